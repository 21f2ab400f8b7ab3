"""Planning from a kept search where that can vouch for the new start, and afresh where not."""

import math

import numpy as np

from ..base.arrays import Floats, consecutive
from ..base.telemetry import note, stage
from ..geometry.cost import cost_between, leg_costs
from ..model.maps import FlatMap, Trip
from ..solver.hops import bent
from ..solver.path import Path
from ..solver.pipeline import Method, Solution, find_path
from ..solver.refine.simplify import simplify
from ..solver.search.corridor import slack_for
from ..solver.submap import GOAL, START, straight_cost
from .approach import Approach, approach_from, best_entries
from .heads import heads_toward
from .kept import LONG_LOSS, KeptSearch
from .rejoin import Rejoining, shortest_head, splice

KEPT_GOALS = 4
KEPT_BYTES = 512 * 2**20
_SPARE = 1.5  # budgets of extra corridor, which a drifting start and removed regions use up
_SHORT_HEAD = 3  # visits
_KINK = 0.02  # scales
_RIVAL = 0.01  # scales by which a head may be longer than the best, and yet win if improved


def find_or_resume(flat: FlatMap, trip: Trip, searches: dict[bytes, KeptSearch]) -> Solution | None:
    """Return a path, and leave in `searches` what a later plan to the same goal could use."""
    goal = trip.goal.tobytes()
    earlier = searches.get(goal) if straight_cost(flat, trip) > trip.initial_budget else None
    kept: KeptSearch | None
    solution: Solution | None
    if resumed := earlier and _resume(earlier.up_to_date(), trip):
        kept, solution = resumed
    else:
        solution = find_path(flat, trip, Method(), _SPARE * flat.budget)
        kept = solution and KeptSearch.of(solution)
    if kept:
        # Single dictionary operations are atomic, and a lost update costs only a search.
        searches.pop(goal, None)
        searches[goal] = kept
        held = 0
        for age, (key, each) in enumerate(reversed(searches.copy().items())):
            held += each.nbytes
            if age >= KEPT_GOALS or held > KEPT_BYTES:
                searches.pop(key, None)
    return solution


@stage("replan")
def _resume(kept: KeptSearch, trip: Trip) -> tuple[KeptSearch, Solution] | None:
    network, rejoining = kept.search.network, Rejoining(kept.submap, trip, kept.path)
    approach = approach_from(rejoining)
    totals, nodes = best_entries(approach, kept.graph.nodes, kept.graph.costs[GOAL])
    best = float(totals.min(initial=math.inf))
    # A route from the new start that could be shorter must lie in the old start's ellipse.
    moved = cost_between(kept.submap.drift, kept.submap.ends[START], trip.start)
    if best == math.inf or moved + best > network.bound + kept.scale * (not kept.of_stations):
        return None
    exact = kept.of_stations and not network.thinned
    if not (exact or (kept.can_lose(kept.loss, best) and _covers(kept, approach, best))):
        return None

    if kept.of_stations:
        onward = kept.graph.path_from(nodes[totals.argmin()])
        local = rejoining.local(onward.chain[:-1])
        chain = np.array([START, *range(2, local.shapes.size), GOAL])
        hops = local.shapes.points[consecutive(chain)]
        solution = Solution(local, simplify(local, bent(local, Path(chain, hops))), exact=exact)
    else:
        heads = heads_toward(
            kept.path, kept.removed, kept.graph, approach, totals, nodes, kept.scale
        )
        head, rivals = shortest_head(rejoining, heads, _RIVAL * kept.scale)
        if max(each.own for each in rivals) > _SHORT_HEAD and not kept.can_lose(LONG_LOSS, best):
            return None
        limits = np.append(trip.initial_budget, kept.submap.limits[GOAL:])  # not the old start's
        solution = Solution(kept.submap._replace(limits=limits), splice(rejoining, head))
        if head.own > _SHORT_HEAD:  # a short head is not kept, so that small losses never add up
            kept = kept._replace(path=solution.path, loss=LONG_LOSS)
    sampled = network.thinned and kept.submap.shapes.dim <= 3
    if sampled and _first_kink(kept.submap.drift, solution.path) > _KINK * kept.scale:
        return None
    note(nodes=len(kept.graph.homes), edges=len(kept.graph.moves.data), graph_length=best)
    return kept, solution


def _first_kink(drift: Floats, path: Path) -> float:
    """Return what the first visit adds to the way. In a crowd, a set left out may add less."""
    points = path.waypoints[:4]
    return float(leg_costs(drift, points).sum()) - cost_between(drift, points[0], points[-1])


def _covers(kept: KeptSearch, approach: Approach, best: float) -> bool:
    """Tell whether the corridor, chosen for the old start, is wide enough for the new one."""
    network, corridor, graph = kept.search
    coarse = corridor.coarse
    if coarse is None or not network.live[approach.sets].all():
        return False
    # A path that leaves the corridor cost the old start more than the ceiling. The new start
    # is at most `head_start` better placed for it.
    head_start = -best_entries(approach, coarse.nodes, coarse.costs[START], -1.0)[0].min()
    through = head_start + best_entries(approach, coarse.nodes, coarse.costs[GOAL])[0].min()
    if kept.graph is not graph:
        through += best - best_entries(approach, graph.nodes, graph.costs[GOAL])[0].min()
    return bool(through + 0.8 * slack_for(kept.scale, best / kept.scale) <= corridor.ceiling)
