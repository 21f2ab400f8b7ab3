"""What a reader is told, and what it hands back."""

import warnings
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from ..api.stops import MOST_VIA
from ..base import limits
from ..base.checks import InputError, counted, listed
from ..earth.chart import is_plain
from ..geometry.shape import Shape

SKIP_HINT = "--skip-unusable leaves out all that have no position"


class Reading(NamedTuple):
    """How the user asks for a file to be read."""

    kind: str = "region"  # or "obstacle", or "target"
    crs: Any = None  # overrides what the file says
    likely_crs: Any = None  # of a file that says nothing
    encoding: str | None = None
    columns: Mapping[str, str] = MappingProxyType({})  # headings, by role
    layers: Sequence[str] = ()
    skip_unusable: bool = False  # leave out rows with no position, with a warning
    timed: bool = False  # the hours of zones will count
    work: bool = False  # a column of work will count

    def crs_of(self, stated: Any) -> Any:
        """Return the system that a file's coordinates will be taken in; None if they are plain."""
        crs = next((each for each in (self.crs, stated, self.likely_crs) if each is not None), None)
        return None if is_plain(crs) else crs

    def layers_among(self, names: Sequence[str], noun: str = "layer") -> list[int]:
        """Return the places of the layers to read: those asked for, or the only one."""
        flag = {"region": "--layer", "obstacle": "--avoid-layer", "target": "--via-layer"}[
            self.kind
        ]
        wanted = {name.casefold() for name in self.layers}
        chosen = [place for place, name in enumerate(names) if name.casefold() in wanted]
        if not names:
            raise InputError(f"it has no {noun} with geometry")
        if not chosen and len(names) > 1:
            raise InputError(f"its {noun}s are {listed(names)}; choose with {flag}")
        return chosen or [0]


class Source(NamedTuple):
    """What one file, or one layer of it, holds."""

    regions: list[Any]
    names: list[str | None]
    settings: dict[str, Any]  # arguments of `Problem`
    assumes_degrees: bool = False  # unless a crs is given
    may_be_degrees: bool = False  # if the budget has a unit
    is_table: bool = False
    headings: Sequence[str] = ()
    layer: str | None = None
    obstacles: "Source | None" = None  # of a problem file
    unread: Sequence[str] = ()  # the headings that gave no position, name or radius
    hours: Sequence[Any] = ()  # if any region is closed only at times: each one's, as written
    file: str = ""
    extent: float = 0.0  # the area of an occupancy map, whose last four obstacles lie round it
    work: Sequence[float | str] = ()  # if the file gives any: that at each target

    @classmethod
    def of_shapes(cls, shapes: list[Shape], crs: Any, **more: Any) -> "Source":
        settings = {"crs": crs} if crs else {}
        return cls(shapes, [shape.name for shape in shapes], settings, may_be_degrees=True, **more)

    def holding(self, regions: Mapping[int, Any]) -> "Source":
        """Return the source with only these regions, each in the place of the one at its index."""
        return self._replace(
            regions=list(regions.values()),
            names=[self.names[index] for index in regions],
            hours=[self.hours[index] for index in regions] if self.hours else (),
        )


def most_rows(kind: str) -> int:
    return {"region": limits.REGIONS, "target": MOST_VIA}.get(kind, limits.OBSTACLES)


def check_count(count: int, kind: str) -> None:
    """Refuse too many rows before they are built."""
    if count > most_rows(kind):
        raise InputError(f"there are {count:,} {kind}s; the limit is {most_rows(kind):,}")


def warn_of_skipped(places: Sequence[str], noun: str, cause: str = "with no position") -> None:
    """Count what --skip-unusable leaves out, and name the first few."""
    if places:
        count = counted(len(places), noun)
        warnings.warn(f"left out {count} {cause}: {listed(places, 5)}", stacklevel=2)


def heading_among(headings: Sequence[str], wanted: str | None) -> str | None:
    """Return the heading that the user means, whatever its case."""
    if wanted is None or wanted in headings:
        return wanted
    return next((each for each in headings if each.casefold() == wanted.strip().casefold()), None)
