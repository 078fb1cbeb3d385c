"""Leaving out of the compiled code what a scenario cannot need.

A named tuple's class may list some of its fields in `ALWAYS_ZERO`. Where a compiled function reads
such a field of an argument, it gets the constant 0. numba then drops the branches that depend on
it, and never compiles the functions that only those branches call.
"""

from typing import Any

from numba.core import ir
from numba.core.compiler import Compiler, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.untyped_passes import IRProcessing


def zero_fields(kind: Any) -> tuple[str, ...]:
    """The fields that a class declares to be zero in all its instances."""
    return getattr(kind, "ALWAYS_ZERO", ())


@register_pass(mutates_CFG=False, analysis_only=False)
class _PutInZeros(FunctionPass):
    """Replaces each reading of an argument's `ALWAYS_ZERO` field by the constant."""

    _name = "yard_env_put_in_zeros"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code, changed = state.func_ir, False
        zeros = {
            (name, field)
            for name, kind in zip(code.arg_names, state.args, strict=True)
            for field in zero_fields(getattr(kind, "instance_class", None))
        }
        for block in code.blocks.values():
            for statement in block.find_insts(ir.Assign):
                value = statement.value
                reads_a_field = isinstance(value, ir.Expr) and value.op == "getattr"
                if reads_a_field and (value.value.name, value.attr) in zeros:
                    statement.value, changed = ir.Const(0, statement.loc), True
        if changed:
            code._definitions = build_definitions(code.blocks)
        return changed


class PruningCompiler(Compiler):
    """numba's compiler with that one more pass, as a `pipeline_class`."""

    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_PutInZeros, IRProcessing)
        passes.finalize()
        return [passes]
