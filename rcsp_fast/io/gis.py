"""GeoPackage, shapefiles and Esri JSON, through pyogrio.

GDAL chooses a driver by a file's content, and some drivers open other files and addresses. So it
is never shown the user's path: only a checked copy, under a fixed name in an empty folder.
"""

import json
import math
import re
import sqlite3
import struct
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from ..base.checks import InputError, blame, counted, listed, require
from ..earth.chart import LONGITUDE_LATITUDE
from .crs import check_stated_crs
from .geojson import feature, warn_if_cut_short
from .quiet import quietly
from .source import Reading, Source, check_count
from .zones import read_any_features

SQLITE, SHAPEFILE = b"SQLite format 3\0", b"\0\0\x27\x0a"  # how such files begin
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SPATIAL_INDEX = re.compile(
    r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\s*\([\w\s,]*\)', re.IGNORECASE
)


def read_geopackage(data: bytes, log: bytes, reading: Reading) -> list[Source]:
    """Read the layers asked for. `log` is the -wal file, where the latest rows may still be."""
    with _copied({"map.gpkg": data, "map.gpkg-wal": log}, "GeoPackage") as path:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            tables, views = _stored_tables(database)
            _check_systems(database)
            # GDAL trusts the counts in this table, which other programs leave stale.
            database.execute("DROP TABLE IF EXISTS gpkg_ogr_contents")
        found = _layers(path)
        if (
            computed := [name for name in found if name.casefold() in views]
        ) and not reading.layers:
            warnings.warn(f"views are not opened, such as {listed(computed, 5)}", stacklevel=2)
        layers = [name for name in found if name.casefold() in tables]
        return [_read(path, layers[place], reading) for place in reading.layers_among(layers)]


def read_shapefile(parts: Mapping[str, bytes], reading: Reading) -> Source:
    """Read a shapefile, given its parts by their extensions."""
    if not parts[".shp"].startswith(SHAPEFILE):
        raise InputError("it is not a shapefile")
    if ".shx" not in parts:
        raise InputError("its .shx file is missing; keep all parts of a shapefile together")
    if ".dbf" in parts:
        _check_table(parts[".dbf"], (len(parts[".shx"]) - 100) // 8)
    check_stated_crs(parts.get(".prj", b"").decode("latin-1"))
    encoding = reading.encoding or (None if ".cpg" in parts else _unmarked(parts.get(".dbf", b"")))
    with _copied({f"map{suffix}": data for suffix, data in parts.items()}, "shapefile") as path:
        source = _read(path.with_suffix(".shp"), 0, reading, encoding=encoding)
    return source._replace(layer=None)


def read_esri(document: dict[str, Any], reading: Reading) -> Source:
    """Read a feature set, as an ArcGIS server returns it."""
    warn_if_cut_short(document)
    if document.get("features") == []:
        return Source.of_shapes([], None)
    text = json.dumps(document)
    if re.search(r'"curve(Rings|Paths)":', text):
        raise InputError("its geometry has curves; export it with straight edges")
    if document.get("transform"):
        raise InputError(
            "its coordinates are quantized, by a transform; "
            "ask the server again without quantizationParameters"
        )
    for stated in re.findall(r'"(?:wkt2?|spatialReference)": ("(?:[^"\\]|\\.)*+")', text, re.I):
        check_stated_crs(json.loads(stated))
    with _copied({"map.json": text.encode()}, "Esri JSON") as path:
        features, crs = _features(f"ESRIJSON:{path}", 0, reading)
    if len(features) != len(document["features"]):
        raise InputError("some of its features are not Esri JSON")
    return read_any_features(features, crs, reading)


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


def _check_table(dbf: bytes, shapes: int) -> None:
    """Refuse a shapefile whose parts disagree, since GDAL would stop at the shorter."""
    rows, header, width = struct.unpack_from("<IHH", dbf.ljust(12, b"\0"), 4)
    rows = min(rows, max(len(dbf) - header, 0) // max(width, 1))
    if rows != shapes:
        raise InputError(
            f"its .dbf file has {counted(rows, 'row')}, but its .shx file lists "
            f"{counted(shapes, 'shape')}; one is cut short, or belongs to another shapefile"
        )


def _check_systems(database: sqlite3.Connection) -> None:
    """Check the reference systems before GDAL hands them to PROJ."""
    rows = database.execute("SELECT * FROM gpkg_spatial_ref_sys")
    columns = [at for at, (name, *_) in enumerate(rows.description) if "definition" in name.lower()]
    for row in rows:
        for at in columns:
            check_stated_crs(
                row[at].decode("latin-1") if isinstance(row[at], bytes) else str(row[at])
            )


def _stored_tables(database: sqlite3.Connection) -> tuple[set[str], set[str]]:
    """Return the plain tables, and the views. Views and virtual tables may open other files."""
    entries = database.execute("SELECT type, name, sql, rootpage FROM sqlite_master").fetchall()
    tables = {str(name).casefold() for kind, name, _, page in entries if kind == "table" and page}
    for kind, name, sql, page in entries:
        virtual = kind == "table" and not page and not _SPATIAL_INDEX.fullmatch(str(sql))
        if virtual or (kind == "view" and str(name).lower().startswith(("gpkg", "rtree"))):
            raise InputError(f"its table {name!r} is computed, not stored, and is not opened")
    if "gpkg_contents" not in tables:
        raise InputError("it is an SQLite database, but not a GeoPackage")
    return tables, {str(name).casefold() for kind, name, *_ in entries if kind == "view"}


def _layers(path: Path) -> list[str]:
    import pyogrio

    with quietly():
        return [name for name, geometry in pyogrio.list_layers(path) if geometry is not None]


def _read(path: Path, layer: int | str, reading: Reading, **options: Any) -> Source:
    features, crs = _features(path, layer, reading, **options)
    with blame(f"layer {layer!r}") if isinstance(layer, str) else nullcontext():
        return read_any_features(features, crs, reading)._replace(layer=str(layer))


def _features(
    path: Path | str, layer: int | str, reading: Reading, **options: Any
) -> tuple[list[Any], str | None]:
    """Return a layer's features, and its reference system."""
    import pyogrio
    import shapely

    with quietly():  # GDAL speaks of the copy, and of what it has mended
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
    return features, _defined(about["crs"])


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
