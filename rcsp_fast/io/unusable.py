"""Obstacles from files that have no body: points, lines and walls."""

import contextlib
import importlib.util
import warnings
from typing import Any

import numpy as np

from ..base.arrays import Ints, Mask
from ..base.checks import InputError, counted, listed
from ..earth.units import split_length
from ..geometry.grid import Grid
from ..geometry.repair import are_valid, filled, simple_parts
from ..geometry.shape import Shape, gathered
from ..model.regions import Regions
from ..model.solidity import flat_among
from .source import Source, warn_of_skipped

_ROUNDING = 2e-9  # of the largest coordinate: about a centimetre, in degrees


def warn_of_points(source: Source, file: str) -> None:
    """Say how many obstacles are bare points or lines, since a size may have gone unread."""
    points = sum(isinstance(each, list | np.ndarray) and len(each) == 1 for each in source.regions)
    lines = 0
    if shapes := [each.geometry for each in source.regions if isinstance(each, Shape)]:
        import shapely

        dimensions = shapely.get_dimensions(shapes)
        points, lines = points + int((dimensions == 0).sum()), int((dimensions == 1).sum())
    if not points and not (lines and source.unread):
        return
    counts = (counted(n, noun) for n, noun in ((points, "bare point"), (lines, "bare line")) if n)
    words = f"{file} gives {' and '.join(counts)} to avoid, with no size but the clearance"
    if source.unread:
        words += f"; not read were the columns {listed(source.unread)}"
        words += ": if one is the radius of a circle, give --column radius=..." * bool(points)
    if points > 2:
        words += "; if the points are the corners of a polygon, give that as WKT or GeoJSON"
    warnings.warn(words, stacklevel=2)


def usable_obstacles(sources: list[Source], clearance: Any, skip: bool) -> list[Source]:
    """Return obstacles less the flat parts that solid ones cover, or if `skip`, less all of them.

    A clearance gives each part a body, so then all stay.
    """
    items = [each for source in sources for each in source.regions]
    owners, parts = np.empty(0, np.int64), np.empty(0, object)
    changed: set[int] = set()
    if rows := [row for row, each in enumerate(items) if isinstance(each, Shape)]:
        parts, owners, changed = _parts_of(items, np.array(rows))
    gone: set[int] = set()
    if _is_zero(clearance):
        flat_parts, flat_items = _are_flat(parts), _flat_convex(items)
        covered = _covered(items, parts, flat_parts, flat_items)
        lost = np.concatenate([owners[flat_parts], flat_items])
        if skip and not covered.all():
            labels = _labels(sources, np.unique(lost[~covered]))
            warn_of_skipped(
                labels,
                "flat obstacle",
                "or part of one" if len(labels) == 1 else "or parts of them",
            )
        going = np.zeros(len(parts), bool)
        going[flat_parts] = (covered | skip)[: flat_parts.sum()]
        gone = set(lost[covered | skip].tolist())
        parts, owners = parts[~going], owners[~going]
    if not changed and not gone:
        return sources
    kept = dict(enumerate(items))
    for row in changed | gone:
        if len(own := parts[slice(*owners.searchsorted([row, row + 1]))]):
            kept[row] = Shape(gathered(own), items[row].name)
        else:
            del kept[row]
    firsts = np.cumsum([0, *(len(source.regions) for source in sources)]).tolist()
    return [
        source.holding({row - first: kept[row] for row in range(first, last) if row in kept})
        for source, first, last in zip(sources, firsts, firsts[1:], strict=False)
    ]


def _is_zero(clearance: Any) -> bool:
    length = split_length(clearance, "clearance")[0]
    return length is None or (np.ndim(length) == 0 and bool(length == 0))


def _labels(sources: list[Source], rows: Ints) -> list[str]:
    names = [name for source in sources for name in source.names]
    return [names[row] or f"obstacle {row}" for row in rows.tolist()]


