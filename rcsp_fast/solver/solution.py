"""What a search returns."""

from collections.abc import Callable
from typing import NamedTuple

from .path import Path
from .search.corridor import Corridor
from .search.graph import Graph
from .search.network import Network
from .submap import Submap


class SearchRecord(NamedTuple):
    """What a search leaves behind, for a later plan or a picture."""

    network: Network
    corridor: Corridor
    graph: Graph
    scale: float  # of its errors


class Solution(NamedTuple):
    """A flyable path from the start to the goal of a submap."""

    submap: Submap
    path: Path
    search: SearchRecord | None = None
    exact: bool = False  # no route is cheaper


# A search hands over its *incumbent*, the best flyable route so far, to a caller who may not wait.
Offer = Callable[[Solution], None]
