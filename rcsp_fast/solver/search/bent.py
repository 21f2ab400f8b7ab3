"""The moves of a graph among obstacles.

Joining every two nodes by their way round would cost far more than the route needs. So one search
from each end follows hops and stops together, and tests only the legs that it would use. The graph
gets each node's best moves from the start and to the goal, and the straight ones that rival them.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...base.arrays import Floats, Ints, joined, offsets_of, runs_of
from ...base.jit import kernel
from ...base.threads import check_cancelled
from ...base.tolerances import EXACT
from ...geometry.cost import highest_cost, step_costs
from ...geometry.distances import cheapest_pairs
from ...geometry.packed import stations
from ...geometry.solids import solids_hit, solids_hit_by
from ..obstacles.labels import (
    DONE,
    LABELS_FULL,
    LINKS_FULL,
    Groups,
    Rules,
    Stops,
    Tally,
    new_tally,
    spread,
)
from ..obstacles.looks import CLEAR, UNTRIED
from ..obstacles.rounds import balls_of
from ..obstacles.sights import Sights, sights_of
from ..obstacles.ways import Survey
from ..submap import GOAL, START, Submap
from .adjacency import moves_of
from .nodes import Nodes
from .reach import Reach, allowance


class Depth(NamedTuple):
    """How far a search goes on past the best route."""

    slack: float = np.inf  # to routes that are this much dearer
    ceiling: float = np.inf  # but none that cost more than this
    band: Ints | None = None  # and only by the solids of these passes, or what a node sees


EVERYWHERE = Depth()


class Legs(NamedTuple):
    """Straight moves, which may be blocked."""

    tails: Ints
    heads: Ints
    weights: Floats

    @classmethod
    def of(cls, moves: csr_array) -> "Legs":
        tails, heads = runs_of(moves.indptr.astype(np.int64)), moves.indices.astype(np.int64)
        into_goal = slice(*moves.indptr[GOAL : GOAL + 2])
        tails[into_goal], heads[into_goal] = heads[into_goal], GOAL
        return cls(tails, heads, moves.data)


class Outlook(NamedTuple):
    """Nodes with all that they may fly to."""

    nodes: Nodes
    legs: Legs
    sights: Sights  # whose sets are nodes
    floors: Floats  # by node: its cost to the goal if there were no obstacles
    passes_listed: bool = True  # whether `legs` holds the moves inside each set


def outlook_of(submap: Submap, nodes: Nodes, straight: csr_array, floors: Floats) -> Outlook:
    """Let every node look all round."""
    assert submap.ways
    hopeful = np.union1d((floors < np.inf).nonzero()[0], START)
    sights = sights_of(submap.ways.survey.scene, submap.drift, stations(nodes.points), hopeful)
    return Outlook(nodes, Legs.of(straight), sights, floors)


def sure_outlook(
    submap: Submap, reach: Reach, seeds: Nodes, straight: csr_array, floors: Floats
) -> Outlook:
    """Add to some nodes the ends of the cheapest hop between any two sets, so no route is lost.

    That hop joins their closest points or, if those are hidden, the feet of two corners.
    """
    assert submap.ways
    shapes, drift, scene = submap.shapes, submap.drift, submap.ways.survey.scene
    set_floors = _least_by_set(seeds, floors)
    pairs = np.column_stack([runs_of(reach.onward.offsets), reach.onward.neighbours])
    useful = (set_floors[pairs[:, 1]] < np.inf) & (pairs[:, 0] != GOAL) & (pairs[:, 1] != START)
    if not len(drift):  # one hop serves both ways
        useful &= (pairs[:, 0] < pairs[:, 1]) | (pairs[:, 1] == GOAL)
    costs, ends = cheapest_pairs(drift, shapes, pairs := pairs[useful])
    clear = solids_hit_by(scene.solids, ends) < 0
    sights = sights_of(scene, drift, shapes, looking := np.unique(pairs[~clear]))
    if len(drift):
        sights = Sights(*joined(sights, sights_of(scene, -drift, shapes, looking)))

    homes = np.concatenate([seeds.homes(), pairs[clear].ravel(), sights.sets])
    points = np.concatenate([seeds.points, ends[clear].reshape(-1, shapes.dim), sights.feet])
    nodes, numbers = _merged(points, homes, shapes.size)
    first, last = len(seeds.points), len(homes) - len(sights.sets)
    tails, heads, weights = Legs.of(straight)
    anchors = Legs(numbers[first:last:2], numbers[first + 1 : last : 2], costs[clear])
    both_ways = [anchors] if len(drift) else [anchors, Legs(anchors[1], anchors[0], anchors[2])]
    legs = Legs(*joined((numbers[tails], numbers[heads], weights), *both_ways))
    floors = np.maximum(
        set_floors[nodes.homes()], step_costs(drift, submap.ends[GOAL] - nodes.points)
    )
    return Outlook(nodes, legs, sights._replace(sets=numbers[last:]), floors, passes_listed=False)


def bent_moves(
    submap: Submap, reach: Reach, outlook: Outlook, more: float, depth: Depth
) -> tuple[csr_array, Ints]:
    """Return the moves and the passes of the routes within a depth.

    A hop that bends may cost `more` than its limit.
    """
    assert submap.ways
    (nodes, legs, sights, floors, passes_listed), survey = outlook, submap.ways.survey
    count, passes = len(nodes.points), len(survey.links.spans)
    stops = Stops(
        nodes.points,
        nodes.homes(),
        nodes.offsets[: 0 if passes_listed else None],
        _grouped(legs.tails, count),
        legs.heads,
        legs.weights,
        np.zeros(len(legs.heads), np.int8),
        sights,
        _grouped(sights.sets, count),
        _grouped(sights.passes, passes),
    )
    size = highest_cost(submap.drift, 4 * float(abs(nodes.points).max()))
    limits = submap.limits + (more + allowance(submap.budget, size, False))
    limits[START] += allowance(submap.budget, size, False)
    slack = depth.slack + EXACT * (submap.budget + float(floors[floors < np.inf].max(initial=0.0)))
    ranks = submap.ranks
    if ranks is None:  # on a curved surface too, only the reach graph knows which hops fit
        ranks = np.zeros(submap.shapes.size if submap.metric else 0, np.int64)

    def search(stops: Stops, target: int, ceiling: float, floors: Floats, more: Floats) -> Tally:
        sign, links = (1, reach.onward) if target == GOAL else (-1, reach.back)
        floors = floors.copy()
        floors[1 - target], floors[target] = np.inf, 0.0
        rules = Rules(
            sign * submap.drift,
            target,
            slack,
            ceiling,
            limits,
            Groups(links.offsets, links.neighbours),
            sign * ranks,
            balls_of(submap.drift, submap.shapes),
            _least_by_set(nodes, floors),
            floors,
            more,
        )
        tally = new_tally(count, passes, 1 - target)
        while (why := spread(survey.scene, survey.desk, survey.links, stops, rules, tally)) != DONE:
            check_cancelled()
            survey.links = survey.links.enlarged() if why == LINKS_FULL else survey.links
            tally = tally.enlarged() if why == LABELS_FULL else tally
        return tally

    out = search(stops, GOAL, depth.ceiling, floors, _shut(survey, depth.band, sights))
    found, band = [_tree_of(out)], np.empty(0, np.int64)
    if out.costs[GOAL] < np.inf:
        ceiling = min(float(out.costs[GOAL] + slack), depth.ceiling)
        turned = stops._replace(moves=_grouped(legs.heads, count), heads=legs.tails)
        back = search(turned, START, ceiling, out.costs, out.least)
        heads, tails, weights = _tree_of(back)
        found += [Legs(tails, heads, weights), _rivals(submap, stops, legs, out, back, ceiling)]
        band = back.indices[1 : back.counts[0], 0].astype(np.int64)
    return _as_moves(Legs(*joined(*found)), count, both_ways=len(submap.drift) == 0), band


def _shut(survey: Survey, band: Ints | None, sights: Sights) -> Floats:
    """Return floors for the passes: infinite for those outside a band."""
    if band is None or len(survey.homes) == 0:
        return np.empty(0)
    floors = np.full(survey.homes.max() + 1, np.inf)
    floors[survey.homes[band]] = 0.0
    floors = floors[survey.homes]
    floors[sights.passes] = floors[sights.passes ^ 1] = 0.0
    return floors


def _tree_of(tally: Tally) -> Legs:
    (reached,) = (tally.parents >= 0).nonzero()
    return Legs(tally.parents[reached], reached, tally.steps[reached])


def _rivals(
    submap: Submap, stops: Stops, legs: Legs, out: Tally, back: Tally, ceiling: float
) -> Legs:
    """Return for each two sets their best straight hop within the ceiling, if it is clear."""
    assert submap.ways
    through = out.costs[legs.tails] + legs.weights + back.costs[legs.heads]
    open_ = (stops.verdicts == UNTRIED) | (stops.verdicts == CLEAR)
    (rows,) = ((through <= ceiling) & (through < np.inf) & open_).nonzero()
    keys = stops.homes[legs.tails[rows]] * submap.shapes.size + stops.homes[legs.heads[rows]]
    order = through[rows].argsort()
    rows = rows[order[np.unique(keys[order], return_index=True)[1]]]
    ends = legs.tails[rows].astype(np.int32), legs.heads[rows].astype(np.int32)
    rows = rows[solids_hit(submap.ways.obstacles.solids, stops.points, *ends) < 0]
    return Legs(*(each[rows] for each in legs))


def _as_moves(legs: Legs, count: int, both_ways: bool) -> csr_array:
    """Return legs as `adjacency` would: no row leads to an end, and the goal's lists those to it."""
    tails, heads, weights = legs
    if both_ways:
        inner = np.minimum(tails, heads) > GOAL
        tails, heads, weights = joined(legs, (heads[inner], tails[inner], weights[inner]))
    tails, heads = np.where(heads == GOAL, GOAL, tails), np.where(heads == GOAL, tails, heads)
    (rows,) = (heads > GOAL).nonzero()
    offsets, order = _grouped(tails[rows], count)
    return moves_of(offsets, heads[rows[order]], weights[rows[order]])


