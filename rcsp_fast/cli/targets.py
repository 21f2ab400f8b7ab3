"""The files that a command writes. Each is checked before any time goes into its content."""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..api.problem import Problem
from ..base.checks import InputError
from ..drawing.plot import check_picture, read_axes, save_picture
from ..io.export import MISSIONS, check_output, route_texts
from ..io.file_sets import write_all
from ..io.occupancy import is_ros_map
from ..io.text import PathLike, read_bytes, text_of
from ..model.route import Route
from ..solver.method import Method
from ..timing.flight import Trajectory
from .forecast import is_forecast


def check_targets(targets: Iterable[PathLike], sources: Sequence[PathLike]) -> None:
    for path in map(Path, targets):
        if not path.parent.is_dir():
            raise InputError(f"{path}: its folder does not exist")
        if path.exists() and any(path.samefile(source) for source in sources):
            raise InputError(f"{path}: this is an input, and would be overwritten")


def check_extensions(targets: Iterable[PathLike], extensions: Sequence[str]) -> None:
    for path in targets:
        if Path(path).suffix.lower() not in extensions:
            raise InputError(f"{path}: the extension must be {' or '.join(extensions)}")


def check_outputs(problem: Problem, args: argparse.Namespace) -> None:
    """Refuse what `solve` could not write."""
    check_targets([*args.output, *args.plot], _sources(args))
    for path in args.output:
        check_output(problem, path, altitude=args.altitude)
    altitude = args.altitude and not is_forecast(args.wind)  # else it chooses the level
    if not any(map(is_mission, args.output)) and (altitude or args.fly_through):
        flag = "--altitude" if altitude else "--fly-through"
        raise InputError(f"{flag} is for a mission, so it needs --output {' or '.join(MISSIONS)}")
    for path in args.plot:
        check_picture(path)
    read_axes(problem, args.plot_axes)
    if args.plot_graph and len(problem.via):
        raise InputError("--plot-graph cannot draw the graph of a trip with via points")


def write_outputs(
    problem: Problem, result: Route | Trajectory, args: argparse.Namespace
) -> list[str]:
    """Write the route files, all or none, and then the pictures. Return a line for each mission."""
    options = {"altitude": args.altitude, "land": not args.fly_through}
    families = {path: route_texts(problem, result, path, **options) for path in args.output}
    texts = {path: text for family in families.values() for path, text in family.items()}
    check_targets(texts, _sources(args))  # a flight's numbered name is known only now
    write_all(texts)
    graph = Method(args.levels, args.corridor is None) if args.plot_graph else None
    for path in args.plot:
        save_picture(problem, result, path, read_axes(problem, args.plot_axes), graph)
    return [*_missions(families)]


def _missions(families: dict[str, dict[Path, str]]) -> Iterator[str]:
    for path, files in families.items():
        if not files:
            yield f"{path} was not written, since there is nothing to fly."
        elif is_mission(path):
            yield f"Wrote {', '.join(map(str, files))}."


def is_mission(path: str) -> bool:
    return Path(path).suffix.lower() in MISSIONS


def _sources(args: argparse.Namespace) -> list[PathLike]:
    """Return the files that were read, among them the image of each ROS map."""
    sources: list[PathLike] = [*args.files, *(args.avoid or ())]
    maybe = [*(args.via or ()), args.wind, args.current]
    sources += [each for each in maybe if isinstance(each, str) and Path(each).is_file()]
    for path in filter(Path.is_file, map(Path, args.avoid or ())):
        suffix = path.suffix.lower()
        text = text_of(read_bytes(path), args.encoding) if suffix in (".yaml", ".yml") else ""
        if is_ros_map(text, suffix):
            import yaml

            sources.append(path.parent / yaml.load(text, yaml.BaseLoader)["image"])
    return sources
