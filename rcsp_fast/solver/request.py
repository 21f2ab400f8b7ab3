"""What a caller asks of a proof."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ..base.arrays import Floats
from ..base.checks import InputError, as_number
from ..base.jit import clock
from .solution import Offer

Progress = Callable[[float, float], None]  # is told the best length and the bound so far


class ProofRequest(NamedTuple):
    """How good an answer must be proven, and by when."""

    gap: float | None = None
    deadline: float = math.inf  # on `clock`
    progress: Progress | None = None
    began: float = 0.0
    offer: Offer | None = None  # is given each better route

    def counting(self, work: Floats) -> ProofRequest:
        """Return the request whose `progress` is told of costs with some work added."""
        if (tell := self.progress) is None or len(work) == 0:
            return self
        total = float(work.sum())
        return self._replace(progress=lambda cost, bound: tell(cost + total, bound + total))

    @classmethod
    def of(cls, gap: Any, time_limit: Any, progress: Progress | None = None) -> ProofRequest:
        seconds = math.inf if time_limit is None else as_number(time_limit, "time_limit", 0)
        if gap is not None:
            gap = as_number(gap, "gap", 0, 1)
        if progress is not None and not callable(progress):
            raise InputError(f"progress must be a function, not {progress!r}")
        now = clock()
        return cls(gap, now + seconds, progress, now)
