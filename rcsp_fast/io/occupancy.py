"""Occupancy maps: those of ROS, and of the MovingAI benchmarks."""

import io
import math
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..api.problem import Problem
from ..base import limits
from ..base.arrays import Mask
from ..base.checks import InputError, as_coordinates, as_number, blame, counted, require
from ..geometry.grid import Grid, check_cells, corners_of
from ..geometry.polytope import Polytope
from ..geometry.shape import Shape
from .quiet import quietly
from .source import Reading, Source

_OUTSIDE = 1000.0  # map widths: so far that an end given in pixels or millimetres is still caught
_LONGEST_YAML = 100_000
_IMAGES = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")  # Pillow runs other programs for some others
_UNKNOWN_GREY = 205  # as map_saver writes it
_MOVINGAI = re.compile(r"\s*type +\w+\s+((?:(?:height|width) +\d{1,18}\s+){2})map *\n", re.I)
_MASK = re.compile(r"keep[-_ ]?out|(?<![a-z])mask", re.I)
_FREE, _BLOCKED = b".GS", b"@OTW"


def is_movingai(text: str) -> bool:
    return re.match(r"\s*type +\w+\s+(height|width) ", text, re.I) is not None


def is_ros_map(text: str, suffix: str) -> bool:
    head, keys = text[:_LONGEST_YAML], ("image", "resolution")
    if suffix in (".yaml", ".yml"):
        return any(key in head for key in keys)
    return all(re.search(rf"^{key} *:", head, re.M) for key in keys)


def read_movingai(text: str, name: str, reading: Reading) -> Source:
    """Read a map whose x is the column and whose y is the row, as in its scenarios."""
    _check_kind("MovingAI", reading)
    if not (header := _MOVINGAI.match(text)):
        raise InputError("a MovingAI map must begin with the lines type, height, width and map")
    sizes = {key: int(size) for key, size in re.findall(r"(\w+) +(\d+)", header[1].lower())}
    height, width = sizes.get("height", 0), sizes.get("width", 0)
    check_cells((height, width))
    rows = text[header.end() :].encode("ascii", "replace").split(maxsplit=height)
    if len(rows) != height:
        found = counted(len(rows), "row") if len(rows) < height else "more rows"
        raise InputError(f"its height is {height:,}, but it has {found}")
    for y, row in enumerate(rows):
        if len(row) != width:
            raise InputError(f"its width is {width:,}, but row {y} has {counted(len(row), 'cell')}")
        if strange := row.translate(None, _FREE + _BLOCKED):
            known = " ".join((_FREE + _BLOCKED).decode())
            raise InputError(f"row {y} has the terrain {chr(strange[0])!r}; known are {known}")
    blocked = ~np.isin(np.arange(256), list(_FREE))
    cells = np.frombuffer(b"".join(rows), np.uint8).reshape(height, width)
    return _enclosed(Grid(blocked[cells], name=name), 0.0)


def read_ros_map(
    text: str, name: str, beside: Callable[[str], bytes | None], reading: Reading
) -> Source:
    """Read a map as map_server does. `beside` fetches its image."""
    _check_kind("ROS", reading)
    about = _parsed(text)
    if str(about.get("mode")).lower() == "raw":
        about.setdefault("free_thresh", "0")
    for key in ("image", "resolution", "origin", "free_thresh"):
        if not about.get(key):
            raise InputError(f"{key} is missing, which a ROS map needs")
    cell = as_number(_numeric(about["resolution"]), "resolution", 1 / limits.MAGNITUDE)
    origin = about["origin"]
    if not isinstance(origin, list) or len(origin) not in (2, 3):
        raise InputError("origin must be [x, y, yaw]")
    x, y, yaw = as_coordinates(
        [as_number(_numeric(each), "origin", -math.inf) for each in (*origin, 0)[:3]], "origin", 1
    )
    free = _free_shades(about)
    if not isinstance(about["image"], str):
        raise InputError("image must be the name of a file")
    with blame(f"its image {about['image']!r}"):
        if (data := beside(about["image"])) is None:
            raise InputError("there is no such file; it must lie beside the .yaml, or below it")
        shades, opaque = _shades_of(data)
    if free[3 * _UNKNOWN_GREY] and not free[0] and (shades == 3 * _UNKNOWN_GREY).any():
        warnings.warn(
            f"{name}: with a free_thresh of {about['free_thresh']}, the grey that usually marks "
            "unknown cells is free, as it is for ROS; to avoid those cells, make it 0.196",
            stacklevel=2,
        )
    return _enclosed(Grid(~(free[shades] & opaque)[::-1], cell, (x, y), name), yaw)


