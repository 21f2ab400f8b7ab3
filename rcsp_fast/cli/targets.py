"""Refusing a file that must not be written, before any time goes into its content."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ..base.checks import InputError
from ..io.text import PathLike


def check_targets(targets: Iterable[PathLike], sources: Sequence[str]) -> None:
    for path in map(Path, targets):
        if not path.parent.is_dir():
            raise InputError(f"{path}: its folder does not exist")
        if path.exists() and any(path.samefile(source) for source in sources):
            raise InputError(f"{path}: this is an input, and would be overwritten")


def check_extensions(targets: Iterable[PathLike], extensions: Sequence[str]) -> None:
    for path in targets:
        if Path(path).suffix.lower() not in extensions:
            raise InputError(f"{path}: the extension must be {' or '.join(extensions)}")
