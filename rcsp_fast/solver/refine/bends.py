"""Placing the waypoints among obstacles.

While each hop keeps its ridges, the problem is still an SOCP. Its answer may enter an obstacle, or
no longer need a bend. So the hops are led round afresh, and solved again until their bends stay.
Hops share no point, so one that does not fit can always fall back to where it was.
"""

import numpy as np

from ...base.arrays import Floats, Mask, consecutive
from ...base.telemetry import note
from ...base.tolerances import SETTLED
from ...geometry.solids import solids_hit_by
from ..hops import ways_along
from ..obstacles.ways import feet, hop_feet
from ..path import Path
from ..search.reach import fit
from ..submap import Submap
from .repair import repair
from .socp import place

_ROUNDS = 8
_RETREATS = (0.5, 0.25, 0.1)  # shares of its move that a hop which does not fit may still make
_ADVANCES = (1e-4, 1e-2, 0.2, 1.0)  # shares of the way to the shortest hop between its sets
_PROMISING = 1.05  # limits: from 3-D up, a hop this long may yet fit once its bends slide


def optimise_round(submap: Submap, path: Path, endpoints: Floats) -> Path:
    """Return the shortest flyable path on the same chain that such steps find."""
    best = trial = flyable(submap, path)
    cost = best.cost_between(submap.drift, endpoints)
    for _ in range(_ROUNDS):
        placed = place(submap, trial, endpoints)
        if trial is best:
            note(refinement="failed" if placed is None else "solved")
        if placed is None:
            break
        led = _led_round(submap, _tightened(submap, placed))
        fits = fitting(submap, led)
        safe = _where(fits, led, best)
        for share in _RETREATS:
            if not fits.all():
                blend = _led_round(submap, Path(path.chain, _between(best.hops, led.hops, share)))
                mended = ~fits & fitting(submap, blend)
                safe, fits = _where(mended, blend, safe), fits | mended
        before, cheaper = cost, safe.cost_between(submap.drift, endpoints)
        if cheaper < cost:
            best, cost = safe, cheaper
        if cost <= placed.cost_between(submap.drift, endpoints) * (1 + SETTLED) and _same(
            led, trial
        ):
            break
        onward = _where(promising(submap, led), led, safe)
        if _same(onward, trial) and cost >= before * (1 - SETTLED):
            break
        trial = onward
    return best


def flyable(submap: Submap, path: Path) -> Path:
    """Return a path with every hop clear and within its limit. Its sets must be in reach."""
    path = _led_round(submap, _tightened(submap, path))
    fits = fitting(submap, path)
    if fits.all():
        return path
    assert submap.ways
    (rows,), hops = (~fits).nonzero(), path.hops.copy()
    _, hops[rows], bends = submap.ways.between(submap.shapes, consecutive(path.chain)[rows])
    shortest, before = Path(path.chain, hops, bends._replace(hops=rows[bends.hops])), path.hops
    for share in _ADVANCES:
        led = _led_round(submap, Path(path.chain, _between(before, hops, share)))
        mended = ~fits & fitting(submap, led)
        path, fits = _where(mended, led, path), fits | mended
        if fits.all():
            break
    return _where(fits, path, shortest)


def _led_round(submap: Submap, path: Path) -> Path:
    """Give each hop its shortest way. From 3-D up, its own bends compete with the samples."""
    costs, bends = ways_along(submap, path.hops)
    led = _tightened(submap, path._replace(bends=bends))
    if path.bends is None or submap.shapes.dim <= 2:
        return led
    legs, owners = path.bends.legs(path.hops)
    parts, more = ways_along(submap, legs)
    # Number the bends by the leg that they end or divide, to merge them in order.
    own = path.bends._replace(hops=np.arange(len(path.bends.hops)) + path.bends.hops)
    both = more.merged(own)
    kept = _shortcut(submap, path._replace(bends=both._replace(hops=owners[both.hops])))
    assert kept.bends
    found = np.bincount(owners, parts) < np.inf
    return _where(
        found & (kept.bends.costs(submap.drift, kept.hops) <= costs), _tightened(submap, kept), led
    )


def _shortcut(submap: Submap, path: Path) -> Path:
    """Drop each bend whose neighbours see each other."""
    assert submap.ways
    assert path.bends
    bends, idle = path.bends, 0
    for parity in range(2 * len(bends.hops)):
        rows = np.arange(parity % 2, len(bends.hops), 2)
        places = 2 * bends.hops[rows] + 1 + rows
        chords = bends.threaded(path.hops)[0][np.column_stack([places - 1, places + 1])]
        needless = rows[solids_hit_by(submap.ways.obstacles.solids, chords) < 0]
        bends = bends.chosen(np.delete(np.arange(len(bends.hops)), needless))
        if (idle := 0 if len(needless) else idle + 1) == 2:
            break
    return path._replace(bends=bends)


def _tightened(submap: Submap, path: Path) -> Path:
    """Put each point in its set, and draw a hop that is too long toward its shortest form."""
    assert submap.ways
    pairs, bends = consecutive(path.chain), path.bends
    if bends is None:
        return path._replace(hops=feet(submap.shapes, pairs, path.hops))
    hops, (bent, rows) = repair(submap, path).hops, bends.outermost()
    if len(bent) == 0:
        return path._replace(hops=hops)
    if submap.shapes.dim > 2:
        ridges = submap.ways.obstacles.ridges.shapes
        bends = bends._replace(points=feet(ridges, bends.ridges, bends.points))
    taut = hops.copy()
    hops[bent] = feet(submap.shapes, pairs[bent], path.hops[bent])
    taut[bent] = hop_feet(submap.drift, submap.shapes, pairs[bent], bends.points[rows])
    costs = bends.costs(submap.drift, hops)
    excess, gain = costs - submap.limits_of(pairs), costs - bends.costs(submap.drift, taut)
    shares = np.divide(excess, gain, np.zeros_like(gain), where=gain > 0).clip(0, 1)
    return Path(path.chain, _between(hops, taut, shares[:, None, None]), bends)


def fitting(submap: Submap, path: Path) -> Mask:
    """Tell which hops are clear and within their limits."""
    return fit(submap, consecutive(path.chain), _clear_costs(submap, path), path.hops)


def promising(submap: Submap, path: Path) -> Mask:
    """Tell which hops could fit with their present ridges."""
    slack = _PROMISING if submap.shapes.dim > 2 else 1 + SETTLED
    limits = submap.limits_of(consecutive(path.chain))
    return _clear_costs(submap, path) <= slack * limits


def _clear_costs(submap: Submap, path: Path) -> Floats:
    """Return the cost of each hop, or infinity if it enters an obstacle."""
    assert submap.ways
    assert path.bends
    (legs, owners), costs = path.bends.legs(path.hops), path.bends.costs(submap.drift, path.hops)
    costs[owners[solids_hit_by(submap.ways.obstacles.solids, legs) >= 0]] = np.inf
    return costs


def _where(chosen: Mask, one: Path, other: Path) -> Path:
    """Return the chosen hops of one path, and the rest of another."""
    assert one.bends
    assert other.bends
    bends = one.bends.chosen(chosen[one.bends.hops])
    bends = bends.merged(other.bends.chosen(~chosen[other.bends.hops]))
    return Path(one.chain, np.where(chosen[:, None, None], one.hops, other.hops), bends)


def _same(one: Path, other: Path) -> bool:
    """Tell whether two paths bend on the same ridges."""
    assert one.bends
    assert other.bends
    return all(map(np.array_equal, one.bends[:2], other.bends[:2]))


def _between(one: Floats, other: Floats, share: float | Floats) -> Floats:
    return one + share * (other - one)
