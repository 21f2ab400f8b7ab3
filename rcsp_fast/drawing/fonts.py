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
        missing = {ord(each) for text in texts for each in printable(text)}
        for family in self._families:
            usual = font_manager.findfont(font_manager.FontProperties(family=[family]))
            missing = _lacking(usual, missing)
        for font in _installed() if missing else ():
            if (fewer := _lacking(font.fname, missing)) != missing:
                self._families.append(font.name)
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


def _lacking(path: str, letters: set[int]) -> set[int]:
    """Return the letters that a font cannot draw."""
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # it was removed, or is damaged
        return letters
    return {each for each in letters if not (font.scalable and font.get_char_index(each))}


def _installed() -> Iterator[Any]:
    """Yield the fonts that Matplotlib knows, then any installed since it made its list."""
    manager, known = font_manager.fontManager, _plain_faces()
    yield from known.values()
    for path in sorted({*font_manager.findSystemFonts()} - {f.fname for f in manager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    yield from (font for family, font in _plain_faces().items() if family not in known)


def _plain_faces() -> dict[str, Any]:
    """Return the plainest face of each family, with the families that suit a map first."""

    def rank(font: Any) -> tuple[Any, ...]:
        weight = font_manager.weight_dict.get(font.weight, font.weight)
        return font.style != "normal", abs(weight - 400), "Sans" not in font.name, font.name

    faces: dict[str, Any] = {}
    for font in sorted(font_manager.fontManager.ttflist, key=rank):
        # One claims every letter, and draws a box for each. Matplotlib cannot draw the other.
        if not any(word in font.name for word in ("Last Resort", "LastResort", "Color Emoji")):
            faces.setdefault(font.name, font)
    return faces
