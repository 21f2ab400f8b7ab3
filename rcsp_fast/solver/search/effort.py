"""How hard to look: every choice of effort, made from the measured shape of a map.

None of them bears on flyability or on a status. They trade time against the last hundredths of a
percent of a route's cost.
"""

import enum
import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Mask
from ...base.tolerances import FLYABLE
from ...geometry.cost import round_trip_share
from ...geometry.ellipse import least_detours
from ..submap import Submap
from .bent import Depth
from .nodes import VERTICES
from .reach import Reach, is_crowded, is_tangled, pairs_about
from .wavefront import Waves

THINNED_SPARE = 0.4  # share of a planner's spare corridor that is affordable in a crowd
SHORT = 12  # hops of a route that one round of chains spans well enough

_COARSE_ERROR = 0.3  # scales times the root of the hops: errors add up like a random walk
_FINE_ERROR, _SPATIAL_ERROR = 0.1, 0.3  # scales times the fourth root of the hops
_LENIENCY = 0.015  # budgets
_CROSSINGS = 48  # of one set, at each level
_BENT_LEVELS = 4  # since spheres about the seeds miss hops that bend
_MOVES, _MOVES_A_SET = 200_000, 2000  # that the fine graph may try
_BENT_MOVES, _BENT_MOVES_A_SET = 60_000, 700  # the same where each may need a test
_TRIAL_MOVES, _TRIAL_MOVES_A_HOP = 60_000, 1000  # that the graph of a round may try
_TRIALS, _TRIALS_A_HOP, _TRIALS_IF_SMALL = 500, 25, 1500  # hops to shorten
_BENT_TRIALS = 0.3  # of those, where each may need a way round
_TRIAL_CORNERS, _FEWEST_TRIALS_A_HOP = 12_000, 15  # a way round costs as the corners it goes by
_PATIENCE, _PLANNERS_PATIENCE = 2.0, 4.0
_PAIRS_A_CORNER = 3
_MOST_PAIRS = 150_000  # past which each corner gets a label from very many sets
_FEW_SLOTS, _SOME_SLOTS = 100, 1000


class Care(enum.Enum):
    """How much is left to gain from trials."""

    LITTLE = 0.5  # samples have done most of it
    USUAL = 1.0
    GREAT = 1.5  # a proof says that there may be a better route


class NodeEffort(NamedTuple):
    """How fine the fine graph is."""

    vertices: int  # of each set
    waves: Waves | None
    leniency: float  # budgets by which a hop may be too long, for repair to shorten


class TrialEffort(NamedTuple):
    """How many of a graph's other paths are tried."""

    slack: float  # by how much the graph may misjudge one path against another
    hops: int  # the most to shorten in the first round
    moves: int  # that the graph of a round may try
    overlap: int  # hops by which the chains of the first round overlap
    repairs: bool  # the graph may be lenient, and its path must fit in the strict ones to come
    one_round: bool  # the first round is conclusive
    persists: bool  # a costly round is repeated even if it gained little
    edits: bool  # visits are then added, dropped and swapped


def error_scale(submap: Submap, sets: Mask) -> float:
    """Return the cost that a graph's error on one hop scales with."""
    widths = submap.shapes.upper[sets] - submap.shapes.lower[sets]
    widest = float(widths.max()) * round_trip_share(submap.drift)
    if submap.ways:  # where slack is dear, it counts that small sets leave little to misjudge
        return min(max(submap.budget, 0.75 * widest), 2 * widest)
    return max(submap.budget, 0.75 * widest)


def slack_for(scale: float, hops: float) -> float:
    """Return how much dearer than the best coarse path the best route's own may be."""
    return _COARSE_ERROR * scale * math.sqrt(hops)


def is_worth_thinning(submap: Submap, axis: int, bound: float) -> bool:
    """Tell whether listing the pairs of sets in reach would cost more than thinning them.

    Thinning searches many times, and each search among obstacles goes by all their corners.
    """
    if not is_crowded(submap, axis):
        return False
    if submap.ways is None:
        return True
    return pairs_about(submap, axis) > min(_PAIRS_A_CORNER * corners_in(submap, bound), _MOST_PAIRS)


def corners_in(submap: Submap, bound: float) -> int:
    """Return how many corners in the plane the routes of up to this cost could go by."""
    if submap.ways is None or (walls := submap.ways.obstacles.walls) is None:
        return 0
    inside = least_detours(walls.shapes, submap.ends[0], submap.ends[1], submap.drift) <= bound
    return int(np.diff(walls.ridge_offsets) @ inside)


