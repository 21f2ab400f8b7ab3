"""The graph of one stage: points of the regions near its plain route and near its two stops."""

import math

import numpy as np

from ...base.arrays import Floats, Ints, Mask, places_in
from ...base.tolerances import EXACT, FLYABLE
from ...geometry.ellipse import least_detours
from ...geometry.packed import stations, take
from ...model.maps import FlatMap, Query
from ..hops import bent, is_plain, shortest_hops
from ..path import Path
from ..search.adjacency import adjacency
from ..search.nodes import Nodes, nodes_at, seed_nodes
from ..search.reach import pairs_about, reach_of, sweep_axis
from ..submap import GOAL, START, Submap, submap_of
from ..tuning import VIA
from .mission import Mission
from .tour import STOP, with_bends

_MOST_PAIRS = 2_000_000  # of stations that are all taken


class Layer:
    """The nodes and moves of a stage. A move is taken to be straight until it is measured.

    As in any graph here, row `START` of `moves` lists the hops out of the first stop, and row
    `GOAL` those into the second.
    """

    def __init__(self, mission: Mission, stage: int, known: list[Path], bound: float) -> None:
        """Hold the stage's `known` paths, and other pieces on routes that cost up to `bound`.

        No way through a piece that is left out costs less than `self.bound`.
        """
        flat, query = mission.catalogue, mission.stage(stage, mission.flat.budget)
        pieces, self.bound = _chosen(mission, query, known, bound)
        self._straight, pieces, axis = _opened(flat, query, pieces)
        self._reach = reach_of(self._straight, axis)
        self.pieces = np.concatenate([[STOP, STOP], pieces])  # of each set
        self.submap = self._straight
        if flat.obstacles or flat.metric:
            self.submap = submap_of(flat.guided(known[0].polyline), query, pieces)
        self.direct = math.inf  # the cost of the hop from stop to stop, if there is one
        if mission.straight[stage] <= flat.budget + mission.allowance:
            self.direct = float(shortest_hops(self.submap, np.array([[START, GOAL]]))[0][0])
        if flat.shapes.only_stations:
            self._join(Nodes(self._straight.shapes.points, self._straight.shapes.offsets))
        else:
            self.points, self.homes = self._seeds()
            self.add(known)

    def add(self, paths: list[Path], kept: Mask | slice = slice(None)) -> None:
        """Keep some nodes, and add the waypoints of paths whose pieces the layer holds."""
        pieces, order = np.concatenate([path.stops for path in paths]), self.pieces.argsort()
        homes = order[self.pieces.searchsorted(pieces, sorter=order)]
        points = np.concatenate([self.points[kept], *(path.waypoints for path in paths)])
        self._join(nodes_at(self._straight, points, np.append(self.homes[kept], homes)))

    def measure(self, edges: Ints) -> None:
        """Give some moves their true costs, or close them if those exceed the budget."""
        tails = self.moves.indptr.searchsorted(edges, "right") - 1
        hops = np.column_stack([tails, self.moves.indices[edges]])
        hops = np.where(hops[:, :1] == GOAL, hops[:, ::-1], hops)
        costs = shortest_hops(self.submap._replace(shapes=stations(self.points)), hops)[0]
        self.moves.data[edges] = np.where(
            costs <= self.submap.budget * (1 + FLYABLE / 2), costs, np.inf
        )
        self.unmeasured[edges] = False

    def edges_along(self, nodes: list[int]) -> Ints:
        """Return the moves of the way from stop to stop through some nodes."""
        offsets, columns = self.moves.indptr, self.moves.indices
        moves = [*zip([START, *nodes], nodes, strict=False), (GOAL, nodes[-1])] if nodes else []
        rows = [
            offsets[at] + (columns[offsets[at] : offsets[at + 1]] == to).argmax()
            for at, to in moves
        ]
        return np.array(rows, np.int64)

    def path_through(self, nodes: list[int]) -> Path:
        """Return the stage that goes from stop to stop through some nodes."""
        line = np.array([START, *nodes, GOAL])
        path = bent(self.submap, Path.along(self.points[line], self.homes[line]))
        return with_bends(path._replace(chain=self.pieces[path.chain]))

    def _seeds(self) -> tuple[Floats, Ints]:
        """Return the ends of the cheapest hops between sets, exactly so for those of the stops."""
        everywhere, links = np.ones(len(self.pieces), bool), self._reach
        nodes = seed_nodes(
            self._straight, links, everywhere, 0 if self.submap.ways else VIA.vertices
        )
        outward = [(START, each) for each in links.onward.of(START)]
        inward = [(each, GOAL) for each in links.back.of(GOAL)]
        pairs = np.array(outward + inward, np.int64).reshape(-1, 2)
        costs, hops = shortest_hops(self.submap, pairs)
        found = costs < np.inf
        points = np.concatenate([nodes.points, hops[found].reshape(-1, hops.shape[2])])
        return points, np.append(nodes.homes(), pairs[found])

    def _join(self, nodes: Nodes) -> None:
        self.points, self.homes = nodes.points, nodes.homes()
        self.moves = adjacency(self._straight, self._reach, nodes, FLYABLE / 2)
        self.unmeasured: Mask = np.zeros(len(self.moves.data), bool)
        if not is_plain(self.submap):
            leaving = self.homes.repeat(np.diff(self.moves.indptr))
            self.unmeasured = leaving != self.homes.take(self.moves.indices)


