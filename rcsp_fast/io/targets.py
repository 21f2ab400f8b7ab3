"""Via points from files: any table or map, or a ground station's waypoints."""

import os
import re
from collections.abc import Container
from typing import Any

import numpy as np

from ..api.stops import target_entry
from ..base.arrays import Floats
from ..base.checks import InputError, blame
from ..earth.chart import LONGITUDE_LATITUDE, from_degrees, system_of, to_degrees
from ..earth.flatten import place_in
from ..model.regions import Regions
from .source import Source

_FILE = re.compile(
    r".+\.(csv|tsv|xlsx?|ods|(geo)?json|gpkg|shp|km[lz]|gpx|zip|plan|waypoints)", re.I
)


def is_file(item: Any, names: Container[str | None] = ()) -> bool:
    """Tell whether an item of `via` is a file. A region's name comes first."""
    if isinstance(item, str):
        return item not in names and (os.path.isfile(item) or bool(_FILE.fullmatch(item)))
    return isinstance(item, os.PathLike)


def targets_of(
    sources: list[Source], crs: str | None, convert: bool
) -> tuple[list[Any], list[Any]]:
    """Return the places in some sources as items of `via`, and the work at each."""
    via: list[Any] = []
    work: list[Any] = []
    for source in sources:
        with blame(source.file):
            points = _points_of(source, crs, convert)
        via += [*map(target_entry, source.names, points)]
        work += source.work or [0.0] * len(points)
    return via, work


def _points_of(source: Source, crs: str | None, convert: bool) -> Floats:
    """Return each place in the map's system. One that has a body stands for a point inside it."""
    stated = source.settings.get("crs")
    own = LONGITUDE_LATITUDE if crs and source.assumes_degrees else crs
    own = system_of(stated) if convert and stated is not None else own
    if (own is None) != (crs is None):
        raise InputError(
            f"the targets are in {own or 'plain coordinates'}, but the map is in "
            f"{crs or 'plain coordinates'}; give the map's crs, or crs 'none' if both are plain"
        )
    if not source.regions:
        raise InputError("it holds no targets")
    places = Regions(source.regions, 2 if crs else None, source.names, kind="target")
    points = np.array([place_in(each, own) for each in places])
    return from_degrees(to_degrees(points, own), crs) if own and crs and own != crs else points
