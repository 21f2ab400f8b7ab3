"""The moves of a graph among obstacles.

Joining every two nodes by their way round would cost far more than the route needs. So one search
from each end follows hops and stops together, and tests only the legs that it would use. The graph
gets each node's best moves from the start and to the goal, and the straight ones that are nearly as
good.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...base.arrays import Floats, Ints, joined, least_in, offsets_of
from ...base.groups import Groups, grouped
from ...base.threads import checkpoint
from ...base.tolerances import EXACT, HUGE
from ...geometry.cost import highest_cost, step_costs
from ...geometry.solids import solids_hit
from ..obstacles import labels
from ..obstacles.astar import balls_of
from ..obstacles.labels import Moves, NodeEdges
from ..obstacles.search_state import Criteria, Patience, SearchState, new_state
from ..obstacles.ways import VisibilityGraph
from ..submap import GOAL, START, Submap
from ..tuning import CLUTTER
from .adjacency import Grouping, moves_of
from .best_hops import best_hops
from .nodes import Nodes
from .reach import Reach, allowance
from .space import Band, SearchSpace

ENDLESS = Patience()


class Depth(NamedTuple):
    """How far a search goes on past the best route."""

    slack: float = np.inf  # to routes that are this much dearer
    ceiling: float = np.inf  # but none that cost more than this
    band: Band | None = None  # and only by the walls of these corners
    patience: Patience = ENDLESS
    gain: float = 1.0  # the share by which it may beat the band's costs
    expected: float = 0.0  # about the cost of the best route, if that is known
    hurdle: float = np.inf  # if the best route costs as much, the search finds none


EVERYWHERE = Depth()


class Legs(NamedTuple):
    tails: Ints
    heads: Ints
    weights: Floats


class Trees(NamedTuple):
    """The searches from both ends."""

    out: SearchState
    back: SearchState | None  # if there is a route
    ceiling: float  # both have followed all routes up to this cost
    band: Band | None


class Bent(NamedTuple):
    nodes: Nodes
    moves: csr_array
    band: Band | None
    slack: float  # how far past the best route it got


def trees_of(
    submap: Submap, reach: Reach, space: SearchSpace, groups: Grouping, depth: Depth
) -> Trees:
    """Follow the routes within a depth from both ends. A bent hop may be too dear by the blur."""
    search = _LabelSearch(submap, reach, space, groups, depth)
    ahead = space.heuristic, space.corner_heuristic
    # A search up to a low hurdle goes by far fewer corners than a whole one, so it comes first.
    low = depth.hurdle < np.inf and _is_low(depth, space.unobstructed_cost())
    out = search.toward(GOAL, depth.hurdle if low else depth.ceiling, *ahead, depth.patience)
    if out.costs[GOAL] >= depth.hurdle:
        return Trees(out, None, np.inf, None)
    if low:
        out = search.toward(GOAL, depth.ceiling, *ahead, depth.patience)
    ceiling = min(float(out.costs[GOAL] + search.slack), depth.ceiling, out.frontier)
    back = search.toward(START, ceiling, out.costs, out.least)
    # The search from the goal passed over the corners that could not keep within the ceiling.
    to_goal = np.minimum(back.least, min(ceiling, HUGE) - out.least).clip(0)
    return Trees(out, back, ceiling, Band(back.corners, np.where(to_goal < HUGE / 2, to_goal, 0.0)))


def _is_low(depth: Depth, least: float) -> bool:
    return depth.hurdle - least < CLUTTER.low_hurdle * (depth.ceiling - least)


def bent_moves(submap: Submap, reach: Reach, space: SearchSpace, trees: Trees) -> Bent:
    """Return the moves of both trees, and the straight ones that are nearly as good."""
    out, back, ceiling, band = trees
    found, slack, kept = [_tree_of(out)], np.inf, np.zeros(len(out.costs), bool)
    if back:
        heads, tails, weights = _tree_of(back)
        found.append(Legs(tails, heads, weights))
        if space.passes_listed and len(reach.onward.spare):  # only a finished graph has trials
            costs = np.array([out.costs, back.costs])
            found.append(_alternative_hops(submap, reach, space, costs, ceiling))
        slack, kept, node = ceiling - out.costs[GOAL], back.costs + out.costs <= ceiling, GOAL
        while node >= 0:  # rounding must not lose the best path
            kept[node], node = True, out.parents[node]
    legs, points, homes = Legs(*joined(*found)), space.points, space.homes
    if not space.passes_listed:  # its nodes are in no order, and most are of no use
        kept &= homes > GOAL
        order = np.append([START, GOAL], kept.nonzero()[0][homes[kept].argsort(kind="stable")])
        numbers = np.where(homes > GOAL, -1, homes)
        numbers[order] = np.arange(len(order))
        tails, heads = numbers[legs.tails], numbers[legs.heads]
        rows = (np.minimum(tails, heads) >= 0) & (tails != heads)
        legs = Legs(tails[rows], heads[rows], legs.weights[rows])
        points, homes = points[order], homes[order]
    nodes = Nodes(points, offsets_of(np.bincount(homes, minlength=submap.shapes.size)))
    moves = _as_moves(legs, len(points), both_ways=len(submap.drift) == 0)
    return Bent(nodes, moves, band, float(slack))


class _LabelSearch:
    """What the searches from both ends share."""

    def __init__(
        self, submap: Submap, reach: Reach, space: SearchSpace, groups: Grouping, depth: Depth
    ) -> None:
        assert submap.ways
        self._submap, self._reach, self._space = submap, reach, space
        self._graph: VisibilityGraph = submap.ways.graph
        points, homes, _, edges, heuristic, passes_listed, _ = space
        self._stops = NodeEdges(
            points,
            homes,
            grouped(homes[:0], 0) if passes_listed else grouped(homes, submap.shapes.size),
            edges,
            grouped(edges.sets, len(points)),
            grouped(edges.passes, len(self._graph.corner_edges.spans)),
        )
        size = highest_cost(submap.drift, 4 * float(abs(points).max()))
        rounding = allowance(submap.budget, size, False)
        self._limits, self._scattered = submap.limits + (groups.blur + rounding), groups.scattered
        self._balls = balls_of(submap.drift, submap.shapes)
        self._limits[START] += rounding
        self.slack = depth.slack + EXACT * (
            submap.budget + heuristic[heuristic < np.inf].max(initial=0.0)
        )
        self._expected = float(depth.expected or space.unobstructed_cost())
        # On a curved surface, as with a sequence, only the reach graph knows the allowed hops.
        none = np.zeros(submap.shapes.size if submap.metric else 0, np.int64)
        self._ranks = none if submap.ranks is None else submap.ranks

    def toward(
        self,
        target: int,
        ceiling: float,
        heuristic: Floats,
        corner_heuristic: Floats,
        patience: Patience = ENDLESS,
    ) -> SearchState:
        """Search from the other end."""
        submap, graph, homes = self._submap, self._graph, self._space.homes
        sign, near = (1, self._reach.onward) if target == GOAL else (-1, self._reach.back)
        heuristic = np.where(homes > GOAL, heuristic, 0.0)
        set_heuristic = least_in(homes, heuristic, submap.shapes.size)
        listed, closing = self._space.moves[1 - target], np.full(len(homes), np.inf)
        last = slice(*listed.indptr[target : target + 2])
        closing[listed.indices[last]] = listed.data[last]
        criteria = Criteria(
            sign * submap.drift,
            target,
            self._expected,
            float(self.slack),
            float(ceiling),
            patience,
            self._limits,
            Groups(near.offsets, near.neighbours),
            self._scattered,
            sign * self._ranks,
            self._balls,
            set_heuristic,
            heuristic,
            corner_heuristic,
        )
        verdicts = graph.verdicts_among(self._space.points, len(listed.data))
        moves = Moves(listed.indptr, listed.indices, listed.data, closing, verdicts)
        state = new_state(len(homes), len(graph.env.corners.points), 1 - target)
        while True:
            checkpoint()
            why = labels.expand(
                graph.env, graph.work, graph.corner_edges, self._stops, moves, criteria, state
            )
            if why == labels.DONE:
                return state
            graph.corner_edges = (
                graph.corner_edges.enlarged() if why == labels.EDGES_FULL else graph.corner_edges
            )
            state = state.enlarged() if why == labels.LABELS_FULL else state


def _tree_of(state: SearchState) -> Legs:
    (reached,) = (state.parents >= 0).nonzero()
    return Legs(state.parents[reached], reached, state.steps[reached])


def _alternative_hops(
    submap: Submap, reach: Reach, space: SearchSpace, costs: Floats, ceiling: float
) -> Legs:
    """Return for each two sets their best straight hop within the ceiling, if it is clear."""
    assert submap.ways
    hops = best_hops(space.moves[START], costs, space.homes, reach, min(ceiling, HUGE))
    tails, heads = np.ascontiguousarray(hops.nodes[hops.through < np.inf].T, np.int32)
    clear = solids_hit(submap.ways.obstacles.solids, space.points, tails, heads) < 0
    tails, heads = tails[clear].astype(np.int64), heads[clear].astype(np.int64)
    steps = space.points[heads] - space.points[tails]
    return Legs(tails, heads, step_costs(submap.drift, steps))


def _as_moves(legs: Legs, count: int, both_ways: bool) -> csr_array:
    """Return legs as `adjacency` would: no row leads to an end, and the goal's are into it."""
    tails, heads, weights = legs
    if both_ways:
        inner = np.minimum(tails, heads) > GOAL
        tails, heads, weights = joined(legs, (heads[inner], tails[inner], weights[inner]))
    (rows,) = ((tails != GOAL) & (heads != START)).nonzero()
    tails, heads = np.where(heads == GOAL, GOAL, tails), np.where(heads == GOAL, tails, heads)
    offsets, order = grouped(tails[rows], count)
    return moves_of(offsets, heads[rows[order]], weights[rows[order]])
