"""How kernels are compiled.

Kernels never allocate: their Python wrappers do. That lets Numba drop its reference counting,
which shortens both compilation and calls between kernels. They release the GIL and run on plain
threads, because Numba's own `parallel=True` survives neither a fork nor two calling threads.
"""

import contextlib
import functools
import gc
import hashlib
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from .threads import checkpoint

Function = TypeVar("Function", bound=Callable[..., Any])

# Reassociation stays off: far from the origin, differences must be taken before sums.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"contract", "nsz"}, "error_model": "numpy"}
_IMPORT = re.compile(r"^from (\.+)([\w.]+) import (.*)", re.MULTILINE)
_paused = 0.0


# In a kernel, the usual integer type. A constant or a narrower one would compile a callee again.
whole_number = cast(Callable[[Any], int], np.int64)
# An index that cannot be negative, which spares a test on each use.
place = cast(Callable[[Any], int], np.uint64)


def kernel(function: Function) -> Function:
    """Compile on the first call from Python, and keep the result on disk where possible."""
    dispatcher = _dispatcher_of(function)
    if dispatcher is function:
        return _interpreted(function)
    source = Path(function.__code__.co_filename)
    # OSError, RuntimeError: no sources, or no writable folder, so each process compiles for itself.
    # The others: Numba has changed. No cache is better than one that misses an edited callee.
    with contextlib.suppress(OSError, RuntimeError, ImportError, AttributeError, TypeError):
        dispatcher._cache = _cache_of(function, _source_stamp(source))
    with contextlib.suppress(AttributeError):
        dispatcher.compile = _off_the_clock(dispatcher.compile)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, _dispatcher_of(function, no_cpython_wrapper=True))


def inlined(function: Function) -> Function:
    """Compile a helper so small or so hot that it must vanish into its callers."""
    return cast(Function, _dispatcher_of(function, no_cpython_wrapper=True, forceinline=True))


def pasted(function: Function) -> Function:
    """Paste a helper into its callers before they compile.

    That suits one that returns a view, which uncounted references cannot do by a call, and a thin
    wrapper of a large helper, which would have that helper optimised once more.
    """
    return cast(Function, numba.njit(inline="always")(function))


def record(floats: str, indices: str = "") -> np.dtype:
    """Return a structured type with fields of these names, which kernels use as attributes."""
    fields = dict.fromkeys(floats.split(), "f8") | dict.fromkeys(indices.split(), "i4")
    dtype = np.dtype(list(fields.items()), align=True)
    if not numba.config.DISABLE_JIT:
        return dtype
    # NumPy's own `record` will not do: its methods, such as `mean`, hide fields.
    attributes = {name: _field(name) for name in fields}
    return np.dtype((type("Record", (np.void,), attributes), dtype))


def clock() -> float:
    """Return monotonic seconds, less those spent compiling: no time limit should pay for that.

    Work that watches the clock is long, so this is also where it learns that it is cancelled.
    """
    checkpoint()
    return time.monotonic() - _paused


def _dispatcher_of(function: Callable[..., Any], **tuning: bool) -> Any:
    """Apply `njit` with our options. The undocumented ones only add speed, and may be dropped."""
    # Left unset, `forceinline` would be taken from whichever caller happens to compile first.
    tuning = {"no_cfunc_wrapper": True, "_nrt": False, "forceinline": False} | tuning
    tuning = {name: value for name, value in tuning.items() if _is_option(name)}
    dispatcher = numba.njit(**_OPTIONS, **tuning)(function)
    with contextlib.suppress(ImportError, AttributeError):
        from .lean import make_lean

        make_lean(dispatcher, helper="no_cpython_wrapper" in tuning)
    return dispatcher


def _is_option(name: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


def _cache_of(function: Callable[..., Any], stamp: bytes) -> Any:
    """Return Numba's disk cache, with `stamp` in place of the time and size of one file."""
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):
        """A file that is damaged, or cannot be written, only costs the time to compile."""

        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                found = super().load_overload(signature, context)
                # Two processes that save two signatures at once may choose the same file for both.
                return found if found is None or found.signature.args == signature else None
            except Exception:  # unpickling can raise nearly anything
                with contextlib.suppress(OSError):
                    self.flush()  # saving reads the index too, so begin a new one
                return None

        def save_overload(self, signature: Any, compiled: Any) -> None:
            try:
                super().save_overload(signature, compiled)
            except Exception:
                # The index is written first, and may now name the stale code of an older source.
                with contextlib.suppress(OSError):
                    Path(self._cache_file._index_path).unlink()

    cache = ForgivingCache(function)
    del cache._cache_file._source_stamp  # fails if the stamp is now kept elsewhere
    cache._cache_file._source_stamp = stamp
    return cache


def _interpreted(function: Function) -> Function:
    """Under NUMBA_DISABLE_JIT, divide by zero as quietly as the compiled kernel does."""
    return np.errstate(all="ignore")(function)


def _field(name: str) -> property:
    return property(lambda row: row[name], lambda row, value: row.__setitem__(name, value))


def _off_the_clock(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def timed(signature: Any) -> Any:
        global _paused
        began, collecting = time.monotonic() - _paused, gc.isenabled()
        gc.disable()  # it would walk the compiler's millions of objects again and again
        try:
            return compile_for(signature)
        finally:
            if collecting:
                gc.enable()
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
