"""Visibility edges between corners. Those of a pass are found only once a search expands it."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Indices, Ints
from ...base.jit import helper, inlined, whole_number
from ...geometry.screen import fan, fans_in
from ...geometry.tree import ROOT
from .visibility import (
    BLOCKED,
    CLEAR,
    UNTRIED,
    Environment,
    Workspace,
    corners_near,
    is_clear,
    sides_passed,
    visible_corners,
)

_FIRST_ROOM = 1 << 15


class CornerEdges(NamedTuple):
    spans: Indices  # (passes, 2): where its edges begin and end; zeros until they are found
    targets: Indices  # the pass that each edge leads to
    verdicts: Any  # of the exact test, by edge
    used: Ints  # one number

    def enlarged(self) -> "CornerEdges":
        """Return the same edges, with room for more."""
        targets = np.empty(3 * len(self.targets), np.int32)
        verdicts, used = np.zeros(len(targets), np.int8), self.used[0]
        targets[:used], verdicts[:used] = self.targets[:used], self.verdicts[:used]
        return self._replace(targets=targets, verdicts=verdicts)


def no_corner_edges(env: Environment) -> CornerEdges:
    spans = np.zeros((2 * len(env.corners.points), 2), np.int32)
    targets, verdicts = np.empty(_FIRST_ROOM, np.int32), np.zeros(_FIRST_ROOM, np.int8)
    return CornerEdges(spans, targets, verdicts, np.ones(1, np.int64))


@helper
def find_corner_edges(env: Environment, work: Workspace, edges: CornerEdges, here: int) -> bool:
    """List the edges that leave a pass. Return False if they need more room."""
    corner, side, used = here >> 1, here & 1, edges.used[0]
    point, normals = env.corners.points[corner], env.corners.normals[corner]
    heading = turn = 0.0
    if len(point) == 2:
        heading = math.atan2(normals[0, 0], -normals[0, 1]) + side * math.pi
        sine = normals[0, 0] * normals[1, 1] - normals[0, 1] * normals[1, 0]
        turn = math.atan2(abs(sine), normals[0, 0] * normals[1, 0] + normals[0, 1] * normals[1, 1])
    work.roots[0] = ROOT
    for part in range(fans_in(turn)):
        if len(point) == 2:
            eye = fan(point, heading, turn, part, env.tolerance)
            count = visible_corners(env, work, eye, whole_number(1))
        else:
            count = corners_near(env, work, point, point)
        if used + 2 * count > len(edges.targets):
            return False
        for row in range(count):
            other = work.found[row]
            there = env.corners.points[other]
            if other != corner and sides_passed(env, corner, point, there, 0.0) >> side & 1:
                sides = sides_passed(env, other, point, there, 0.0)
                for onward in range(2):
                    edges.targets[used] = 2 * other + onward
                    used += sides >> onward & 1
    edges.spans[here, 0], edges.spans[here, 1], edges.used[0] = edges.used[0], used, used
    return True


@inlined
def edge_is_clear(
    env: Environment, work: Workspace, verdicts: Any, leg: int, tail: Any, head: Any
) -> bool:
    """Tell whether an edge is clear, and remember the verdict."""
    if verdicts[leg] == UNTRIED:
        verdicts[leg] = CLEAR if is_clear(env.solids, work, tail, head) else BLOCKED
    return verdicts[leg] == CLEAR
