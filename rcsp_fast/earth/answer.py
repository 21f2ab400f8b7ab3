"""From what was found on a chart to an answer that holds on the ellipsoid.

A route found on the chart is flyable, but the chart overstates distances. So a better route, or
the only one, may show only on the lenient map (see `distortion.py`), and all bounds come from it.
"""

import math

from ..base.jit import clock
from ..base.telemetry import note
from ..geometry.cost import longest_leg
from ..model.maps import FlatMap, Query
from ..solver.answer import Answer, bounded, find_route, is_blocked
from ..solver.hops import curved_lengths
from ..solver.method import Method
from ..solver.request import ProofRequest
from ..solver.search.reach import fit
from ..solver.search.stations import has_few_stations
from ..solver.solution import Solution
from . import horizon
from .chart import Chart
from .distortion import lenient, mend
from .geodesics import metric_as_flown

_NEGLIGIBLE = 2e-3  # stretch of a chart that is not worth a second search


def answer_on(
    chart: Chart,
    flat: FlatMap,
    query: Query,
    found: Solution | None,
    method: Method,
    request: ProofRequest,
) -> Answer:
    """Search again on the lenient map where that could gain, and bound the better route."""
    again = _SecondSearch(chart, flat, query, found, method, request)
    if found and request.gap is not None and request.progress:
        request.progress(again.cost_of(found), again.direct)
    if found and again.settles_exactly(found):
        return again.best_of(found, *again.by_stations(found))
    if found and not again.is_worthwhile():
        return Answer(found, again.direct)

    other, flyable = again.search()
    if other is None:
        return Answer(found, again.direct) if found else again.no_route()
    if found is None and again.settles_exactly(other):
        best, bound = again.by_stations(other)
    else:
        best, bound = again.bounded(other)
    return again.best_of(
        min(found, flyable, key=again.cost_of), None if best is other else best, bound
    )


class _SecondSearch:
    """The steps of `answer_on`, all on one lenient map."""

    def __init__(
        self,
        chart: Chart,
        flat: FlatMap,
        query: Query,
        found: Solution | None,
        method: Method,
        request: ProofRequest,
    ) -> None:
        self.chart, self.method, self.request = chart, method, request
        self.drift, self.stops = flat.drift, query.stops
        self.direct = chart.least_cost(flat.drift, query.stops)  # a bound that needs no search
        room = horizon.room_for(chart, query, longest_leg(flat.drift, self.cost_of(found)))
        self.flat, self.query, self.stretch = lenient(chart, flat, query, room)

    def cost_of(self, solution: Solution | None) -> float:
        if solution is None:
            return math.inf
        points = solution.path.polyline
        return float(self.chart.costs(self.drift, points[:-1], points[1:]).sum())

    def settles_exactly(self, solution: Solution) -> bool:
        """Tell whether `by_stations` applies, and is wanted. It knows no trip of one hop."""
        flat, method = self.flat, self.method
        plain = method.sequence is None and not (
            flat.obstacles or len(self.drift) or len(self.query.via)
        )
        wanted = self.request.gap is not None or has_few_stations(flat, method)
        return plain and wanted and flat.shapes.only_stations and len(solution.path.hops) > 1

    def is_worthwhile(self) -> bool:
        """Tell whether to search again, though there is a route already."""
        if self.request.gap is None:
            return self.stretch >= 1 + _NEGLIGIBLE
        in_time = 2 * clock() - self.request.began <= self.request.deadline  # as long as the first
        if not in_time:
            note(proof_limit="time")
        return in_time

    def search(self) -> tuple[Solution | None, Solution | None]:
        """Return what the search finds, and that made flyable."""
        found = find_route(self.flat, self.query, self.method)
        flyable = found and self._mended(found)
        if found is None or flyable:
            return found, flyable
        # A hop was too long once its geodesics were bent round obstacles, so count those bends.
        careful = self.flat._replace(metric=metric_as_flown(self.chart, self.flat, self.stretch))
        found = find_route(careful, self.query, self.method)
        return found, found and self._mended(found)

    def no_route(self) -> Answer:
        """Return what it means that neither search found a route."""
        answer = bounded(self.flat, self.query, None, self.method, self.request)
        if self.method.sequence is None and not is_blocked(self.flat, self.query):
            horizon.check_no_route(self.chart, self.flat, self.query, self.stretch)
        return answer

    def by_stations(self, known: Solution) -> Answer:
        """Return the best route among stations, if it beats one that is known, and a true bound."""
        from .stations import shortest_by_stations  # late, since most solves need no proof

        request = self.request if self.request.gap is not None else ProofRequest(0.0)
        problem = self.chart, self.flat, self.query, self.stretch
        return Answer(*shortest_by_stations(*problem, self.cost_of(known), request))

    def bounded(self, solution: Solution) -> Answer:
        """Return a solution, improved by any proof, and a true bound."""
        gap, lost, tell = self.request.gap, self.stretch - 1, self.request.progress
        if gap is not None:  # the distortion uses up part of it, or all
            gap = max(gap - 2 * lost, min(gap, lost) / 2)
        progress = tell and (lambda cost, bound: tell(cost, bound / self.stretch))
        request = self.request._replace(gap=gap, progress=progress, offer=None)
        best, bound = bounded(self.flat, self.query, solution, self.method, request)
        return Answer(best, bound / self.stretch)

    def best_of(self, flyable: Solution | None, other: Solution | None, bound: float) -> Answer:
        """Return the better of a flyable solution and a lenient one. `bound` is for the chart."""
        best = min(flyable, other and self._mended(other), key=self.cost_of)
        way_out = horizon.least_way_out(self.chart, self.query) / longest_leg(self.drift, 1.0)
        return Answer(best, max(self.direct, min(bound, way_out)))

    def _mended(self, solution: Solution) -> Solution | None:
        """Return a solution of the lenient map made flyable, unless obstacles prevent that."""
        submap, drop = solution.submap, self.method.sequence is None and len(self.query.via) == 0
        if self.flat.obstacles and not submap.ways:
            return None  # a proof found it on the map without them, and mending could enter one
        path = mend(self.chart, submap, solution.path, self.stretch, drop)
        if path.bends:
            metric = metric_as_flown(self.chart, self.flat, self.stretch)
            costs = curved_lengths(metric, path.hops, path.bends)
            if not fit(submap, path.stops.reshape(-1, 2), costs, path.hops).all():
                return None
        return solution._replace(path=path)
