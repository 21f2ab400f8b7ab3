"""The waypoints of a GPX file."""

import warnings
from typing import Any
from xml.etree.ElementTree import Element

from ..base.checks import InputError, blame, region_label, require
from ..earth.chart import LONGITUDE_LATITUDE
from .elements import parsed_xml
from .geojson import feature, read_features
from .source import Reading, Source, check_count


def read_gpx(text: str, reading: Reading) -> Source:
    """Read each waypoint as a point. Routes and tracks are journeys, not places."""
    require("geo", "shapely")
    check_count(text.count("<wpt "), reading.kind)
    root, features = parsed_xml(text), []
    for index, point in enumerate(root.findall("wpt")):
        about = {each.tag: (each.text or "").strip() for each in point.iter() if not len(each)}
        about.pop("wpt", None)
        with blame(region_label(index, about.get("name"), reading.kind)):
            features.append(feature(_position(point), about))
    if not features:
        raise InputError("it is GPX with no waypoint; routes and tracks are not read")
    if journeys := len(root.findall("rte") + root.findall("trk")):
        warnings.warn(
            f"only the waypoints of a GPX file are read, not its routes and tracks ({journeys:,})",
            stacklevel=2,
        )
    return read_features(features, LONGITUDE_LATITUDE, reading)


def _position(point: Element) -> dict[str, Any] | None:
    written = [point.get(key, "").strip() for key in ("lon", "lat")]
    try:
        return {"type": "Point", "coordinates": [*map(float, written)]} if all(written) else None
    except ValueError:
        raise InputError(f"its lon and lat must be numbers, not {written}") from None
