"""A vehicle crosses a map and replans at every step, while zones fail and appear."""

from dataclasses import replace

import numpy as np
from matplotlib import pyplot
from matplotlib.animation import PillowWriter

import rcsp_fast as rcsp

BUDGET, STEP = 3.6, 1.5


def drive(route, left):
    """Follow a route for one step. Return the points passed and the budget left."""
    passed, to_go = [route.waypoints[0]], STEP
    for leg, head in enumerate(route.waypoints[1:]):
        length = np.linalg.norm(head - passed[-1])
        moved = min(length, to_go)
        passed.append(
            head if moved == length else passed[-1] + (head - passed[-1]) * moved / length
        )
        inside = any(entry <= leg < leave for entry, leave in route.visits)
        left, to_go = BUDGET if inside else left - moved, to_go - moved
        if moved < length:
            break
    return passed, left


rng = np.random.default_rng(0)
world = rcsp.random_problem(70, seed=3, budget=BUDGET)
zones, failed = dict(enumerate(world.regions)), []
planner = rcsp.Planner(world.regions, BUDGET)
trail, left = [world.start], BUDGET

figure, ax = pyplot.subplots(figsize=(7.5, 5.5))
figure.subplots_adjust(left=0.08, right=0.74)
film = PillowWriter(fps=4)
with film.saving(figure, "replanning.gif", dpi=80):
    for tick in range(80):
        route = planner.plan(trail[-1], world.goal, initial_budget=left)
        if tick % 6 == 2 and len(route.sequence) > 3:  # a zone on the route fails
            planner.remove(route.sequence[2])
            failed.append(zones.pop(route.sequence[2]))
        elif tick % 6 == 5:  # and a new one opens somewhere ahead
            centre = trail[-1] + 0.4 * (world.goal - trail[-1]) + rng.normal(0, 1.5, 2)
            zone = rcsp.Polytope.from_box(centre - 0.9, centre + 0.9)
            zones[planner.add(zone)] = zone
        route = planner.plan(trail[-1], world.goal, initial_budget=left)

        ax.clear()
        for zone in failed:
            ax.fill(*zone.vertices.T, facecolor="none", edgecolor="firebrick", hatch="xxx")
        ax.plot(*np.transpose(trail), color="black", linewidth=1, label="flown")
        # The picture's problem lists only the zones still open, so it numbers them anew.
        now = rcsp.Problem(zones.values(), trail[-1], world.goal, BUDGET, left)
        places = {index: place for place, index in enumerate(zones)}
        rcsp.plot(now, replace(route, sequence=[places[index] for index in route.sequence]), ax)
        film.grab_frame()

        if route.status == "infeasible" or route.length == 0:
            break
        passed, left = drive(route, left)
        trail += passed

flown = np.linalg.norm(np.diff(trail, axis=0), axis=1).sum()
outcome = "Arrived" if route.length == 0 else "Stranded"
print(f"{outcome} after {flown:.1f}; {len(failed)} zones failed.")
