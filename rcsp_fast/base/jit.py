"""How kernels are compiled.

Kernels never allocate: their Python wrappers do. That lets Numba drop its reference counting,
which shortens both compilation and calls between kernels. They release the GIL and run on plain
threads, because Numba's own `parallel=True` survives neither a fork nor two calling threads.
"""

import contextlib
import functools
import hashlib
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Reassociation stays off: far from the origin, differences must be taken before sums.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_IMPORT = re.compile(r"^from (\.+)([\w.]+) import (.*)", re.MULTILINE)
_paused = 0.0


def kernel(function: Function) -> Function:
    """Compile on the first call from Python, and keep the result on disk where possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if dispatcher is function:
        return _interpreted(function)
    source = Path(function.__code__.co_filename)
    # RuntimeError: no cache directory is writable, so each process compiles for itself.
    # AttributeError: Numba has changed. No cache is better than one that misses an edited callee.
    with contextlib.suppress(RuntimeError, AttributeError):
        cache = FunctionCache(function)
        _ = cache._cache_file._source_stamp
        cache._cache_file._source_stamp, dispatcher._cache = _source_stamp(source), cache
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


def _interpreted(function: Function) -> Function:
    """Under NUMBA_DISABLE_JIT, divide by zero as quietly as the compiled kernel does."""
    return np.errstate(all="ignore")(function)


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
def _source_stamp(file: Path) -> bytes:
    """Return a hash of a file and of all that it imports from the package."""
    source = file.read_text("utf-8")
    digest = hashlib.sha256(source.encode())
    for dots, module, names in _IMPORT.findall(source):
        target = file.parents[len(dots) - 1].joinpath(*module.split("."))
        for each in [target / name for name in names.split(", ")] if target.is_dir() else [target]:
            digest.update(_source_stamp(each.with_suffix(".py")))
    return digest.digest()
