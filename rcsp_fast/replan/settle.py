"""Making a flyable course as good as a fresh search's, by planning only parts of it again.

A repair adds what it loses to the course's *doubt*. Once that nears what the planner may lose, the
course is planned again between *bottlenecks*: visits that all the kept graph's alternatives make.
"""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Ints, Mask
from ..base.telemetry import stage
from ..base.tolerances import EXACT
from ..geometry.packed import join, take
from .course import Course
from .graph import Alternatives
from .incumbent import Incumbent, Openings
from .rejoin import ways_back
from .repair import widening
from .request import Request
from .stock import Ellipse
from .tuning import PROMISE, REJOIN, WINDOW
from .windows import planned_again


def is_settled(request: Request, incumbent: Incumbent) -> bool:
    """Tell whether nothing that has happened since the last search calls for more work."""
    course, limit = incumbent.course, PROMISE.doubt * incumbent.allowed
    doubtful = incumbent.strayed or incumbent.cleared or course.doubt.sum() > limit
    if not doubtful and len(_promising(request, incumbent)) == 0:
        return True
    # No route can gain more than the straight line would.
    return not incumbent.strayed and course.cost - request.straight <= limit


@stage("replan")
def settled_further(request: Request, incumbent: Incumbent) -> Incumbent | None:
    """Deal with one reason why an incumbent is not settled. None if that takes a whole search."""
    if incumbent.strayed:
        return _led_back(request, incumbent)
    if incumbent.cleared:
        return _with_cleared(request, incumbent)
    if len(rows := _promising(request, incumbent)):
        return _with_opening(request, incumbent, rows)
    row = int(incumbent.course.doubt.argmax())
    return _settled_about(request, incumbent, row - 1, row)


def _led_back(request: Request, incumbent: Incumbent) -> Incumbent | None:
    """Plan again as far as where the graph's best ways from the vehicle meet the course."""
    course, graph, aside = incumbent.course, incumbent.graph, incumbent.strayed
    if graph is None or (found := ways_back(request, incumbent)) is None:
        return None
    joins = max(way.joins for way in found[0] if way.behind <= REJOIN.decisive * graph.scale)
    # Coming back to the course within a length l costs about aside**2 / (2 l).
    spent = course.costs.cumsum()
    far_enough = int(spent.searchsorted(2 * aside**2 / max(incumbent.allowed, EXACT * aside)))
    last = min(max(int(course.visits[joins, 0]), far_enough), course.size - 1)
    if (patch := widening(request, incumbent, 0, last, WINDOW.margin)) is None:
        return None
    new = patch.course.rejoined(
        course, course.size - patch.course.size + patch.row, patch.row, aside
    )
    new.doubt[1 : patch.row + 1] += aside**2 / (2 * spent[last] + aside) / patch.row
    return incumbent._replace(course=new, strayed=0.0, behind=found[1])


def _lead(incumbent: Incumbent) -> float:
    """Return how far behind the search's best a route may have been, and now be the best."""
    basis, course = incumbent.basis, incumbent.course
    assert basis
    behind = incumbent.behind + course.cost - basis.cost
    # In another wind, costs cannot be compared.
    return max(behind * (basis.change_to(incumbent.drift) == 0), float(course.lost.sum()), 0.0)


def _ellipse(request: Request, course: Course, less: float = 0.0) -> Ellipse:
    return Ellipse(course.points[0], course.points[-1], course.cost - less, request.drift)


def _with_cleared(request: Request, incumbent: Incumbent) -> Incumbent:
    """Doubt all that obstacles forced, if one of them that has gone may have been the cause."""
    course, graph, boxes = incumbent.course, incumbent.graph, join(*incumbent.cleared)
    (near,) = _ellipse(request, course).meets(boxes).nonzero()
    helps = len(near) > 0
    if graph and len(near) <= WINDOW.few_openings and not course.ahead[0]:
        excess = (graph.excess_by(boxes.lower[row], boxes.upper[row])[0] for row in near)
        helps = min(excess, default=math.inf) <= _lead(incumbent)
    course = course._replace(doubt=np.maximum(course.doubt, course.forced * helps))
    return incumbent._replace(course=course, cleared=())


def _promising(request: Request, incumbent: Incumbent) -> Ints:
    """Return the openings that are not known to be of no use."""
    if (openings := incumbent.openings) is None:
        return np.empty(0, np.int64)
    near = _ellipse(request, incumbent.course, incumbent.allowed / 4).meets(openings.boxes)
    return (near & (openings.excess <= _lead(incumbent))).nonzero()[0]


