"""A list of regions that is edited, and whose indices are never reused."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.checks import InputError
from ..geometry.grid import vacant_grid
from .regions import Region, Regions


class Roster(NamedTuple):
    """The first regions and the edits since. An edit returns a new roster."""

    first: Regions
    later: Mapping[int, Region] = MappingProxyType({})  # added or replaced, and not removed since
    removed: frozenset[int] = frozenset()  # of the first
    additions: int = 0

    @property
    def next_index(self) -> int:
        return len(self.first) + self.additions

    @property
    def size(self) -> int:
        return len(self.first) - len(self.removed) + len(self.later)

    def name(self, index: int) -> str | None:
        return self.later[index].name if index in self.later else self.first.name(index)

    def named(self, name: str) -> Region:
        """Return the region that has a name."""
        found = [each for each in self.later.values() if each.name == name]
        found += [
            self.first[index] for index in self.first.indices_of(name) if index not in self.removed
        ]
        return found[0] if len(found) == 1 else self.present()[0].named(name)

    def check(self, index: int) -> None:
        """Refuse an index that is not in use."""
        if index not in self.later and (index >= len(self.first) or index in self.removed):
            cause = "was already removed" if index < self.next_index else "does not exist"
            raise InputError(f"{self.first.kind} {index} {cause}")

    def put(self, index: int, region: Region) -> Roster:
        """Return the roster with a region under the next index, or in the place of another."""
        later = {**self.later, index: region}
        if index == self.next_index:
            return self._replace(later=later, additions=self.additions + 1)
        return self.without(index)._replace(later=later)

    def without(self, index: int) -> Roster:
        self.check(index)
        if index in self.later:
            later = dict(self.later)
            del later[index]
            return self._replace(later=later)
        return self._replace(removed=self.removed | {index})

    def present(self) -> tuple[Regions, Ints]:
        """Return the regions that are left, and their indices."""
        if not self.removed and not self.later:
            return self.first, np.arange(len(self.first))
        kept = (index for index in range(len(self.first)) if index not in self.removed)
        indices = sorted([*kept, *self.later])
        regions = Regions([*map(self._item, indices)], self.first.dim or None, kind=self.first.kind)
        return regions, np.array(indices, np.int64)

    def with_vacancies(self, dim: int) -> Regions:
        """Return a list in which each region has its index: one that is gone has no pieces."""
        if not self.removed and not self.additions:
            return self.first
        vacant, (regions, indices) = vacant_grid(dim), self.present()
        by_index = dict(zip(indices.tolist(), regions, strict=True))
        items = [by_index.get(index, vacant) for index in range(max(by_index, default=-1) + 1)]
        return Regions(items, dim, kind=self.first.kind)

    def _item(self, index: int) -> Region:
        return self.later[index] if index in self.later else self.first[index]

    def state(self) -> dict[str, Any]:
        """Return the roster as plain containers, for a pickle."""
        return self._asdict() | {"later": dict(self.later), "removed": sorted(self.removed)}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Roster:
        return cls(**state)._replace(removed=frozenset(state["removed"]))
