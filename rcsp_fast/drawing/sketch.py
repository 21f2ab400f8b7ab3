"""What a picture shows, in order from back to front, whichever library draws it."""

from collections.abc import Sequence

import numpy as np

from ..api.access import layout_of
from ..api.explain import buried_regions, graph_of
from ..api.measures import wind_in_plane
from ..api.problem import Problem
from ..base.checks import counted
from ..model.route import Route
from ..solver.method import Method
from ..timing.flight import FlightSamples, Trajectory, conditions_of
from . import looks
from .arrows import flow_arrows, heads_along, wind_arrows
from .captions import route_caption, terms, wind_words
from .cells import cells_of, halo_of
from .failure import failure_of
from .graticule import angle_words
from .layers import GridCells, Lines, Marks, Rank, Sets
from .names import labels, obstacle_labels, once_each, stop_labels
from .outlines import Outlines, grids_of, grown, merged, outlines_of
from .panels import Panel, panels_of
from .track import Track, flight_track, route_track
from .traffic import Mover, movers_of
from .view import Frame, Projection

_SHORT = 0.012  # of the frame: a visit shorter than this gets a mark
_LONGEST_ARROW = 0.055  # of the frame
_MOST_MARKS = 70  # of full size
_MOST_GROWN = 5000  # obstacles whose clearance is drawn


