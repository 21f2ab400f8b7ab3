"""The state of a proof: the best route, the best bound, and the time left."""

from collections.abc import Callable

from ...base.jit import clock
from ...base.tolerances import EXACT
from ..path import Path
from ..refine.optimise import optimise
from ..refine.simplify import simplify
from ..submap import Submap


class Bracket:
    """No route is shorter than `bound`. The proof ends when that reaches `threshold`."""

    def __init__(
        self,
        submap: Submap,
        length: float,
        gap: float,
        deadline: float,
        progress: Callable[[float, float], None] | None,
        drop: bool,
    ) -> None:
        self.submap, self.length, self.bound = submap, length, 0.0
        self.better: Path | None = None
        self.gap = 0.999 * max(gap, EXACT)  # a little under, so that rounding cannot undo a proof
        self._deadline, self._progress, self._drop = deadline, progress, drop

    @property
    def threshold(self) -> float:
        """Routes at least this long need not be looked at."""
        return self.length * (1 - self.gap)

    @property
    def over(self) -> bool:
        return self.bound >= self.threshold or clock() >= self._deadline

    def raise_bound(self, least: float) -> None:
        """Record that every route shorter than the threshold is at least this long."""
        self.bound = max(self.bound, min(least, self.threshold))
        if self._progress:
            self._progress(self.length, self.bound)

    def offer(self, path: Path) -> None:
        """Optimise a whole path, and keep it if it is the shortest yet."""
        path = simplify(self.submap, optimise(self.submap, path, self.submap.ends), self._drop)
        if path.length < self.length * (1 - 1e-12):
            self.better, self.length = path, path.length
