"""Making sense of polygons that are not valid. Shapely is imported on use."""

import warnings
from typing import Any

import numpy as np

from ..base.arrays import Ints, Mask

_ALIKE = 0.999  # a ring with this share of the area of one round it is a rounded copy of that


def simple_parts(geometries: Any) -> tuple[Any, Ints]:
    """Return the points, lines and polygons in an array of geometries, and the row of each."""
    import shapely

    parts, rows = np.asarray(geometries, object), np.arange(len(geometries))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, wholes = shapely.get_parts(parts, return_index=True)
        rows = rows[wholes]
    real = ~shapely.is_empty(parts)
    return parts[real], rows[real]


def are_valid(geometries: Any) -> Mask:
    """Tell which are valid. Shapely's `is_valid` swaps the warning filters of all threads."""
    import shapely

    return np.asarray(shapely.is_valid_reason(geometries) == "Valid Geometry")


def warn_of_repair(polygon: Any, label: str) -> None:
    """Say what is wrong with a polygon."""
    import shapely

    reason = shapely.is_valid_reason(polygon).partition("[")[0].lower()
    warnings.warn(f"{label} is not a valid polygon ({reason}), and was repaired", stacklevel=3)


def repaired(polygon: Any) -> Any:
    """Return what a polygon most likely means. If its rings cancel out, that is all they hold."""
    import shapely

    likely = shapely.make_valid(polygon, method="structure")
    return likely if likely.area > 0 or (most := filled(polygon)).is_empty else most


def filled(polygon: Any) -> Any:
    """Return all the area that a polygon could mean, since a repair must not shrink an obstacle.

    A ring is a hole only if it lies within the first, and leaves something of it.
    """
    import shapely

    shell, *others = map(_enclosed, shapely.get_rings(polygon))
    rings = np.array(others, object)
    shapely.prepare(shell)
    within, areas = shapely.covers(shell, rings), shapely.area(rings)
    holes = rings[within & (areas < _ALIKE * shell.area)]
    inner, outer = shapely.STRtree(holes).query(holes, "covered_by")
    islands = holes[inner[shapely.area(holes[inner]) < _ALIKE * shapely.area(holes[outer])]]
    body = shapely.difference(shell, shapely.union_all(holes))
    return shapely.union_all([body if body.area > 0 else shell, *rings[~within], *islands])


def _enclosed(ring: Any) -> Any:
    """Return the area within a ring by either rule: it winds round it, or crosses an odd time."""
    import shapely

    polygon = shapely.Polygon(ring)
    if are_valid(polygon):
        return polygon
    both = [shapely.make_valid(polygon, method=method) for method in ("structure", "linework")]
    parts = simple_parts(both)[0]
    return shapely.union_all(parts[shapely.area(parts) > 0])
