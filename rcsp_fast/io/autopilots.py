"""What an autopilot will make of a mission: settings that suit it, and warnings where none do."""

from collections.abc import Iterator

import numpy as np

from ..api.access import failsafes_of, layout_of
from ..api.problem import Problem
from ..earth.chart import from_degrees
from ..geometry.distances import distances_to
from .corners import WIDEST_TURN
from .flights import Flight
from .missions import Setup, items_of

_EARLY = 2.0  # metres before a waypoint at which ArduCopter turns, unless it is set otherwise
_FINEST = 0.5  # metres: a vehicle would hunt for a waypoint that it must come nearer than this
_PX4_ITEMS, _ARDUPILOT_ITEMS = 500, 700


def setup_for(problem: Problem, altitude: float) -> Setup:
    """Return a mission's settings. Among obstacles, a turn may use half of the clearance."""
    acceptance = float(np.clip(_clearance(problem) / 2, _FINEST, _EARLY)) * bool(problem.obstacles)
    return Setup(altitude, problem.speed, acceptance, failsafes_of(problem))


def cautions(problem: Problem, flights: list[Flight], setup: Setup, suffix: str) -> Iterator[str]:
    """Yield what a pilot must know before uploading these flights."""
    lost = {"fences": "fence", "rally": "rally points"}
    if suffix == ".plan" and (names := [lost[key] for key in lost if key not in setup.failsafes]):
        yield (
            f"uploading this plan ERASES the vehicle's {' and '.join(names)}; to keep them, "
            "download the vehicle's own plan and give that with --avoid"
        )
    if _clearance(problem) <= _EARLY and _turns_near_obstacles(problem, flights):
        yield (
            f"autopilots turn {_EARLY:g} m or more before a waypoint, so they will cut into the "
            f"obstacles; give a clearance of over {_EARLY:g} m, and more for the error in position"
        )
    speeds = [each.speeds.max(initial=0) for each in flights if each.speeds is not None]
    if speeds and setup.speed and max(speeds) > 1.01 * setup.speed:
        yield (
            f"with the wind behind, it flies at up to {max(speeds):.3g} m/s over the ground; "
            "an autopilot whose speed limit is lower will take longer, and may run flat"
        )
    counts = [len(items_of(each, setup)) for each in flights]
    if max(counts) > _PX4_ITEMS:
        yield (
            f"flight {np.argmax(counts) + 1} has {max(counts):,} items, but PX4 holds {_PX4_ITEMS} "
            f"unless it is built for more, and ArduPilot about {_ARDUPILOT_ITEMS}"
        )


def _clearance(problem: Problem) -> float:
    """Return it in metres."""
    chart = layout_of(problem).surface.chart
    assert chart
    return problem.clearance * chart.metres


def _turns_near_obstacles(problem: Problem, flights: list[Flight]) -> bool:
    layout, turns = layout_of(problem), np.vstack([each.points[1:-1] for each in flights])
    if not (problem.obstacles and len(turns)):
        return False
    assert layout.surface.chart
    assert problem.crs
    shapes = layout.flat_obstacles.packed(problem.budget).shapes
    near = problem.clearance + WIDEST_TURN / layout.surface.chart.metres
    plane = layout.surface.to_plane(from_degrees(turns, problem.crs))
    return any(distances_to(shapes, each).min(initial=np.inf) <= near for each in plane)
