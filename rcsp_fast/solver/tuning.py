"""The parameters of the search. Each trades time against the last hundredths of a percent of cost.

None bears on whether a route is flyable, and in the plane none bears on a status.
`search/effort.py` turns them into choices for one map. A *scale* is the cost that a graph's error
on one hop grows with: about the budget, or the width of the regions where that is larger.

Sizes of buffers and batches change no result, and stay beside the kernels that they are compiled
into. The proof's parameters only choose among true bounds, and stay in `proof/`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class EllipseTuning:
    """How much of the map is opened at first. Too little costs a second search."""

    few_pieces: int = 48  # are quicker to take than to choose among
    corners_a_piece: int = 8  # cost a search as much as one piece does
    usual: float = 1.1  # times the straight line
    many_pieces: int = 4000  # in that ellipse, past which a strip is searched first
    strip: float = 0.08  # of those pieces
    in_a_crowd: float = 1.25  # the same, where thinning soon drops what is far off
    nearly_all: float = 0.8  # of a crowd's pieces: if that ellipse holds more, all are opened
    enclave: float = 1 / 32  # of all pieces: those nearest an end may show that it is cut off
    too_few_for_an_enclave: int = 600  # pieces, which in the open are as quick to search all


@dataclass(frozen=True)
class GraphTuning:
    """How wide the corridor is, and how fine its graph. More of either misses fewer sequences."""

    few_sets: int = 40  # are always in the corridor
    widths: float = 8  # of the widest set: the largest scale, as small sets hide little
    coarse_error: float = 0.3  # scales times the root of the hops: errors add up like a random walk
    long: float = 50  # hops, past which that grows only with the sixth root
    fine_error: float = 0.1  # scales times the fourth root of the hops
    spatial_error: float = 0.3  # the same from 3-D up, where there is no wavefront
    leniency: float = 0.015  # budgets by which a hop among overlapping sets may be too long
    crossings: int = 48  # of one set by the wavefront, at each level
    moves: tuple[int, int] = 200_000, 2000  # that the fine graph may try: in all, and for each set


@dataclass(frozen=True)
class TrialTuning:
    """How many alternative routes are shortened and compared. More finds the best more often."""

    rounds: int = 4
    hops: tuple[int, int] = 500, 25  # to shorten: in all, and for each hop of the route
    more_in_space: int = 200  # from 3-D up, where a graph with no wavefront ranks them worse
    more_if_small: int = 1500  # on a tangled map of at most `some_slots`
    moves: tuple[int, int] = 60_000, 1000  # that the graph of a round may try, in the same way
    few_slots: int = 100
    some_slots: int = 1000
    too_many_slots: int = 3000  # past which a short route that winds in 3-D is thinned instead,
    too_many_good: int = 400  # if so many of those slots lie on good paths
    short: int = 12  # hops of a route that one round spans well enough
    editable: int = 24  # hops, from which on edits would cost far more than the trials
    margin: float = 1 / 3  # of a graph's error on one hop: a chain that loses by more is left rough
    worth_a_round: float = 2e-4  # of the cost: after a smaller gain, a costly round is not repeated
    straight: float = 1e-4  # a route that exceeds the straight line by this share gets no trials
    nearly_straight: float = 0.01  # up to this share, a graph's path is first shortened to see


@dataclass(frozen=True)
class ClutterTuning:
    """The same among obstacles, where each move may need a visibility test or a way round."""

    widths: float = 2  # fewer than in the open, since a wide corridor goes by many corners
    long: float = 8  # hops
    levels: int = 4  # of the wavefront, since spheres about the seeds miss hops that bend
    moves: tuple[int, int] = 60_000, 700
    coarse_nodes: int = 8  # the most of each set that the fine graph keeps
    trial_share: float = 0.3  # of the usual hops to shorten
    trial_corners: int = 12_000  # that the trials of one hop may go by
    fewest_trials: int = 15  # for each hop
    # Times the work of finding the best route, that a search may spend on the alternatives.
    patience: float = 2.0
    planners_patience: float = 4.0
    few_labels: int = 2000  # the least that such work counts as: it is little beside the map's
    steered_excess: float = 0.005  # of the cost: the alternatives of a finer graph that is dear
    # The most that a graph is expected to gain on the one before, whose costs steer its search.
    fine_gain: float = 0.025
    trial_gain: float = 0.004
    # Of the way from the unobstructed cost to the ceiling: a lower hurdle gets a search of its own.
    low_hurdle: float = 0.4


@dataclass(frozen=True)
class ThinningTuning:
    """How a crowd is sampled. Finer cells and more survivors cost time, and lose less length."""

    # The later neighbours, so half of all, past which a set is in a crowd; and how many more than
    # that the sets must have in all.
    crowd: tuple[int, int] = 24, 1500
    sparse_crowd: tuple[int, int] = 16, 800  # the same for a short trip among wide sets
    short_trip: float = 8  # budgets, as the crow flies
    pairs_a_corner: int = 3  # among obstacles, so many pairs in reach are worth thinning
    most_pairs: int = 150_000  # and so many always are
    pairs_of_stations: int = 4_000_000  # beyond a crowd's, up to which exact search is quicker
    first: float = 1 / 4  # budgets: the side of the first cells
    many_samples: int = 2500  # in those, past which a level of twice that side comes first in 3-D
    finest: float = 1 / 64
    steps: int = 300_000  # along its sets' chords, that a level in 3-D may take to cover them all
    block: float = 0.5  # budgets: the side of the blocks that group samples, and share the effort
    in_a_group: int = 6  # samples, on average, below which edges are quicker stored than worked out
    hidden: float = 1.4  # sides of a cell, by which a hop between samples may overstate the least
    agreed: float = 4e-4  # of the cost: feasible and relaxed graphs this close need no last level
    fading: float = 2e-3  # nor do these, if they are closing in
    settled: float = 3e-3  # once they are this close, later levels search only the feasible one
    doubtful: float = 0.015  # if they end this far apart, the sets that are left get full trials
    hurdle: float = 0.005  # of the cost: in clutter, a smaller possible gain is not followed
    shortcut: float = 0.001  # of the cost: the least that a hop must save to count as one
    winding: float = 1.2  # times the straight line
    near_misses: int = 24  # more cells of a block, at the ends of hops that are nearly a shortcut
    finer_for_a_miss: int = 8  # times: one more level splits those, if doubt has not settled
    inland: int = 4  # cells of a block that are halved
    on_shore: int = 11  # the same where occupied cells meet empty ones, and tight hops begin
    stations_on_shore: int = 15  # and for stations there, since no later stage can move them
    spares: int = 3  # sets of a block that are kept for later plans
    spare_share: float = 0.4  # of a planner's spare corridor, that is affordable in a crowd
    few_samples: int = 300  # cost no more to search than a level does to set up
    corners_a_sample: int = 30  # cost a search as much as one sample does
    longest_line: float = 64  # budgets: a longer segment is joined across, like a wide region


@dataclass(frozen=True)
class SpatialTuning:
    """How obstacles are sampled from 3-D up. More finds shorter ways, and fewer `unknown`s."""

    samples: tuple[int, int] = 1500, 250  # of the ridges: in all, and for each hop of the route
    coarse_excess: float = 0.015  # by which a coarse path among samples exceeds its best form
    ample: float = 1.04  # times the last route: the most that the next search opens at first
    few_labels: int = 5000  # more than in the plane, since a graph among samples errs far more
    dearer: float = 4.0  # times a corner in the plane, that each costs a search
    spacing: float = 1 / 16  # of a hop, between the samples of one ridge
    breadths: tuple[float, ...] = 0.2, 1.0, 4.0  # shares of those samples, tried in turn
    few_in_the_way: int = 3  # obstacles, past which their neighbours will be too
    most_searches: int = 7
    planed_searches: int = 4  # that are made anyway, if the clearance is large
    large_clearance: float = 0.03  # of the cost
    worth_a_search: float = 5e-4  # of the cost: the gain that earns another
    mended: float = 1e-3  # of the cost: a route that loses no more to new obstacles needs none
    near_enough: float = 2e-3  # of the cost without obstacles, which no search can beat


@dataclass(frozen=True)
class ViaTuning:
    """How hard the budget is haggled over at via points. More misses fewer ways past one."""

    room: float = 2.0  # budgets by which a stage is first expected to exceed its relaxed path
    few_pieces: int = 60  # are all taken into a layer
    near_pieces: int = 10  # else so many nearest each stop, and as many nearest the way there
    lead: float = 2.5  # budgets: how far along a stage that way is followed
    rings: int = 16  # about each stop, from each of which more pieces near that way are taken
    ring: float = 1 / 8  # budgets: the width of one
    in_a_ring: int = 2
    vertices: int = 8  # of each piece, that are nodes
    alternatives: int = 6  # pairs of regions round each via point that are compared exactly
    free_visits: int = 2  # on each side of it, that may move in that comparison
    slack: float = 0.03  # budgets by which the graph may misjudge such a pair
    slack_among_obstacles: float = 0.2
    slacks_kept: float = 2  # a node that is further off the best path then leaves the graph
    rounds: int = 3  # of such comparisons
    rough: float = 1e-2  # of the cost: a graph that erred by more may have hidden an alternative
    negligible: float = 1e-4  # of the cost: a loss against the relaxed paths that is left alone
    worth_a_search: float = 5e-4  # of a stage and of the whole: the loss that earns another search


ELLIPSE = EllipseTuning()
GRAPH = GraphTuning()
TRIALS = TrialTuning()
CLUTTER = ClutterTuning()
THINNING = ThinningTuning()
SPATIAL = SpatialTuning()
VIA = ViaTuning()
