"""The least budget that allows a route through via points in some order."""

import numpy as np

from ..base.arrays import Ints
from ..base.tolerances import ESTIMATED
from ..earth.surface import Surface
from ..geometry.cost import step_costs
from ..model.maps import FlatMap, Query
from ..solver.least_budget import Gap, narrowest_gap
from .annealing import annealed_order
from .exact import best_order
from .network import CostTable, survey_of, without_budget
from .search import stranded_targets
from .tuning import ANNEALING, NETWORK


def least_widest_gap(surface: Surface, flat: FlatMap, query: Query) -> Gap:
    """Return the flight that sets the least budget, in the order that makes it least."""
    gaps: dict[bytes, Gap] = {}

    def search(trial: FlatMap, start: Query) -> Gap | None:
        network = survey_of(surface, trial, start).network
        if next(stranded_targets(network), None) is not None:
            return None
        if (order := _quick_order(network)) is None:
            return None
        if order.tobytes() not in gaps:
            gaps[order.tobytes()] = surface.widest_gap(flat, query.passing(order))
        gap = gaps[order.tobytes()]
        return gap if gap.width <= trial.budget * (1 + ESTIMATED) else None

    # The search takes the straight lines of the order given for the least that any route costs.
    stops = np.vstack([query.start, query.goal, query.via])
    shortest = _quick_order(without_budget(step_costs(flat.drift, stops - stops[:, None])))
    assert shortest is not None
    query = query.passing(shortest)
    return narrowest_gap(flat, query, search)


def _quick_order(network: CostTable) -> Ints | None:
    if network.stops <= NETWORK.exact + 2:
        return best_order(network)[0]
    return annealed_order(network, ANNEALING.previews[1])