def _with_opening(request: Request, incumbent: Incumbent, rows: Ints) -> Incumbent | None:
    """Examine the first of some openings, and plan again beside it if a route could gain by it."""
    course, graph, row = incumbent.course, incumbent.graph, rows[0]
    if graph is None or len(rows) > WINDOW.few_openings or course.ahead[0]:
        return None
    assert incumbent.openings
    boxes, known = incumbent.openings.boxes, incumbent.openings.excess.copy()
    lower, upper = boxes.lower[row], boxes.upper[row]
    gaps = np.maximum(boxes.lower - upper, lower - boxes.upper).max(axis=1)
    if np.count_nonzero((gaps <= 2 * request.budget) & _ellipse(request, course).meets(boxes)) > 1:
        known[row], beside = -math.inf, np.array([lower, upper])  # they may help together
    else:
        known[row], beside = graph.excess_by(lower, upper)
    if known[row] > _lead(incumbent):
        return incumbent._replace(openings=Openings(boxes, known))
    if incumbent.exact:
        return None
    legs = [course.nearest(point, 0.0, 0).leg for point in beside]
    rest = np.delete(np.arange(boxes.size), row)
    incumbent = incumbent._replace(openings=Openings(take(boxes, rest), known[rest]))
    return _settled_about(request, incumbent, min(legs), max(legs) + 1, graph.excess_near(beside))


def _settled_about(
    request: Request, incumbent: Incumbent, first: int, last: int, opened: float | None = None
) -> Incumbent | None:
    """Plan again between the bottlenecks round two rows, which ends all doubt there.

    Beside an opening, routes that were behind by `opened` count too, and so do all regions.
    """
    course, graph, exact = incumbent.course, incumbent.graph, incumbent.exact
    routes, rows = None, course.stage_about(first, last)
    if graph and rows[0] == 0 and len(course.visits):
        if (routes := _alternatives(request, incumbent, opened or 0.0)) is None:
            return None
    elif exact:
        return None
    # The points at which a window is held must be free to move too, and cut no doubtful stretch.
    doubtful = np.append(course.doubt > PROMISE.trace * incumbent.allowed, False)
    while True:
        rows = _bottlenecks(incumbent, routes, first, last)
        begin, end = course.window(*rows, 0 if exact else WINDOW.margin)
        if (wider := _with_doubt(doubtful, first, last, begin, end)) == (first, last):
            break
        first, last = wider

    # Thinning left regions out, and past a via point the graph knows none.
    everywhere = opened is not None or course.ahead[end] != course.ahead[0]
    if graph is None or routes is None or everywhere or graph.thinned:
        if (begin, end) == (0, course.size - 1):
            return None
        patch = planned_again(request, incumbent, begin, end, EXACT * course.cost)
    else:
        useful, unknown = np.append(routes.owners, course.owners), graph.next_owner

        def chooser(owners: Ints) -> Mask:
            return np.isin(owners, useful) | (owners >= unknown)

        patch = planned_again(request, incumbent, begin, end, EXACT * course.cost, chooser)
    if patch is None or (exact and not patch.exact):
        return None
    course, end = (patch.course, patch.row) if patch.loss <= 0 else (course.rows(0), end)
    course.doubt[begin + 1 : end + 1] = 0.0
    return incumbent._replace(course=course)


def _alternatives(request: Request, incumbent: Incumbent, more: float) -> Alternatives | None:
    course, graph, closed = incumbent.course, incumbent.graph, np.array(incumbent.closed, np.int64)
    assert graph
    entries = graph.entries(course.points[0], incumbent.left)
    if incumbent.exact:
        return graph.cheaper_than(entries, closed, course.cost * (1 + EXACT), incumbent.behind)
    stage = course.ahead == course.ahead[0]
    width = more + float(course.forced[stage].sum()) + WINDOW.reduced_cost_noise * graph.scale
    doubt, spare = float(course.doubt[stage].sum()), (1 - PROMISE.doubt) * incumbent.allowed
    if graph.thinned:  # other regions will have taken the place of those that closed
        closed, width = closed[:0], width + doubt
    return graph.alternatives(
        entries, closed, max(width - spare, EXACT * course.cost), doubt - spare
    )


def _bottlenecks(
    incumbent: Incumbent, routes: Alternatives | None, first: int, last: int
) -> tuple[int, int]:
    """Return the nearest rows before and after two that all routes pass: at the worst, stops."""
    course, graph = incumbent.course, incumbent.graph
    begin, end = course.stage_about(first, last)
    if graph is None or routes is None:
        return begin, end

    def nearest(rows: Ints, otherwise: int) -> int:
        rows = rows[course.ahead[rows] == course.ahead[0]]
        found = (
            row
            for row in rows
            if graph.is_bottleneck(routes, course.owners[row], course.points[row])
        )
        return int(next(found, otherwise))

    (entries, exits), (first, last) = course.visits.T, course.window(first, last, 0)
    return nearest(entries[entries <= first][::-1], begin), nearest(exits[exits >= last], end)


def _with_doubt(doubtful: Mask, first: int, last: int, begin: int, end: int) -> tuple[int, int]:
    """Widen two rows to take in each run of doubtful legs that reaches between two others."""
    (rows,) = doubtful[begin + 1 : end + 1].nonzero()
    if len(rows) == 0:
        return first, last
    low, high = begin + 1 + rows[[0, -1]]
    low -= int(doubtful[:low][::-1].argmin()) + 1
    high += int(doubtful[high + 1 :].argmin())
    return min(first, max(int(low), 0)), max(last, int(high))
