"""A good order of many targets: ruin and recreate, under simulated annealing.

The method is that of Christiaens and Vanden Berghe (2020), with reversals as in 2-opt. A step
changes a *route*, which lists the stops and the gateways between them, and estimates the result
with the other refills left as they are. If that looks good, labels choose the best refills for
the new order, and give its true cost.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask
from ..base.jit import inlined, kernel, place, whole_number
from ..base.telemetry import stage
from ..base.threads import checkpoint
from ..solver.submap import GOAL, START
from .labels import COST, LINK, PARENT, STOP, TourLabels, extend, keep, new_labels, shift
from .network import CostTable
from .tuning import ANNEALING

_STRINGS, _LONGEST = 3, 10  # that a step takes out, and the places in each
_BLINK = 0.01  # the chance that a good place for a target is overlooked
_REVERSALS = 20  # that are tried for each step of the other kind
_PROMISING = 0.5  # of the mean leg: by so much may new refills beat the estimate
_MOST_LABELS = 24  # at one stop
_BATCH = 50_000  # steps times stops, between two returns to Python
_NOW, _TRIAL, _BEST = range(3)


class _State(NamedTuple):
    routes: Ints  # (3, room)
    sizes: Ints
    costs: Floats
    rows: Ints  # of each stop in the present route
    neighbours: Ints  # of each stop, among the targets
    waiting: Ints  # the targets that are out of the trial
    is_out: Mask  # by place
    legs: Floats  # of the trial, from each row
    used: Floats  # on leaving each row
    needed: Floats  # on reaching it, up to the next refill
    labels: TourLabels
    random: Ints  # the state of the generator


@stage("order")
def annealed_order(
    network: CostTable, effort: float = 1.0, tell: Callable[[float], None] | None = None
) -> Ints:
    """Return the best order found with a share of the usual effort. `tell` hears of its cost."""
    stops, state = network.stops, _new_state(network)
    steps = math.ceil(effort * min(ANNEALING.steps * stops, ANNEALING.most_steps))
    heats = np.geomspace(ANNEALING.hottest, ANNEALING.coldest, steps)
    for batch in np.array_split(heats, math.ceil(steps * stops / _BATCH)):
        checkpoint()
        _anneal(network, state, batch)
        if tell and state.costs[_BEST] < network.fine:
            tell(float(state.costs[_BEST]))
    route = state.routes[_BEST, 1 : state.sizes[_BEST] - 1]
    return route[route < stops] - 2


def _new_state(network: CostTable) -> _State:
    stops, room = network.stops, 8 * network.stops
    apart = network.costs[:stops, 2:stops] + network.arrivals[:stops, 2:stops]
    neighbours = apart.argsort(axis=1, kind="stable")[:, : ANNEALING.neighbours] + 2
    routes, legs = np.zeros((3, room), np.int64), np.zeros((3, room))
    routes[_NOW, :2] = START, GOAL
    rows = stops * (_MOST_LABELS + 1) + int(np.diff(network.offsets).max()) + 1
    return _State(
        routes,
        np.full(3, 2),
        np.full(3, np.inf),
        np.zeros(stops, np.int64),
        neighbours,
        np.arange(stops) + 2,
        np.zeros(len(network.costs), bool),
        legs[0],
        legs[1],
        legs[2],
        new_labels(rows, network),
        np.ones(1, np.int64),
    )


@kernel
def _anneal(network: CostTable, state: _State, heats: Floats) -> None:
    """Take a step at each temperature. The very first step puts all targets in."""
    stops = len(network.homes)
    for heat in heats:
        for turn in range(1 + _REVERSALS):
            now = state.costs[_NOW]
            leg = (now % network.fine if now < math.inf and network.fine else 0.0) / stops
            if turn:
                change = _reversal(network, state, heat * leg)
                if change == math.inf:
                    continue
                ceiling = now + change
            else:
                ceiling = now - heat * leg * math.log(1 - _uniform(state))
                count = _ruin(state) if now < math.inf else stops - 2
                estimate = _recreate(network, state, count)
                if estimate > ceiling + _PROMISING * leg:
                    continue
            if _refill(network, state, ceiling):
                _adopt(state, _NOW)
                if state.costs[_NOW] < state.costs[_BEST]:
                    _adopt(state, _BEST)


@inlined
def _uniform(state: _State) -> float:
    """Return a random number from 0 up to 1. Its own generator keeps threads and runs apart."""
    state.random[0] = state.random[0] * 48271 % 2147483647
    return state.random[0] / 2147483647


@inlined
def _below(state: _State, count: int) -> int:
    return whole_number(_uniform(state) * count)


@inlined
def _adopt(state: _State, kept: int) -> None:
    state.sizes[kept], state.costs[kept] = state.sizes[_TRIAL], state.costs[_TRIAL]
    for row in range(state.sizes[_TRIAL]):
        item = state.routes[kept, row] = state.routes[_TRIAL, row]
        if item < len(state.rows):
            state.rows[item] = row


@inlined
def _reversal(network: CostTable, state: _State, heat: float) -> float:
    """Join a stop to a neighbour by turning round what lies between, if that looks good.

    Return by how much the cost may rise, or infinity for no trial.
    """
    route, stop = state.routes[_NOW], _below(state, len(state.rows))
    other = state.neighbours[stop, whole_number(_uniform(state) ** 2 * state.neighbours.shape[1])]
    side = _below(state, 2)
    first = min(state.rows[stop], state.rows[other]) - side
    last = max(state.rows[stop], state.rows[other]) - side
    if first < 0 or last < first + 2 or last + 1 >= state.sizes[_NOW]:
        return math.inf
    # In a steady wind, the cost of a round is that of each leg's mean over both directions.
    a, b, c, d, change = route[first], route[first + 1], route[last], route[last + 1], 0.0
    for costs in (network.costs, network.arrivals):
        change += (costs[a, c] + costs[b, d] - costs[a, b] - costs[c, d]) / 2
    allowed = -heat * math.log(1 - _uniform(state))
    if change >= allowed:
        return math.inf
    state.sizes[_TRIAL] = state.sizes[_NOW]
    for row in range(state.sizes[_NOW]):
        state.routes[_TRIAL, row] = route[first + 1 + last - row if first < row <= last else row]
    return allowed


@inlined
def _ruin(state: _State) -> int:
    """Mark a few strings of targets that lie near each other, and return how many they hold."""
    stops, count, strings = len(state.rows), 0, 1 + _below(state, _STRINGS)
    for target in state.neighbours[2 + _below(state, stops - 2)]:
        if strings == 0 or state.is_out[target]:
            continue
        length, strings = 1 + _below(state, _LONGEST), strings - 1
        first = state.rows[target] - _below(state, length)
        for row in range(max(first, 1), min(first + length, state.sizes[_NOW] - 1)):
            item = state.routes[_NOW, row]
            if item < stops and not state.is_out[item]:
                state.is_out[item], state.waiting[count], count = True, item, count + 1
    return count


@inlined
def _recreate(network: CostTable, state: _State, count: int) -> float:
    """Put the waiting targets back, each where it costs least, and estimate the cost."""
    stops, route, size = len(state.rows), state.routes[_TRIAL], 0
    for item in state.routes[_NOW, : state.sizes[_NOW]]:
        if not state.is_out[item]:
            if size > 1 and min(item, route[size - 1], route[size - 2]) >= stops:
                size -= 1  # a gateway between two others serves no target
            route[size], size = item, size + 1
    cost = 0.0
    for row in range(size - 1):
        state.legs[row] = network.costs[route[row], route[row + 1]]
        cost += state.legs[row]
    state.sizes[_TRIAL] = size
    for left in range(count, 0, -1):
        chosen = _below(state, left)
        target, state.waiting[chosen] = state.waiting[chosen], state.waiting[left - 1]
        state.is_out[target] = False
        cost += _insert(network, state, target)
    return cost


@inlined
def _insert(network: CostTable, state: _State, target: int) -> float:
    """Put a target into the trial, with a refill before or after it if need be."""
    route, size, legs = state.routes[_TRIAL], state.sizes[_TRIAL], state.legs
    arrivals, departures = network.arrivals[target], network.costs[target]
    _measure_loads(network, state)
    best, at, refills = math.inf, 0, 0
    for row in range(size - 1):
        more = arrivals[place(route[row])] + departures[place(route[row + 1])] - legs[row]
        if more < best and (best == math.inf or _uniform(state) > _BLINK):
            for choice in range(
                4 if min(network.homes[target, 0], network.homes[target, 1]) >= 0 else 1
            ):
                cost = _way_by(network, state, target, row, choice) - legs[row]
                if cost < best:
                    best, at, refills = cost, row, choice
                if cost <= more:
                    break
    before, after = refills & 1, refills >> 1
    grown = 1 + before + after
    for row in range(size - 1, at, -1):
        route[row + grown], legs[row + grown] = route[row], legs[row]
    route[at + 1], route[at + grown] = network.homes[target, 0], network.homes[target, 1]
    route[at + 1 + before], state.sizes[_TRIAL] = target, size + grown
    for row in range(at, at + grown + 1):
        legs[row] = network.costs[route[row], route[row + 1]]
    return best


@inlined
def _measure_loads(network: CostTable, state: _State) -> None:
    stops, route, last = len(state.rows), state.routes[_TRIAL], state.sizes[_TRIAL] - 1
    used = state.used[0] = network.used
    needed = state.needed[last] = 0.0
    for row in range(1, last + 1):
        item, back = route[row], route[place(last - row)]
        used = (
            used + (state.legs[place(row - 1)] + network.drains[place(item)])
            if item < stops
            else 0.0
        )
        step = state.legs[place(last - row)] + network.drains[place(back)]
        needed = needed + step if back < stops else 0.0
        state.used[row], state.needed[place(last - row)] = used, needed


@inlined
def _way_by(network: CostTable, state: _State, target: int, row: int, refills: int) -> float:
    """Estimate the way from a row to the next by a target. Bits ask for refills about that."""
    costs, stops, limit = network.costs, len(state.rows), network.limit
    tail, head = state.routes[_TRIAL, row], state.routes[_TRIAL, row + 1]
    used, needed, cost, over = state.used[row], state.needed[row + 1], 0.0, 0.0
    if refills & 1:
        cost = costs[tail, network.homes[target, 0]]
        over = max(used + cost - limit, 0.0) if tail < stops else 0.0
        tail, used = network.homes[target, 0], 0.0
    if refills & 2:
        hop = costs[network.homes[target, 1], head]
        over += max(needed + hop - limit, 0.0) if head < stops else 0.0
        head, needed, cost = network.homes[target, 1], 0.0, cost + hop
    flight = costs[tail, target] + costs[target, head]
    over += max(used + flight + network.drains[target] + needed - limit, 0.0)
    return cost + flight + (over + limit / 2 if over else 0.0)


@inlined
def _refill(network: CostTable, state: _State, ceiling: float) -> bool:
    """Give the trial the best refills for its order, if it then costs no more than `ceiling`."""
    labels, route, first, last = state.labels, state.routes[_TRIAL], 0, 1
    for head in route[1 : state.sizes[_TRIAL]]:
        if head >= len(state.rows):
            continue
        end = extend(network, labels, first, last, head, last, last)
        if end == last:  # fly on at a fine, so that the search can find its way to a flyable order
            hop = network.costs[labels.indices[first, STOP], head]
            cost = labels.numbers[first, COST] + hop + network.fine
            end = keep(labels, last, last, cost, min(hop, network.limit), first, -1, head)
        if end - last > _MOST_LABELS:  # keep the fullest, and the cheapest
            end = shift(labels, end - _MOST_LABELS // 2, end, last + _MOST_LABELS // 2)
        first, last = last, end
    state.costs[_TRIAL], size, row = labels.numbers[last - 1, COST], 0, last - 1
    if state.costs[_TRIAL] > ceiling:
        return False
    while row >= 0:
        link, route[size], size = labels.indices[row, LINK], labels.indices[row, STOP], size + 1
        if link >= 0:
            route[size], route[size + 1] = network.gateways[link, 1], network.gateways[link, 0]
            size += 2
        row = whole_number(labels.indices[row, PARENT])
    for row in range(size // 2):
        route[row], route[size - 1 - row] = route[size - 1 - row], route[row]
    state.sizes[_TRIAL] = size
    return True
