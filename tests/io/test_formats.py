import io
import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from unittest import mock

import geopandas
import pytest
import shapely
from samples import collection, corners, feature, load, metres_from, places, write

import rcsp_fast as rcsp
from rcsp_fast.base import limits

pytestmark = pytest.mark.filterwarnings("error")

BOTH = [("Åsa", 10.125, 50.125), ("Elm", 10.375, 50.125)]
BOXES = [shapely.box(10, 50, 10.25, 50.25), shapely.box(10.25, 50, 10.5, 50.25)]
FEATURES = [feature(box, name=name) for box, (name, *_) in zip(BOXES, BOTH, strict=True)]
TABLE = geopandas.GeoDataFrame.from_features(FEATURES, crs=4326)
POINT = {"type": "Point", "coordinates": [10.2, 50]}
VRT = """<OGRVRTDataSource><OGRVRTLayer name="other">
<SrcDataSource relativeToVRT="0">{}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"""


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def placemark(name, x, y):
    point = f"<Point><coordinates>{x},{y},30</coordinates></Point>"
    return f"<Placemark><name>{name}</name><styleUrl>#pin</styleUrl>{point}</Placemark>"


@pytest.mark.parametrize(
    "content",
    [
        FEATURES,
        "".join(f"{json.dumps(each)}\n" for each in FEATURES),
        "".join(f"\x1e{json.dumps(each, indent=1)}\n" for each in FEATURES),
        zipped({"data/zones.geojson": json.dumps(FEATURES), "read me.txt": "Zones"}),
        collection(
            *(each | {"id": each["properties"]["name"], "properties": {}} for each in FEATURES)
        ),
        collection(
            *(feature(BOXES[n], id=n, station_name=name) for n, (name, *_) in enumerate(BOTH))
        ),
        {
            "geometryType": "esriGeometryPolygon",
            "spatialReference": {"wkid": 4326},
            "features": [
                {"attributes": {"NAME": name}, "geometry": {"rings": [box.exterior.coords[::-1]]}}
                for box, (name, *_) in zip(BOXES, BOTH, strict=True)
            ],
        },
        kml(f"{placemark(*BOTH[0])}<Folder><name>F</name>{placemark(*BOTH[1])}</Folder>"),
        kml("".join(placemark(*each) for each in BOTH)).encode("utf-16"),
        zipped({"doc.kml": kml("".join(placemark(*each) for each in BOTH)), "pin.png": b"\0"}),
    ],
    ids=range(10),
)
def test_a_format_is_told_by_its_content(tmp_path, content):
    assert places(load(tmp_path / "download", content).regions) == BOTH


def test_positions_may_have_any_number_of_extra_numbers(tmp_path):
    ring = [[10, 50, 5], [10.5, 50], [10.5, 50.5, 5, None], [10, 50, 5, 1, 2]]
    (region,) = load(tmp_path / "a", {"type": "MultiPolygon", "coordinates": [[ring]]}).regions
    assert region.geometry.area == 0.125


@pytest.mark.parametrize(
    "circle",
    [
        feature(POINT | {"extent": {"subType": "Circle", "radius": 4000}}),
        feature(POINT, subType="Circle", radius=4000),
        feature(POINT, radiusInKm=4),
        feature(POINT, radius="4 km"),
        feature({"type": "GeometryCollection", "geometries": [POINT | {"radius": 4000}]}),
    ],
)
def test_a_point_with_a_radius_is_a_circle(tmp_path, circle):
    problem = load(path := tmp_path / "a.geojson", circle, avoid=path)
    assert metres_from([10.2, 50], corners(problem.regions[0])) == pytest.approx(4000)
    rim = shapely.get_coordinates(problem.obstacles[0].geometry.segmentize(1e-4))
    assert 4000 <= metres_from([10.2, 50], rim).min() < metres_from([10.2, 50], rim).max() < 4002


def test_a_radius_with_no_unit_is_taken_as_metres_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="read as metres"):
        (region,) = load(tmp_path / "a.geojson", feature(POINT, radius=300)).regions
    assert metres_from([10.2, 50], corners(region)) == pytest.approx(300)


def test_a_shapefile_alone_and_zipped_keeps_its_crs(tmp_path):
    TABLE.to_crs(32632).to_file(tmp_path / "zones.shp")
    parts = {f"data/{each.name}": each.read_bytes() for each in tmp_path.iterdir()}
    write(tmp_path / "a.zip", zipped(parts | {"__MACOSX/data/._zones.shp": b"\0"}))
    for name in ("zones.shp", "a.zip"):
        problem = load(tmp_path / name, start="Åsa", goal="Elm")
        assert problem.crs == "EPSG:32632"
        assert rcsp.solve(problem).length == pytest.approx(17.87, rel=0.01)
    (tmp_path / "zones.shx").unlink()
    with pytest.raises(rcsp.InputError, match="shx file is missing"):
        load(tmp_path / "zones.shp")


