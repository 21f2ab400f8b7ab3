"""Keeping answers true on a chart that leaves part of the map out.

A point's distance from the centre is exact on the chart. So a route that uses anything past the
horizon has a known least length, and must hop to it from somewhere within the budget of the rim.
"""

import math

import numpy as np

from ..base.arrays import Floats, Ints, runs_of
from ..base.checks import InputError
from ..base.tolerances import SETTLED, TOUCH_METRES
from ..geometry.cost import longest_leg
from ..model.maps import FlatMap, Query
from ..solver.method import Method
from ..solver.pipeline import find_path
from ..solver.search.flood import flood
from ..solver.submap import GOAL, START, submap_of
from ..solver.via.mission import Mission
from .chart import Chart

TRUSTED = 0.9  # of the obstacles' horizon; the rest is room for the clearance


def least_way_out(chart: Chart, query: Query) -> float:
    """Return a bound on the length of any route that uses a region past the horizon."""
    return 2 * chart.horizon - math.hypot(*query.start) - math.hypot(*query.goal)


def room_for(chart: Chart, query: Query, length: float) -> float:
    """Return how far from the centre a route of this length can get, if the chart is cut."""
    if chart.horizon == math.inf:
        return math.inf
    return (length + math.hypot(*query.start) + math.hypot(*query.goal)) / 2


def check_route(chart: Chart, points: Floats) -> None:
    """Refuse a polyline that goes where obstacles were left out."""
    if np.hypot(*points.T).max() > TRUSTED * chart.obstacle_horizon:
        raise _too_wide(chart, TRUSTED * chart.obstacle_horizon, "the route goes")


def check_sequence(chart: Chart, flat: FlatMap, sequence: Ints) -> None:
    """Refuse to visit a region that was left out, wholly or in part."""
    if chart.horizon < math.inf:
        cut = flat.owners[_outermost(flat.shapes.points, flat.shapes.offsets) >= chart.horizon]
        for index in sequence[~np.isin(sequence, flat.owners) | np.isin(sequence, cut)]:
            raise _too_wide(chart, chart.horizon, f"region {index} of the sequence reaches")


def check_no_route(chart: Chart, lenient: FlatMap, query: Query, stretch: float) -> None:
    """Given no route on the chart, refuse unless what was left out could not make one."""
    if _may_need_more(chart, lenient, query, stretch):
        raise _too_wide(chart, chart.horizon, "there is no route nearby, but there may be one")


def check_least_budget(
    chart: Chart, lenient: FlatMap, query: Query, stretch: float, least: float
) -> None:
    """Refuse the least budget on the chart, unless it is also that of the whole map."""
    if least == math.inf or chart.horizon == chart.obstacle_horizon == math.inf:
        return
    # A hop that starts and ends within a radius gets at most half its length further out.
    if (
        radius_of(lenient, query) + longest_leg(lenient.drift, least) / 2
        > TRUSTED * chart.obstacle_horizon
    ):
        raise _too_wide(chart, TRUSTED * chart.obstacle_horizon, "the least budget may lead")
    less = least * stretch * (1 - SETTLED)
    query = query._replace(initial_budget=min(query.initial_budget, less))
    if least * chart.metres > TOUCH_METRES and _may_need_more(
        chart, lenient._replace(budget=less), query, stretch
    ):
        raise _too_wide(chart, chart.horizon, "a way that needs less budget may lead")


def _may_need_more(chart: Chart, lenient: FlatMap, query: Query, stretch: float) -> bool:
    """Tell whether a trip that has no route on the chart might have one past the horizon."""
    rim = chart.horizon - longest_leg(lenient.drift, lenient.budget / stretch)
    if radius_of(lenient, query) < rim:
        return False
    if len(query.via) == 0:
        return _both_ends_get_out(lenient, query, rim)
    if np.hypot(*query.via.T).max() >= rim:
        return True
    return all(
        find_path(lenient, stage, Method(refine=False)) or _both_ends_get_out(lenient, stage, rim)
        for stage in Mission(lenient, query).relaxed_queries()
    )


def _both_ends_get_out(lenient: FlatMap, query: Query, rim: float) -> bool:
    submap = submap_of(lenient, query, np.arange(lenient.shapes.size))
    radii = _outermost(submap.shapes.points, submap.shapes.offsets)
    return all(radii[flood(submap, end) >= 0].max() >= rim for end in (START, GOAL))


def radius_of(flat: FlatMap, query: Query) -> float:
    """Return how far from the centre the regions and the stops reach."""
    return np.hypot(*np.vstack([flat.shapes.points, query.stops]).T).max()


def _outermost(points: Floats, offsets: Ints) -> Floats:
    radii = np.zeros(len(offsets) - 1)
    np.maximum.at(radii, runs_of(offsets), np.hypot(*points.T))
    return radii


def _too_wide(chart: Chart, radius: float, what: str) -> InputError:
    return InputError(
        f"the map is too wide to project whole: {what} over {radius * chart.metres / 1e3:,.0f} km "
        "from the middle of the trip, where it was cut off; split the trip, or trim the map"
    )
