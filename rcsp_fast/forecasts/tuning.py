"""The parameters of the search in a forecast. None bears on whether a flight is flyable."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LatticeTuning:
    """How the area is searched. A finer lattice misses fewer ways, and waits more exactly."""

    # Of the route in the mean wind, by which the area exceeds that: at first, and if it is cramped.
    margins: tuple[float, float] = 0.35, 1.0
    side: int = 80  # nodes along the area's longer side
    patient_side: int = 50  # the same, for the search that tries later departures
    reach: float = 3.65  # cells: a node has neighbours in 32 directions
    leniency: float = 0.015  # of the budget, since a way on the lattice is longer than it need be
    error: float = 0.012  # of the duration, that a polish may gain on the lattice
    waits: int = 24  # departures that are tried, in the time that the trip should take
    samples: int = 2000  # of the regions, and as many of the obstacles' corners
    states: int = 4_000_000  # nodes times stages, past which only the mean wind's route is polished
    labels: int = 3_000_000


@dataclass(frozen=True)
class PolishTuning:
    """How the points of a course are moved. More rounds come nearer the best curve."""

    rounds: int = 14
    first: float = 0.7  # cells, by which they move in the first round
    shrink: float = 0.7
    coarse: int = 4  # rounds, after which long legs are cut
    spares: tuple[float, ...] = 1e-4, 1e-3, 5e-3  # of the budget, held back until the flight fits
    waits: int = 5  # departures that are tried before the last one, and as many after


LATTICE = LatticeTuning()
POLISH = PolishTuning()
