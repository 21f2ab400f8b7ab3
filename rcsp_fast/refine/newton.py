"""One iteration of the estimator: a Newton direction with Nesterov-Todd scaling, and a step.

Primal: `weights` on each stop's vertices; for each leg `|span| <= length` and
`length + spare = limit`. Dual: `|price| <= 1 + toll` for each leg, and `slacks` of the weights.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import helper, inlined
from ..geometry.vectors import dot
from .banded import solve_banded

_LEG = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("limit", "length", "spare", "toll"),
            *("d_length", "d_spare", "d_toll"),
            *("coupling", "stiffness", "spare_aim"),
        )
    ]
)


class Iterate(NamedTuple):
    """Leg i joins stops i and i + 1. A `d_` marks the Newton direction of a variable."""

    first: Ints  # where each stop's vertices begin
    spokes: Floats  # (n, vertices), from the stop's centre
    weights: Floats
    slacks: Floats
    d_weights: Floats
    d_slacks: Floats
    ratios: Floats  # weights / slacks
    centres: Floats  # (stops, n)
    means: Floats  # of the spokes, by the ratios
    legs: Any  # records of _LEG
    spans: Floats  # (legs, n)
    prices: Floats
    d_spans: Floats
    axes: Floats  # of each cone's scaling
    d_prices: Floats  # (legs * n,)
    band: Floats


def new_iterate(stops: int, vertices: int, dim: int) -> Iterate:
    weights, slacks, d_weights, d_slacks, ratios = np.empty((5, vertices))
    centres, means, spans, prices, d_spans, axes = np.empty((6, stops, dim))
    return Iterate(
        *(np.empty(stops + 1, np.int64), np.empty((dim, vertices))),
        *(weights, slacks, d_weights, d_slacks, ratios, centres, means),
        *(np.empty(stops, _LEG), spans, prices, d_spans, axes),
        *(np.empty(stops * dim), np.empty((stops * dim, 2 * dim))),
    )


@helper
def direction(state: Iterate, legs: int, target: float) -> None:
    """Find the step that would make every complementary product equal `target`."""
    dim, d_prices = state.spans.shape[1], state.d_prices
    for leg in range(legs):
        _add_leg(state, leg, target)
    for vertex in range(state.first[legs]):
        inverse = 1.0 / state.slacks[vertex]
        state.ratios[vertex] = state.weights[vertex] * inverse
        state.d_weights[vertex] = target * inverse - state.weights[vertex]
    for stop in range(1, legs):
        if state.first[stop] < state.first[stop + 1]:
            _add_stop(state, stop)
    solve_banded(state.band, d_prices, legs * dim)
    for leg in range(legs):
        now = state.legs[leg]
        pull = now.coupling * dot(state.axes[leg], d_prices[leg * dim :])
        now.d_toll += pull / now.stiffness
        d_spare = now.spare_aim - now.spare / now.toll * now.d_toll
        now.d_spare, now.d_length = d_spare, now.limit - now.length - now.spare - d_spare
        for axis in range(dim):
            state.d_spans[leg, axis] = 0.0
    for stop in range(1, legs):
        _recover_stop(state, stop)


@inlined
def _add_leg(state: Iterate, leg: int, target: float) -> None:
    """Eliminate a leg's own variables, and start its rows of the system in the prices."""
    now, span, price, axes = state.legs[leg], state.spans[leg], state.prices[leg], state.axes[leg]
    dim, head = len(span), 1.0 + now.toll
    primal = math.sqrt(now.length * now.length - dot(span, span))
    dual = math.sqrt(head * head - dot(price, price))
    norm = 1.0 / math.sqrt(
        2.0 * primal * dual * (primal * dual + now.length * head - dot(span, price))
    )
    lead, scale = (now.length * dual + head * primal) * norm, primal / dual
    aim, give = target / (dual * dual), now.spare / now.toll
    now.coupling = 2.0 * scale * lead
    now.stiffness = now.coupling * lead - scale + give
    now.spare_aim = target / now.toll - now.spare
    now.d_toll = (aim * head + now.spare_aim + now.spare - now.limit) / now.stiffness
    bend = 2.0 * scale * (give - scale) / now.stiffness
    for axis in range(dim):
        axes[axis] = (span[axis] * dual + price[axis] * primal) * norm
    for axis in range(dim):
        row = state.band[leg * dim + axis]
        for step in range(2 * dim):
            row[step] = bend * axes[axis] * axes[axis + step] if axis + step < dim else 0.0
        row[0] += scale
        state.d_prices[leg * dim + axis] = (
            span[axis] - aim * price[axis] + now.coupling * now.d_toll * axes[axis]
        )


