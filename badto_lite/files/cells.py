"""Text cut into rows and cells, at whichever separator it uses."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, pairwise

from ..errors import InputError
from ..network import MAX_TERMINALS
from . import angles, headings, wkt
from .document import Document
from .numerals import is_number, pair

Chosen = list[str | None] | dict[str, str]  # the user's roles in order, or a heading for each

MAX_ROWS = 10 * MAX_TERMINALS  # room for any title and comments; reading stops here
_MAX_LINE = 20_000
_SAMPLE = 200  # rows that a separator is tried on

# In order of trust: a comma may also be a decimal mark, and a space part of a name.
_SEPARATORS = ";\t|, "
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
    system: str = ""  # the coordinate system, where a map names one

    def __post_init__(self) -> None:
        while self.cells and not self.cells[-1]:
            self.cells.pop()

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def numbers(self) -> int:
        """How many numbers the cells hold. A pair or a shape counts as two."""
        return sum(is_number(c) or 2 * bool(pair(c) or wkt.is_shape(c)) for c in self.cells if c)

    def is_header(self, chosen: Chosen) -> bool:
        """Whether the row names coordinates, or has a heading that the user gave."""
        wanted = {h.casefold() for h in chosen.values() if h} if isinstance(chosen, dict) else set()
        named = any(cell.casefold() in wanted for cell in self.cells)
        return named or headings.name_coordinates(self.cells)

    def fits(self, chosen: Chosen) -> bool:
        """Whether the row has coordinates just where the user's order of columns puts them."""
        cells = [self[c] for c, role in enumerate(chosen) if role in headings.AXES]
        valid = (is_number(cell) or angles.degrees(cell) is not None for cell in cells)
        return isinstance(chosen, list) and all(valid)


@dataclass
class Grid:
    """The rows that are not empty. A workbook or a DataFrame has no separator."""

    format: str
    rows: list[Row]
    separator: str = ""
    header: Row | None = None  # where the format itself marks one
    is_map: bool = False  # then the first column holds shapes, and the others are fields


def of_text(document: Document, chosen: Chosen) -> Grid:
    """The document's rows, cut at its separator."""
    declared = re.match(r'"?sep=([;,|\t])', document.lines[0], re.IGNORECASE)  # Excel's hint
    separator = declared[1] if declared else _separator(document, chosen)
    rows = list(islice(_rows(document, separator, skip=1 if declared else 0), MAX_ROWS))
    if separator == " ":
        headed = {len(row.cells) for row in rows[:_SAMPLE] if row.is_header(chosen)}
        for row in rows:
            if len(row.cells) not in headed and len(row.cells) != len(chosen):
                row.cells = angles.joined(row.cells)
    return Grid("text table", rows, separator)


def _separator(document: Document, chosen: Chosen) -> str:
    """The separator that gives a header; or else the one that gives most rows a position."""
    headed = {s: line for s in _SEPARATORS if (line := _header_line(document, s, chosen))}
    if headed:
        return min(headed, key=headed.__getitem__)

    cuts = {s: list(islice(_rows(document, s, strict=False), _SAMPLE)) for s in _SEPARATORS}
    cuts = {s: [row for row in rows if not row.comment] or rows for s, rows in cuts.items()}
    scores = {s: _score(rows, s, chosen) for s, rows in cuts.items()}
    best = max(";\t|,", key=scores.__getitem__)
    blanks, others = scores[" "], scores[best]
    if not blanks[1] and not others[1]:  # the widest cut gives the clearest error
        return max(cuts, key=lambda s: sum(1 + r.numbers for r in cuts[s] if len(r.cells) > 1))
    # Any text has blanks, so they come last, unless every comma lies within a number.
    words = [word for row in cuts[" "] if row.numbers for word in row.cells if " " not in word]
    in_numbers = all(is_number(word) for word in words if "," in word)
    if best == "," and in_numbers and blanks[:2] >= others[:2]:
        return " "
    return " " if blanks[:2] > (2 * others[0], 2 * others[1]) else best


