"""What the command says on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


def plain(text: object) -> str:
    """Return text as one line that cannot steer a terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(text))


def say(message: object) -> None:
    print(f"rcsp-fast: {plain(message)}", file=sys.stderr, flush=True)


class _Notice(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            say("compiling kernels for the first time, which takes about half a minute")

    def on_end(self, _: Any) -> None:
        pass


def compile_notice() -> Any:
    """Return a context in which the first compilation is announced."""
    return event.install_listener("numba:compile", _Notice())


@contextmanager
def proof_progress() -> Iterator[Any]:
    """Yield a callback that shows a proof's progress on a terminal, or None elsewhere."""
    began, shown = time.monotonic(), 0.0

    def show(length: float, bound: float) -> None:
        nonlocal shown
        if (now := time.monotonic()) > shown + 0.1:
            shown = now
            line = f"proving: length {length:.8g}, bound {bound:.8g}, gap {1 - bound / length:.1e}"
            print(f"\r{line}, {now - began:.0f} s\033[K", end="", file=sys.stderr, flush=True)

    try:
        yield show if sys.stderr.isatty() else None
    finally:
        if shown:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
