"""What an eye in the plane cannot see: a depth buffer of one row, kept exactly.

An eye sends out rays, either from a point or side by side from an edge. A ray is known by its
*slope*, and a point on it by its *nearness*. Both are chosen so that along any straight line the
nearness is linear in the slope. The screen is a sorted list of stretches of slope, each with one
line that lies inside some solid. Whatever is behind that line is surely hidden.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.jit import helper, inlined

_ROOM = 1024  # stretches; a full screen only hides less
_MARGIN = 3.0  # tolerances by which a ray must miss the open, for a solid to hide it
_CLOSE = 1e-3  # of a slope: that margin, for what is right by the eye
_BEYOND = 1e-6  # of a slope, by which neighbouring fans overlap
_CUT, _LEVEL, _RATE = 0, 1, 2  # the columns of a screen


class Eye(NamedTuple):
    x: float
    y: float
    depth_x: float  # how far along its ray a point is, as a linear form
    depth_y: float
    ray_x: float  # the direction of the middle ray, of unit length
    ray_y: float
    low: float  # slopes
    high: float
    parallel: bool


def new_screen() -> Floats:
    """Return a screen, and beside it the room to rewrite a part of it."""
    return np.empty((2, _ROOM + 4, 3))


@inlined
def fans_in(turn: float) -> int:
    """Return how many eyes it takes to look through an angle."""
    return int(turn / 1.6) + 1


@helper
def fan(x: float, y: float, heading: float, turn: float, part: int) -> Eye:
    """Return one of the eyes at a point that look from `heading` through `turn`, anticlockwise."""
    width = turn / fans_in(turn)
    middle, half = heading + (part + 0.5) * width, math.tan(width / 2) + _BEYOND
    ray_x, ray_y = math.cos(middle), math.sin(middle)
    return Eye(x, y, ray_x, ray_y, ray_x, ray_y, -half, half, False)


@inlined
def strip(tail: Floats, head: Floats, ray_x: float, ray_y: float) -> Eye:
    """Return the eye that looks out from the right side of an edge, along a unit direction."""
    x, y = head[0] - tail[0], head[1] - tail[1]
    width = ray_x * y - ray_y * x
    return Eye(tail[0], tail[1], y / width, -x / width, ray_x, ray_y, 0.0, width, True)


@inlined
def seen_from(eye: Eye, x: float, y: float) -> tuple[float, float]:
    """Return a point's depth, and how far it is to the left of the middle ray."""
    x, y = x - eye.x, y - eye.y
    return x * eye.depth_x + y * eye.depth_y, y * eye.ray_x - x * eye.ray_y


@inlined
def cleared(screens: Floats, eye: Eye) -> int:
    """Hide nothing, and return the number of stretches."""
    _put(screens[0], 0, eye.low, -math.inf, 0.0)
    screens[0, 1, _CUT] = eye.high
    return 1


@inlined
def hides(
    screens: Floats, size: int, eye: Eye, depth: float, low: float, high: float, tolerance: float
) -> bool:
    """Tell whether all is hidden that lies between two slopes, at this depth or more."""
    if depth <= 0.0:
        return False
    screen, nearness = screens[0], -depth if eye.parallel else 1.0 / depth
    low, high = min(max(low, eye.low), eye.high), max(min(high, eye.high), eye.low)
    row = _stretch_of(screen, size, low)
    if not screen[row, _LEVEL] + screen[row, _RATE] * low > nearness:
        return False
    # A ray that grazes a solid is not hidden by it, so a little more must be, on either side.
    low = max(low - _blur(screen, row, eye, low, tolerance), eye.low)
    while screen[row, _CUT] > low:
        row -= 1
    while True:
        cut, rate = screen[row + 1, _CUT], screen[row, _RATE]
        if not screen[row, _LEVEL] + min(rate * low, rate * min(cut, max(high, low))) > nearness:
            return False
        if row + 1 == size or cut > high + _blur(screen, row, eye, min(cut, high), tolerance):
            return True
        low, row = cut, row + 1


