"""Quick, approximate waypoints for many trial chains.

Choosing between sequences takes dozens of solves, and a general solver would spend longer on each
than the rest of the pipeline does in all. This is a primal-dual interior-point method for just
that problem. Each stop is a convex combination of its set's vertices, so it needs no facets, and
each Newton step is one banded system in the legs' directions. docs/method.md derives it.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, Mask, offsets_of
from ...base.jit import helper, inlined, kernel
from ...base.tolerances import ESTIMATED
from ...geometry.cost import carried, cost_from, leg_cost, room_in, speed_of
from ...geometry.packed import Packed, vertices_of
from ...geometry.vectors import assign
from ..path import Path
from ..search.alternatives import Chains
from ..submap import GOAL, START, Submap
from .newton import FULL_VERTICES, Iterate, dimension, direction, head_of, new_iterate, step

ACCURACY = 1e-4  # budgets a leg: enough to choose between sequences
_ITERATIONS = 150
_CENTRING = 0.25, 0.6  # shares of the gap that a step aims at: after a full step, and a short one


class Estimates(NamedTuple):
    points: Floats  # as `Chains.points`, moved
    costs: Floats  # of each chain between its endpoints; infinite if a hop is left too long
    duals: Floats  # (stops + chains, n): each leg's dual vector, chain after chain


class _Stopping(NamedTuple):
    """When a chain is finished, in budgets."""

    accuracy: float  # a leg
    excess: float  # of a hop over its limit
    margin: float  # by which it must be sure to lose, to be left rough
    to_ends: Floats  # by row of the points: its cost from the start and to the goal, or NaN


def estimate_chains(
    submap: Submap,
    chains: Chains,
    accuracy: float,
    leniency: float = ESTIMATED,
    margin: float = math.inf,
) -> Estimates:
    """Shorten each chain in turn, to within about `accuracy` budgets a leg.

    Given a `margin`, the first is a whole route and the others are alternatives to it. One of those
    is left rough as soon as its hops fit and its dual bound shows that it loses by so many budgets.
    """
    shapes, count = submap.shapes, len(chains.endpoints)
    stops, vertices = _largest(shapes.offsets, chains.stops, chains.offsets)
    duals = np.empty((len(chains.stops) + count, shapes.dim))
    found = Estimates(chains.points.copy(), np.empty(count), duals)
    state = new_iterate(submap.drift, stops + 2, vertices, shapes.dim)
    limits = submap.limits + 0.1 * leniency * submap.budget  # so that an exact hop has an inside
    to_ends = np.full((len(chains.points), 2), np.nan)
    if margin < math.inf:
        to_ends[len(chains.stops) :] = to_ends[(chains.stops <= GOAL).nonzero()] = 0.0
    stopping = _Stopping(accuracy, 0.5 * leniency, margin, to_ends)
    _estimate(shapes, submap.boxes, limits, submap.budget, chains, stopping, state, found)
    return found


def as_chains(path: Path, endpoints: Floats) -> Chains:
    """Return one path as a chain between two points, shape (2, n), of its first and last sets."""
    stops = path.stops
    rows = np.array([[0, len(stops)], [len(stops), len(stops) + 1]])
    return Chains(stops, np.concatenate([path.waypoints, endpoints]), rows[0], rows[1:])


def whole_chains(submap: Submap, sequences: Sequence[Sequence[int]]) -> Chains:
    """Return lists of sets as chains, each tied to the start and the goal."""
    stops = np.array([each for sets in sequences for hop in pairwise(sets) for each in hop])
    points = np.concatenate([np.zeros((len(stops), submap.shapes.dim)), submap.ends])
    offsets = offsets_of([2 * len(sets) - 2 for sets in sequences])
    return Chains(stops, points, offsets, np.tile(len(stops) + np.arange(2), (len(sequences), 1)))


def estimate(submap: Submap, path: Path, endpoints: Floats, accuracy: float) -> tuple[Path, float]:
    """Return one path shortened, and its cost from endpoint to endpoint."""
    found = estimate_chains(submap, as_chains(path, endpoints), accuracy)
    return Path(path.chain, found.points[:-2].reshape(path.hops.shape)), float(found.costs[0])


@kernel
def _largest(vertex_offsets: Ints, stops: Ints, offsets: Ints) -> tuple[int, int]:
    most_stops = most_vertices = 0
    for chain in range(len(offsets) - 1):
        vertices = 0
        for stop in range(offsets[chain], offsets[chain + 1]):
            vertices += vertex_offsets[stops[stop] + 1] - vertex_offsets[stops[stop]]
        most_stops = max(most_stops, offsets[chain + 1] - offsets[chain])
        most_vertices = max(most_vertices, vertices)
    return most_stops, most_vertices


@kernel
def _estimate(
    shapes: Packed,
    boxes: Mask,
    limits: Floats,
    budget: float,
    chains: Chains,
    stopping: _Stopping,
    state: Iterate,
    found: Estimates,
) -> None:
    to_ends, first, best = stopping.to_ends, math.inf, math.inf
    for chain in range(len(chains.endpoints)):
        begin, end = chains.offsets[chain], chains.offsets[chain + 1]
        stops, legs = chains.stops[begin:end], end - begin + 1
        tail, head = chains.endpoints[chain, 0], chains.endpoints[chain, 1]
        assign(state.centres[0], found.points[tail])
        assign(state.centres[legs], found.points[head])
        gap = _begin(limits, budget, stops, _read_stops(shapes, boxes, budget, stops, state), state)
        # The gains of separate stretches add up, so a stretch need only beat the first route.
        before, after = to_ends[tail, START], to_ends[head, GOAL]
        whole = before == after == 0.0
        fits, doubt = _solve(
            state, legs, gap, stopping, (best if whole else first) - before - after
        )
        cost = 0.0
        for leg in range(legs):
            square = lean = 0.0
            for axis in range(dimension(state)):
                along, shift = state.axes[leg, axis], 0.0
                span = along.span + carried(state.drift, axis, state.legs[leg].cost)
                square, lean = square + span * span, lean + carried(state.drift, axis, span)
                found.duals[begin + chain + leg, axis] = along.dual
                for row in range(state.first[leg], state.first[leg + 1]):
                    shift += state.vertices[row].weight * state.spokes[row, axis]
                if leg:
                    found.points[begin + leg - 1, axis] = state.centres[leg, axis] + budget * shift
            if leg:
                to_ends[begin + leg - 1, START] = cost
            cost += cost_from(square, lean, room_in(state.drift))
        for row in range(begin, end):
            to_ends[row, GOAL] = cost - to_ends[row, START] + after - doubt
            to_ends[row, START] += before - doubt
        found.costs[chain] = budget * cost if fits else math.inf
        if fits and whole:
            best, first = min(best, cost), first if chain else cost


@inlined
def _solve(
    state: Iterate, legs: int, gap: float, stopping: _Stopping, to_beat: float
) -> tuple[bool, float]:
    """Iterate. Return whether the hops fit, and the gap if the chain was left rough, or else 0."""
    products, centring, overshoot = 2.0 * legs, _CENTRING[0], 1.0
    for stop in range(legs):
        count = float(state.first[stop + 1] - state.first[stop])
        products += count * min(1.0, FULL_VERTICES / state.blends[stop])
    for _ in range(_ITERATIONS):
        # Closing the gap well before the hops fit would jam the iterate against its cones.
        direction(state, legs, max(centring * gap / products, 0.007 * min(overshoot, 1.0)))
        share, cost, gap, overshoot = step(state, legs)
        if share == 0.0 or (overshoot <= stopping.excess and gap <= stopping.accuracy * legs):
            break
        if overshoot <= stopping.excess and cost - gap > to_beat + stopping.margin:
            return True, gap
        centring = min(max(math.sqrt(abs(1.0 - share)), _CENTRING[0]), _CENTRING[1])
    return overshoot <= stopping.excess, 0.0


@helper
def _read_stops(shapes: Packed, boxes: Mask, budget: float, stops: Ints, state: Iterate) -> float:
    """Store each set about its centroid, in budgets, and return the widest's width."""
    used, size = 0, 1.0
    state.first[0] = state.first[1] = 0
    for stop in range(len(stops)):
        vertices, square = vertices_of(shapes, stops[stop]), 0.0
        count = len(vertices) if len(vertices) > 1 else 0  # a point has nothing to choose
        box, lower, upper = boxes[stops[stop]], shapes.lower[stops[stop]], shapes.upper[stops[stop]]
        state.blends[stop + 1], count = (2, 0) if box else (max(count, 1), count)
        for axis in range(dimension(state)):
            width, total = upper[axis] - lower[axis], 0.0
            square += width * width
            if box:  # a sum of segments, one along each axis
                state.centres[stop + 1, axis] = lower[axis] + 0.5 * width
                for other in range(dimension(state) if width > 0.0 else 0):
                    half = 0.5 * width / budget if other == axis else 0.0
                    state.spokes[used, other], state.spokes[used + 1, other] = half, -half
                used += 2 * (width > 0.0)
                continue
            for row in range(count):
                total += vertices[row, axis] - vertices[0, axis]
            centre = state.centres[stop + 1, axis] = vertices[0, axis] + total / len(vertices)
            for row in range(count):
                state.spokes[used + row, axis] = (vertices[row, axis] - centre) / budget
        used += count
        state.first[stop + 2], size = used, max(size, math.sqrt(square) / budget)
    return size


