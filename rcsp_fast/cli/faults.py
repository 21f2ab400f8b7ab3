"""Exit statuses, and whose fault an exception is."""

import enum
import errno
from concurrent.futures import BrokenExecutor

from ..base.checks import InputError, MissingExtraError

_DISK_FAULTS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO}


class Exit(enum.IntEnum):
    SUCCESS = 0
    NO_ROUTE = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    CRASH = 4
    INTERRUPTED = 130  # as a shell reports SIGINT
    BROKEN_PIPE = 141  # and SIGPIPE


def is_bad_input(error: BaseException) -> bool:
    """Tell whether other input would have helped. A full disk is not the path's fault."""
    link: BaseException | None = error
    while isinstance(link, InputError):
        link = link.__context__
    disk_failed = isinstance(link, OSError) and link.errno in _DISK_FAULTS
    return isinstance(error, InputError | MissingExtraError) and not disk_failed


def describe(error: BaseException) -> str:
    """Return what went wrong, for someone who sees no traceback."""
    if isinstance(error, InputError | MissingExtraError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    # Dask's class is known by name, since Dask may not be installed.
    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
        return "a worker died, perhaps out of memory; run again to resume"
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
