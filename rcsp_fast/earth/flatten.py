"""Laying regions and obstacles out on a chart."""

import math
from operator import attrgetter
from typing import Any

import numpy as np

from ..base.arrays import Floats, Mask, runs_of
from ..geometry.grid import Grid
from ..geometry.polytope import Polytope
from ..geometry.repair import are_valid
from ..geometry.shape import Shape
from ..model.regions import Region, Regions, point_inside
from .chart import LONGITUDE_LATITUDE, Chart, is_projected, read_crs, to_degrees
from .rings import (
    Window,
    clipped,
    densified,
    densified_within,
    is_valid_on_the_globe,
    longest_edge,
    within,
)

_RIM_CORNERS = 1024
_OBSTACLE_FINENESS = 5.0  # routes run along their edges, which then bend by only a decimetre
_METRES_IN_A_DEGREE = 110_000.0  # of latitude, rounded down


def flatten(regions: Regions, chart: Chart) -> Regions:
    """Return the regions in the chart's plane. What lies past its horizon has no pieces."""
    import shapely

    names = [regions.name(index) for index in range(len(regions))]
    geometries = geometries_of(regions, chart.crs)
    horizon = chart.obstacle_horizon if regions.kind == "obstacle" else chart.horizon
    if (shapely.get_type_id(geometries) == 0).all():
        points = shapely.get_coordinates(geometries)
        plane = chart.to_plane(points) if horizon == math.inf else chart.project(points)
        stations = Regions(plane[:, None], 2, names, regions.first_index, regions.kind)
        return stations.only(np.hypot(*plane.T) < horizon)
    if regions.kind == "obstacle":
        _collapse_hollow(geometries, not is_projected(chart.crs))
    fineness = _OBSTACLE_FINENESS if regions.kind == "obstacle" or chart.fine else 1.0
    if horizon == math.inf:
        plane = _whole(geometries, chart, fineness)
    else:
        plane = _near(geometries, chart, horizon, fineness)
    shapes = [Shape(*each) for each in zip(plane, names, strict=True)]
    return Regions(shapes, 2, None, regions.first_index, regions.kind)


def geometries_of(regions: Regions, crs: str) -> Any:
    """Return an array of Shapely geometries, in the user's coordinates."""
    import shapely

    if not regions.objects and len(regions.pieces.points) == len(regions):
        return shapely.points(regions.pieces.points)
    if regions.objects and set(map(type, regions.objects)) == {Shape}:
        return np.fromiter(map(attrgetter("geometry"), regions.objects), object, len(regions))
    geometries, in_degrees = np.empty(len(regions), object), not is_projected(crs)
    rows: Any = range(len(regions))
    if not regions.objects:  # plain arrays, of which only those across the 180th meridian need care
        points, offsets, _ = regions.pieces
        geometries[:] = shapely.convex_hull(shapely.multipoints(points, indices=runs_of(offsets)))
        bounds = shapely.bounds(geometries)
        rows = (bounds[:, 2] - bounds[:, 0] > 180).nonzero()[0].tolist()
    for row in rows:
        if isinstance(region := regions[row], Grid):
            geometries[row] = regions.geometry(row)
        else:
            geometries[row] = _geometry(region, in_degrees)
    return geometries


def place_in(region: Region, crs: Any) -> Floats:
    """Return a point well inside a region, which may lie across the 180th meridian."""
    if crs is not None and not is_projected(crs) and not isinstance(region, Grid):
        geometry = _geometry(region, True)
        west, _, east, _ = geometry.bounds
        whole = isinstance(region, Shape) or np.ptp(region._points[:, 0]) <= 180
        if east - west > 180 or not whole:
            cut = within(geometry, (-180, -90, 180, 90))
            region = region if cut.is_empty else Shape(cut)
    return point_inside(region)


def window_about(centre: tuple[float, float], metres: float) -> Window:
    """Return a window that holds every place within `metres` of a centre, in degrees."""
    (x, y), radius = centre, metres / _METRES_IN_A_DEGREE
    if abs(y) + radius >= 90:
        return x - 180, max(y - radius, -90), x + 180, min(y + radius, 90)
    half = math.degrees(math.asin(math.sin(math.radians(radius)) / math.cos(math.radians(y))))
    return x - half, y - radius, x + half, y + radius


