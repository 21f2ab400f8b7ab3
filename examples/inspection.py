"""A drone inspects three masts from a depot, in wind and round no-fly zones. All is made up."""

import rcsp_fast as rcsp

PADS = {  # longitude first
    "depot": (8.000, 50.000),
    "farm": (8.062, 50.034),
    "substation": (8.128, 50.028),
    "quarry": (8.088, 49.984),
    "reservoir": (8.020, 50.046),
}
ZONES = {
    "airfield": [(8.022, 50.006), (8.050, 50.010), (8.046, 50.026), (8.018, 50.022)],
    "prison": [(8.104, 50.000), (8.126, 49.998), (8.128, 50.012), (8.106, 50.014)],
    "bird reserve": [(8.035, 49.982), (8.066, 49.978), (8.062, 49.996), (8.040, 49.997)],
}
masts = [(8.040, 50.042), (8.105, 50.046), (8.140, 49.996)]

problem = rcsp.Problem(
    [rcsp.Polytope.from_vertices([point], name=name) for name, point in PADS.items()],
    start="depot",
    goal="depot",
    budget="14km",
    reserve="2km",
    via=masts,
    speed="15m/s",
    wind="250@5m/s",  # the bearing that it blows from
    obstacles=[rcsp.Polytope.from_vertices(ring, name=name) for name, ring in ZONES.items()],
    clearance="150m",
    name="Inspection round",
)
route = rcsp.solve(problem)
print(f"{route.status}: {route.length:.1f} km by {', '.join(route.names)}")
print("Flyable and clear:", bool(rcsp.verify(problem, route.waypoints)))

# The drone lands to recharge, so each flight is a file of its own.
for name in ("inspection.plan", "inspection.waypoints", "inspection.kml"):
    print("Wrote", *rcsp.save_route(problem, route, name, altitude="60m"))

rcsp.plot(problem, route).figure.savefig("inspection.png", dpi=120)
print("The picture is in inspection.png")
