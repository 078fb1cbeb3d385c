"""How the simulator's functions are compiled and cached.

Each function takes one of four decorators. Python calls only a `compiled_entry`. All that it calls
in turn is `compiled`, `inlined` or `allocating`.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic, overload

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba checks a cached function against its own file only, yet it links in functions of other
# files. With a digest of the whole folder in its name, no edit or upgrade can leave it stale.
_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
).hexdigest()[:10]


def compiled_entry(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    function.__qualname__ += f"_{_DIGEST}"
    options = {"nogil": True, "error_model": "numpy", "_nrt": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        return cast(Function, numba.njit(**options)(function))


def of_one_signature(function: Function) -> Function:
    """Make calls of a `compiled_entry` quicker, by finding its arguments' types only once.

    Every call must pass the types of the first: for arrays, writable and contiguous ones.
    """
    if numba.config.DISABLE_JIT:
        return function
    bound: list[Callable[..., Any]] = []

    def call(*arguments: Any) -> Any:
        if not bound:
            bound.append(cast(Any, function).compile(tuple(map(numba.typeof, arguments))))
        return bound[0](*arguments)

    return cast(Function, call)


def _inner(**options: bool) -> Callable[[Function], Function]:
    return cast(
        Callable[[Function], Function],
        numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options),
    )


# The next three decorate functions that only compiled code calls. A `compiled` or `inlined`
# one runs without numba's runtime (`_nrt`): it cannot allocate, and in return counts no references
# to its arrays, which would cost more than its work. So it must never return an array to an
# `allocating` or `compiled_entry` function, which does count them.
compiled = _inner(_nrt=False)
inlined = _inner(_nrt=False, forceinline=True)
allocating = _inner(_nrt=True)

# Makes an index unsigned, which spares the innermost loops numba's check for that.
as_index = np.uint64

# A constant or a narrow field as an ordinary integer. Numba compiles a callee anew for each type.
integer = cast(Callable[[int], int], np.int64)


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
