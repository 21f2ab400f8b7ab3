import csv
from unittest import mock

import numpy as np
import openpyxl
import pytest
import shapely
from samples import corners, load, metres_from, places

import rcsp_fast as rcsp

pytestmark = pytest.mark.filterwarnings("error")

BOTH = [("Ash", -10.25, 50.5), ("Elm", 10.75, -0.125)]
POINTS = [shapely.Point(x, y) for _, x, y in BOTH]
HEX = [shapely.to_wkb(shapely.set_srid(p, 4326), hex=True, include_srid=True) for p in POINTS]
PLAIN = {"start": [0, 0], "goal": [1, 1], "budget": 1, "crs": "none"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize(
    "header",
    [
        "Nom;Latitude;Longitude",
        "Bezeichnung;Breitengrad;Längengrad",
        "NOMBRE;LATITUD;LONGITUD",
        "nazwa;Szerokość geograficzna;Długość geograficzna",
        "Όνομα;Γεωγραφικό πλάτος;Γεωγραφικό μήκος",
        "Название;Широта;Долгота",
        "名称;緯度;経度",
        "観測所名;緯度;経度",
        "站点名称;纬度;经度",
        "충전소명;위도;경도",
        "Designação;Latitude;Longitude",
        "n_station;lat;lon",
        "stationname;Ylatitude;Xlongitude",
        "SiteName;decimalLatitude;decimalLongitude",
        "name;GPSLat;GPSLng",
        "long_name;latdd;londd",
        "name;geo.wgs84.lat;geo.wgs84.lon",
        "name;lat;lon\n#loc+name;#geo+lat;#geo+lon",
        "what;up;across\n#loc+name;#geo+lat;#geo+lon",
        "name;lat;lon\n;deg;deg",
        "Sites by lat; lon\nname;lat;lon",
        "name;Position;\n;Latitude;Longitude",
        "name;车站纬度;车站经度",
        "Nazwa;Szer. geogr.;Dł. geogr.",
        "name;Latitude (W.G.S. 84);Longitude (W.G.S. 84)",
        "name;lat_z;Longitude V2",
    ],
)
def test_headings_in_many_spellings(path, header):
    assert places(load(path, f"{header}\nAsh;50,5;-10,25\nElm;-0,125;10,75\n").regions) == BOTH


@pytest.mark.parametrize(
    ("header", "ash", "elm"),
    [
        ("lat|lon", "50.5N|10.25W", "0.125 s|10.75 e"),
        ("lat|lon", "N 50° 30'|W 10° 15'", "S 0° 7.5'|E 10° 45'"),
        ("lat|lon", "50°30\u203200\u2033N|10º15'0''W", "-0°07'30\"|10:45:00"),
        ("lat|lon", "503000N|0101500W", "00-07-30.0S|010 45 00E"),
        ("lat|lon", "50d30m00sN|10.25 West", "0007.5S|10d45m"),
        ("lat|Lat (N/S)|lon|Lon (E/W)", "50.5|n.|10.25|Western", "0.125|s.|10.75|e"),
        ("latd|latm|latNS|longd|longm|longEW", "50|30|N|10|15|W", "0|7.5|S|10|45|E"),
        ("Lat (deg)|Lat (min)|Lon (deg)|Lon (min)", "50|30|-10|15", "-0|7.5|10|45"),
        ("Lat (DMS)|Lat (DD)|lon", "50 30 00 N|50.5|-10.25", "0 7 30 S|-0.125|10.75"),
        ("Länge|Breitengrad|Längengrad", "12|50.5|-10.25", "8|-0.125|10.75"),
        ("Y (latitude)|X (longitude)", "50.5|-10.25", "-0.125|10.75"),
        ("Position (lat, lon)", "50.5, -10.25", "-0.125, 10.75"),
        ("lat|lat_dir|lon|lon_dir", "50.5|N|10.25|W", "0.125|S|10.75|E"),
        ("lat|N/S|lon|E/W", "50.5|North|10.25|West", "-0.125|South|10.75|East"),
        ("lat||lon|", "50.5|N|10.25|W", "0.125|S|10.75|E"),
        ("lat|lon|a|b", "50.5|10.25|N|W", "0.125|10.75|S|E"),
        ("lat|lon|Hemisphere", "50.5|10.25|NW", "0.125|10.75|SE"),
        ("lat|lon|long_stay|fuel", "50.5|-10.25|N|E", "-0.125|10.75|N|E"),
        ("open|lat|lon", "N|50.5|-10.25", "N|-0.125|10.75"),
        ("lat_deg|lat_min|lon_deg|lon_min", "50|30|-10|15", "-0|7.5|10|45"),
        ("lat|min|sec|NS|lon|min|sec|EW", "50|30|0|N|10|15|0|W", "0|7|30|S|10|45|0|E"),
        ("LAT_DEG|LAT_DEC|LON_DEG|LON_DEC", "50|50.5|10|-10.25", "0|-0.125|10|10.75"),
        ("lat|lat_min|lat_max|lon", "50.5|50|51|-10.25", "-0.125|0|1|10.75"),
        ("Lat Long", "50.5, -10.25", "(-0.125 10.75)"),
        ("lnglat", "-10,25; 50,5", "10.75,-0.125"),
        ("coordonneesXY", "[-10.25,50.5]", "[10.75, -0.125]"),
        ("geo_point_2d", "50.5, -10.25", "-0.125, 10.75"),
        ("Position", "50°30'N 10°15'W", "E10.75 S0.125"),
        ("geom", *(f"SRID=4326;{each.wkt}" for each in POINTS)),
        ("the_geom", *HEX),
        ("whereabouts", *(each.wkt for each in POINTS)),
        ("geo_shape", *map(shapely.to_geojson, POINTS)),
        ("lat|lon", "北緯50度30分|西経10度15分0秒", "南緯0度7分30秒|東経10度45分"),
        ("lat|lon", "50°30'.0N|010.15.00W", "S000730|104500E"),
        ("lat|lon", "50.5 NB|10.25 V", "0.125 Z|10.75 Ø"),
        ("lat|lon", "50.5 с.ш.|10.25 з.д.", "0.125 ю.ш.|10.75 в.д."),  # noqa: RUF001
        ("lat|lon", "50.5N|10.25 O", "0.125S|10.75 E"),
        ("lat|lon", "50.5N|10.25 W", "0.125S|10.75 O"),
        ("lat|lon", '="50.5"|\u201310.25', "\u200e-0.125|10.75\u200b"),
        ("lat|N/Z|lon|O/W", "50.5|N|10.25|W", "0.125|Z|10.75|O"),
        ("lat|N/S|lon|E/O", "50.5|N|10.25|O", "0.125|S|10.75|E"),
        ("Lat Long|NS|EW", "50.5, 10.25|N|W", "0.125, 10.75|S|E"),
        ("Lat Long|open|fuel", "50.5, -10.25|N|E", "-0.125, 10.75|N|E"),
        ("Latitud|Minutos|Segundos|Longitud|Minutos", "50|30|0|-10|15", "-0|7|30|10|45"),
        ("lat_deg|lat_min|lat_secondes|lon", "50|30|0|-10.25", "-0|7|30|10.75"),
        ("緯度(度)|緯度(分)|経度(度)|経度(分)", "50|30|-10|15", "-0|7.5|10|45"),
        ("Lat °|Lat '|Lon °|Lon '", "50|30|-10|15", "-0|7.5|10|45"),
        ("lat|||lon|\n|Deg|Min|Sec|Deg|Min", "50|30|0|-10|15", "-0|7|30|10|45"),
        ("Länge|Breite|geo_point_2d", "12|4,5|50.5, -10.25", "8|3|-0.125, 10.75"),
        ("Länge (m)|Breite (m)|lat lon", "12.125|4|50.5, -10.25", "8|3|-0.125, 10.75"),
        ("Longitud|Latitud|Longitud muelle", "-10.25|50.5|12", "10.75|-0.125|8"),
        ("geo_point_2d.lon|geo_point_2d.lat", "-10.25|50.5", "10.75|-0.125"),
        ("LatLng", "50.5, -10.25, 12", "0°7.5'S - 10°45'E"),
        ("geometry|lat|lon", "Point|50.5|-10.25", "Point|-0.125|10.75"),
    ],
)
def test_coordinates_in_many_forms(path, header, ash, elm):
    assert places(load(path, f"name|{header}\nAsh|{ash}\nElm|{elm}\n").regions) == BOTH


@pytest.mark.parametrize(
    ("header", "ash", "elm"),
    [
        ("Region Name,Main Port Name", "Coast,Ash", "Bay,Elm"),
        ("ID,LocationTitle", "1,Ash", "2,Elm"),
        ("nom_operateur,nom_station", "Groupe X,Ash", "Groupe Y,Elm"),
        ("fleet_name,id", "Blue,Ash", "Blue,Elm"),
        ("site_type,site_code", "Pier,Ash", "Quay,Elm"),
        ("title,name", "Pier,Ash", "Quay,Elm"),
    ],
)
def test_the_column_that_names_the_place_gives_the_names(path, header, ash, elm):
    text = f"{header},lat,lon\n{ash},50.5,-10.25\n{elm},-0.125,10.75\n"
    assert places(load(path, text).regions) == BOTH


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b,c\nGroupe X,Groupe Y,1\nP,Q,2\n", "columns found are 'a', 'b', 'c'.*--column"),
        ("a,b,c\nSite X,Site Y,1.5\n3,4,2\n", "columns found are 'a', 'b', 'c'"),
        ('name,position\nA,"50.1, 10.2"\n', "'position'.*--column latlon="),
        ("from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n", "'from_lon', 'to_lon'.*--column lon="),
        ("lat,lat_dir,lon\n-50,N,10\n", "line 2: latitude is given in both hemispheres"),
        ("lat,lon,hemisphere\n50,10,lower\n", "line 2.*N, S, E or W"),
        ("lat_m,lat_s,lon_m,lon_s\n1,2,3,4\n", "no degrees"),
        ("lat,lon\n10E,50N\n", "line 2.*swapped"),
        ("lat,lon,lon_dir\n50,10,O\n", "line 2.*N, S, E or W"),
        ("lat,Longitud (O)\n50,10\n", "line 2: longitude is marked O.*write E or W"),
        ("name,lat,lon\nA,50,10\nOld Quay,,\n", "line 3: longitude is empty"),
        ("lat,lon\n50°75'N,10E\n", "line 2: latitude .* is not a number of degrees"),
        ("lat,lon\n50,10\n7\n", "line 3 has 1 field, but the header has 2$"),
        ("name,lat,lon\nA,50,10\nTotal,,\n", "line 3.*totals"),
        ("wkt\nSRID=4326;POINT(1 2)\nSRID=3857;POINT(1 2)\n", "several reference systems"),
        ('wkt\n"POLYGON((0 0,1 0,1 1,0 1))"\n', "line 2.*ring does not end where it starts"),
        ("wkt\nPOINT(1 x)\n", r"line 2.*malformed: 'POINT\(1 x\)'"),
        (f"wkt\n{'GEOMETRYCOLLECTION(' * 500}POINT(1 2){')' * 500}\n", "nested"),
        (f"wkb\n{'010700000001000000' * 100_000}{HEX[0]}\n", "nested"),
        (f"wkb\n{HEX[0][:-4]}\n", "malformed"),
        (f"x,y\n1{'0' * 400},1\n", "finite"),
        ("lat,lon,radius\n50,10,wide\n", "line 2: radius 'wide'"),
    ],
    ids=lambda each: each[:30],
)
def test_an_unsafe_guess_is_refused(path, text, words):
    with pytest.raises(rcsp.InputError, match=words):
        load(path, text, **PLAIN)


