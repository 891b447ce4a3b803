"""Text cut into rows and cells, at whichever separator it uses."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

from ..errors import InputError
from ..network import MAX_TERMINALS
from . import headings
from .document import Document
from .numerals import is_number

MAX_ROWS = 10 * MAX_TERMINALS  # room for any title and comments; reading stops here
_MAX_LINE = 20_000

# In order of trust: a comma may also be a decimal mark, and a space part of a name.
_SEPARATORS = ";\t| ,"
# A spreadsheet's #N/A or #REF! is a bad value, not a comment.
COMMENT = re.compile(r"\s*(#(?!N/A|NV\b|[A-Z/0]+[!?])|//|%)+")
# A word, or several in quotes, with any unit after it: X [m], 45 %.
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(#\s.*|#$)|(\S+(?: (?:%|\[\S*\]|\(\S*\))(?!\S))?)')


@dataclass
class Row:
    """Trimmed cells, without the empty ones at the end, and where they stand in the file."""

    place: str
    cells: list[str]
    comment: bool = False

    def __post_init__(self) -> None:
        while self.cells and not self.cells[-1]:
            self.cells.pop()

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def numbers(self) -> int:
        """How many cells hold a number."""
        return sum(is_number(cell) for cell in self.cells if cell)


@dataclass
class Grid:
    """The rows that are not empty. A workbook or a DataFrame has no separator."""

    rows: list[Row]
    separator: str = ""
    header: Row | None = None  # where the format itself marks one


def of_text(document: Document) -> Grid:
    """The document's rows, cut at the separator that makes the most sense of them."""
    declared = re.match(r'"?sep=([;,|\t])', document.lines[0], re.IGNORECASE)  # Excel's hint
    separator = declared[1] if declared else _likely_separator(document)
    rows = _rows(document, separator, skip=1 if declared else 0)
    return Grid(list(islice(rows, MAX_ROWS)), separator)


def _likely_separator(document: Document) -> str:
    for separator in _SEPARATORS.replace(" ", ""):
        with suppress(InputError):  # a header on the first line settles it, whatever names follow
            top = list(islice(_rows(document, separator), 2))
            if top[1:] and headings.name_coordinates(top[0].cells) and top[1].numbers >= 2:
                return separator
    scores, headed = {}, {}
    for separator in _SEPARATORS:
        rows = list(islice(_rows(document, separator, strict=False), 200))
        if separator.isspace():  # the blanks in "1 , 2" are only padding
            rows = [row for row in rows if not any(c != c.strip(",;") for c in row.cells)]
        scores[separator] = sum((0.01 if r.comment else 1) for r in rows if r.numbers >= 2)
        headed[separator] = any(headings.name_coordinates(r.cells) for r in rows if not r.comment)
        if not scores[separator]:  # nothing fits; the widest cut gives the clearest error
            scores[separator] = 1e-6 * sum(len(row.cells) > 1 for row in rows)
    likely = [s for s in _SEPARATORS if scores[s] >= max(scores.values()) / 2]
    return max(likely, key=headed.__getitem__)


def _rows(document: Document, separator: str, skip: int = 0, strict: bool = True) -> Iterator[Row]:
    """The rows that are not empty. While a separator is only on trial, `strict` is False."""
    lines = islice(enumerate(document.lines, 1), skip, None)
    for number, line in lines:
        if not line.strip(" \t\r\n,;"):  # a spreadsheet may end with a million of these
            continue
        place, mark = f"line {number}", COMMENT.match(line)
        if len(line) > _MAX_LINE:
            raise document.error(
                f"the line is longer than the limit of {_MAX_LINE} characters; "
                "give a table with a row for each terminal.",
                place,
            )
        if separator == " " or (separator == "\t" and strict and _is_typed_with_spaces(line)):
            start = mark.end() if mark else 0
            words = _WORD.findall(line[start:].strip())
            cells = [quoted.replace('""', '"') or bare for quoted, note, bare in words if not note]
            if mark and cells:
                cells[0] = line[:start].strip() + cells[0]
        else:
            # A quoted cell may go on over the next lines, but a comment ends with its own.
            rest = iter(()) if mark or not strict else (text for _, text in lines)
            try:
                cells = _split(line, rest, separator, whole=strict and not mark)
            except csv.Error:
                if not strict:
                    continue
                raise document.error(
                    'a quote (") is never closed, or a cell is far too long; mend the row.', place
                ) from None
        row = Row(place, [cell.strip() for cell in cells], comment=bool(mark))
        if row.cells:
            yield row


def _is_typed_with_spaces(line: str) -> bool:
    return "\t" not in line and all(map(is_number, line.split()))


def _split(line: str, rest: Iterator[str], separator: str, whole: bool) -> list[str]:
    def unclosed() -> Iterator[str]:
        if whole:
            raise csv.Error("the file ends inside a quote")
        yield from ()

    source = chain([line], rest, unclosed())
    cells = next(csv.reader(source, delimiter=separator, skipinitialspace=True))
    for column, cell in enumerate(cells):  # a comment may follow a row's last number
        value, mark, _ = cell.partition(" # ")
        if column and mark and is_number(value):
            return [*cells[:column], value]
    return cells
