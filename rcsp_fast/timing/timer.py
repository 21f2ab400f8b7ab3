"""When a course gets to each of its points, and what traffic it meets on the way."""

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.packed import segments_of
from .conflicts import Lookout
from .course import TimedCourse
from .motion import profile_of
from .phases import Traffic
from .roadmap import spread_along
from .scene import Scene


class Timer:
    """Flies each leg from rest to rest. With a `delay`, the vehicle may fall behind by so much."""

    def __init__(
        self, scene: Scene, traffic: Traffic, acceleration: float, delay: float = 0
    ) -> None:
        self.scene, self.acceleration = scene, acceleration
        self._traffic, self._delay = traffic, delay
        self._lookouts: dict[bytes, Lookout] = {}

    def is_clear(self, course: TimedCourse, time: float) -> bool:
        """Tell whether a course, with the rests that it has, meets no traffic."""
        lookout = self.lookout_along(course.points)
        if lookout is None:
            return True
        arrivals = self.arrivals(course, time)
        leaves, closures = arrivals + course.rests, lookout.closures(course.points)
        stays = (closures.begins < leaves[closures.legs]) & (
            closures.ends > arrivals[closures.legs]
        )
        return not stays.any() and not len(self.met(lookout, course, leaves)[0])

    def lookout_along(self, points: Floats) -> Lookout | None:
        """Return a lookout for all the traffic that may come near a polyline."""
        points = spread_along(points, 1 + 256 // len(points))
        legs = segments_of(np.stack([points[:-1], points[1:]], axis=1))
        return self.lookout(legs.lower, legs.upper)

    def lookout(self, lower: Floats, upper: Floats) -> Lookout | None:
        phases = self._traffic.near(lower, upper)
        if phases is None:
            return None
        key = phases.movers.tobytes()
        if key not in self._lookouts:
            self._lookouts[key] = Lookout(self.scene, phases, self._delay)
        return self._lookouts[key]

    def arrivals(self, course: TimedCourse, time: float) -> Floats:
        """Return when the vehicle gets to each point."""
        points = course.points
        profile = profile_of(self.scene, points[:-1], points[1:], self.acceleration)
        return time + np.append(0.0, (profile.durations.sum(axis=1) + course.rests[:-1]).cumsum())

    def met(self, lookout: Lookout, course: TimedCourse, leaves: Floats) -> tuple[Ints, Ints]:
        """Return the legs that meet traffic if they are begun at these times, and the phases."""
        points = course.points
        profile = profile_of(self.scene, points[:-1], points[1:], self.acceleration)
        legs, phases, begins, ends = lookout.blocks(points[:-1], profile)
        met = (begins < leaves[legs]) & (leaves[legs] < ends)
        return legs[met], phases[met]
