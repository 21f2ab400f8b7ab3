"""XML, read without its namespaces and without following anything."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..base.checks import InputError

_ROOT = re.compile(r"\s*+(?:(?:<!--.*?-->|<[?!][^>]*+>)\s*+)*+<([A-Za-z][\w:.-]{0,40})", re.DOTALL)


def root_of(text: str) -> str | None:
    """Return the tag of a document's first element, or None if it is no XML."""
    match = _ROOT.match(text)
    return match and match[1].rpartition(":")[2]


def parsed_xml(text: str) -> Element:
    """Return a document's tree, with bare tags."""
    if "<!ENTITY" in text:
        raise InputError("it defines XML entities, which are not read")
    # Exporters often write this attribute without declaring its prefix.
    text = re.sub(r'\sxsi:schemaLocation="[^"]*"', "", text)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        line, column = error.position
        raise InputError(f"it is not valid XML: line {line}, column {column + 1}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def text_in(element: Element, tag: str) -> str:
    """Return the text of an element's child, or none."""
    return element.findtext(tag, "").strip()
