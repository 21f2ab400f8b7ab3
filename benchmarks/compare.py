"""Print the tables of docs/performance.md: python -m benchmarks.compare [--plot FILE]"""

import argparse
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

import rcsp_fast as rcsp

from . import drake_peer, paper_peer
from .common import SEEDS, from_scratch, has_drake, median_seconds, random_map, seconds_of

STAGES = ("regions", "reach", "corridor", "wavefront", "graph", "improve", "socp")


def measure(count: int, dim: int, seed: int) -> dict[str, Any]:
    """Time every solver on one map, one after another."""
    arguments = random_map(count, dim, seed)
    route, gap = from_scratch(arguments), 1e-4 if dim == 2 else 1e-3
    row = {"ours": median_seconds(partial(from_scratch, arguments))}
    stages = from_scratch(arguments).stats["seconds"]
    row |= {stage: stages.get(stage, 0) / sum(stages.values()) for stage in STAGES}
    planes = [ConvexHull(arguments["regions"][index]).equations for index in route.sequence]
    program = paper_peer.program(planes, arguments["start"], arguments["goal"], arguments["budget"])
    row["floor"] = median_seconds(partial(paper_peer.bare_solve, program), 0.3)
    if count <= 1000:
        row["proof"] = median_seconds(partial(from_scratch, arguments, gap=gap), 0.3)
        repeats = 7 if count <= 15 else 1
        if dim == 2:
            row["paper"] = np.median(
                [seconds_of(partial(paper_peer.solve, **arguments)) for _ in range(repeats)]
            )
        if has_drake() and count**dim <= 10**6:
            lengths, times = zip(
                *(drake_peer.solve(**arguments) for _ in range(repeats)), strict=True
            )
            row |= {"drake": np.median(times), "excess": lengths[0] / route.length - 1}
            row |= {"ratio": row["drake"] / row["ours"], "proof ratio": row["drake"] / row["proof"]}
    return row


def cell(rows: list[dict[str, Any]], key: str) -> str:
    values = [row[key] for row in rows if key in row]
    if not values:
        return ""
    if key in STAGES:
        return f"{100 * np.mean(values):.0f} %"
    if key == "excess":
        return f"{max(100 * max(values), 0):.2f} %"
    if "ratio" in key:
        return " / ".join(f"{value:.0f}" if value >= 10 else f"{value:.1f}" for value in values)
    median = np.median(values)
    return f"{1e3 * median:.3g} ms" if median < 1 else f"{median:.3g} s"


def print_table(
    results: dict[tuple[int, int], list[dict[str, Any]]], columns: dict[str, str]
) -> None:
    print("| map |", " | ".join(columns.values()), "|\n| --- |" + " --: |" * len(columns))
    for (count, dim), rows in results.items():
        if any(cells := [cell(rows, key) for key in columns]):
            print(f"| {dim}-D, {count:,} |", " | ".join(cells), "|")
    print()


def draw(results: dict[tuple[int, int], list[dict[str, Any]]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    ax = figure.add_subplot(xlabel="regions (2-D)", ylabel="seconds")
    labels = {
        "drake": "Drake",
        "paper": "the paper, in NumPy",
        "proof": "rcsp-fast, proven to 1e-4",
        "ours": "rcsp-fast",
        "floor": "one bare Clarabel solve",
    }
    for key, label in labels.items():
        points = [
            (count, np.median([row[key] for row in rows]))
            for (count, dim), rows in results.items()
            if dim == 2 and key in rows[0]
        ]
        if points:
            ax.loglog(*zip(*points, strict=True), "o--" if key == "floor" else "o-", label=label)
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE", help="also draw time against size")
    parser.add_argument("--largest", type=int, default=100_000, help="skip maps with more regions")
    args = parser.parse_args()
    if not has_drake():
        print("Drake is not installed (it is in the extra 'peers'), so its columns are empty.\n")
    rcsp.warm_up()
    results = {
        size: [measure(*size, seed) for seed in seeds]
        for size, seeds in SEEDS.items()
        if size[0] <= args.largest
    }
    print_table(
        results,
        {
            "ours": "rcsp-fast",
            "drake": "Drake",
            "ratio": "times faster",
            "excess": "Drake longer by",
            "paper": "paper",
            "floor": "floor",
        },
    )
    print_table(results, {"proof": "solve and proof", "proof ratio": "times faster than Drake"})
    print_table(results, {stage: stage for stage in STAGES})
    if args.plot:
        draw(results, args.plot)


if __name__ == "__main__":
    main()
