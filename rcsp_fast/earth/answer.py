"""From what was found on a chart to an answer that holds on the ellipsoid."""

import math

import numpy as np

from ..base.jit import clock
from ..base.telemetry import note
from ..model.maps import FlatMap, Trip
from ..solver.answer import Answer, bounded, proves_unasked
from ..solver.hops import curved_lengths
from ..solver.pipeline import Method, Solution, find_path
from ..solver.request import ProofRequest
from ..solver.search.reach import fit
from . import horizon
from .chart import Chart
from .distortion import lenient, mend
from .geodesics import metric_as_flown

_NEGLIGIBLE = 2e-3  # stretch of a chart that is not worth a second search


def answer_on(
    chart: Chart,
    flat: FlatMap,
    trip: Trip,
    found: Solution | None,
    method: Method,
    request: ProofRequest,
) -> Answer:
    """Search again on the lenient map where that could gain, and bound the better route."""

    def length_of(solution: Solution | None) -> float:
        if solution is None:
            return math.inf
        points = solution.path.polyline
        return float(chart.distances(points[:-1], points[1:]).sum())

    direct = float(chart.distances(np.array([trip.start]), np.array([trip.goal]))[0])
    stations = flat.shapes.only_stations and method.sequence is None and not flat.obstacles
    stations &= found is None or len(found.path.hops) > 1
    exact = stations and (request.gap is not None or proves_unasked(flat, method))
    room = horizon.room_for(chart, trip, length_of(found))
    flat, trip, stretch = lenient(chart, flat, trip, room)
    if request.gap is not None and request.progress and found:
        request.progress(length_of(found), direct)
    if found and not exact:
        if request.gap is None and stretch < 1 + _NEGLIGIBLE:
            return Answer(found, direct)
        if request.gap is not None and 2 * clock() - request.began > request.deadline:
            note(proof_limit="time")  # the second search would take as long as the first
            return Answer(found, direct)

    def mended(solution: Solution | None) -> Solution | None:
        return solution and _mended(chart, flat, solution, stretch, method)

    other, bound = None if found and exact else find_path(flat, trip, method), 0.0
    best, flyable = None, mended(other)
    if other and not flyable:
        other = find_path(flat._replace(metric=metric_as_flown(chart, flat, stretch)), trip, method)
        flyable = mended(other)
    if found is None and other is None:
        answer = bounded(flat, trip, None, method, request)
        if method.sequence is None and not _an_end_is_blocked(flat, trip):
            horizon.check_no_route(chart, flat, trip, stretch)
        return answer
    if exact and (other is None or len(other.path.hops) > 1):
        from .stations import shortest_by_stations  # late, since most solves need no proof

        known = min(length_of(found), length_of(other))
        proof = request if request.gap is not None else ProofRequest(0.0)
        best, bound = shortest_by_stations(chart, flat, trip, stretch, known, proof)
    elif other:
        best, bound = bounded(flat, trip, other, method, _on_chart(request, stretch))
        bound /= stretch
    if best is not other:
        flyable = mended(best) or flyable
    bound = min(bound, horizon.least_way_out(chart, trip))
    return Answer(min(found, flyable, key=length_of), max(direct, bound))


def _mended(
    chart: Chart, lenient: FlatMap, solution: Solution, stretch: float, method: Method
) -> Solution | None:
    """Return a solution of the lenient map made flyable, unless obstacles prevent that."""
    submap = solution.submap
    if lenient.obstacles and not submap.ways:
        return None  # a proof found it on the map without them, and mending could enter one
    path = mend(chart, submap, solution.path, stretch, method.sequence is None)
    if path.bends:
        lengths = curved_lengths(metric_as_flown(chart, lenient, stretch), path.hops, path.bends)
        if not fit(submap, path.stops.reshape(-1, 2), lengths, path.hops).all():
            return None
    return solution._replace(path=path)


def _an_end_is_blocked(flat: FlatMap, trip: Trip) -> bool:
    obstacles = flat.obstacles
    return bool(
        obstacles and any(obstacles.holding(end) is not None for end in (trip.start, trip.goal))
    )


def _on_chart(request: ProofRequest, stretch: float) -> ProofRequest:
    """Return the request on a chart, whose distortion uses up part of the gap, or all of it."""
    gap, lost, tell = request.gap, stretch - 1, request.progress
    if gap is not None:
        gap = max(gap - 2 * lost, min(gap, lost) / 2)
    progress = tell and (lambda length, bound: tell(length, bound / stretch))
    return request._replace(gap=gap, progress=progress)
