"""Stripping KML down to its placemarks, so that nothing in it points elsewhere."""

import re
import warnings
from xml.etree import ElementTree

from ..base.checks import InputError
from ..geometry.features import NESTING

_KEPT = {
    *("Document", "Folder", "Placemark", "name", "MultiGeometry", "Point", "LineString"),
    *("LinearRing", "Polygon", "outerBoundaryIs", "innerBoundaryIs", "coordinates"),
    *("ExtendedData", "Data", "value", "Schema", "SimpleField", "SchemaData", "SimpleData"),
}
_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_POSITIONS = re.compile(rf"(?:\s*+{_NUMBER}(?:\s*,\s*{_NUMBER}){{1,2}}(?!\S))*+\s*")


def is_kml(text: str) -> bool:
    return text.lstrip().startswith("<") and re.search(r"<(\w+:)?kml\b", text[:10_000]) is not None


def bare_kml(text: str) -> bytes:
    """Return the folders and placemarks, without links, styles or foreign elements."""
    if re.search(r"<!ENTITY", text):
        raise InputError("it defines XML entities, which are not read")
    # Exporters often write this attribute without declaring its prefix.
    text = re.sub(r'\sxsi:schemaLocation="[^"]*"', "", text)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        line, column = error.position
        raise InputError(f"it is not valid XML: line {line}, column {column + 1}") from None
    tags = {_tag(each) for each in root.iter()}
    if "NetworkLink" in tags:
        warnings.warn("a KML file links to other files, which are not opened", stacklevel=2)
    if "Placemark" not in tags:
        raise InputError("it holds no placemark")
    bare = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    contents = _bare(root, 0)
    if [each.tag for each in contents] == ["Document"]:
        contents = contents[0]
    contents.tag = "Document"
    bare.append(contents)
    return ElementTree.tostring(bare, "utf-8", xml_declaration=True)


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _bare(element: ElementTree.Element, depth: int) -> ElementTree.Element:
    if depth > NESTING:
        raise InputError(f"its elements are nested over {NESTING} deep")
    attributes = {key: value for key, value in element.items() if key in ("id", "name", "type")}
    if schema := element.get("schemaUrl"):
        attributes["schemaUrl"] = "#" + schema.rpartition("#")[2]
    copy = ElementTree.Element(_tag(element), attributes)
    copy.text = (element.text or "").strip()
    # GDAL would make what it could of bad numbers, without a word.
    if copy.tag == "coordinates" and not _POSITIONS.fullmatch(copy.text):
        raise InputError(f"the coordinates {copy.text[:40]!r} are not longitude,latitude pairs")
    copy.extend([_bare(child, depth + 1) for child in element if _tag(child) in _KEPT])
    return copy