def patience_for(spare: float) -> float:
    """Return how many times the work of finding the best route a search may spend on its rivals.

    Where rivals are dear to follow, they are many, and nearly alike.
    """
    return _PLANNERS_PATIENCE if spare else _PATIENCE


def coarse_depth(submap: Submap, live: Mask, thinned: bool, spare: float) -> Depth:
    """Return how far past its best path a coarse graph among obstacles is searched."""
    assert submap.ways
    scale, patience = error_scale(submap, live), patience_for(spare)
    if thinned:
        return Depth(_FINE_ERROR * scale + THINNED_SPARE * spare, patience=patience)
    if spare and submap.shapes.only_stations and not submap.ways.obstacles.clearance:
        return Depth()  # a planner's exact answers rest on every station's costs
    hops = 1 + 1.5 * math.dist(*submap.ends) / submap.budget
    return Depth(slack_for(scale, hops) + spare, patience=patience)


def node_effort(
    submap: Submap, reach: Reach, sets: Mask, spare_sets: int, levels: int | None, refine: bool
) -> NodeEffort:
    """Return how many nodes the chosen sets get."""
    # A graph's cost goes with the square of the nodes in a set, so where sets have many neighbours
    # each gets fewer. It then has that many more ways to choose from.
    count, planar = int(np.count_nonzero(sets)), submap.shapes.dim == 2
    slots = int((reach.onward.offsets[1:] - reach.onward.offsets[:-1]) @ sets)
    moves = (
        _BENT_MOVES + _BENT_MOVES_A_SET * count if submap.ways else _MOVES + _MOVES_A_SET * count
    )
    room = math.sqrt(moves / max(slots, 1))
    # On a long route errors average out, so its nodes may be sparser.
    spacing = min(max(3e-4 * (count - spare_sets), 0.08), 0.12) * submap.budget
    waves: Waves | None = Waves(1, spacing, min(_CROSSINGS, math.ceil(room / 2)))
    if levels:
        waves = Waves(levels, spacing / levels, _CROSSINGS * levels)
    elif not planar:  # listing facets costs more than trying more sequences, and finds no more
        waves = None
    elif submap.ways and room > _CROSSINGS / 4:
        waves = Waves(_BENT_LEVELS, spacing / _BENT_LEVELS, math.ceil(min(room, _CROSSINGS)))
    # In a tangle, nodes too far apart for a run of tight hops would make it look far too long.
    # But a hop of exactly the budget would gain the square root of any leniency.
    lenient = refine and planar and submap.ways is None and is_tangled(submap, reach)
    lenient = lenient and bool(reach.onward.spare.min() > FLYABLE * submap.budget)
    return NodeEffort(min(VERTICES, math.ceil(room / 2)), waves, _LENIENCY if lenient else FLYABLE)


def trial_effort(
    submap: Submap, reach: Reach, scale: float, hops: int, care: Care = Care.USUAL, corners: int = 0
) -> TrialEffort:
    """Return how much to try on a graph whose good paths have so many hops, and corners."""
    spatial, small, bent = submap.shapes.dim > 2, reach.slots <= _FEW_SLOTS, bool(submap.ways)
    # Without a wavefront, sets wider than the budget are as hard to judge as a tangle.
    tangled = is_tangled(submap, reach) or (spatial and scale > submap.budget)
    slack = (_SPATIAL_ERROR if spatial else _FINE_ERROR) * scale * hops**0.25
    trials = int(care.value * (_TRIALS + _TRIALS_A_HOP * hops))
    if tangled or spatial:
        slack *= 10 if small and not bent else 1.5
        trials += _TRIALS_IF_SMALL * (
            reach.slots <= _SOME_SLOTS and care is not Care.LITTLE and not bent
        )
    if bent:
        affordable = hops * max(_FEWEST_TRIALS_A_HOP, _TRIAL_CORNERS / max(corners, 1))
        trials = int(min(trials * _BENT_TRIALS, affordable))
    return TrialEffort(
        slack,
        trials,
        _TRIAL_MOVES + _TRIAL_MOVES_A_HOP * hops,
        overlap=2 if hops < SHORT else 1,
        repairs=tangled and not bent,
        one_round=hops < SHORT and not tangled,
        persists=care is Care.GREAT,
        edits=spatial and (tangled or small) and submap.ranks is None and not bent,
    )
