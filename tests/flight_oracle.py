"""Random flights, and a judge of them that samples densely and shares no code with the library."""

from typing import NamedTuple

import numpy as np
from scipy.stats import special_ortho_group

import rcsp_fast as rcsp
from rcsp_fast.timing.flight import sample

ROUNDING = 1e-6


class Block(NamedTuple):
    """A box, turned. It may have no width."""

    centre: np.ndarray
    halves: np.ndarray
    axes: np.ndarray

    @classmethod
    def between(cls, lower, upper):
        lower, upper = np.array(lower, float), np.array(upper, float)
        return cls((lower + upper) / 2, (upper - lower) / 2, np.eye(len(lower)))

    @property
    def corners(self):
        signs = 2 * np.indices([2] * len(self.centre)).reshape(len(self.centre), -1).T - 1
        return np.unique(self.centre + (signs * self.halves) @ self.axes, axis=0)

    def distances(self, points):
        """Negative inside."""
        beyond = abs((points - self.centre) @ self.axes.T) - self.halves
        return np.linalg.norm(beyond.clip(0), axis=1) + beyond.max(axis=1).clip(max=0)


class Case(NamedTuple):
    regions: list  # of Block
    settings: dict  # of Problem; its obstacles are Blocks
    options: dict  # of trajectory; each of its traffic is (Block, times, shifts)

    def problem(self):
        obstacles = [each.corners for each in self.settings.get("obstacles", [])]
        regions = [each.corners for each in self.regions]
        return rcsp.Problem(regions, **self.settings | {"obstacles": obstacles})

    def fly(self, **changes):
        options = self.options | changes
        traffic = [rcsp.Moving(b.corners, *rest) for b, *rest in options.get("traffic", [])]
        return rcsp.trajectory(self.problem(), **options | {"traffic": traffic})


def random_case(seed, dim=2):
    """Return a small map with a random choice of every feature."""
    rng = np.random.default_rng(seed)
    size = np.array([12.0, 6, *[3] * dim])[:dim]

    def block(low, high):
        axes = special_ortho_group.rvs(dim, random_state=rng) if dim > 1 else np.eye(1)
        return Block(rng.uniform(0, size), rng.uniform(low, high, dim), axes)

    def maybe(chance=0.5):
        return rng.random() < chance

    widest = rng.choice([0, 0.8])
    regions = [block(widest / 5, widest) for _ in range(10)]
    speed = rng.choice([1.0, 3.0])
    settings = {"start": 0 * size, "goal": size, "budget": 5.5, "speed": speed}
    chances = {
        "obstacles": (0.5 * (dim > 1), [block(0.2, 1.0) for _ in range(3)]),
        "clearance": (0.4, 0.2),
        "wind": (0.4, speed * rng.uniform(-0.25, 0.25, dim)),
        "climb": (0.2, (1.4, 0.8)),
        "reserve": (0.3, 0.4),
        "initial_budget": (0.3, 4.5),
        "via": (0.2, [rng.uniform(0, size)]),
    }
    settings |= {key: value for key, (chance, value) in chances.items() if maybe(chance)}
    depart, traffic = rng.choice([0.0, 100.0]), []
    for _ in range(rng.choice([0, 3, 7])):
        times = depart + np.sort(rng.uniform(-3, 30, 3)) / speed
        shifts = rng.normal(0, 2.5, (3, dim)) * maybe(0.6)
        traffic.append((block(0.3, 1.3), times, shifts))
    options = {"traffic": traffic, "depart": depart, "refill_time": 3 / speed * maybe(0.4)}
    if maybe(0.6):
        options["acceleration"] = speed**2 * rng.choice([0.15, 0.6, 5])
        if maybe(0.3):
            options["velocity"] = speed * rng.uniform(-0.25, 0.35, dim)
    return Case(regions, settings, options)


def costs(settings, steps):
    """Return the least t for which each step, less the drift in t, takes t in still air."""
    up, down = settings.get("climb", (1, 1))
    drift = np.asarray(settings.get("wind", 0.0)) / settings["speed"]
    found = np.zeros(len(steps))
    for _ in range(40 if drift.any() else 1):
        air = steps - found[:, None] * drift
        found = np.hypot(np.linalg.norm(air[:, :-1], axis=1), air[:, -1] * (up + down) / 2)
        found += air[:, -1] * (up - down) / 2
    return found


