"""Maps that are wider than a chart, and shapes on the 180th meridian."""

import pickle

import numpy as np
import pytest
import shapely
from samples import GEOD, metres_from
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

import rcsp_fast as rcsp
from rcsp_fast.api.access import layout_of

pytestmark = pytest.mark.filterwarnings("error")


def gaps(points):
    tails, heads = np.broadcast_arrays(points[:, None], points[None])
    return GEOD.inv(*tails.T, *heads.T)[2] / 1e3


def area_on_the_chart(regions):
    return sum(each.geometry.area for each in regions)


@pytest.mark.parametrize("radius", [0, 0.02])
@pytest.mark.parametrize("stray", [(0, 0), (109.6, 33.4), (-40, -20)])
def test_a_stray_region_changes_nothing_but_the_indices(radius, stray):
    local = [(-70.6, -33.42), (-70.48, -33.46), (-70.36, -33.41), (-70.24, -33.45)]
    regions = shapely.points([stray, *local])
    regions = list(shapely.buffer(regions, radius, quad_segs=2) if radius else regions)
    trip = [-70.7, -33.45], [-70.14, -33.42]
    whole, near = (rcsp.Problem(each, *trip, "14km") for each in (regions, regions[1:]))
    route, twin = (
        rcsp.solve(pickle.loads(pickle.dumps(whole)), gap=1e-4),
        rcsp.solve(near, gap=1e-4),
    )
    assert (route.status, route.length) == ("optimal", pytest.approx(twin.length, rel=1e-6))
    assert (len(whole.regions), route.sequence) == (5, [index + 1 for index in twin.sequence])
    assert rcsp.minimum_budget(whole) == pytest.approx(rcsp.minimum_budget(near), rel=1e-8)
    assert rcsp.solve(rcsp.Problem(regions, *trip, "2km")).status == "infeasible"
    with pytest.raises(rcsp.InputError, match="region 0 of the sequence"):
        rcsp.solve(whole, sequence=[0])


@pytest.mark.parametrize("centre", [(10, 50), (179, -20), (-60, 84)])
def test_stations_all_over_the_world_match_dijkstra(centre):
    random = np.random.default_rng(3)
    points = np.degrees(
        [random.uniform(-np.pi, np.pi, 600), np.arcsin(random.uniform(-1, 1, 600))]
    ).T
    points[:2] = [GEOD.fwd(*centre, heading, 1.2e6)[:2] for heading in (70, 250)]
    # The start is the loneliest, or a way round the world might need the least budget.
    points = points[(np.arange(len(points)) < 2) | (metres_from(points[0], points) > 1.2e6)]
    distances = gaps(points)
    parents, node, least = dijkstra(minimum_spanning_tree(distances), False, 0, True)[1], 1, 0
    while node:
        node, least = parents[node], max(least, distances[node, parents[node]])
    best = dijkstra(distances * (distances <= 1600), indices=0)[1]

    problem = rcsp.Problem(points[2:, None], *points[:2], "1600km")
    route = rcsp.solve(problem, gap=1e-4)
    assert (route.status, route.length) == ("optimal", pytest.approx(best, rel=1e-9))
    assert route.waypoints[1:-1:2] == pytest.approx(points[2:][route.sequence], abs=1e-9)
    assert rcsp.minimum_budget(problem) == pytest.approx(least, rel=1e-8)
    short = rcsp.Problem(problem.regions, *points[:2], f"{0.99 * least}km")
    assert rcsp.solve(short).status == "infeasible"


def test_a_way_round_the_world_is_never_called_infeasible():
    belt = [[[x, 0]] for x in range(10, 351, 2)]
    problem = rcsp.Problem(belt, [-9, 0], [9, 0], "250km")
    for question in (rcsp.solve, rcsp.minimum_budget):
        with pytest.raises(rcsp.InputError, match=r"too wide.* may .*cut off"):
            question(problem)


def test_a_bound_allows_for_a_shorter_way_past_the_horizon():
    # The way north leaves the chart. The way south stays on it, but winds and is longer.
    north = shapely.LineString([(-10, 0), (-10, 50), (10, 50), (10, 0)])
    south = shapely.LineString(
        [(-10, 0), (-10, -30), (-5, -30), (-5, -5), (0, -5), (0, -30), (5, -30), (5, -5), (10, -5)]
    )
    far = shapely.Point(170, 0)
    lanes = [north, south, shapely.LineString([(10, -5), (10, 0)]), far]
    route = rcsp.solve(rcsp.Problem(lanes, [-10, 0], [10, 0], "100km"), gap=1e-2, time_limit=0.5)
    assert route.lower_bound <= 1e4 < GEOD.geometry_length(north) / 1e3 < route.length


