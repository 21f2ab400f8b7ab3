"""Giving a stage back to the plain search, once its share of the budget is known.

A layer holds only the regions near one route, and the plain search sees them all. It can be told
what a trip begins with, but not what it must end with. So a stage keeps its last hop and is
searched up to there, and then keeps its first and is searched backward.
"""

import numpy as np

from ...base.tolerances import SETTLED
from ...model.maps import FlatMap, Trip
from ..path import Path
from ..pipeline import Method, find_path
from .mission import Mission
from .tour import Tour, by_way_of

_WORTH_IT = 5e-4  # of a stage: what it must have lost against its plain path


def retried(mission: Mission, tour: Tour, guides: Tour, method: Method) -> Tour | None:
    """Return a cheaper tour, if there is one to be found so. `guides` are the plain paths."""
    flat = mission.flat
    enough = [guide.cost(flat.drift) * (1 + _WORTH_IT) for guide in guides.stages]
    stages = _one_way(mission, flat, tour, enough, method)
    if flat.metric is None:  # which would have to be reversed too
        back = Tour(_reversed(stages), flat.budget)
        against = flat._replace(drift=-flat.drift)
        stages = _reversed(_one_way(mission, against, back, enough[::-1], method))
    better = Tour(stages, tour.left)
    return better if better.cost(flat.drift) < tour.cost(flat.drift) * (1 - SETTLED) else None


def _one_way(
    mission: Mission, flat: FlatMap, tour: Tour, enough: list[float], method: Method
) -> list[Path]:
    stages, left = [], tour.left
    for path, good in zip(tour.stages, enough, strict=True):
        cost, count = path.cost(flat.drift), len(path.hops)
        last = path.part(count - 1, count)
        trip = Trip(path.hops[0, 0].copy(), last.hops[0, 0].copy(), max(left, 0.0))
        if count > 1 and cost > good and (found := find_path(flat, trip, method)):
            other = by_way_of(mission.stage_of(found), last.chain[0], last)
            path = other if other.cost(flat.drift) < cost * (1 - SETTLED) else path
        stages.append(path)
        left = (flat.budget if count > 1 else left) - last.cost(flat.drift)
    return stages


def _reversed(stages: list[Path]) -> list[Path]:
    def turned(path: Path) -> Path:
        assert path.bends
        bends = path.bends.chosen(np.arange(len(path.bends.hops))[::-1])
        bends = bends._replace(hops=len(path.hops) - 1 - bends.hops)
        return Path(path.chain[::-1].copy(), path.hops[::-1, ::-1].copy(), bends)

    return [turned(path) for path in stages[::-1]]
