"""The parameters of the search for an order. None bears on whether a route or a bound is true."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NetworkTuning:
    """How much of the map is measured. Past these limits an order is good, but not proven."""

    exact: int = 12  # targets, whose every order is weighed
    moves: int = 1_500_000  # between the regions, past which those are thinned
    blocked_move: int = 25  # plain moves that one among obstacles costs as much as
    gateways: int = 2400  # points of regions that the stops are joined to
    relaxations: float = 2e9  # of moves, in the searches from all of those
    near: int = 12  # regions that each of many targets is joined to
    all_near: int = 4000  # and the most for all targets together
    feet: int = 48  # points of regions with a body, that each of few targets is joined to
    ways: int = 20_000  # between stops, that are measured among obstacles


@dataclass(frozen=True)
class AnnealingTuning:
    """How long many targets are shuffled. More steps find a shorter round."""

    steps: int = 600  # for each target
    most_steps: int = 70_000
    hottest: float = 0.5  # of the mean cost from one target to the next
    coldest: float = 0.01
    neighbours: int = 24  # of a target, that a step may take out with it or join it to
    previews: tuple[float, ...] = 0.002, 0.02, 0.15  # shorter searches, for a caller who waits


NETWORK = NetworkTuning()
ANNEALING = AnnealingTuning()
