"""Cells: the faces, their parts and their covers, each with bounds on its cost from both ends."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, Mask, joined
from ...base.tolerances import FLYABLE, INHERITED, TINY
from ...geometry.cost import highest_cost
from ..submap import GOAL, START
from .covers import Covers, first_covers, triangles_of
from .faces import NO_SET, Faces, meeting

ANY, MAJOR = 0, 1  # a cell's two costs: having come by any move, and by one that may be major
_FIRST_RADIUS, _FIRST_LONE_RADIUS = 0.13, 0.17  # budgets
_FIRST_CUTS, _MOST_FIRST = 6, 400_000


class Cells(NamedTuple):
    """The first two are the start and the goal."""

    corners: Floats  # (cells, 3, 3)
    costs: Floats  # (cells, end, ANY or MAJOR, corner)
    sets: Ints  # as in `Faces`
    passes: Ints
    normals: Floats
    nodes: Ints  # of the covers' tree, or 0 for part of a face
    centres: Floats
    radii: Floats

    def chosen(self, rows: Ints) -> "Cells":
        """Return these cells, in this order."""
        return Cells._make(each.take(rows, 0) for each in self)

    def totals(self) -> Floats:
        """Return for each cell a cost that no route which stops there can beat."""
        return self.costs[:, :, ANY].sum(axis=1).min(axis=1)


def first_cells(
    faces: Faces, planar: bool, threshold: float, check: Callable[[float], None]
) -> tuple[Cells, Covers]:
    """Return the cells inside the ellipse of `threshold`, with straight lines as their costs."""
    small = (faces.passes == NO_SET) & planar
    small[: GOAL + 1] = False
    covers, nodes = first_covers(faces, small.nonzero()[0])
    (rest,) = (~small).nonzero()
    own = (
        faces.corners[rest],
        faces.sets[rest],
        faces.passes[rest],
        faces.normals[rest],
        np.zeros_like(rest),
    )
    cells = _cells(*joined(own, _of_nodes(faces, covers, nodes)))
    for turn in range(_FIRST_CUTS + 1):
        spokes = cells.corners[:, None] - faces.corners[:2, :1]
        outward = spokes.mean(axis=2, keepdims=True)
        outward /= np.linalg.norm(outward, axis=3, keepdims=True).clip(TINY)
        duals = outward - np.outer([1, -1], faces.frame.drift)[:, None]
        cells.costs[:] = np.vecdot(spokes, duals)[:, :, None]
        alive = cells.totals() < threshold
        alive[: GOAL + 1] = True
        widest = np.where(cells.normals.any(axis=1), _FIRST_LONE_RADIUS, _FIRST_RADIUS)
        cut = (cells.radii > widest) & (cells.nodes == 0)
        if turn == _FIRST_CUTS or not cut.any() or len(cut) > _MOST_FIRST:
            break
        check(3e-6 * len(cut))
        cells = halved(faces, covers, cells, alive, cut)[0]
    return cells.chosen(alive.nonzero()[0]), covers


def halved(
    faces: Faces, covers: Covers, cells: Cells, alive: Mask, cut: Mask
) -> tuple[Cells, Ints]:
    """Keep the live cells, and cut some in two.

    Return the new cells in the order of a route, and each old cell's children (-1 for none).
    """
    (kept,), (parents,) = alive.nonzero(), (alive & cut).nonzero()
    new = cells.chosen(np.concatenate([kept, parents]))
    halves = np.array([kept.searchsorted(parents), len(kept) + np.arange(len(parents))])
    covering = cells.nodes[parents] > 0
    _cut_faces(new, halves[:, ~covering])
    _open_covers(faces, covers, new, halves[:, covering])

    # Half of a face that was copied into a piece may lie outside that piece.
    strays = np.zeros(len(new.sets), bool)
    if faces.hosts:
        rows = halves[new.passes[halves] != NO_SET]
        touch = highest_cost(faces.frame.drift, FLYABLE) + faces.slack
        strays[rows] = ~meeting(new.corners[rows], faces.hosts, new.passes[rows], touch)

    progress = (new.costs[:, START, ANY] - new.costs[:, GOAL, ANY]) @ np.ones(3)
    progress[: GOAL + 1] = -np.inf
    order = progress.argsort(kind="stable")  # so that moves join cells that are near in memory
    order = order[~strays[order]]
    new, places = new.chosen(order), np.full(len(strays), -1)
    places[order] = np.arange(len(order))
    children = np.full((len(alive), 2), -1)
    children[kept, 0], children[parents, 1] = places[: len(kept)], places[len(kept) :]
    return _cells(new.corners, *new[2:6], new.costs), children


def _cut_faces(cells: Cells, halves: Ints) -> None:
    """Make two copies of each cell into its halves, on either side of its longest edge's middle."""
    old, costs = cells.corners[halves[0]], cells.costs[halves[0]]
    longest = ((old - old[:, [1, 2, 0]]) ** 2).sum(axis=2).argmax(axis=1)
    each, ends = np.arange(len(old)), (longest, (longest + 1) % 3)
    middle = (old[each, ends[0]] + old[each, ends[1]]) / 2
    middle_costs = (costs[each, :, :, ends[0]] + costs[each, :, :, ends[1]]) / 2
    for rows, end in zip(halves, ends, strict=True):
        # A repeated corner moves with its twin.
        row, corner = (old == old[each, end][:, None]).all(axis=2).nonzero()
        cells.corners[rows[row], corner] = middle[row]
        cells.costs[rows[row], :, :, corner] = middle_costs[row]