@pytest.mark.parametrize(
    ("header", "longitude"),
    [
        ("Nördliche Breite;Westliche Länge", -10),
        ("Noorderbreedte;Westerlengte", -10),
        ("北緯;西経", -10),
        ("Breite (n. Br.);Länge (w. L.)", -10),
        ("lat;lon\n°N;°W", -10),
        ("lat;lon\ndegrees_north;degrees_west", -10),
        ("Breite (N);Länge (O)", 10),
        ("lat_o;lon_o", 10),
    ],
)
def test_a_heading_may_give_the_hemisphere(path, header, longitude):
    regions = load(path, f"{header}\n50;10\n", start=[0, 50], goal=[1, 50]).regions
    assert places(regions) == [(None, longitude, 50)]


def test_notes_are_told_from_places(path):
    text = "name,lat,lon,note\n# checked\n#1 Dock,50,10\nSource: port authority,,,\n"
    with pytest.warns(UserWarning, match="line 4 was left out as a footnote"):
        assert places(load(path, text).regions) == [("#1 Dock", 10, 50)]


def test_a_flag_settles_which_column_is_which(run, path):
    path.write_text("name,tag,B,L,lat,lon\nx,Ash,50,10.25,0,0\n")
    trip = "--start", "10,50", "--goal", "10.5,50", "--budget", "20km"
    roles = "--column", "lat=B", "--column", "lon=l", "--column", "name=tag"
    status, out, _ = run("solve", path, *trip, *roles)
    assert (status, "Ash" in out) == (0, True)
    assert "no file has a column 'Bee'" in run("solve", path, *trip, "--column", "lat=Bee")[2][0]
    assert "the roles are" in run("solve", path, *trip, "--column", "up=B")[2][0]
    pairs = load(path, 'position\n"50.1, 10.2"\n', columns={"latlon": "position"})
    assert places(pairs.regions) == [(None, 10.2, 50.1)]


