"""Which names a picture tries to show, and where."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..api.access import end_names, layout_of, via_names
from ..api.problem import Problem
from ..base.arrays import Floats
from ..geometry.shape import Shape
from ..model.regions import point_inside
from .layers import Label, Rank
from .outlines import Outlines
from .view import Frame, Projection

_MOST_LABELS = 60  # of visits, and of via points
_MOST_OBSTACLES = 25


def stop_labels(problem: Problem, ends: Floats, via: Floats) -> list[Label]:
    """Name the start and the goal if they have names, and the via points in any case."""
    names = [name or f"via point {index}" for index, name in enumerate(via_names(problem))]
    return labels(end_names(problem), ends, Rank.STOP) + labels(names, via, Rank.STOP)


def labels(names: Iterable[str | None], points: Iterable[Floats], rank: Rank) -> list[Label]:
    """Return the places that have a name, evenly thinned if there are too many."""
    named = [Label(name, point, rank) for name, point in zip(names, points, strict=True) if name]
    return named[:: 1 + len(named) // _MOST_LABELS]


def obstacle_labels(
    problem: Problem, outlines: Outlines, view: Projection, frame: Frame, focus: Floats
) -> Iterator[Label]:
    """Name the obstacles in the frame that are nearest the route."""
    layout = layout_of(problem)
    names = {index: name for index, name in layout.obstacles.names().items() if name}
    outlines = outlines.of([*names])
    if not len(outlines.counts):
        return
    lower, upper = outlines.boxes()
    outlines = outlines.where(((lower <= frame.high) & (upper >= frame.low)).all(axis=1))
    for owner in outlines.nearest(focus, _MOST_OBSTACLES).tolist() if len(outlines.counts) else ():
        obstacle, corners = layout.flat_obstacles[owner], outlines.of(owner).points
        point = view.shown(point_inside(obstacle)[None])[0]
        if not frame.holds(point[None])[0]:  # so its name goes by the part that shows
            seen = corners[frame.holds(corners)]
            if not len(seen):
                continue
            point = seen.mean(axis=0)
            if isinstance(obstacle, Shape):  # which need not be convex
                point = seen[np.linalg.norm(seen - point, axis=1).argmin()]
        yield Label(names[owner], point, Rank.OBSTACLE)


def once_each(wanted: Iterable[Label]) -> list[Label]:
    """Return the first label of each text, the most wanted first. Stops apart each keep theirs."""
    firsts: dict[str, list[Label]] = {}
    for label in sorted(wanted, key=lambda label: label.rank):
        same = firsts.setdefault(label.text, [])
        apart = label.rank == Rank.STOP and all((x.point != label.point).any() for x in same)
        same += [label] * (apart or not same)
    return [label for same in firsts.values() for label in same]
