"""Writing small files, and reading them back as plain values."""

import json

import numpy as np
import pyproj
import shapely

import rcsp_fast as rcsp

GEOD = pyproj.Geod(ellps="WGS84")
TRIP = {"start": [10, 50], "goal": [10.5, 50], "budget": "30km"}


def write(path, content):
    if not isinstance(content, str | bytes):
        content = json.dumps(content)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def load(path, content=None, **options):
    return rcsp.load(path if content is None else write(path, content), **TRIP | options)


def feature(geometry, **properties):
    geometry = json.loads(shapely.to_geojson(geometry)) if hasattr(geometry, "wkt") else geometry
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": list(features), **members}


def corners(region):
    if hasattr(region, "geometry"):
        return shapely.get_coordinates(region.geometry)
    return region.vertices


def places(regions):
    """Return each region's name and the middle of its box."""
    boxes = [(corners(each).min(axis=0) + corners(each).max(axis=0)) / 2 for each in regions]
    return [(each.name, *box.round(6).tolist()) for each, box in zip(regions, boxes, strict=True)]


def metres_from(centre, points):
    ends = np.hstack([np.broadcast_to(centre, points.shape), points])
    return np.array(GEOD.inv(*ends.T.tolist())[2])
