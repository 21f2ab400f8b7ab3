"""Cells of the boundary, each once as an entry and once as an exit, and their halving."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, Mask, runs_of
from ..submap import GOAL, START
from .boundary import Faces
from .union import uncovered


class Cells(NamedTuple):
    corners: Floats  # (cells, 3, 3)
    normals: Floats
    homes: Ints
    exits: Mask
    costs: Floats  # (2, cells, 3): at each corner, from the start and to the goal
    centres: Floats
    radii: Floats

    def chosen(self, rows: Ints) -> "Cells":
        """Return these cells, in this order."""
        return Cells._make(each.take(rows, int(each is self.costs)) for each in self)


def first_cells(faces: Faces, held_ends: Ints) -> Cells:
    """Return the faces as cells, in order of set, with the straight line as their costs."""
    homes = runs_of(faces.offsets)
    inner = np.arange(GOAL + 1, len(homes))
    # An end inside a set is a cell of that set: the start an entry, the goal an exit.
    rows = np.concatenate([(START, GOAL), inner, inner, held_ends[:, 0]])
    homes = np.concatenate([homes[rows[: len(rows) - len(held_ends)]], held_ends[:, 1]])
    exits = np.concatenate([(True, False), inner < 0, inner > 0, held_ends[:, 0] == GOAL])
    corners = faces.corners[rows]
    spokes = corners - faces.corners[:2, None, :1]
    outward = spokes.mean(axis=2, keepdims=True)
    outward /= np.linalg.norm(outward, axis=3, keepdims=True).clip(1e-30)
    cells = _cells(corners, faces.normals[rows], homes, exits, (spokes * outward).sum(axis=3))
    (kept,) = (uncovered(faces, cells.corners, homes) | (rows <= GOAL)).nonzero()
    return cells.chosen(kept[homes[kept].argsort(kind="stable")])


def halved(faces: Faces, cells: Cells, alive: Mask) -> tuple[Cells, Ints]:
    """Cut the larger live cells across their longest edge.

    Return the new cells in the order of a route, and each old cell's children (-1 for none).
    """
    radii = cells.radii * alive
    (kept,), (cut,) = (
        alive.nonzero(),
        (radii > 0.5 * (radii @ radii) / (radii.sum() + 1e-300)).nonzero(),
    )
    parents = np.concatenate([kept, cut])
    new = cells.chosen(parents)
    old = cells.corners[cut]
    longest = ((old - old[:, [1, 2, 0]]) ** 2).sum(axis=2).argmax(axis=1)
    each, ends = np.arange(len(cut)), (longest, (longest + 1) % 3)
    middle = (old[each, ends[0]] + old[each, ends[1]]) / 2
    middle_costs = (cells.costs[:, cut, ends[0]] + cells.costs[:, cut, ends[1]]) / 2
    for rows, end in zip((kept.searchsorted(cut), len(kept) + each), ends, strict=True):
        # A repeated corner moves with its twin.
        row, corner = (old == old[each, end][:, None]).all(axis=2).nonzero()
        new.corners[rows[row], corner] = middle[row]
        new.costs[:, rows[row], corner] = middle_costs[:, row]
    new = _cells(*new[:5])
    new, places = in_route_order(new, uncovered(faces, new.corners, new.homes) | (new.radii == 0))
    children = np.full((len(alive), 2), -1)
    children[kept, 0], children[cut, 1] = places[: len(kept)], places[len(kept) :]
    return new, children


def in_route_order(cells: Cells, kept: Mask) -> tuple[Cells, Ints]:
    """Sort the kept cells so that most moves go forward; return them and each one's new place."""
    progress = (cells.costs[START] - cells.costs[GOAL]) @ np.ones(3) + 6 * cells.radii * cells.exits
    progress[cells.homes == START], progress[cells.homes == GOAL] = -np.inf, np.inf
    (rows,) = kept.nonzero()
    rows = rows[progress[rows].argsort(kind="stable")]
    places = np.full(len(kept), -1)
    places[rows] = np.arange(len(rows))
    return cells.chosen(rows), places


def _cells(corners: Floats, normals: Floats, homes: Ints, exits: Mask, costs: Floats) -> Cells:
    first, second, third = corners.transpose(1, 0, 2)
    weight = np.where((second == third).all(axis=1), 1 / 4, 1 / 3)[:, None]
    centres = first + weight * ((second - first) + (third - first))
    spokes = corners - centres[:, None]
    radii = np.sqrt(np.einsum("ijk,ijk->ji", spokes, spokes).max(axis=0))
    return Cells(corners, normals, homes, exits, np.ascontiguousarray(costs), centres, radii)
