"""One trip in a forecast: the map, the flow and the vehicle, all in the plane."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask, leg_lengths, offsets_of, places_in
from ..base.groups import grouped
from ..geometry.distances import distances_to
from ..geometry.packed import take
from ..geometry.solids import solids_hit
from ..model.itinerary import Itinerary, point_owners
from ..model.maps import FlatMap, Query
from .field import Field, flows_at
from .search import CourseGraph, CourseNodes, Vehicle


class Trip(NamedTuple):
    flat: FlatMap
    query: Query
    field: Field
    vehicle: Vehicle
    fastest: float  # over the ground, in the plane
    changes: bool  # the flow does, in time

    @property
    def size(self) -> float:
        """The longer side of the area that is searched."""
        return float(np.ptp(self.field.box, axis=0).max())

    def is_open(self, points: Floats) -> Mask:
        """Tell which points lie in the forecast's area."""
        return np.isfinite(flows_at(self.field, points, np.zeros(len(points)))[:, 0])

    def are_clear(self, points: Floats, edges: Ints) -> Mask:
        """Tell which legs between some points keep off the obstacles."""
        if self.flat.obstacles is None:
            return np.ones(len(edges), bool)
        tails, heads = np.ascontiguousarray(edges.T, np.int32)
        return solids_hit(self.flat.obstacles.solids, points, tails, heads) < 0

    def course_of(self, route: Itinerary) -> CourseNodes:
        """Return a route of the solver's as a course. Each via point gets a node of its own."""
        counts = np.bincount(route.via, minlength=len(route.points)).clip(1)
        counts[[0, -1]] += np.isin([0, len(counts) - 1], route.via)
        rows, via = offsets_of(counts)[:-1], np.full(counts.sum(), -1)
        turns = np.array(route.via, np.int64)
        via[rows[turns] + places_in(turns) + (turns == 0)] = np.arange(len(turns))
        pieces, owners = [], point_owners(route.sequence, route.visits, len(route.points))
        for point, owner in zip(route.points, owners.tolist(), strict=True):
            own = np.arange(*self.flat.owners.searchsorted([owner, owner + 1]))
            pieces.append(
                own[distances_to(take(self.flat.shapes, own), point).argmin()] if len(own) else -1
            )
        return CourseNodes(
            route.points.repeat(counts, 0),
            np.repeat(pieces, counts),
            via,
            np.full(len(via), np.nan),
        )


def divided(course: CourseNodes, longest: float) -> CourseNodes:
    """Return a course with its long legs cut into equal parts."""
    counts = np.append(np.ceil(leg_lengths(course.points) / longest).clip(1), 1).astype(np.int64)
    tails = np.arange(len(counts)).repeat(counts)
    heads, shares = (tails + 1).clip(max=len(counts) - 1), places_in(tails) / counts[tails]
    points = course.points[tails] + shares[:, None] * (course.points[heads] - course.points[tails])
    inside = (shares == 0) | (course.pieces[tails] == course.pieces[heads])
    pieces, via = (
        np.where(inside, course.pieces[tails], -1),
        np.where(shares == 0, course.via[tails], -1),
    )
    return CourseNodes(points, pieces, via, course.leaves[tails])


def graph_of(nodes: CourseNodes, edges: Ints, ahead: Floats, waits: Floats) -> CourseGraph:
    offsets, order = grouped(edges[:, 0], len(nodes.points))
    return CourseGraph(nodes, offsets, edges[order, 1], ahead, waits)
