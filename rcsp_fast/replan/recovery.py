"""Plans that begin inside a margin: within the clearance, or with only the reserve left."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..base.arrays import Floats
from ..base.telemetry import note
from ..base.tolerances import FLYABLE
from ..earth.outcome import Outcome, outcome_of
from ..geometry.distances import closest_between, costs_to
from ..geometry.outline import CORNER_EXCESS
from ..geometry.packed import segments_of, stations
from ..geometry.solids import solids_holding
from ..model.itinerary import Itinerary, hop_totals, hop_work
from ..model.maps import FlatMap, Query
from ..model.obstacles import Obstacles
from ..solver.hops import shortest_hops
from ..solver.method import SINGLE_HOP
from ..solver.search.flood import flood
from ..solver.submap import GOAL, START, submap_of
from .request import Request
from .world import World

_FURTHEST = 8.0  # clearances, that a way out may be long
_STEPS = 24  # of its length that are tried
_SPOKES = 48  # directions, beside those straight away from each obstacle


def recovering(request: Request, left: float, answer: Callable[[Request], Outcome]) -> Outcome:
    """Answer a request from the nearest free point, with the reserve as a last resort.

    `left` is all that the vehicle has. The margins that the answer uses are noted.
    """
    query, reserve, spent = request.query, request.world.surface.reserve, 0.0
    if (free := way_out(request.world, query.start)) is not None:
        spent = float(request.costs(np.array([query.start, free]))[0])
    if moves := free is not None and spent <= left:
        query = query._replace(start=free, initial_budget=max(left - spent - reserve, 0.0))
    outcome = answer(request._replace(query=query, with_reserve=(left - spent) * bool(reserve)))

    start, route, fallback = request.query.start, outcome.itinerary, outcome.fallback
    if moves and route:
        route = route.after(start)
        outcome = outcome._replace(itinerary=route, lower_bound=request.straight)
    elif moves and fallback is not None and len(fallback):
        outcome = outcome._replace(fallback=np.vstack([start, fallback]))
    used = ["clearance"] if moves and (route or (fallback is not None and len(fallback))) else []
    if route and reserve:
        first_hop = _spent(request, route)
        slack = request.world.surface.tolerance(start)
        used += ["reserve"] * bool(first_hop > request.query.initial_budget + slack)
    note(recovered=used)
    return outcome


def _spent(request: Request, route: Itinerary) -> float:
    """Return what the first hop of a route takes, with its work."""
    legs = hop_totals(route.visits, request.costs(route.points))
    return float(legs[0] + hop_work(route.visits, route.via, request.query.work)[0])


def way_out(world: World, start: Floats) -> Floats | None:
    """Return a free point that a start within the clearance can fly to without getting closer.

    That is None if the start is free itself, is in an obstacle, or has no such point nearby.
    """
    surface, here = world.surface, np.array([[start, start]])
    near = world.obstacles_about(here) if world.clearance else None
    if near is None or _free(near, start[None])[0]:
        return None
    near = world.obstacles_about(here, _FURTHEST * near.clearance)
    assert near
    origin, clearance = surface.unscaled(start), near.clearance
    distances, ends = closest_between(stations(origin[None]), near.shapes)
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
        gaps = closest_between(legs, near.shapes)[0].min(axis=1)
        if (safe := gaps >= closest * (1 - FLYABLE)).any():
            return surface.scaled(points[safe.argmax()])
    return None


def with_long_first_hop(request: Request) -> Itinerary | None:
    """Return a route whose first hop, by way of any via points, may exceed the others' limit."""
    found = [*_long_first_hops(request)]
    return min(found, key=lambda each: request.costs(each.points).sum(), default=None)


def _long_first_hops(request: Request) -> Iterator[Itinerary]:
    """Yield such a route for each number of via points that its first hop may pass.

    A query cannot begin with more than the limit, so the hop is flown apart: to a stop at which no
    more than that is left, or to the nearest region from which there is a route.
    """
    surface, query = request.world.surface, request.query
    flat = request.world.flat_in(len(query.start))._replace(drift=request.drift).wholly_cut()
    flown = Itinerary([], query.start[None], np.empty((0, 2), np.int64), [])

    def hop_to(goal: Floats) -> Itinerary | None:
        wide = flat._replace(budget=query.initial_budget)
        hop = query.passing(slice(0))._replace(goal=goal)
        found = outcome_of(surface, wide, hop, SINGLE_HOP).itinerary
        return found and flown.then(found)

    while query.initial_budget > request.budget:
        for rest in _from_refills(request, flat, query):
            if head := hop_to(rest.points[0]):
                yield head.then(rest, skipped=2)  # its start and its first entry are the hop's end
                break
        if (head := hop_to(query.stops[1])) is None:
            return
        if len(query.via) == 0:
            yield head
            return
        flown = head._replace(via=[*head.via, len(head.points) - 1])
        if (left := request.query.initial_budget - _spent(request, flown)) < -request.rounding:
            return
        query = query.passing(slice(1, None))._replace(
            start=query.via[0], initial_budget=max(left, 0.0)
        )
    if flown.via and (found := outcome_of(surface, flat, query).itinerary):
        yield flown.then(found)


def _from_refills(request: Request, flat: FlatMap, query: Query) -> Iterator[Itinerary]:
    """Yield the routes that begin with a visit to a region in reach, nearest first."""
    pieces = np.arange(flat.shapes.size)
    (near,) = (costs_to(-flat.drift, flat.shapes, query.start) <= query.initial_budget).nonzero()
    wide = submap_of(flat._replace(budget=query.initial_budget), query, near)
    costs, hops = shortest_hops(wide, np.column_stack([0 * near, GOAL + 1 + np.arange(len(near))]))
    dead_ends = costs > query.initial_budget
    for row in costs.argsort():
        if dead_ends[row]:
            continue
        onward = query._replace(start=hops[row, 1], initial_budget=0.0)
        if (rest := outcome_of(request.world.surface, flat, onward).itinerary) is None:
            # Nor is there a route from any region that this one gets to.
            dead_ends |= flood(submap_of(flat, onward, pieces), START)[GOAL + 1 + near] >= 0
        elif rest.sequence:
            yield rest


def _free(obstacles: Obstacles, points: Floats) -> np.ndarray:
    """Tell at which points a search could begin."""
    if obstacles.spatial:
        return obstacles.hit_by(np.stack([points, points], axis=1)) < 0
    return solids_holding(obstacles.solids, points) < 0


def _sideways(away: Floats, spokes: Floats) -> tuple[Floats, Floats]:
    """Return directions that lead no closer to one obstacle: any, and those along its side."""
    heights = (spokes @ away)[:, None]
    return spokes * np.sign(heights), (spokes - heights * away)[:8]
