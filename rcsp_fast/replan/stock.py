"""The pieces of a map under edits. An edit costs what it adds, not what is there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask, ranges_of
from ..base.lazy import lazy
from ..geometry.ellipse import least_detours
from ..geometry.near import boxes_near
from ..geometry.packed import Packed, take
from ..geometry.tree import Tree, tree_of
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


class _Index:
    """A tree of boxes that is built only if it is asked for."""

    def __init__(self, shapes: Packed) -> None:
        self._shapes = shapes

    @lazy
    def tree(self) -> Tree:
        return tree_of(self._shapes.lower, self._shapes.upper)


class Stock(NamedTuple):
    """A large part that edits leave alone, and a small one that they copy."""

    base: FlatMap
    gone: Ints  # owners whose pieces in `base` no longer count
    recent: FlatMap
    boxes: _Index  # of `base`

    @classmethod
    def of(cls, pieces: FlatMap) -> Stock:
        return cls(pieces, pieces.owners[:0], pieces.only(pieces.owners[:0]), _Index(pieces.shapes))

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
        return self.chosen(np.arange(self.base.shapes.size), np.arange(self.recent.shapes.size))

    def of_owners(self, owners: Ints) -> FlatMap:
        """Return the pieces of some owners, which must ascend."""
        firsts, lasts = (self.base.owners.searchsorted(owners, side) for side in ("left", "right"))
        recent = (
            np.isin(self.recent.owners, owners).nonzero()[0]
            if self.recent.shapes.size
            else firsts[:0]
        )
        return self.chosen(ranges_of(firsts, lasts)[0], recent)

    def present(self, owners: set[int]) -> set[int]:
        """Return those of some owners that have pieces."""
        listed = np.array([*owners], np.int64)
        firsts, lasts = (self.base.owners.searchsorted(listed, side) for side in ("left", "right"))
        in_base = {*listed[firsts < lasts].tolist()}.difference(self.gone.tolist())
        return in_base | owners.intersection(self.recent.owners.tolist())

    def near(self, sets: Packed, reach: float) -> FlatMap:
        """Return the pieces whose boxes are within reach of some sets, and maybe others."""
        rows, recent = self.gone[:0], self.recent.shapes
        if self.base.shapes.size:
            rows = np.unique(boxes_near(self.boxes.tree, sets.lower, sets.upper, reach)[:, 1])
        low, high = sets.lower.min(axis=0) - reach, sets.upper.max(axis=0) + reach
        (others,) = ((recent.lower <= high) & (recent.upper >= low)).all(axis=1).nonzero()
        return self.chosen(rows.astype(np.int64), others)

    def chosen(self, of_base: Ints, of_recent: Ints) -> FlatMap:
        """Return some rows of both parts, in the order of their owners."""
        if len(self.gone):
            of_base = of_base[~np.isin(self.base.owners[of_base], self.gone)]
        flat = self.base.only(of_base)
        if len(of_recent):
            flat = flat.then(self.recent.only(of_recent))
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
