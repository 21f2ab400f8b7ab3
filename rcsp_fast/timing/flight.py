"""What `trajectory` returns, and reading it off as a table."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.checks import InputError
from ..base.pickles import Versioned
from ..earth.chart import ellipsoid, to_degrees
from ..model.route import Route, Status
from .moving import Moving

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

_STEPS = 500
_MOMENT = 0.05  # seconds: long enough to outweigh the rounding in degrees


class Conditions(NamedTuple):
    """What a flight met of a forecast. Flows are shares of the speed, on the axes of the plane."""

    stays: Floats  # (waypoints, 2): when the vehicle reaches each, and leaves it
    waits: Floats  # at each, for a better flow
    along: Floats  # (m, 2, 2): points of the route, and the flow as the vehicle passes
    places: Floats  # (p, 2): about the route
    frames: Floats  # (t, p, 2): the flow there, at even steps from the departure to the arrival
    refill_time: float  # which its stays allow for


@dataclass(frozen=True, eq=False)
class Trajectory(Versioned):
    """A flight in time, or the fact that none was found.

    Attributes
    ----------
    status
        "feasible"; "infeasible" if there is no route even without traffic, or with a forecast's
        strongest wind always behind; else "unknown".
    duration
        From `depart` to the arrival; infinite if there is no flight.
    route
        The regions and the polyline that it follows. A smooth flight rounds that off.
    position
        A `scipy.interpolate.PPoly` of time, in the map's coordinates; None if there is no flight.
    times : array, shape (k, 2)
        When each visit begins and ends.
    depart, traffic
        The departure and all the traffic that it was made with.
    """

    status: Status
    duration: float
    route: Route = field(repr=False)
    position: PPoly | None = field(repr=False)
    times: Floats = field(repr=False)
    depart: float = field(repr=False)
    traffic: tuple[Moving, ...] = field(repr=False)
    _left: Floats = field(repr=False)  # (m, 2): time and budget left, to be joined by lines
    _crs: str | None = field(repr=False)
    _conditions: Conditions | None = field(repr=False, default=None)

    @classmethod
    def _without_flight(
        cls, route: Route, depart: float, traffic: tuple[Moving, ...]
    ) -> Trajectory:
        none = np.empty((0, 2))
        return cls(route.status, math.inf, route, None, none, depart, traffic, none, None)

    def _state(self) -> dict[str, Any]:
        state = {each.name.lstrip("_"): getattr(self, each.name) for each in fields(Trajectory)}
        curve = None if self.position is None else (self.position.c, self.position.x)
        if conditions := state.pop("conditions"):
            state["conditions"] = conditions._asdict()
        return state | {"status": str(self.status), "position": curve}

    @classmethod
    def _from_state(cls, **state: Any) -> Trajectory:
        from scipy.interpolate import PPoly

        curve = state["position"] and PPoly(*map(np.array, state["position"]))
        state |= {"status": Status(state["status"]), "position": curve}
        state["conditions"] = Conditions(**state["conditions"]) if "conditions" in state else None
        return cls(*(state[each.name.lstrip("_")] for each in fields(Trajectory)))


def conditions_of(result: Route | Trajectory) -> Conditions | None:
    """Return what a flight met of a forecast, if it flew by one."""
    return result._conditions if isinstance(result, Trajectory) else None


class FlightSamples(NamedTuple):
    """A row for each time. On the Earth, velocity is (east, north) in metres a second."""

    time: Floats
    position: Floats
    velocity: Floats  # over the ground
    speed: Floats
    left: Floats  # of the budget, with the reserve


def sample(flight: Trajectory, times: ArrayLike | None = None) -> FlightSamples:
    """Read a flight at some times: by default at its breaks, and at even steps in between."""
    curve = flight.position
    if curve is None:
        raise InputError(f"there is no flight to read: its status is {flight.status}")
    first, last = curve.x[[0, -1]]
    if times is None:
        breaks, steps = np.unique(curve.x), np.linspace(first, last, _STEPS + 1)
        after = breaks.searchsorted(steps).clip(max=len(breaks) - 1)
        apart = np.minimum(abs(breaks[after] - steps), abs(steps - breaks[after - 1]))
        times = np.union1d(breaks, steps[apart > 0.1 * (last - first) / _STEPS])
    time = np.array(times, float, ndmin=1)
    within = time.clip(first, last)
    position, velocity = curve(within), curve(within, 1)
    velocity[within != time] = 0.0
    if flight._crs is not None:
        velocity = _over_the_ground(position, velocity, flight._crs)
    # Backward, so that at the instant of a refill it shows what the vehicle landed with.
    left = np.interp(-within, -flight._left[::-1, 0], flight._left[::-1, 1])
    return FlightSamples(time, position, velocity, np.linalg.norm(velocity, axis=1), left)


def _over_the_ground(position: Floats, rates: Floats, crs: str) -> Floats:
    here, ahead = (to_degrees(each, crs) for each in (position, position + _MOMENT * rates))
    bearing, _, metres = ellipsoid().inv(*here.T.tolist(), *ahead.T.tolist())
    angle, speed = np.radians(bearing), np.array(metres) / _MOMENT
    return np.column_stack([speed * np.sin(angle), speed * np.cos(angle)])
