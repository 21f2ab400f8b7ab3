"""The traffic that a flight passes, as shapes that slide along tracks."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..model.regions import Regions
from ..timing.flight import Trajectory
from ..timing.moving import Moving, shifts_at
from .outlines import Outlines, outlines_of
from .view import Projection

MOST_MOVERS = 200
_STEPS_ON_EARTH = 16  # a track that is straight in degrees bends on a chart


class Mover(NamedTuple):
    """All of it is within the time of the flight."""

    name: str | None
    outlines: Outlines  # at the moment when the vehicle is nearest
    centre: Floats  # at that moment
    times: Floats
    track: Floats  # its centre at those times
    distance: float  # from the vehicle to its box, at that moment


def movers_of(flight: Trajectory, times: Floats, points: Floats, view: Projection) -> list[Mover]:
    """Return the traffic that exists while the vehicle is at these points, nearest first."""
    movers = [
        _mover(index, each, times, points, view)
        for index, each in enumerate(flight.traffic)
        if each.times[0] <= times[-1] and each.times[-1] >= times[0]
    ]
    return sorted(movers, key=lambda mover: mover.distance)[:MOST_MOVERS]


def _mover(index: int, moving: Moving, times: Floats, points: Floats, view: Projection) -> Mover:
    chart = view.surface.chart
    # A chart needs both coordinates, whichever are shown.
    axes = [0, 1] if chart else view.axes
    outlines = outlines_of(Regions([moving.shape], kind="obstacle"), axes, whole_grids=False)
    middle = (outlines.points.min(axis=0) + outlines.points.max(axis=0)) / 2

    def moved(own: Floats, when: Floats) -> Floats:
        shifts = shifts_at(moving, when)
        return view.shown(chart.project(own + shifts)) if chart else own + view.shown(shifts)

    keys = np.unique(moving.times.clip(times[0], times[-1]))
    if chart and moving.shifts is not None:
        keys = np.union1d(keys, np.linspace(keys[0], keys[-1], _STEPS_ON_EARTH + 1))
    track, during = moved(middle[None], keys), times.clip(keys[0], keys[-1])
    centres = np.column_stack([np.interp(during, keys, axis) for axis in track.T])
    vehicle = np.column_stack([np.interp(during, times, axis) for axis in points.T])
    half = np.ptp(moved(outlines.points, keys[:1]), axis=0) / 2
    away = np.linalg.norm((abs(vehicle - centres) - half).clip(0), axis=1)
    nearest = away.argmin()
    outlines = Outlines(
        moved(outlines.points, during[[nearest]]), outlines.counts, outlines.owners + index
    )
    name = moving.shape.name
    return Mover(name, outlines, centres[nearest], keys, track, float(away[nearest]))
