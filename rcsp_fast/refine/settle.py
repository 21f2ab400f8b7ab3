"""From a chain of sets to the best flyable path on it."""

import numpy as np

from ..base.arrays import Floats, leg_lengths
from ..base.telemetry import note, stage
from ..search.graph import Path
from ..search.scene import Scene
from .estimate import estimate
from .repair import repair
from .socp import place


@stage("socp")
def settle(scene: Scene, path: Path, pins: Floats) -> Path:
    """Return the shortest flyable path on the same chain. If Clarabel fails, `path` stands."""
    placed = place(scene, path, pins)
    note(refinement="failed" if placed is None else "solved")
    if placed is None:
        return repair(scene, path)
    length, placed = placed.length, repair(scene, placed)
    if placed.length <= length * (1 + 1e-6):
        return placed
    # The solver's tolerance lets a waypoint slide far past the tip of a sliver.
    return min(placed, _estimated(scene, path, pins), key=lambda each: _pinned_length(each, pins))


def _estimated(scene: Scene, path: Path, pins: Floats) -> Path:
    return repair(scene, estimate(scene, path, pins, 1e-8)[0])


def _pinned_length(path: Path, pins: Floats) -> float:
    return float(leg_lengths(np.concatenate([pins[:1], path.waypoints, pins[1:]])).sum())
