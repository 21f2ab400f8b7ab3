"""A drone crosses a sound, and waits on an island until the ferry has gone by."""

import rcsp_fast as rcsp

box = rcsp.Polytope.from_box  # in metres, and times in seconds

islands = [box((500, 60), (640, 180), "Holm"), box((1330, -40), (1460, 90), "Skerry")]
problem = rcsp.Problem(islands, (0, 0), (1950, 250), 760, speed=15, clearance=60, reserve=40)

hull = rcsp.Polytope([(960, -900), (1040, -900), (1040, -620), (1000, -540), (960, -620)], "ferry")
ferry = rcsp.Moving(hull, times=[0, 300], shifts=[(0, 0), (0, 1800)])

alone = rcsp.trajectory(problem, acceleration=2, refill_time=60)
flight = rcsp.trajectory(problem, acceleration=2, refill_time=60, traffic=[ferry])
print(f"It arrives after {flight.duration:.0f} s, or {alone.duration:.0f} s with no ferry.")
for name, (begins, ends) in zip(flight.route.names, flight.times, strict=True):
    print(f"{name}: from {begins:.0f} s to {ends:.0f} s")

rcsp.plot(problem, flight).figure.savefig("ferry.png", dpi=120)
print("The picture is in ferry.png")
