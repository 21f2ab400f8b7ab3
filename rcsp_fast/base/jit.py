"""How kernels are compiled.

Kernels never allocate: their Python wrappers do. That lets Numba drop its reference counting,
which shortens both compilation and calls between kernels. They release the GIL and run on plain
threads, because Numba's own `parallel=True` survives neither a fork nor two calling threads.
"""

import contextlib
import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Reassociation stays off: far from the origin, differences must be taken before sums.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_LAYERS = ("base", "geometry", "search", "refine", "bound")
_paused = 0.0


def kernel(function: Function) -> Function:
    """Compile on the first call from Python, and keep the result on disk where possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    # RuntimeError: no cache directory is writable, so each process compiles for itself.
    with contextlib.suppress(RuntimeError, AttributeError):
        dispatcher.enable_caching()
        # Numba watches only the kernel's own file, and would miss a change to a callee.
        dispatcher._cache._cache_file._source_stamp = _source_stamp(
            function.__module__.split(".")[1]
        )
    dispatcher.compile = _off_the_clock(dispatcher.compile)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a helper so small or so hot that it must vanish into its callers."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


def pasted(function: Function) -> Function:
    """Paste a helper into its callers before they compile.

    That suits one that returns a view, which uncounted references cannot do by a call, and a thin
    wrapper of a large helper, which would have that helper optimised once more.
    """
    return cast(Function, numba.njit(inline="always")(function))


def clock() -> float:
    """Return monotonic seconds, less those spent compiling: no time limit should pay for that."""
    return time.monotonic() - _paused


def _off_the_clock(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def timed(signature: Any) -> Any:
        global _paused
        began = clock()
        try:
            return compile_for(signature)
        finally:
            _paused = time.monotonic() - began

    return timed


@functools.cache
def _source_stamp(layer: str) -> tuple[int, ...]:
    """Return when each file changed that a kernel of this layer could call into."""
    folders = [Path(__file__).parent.parent / each for each in _LAYERS[: _LAYERS.index(layer) + 1]]
    return tuple(file.stat().st_mtime_ns for each in folders for file in sorted(each.glob("*.py")))
