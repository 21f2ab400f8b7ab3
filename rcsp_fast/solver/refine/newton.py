"""One iteration of the estimator: a Newton direction with Nesterov-Todd scaling, and a step.

Primal: a `weight` on each vertex of each stop; for each leg `|span| <= cost` and
`cost + spare = limit`, where `span` is the leg less `drift * cost`. Dual: for each leg
`|dual| <= head`, where `head` is `1 + multiplier - dual @ drift` and the multiplier is that of the
limit, and a `slack` for each weight.
A `d_` marks the Newton direction of a variable.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.jit import helper, inlined, record
from ...geometry.cost import carried
from .banded import solve_banded

# A stop with more vertices shares this much barrier among them, or it would drown out the cones.
FULL_VERTICES = 8.0

_VERTEX = record("weight slack d_weight d_slack ratio")
_LEG = record(
    "limit cost spare multiplier head d_cost d_spare d_multiplier d_head scale coupling stiffness"
)
_AXIS = record("span dual d_span d_dual scaling")


class Iterate(NamedTuple):
    """Leg i joins stops i and i + 1, and its records also hold what belongs to stop i."""

    unrolled: tuple[int, ...]  # the axes in 2-D and 3-D, else none: see `dimension`
    drift: Floats
    first: Any  # where each stop's vertices begin; unsigned, which spares a test on each index
    blends: Any  # by stop, how many weights sum to one: all its vertices, or for a box each two
    spokes: Floats  # (vertices, n), from the stop's centre
    centred: Floats  # the same, from their blend's weighted mean
    vertices: Any
    centres: Floats  # (stops, n)
    legs: Any
    axes: Any  # (legs, n)
    band: Floats  # the system in the dual vectors
    values: Floats


def new_iterate(drift: Floats, stops: int, vertices: int, dim: int) -> Iterate:
    rows = (stops + 2) * dim
    return Iterate(
        tuple(range(dim)) if dim in (2, 3) else (),
        drift,
        np.empty(stops + 1, np.uint64),
        np.ones(stops + 1, np.uint64),
        np.empty((vertices, dim)),
        np.empty((vertices, dim)),
        np.empty(vertices, _VERTEX),
        np.empty((stops, dim)),
        np.empty(stops, _LEG),
        np.empty((stops, dim), _AXIS),
        np.zeros((rows, 2 * dim)),
        np.empty(rows),
    )


@inlined
def dimension(state: Iterate) -> int:
    """Return n. A tuple's length is part of its type, so 2-D and 3-D get unrolled code."""
    return len(state.unrolled) or state.spokes.shape[1]


@inlined
def head_of(state: Iterate, leg: int) -> float:
    head = 1.0 + state.legs[leg].multiplier
    for axis in range(len(state.drift)):
        head -= state.drift[axis] * state.axes[leg, axis].dual
    return head


@helper
def direction(state: Iterate, legs: int, target: float) -> None:
    """Find the step that would make every complementary product equal `target`."""
    dim = dimension(state)
    for leg in range(legs):
        _add_leg(state, leg, target)
    for stop in range(1, legs):
        first = state.first[stop]
        while first < state.first[stop + 1]:
            _add_blend(state, stop, first, first + state.blends[stop], target)
            first += state.blends[stop]
    solve_banded(state.band, state.values, legs * dim, 2 * dim)
    for leg in range(legs):
        now, pull, lean = state.legs[leg], 0.0, 0.0
        for axis in range(dim):
            along = state.axes[leg, axis]
            along.d_dual, along.d_span = state.values[leg * dim + axis], 0.0
            pull += along.scaling * along.d_dual
        for axis in range(len(state.drift)):
            lean += state.drift[axis] * state.axes[leg, axis].d_dual
        now.d_multiplier += (now.coupling * pull - now.scale * lean) / now.stiffness
        now.d_spare -= now.spare / now.multiplier * now.d_multiplier
        now.d_cost = now.limit - now.cost - now.spare - now.d_spare
        now.d_head = now.d_multiplier - lean
        for axis in range(len(state.drift)):
            state.axes[leg, axis].d_span = -state.drift[axis] * now.d_cost
    for stop in range(1, legs):
        _recover_stop(state, stop)


