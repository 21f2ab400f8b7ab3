"""What a search returns."""

from typing import NamedTuple

from .path import Path
from .search.corridor import Corridor
from .search.graph import Graph
from .search.network import Network
from .submap import Submap


class Search(NamedTuple):
    """What a search leaves behind, for a later plan or a picture."""

    network: Network
    corridor: Corridor
    graph: Graph
    scale: float  # of its errors


class Solution(NamedTuple):
    """A flyable path from the start to the goal of a submap."""

    submap: Submap
    path: Path
    search: Search | None = None
    exact: bool = False  # no route is cheaper
