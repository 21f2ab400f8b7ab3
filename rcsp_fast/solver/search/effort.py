"""How hard to search: the parameters in `tuning.py`, applied to the measured shape of a map."""

import enum
import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Mask
from ...base.tolerances import FLYABLE
from ...geometry.cost import cost_between, round_trip_share
from ...geometry.ellipse import least_detours
from ..obstacles.search_state import Patience
from ..submap import Submap
from ..tuning import CLUTTER, GRAPH, SPATIAL, THINNING, TRIALS
from .bent import Depth
from .best_hops import best_hops
from .graph import Graph
from .nodes import VERTICES
from .reach import Reach, is_crowded, is_tangled, pairs_about
from .space import Band
from .wavefront import Waves


class Care(enum.Enum):
    """How much is left to gain from trials, as a share of the usual ones."""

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
    usual_hops: int  # the same without what a small map adds. A round of more is costly
    moves: int  # that the graph of a round may try
    overlap: int  # hops by which the chains of the first round overlap
    repairs: bool  # the graph may be lenient, and its path must fit in the strict ones to come
    one_round: bool  # the first round is conclusive
    persists: bool  # rounds go on even if the last gained little, or the route is nearly straight
    margin: float  # budgets: a chain that loses by less may still be part of a winner
    misjudged: bool  # the graph may leave a good sequence out of its slack altogether
    edits: bool  # visits may then be added, dropped and swapped


def _for(count: int, amounts: tuple[int, int]) -> int:
    return amounts[0] + amounts[1] * count


def error_scale(submap: Submap, sets: Mask) -> float:
    """Return the cost that a graph's error on one hop scales with."""
    widths = submap.shapes.upper[sets] - submap.shapes.lower[sets]
    widest = float(widths.max()) * round_trip_share(submap.drift)
    most = (CLUTTER if submap.ways else GRAPH).widths * widest
    return min(max(submap.budget, 0.75 * widest), most)


def slack_for(submap: Submap, scale: float, hops: float) -> float:
    """Return how much dearer than the best coarse path the best route's own may be."""
    long = (CLUTTER if submap.ways else GRAPH).long
    return GRAPH.coarse_error * scale * (hops * min(hops, long) ** 2) ** (1 / 6)


def is_worth_thinning(submap: Submap, axis: int, bound: float) -> bool:
    """Tell whether listing the pairs of sets in reach would cost more than thinning them.

    Thinning searches many times, and each search among obstacles goes by all their corners.
    """
    crowd = THINNING.sparse_crowd if _thins_early(submap) else THINNING.crowd
    if not is_crowded(submap, axis, crowd):
        return False
    if submap.ways is None:
        return True
    return pairs_about(submap, axis) > min(
        THINNING.pairs_a_corner * corners_in(submap, bound), THINNING.most_pairs
    )


def defeats_trials(submap: Submap, reach: Reach, coarse: Graph, cost: float) -> bool:
    """Tell whether a route of about this cost has more alternatives than trials could rank.

    Its hops are tight if it winds, and with no wavefront a graph misjudges those by far more than
    the alternatives differ. Thinning then finds the best, even where it saves no time.
    """
    many = submap.shapes.dim == 3 and submap.ways is None and reach.slots > TRIALS.too_many_slots
    if not (many and _thins_early(submap) and is_winding(submap, cost)):
        return False
    ceiling = coarse.cost + GRAPH.spatial_error * submap.budget / 2
    through = best_hops(coarse.moves, coarse.costs, coarse.homes, reach, ceiling).through
    return int(np.count_nonzero(through <= ceiling)) > TRIALS.too_many_good


def _thins_early(submap: Submap) -> bool:
    """Tell whether a trip has few hops among wide sets, in at most 3-D, where a grid can be laid.

    The work of thinning grows with the hops, and that of the trials with the sets' widths.
    """
    shapes, budget = submap.shapes, submap.budget
    if shapes.size <= GRAPH.few_sets or shapes.dim > 3:
        return False
    short = math.dist(*submap.ends) <= THINNING.short_trip * budget
    return short and bool(GRAPH.widths * shapes.widths.max() >= budget)


def is_winding(submap: Submap, cost: float) -> bool:
    """Tell whether a route of this cost is far from straight."""
    detour = cost - cost_between(submap.drift, *submap.ends)  # in which the drift cancels
    return detour > (THINNING.winding - 1) * math.dist(*submap.ends)


def corners_in(submap: Submap, bound: float) -> int:
    """Return how many corners the routes of up to this cost could go by, as if in the plane."""
    if submap.ways is None:
        return 0
    if (walls := submap.ways.obstacles.walls) is None:
        return int(SPATIAL.dearer * len(submap.ways.graph.env.corners.points))
    corners, (start, goal) = walls.corners, submap.ends
    inside = least_detours(corners.walls, start, goal, submap.drift) <= bound
    return int(np.diff(corners.offsets) @ inside)


