"""From a chain of sets to the best flyable path on it."""

import math

import numpy as np

from ..base.arrays import Floats, leg_lengths
from ..base.telemetry import note, stage
from ..search.graph import Path
from ..search.scene import Scene
from .estimate import estimate
from .focus import focus, has_fine_polygons
from .repair import repair
from .socp import place

_REFOCUSES = 10


@stage("socp")
def settle(scene: Scene, path: Path, pins: Floats) -> Path:
    """Return the shortest flyable path on the same chain. If Clarabel fails, `path` stands."""
    if not has_fine_polygons(scene, path.chain):
        return _solved(scene, path, pins)
    # The problem is convex, so a path that is best among its near neighbours is best.
    length, path = math.inf, repair(scene, path)
    for _ in range(_REFOCUSES):
        local, sets = focus(scene, path.stops, path.waypoints)
        hops = _solved(local, Path(sets.searchsorted(path.chain), path.hops), pins).hops
        path, before = repair(scene, Path(path.chain, hops)), length
        if (length := _pinned_length(path, pins)) > before * (1 - 1e-7):
            break
    return path


def _solved(scene: Scene, path: Path, pins: Floats) -> Path:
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
