"""Where a vehicle that refills only on the ground must land."""

import numpy as np

from ..base.arrays import Floats
from ..base.checks import InputError


def landings(spans: Floats, total: float, first: float, full: float, slack: float) -> list[float]:
    """Return the fewest landings that a route needs, each as the cost flown up to it.

    Where there is a choice, a landing is in the middle of what its region allows. That keeps it
    off the region's edge, and leaves something over on the flights before and after it.

    Parameters
    ----------
    spans : array, shape (k, 2)
        The stretches on which the vehicle can land, in order.
    total
        The cost of the whole route.
    first, full
        The most that the first flight may cost, and each later one.
    slack
        The rounding to forgive.
    """
    begins, ends = spans.T
    earliest, needed = [], total  # from the goal backward: each landing is there or later
    while needed > first + slack:
        span = ends.searchsorted(needed - full - slack)
        sooner = np.clip(needed - full, *spans[span]) if span < len(spans) else needed
        if sooner >= needed:
            raise InputError("the route has a hop that one flight cannot cover")
        earliest.append(needed := float(sooner))

    chosen, reach = [], first
    for low in reversed(earliest):
        span = max(begins.searchsorted(reach + slack, "right") - 1, ends.searchsorted(low))
        middle = (max(low, begins[span]) + min(reach, ends[span])) / 2
        chosen.append(float(np.clip(middle, max(low, begins[span]), ends[span])))
        reach = chosen[-1] + full
    return chosen
