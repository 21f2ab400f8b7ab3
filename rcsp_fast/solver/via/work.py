"""Work at via points. It drains the budget, unless the point lies in a region."""

import numpy as np

from ...base.arrays import Floats, Ints, offsets_of
from ...base.tolerances import REACH
from ...geometry.distances import holders_of
from ...model.itinerary import Itinerary, point_owners, work_by_row
from ...model.maps import FlatMap, Query


def shelters_of(flat: FlatMap, query: Query) -> Ints:
    """Return for each via point that has work a region that holds it, or -1."""
    whole, shelters = flat.without_obstacles(), np.full(len(query.via), -1)
    (working,) = query.work.nonzero()
    pieces = holders_of(whole.shapes, query.via[working], REACH * flat.budget)
    shelters[working[pieces >= 0]] = whole.owners[pieces[pieces >= 0]]
    return shelters


def drains_of(flat: FlatMap, query: Query) -> Floats:
    """Return the budget that is lost at each stop, from the start to the goal."""
    drains = np.zeros(len(query.via) + 2)
    if len(query.work):
        drains[1:-1] = query.work * (shelters_of(flat, query) < 0)
    return drains


def with_stays(flat: FlatMap, query: Query, itinerary: Itinerary) -> Itinerary:
    """Return a route whose work is done neither at its first row nor at its last.

    A via point with work that lies in a region gets a visit there, if it has none.
    """
    if len(query.work) == 0:
        return itinerary
    sequence, points, visits, via = itinerary
    rows, shelters = np.array(via), np.full(len(points), -1)
    np.maximum.at(shelters, rows, shelters_of(flat, query))
    shelters[point_owners(sequence, visits, len(points)) >= 0] = -1
    working, before = work_by_row(via, query.work, len(points)) > 0, np.zeros(len(points), np.int64)
    counts, before[0] = 1 + (shelters >= 0), working[0]
    counts[[0, -1]] += working[[0, -1]]
    moved, (fresh,) = offsets_of(counts)[:-1] + before, (shelters >= 0).nonzero()
    spans = np.vstack([moved[visits], moved[fresh, None] + (0, 1)])
    order = spans[:, 0].argsort()
    owners = np.append(np.array(sequence, np.int64), shelters[fresh])[order].tolist()
    return Itinerary(owners, points.repeat(counts, axis=0), spans[order], moved[rows].tolist())
