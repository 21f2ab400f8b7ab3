"""From a chain of sets to the best flyable path on it."""

import math

from ..base.arrays import Floats
from ..base.telemetry import note, stage
from ..search.graph import Path
from ..search.scene import Scene
from .estimate import estimate
from .focus import focus, has_fine_polygons
from .repair import repair
from .socp import place, vast_among

_REFOCUSES = 10


@stage("socp")
def settle(scene: Scene, path: Path, pins: Floats) -> Path:
    """Return the shortest flyable path on the same chain. If Clarabel fails, `path` stands."""
    fine = has_fine_polygons(scene, path.chain)
    if not fine and not vast_among(scene, path.chain).any():
        return _solved(scene, path, pins)
    # Among such sets a solve is exact only near the path that it starts from. The problem is
    # convex, so a path that is best among its near neighbours is best.
    length, path = math.inf, repair(scene, path)
    for _ in range(_REFOCUSES):
        path, before = (_focused if fine else _solved)(scene, path, pins), length
        if (length := path.length_between(pins)) > before * (1 - 1e-7):
            break
    return path


def _focused(scene: Scene, path: Path, pins: Floats) -> Path:
    local, sets = focus(scene, path.stops, path.waypoints)
    hops = _solved(local, Path(sets.searchsorted(path.chain), path.hops), pins).hops
    return repair(scene, Path(path.chain, hops))


def _solved(scene: Scene, path: Path, pins: Floats) -> Path:
    placed = place(scene, path, pins)
    note(refinement="failed" if placed is None else "solved")
    if placed is None:
        return repair(scene, path)
    length, placed = placed.length, repair(scene, placed)
    if placed.length <= length * (1 + 1e-6):
        return placed
    # The solver's tolerance lets a waypoint slide far past the tip of a sliver.
    return min(placed, _estimated(scene, path, pins), key=lambda each: each.length_between(pins))


def _estimated(scene: Scene, path: Path, pins: Floats) -> Path:
    return repair(scene, estimate(scene, path, pins, 1e-8)[0])