@helper
def _begin(limits: Floats, budget: float, stops: Ints, size: float, state: Iterate) -> float:
    """Start at the centroids, with duals along the legs, and return the duality gap there."""
    gap, product, dim, drift = 0.0, 0.03 * size, dimension(state), state.drift
    widest = size / (1.0 - speed_of(drift))  # in cost
    for leg in range(len(stops) + 1):
        now = state.legs[leg]
        cost = leg_cost(drift, state.centres[leg], state.centres[leg + 1]) / budget
        now.limit = 2.0 * (cost + widest)  # never reached: only hops have a limit
        if leg % 2:
            now.limit = min(limits[stops[leg - 1]], limits[stops[leg]]) / budget
        now.cost = cost + product
        now.spare = max(now.limit - now.cost, 4.0 * product)
        now.multiplier = product / now.spare
        dual = now.cost
        for axis in range(dim):
            along = state.axes[leg, axis]
            along.span = (state.centres[leg + 1, axis] - state.centres[leg, axis]) / budget
            along.span -= carried(drift, axis, now.cost)
            dual += carried(drift, axis, along.span)
        for axis in range(dim):
            along = state.axes[leg, axis]
            along.dual = along.span / dual
            gap -= along.span * along.dual
        now.head = head_of(state, leg)
        gap += product + now.cost * now.head

        first, last, lowest = state.first[leg], state.first[leg + 1], 0.0
        for row in range(first, last):
            height = 0.0
            for axis in range(dim):
                turn = state.axes[leg - 1, axis].dual - state.axes[leg, axis].dual
                height += turn * state.spokes[row, axis]
            state.vertices[row].slack, lowest = height, min(lowest, height)
        for row in range(first, last):
            vertex = state.vertices[row]
            vertex.weight = 1.0 / state.blends[leg]
            vertex.slack += 0.25 * product * min(1.0 / vertex.weight, FULL_VERTICES) - lowest
            gap += vertex.weight * vertex.slack
    return gap
