"""Plans that begin inside a margin: within the clearance, or with only the reserve left."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..base.tolerances import FLYABLE
from ..geometry.distances import closest_pairs
from ..geometry.outline import CORNER_EXCESS
from ..geometry.packed import Packed, join, segments_of, stations
from ..geometry.solids import solids_holding
from ..model.maps import FlatMap, Trip
from ..model.obstacles import Obstacles
from ..solver.hops import shortest_hops
from ..solver.search.flood import flood
from ..solver.submap import GOAL, START, submap_of
from .stock import Ellipse
from .world import World

_FURTHEST = 8.0  # clearances, that a way out may be long
_STEPS = 24  # of its length that are tried
_SPOKES = 48  # directions, beside those straight away from each obstacle


def way_out(world: World, start: Floats) -> Floats | None:
    """Return a free point that a start within the clearance can fly to without getting closer.

    That is None if the start is free itself, is in an obstacle, or has no such point nearby.
    """
    surface = world.surface
    widest = float(surface.scaled(np.ones(len(start))).max())
    near = _about(world, start, 0.0) if world.clearance else None
    if near is None or _free(near, start[None])[0]:
        return None
    near = _about(world, start, _FURTHEST * near.clearance * widest)
    assert near
    origin, clearance = surface.unscaled(start), near.clearance
    distances, ends = _gaps(stations(origin[None]), near.shapes)
    closest = min(float(distances.min()), clearance)
    if closest <= near.blur:
        return None

    rows = distances[0].argsort()[:4]
    away = (origin - ends[0, rows, 1]) / distances[0, rows, None]
    spokes = np.random.default_rng(0).normal(size=(_SPOKES, len(start)))
    directions = np.vstack(
        [(away[:, None] + away).reshape(-1, len(start)), *_sideways(away[0], spokes)]
    )
    sizes = np.linalg.norm(directions, axis=1)
    directions = directions[sizes > FLYABLE] / sizes[sizes > FLYABLE, None]
    least = (CORNER_EXCESS if near.walls else 1) * clearance - closest + 1e-3 * clearance
    for length in np.geomspace(least, _FURTHEST * clearance, _STEPS):
        points = origin + length * directions
        points = points[_free(near, surface.scaled(points))]
        legs = segments_of(np.stack([np.broadcast_to(origin, points.shape), points], axis=1))
        if len(points) == 0:
            continue
        if (safe := _gaps(legs, near.shapes)[0].min(axis=1) >= closest * (1 - FLYABLE)).any():
            return surface.scaled(points[safe.argmax()])
    return None


def nearest_refill(flat: FlatMap, trip: Trip) -> tuple[int, Floats] | None:
    """Return the region, and its point, that the cheapest hop gets to and that leads to the goal.

    That hop may cost more than the budget. The goal itself counts as the region -1.
    """
    pieces = np.arange(flat.shapes.size)
    parents = flood(submap_of(flat, trip._replace(initial_budget=0.0), pieces), GOAL)
    (leads,) = (parents >= 0).nonzero()
    wide = submap_of(flat._replace(budget=trip.initial_budget), trip, pieces)
    costs, hops = shortest_hops(wide, np.column_stack([np.full(len(leads), START), leads]))
    if costs[best := int(costs.argmin())] > trip.initial_budget:
        return None
    return int(wide.owners[leads[best]]), hops[best, 1]


def _about(world: World, point: Floats, radius: float) -> Obstacles | None:
    return world.obstacles_in(Ellipse(point, point, 2 * radius, np.empty(0)))


def _free(obstacles: Obstacles, points: Floats) -> np.ndarray:
    """Tell at which points a search could begin."""
    if obstacles.spatial:
        return obstacles.hit_by(np.stack([points, points], axis=1)) < 0
    return solids_holding(obstacles.solids, points) < 0


def _gaps(some: Packed, others: Packed) -> tuple[Floats, Floats]:
    """Return the distance from each of some sets to each of the others, and the closest points."""
    pairs = np.indices((some.size, others.size)).reshape(2, -1).T + np.array([0, some.size])
    distances, ends = closest_pairs(join(some, others), pairs)
    return distances.reshape(some.size, -1), ends.reshape(some.size, others.size, 2, -1)


def _sideways(away: Floats, spokes: Floats) -> tuple[Floats, Floats]:
    """Return directions that lead no closer to one obstacle: any, and those along its side."""
    heights = (spokes @ away)[:, None]
    return spokes * np.sign(heights), (spokes - heights * away)[:8]
