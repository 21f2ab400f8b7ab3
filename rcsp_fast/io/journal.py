"""A file of JSON lines that survives a kill: one line a finished problem."""

import errno
import json
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from ..base.checks import InputError
from .text import PathLike

FORMAT = "rcsp-batch/1"
_OPENING = f'{{"format": "{FORMAT}"'.encode()
_LOCKED_BYTE = 2**31 - 2  # Windows also bars readers from what is locked, so keep out of their way
_BRIEF = {
    *("id", "options", "seed", "regions", "dim", "budget", "unit", "redraws", "budget_raised"),
    "levels",
    *("status", "crashed", "seconds", "length", "cost", "duration", "gap"),
}

Record = dict[str, Any]


def line_of(record: Record) -> str:
    return json.dumps({"format": FORMAT} | record, allow_nan=False) + "\n"


def outcome_of(record: Record) -> str:
    """Return a record's status, or "crashed" for an error that was not the input's fault."""
    return "crashed" if record.get("crashed") else str(record["status"])


def brief(record: Record) -> Record:
    """Return a record without its route, so that a long study fits in memory."""
    return {key: each for key, each in record.items() if key in _BRIEF}


def read_journal(path: PathLike) -> list[Record]:
    """Return the records in brief. A batch may still be writing."""
    try:
        with open(path, "rb") as file:
            return [brief(each) for _, each in _finished(file, path)]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


@contextmanager
def journal(
    path: PathLike, options: Record
) -> Iterator[tuple[dict[str, Record], Callable[[Record], None]]]:
    """Yield the problems already recorded, in brief, and a function that records another."""
    try:
        file = open(path, "a+b")  # noqa: SIM115 (only the opening is the user's fault)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None

    def append(record: Record) -> None:
        file.write(line_of(record).encode())
        file.flush()

    with file:
        if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            raise OSError(errno.EINVAL, "results cannot be kept in a device", os.fspath(path))
        _lock(file, path)
        yield _recover(file, path, options), append
        os.fsync(file.fileno())


def _lock(file: BinaryIO, path: PathLike) -> None:
    """Keep other batches out until the file is closed, or this process dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(_LOCKED_BYTE)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # forked workers do not inherit this
    except (BlockingIOError, PermissionError):
        raise InputError(f"{path}: another batch is writing to it") from None
    except OSError:
        pass  # some network file systems have no locks


def _recover(file: BinaryIO, path: PathLike, options: Record) -> dict[str, Record]:
    """Read the finished lines, and cut off a last one that a kill left unfinished."""
    done, end = {}, 0
    file.seek(0)
    for number, record in _finished(file, path, "; choose another file"):
        if record.get("options") != options:
            raise InputError(
                f"{path}: line {number} was solved with the options {record.get('options')}, "
                f"not {options}; choose another file"
            )
        done[record["id"]], end = brief(record), file.tell()
    file.seek(max(end - 1, 0))
    rest = file.read()
    if end and not rest.startswith(b"\n"):
        file.write(b"\n")
    else:
        file.truncate(file.tell() - len(rest.rpartition(b"\n")[2]))
    file.flush()
    return done


def _finished(file: BinaryIO, path: PathLike, advice: str = "") -> Iterator[tuple[int, Record]]:
    """Yield each whole record with the number of its line."""
    for number, line in enumerate(file, 1):
        if line.isspace():
            continue
        try:
            record = json.loads(line)
            known = record["format"] == FORMAT
            known &= isinstance(record["id"], str) and isinstance(record["status"], str)
        except (ValueError, LookupError, TypeError, RecursionError):
            known = False
            if not line.endswith(b"\n") and _OPENING.startswith(line[: len(_OPENING)]):
                return
        if not known:
            raise InputError(f"{path}: line {number} is not a result of a batch{advice}")
        yield number, record
