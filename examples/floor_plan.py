"""A robot crosses a floor that it knows as an occupancy grid, and charges at docks on the way."""

import numpy as np

import rcsp_fast as rcsp

CELL = 0.05  # metres
mask = np.zeros((400, 800), bool)  # 20 m by 40 m; row 0 is the lowest


def fill(left, bottom, right, top, blocked=True):
    mask[round(bottom / CELL) : round(top / CELL), round(left / CELL) : round(right / CELL)] = (
        blocked
    )


fill(0, 0, 40, 20)
fill(0.3, 0.3, 39.7, 19.7, blocked=False)
for x, door in ((10, 15), (29, 2)):  # two inner walls, each with a door
    fill(x, 0, x + 0.3, 20)
    fill(x, door, x + 0.3, door + 1.5, blocked=False)
for y in (3.5, 7, 10.5, 14):  # shelves
    fill(13, y, 19, y + 1.2)
    fill(21, y, 27, y + 1.2)
fill(0, 8, 7, 8.3)
fill(32, 10, 40, 10.3)
rows, columns = np.indices(mask.shape)
mask |= np.hypot(CELL * columns - 35, CELL * rows - 14) < 1.6  # a round tank

CORNERS = {"office": (8, 12), "store": (19.5, 8.8), "far aisle": (24, 17.5), "workshop": (31, 5)}
docks = [rcsp.Polytope.from_box([x, y], [x + 1, y + 1], name) for name, (x, y) in CORNERS.items()]

walls = rcsp.Grid(mask, cell=CELL)
problem = rcsp.Problem(docks, (2, 2), (38, 18), 20, reserve=2, obstacles=[walls], clearance=0.35)
route = rcsp.solve(problem)
print(f"{route.status}: {route.length:.1f} m by {', '.join(route.names)}")
print("Flyable and clear:", bool(rcsp.verify(problem, route.waypoints)))

rcsp.plot(problem, route).figure.savefig("floor_plan.png", dpi=120)
print("The picture is in floor_plan.png")
