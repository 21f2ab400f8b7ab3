"""Opening as little of the map as a trip needs.

A route of cost L stays in the ellipse of points whose costs from start and to goal add up to L.
That ellipse grows until it holds a route, so short trips ignore most of a large map.
"""

import numpy as np

from ...base.arrays import Floats, Ints, Mask
from ...base.telemetry import stage
from ...base.tolerances import EPSILON, EXACT
from ...geometry.cost import highest_cost, leg_costs, round_trip_share, step_costs
from ...geometry.distances import sets_in_reach
from ...geometry.ellipse import least_detours
from ...model.maps import FlatMap, Query
from ..submap import GOAL, START, Submap, straight_cost, submap_of
from ..tuning import ELLIPSE, SPATIAL, THINNING
from .effort import corners_in, is_worth_thinning
from .flood import flood
from .network import Network, coarse_graph
from .reach import joined_to, reach_of, sweep_axis
from .samples import Samples
from .thinning import Thinned, thinned


class Ellipses:
    """The networks of one trip."""

    @stage("reach")
    def __init__(
        self, flat: FlatMap, query: Query, spare: float = 0.0, to_beat: float = np.inf
    ) -> None:
        self.flat, self.query, self.straight = flat, query, straight_cost(flat, query)
        self.spare = spare  # how much longer than the best a route may be, and still be kept
        self.to_beat = to_beat  # no ellipse need be wider
        self.detours = least_detours(flat.shapes, query.start, query.goal, flat.drift)
        self._usual = ELLIPSE.usual * self.straight + 2 * flat.budget
        self._earlier = np.inf  # the cost of the route that an earlier search found
        guide = flat.obstacles.guide if flat.obstacles else None
        if guide is not None and len(guide) > 2 and (guide[[0, -1]] == query.stops).all():
            self._earlier = float(leg_costs(flat.drift, guide).sum())
        # The bound that leaves nothing out.
        self.widest = self.detours[self.detours.argmax()] if flat.shapes.size else 0.0
        if flat.obstacles and flat.obstacles.spatial:  # the bound also limits where hops may bend
            self.widest = np.inf

    def opened(self, bound: float) -> tuple[Submap, Ints, int]:
        """Return the submap of routes no longer than `bound`, its pieces, and their sorted axis."""
        pieces, axis = self._sorted((self.detours <= bound * (1 + EXACT)).nonzero()[0])
        return submap_of(self.flat, self.query, pieces, bound), pieces, axis

    @stage("reach")
    def within(self, bound: float, thin: bool | None = None, ample: float = 0.0) -> Network:
        """Return the network of routes no longer than `bound`. If infinite, it loses no route.

        Unless `thin` says, it is thinned if it is a crowd. Thinning soon drops what is far off, so
        a crowd is opened as far as `ample` at once.
        """
        bound = np.inf if bound * (1 + EXACT) >= self.widest else bound
        submap, pieces, axis = self.opened(bound)
        samples, band, doubt = None, None, 0.0
        if is_worth_thinning(submap, axis, bound) if thin is None else thin:
            if bound < ample:
                nearly_all = np.mean(self.detours <= ample) > ELLIPSE.nearly_all
                return self.within(max(ample, self.widest) if nearly_all else ample)
            ends = np.array([START, GOAL])
            spare = self.spare * THINNING.spare_share
            found = thinned(submap, axis, spare, corners_in(submap, bound), bound == np.inf)
            sets, samples, band, doubt = found or Thinned(ends, Samples(submap.ends, ends))
            submap, pieces = submap.chosen(sets), pieces[sets[2:] - 2]
        network = self._network(submap, axis, pieces, bound, samples, samples is not None)
        return self._searched(network._replace(band=band, doubt=doubt))

    @stage("reach")
    def holding(self, network: Network, more: Samples) -> Network:
        """Return a network with more samples, whose sets are given as pieces of the map."""
        if not np.isin(more.sets, network.pieces).all():
            pieces, axis = self._sorted(np.union1d(network.pieces, more.sets))
            submap = submap_of(self.flat, self.query, pieces)._replace(ways=network.submap.ways)
            points, sets = network.samples or more.chosen(more.sets < 0)
            inner = sets > GOAL
            more = more.then(Samples(points[inner], network.pieces[sets[inner] - 2]))
            network = self._network(submap, axis, pieces, network.bound, None, network.thinned)
        order = network.pieces.argsort()
        more = more._replace(sets=2 + order[network.pieces.searchsorted(more.sets, sorter=order)])
        samples = network.samples.then(more) if network.samples else more
        return self._searched(network._replace(samples=samples))

    def widened(self, network: Network, bound: float) -> Network:
        """Return a network that holds all routes up to `bound`: itself, if it has their pieces."""
        held = np.count_nonzero(self.detours <= bound * (1 + EXACT))
        whole = not (network.thinned or network.submap.sampled)
        if network.coarse and whole and held <= len(network.pieces):
            return network._replace(bound=bound)
        wider = self.within(bound)
        return wider if wider.has_route else network

    @stage("reach")
    def first_with_route(self) -> Network | None:
        """Return a network that holds a route, or None if the map has none worth finding."""
        if self.to_beat < np.inf:
            network = self.within(self.to_beat)
            return network if network.has_route else None
        ample = ELLIPSE.in_a_crowd * self.straight + 2 * self.flat.budget
        bound = self._first_bound()
        if self._earlier < np.inf:  # obstacles that have become solid since will add a little
            most = SPATIAL.ample * self._earlier
            network = self.within(min(max(bound, self._earlier), most) + self.spare)
        else:
            network = self.within(bound, ample=ample)
        if not network.has_route and network.bound < np.inf and self.encloses_an_end():
            return None
        while not network.has_route:
            if self._sealed(network, network.live) or self._sealed(
                network, joined_to(network.reach, GOAL)
            ):
                return None
            held = int(np.count_nonzero(self.detours <= network.bound))
            more = 3 * held + ELLIPSE.few_pieces
            bound = np.inf if network.thinned else _bound_holding(self.detours, more)
            network = self.within(bound, ample=ample)
        return network

    def strip(self) -> float:
        """Return the bound of a thin ellipse that is worth searching first, or infinity.

        Its route shows how little of the rest is needed.
        """
        hops = min(self.straight / self.flat.budget, 1e6)
        held = int(np.count_nonzero(self.detours <= self._usual))
        few = ELLIPSE.few_pieces + 8 * int(hops)
        if held > 4 * ELLIPSE.few_pieces + hops**2:  # so dense that the route is nearly straight
            return _bound_holding(self.detours, few)
        # Many wider pieces than these would be thinned instead.
        if held > ELLIPSE.many_pieces and self.flat.shapes.widths.max() < 3 * self.flat.budget:
            return _bound_holding(self.detours, max(few, int(ELLIPSE.strip * held)))
        return self._usual if len(self.detours) > ELLIPSE.many_pieces + 2 * held else np.inf

    def encloses_an_end(self) -> bool:
        """Tell whether the start or the goal is joined only to pieces near it, and so cut off."""
        flat, query = self.flat._replace(obstacles=None), self.query
        limits, stops = (query.initial_budget, flat.budget - query.final_budget), query.stops
        for end, point in enumerate(stops):
            inward = flat.drift if end == GOAL else -flat.drift
            limit = _generous(flat.drift, limits[end], flat.budget, stops)
            if len(sets_in_reach(inward, flat.shapes, point, limit)[0]) == 0:
                return True
        if flat.shapes.size <= ELLIPSE.too_few_for_an_enclave and not self.flat.obstacles:
            return False
        for end, point in enumerate(stops):
            trips = least_detours(flat.shapes, point, point, flat.drift)
            bound = _bound_holding(trips, int(ELLIPSE.enclave * len(trips)))
            if bound > 4 * flat.budget:  # else they are too dense to hold an enclave
                submap = submap_of(flat, query, (trips <= bound).nonzero()[0])
                joined = flood(submap, end) >= 0
                if not joined[1 - end] and _furthest(submap, joined, point, point) < bound:
                    return True
        return False

    def _network(
        self,
        submap: Submap,
        axis: int,
        pieces: Ints,
        bound: float,
        samples: Samples | None,
        thinned: bool,
    ) -> Network:
        # A search tests only the hops that it would use, but it cannot measure curved ones.
        reach = reach_of(submap if submap.metric else submap._replace(ways=None), axis)
        return Network(submap, reach, joined_to(reach, START), pieces, bound, samples, thinned)

    def _searched(self, network: Network) -> Network:
        if network.submap.ways and network.live[GOAL]:
            return network._replace(coarse=coarse_graph(network, self.spare))
        return network

    def _sorted(self, pieces: Ints) -> tuple[Ints, int]:
        lower = self.flat.shapes.lower[pieces]
        axis = sweep_axis(lower)
        return pieces[lower[:, axis].argsort()], axis

    def _first_bound(self) -> float:
        obstacles, few = self.flat.obstacles, ELLIPSE.few_pieces
        if obstacles:  # a second search goes by all the corners again
            corners = obstacles.ridges.shapes.size
            few = (
                0 if obstacles.spatial else ELLIPSE.few_pieces + corners // ELLIPSE.corners_a_piece
            )
        if len(self.detours) <= few:
            return np.inf
        if obstacles and obstacles.walls:
            return self._usual
        return min(self.strip(), self._usual)

    def _sealed(self, network: Network, component: Mask) -> bool:
        """Tell whether no piece outside the network can be within reach of the component."""
        if network.bound == np.inf or network.thinned:
            return network.bound == np.inf
        return _furthest(network.submap, component, *network.submap.ends) < network.bound


def _bound_holding(detours: Floats, count: int) -> float:
    return float(np.partition(detours, count)[count]) if count < len(detours) else np.inf


def _furthest(submap: Submap, sets: Mask, first: Floats, last: Floats) -> float:
    """Bound the cost between two foci by way of any point that is within a hop of some sets."""
    lower, upper, drift = submap.shapes.lower[sets], submap.shapes.upper[sets], submap.drift
    centres = (lower + upper) / 2
    # By way of a set's centre, out to the far end of a hop, and back.
    furthest = step_costs(drift, centres - first) + step_costs(drift, last - centres)
    furthest += np.linalg.norm(upper - lower, axis=1) * round_trip_share(drift)
    hop = _generous(drift, submap.budget, submap.budget, centres)
    return float(furthest.max()) + highest_cost(drift, 2 * hop)


def _generous(drift: Floats, limit: float, budget: float, near: Floats) -> float:
    """Return a hop's limit, raised past any leniency and the rounding near some points."""
    return limit + highest_cost(drift, 64 * EPSILON * float(abs(near).max())) + 5e-4 * budget
