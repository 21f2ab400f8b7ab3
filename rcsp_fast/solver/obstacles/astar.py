"""The cheapest hop between two sets that cannot see each other: A* on the visibility graph."""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints
from ...base.heap import Heap, pop, push
from ...base.jit import inlined, kernel, whole_number
from ...geometry.closest import Simplex, cheapest
from ...geometry.cost import highest_cost, leg_cost
from ...geometry.packed import Packed, vertices_of
from .corner_edges import CornerEdges, edge_is_clear, find_corner_edges
from .set_edges import SetEdges
from .visibility import Environment, Workspace, is_clear, sides_passed


class Balls(NamedTuple):
    """For each set a point, and a cost within which the whole set lies of it, either way."""

    centres: Floats
    radii: Floats


def balls_of(drift: Floats, shapes: Packed) -> Balls:
    halves = (shapes.upper - shapes.lower) / 2
    return Balls(
        shapes.lower + halves, highest_cost(drift, 1.0) * np.sqrt(np.vecdot(halves, halves))
    )


@inlined
def least_cost(drift: Floats, point: Floats, balls: Balls, index: int) -> float:
    """Return an admissible heuristic for the cost from a point to a set."""
    return max(leg_cost(drift, point, balls.centres[index]) - balls.radii[index], 0.0)


class PairQueries(NamedTuple):
    """Pairs of sets to be joined."""

    drift: Floats
    limit: float
    shapes: Packed
    balls: Balls
    heads: Ints
    leaving: SetEdges
    rows: Ints  # (pairs, 2): the range of each one's edges in `leaving`
    simplex: Simplex  # scratch space
    costs: Floats  # the answers


class Frontier(NamedTuple):
    """The state of the search, by pass. Only those touched are ever reset."""

    costs: Floats
    parents: Indices
    touched: Indices
    heap: Heap


def new_frontier(passes: int) -> Frontier:
    heap = Heap(np.empty(passes), np.empty(passes, np.int64), np.empty(passes, np.int64))
    parents, touched = np.zeros((2, passes), np.int32)
    return Frontier(np.full(passes, np.inf), parents, touched, heap)


@kernel
def search_pairs(
    env: Environment,
    work: Workspace,
    between: CornerEdges,
    frontier: Frontier,
    queries: PairQueries,
    first: int,
    out: Ints,
) -> tuple[int, int, bool]:
    """Write each pair's cost, and a row of the pair and a corner for each bend.

    Return the pair at which it stopped, the rows used, and whether the corner edges need more room.
    """
    drift, points, leaving, used = queries.drift, env.corners.points, queries.leaving, 0
    either_side = 4 * env.tolerance if points.shape[1] == 2 else math.inf
    for pair in range(first, len(queries.heads)):
        best, final, touched, waiting, here, cramped = queries.limit, -1, 0, 0, -1, False
        begin, end, cost = queries.rows[pair, 0], queries.rows[pair, 1], 0.0
        while True:
            for leg in range(begin, end):
                there = leaving.passes[leg] if here < 0 else whole_number(between.targets[leg])
                tail = leaving.feet[leg] if here < 0 else points[here >> 1]
                head = points[there >> 1]
                total = cost + leg_cost(drift, tail, head)
                # In the plane, a cheaper way from the other side could cut the corner.
                if total >= min(frontier.costs[there], frontier.costs[there ^ 1] + either_side):
                    continue
                key = total + least_cost(drift, head, queries.balls, queries.heads[pair])
                verdicts = leaving.verdicts if here < 0 else between.verdicts
                if key <= best and edge_is_clear(env, work, verdicts, leg, tail, head):
                    if frontier.costs[there] == math.inf:
                        frontier.touched[touched], frontier.heap.places[there] = there, -1
                        touched += 1
                    frontier.costs[there], frontier.parents[there] = total, here
                    waiting = push(frontier.heap, waiting, there, key)
            if waiting == 0 or frontier.heap.keys[0] > best:
                break
            here, waiting = pop(frontier.heap, waiting), waiting - 1
            cost = frontier.costs[here]
            total = cost + _last_leg(env, work, queries, queries.heads[pair], here, best - cost)
            if total < best or (total == best < math.inf and final < 0):
                best, final = total, here
            if between.spans[here, 1] == 0 and not find_corner_edges(env, work, between, here):
                cramped = True
                break
            begin, end = whole_number(between.spans[here, 0]), whole_number(between.spans[here, 1])
        for row in range(touched):
            frontier.costs[frontier.touched[row]] = math.inf
        queries.costs[pair] = best if final >= 0 else math.inf
        count, here = 0, final
        while here >= 0:
            count, here = count + 1, whole_number(frontier.parents[here])
        if cramped or used + count > len(out):
            return pair, used, cramped
        for row in range(used + count - 1, used - 1, -1):
            out[row, 0] = pair
            out[row, 1] = final >> 1
            final = whole_number(frontier.parents[final])
        used += count
    return len(queries.heads), used, False


@inlined
def _last_leg(
    env: Environment, work: Workspace, queries: PairQueries, head: int, here: int, most: float
) -> float:
    """Return the cost from a pass straight to a set, or infinity if there is no such edge.

    A search expands so few passes that this is quicker than a visibility query from the set.
    """
    corner, side, vertices = here >> 1, 1 << (here & 1), vertices_of(queries.shapes, head)
    point, foot, balls = env.corners.points[corner], vertices[0], queries.balls
    if not sides_passed(env, corner, point, balls.centres[head], balls.radii[head]) & side:
        return math.inf
    most += env.tolerance
    if len(vertices) > 1:
        tail, foot = env.corners.points[corner : corner + 1], queries.simplex.ends[1]
        if cheapest(queries.drift, tail, vertices, most, 0.0, queries.simplex) > most:
            return math.inf
    cost = leg_cost(queries.drift, point, foot)
    tangent = cost <= most and sides_passed(env, corner, point, foot, 0.0) & side > 0
    return cost if tangent and is_clear(env.solids, work, foot, point) else math.inf
