"""`rcsp-fast summary`: batches as a table, as CSV or as a plot."""

import argparse
from collections.abc import Sequence

from ..base.checks import InputError, counted, require
from ..io.journal import read_journal
from ..io.summary import Group, batches_of, caveats, groups_of, repeats_in, summary_csv
from ..io.text import write_text
from .console import aligned, plain, say
from .faults import Exit
from .targets import check_extensions, check_targets

# Each column's field, heading and format. It is shown if some group has a value for it.
_COLUMNS = (
    ("regions", "regions", "{:,}"),
    ("dim", "dim", "{}"),
    ("budget", "budget", "{:.10g}"),
    ("unit", "unit", "{}"),
    ("levels", "levels", "{}"),
    ("batch", "batch", "{}"),
    ("problems", "problems", "{:,}"),
    ("share_with_route", "with a route", "{:.1%}"),
    ("median_length", "median length", "{:.6g}"),
    ("lower_length", "quartiles", "{0:.4g} to {1.upper_length:.4g}"),
    ("median_cost", "median cost", "{:.6g}"),
    ("median_duration", "median duration", "{:.6g}"),
    ("worst_gap", "worst gap", "{:.1e}"),
    ("median_routed_seconds", "median s", "{:.4f}"),
    ("lower_routed_seconds", "quartiles", "{0:.4f} to {1.upper_routed_seconds:.4f}"),
    ("median_unrouted_seconds", "no route, s", "{:.4f}"),
    ("worst_seconds", "worst s", "{:.4f}"),
    ("redrawn", "redrawn", "{:,}"),
    ("budget_raised", "raised", "{:,}"),
    ("highest_budget", "up to", "{:g}"),
    ("unknown", "unknown", "{:,}"),
    ("errors", "errors", "{:,}"),
)
_MISHAPS = ("redrawn", "budget_raised", "unknown", "errors")  # for which 0 is no value


def run_summary(args: argparse.Namespace) -> Exit:
    journals = {file: read_journal(file) for file in args.files}
    check_targets([*args.output, *args.plot], args.files)
    check_extensions(args.output, [".csv"])
    check_extensions(args.plot, [".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp"])
    if empty := [file for file, records in journals.items() if not records]:
        raise InputError(f"{empty[0]}: it holds no results")
    groups = groups_of(batches := batches_of(journals))
    for path in args.plot:
        require("plot", "matplotlib")
        from ..drawing.study import save_study  # late, since it needs that extra

        save_study(groups, path)
    for path in args.output:
        write_text(path, summary_csv(groups))
    print(summary_csv(groups) if args.csv else _table(groups), end="", flush=True)
    for batch, records in batches.items():
        notes = [*caveats(records)]
        if repeats := repeats_in(records):
            notes.append(f"{counted(repeats, 'problem')} came more than once; every record counts")
        for note in notes:
            say(f"{batch}: {note}" if batch else note)
    return Exit.SUCCESS


def _table(groups: Sequence[Group]) -> str:
    columns = []
    for field, heading, form in _COLUMNS:
        values = [getattr(group, field) for group in groups]
        if any(value if field in _MISHAPS else value is not None for value in values):
            cells = zip(values, groups, strict=True)
            columns.append(
                [heading, *("-" if v is None else plain(form.format(v, g)) for v, g in cells)]
            )
    return "".join(f"{line}\n" for line in aligned([*zip(*columns, strict=True)]))
