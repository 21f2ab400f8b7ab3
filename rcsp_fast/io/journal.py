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

Record = dict[str, Any]


def line_of(record: Record) -> str:
    return json.dumps({"format": FORMAT} | record, allow_nan=False) + "\n"


def outcome_of(record: Record) -> str:
    """Return a record's status, or "crashed" for an error that was not the input's fault."""
    return "crashed" if record.get("crashed") else str(record["status"])


@contextmanager
def journal(
    path: PathLike, options: Record
) -> Iterator[tuple[dict[str, str], Callable[[Record], None]]]:
    """Yield the outcome of each problem already recorded, and a function that records another."""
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


def _recover(file: BinaryIO, path: PathLike, options: Record) -> dict[str, str]:
    """Read the finished lines, and cut off a last one that a kill left unfinished."""
    done = {}
    file.seek(0)
    for number, line in enumerate(file, 1):
        if line.isspace():
            continue
        try:
            record = json.loads(line)
            known, name, outcome = record["format"] == FORMAT, record["id"], outcome_of(record)
        except (ValueError, LookupError, TypeError, RecursionError):
            known = False
            if not line.endswith(b"\n") and _OPENING.startswith(line[: len(_OPENING)]):
                file.truncate(file.tell() - len(line))
                break
        if not known:
            raise InputError(
                f"{path}: line {number} is not a result of a batch; choose another file"
            )
        if record.get("options") != options:
            raise InputError(
                f"{path}: line {number} was solved with the options {record.get('options')}, "
                f"not {options}; choose another file"
            )
        done[name] = outcome
        if not line.endswith(b"\n"):
            file.write(b"\n")
            break
    file.flush()
    return done
