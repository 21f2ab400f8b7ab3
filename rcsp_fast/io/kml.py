"""The placemarks of a KML file. Nothing that it links to is opened."""

import re
import warnings
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from ..base.checks import InputError, blame, counted, region_label, require
from ..earth.chart import LONGITUDE_LATITUDE
from ..geometry.features import NESTING
from .elements import parsed_xml, text_in
from .geojson import feature
from .source import Reading, Source, check_count
from .zones import read_any_features

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_POSITION = re.compile(rf"\s*+({_NUMBER})\s*,\s*({_NUMBER})(?:\s*,\s*{_NUMBER})?(?!\S)")
_UNREAD = {"NetworkLink": "link", "GroundOverlay": "picture"}

Path = tuple[str, ...]  # the names of the folders round a placemark, outermost first


def is_kml(text: str) -> bool:
    return text.lstrip().startswith("<") and re.search(r"<(\w+:)?kml\b", text[:10_000]) is not None


def read_kml(text: str, reading: Reading) -> list[Source]:
    """Read all placemarks, or those in and below every folder that has a name asked for."""
    require("geo", "shapely")
    check_count(text.count("<Placemark"), reading.kind)
    root = parsed_xml(text)
    for tag, noun in _UNREAD.items():
        if count := sum(1 for _ in root.iter(tag)):
            them = f"{counted(count, noun)} ({tag})"
            warnings.warn(f"what a KML file holds in {them} is not opened", stacklevel=2)
    if not (placemarks := list(_placemarks(root, ()))):
        raise InputError("it holds no placemark")
    if not reading.layers:
        return [_read([each for _, each in placemarks], reading)]
    folders = (text_in(each, "name") for tag in ("Document", "Folder") for each in root.iter(tag))
    names = list({name.casefold(): name for name in folders if name}.values()) or [""]
    chosen: dict[str, list[Element]] = {
        names[at].casefold(): [] for at in reading.layers_among(names)
    }
    asked = not chosen.keys().isdisjoint(name.casefold() for name in reading.layers)
    if not asked:  # the names are for another file, and this one has no folders to choose from
        return [_read([each for _, each in placemarks], reading)]
    for path, placemark in placemarks:
        if inner := next((name for name in reversed(path) if name in chosen), None):
            chosen[inner].append(placemark)
    return [_read(members, reading)._replace(layer=name) for name, members in chosen.items()]


def _placemarks(folder: Element, path: Path) -> Iterator[tuple[Path, Element]]:
    """Yield a folder's own placemarks, and then those below it."""
    _check_depth(len(path))
    for each in folder.findall("Placemark"):
        yield path, each
    for each in folder:
        if len(each) and each.tag != "Placemark":
            yield from _placemarks(each, (*path, text_in(each, "name").casefold()))


def _read(placemarks: list[Element], reading: Reading) -> Source:
    features = []
    for index, placemark in enumerate(placemarks):
        about = {each.get("name"): text_in(each, "value") for each in placemark.iter("Data")}
        about |= {
            each.get("name"): (each.text or "").strip() for each in placemark.iter("SimpleData")
        }
        about |= {tag: text for tag in ("name", "description") if (text := text_in(placemark, tag))}
        with blame(region_label(index, about.get("name"), reading.kind)):
            parts = list(_geometries(placemark, 0))
        whole = parts[0] if len(parts) == 1 else {"type": "GeometryCollection", "geometries": parts}
        properties = {key: value for key, value in about.items() if key}
        features.append(feature(whole if parts else None, properties, placemark.get("id")))
    return read_any_features(features, LONGITUDE_LATITUDE, reading)


def _geometries(parent: Element, depth: int) -> Iterator[dict[str, Any]]:
    """Yield all that has a position in an element, whatever it is called."""
    _check_depth(depth)
    for element in parent:
        if element.tag == "Polygon":
            yield from _polygons(element)
        elif positions := _positions(element):
            if element.tag == "Point":
                yield from (_line([each]) for each in positions)
            else:
                yield _line(positions)
        elif element.tag not in ("LookAt", "Camera", "ExtendedData"):
            yield from _geometries(element, depth + 1)


def _polygons(polygon: Element) -> Iterator[dict[str, Any]]:
    inner = polygon.findall("innerBoundaryIs/LinearRing")
    holes, known = [ring for each in inner if (ring := _positions(each))], set(inner)
    shells = [ring for each in polygon.iter() if each not in known and (ring := _positions(each))]
    if holes and len(shells) != 1:
        raise InputError("a polygon with holes must have one outer boundary")
    for shell in shells:
        yield (
            {"type": "Polygon", "coordinates": [shell, *holes]} if len(shell) > 2 else _line(shell)
        )


def _line(positions: list[list[float]]) -> dict[str, Any]:
    if len(positions) == 1:
        return {"type": "Point", "coordinates": positions[0]}
    return {"type": "LineString", "coordinates": positions}


def _positions(element: Element) -> list[list[float]]:
    """Return the positions that an element itself lists: as a line, a track or a model does."""
    written = [each.text or "" for each in element.findall("coordinates")]
    written += [",".join(each.text.split()) for each in element.findall("coord") if each.text]
    if element.tag == "Location":
        written.append(f"{text_in(element, 'longitude')},{text_in(element, 'latitude')}")
    text = " ".join(written).strip()
    positions, end = [], 0
    while end < len(text):
        if not (match := _POSITION.match(text, end)):
            shown = text[end : end + 40].strip()
            raise InputError(f"the coordinates {shown!r} are not longitude,latitude pairs")
        positions.append([float(match[1]), float(match[2])])
        end = match.end()
    return positions


def _check_depth(depth: int) -> None:
    if depth > NESTING:
        raise InputError(f"its elements are nested over {NESTING} deep")
