"""The published method beside the default one: its time and its routes, on the same 30 maps."""

from time import perf_counter

import numpy as np
from matplotlib import pyplot

import rcsp_fast as rcsp

METHODS = {f"published, {n} levels": {"levels": n, "corridor": False} for n in (2, 4, 8)}
METHODS["default"] = {}

rcsp.warm_up()
problems = [rcsp.random_problem(100, seed=seed) for seed in range(30)]
bounds = np.array([rcsp.solve(problem, gap=1e-6).lower_bound for problem in problems])

figure, ax = pyplot.subplots(figsize=(7.5, 5), layout="constrained")
for name, options in METHODS.items():
    rcsp.solve(problems[0], **options)  # so that no import is timed
    seconds, lengths = [], []
    for problem in problems:
        began = perf_counter()
        lengths.append(rcsp.solve(problem, **options).length)
        seconds.append(perf_counter() - began)
    excess = 100 * (lengths / bounds - 1)
    ax.scatter(1e3 * np.array(seconds), excess, s=22, alpha=0.7, label=name)
    print(f"{name}: median {1e3 * np.median(seconds):.1f} ms, at worst {excess.max():.3f} % long")

ax.set(xlim=0, xlabel="time of a solve (ms)", ylabel="length over a proven bound (%)")
ax.set_title("Each dot is one map of 100 regions")
ax.legend()
figure.savefig("published_method.png", dpi=110)
