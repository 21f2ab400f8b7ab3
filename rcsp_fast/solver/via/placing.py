"""The best waypoints for a tour's regions: one SOCP, in which a flight's hops share a limit."""

from ...base.arrays import consecutive
from ...base.telemetry import note, stage
from ...base.tolerances import SETTLED
from ...geometry.solids import solids_hit_by
from ..hops import bent
from ..refine.focus import has_fine_polygons
from ..refine.optimise import optimise
from ..refine.repair import repair
from ..refine.simplify import simplify
from ..refine.socp import place, vast_among
from .mission import Mission
from .tour import Chain, Tour

_ROUNDS = 4  # among obstacles, where a hop's bends may change as it moves
LEEWAY = 3.5  # allowances: a flight may take one on its way to a via point, and two on its way on


@stage("socp")
def placed(mission: Mission, tour: Tour) -> Tour:
    """Return the cheapest tour on the same chain. Failing that, `tour` stands."""
    chain, drift = tour.chained(mission.catalogue), mission.flat.drift
    least, allowance = chain.shortest_hops()[0], LEEWAY * mission.allowance
    if chain.submap.sampled:  # the tour's own bends may beat the samples
        least = least.clip(max=chain.costs)
    if not chain.fits(least, allowance):
        return tour
    for turn in range(_ROUNDS if chain.submap.ways else 1):
        submap, path = chain.submap, bent(chain.submap, chain.path)
        found = place(submap, path, submap.ends, (chain.flights, chain.limits))
        note(refinement="failed" if found is None else "solved")
        trial = chain._replace(path=found or path)
        shared = trial.shared_out(least)
        if (
            submap.ways
            or has_fine_polygons(submap, path.chain)
            or vast_among(submap, path.chain).any()
        ):
            path = optimise(shared, trial.path, submap.ends)
        else:
            path = repair(shared, trial.path)
        trial = chain._replace(path=simplify(shared, path, drop=False))
        gain = 1 - trial.path.cost(drift) / (chain.path.cost(drift) or 1)
        if gain < -SETTLED or not _flyable(trial, allowance) or (turn and gain < SETTLED):
            break
        chain = trial
    return chain.tour()


def _flyable(chain: Chain, allowance: float) -> bool:
    ways, legs = chain.submap.ways, consecutive(chain.path.polyline)
    blocked = ways is not None and (solids_hit_by(ways.obstacles.solids, legs) >= 0).any()
    return not blocked and chain.fits(chain.costs, allowance)
