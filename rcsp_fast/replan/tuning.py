"""The parameters of replanning. None bears on whether a route is flyable.

A *scale* is the cost that a graph's error on one hop grows with, as in `solver/tuning.py`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class PromiseTuning:
    """How much dearer than a fresh solve a plan may be. Less means more searches."""

    plane: float = 9e-4  # of the cost: a little under what users are told
    space: float = 4.5e-3
    pending: float = 0.01  # that one step may lose, while a caller waits for a flyable route
    # The rest are shares of the first two.
    doubt: float = 0.7  # that repairs may have lost; the remainder is for a noisy start
    noise: float = 0.75  # a start this near the course cannot make another route much better
    trace: float = 0.002  # so little doubt in a leg is not worth a wider window
    detour: float = 0.125  # a way round that loses more is tried again with other regions
    wind: float = 0.35  # that a nearby wind might gain


@dataclass(frozen=True)
class SearchTuning:
    """What a whole search covers for later plans. More costs it time, and spares them searches."""

    spare: float = 1.5  # budgets of extra corridor, for edits to use up
    spare_share: float = 0.02  # but at most this share of the trip
    few_pieces: int = 48  # among so few, a search is as quick as a repair
    slip: float = 0.015  # scales by which it may misjudge the first few hops
    slip_in_a_crowd: float = 6e-4  # where the next best region is nearly as good
    shrunk: float = 0.7  # of a route's cost, below which such a slip may loom large


@dataclass(frozen=True)
class WindTuning:
    """For which winds one search may stand. A wider range is shown to hold less often."""

    radius: float = 0.01  # of the speed
    distrust: float = 0.5  # what that is multiplied by, each time that it cannot be shown
    recovery: float = 1.1  # and by each whole search, up to its full size


@dataclass(frozen=True)
class WindowTuning:
    """How much of a course is planned again. A wider window costs time, and loses less."""

    margin: int = 2  # visits on each side of what must change
    most: float = 0.55  # of the cost: a wider one saves little against a whole search
    detour_rows: tuple[int, ...] = 1, 6  # on each side of a blocked leg, tried in turn
    overlong: float = 1.1  # budgets that a detour may cost, before the ends of its hop slide
    cluttered: int = 6  # bends of a hop, past which its regions are not worth choosing again
    few_breaks: int = 3  # more are repaired as one
    few_openings: int = 8  # more are worth a whole search
    reduced_cost_noise: float = 0.25  # scales by which the kept graph misjudges an alternative
    more_regions: float = 0.1  # scales: more regions are opened than seem to be of use


@dataclass(frozen=True)
class RoadmapSize:
    rows: int  # on each side of the break
    room: float  # the share by which those may get dearer
    bends: int


@dataclass(frozen=True)
class RoadmapTuning:
    """How large the roadmap about a break is. A larger one is slower, and fails less often."""

    sizes: tuple[RoadmapSize, ...] = RoadmapSize(2, 0.06, 40), RoadmapSize(4, 0.25, 120)  # in turn
    longest: int = 16  # legs of a break
    pieces: int = 14
    feet: int = 120  # points of those pieces
    beside: float = 0.3  # budgets from a bend, within which a region gets a point for it
    solids: int = 300  # from 3-D up, more would take as long to make as a query does


@dataclass(frozen=True)
class RejoinTuning:
    """How a vehicle that has strayed is led back. More ways cost time, and lose less."""

    entries: int = 5  # regions by which it may join the kept graph
    near_best: float = 0.3  # scales: that graph has no nodes that were placed for its first hop
    decisive: float = 0.12  # scales: a way this near the best must be compared exactly
    overlap: int = 3  # visits of the course that may move, after a way has joined it
    skipped: int = 4  # waypoints that it may cut past, until there is time for a search
    longest: int = 12  # visits of a way that is taken from the graph as it is


@dataclass(frozen=True)
class MemoryTuning:
    """What a planner remembers. More costs memory, and spares searches."""

    trips: int = 4
    nbytes: int = 512 * 2**20
    edits: int = 512  # since a trip was last planned
    changes: int = 20_000  # openings and removed regions since its last search


PROMISE = PromiseTuning()
SEARCH = SearchTuning()
WIND = WindTuning()
WINDOW = WindowTuning()
ROADMAP = RoadmapTuning()
REJOIN = RejoinTuning()
MEMORY = MemoryTuning()