@pytest.mark.parametrize("centre", [(10, 50), (180, -17), (30, -88)])
def test_land_all_over_the_world_is_cut_off_far_from_the_trip(centre):
    start, goal = (GEOD.fwd(*centre, heading, 2e4)[:2] for heading in (90, 270))
    antipode = shapely.Point(centre[0] - 180, -centre[1] / 2).buffer(30)
    everywhere = shapely.box(-180, -90, 180, 90)
    problem = rcsp.Problem([], start, goal, "50km", obstacles=[antipode, everywhere])
    gone, disc = layout_of(problem).flat_obstacles
    assert (len(problem.obstacles), gone.geometry.is_empty) == (2, True)
    assert disc.geometry.area == pytest.approx(np.pi * 1000**2, rel=1e-4)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ([(179, 0), (180, 0), (-180, 1), (179, 1)], shapely.box(179, 0, 180, 1)),
        ([(-179, 0), (-179, 1), (-180, 1), (180, 0)], shapely.box(-180, 0, -179, 1)),
        (
            [(179, 0), (180, 0), (-180, 0), (-179, 0), (-179, 1), (-180, 1), (180, 1), (179, 1)],
            shapely.box(179, 0, 181, 1),
        ),
        ([(x, 85) for x in range(-180, 181, 30)], shapely.box(-180, 85, 180, 90)),
        (
            [(-180, 86), *((x, 85) for x in range(-180, 181, 30)), (180, 86)],
            shapely.box(-180, 85, 180, 86),
        ),
    ],
)
@pytest.mark.parametrize("strays", [[], [shapely.Point(0, -60)]])
def test_an_edge_from_180_to_minus_180(written, meant, strays):
    end = meant.representative_point().coords[0]
    one, other = (
        layout_of(rcsp.Problem([each, *strays], end, end, "1500km")).flat_regions
        for each in (shapely.Polygon(written), meant)
    )
    assert area_on_the_chart(one) == pytest.approx(area_on_the_chart(other), rel=5e-3)
    true = abs(GEOD.geometry_area_perimeter(meant.segmentize(0.1))[0]) / 1e6
    assert area_on_the_chart(one) == pytest.approx(true, rel=5e-3)


@pytest.mark.parametrize("kind", ["regions", "obstacles"])
@pytest.mark.parametrize("seed", range(8))
def test_a_cap_is_valid_wherever_the_chart_rounds_its_seam(seed, kind):
    rng, pole = np.random.default_rng(seed), (-1) ** seed
    cap = shapely.Polygon([(x, 88 * pole) for x in range(-180, 181, 30)][:: rng.choice([1, -1])])
    end = (rng.choice([0, 180, -180, 37]) * (1 - 1e-15 * rng.random()), 87 * pole)
    lists = {"regions": [], kind: [cap]}
    layout = layout_of(rcsp.Problem(start=end, goal=end, budget="900km", **lists))
    true = abs(GEOD.geometry_area_perimeter(shapely.box(-180, 88, 180, 90).segmentize(0.1))[0])
    assert area_on_the_chart(getattr(layout, f"flat_{kind}")) == pytest.approx(true / 1e6, rel=5e-3)


def test_a_ring_that_crosses_itself_on_the_180th_meridian_is_still_reported():
    bow = shapely.Polygon([(179, 0), (-179, 1), (-179, 0), (179, 1)])
    with pytest.warns(UserWarning, match="not a valid polygon"):
        rcsp.Problem([bow], (179, 0), (179, 0), "900km")


def test_an_end_named_after_a_region_across_the_180th_meridian_lies_in_it():
    ring = [(179, 0), (-179, 0), (-179, 1), (179, 1)]
    zone = {"type": "Feature", "properties": {"name": "reef"}, "geometry": shapely.Polygon(ring)}
    for region in (zone, rcsp.Polytope.from_vertices(ring, name="reef")):
        assert abs(rcsp.Problem([region], "reef", [178.9, 0], "20km").start[0]) > 179
