"""A region of any form in the plane. Shapely is imported on use."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Ints
from ..base.checks import InputError, blame, region_label, require
from ..base.names import name_rank
from ..base.pickles import Versioned
from .features import NESTING, geometry_of, names_of
from .partition import Pieces, convex_parts, in_order
from .repair import are_valid, filled, repaired, simple_parts, warn_of_repair

_COLLECTION = 7  # Shapely's number for the type


class Shape(Versioned):
    """Polygons with holes, lines and points, alone or together. `geometry` is Shapely's."""

    dim = 2

    def __init__(self, geometry: Any, name: str | None = None) -> None:
        self.geometry, self.name = geometry, name

    @classmethod
    def from_geometry(cls, source: Any) -> Shape:
        """Read a Shapely geometry, a GeoJSON geometry or feature, or a `__geo_interface__`."""
        require("geo", "shapely")
        import shapely

        name = None
        if not isinstance(source, shapely.Geometry):
            source = getattr(source, "__geo_interface__", source)
            if str(source.get("type")).lower() == "feature":
                name, source = names_of([source])[0], source.get("geometry")
            source = geometry_of(source)
        elif source.geom_type == "GeometryCollection":
            _check_nesting(source)
        if source.is_empty:
            raise InputError("its geometry is empty")
        if not abs(shapely.get_coordinates(source)).max() <= limits.MAGNITUDE:
            raise InputError(f"its coordinates must be finite, and at most {limits.MAGNITUDE:g}")
        return cls(shapely.force_2d(source) if source.has_z else source, name)

    def convex_pieces(self, label: str) -> list[Floats]:
        """Return point sets whose hulls together are exactly the shape. `label` is for warnings."""
        points, offsets, _ = pieces_of_shapes([self], lambda _: label)
        return np.split(points, offsets[1:])[:-1]

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return self.geometry.__geo_interface__

    def _state(self) -> dict[str, Any]:
        return {"geometry": self.geometry, "name": self.name}

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        return f"<Shape{name}: {self.geometry.geom_type}>"


def is_shape(item: Any) -> bool:
    """Tell whether an item describes itself as GeoJSON does."""
    return hasattr(type(item), "__geo_interface__") or (
        "type" in item if isinstance(item, Mapping) else hasattr(item, "__geo_interface__")
    )


def shapes_of_table(table: Any, kind: str = "region") -> list[Shape] | None:
    """Return the rows of a GeoDataFrame, GeoSeries or FeatureCollection; None for anything else."""
    if not is_shape(table):
        return None
    if hasattr(table, "geometry") and hasattr(table, "crs"):
        columns = [c for c in getattr(table, "columns", ()) if name_rank(str(c)) is not None]
        rows = table[columns].to_dict("records") if columns else [{}] * len(table)
        features = [
            {"type": "Feature", "geometry": geometry, "properties": row}
            for geometry, row in zip(table.geometry, rows, strict=True)
        ]
    else:
        document = getattr(table, "__geo_interface__", table)
        features = document.get("features") if document["type"] == "FeatureCollection" else [table]
    if not isinstance(features, list | tuple):
        raise InputError("features must be a list")
    return shapes_of_features(features, names_of(features), kind)


def shapes_of_features(features: Any, names: list[str | None], kind: str) -> list[Shape]:
    """Return GeoJSON features or geometries as shapes with these names."""
    require("geo", "shapely")
    geometries = []
    for index, (feature, name) in enumerate(zip(features, names, strict=True)):
        with blame(region_label(index, name, kind)):
            if not is_shape(feature):
                raise InputError("it is not a GeoJSON feature")
            geometries.append(_geometry_in(feature))
    shapes = shapes_at_once(geometries, names)
    for index, name in enumerate(names):
        if not isinstance(shapes[index], Shape):
            with blame(region_label(index, name, kind)):
                shapes[index] = Shape(Shape.from_geometry(geometries[index]).geometry, name)
    return shapes


