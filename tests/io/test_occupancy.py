"""ROS maps and MovingAI maps."""

import io
import math
import zipfile

import numpy as np
import pytest
from PIL import Image
from samples import collection, write

import rcsp_fast as rcsp

pytestmark = pytest.mark.filterwarnings("error")

PIXELS = np.array([[254, 254, 254, 205], [254, 0, 254, 254], [254, 0, 254, 254]], np.uint8)
MASK = [[0, 1, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]]  # the image's top row is the highest
KEYS = {"image": "map.pgm", "resolution": "5e-1", "origin": "[-1, 2, 0]", "free_thresh": 0.196}
MAZE = "type octile\nheight 3\nwidth 4\nmap\n.@..\n.TG.\nS..W\n"


def encoded(pixels, kind="PPM"):
    Image.fromarray(pixels).save(buffer := io.BytesIO(), kind)
    return buffer.getvalue()


def ros(folder, data=None, **changes):
    write(folder / "map.pgm", encoded(PIXELS) if data is None else data)
    keys = {key: value for key, value in (KEYS | changes).items() if value is not None}
    return write(folder / "map.yaml", "".join(f"{key}: {value}\n" for key, value in keys.items()))


def avoiding(path, start=(-0.75, 2.25), goal=(0.25, 2.25), **options):
    none = write(path.parent / "none.json", collection())
    options = {"budget": 99, "crs": "none"} | options
    return rcsp.load(none, start=start, goal=goal, avoid=path, **options)


def test_a_route_keeps_inside_a_ros_map(tmp_path):
    problem = avoiding(ros(tmp_path))
    grid = problem.obstacles[0]
    assert (grid.name, grid.cell, grid.origin.tolist()) == ("map", 0.5, [-1, 2])
    # Round the top of the wall: under it lies the outside.
    assert rcsp.solve(problem).length == pytest.approx(0.5 + 2 * math.hypot(0.25, 0.75))


def test_ends_given_in_pixels_have_no_route(tmp_path):
    assert rcsp.solve(avoiding(ros(tmp_path), (300, 200), (310, 200))).status == "infeasible"


@pytest.mark.parametrize(
    ("data", "changes"),
    [
        (encoded(PIXELS, "PNG"), {}),
        (encoded(np.dstack([PIXELS] * 3), "BMP"), {"mode": "scale"}),
        (encoded(PIXELS.astype(np.uint16) * 257, "PNG"), {}),
        (encoded(255 - PIXELS), {"negate": "true"}),
        (encoded(np.dstack([PIXELS * 0 + 255, (PIXELS > 250) * np.uint8(255)]), "PNG"), {}),
        (encoded(np.uint8(np.select([PIXELS == 0, PIXELS == 205], [100, 255]))), {"mode": "raw"}),
        (
            f"P2\n# by a robot\n4 3\n255\n{' '.join(map(str, PIXELS.flat))}\n",
            {"image": "./map.pgm"},
        ),
    ],
    ids=range(7),
)
def test_each_kind_of_image_gives_the_same_cells(tmp_path, data, changes):
    assert avoiding(ros(tmp_path, data, **changes)).obstacles[0].mask.tolist() == MASK


def test_a_threshold_that_frees_unknown_cells_is_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match="free_thresh of 0.25"):
        assert avoiding(ros(tmp_path, free_thresh=0.25)).obstacles[0].mask.sum() == 2


def test_a_map_is_turned_by_its_yaw(tmp_path):
    path = ros(tmp_path, origin=f"[0, 0, {math.pi / 2}]")
    route = rcsp.solve(avoiding(path, (-0.25, 0.25), (-0.25, 1.25)))
    assert route.length == pytest.approx(0.5 + 2 * math.hypot(0.25, 0.75))


def test_a_zipped_map_brings_its_image(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.write(ros(tmp_path), "maps/a.yaml")
        archive.write(tmp_path / "map.pgm", "maps/map.pgm")
    assert avoiding(path).obstacles[0].mask.tolist() == MASK


def test_the_image_lies_beside_the_yaml_or_below_it(tmp_path):
    (folder := tmp_path / "maps").mkdir()
    other = write(tmp_path / "other.pgm", encoded(PIXELS))
    (folder / "link.pgm").symlink_to(other)
    for image in ("../other.pgm", other, "link.pgm", "missing.pgm", "."):
        with pytest.raises(rcsp.InputError, match=r"beside the \.yaml"):
            avoiding(ros(folder, image=image))
    assert avoiding(ros(tmp_path, image=folder / "map.pgm")).obstacles[0].mask.tolist() == MASK


@pytest.mark.parametrize(
    ("data", "changes", "words"),
    [
        (None, {"resolution": None}, "resolution is missing"),
        (None, {"resolution": "0,05"}, "resolution must be a number"),
        (None, {"resolution": -1}, "resolution must be at least"),
        (None, {"origin": "[1]"}, "origin must be"),
        (None, {"origin": "[0, 0, nan]"}, "origin must be a number"),
        (None, {"origin": "[0, 0"}, "not valid YAML: line 4"),
        (None, {"free_thresh": 25}, "free_thresh must be from 0 to 1"),
        (None, {"mode": "fancy"}, "mode must be"),
        (None, {"negate": 2}, "negate must be"),
        (None, {"image": "[a]"}, "image must be"),
        (b"P5 4 3 255 \0\0", {}, "map.pgm.*damaged"),
        (b"%!PS-Adobe-3.0 EPSF-3.0", {}, "is not PGM"),
        (b"P5 60000 60000 255 \0", {}, "limit is 100,000,000"),
        (b"P5 12000 12000 255 \0", {}, "limit is 100,000,000"),
    ],
)
def test_a_bad_ros_map_says_why(tmp_path, data, changes, words):
    with pytest.raises(rcsp.InputError, match=words):
        avoiding(ros(tmp_path, data, **changes))


def test_a_movingai_map_has_the_coordinates_of_its_scenarios(tmp_path):
    problem = avoiding(write(tmp_path / "a.map", MAZE), (0.5, 0.5), (2.5, 0.5))
    assert problem.obstacles[0].mask.tolist() == MASK
    assert rcsp.solve(problem).length == pytest.approx(1 + 2 * math.hypot(0.5, 1.5))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("S..W\n", "", "height is 3, but it has 2 rows"),
        ("S..W\n", "S..W\n....\n", "more rows"),
        (".TG.", ".TG", "row 1 has 3 cells"),
        ("G", "x", "row 1 has the terrain 'x'"),
        ("width 4", "width 4000000000", "limit"),
        ("map\n", "", "must begin with"),
    ],
)
def test_a_bad_movingai_map_says_why(tmp_path, old, new, words):
    with pytest.raises(rcsp.InputError, match=words):
        avoiding(write(tmp_path / "a.map", MAZE.replace(old, new)))


def test_such_a_map_is_a_plain_obstacle(tmp_path):
    with pytest.raises(rcsp.InputError, match="--avoid"):
        rcsp.load(path := ros(tmp_path))
    with pytest.raises(rcsp.InputError, match="obstacles are in plain coordinates"):
        avoiding(path, crs=None, budget="9km")