def patience_for(spare: float, band: Band | None = None, sampled: bool = False) -> Patience:
    """Return how much a search may spend on other routes than its best.

    Where alternatives are dear to follow, they are many, and nearly alike. Those that the next
    graph cannot make good are then left. A search that a band steers leaves it less to gain.
    `sampled` marks a graph that picks a branch among sampled ridges, with no thinning before it.
    """
    few = (SPATIAL if sampled else CLUTTER).few_labels
    if spare:
        return Patience(CLUTTER.planners_patience, few=few)
    return Patience(CLUTTER.patience, CLUTTER.steered_excess if band else CLUTTER.fine_gain, few)


def coarse_depth(submap: Submap, live: Mask, thinned: bool, spare: float) -> Depth:
    """Return how far past its best path a coarse graph among obstacles is searched."""
    assert submap.ways
    scale = error_scale(submap, live)
    patience = patience_for(spare, sampled=submap.sampled and not thinned)
    if thinned:
        return Depth(GRAPH.fine_error * scale + THINNING.spare_share * spare, patience=patience)
    if spare and submap.shapes.only_stations and not submap.ways.obstacles.clearance:
        return Depth()  # a planner's exact answers rest on every station's costs
    hops = 1 + 1.5 * math.dist(*submap.ends) / submap.budget
    return Depth(slack_for(submap, scale, hops) + spare, patience=patience)


def node_effort(
    submap: Submap, reach: Reach, sets: Mask, spare_sets: int, levels: int | None, refine: bool
) -> NodeEffort:
    """Return how many nodes the chosen sets get."""
    # A graph's cost goes with the square of the nodes in a set, so where sets have many neighbours
    # each gets fewer. It then has that many more ways to choose from.
    count, planar = int(np.count_nonzero(sets)), submap.shapes.dim == 2
    slots = int((reach.onward.offsets[1:] - reach.onward.offsets[:-1]) @ sets)
    room = math.sqrt(_for(count, (CLUTTER if submap.ways else GRAPH).moves) / max(slots, 1))
    # On a long route errors average out, so its nodes may be sparser.
    spacing = min(max(3e-4 * (count - spare_sets), 0.08), 0.12) * submap.budget
    waves: Waves | None = Waves(1, spacing, min(GRAPH.crossings, math.ceil(room / 2)))
    if levels:
        waves = Waves(levels, spacing / levels, GRAPH.crossings * levels)
    elif not planar:  # listing facets costs more than trying more sequences, and finds no more
        waves = None
    elif submap.ways and room > GRAPH.crossings / 4:
        waves = Waves(
            CLUTTER.levels, spacing / CLUTTER.levels, math.ceil(min(room, GRAPH.crossings))
        )
    # In a tangle, nodes too far apart for a run of tight hops would make it look far too long.
    # But a hop of exactly the budget would gain the square root of any leniency.
    lenient = refine and planar and submap.ways is None and is_tangled(submap, reach)
    lenient = lenient and bool(reach.onward.spare.min() > FLYABLE * submap.budget)
    return NodeEffort(
        min(VERTICES, math.ceil(room / 2)), waves, GRAPH.leniency if lenient else FLYABLE
    )


def trial_effort(
    submap: Submap, reach: Reach, scale: float, hops: int, care: Care = Care.USUAL, corners: int = 0
) -> TrialEffort:
    """Return how much to try on a graph whose good paths have so many hops, and corners."""
    spatial, small, bent = submap.shapes.dim > 2, reach.slots <= TRIALS.few_slots, bool(submap.ways)
    # Without a wavefront, sets wider than the budget are as hard to judge as a tangle.
    tangled = is_tangled(submap, reach) or (spatial and scale > submap.budget)
    error = GRAPH.spatial_error if spatial else GRAPH.fine_error
    slack = error * scale * hops**0.25
    trials = usual = int(care.value * _for(hops, TRIALS.hops))
    if tangled or spatial:
        slack *= 10 if small and not bent else 1.5
        if not bent and care is not Care.LITTLE:
            trials += TRIALS.more_if_small * (reach.slots <= TRIALS.some_slots)
            trials += TRIALS.more_in_space * spatial
    if bent:
        affordable = hops * max(CLUTTER.fewest_trials, CLUTTER.trial_corners / max(corners, 1))
        trials = int(min(trials * CLUTTER.trial_share, affordable))
    return TrialEffort(
        slack,
        trials,
        usual,
        _for(hops, TRIALS.moves),
        overlap=2 if hops < TRIALS.short else 1,
        repairs=tangled and not bent,
        one_round=hops < TRIALS.short and not tangled,
        persists=care is Care.GREAT,
        margin=TRIALS.margin * error,
        misjudged=tangled or small,
        edits=spatial and submap.ranks is None and not bent,
    )
