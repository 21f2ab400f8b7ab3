"""An answer as it will be flown on its surface."""

from typing import NamedTuple

from ..base.arrays import Floats
from ..model.maps import FlatMap
from ..solver.answer import Answer
from ..solver.refine.merge import Itinerary, itinerary_of, via_of
from ..solver.via.mission import NO_VIA
from .surface import Surface


class Outcome(NamedTuple):
    """In the solver's coordinates."""

    itinerary: Itinerary | None
    lower_bound: float  # with no itinerary, it is infinite if there can be none
    via: Floats = NO_VIA
    limit: str = "rounding"  # what keeps a gap from being proven, if nothing else says


def outcome_of(
    found: Answer, flat: FlatMap, surface: Surface, drop: bool = True, has_via: bool = False
) -> Outcome:
    """Return an answer by regions. `drop` omits idle visits."""
    limit = "chart" if surface.chart else "rounding"
    if flat.obstacles:
        limit = "clearance" if flat.obstacles.clearance else "obstacles"
    if found.solution is None:
        return Outcome(None, found.lower_bound, limit=limit)
    submap, path = found.solution.submap, found.solution.path
    itinerary = itinerary_of(flat, submap, path, drop)
    via = via_of(submap, path) if has_via else NO_VIA
    return Outcome(surface.flown(flat, itinerary), found.lower_bound, via, limit)
