"""Many problems at once, on any executor."""

import pickle
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, islice
from typing import Any

from ..base.checks import InputError, as_integer, blame
from ..base.threads import allowed
from ..model.route import Route
from .access import warn_of_traffic, with_traffic
from .problem import Problem, as_problem
from .warm import solve_warm
from .workers import as_finished, local_executor


def solve_many(
    problems: Iterable[Problem],
    executor: Executor | None = None,
    *,
    in_flight: int | None = None,
    **options: Any,
) -> list[Route]:
    """Return the route of each problem, in order.

    Parameters
    ----------
    problems
        Any iterable. A generator is read only as workers become free.
    executor
        Any `concurrent.futures.Executor`, such as Dask's ``client.get_executor()``. It is left
        running. The default uses this machine's cores, with one thread a problem.
    in_flight
        The most problems submitted and not yet finished: four for each core of this machine,
        unless given. Raise it for a cluster.
    **options
        Passed on to `solve`. With `progress`, the default workers are threads, so that it is
        called in this process.
    """
    if not isinstance(problems, Iterable):
        raise InputError(f"problems must be an iterable of problems, not {type(problems).__name__}")
    in_flight = 4 * allowed() if in_flight is None else as_integer(in_flight, "in_flight", 1)
    if isinstance(options.get("sequence"), Iterable):
        options["sequence"] = list(options["sequence"])  # an iterator would serve one problem
    if isinstance(executor, ProcessPoolExecutor):
        _check_pickles(options)
    numbered, routes = _numbered(problems), {}
    if executor is None:
        # Solving one here loads the kernels once, for all the workers forked after it.
        head = list(islice(numbered, 3))
        here = len(head) < 3 or allowed() == 1
        for each in chain(head, numbered) if here else head[:1]:
            routes[each[0]] = _solve_numbered(options, each)
        if here:
            return list(routes.values())
        numbered = chain(head[1:], numbered)
    task = partial(_solve_numbered, {"threads": 1} | options)
    with ExitStack() as stack:
        if executor is None:
            may_fork = options.get("progress") is None
            executor = stack.enter_context(local_executor(allowed(), may_fork))
        finished = stack.enter_context(closing(as_finished(task, numbered, executor, in_flight)))
        for (index, _), route in finished:
            routes[index] = route
    return [routes[index] for index in range(len(routes))]


def _numbered(problems: Iterable[Problem]) -> Iterator[tuple[int, Problem]]:
    """Check each problem here, since a bad one may not even pickle."""
    for index, each in enumerate(problems):
        with blame(f"problem {index}"):
            problem = as_problem(each)
        warn_of_traffic(problem, "solve_many")  # here, since a worker's warning is lost
        yield index, with_traffic(problem, ())


def _check_pickles(options: dict[str, Any]) -> None:
    for name, value in options.items():
        try:
            pickle.dumps(value)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(f"{name} cannot be sent to another process: {error}") from None


def _solve_numbered(options: dict[str, Any], numbered: tuple[int, Problem]) -> Route:
    with blame(f"problem {numbered[0]}"):
        return solve_warm(numbered[1], **options)
