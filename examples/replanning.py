"""A vehicle crosses a map and replans at every step, while obstacles come and go."""

import numpy as np
from matplotlib import pyplot
from matplotlib.animation import PillowWriter

import rcsp_fast as rcsp

BUDGET, STEP = 4.5, 1.5


def along(route, distance):
    """Return the points of a route up to a distance, and the budget left there."""
    marks = np.append(0, np.linalg.norm(np.diff(route.waypoints, axis=0), axis=1).cumsum())
    end = [np.interp(distance, marks, axis) for axis in route.waypoints.T]
    left = np.interp(distance, *rcsp.verify(planner, route).profile.T)
    return [*route.waypoints[marks < distance], end], left


world = rcsp.random_problem(70, seed=3, budget=BUDGET)
planner = rcsp.Planner(world.regions, BUDGET, clearance=0.2)
trail, left, standing = [world.start], BUDGET, []

figure, ax = pyplot.subplots(figsize=(7.5, 5.5))
figure.subplots_adjust(left=0.08, right=0.74)
film = PillowWriter(fps=3)
with film.saving(figure, "replanning.gif", dpi=80):
    route = planner.plan(world.start, world.goal)
    for tick in range(80):
        if tick % 4 == 1 and route.length > 12:  # something falls on the route ahead
            centre = np.array(along(route, 8)[0][-1])
            standing.append(planner.add_obstacle(rcsp.Polytope.from_box(centre - 1, centre + 1)))
        elif tick % 8 == 7 and standing:  # the newest is cleared away
            planner.remove_obstacle(standing.pop())
        elif tick % 12 == 2 and len(route.sequence) > 3:  # a zone on the route fails
            planner.remove(route.sequence[2])
        route = planner.plan(trail[-1], world.goal, left, recover=True)

        ax.clear()
        ax.plot(*np.transpose(trail), color="black", linewidth=1, label="flown")
        rcsp.plot(planner, route, ax)
        ax.set(xlim=(-3, 38), ylim=(-3, 38))
        film.grab_frame()

        if route.status == "infeasible" or route.length == 0:
            break
        passed, left = along(route, STEP)
        trail += passed

flown = np.linalg.norm(np.diff(trail, axis=0), axis=1).sum()
print(f"{'Arrived' if route.length == 0 else 'Stranded'} after {flown:.1f}.")
