"""From a chain of sets to the best flyable path on it."""

import numpy as np

from ..base.arrays import Floats, leg_lengths
from ..base.telemetry import note, stage
from ..search.graph import Path
from ..search.scene import Scene
from .repair import repair
from .socp import place


@stage("socp")
def settle(scene: Scene, path: Path, pins: Floats) -> Path:
    """Return the shortest flyable path on the same chain. If Clarabel fails, `path` stands."""
    placed = place(scene, path, pins)
    note(refinement="failed" if placed is None else "solved")
    if placed is not None:
        placed = repair(scene, placed)
        if _pinned_length(placed, pins) <= _pinned_length(path, pins):
            return placed
    path = repair(scene, path)
    return min(filter(None, (placed, path)), key=lambda each: _pinned_length(each, pins))


def _pinned_length(path: Path, pins: Floats) -> float:
    return float(leg_lengths(np.concatenate([pins[:1], path.waypoints, pins[1:]])).sum())
