"""Bringing obstacles into the reference system of the map."""

import functools
import warnings
from collections.abc import Callable

import numpy as np

from ..api.access import layout_of
from ..api.problem import Problem
from ..base.arrays import Floats
from ..base.checks import InputError, blame, counted
from ..earth.chart import LONGITUDE_LATITUDE, from_degrees, is_projected, system_of, to_degrees
from ..earth.flatten import geometries_of, in_degrees, window_about
from ..earth.rings import Window, densified, densified_within
from ..geometry.shape import Shape
from ..model.regions import Regions
from .source import Source

_GRID_REACH = 3_000_000.0  # metres: no projected system serves for the whole world


def brought_to(
    crs: str | None, sources: list[Source], build: Callable[[], Problem]
) -> list[Source]:
    """Return obstacles in the map's system. `build` makes the problem without them."""
    bare, brought = functools.cache(build), []
    for source in sources:
        own = _crs_of(source, crs)
        if (own is None) != (crs is None):
            raise InputError(
                f"the obstacles are in {own or 'plain coordinates'}, but the map is in "
                f"{crs or 'plain coordinates'}; give the map's crs, or crs 'none' if both are plain"
            )
        if own and crs and own != crs:
            window = _window(bare()) if is_projected(crs) else None
            source = _moved(source, own, crs, window)
        brought.append(source)
    return brought


def _moved(source: Source, own: str, crs: str, window: Window | None) -> Source:
    import shapely

    obstacles, shapes = Regions(source.regions, 2, source.names, kind="obstacle"), {}
    for index, geometry in enumerate(geometries_of(obstacles, own)):
        with blame(obstacles.label(index)):
            to_degrees(shapely.get_coordinates(geometry), own)  # refuse before cutting edges
            degrees = in_degrees(geometry, own)
            dense = densified_within(degrees, window) if window else densified(degrees, None)
            if not dense.is_empty:
                there = shapely.transform(dense, lambda points: from_degrees(points, crs))
                shapes[index] = Shape(there, obstacles.name(index))
    if lost := len(obstacles) - len(shapes):
        warnings.warn(
            f"left out {counted(lost, 'obstacle')} too far from the map for its crs; "
            "the others are numbered without them",
            stacklevel=2,
        )
    return source.holding(shapes)


def _crs_of(source: Source, crs: str | None) -> str | None:
    """Return the system of a file of obstacles. One that states none shares the map's."""
    stated = source.settings.get("crs")
    if stated is not None:
        return system_of(stated)
    if crs == LONGITUDE_LATITUDE or not (source.assumes_degrees or crs):
        return crs
    points = _points(source)
    fits = len(points) > 0 and (abs(points) <= (360, 90)).all()
    if fits and source.assumes_degrees:
        return LONGITUDE_LATITUDE
    if fits and crs and is_projected(crs):
        raise InputError(
            f"the obstacles look like longitude and latitude, but state no crs and the map is in "
            f"{crs}; save them in a format that states it, such as GeoJSON"
        )
    return crs


def _points(source: Source) -> Floats:
    import shapely

    obstacles = Regions(source.regions, 2, source.names, kind="obstacle")
    return shapely.get_coordinates(geometries_of(obstacles, LONGITUDE_LATITUDE))


def _window(bare: Problem) -> Window:
    """Return the part of the world that is kept, if no route can get near its edge."""
    layout = layout_of(bare)
    chart = layout.surface.chart
    assert chart is not None
    ends = chart.project(np.array([bare.start, bare.goal]))
    radius = np.hypot(*np.vstack([layout.flat_regions.pieces.points, ends]).T).max()
    if (radius + bare.budget + bare.clearance) * chart.metres > _GRID_REACH:
        raise InputError(
            f"the map is too wide to bring obstacles into {bare.crs}; "
            "give all files in one reference system"
        )
    return window_about(chart.centre, _GRID_REACH)