@inlined
def _add_leg(state: Iterate, leg: int, target: float) -> None:
    """Eliminate a leg's own variables, and start its rows of the system in the duals."""
    now, dim = state.legs[leg], dimension(state)
    head = now.head
    primal, dual, product = now.cost * now.cost, head * head, now.cost * head
    for axis in range(dim):
        along = state.axes[leg, axis]
        primal -= along.span * along.span
        dual -= along.dual * along.dual
        product -= along.span * along.dual
    aim, give = target / dual, now.spare / now.multiplier
    primal, dual = math.sqrt(primal), math.sqrt(dual)
    norm = 1.0 / math.sqrt(2.0 * primal * dual * (primal * dual + product))
    lead, scale = (now.cost * dual + head * primal) * norm, primal / dual
    now.scale, now.coupling = scale, 2.0 * scale * lead
    now.stiffness = now.coupling * lead - scale + give
    now.d_spare = target / now.multiplier - now.spare
    now.d_multiplier = (aim * head + now.d_spare + now.spare - now.limit) / now.stiffness
    bend = 2.0 * scale * (give - scale) / now.stiffness
    for axis in range(dim):
        along, row = state.axes[leg, axis], leg * dim + axis
        along.scaling = (along.span * dual + along.dual * primal) * norm
        along.scaling += carried(state.drift, axis, lead)
        state.values[row] = (
            along.span - aim * along.dual + now.coupling * now.d_multiplier * along.scaling
        )
        for step in range(2 * dim):
            state.band[row, step] = 0.0
        for other in range(axis + 1):
            entry = bend * along.scaling * state.axes[leg, other].scaling
            state.band[leg * dim + other, axis - other] = entry
        state.band[row, 0] += scale
    # The drift adds terms of rank two to the leg's block.
    cross, own = scale * now.coupling / now.stiffness, scale + scale * scale / now.stiffness
    for axis in range(len(state.drift)):
        drift, scaling = state.drift[axis], state.axes[leg, axis].scaling
        state.values[leg * dim + axis] += drift * (now.cost - aim * head - scale * now.d_multiplier)
        for other in range(axis + 1):
            entry = (cross * scaling - own * drift) * state.drift[other]
            entry += cross * drift * state.axes[leg, other].scaling
            state.band[leg * dim + other, axis - other] += entry


@inlined
def _add_blend(state: Iterate, stop: int, first: int, last: int, target: float) -> None:
    """Eliminate some weights that sum to one. Their covariance couples the legs on either side."""
    spokes, centred, band, dim = state.spokes, state.centred, state.band, dimension(state)
    total = excess = 0.0
    target *= min(1.0, FULL_VERTICES / (last - first))
    for row in range(first, last):
        vertex = state.vertices[row]
        inverse = 1.0 / vertex.slack
        vertex.ratio, vertex.d_weight = vertex.weight * inverse, target * inverse - vertex.weight
        total, excess = total + vertex.ratio, excess + vertex.d_weight
    before, after, level = (stop - 1) * dim, stop * dim, excess / total
    for axis in range(dim):
        mean = pull = 0.0
        for row in range(first, last):
            mean += state.vertices[row].ratio * spokes[row, axis]
            pull += state.vertices[row].d_weight * spokes[row, axis]
        mean /= total
        for row in range(first, last):
            centred[row, axis], state.vertices[row].d_slack = spokes[row, axis] - mean, level
        if (
            mean == 0.0 and spokes[first, axis] == 0.0 and last - first == 2
        ):  # a box's blend has one axis
            continue
        state.values[before + axis] += pull - excess * mean
        state.values[after + axis] -= pull - excess * mean
        for other in range(axis + 1):
            covariance = 0.0
            for row in range(first, last):
                covariance += state.vertices[row].ratio * centred[row, axis] * centred[row, other]
            band[before + other, axis - other] += covariance
            band[after + other, axis - other] += covariance
            band[before + other, dim + axis - other] -= covariance
            band[before + axis, dim + other - axis] -= covariance if other < axis else 0.0


