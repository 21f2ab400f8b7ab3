"""What a picture shows, in order from back to front, whichever library draws it."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..api.explain import graph_of, sides_of, way_across
from ..api.feasibility import blocking_gap
from ..api.problem import Problem, end_names, layout_of
from ..base.arrays import Floats, leg_lengths
from ..base.checks import InputError, counted
from ..io.legs import Itinerary, Stretch, itinerary_of
from ..io.words import blocked_words, length_words, rounded_up
from ..model.route import Route
from ..solver.pipeline import Method
from . import looks
from .graticule import angle_words
from .outlines import Outlines, grown, outlines_of
from .view import Frame, shown

_SHORT = 0.012  # of the frame: a visit shorter than this gets a mark
_UNSEEN = 1e-7  # of the route: a stretch shorter than this is only rounding
_MOST_MARKS = 70  # of full size
_MOST_LABELS = 60
_CURVED = 50_000.0  # metres: a longer geodesic is drawn as a curve
_MOST_GROWN = 5000  # obstacles whose clearance is drawn


class Sets(NamedTuple):
    look: looks.Fill
    outlines: Outlines
    kind: str = "region"  # what the owners are


class Lines(NamedTuple):
    look: looks.Stroke
    lines: list[Floats]


class Marks(NamedTuple):
    look: looks.Marker
    points: Floats


class Label(NamedTuple):
    text: str
    point: Floats


class Sketch:
    """A problem and its route as layers, in the coordinates shown.

    Attributes
    ----------
    focus : array, shape (k, 2) or (k, 3)
        The points that matter most: the route's waypoints, or else the ends and what parts them.
    labels
        The most wanted first, since not all may find room.
    """

    def __init__(
        self, problem: Problem, route: Route | None, axes: Sequence[int], graph: Method | None
    ) -> None:
        self.problem, self.axes, self.solid = problem, list(axes), len(axes) == 3
        self._layout = layout_of(problem)
        self.chart = self._layout.surface.chart
        self.sets: list[Sets] = []
        self.lines: list[Lines] = []
        self.marks: list[Marks] = []
        self.itinerary: Itinerary | None = None
        self.focus = ends = self._placed(np.array([problem.start, problem.goal]))
        self.labels = [
            Label(name, end) for name, end in zip(end_names(problem), ends, strict=True) if name
        ]

        regions = outlines_of(self._layout.flat_regions, axes)
        obstacles = outlines_of(self._layout.flat_obstacles, axes)
        if route is None:
            self.caption = self._add_map(regions, obstacles)
        elif len(route.waypoints):
            self.caption = self._add_route(regions, route)
        else:
            self.caption = self._add_failure(regions, route)
        self._add_obstacles(obstacles, route)
        if graph is not None:
            self._add_graph(graph)
        self.marks += [Marks(looks.START, ends[:1]), Marks(looks.GOAL, ends[1:])]
        self.sets = [each for each in self.sets if len(each.outlines.counts)]

    @property
    def has_graticule(self) -> bool:
        return self.chart is not None and self.axes == [0, 1]

    def axis_titles(self) -> list[str]:
        if self.chart is None:
            return ["xyz"[axis] if self.problem.dim <= 3 else f"axis {axis}" for axis in self.axes]
        centre = " ".join(angle_words(self.chart.centre[axis], axis, 2) for axis in (1, 0))
        return [f"{self.chart.unit} {('east', 'north')[axis]} of {centre}" for axis in self.axes]

    def _add_map(self, regions: Outlines, obstacles: Outlines) -> str:
        self.sets.append(Sets(looks.REGION, regions))
        points = np.vstack([self.focus, regions.points])
        self.frame = Frame.about(points, obstacles.points, self.problem.budget)
        return f"{counted(len(self.problem.regions), 'region')}, {self._terms()}"

    def _add_route(self, regions: Outlines, route: Route) -> str:
        self.itinerary = itinerary_of(self.problem, route)
        self.focus, visited = self._placed(route.waypoints), regions.of(route.sequence)
        self.sets.append(Sets(looks.REGION, regions.but(route.sequence)))
        self.sets.append(Sets(looks.VISITED, visited.where(visited.counts > 1)))
        self.lines += self._strokes(route, self.itinerary)
        drawn = np.vstack([self.focus, *(line for each in self.lines for line in each.lines)])
        self.frame = Frame.about(drawn, visited.points, self.problem.budget)
        self._add_visits(route, only_stations=bool((visited.counts == 1).all()))
        length = length_words(self.problem, route.length)
        visits = counted(len(route.sequence), "visit")
        return f"{route.status}: length {length}, {visits}, {self._terms()}"

    def _strokes(self, route: Route, itinerary: Itinerary) -> list[Lines]:
        plane = self._layout.surface.to_plane(route.waypoints)
        lines: dict[looks.Stroke, list[Floats]] = {
            look: [] for look in (looks.INSIDE, looks.HOP, looks.TIGHT_HOP)
        }
        for stretch in itinerary.stretches:
            if stretch.length > _UNSEEN * route.length:
                curve = self._curve(plane[stretch.first : stretch.last + 1])
                lines[_look_of(stretch)].append(shown(curve, self.axes))
        return [Lines(look, each) for look, each in lines.items() if each]

    def _add_visits(self, route: Route, only_stations: bool) -> None:
        """Name the visits, and mark those that are too short to see."""
        entries, exits = self.focus[route.visits.T]
        named = [each for each in zip(route.names, entries, strict=True) if each[0]]
        for name, entry in named[:: 1 + len(named) // _MOST_LABELS]:
            self._label(name, entry)
        short = np.linalg.norm(exits - entries, axis=1) < _SHORT * self.frame.sides.max()
        if short.any():
            look = looks.SHORT_VISIT._replace(label="visit") if only_stations else looks.SHORT_VISIT
            if short.sum() > _MOST_MARKS:  # they would hide the route
                look = look._replace(size=2, edge=looks.INSIDE.colour)
            self.marks.append(Marks(look, entries[short]))

    def _add_failure(self, regions: Outlines, route: Route) -> str:
        """Show why there is no route, as far as that is known."""
        caption, blocked = f"no route with {self._terms()}", route.stats.get("blocked")
        if route.status == "unknown":
            self.sets.append(Sets(looks.REGION, regions))
            caption = f"unknown: no route found with {self._terms()}, and none ruled out"
        elif blocked:
            self.sets.append(Sets(looks.REGION, regions))
            caption = (
                f"no route: {blocked_words(self.problem, blocked['end'], blocked['obstacle'])}"
            )
        else:
            sides = sides_of(self.problem)[regions.owners]
            for side, look in enumerate((looks.OUT_OF_REACH, looks.NEAR_SIDE, looks.FAR_SIDE)):
                self.sets.append(Sets(look, regions.where(sides == side)))
            caption += self._add_widest_hop()
        self.frame = Frame.about(self.focus, regions.points, self.problem.budget)
        return caption

    def _add_widest_hop(self) -> str:
        try:
            widest = blocking_gap(self.problem)
        except InputError:  # the search for it is past a limit
            return ""
        if widest.width <= self.problem.budget:  # it is a fixed sequence that fails
            return ""
        if widest.width == math.inf:
            stranded = not self.problem.obstacles
            return (
                ": the initial budget reaches no region" if stranded else ", nor with a larger one"
            )
        ends = shown(widest.ends, self.axes)
        self.focus = np.vstack([self.focus, ends])
        if (way := way_across(self.problem, widest)) is None:
            self.marks.append(Marks(looks.RING, ends))
        else:
            line = shown(self._curve(way), self.axes)
            self.focus = np.vstack([self.focus, line])
            self.lines.append(Lines(looks.TOO_FAR, [line]))
            self.marks.append(Marks(looks.RING, _halfway(line)[None]))
        for owner, end in zip(widest.owners, ends, strict=True):
            self._label(self._layout.regions.name(owner) if owner >= 0 else None, end)
        width = length_words(self.problem, rounded_up(widest.width), 7)
        if self.problem.obstacles and self.problem.dim > 2:  # a smaller one is not ruled out
            return f": a budget of {width} would do"
        return f": a hop of {width} is needed"

    def _add_obstacles(self, obstacles: Outlines, route: Route | None) -> None:
        """Obstacles win over regions, so they cover them; in 3-D that would hide too much."""
        layers, clearance = [], self.problem.clearance
        if clearance and self.problem.dim == 2 and self.axes == [0, 1] and len(obstacles.counts):
            near = obstacles.nearest(self.focus, _MOST_GROWN)
            halos = grown(self._layout.flat_obstacles, near, clearance)
            layers.append(Sets(looks.CLEARANCE, halos, "obstacle"))
        blocked = route.stats.get("blocked") if route else None
        culprits = [blocked["obstacle"]] if blocked else []
        layers.append(Sets(looks.OBSTACLE, obstacles.but(culprits), "obstacle"))
        layers.append(Sets(looks.CULPRIT, obstacles.of(culprits), "obstacle"))
        self.sets = self.sets + layers if self.problem.dim <= 2 else layers + self.sets

    def _add_graph(self, method: Method) -> None:
        if graph := graph_of(self.problem, method):
            look = looks.GRAPH_PATH._replace(label=f"graph path ({graph.length:.6g})")
            self.lines.append(Lines(look, [shown(graph.waypoints, self.axes)]))
            self.marks.insert(0, Marks(looks.NODES, shown(graph.nodes, self.axes)))

    def _label(self, name: str | None, point: Floats) -> None:
        if name and all(name != label.text for label in self.labels):
            self.labels.append(Label(name, point))

    def _terms(self) -> str:
        terms = {"budget": self.problem.budget, "clearance": self.problem.clearance}
        return ", ".join(f"{k} {length_words(self.problem, v)}" for k, v in terms.items() if v)

    def _placed(self, points: Floats) -> Floats:
        return shown(self._layout.surface.to_plane(points), self.axes)

    def _curve(self, points: Floats) -> Floats:
        """Follow the geodesics between points of a chart, on which they are not quite straight."""
        if self.chart is None:
            return points
        parts = [points[:1]]
        for tail, head in pairwise(points):
            if count := int(math.dist(tail, head) * self.chart.metres / _CURVED):
                parts.append(self.chart.along(tail, head, count))
            parts.append(head[None])
        return np.vstack(parts)


def _halfway(line: Floats) -> Floats:
    along = np.append(0.0, leg_lengths(line).cumsum())
    return np.array([np.interp(along[-1] / 2, along, axis) for axis in line.T])


def _look_of(stretch: Stretch) -> looks.Stroke:
    if stretch.region is not None:
        return looks.INSIDE
    return looks.TIGHT_HOP if stretch.at_limit else looks.HOP