class Sketch:
    """A problem and its route or trajectory as layers, in the coordinates shown.

    Attributes
    ----------
    focus : array, shape (k, 2) or (k, 3)
        The points that matter most: the route's waypoints, or else the ends and what parts them.
    backdrop
        Lines that lie behind the route, and that names may cover.
    labels
        The most wanted first, since not all may find room.
    """

    def __init__(
        self,
        problem: Problem,
        result: Route | Trajectory | None,
        axes: Sequence[int],
        graph: Method | None,
    ) -> None:
        self.problem, self.axes, self.solid = problem, list(axes), len(axes) == 3
        self._layout = layout_of(problem)
        self.view = Projection(self._layout.surface, self.axes)
        self.chart = self._layout.surface.chart
        self.flight = result if isinstance(result, Trajectory) else None
        self.route = route = result.route if isinstance(result, Trajectory) else result
        self.track: Track | None = None
        self.sets: list[Sets] = []
        self.cells: list[GridCells] = []
        self.backdrop: list[Lines] = []
        self.lines: list[Lines] = []
        self.marks: list[Marks] = []
        self.panels: list[Panel] = []
        self.movers: list[Mover] = []
        self.flow_scale = 0.0  # the length of an arrow for a flow as fast as the vehicle
        self.focus = stops = self.view.placed(np.vstack([problem.start, problem.goal, problem.via]))
        self.labels = stop_labels(problem, stops[:2], stops[2:])

        regions, buried = outlines_of(self._layout.flat_regions, axes), buried_regions(problem)
        regions, unusable = regions.but(buried), regions.of(buried)
        obstacles = outlines_of(self._layout.flat_obstacles, axes)
        if route is None:
            self.caption = self._add_map(regions, obstacles)
        elif len(route.waypoints):
            self.caption = self._add_route(regions, route)
        else:
            self.caption = self._add_failure(regions, route)
        self._add_obstacles(obstacles, route)
        self.sets.append(Sets(looks.BURIED, unusable))  # over what buries them
        self.sets.sort(key=lambda each: each.kind == "traffic")
        self._take_out_grids()
        self._add_wind()
        if graph is not None:
            self._add_graph(graph)
        self.marks += [Marks(looks.VIA, stops[2:])] * (len(stops) > 2)
        self.marks += [Marks(looks.START, stops[:1]), Marks(looks.GOAL, stops[1:2])]
        self.sets = [each for each in self.sets if len(each.outlines.counts)]
        self.labels = once_each(self.labels)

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
        return f"{counted(len(self.problem.regions), 'region')}, {terms(self.problem)}"

    def _add_route(self, regions: Outlines, route: Route) -> str:
        problem, flight, visited = self.problem, self.flight, regions.of(route.sequence)
        if flight is None:
            self.track = track = route_track(problem, route, self.view)
        else:
            self.track = track = flight_track(problem, flight, self.view)
        self.focus, self.panels = track.points, panels_of(problem, track.record)
        self.sets.append(Sets(looks.REGION, regions.but(route.sequence)))
        self.sets.append(Sets(looks.VISITED, visited.where(visited.counts > 1)))
        drawn = [line for each in track.lines for line in each.lines]
        self.frame = Frame.about(np.vstack([self.focus, *drawn]), visited.points, problem.budget)
        self.lines += track.lines
        if problem.wind is not None or len(problem.via):  # then the direction is not plain to see
            for look, lines in track.lines:
                heads = heads_along(lines, self.frame)
                self.lines += [Lines(look._replace(label="_direction"), heads)] * bool(heads)
        self._add_visits(route, track, only_stations=bool((visited.counts == 1).all()))
        if flight is not None and isinstance(track.record, FlightSamples):
            self._add_traffic(movers_of(flight, track.record.time, track.points, self.view))
        return route_caption(problem, route, flight)

    def _add_visits(self, route: Route, track: Track, only_stations: bool) -> None:
        """Name the visits, and mark those that are too short to see."""
        entries, exits = track.visits.swapaxes(0, 1)
        self.labels += labels(route.names, entries, Rank.VISIT)
        lengths = np.linalg.norm(exits - entries, axis=1)
        if (short := lengths < _SHORT * self.frame.sides.max()).any():
            look = looks.SHORT_VISIT._replace(label="visit") if only_stations else looks.SHORT_VISIT
            if short.sum() > _MOST_MARKS:  # they would hide the route
                look = look._replace(size=2, edge=looks.INSIDE.colour)
            self.marks.append(Marks(look, entries[short]))

    def _add_traffic(self, movers: list[Mover]) -> None:
        self.movers = movers
        if movers:
            self.sets.append(Sets(looks.TRAFFIC, merged([m.outlines for m in movers]), "traffic"))
        if tracks := [each.track for each in movers if np.ptp(each.track, axis=0).any()]:
            self.backdrop.append(Lines(looks.TRACK, tracks))
        seen = [each for each in movers if self.frame.holds(each.centre[None])[0]]
        self.labels += labels([m.name for m in seen], [m.centre for m in seen], Rank.TRAFFIC)

    def _add_failure(self, regions: Outlines, route: Route) -> str:
        failure = failure_of(self.problem, route, regions, self.view)
        self.sets, self.lines, self.marks = failure.sets, failure.lines, failure.marks
        self.labels += failure.labels
        self.focus = np.vstack([self.focus, *failure.focus])
        self.frame = Frame.about(self.focus, regions.points, self.problem.budget)
        return failure.caption

    def _add_obstacles(self, obstacles: Outlines, route: Route | None) -> None:
        """Obstacles win over regions, so they cover them; in 3-D that would hide too much."""
        layers, flat = [], self._layout.flat_obstacles
        shapes = obstacles.but([*grids_of(flat, self.axes)])
        if self._shows_clearance and len(shapes.counts):
            halos = grown(flat, shapes.nearest(self.focus, _MOST_GROWN), self.problem.clearance)
            layers.append(Sets(looks.CLEARANCE, halos, "obstacle"))
        blocked = route.stats.get("blocked") if route else None
        culprits = [blocked["obstacle"]] if blocked else []
        layers.append(Sets(looks.OBSTACLE, obstacles.but(culprits), "obstacle"))
        layers.append(Sets(looks.CULPRIT, obstacles.of(culprits), "obstacle"))
        self.sets = self.sets + layers if self.problem.dim <= 2 else layers + self.sets
        self.labels += obstacle_labels(self.problem, obstacles, self.view, self.frame, self.focus)

    def _take_out_grids(self) -> None:
        """Swap the box that has stood for each grid for its cells."""
        lists = {"region": self._layout.flat_regions, "obstacle": self._layout.flat_obstacles}
        grids = {kind: grids_of(regions, self.axes) for kind, regions in lists.items()}
        for index, (look, outlines, kind) in enumerate(self.sets):
            for owner in np.intersect1d(outlines.owners, [*grids.get(kind, ())]).astype(int):
                cells = cells_of(grids[kind][owner], look, self.axes, self.frame)
                if cells.mask.any():
                    self.cells.append(cells)
                    if kind == "obstacle" and self._shows_clearance:
                        self.cells.insert(0, halo_of(cells, self.problem.clearance))
            self.sets[index] = Sets(look, outlines.but([*grids.get(kind, ())]), kind)

    def _add_wind(self) -> None:
        if conditions := self.flight and conditions_of(self.flight):
            places, flows = map(self.view.shown, conditions.along.swapaxes(0, 1))
            strongest = max(
                np.linalg.norm(each, axis=-1).max() for each in (flows, conditions.frames)
            )
            self.flow_scale = _LONGEST_ARROW * self.frame.sides.max() / (strongest or 1)
            facts = self.route.stats["forecast"] if self.route else {}
            noun, unit = "current" if facts["current"] else "wind", " m/s" * bool(self.chart)
            noun = noun if facts["fields"] else "flow"
            label = f"{noun} as it passes, up to {facts['strongest']:.3g}{unit}"
            if arrows := flow_arrows(places, self.flow_scale * flows, self.frame):
                self.backdrop.append(Lines(looks.FLOW._replace(label=label), arrows))
        elif self.problem.wind is not None:
            wind = self.view.shown(wind_in_plane(self.problem)[None])[0]
            if wind.any():
                look = looks.WIND._replace(label=wind_words(self.problem))
                self.backdrop.append(Lines(look, wind_arrows(wind, self.frame)))

    def _add_graph(self, method: Method) -> None:
        if graph := graph_of(self.problem, method):
            look = looks.GRAPH_PATH._replace(label=f"graph path ({graph.length:.6g})")
            self.lines.append(Lines(look, [self.view.shown(graph.waypoints)]))
            self.marks.insert(0, Marks(looks.NODES, self.view.shown(graph.nodes)))

    @property
    def _shows_clearance(self) -> bool:
        return self.problem.clearance > 0 and self.problem.dim == 2 and self.axes == [0, 1]
