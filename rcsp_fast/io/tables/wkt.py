"""A shape in a cell: WKT, EWKT, hexadecimal WKB or GeoJSON."""

import json
import re
import struct
from itertools import accumulate
from typing import Any

import numpy as np

from ...base.checks import InputError, require
from ...geometry.features import NESTING

_SRID = re.compile(r"SRID\s*=\s*(\d{1,9})\s*;\s*", re.IGNORECASE)
_WKT = re.compile(
    r"((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*(Z?M?)\s*(\(|EMPTY)", re.IGNORECASE
)
_WKB = re.compile(r"(?:\\x|0x)?(0[01](?:[0-9a-f]{2}){8,}+)", re.IGNORECASE)
_TOO_DEEP = f"its geometry is nested over {NESTING} deep"


def looks_like_shape(cell: str) -> bool:
    if cell.startswith("{"):
        return '"coordinates"' in cell
    if wkb := _WKB.fullmatch(cell):
        return len(wkb[1]) >= 42 and "00" in (wkb[1][2:4], wkb[1][6:8])
    return bool(_SRID.match(cell) or _WKT.match(cell))


def read_shape(cell: str) -> tuple[Any, int]:
    """Return a geometry, as Shapely's or as GeoJSON, and its EPSG code or 0."""
    require("geo", "shapely")
    import shapely

    if not cell:
        raise InputError("its geometry is empty")
    try:
        if cell.startswith("{"):
            return json.loads(cell), 0
        with np.errstate(invalid="ignore", over="ignore"):
            if wkb := _WKB.fullmatch(cell):
                _check_wkb(data := bytes.fromhex(wkb[1]))
                geometry = shapely.from_wkb(data)
                return geometry, int(shapely.get_srid(geometry))
            # GEOS recurses without a limit, and would bring the process down.
            depths = accumulate(1 if mark == "(" else -1 for mark in re.findall(r"[()]", cell))
            if max(depths, default=0) > NESTING:
                raise InputError(_TOO_DEEP)
            srid = _SRID.match(cell)
            return shapely.from_wkt(cell[srid.end() if srid else 0 :]), int(srid[1]) if srid else 0
    except InputError:
        raise
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except NotImplementedError:
        raise InputError("its geometry has curves; export it with straight edges") from None
    except (shapely.errors.ShapelyError, ValueError, struct.error) as error:
        cause = "a ring does not end where it starts" if "closed" in str(error) else repr(cell[:40])
        raise InputError(f"its WKT, WKB or GeoJSON is malformed: {cause}") from None


def _check_wkb(data: bytes) -> None:
    """Walk through the parts without recursion, to see how deep they lie."""
    place, waiting = 0, [1]  # the parts still to come at each depth
    while waiting:
        if waiting[-1] == 0:
            waiting.pop()
            continue
        waiting[-1] -= 1
        word = struct.Struct("<I" if data[place : place + 1] == b"\1" else ">I")
        (code,) = word.unpack_from(data, place + 1)
        extra, kind = divmod(code & 0xFFFF, 1000)  # ISO counts Z and M in thousands, EWKB in flags
        size = 8 * (2 + max((extra + 1) // 2, (code >> 30).bit_count()))
        place += 5 + 4 * (code >> 29 & 1)
        if kind == 1:
            place += size
            continue
        (count,), place = word.unpack_from(data, place), place + 4
        if kind == 2:
            place += count * size
        elif kind == 3:
            for _ in range(count):
                place += 4 + word.unpack_from(data, place)[0] * size
        elif kind > 7:
            raise NotImplementedError
        elif len(waiting) > NESTING:
            raise InputError(_TOO_DEEP)
        else:
            waiting.append(count)
