"""The pieces of a map under edits. An edit costs what it adds, not what is there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask
from ..geometry.ellipse import least_detours
from ..geometry.packed import Packed, take
from ..model.maps import FlatMap

_RECENT = 256  # edited pieces, or a sixteenth of all, past which the two parts are merged
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Ellipse(NamedTuple):
    """Where the routes between two points go that cost at most `bound`."""

    start: Floats
    goal: Floats
    bound: float
    drift: Floats

    def meets(self, shapes: Packed) -> Mask:
        return least_detours(shapes, self.start, self.goal, self.drift) <= self.bound


class Stock(NamedTuple):
    """A large part that edits leave alone, and a small one that they copy."""

    base: FlatMap
    gone: Ints  # owners whose pieces in `base` no longer count
    recent: FlatMap

    @classmethod
    def of(cls, pieces: FlatMap) -> Stock:
        return cls(pieces, pieces.owners[:0], pieces.only(pieces.owners[:0]))

    @property
    def dim(self) -> int:
        return self.base.shapes.dim

    @property
    def size(self) -> int:
        """The number of pieces, some of which may be gone."""
        return self.base.shapes.size + self.recent.shapes.size

    @property
    def next_owner(self) -> int:
        """An owner past all that have pieces."""
        return int(np.append(self.base.owners[-1:], self.recent.owners).max(initial=-1)) + 1

    def added(self, pieces: FlatMap) -> Stock:
        if not self.dim:
            return Stock.of(pieces)
        return self._replace(recent=self.recent.then(pieces))._tidied()

    def without(self, owner: int) -> tuple[Stock, Packed]:
        """Return the stock less an owner's pieces, and those pieces."""
        own = self.recent.owners == owner
        if own.any():
            rest = self._replace(recent=self.recent.only((~own).nonzero()[0]))
            return rest, take(self.recent.shapes, own.nonzero()[0])
        rows = np.arange(*self.base.owners.searchsorted([owner, owner + 1]))
        if owner in self.gone or len(rows) == 0:
            return self, self.recent.only(rows[:0]).shapes
        rest = self._replace(gone=np.append(self.gone, owner))
        return rest._tidied(), take(self.base.shapes, rows)

    def whole(self) -> FlatMap:
        """Return all pieces, in the order of their owners."""
        if len(self.gone) == 0 and self.recent.shapes.size == 0:
            return self.base
        return self.chosen(
            np.ones(self.base.shapes.size, bool), np.ones(self.recent.shapes.size, bool)
        )

    def chosen(self, of_base: Mask, of_recent: Mask) -> FlatMap:
        """Return some pieces, in the order of their owners."""
        (rows,) = of_base.nonzero()
        if len(self.gone):
            rows = rows[~np.isin(self.base.owners[rows], self.gone)]
        flat = self.base.only(rows)
        if of_recent.any():
            flat = flat.then(self.recent.only(of_recent.nonzero()[0]))
            if (flat.owners[1:] < flat.owners[:-1]).any():  # some have been replaced
                flat = flat.only(flat.owners.argsort(kind="stable"))
        return flat

    def _tidied(self) -> Stock:
        edited = len(self.gone) + self.recent.shapes.size
        many = edited > _RECENT + self.base.shapes.size / 16
        # One owner may have held most of the pieces.
        return Stock.of(self.whole()) if many or len(self.gone) > self._owners_left() else self

    def _owners_left(self) -> float:
        owners = self.base.owners
        return (owners[-1] - owners[0] + 1) / 2 if len(owners) else 0


def differences(old: Packed, new: Packed) -> tuple[Packed, Packed]:
    """Return the pieces that only the old list has, and those that only the new one has."""
    if old.size == 0 or new.size == 0:
        return old, new
    before, after = _fingerprints(old), _fingerprints(new)
    gone, come = ~np.isin(before, after), ~np.isin(after, before)
    return take(old, gone.nonzero()[0]), take(new, come.nonzero()[0])


def _fingerprints(shapes: Packed) -> Ints:
    mixed = np.zeros(len(shapes.points), np.uint64)
    for column in shapes.points.view(np.uint64).T:
        for _ in range(2):
            mixed = (mixed ^ (mixed >> np.uint64(32)) ^ column) * _MIXER
            column = column >> np.uint64(32)
    return np.add.reduceat(mixed ^ (mixed >> np.uint64(29)), shapes.offsets[:-1]).view(np.int64)