def test_the_layers_of_a_geopackage_are_chosen_by_name(tmp_path):
    TABLE.to_file(path := tmp_path / "a.gpkg", layer="pads")
    assert places(load(path).regions) == BOTH
    TABLE[1:].to_crs(3857).to_file(path, layer="towers")
    problem = load(path, layer="pads", avoid=path, avoid_layer="towers")
    assert (places(problem.regions), places(problem.obstacles)) == (BOTH, BOTH[1:])
    with pytest.raises(rcsp.InputError, match="layers are 'pads', 'towers'; choose with --layer"):
        load(path)
    with pytest.raises(rcsp.InputError, match="choose with --avoid-layer"):
        load(path, layer="pads", avoid=path)
    with pytest.raises(rcsp.InputError, match="no file has a layer 'masts'"):
        load(path, layer=["pads", "masts"])
    with mock.patch.object(limits, "REGIONS", 1), pytest.raises(rcsp.InputError, match="limit"):
        load(path, layer="pads")


def test_overpass_nodes_ways_and_relations(tmp_path):
    def line(box):
        return [{"lon": x, "lat": y} for x, y in box.exterior.coords]

    outer, inner = line(BOXES[1]), line(BOXES[1].buffer(-0.0625, join_style="mitre"))
    rings = outer[:3], outer[2:], inner
    elements = [
        {"type": "node", "id": 9, "lon": 10, "lat": 50},
        {"type": "way", "id": 1, "center": {"lon": 10.5, "lat": 50}, "tags": {"name": "Yard"}},
        {"type": "way", "id": 2, "nodes": [0, 1, 2, 3, 0], "tags": {"amenity": "parking"}},
        {"type": "way", "id": 3, "geometry": outer, "tags": {"highway": "primary"}},
        {
            "type": "relation",
            "id": 4,
            "members": [{"type": "way", "ref": 20 + n, "geometry": r} for n, r in enumerate(rings)],
            "tags": {"type": "multipolygon"},
        },
        *({"type": "node", "id": n} | place for n, place in enumerate(line(BOXES[0])[:4])),
    ]
    regions = load(tmp_path / "a.json", {"elements": elements}).regions
    assert [(each.name, each.geometry.area) for each in regions] == [
        ("node/9", 0),
        ("Yard", 0),
        ("way/2", 1 / 16),
        ("way/3", 0),
        ("relation/4", 3 / 64),
    ]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.parquet", b"PAR1\x15\x04\x15\0", "format is not known.*GeoPackage"),
        ("a.dxf", "0\nSECTION\n2\nHEADER\n", "format is not known.*GeoJSON"),
        ("a.svg", '<?xml version="1.0"?><svg/>', "XML.*svg.*formats read"),
        ("a.json", {"weather": "fine"}, "JSON of an unknown kind.*GeoJSON"),
        ("a.json", [{"a": 1}], "not GeoJSON.*columns found are 'a'"),
        ("a.json", '{"regions": [1,', "not valid JSON: line 1, column 16: it is cut short"),
        ("a.json", "{'regions': []}", "not valid JSON: line 1, column 2"),
        ("a.json", {"elements": [{"type": "way", "id": 1, "nodes": [5]}]}, "way 1.*out geom"),
        ("a.json", {"elements": [3]}, "Overpass"),
        ("a.json", {"elements": [{"type": "Node"}]}, "no element of type 'Node'"),
        ("a.json", feature({"type": "Point", "coordinates": [10**400, 0]}), "region 0.*finite"),
        ("a.json", feature({"type": "Polygon", "coordinates": [[1, 2]]}), "each position must"),
        ("a.json", feature({"type": "LineString", "coordinates": [[1, 2]]}), "at least 2 pos"),
        ("a.json", collection(*FEATURES, crs="IAU_2015:49900"), "a.json: crs .* on the Earth"),
        ("a.json", collection(*FEATURES, crs=[4326]), "crs must be text"),
        ("a.json", '{"type":"GeometryCollection","geometries":[' * 99 + "]}" * 99, "nested"),
        ("a.xlsx", b"PK\x03\x04\xff\0", "zip file is damaged"),
        ("a.xlsx", zipped({"xl/workbook.xml": "<"}), "damaged"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        ("a.zip", zipped({"b.zip": zipped({"c.json": "{}"})}), "holds no map"),
        ("a.gpkg", b"SQLite format 3\0" + bytes(99), "damaged"),
        ("a.kml", kml("<Folder>" * 99 + placemark("A", 1, 2) + "</Folder>" * 99), "nested"),
        ("a.kml", kml(placemark("A", "1°E", 2)), "not longitude,latitude"),
        ("a.kml", '<!DOCTYPE kml [<!ENTITY a "b">]>' + kml(""), "entities"),
    ],
    ids=lambda each: each[:20] if isinstance(each, str) else "",
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, name, content, words):
    with pytest.raises(rcsp.InputError, match=words):
        load(tmp_path / name, content)


