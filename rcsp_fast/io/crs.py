"""Keeping a file's reference system from leading PROJ to other files."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ..base.checks import InputError

# PROJ takes names of files in many places: grids, init, PROJ4_GRIDS, PARAMETERFILE and more. So
# any value that could reach outside its own folders is refused, whatever it is the value of.
_PATH = re.compile(
    r"""(?:^|[="'\u201c,@])\s*(?:[.~]?[/\\]|\w+:[/\\])|\.\.[/\\]"""
    r"""|(?:grids?|init|file|model|value)"?\s*[=,]\s*"?[^\s"/\\]*+[/\\]""",
    re.IGNORECASE,
)
_NAMES = re.compile(  # that look like addresses, and that PROJ only looks up in its database
    r"https?://(?:www\.)?opengis\.net/def/crs[\w/.-]*|https://proj\.org/schemas/[\w/.-]*"
)


def check_stated_crs(crs: Any) -> None:
    """Refuse a file's reference system if PROJ would follow it to another file or an address."""
    if crs is not None and not isinstance(crs, str | int):
        raise InputError("its crs must be text, such as 'EPSG:4326'")
    try:
        text = '"'.join(_words(json.loads(str(crs), strict=False)))  # JSON may hide a slash
    except (ValueError, RecursionError):
        text = str(crs)
    if _PATH.search(_NAMES.sub(lambda name: name[0] * (".." in name[0]), text)):
        raise InputError("its crs refers to another file, which is not opened; give an EPSG code")


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for key, each in value.items():
            yield f"{key}="
            yield from _words(each)
    elif isinstance(value, list):
        for each in value:
            yield from _words(each)
    else:
        yield str(value)
