"""Low-level operations for the simulator's compiled code. Each also works in plain Python."""

import ctypes
from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic, overload

from yard_env.compiling import inlined

# Makes an index unsigned, which spares the innermost loops numba's check for that.
as_index = np.uint64

# A constant or a narrow field as an ordinary integer. Numba compiles a callee anew for each type.
integer = cast(Callable[[int], int], np.int64)


@inlined
def only_if(condition: Any, value: int) -> int:
    """The value if the condition holds, and else zero.

    It takes no branch. In the innermost loops, the processor would often guess that wrongly.
    """
    return value * condition


def lowest_bit(bits: int) -> int:
    """The smallest member of a set that is kept as bits. Compiled, it is one instruction."""
    return (int(bits) & -int(bits)).bit_length() - 1


@overload(lowest_bit)
def _compiled_lowest_bit(bits: Any) -> Callable[[Any], Any]:
    def implementation(bits: Any) -> Any:
        return trailing_zeros(bits)

    return implementation


def wrapped_product(one: int, other: int) -> int:
    """The product of two integers, overflowing as 64 bits do, also in plain Python."""
    return (int(one) * int(other) + 2**63) % 2**64 - 2**63


@overload(wrapped_product)
def _compiled_wrapped_product(one: Any, other: Any) -> Callable[[Any, Any], Any]:
    def implementation(one: Any, other: Any) -> Any:
        return one * other

    return implementation


def prefetch(array: Any, index: int) -> None:
    """Have the processor begin to load an item that is needed soon. Any index is harmless."""


@intrinsic
def _prefetch_address(typing_context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, number = cgutils.voidptr_t, cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        to_read, into_every_cache, as_data = number(0), number(3), number(1)
        at = builder.inttoptr(arguments[0], pointer)
        builder.call(function, [at, to_read, into_every_cache, as_data])

    return numba.void(numba.int64), emit


@overload(prefetch, jit_options={"_nrt": False, "forceinline": True})
def _compiled_prefetch(array: Any, index: Any) -> Callable[[Any, Any], None]:
    def implementation(array: Any, index: Any) -> None:
        _prefetch_address(integer(array.ctypes.data) + index * array.itemsize)

    return implementation


def call_back(address: int) -> None:
    """Call the C function at this address, which takes and returns nothing."""
    ctypes.CFUNCTYPE(None)(int(address))()


@intrinsic
def _call_address(typing_context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = ir.FunctionType(ir.VoidType(), []).as_pointer()
        builder.call(builder.inttoptr(arguments[0], pointer), [])

    return numba.void(numba.int64), emit


@overload(call_back, jit_options={"_nrt": False, "forceinline": True})
def _compiled_call_back(address: Any) -> Callable[[Any], None]:
    def implementation(address: Any) -> None:
        _call_address(address)

    return implementation
