"""The paper's algorithm as printed, in vectorised NumPy. It is for the plane."""

import clarabel
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist


def solve(
    regions: list[np.ndarray], start: np.ndarray, goal: np.ndarray, budget: float, levels: int = 4
) -> float:
    """Return the length after the wavefront, Dijkstra and one convex program."""
    hulls = [ConvexHull(points) for points in regions]
    nodes, homes = _wavefront(
        [hull.points[hull.vertices] for hull in hulls], start, goal, budget, levels
    )
    blocks = []
    for rows in np.array_split(np.arange(len(nodes)), 1 + len(nodes) // 256):  # every pair
        distances = cdist(nodes[rows], nodes)
        distances[(distances > budget * (1 + 1e-9)) & (homes[rows, None] != homes)] = 0
        blocks.append(sparse.csr_array(distances))
    parents = dijkstra(sparse.vstack(blocks), indices=0, return_predecessors=True)[1]
    node, sequence = parents[1], []
    while node > 0:
        if sequence[:1] != [homes[node]]:
            sequence.insert(0, homes[node])
        node = parents[node]
    return bare_solve(program([hulls[index].equations for index in sequence], start, goal, budget))


def _wavefront(
    polygons: list[np.ndarray], start: np.ndarray, goal: np.ndarray, budget: float, levels: int
) -> tuple[np.ndarray, np.ndarray]:
    seeds = np.vstack([start, goal, *polygons])
    owners = np.r_[-1, -2, np.arange(len(polygons)).repeat([len(each) for each in polygons])]
    nodes, homes, radii = [seeds], [owners], budget * np.arange(1, levels + 1) / levels
    for index, tails in enumerate(polygons):
        along = np.roll(tails, -1, axis=0) - tails
        offsets = tails - seeds[owners != index, None]
        span, lean = (along**2).sum(axis=1), np.einsum("sed,ed->se", offsets, along)
        excess = np.einsum("sed,sed->se", offsets, offsets) - radii[:, None, None] ** 2
        discriminant = lean**2 - span * excess
        level, seed, edge = (discriminant >= 0).nonzero()
        root = np.sqrt(discriminant[level, seed, edge])
        for sign in (-1, 1):
            share = (sign * root - lean[seed, edge]) / span[edge]
            on = (share >= 0) & (share <= 1)
            nodes.append(tails[edge[on]] + share[on, None] * along[edge[on]])
            homes.append(np.full(on.sum(), index))
    return np.vstack(nodes), np.concatenate(homes)


def program(planes: list[np.ndarray], start: np.ndarray, goal: np.ndarray, budget: float) -> tuple:
    """Return Clarabel's arguments for a sequence of regions, each as Qhull's equations."""
    dim, stops, legs = len(start), 2 * len(planes), 2 * len(planes) + 1
    inside = sparse.block_diag([each[:, :-1] for each in planes for _ in range(2)])
    steps = sparse.eye(legs, stops, k=-1) - sparse.eye(legs, stops)
    matrix = sparse.block_array(
        [
            [inside, None],
            [None, sparse.eye(legs).tocsr()[::2]],
            [
                sparse.kron(steps, np.eye(dim + 1)[:, 1:]),
                -sparse.kron(sparse.eye(legs), np.eye(dim + 1)[:, :1]),
            ],
        ],
        format="csc",
    )
    matrix.eliminate_zeros()
    fixed = np.zeros((legs, dim + 1))
    fixed[0, 1:], fixed[-1, 1:] = -start, goal
    linear = np.concatenate(
        [*(-each[:, -1] for each in planes for _ in range(2)), np.full(len(planes) + 1, budget)]
    )
    cost = np.r_[np.zeros(stops * dim), np.ones(legs)]
    cones = [clarabel.NonnegativeConeT(len(linear))] + [clarabel.SecondOrderConeT(dim + 1)] * legs
    return (
        sparse.csc_array((len(cost), len(cost))),
        cost,
        matrix,
        np.r_[linear, fixed.ravel()],
        cones,
    )


def bare_solve(arguments: tuple) -> float:
    """Set up and run Clarabel, with its default settings, on matrices that are ready."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    return clarabel.DefaultSolver(*arguments, settings).solve().obj_val
