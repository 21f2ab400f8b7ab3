"""The summary of a batch as a Matplotlib figure."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from ..base.checks import InputError
from ..io.summary import Group
from ..io.text import PathLike, replacing
from ..io.words import called
from . import looks

_TITLES = {"budget": "budget", "regions": "regions", "dim": "dimension", "levels": "levels"}
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", looks.INK)
_MARKERS = "os^Dv"
_MOST_TICKS, _MOST_NAMED = 8, 20


def save_study(groups: Sequence[Group], path: PathLike) -> None:
    """Draw the share with a route, the length and the time against what the batch varied most."""
    groups = [group for group in groups if group.share_with_route is not None]
    if not groups:
        raise InputError(f"{path}: there is nothing to draw, since every problem gave an error")
    if len(units := {group.unit for group in groups}) > 1:
        raise InputError(f"{path}: the budgets are in different units, so they share no axis")
    unit, values = units.pop(), {key: {getattr(g, key) for g in groups} for key in _TITLES}
    across = max(_TITLES, key=lambda key: 0 if None in values[key] else len(values[key]))
    series = defaultdict(list)
    for group in sorted(groups, key=lambda group: getattr(group, across)):
        series[_name(group, across)].append(group)

    figure = Figure(figsize=(11, 4.2), layout="constrained")
    share, length, time = panels = figure.subplots(1, 3, sharex=True)
    for members, colour, marker in zip(series.values(), cycle(_COLOURS), cycle(_MARKERS)):
        look = {"color": colour, "marker": marker, "markersize": 4}
        _line(share, members, across, "share_with_route", **look)
        _line(length, members, across, "median_length", **look)
        _line(time, members, across, "median_routed_seconds", **look)
        look |= {"linestyle": ":", "fillstyle": "none"}
        _line(time, members, across, "median_unrouted_seconds", **look)
        for panel, field in ((length, "length"), (time, "routed_seconds")):
            fields = across, f"lower_{field}", f"upper_{field}"
            panel.vlines(*(_values(members, each) for each in fields), colour, alpha=0.35, lw=5)
    share.set(title="share with a route", ylim=(-0.04, 1.04))
    share.yaxis.set_major_formatter(PercentFormatter(1))
    length.set(title=called("length", unit) + ": median and quartiles")
    time.set(title="seconds (dotted: with no route)", yscale="log")
    for panel in panels:
        panel.set_xlabel(called(_TITLES[across], unit if across == "budget" else None))
        _rule(panel, sorted(values[across]))
    if len(series) <= _MOST_NAMED:
        columns = min(len(series), 2 if groups[0].batch else 4)
        legend = figure.legend(
            share.lines, series, loc="outside lower center", ncols=columns, frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    if any(group.redrawn or group.budget_raised for group in groups):
        figure.suptitle("Maps with no route were redrawn, or had their budget raised", size=10)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=140)


def _name(group: Group, across: str) -> str:
    words = {
        "regions": f"{group.regions:,} regions",
        "dim": f"{group.dim}-D",
        "budget": f"budget {group.budget:g} {group.unit or ''}".rstrip(),
        "levels": group.levels and f"{group.levels} levels",
        "batch": group.batch,
    }
    return ", ".join(str(each) for key, each in words.items() if each and key != across)


def _line(panel: Any, groups: list[Group], across: str, field: str, **look: Any) -> None:
    panel.plot(_values(groups, across), _values(groups, field), **look)


def _values(groups: list[Group], field: str) -> list[float]:
    return [math.nan if (value := getattr(g, field)) is None else value for g in groups]


def _rule(panel: Any, ticks: list[float]) -> None:
    if 0 < 10 * ticks[0] <= ticks[-1]:
        panel.set_xscale("log")
        panel.xaxis.set_minor_formatter(NullFormatter())
    if len(ticks) <= _MOST_TICKS:
        panel.set_xticks(ticks)
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.8g}"))
    panel.grid(color=looks.GRID)
    panel.spines[["top", "right"]].set_visible(False)
