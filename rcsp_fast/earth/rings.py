"""Following edges over the globe: across the 180th meridian, and round the poles."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..geometry.repair import are_valid, simple_parts

# Edges are straight in the user's coordinates. Cut this short, they bend by a few metres at most.
_DEGREES, _METRES = 0.1, 10_000.0

Window = tuple[float, float, float, float]  # west, south, east, north; it may run past 180


def longest_edge(metres: float | None, fineness: float) -> float:
    """Return the length, in the user's coordinates, that edges are cut to."""
    return (_METRES / metres if metres else _DEGREES) / fineness


def densified(geometry: Any, metres: float | None, fineness: float = 1.0) -> Any:
    """Cut edges short. `metres` are in a projected unit, or None for degrees."""

    def cut(points: Floats) -> Floats:
        steps = np.diff(points, axis=0) if metres else _steps(points)
        longest = longest_edge(metres, fineness)
        parts = np.ceil(np.hypot(*steps.T) / longest).astype(np.int64).clip(1)
        edge = np.arange(len(steps)).repeat(parts)
        share = (np.arange(len(edge)) - (parts.cumsum() - parts)[edge]) / parts[edge]
        dense = np.vstack([points[edge] + share[:, None] * steps[edge], points[-1:]])
        if metres is None:
            dense[:, 0] -= np.where(abs(dense[:, 0]) > 360, np.copysign(360, dense[:, 0]), 0)
        return dense

    return _rebuilt(geometry, cut)


def densified_within(geometry: Any, window: Window, fineness: float = 1.0) -> Any:
    """Return what `within` does, with its edges cut short. None of them crosses the seam."""
    import shapely

    return shapely.segmentize(within(geometry, window), _DEGREES / fineness)


def within(geometry: Any, window: Window) -> Any:
    """Return the part of a geometry in degrees that is in a window, in the window's longitudes."""
    import shapely

    if hasattr(geometry, "geoms"):
        return joined([within(part, window) for part in geometry.geoms])
    if geometry.is_empty:
        return geometry
    if geometry.geom_type != "Polygon":
        points = _unwrapped(shapely.get_coordinates(geometry))
        whole = shapely.points(points[0]) if len(points) == 1 else shapely.linestrings(points)
        return _in_window(whole, window)
    shell, *holes = (_in_window(_enclosed(ring), window) for ring in shapely.get_rings(geometry))
    return shell.difference(shapely.union_all(holes)) if holes else shell


def is_valid_on_the_globe(geometry: Any) -> bool:
    """Tell whether a geometry in degrees is valid, or seems not to be only since it wraps round."""
    import shapely

    def wraps_validly(polygon: Any) -> bool:
        rings = shapely.get_rings(polygon)
        wraps = abs(np.diff(shapely.get_coordinates(rings[0])[:, 0])).max() > 180
        return bool(wraps and are_valid([*map(_unrolled, rings)]).all())

    parts = simple_parts([geometry])[0]
    return all(map(wraps_validly, parts[~are_valid(parts) & (shapely.get_dimensions(parts) == 2)]))


def clipped(geometry: Any, area: Any) -> Any:
    """Return the part of a valid geometry in an area, less the scraps where it only touches."""
    import shapely

    if geometry.geom_type == "GeometryCollection":
        return joined([clipped(part, area) for part in geometry.geoms])
    parts = shapely.get_parts(geometry.intersection(area))
    return joined(list(parts[shapely.get_dimensions(parts) == shapely.get_dimensions(geometry)]))


def joined(parts: list[Any]) -> Any:
    """Return the parts that are not empty as one geometry."""
    import shapely

    parts = [part for part in parts if not part.is_empty]
    return parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)


def _steps(points: Floats) -> Floats:
    """Return the edges of a line in degrees. From 179 to -179 is the short way."""
    steps = np.diff(points, axis=0)
    across = abs(steps[:, 0])
    crosses = (across > 180) & (across < 360)
    steps[crosses, 0] -= 360 * np.sign(steps[crosses, 0])
    seams = (across == 360) & ~((abs(points[1:, 1]) == 90) & (steps[:, 1] == 0))
    if seams.any() and not _circles_the_globe(points, steps[:, 0], seams):
        steps[seams, 0] = 0
    return steps


def _circles_the_globe(points: Floats, eastings: Floats, seams: Any) -> bool:
    """Tell whether the edges from 180 to -180 go all the way round, as those of a belt do."""
    if not eastings[~seams].any():
        return True  # or the whole line would lie on the meridian
    if (points[0] != points[-1]).any() or abs(eastings[~seams].sum()) < 180:
        return False
    # The rest goes round once. That is a cap, unless the ring follows the meridian to turn back.
    upright = (eastings == 0) & (np.diff(points[:, 1]) != 0)
    turns_back = (np.roll(upright, 1) | np.roll(upright, -1))[seams].all()
    return bool(turns_back and abs(eastings.sum()) < 180)


def _unwrapped(points: Floats) -> Floats:
    """Return a line whose longitudes run on past 180, and never jump."""
    turns = np.round((_steps(points) - np.diff(points, axis=0))[:, 0] / 360).cumsum()
    return points + np.outer(np.append(0, turns), [360, 0])


def _unrolled(ring: Any) -> Any:
    """Return a ring as a polygon in unwrapped degrees. One round a pole is closed by way of it."""
    import shapely

    points = _unwrapped(shapely.get_coordinates(ring))
    if abs(points[-1, 0] - points[0, 0]) > 180:
        pole = np.copysign(90, points[:, 1].mean())
        points = np.vstack([points, [points[-1, 0], pole], [points[0, 0], pole]])
    return shapely.Polygon(points)


def _enclosed(ring: Any) -> Any:
    """Return what a ring encloses, as a valid area in unwrapped degrees."""
    import shapely

    area = _unrolled(ring)
    return area if are_valid(area) else shapely.make_valid(area, method="structure")


def _in_window(geometry: Any, window: Window) -> Any:
    import shapely
    from shapely.affinity import translate

    west, south, east, north = geometry.bounds
    if not (south <= window[3] and north >= window[1]):
        return shapely.GeometryCollection()
    turns = np.arange(np.ceil((window[0] - east) / 360), (window[2] - west) // 360 + 1)
    copies = [clipped(translate(geometry, 360 * turn), shapely.box(*window)) for turn in turns]
    return shapely.union_all(copies)


def _rebuilt(geometry: Any, change: Callable[[Floats], Floats]) -> Any:
    """Change each ring and line alone: GEOS would quietly repair a polygon as a whole."""
    import shapely

    if geometry.is_empty or geometry.geom_type == "Point":
        return geometry
    if hasattr(geometry, "geoms"):
        return shapely.GeometryCollection([_rebuilt(part, change) for part in geometry.geoms])
    if geometry.geom_type == "Polygon":
        shell, *holes = (change(shapely.get_coordinates(r)) for r in shapely.get_rings(geometry))
        return shapely.Polygon(shell, holes)
    return shapely.LineString(change(shapely.get_coordinates(geometry)))