def _chosen(mission: Mission, query: Query, known: list[Path], bound: float) -> tuple[Ints, float]:
    """Return a layer's pieces, and a cost that no way through any other piece can beat."""
    flat, held = mission.catalogue, np.concatenate([path.chain[1:-1] for path in known])
    detours = least_detours(flat.shapes, query.start, query.goal, flat.drift)
    (inside,) = (detours <= bound * (1 + EXACT)).nonzero()
    if not _affordable(flat, query, inside):
        return np.union1d(held, _near(mission, known[0], inside)), 0.0
    return np.union1d(held, inside), bound if len(inside) < len(detours) else math.inf


def can_be_exact(flat: FlatMap) -> bool:
    """Tell whether layers that held all the pieces would give the best route."""
    return flat.shapes.only_stations and not (flat.obstacles and flat.obstacles.spatial)


def _affordable(flat: FlatMap, query: Query, pieces: Ints) -> bool:
    if not can_be_exact(flat):
        return len(pieces) <= VIA.few_pieces
    if len(pieces) ** 2 <= 2 * _MOST_PAIRS:
        return True
    submap, _, axis = _opened(flat, query, pieces)
    return pairs_about(submap, axis) <= _MOST_PAIRS


def _opened(flat: FlatMap, query: Query, pieces: Ints) -> tuple[Submap, Ints, int]:
    """Return a submap whose hops are all straight, its pieces, and the axis they are sorted on."""
    axis = sweep_axis(flat.shapes.lower[pieces])
    pieces = pieces[flat.shapes.lower[pieces, axis].argsort()]
    return submap_of(flat._replace(obstacles=None, metric=None), query, pieces), pieces, axis


def _near(mission: Mission, guide: Path, among: Ints) -> Ints:
    """Return the pieces that are nearest a stage's stops, and nearest its first and last hops."""
    drift, budget = mission.flat.drift, mission.flat.budget
    shapes, lead = take(mission.catalogue.shapes, among), VIA.lead * budget
    points, spent = guide.waypoints, guide.spent(drift)
    early = points[min(int(spent.searchsorted(lead)), len(spent) - 1)]
    late = points[max(int(spent.searchsorted(spent[-1] - lead)) - 1, 0)]
    chosen = np.zeros(len(among), bool)
    for stop, way in (points[0], (points[0], early)), (points[-1], (late, points[-1])):
        detours = least_detours(shapes, *way, drift)
        away = least_detours(shapes, stop, stop, drift) / 2
        for costs in away, detours:
            chosen[costs.argpartition(VIA.near_pieces)[: VIA.near_pieces]] = True
        # Each share of the budget that a hop may get at the stop has its own best pieces.
        rings = (away / (VIA.ring * budget)).astype(np.int64)
        (rows,) = (rings < VIA.rings).nonzero()
        chosen[rows] |= places_in(rings[rows], detours[rows]) < VIA.in_a_ring
    return among[chosen]
