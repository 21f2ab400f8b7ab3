"""A whole control loop on a map that changes: at each tick, plan by a deadline and fly smoothly."""

import gc

import numpy as np
from matplotlib import pyplot
from matplotlib.animation import PillowWriter

import rcsp_fast as rcsp

BUDGET, SPEED, ACCELERATION = 5.0, 1.5, 2.0
TICK, DEADLINE = 1.0, 0.02  # seconds


def fly(flight, begin, left):
    """Follow a flight for one tick. Return the points passed, the velocity and the budget left."""
    times = np.linspace(begin, min(begin + TICK, flight.depart + flight.duration), 200)
    points = flight.position(times)
    for time, step in zip(times[1:], np.linalg.norm(np.diff(points, axis=0), axis=1), strict=True):
        refills = any(entry <= time <= leave + TICK / 200 for entry, leave in flight.times)
        left = BUDGET if refills else left - step
    return points, flight.position(times[-1], 1), left


def change_the_map(tick, route):
    """Drop an obstacle on the route ahead, clear the newest away, or close a zone."""
    if tick % 4 == 1 and len(route.sequence) > 3:
        centre = route.waypoints[route.visits[2, 1] :][:2].mean(axis=0)
        standing.append(planner.add_obstacle(rcsp.Polytope.from_box(centre - 0.7, centre + 0.7)))
    elif tick % 8 == 7 and standing:
        planner.remove_obstacle(standing.pop())
    elif tick % 12 == 2 and len(route.sequence) > 4:
        planner.remove(route.sequence[3])


rcsp.warm_up(proofs=False)  # so that nothing compiles inside the loop
world = rcsp.random_problem(70, seed=3, budget=BUDGET)
planner = rcsp.Planner(world.regions, BUDGET, clearance=0.2, speed=SPEED, reserve=0.5)
trail, velocity, left, standing = [world.start], np.zeros(2), BUDGET, []
route = planner.plan(world.start, world.goal)
flight = rcsp.trajectory(planner, route, ACCELERATION)
gc.freeze()  # so that no garbage collection inside the loop is long

figure, ax = pyplot.subplots(figsize=(7.5, 5.5))
figure.subplots_adjust(left=0.12, right=0.76)
film = PillowWriter(fps=3)
with film.saving(figure, "replanning.gif", dpi=80):
    for tick in range(80):
        now = tick * TICK
        change_the_map(tick, route)
        route = planner.plan(trail[-1], world.goal, left, recover=True, deadline=DEADLINE)
        # With no new flight, the last one will do for a tick: changes come well ahead here.
        # Where they do not, head along `route.fallback`.
        if len(route.waypoints):
            newer = rcsp.trajectory(planner, route, ACCELERATION, velocity, depart=now)
            flight = newer if newer.status == "feasible" else flight

            ax.clear()
            ax.plot(*np.transpose(trail), color="black", linewidth=1, label="flown")
            rcsp.plot(planner, route, ax)
            ax.set(adjustable="box", xlim=(-3, 38), ylim=(-3, 38))
            film.grab_frame()

        passed, velocity, left = fly(flight, now, left)
        trail += [*passed]
        if (
            arrived := now + TICK >= flight.depart + flight.duration
        ) or route.status == "infeasible":
            break

flown = np.linalg.norm(np.diff(trail, axis=0), axis=1).sum()
print(f"{'Arrived' if arrived else 'Stranded'} after {flown:.1f}, in {now + TICK:.0f} s.")
