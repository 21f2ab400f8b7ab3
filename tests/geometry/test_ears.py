"""Ears: cutting polygons into convex parts, and filling the bays that no way enters."""

import numpy as np
import pytest
import shapely

import rcsp_fast as rcsp
from rcsp_fast.api.access import solver_input
from rcsp_fast.geometry.partition import convex_parts
from rcsp_fast.model import walls


def islands(seed, size=40):
    """Return polygons with bays, lakes, flat vertices and rings that touch."""
    rng = np.random.default_rng(seed)
    waves = np.fft.fftfreq(size)
    blur = np.exp(-rng.choice([5, 30, 90]) * (waves[:, None] ** 2 + waves**2))
    field = np.fft.ifft2(np.fft.fft2(rng.normal(size=(size, size))) * blur).real
    x, y = (field > np.quantile(field, rng.uniform(0.4, 0.8))).nonzero()
    land = shapely.union_all(shapely.box(x, y, x + 1, y + 1))
    if seed % 3 == 1:
        land = shapely.affinity.rotate(land, 31, (size / 2, size / 2))
    if seed % 3 == 2:
        land = shapely.transform(land, lambda at: at + 0.2 * np.sin(2.1 * at[:, ::-1] + at))
    parts = shapely.get_parts(land)
    return parts[shapely.is_valid(parts)]


@pytest.mark.parametrize("seed", range(12))
def test_convex_parts_tile_their_polygons(seed):
    polygons = islands(seed)
    points, offsets, owners = convex_parts(polygons)
    homes = np.arange(len(owners)).repeat(np.diff(offsets))
    hulls = shapely.convex_hull(shapely.multipoints(points, indices=homes))
    assert np.bincount(owners, shapely.area(hulls)) == pytest.approx(shapely.area(polygons))
    for index, polygon in enumerate(polygons):
        union = shapely.union_all(hulls[owners == index], grid_size=1e-9)
        assert shapely.symmetric_difference(union, polygon, grid_size=1e-9).area < 1e-6


@pytest.mark.parametrize("seed", [*range(12), 211])  # the last has a ring that doubles back
def test_filling_bays_changes_no_route(seed, monkeypatch):
    rng, land = np.random.default_rng(seed), islands(seed)
    shore = rng.choice(shapely.get_coordinates(land), 8)
    places = np.vstack([rng.uniform(0, 40, (40, 2)), shore])
    places = places[~shapely.contains_xy(shapely.union_all(land), *places.T)]
    arguments = {"obstacles": [*land], "budget": rng.uniform(12, 30), "via": places[: seed % 2]}
    problem = rcsp.Problem(places[:, None], [-1, -1], [41, 41], **arguments)
    _, flat, query = solver_input(problem)
    fewer = flat.obstacles.walls.for_trip(flat.shapes, query.stops).corners
    assert len(fewer.points) < len(flat.obstacles.walls.corners.points)
    filled = rcsp.solve(problem)
    monkeypatch.setattr(walls, "_FEW_CORNERS", 10**9)
    whole = rcsp.solve(problem)
    assert (filled.status, filled.cost) == (whole.status, pytest.approx(whole.cost, 1e-9))
    assert filled.cost == np.inf or rcsp.verify(problem, filled)