def _parts_of(items: list[Any], rows: Ints) -> tuple[Any, Ints, set[int]]:
    """Return the parts of shapes, their owners, and the owners that had walls.

    Seen from above, a wall of a zone is a polygon with no area. It becomes a line, and ground that
    a zone's walls enclose becomes a part of it.
    """
    import shapely

    parts, owners = simple_parts([items[row].geometry for row in rows])
    west, _, east, _ = shapely.bounds(parts).T
    thin = (shapely.get_dimensions(parts) == 2) & (
        shapely.area(parts) <= 1e-9 * shapely.length(parts) ** 2
    )
    thin &= ~((east - west >= 180) & (east - west <= 360))  # a ring round a pole is no wall
    (walls,) = thin.nonzero()
    walls = walls[~are_valid(parts[walls])]
    walls = walls[np.array([_is_wall(each) for each in parts[walls]], bool)]
    if not len(walls):
        return parts, rows[owners], set()
    parts[walls] = shapely.make_valid(shapely.boundary(parts[walls]))
    zones, starts = np.unique(owners[walls], return_index=True)
    edges = [shapely.union_all(each) for each in np.split(parts[walls], starts[1:])]
    floors = [shapely.build_area(each) for each in edges]
    parts, wholes = simple_parts([*parts, *floors])
    owners = np.append(owners, zones)[wholes]
    order = owners.argsort(kind="stable")
    return parts[order], rows[owners[order]], set(rows[zones].tolist())


def _is_wall(polygon: Any) -> bool:
    return len({*polygon.exterior.coords}) < 3 or bool(filled(polygon).is_empty)


def _are_flat(parts: Any) -> Mask:
    if not len(parts):
        return np.empty(0, bool)
    import shapely

    return shapely.get_dimensions(parts) < 2


def _flat_convex(items: list[Any]) -> Ints:
    """Return the flat ones among the obstacles that are hulls of points."""
    rows = [row for row, each in enumerate(items) if not isinstance(each, Shape | Grid)]
    if rows:
        with contextlib.suppress(InputError):  # reported later, against the map's dimension
            points, offsets, _ = Regions([items[row] for row in rows]).pieces
            return np.array(rows)[flat_among(points, offsets)]
    return np.empty(0, np.int64)


def _covered(items: list[Any], parts: Any, flat_parts: Mask, flat_items: Ints) -> Mask:
    """Tell which flat parts, and then which flat items, lie within solid obstacles of the plane."""
    covered = np.zeros(flat_parts.sum() + len(flat_items), bool)
    if not len(covered) or importlib.util.find_spec("shapely") is None:
        return covered
    rows = np.array([row for row, each in enumerate(items) if not isinstance(each, Shape)], int)
    try:
        others = Regions([items[row] for row in rows], kind="obstacle")
    except InputError:  # reported later, under its own index
        return covered
    hulls = np.empty(len(rows), object)
    if others.dim not in (0, 2):
        return covered
    hulls[:] = [others.geometry(index) for index in range(len(others))]
    flat = np.isin(rows, flat_items)
    flats = np.append(parts[flat_parts], hulls[flat])
    solids = np.append(parts[~flat_parts], hulls[~flat])
    for row in (~are_valid(solids)).nonzero()[0]:
        solids[row] = filled(solids[row])
    return _within(flats, solids)


def _within(flats: Any, solids: Any) -> Mask:
    import shapely

    covered = np.zeros(len(flats), bool)
    covered[shapely.STRtree(flats).query(solids, "covers")[1]] = True
    # The rest may run from one solid into the next, or along an edge that was rounded.
    tree, room = shapely.STRtree(solids), _ROUNDING * abs(shapely.total_bounds(flats)).max()
    for row in (~covered).nonzero()[0].tolist():
        if len(near := tree.query(flats[row], "dwithin", room)):
            window = shapely.box(
                *(shapely.bounds(flats[row]) + 4 * room * np.array([-1, -1, 1, 1]))
            )
            cover = shapely.union_all(shapely.intersection(solids[near], window))
            covered[row] = cover.buffer(room).covers(flats[row])
    return covered
