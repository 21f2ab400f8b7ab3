"""How the chance of a route, and its detour, depend on the budget: 1,560 random problems."""

import numpy as np
from matplotlib import pyplot

import rcsp_fast as rcsp

BUDGETS = np.linspace(1.5, 4.5, 13)
SEEDS = range(60)

figure, (chance, detour) = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
for dim in (2, 3):
    maps = [rcsp.random_problem(100, dim, seed, feasible=False) for seed in SEEDS]
    problems = (
        rcsp.Problem(m.regions, m.start, m.goal, budget) for budget in BUDGETS for m in maps
    )
    lengths = np.reshape([route.length for route in rcsp.solve_many(problems)], (len(BUDGETS), -1))

    found = np.isfinite(lengths)
    (line,) = chance.plot(BUDGETS, 100 * found.mean(axis=1), "o-", label=f"{dim}-D")

    extra = 100 * (lengths / np.linalg.norm(maps[0].goal - maps[0].start) - 1)
    enough = found.sum(axis=1) >= 5
    quartiles = [np.percentile(row[np.isfinite(row)], [25, 50, 75]) for row in extra[enough]]
    low, middle, high = np.transpose(quartiles)
    detour.plot(BUDGETS[enough], middle, "o-", color=line.get_color())
    detour.fill_between(BUDGETS[enough], low, high, color=line.get_color(), alpha=0.2, linewidth=0)

chance.set(xlabel="budget", ylabel="maps with a route (%)", title="Feasibility, 100 regions")
detour.set(
    xlabel="budget", ylabel="over the straight line (%)", title="Detour: median and quartiles"
)
chance.legend()
figure.savefig("budget_study.png", dpi=110)
