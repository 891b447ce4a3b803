"""A table's rows, told apart: titles and comments, the header, and the terminals."""

import re
from collections import Counter
from dataclasses import replace

from . import headings, wkt
from .cells import COMMENT, MAX_ROWS, Chosen, Grid, Row
from .document import Document, more


def header_and_terminals(
    document: Document, grid: Grid, chosen: Chosen
) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the terminals' rows, of which there is at least one."""
    if len(grid.rows) >= MAX_ROWS:
        problem = f"there are over {MAX_ROWS - 1} rows, and the limit is {MAX_ROWS // 10} terminals"
        raise document.error(f"{problem}; split the site, or keep a sample of its terminals.")
    header, rows = grid.header, _without_comments(grid.rows)
    if rows and not header:
        header, rows = _named_header(rows, chosen) or _other_header(document, grid, rows, chosen)
    if not rows:
        raise document.error("there are no terminals; give a row with x and y for each.")

    width, kept = _usual_width(rows), {row.place for row in rows}
    skipped = [
        row
        for row in grid.rows
        if row.comment and row.place not in kept and _bare(row).numbers >= 2
        if len(row.cells) == width or grid.separator != " "  # blanks cut any sentence into cells
    ]
    if skipped:
        problem = f"this looks like a terminal, but is skipped as a comment{more(skipped)}"
        document.notice(f"{problem}; to keep it, put ' before its name.", skipped[0].place)
    _check_widths(document, grid, header, rows)
    return header, rows


def _without_comments(rows: list[Row]) -> list[Row]:
    kept = [row for row in rows if not row.comment]
    if any(row.numbers for row in kept):
        return kept
    # No terminal would be left, so #1, #2, ... must be their names.
    return [row for row in rows if not row.comment or (row.numbers >= 2 and row[0][1:2].strip())]


def _bare(row: Row) -> Row:
    """The row without its comment mark."""
    mark = COMMENT.match(row[0])
    return replace(row, cells=[row[0][mark.end() if mark else 0 :].strip(), *row.cells[1:]])


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows if row.numbers >= 2)
    widths = widths or Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _named_header(rows: list[Row], chosen: Chosen) -> tuple[Row, list[Row]] | None:
    """The header that names coordinates, or the user's headings. All above it is a title."""
    found = None
    for i, row in enumerate(rows[:200]):
        if found is not None and row.numbers >= 2:
            break
        if row.is_header(chosen):
            found = i
    return None if found is None else (rows[found], rows[found + 1 :])


def _other_header(
    document: Document, grid: Grid, rows: list[Row], chosen: Chosen
) -> tuple[Row | None, list[Row]]:
    """A header of unknown words, or one in a comment (as NumPy writes it), or none."""
    width = _usual_width(rows)

    def is_terminal(row: Row) -> bool:
        is_numeric = row.numbers > sum(map(bool, row.cells)) / 2
        is_full = row.numbers > 0 and len(row.cells) == width
        return is_numeric or is_full or row.fits(chosen) or any(map(wkt.is_shape, row.cells))

    if len(rows) > 1 and rows[0].cells == [str(len(rows) - 1)] and width > 1:
        rows = rows[1:]  # the number of terminals
    start = next((i for i, row in enumerate(rows) if is_terminal(row)), None)
    if start is None:
        raise document.error("there are no coordinates in it; give x and y for each terminal.")
    titles, rows = rows[:start], rows[start:]
    if titles and len(titles[-1].cells) >= width > 1:
        last = titles[-1]
        if not last.numbers and (len(last.cells) == width or grid.separator != " "):
            return last, rows
    for title in titles:
        if title.numbers:
            document.notice("this is skipped as a title.", title.place)
    above = grid.rows[: grid.rows.index(rows[0])]
    for row in map(_bare, reversed(above)):
        if len(row.cells) == 1:  # typed with another separator than the rows have
            row.cells = re.split(r"[\s,;]+", row[0])
        if headings.name_coordinates(row.cells):
            if len(row.cells) == width - 1 and grid.separator == " ":
                row.cells.insert(0, "")  # in "# x y", the mark heads a column of its own
            if len(row.cells) == width or (len(row.cells) > width and grid.separator != " "):
                return replace(row, cells=[row[0] or "id", *row.cells[1:]]), rows
    return None, rows


def _check_widths(document: Document, grid: Grid, header: Row | None, rows: list[Row]) -> None:
    """A row with a cell too many has shifted, and so has one too few where blanks separate."""
    if not grid.separator:
        return
    width = len(header.cells) if header else _usual_width(rows)
    for row in rows:
        extra = len(row.cells) - width
        if extra > 0 or (extra < 0 and grid.separator == " "):
            remedy = {
                ",": "write decimals with a point, and put quotes round a name with a comma",
                " ": "fill every cell, and put quotes round a name with a space",
            }.get(grid.separator, "give every column a heading")
            usual = f"{'the header has' if header else 'others have'} {width}"
            problem = f"the row has {len(row.cells)} cell{'s' * (len(row.cells) > 1)}, but {usual}"
            place = row.place, f"column {min(len(row.cells), width) + 1}"
            raise document.error(f"{problem}; {remedy}.", *place)