def _header_line(document: Document, separator: str, chosen: Chosen) -> int | None:
    """Where this separator finds a header with a terminal's row under it."""
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(islice(_rows(document, separator), 30))
    for k, above in enumerate(rows):
        row = next((row for row in rows[k + 1 :] if not row.comment), Row("", []))
        if min(len(above.cells), len(row.cells)) < 2 or not above.is_header(chosen):
            continue
        line = int(above.place.removeprefix("line "))
        is_even, has_numbers = len(row.cells) == len(above.cells), row.numbers >= 2
        if separator == " ":  # which would cut a title, or any other header, just as well
            fits = is_even and has_numbers and not re.search("[;\t|,]", document.lines[line - 1])
        elif above.comment:
            fits = is_even and has_numbers
        else:  # the row may hold slips, or angles that could be times
            fits = has_numbers or (is_even and not re.search("[;\t|]", "".join(row.cells)))
        if fits:
            return line
    return None


def _score(rows: list[Row], separator: str, chosen: Chosen) -> tuple[int, float, int, int]:
    """Rows that fit the user's columns; rows with a position; less text before it; more cells."""
    placed, early, count = 0.0, 0, 0
    for row in rows:
        cells = [cell for cell in row.cells if cell not in ("", "N", "S", "E", "W")]
        for k, (cell, following) in enumerate(pairwise([*cells, ""])):
            is_shape = wkt.is_shape(cell) and cell[-1] != '"'  # or a quote has been cut open
            if is_shape or (is_number(cell) and is_number(following)):
                placed, count = placed + 1, count + len(cells)
                early -= len("".join(cells[:k]))
                break
        else:  # a pair in one cell counts half
            is_cut = separator == "," or (separator != " " and len(cells) > 1)
            placed += 0.5 * any(is_cut and "," in cell and pair(cell) for cell in cells)
    return sum(row.fits(chosen) for row in rows), placed, early, count


def _rows(document: Document, separator: str, skip: int = 0, strict: bool = True) -> Iterator[Row]:
    """The rows that are not empty. While a separator is only on trial, `strict` is False."""
    lines = islice(enumerate(document.lines, 1), skip, None)
    for number, line in lines:
        # A spreadsheet may end with a million empty rows, and a pasted table may keep its fence.
        if not line.strip(" \t\r\n,;") or line.startswith("```"):
            continue
        place, mark = f"line {number}", COMMENT.match(line)
        if len(line) > _MAX_LINE and len(line := wkt.shortened(line)) > _MAX_LINE:
            problem = f"the line is longer than the limit of {_MAX_LINE} characters"
            raise document.error(f"{problem}; give a table with a row for each terminal.", place)
        is_spaced = separator == "\t" and "\t" not in line and all(map(is_number, line.split()))
        if separator == " " or (strict and is_spaced):
            start = mark.end() if mark else 0
            words = _WORD.findall(line[start:].strip())
            cells = [quoted.replace('""', '"') or bare for quoted, note, bare in words if not note]
            if mark and cells:
                cells[0] = line[:start].strip() + cells[0]
        else:
            # A quoted cell may go on over the next lines, but a comment ends with its own.
            rest = iter(()) if mark else (text for _, text in lines)
            try:
                cells = _split(line, rest, separator, whole=strict and not mark)
            except csv.Error:
                if not strict:
                    continue
                problem = 'a quote (") is never closed, or a cell is far too long'
                raise document.error(f"{problem}; mend the row.", place) from None
        row = Row(place, [cell.strip() for cell in cells], comment=bool(mark))
        if row.cells:
            yield row


def _split(line: str, rest: Iterator[str], separator: str, whole: bool) -> list[str]:
    def unclosed() -> str | None:
        if whole:
            raise csv.Error("the file ends inside a quote")
        return None

    source = chain([line], rest, iter(unclosed, None))
    cells = next(csv.reader(source, delimiter=separator, skipinitialspace=True))
    for column, cell in enumerate(cells):  # a comment may follow a row's last number
        value, mark, _ = cell.partition(" # ")
        if column and mark and is_number(value):
            return [*cells[:column], value]
    return cells
