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
from ..base.jit import helper, inlined, place, record

_ROOM = 512  # stretches; a full screen only hides less
_MARGIN = 3.0  # tolerances by which a ray must miss the open, for a solid to hide it
_CLOSE = 1e-3  # of a slope: that margin, for what is right by the eye
_BEYOND = 1e-6  # of a slope, by which neighbouring fans overlap
_STRETCH = record("cut level rate")  # from the slope `cut` on, nearness is level + rate * slope
_SPARE = _ROOM + 4  # where a part of the screen is rewritten

Screen = np.ndarray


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
    margin: float


def new_screen() -> Screen:
    return np.empty(2 * _SPARE, _STRETCH)


@inlined
def fans_in(turn: float) -> int:
    """Return how many eyes it takes to look through an angle."""
    return int(turn / 1.6) + 1


@helper
def fan(point: Floats, heading: float, turn: float, part: int, tolerance: float) -> Eye:
    """Return one of the eyes at a point that look from `heading` through `turn`, anticlockwise."""
    width = turn / fans_in(turn)
    middle, half = heading + (part + 0.5) * width, math.tan(width / 2) + _BEYOND
    x, y = math.cos(middle), math.sin(middle)
    return Eye(point[0], point[-1], x, y, x, y, -half, half, False, _MARGIN * tolerance)


@inlined
def strip(tail: Floats, head: Floats, ray_x: float, ray_y: float, tolerance: float) -> Eye:
    """Return the eye that looks out from the right side of an edge, along a unit direction."""
    x, y = head[0] - tail[0], head[1] - tail[1]
    width, margin = ray_x * y - ray_y * x, _MARGIN * tolerance
    return Eye(tail[0], tail[1], y / width, -x / width, ray_x, ray_y, 0.0, width, True, margin)


@inlined
def seen_from(eye: Eye, x: float, y: float) -> tuple[float, float]:
    """Return a point's depth, and how far it is to the left of the middle ray."""
    x, y = x - eye.x, y - eye.y
    return x * eye.depth_x + y * eye.depth_y, y * eye.ray_x - x * eye.ray_y


@inlined
def cleared(screen: Screen, eye: Eye) -> int:
    """Hide nothing, and return the number of stretches."""
    _put(screen, 0, eye.low, -math.inf, 0.0)
    screen[1].cut = math.inf
    return 1


@inlined
def hides(screen: Screen, size: int, eye: Eye, depth: float, low: float, high: float) -> bool:
    """Tell whether all is hidden that lies between two slopes, at this depth or more."""
    if depth <= 0.0:
        return False
    nearness = -depth if eye.parallel else 1.0 / depth
    low, high = min(max(low, eye.low), eye.high), max(min(high, eye.high), eye.low)
    row = _stretch_of(screen, size, low)
    here = screen[place(row)]
    if not here.level + here.rate * low > nearness:
        return False
    # A ray that grazes a solid is not hidden by it, so a little more must be, on either side.
    low = max(low - _blur(eye, here.level + here.rate * low), eye.low)
    while screen[place(row)].cut > low:
        row -= 1
    while True:
        here, cut = screen[place(row)], screen[place(row + 1)].cut
        least = here.level + min(here.rate * low, here.rate * min(cut, max(high, low)))
        if not least > nearness:
            return False
        if cut > high and cut > min(high + _blur(eye, here.level + here.rate * high), eye.high):
            return True
        low, row = cut, row + 1


@inlined
def _blur(eye: Eye, nearness: float) -> float:
    """Return by how much the slope of a point may be out."""
    return eye.margin if eye.parallel else min(eye.margin * abs(nearness), _CLOSE)


@inlined
def screened(screen: Screen, size: int, eye: Eye, points: Floats, first: int, last: int) -> int:
    """Hide what is behind a convex polygon, and return the new number of stretches.

    The polygon is some rows of `points`. It hides what the chord between its outermost ones does.
    """
    margin, low, high = eye.margin, math.inf, -math.inf
    right = left = (0.0, 0.0)
    before = seen_from(eye, points[place(last - 1), 0], points[place(last - 1), 1])
    for row in range(first, last):
        point = here = seen_from(eye, points[place(row), 0], points[place(row), 1])
        crosses = (before[0] < margin) != (here[0] < margin)
        if crosses:  # cut off what is behind the eye
            share = (margin - before[0]) / (here[0] - before[0])
            point = (margin, before[1] + share * (here[1] - before[1]))
        while point[0] >= margin:
            scale = 1.0 if eye.parallel else 1.0 / point[0]
            # Right by the eye, a slope is so unsure that it is drawn in at once.
            slope, unsure = point[1] * scale, margin * scale * (point[0] * _CLOSE < margin)
            right, low = point if slope + unsure < low else right, min(low, slope + unsure)
            left, high = point if slope - unsure > high else left, max(high, slope - unsure)
            if not crosses:
                break
            point, crosses = here, False
        before = here
    if not max(low, eye.low) < min(high, eye.high) or size >= _ROOM:
        return size
    if eye.parallel:
        rate = (right[0] - left[0]) / (left[1] - right[1])
        level = -right[0] - rate * right[1] - margin * (1 + abs(rate))
    else:
        level, rate = left[1] - right[1], right[0] - left[0]
        scale = 1 / (right[0] * left[1] - left[0] * right[1] + margin * (abs(level) + abs(rate)))
        level, rate = level * scale, rate * scale
    return _covered(screen, size, max(low, eye.low), min(high, eye.high), eye.high, level, rate)


@inlined
def _covered(
    screen: Screen, size: int, low: float, high: float, edge: float, level: float, rate: float
) -> int:
    """Put a line on the screen, wherever it is the nearer in the middle of a stretch."""
    first = row = _stretch_of(screen, size, low)
    fresh, running = _SPARE, False
    while screen[place(row)].cut < high:
        old, cut = screen[place(row)], min(screen[place(row + 1)].cut, edge)
        begin, end = max(old.cut, low), min(cut, high)
        nearer = level - old.level + (rate - old.rate) * 0.5 * (begin + end) > 0.0
        if old.cut < begin or not nearer:
            fresh = _put(screen, fresh, old.cut, old.level, old.rate)
        if nearer and not running:
            fresh = _put(screen, fresh, begin, level, rate)
        if nearer and end < cut:
            fresh = _put(screen, fresh, end, old.level, old.rate)
        running, row = nearer, row + 1
    shift = first + fresh - _SPARE - row
    for step in range(size + 1 - row if shift else 0):
        source = size - step if shift > 0 else row + step
        screen[place(source + shift)] = screen[place(source)]
    for source in range(_SPARE, fresh):
        screen[place(first + source - _SPARE)] = screen[place(source)]
    return size + shift


@inlined
def _put(screen: Screen, row: int, cut: float, level: float, rate: float) -> int:
    stretch = screen[place(row)]
    stretch.cut, stretch.level, stretch.rate = cut, level, rate
    return row + 1


@inlined
def _stretch_of(screen: Screen, size: int, slope: float) -> int:
    """Search by quarters: LLVM would make each halving a branch, mispredicted half the time."""
    row, step = 0, size
    while step > 1:
        step, passed = (step + 3) >> 2, 0
        for quarter in range(1, 4):
            passed += screen[place(min(row + quarter * step, size))].cut <= slope
        row += passed * step
    return row
