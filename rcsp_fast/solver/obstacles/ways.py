"""The cheapest ways round obstacles. Corners refill nothing, so a way is a single hop."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, Mask, joined, runs_of
from ...base.threads import check_cancelled
from ...base.tolerances import EPSILON, ESTIMATED, FLYABLE
from ...geometry.cost import STILL, highest_cost, longest_leg, step_costs
from ...geometry.distances import cheapest_pairs, closest_pairs
from ...geometry.packed import Packed, join, stations, take
from ...geometry.solids import solids_hit_by
from ...geometry.tree import tree_of
from ...model.obstacles import Obstacles
from ..path import Bends
from .corners import Span, corners_within
from .links import no_links
from .looks import Scene, new_desk
from .rounds import Errands, Front, balls_of, new_front, run_errands
from .sights import Sights, sights_of


class _Seen(NamedTuple):
    scene: Scene
    points: Floats
    chosen: Ints
    sights: Sights


class Survey:
    """Corners, and what has been seen of the legs between them. It serves one thread."""

    def __init__(self, obstacles: Obstacles, span: Span) -> None:
        corners = corners_within(obstacles, span)
        verdicts = np.zeros(len(corners.points), np.int8)
        self.scene = Scene(obstacles.solids, corners, span.hop, obstacles.blur, verdicts)
        self.desk, self.links = new_desk(self.scene), no_links(self.scene)
        self._last: _Seen | None = None

    @cached_property
    def front(self) -> Front:
        return new_front(len(self.links.spans))

    def sights_from(self, scene: Scene, drift: Floats, points: Floats, chosen: Ints) -> Sights:
        """Return what some points see, and maybe others. Those of the last call look only once."""
        last = self._last
        if last and last.scene is scene and last.points is points:
            fresh = np.setdiff1d(chosen, last.chosen)
            sights = Sights(*joined(last.sights, sights_of(scene, drift, stations(points), fresh)))
            chosen = np.append(last.chosen, fresh)
        else:
            sights = sights_of(scene, drift, stations(points), chosen)
        self._last = _Seen(scene, points, chosen, sights)
        return sights

    def narrowed(self, band: Ints) -> tuple[Scene, Mask]:
        """Return a scene of just the walls, or ridges, of some corners, and all their corners."""
        corners = self.scene.corners
        homes = runs_of(corners.offsets) if corners.walls.size else corners.ridges
        kept = np.zeros(max(homes.max(initial=0) + 1, corners.walls.size), bool)
        kept[homes[band]] = True
        (items,) = (kept if corners.walls.size else kept[homes]).nonzero()
        leaves = corners.tree.leaves[items]
        tree = tree_of(corners.tree.lower[leaves], corners.tree.upper[leaves])
        tree.items[tree.leaves] = items
        return self.scene._replace(corners=corners._replace(tree=tree)), kept[homes]


class Ways:
    """The ways open to a route among `sets` that costs up to `bound`, with hops up to `hop`."""

    def __init__(
        self, obstacles: Obstacles, sets: Packed, bound: float, hop: float, drift: Floats = STILL
    ) -> None:
        self.obstacles, self.drift = obstacles, drift
        rounding = highest_cost(drift, 8 * EPSILON * float(abs(sets.points[:2]).max()))
        self.hop = hop * (1 + FLYABLE) + rounding
        leg = longest_leg(drift, hop * (1 + 2 * ESTIMATED)) + 2 * obstacles.blur
        self._span = Span(sets, bound, leg, drift)

    @cached_property
    def survey(self) -> Survey:
        """Made only once some hop is blocked. In the plane, it serves any trip."""
        shared, key = self.obstacles.surveys, self._span.hop
        if shared is None or self.obstacles.spatial:
            return Survey(self.obstacles, self._span)
        if key not in shared:
            shared[key] = Survey(self.obstacles, self._span)
        return shared[key]

    def along(self, hops: Floats, limit: float) -> tuple[Floats, Bends]:
        """Return the cost and bends of the cheapest way between each two points, (k, 2, n).

        A way round is given as infinite if it costs over `limit`.
        """
        costs = step_costs(self.drift, hops[:, 1] - hops[:, 0])
        (blocked,) = (solids_hit_by(self.obstacles.solids, hops) >= 0).nonzero()
        ends = stations(hops[blocked].reshape(-1, hops.shape[2]))
        costs[blocked], bends = self._round(ends, np.arange(ends.size).reshape(-1, 2), limit)
        return costs, bends._replace(hops=blocked[bends.hops])

    def between(self, shapes: Packed, pairs: Ints) -> tuple[Floats, Floats, Bends]:
        """Return the cost, the ends and the bends of the cheapest hop between each pair of sets.

        If the closest points of two sets are hidden from each other, the cheapest hop touches a
        corner, and begins and ends at the feet of its first and last one.
        """
        costs, ends = cheapest_pairs(self.drift, shapes, pairs)
        (blocked,) = (solids_hit_by(self.obstacles.solids, ends) >= 0).nonzero()
        costs[blocked], bends = self._round(shapes, pairs[blocked], self.hop)
        bends = bends._replace(hops=blocked[bends.hops])
        bent, rows = bends.outermost()
        ends[bent] = hop_feet(self.drift, shapes, pairs[bent], bends.points[rows])
        return costs, ends, bends

    def _round(self, shapes: Packed, pairs: Ints, limit: float) -> tuple[Floats, Bends]:
        """Return the cheapest way by some corner between each pair of sets, and its bends."""
        costs, none = np.full(len(pairs), np.inf), np.empty(0, np.int64)
        if len(pairs) == 0:
            return costs, Bends(none, none, shapes.points[:0])
        survey, drift = self.survey, self.drift
        scene = survey.scene._replace(reach=max(survey.scene.reach, longest_leg(drift, limit)))
        tails, heads = np.ascontiguousarray(pairs.T, np.int64)
        if len(drift) and not shapes.only_stations:
            leaving = sights_of(scene, drift, shapes, np.unique(tails))
            arriving = sights_of(scene, -drift, shapes, np.unique(heads))
        else:
            leaving = arriving = sights_of(scene, drift, shapes, np.unique(pairs).astype(np.int64))
        rows = np.column_stack([*_rows_of(leaving, tails), *_rows_of(arriving, heads)])
        balls = balls_of(drift, shapes)
        errands = Errands(drift, float(limit), heads, balls, leaving, arriving, rows, costs)

        parts, done, room = [], 0, 1024 + 16 * len(pairs)
        while done < len(pairs):
            check_cancelled()
            out, first = np.empty((room, 2), np.int64), done
            done, used, cramped = run_errands(
                survey.scene, survey.desk, survey.links, survey.front, errands, first, out
            )
            parts.append(out[:used])
            if cramped:
                survey.links = survey.links.enlarged()
            elif done == first:
                room *= 8
        hops, corners = np.concatenate(parts).T
        return costs, Bends(hops, scene.corners.ridges[corners], scene.corners.points[corners])


def _rows_of(sights: Sights, sets: Ints) -> tuple[Ints, Ints]:
    return sights.sets.searchsorted(sets), sights.sets.searchsorted(sets, "right")


def feet(shapes: Packed, sets: Ints, points: Floats) -> Floats:
    """Return the point of each of `sets` that is nearest the matching one of `points`."""
    return closest_pairs(*_with_points(shapes, sets, points))[1][:, 0].reshape(points.shape)


def hop_feet(drift: Floats, shapes: Packed, pairs: Ints, corners: Floats) -> Floats:
    """Return the cheapest ends of hops between pairs of sets, given each first and last bend."""
    both, legs = _with_points(shapes, pairs, corners)
    legs[1::2] = legs[1::2, ::-1].copy()
    ends = cheapest_pairs(drift, both, legs)[1]
    return np.stack([ends[::2, 0], ends[1::2, 1]], axis=1)


def _with_points(shapes: Packed, sets: Ints, points: Floats) -> tuple[Packed, Ints]:
    """Return some sets followed by as many points, and each set paired with its point."""
    both = join(take(shapes, sets.ravel()), stations(points.reshape(-1, shapes.dim)))
    return both, np.arange(2 * sets.size).reshape(2, -1).T.copy()
