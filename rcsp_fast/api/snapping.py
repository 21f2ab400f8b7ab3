"""Moving stations and stops out of the obstacles, for `snap`."""

import warnings
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Floats, offsets_of, ranges_of
from ..base.checks import as_number, counted
from ..base.tolerances import CLEARANCE_METRES
from ..earth.layout import Layout
from ..earth.units import split_length
from ..geometry.escape import nearest_outside
from ..geometry.near import boxes_near
from ..geometry.packed import Facets, stations
from ..geometry.polytope import Polytope
from ..geometry.solids import solids_holding
from ..model.obstacles import Obstacles

_BEYOND = 1e-4  # clearances: a moved point keeps so much more, since its map is laid out again


def snapped(
    layout: Layout, places: dict[str, Any], snap: Any
) -> tuple[list[Any], dict[str, Any]] | None:
    """Return the regions and the stops with those that are buried moved; None if none is moved."""
    surface, regions = layout.surface, layout.regions
    reach = as_number(surface.length(snap, "snap"), "snap", 0, limits.MAGNITUDE)
    pieces = layout.flat_obstacles.packed(surface.usable) if layout.obstacles and reach else None
    if pieces is None or (obstacles := surface.obstacles_of(pieces, layout.clearance)) is None:
        return None
    points, offsets, owners = layout.flat_regions.pieces
    (alone,) = ((np.diff(offsets) == 1) & (np.bincount(owners)[owners] == 1)).nonzero()
    indices = owners[alone].tolist()
    # A stop that is the name of a station moves with it.
    named = {regions.name(index) for index in indices} - {None}
    fields = [key for key, each in places.items() if not (isinstance(each, str) and each in named)]
    ends = [surface.to_plane(layout.ends[key][None]) for key in fields]
    plane = np.vstack([points[offsets[alone]].reshape(-1, obstacles.shapes.dim), *ends])
    margin = _BEYOND * layout.clearance + 20 * obstacles.blur
    margin += CLEARANCE_METRES / surface.chart.metres / 2 if surface.chart else 0.0
    if not (moves := _moves(obstacles, plane, reach, margin)):
        return None

    items, places = [*regions], dict(places)
    for row, move in moves.items():
        point = surface.from_plane((plane[row] + move)[None])[0]
        if row < len(indices):
            items[indices[row]] = Polytope.from_vertices([point], regions.name(indices[row]))
        else:
            places[fields[row - len(indices)]] = point
    row = max(moves, key=lambda each: np.linalg.norm(moves[each]))
    label = regions.label(indices[row]) if row < len(indices) else fields[row - len(indices)]
    number, unit = split_length(snap, "snap")
    length = (
        f"{np.linalg.norm(moves[row]) * number / reach:.4g} {unit or surface.unit or ''}".rstrip()
    )
    warnings.warn(
        f"moved {counted(len(moves), 'place')} out of the obstacles; "
        f"the longest move, of {label}, is {length}",
        stacklevel=3,
    )
    return items, places


def _moves(obstacles: Obstacles, plane: Floats, reach: float, margin: float) -> dict[int, Floats]:
    """Return the step that frees each buried point of the plane, by its row, if one is in reach."""
    points, scale = obstacles.scaled(plane), obstacles.scaled(np.ones(plane.shape[1]))
    obstacles, moves = obstacles.meeting(stations(points)), {}
    for row in (solids_holding(obstacles.solids, points) >= 0).nonzero()[0].tolist():
        if obstacles.spatial and obstacles.holding(points[row]) is None:
            continue  # it is only in the corner of a roughly grown solid
        point = points[[row]]
        obstacles = obstacles.meeting(stations(point), reach)
        solids = obstacles.solids
        near = boxes_near(solids.tree, point, point, (reach + margin) * scale.max())[:, 1]
        firsts, lasts = solids.offsets[near], solids.offsets[near + 1]
        facets, offsets = ranges_of(firsts, lasts)[0], offsets_of(lasts - firsts)
        normals, levels = solids.normals[facets], solids.levels[facets]
        sizes = np.linalg.norm(normals * scale, axis=1)
        about = Facets(normals * scale / sizes[:, None], (levels - normals @ point[0]) / sizes)
        if (move := nearest_outside(about, offsets, reach + 2 * margin, margin)) is not None:
            moves[row] = move
    return moves
