"""The state of a proof: the best route, the best bound, and the time left."""

from collections.abc import Callable

from ..base.jit import clock
from ..refine.settle import settle
from ..refine.tidy import tidy
from ..route import EXACT
from ..search.graph import Path
from ..search.scene import Scene


class Contest:
    """No route is shorter than `bound`. The proof ends when that reaches `threshold`."""

    def __init__(
        self,
        scene: Scene,
        length: float,
        gap: float,
        deadline: float,
        progress: Callable[[float, float], None] | None,
        drop: bool,
    ) -> None:
        self.scene, self.length, self.bound = scene, length, 0.0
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
        """Settle a whole path, and keep it if it is the shortest yet."""
        path = tidy(self.scene, settle(self.scene, path, self.scene.ends), self._drop)
        if path.length < self.length * (1 - 1e-12):
            self.better, self.length = path, path.length
