"""A shorter way through Numba's compiler.

Numba optimises each helper and makes its machine code, and then does both again in every caller.
Only the last time counts, so the others are left out.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types.misc import unliteral

_REPLACED = ("_optimize_final_module", "_finalize_final_module", "get_pointer_to_function")


class _NoEngine:
    def set_env(self, *_: Any) -> None:
        """Only code that calls back into Python has a use for its environment."""


class _ForLinking(JITCodeLibrary):
    codegen = _NoEngine()

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _HelperCompiler(Compiler):
    def define_pipelines(self) -> Any:
        state = self.state
        if all(hasattr(JITCodeLibrary, name) for name in _REPLACED):
            state.library = _ForLinking(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


def make_lean(helper: Any) -> None:
    """Change how a dispatcher that only kernels call will compile."""
    template_for = helper.get_call_template
    helper._compiler.pipeline_class = _HelperCompiler
    # A constant argument would get a copy of its own.
    helper.get_call_template = lambda given, named: template_for([*map(unliteral, given)], named)
