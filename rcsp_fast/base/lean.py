"""A shorter way through Numba's compiler.

Numba optimises each function by itself, makes each helper's machine code, and then does both again
in every caller. Only the last time counts, so the others are left out.
"""

from typing import Any

import llvmlite.binding as llvm
from numba import config
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.types.misc import unliteral

_REPLACED = (
    "add_ir_module",
    "_optimize_functions",
    "_optimize_final_module",
    "_finalize_final_module",
    "get_pointer_to_function",
)
_DEFAULTS = Flags().values()


class _QuickFlags(Flags):
    """Typing looks these up in a dictionary for each overload of each operator."""

    def values(self) -> dict[str, Any]:
        return _DEFAULTS | self._values

    def __hash__(self) -> int:
        return 0  # Numba's own hashes only the names of the flags, and so is constant too


class _ForKernel(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """Unroll no loop of unknown length: most run over only two or three axes."""
        option = module.add_metadata(["llvm.loop.unroll.runtime.disable"])
        loop = module.add_metadata([option])
        loop.operands = loop, option  # LLVM knows a loop's metadata by this cycle
        for function in module.functions:
            for block in function.blocks:
                if block.terminator.opname == "br":
                    block.terminator.set_metadata("llvm.loop", loop)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Run LLVM's usual passes, without the earlier round that prunes reference counts."""
        tuning = llvm.create_pipeline_tuning_options(speed_level=int(config.OPT))
        tuning.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _NoEngine:
    def set_env(self, *_: Any) -> None:
        """Only code that calls back into Python has a use for its environment."""


class _ForLinking(_ForKernel):
    codegen = _NoEngine()

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _KernelCompiler(Compiler):
    library = _ForKernel

    def compile_extra(self, function: Any) -> Any:
        state, codegen = self.state, self.state.targetctx.codegen()
        known = [hasattr(JITCodeLibrary, name) for name in _REPLACED]
        if all(known) and hasattr(codegen, "_tm") and hasattr(codegen, "_data_layout"):
            state.flags = _QuickFlags(state.flags)
            state.library = self.library(codegen, function.__qualname__)
            state.library.enable_object_caching()
        return super().compile_extra(function)


class _HelperCompiler(_KernelCompiler):
    library = _ForLinking


def make_lean(dispatcher: Any, helper: bool) -> None:
    """Change how a kernel will compile, or a helper that only kernels call."""
    _QuickFlags().values()  # fails here, and not while compiling, if Numba's flags have changed
    template = dispatcher.get_call_template
    dispatcher._compiler.pipeline_class = _HelperCompiler if helper else _KernelCompiler
    # A constant argument would get a copy of its own.
    dispatcher.get_call_template = lambda given, named: template([*map(unliteral, given)], named)
