"""GeoPackage, shapefiles, KML and Esri JSON, through pyogrio.

GDAL chooses a driver by a file's content, and some drivers open other files and addresses. So it
is never shown the user's path: only a checked copy, under a fixed name in an empty folder.
"""

import json
import math
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from ..base.checks import InputError, blame, require
from ..earth.chart import LONGITUDE_LATITUDE
from .geojson import feature, read_features, warn_if_cut_short
from .kml import bare_kml
from .source import Reading, Source, check_count
from .zones import announce, is_ed318

SQLITE, SHAPEFILE = b"SQLite format 3\0", b"\0\0\x27\x0a"  # how such files begin
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SPATIAL_INDEX = re.compile(
    r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\s*\([\w\s,]*\)', re.IGNORECASE
)


def read_geopackage(data: bytes, reading: Reading) -> list[Source]:
    with _copied({"map.gpkg": data}, "GeoPackage") as path:
        tables = _stored_tables(path)
        layers = [name for name in _layers(path) if name.casefold() in tables]
        return [_read(path, layers[place], reading) for place in reading.layers_among(layers)]


def read_shapefile(parts: Mapping[str, bytes], reading: Reading) -> Source:
    """Read a shapefile, given its parts by their extensions."""
    if not parts[".shp"].startswith(SHAPEFILE):
        raise InputError("it is not a shapefile")
    if ".shx" not in parts:
        raise InputError("its .shx file is missing; keep all parts of a shapefile together")
    encoding = reading.encoding or (None if ".cpg" in parts else _unmarked(parts.get(".dbf", b"")))
    with _copied({f"map{suffix}": data for suffix, data in parts.items()}, "shapefile") as path:
        source = _read(path.with_suffix(".shp"), 0, reading, encoding=encoding)
    return source._replace(layer=None)


def read_kml(text: str, reading: Reading) -> list[Source]:
    """Read the placemarks of all folders, or of those asked for."""
    with _copied({"map.kml": bare_kml(text)}, "KML") as path:
        layers = _layers(path)
        every = range(len(layers))
        chosen = reading.layers_among(layers) if reading.layers or not layers else every
        return [_read(path, place, reading)._replace(layer=layers[place]) for place in chosen]


def read_esri(document: dict[str, Any], reading: Reading) -> Source:
    """Read a feature set, as an ArcGIS server returns it."""
    warn_if_cut_short(document)
    if document.get("features") == []:
        return Source.of_shapes([], None)
    text = json.dumps(document)
    if re.search(r'"curve(Rings|Paths)":', text):
        raise InputError("its geometry has curves; export it with straight edges")
    with _copied({"map.json": text.encode()}, "Esri JSON") as path:
        source = _read(f"ESRIJSON:{path}", 0, reading)
    if len(source.regions) != len(document["features"]):
        raise InputError("some of its features are not Esri JSON")
    return source._replace(layer=None)


@contextmanager
def _copied(files: Mapping[str, bytes], format_name: str) -> Iterator[Path]:
    """Yield the path of the first file's copy, and put GDAL's complaints in plain words."""
    require("gis", "pyogrio", "shapely", "pyproj")
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import ShapelyError

    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        try:
            yield Path(folder, next(iter(files)))
        except UnicodeDecodeError:
            raise InputError(
                "its text is in another code page; give its encoding with --encoding"
            ) from None
        except (DataSourceError, DataLayerError, ShapelyError, sqlite3.Error, NotImplementedError):
            raise InputError(f"it is damaged, or is no {format_name} of a known kind") from None


def _unmarked(dbf: bytes) -> str | None:
    """Return UTF-8 if a shapefile's table is that. Without a .cpg file, GDAL assumes Latin-1."""
    try:
        dbf[int.from_bytes(dbf[8:10], "little") :].decode()
    except UnicodeDecodeError:
        return None
    return "UTF-8"


def _stored_tables(path: Path) -> set[str]:
    """Return the plain tables. Views and virtual tables run code, which may open other files."""
    with closing(sqlite3.connect(path)) as database:
        entries = database.execute("SELECT type, name, sql, rootpage FROM sqlite_master").fetchall()
    tables = {str(name).casefold() for kind, name, _, page in entries if kind == "table" and page}
    for kind, name, sql, page in entries:
        virtual = kind == "table" and not page and not _SPATIAL_INDEX.fullmatch(str(sql))
        if virtual or (kind == "view" and str(name).lower().startswith(("gpkg", "rtree"))):
            raise InputError(f"its table {name!r} is computed, not stored, and is not opened")
    if "gpkg_contents" not in tables:
        raise InputError("it is an SQLite database, but not a GeoPackage")
    return tables


def _layers(path: Path) -> list[str]:
    import pyogrio

    with _quietly():
        return [name for name, geometry in pyogrio.list_layers(path) if geometry is not None]


def _read(path: Path | str, layer: int | str, reading: Reading, **options: Any) -> Source:
    import pyogrio
    import shapely

    with _quietly():
        check_count(pyogrio.read_info(path, layer=layer, **options)["features"], reading.kind)
        about, _, blobs, columns = pyogrio.raw.read(
            path, layer=layer, force_2d=True, datetime_as_string=True, **options
        )
        geometries = shapely.from_wkb([] if blobs is None else blobs, on_invalid="fix")
    table = dict(zip(about["fields"], (each.tolist() for each in columns), strict=True))
    features = [
        feature(geometry, {key: _plain(values[row]) for key, values in table.items()})
        for row, geometry in enumerate(geometries)
    ]
    if any(map(is_ed318, features)):
        announce("ED-318", features, reading)
    with blame(f"layer {layer!r}") if isinstance(layer, str) else nullcontext():
        source = read_features(features, _defined(about["crs"]), reading)
    return source._replace(layer=str(layer))


def _defined(crs: str | None) -> str | None:
    """Return a layer's system, unless it is one of GeoPackage's stand-ins for none."""
    if crs and "Undefined geographic SRS" in crs:
        return LONGITUDE_LATITUDE
    return None if not crs or crs.startswith(("LOCAL_CS", "ENGCRS")) else crs


def _plain(value: Any) -> Any:
    """Undo NumPy's way with gaps: NaN for each, and floats for the whole numbers among them."""
    if isinstance(value, float):
        return None if math.isnan(value) else int(value) if value.is_integer() else value
    return value


@contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they speak of the copy, and of what GDAL has mended
        yield
