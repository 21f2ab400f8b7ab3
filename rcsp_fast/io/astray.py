"""Hazards that were read, but can be of no effect: usually a slip in their units or order."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..api.access import layout_of
from ..api.problem import Problem
from ..base.arrays import Floats
from ..base.checks import InputError, region_label
from ..earth.chart import is_projected
from ..earth.units import DAY
from ..geometry.grid import Grid
from ..geometry.shape import Shape
from ..timing.moving import Moving, all_shifts, body_of, out_of_time
from .source import Source

_NEAR = 3.0  # budgets from the regions and stops
_FASTEST = 1000.0  # metres a second, of anything that a vehicle could avoid
_DEGREE = 111_000.0  # metres


def warn_of_astray(problem: Problem, sources: list[Source], depart: float | None) -> None:
    """Warn of each file none of whose hazards is near the map, or near a departure's date."""
    for source in sources:
        movers = source.settings.get("traffic", ())
        for words in (*_in_space(problem, source, movers), *_in_time(problem, movers, depart)):
            warnings.warn(f"{source.file}: {words}" if source.file else words, stacklevel=3)


def _in_space(problem: Problem, source: Source, movers: list[Moving]) -> Iterator[str]:
    boxes = [body_of(each).box[:, :-1] for each in movers]
    if problem.crs and not any(isinstance(x, Grid) for x in source.regions):
        boxes += map(_box_of, source.regions)
    if boxes and not _any_near(problem, np.array(boxes)):
        swapped = problem.crs and _any_near(problem, np.array(boxes)[..., ::-1])
        hint = "; are latitude and longitude swapped? Longitude comes first" * bool(swapped)
        yield f"none of its {'traffic' if movers else 'obstacles'} comes near the map{hint}"


def _box_of(item: Any) -> Floats:
    if isinstance(item, Shape):
        return np.reshape(item.geometry.bounds, (2, 2))
    points = np.asarray(getattr(item, "vertices", item), float)
    return np.array([points.min(axis=0), points.max(axis=0)])


def _any_near(problem: Problem, boxes: Floats) -> bool:
    """Tell whether any box, in the user's coordinates, is near the regions and the stops."""
    layout = layout_of(problem)
    stops = np.vstack([problem.start, problem.goal, problem.via])
    corners = layout.flat_regions.pieces.points.reshape(-1, problem.dim)
    plane = np.vstack([corners, layout.surface.to_plane(stops)])
    low, high = plane.min(axis=0), plane.max(axis=0)
    middle = layout.surface.from_plane((low + high)[None] / 2)[0]
    if problem.crs and not is_projected(problem.crs):
        turns = np.round((boxes[..., 0].mean(axis=1) - middle[0]) / 360)
        boxes = boxes - np.outer(turns, [360, 0])[:, None]
        boxes = boxes[(boxes[:, 0, 1] <= 90) & (boxes[:, 1, 1] >= -90)]
    nearest, chart = middle.clip(boxes[:, 0], boxes[:, 1]), layout.surface.chart
    try:
        nearest = chart.project(nearest) if chart and len(nearest) else nearest
    except InputError:  # some are not on the Earth, which is refused when they are flown among
        return True
    reach = np.linalg.norm(high - low) / 2 + _NEAR * problem.budget + problem.clearance
    return bool((np.linalg.norm(nearest - (low + high) / 2, axis=1) <= reach).any())


def _in_time(problem: Problem, movers: list[Moving], depart: float | None) -> Iterator[str]:
    if problem.crs and not is_projected(problem.crs):
        for index, mover in enumerate(movers):
            east, north = np.diff(all_shifts(mover), axis=0).T
            east = east * np.cos(np.radians(body_of(mover).points[0, 1]))
            speeds = _DEGREE * np.hypot(east, north) / np.diff(mover.times)
            if speeds.max() > _FASTEST:
                label = region_label(index, mover.shape.name, "traffic")
                yield (
                    f"{label} moves at {speeds.max():,.0f} m/s: is a position wrong? "
                    "Any shifts are degrees, not metres"
                )
                break
    if movers and depart is not None and (words := out_of_time(movers, depart, DAY)):
        yield words
