"""Choosing installed fonts that have the letters of the user's names."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import matplotlib
from matplotlib import font_manager

from .labels import printable


class Lettering:
    """Matplotlib's usual font, followed by any others that these texts need."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._families = list(matplotlib.rcParams["font.family"])
        missing = _lacking(
            self._families, {ord(each) for text in texts for each in printable(text)}
        )
        for family in _installed() if missing else ():
            if (fewer := _lacking([family], missing)) != missing:
                self._families.append(family)
                missing = fewer
            if not missing:
                break
        if missing:
            sample = "".join(map(chr, sorted(missing)[:8]))
            warnings.warn(
                f"no installed font has letters such as {sample}, so the picture shows ? for them; "
                "install one that does, or plot to .html",
                stacklevel=2,
            )
        self._stand_ins = dict.fromkeys(missing, "?")

    @property
    def style(self) -> dict[str, Any]:
        """Arguments for a Matplotlib text, which keep it from being read as mathematics."""
        return {"fontfamily": self._families, "parse_math": False, "usetex": False}

    def spell(self, text: str) -> str:
        return printable(text).translate(self._stand_ins)


def _lacking(families: list[str], letters: set[int]) -> set[int]:
    for family in families:
        with contextlib.suppress(OSError, RuntimeError, ValueError):  # gone, or not an outline font
            wanted = font_manager.FontProperties(family=[family])
            font = font_manager.get_font(font_manager.findfont(wanted, fallback_to_default=False))
            if font.scalable:
                letters = {each for each in letters if not font.get_char_index(each)}
    return letters


def _installed() -> Iterator[str]:
    """Yield the families that Matplotlib knows, then any installed since it made its list."""
    manager, known = font_manager.fontManager, _families()
    yield from known
    for path in sorted({*font_manager.findSystemFonts()} - {f.fname for f in manager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    yield from (family for family in _families() if family not in known)


def _families() -> list[str]:
    names = {
        font.name
        for font in font_manager.fontManager.ttflist
        # "Last Resort" claims every letter, and draws a box for each.
        if font.style == "normal" and font.weight == 400 and "Last" not in font.name
    }
    return sorted(names, key=lambda name: ("Sans" not in name, name))
