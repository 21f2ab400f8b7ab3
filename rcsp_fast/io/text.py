"""The one place where files are read and written."""

import codecs
import os
import re
import secrets
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..base import limits
from ..base.checks import InputError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike) -> bytes:
    """Return the content of a local file that is within the limit on size."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = (
                b""
                if size > limits.FILE_BYTES
                else file.read(size + 1 if size else limits.FILE_BYTES + 1)
            )
    except OSError as error:
        if re.match(r"\w{2,}://", os.fspath(path)):
            raise InputError("only local files are read; download it first") from None
        raise InputError(f"cannot be read: {error.strerror}") from None
    if max(size, len(data)) > limits.FILE_BYTES:
        raise InputError(f"is larger than the limit of {limits.FILE_BYTES >> 20} MiB")
    return data


def known_encoding(encoding: str | None) -> str | None:
    """Return the name of a text encoding, or say that there is none of that name."""
    try:
        b"\0\0\0\0".decode("utf-8" if encoding is None else encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"encoding {encoding!r} is not known") from None
    return encoding


def is_binary(data: bytes) -> bool:
    """Tell whether bytes hold control codes that no text does, in any encoding."""
    wide = _wide_encoding(data)
    head = data[:4000].decode(wide or "latin-1", "ignore").rstrip("\x1a\0")
    return re.search(r"[\0-\x08]", head) is not None


def text_of(data: bytes, encoding: str | None = None) -> str:
    """Return a file's text, with every kind of line end as a newline."""
    text = _decode(data, encoding).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("is not a text file")
    if not text or text.isspace():
        raise InputError("is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _wide_encoding(data: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked is None and 4 * data[:400].count(0) > len(data[:400]):  # UTF-16 without its mark
        return "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    return marked


def _decode(data: bytes, encoding: str | None) -> str:
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", data)
    encoding = encoding or known_encoding(declared[1].decode() if declared else None)
    chosen = encoding or _wide_encoding(data)
    try:
        return data.decode(chosen or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if chosen is None and (western := _western(data)) is not None:
            warnings.warn(
                f"line {line} is not UTF-8, so the file was read as Windows-1252; "
                "if names look wrong, give its encoding with --encoding",
                stacklevel=2,
            )
            return western
        raise InputError(
            f"line {line} is not {chosen or 'UTF-8'} text; "
            "save it as UTF-8, or give its encoding with --encoding"
        ) from None


def _western(data: bytes) -> str | None:
    """Read Windows-1252, unless the bytes point to another alphabet or to damaged UTF-8.

    Code pages agree on digits and punctuation, so a wrong guess could change only names.
    """
    if re.search(rb"[\x80-\xff]{3}|[\xc2-\xd1][\x80-\xbf]", data):
        return None
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a path to write to. It replaces `path` in one step, and only if the block succeeds."""
    given = Path(path)
    try:
        if given.exists() and not given.is_file():  # a pipe or a device must not be replaced
            yield given
            return
        target = given.resolve()
        draft = target.with_name(f".{secrets.token_hex(6)}{given.suffix}")
        try:
            yield draft
            with open(draft, "rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{given}: cannot be written: {error.strerror}") from None


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding, errors="backslashreplace", newline="")
