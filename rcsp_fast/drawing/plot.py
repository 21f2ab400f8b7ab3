"""`plot`, and pictures written to files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..api.access import warn_of_traffic
from ..api.planner import Planner
from ..api.problem import Problem, as_problem
from ..base import limits
from ..base.checks import InputError, as_integer, require
from ..io.subject import subject_of
from ..io.text import PathLike, replacing, write_text
from ..model.route import Route
from ..solver.method import Method
from ..timing.flight import Trajectory
from .sketch import Sketch

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp", ".html")


def plot(
    problem: Problem | Planner,
    route: Route | Trajectory | None = None,
    ax: Any = None,
    *,
    axes: Sequence[int] | None = None,
    graph: bool = False,
    levels: int | None = None,
) -> Any:
    """Draw a map and its route, and return the map's Matplotlib axes.

    Parameters
    ----------
    problem
        Or a planner, with one of its routes.
    route
        Or a trajectory. The picture frames it. If it is infeasible, it shows what is in the way.
    ax
        Axes to draw the map on. Without them, a new figure also shows the budget left, and for
        a trajectory the speed.
    axes
        The two or three coordinates to show, counted from 0. The default is the first three.
    graph
        Also show the graph's nodes and its path.
    levels
        With `graph`, show the published method's graph with this many levels.
    """
    require("plot", "matplotlib")
    from .picture import draw, fill

    most = 3 if ax is None or ax.name == "3d" else 2
    problem, route = (as_problem(problem), None) if route is None else subject_of(problem, route)
    axes = read_axes(problem, axes, most)
    if isinstance(route, Route):
        warn_of_traffic(problem, "plot")
    method = Method(
        levels and as_integer(levels, "levels", 1, limits.LEVELS), corridor=levels is None
    )
    sketch = Sketch(problem, route, axes, method if graph else None)
    if ax is not None:
        return draw(ax, sketch)
    from matplotlib import pyplot

    return fill(pyplot.figure(layout="constrained"), sketch)


def check_picture(path: PathLike) -> None:
    """Refuse a picture that could not be made, before any time goes into its route."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: the extension must be one of {', '.join(_FORMATS)}")
    require(*(("html", "plotly") if _is_page(path) else ("plot", "matplotlib")))


def save_picture(
    problem: Problem,
    route: Route | Trajectory,
    path: PathLike,
    axes: Sequence[int],
    graph: Method | None,
) -> None:
    """Write the picture to a file, with no window and no change to pyplot's state."""
    sketch = Sketch(problem, route, axes, graph)
    if _is_page(path):
        from .page import page_text

        write_text(path, page_text(sketch))
        return
    from matplotlib.figure import Figure

    from .picture import fill

    figure = Figure(layout="constrained")
    fill(figure, sketch)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=140)


def read_axes(problem: Problem, axes: Sequence[int] | None, most: int = 3) -> list[int]:
    """Return the coordinates to show."""
    if axes is None:
        return list(range(min(problem.dim, most)))
    axes = [as_integer(axis, "each of axes", 0, problem.dim - 1) for axis in axes]
    if not 0 < len(set(axes)) == len(axes) <= most:
        raise InputError(f"axes must be at most {most} different coordinates, not {axes}")
    return axes


def _is_page(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".html"
