"""Turning what users pass into clean values, or into an error that names the cause."""

import importlib
import math
import numbers
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import limits
from .arrays import Floats


class InputError(ValueError):
    """The input is malformed, contradictory or past a stated limit."""


class TooLargeError(InputError):
    """A stage would outgrow its limit. One that has a cheaper way catches this."""


@contextmanager
def blame(subject: str) -> Iterator[None]:
    """Put `subject` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def region_label(index: int, name: object, kind: str = "region") -> str:
    """Return how messages speak of a region, or of an obstacle."""
    return f"{kind} {index}" if name is None else f"{kind} {index} ({name!r})"


def counted(count: int, noun: str) -> str:
    """Return "1 field" or "2 fields"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Iterable[object], most: int = 30) -> str:
    """Return names from a file, quoted, and cut short enough for one line."""
    shown = [repr(str(name)[:40]) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" * (len(shown) > most))


def as_floats(value: Any, field: str, ndim: int) -> Floats:
    """Return a private float copy of a finite array with `ndim` axes."""
    shape = "a list of numbers" if ndim == 1 else "rows of numbers, all of one length"
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and all(isinstance(x, numbers.Number) for x in array.flat):
            array = array.astype(np.float64)
    except OverflowError:
        raise _too_large(field) from None
    except (ValueError, TypeError):
        raise InputError(f"{field} must be {shape}") from None
    if array.size == 0:
        raise InputError(f"{field} must not be empty")
    if array.dtype.kind not in "fiu" or array.ndim != ndim:
        raise InputError(f"{field} must be {shape}, not {reprlib.repr(array.tolist())}")
    array = np.array(array, np.float64, order="C")
    if not np.abs(array).max() <= limits.MAGNITUDE:
        raise _too_large(field)
    return array


def _too_large(field: str) -> InputError:
    return InputError(f"{field} must be finite, and at most {limits.MAGNITUDE:g} in size")


def as_coordinates(value: Any, field: str, ndim: int, dim: int | None = None) -> Floats:
    """Return a point (`ndim` 1) or points (`ndim` 2), of dimension `dim` if that is given."""
    array = as_floats(value, field, ndim)
    found = array.shape[-1]
    if found > limits.DIMENSION:
        raise InputError(f"{field} has dimension {found}; the limit is {limits.DIMENSION}")
    if dim is not None and found != dim:
        raise InputError(f"{field} has dimension {found}, but the map has dimension {dim}")
    return array


def as_number(value: Any, field: str, low: float, high: float = math.inf) -> float:
    """Return a real number from `low` to `high`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, (float, int, numbers.Real)):
        raise InputError(f"{field} must be a number, not {reprlib.repr(value)}")
    try:
        number = float(value)
    except OverflowError:
        raise _too_large(field) from None
    if math.isnan(number):
        raise InputError(f"{field} must be a number, not NaN")
    if not low <= number <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{field} must be {span}, not {number:.12g}")
    return number


def as_integer(value: Any, field: str, low: int, high: float = math.inf) -> int:
    """Return a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{field} must be a whole number, not {reprlib.repr(value)}")
    if not low <= int(value) <= high:
        span = f"at least {low}" if high == math.inf else f"from {low} to {high:,}"
        shown = value if abs(int(value)) < 10**30 else "a number of over 30 digits"
        raise InputError(f"{field} must be {span}, not {shown}")
    return int(value)


def is_panic(error: BaseException) -> bool:
    """Tell whether an error is a panic in a Rust library, whose class cannot be imported."""
    return (type(error).__module__, type(error).__name__) == ("pyo3_runtime", "PanicException")


class MissingExtraError(ImportError):
    """A feature needs a library that is not installed."""


def require(extra: str, *modules: str) -> None:
    """Import the libraries of an optional feature, or say how to get them."""
    for module in modules:
        try:
            importlib.import_module(module)
        except ImportError as error:
            raise MissingExtraError(
                f"this needs {module}: install rcsp-fast with its extra '{extra}'"
            ) from error
