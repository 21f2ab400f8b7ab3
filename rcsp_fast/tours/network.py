"""All that the choice of an order needs to know of the map, measured once.

The *stops* are the start, the goal and the targets, in that order. With the gateways after them
they are the *places*. From stop to stop the vehicle either hops straight, or takes a *link*: a hop
to a gateway, a chain of refills, and a hop from another gateway. Every cost is that of a true way.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices, Ints, offsets_of
from ..base.groups import Groups
from ..base.jit import kernel
from ..base.telemetry import stage
from ..base.threads import checkpoint
from ..base.tolerances import EPSILON, REACH, SUMMED
from ..earth.distortion import lenient
from ..earth.surface import Surface
from ..geometry.cost import highest_cost, step_costs
from ..geometry.packed import Packed, stations, take
from ..model.maps import FlatMap, Query
from ..model.planing import freeing
from ..solver.hops import is_plain
from ..solver.submap import Submap, submap_of
from ..solver.via.work import drains_of
from .refills import Refills, affordable_pieces, hops_both_ways, least_costs, refills_of
from .tuning import NETWORK

FIRST_HOP, LAST_HOP, WHOLE = range(3)  # the costs of a link


class CostTable(NamedTuple):
    costs: Floats  # from place to place: a single hop, or between gateways a chain
    arrivals: Floats  # the same, transposed
    drains: Floats  # by the work at each place
    limit: float  # on what is spent between two refills
    used: float  # at the start
    fine: float  # for going over the limit: more than any order could save by it
    homes: Ints  # (stops, 2): the nearest gateway before each and after it, or -1
    offsets: Ints  # of the links of each ordered pair of stops
    links: Floats  # (m, 3); none costs more than another in all three ways
    gateways: Indices  # (m, 2)

    @property
    def stops(self) -> int:
        return len(self.homes)


class Survey(NamedTuple):
    """A network, and what it can prove."""

    network: CostTable
    straight: Floats  # between the stops, with no obstacles
    stretch: float  # by which a chart has multiplied all costs
    decisive: bool  # an order that it cannot fly has no route
    exact: bool  # and no route is cheaper than it says


@stage("order")
def survey_of(surface: Surface, flat: FlatMap, query: Query) -> Survey:
    """Measure a map for a query, none of whose stops lies in an obstacle."""
    stretch, chart, obstacles = 1.0, surface.chart, flat.obstacles
    if chart:
        flat, query, stretch = lenient(chart, flat, query)
    stops, drains = np.vstack([query.start, query.goal, query.via]), drains_of(flat, query)
    flat = _with_all_obstacles(flat, query.stops)
    pieces, count = affordable_pieces(flat, stops), len(query.via)
    sets = take(flat.shapes, pieces, first=query.via.copy())
    own = flat._replace(shapes=sets, owners=np.append(np.full(count, -1), flat.owners[pieces]))
    submap = submap_of(own, query, np.arange(sets.size))
    limit = flat.budget * (1 + REACH) + highest_cost(flat.drift, EPSILON * float(abs(stops).max()))

    refills = refills_of(submap, len(stops), limit)
    places = np.vstack([stops, refills.points])
    straight = np.array([step_costs(flat.drift, places - each) for each in places])
    costs, measured = _costs(
        submap._replace(shapes=stations(places)), straight, refills, sets, limit
    )
    drains = np.concatenate([[0.0, 0.0], drains[1:-1], np.zeros(len(refills.points))])
    network = _network(
        costs, straight, drains, len(stops), limit, flat.budget - query.initial_budget
    )

    whole = len(pieces) == flat.shapes.size and not (chart and chart.horizon < math.inf)
    decisive = whole and refills.complete and measured and not submap.sampled
    exact = decisive and sets.only_stations and not (obstacles and obstacles.clearance)
    return Survey(network, straight[: len(stops), : len(stops)].copy(), stretch, decisive, exact)


def _with_all_obstacles(flat: FlatMap, stops: Floats) -> FlatMap:
    """Return the map ready for hops between any of its places."""
    if (obstacles := (flat := flat.wholly_solid()).obstacles) is None:
        return flat
    obstacles = freeing(obstacles, stops)
    if obstacles.spatial:
        return flat.refitted(obstacles).guided(stops)
    return flat._replace(obstacles=obstacles.for_trip(flat.shapes, stops))


def _costs(
    places: Submap, straight: Floats, refills: Refills, sets: Packed, limit: float
) -> tuple[Floats, bool]:
    """Return the cost of each move that is known, and whether all between the stops are exact."""
    stops, costs = len(straight) - len(refills.points), np.full(straight.shape, np.inf)
    costs[stops:, stops:] = refills.chains
    costs[:stops, :stops], measured = _between_stops(places, straight[:stops, :stops], limit)
    if not sets.only_stations:  # a region is often best entered where it is nearest another stop
        near = NETWORK.feet if stops <= NETWORK.exact + 2 else NETWORK.all_near // stops
        rows = straight[:stops, stops:].argsort(axis=1)[:, : min(near, NETWORK.feet)] + stops
        pairs = np.column_stack([np.arange(stops).repeat(rows.shape[1]), rows.ravel()])
        pairs, found, *_ = hops_both_ways(places, pairs, limit)
        costs[*pairs.T] = found
    costs[*refills.hops.T] = refills.costs
    return costs, measured


def _between_stops(places: Submap, straight: Floats, limit: float) -> tuple[Floats, bool]:
    """Return the single hops. If they are too many to measure, far ones go by way of near ones."""
    if is_plain(places):
        return straight, True
    wanted, count = np.minimum(straight, straight.T) <= limit, len(straight)
    if not (every := places.ways is None or wanted.sum() <= 2 * NETWORK.ways):
        near = straight.argsort(axis=1).argsort(axis=1) <= NETWORK.ways // count
        near[*spanning_tree(straight + straight.T).T] = True
        wanted &= near | near.T
    pairs, found, *_ = hops_both_ways(places, np.argwhere(np.triu(wanted, 1)), limit)
    if not every:
        return least_costs(pairs, found, count, np.arange(count)), False
    costs = np.where(np.eye(count), 0.0, np.inf)
    costs[*pairs.T] = found
    return costs, True


def spanning_tree(costs: Floats) -> Ints:
    """Return the edges of a minimum spanning tree, by Prim's method. SciPy's drops those of 0."""
    waiting, least = np.arange(len(costs)) > 0, costs[0].copy()
    parents, edges = np.zeros(len(costs), np.int64), []
    for _ in range(len(costs) - 1):
        node = int(np.where(waiting, least, np.inf).argmin())
        edges.append((parents[node], node))
        waiting[node], closer = False, costs[node] < least
        least[closer], parents[closer] = costs[node, closer], node
    return np.array(edges, np.int64).reshape(-1, 2)


def without_budget(costs: Floats) -> CostTable:
    """Return the network of some stops for a vehicle that never needs a refill."""
    return _network(costs, costs, np.zeros(len(costs)), len(costs), math.inf, 0.0)


def _network(
    costs: Floats, straight: Floats, drains: Floats, stops: int, limit: float, used: float
) -> CostTable:
    spare = limit - drains[:stops, None]
    leaving, arriving = (
        _ranked(costs[:stops, stops:], spare),
        _ranked(costs[stops:, :stops].T, spare),
    )
    homes = np.array([_firsts(arriving), _firsts(leaving)]).T.copy()
    offsets, least = np.zeros(stops * stops + 1, np.int64), np.empty(len(costs))
    for _ in range(2):  # to count them, and then to write them
        links, gateways = np.empty((offsets[-1], 3)), np.empty((offsets[-1], 2), np.int32)
        for tail in range(stops):
            checkpoint()
            _link(costs, leaving, arriving, tail, least, offsets, links, gateways)

    # A step of the annealing only estimates, so it needs a figure for what was not measured.
    guesses = straight.copy()
    guesses[:stops, :stops] += (
        limit * (straight[:stops, :stops] <= limit) if limit < math.inf else 0.0
    )
    guesses[stops:, stops:] += straight.max()
    costs = np.where(costs < np.inf, costs, guesses * (1 + SUMMED))
    fine = 2 * stops * float(max(links[:, WHOLE].max(initial=0.0), costs.max()))
    arrivals = costs if np.array_equal(costs, costs.T) else costs.T.copy()
    return CostTable(costs, arrivals, drains, limit, used, fine, homes, offsets, links, gateways)


def _ranked(hops: Floats, spare: Floats) -> Groups:
    """Return the gateways that each stop can afford, the nearest first."""
    stops, gateways = ((hops <= spare) & (hops < np.inf)).nonzero()
    order = np.lexsort((hops[stops, gateways], stops))
    return Groups(offsets_of(np.bincount(stops, minlength=len(hops))), gateways[order] + len(hops))


def _firsts(groups: Groups) -> Ints:
    return np.where(np.diff(groups.offsets), np.append(groups.items, -1)[groups.offsets[:-1]], -1)


@kernel
def _link(
    costs: Floats,
    leaving: Groups,
    arriving: Groups,
    tail: int,
    least: Floats,
    offsets: Ints,
    links: Floats,
    gateways: Indices,
) -> None:
    """List the links from a stop that are cheaper than all with shorter first and last hops."""
    stops = len(leaving.offsets) - 1
    count, first, last = offsets[tail * stops], leaving.offsets[tail], leaving.offsets[tail + 1]
    for head in range(stops):
        for row in range(last - first):
            least[row] = math.inf
        for slot in range(arriving.offsets[head], arriving.offsets[head + 1]):
            onward, best = arriving.items[slot], math.inf
            for row in range(last - first):
                entry, best = leaving.items[first + row], min(best, least[row])
                whole = costs[tail, entry] + costs[entry, onward] + costs[onward, head]
                if whole < best * (1 - SUMMED):
                    if len(links):
                        links[count, FIRST_HOP], links[count, WHOLE] = costs[tail, entry], whole
                        links[count, LAST_HOP] = costs[onward, head]
                        gateways[count, 0], gateways[count, 1] = entry, onward
                    count, best = count + 1, whole
                least[row] = best
        offsets[tail * stops + head + 1] = count
