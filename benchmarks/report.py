"""Print every figure of docs/performance.md in one run: python -m benchmarks.report

It takes about twenty minutes. Its flags are those of `benchmarks.compare`.
"""

import itertools
import runpy
from functools import partial
from typing import Any

from . import missions, solving, startup, wind  # as modules, or asv would find their classes twice
from .common import median_seconds, seconds_of, unit_seconds

SCRIPTS = (
    "compare",
    "field",
    "obstacles",
    "loop",
    "replanning",
    "flights",
    "hazards",
    "tours",
    "forecasts",
)


def print_figures(kind: type, method: str, cases: Any = None) -> None:
    """Print one method of an asv benchmark for each of its cases. Times are in milliseconds."""
    if cases is None:
        several = isinstance(kind.params[0], list)
        cases = itertools.product(*kind.params) if several else zip(kind.params)
    for case in cases:
        benchmark = kind()
        benchmark.setup(*case)
        call = partial(getattr(benchmark, method), *case)
        figure = 1e3 * median_seconds(call, 0.3) if method.startswith("time") else call()
        print(f"{kind.__name__}.{method}{case}: {figure:.3g}", flush=True)


def main() -> None:
    for script in SCRIPTS:
        runpy.run_module(f"benchmarks.{script}", run_name="__main__")
    print_figures(wind.Wind, "track_times_still_air")
    small = itertools.product((100, 1000), (2, 20, 200), (False, True))
    print_figures(missions.Via, "track_times_the_plain_solves", small)
    print_figures(solving.Cliffs, "time_solve")
    print_figures(solving.Dimension, "time_solve")
    print_figures(
        solving.Quality, "track_worst_excess", [((count, 2),) for count in (15, 100, 1000)]
    )
    print(f"A first warm_up takes {startup.track_warm_up():.0f} units.")
    million = solving.Million()
    million.setup()
    print(f"A million regions take {seconds_of(million.time_solve) / unit_seconds():.0f} units.")


if __name__ == "__main__":
    main()
