"""A table read into a network: its terminals' batteries, names and source."""

import math
import re

from ..network import DEFAULT_BATTERY, Network
from . import coordinates, headings, numerals
from .cells import Chosen, Grid
from .document import Document, shown
from .fields import find_roles
from .header import header_and_terminals
from .names import unescape
from .table import Table

_YES = {"1", "1.0", "1,0", "true", "yes", "y", "x", "*", "✓", "source", "wahr", "vrai"}
_NO = {"0", "0.0", "0,0", "false", "no", "n", "", "-", "terminal", "falsch", "faux"}
_FOOTERS = {"total", "totals", "grand total", "sum", "average", "mean"}


def read(document: Document, grid: Grid, chosen: Chosen) -> Network:
    """The network in a table."""
    header, rows = header_and_terminals(document, grid, chosen)
    roles = find_roles(document, grid, header, rows, chosen)
    table = Table.of(document, grid, header, rows, roles, chosen)
    if table.has_shapes:
        _add_descriptions(table)
    points = coordinates.points(table)
    source = _source(table) if document.source_terminal is None else None
    return document.network(points, _battery(table, source), source or 0, _names(table))


def _add_descriptions(table: Table) -> None:
    """On a map, a marker's description may have the line "battery: 45" or "source: yes"."""
    notes = [c for c, h in enumerate(table.header.cells) if re.match("(?i)desc|cmt|comment", h)]
    for j, row in enumerate(table.rows):
        text = "\n".join(row[column] for column in notes)[:5000].replace("&nbsp;", " ")
        for line in re.split(r"[\r\n;]|, |<[^<>]*>", text):
            key, *rest = re.split(r"\s*[:=]\s*| (?=\d)", line.strip(), maxsplit=1)
            value = "".join(rest)
            role = headings.role(key)
            if role == "source" and (value.lower() in _YES or line.strip().lower() == "source"):
                value = "yes"
            elif role != "battery" or not numerals.readings(value):
                continue
            if role not in table.chosen:
                cells = table.cells.setdefault(str(role), [""] * len(table.rows))
                cells[j] = cells[j] or value


def _battery(table: Table, source: int | None) -> list[float] | None:
    if "battery" not in table.cells:
        return None
    cells, heading = table.cells["battery"], table.heading("battery")
    levels = table.numbers("battery", empty=math.nan if table.has_shapes else None)
    if missing := [j for j, cell in enumerate(cells) if not cell and j != source]:
        others = f" (so do {len(missing) - 1} more)" if missing[1:] else ""
        message = f"this has no battery level, so it starts at {DEFAULT_BATTERY:g} %{others}."
        table.document.notice(message, table.rows[missing[0]].place)
    bare = [v for v, cell in zip(levels, cells, strict=True) if cell and "%" not in cell]
    unit = headings.unit(heading)
    if bare and max(bare) <= 1:
        table.document.notice(
            "the batteries lie within 0 to 1, but the scale is 0 to 100, so they are read as "
            "almost empty; if they are fractions, multiply them by 100."
        )
    elif unit and not any(word in unit for word in ("%", "cent", "pct", "100")):
        table.document.notice(f"the column {shown(heading)} is read as per cent, 0 to 100.")
    return [DEFAULT_BATTERY if math.isnan(level) else level for level in levels]


def _source(table: Table) -> int:
    if "source" in table.cells:
        role, marks = "source", [cell.lower() for cell in table.cells["source"]]
        unknown = [j for j, mark in enumerate(marks) if mark not in _YES | _NO]
        marked = [j for j, mark in enumerate(marks) if mark in _YES]
        if unknown and marked:
            problem = f"{shown(marks[unknown[0]])} is neither yes nor no"
            raise table.error(unknown[0], role, f"{problem}; give 1 for the source, else 0.")
        if not marked:
            table.document.notice(
                "the source column marks no row with 1 or yes, so the first is the source."
            )
    else:
        role = "kind"
        marked = [j for j, c in enumerate(table.cells.get(role, [])) if c.lower() == "source"]
    if len(marked) > 1:
        first = table.rows[marked[0]].place
        raise table.error(marked[1], role, f"{first} is the source already; mark only one row.")
    return marked[0] if marked else 0


def _names(table: Table) -> list[str] | None:
    cells = next((table.cells[r] for r in ("name", "id") if any(table.cells.get(r, []))), None)
    if cells is None:
        return None
    if cells[-1].lower().rstrip(":") in _FOOTERS:
        message = f"{shown(cells[-1])} is read as a terminal; if it is not one, delete the row."
        table.document.notice(message, table.rows[-1].place)
    if "" in cells:
        place = table.rows[cells.index("")].place
        table.document.notice("a terminal with no name goes by its number, from 0.", place)
    return [unescape(cell) if cell else str(j) for j, cell in enumerate(cells)]
