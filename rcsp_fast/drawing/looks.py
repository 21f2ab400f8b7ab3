"""The colours and sizes of a picture. The colours stay apart under common colour blindness."""

from typing import NamedTuple

INK, FAINT_INK, PAPER, GRID = "#22303a", "#66747e", "#f1f7fb", "#d3dde4"
OBSTACLE_INK = "#6b5a3c"


class Fill(NamedTuple):
    """How sets are drawn."""

    label: str
    face: str
    edge: str
    opacity: float = 0.45  # in 3-D

    def among(self, faces: int) -> "Fill":
        """Return the look for so many faces in 3-D: a few can be bolder, and hide nothing."""
        return self._replace(opacity=max(self.opacity, 0.45)) if faces < 200 else self


class Stroke(NamedTuple):
    """How lines are drawn."""

    label: str
    colour: str
    width: float  # in points
    dashed: bool = False


class Marker(NamedTuple):
    """How points are drawn."""

    label: str
    shape: str  # "circle", "diamond" or "star"
    face: str | None
    edge: str
    size: float  # in points


REGION = Fill("region", "#d9ece2", "#74b497", 0.16)
VISITED = Fill("visited region", "#86d0ae", "#2f9470", 0.6)
OBSTACLE = Fill("obstacle", "#e4d9c4", "#a39275", 0.35)
CLEARANCE = Fill("clearance", "#f6f0e3", "#dccfb8")
CULPRIT = Fill("obstacle in the way", "#f2b893", "#d55e00")
BURIED = Fill("unusable region", "#d5d0d3", "#6f6870", 0.3)
TRAFFIC = Fill("traffic, when nearest", "#ecc9df", "#b0508c", 0.4)
OUT_OF_REACH = Fill("out of reach", "#e2e4e5", "#aeb4b8", 0.16)
NEAR_SIDE = Fill("in reach of the start", "#a5dcc2", "#2f9470", 0.3)
FAR_SIDE = Fill("in reach of the goal", "#b3d5ef", "#3f8cc4", 0.3)

WIND = Stroke("wind", "#8fa9bd", 0.9)
FLOW = Stroke("flow as it passes", "#2a9d8f", 1.1)
TRACK = Stroke("its track", "#b0508c", 0.9, dashed=True)
HOP = Stroke("hop", "#0072b2", 2.0)
TIGHT_HOP = Stroke("hop at the limit", "#d55e00", 2.8)
INSIDE = Stroke("inside a region", "#00553d", 2.0)
TOO_FAR = Stroke("too far apart", "#d55e00", 2.4, dashed=True)
GRAPH_PATH = Stroke("graph path", "#b0508c", 1.4, dashed=True)

START = Marker("start", "circle", "white", INK, 9)
GOAL = Marker("goal", "star", "#ffd23f", INK, 15)
VIA = Marker("via point", "diamond", "#cc79a7", INK, 7.5)
VEHICLE = Marker("vehicle", "circle", INK, "white", 11)
SHORT_VISIT = Marker("short visit", "circle", "#00694c", "white", 7)
NODES = Marker("nodes", "circle", INK, INK, 1.2)
RING = Marker("_ring", "circle", None, "#d55e00", 24)  # an underscore keeps it out of the legend
