"""No obstacle is dropped or shrunk without a word, and what is unusable can be skipped."""

import gzip
import shutil
import sqlite3
from contextlib import closing
from itertools import pairwise

import geopandas
import openpyxl
import pytest
import shapely
from samples import collection, corners, feature, load, metres_from, places, write

import rcsp_fast as rcsp

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*bare point", "ignore:Mission Planner")

BOXES = [shapely.box(10.1, 49.9, 10.2, 50.1), shapely.box(10.3, 49.9, 10.4, 50.1)]
TABLE = geopandas.GeoDataFrame({"name": ["A", "B"]}, geometry=BOXES, crs=4326)
RING = list(BOXES[0].exterior.coords)
DOT = shapely.Point(10.15, 50)


@pytest.fixture
def avoid(tmp_path):
    def obstacles(name, content=None, **options):
        path = tmp_path / name if content is None else write(tmp_path / name, content)
        return load(tmp_path / "none.json", collection(), avoid=path, **options).obstacles

    return obstacles


def names(regions):
    return [each.name for each in regions]


def kml(body):
    return f'<kml xmlns:gx="gx"><Document>{body}</Document></kml>'


def polygon(ring):
    text = " ".join(",".join(map(str, each)) for each in ring)
    ring = f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"
    return f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"


def placemark(name, body=None):
    return f"<Placemark><name>{name}</name>{polygon(RING) if body is None else body}</Placemark>"


def way(ring, **more):
    return {"type": "way", "geometry": [{"lon": x, "lat": y} for x, y in ring], **more}


def relation(*rings):
    members = [way(ring, ref=ref, role="outer") for ref, ring in enumerate(rings)]
    tags = {"type": "multipolygon"}
    return {"elements": [{"type": "relation", "id": 7, "members": members, "tags": tags}]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (feature(DOT, name="Field", Bufferzone="3 km"), "1 bare point.*columns 'Bufferzone'"),
        ("id,lat,lon,width,depth\n1,50,10.2,5,9\n", "1 bare point.*columns 'width', 'depth':"),
        ("lat,lon\n50,10.2\n50,10.3\n50.1,10.3\n", "3 bare points.*corners of a polygon"),
        ([{"lat": 50, "lon": 10.2, "area": [[1, 2]] * 4}], "1 bare point.*columns 'area'"),
        (feature(shapely.LineString(RING), width=300), "1 bare line.*columns 'width'"),
    ],
)
def test_bare_points_are_counted_with_the_columns_unread(avoid, content, words):
    with pytest.warns(UserWarning, match=words):
        avoid("zones", content, clearance="20m")


def test_lists_that_are_not_read_are_named(avoid):
    with pytest.raises(rcsp.InputError, match=r"'corners' are not read.*polygon"):
        avoid("a.json", [{"name": "A", "corners": [{"lat": y, "lon": x} for x, y in RING]}])
    disc = {"lat": 50, "lon": 10.2, "radius_m": 9}
    with pytest.warns(UserWarning, match="list 'masts' was read, not 'cranes'"):
        assert len(avoid("a.json", {"cranes": [disc], "masts": [disc] * 2})) == 2


def test_a_first_page_of_features_is_pointed_out(avoid):
    with pytest.warns(UserWarning, match="server left features out"):
        avoid("a.json", collection(feature(BOXES[0]), numberMatched=9, numberReturned=1))


def test_quantized_esri_json_is_refused(avoid):
    features = [{"attributes": {}, "geometry": {"rings": [[[1, 1], [2, 0], [0, 2], [-2, -2]]]}}]
    with pytest.raises(rcsp.InputError, match="quantized"):
        avoid("a.json", {"features": features, "transform": {"scale": [9, 9]}})


@pytest.mark.parametrize("count", [0, 1, 9])
def test_a_geopackage_is_read_whatever_its_cached_count(tmp_path, avoid, count):
    TABLE.to_file(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [count])
    assert names(avoid("a.gpkg")) == ["A", "B"]


