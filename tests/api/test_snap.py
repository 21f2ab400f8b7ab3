"""`snap`, against Shapely's nearest point outside the grown obstacles."""

import pickle

import numpy as np
import pytest
import shapely
from maps import box

import rcsp_fast as rcsp

pytestmark = pytest.mark.filterwarnings("ignore:moved")


@pytest.mark.parametrize("clearance", [0, 0.3])
@pytest.mark.parametrize("seed", range(6))
def test_each_buried_station_moves_to_the_nearest_free_point_in_reach(seed, clearance):
    rng = np.random.default_rng(seed)
    obstacles = list(rng.uniform(0, 8, (30, 1, 2)) + rng.normal(0, 0.8, (30, 5, 2)))
    stations = rng.uniform(0, 8, (40, 1, 2))
    given = stations.copy()
    options = {"obstacles": obstacles, "clearance": clearance}
    problem = rcsp.Problem(stations, (-5, -5), (-5, -4), 3, snap=0.6, **options)
    solid = shapely.union_all(shapely.convex_hull(shapely.multipoints(obstacles)))
    least, most = (solid.buffer(clearance * share, 64) for share in (0.9999, 1.011))
    moved = 0
    for (before,), region in zip(given, problem.regions, strict=True):
        point, move = shapely.Point(before), np.linalg.norm(region.vertices[0] - before)
        low, high = (x.boundary.distance(point) * x.contains(point) for x in (least, most))
        if move:
            assert low <= move <= min(high, 0.6) + 1e-3
            assert rcsp.solve(rcsp.Problem([], *region.vertices[[0, 0]], 3, **options)).cost == 0
        else:
            assert low == 0 or high > 0.6
        moved += move > 0
    assert moved > 5
    assert np.array_equal(stations, given)


@pytest.mark.parametrize("climb", [None, (3, 0.5)])
@pytest.mark.parametrize("dim", [2, 3, 4])
def test_a_dock_against_a_wall_the_ends_and_via_points_all_move(dim, climb):
    def at(x, y):
        return [x, y, *[0] * (dim - 2)]

    wall = box([0, 1, *[-9] * (dim - 2)], [10, 2, *[9] * (dim - 2)])
    trip = {"via": [at(7, 0.9), "dock"], "obstacles": [wall], "clearance": 0.25, "climb": climb}
    trip |= {"regions": [rcsp.Polytope([at(5, 1)], "dock")], "budget": 6}
    assert rcsp.solve(rcsp.Problem(start=at(3, 0.8), goal="dock", **trip)).status == "infeasible"
    with pytest.warns(UserWarning, match=r"moved 3 places.*of region 0 \('dock'\), is 0.25$"):
        problem = rcsp.Problem(start=at(3, 0.8), goal="dock", snap=0.3, **trip)
    for each in (problem, pickle.loads(pickle.dumps(problem))):
        assert rcsp.solve(each).length == pytest.approx(6, abs=1e-3)
        assert each.via == pytest.approx(np.array([at(7, 0.75), at(5, 0.75)]), abs=1e-3)


def test_the_moorings_come_clear_of_the_land(examples):
    trip = {"start": (22.85, 40.4), "goal": (28.1, 36.55), "budget": "200km", "clearance": "0.5NM"}
    files = {"path": examples / "moorings.csv", "avoid": examples / "aegean-land.geojson"}
    assert rcsp.solve(rcsp.load(**files, **trip)).status == "infeasible"
    with pytest.warns(UserWarning, match="moved 34 places"):
        problem = rcsp.load(**files, **trip, snap="2NM")
    assert rcsp.verify(problem, rcsp.solve(problem))


@pytest.mark.parametrize("snap", [-1, "far", "2km", None])
def test_a_bad_snap_is_named(snap):
    with pytest.raises(rcsp.InputError, match="snap"):
        rcsp.Problem([], (0, 0), (1, 0), 2, snap=snap)
