"""From a chain of sets to the best flyable path on it."""

import math

from ...base.arrays import Floats
from ...base.telemetry import note, stage
from ...base.tolerances import ESTIMATED, PLACED, SETTLED
from ..path import Path
from ..submap import Submap
from .bends import optimise_round
from .estimate import estimate
from .focus import focus, has_fine_polygons
from .repair import repair
from .socp import place, vast_among

_REFOCUSES = 10


@stage("socp")
def optimise(submap: Submap, path: Path, endpoints: Floats) -> Path:
    """Return the cheapest flyable path on the same chain. If Clarabel fails, `path` stands."""
    if submap.ways:
        return optimise_round(submap, path, endpoints)
    fine = has_fine_polygons(submap, path.chain)
    if not fine and not vast_among(submap, path.chain).any():
        return _solved(submap, path, endpoints)
    # Among such sets a solve is exact only near the path that it starts from. The problem is
    # convex, so a path that is best among its near neighbours is best.
    cost, path = math.inf, repair(submap, path)
    for _ in range(_REFOCUSES):
        path, before = (_focused if fine else _solved)(submap, path, endpoints), cost
        if (cost := path.cost_between(submap.drift, endpoints)) > before * (1 - SETTLED):
            break
    return path


def _focused(submap: Submap, path: Path, endpoints: Floats) -> Path:
    local, sets = focus(submap, path.stops, path.waypoints)
    hops = _solved(local, Path(sets.searchsorted(path.chain), path.hops), endpoints).hops
    return repair(submap, Path(path.chain, hops))


def _solved(submap: Submap, path: Path, endpoints: Floats) -> Path:
    placed = place(submap, path, endpoints)
    note(refinement="failed" if placed is None else "solved")
    if placed is None:
        return repair(submap, path)
    cost, placed = placed.cost(submap.drift), repair(submap, placed)
    if placed.cost(submap.drift) <= cost * (1 + ESTIMATED):
        return placed
    # The solver's tolerance lets a waypoint slide far past the tip of a sliver.
    return min(
        placed,
        _estimated(submap, path, endpoints),
        key=lambda each: each.cost_between(submap.drift, endpoints),
    )


def _estimated(submap: Submap, path: Path, endpoints: Floats) -> Path:
    return repair(submap, estimate(submap, path, endpoints, PLACED)[0])