def test_a_column_of_compass_points_alone_is_not_taken_for_hemispheres(path):
    with pytest.warns(UserWarning, match="'lane' was not read as hemispheres"):
        assert places(load(path, "lat,lon,lane\n50,10,W\n").regions) == [(None, 10, 50)]


@pytest.mark.parametrize(
    ("header", "dim"),
    [("x,y,z_order", 2), ("x,y,z_score", 2), ("X,Y,Z (m)", 3), ("dock_x,dock_y,dock_z", 3)],
)
def test_only_a_coordinate_is_taken_for_z(path, header, dim):
    problem = load(path, f"name,{header}\nA,1,2,3\n", **PLAIN | {"start": "A", "goal": "A"})
    assert problem.start.tolist() == [1, 2, 3][:dim]


def test_a_site_may_be_called_total(path):
    regions = load(path, "name,lat,lon\nAsh,50,10\nTotal,50.1,10.2\n").regions
    assert places(regions)[1] == ("Total", 10.2, 50.1)


def test_a_radius_makes_a_circle(path):
    circle, point = load(path, "lat,lon,Radius (km)\n50,10.2,4\n50,10.4,\n").regions
    assert metres_from([10.2, 50], corners(circle)) == pytest.approx(4000)
    assert len(corners(point)) == 1
    (plain,) = load(path, "x,y,radius\n3,4,2\n", **PLAIN).regions
    assert np.hypot(*(plain.vertices - [3, 4]).T) == pytest.approx(2)


