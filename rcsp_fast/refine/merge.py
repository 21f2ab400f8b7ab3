"""From visits of convex pieces to visits of the user's regions."""

import numpy as np

from ..base.arrays import EPSILON, Floats
from ..geometry.contact import spans_along
from ..search.graph import Path
from ..search.scene import Atlas, Scene

_TOUCH = 1e-10  # of the budget


def visits_of(atlas: Atlas, scene: Scene, path: Path) -> tuple[list[int], Floats]:
    """Return the sequence and waypoints. A straight pass through a region's pieces is one visit."""
    owners, waypoints = scene.owners[path.chain[1:-1]], path.waypoints
    if not (owners[1:] == owners[:-1]).any():
        return owners.tolist(), waypoints.copy()
    tolerance = _TOUCH * atlas.budget + EPSILON * abs(waypoints).max()
    sequence: list[int] = []
    points = [waypoints[0]]
    for owner, entry, leave in zip(
        owners.tolist(), waypoints[1:-1:2], waypoints[2::2], strict=True
    ):
        pieces = np.arange(*atlas.owners.searchsorted([owner, owner + 1]))
        if sequence[-1:] == [owner] and len(pieces) > 1:
            spans = spans_along(atlas.shapes, pieces, np.array([points[-2], leave]), tolerance)
            if spans.tolist() == [[0.0, 1.0]]:
                points[-1] = leave
                continue
        sequence.append(owner)
        points += [entry, leave]
    return sequence, np.array([*points, waypoints[-1]])
