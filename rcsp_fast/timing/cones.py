"""The rows of a cone program as raw matrices, and the call to Clarabel."""

import logging
from typing import Any

import clarabel
import numpy as np

from ..base.arrays import Floats, Ints
from ..base.checks import is_panic

logger = logging.getLogger(__name__)


class Rows:
    """Rows of `A x + s = b`, gathered block by block."""

    def __init__(self) -> None:
        self.count = 0
        self.entries: list[tuple[Any, Any, Any]] = []
        self.bounds: list[Floats] = []

    def add(self, bounds: Any, *terms: tuple[Any, Any]) -> Ints:
        """Add a row for each bound. A term is columns and values, which may have one more axis."""
        bounds = np.asarray(bounds, float)
        rows = self.count + np.arange(bounds.size).reshape(bounds.shape)
        self.count += bounds.size
        self.bounds.append(bounds.ravel())
        for columns, values in terms:
            self.put(rows[..., None] if np.ndim(columns) > rows.ndim else rows, columns, values)
        return rows

    def put(self, rows: Any, columns: Any, values: Any) -> None:
        rows, columns, values = np.broadcast_arrays(rows, columns, values)
        used = values != 0
        self.entries.append((values[used], rows[used], columns[used]))


def solve_cones(
    quadratic: Any, linear: Floats, rows: Rows, cones: list[Any], exact: bool
) -> Floats | None:
    """Return the minimiser, or None. Unless `exact`, its constraints hold only roughly."""
    from scipy.sparse import csc_matrix

    values, *places = map(np.concatenate, zip(*rows.entries, strict=True))
    matrix = csc_matrix((values, tuple(places)), (rows.count, len(linear)))
    settings = clarabel.DefaultSettings()
    settings.verbose = settings.presolve_enable = False
    settings.max_threads, settings.direct_solve_method, settings.max_iter = 1, "qdldl", 60
    settings.iterative_refinement_enable = exact
    settings.tol_feas = 1e-10 if exact else 1e-6
    settings.tol_gap_abs = settings.tol_gap_rel = 1e-4
    bounds = np.concatenate(rows.bounds)
    try:
        answer = clarabel.DefaultSolver(quadratic, linear, matrix, bounds, cones, settings).solve()
    except BaseException as error:
        if not is_panic(error):
            raise
        logger.warning("Clarabel failed: %s", error)
        return None
    logger.debug("%d cones: %s after %d steps", len(cones), answer.status, answer.iterations)
    solution = np.array(answer.x)
    # One that stalled near the end may still be good, and every flight is tested anyway.
    close = answer.r_prim < 1e-4 and "Infeasible" not in str(answer.status)
    return solution if close and np.isfinite(solution).all() else None
