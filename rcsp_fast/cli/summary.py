"""`rcsp-fast summary`: a batch as a table, as CSV or as a plot."""

import argparse
from collections.abc import Sequence

from ..base.checks import InputError, blame, require
from ..io.journal import read_journal
from ..io.summary import Group, caveats, groups_of, summary_csv
from ..io.text import write_text
from .console import aligned, say
from .faults import Exit
from .targets import check_extensions, check_targets

# Each column's field, heading and format. It is shown if some group has a value for it.
_COLUMNS = (
    ("regions", "regions", "{:,}"),
    ("dim", "dim", "{}"),
    ("budget", "budget", "{:.10g}"),
    ("unit", "unit", "{}"),
    ("problems", "problems", "{:,}"),
    ("share_with_route", "with a route", "{:.1%}"),
    ("median_length", "median length", "{:.6g}"),
    ("median_cost", "median cost", "{:.6g}"),
    ("median_duration", "median duration", "{:.6g}"),
    ("worst_gap", "worst gap", "{:.1e}"),
    ("median_seconds", "median s", "{:.4f}"),
    ("worst_seconds", "worst s", "{:.4f}"),
    ("redrawn", "redrawn", "{:,}"),
    ("budget_raised", "raised", "{:,}"),
    ("highest_budget", "up to", "{:g}"),
    ("unknown", "unknown", "{:,}"),
    ("errors", "errors", "{:,}"),
)
_MISHAPS = ("redrawn", "budget_raised", "unknown", "errors")  # for which 0 is no value


def run_summary(args: argparse.Namespace) -> Exit:
    records = read_journal(args.file)
    check_targets([*args.output, *args.plot], [args.file])
    check_extensions(args.output, [".csv"])
    check_extensions(args.plot, [".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp"])
    with blame(args.file):
        if not records:
            raise InputError("it holds no results")
        if any(each.get("options") != records[0].get("options") for each in records):
            raise InputError("it joins batches of different options; sum up each on its own")
        groups = groups_of(records)
    for path in args.plot:
        require("plot", "matplotlib")
        from ..drawing.study import save_study  # late, since it needs that extra

        save_study(groups, path)
    for path in args.output:
        write_text(path, summary_csv(groups))
    print(summary_csv(groups) if args.csv else _table(groups), end="", flush=True)
    for note in caveats(records):
        say(note)
    return Exit.SUCCESS


def _table(groups: Sequence[Group]) -> str:
    columns = []
    for field, heading, form in _COLUMNS:
        values = [getattr(group, field) for group in groups]
        if any(value if field in _MISHAPS else value is not None for value in values):
            columns.append([heading, *("-" if v is None else form.format(v) for v in values)])
    return "".join(f"{line}\n" for line in aligned([*zip(*columns, strict=True)]))
