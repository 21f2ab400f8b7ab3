"""Writing XML and CSV in which users' names stay text."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A spreadsheet that splits on something other than commas ignores the quotes round a name, so a
# cell may begin after any separator or line end in it.
_FORMULA = re.compile(r'(?:^|(?<=[;|\t\r\n]))(?=[\s"]*[-=+@])|^(?=[\t\r])')


def new_document(tag: str, namespace: str, **attributes: str) -> Element:
    return Element(tag, attributes, xmlns=namespace)


def add(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    """Add an element, without the codes that XML cannot hold."""
    child = SubElement(parent, tag, attributes)
    child.text = text and _NOT_XML.sub("\ufffd", text)
    return child


def xml_text(root: Element) -> str:
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode") + "\n"


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Return a table in which a spreadsheet will run no text as a formula."""
    out = io.StringIO()
    csv.writer(out).writerows(
        [_FORMULA.sub("'", cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return out.getvalue()
