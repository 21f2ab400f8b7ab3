"""A list of regions that is edited, and whose indices are never reused."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.checks import InputError
from .regions import Region, Regions


class Roster(NamedTuple):
    """The first regions and the edits since. An edit returns a new roster."""

    first: Regions
    later: Mapping[int, Region] = MappingProxyType({})  # added, and not removed again
    removed: frozenset[int] = frozenset()  # of the first
    additions: int = 0

    @property
    def next_index(self) -> int:
        return len(self.first) + self.additions

    @property
    def size(self) -> int:
        return len(self.first) - len(self.removed) + len(self.later)

    def name(self, index: int) -> str | None:
        return self.first.name(index) if index < len(self.first) else self.later[index].name

    def added(self, region: Region) -> Roster:
        later = {**self.later, self.next_index: region}
        return self._replace(later=later, additions=self.additions + 1)

    def without(self, index: int) -> Roster:
        if index in self.later:
            return self._replace(later={k: v for k, v in self.later.items() if k != index})
        if index < len(self.first) and index not in self.removed:
            return self._replace(removed=self.removed | {index})
        cause = "was already removed" if index < self.next_index else "does not exist"
        raise InputError(f"{self.first.kind} {index} {cause}")

    def present(self) -> tuple[Regions, Ints]:
        """Return the regions that are left, and their indices."""
        if not self.removed and not self.later:
            return self.first, np.arange(len(self.first))
        kept = [index for index in range(len(self.first)) if index not in self.removed]
        regions = [*(self.first[index] for index in kept), *self.later.values()]
        indices = np.array([*kept, *self.later], np.int64)
        return Regions(regions, self.first.dim or None, kind=self.first.kind), indices

    def state(self) -> dict[str, Any]:
        """Return the roster as plain containers, for a pickle."""
        return self._asdict() | {"later": dict(self.later), "removed": sorted(self.removed)}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Roster:
        return cls(**state)._replace(removed=frozenset(state["removed"]))