@inlined
def _recover_stop(state: Iterate, stop: int) -> None:
    first, last, dim = state.first[stop], state.first[stop + 1], dimension(state)
    for row in range(first, last):
        vertex = state.vertices[row]
        d_slack = vertex.d_slack
        for axis in range(dim):
            before, after = state.axes[stop - 1, axis], state.axes[stop, axis]
            d_slack += (before.d_dual - after.d_dual) * state.centred[row, axis]
        vertex.d_slack, vertex.d_weight = d_slack, vertex.d_weight - vertex.ratio * d_slack
    for axis in range(dim):
        shift = 0.0
        for row in range(first, last):
            shift += state.vertices[row].d_weight * state.spokes[row, axis]
        state.axes[stop - 1, axis].d_span += shift
        state.axes[stop, axis].d_span -= shift


@helper
def step(state: Iterate, legs: int) -> tuple[float, float, float, float]:
    """Go as far along the direction as stays inside every cone.

    Return the share taken (0 after a breakdown), the cost, the duality gap, and the worst
    hop's excess.
    """
    primal = dual = 0.97  # the inverse of the longest step on each side, at least this
    for row in range(state.first[legs]):
        vertex = state.vertices[row]
        if vertex.d_weight < -primal * vertex.weight:
            primal = -vertex.d_weight / vertex.weight
        if vertex.d_slack < -dual * vertex.slack:
            dual = -vertex.d_slack / vertex.slack
    check = 0.0
    for leg in range(legs):
        now = state.legs[leg]
        outward, inward = _cone_rates(state, leg)
        primal = max(primal, max(outward, -now.d_spare / now.spare))
        dual = max(dual, max(inward, -now.d_multiplier / now.multiplier))
        check += outward + inward
    primal, dual, sound = 0.97 / primal, 0.97 / dual, abs(check) < math.inf
    cost = gap = overshoot = 0.0
    for row in range(state.first[legs if sound else 0]):
        vertex = state.vertices[row]
        vertex.weight += primal * vertex.d_weight
        vertex.slack += dual * vertex.d_slack
        gap += vertex.weight * vertex.slack
    for leg in range(legs):
        now = state.legs[leg]
        if sound:
            now.cost += primal * now.d_cost
            now.spare += primal * now.d_spare
            now.multiplier += dual * now.d_multiplier
            for axis in range(dimension(state)):
                along = state.axes[leg, axis]
                along.span += primal * along.d_span
                along.dual += dual * along.d_dual
                gap -= along.span * along.dual
            now.head = head_of(state, leg)
            gap += now.spare * now.multiplier + now.cost * now.head
        cost, overshoot = cost + now.cost, max(overshoot, now.cost - now.limit)
    return min(primal, dual) if sound else 0.0, cost, gap, overshoot


@inlined
def _cone_rates(state: Iterate, leg: int) -> tuple[float, float]:
    """Return 1 / the step at which the leg leaves its second-order cone, primal and dual."""
    now = state.legs[leg]
    primal = _less((0.0, 0.0, 0.0), -1.0, now.cost, now.d_cost)
    dual = _less((0.0, 0.0, 0.0), -1.0, now.head, now.d_head)
    for axis in range(dimension(state)):
        along = state.axes[leg, axis]
        primal = _less(primal, 1.0, along.span, along.d_span)
        dual = _less(dual, 1.0, along.dual, along.d_dual)
    return _rate(primal), _rate(dual)


@inlined
def _less(form: tuple[float, ...], sign: float, value: float, change: float) -> tuple[float, ...]:
    """Take `sign * (value + t * change) ** 2` from the quadratic ``a + 2 b t + c t ** 2``."""
    signed = sign * value
    return form[0] - signed * value, form[1] - signed * change, form[2] - sign * change * change


@inlined
def _rate(form: tuple[float, ...]) -> float:
    return (math.sqrt(abs(form[1] * form[1] - form[2] * form[0])) - form[1]) / form[0]
