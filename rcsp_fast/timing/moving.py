"""An obstacle that moves, or that is there only for a while."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base import limits
from ..base.arrays import Floats, Ints, frozen
from ..base.checks import InputError, as_floats, blame
from ..base.pickles import Versioned
from ..model.regions import Region, Regions, as_region


class Body(NamedTuple):
    """A mover's shape as convex pieces, measured once so that thousands can be culled in bulk."""

    points: Floats
    offsets: Ints
    box: Floats  # (2, n + 1): round all that it sweeps, with time as the last axis
    flat: bool  # some piece has no inside
    still: bool  # it is never shifted


class Moving(Versioned):
    """An obstacle that exists from its first time to its last. It cannot be changed.

    Parameters
    ----------
    shape
        In any form that a region takes.
    times : array, shape (k,)
        At least two, rising. On a geographic map they are seconds.
    shifts : array, shape (k, n), optional
        How far the shape is moved at each time, in the map's coordinates. In between it moves
        steadily, in a straight line. Without them it stands still.
    """

    _shape: Region
    _times: Floats
    _shifts: Floats | None
    _body: Body

    def __init__(self, shape: Any, times: ArrayLike, shifts: ArrayLike | None = None) -> None:
        with blame("shape"):
            self._shape = as_region(shape, None)
            points, offsets, _ = Regions([self._shape], kind="obstacle").pieces
            if len(points) == 0:
                raise InputError("it is empty")
        self._times = _read_times(times)
        self._shifts = None if shifts is None else as_floats(shifts, "shifts", 2)
        moves, wanted = all_shifts(self), (len(self._times), self._shape.dim)
        if moves.shape != wanted:
            raise InputError(
                f"shifts must have shape {wanted}, a row for each time, not {moves.shape}"
            )
        box = [points.min(axis=0) + moves.min(axis=0), points.max(axis=0) + moves.max(axis=0)]
        flat = np.diff(offsets).min() <= wanted[1]
        flat |= np.linalg.matrix_rank(points - points[0]) < wanted[1]
        swept = np.column_stack([box, self._times[[0, -1]]])
        self._body = Body(points, offsets, swept, bool(flat), not moves.any())

    @property
    def shape(self) -> Region:
        return self._shape

    @property
    def times(self) -> Floats:
        return frozen(self._times)

    @property
    def shifts(self) -> Floats | None:
        """None if none were given."""
        return None if self._shifts is None else frozen(self._shifts)

    def _state(self) -> dict[str, Any]:
        return {"shape": self._shape, "times": self._times, "shifts": self._shifts}

    def __repr__(self) -> str:
        name = "" if self._shape.name is None else f" {self._shape.name!r}"
        return f"<Moving{name}: from {self._times[0]:.12g} to {self._times[-1]:.12g}>"


def check_movers(count: int) -> None:
    if count > limits.MOVERS:
        raise InputError(f"there are {count:,} movers; the limit is {limits.MOVERS:,}")


def closures_of(shape: Any, spans: Sequence[Sequence[float]]) -> list[Moving]:
    """Return a mover that stands still for each span of time. The shape is measured only once."""
    first, movers = Moving(shape, spans[0]), []
    for span in spans:
        mover, times = object.__new__(Moving), _read_times(span)
        body = first._body._replace(box=np.column_stack([first._body.box[:, :-1], times]))
        vars(mover).update(vars(first), _times=times, _body=body)
        movers.append(mover)
    return movers


def all_shifts(mover: Moving) -> Floats:
    """Return a mover's shift at each of its times, even if it stands still."""
    still = mover._shifts is None
    return np.zeros((len(mover._times), mover._shape.dim)) if still else np.asarray(mover._shifts)


def shifts_at(mover: Moving, times: ArrayLike) -> Floats:
    """Return a mover's shift at each time, shape (m, n); NaN while it does not exist."""
    times, axes = np.asarray(times, float), all_shifts(mover).T
    return np.stack([np.interp(times, mover._times, x, np.nan, np.nan) for x in axes], axis=-1)


def out_of_time(movers: Sequence[Moving], depart: float, span: float) -> str | None:
    """Return a warning if no mover exists within some time of a departure."""

    def any_near(scale: float) -> bool:
        firsts, lasts = scale * np.array([each._times[[0, -1]] for each in movers]).T
        return bool(((firsts <= depart + span) & (lasts >= depart - span)).any())

    if not movers or any_near(1.0):
        return None
    hint = "; its times seem to be milliseconds, but must be seconds" * any_near(1e-3)
    return f"none of the traffic exists near the time of the flight{hint}"


def body_of(mover: Moving) -> Body:
    return mover._body


def _read_times(value: ArrayLike) -> Floats:
    times = as_floats(value, "times", 1)
    if len(times) < 2:
        raise InputError("times must hold at least two: when it appears, and when it goes")
    if (falls := np.diff(times) <= 0).any():
        before, after = times[falls.argmax() :][:2]
        raise InputError(f"times must rise, but {after:.12g} follows {before:.12g}")
    return times
