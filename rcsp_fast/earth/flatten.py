"""Laying regions and end points out on a chart."""

from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.checks import InputError, blame, region_label
from ..geometry.shape import Shape
from ..regions import Regions
from .chart import Chart, read_crs, to_degrees

# Edges are straight in the user's coordinates. Cut this short, they bend by a few metres at most.
_DEGREES, _METRES = 0.1, 10_000.0


def chart_for(regions: Regions, ends: Floats, crs: str, unit: str, metres: float) -> Chart:
    """Return a chart centred on the regions and the end points, shape (k, 2)."""
    import shapely

    points, homes = shapely.get_coordinates(_geometries(regions), return_index=True)
    try:
        to_degrees(points, crs)
    except InputError:
        for index in range(len(regions)):
            with blame(region_label(index, regions.name(index))):
                to_degrees(points[homes == index], crs)
    if len(points) + len(ends) == 0:
        raise InputError("a geographic map needs at least one region, to be centred on")
    return Chart.about(np.vstack([points, ends]), crs, unit, metres)


def flatten(regions: Regions, chart: Chart) -> Regions:
    """Return the regions in the chart's plane."""
    import shapely

    names, geometries = [regions.name(index) for index in range(len(regions))], _geometries(regions)
    if (shapely.get_type_id(geometries) == 0).all():
        return Regions(chart.to_plane(shapely.get_coordinates(geometries))[:, None], 2, names)
    metres = read_crs(chart.crs)[1]
    if metres is None:
        west, _, east, _ = shapely.bounds(geometries).T
        for index in (east - west > 180).nonzero()[0]:
            geometries[index] = _unwrapped(geometries[index])
    chart.to_plane(shapely.get_coordinates(geometries))  # refuse before cutting edges
    dense = [_densified(each, _METRES / metres if metres else _DEGREES) for each in geometries]
    plane = shapely.transform(dense, chart.to_plane)
    return Regions(
        [Shape(*each) for each in zip(plane, names, strict=True)], 2, None, regions.first_index
    )


def check_not_swapped(point: Floats, regions: Regions, chart: Chart, budget: float) -> None:
    """Refuse a point far out of reach of the map, if it would be near with coordinates swapped."""
    import shapely

    if len(regions) == 0 or abs(point[0]) > 90 or read_crs(chart.crs)[1] is not None:
        return
    points = chart.project(shapely.get_coordinates(_geometries(regions)))
    both = chart.project(np.array([point, point[::-1]]))
    away, swapped = np.hypot(*(both - both.clip(points.min(axis=0), points.max(axis=0))).T)
    if away > 3 * budget and swapped < 0.2 * away:
        raise InputError(
            f"({point[0]:.9g}, {point[1]:.9g}) is far from the map, but ({point[1]:.9g}, "
            f"{point[0]:.9g}) is near it: are latitude and longitude swapped? Longitude comes first"
        )


def _geometries(regions: Regions) -> Any:
    import shapely

    if not regions.objects and len(regions.flat.points) == len(regions):
        return shapely.points(regions.flat.points)
    geometries = np.empty(len(regions), object)
    for index, region in enumerate(regions):
        if isinstance(region, Shape):
            geometries[index] = region.geometry
        else:
            geometries[index] = shapely.multipoints(region._points).convex_hull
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


def _densified(geometry: Any, longest: float) -> Any:
    def cut(points: Floats) -> Floats:
        steps = np.diff(points, axis=0)
        parts = np.ceil(np.hypot(*steps.T) / longest).astype(np.int64).clip(1)
        edge = np.arange(len(steps)).repeat(parts)
        share = (np.arange(len(edge)) - (parts.cumsum() - parts)[edge]) / parts[edge]
        return np.vstack([points[edge] + share[:, None] * steps[edge], points[-1:]])

    return _rebuilt(geometry, cut)


def _unwrapped(geometry: Any) -> Any:
    """Read an edge from 179 to -179 degrees as the short one, across the 180th meridian."""

    def unwrap(points: Floats) -> Floats:
        jumps = abs(np.diff(points[:, 0]))
        crosses = ((jumps > 180) & (jumps < 360)).any()
        return np.column_stack([points[:, 0] % 360, points[:, 1]]) if crosses else points

    return _rebuilt(geometry, unwrap)
