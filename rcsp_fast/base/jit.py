"""How kernels are compiled.

Kernels never allocate: their Python wrappers do. That lets Numba drop its reference counting,
which shortens both compilation and calls between kernels. They release the GIL and run on plain
threads, because Numba's own `parallel=True` survives neither a fork nor two calling threads.
"""

import contextlib
import functools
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


def kernel(function: Function) -> Function:
    """Compile on the first call from Python, and keep the result on disk where possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    # RuntimeError: no cache directory is writable, so each process compiles for itself.
    with contextlib.suppress(RuntimeError, AttributeError):
        dispatcher.enable_caching()
        # Numba watches only the kernel's own file, and would miss a change to a callee.
        dispatcher._cache._cache_file._source_stamp = _source_stamp()
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a helper so small or so hot that it must vanish into its callers."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


def view(function: Function) -> Function:
    """Paste in a helper that returns a view, which uncounted references cannot do by a call."""
    return cast(Function, numba.njit(inline="always")(function))


@functools.cache
def _source_stamp() -> tuple[int, ...]:
    package = Path(__file__).parent.parent
    folders = ("base", "geometry", "search", "refine", "bound")
    files = sorted(file for folder in folders for file in (package / folder).glob("*.py"))
    return tuple(file.stat().st_mtime_ns for file in files)
