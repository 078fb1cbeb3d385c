"""Making numba optimise an entry point and all that it calls in one go.

By itself, numba optimises each inner function and makes machine code for it, and then does that
again inside every caller. Python never calls an inner function, so most of that work is wasted.
Here an inner function only keeps its LLVM code, and the entry point optimises the whole.

This overrides private methods of numba's code libraries. Where numba lacks any of them, it compiles
in its own way, which gives the same results and takes about twice as long.
"""

import gc
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary

from yard_env.pruning import PruningCompiler

_OF_A_LIBRARY = ["_optimize_functions", "_optimize_final_module", "_get_module_for_linking"]
_OF_A_LIBRARY += ["_final_module", "_linking_libraries", "_finalized", "_codegen"]
_OF_THE_CODEGEN = ["_pass_builder", "_tm", "_data_layout"]


def _pass_builder(codegen: Any, level: int) -> Any:
    """LLVM's optimiser. Our loops are short, so unrolling them gains nothing."""
    options = llvm.create_pipeline_tuning_options(speed_level=level)
    options.loop_unrolling = options.loop_interleaving = False
    options.loop_vectorization, options.slp_vectorization = level > 1, False
    return llvm.create_pass_builder(codegen._tm, options)


class _Library(JITCodeLibrary):
    """The code of one of our functions."""

    def _optimize_functions(self, module: Any) -> None:
        """Simplify the code lightly, so that there is less of it to link."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                builder = _pass_builder(self._codegen, level=1)
                builder.getFunctionPassManager().run(function, builder)


class _WithoutMachineCode:
    """Stands in for numba's code generator, which would write into a function's machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def set_env(self, name: str, environment: Any) -> None:
        """Do nothing. Only code that uses Python's objects needs its environment."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)


class _InnerLibrary(_Library):
    """The code of an inner function. It is only ever linked into its callers."""

    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 0

    def _get_module_for_linking(self) -> Any:
        """The function's code together with that of all the functions that it calls."""
        libraries: dict[Any, None] = {}
        self._add_after_callees(libraries)
        # Linking drops what nothing calls yet, so each caller must come before its callees.
        own, *callees = map(JITCodeLibrary._get_module_for_linking, reversed(libraries))
        module = own.clone()
        for callee in callees:
            module.link_in(callee, preserve=True)
        return module

    def _add_after_callees(self, libraries: dict[Any, None]) -> None:
        for callee in self._linking_libraries:
            if isinstance(callee, _InnerLibrary) and callee not in libraries:
                callee._add_after_callees(libraries)
            libraries.setdefault(callee)
        libraries[self] = None


class _EntryLibrary(_Library):
    """The code of a function that Python calls, with all the inner functions linked in."""

    def _optimize_final_module(self) -> None:
        # Once they are internal, LLVM may drop the inner functions' unused arguments.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = "internal"
        builder = _pass_builder(self._codegen, level=2)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class InnerCompiler(PruningCompiler):
    """numba's compiler for an inner function, as a `pipeline_class`."""

    _LIBRARY: type[_Library] = _InnerLibrary

    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        library = self._LIBRARY(codegen, function.__qualname__)
        needs = [(codegen.create_library("probe"), _OF_A_LIBRARY), (codegen, _OF_THE_CODEGEN)]
        if all(hasattr(owner, name) for owner, names in needs for name in names):
            library.enable_object_caching()
            self.state.library = library
        return super().compile_extra(function)


class EntryCompiler(InnerCompiler):
    """numba's compiler for an entry point, as a `pipeline_class`."""

    _LIBRARY = _EntryLibrary

    def compile_extra(self, function: Any) -> Any:
        # Compiling makes millions of objects that stay, and the collector would search them often.
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_enabled:
                gc.enable()
