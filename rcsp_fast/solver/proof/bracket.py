"""The state of a proof: the best route, the best bound, and what may still be spent."""

from ...base.jit import clock
from ...base.tolerances import EXACT, SUMMED
from ..method import Method
from ..path import Path
from ..pipeline import placed
from ..request import ProofRequest
from ..solution import Solution
from ..submap import Submap


class OverError(Exception):
    """The proof is complete, or has met the limit that this names."""


class Bracket:
    """No route costs less than `bound`. The proof ends when that reaches `threshold`."""

    def __init__(self, solution: Solution, method: Method, request: ProofRequest) -> None:
        self.solution, self.cost, self.bound = solution, _cost_of(solution), 0.0
        self.method, self.request = method, request
        # A little under, so that rounding cannot undo a proof.
        self.gap = 0.999 * max(request.gap or 0.0, EXACT)
        self.pace = clock() - request.began  # what the first search took, and another may

    @property
    def threshold(self) -> float:
        """Routes that cost this much need not be looked at."""
        return self.cost * (1 - self.gap)

    @property
    def proven(self) -> bool:
        return self.bound >= self.threshold

    def has_time(self, seconds: float) -> bool:
        return clock() + seconds < self.request.deadline

    def check(self, seconds: float = 0.0) -> None:
        """End the proof if it is complete, or if a step of so many seconds would overrun."""
        if self.proven:
            raise OverError
        if not self.has_time(seconds):
            raise OverError("time")

    def raise_bound(self, least: float) -> None:
        """Record that every route below the threshold costs at least this."""
        self.bound = max(self.bound, min(least, self.threshold))
        if self.request.progress:
            self.request.progress(self.cost, self.bound)

    def offer(self, submap: Submap, path: Path) -> None:
        """Place the waypoints of a whole path, and keep it if it is the cheapest yet."""
        self.keep(Solution(submap, placed(submap, path, self.method)))

    def keep(self, solution: Solution) -> None:
        if (cost := _cost_of(solution)) < self.cost * (1 - SUMMED):
            self.solution, self.cost = solution, cost
            if self.request.offer:
                self.request.offer(solution)


def _cost_of(solution: Solution) -> float:
    return solution.path.cost(solution.submap.drift)