def _least_by_set(nodes: Nodes, values: Floats) -> Floats:
    least = np.minimum.reduceat(np.append(values, np.inf), nodes.offsets[:-1])
    return np.where(nodes.offsets[1:] > nodes.offsets[:-1], least, np.inf)


def _merged(points: Floats, homes: Ints, sets: int) -> tuple[Nodes, Ints]:
    """Return points as nodes, with each run of equal ones as one, and the node of each point."""
    order = _grouped(homes, sets).items
    points, homes = points.take(order, axis=0), homes[order]
    steps = np.diff(points, axis=0)
    moved = (np.vecdot(steps, steps) > 0) & (homes[1:] > GOAL)
    fresh = np.append(True, moved | (homes[1:] != homes[:-1]))
    numbers = np.empty_like(order)
    numbers[order] = fresh.cumsum() - 1
    return Nodes(points[fresh], offsets_of(np.bincount(homes[fresh], minlength=sets))), numbers


def _grouped(keys: Ints, count: int) -> Groups:
    groups = Groups(np.zeros(count + 2, np.int64), np.empty(len(keys), np.int64))
    _count_into(np.ascontiguousarray(keys), groups)
    return Groups(groups.offsets[:-1], groups.items)


@kernel
def _count_into(keys: Ints, groups: Any) -> None:
    """Sort by counting. Each offset starts one key late, and is counted up into its place."""
    for key in keys:
        groups.offsets[key + 2] += 1
    for key in range(2, len(groups.offsets)):
        groups.offsets[key] += groups.offsets[key - 1]
    for item in range(len(keys)):
        groups.items[groups.offsets[keys[item] + 1]] = item
        groups.offsets[keys[item] + 1] += 1
