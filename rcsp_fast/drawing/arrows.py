"""Arrows for the wind, and for the way that a route goes."""

import numpy as np

from ..base.arrays import Floats, leg_lengths
from ..base.tolerances import TINY
from .view import Frame

_ARROWS = {2: 9, 3: 4}  # along the longest side of a frame, by its dimension
_LEAST_LEG, _BARB, _BESIDE = 0.07, 0.011, 0.025  # of that side


def wind_arrows(wind: Floats, frame: Frame) -> list[Floats]:
    """Return lines that fill a frame with arrows, which point where the wind goes."""
    spacing = frame.sides.max() / _ARROWS[len(wind)]
    counts = np.maximum(np.round(frame.sides / spacing), 1).astype(int)
    shares = (np.indices(counts).reshape(len(wind), -1).T + 0.5) / counts
    half = min(0.02 * frame.sides.max(), 0.2 * spacing) * wind / np.linalg.norm(wind)
    return [
        line
        for centre in frame.low + shares * frame.sides
        for line in (np.array([centre - half, centre + half]), _head(centre + half, 0.6 * half))
    ]


def flow_arrows(places: Floats, steps: Floats, frame: Frame) -> list[Floats]:
    """Return an arrow beside each place of a route, where the route does not hide it."""
    across = np.gradient(places, axis=0)[:, ::-1] * (-1, 1)
    across *= _BESIDE * frame.sides.max() / np.maximum(np.hypot(*across.T), TINY)[:, None]
    return [
        line
        for tail, step in zip(places + across - steps / 2, steps, strict=True)
        if step.any()
        for line in (np.array([tail, tail + step]), _head(tail + step, 0.25 * step))
    ]


def heads_along(lines: list[Floats], frame: Frame) -> list[Floats]:
    """Return an arrowhead in the middle of each long leg, and of each long curve."""
    size, heads = frame.sides.max(), []
    for line in lines:
        lengths = leg_lengths(line)
        legs = (lengths > _LEAST_LEG * size).nonzero()[0].tolist()
        if not legs and lengths.sum() > _LEAST_LEG * size:
            legs = [lengths.cumsum().searchsorted(lengths.sum() / 2)]
        for leg in legs:
            way = (line[leg + 1] - line[leg]) / lengths[leg]
            heads.append(_head(line[leg : leg + 2].mean(axis=0), _BARB * size * way))
    return heads


def halfway(line: Floats) -> Floats:
    along = np.append(0.0, leg_lengths(line).cumsum())
    return np.array([np.interp(along[-1] / 2, along, axis) for axis in line.T])


def _head(tip: Floats, way: Floats) -> Floats:
    """Return two barbs as long as `way`. In 3-D they lie level."""
    across = np.zeros_like(way)
    across[:2] = (-way[1], way[0]) if way[:2].any() else (1, 0)
    across *= 0.6 * np.linalg.norm(way) / np.linalg.norm(across)
    return np.array([tip - way + across, tip, tip - way - across])
