"""A boat crosses the Aegean from mooring to mooring, and keeps 200 m off the land."""

from pathlib import Path

import rcsp_fast as rcsp

HERE = Path(__file__).parent

problem = rcsp.load(
    HERE / "moorings.csv",
    avoid=HERE / "aegean-land.geojson",
    clearance="200m",
    start=(22.85, 40.4),  # longitude first
    goal=(28.1, 36.55),
    budget="200km",
)
route = rcsp.solve(problem, gap=1e-3)
print(f"{route.status}: {route.length:.1f} km by {', '.join(route.names)}")

bends = len(route.waypoints) - 2 - route.visits.size
print(f"It turns at {bends} points of the coast.")
print(f"A range of {rcsp.minimum_budget(problem):.1f} km would be just enough.")
print("Straight across:", rcsp.verify(problem, [problem.start, problem.goal]).reason)

rcsp.plot(problem, route).figure.savefig("boat.png", dpi=120)
print("The picture is in boat.png")
