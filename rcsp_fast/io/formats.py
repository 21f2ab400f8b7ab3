"""Telling a file's format, by its content before its name, and handing it to its reader."""

import functools
import os
import posixpath
import re
import warnings
from collections.abc import Callable
from pathlib import Path, PurePath, PurePosixPath

from ..base.checks import InputError, blame, listed
from .archive import GZIP, gunzipped, is_zip, unzipped, zipped
from .elements import root_of
from .fences import (
    is_corner_list,
    is_rally_list,
    is_waypoint_list,
    read_corner_list,
    read_rally_list,
    read_waypoint_list,
)
from .gis import SHAPEFILE, SHAPEFILE_PARTS, SQLITE, read_geopackage, read_shapefile
from .gpx import read_gpx
from .json_formats import read_json
from .kml import is_kml, read_kml
from .occupancy import is_movingai, is_ros_map, read_movingai, read_ros_map
from .source import Reading, Source
from .tables.columns import NoCoordinatesError
from .tables.delimited import read_delimited
from .tables.sheets import OLD_EXCEL, is_workbook, read_workbook
from .text import PathLike, is_binary, read_bytes, text_of
from .unusable import warn_of_points
from .zones import refuse_openair

_KNOWN = (
    "a problem file, GeoJSON, CSV, TSV, a spreadsheet (xlsx, xls, ods), GeoPackage, a shapefile, "
    "KML, GPX waypoints, Esri JSON, Overpass JSON, rally points and, with --avoid, ED-269, "
    "ED-318, the fences of QGroundControl and Mission Planner, and the maps of ROS (.yaml) "
    "and MovingAI"
)
_JSON = (".json", ".geojson", ".geojsonl", ".geojsons", ".jsonl", ".ndjson", ".plan")
_PICTURES = (".pgm", ".pbm", ".ppm", ".pnm", ".png", ".bmp", ".jpg", ".jpeg", ".gif")
# What is looked for in a zip file: the first of these that it has. The later are mostly notes.
_MAPS = (
    (".shp", ".gpkg", ".kml"),
    (".csv", ".tsv", *_JSON),
    (".gpx", ".yaml", ".map", ".waypoints", ".fen", ".poly", ".ral"),
)

Beside = Callable[
    [str], bytes | None
]  # fetches a file by its name in the same folder, if it is there


def read_file(path: PathLike, reading: Reading) -> list[Source]:
    """Read a file: one source, or one for each layer that is taken."""
    with blame(os.fspath(path)):
        data, name = read_bytes(path), Path(path)
        if data.startswith(GZIP):
            data = gunzipped(data)
            name = name.with_suffix("") if name.suffix.lower() == ".gz" else name
        if is_zip(data):
            sources = _read_zip(unzipped(data), reading)
        elif data.startswith(SHAPEFILE) and name.suffix.lower() != ".shx":
            sources = [read_shapefile({".shp": data} | _parts_beside(name), reading)]
        else:
            name = name.resolve() if data.startswith(SQLITE) else name  # where its log is kept
            sources = _read(data, name, functools.partial(_file_beside, name), reading)
    for source in sources if reading.kind == "obstacle" else ():
        warn_of_points(source, os.fspath(path))
    return [source._replace(file=os.fspath(path)) for source in sources]


