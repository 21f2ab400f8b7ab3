"""One state of a planner's map. It is prepared only where, and when, a plan needs it."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask
from ..base.lazy import lazy
from ..base.tolerances import FLYABLE
from ..earth.surface import Surface
from ..geometry.cost import STILL, highest_cost, longest_leg
from ..geometry.distances import cheapest_hops
from ..geometry.near import boxes_near
from ..geometry.outline import CORNER_EXCESS
from ..geometry.packed import Packed, segments_of
from ..geometry.ridges import Hull
from ..geometry.solids import solids_hit_by
from ..geometry.tree import tree_of
from ..model.maps import FlatMap
from ..model.obstacles import Obstacles
from ..model.regions import Regions
from .stock import Ellipse, Stock

_HALF = 0.6  # with room for what a chart stretches
_FEW_PAIRS = 500  # of boxes, that are quicker to compare than to put in a tree
_REMEMBERED = 8  # lists of obstacles that were prepared for some legs
_HEAD = 1 / 8  # of a leg
_BOW = 0.02  # of its length: the most that a geodesic leaves its line on the chart


class Kind(enum.Enum):
    ADDED_OBSTACLE = enum.auto()
    CHANGED_OBSTACLE = enum.auto()  # it gained these pieces
    REMOVED_OBSTACLE = enum.auto()  # or it lost these pieces
    ADDED_REGION = enum.auto()
    REMOVED_REGION = enum.auto()

    @property
    def opens(self) -> bool:
        """Whether such an edit can make a route cheaper."""
        return self in (Kind.REMOVED_OBSTACLE, Kind.ADDED_REGION)


class Edit(NamedTuple):
    kind: Kind
    owner: int
    shapes: Packed


@dataclass(eq=False)
class Version:
    """A link in the log of edits. It points only forward, so an unused past is freed."""

    number: int = 0
    edits: tuple[Edit, ...] = ()  # that led to it
    next: Version | None = None


@dataclass(frozen=True, eq=False)
class World:
    surface: Surface
    regions: Stock  # in the solver's coordinates
    obstacles: Stock  # neither grown nor scaled
    clearance: float
    version: Version = field(default_factory=Version)
    hulls: dict[bytes, Hull] = field(default_factory=dict)  # from 3-D up; later states share it
    nearby: dict[bytes, Obstacles | None] = field(default_factory=dict)  # and the last few of these

    @property
    def dim(self) -> int:
        return self.regions.dim or self.obstacles.dim

    @property
    def is_prepared(self) -> bool:
        return "_flat" in vars(self)

    def edited(self, regions: Stock, obstacles: Stock, *edits: Edit) -> World:
        """Return the next state of the map."""
        self.version.next = version = Version(self.version.number + 1, edits)
        if len(self.hulls) > 2 * obstacles.size:  # most are of obstacles that have gone
            self.hulls.clear()
        return replace(self, regions=regions, obstacles=obstacles, version=version)

    def edits_since(self, version: Version | None) -> list[Edit] | None:
        """Return the edits that led here from a version, or None if it is no earlier one."""
        edits: list[Edit] = []
        while version and version is not self.version:
            version = version.next
            edits += version.edits if version else ()
        return edits if version else None

    def flat_in(self, dim: int) -> FlatMap:
        """Return the whole map, in still air. One that has always been empty has any dimension."""
        return self._flat if self.dim else Regions([], dim).packed(self.surface.usable)

    def regions_in(self, ellipse: Ellipse) -> FlatMap:
        """Return the regions that the routes of an ellipse may use, with no obstacles."""
        parts = self.regions.base, self.regions.recent
        flat = self.regions.chosen(*(ellipse.meets(each.shapes).nonzero()[0] for each in parts))
        return flat._replace(drift=ellipse.drift)

    def obstacles_in(self, ellipse: Ellipse, sets: Packed | None = None) -> Obstacles | None:
        """Return any obstacles that the routes of an ellipse may meet, if they use these sets."""
        if self.obstacles.size == 0:
            return None
        margin, parts = self._widest * self._margin, (self.obstacles.base, self.obstacles.recent)
        wider = ellipse._replace(bound=ellipse.bound + highest_cost(ellipse.drift, 2 * margin))
        rows = (wider.meets(self.boxes_of(each.shapes)).nonzero()[0] for each in parts)
        pieces = self.obstacles.chosen(*rows)
        if sets and pieces.shapes.size:  # all of a hop is within half a hop of one of its ends
            boxes = self.boxes_of(pieces.shapes)
            reach = _HALF * longest_leg(ellipse.drift, self.surface.budget) + margin
            near = boxes_near(tree_of(boxes.lower, boxes.upper), sets.lower, sets.upper, reach)
            pieces = pieces.only(np.unique(near[:, 1]).astype(np.int64))
        return self._prepared(pieces)

    def obstacles_about(self, legs: Floats, radius: float = 0.0) -> Obstacles | None:
        """Return any obstacles that could matter within a radius of some legs, shape (k, 2, n)."""
        if self.obstacles.size == 0:
            return None
        lines, reach = self._lines(legs, self._margin + radius)
        pieces = self.obstacles.near(lines, reach)
        if pieces.shapes.size == 0:
            return None
        pieces = pieces.only(np.bincount(_close(lines, pieces.shapes, reach)[:, 1]).nonzero()[0])
        # Tick after tick, the same few are beside the vehicle.
        key = b"".join(each.tobytes() for each in (pieces.owners, *pieces.shapes[:2]))
        if (obstacles := self.nearby.get(key)) is None:
            if len(self.nearby) >= _REMEMBERED:
                self.nearby.clear()
            obstacles = self.nearby[key] = self._prepared(pieces)
        return obstacles

    def blocked(self, legs: Floats) -> Mask:
        """Tell which legs, shape (k, 2, n), a fresh search would not fly."""
        if len(legs) == 0 or (obstacles := self.obstacles_about(legs)) is None:
            return np.zeros(len(legs), bool)
        if obstacles.spatial or self.surface.chart:
            return self.surface.trespass(obstacles, legs) >= 0
        return solids_hit_by(obstacles.solids, legs) >= 0

    def is_clear(self, legs: Floats) -> bool:
        """Tell whether no leg is blocked. In clutter, the beginning of the first soon says no."""
        head = legs[0, 0] + np.outer([0, _HEAD], legs[0, 1] - legs[0, 0])
        early = self.surface.chart is None and self.blocked(head[None])[0]
        return not (early or self.blocked(legs).any())

    def touching(self, legs: Floats, obstacles: Packed) -> Ints:
        """Return the legs that come so near some obstacles that they might be bent by them."""
        lines, reach = self._lines(legs, self._margin_of(obstacles))
        return np.bincount(_close(lines, obstacles, reach)[:, 0]).nonzero()[0]

    def boxes_of(self, obstacles: Packed, grown: bool = False) -> Packed:
        """Return the boxes of some obstacles in the solver's coordinates, perhaps with a margin."""
        lower, upper = map(self.surface.scaled, obstacles[2:])
        if grown:
            margin = self._widest * self._margin_of(obstacles)
            lower, upper = lower - margin, upper + margin
        return Packed(lower, np.arange(len(lower) + 1), lower, upper)

    @lazy
    def _flat(self) -> FlatMap:
        return self.regions.whole().among(self._prepared(self.obstacles.whole()))

    @lazy
    def _widest(self) -> float:
        return float(self.surface.scaled(np.ones(self.dim)).max())

    @lazy
    def _margin(self) -> float:
        return max(map(self._margin_of, (self.obstacles.base.shapes, self.obstacles.recent.shapes)))

    def _margin_of(self, obstacles: Packed) -> float:
        """Return how far from some obstacles a route can be, and yet be bent by them."""
        if obstacles.size == 0:
            return 0.0
        grown, blur = self.surface.margins(self.clearance, obstacles)
        return 1.1 * CORNER_EXCESS * grown + 2 * blur + 10 * FLYABLE * self.surface.budget

    def _lines(self, legs: Floats, reach: float) -> tuple[Packed, float]:
        """Return legs in the obstacles' coordinates, and a reach that allows for their bowing."""
        if self.surface.chart:
            reach += _BOW * float(np.linalg.norm(legs[:, 1] - legs[:, 0], axis=1).max())
        return segments_of(np.ascontiguousarray(self.surface.unscaled(legs))), reach

    def _prepared(self, pieces: FlatMap) -> Obstacles | None:
        obstacles = self.surface.obstacles_of(pieces, self.clearance)
        return obstacles and obstacles.sharing_hulls(self.hulls)


def _close(lines: Packed, shapes: Packed, reach: float) -> Ints:
    """Return each line with each set that is within reach of it, shape (m, 2)."""
    if lines.size * shapes.size <= _FEW_PAIRS:
        gaps = np.maximum(shapes.lower - lines.upper[:, None], lines.lower[:, None] - shapes.upper)
        pairs = np.array((gaps.max(axis=2) <= reach).nonzero()).T
    else:
        tree = tree_of(shapes.lower, shapes.upper)
        pairs = boxes_near(tree, lines.lower, lines.upper, reach).astype(np.int64)
    return pairs[cheapest_hops(STILL, lines, shapes, pairs)[0] <= reach] if len(pairs) else pairs
