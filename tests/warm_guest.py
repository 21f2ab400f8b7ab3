"""Run by test_guest.py in a process of its own, where nothing has been compiled yet."""

import importlib
import logging
import os
import pickle
import signal
import sys
import threading
import warnings

import numba
import numpy as np
from maps import awkward, extruded, strip, walled
from replan.journeys import Journey

import rcsp_fast as rcsp
from benchmarks.families import FAMILIES


def settings():
    return (
        np.geterr(),
        dict(os.environ),
        logging.root.handlers[:],
        warnings.filters[:],
        signal.getsignal(2),
        threading.active_count(),
    )


def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("rcsp_fast")]
    kernels = {
        each
        for module in modules
        for each in vars(module).values()
        if numba.extending.is_jitted(each)
    }
    return {(each.__name__, str(signature)) for each in kernels for signature in each.signatures}


def through_read_only_buffers(thing):
    buffers = []
    data = pickle.dumps(thing, 5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytes(each.raw()) for each in buffers])


importlib.import_module("scipy.optimize")  # SciPy adds warning filters of its own
before = settings()
rcsp.warm_up()
warm = compiled()
for seed in range(48):
    arguments = awkward(seed, 1 + seed % 5, count=(1, 6, 50, 9)[seed % 4])
    arguments["regions"] = [np.asfortranarray(each, np.float32) for each in arguments["regions"]]
    problem = through_read_only_buffers(rcsp.Problem(**arguments))
    for options in (
        {},
        {"gap": 1e-3, "time_limit": 0.1},
        {"corridor": False, "levels": 1},
        {"sequence": [0]},
    ):
        rcsp.solve(problem, **options)
    rcsp.verify(problem, [problem.start, problem.goal]), rcsp.minimum_budget(problem)
    assert len(through_read_only_buffers(problem.regions[0]).vertices)
for seed in range(24):
    arguments = walled(seed) if seed % 3 else extruded(walled(seed), 3 + seed % 2, seed)
    problem = through_read_only_buffers(rcsp.Problem(**arguments, clearance=0.1 * (seed % 4 == 1)))
    for options in ({}, {"gap": 1e-3, "time_limit": 0.1}, {"sequence": [0]}):
        rcsp.solve(problem, **options)
    rcsp.verify(problem, [problem.start, problem.goal]), seed % 3 and rcsp.minimum_budget(problem)
for family in FAMILIES.values():
    rcsp.solve(rcsp.Problem(**family(400)), gap=1e-3, time_limit=0.2)
arguments = strip(0)
planner = through_read_only_buffers(rcsp.Planner(arguments["regions"], 3))
for _ in range(3):
    planner.remove(planner.plan((0, 7), (130, 8)).sequence[9])
route = planner.plan((0, 7), (130, 8))
planner.add_obstacle(route.waypoints[9] + [[-0.1, -0.1], [0.1, -0.1], [0, 0.1]])
planner.plan((0, 7), (130, 8), deadline=60), planner.plan((0, 7), (130, 8))
planner.add(rcsp.Polytope.from_halfspaces([[1, 1], [-1, 0], [0, -1]], [1, 0, 0]))
for seed, deadlines in enumerate([(None,), (1e-6, 0.01)]):
    for arguments in (strip(seed), extruded(walled(seed), 3, seed) | {"clearance": 0.05}):
        arguments |= {"speed": 1, "wind": 0 * arguments["start"], "budget": 6, "reserve": 0.5}
        journey = Journey(arguments | {"via": [arguments["regions"][3][0]]}, seed, 1e-3, deadlines)
        for _ in range(6):
            if journey.route.cost == np.inf or not journey.tick():
                break
        journey.plan(recover=True)
rcsp.solve(rcsp.random_problem(6000))
assert compiled() == warm, sorted({name for name, _ in compiled() - warm})
assert settings() == before