def test_rows_still_in_the_log_of_a_geopackage_are_read(tmp_path, avoid):
    TABLE.to_file(tmp_path / "a.gpkg", layer="zones", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(tmp_path / "a.gpkg", isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("INSERT INTO zones (geom, name) SELECT geom, 'C' FROM zones LIMIT 1")
        assert names(avoid("a.gpkg")) == ["A", "B", "C"]


def test_a_shapefile_whose_table_is_short_is_refused(tmp_path, avoid):
    TABLE.to_file(tmp_path / "a.shp")
    TABLE[:1].to_file(tmp_path / "b.shp")
    write(tmp_path / "cut.dbf", (tmp_path / "a.dbf").read_bytes()[:-9])
    for table in ("b.dbf", "cut.dbf"):
        shutil.copy(tmp_path / table, tmp_path / "a.dbf")
        with pytest.raises(rcsp.InputError, match=r"dbf file has 1 row, but .* 2 shapes"):
            avoid("a.shp")


def test_an_open_outer_ring_is_still_avoided(avoid):
    with pytest.warns(UserWarning, match="relation 7 has a ring that is not closed"):
        (zone,) = avoid("a.json", relation(RING[:-1], BOXES[1].exterior.coords))
    assert zone.geometry.equals(shapely.union_all(BOXES))


def test_outer_rings_that_overlap_leave_no_hole(avoid):
    boxes = [BOXES[0], shapely.box(10.15, 49.95, 10.3, 50.05), DOT.buffer(0.01)]
    (zone,) = avoid("a.json", relation(*(each.exterior.coords for each in boxes)))
    assert zone.geometry.area == pytest.approx(0.03)


def test_fenced_ground_is_an_area(avoid):
    base = way(RING, id=1, tags={"landuse": "military", "barrier": "fence"})
    assert avoid("a.json", {"elements": [base]})[0].geometry.equals(BOXES[0])


def test_a_kml_layer_is_every_folder_of_that_name_and_all_below(avoid):
    def folder(name, body):
        return f"<Folder><name>{name}</name>{body}</Folder>"

    body = folder("Red", placemark("A") + folder("Inner", placemark("B")))
    body += folder("Green", placemark("C") + folder("red", placemark("D")))
    assert names(avoid("a.kml", kml(body), avoid_layer="Red")) == ["A", "B", "D"]
    assert sorted(names(avoid("a.kml", avoid_layer=["Inner", "Red"]))) == ["A", "B", "D"]
    with pytest.raises(rcsp.InputError, match="'Green'; choose with --avoid-layer"):
        avoid("a.kml", avoid_layer="Blue")


def test_kml_tracks_and_models_have_their_positions(tmp_path):
    track = "<gx:Track><gx:coord>10 50 9</gx:coord><gx:coord>10.5 50 9</gx:coord></gx:Track>"
    model = "<Model><Location><longitude>10</longitude><latitude>51</latitude></Location></Model>"
    body = placemark("A", f"<MultiGeometry>{model}{track}</MultiGeometry>") + placemark("B", track)
    assert places(load(tmp_path / "a", kml(body)).regions) == [("A", 10.25, 50.5), ("B", 10.25, 50)]


@pytest.mark.parametrize(("cell", "words"), [("#N/A", "row 3"), ("=D2*2", "formula")])
def test_a_radius_that_a_sheet_lacks_is_named(tmp_path, cell, words):
    book = openpyxl.Workbook()
    for row in (["name", "lat", "lon", "radius_m"], ["A", 50, 10.1, 90], ["B", 50, 10.2, cell]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(UserWarning, match="radius_m|no stored value") as caught:
        load(tmp_path / "a.xlsx")
    assert words in str(caught[0].message)
    assert "'radius_m'" in str(caught[-1].message)


@pytest.mark.parametrize("roof", [polygon(RING), ""], ids=["roof", "none"])
@pytest.mark.parametrize("clearance", [0, "1m"])
def test_the_walls_of_a_zone_are_harmless(avoid, roof, clearance):
    walls = (polygon([(*a, 0), (*b, 0), (*b, 99), (*a, 99), (*a, 0)]) for a, b in pairwise(RING))
    body = f"<MultiGeometry>{roof}{''.join(walls)}</MultiGeometry>"
    (zone,) = avoid("a.kml", kml(placemark("A", body)), clearance=clearance)
    assert shapely.union_all(shapely.get_parts(zone.geometry)).equals(BOXES[0])


def test_walls_are_harmless_in_another_reference_system(tmp_path):
    walls = "".join(polygon([a, b, b, a, a]) for a, b in pairwise(RING))
    path = write(tmp_path / "a.kml", kml(placemark("A", polygon(RING) + walls)))
    trip = {"start": [571000, 5540000], "goal": [590000, 5540000], "crs": 32632}
    (zone,) = load(tmp_path / "a.csv", "x,y\n571000,5540000\n", avoid=path, **trip).obstacles
    assert zone.geometry.area == pytest.approx(7170 * 22240, rel=0.01)


def test_flat_obstacles_that_others_cover_are_harmless(avoid):
    next_door, hall = shapely.box(10.2, 49.9, 10.3, 50), shapely.LineString([DOT, (10.25, 49.91)])
    shapes = DOT, BOXES[0], hall, next_door
    content = collection(*(feature(each, name=n) for n, each in zip("ABCD", shapes, strict=True)))
    assert names(avoid("a.json", content)) == ["B", "D"]
    assert names(avoid("a.json", clearance="5m")) == ["A", "B", "C", "D"]


def test_other_flat_obstacles_are_refused_or_skipped(avoid):
    spur = shapely.GeometryCollection([BOXES[0], shapely.LineString([DOT, (10.25, 50)])])
    content = collection(feature(shapely.Point(10, 51), name="Mast"), feature(spur, name="Yard"))
    with pytest.raises(rcsp.InputError, match=r"'Mast'.*flat.*--skip-unusable"):
        avoid("a.json", content)
    with pytest.warns(UserWarning, match="left out 2 flat obstacles.*'Mast', 'Yard'"):
        (yard,) = avoid("a.json", skip_unusable=True)
    assert (yard.name, yard.geometry.equals(BOXES[0])) == ("Yard", True)


@pytest.mark.parametrize(
    "content",
    [
        "name,lat,lon\nPlan,,\nA,50,10.15\n",
        "name,lat,lon\nPlan\nA,50,10.15\n",
        "name,lat,lon\nA,50,10.15\nPlan,#N/A,10\n",
        "name,WKT\nPlan,POINT EMPTY\nA,POINT (10.15 50)\n",
        [{"name": "A", "lat": 50, "lon": 10.15}, {"name": "Plan", "lat": None}],
        collection(feature(None), feature(DOT, name="A")),
        collection(feature({"type": "Point", "coordinates": []}), feature(DOT, name="A")),
        kml(placemark("Plan", "") + placemark("A")),
        '<gpx><wpt/><wpt lat="50" lon="10.15"><name>A</name></wpt></gpx>',
        {"elements": [{"type": "way", "id": 1}, way(RING, id=2, tags={"name": "A"})]},
        {
            "features": [
                {"attributes": {"name": "A"}, "geometry": {"x": 10.15, "y": 50}},
                {"attributes": {}},
            ]
        },
    ],
    ids=range(11),
)
def test_a_row_with_no_position_is_refused_or_skipped(tmp_path, content):
    with pytest.raises(rcsp.InputError, match="--skip-unusable"):
        load(tmp_path / "a", content)
    with pytest.warns(UserWarning, match="left out 1 (row|feature) with no position"):
        assert places(load(tmp_path / "a", skip_unusable=True).regions) == [("A", 10.15, 50)]


def test_gpx_waypoints_are_read_even_from_gzip(tmp_path):
    text = (
        '<gpx xmlns="gpx"><wpt lat="50" lon="10.1"><ele>9</ele><name>Åsa</name></wpt><trk/></gpx>'
    )
    with pytest.warns(UserWarning, match="not its routes and tracks"):
        problem = load(tmp_path / "a.gpx.gz", data := gzip.compress(text.encode()))
    assert places(problem.regions) == [("Åsa", 10.1, 50)]
    with pytest.raises(rcsp.InputError, match="cut short"):
        load(tmp_path / "a.gpx.gz", data[:-9])


def items(*rows):
    lines = (
        f"{n}\t0\t0\t{a}\t{b}\t0\t0\t0\t{y}\t{x}\t0\t1\n" for n, (a, b, x, y) in enumerate(rows)
    )
    return "QGC WPL 110\n" + "".join(lines)


def test_the_fences_of_mission_planner(avoid):
    first, second = ([(5002, 4, *each) for each in box.exterior.coords[:4]] for box in BOXES)
    fences = avoid("a", items((5000, 0, 10, 50), *first, *second, (5004, 500, 10, 51)))
    assert [each.geometry for each in fences[:2]] == BOXES
    assert metres_from([10, 51], corners(fences[2])) == pytest.approx(500, rel=1e-3)

    lines = "".join(f"{y} {x}\n" for x, y in RING)
    assert avoid("a.poly", f"#saved by Mission Planner\n{lines}")[0].geometry.equals(BOXES[0])
    for name, content in (
        ("a.fen", f"50 10.15\n{lines}"),
        ("a.txt", f"#saved by APM Planner\n50 10.15\n{lines}"),
        ("a", items(*((5001, 4, *each) for each in RING[:4]))),
    ):
        (outside,) = avoid(name, content)
        assert shapely.box(-180, -90, 180, 90).difference(outside.geometry).equals(BOXES[0])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (items(*((5002, 4, *each) for each in RING[:3])), "lacks some of its corners"),
        (items((5002, 4, 10, 50), (5004, 9, 10, 50)), "line 3: the polygon before"),
        (items((16, 0, 10, 50)), "mission with no fence"),
        ("QGC WPL 110\n0\t0\t0\n", "line 2 must hold 12 numbers"),
    ],
)
def test_a_bad_fence_says_why(avoid, content, words):
    with pytest.raises(rcsp.InputError, match=words):
        avoid("a.waypoints", content)