def in_degrees(geometry: Any, crs: str) -> Any:
    """Return a geometry in longitude and latitude, with its edges kept where they are."""
    import shapely

    if crs == LONGITUDE_LATITUDE:
        return geometry
    dense = densified(geometry, read_crs(crs)[1])
    return shapely.transform(dense, lambda points: to_degrees(points, crs))


def _geometry(region: Polytope | Shape, in_degrees: bool) -> Any:
    import shapely

    if isinstance(region, Shape):
        return region.geometry
    points = region._points.copy()
    if in_degrees and 180 < np.ptp(points[:, 0]) <= 360 and 0 < np.ptp(points[:, 0] % 360) < 180:
        points[:, 0] %= 360  # the hull lies across the 180th meridian
    return shapely.multipoints(points).convex_hull


def _collapse_hollow(geometries: Any, in_degrees: bool) -> None:
    """Make a line of each polygon with no area, which the chart would bend into a solid sliver."""
    import shapely

    west, _, east, _ = shapely.bounds(geometries).T
    polygons = shapely.get_type_id(geometries) == shapely.GeometryType.POLYGON
    hollow = polygons & (shapely.area(geometries) == 0)
    round_a_pole = in_degrees & (east - west >= 180)
    (rows,) = (hollow & ~round_a_pole).nonzero()
    hulls = shapely.convex_hull(geometries[rows])
    geometries[rows] = np.where(shapely.area(hulls) > 0, geometries[rows], hulls)


def _large(bounds: Floats, metres: float | None, fineness: float) -> Mask:
    """Tell which boxes may hold an edge that must be cut."""
    return np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T) > longest_edge(metres, fineness)


def _whole(geometries: Any, chart: Chart, fineness: float) -> Any:
    import shapely

    metres = read_crs(chart.crs)[1]
    dense, large = geometries.copy(), _large(shapely.bounds(geometries), metres, fineness)
    chart.to_plane(shapely.get_coordinates(geometries[large]))  # refuse before cutting edges
    for row in large.nonzero()[0]:
        dense[row] = densified(geometries[row], metres, fineness)
    plane = shapely.transform(dense, chart.to_plane)
    # A fault that the chart made, such as the seam of a cap on a pole, deserves no warning.
    (broken,) = (~are_valid(plane)).nonzero()
    valid = are_valid(geometries[broken])
    if metres is None:
        valid[~valid] = [*map(is_valid_on_the_globe, geometries[broken[~valid]])]
    broken = broken[valid]
    plane[broken] = shapely.make_valid(plane[broken], method="structure")
    return plane


def _near(geometries: Any, chart: Chart, horizon: float, fineness: float) -> Any:
    """Project what lies within the horizon."""
    import shapely

    # Cut first in degrees: on the chart, a shape about the antipode would turn inside out.
    window = window_about(chart.centre, horizon * chart.metres)
    cut, (inside, outside) = _small_in_degrees(geometries, chart.crs, window, fineness)
    cut[outside] = shapely.GeometryCollection()
    for row in (~inside & ~outside).nonzero()[0]:
        cut[row] = densified_within(in_degrees(geometries[row], chart.crs), window, fineness)
    plane = shapely.transform(cut, chart._replace(crs=LONGITUDE_LATITUDE).project)
    broken = ~are_valid(plane)
    plane[broken] = shapely.make_valid(plane[broken], method="structure")
    rim = shapely.Point(0, 0).buffer(horizon / math.cos(math.pi / _RIM_CORNERS), _RIM_CORNERS // 4)
    shapely.prepare(rim)
    for row in (~shapely.is_empty(plane) & ~shapely.contains(rim, plane)).nonzero()[0]:
        plane[row] = clipped(plane[row], rim)
    return plane


def _small_in_degrees(
    geometries: Any, crs: str, window: Window, fineness: float
) -> tuple[Any, tuple[Mask, Mask]]:
    """Convert the shapes with no edge to cut, and tell which are wholly in and out of a window."""
    import shapely

    small = ~_large(shapely.bounds(geometries), read_crs(crs)[1], fineness)
    converted = geometries.copy()
    converted[small] = shapely.transform(geometries[small], lambda points: to_degrees(points, crs))
    west, south, east, north = shapely.bounds(converted).T
    left, right = (west - window[0]) % 360, (west - window[0]) % 360 + (east - west)
    width, small = window[2] - window[0], small & (east - west < 1)
    inside = (right <= width) & (south >= window[1]) & (north <= window[3])
    outside = ((left > width) & (right < 360)) | (south > window[3]) | (north < window[1])
    return converted, (small & inside, small & outside)
