"""Workbooks and DataFrames, as the same rows of cells that a text file gives."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from numbers import Integral
from typing import Any

import pandas as pd

from . import headings
from .cells import COMMENT, MAX_ROWS, Grid, Row
from .document import MAX_BYTES, Document, shown
from .numerals import Typed, cell_text


def of_frame(frame: pd.DataFrame) -> Grid:
    """A DataFrame's rows. An index that has a name, or holds text, counts as a last column."""
    frame = frame.head(MAX_ROWS)
    labels = [cell_text(label) for label in frame.columns]
    values = [list(row) for row in frame.itertuples(index=False, name=None)]
    headed = not all(isinstance(label, Integral) for label in frame.columns)
    if frame.index.name is not None or frame.index.inferred_type == "string":
        label = cell_text(frame.index.name)
        if headed and label not in labels:
            labels.append(label if headings.role(label) else "index")
            values = [[*row, name] for row, name in zip(values, frame.index, strict=True)]
    places = (f"row {label}" for label in frame.index)
    rows = [Row(at, list(map(cell_text, row))) for at, row in zip(places, values, strict=True)]
    header = Row("header", labels) if headed else None
    return Grid("table", [row for row in rows if row.cells], header=header)


def of_workbook(document: Document, sheet: str | None) -> Grid:
    """The rows of the named sheet, or else of the first that looks like a table of terminals."""
    sheets = _sheets(document, sheet)

    def promise(name: str) -> tuple[bool, bool]:
        top = sheets[name][:200]
        has_numbers = any(row.numbers >= 2 for row in top)
        return has_numbers, any(headings.name_coordinates(row.cells) for row in top)

    best = max(sheets, key=promise)
    if others := [name for name in sheets if name != best and promise(name)[0]]:
        document.notice(f'the sheet {shown(best)} is read; for another, give sheet="{others[0]}".')
    if len(sheets) > 1 or sheet is not None:
        document.name += f", sheet {shown(best)}"
    return Grid("xlsx", sheets[best])


def _sheets(document: Document, wanted: str | None) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and seldom needed

    plain = io.BytesIO()  # unpacked here, since openpyxl would keep to no limit
    with zipfile.ZipFile(plain, "w") as archive:
        for name, content in document.unpacked(document.members, 4 * MAX_BYTES).items():
            archive.writestr(zipfile.ZipInfo(name), content)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(plain, read_only=True, data_only=True)
            sheets = {
                sheet.title: list(islice(_rows(sheet), MAX_ROWS))
                for sheet in book.worksheets
                if sheet.title == wanted or (wanted is None and sheet.sheet_state == "visible")
            }
    except Exception:  # openpyxl has no one error for a damaged file
        raise document.error("this is no xlsx workbook, or it is damaged; save it again.") from None
    if not sheets:
        names = ", ".join(map(shown, book.sheetnames))
        raise document.error(f"there is no sheet {wanted!r}; choose from {names}.")
    return sheets


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record a wrong size
    for number, cells in enumerate(sheet.iter_rows(), 1):
        row = Row(f"row {number}", [_formatted(cell) for cell in cells])
        if row.cells:
            row.comment = bool(COMMENT.match(row[0]))
            yield row


def _formatted(cell: Any) -> str:
    text = cell_text(cell.value)
    if isinstance(text, Typed) and "%" in cell.number_format:
        is_label = '"' in cell.number_format or "\\%" in cell.number_format  # as in 0" %"
        return Typed(f"{Decimal(text).scaleb(0 if is_label else 2):f}%")  # 45% is stored as 0.45
    return text
