"""Opening the pickles of the first release, which hold private state under old module names.

Importing this module registers a stand-in for each module that has since gone. `Polytope`, `Shape`
and `Chart` have kept both their places and their attributes, so they need none.
"""

import sys
from collections import namedtuple
from collections.abc import Callable
from itertools import groupby
from types import ModuleType
from typing import Any

from ..earth.surface import Earth, Surface
from ..geometry.polytope import Polytope
from ..geometry.shape import Shape
from ..model.regions import Region, Regions
from ..model.roster import Roster
from ..model.route import Route, Status
from .feasibility import Verdict
from .planner import Planner
from .problem import Problem


def _becoming(kind: type, convert: Callable[[Any], Any]) -> type:
    """Return a class whose instances turn into what `convert` makes of their old state."""

    def set_state(self: Any, state: Any) -> None:
        vars(self).update(vars(convert(state)))
        object.__setattr__(self, "__class__", kind)

    return type(kind.__name__, (kind,), {"__setstate__": set_state})


def _surface(budget: float, chart: Any = None) -> Surface:
    return Earth(budget, chart) if chart else Surface(budget)


def _regions(old: dict[str, Any]) -> Regions:
    state = {"dim": old["dim"], "kind": "region", "crs": old.get("crs"), "names": old["_names"]}
    if old["objects"] or not old["_count"]:
        return Regions._from_state(**state, regions=old["objects"])
    return Regions._from_state(**state, points=old["flat"].points, offsets=old["flat"].offsets)


def _problem(old: dict[str, Any]) -> Problem:
    world, left = old["_world"], None if old["_starts_full"] else old["_trip"].initial_budget
    surface, ends = _surface(*world.frame), (world.ends["start"], world.ends["goal"])
    budget, crs = surface.stated(surface.budget), surface.crs or "none"
    return Problem(world.regions, *ends, budget, left, crs=crs, name=old["_name"])


def _planner(old: tuple[Any, ...]) -> Planner:
    frame, threads, (packed, names, next_index, _) = old
    surface, owners, regions = _surface(*frame), packed.owners.tolist(), {}
    for owner, pieces in groupby(range(len(owners)), owners.__getitem__):
        regions[owner] = _joined([packed.shapes.vertices(each) for each in pieces], surface)
        regions[owner].name = names.get(owner)
    first = Regions([], packed.shapes.dim or None)
    roster = {"first": first, "later": regions, "removed": [], "additions": next_index}
    chart = surface.chart and surface.chart._asdict()
    none = Roster(Regions([], kind="obstacle")).state()
    return Planner._from_state(
        budget=frame.budget,
        threads=threads,
        chart=chart,
        regions=roster,
        obstacles=none,
        clearance=0.0,
    )


def _joined(pieces: list[Any], surface: Surface) -> Region:
    """Return a region in the user's coordinates. A planner kept only its flat, convex pieces."""
    if len(pieces) == 1 and surface.chart is None:
        return Polytope.from_vertices(pieces[0])
    import shapely

    union = shapely.union_all([shapely.multipoints(each).convex_hull for each in pieces])
    return Shape(shapely.transform(union, surface.from_plane))


def _register(module: str, *classes: Any) -> None:
    sys.modules[f"rcsp_fast.{module}"] = stand_in = ModuleType(f"rcsp_fast.{module}")
    vars(stand_in).update({each.__name__: each for each in classes})


def _tuple(name: str, fields: str) -> type:
    return namedtuple(name, fields)


_register("problem", _becoming(Problem, _problem))
_register("regions", _becoming(Regions, _regions), _tuple("_Flat", "points offsets owners"))
_register("planner", _becoming(Planner, _planner), _tuple("_State", "packed names next kept"))
_register("route", _becoming(Route, lambda old: Route(**old)), Status)
_register("feasibility", Verdict)
_register("world", _tuple("World", "regions plane frame ends"), _tuple("Frame", "budget chart"))
_register("search")
_register(
    "search.scene",
    _tuple("Trip", "start goal initial_budget"),
    _tuple("Atlas", "shapes owners facets budget ruler"),
)
