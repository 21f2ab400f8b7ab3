"""A drone flies out to a mast against the wind, and home with it, by other pads."""

import rcsp_fast as rcsp

CENTRES = {  # in km
    "farm": (3.5, 1.7),
    "mill": (7.5, 2.6),
    "quarry": (11.5, 2.8),
    "church": (15.5, 2.0),
    "summit": (19, 0.6),
    "barn": (10, -1.5),
}
pads = [
    rcsp.Polytope.from_box([x - 0.3, y - 0.3], [x + 0.3, y + 0.3], name)
    for name, (x, y) in CENTRES.items()
]
home, mast = (0, 0), (20, -0.5)

# In km and km/h. The wind is a velocity, so this one blows from the east.
vehicle = {"budget": 8.5, "speed": 54, "wind": (-22, 0)}

for way, ends in {"Out": (home, mast), "Back": (mast, home)}.items():
    route = rcsp.solve(rcsp.Problem(pads, *ends, **vehicle))
    minutes = 60 * route.cost / vehicle["speed"]
    print(f"{way}: {route.length:.1f} km in {minutes:.0f} minutes, by {', '.join(route.names)}")

# As one trip, what is left at the mast is all that it has to leave with.
problem = rcsp.Problem(pads, home, home, via=[mast], name="Out and back", **vehicle)
route = rcsp.solve(problem)
print(f"Both: {route.length:.1f} km, which take as much as {route.cost:.1f} km in still air.")

rcsp.plot(problem, route).figure.savefig("wind.png", dpi=120)
print("The picture is in wind.png")
