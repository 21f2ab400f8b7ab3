import pytest
from samples import collection, corners, feature, load, metres_from, write

import rcsp_fast as rcsp

pytestmark = pytest.mark.filterwarnings("error")

CENTRE = [10.2, 50]
POINT = {"type": "Point", "coordinates": CENTRE}


def radius_of(region):
    return metres_from(CENTRE, corners(region)).max()


@pytest.mark.parametrize(
    "content",
    [
        "lat,lon,radius,unit\n50,10.2,2,km\n",
        "lat,lon,radius\ndeg,deg,km\n50,10.2,2\n",
        "lat,lon,radius\n-,-,km\n50,10.2,2\n",
        "lat,lon,radio_m\n50,10.2,2000\n",
        "lat,lon,Rayon en km\n50,10.2,2\n",
        "wkt,charging_radius_km\nMULTIPOINT((10.2 50)),2\n",
        collection(feature(POINT, radiusUom="KM", height=3, radius=2)),
        collection(feature({"type": "MultiPoint", "coordinates": [CENTRE]}, radie_m=2000)),
        {"data": collection(feature(POINT, radius_m=2000))},
    ],
)
def test_a_radius_and_its_unit_are_found(tmp_path, content):
    assert radius_of(load(tmp_path / "map", content).regions[0]) == pytest.approx(2000)


def test_what_only_may_be_a_radius_or_its_unit_is_not_taken(tmp_path):
    with pytest.warns(UserWarning, match="--column radius='turn_radius'"):
        (region,) = load(tmp_path / "a.csv", "lat,lon,radio,turn_radius\n50,10.2,16,9\n").regions
    assert radius_of(region) == 0
    with pytest.warns(UserWarning, match="read as metres"):
        (region,) = load(tmp_path / "a.csv", "lat,lon,radius,top,unit\n50,10.2,90,9,ft\n").regions
    assert radius_of(region) == pytest.approx(90)


@pytest.mark.parametrize(
    "zone",
    [
        {
            "geometry": [
                {"horizontalProjection": {"type": "Circle", "center": CENTRE, "radius": 900}}
            ]
        },
        {"data": collection(feature(POINT | {"extent": {"radius": 900}, "layer": {"upper": 120}}))},
    ],
)
def test_a_zone_alone_or_wrapped_is_still_a_zone(tmp_path, zone):
    path = write(tmp_path / "zone.json", zone)
    with pytest.raises(rcsp.InputError, match="--avoid"):
        load(path)
    with pytest.warns(UserWarning, match="heights and times"):
        problem = load(tmp_path / "a.csv", "lat,lon\n50,10\n", avoid=path)
    assert radius_of(problem.obstacles[0]) == pytest.approx(900, rel=1e-3)


def test_a_diameter_is_not_lost_in_silence(tmp_path):
    with pytest.warns(UserWarning, match="'diameter_m' was ignored"):
        load(write(tmp_path / "map.txt", "lat,lon,diameter_m\n50,10.2,2\n"))