def test_the_limit_on_size_holds_after_unzipping(tmp_path):
    with (
        mock.patch.object(limits, "FILE_BYTES", 2**20),
        pytest.raises(rcsp.InputError, match="unzipped, it is larger than the limit of 1 MiB"),
    ):
        load(tmp_path / "a.kmz", zipped({"doc.kml": " " * 2**21}))


@pytest.mark.parametrize("name", ["a.vrt", "a.gpkg", "a.shp", "a.kml", "a.json"])
def test_a_vrt_is_refused_under_any_name(tmp_path, name):
    text = VRT.format(write(tmp_path / "other.geojson", collection(*FEATURES)))
    for path, content in ((name, text), ("a.zip", zipped({name: text, "a.shx": ""}))):
        with pytest.raises(rcsp.InputError, match=r"not read|not a shapefile|holds no map"):
            load(tmp_path / path, content)


def test_no_file_leads_the_reader_to_another(tmp_path):
    other = write(tmp_path / "other.kml", kml(placemark(*BOTH[1])))
    link = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>{VRT.format(other)}"
    with pytest.warns(UserWarning, match="not opened"):
        assert places(load(tmp_path / "a.kml", kml(link + placemark(*BOTH[0]))).regions) == BOTH[:1]
    with pytest.raises(rcsp.InputError, match="refers to another file"):
        load(tmp_path / "a.json", collection(crs=f"+proj=longlat +nadgrids={other}"))

    TABLE.to_file(path := tmp_path / "a.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute(
            "INSERT INTO sqlite_master VALUES ('table', 'far', 'far', 0, ?)",
            [f"CREATE VIRTUAL TABLE far USING VirtualOGR('{other}')"],
        )
    with pytest.raises(rcsp.InputError, match="'far' is computed"):
        load(path)


def test_the_command_expands_patterns_that_the_shell_left(run):
    for name, each in zip("ba", FEATURES[::-1], strict=True):
        write(Path(f"{name}.geojson"), each)
    trip = "--start", "9.99,50.1", "--goal", "10.51,50.1", "--budget", "1km", "--json"
    route = json.loads(run("solve", "*.geojson", *trip)[1])
    assert (route["sequence"], route["names"]) == ([0, 1], ["Åsa", "Elm"])
    assert "*.csv: cannot be read" in run("solve", "*.csv", *trip)[2][0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"budget": float("nan")}, "budget must be a number, not NaN"),
        ({"encoding": "klingon"}, "encoding 'klingon' is not known"),
        ({"budget": "n/a"}, "budget must be a number, or a length"),
        ({"budget": 10**400}, "budget must be finite"),
        ({"start": [10**400, 0]}, "start must be finite"),
        ({"start": "here", "goal": "there"}, "start: 'here'"),
        ({"crs": "IAU_2015:49900", "budget": "1km"}, "cannot be converted"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_argument_is_named_in_the_users_terms(tmp_path, changes, words):
    with pytest.raises(rcsp.InputError, match=words):
        load(tmp_path / "a.csv", "x,y\n10,50\n", **{"budget": 1} | changes)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_that_states_no_code_page(tmp_path, encoding):
    TABLE.to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    assert places(load(tmp_path / "a.shp").regions) == BOTH


def test_kml_with_an_undeclared_schema_location(tmp_path):
    text = kml(placemark(*BOTH[0])).replace("<Document>", '<Document xsi:schemaLocation="a b">')
    assert places(load(tmp_path / "a.kml", text).regions) == BOTH[:1]


def test_esri_curves_are_named(tmp_path):
    ring = [[10, 50], {"a": [[10, 50], [10.1, 50], 0, 1]}]
    document = {"features": [{"attributes": {}, "geometry": {"curveRings": [ring]}}]}
    with pytest.raises(rcsp.InputError, match="has curves"):
        load(tmp_path / "a.json", document)
