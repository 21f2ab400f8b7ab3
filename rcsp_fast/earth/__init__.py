"""Maps on the WGS84 ellipsoid. Shapely and pyproj are imported on use."""
