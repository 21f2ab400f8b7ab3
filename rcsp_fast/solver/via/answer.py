"""A path through via points with its lower bound: the sum of those of its stages, each alone."""

import functools
import math

import numpy as np

from ...base.arrays import Floats
from ...base.jit import clock
from ...base.telemetry import note
from ...base.tolerances import ESTIMATED, SUMMED
from ...model.maps import FlatMap, Trip
from ..answer import Answer, bounded, is_blocked, ruled_out
from ..pipeline import Method, Solution, find_path
from ..request import ProofRequest
from .mission import Mission, stops_of
from .pipeline import find_tour, joined_up


def bounded_tour(
    flat: FlatMap,
    trip: Trip,
    via: Floats,
    solution: Solution | None,
    method: Method,
    request: ProofRequest,
) -> Answer:
    """Bound what `find_tour` returned, improving it on the way if a gap is asked for."""
    if len(via) == 0:
        return bounded(flat, trip, solution, method, request)
    mission = Mission(flat, trip, via)
    straight = float(mission.straight.sum())
    if solution is None:
        none = is_blocked(flat, stops_of(trip, via)) or ruled_out(
            flat, lambda easier: find_tour(easier, trip, via, method)
        )
        return Answer(None, math.inf if none else straight)
    if solution.exact and not (flat.obstacles and flat.obstacles.clearance):
        cost = solution.path.cost(flat.drift)
        if request.gap is not None and request.progress:
            request.progress(cost, cost)
        return Answer(solution, cost * (1 - SUMMED))
    if request.gap is None:
        return Answer(solution, straight)
    return _proven(mission, solution, method, request)


def _proven(mission: Mission, solution: Solution, method: Method, request: ProofRequest) -> Answer:
    flat, trips = mission.flat, mission.hopeful_trips()
    proofs = _Proofs(mission, solution.path.cost(flat.drift), method, request)
    plain = proofs.run(flat, dict(enumerate(trips)))
    if len(plain) < len(trips):
        return Answer(solution, proofs.bound)
    if proofs.improved and proofs.has_time(len(trips)):
        other = joined_up(mission, plain, method) or solution
        solution = min(solution, other, key=lambda each: each.path.cost(flat.drift))
    enough = solution.path.cost(flat.drift) * (1 - (request.gap or 0.0))
    if proofs.bound < enough:
        # A stage must also end with enough to go on, which is to begin with little, backward.
        back = mission.backward()
        lasts = [np.diff(each.path.spent(flat.drift))[-1] for each in plain]
        stages = enumerate(zip(back.hopeful_trips()[::-1], lasts, strict=True))
        proofs.run(
            back.flat, {at: trip for at, (trip, last) in stages if trip.initial_budget < last}
        )
    if proofs.best.sum() < enough:
        note(proof_limit="via")  # no proof of the stages alone could close the gap
    return Answer(solution, proofs.bound)


class _Proofs:
    """What has been shown of each stage alone."""

    def __init__(
        self, mission: Mission, cost: float, method: Method, request: ProofRequest
    ) -> None:
        self._cost, self._method, self._request = cost, method, request
        self._bounds = mission.straight.copy()
        self._pace = (clock() - request.began) / len(self._bounds)  # of a search, for each stage
        self.best = np.zeros(len(self._bounds))  # no proof of a stage can get above this
        self.improved = False

    @property
    def bound(self) -> float:
        return float(self._bounds.sum())

    def has_time(self, searches: int) -> bool:
        return clock() + searches * self._pace <= self._request.deadline

    def run(self, flat: FlatMap, trips: dict[int, Trip]) -> list[Solution]:
        """Prove the trips of some stages, sharing the time among them, and return their paths."""
        solutions, (gap, deadline, *_) = [], self._request
        for done, (stage, trip) in enumerate(trips.items()):
            if not self.has_time(1):
                note(proof_limit="time")
                break
            now, tell = clock(), functools.partial(self._raise, stage)
            if (found := find_path(flat, trip, self._method)) is None:
                continue
            due = now + (deadline - now) / (len(trips) - done)
            request = ProofRequest((gap or 0.0) / 2, due, tell, now)
            best, bound = bounded(flat, trip, found, self._method, request)
            solutions.append(best or found)
            tell(cost := solutions[-1].path.cost(flat.drift), bound)
            self.best[stage] = max(self.best[stage], cost)
            self.improved |= cost < found.path.cost(flat.drift) * (1 - ESTIMATED)
        return solutions

    def _raise(self, stage: int, _: float, bound: float) -> None:
        self._bounds[stage] = max(self._bounds[stage], bound)
        if self._request.progress:
            self._request.progress(self._cost, min(self.bound, self._cost))
