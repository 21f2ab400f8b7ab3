"""Shortest paths round obstacles. Corners refill nothing, so each such *way* is a single hop."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints, Mask, joined, runs_of
from ...base.lazy import lazy
from ...base.threads import checkpoint
from ...base.tolerances import EPSILON, ESTIMATED, FLYABLE
from ...geometry.closest import new_simplex
from ...geometry.cost import STILL, highest_cost, longest_leg, step_costs
from ...geometry.distances import cheapest_hops, cheapest_pairs
from ...geometry.packed import Packed, stations
from ...geometry.solids import solids_hit_by
from ...geometry.tree import tree_of
from ...model.obstacles import Obstacles
from ..path import Bends
from .astar import Frontier, PairQueries, balls_of, new_frontier, search_pairs
from .corner_edges import no_corner_edges
from .corners import Span, corners_within
from .set_edges import SetEdges, set_edges_of
from .visibility import Environment, new_workspace

_CACHED = 64  # verdicts on the moves of one node


class _Seen(NamedTuple):
    env: Environment
    points: Floats
    chosen: Ints
    edges: SetEdges


class VisibilityGraph:
    """The corners, and those edges between them that searches have needed. It serves one thread."""

    def __init__(self, obstacles: Obstacles, span: Span) -> None:
        corners = corners_within(obstacles, span)
        verdicts = np.zeros(len(corners.points), np.int8)
        self.env = Environment(obstacles.solids, corners, span.hop, obstacles.blur, verdicts)
        self.work, self.corner_edges = new_workspace(self.env), no_corner_edges(self.env)
        self._last: _Seen | None = None
        self._tested: tuple[Floats, Indices] | None = None
        self._narrowed: tuple[Ints, Environment, Mask] | None = None

    @lazy
    def frontier(self) -> Frontier:
        return new_frontier(len(self.corner_edges.spans))

    def edges_from(self, env: Environment, drift: Floats, points: Floats, chosen: Ints) -> SetEdges:
        """Return the edges that leave the chosen points, and any that the last call found."""
        last = self._last
        if last and last.env is env and last.points is points:
            fresh = chosen[~np.isin(chosen, last.chosen)]
            if len(fresh) == 0:
                return last.edges
            edges = SetEdges(*joined(last.edges, set_edges_of(env, drift, stations(points), fresh)))
            chosen = np.append(last.chosen, fresh)
        else:
            edges = set_edges_of(env, drift, stations(points), chosen)
        self._last = _Seen(env, points, chosen, edges)
        return edges

    def verdicts_among(self, points: Floats, moves: int) -> Indices:
        """Return the cache of tests for so many moves among points: the last, if it was theirs."""
        if self._tested is None or self._tested[0] is not points:
            row = 1 << min(moves // len(points), _CACHED - 1).bit_length()
            self._tested = points, np.zeros((len(points), row), np.int32)
        return self._tested[1]

    def narrowed(self, band: Ints) -> tuple[Environment, Mask]:
        """Return just the walls, or ridges, of some corners, and a mask of all their corners."""
        if self._narrowed and self._narrowed[0] is band:  # so that `edges_from` knows it again
            return self._narrowed[1:]
        corners = self.env.corners
        homes = runs_of(corners.offsets) if corners.walls.size else corners.ridges
        kept = np.zeros(max(homes.max(initial=0) + 1, corners.walls.size), bool)
        kept[homes[band]] = True
        (items,) = (kept if corners.walls.size else kept[homes]).nonzero()
        leaves = corners.tree.leaves[items]
        tree = tree_of(corners.tree.lower[leaves], corners.tree.upper[leaves])
        tree.items[tree.leaves] = items
        self._narrowed = band, self.env._replace(corners=corners._replace(tree=tree)), kept[homes]
        return self._narrowed[1:]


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

    @lazy
    def graph(self) -> VisibilityGraph:
        """It is built only once some hop is blocked. In the plane, it serves any query."""
        shared, key = self.obstacles.graphs, self._span.hop
        if shared is None or self.obstacles.spatial:
            return VisibilityGraph(self.obstacles, self._span)
        if key not in shared:
            shared[key] = VisibilityGraph(self.obstacles, self._span)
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
        graph, drift = self.graph, self.drift
        env = graph.env._replace(reach=max(graph.env.reach, longest_leg(drift, limit)))
        tails, heads = np.ascontiguousarray(pairs.T, np.int64)
        leaving = set_edges_of(env, drift, shapes, np.unique(tails))
        rows = leaving.sets.searchsorted(tails[:, None] + np.arange(2))
        sets = shapes, balls_of(drift, shapes), heads
        queries = PairQueries(
            drift, float(limit), *sets, leaving, rows, new_simplex(shapes.dim), costs
        )

        parts, done, room = [], 0, 1024 + 16 * len(pairs)
        while done < len(pairs):
            checkpoint()
            out, first = np.empty((room, 2), np.int64), done
            done, used, cramped = search_pairs(
                graph.env, graph.work, graph.corner_edges, graph.frontier, queries, first, out
            )
            parts.append(out[:used])
            if cramped:
                graph.corner_edges = graph.corner_edges.enlarged()
            elif done == first:
                room *= 8
        hops, corners = np.concatenate(parts).T
        return costs, Bends(hops, env.corners.ridges[corners], env.corners.points[corners])


def feet(shapes: Packed, sets: Ints, points: Floats) -> Floats:
    """Return the point of each of `sets` that is nearest the matching one of `points`."""
    return _feet(STILL, shapes, sets.ravel(), points.reshape(-1, shapes.dim)).reshape(points.shape)


def hop_feet(drift: Floats, shapes: Packed, pairs: Ints, corners: Floats) -> Floats:
    """Return the cheapest ends of hops between pairs of sets, given each first and last bend."""
    tails = _feet(drift, shapes, pairs[:, 0], corners[:, 0])
    heads = _feet(-drift, shapes, pairs[:, 1], corners[:, 1])
    return np.stack([tails, heads], axis=1)


def _feet(drift: Floats, shapes: Packed, sets: Ints, points: Floats) -> Floats:
    """Return the point of each set from which the matching one of `points` costs least."""
    pairs = np.array([sets, np.arange(len(sets))]).T
    return cheapest_hops(drift, shapes, stations(points.copy()), pairs)[1][:, 0]
