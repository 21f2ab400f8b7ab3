"""The part of a map that a trip can use."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Ints, Mask
from ..base.checks import InputError
from ..geometry.boxes import boxes_among
from ..geometry.cost import STILL, cost_between, leg_costs
from ..geometry.packed import Facets, Packed, join, take
from ..model.maps import FlatMap, Metric, Query
from .obstacles.ways import Ways

START, GOAL = 0, 1  # a submap's first two sets


def chain_of(parents: Ints) -> Ints:
    """Return the sets from the start to the goal, given the one from which each was reached."""
    chain = [GOAL]
    while chain[-1] != START:
        chain.append(parents[chain[-1]])
    return np.array(chain[::-1])


def straight_cost(flat: FlatMap, query: Query) -> float:
    """Return the cost of the straight lines from stop to stop, which no route can beat."""
    if len(query.via):
        return float(leg_costs(flat.drift, query.stops).sum())
    return cost_between(flat.drift, query.start, query.goal)


class Submap(NamedTuple):
    """Start, goal and some pieces. With the ends as sets, every hop joins two sets."""

    shapes: Packed
    limits: Floats  # the most that a hop which touches each set may cost
    owners: Ints  # -1 for the ends
    boxes: Mask  # sets that fill their bounding boxes
    facets: Mapping[int, Facets]
    budget: float
    metric: Metric | None
    ways: Ways | None = None  # round the obstacles, if there are any
    ranks: Ints | None = None  # with a fixed sequence: a route never steps to a set of lower rank
    drift: Floats = STILL

    @property
    def ends(self) -> Floats:
        return self.shapes.points[:2]

    @property
    def sampled(self) -> bool:
        """Whether the ways round its obstacles are only samples, as from 3-D up."""
        return self.ways is not None and self.ways.obstacles.spatial

    def limits_of(self, pairs: Ints) -> Floats:
        """Return the most that a hop between each two sets, shape (m, 2), may cost."""
        limits = self.limits[pairs].min(axis=1)
        if kept := self.budget - self.limits[GOAL]:
            limits[pairs.sum(axis=1) == START + GOAL] = self.limits[START] - kept
        return limits

    def chosen(self, sets: Ints) -> "Submap":
        """Return the submap of just these sets, which must begin with the two ends."""
        return self._replace(
            shapes=take(self.shapes, sets),
            limits=self.limits[sets],
            owners=self.owners[sets],
            boxes=self.boxes[sets],
        )

    def with_sets(self, shapes: Packed, hop_limits: Floats) -> "Submap":
        """Return the submap with more sets after its own, which belong to no region."""
        return self._replace(
            shapes=join(self.shapes, shapes),
            limits=np.concatenate([self.limits, hop_limits]),
            owners=np.concatenate([self.owners, np.full(shapes.size, -1)]),
            boxes=np.concatenate([self.boxes, np.zeros(shapes.size, bool)]),
        )


def submap_of(flat: FlatMap, query: Query, chosen: Ints, bound: float = np.inf) -> Submap:
    """Return the submap of the chosen pieces, in that order, for routes that cost up to `bound`."""
    shapes = take(flat.shapes, chosen, first=np.array([query.start, query.goal]))
    hop_limits = np.full(shapes.size, flat.budget)
    hop_limits[START], hop_limits[GOAL] = query.initial_budget, flat.budget - query.final_budget
    owners = np.concatenate([(-1, -1), flat.owners[chosen]])
    widths, scale = shapes.upper - shapes.lower, max(map(abs, shapes.points[:2].ravel().tolist()))
    if widths.max() > limits.WIDTH * (flat.budget + scale):
        raise InputError(
            f"region {owners[widths.max(axis=1).argmax()]} is {widths.max():g} wide, so rounding "
            "would swallow the trip; cut it down to the area of interest"
        )
    ways = flat.obstacles and Ways(flat.obstacles, shapes, bound, flat.budget, flat.drift)
    sets = shapes, hop_limits, owners, boxes_among(shapes), flat.facets
    return Submap(*sets, flat.budget, flat.metric, ways, drift=flat.drift)
