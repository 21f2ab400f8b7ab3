"""Laying regions and end points out on a chart."""

from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.checks import InputError, blame
from ..geometry.shape import Shape
from ..model.regions import Regions
from .chart import LONGITUDE_LATITUDE, Chart, read_crs, to_degrees

# Edges are straight in the user's coordinates. Cut this short, they bend by a few metres at most.
_DEGREES, _METRES = 0.1, 10_000.0


def chart_for(
    regions: Regions, ends: dict[str, Floats], crs: str, unit: str, metres: float, budget: float
) -> Chart:
    """Return a chart centred on the regions and the named end points, and check those points."""
    import shapely

    points, homes = shapely.get_coordinates(_geometries(regions, crs), return_index=True)
    try:
        to_degrees(points, crs)
    except InputError:
        for index in range(len(regions)):
            with blame(regions.label(index)):
                to_degrees(points[homes == index], crs)
    if len(points) + len(ends) == 0:
        raise InputError("a geographic map needs at least one region, to be centred on")
    chart = Chart.about(np.vstack([points, *ends.values()]), crs, unit, metres)
    if len(points) and ends:
        plane = chart.project(points)
        for field, point in ends.items():
            with blame(field):
                _check_not_mistaken(point, plane, chart, budget)
    return chart


def flatten(regions: Regions, chart: Chart) -> Regions:
    """Return the regions in the chart's plane."""
    import shapely

    names = [regions.name(index) for index in range(len(regions))]
    geometries = _geometries(regions, chart.crs)
    if (shapely.get_type_id(geometries) == 0).all():
        return Regions(
            chart.to_plane(shapely.get_coordinates(geometries))[:, None],
            2,
            names,
            regions.first_index,
            regions.kind,
        )
    metres = read_crs(chart.crs)[1]
    chart.to_plane(shapely.get_coordinates(geometries))  # refuse before cutting edges
    plane = shapely.transform([_densified(each, metres) for each in geometries], chart.to_plane)
    # A fault that the chart made, such as the seam of a cap on a pole, deserves no warning.
    (broken,) = (~shapely.is_valid(plane)).nonzero()
    broken = broken[shapely.is_valid(geometries[broken])]
    plane[broken] = shapely.make_valid(plane[broken], method="structure")
    return Regions(
        [Shape(*each) for each in zip(plane, names, strict=True)],
        2,
        None,
        regions.first_index,
        regions.kind,
    )


def _check_not_mistaken(point: Floats, plane: Floats, chart: Chart, budget: float) -> None:
    """Refuse a point far out of reach of the map, if it would be near when read another way."""
    projected, (x, y) = read_crs(chart.crs)[1] is not None, point
    other = point if projected else point[::-1]
    if (abs(other) > (360, 90)).any():
        return
    meant = chart._replace(crs=LONGITUDE_LATITUDE).project(other[None])
    both = np.vstack([chart.project(point[None]), meant])
    away, otherwise = np.hypot(*(both - both.clip(plane.min(axis=0), plane.max(axis=0))).T)
    if away <= 3 * budget or otherwise >= 0.2 * away:
        return
    if projected:
        easting, northing = chart.from_plane(meant)[0]
        raise InputError(
            f"({x:.9g}, {y:.9g}) looks like longitude and latitude, but the map is in "
            f"{chart.crs}, where that place is {easting:.2f},{northing:.2f}"
        )
    raise InputError(
        f"({x:.9g}, {y:.9g}) is far from the map, but ({y:.9g}, {x:.9g}) is near it: "
        "are latitude and longitude swapped? Longitude comes first"
    )


def _geometries(regions: Regions, crs: str) -> Any:
    import shapely

    if not regions.objects and len(regions.pieces.points) == len(regions):
        return shapely.points(regions.pieces.points)
    geometries, in_degrees = np.empty(len(regions), object), read_crs(crs)[1] is None
    for index, region in enumerate(regions):
        if isinstance(region, Shape):
            geometries[index] = region.geometry
            continue
        points = region._points.copy()
        if in_degrees and 180 < np.ptp(points[:, 0]) < 360 and np.ptp(points[:, 0] % 360) < 180:
            points[:, 0] %= 360  # the hull lies across the 180th meridian
        geometries[index] = shapely.multipoints(points).convex_hull
    return geometries


def _rebuilt(geometry: Any, change: Any) -> Any:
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


def _densified(geometry: Any, metres: float | None) -> Any:
    """Cut edges short. `metres` are in a projected unit, or None for degrees."""

    def cut(points: Floats) -> Floats:
        steps = np.diff(points, axis=0)
        if metres is None:  # an edge from 179 to -179 is the short one, across the 180th meridian
            crosses = (abs(steps[:, 0]) > 180) & (abs(steps[:, 0]) < 360)
            steps[crosses, 0] -= 360 * np.sign(steps[crosses, 0])
        longest = _METRES / metres if metres else _DEGREES
        parts = np.ceil(np.hypot(*steps.T) / longest).astype(np.int64).clip(1)
        edge = np.arange(len(steps)).repeat(parts)
        share = (np.arange(len(edge)) - (parts.cumsum() - parts)[edge]) / parts[edge]
        dense = np.vstack([points[edge] + share[:, None] * steps[edge], points[-1:]])
        if metres is None:
            dense[:, 0] -= np.where(abs(dense[:, 0]) > 360, np.copysign(360, dense[:, 0]), 0)
        return dense

    return _rebuilt(geometry, cut)
