"""Telling a file's format, by its content before its name, and handing it to its reader."""

import os
import re
from pathlib import Path, PurePath, PurePosixPath

from ..base.checks import InputError, blame
from .archive import is_zip, unzipped, zipped
from .gis import SHAPEFILE, SHAPEFILE_PARTS, SQLITE, read_geopackage, read_kml, read_shapefile
from .json_formats import read_json
from .kml import is_kml
from .source import Reading, Source
from .tables.columns import NoCoordinatesError
from .tables.delimited import read_delimited
from .tables.sheets import OLD_EXCEL, is_workbook, read_workbook
from .text import PathLike, is_binary, read_bytes, text_of
from .zones import refuse_openair

_KNOWN = (
    "a problem file, GeoJSON, CSV, TSV, a spreadsheet (xlsx, xls, ods), GeoPackage, a shapefile, "
    "KML, Esri JSON, Overpass JSON and, with --avoid, ED-269, ED-318 and QGroundControl plans"
)
_JSON = (".json", ".geojson", ".geojsonl", ".geojsons", ".jsonl", ".ndjson", ".plan")
_MAPS = (".shp", ".gpkg", ".kml", ".csv", ".tsv", *_JSON)  # what is looked for in a zip file


def read_file(path: PathLike, reading: Reading) -> list[Source]:
    """Read a file: one source, or one for each layer that is taken."""
    with blame(os.fspath(path)):
        data = read_bytes(path)
        if is_zip(data):
            return _read_zip(unzipped(data), reading)
        if data.startswith(SHAPEFILE) and Path(path).suffix.lower() != ".shx":
            return [read_shapefile({".shp": data} | _parts_beside(Path(path)), reading)]
        return _read(data, Path(path), reading)


def _read(data: bytes, name: PurePath, reading: Reading) -> list[Source]:
    suffix = name.suffix.lower()
    if data.startswith(SQLITE):
        return read_geopackage(data, reading)
    if data.startswith(OLD_EXCEL):
        return read_workbook(data, reading)
    if suffix in SHAPEFILE_PARTS[1:]:
        raise InputError("it is one part of a shapefile; give the .shp file")
    if is_binary(data) and suffix not in (".csv", ".tsv", *_JSON):
        raise _unknown("its format is not known")
    text = text_of(data, reading.encoding)
    if is_kml(text):
        return read_kml(text, reading)
    if markup := re.match(r"\s*(?:<[?!][^>]*>\s*)*<([A-Za-z][\w:.-]{0,40})", text):
        raise _unknown(f"it is XML of a kind that is not read (<{markup[1]}>)")
    if suffix in _JSON or re.match(r"[\s\x1e]*(\{|\[\s*[{\]])", text):
        return [read_json(text, reading)]
    refuse_openair(text)
    try:
        return [read_delimited(text, reading)]
    except NoCoordinatesError:
        if suffix in (".csv", ".tsv", ".tab", ".txt", ""):
            raise
        raise _unknown("its format is not known") from None


def _read_zip(members: dict[str, bytes], reading: Reading) -> list[Source]:
    if is_workbook(members):
        return read_workbook(zipped(members), reading, members)
    paths = {PurePosixPath(name): data for name, data in members.items()}
    maps = [path for path in paths if path.suffix.lower() in _MAPS]
    # Beside a proper map, tables and JSON are mostly notes about it.
    maps = [path for path in maps if path.suffix.lower() in _MAPS[:3]] or maps
    if not maps:
        raise _unknown("the zip file holds no map, or only in further zip files")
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
                found = _read(paths[path], path, reading)
        sources += [each._replace(layer=each.layer or layers[place]) for each in found]
    return sources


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
