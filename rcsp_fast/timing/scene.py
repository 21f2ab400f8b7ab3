"""A problem and its vehicle, in the plane of the chart. All that follows works there."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..api.access import drift_of, layout_of, solver_input
from ..api.measures import pace_of
from ..api.problem import Problem
from ..base import limits
from ..base.arrays import Floats, Ints, Mask, writable
from ..base.checks import InputError, TooLargeError, as_coordinates, as_number
from ..earth.outcome import outcome_of
from ..earth.surface import Surface
from ..geometry.cost import step_costs
from ..geometry.outline import CORNER_EXCESS
from ..geometry.packed import Packed, stations
from ..geometry.tree import Tree, tree_of
from ..model.itinerary import Itinerary
from ..model.maps import FlatMap, Query
from ..model.obstacles import Obstacles
from ..model.regions import Regions
from ..model.solidity import flat_among
from ..solver.method import Method
from .convex import gaps_between

EARTH_RADIUS = 6.35e6  # metres, rounded down
_SLACK = 1e-8  # of the map's size


class Errand(NamedTuple):
    """A trip to be planned: the whole one, or a part of it."""

    start: Floats
    goal: Floats
    via: Floats
    work: Floats  # at each via point
    left: float  # of the budget, at the start
    sequence: Sequence[int] | None  # the regions that it must keep, with -1 at each via point
    time: float = 0.0  # at the start
    may_wait: bool = True  # at the start


class Scene:
    """Checks what `trajectory` is given. Lengths are in the budget's unit, times from departure."""

    def __init__(
        self,
        problem: Problem,
        acceleration: Any,
        velocity: Any,
        refill: Any,
        recovered: Sequence[str] = (),
    ) -> None:
        self.problem, self.layout = problem, layout_of(problem)
        if (speed := pace_of(problem)) is None:
            raise InputError("a trajectory needs the problem's speed: give Problem(..., speed=...)")
        self.surface, self.speed, self.dim = self.layout.surface, speed, problem.dim
        self.chart, self.drift = self.surface.chart, drift_of(problem)
        self.budget, self.usable = problem.budget, problem.budget - problem.reserve
        stops = self.surface.to_plane(np.vstack([problem.start, problem.goal, problem.via]))
        left = problem.budget if problem.initial_budget is None else problem.initial_budget
        self.recovered = recovered  # the margins that the flight may begin in
        self.lent = problem.reserve * ("reserve" in recovered)  # to the first hop
        self.refill_time = as_number(refill, "refill_time", 0, limits.MAGNITUDE)
        self.acceleration = self._read_acceleration(acceleration, stops)
        self.velocity = self._read_velocity(velocity, stops[0])
        trip = stops[0], stops[1], stops[2:], problem.work
        self.errand = Errand(*trip, left, None, 0, not self.velocity.any())
        # A budget that stands for "no limit" says nothing of the map's size.
        self.size = min(self.budget, float(np.ptp(stops, axis=0).max()) or self.budget)
        self.slack = _SLACK * self.size + 16 * float(np.spacing(abs(stops).max()))
        if self.chart:
            self.slack += 1e-6 / self.chart.metres  # the rounding in degrees
        self.regions, self.owners, *_ = self.layout.flat_regions.packed(self.budget)

    @property
    def smooth(self) -> bool:
        return self.acceleration < math.inf

    @property
    def obstacles(self) -> Packed:
        return self._fixed.shapes

    @cached_property
    def obstacle_tree(self) -> Tree:
        return tree_of(self.obstacles.lower, self.obstacles.upper)

    @cached_property
    def clearance(self) -> float:
        """What to keep from the obstacles' pieces. On a chart it is more than the user's."""
        if not self.obstacles.size:
            return self.problem.clearance
        return self.surface.margins(self.problem.clearance, self.obstacles)[0]

    def clearances(self, points: Floats, pieces: Ints) -> Floats:
        """Return what a stretch of flight that begins at each point must keep from each piece.

        A vehicle that starts too near an obstacle needs a while to get clear. Until then it may
        come no nearer than its velocity forces it to.
        """
        margins = np.full(len(pieces), self.clearance)
        if "clearance" not in self.recovered:
            return margins
        start, pairs = self.errand.start, np.column_stack([0 * pieces, pieces])
        gaps = gaps_between(stations(start[None]), self.obstacles, pairs)
        distances = np.linalg.norm(gaps, axis=1)
        closing = (-gaps @ self.velocity / (distances + self.slack)).clip(0)
        least = (distances - closing**2 / self.acceleration).clip(0, self.clearance)
        lacking = CORNER_EXCESS * self.clearance - least
        seconds = 2 * (np.sqrt(lacking / self.acceleration) + closing / self.acceleration)
        early = np.linalg.norm(points - start, axis=1) <= self.speed * seconds + 2 * lacking
        return np.where(early & (distances < CORNER_EXCESS * self.clearance), least, margins)

    def pieces_of(self, owner: int) -> Ints:
        return np.arange(*self.owners.searchsorted([owner, owner + 1]))

    def rates(self, steps: Floats) -> Floats:
        """Return the cost of steps or velocities in the plane. A chart never understates it."""
        return step_costs(self.drift, self.surface.scaled(steps))

    def costs(self, tails: Floats, heads: Floats) -> Floats:
        """Return the true cost of straight legs."""
        if self.chart and len(tails):
            return self.chart.costs(self.drift, tails, heads)
        return self.rates(heads - tails)

    def allowances(self, hops: int) -> Floats:
        """Return what each hop of the whole trip may cost."""
        first = max(self.errand.left - self.problem.reserve + self.lent, 0.0)
        return np.append(first, np.full(hops - 1, self.usable))

    def rests(self, missing: Any) -> Any:
        """Return how long it takes to refill so much."""
        return self.refill_time * missing / self.budget

    def keeps_clear(self, tails: Floats, heads: Floats) -> Mask:
        """Tell which straight legs keep clear of the obstacles that are always there."""
        if self._solid is None:
            return np.ones(len(tails), bool)
        return self._solid.hit_by(self.surface.scaled(np.stack([tails, heads], axis=1))) < 0

    def solved(self, errand: Errand, closed: Sequence[Floats] = ()) -> Itinerary | None:
        """Return a route in the plane that also avoids the hulls in `closed`, if one is found."""
        plane, hulls = self._plane, Regions(closed, self.dim, kind="obstacle")
        if not self.clearance:  # what has no inside is in nobody's way
            hulls = hulls.only(~np.isin(hulls.pieces.owners, flat_among(*hulls.pieces[:2])))
        more = hulls.packed(self.usable).renumbered(
            len(self.problem.obstacles) + np.arange(len(hulls))
        )
        obstacles = plane.obstacles_of(self._fixed.then(more), self.clearance)
        stops = plane.scaled(np.vstack([errand.start, errand.goal, errand.via]))
        left = min(errand.left - plane.reserve + self.lent, self.usable)
        work = writable(errand.work) if errand.work.any() else np.empty(0)
        query = Query(stops[0], stops[1], max(left, 0.0), 0.0, stops[2:], work)
        kept = None if errand.sequence is None else np.array(errand.sequence, np.int64)
        try:
            flat = (
                plane.packed(self.layout.flat_regions)._replace(drift=self.drift).among(obstacles)
            )
            found = outcome_of(plane, flat, query, Method(sequence=kept)).itinerary
        except TooLargeError:  # with what was added
            return None
        return found and found._replace(points=plane.unscaled(found.points))

    @cached_property
    def _plane(self) -> Surface:
        return Surface(self.budget, self.problem.reserve, self.surface.climb)

    @cached_property
    def _fixed(self) -> FlatMap:
        return self.layout.flat_obstacles.packed(self.budget)

    @cached_property
    def _solid(self) -> Obstacles | None:
        return solver_input(self.problem).flat.obstacles if self.obstacles.size else None

    def _read_acceleration(self, value: Any, stops: Floats) -> float:
        if value is None:
            return math.inf
        if as_number(value, "acceleration", -math.inf) <= 0:
            raise InputError(f"acceleration must be positive, not {value:g}")
        limit = as_number(value, "acceleration", 1 / limits.MAGNITUDE, limits.MAGNITUDE)
        if not self.chart:
            return limit
        # A line on the chart is a slight curve on the ground, which takes some of the limit.
        metres = self.chart.metres
        curvature = 2 * (np.hypot(*stops.T).max() + min(self.budget, 1e6 / metres))
        turning = (2 * self.speed * metres / EARTH_RADIUS) ** 2 * float(curvature)
        return max(limit / metres - turning, limit / metres / 2)

    def _read_velocity(self, value: Any, start: Floats) -> Floats:
        if value is None:
            return np.zeros(self.dim)
        velocity = as_coordinates(value, "velocity", 1, self.dim)
        if not velocity.any():
            return velocity
        if not self.smooth:
            raise InputError("velocity needs acceleration: without one the vehicle turns at once")
        if self.chart:
            velocity = self.chart.turned(velocity / self.chart.metres, start)
        if (share := float(self.rates(velocity)) / self.speed) > 1 + 1e-6:
            raise InputError(f"velocity is {share:.6g} times what the problem's speed allows")
        if self.chart:
            step = velocity * (10 / self.chart.metres / math.hypot(*velocity))
            ends = np.array([start - step, start + step])
            velocity *= 2 * math.hypot(*step) / self.surface.lengths(ends)[0]
        return velocity