@inlined
def _blur(screen: Floats, row: int, eye: Eye, slope: float, tolerance: float) -> float:
    """Return by how much the slope of a stretch's end may be out."""
    if eye.parallel:
        return _MARGIN * tolerance
    return min(_MARGIN * tolerance * abs(screen[row, _LEVEL] + screen[row, _RATE] * slope), _CLOSE)


@inlined
def screened(screens: Floats, size: int, eye: Eye, polygon: Floats, tolerance: float) -> int:
    """Hide what is behind a convex polygon, and return the new number of stretches.

    The polygon hides what the chord between its outermost points does.
    """
    margin, low, high = _MARGIN * tolerance, math.inf, -math.inf
    right = left = (0.0, 0.0)
    before = seen_from(eye, polygon[len(polygon) - 1, 0], polygon[len(polygon) - 1, 1])
    for row in range(len(polygon)):
        here = seen_from(eye, polygon[row, 0], polygon[row, 1])
        crosses = (before[0] < margin) != (here[0] < margin)
        for step in range(not crosses, 1 + (here[0] >= margin)):  # cut off what is behind the eye
            point = here
            if step == 0:
                share = (margin - before[0]) / (here[0] - before[0])
                point = (margin, before[1] + share * (here[1] - before[1]))
            scale = 1.0 if eye.parallel else 1.0 / point[0]
            # Right by the eye, a slope is so unsure that it is drawn in at once.
            slope, unsure = point[1] * scale, margin * scale * (point[0] * _CLOSE < margin)
            if slope + unsure < low:
                low, right = slope + unsure, point
            if slope - unsure > high:
                high, left = slope - unsure, point
        before = here
    low, high = max(low, eye.low), min(high, eye.high)
    if not low < high or size >= _ROOM:
        return size
    if eye.parallel:
        rate = (right[0] - left[0]) / (left[1] - right[1])
        level = -right[0] - rate * right[1] - margin * (1 + abs(rate))
    else:
        level, rate = left[1] - right[1], right[0] - left[0]
        scale = 1 / (right[0] * left[1] - left[0] * right[1] + margin * (abs(level) + abs(rate)))
        level, rate = level * scale, rate * scale
    return _covered(screens, size, low, high, level, rate)


@inlined
def _covered(screens: Floats, size: int, low: float, high: float, level: float, rate: float) -> int:
    """Put a line on the screen, wherever it is the nearer in the middle of a stretch."""
    screen, fresh = screens[0], screens[1]
    first = row = _stretch_of(screen, size, low)
    count, running = 0, False
    while row < size and screen[row, _CUT] < high:
        cut, old_level, old_rate = screen[row, _CUT], screen[row, _LEVEL], screen[row, _RATE]
        begin, end = max(cut, low), min(screen[row + 1, _CUT], high)
        nearer = level - old_level + (rate - old_rate) * 0.5 * (begin + end) > 0.0
        if cut < begin or not nearer:
            count = _put(fresh, count, cut, old_level, old_rate)
        if nearer and not running:
            count = _put(fresh, count, begin, level, rate)
        if nearer and end < screen[row + 1, _CUT]:
            count = _put(fresh, count, end, old_level, old_rate)
        running, row = nearer, row + 1
    shift = first + count - row
    for step in range(size + 1 - row if shift else 0):
        old = size - step if shift > 0 else row + step
        _put(screen, old + shift, screen[old, _CUT], screen[old, _LEVEL], screen[old, _RATE])
    for new in range(count):
        _put(screen, first + new, fresh[new, _CUT], fresh[new, _LEVEL], fresh[new, _RATE])
    return size + shift


@inlined
def _put(screen: Floats, row: int, cut: float, level: float, rate: float) -> int:
    screen[row, _CUT], screen[row, _LEVEL], screen[row, _RATE] = cut, level, rate
    return row + 1


@inlined
def _stretch_of(screen: Floats, size: int, slope: float) -> int:
    low, high = 0, size - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if screen[middle, _CUT] <= slope:
            low = middle
        else:
            high = middle - 1
    return low