def test_a_long_field_leaves_the_csv_module_alone(path):
    shape = shapely.Point(10.2, 50).buffer(0.1, 1500)
    assert len(shape.wkt) > csv.field_size_limit()
    with mock.patch("csv.field_size_limit", side_effect=AssertionError):
        (region,) = load(path, f'name,wkt\n"two\n""lines""","{shape.wkt}"\n').regions
    assert (region.name, region.geometry.area) == ('two\n"lines"', pytest.approx(shape.area))


@pytest.mark.parametrize("flavor", ["iso", "extended"])
def test_wkb_of_every_kind(path, flavor):
    text = "GEOMETRYCOLLECTION Z(POINT Z(1 2 3),MULTIPOLYGON Z(((0 0 1,4 0 1,0 2 1,0 0 1))))"
    cell = shapely.to_wkb(shapely.from_wkt(text), hex=True, flavor=flavor, byte_order=0)
    assert load(path, f"wkb\n{cell}\n", **PLAIN).regions[0].geometry.area == 4


def test_a_list_of_records_is_a_table(tmp_path):
    records = [
        {"ID": n, "Operator": {"Title": f"Grid {n}"}, "Place": {"Title": name, "Lat": y, "Lng": x}}
        for n, (name, x, y) in enumerate(BOTH)
    ]
    for document in (records, {"updated": 1, "data": {"stations": records}}):
        assert places(load(tmp_path / "a.json", document).regions) == BOTH


def test_the_list_with_coordinates_is_found_among_others(tmp_path):
    sites = [
        {"name": [{"text": name, "language": "en"}], "lnglat": [x, y, 3]} for name, x, y in BOTH
    ]
    with pytest.warns(UserWarning, match="a longer JSON list was left out"):
        problem = load(tmp_path / "a.json", {"plugs": [{"kW": 22}] * 5, "sites": sites})
    assert places(problem.regions) == BOTH


def test_a_workbook_gives_its_only_table_or_the_one_chosen(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    book.active.append(["Notes on the sites"])
    sites = book.create_sheet("Sites")
    for row in ([], ["Sites in 2026"], [None, "Name", "Lon", "Lat"], *((None, *r) for r in BOTH)):
        sites.append(row)
    book.save(path)
    assert places(load(path).regions) == BOTH
    planned = book.create_sheet("Planned")
    for row in (["id", "lat", "lon"], [7, 50, 10], [8, "soon", 10]):
        planned.append(row)
    book.save(path)
    assert places(load(path, layer="sites").regions) == BOTH
    with pytest.raises(rcsp.InputError, match="sheets are 'Sites', 'Planned'; choose with --layer"):
        load(path)
    with pytest.raises(rcsp.InputError, match="sheet 'Planned': row 3: latitude 'soon'"):
        load(path, layer="Planned")
    planned["XFD9000"] = 1
    book.save(path)
    with pytest.raises(rcsp.InputError, match="cells; the limit"):
        load(path)


def test_x_and_y_in_degrees_take_their_hemispheres(path):
    path.write_text("name,y,x,NS,EW\nAsh,50.5,10.25,N,W\nElm,0.125,10.75,S,E\n")
    assert places(load(path, crs="EPSG:4326").regions) == BOTH