@inlined
def _add_stop(state: Iterate, stop: int) -> None:
    """Eliminate a stop's weights. Their covariance couples the legs on either side."""
    own, dim = slice(state.first[stop], state.first[stop + 1]), state.spans.shape[1]
    ratios, aims, mean, band = (
        state.ratios[own],
        state.d_weights[own],
        state.means[stop],
        state.band,
    )
    total = 0.0
    for vertex in range(len(ratios)):
        total += ratios[vertex]
    after = stop * dim
    before = after - dim
    for axis in range(dim):
        spokes = state.spokes[axis][own]
        mean[axis] = centre = dot(ratios, spokes) / total
        pull = 0.0
        for vertex in range(len(ratios)):
            pull += aims[vertex] * (spokes[vertex] - centre)
        state.d_prices[before + axis] += pull
        state.d_prices[after + axis] -= pull
        for other in range(axis + 1):
            others, covariance = state.spokes[other][own], 0.0
            for vertex in range(len(ratios)):
                covariance += (
                    ratios[vertex] * (spokes[vertex] - centre) * (others[vertex] - mean[other])
                )
            band[before + other, axis - other] += covariance
            band[after + other, axis - other] += covariance
            band[before + other, dim + axis - other] = -covariance
            band[before + axis, dim + other - axis] = -covariance


@inlined
def _recover_stop(state: Iterate, stop: int) -> None:
    own, dim = slice(state.first[stop], state.first[stop + 1]), state.spans.shape[1]
    ratios, d_weights, d_slacks = state.ratios[own], state.d_weights[own], state.d_slacks[own]
    total = excess = 0.0
    for vertex in range(len(ratios)):
        total += ratios[vertex]
        excess += d_weights[vertex]
    for vertex in range(len(ratios)):
        d_slacks[vertex] = excess / total
    for axis in range(dim):
        spokes, centre = state.spokes[axis][own], state.means[stop, axis]
        turn = state.d_prices[(stop - 1) * dim + axis] - state.d_prices[stop * dim + axis]
        for vertex in range(len(ratios)):
            d_slacks[vertex] += turn * (spokes[vertex] - centre)
    for vertex in range(len(ratios)):
        d_weights[vertex] -= ratios[vertex] * d_slacks[vertex]
    for axis in range(dim):
        shift = dot(d_weights, state.spokes[axis][own])
        state.d_spans[stop - 1, axis] += shift
        state.d_spans[stop, axis] -= shift


@helper
def step(state: Iterate, legs: int) -> tuple[float, float, float]:
    """Go as far along the direction as stays inside every cone.

    Return the share taken (0 after a breakdown), the duality gap, and the worst hop's excess.
    """
    dim, vertices = state.spans.shape[1], state.first[legs]
    primal = dual = check = 0.0  # the inverse of the longest step on each side
    for vertex in range(vertices):
        primal = max(primal, -state.d_weights[vertex] / state.weights[vertex])
        dual = max(dual, -state.d_slacks[vertex] / state.slacks[vertex])
    for leg in range(legs):
        now, d_price = state.legs[leg], state.d_prices[leg * dim : (leg + 1) * dim]
        outward = _cone_rate(now.length, state.spans[leg], now.d_length, state.d_spans[leg])
        inward = _cone_rate(1.0 + now.toll, state.prices[leg], now.d_toll, d_price)
        primal = max(max(primal, outward), -now.d_spare / now.spare)
        dual = max(max(dual, inward), -now.d_toll / now.toll)
        check += outward + inward
    sound = abs(check) < math.inf
    primal, dual = 1.0 / max(primal / 0.97, 1.0), 1.0 / max(dual / 0.97, 1.0)
    gap = overshoot = 0.0
    for vertex in range(vertices if sound else 0):
        state.weights[vertex] += primal * state.d_weights[vertex]
        state.slacks[vertex] += dual * state.d_slacks[vertex]
        gap += state.weights[vertex] * state.slacks[vertex]
    for leg in range(legs):
        now, span, price = state.legs[leg], state.spans[leg], state.prices[leg]
        if sound:
            now.length += primal * now.d_length
            now.spare += primal * now.d_spare
            now.toll += dual * now.d_toll
            for axis in range(dim):
                span[axis] += primal * state.d_spans[leg, axis]
                price[axis] += dual * state.d_prices[leg * dim + axis]
        gap += now.spare * now.toll + now.length * (1.0 + now.toll) - dot(span, price)
        overshoot = max(overshoot, now.length - now.limit)
    return min(primal, dual) if sound else 0.0, gap, overshoot


@inlined
def _cone_rate(head: float, tail: Floats, d_head: float, d_tail: Floats) -> float:
    """Return 1 / the step at which (head, tail) leaves the second-order cone."""
    inside = head * head - dot(tail, tail)
    lean = head * d_head - dot(tail, d_tail)
    curve = d_head * d_head - dot(d_tail, d_tail)
    return (math.sqrt(abs(lean * lean - curve * inside)) - lean) / inside
