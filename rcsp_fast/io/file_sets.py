"""Several files that belong together: numbering them, and writing all or none."""

import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from .text import replacing


def numbered(path: Path, texts: Iterable[str]) -> dict[Path, str]:
    """Return the texts under the names m-1.plan, m-2.plan and so on, for a path m.plan."""
    return {path.with_stem(f"{path.stem}-{count}"): text for count, text in enumerate(texts, 1)}


def family_of(path: Path) -> list[Path]:
    """Return the files that exist under this name, with a number or without."""
    pattern = re.compile(rf"{re.escape(path.stem)}(-[1-9]\d*)?{re.escape(path.suffix)}")
    try:
        found = [each for each in path.parent.iterdir() if pattern.fullmatch(each.name)]
    except OSError:  # a folder may take files without listing them
        return []
    return sorted(found, key=lambda each: (len(each.name), each.name))


def write_all(texts: Mapping[Path, str]) -> None:
    """Write every file, or leave every one as it was."""
    before = {path: _content(path) for path in texts} if len(texts) > 1 else {}
    new = [path for path in before if not path.exists()]
    try:
        with ExitStack() as stack:  # every draft is complete before any replaces a file
            for path, text in texts.items():
                draft = stack.enter_context(replacing(path))
                draft.write_text(text, "utf-8", errors="backslashreplace", newline="")
    except BaseException:
        for path, content in before.items():
            with suppress(OSError):
                if path in new:
                    path.resolve().unlink()
                elif content is not None and content != _content(path):
                    path.write_bytes(content)
        raise


def _content(path: Path) -> bytes | None:
    with suppress(OSError):
        return path.read_bytes() if path.is_file() else None
    return None
