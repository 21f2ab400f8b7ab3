"""A boat waits at a mooring until the tide turns. Lengths are in km, and times in hours."""

import numpy as np

import rcsp_fast as rcsp

# The stream is strongest in the sound between two islands, and turns every 6.2 hours.
x, y, hours = np.linspace(-10, 50, 61), np.linspace(-20, 20, 41), np.arange(0, 30, 0.5)
t, north, east = np.meshgrid(hours, y, x, indexing="ij")
stream = (1.5 + 4.5 * np.exp(-(((east - 25) / 10) ** 2))) * -np.cos(2 * np.pi * (t - 1.5) / 12.4)
tide = rcsp.Forecast(stream, 0.25 * stream * np.sin(east / 6), x=x, y=y, times=hours)

islands = [[(19, 2), (30, 3), (33, 19), (17, 19)], [(20, -2), (29, -1), (32, -19), (18, -19)]]
mooring = rcsp.Polytope([(13, 2)], "mooring")
problem = rcsp.Problem(
    [mooring], (0, 0), (38, -3), budget=24, reserve=3, speed=8, obstacles=islands, clearance=0.3
)
flight = rcsp.trajectory(problem, wind=tide, refill_time=1)
arrives, leaves = flight.times[0]
print(f"It lies at the mooring from {arrives:.1f} h to {leaves:.1f} h.")
print(f"It arrives after {flight.duration:.1f} h.")

rcsp.plot(problem, flight).figure.savefig("tide.png", dpi=120)
print("The picture is in tide.png")
