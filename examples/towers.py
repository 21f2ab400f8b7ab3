"""A drone crosses a town in 3-D. Towers stand in its way, and some have a pad on the roof."""

from itertools import product

import numpy as np

import rcsp_fast as rcsp

rng = np.random.default_rng(3)
towers, pads = [], []
for x, y in product(range(100, 1200, 200), range(100, 800, 200)):  # metres
    (wide, deep), height = rng.uniform(45, 80, 2), rng.uniform(60, 260)
    # A tower reaches below the street, or the drone could pass under it.
    towers.append(rcsp.Polytope.from_box([x - wide, y - deep, -300], [x + wide, y + deep, height]))
    if rng.random() < 0.4:
        name = f"pad {len(pads) + 1}"
        pads.append(
            rcsp.Polytope.from_box([x - 25, y - 25, height], [x + 25, y + 25, height], name)
        )

problem = rcsp.Problem(pads, (0, 0, 20), (1200, 800, 20), budget=520, obstacles=towers)
route = rcsp.solve(problem)
print(f"{route.status}: {route.length:.0f} m by {', '.join(route.names)}")
print("Flyable and clear:", bool(rcsp.verify(problem, route.waypoints)))

rcsp.plot(problem, route).figure.savefig("towers.png", dpi=120)
print("The picture is in towers.png")
