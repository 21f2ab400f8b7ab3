"""Flights on the ellipsoid, judged by pyproj's geodesics."""

import numpy as np
import pyproj
import pytest
import shapely

import rcsp_fast as rcsp
from rcsp_fast.timing.flight import sample

GEOD = pyproj.Geod(ellps="WGS84")


def trip(x=10.0, y=60.0, size=0.1, budget="8km", **more):
    pads = [[(x + size, y + size / 5)], shapely.Point(x + 2 * size, y).buffer(size / 10, 2)]
    return rcsp.Problem(pads, (x, y), (x + 3 * size, y + size / 4), budget, speed="15m/s", **more)


def track(flight, count=3000):
    """Return times, places, and the (east, north) velocity in each step between them."""
    times = flight.depart + np.linspace(0, flight.duration, count)
    places = flight.position(times)
    out, back, metres = GEOD.inv(*places[:-1].T, *places[1:].T)
    heading = np.exp(1j * np.radians(out)) - np.exp(1j * np.radians(back))
    steps = metres * heading / np.maximum(abs(heading), 1e-9) / np.diff(times)
    return times, places, np.column_stack([steps.imag, steps.real])


@pytest.mark.parametrize(
    "problem", [trip(), trip(179.85, -60), trip(0, 30, 8, "900km")], ids=["near", "180", "wide"]
)
@pytest.mark.parametrize("options", [{}, {"acceleration": 0.2, "velocity": (0, 10)}])
def test_limits_hold_on_the_ground(problem, options):
    flight = rcsp.trajectory(problem, **options)
    times, places, velocities = track(flight)
    speeds = np.linalg.norm(velocities, axis=1)
    assert max(GEOD.inv(*places[[0, -1]].T, *np.transpose([problem.start, problem.goal]))[2]) < 1e-3
    assert speeds.max() < 15 * (1 + 1e-5)
    flown = np.append(0, (speeds * np.diff(times)).cumsum()) / 1e3
    hops = np.diff(np.interp([0, *flight.times.ravel(), times[-1]], times, flown))[::2]
    assert hops.max() < problem.budget * (1 + 1e-5)
    table = sample(flight)
    assert table.left.min() == pytest.approx(problem.budget - hops.max(), abs=1e-3 * problem.budget)
    if options:
        assert np.linalg.norm(np.diff(velocities, axis=0), axis=1).max() < 0.2002 * times[1]
        np.testing.assert_allclose(table.velocity[[0, -1]], [(0, 10), (0, 0)], atol=1e-3)
        assert flight.duration < 1.005 * (1e3 * flight.route.length / 15 + 100)
    else:
        assert flight.duration == pytest.approx(1e3 * flight.route.length / 15, rel=1e-8)
        assert table.speed == pytest.approx(15, rel=1e-4)


@pytest.mark.parametrize("acceleration", [None, 1])
def test_traffic_keeps_its_clearance_in_wind(acceleration):
    problem = trip(wind="270@4m/s", clearance="150m", obstacles=[[(10.05, 60.01)]], reserve="500m")
    hull = shapely.box(10.14, 59.95, 10.16, 60.03)
    ship = rcsp.Moving(hull, [5000, 7000], [(0, 0), (0.01, 0.12)])
    zone = shapely.box(10.23, 59.99, 10.25, 60.012)
    traffic = [ship, rcsp.Moving(zone, [0, 1e10])]
    flight = rcsp.trajectory(problem, acceleration=acceleration, traffic=traffic, depart=5000)
    alone = rcsp.trajectory(problem, acceleration=acceleration).duration
    assert 1.001 * alone < flight.duration < 1.6 * alone
    times, places, velocities = track(flight)
    assert np.linalg.norm(velocities - (4, 0), axis=1).max() < 15.02
    shifts = np.outer((times - 5000) / 2000, (0.01, 0.12))
    for shape, moves in (
        (hull, shifts),
        (zone, 0 * shifts),
        (shapely.Point(10.05, 60.01), 0 * shifts),
    ):
        rim = shapely.get_coordinates(shapely.segmentize(shape, 1e-3))
        pairs = np.broadcast_arrays(places[::10, None], rim + moves[::10, None])
        metres = GEOD.inv(*pairs[0].reshape(-1, 2).T, *pairs[1].reshape(-1, 2).T)[2]
        assert metres.min() > 149.99
        assert not shapely.contains_xy(shape, *(places - moves).T).any()


def test_a_projected_map_keeps_its_own_coordinates():
    start, goal = (500_000, 6e6), (503_000, 6e6)
    problem = rcsp.Problem([], start, goal, 3100, crs="EPSG:32632", speed="10m/s")
    gate = rcsp.Moving(shapely.box(501_000, 5.99e6, 501_100, 6.01e6), [0, 500])
    flight = rcsp.trajectory(problem, traffic=[gate])
    assert flight.duration == pytest.approx(500 + 200 / 0.9996, abs=0.05)
    np.testing.assert_allclose(
        flight.position([0, flight.duration]), [start, goal], atol=1e-3, rtol=0
    )


def test_shifts_in_metres_on_a_map_in_degrees_are_refused():
    ship = rcsp.Moving(shapely.box(10, 60, 10.1, 60.1), [0, 60], [(0, 0), (300, 900)])
    with pytest.raises(rcsp.InputError, match="shifts are in the map's coordinates"):
        rcsp.trajectory(trip(), traffic=[ship])