def with_masks_apart(sources: list[Source], build: Callable[[], Problem]) -> list[Source]:
    """Open the ground outside each keep-out mask. `build` makes the problem without obstacles.

    A map is a mask if it is named so, or if a larger one is given and an end of the trip is off it.
    """
    floors = [each for each in sources if each.extent and not _MASK.search(Path(each.file).name)]
    largest = max((each.extent for each in floors), default=0.0)
    if small := [each for each in floors if each.extent < largest]:
        bare = build()
        ends = np.array([bare.start, bare.goal])[:, :2].T
        for each in small if bare.dim == 2 else ():
            if any((x.A @ ends < x.b[:, None]).all(axis=0).any() for x in each.regions[-4:]):
                floors = [other for other in floors if other is not each]

    def opened(mask: Source) -> Source:
        warnings.warn(
            f"{mask.file} was taken as a keep-out mask, so the ground outside it is left alone",
            stacklevel=2,
        )
        return mask.holding(dict(enumerate(mask.regions[:-4])))

    kept = {id(each) for each in floors}
    return [opened(each) if each.extent and id(each) not in kept else each for each in sources]


def _check_kind(format_name: str, reading: Reading) -> None:
    if reading.kind != "obstacle":
        verb = "refill" if reading.kind == "region" else "visit"
        raise InputError(
            f"it is a {format_name} map of walls, which are no places to {verb}; "
            "give it with --avoid, or as load(..., avoid=...)"
        )


def _parsed(text: str) -> dict[Any, Any]:
    """Return YAML with every value as text, so that no tag can build an object."""
    require("grids", "yaml", "PIL")
    import yaml

    if len(text) > _LONGEST_YAML:
        raise InputError("it is too long to describe a ROS map")
    try:
        about = yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            "it is not valid YAML" + (f": line {mark.line + 1}" if mark else "")
        ) from None
    if not isinstance(about, dict):
        raise InputError("it is not a ROS map, which has keys such as image and resolution")
    return about


def _numeric(value: Any) -> Any:
    try:
        return float(value)
    except (TypeError, ValueError):
        return value


def _free_shades(about: dict[Any, Any]) -> Mask:
    """Tell for each sum of red, green and blue whether it is free."""
    mode, negate = about.get("mode", "trinary"), about.get("negate", "0")
    if not isinstance(mode, str) or mode.lower() not in ("trinary", "scale", "raw"):
        raise InputError("mode must be trinary, scale or raw")
    if not isinstance(negate, str) or negate.lower() not in ("0", "1", "false", "true"):
        raise InputError("negate must be 0 or 1")
    free = as_number(_numeric(about["free_thresh"]), "free_thresh", 0, 1)
    occupied = as_number(_numeric(about.get("occupied_thresh", 1)), "occupied_thresh", 0, 1)
    grey = np.arange(3 * 255 + 1) / 3
    if mode.lower() == "raw":  # the shade is the occupancy, and no threshold applies
        return grey.round() == 0
    chance = grey / 255 if negate.lower() in ("1", "true") else (255 - grey) / 255
    return (chance <= free) & (chance <= occupied)


def _shades_of(data: bytes) -> tuple[Any, Any]:
    """Return each pixel's sum of red, green and blue, and whether it is opaque."""
    from PIL import Image

    try:
        # Pillow warns of a size that is within our own limit.
        with quietly(), Image.open(io.BytesIO(data), formats=_IMAGES) as image:
            check_cells(image.size[::-1])
            if image.mode.startswith("I"):  # 16 bits
                return (np.asarray(image).clip(0, 65535) // 257 * 3).astype(np.uint16), True
            if image.mode == "L" and not image.has_transparency_data:
                return np.asarray(image).astype(np.uint16) * 3, True
            pixels = np.asarray(image.convert("RGBA"))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"it has too many cells; the limit is {limits.GRID_CELLS:,}") from None
    except (OSError, ValueError, SyntaxError, EOFError):
        raise InputError("it is damaged, or is not PGM, PNG, BMP, JPEG, TIFF or GIF") from None
    return pixels[..., :3].sum(axis=2, dtype=np.uint16), pixels[..., 3] == 255


def _enclosed(grid: Grid, yaw: float) -> Source:
    """Return a grid and four boxes round it, all turned about its origin."""
    low, size = grid.origin, grid.cell * np.array(grid.mask.shape[::-1])
    (west, south), (east, north) = low, low + size
    (left, bottom), (right, top) = low - _OUTSIDE * size.max(), low + (_OUTSIDE + 1) * size.max()
    sides = (
        ((left, bottom), (west, top)),
        ((east, bottom), (right, top)),
        ((west, bottom), (east, south)),
        ((west, north), (east, top)),
    )
    obstacles: list[Any] = [grid, *(Polytope.from_box(*each, "outside the map") for each in sides)]
    if yaw:
        require("geo", "shapely")
        import shapely

        def turned(points: Any) -> Any:
            cos, sin = math.cos(yaw), math.sin(yaw)
            return low + (points - low) @ np.array([[cos, sin], [-sin, cos]])

        obstacles = [Polytope(turned(each.vertices), each.name) for each in obstacles[1:]]
        if grid.mask.any():  # as boxes, since their union would only have to be cut up again
            boxes = shapely.polygons(turned(corners_of(grid, sealed=True)))
            obstacles.insert(0, Shape(shapely.geometrycollections(boxes), grid.name))
    names = [each.name for each in obstacles]
    return Source(obstacles, names, {"crs": "none"}, extent=float(size.prod()))
