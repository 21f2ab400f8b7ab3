"""A region of any form in the plane. Shapely is imported on use."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Floats, consecutive
from ..base.checks import InputError, blame, region_label, require
from ..base.names import name_rank
from ..base.pickles import Versioned
from .features import NESTING, geometry_of, names_of
from .partition import convex_parts


class Shape(Versioned):
    """Polygons with holes, lines and points, alone or together. `geometry` is Shapely's."""

    dim = 2

    def __init__(self, geometry: Any, name: str | None = None) -> None:
        self.geometry, self.name = geometry, name
        self._pieces: list[Floats] | None = None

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
        if self._pieces is None:
            self._pieces = _pieces(self.geometry, label)
        return self._pieces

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
    shapes = []
    for index, (feature, name) in enumerate(zip(features, names, strict=True)):
        with blame(region_label(index, name, kind)):
            if not is_shape(feature):
                raise InputError("it is not a GeoJSON feature")
            shapes.append(Shape.from_geometry(feature))
        shapes[-1].name = name or shapes[-1].name
    return shapes


def _check_nesting(collection: Any) -> None:
    import shapely

    parts = np.array([collection])
    for _ in range(NESTING + 1):
        parts = shapely.get_parts(parts[shapely.get_type_id(parts) == 7])
    if len(parts):
        raise InputError(f"its collections are nested over {NESTING} deep")


def _pieces(geometry: Any, label: str) -> list[Floats]:
    import shapely

    if hasattr(geometry, "geoms"):
        return [piece for part in geometry.geoms for piece in _pieces(part, label)]
    if geometry.is_empty:
        return []
    points = shapely.get_coordinates(geometry)
    if geometry.geom_type == "Point":
        return [points]
    if geometry.geom_type != "Polygon":
        return list(consecutive(points))
    if not geometry.is_valid:
        reason = shapely.is_valid_reason(geometry).partition("[")[0].lower()
        warnings.warn(f"{label} is not a valid polygon ({reason}), and was repaired", stacklevel=2)
        return _pieces(shapely.make_valid(geometry, method="structure"), label)
    return convex_parts(geometry)