def judge(case, flight):
    """Assert all that is promised of a flight."""
    settings, options, curve = case.settings, case.options, flight.position
    depart, clearance = options.get("depart", 0), settings.get("clearance", 0)
    assert flight.status == "feasible"
    np.testing.assert_allclose(curve.x[[0, -1]], [depart, depart + flight.duration], atol=1e-9)
    times = np.unique([*np.linspace(*curve.x[[0, -1]], 4000), *curve.x, *flight.times.ravel()])
    points = curve(times)
    np.testing.assert_allclose(
        points[[0, -1]], [settings["start"], settings["goal"]], atol=ROUNDING
    )
    row = 0
    for point in settings.get("via", []):
        (passes,) = (abs(points[row:] - point).max(axis=1) < ROUNDING).nonzero()
        assert len(passes), "misses a via point"
        row += passes[0]
    for block in settings.get("obstacles", []):
        assert block.distances(points).min() > clearance - ROUNDING, "meets an obstacle"
    for block, when, shifts in options.get("traffic", []):
        there = (when[0] < times) & (times < when[-1])
        moved = np.column_stack([np.interp(times, when, x) for x in np.transpose(shifts)])
        away = block.distances(points - moved)[there]
        assert away.min(initial=np.inf) > clearance - ROUNDING, "meets traffic"
    _judge_dynamics(settings, options, curve, times)
    _judge_budget(case, flight, times, points)
    assert rcsp.verify(case.problem(), flight.route.waypoints)


def _judge_dynamics(settings, options, curve, times):
    assert costs(settings, curve(times, 1)).max() < settings["speed"] * (1 + ROUNDING), "too fast"
    breaks, before = curve.x[1:-1], np.nextafter(curve.x[1:-1], -np.inf)
    assert abs(curve(breaks) - curve(before)).max(initial=0) < ROUNDING, "jumps"
    if "acceleration" in options:
        assert abs(curve(breaks, 1) - curve(before, 1)).max(initial=0) < ROUNDING, "jerks"
        pushes = np.linalg.norm(curve(times, 2), axis=1)
        assert pushes.max() < options["acceleration"] * (1 + ROUNDING), "pushes too hard"
        assert abs(curve(times[0], 1) - options.get("velocity", 0)).max() < ROUNDING
        assert abs(curve(times[-1], 1)).max() < ROUNDING


def _judge_budget(case, flight, times, points):
    settings, budget = case.settings, case.settings["budget"]
    steps = costs(settings, np.diff(points, axis=0))
    spent, reported = np.append(0, steps.cumsum()), sample(flight, times).left
    marks = times.searchsorted([times[0], *flight.times.ravel(), times[-1]])
    left = settings.get("initial_budget", budget)
    for hop, (leaves, arrives) in enumerate(marks.reshape(-1, 2)):
        used = spent[arrives] - spent[leaves]
        assert left - used > settings.get("reserve", 0) - ROUNDING, "runs dry"
        inner = slice(leaves + 1, arrives)
        truth = left - (spent[inner] - spent[leaves])
        assert abs(reported[inner] - truth).max(initial=0) < 0.01 * budget, "misreports the budget"
        if "acceleration" not in case.options:
            begins = leaves if hop else (spent < 1e-12).nonzero()[0][-1].clip(max=arrives)
            assert (times[arrives] - times[begins]) * settings["speed"] < used + ROUNDING, "dawdles"
        if hop < len(flight.times):
            stay = slice(arrives, marks[2 * hop + 2] + 1)
            region = case.regions[flight.route.sequence[hop]]
            assert region.distances(points[stay]).max() < ROUNDING, "leaves its region"
            rested = np.diff(times[stay])[np.diff(spent[stay]) < 1e-12].sum()
            needed = case.options.get("refill_time", 0) * (1 - (left - used) / budget)
            assert rested > needed - ROUNDING, "does not refill"
        left = budget
