"""Sharing the work of compiling with a second process, by way of Numba's disk cache."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import event

from .threads import allowed


class _Starter(event.Listener):
    """Starts the process when the first kernel has to be compiled, and so never if none has."""

    def __init__(self, code: str) -> None:
        self._code: str | None = code
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, compiling: Any) -> None:
        code, self._code = self._code, None
        cached = getattr(getattr(compiling.data["dispatcher"], "_cache", None), "cache_path", None)
        # An embedded or frozen interpreter's executable is its host's.
        usable = Path(sys.executable or "").name.lower().startswith("python")
        if code and cached and usable and allowed() > 1:
            paths = os.pathsep.join(map(os.path.abspath, sys.path))
            nowhere: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            with suppress(OSError):
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-c", code],
                    env=os.environ | {"PYTHONPATH": paths},
                    **nowhere,
                )

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def second_compiler(module: str, function: str) -> Iterator[None]:
    """While the block compiles, have another process call a function. It ends with the block.

    Nothing waits for that process, so the block is only slower if it cannot run.
    """
    starter = _Starter(f"import {module}; {module}.{function}()")
    try:
        with event.install_listener("numba:compile", starter):
            yield
    finally:
        if starter.process:
            starter.process.kill()
            starter.process.wait()