def shapes_at_once(items: list[Any], names: Sequence[Any] | None) -> list[Any]:
    """Return a list with its sound Shapely geometries as shapes. The rest need a closer look."""
    shapely = sys.modules.get("shapely")
    rows = [row for row, each in enumerate(items) if shapely and isinstance(each, shapely.Geometry)]
    if not shapely or not rows:
        return items
    geometries, items = np.array([items[row] for row in rows], object), items.copy()
    sound = ~shapely.is_empty(geometries) & (shapely.get_type_id(geometries) != _COLLECTION)
    points, owners = shapely.get_coordinates(geometries[sound], return_index=True)
    sound[sound.nonzero()[0][owners[~(abs(points) <= limits.MAGNITUDE).all(axis=1)]]] = False
    raised = sound & shapely.has_z(geometries)
    geometries[raised] = shapely.force_2d(geometries[raised])
    for row, geometry in zip(np.array(rows)[sound].tolist(), geometries[sound], strict=True):
        name = names[row] if names else None
        items[row] = Shape(geometry, name if isinstance(name, str) else None)
    return items


def pieces_of_shapes(
    shapes: Sequence[Shape], label: Callable[[int], str], known_valid: bool = False
) -> Pieces:
    """Return convex pieces that together are exactly the shapes. `label` is for warnings."""
    import shapely

    parts, owners = simple_parts([shape.geometry for shape in shapes])
    if not known_valid and len(broken := _broken_among(parts)):
        for row in broken.tolist():
            warn_of_repair(parts[row], label(int(owners[row])))
            parts[row] = repaired(parts[row])
        parts, rows = simple_parts(parts)
        owners = owners[rows]
    dots, lines, areas = ((shapely.get_dimensions(parts) == dim).nonzero()[0] for dim in range(3))
    points, rows = shapely.get_coordinates(parts[lines], return_index=True)
    (tails,) = (rows[1:] == rows[:-1]).nonzero()
    return in_order(
        Pieces.of_equal_sets(shapely.get_coordinates(parts[dots])[:, None], dots),
        Pieces.of_equal_sets(points[tails[:, None] + (0, 1)], lines[rows[tails]]),
        convex_parts(parts[areas]).among(areas),
    ).among(owners)


def filled_shapes(shapes: Sequence[Shape], label: Callable[[int], str]) -> dict[int, Shape]:
    """Return, by index, the obstacles that need a repair, with all the area they could mean."""

    parts, owners = simple_parts([shape.geometry for shape in shapes])
    broken = _broken_among(parts)
    for row in broken.tolist():
        if not (most := filled(parts[row])).is_empty:
            warn_of_repair(parts[row], label(int(owners[row])))
            parts[row] = most
    changed = set(owners[broken].tolist())
    return {index: Shape(gathered(parts[owners == index]), shapes[index].name) for index in changed}


def gathered(parts: Any) -> Any:
    """Return an array of geometries as one."""
    import shapely

    return parts[0] if len(parts) == 1 else shapely.geometrycollections(parts)


def _broken_among(parts: Any) -> Ints:
    import shapely

    return ((shapely.get_dimensions(parts) == 2) & ~are_valid(parts)).nonzero()[0]


def _geometry_in(source: Any) -> Any:
    """Return the Shapely geometry of a feature, or of anything that describes itself as one."""
    import shapely

    if isinstance(source, shapely.Geometry):
        return source
    source = getattr(source, "__geo_interface__", source)
    is_feature = str(source.get("type")).lower() == "feature"
    return geometry_of(source.get("geometry") if is_feature else source)


def _check_nesting(collection: Any) -> None:
    import shapely

    parts = np.array([collection])
    for _ in range(NESTING + 1):
        parts = shapely.get_parts(parts[shapely.get_type_id(parts) == _COLLECTION])
    if len(parts):
        raise InputError(f"its collections are nested over {NESTING} deep")