def _open_covers(faces: Faces, covers: Covers, cells: Cells, halves: Ints) -> None:
    """Make two copies of each cover into its children, which take on its costs as a plane."""
    rows, nodes = halves.ravel(), (2 * cells.nodes[halves] + np.array([[0], [1]])).ravel()
    if len(rows) == 0:
        return
    old, costs = cells.corners[rows, :, :2], cells.costs[rows]
    new, cells.sets[rows], _, _, cells.nodes[rows] = _of_nodes(faces, covers, nodes)
    weights = (new[:, :, :2] - old[:, :1]) @ np.linalg.inv(old[:, 1:] - old[:, :1])
    known = np.isfinite(costs).all(axis=3, keepdims=True)
    costs = np.where(known, costs, 0.0)
    planes = costs[..., :1] + (costs[..., 1:] - costs[..., :1]) @ weights.swapaxes(1, 2)[:, None]
    cells.corners[rows], cells.costs[rows] = new, np.where(known, planes - INHERITED, np.inf)


def _of_nodes(faces: Faces, covers: Covers, nodes: Ints) -> tuple[Any, ...]:
    firsts, counts = covers.spans[nodes].T
    sets = np.where(counts == 1, faces.sets[covers.faces[firsts]], NO_SET)
    corners = triangles_of(faces, covers, nodes)
    passes, normals = np.full(len(nodes), NO_SET), np.zeros((len(nodes), 3))
    return corners, sets, passes, normals, np.where(counts == 1, 0, nodes)


def _cells(
    corners: Floats,
    sets: Ints,
    passes: Ints,
    normals: Floats,
    nodes: Ints,
    costs: Floats | None = None,
) -> Cells:
    first, second, third = corners.transpose(1, 0, 2)
    weight = np.where((second == third).all(axis=1), 1 / 4, 1 / 3)[:, None]
    centres = first + weight * ((second - first) + (third - first))
    spokes = corners - centres[:, None]
    radii = np.sqrt(np.einsum("ijk,ijk->ji", spokes, spokes).max(axis=0))
    costs = np.zeros((len(sets), 2, 2, 3)) if costs is None else costs
    return Cells(corners, costs, sets, passes, normals, nodes, centres, radii)
