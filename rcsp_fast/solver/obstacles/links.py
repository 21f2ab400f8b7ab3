"""The legs from corner to corner. Those of a pass are looked for only once a search gets there."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Indices, Ints
from ...base.jit import helper, inlined, whole_number
from ...geometry.screen import fan, fans_in
from ...geometry.tree import ROOT
from .looks import BLOCKED, CLEAR, UNTRIED, Desk, Scene, corners_near, is_clear, look, sides_passed

_FIRST_ROOM = 1 << 15


class Links(NamedTuple):
    spans: Indices  # (passes, 2): where its links begin and end; zeros until it has looked
    targets: Indices  # the pass that each link leads to
    verdicts: Any
    used: Ints  # one number

    def enlarged(self) -> "Links":
        """Return the same links, with room for more."""
        targets = np.empty(3 * len(self.targets), np.int32)
        verdicts, used = np.zeros(len(targets), np.int8), self.used[0]
        targets[:used], verdicts[:used] = self.targets[:used], self.verdicts[:used]
        return self._replace(targets=targets, verdicts=verdicts)


def no_links(scene: Scene) -> Links:
    spans = np.zeros((2 * len(scene.corners.points), 2), np.int32)
    targets, verdicts = np.empty(_FIRST_ROOM, np.int32), np.zeros(_FIRST_ROOM, np.int8)
    return Links(spans, targets, verdicts, np.ones(1, np.int64))


@helper
def find_links(scene: Scene, desk: Desk, links: Links, here: int) -> bool:
    """Look onward from a pass. Return False if the links need more room."""
    corner, side, used = here >> 1, here & 1, links.used[0]
    point, normals = scene.corners.points[corner], scene.corners.normals[corner]
    heading = turn = 0.0
    if len(point) == 2:
        heading = math.atan2(normals[0, 0], -normals[0, 1]) + side * math.pi
        sine = normals[0, 0] * normals[1, 1] - normals[0, 1] * normals[1, 0]
        turn = math.atan2(abs(sine), normals[0, 0] * normals[1, 0] + normals[0, 1] * normals[1, 1])
    desk.roots[0] = ROOT
    for part in range(fans_in(turn)):
        if len(point) == 2:
            eye = fan(point, heading, turn, part, scene.tolerance)
            count = look(scene, desk, eye, whole_number(1))
        else:
            count = corners_near(scene, desk, point, point)
        if used + 2 * count > len(links.targets):
            return False
        for row in range(count):
            other = desk.found[row]
            there = scene.corners.points[other]
            if other != corner and sides_passed(scene, corner, point, there) >> side & 1:
                sides = sides_passed(scene, other, point, there)
                for onward in range(2):
                    links.targets[used] = 2 * other + onward
                    used += sides >> onward & 1
    links.spans[here, 0], links.spans[here, 1], links.used[0] = links.used[0], used, used
    return True


@inlined
def passes_test(scene: Scene, desk: Desk, verdicts: Any, leg: int, tail: Any, head: Any) -> bool:
    """Tell whether a leg is clear. Each is tested once."""
    if verdicts[leg] == UNTRIED:
        verdicts[leg] = CLEAR if is_clear(scene.solids, desk, tail, head) else BLOCKED
    return verdicts[leg] == CLEAR
