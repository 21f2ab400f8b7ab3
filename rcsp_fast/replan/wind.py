"""Trusting one search for all the winds near its own.

A relaxation with a slightly larger budget allows every hop that any of those winds would. If its
best route is hardly cheaper than the incumbent, then no such wind can hold a much better one.
"""

from __future__ import annotations

import math

from .incumbent import Incumbent
from .request import Request
from .search import relaxed_cost
from .tuning import PROMISE, WIND


def is_covered(request: Request, incumbent: Incumbent) -> bool:
    """Tell whether the last search is known to hold in the present wind."""
    basis = incumbent.basis
    return basis is not None and basis.change_to(request.drift) <= basis.winds


def may_be_covered(request: Request, incumbent: Incumbent) -> bool:
    """Tell whether it does, or a relaxation could show that."""
    basis = incumbent.basis
    return basis is not None and basis.change_to(request.drift) <= (
        basis.winds or _radius(incumbent)
    )


def covered(request: Request, incumbent: Incumbent) -> Incumbent:
    """Search the relaxation, and return the incumbent with what that has shown."""
    basis, course, radius = incumbent.basis, incumbent.flown, _radius(incumbent)
    assert basis
    then = request._replace(drift=basis.drift)
    least = relaxed_cost(then, incumbent, 1 + radius / (1 - math.hypot(*basis.drift) - radius))
    excess, allowed = then.costs(course.points).sum() - least, incumbent.allowed
    if abs(excess) <= min(PROMISE.wind * allowed + course.doubt.sum(), allowed):
        return incumbent._replace(basis=basis._replace(winds=radius))
    return incumbent._replace(basis=basis._replace(winds=-1.0, trust=basis.trust * WIND.distrust))


def _radius(incumbent: Incumbent) -> float:
    basis = incumbent.basis
    if basis is None or basis.exact:
        return 0.0
    # In a strong wind, a change also favours some directions over others.
    speed = math.hypot(*basis.drift)
    return basis.trust * min(WIND.radius, PROMISE.plane * (1 - speed**2) / (speed or PROMISE.plane))
