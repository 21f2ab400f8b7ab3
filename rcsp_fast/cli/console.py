"""What the command says on standard error."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import event


def plain(text: object) -> str:
    """Return text as one line that cannot steer a terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(text))


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return rows of cells as lines, with each column set to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]


def say(message: object) -> None:
    if sys.stderr is not None:  # `print` would take standard output in its place
        with suppress(OSError):  # there is nowhere left to report it
            print(f"rcsp-fast: {plain(message)}", file=sys.stderr, flush=True)


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


class _Notice(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            say("compiling kernels for the first time, which takes up to a minute")

    def on_end(self, _: Any) -> None:
        pass


def compile_notice() -> Any:
    """Return a context in which the first compilation is announced."""
    return event.install_listener("numba:compile", _Notice())


@contextmanager
def search_progress(doing: str) -> Iterator[Any]:
    """Yield a callback that shows a long search's progress on a terminal, or None elsewhere."""
    began, shown, width = time.monotonic(), 0.0, 0

    def show(length: float, bound: float) -> None:
        nonlocal shown, width
        if (now := time.monotonic()) > shown + 0.1:
            gap = 1 - bound / length if length else 0.0
            line = f"{doing}: length {length:.8g}, bound {bound:.8g}, gap {gap:.1e}"
            # Spaces rub out the last line, since some Windows consoles print escape codes raw.
            line = f"{line}, {now - began:.0f} s".ljust(width)
            shown, width = now, len(line)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield show if on_terminal() else None
    finally:
        if width:
            print(f"\r{' ' * width}\r", end="", file=sys.stderr, flush=True)
