"""How a route is to be found."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints


class Method(NamedTuple):
    """How a route is to be found. The first four are the options of `solve`."""

    levels: int | None = None
    corridor: bool = True
    refine: bool = True
    sequence: Ints | None = None  # with via points, it has -1 at each
    spare: float = 0.0  # also search the routes that are this much dearer, for later plans
    to_beat: float = np.inf  # the cost of a route at hand. A search may then miss dearer ones


SINGLE_HOP = Method(sequence=np.empty(0, np.int64))
