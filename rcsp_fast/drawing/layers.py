"""The parts of a picture, in the coordinates shown."""

import enum
from typing import NamedTuple

from ..base.arrays import Floats, Mask
from . import looks
from .outlines import Outlines


class Sets(NamedTuple):
    look: looks.Fill
    outlines: Outlines
    kind: str = "region"  # what the owners are


class GridCells(NamedTuple):
    """The true cells of a grid: ``mask[y, x]`` or ``mask[z, y, x]``."""

    look: looks.Fill
    mask: Mask
    origin: Floats
    cell: float


class Lines(NamedTuple):
    look: looks.Stroke
    lines: list[Floats]


class Marks(NamedTuple):
    look: looks.Marker
    points: Floats


class Rank(enum.IntEnum):
    """How much a name is wanted."""

    STOP = 0  # an end or a via point, whose name is shown wherever it fits at all
    VISIT = 1
    TRAFFIC = 2  # from here on, a name may lie right on its place
    OBSTACLE = 3


class Label(NamedTuple):
    text: str
    point: Floats
    rank: Rank

    @property
    def ink(self) -> str:
        return looks.OBSTACLE_INK if self.rank == Rank.OBSTACLE else looks.INK
