import pytest

import rcsp_fast as rcsp


@pytest.mark.parametrize(
    ("tip", "words"),
    [
        (4, "too far apart by the way round the obstacles; a budget of 10 would do"),
        (-1, "too far apart; a budget of 6 would do"),
    ],
)
def test_no_route_says_whether_the_gap_is_measured_round_obstacles(run, tmp_path, tip, words):
    wedge = [[4, tip], [3.5, -9], [4.5, -9]]
    problem = rcsp.Problem([[[1, 0]], [[7, 0]]], [0, 0], [8, 0], 5, obstacles=[wedge])
    rcsp.save(problem, tmp_path / "map.json")
    assert words in run("solve", tmp_path / "map.json")[1]
