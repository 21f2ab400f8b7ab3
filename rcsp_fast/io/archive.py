"""Zip and gzip files, unpacked in memory and within the limit on a file's size."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from ..base import limits
from ..base.checks import InputError

GZIP = b"\x1f\x8b"  # how such a file begins
_MOST_MEMBERS = 10_000


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unzipped(data: bytes) -> dict[str, bytes]:
    """Return the files in an archive by name, less the hidden ones that macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [each for each in archive.infolist() if not _is_clutter(each)]
            _check(members)
            # Reading no more than the stated size disarms a member that understates it.
            return {each.filename: archive.open(each).read(each.file_size + 1) for each in members}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError):
        raise InputError("the zip file is damaged or cut short") from None


def gunzipped(data: bytes) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.FILE_BYTES + 1)
    except (OSError, zlib.error, EOFError):
        raise InputError("the gzip file is damaged or cut short") from None
    _check_size(len(content))
    return content


def zipped(members: dict[str, bytes]) -> bytes:
    """Return an archive that holds just what was checked, for a library that unzips for itself."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def _is_clutter(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename)
    return not path.name or member.is_dir() or path.name.startswith(("._", ".DS_Store"))


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(f"unzipped, it is larger than the limit of {limits.FILE_BYTES >> 20} MiB")


def _check(members: list[zipfile.ZipInfo]) -> None:
    if len(members) > _MOST_MEMBERS:
        raise InputError(f"it holds {len(members):,} files; the limit is {_MOST_MEMBERS:,}")
    _check_size(sum(each.file_size for each in members))
    if any(each.flag_bits & 1 for each in members):
        raise InputError("it is locked with a password; unzip it first")
    if {each.compress_type for each in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError("it is not compressed in the usual way; unzip it first")
