"""Measuring an OpenDocument spreadsheet before it is opened, which builds every repeated cell."""

from xml.parsers import expat

from ...base import limits
from ...base.checks import InputError

_REPEATED = 1_000_000  # filled cells, beyond one for each byte of the sheets
_CELLS = ("table-cell", "covered-table-cell")


def check_ods(content: bytes) -> None:
    """Refuse sheets that would be too large. Empty cells after the last filled one cost nothing."""
    size, parser = _Size(len(content)), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = size.begin, size.end
    parser.CharacterDataHandler = size.add_text
    parser.EntityDeclHandler = _refuse_entities
    try:
        parser.Parse(content, True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError):
        raise InputError("it is damaged, too large, or no spreadsheet") from None


class _Size:
    def __init__(self, written: int) -> None:
        self.most_filled = _REPEATED + written
        self.filled = self.letters = self.earlier = 0  # in all sheets; the last is their span
        self.row = self.column = self.height = self.width = 0
        self.rows = self.columns = 1  # that the present row and cell stand for

    def begin(self, tag: str, attributes: dict[str, str]) -> None:
        tag, about = _bare(tag), {_bare(key): value for key, value in attributes.items()}
        if tag == "table":
            self.earlier += self.height * self.width
            self.row = self.height = self.width = 0
        elif tag == "table-row":
            self.rows, self.column = abs(int(about.get("number-rows-repeated", 1))), 0
            self.row += self.rows
        elif tag in _CELLS:
            self.columns = abs(int(about.get("number-columns-repeated", 1)))
            self.column += self.columns
            if values := [
                text for key, text in about.items() if "value" in key or key == "formula"
            ]:
                self.filled += self.rows * self.columns
                self.height, self.width = self.row, max(self.width, self.column)
                self.add_text("".join(values))
        elif tag == "s":  # a run of spaces
            self.letters += self.rows * self.columns * abs(int(about.get("c", 1)))

    def add_text(self, text: str) -> None:
        self.letters += self.rows * self.columns * len(text.strip())

    def end(self, _: str) -> None:
        if (span := self.earlier + self.height * self.width) > limits.SHEET_CELLS:
            raise InputError(f"its sheets span {span:,} cells; the limit is {limits.SHEET_CELLS:,}")
        if self.filled > self.most_filled or self.letters > limits.FILE_BYTES:
            raise InputError("it repeats its cells past the limit on a spreadsheet's size")


def _bare(name: str) -> str:
    return name.rpartition(":")[2]


def _refuse_entities(*_: object) -> None:
    raise InputError("it defines XML entities, which are not read")
