"""Finding room for names: off the route, off each other, and inside the picture."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from .layers import Rank

_LONGEST = 32  # letters
_DIRECTIONS = np.array([(1, 1), (-1, -1), (1, -1), (-1, 1), (0, 1), (0, -1), (1, 0), (-1, 0)])
# In heights of a line of text.
_DISTANCES, _FAR, _AIR = (0.45, 0.7, 1.0), (1.4, 2.0), 0.2


def printable(text: str) -> str:
    """Return text as one line, without the codes that no font and no XML can hold."""
    broken = ("Cc", "Cs", "Cn", "Zl", "Zp")
    return "".join(" " if unicodedata.category(each) in broken else each for each in text)


def shortened(text: str) -> str:
    text = printable(text).strip()
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def arrange(
    anchors: Floats,
    sizes: Floats,
    ranks: Sequence[Rank],
    lines: Sequence[Floats],
    marks: Floats,
    window: Floats,
) -> list[Floats | None]:
    """Return the offset of each label's centre from its anchor, or None where there is no room.

    Earlier labels choose first. All lengths are in pixels.

    Parameters
    ----------
    anchors, sizes : array, shape (k, 2)
    ranks
        How much each is wanted.
    lines
        Polylines to keep off.
    marks : array, shape (m, 3)
        The centre and radius of each mark to keep off.
    window : array, shape (2, 2)
        The lower and upper corner of the picture.
    """
    tails = np.vstack([np.empty((0, 2)), *(line[:-1] for line in lines)])
    heads = np.vstack([np.empty((0, 2)), *(line[1:] for line in lines)])
    centres, halves = marks[:, :2], marks[:, [2, 2]]

    def fits(centre: Floats, half: Floats) -> bool:
        inside = (centre - half >= window[0]).all() and (centre + half <= window[1]).all()
        return bool(inside and not (abs(centres - centre) < halves + half).all(axis=1).any())

    def is_clear(anchor: Floats, rank: Rank, centre: Floats, half: Floats) -> bool:
        places = np.vstack([anchor, anchors[np.less_equal(ranks, rank)]])
        away = np.hypot(*(abs(places - centre) - half).clip(0).T)
        is_nearest = away[0] <= away.min() + 1  # or it would seem to name another place
        return bool(is_nearest and not _crosses(tails - centre, heads - centre, half))

    offsets: list[Floats | None] = []
    for anchor, size, rank in zip(anchors, sizes, ranks, strict=True):
        half, distances = size / 2 + _AIR * size[1], _DISTANCES + _FAR * (rank == Rank.STOP)
        choices = [np.zeros(2)] * (rank >= Rank.TRAFFIC)
        choices += [way * (size / 2 + far * size[1]) for far in distances for way in _DIRECTIONS]
        choices = [each for each in choices if fits(anchor + each, half)]
        clear = (each for each in choices if is_clear(anchor, rank, anchor + each, half))
        offset = next(clear, choices[0] if choices and rank == Rank.STOP else None)
        offsets.append(offset)
        if offset is not None:
            centres, halves = np.vstack([centres, anchor + offset]), np.vstack([halves, half])
    return offsets


def _crosses(tails: Floats, heads: Floats, half: Floats) -> bool:
    """Tell whether any segment meets a box about the origin: no axis and no normal parts them."""
    overlap = ((np.minimum(tails, heads) <= half) & (np.maximum(tails, heads) >= -half)).all(axis=1)
    normals = (heads - tails)[:, ::-1] * [1, -1]
    return bool((overlap & (abs((normals * tails).sum(axis=1)) <= abs(normals) @ half)).any())
