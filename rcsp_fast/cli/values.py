"""From the words of a command line to values."""

import argparse
import glob
import os
import re
from typing import Any


class Files(argparse.Action):
    """Collects paths, and expands patterns, which the shells of Windows leave alone."""

    def __call__(self, parser: Any, args: Any, values: Any, option: str | None = None) -> None:
        paths = list(getattr(args, self.dest) or ())
        for pattern in [values] if isinstance(values, str) else values:
            paths += (
                [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern)) or [pattern]
            )
        setattr(args, self.dest, paths)


class Columns(argparse.Action):
    """Collects ROLE=HEADING into a dict."""

    def __call__(self, parser: Any, args: Any, values: Any, option: str | None = None) -> None:
        role, _, heading = values.partition("=")
        if not heading:
            parser.error(f"--column needs a role and a heading, such as lat=Breite, not {values!r}")
        setattr(args, self.dest, (getattr(args, self.dest) or {}) | {role.lower(): heading})


def place(text: str) -> list[float] | str:
    """Read coordinates. Anything else is a name, and a lone number may be one."""
    try:
        return [float(part) for part in text.split(",")] if "," in text else text
    except ValueError:
        return text


def quantity(text: str) -> float | str:
    """Read a number, or leave one that has a unit as it is."""
    try:
        return float(text)
    except ValueError:
        return text


def quantities(text: str) -> list[float | str]:
    return [quantity(part.strip()) for part in text.split(",")]


def amounts(text: str) -> float | str | list[float | str]:
    """Read one quantity, or a list of them."""
    return quantities(text) if "," in text else quantity(text)


def numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a list of numbers such as 3,0.6"
        ) from None


def flow(text: str) -> list[float] | str:
    """Read the components of a velocity, or leave a bearing and a speed as they are."""
    try:
        return numbers(text)
    except argparse.ArgumentTypeError:
        return text


def integers(text: str) -> list[int]:
    found: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,18})(?:-(\d{1,18}))?\s*", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= 10**7:
            raise argparse.ArgumentTypeError(
                f"{part!r} is neither a whole number nor a range such as 0-99"
            )
        found += span
    return found