def _read(data: bytes, name: PurePath, beside: Beside, reading: Reading) -> list[Source]:
    suffix = name.suffix.lower()
    if data.startswith(SQLITE):
        return read_geopackage(data, beside(f"{name.name}-wal") or b"", reading)
    if data.startswith(OLD_EXCEL):
        return read_workbook(data, reading)
    if suffix in SHAPEFILE_PARTS[1:]:
        raise InputError("it is one part of a shapefile; give the .shp file")
    if suffix in _PICTURES:
        raise InputError(
            "it is an image, which has no scale or origin; if it is a ROS map, "
            "give the .yaml that names it"
        )
    if is_binary(data) and suffix not in (".csv", ".tsv", *_JSON):
        raise _unknown("its format is not known")
    text = text_of(data, reading.encoding)
    if is_kml(text):
        return read_kml(text, reading)
    if (root := root_of(text)) == "gpx":
        return [read_gpx(text, reading)]
    if root:
        raise _unknown(f"it is XML of a kind that is not read (<{root}>)")
    if is_ros_map(text, suffix):
        return [read_ros_map(text, name.stem, beside, reading)]
    if is_movingai(text):
        return [read_movingai(text, name.stem, reading)]
    if is_waypoint_list(text):
        return [read_waypoint_list(text, reading)]
    if is_rally_list(text):
        return [read_rally_list(text, reading)]
    if is_corner_list(text, suffix, reading):
        return [read_corner_list(text, suffix, reading)]
    if suffix in _JSON or re.match(r"[\s\x1e]*(\{|\[\s*[{\]])", text):
        return [read_json(text, reading)]
    refuse_openair(text)
    try:
        return [read_delimited(text, reading)]
    except NoCoordinatesError as error:
        if reading.kind == "obstacle" and re.match(r'\s*"?-?\d+[.,]\d', text):
            raise InputError(
                f"{error}; or if it is Mission Planner's fence, name it .fen"
            ) from None
        if suffix in (".csv", ".tsv", ".tab", ".txt", ""):
            raise
        raise _unknown("its format is not known") from None


def _read_zip(members: dict[str, bytes], reading: Reading) -> list[Source]:
    if is_workbook(members):
        return read_workbook(zipped(members), reading, members)
    paths = {PurePosixPath(name): data for name, data in members.items()}
    kinds = [[path for path in paths if path.suffix.lower() in suffixes] for suffixes in _MAPS]
    if not any(kinds):
        raise _unknown("the zip file holds no map, or only in further zip files")
    maps, *notes = filter(None, kinds)
    if notes and reading.kind == "obstacle" and not reading.layers:
        unread = listed((path for kind in notes for path in kind), 5)
        warnings.warn(f"beside the map in a zip file, these were not read: {unread}", stacklevel=2)
    stems = [path.stem for path in maps]
    layers = stems if len(set(stems)) == len(stems) else [str(path) for path in maps]
    sources = []
    for place in reading.layers_among(layers):
        path = maps[place]
        with blame(str(path)):
            if path.suffix.lower() == ".shp":
                parts = {p.suffix.lower(): paths[p] for p in paths if _is_part(p, path)}
                found = [read_shapefile(parts, reading)]
            else:
                found = _read(
                    paths[path], path, functools.partial(_member_beside, paths, path), reading
                )
        sources += [each._replace(layer=each.layer or layers[place]) for each in found]
    return sources


def _file_beside(path: Path, name: str) -> bytes | None:
    """Return a file in the folder of `path` or below it. No name and no link leads elsewhere."""
    try:
        wanted = (path.parent / name).resolve()
        inside = any(map(wanted.is_relative_to, (path.parent.resolve(), path.resolve().parent)))
        found = inside and wanted.is_file()
    except (OSError, ValueError, RuntimeError):  # a name that no file could have
        return None
    if not inside and name.endswith(_PICTURES):
        raise InputError(
            "it is outside the folder of the .yaml, so it is not opened; "
            "put it beside the .yaml, and name it with no folder"
        )
    return read_bytes(wanted) if found else None


def _member_beside(
    paths: dict[PurePosixPath, bytes], path: PurePosixPath, name: str
) -> bytes | None:
    return paths.get(PurePosixPath(posixpath.normpath(path.parent / name)))


def _parts_beside(path: Path) -> dict[str, bytes]:
    parts = {}
    for suffix in SHAPEFILE_PARTS[1:]:
        for part in filter(Path.is_file, map(path.with_suffix, (suffix.upper(), suffix))):
            with blame(part.name):
                parts[suffix] = read_bytes(part)
    return parts


def _is_part(path: PurePath, main: PurePath) -> bool:
    return path.suffix.lower() in SHAPEFILE_PARTS and path.with_suffix("") == main.with_suffix("")


def _unknown(cause: str) -> InputError:
    return InputError(f"{cause}; the formats read are {_KNOWN}")
