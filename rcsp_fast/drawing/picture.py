"""The picture of a problem and its route."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..api.explain import graph_of, sides_of
from ..api.feasibility import blocking_gap, verify
from ..api.problem import Problem, layout_of, solver_input
from ..base.arrays import Floats
from ..io.export import legs_of
from ..model.maps import FlatMap, Trip
from ..model.route import Route
from ..solver.pipeline import Method
from .canvas import Canvas

# Colours that stay apart under the common kinds of colour blindness.
_REGION, _VISITED, _FAR_SIDE = "#d4d4cc", "#8fd0b8", "#a9cfec"
_HOP, _TIGHT, _INSIDE, _GRAPH = "#0072b2", "#d55e00", "#00694c", "#b0508c"
_MOST_LABELS = 25


def draw(
    problem: Problem, route: Route | None, ax: Any, axes: Sequence[int], graph: Method | None
) -> Any:
    """Draw on `ax` alone, or fill a figure with the map and the budget along the route."""
    has_route = route is not None and route.status != "infeasible"
    below = None
    if not hasattr(ax, "plot"):
        figure, grid = ax, ax.add_gridspec(1 + has_route, height_ratios=[5, 1][: 1 + has_route])
        solid = {"projection": "3d", "computed_zorder": False} if len(axes) == 3 else {}
        ax = figure.add_subplot(grid[0], **solid)
        below = figure.add_subplot(grid[1]) if has_route else None
    canvas, (_, flat, trip) = Canvas(ax, axes), solver_input(problem)
    unit = f" {problem.unit}" if problem.unit else ""

    if route is None:
        canvas.sets(flat.shapes, np.arange(flat.shapes.size), _REGION, zorder=1)
        title = f"{len(problem.regions):,} regions, budget {problem.budget:g}{unit}"
    elif has_route:
        _draw_route(canvas, problem, flat, route)
        title = f"{route.status}: length {route.length:.6g}{unit}, budget {problem.budget:g}{unit}"
    else:
        title = f"no route with budget {problem.budget:g}{unit}" + _draw_blockage(
            canvas, problem, flat, trip
        )
    if graph is not None:
        _draw_graph(canvas, problem, graph)
    ends = {"markeredgecolor": "black", "zorder": 6}
    canvas.dots(trip.start[None], marker="o", color="white", markersize=8, label="start", **ends)
    canvas.dots(trip.goal[None], marker="*", color="gold", markersize=14, label="goal", **ends)
    _dress(canvas, problem, title if problem.name is None else f"{problem.name}\n{title}")
    if below is not None and route is not None:
        _draw_budget(below, problem, route)
    return ax


def _draw_route(canvas: Canvas, problem: Problem, flat: FlatMap, route: Route) -> None:
    visited = np.isin(flat.owners, route.sequence)
    canvas.sets(flat.shapes, (~visited).nonzero()[0], _REGION, zorder=1)
    canvas.sets(flat.shapes, visited.nonzero()[0], _VISITED, zorder=2, label="visited region")
    points, legs = layout_of(problem).surface.to_plane(route.waypoints), legs_of(problem, route)
    segments = np.stack([points[:-1], points[1:]], axis=1)
    inside = np.array([leg.region is not None for leg in legs])
    tight, moves = (
        np.array([leg.at_limit for leg in legs]),
        np.array([leg.length > 0 for leg in legs]),
    )
    for chosen, colour, width, label in (
        (inside, _INSIDE, 1.8, "inside a region"),
        (~inside & ~tight, _HOP, 1.8, "hop"),
        (tight, _TIGHT, 3.0, "hop at the limit"),
    ):
        canvas.lines(segments[chosen & moves], color=colour, linewidth=width, label=label, zorder=5)
    _label(canvas, dict(zip(route.names, canvas.shown(points[1:-1:2]), strict=True)))


def _label(canvas: Canvas, places: dict[str | None, Floats]) -> None:
    """Name the visited regions, less those whose label would cover an earlier one."""
    if not 0 < len(places) <= _MOST_LABELS:
        return
    room = 0.25 * np.ptp([*places.values()], axis=0).max()
    taken: list[Floats] = []
    for name, point in places.items():
        if name and all(
            math.hypot(*(point - other) * [1, 3, 3][: len(point)]) > room for other in taken
        ):
            taken.append(point)
            canvas.ax.text(
                *point,
                f" {name}",
                va="bottom",
                fontsize=8,
                parse_math=False,
                usetex=False,
                zorder=7,
            )


def _draw_blockage(canvas: Canvas, problem: Problem, flat: FlatMap, trip: Trip) -> str:
    """Show what each end can reach and the gap between, and return words for the title."""
    sides, gap = sides_of(problem)[flat.owners], blocking_gap(problem)
    looks = (
        (_REGION, None),
        (_VISITED, "in reach of the start"),
        (_FAR_SIDE, "in reach of the goal"),
    )
    for side, (colour, label) in enumerate(looks):
        canvas.sets(flat.shapes, (sides == side).nonzero()[0], colour, zorder=1, label=label)
    if gap.width <= problem.budget:
        return ""
    if gap.width == math.inf:
        return ": the initial budget reaches no region"
    canvas.lines([gap.ends], color=_TIGHT, linewidth=3, label="the gap that blocks it", zorder=5)
    ring = {"marker": "o", "markersize": 22, "markerfacecolor": "none", "color": _TIGHT}
    canvas.dots(gap.ends.mean(axis=0)[None], zorder=5, **ring)
    return f": a gap of {gap.width:.6g} must be crossed"


def _draw_graph(canvas: Canvas, problem: Problem, method: Method) -> None:
    if graph := graph_of(problem, method):
        canvas.dots(graph.nodes, marker=".", markersize=2, color="black", label="nodes", zorder=3)
        label = f"graph path ({graph.length:.6g})"
        canvas.lines([graph.waypoints], color=_GRAPH, linestyle="--", label=label, zorder=5.5)


def _draw_budget(ax: Any, problem: Problem, route: Route) -> None:
    flown, left = verify(problem, route.waypoints).profile.T
    unit = f" ({problem.unit})" if problem.unit else ""
    ax.fill_between(flown, left, color=_HOP, alpha=0.15, linewidth=0)
    ax.plot(flown, left, color=_HOP, linewidth=1.2)
    ax.set(
        xlabel=f"distance travelled{unit}",
        ylabel=f"budget left{unit}",
        ylim=(0, 1.08 * problem.budget),
    )
    ax.margins(x=0)
    ax.spines[["top", "right"]].set_visible(False)


def _dress(canvas: Canvas, problem: Problem, title: str) -> None:
    ax, chart = canvas.ax, layout_of(problem).surface.chart
    labels = ["xyz"[axis] if problem.dim <= 3 else f"axis {axis}" for axis in canvas.axes]
    if chart is not None:
        x, y = chart.centre
        centre = f"{abs(y):.2f}°{'NS'[y < 0]} {abs(x):.2f}°{'EW'[x < 0]}"
        labels = [f"{chart.unit} {('east', 'north')[axis]} of {centre}" for axis in canvas.axes]
    ax.set(**dict(zip(("xlabel", "ylabel", "zlabel"), labels, strict=False)))
    ax.set_title(title, parse_math=False, usetex=False)
    ax.autoscale_view()
    if len(canvas.axes) == 1:
        ax.set_yticks([])
    elif canvas.solid:
        ax.set_aspect("equal")
    else:
        ax.set_aspect("equal", adjustable="datalim")
    # A layout engine makes no room beside 3-D axes, but their corners are empty.
    corner = (-0.05, 1) if canvas.solid else (1.01, 1)
    ax.legend(loc="upper left", bbox_to_anchor=corner, fontsize=9, frameon=False)
