"""A table read into a network: its terminals' batteries, rates, names and source."""

import html
import math
import re
from collections import Counter

from ..errors import InputError
from ..network import DEFAULT_BATTERY, Network
from . import coordinates, fields, headings, numerals, wkt
from .cells import Chosen, Grid, Row
from .document import Document, more, shown
from .header import header_and_terminals
from .names import unescape
from .reading import account
from .table import Table

_YES = {"1", "1.0", "1,0", "true", "yes", "y", "x", "*", "✓", "source", "wahr", "vrai"}
_NO = {"0", "0.0", "0,0", "false", "no", "n", "", "-", "terminal", "falsch", "faux"}
_FOOTERS = {"total", "totals", "grand total", "sum", "average", "mean"}
_NOTES = "(?i)desc|cmt|comment"
# A field's name in a table's cell, or in bold before its value.
_KEY = r"(?i)<t[dh][^<>]*>([^<>:]*):?</t[dh]>\s*<td[^<>]*>|<\w+>([^<>:]*):?</\w+>:? *(?=\d)"

_BREAK = r"[\r\n;|]|, |<[^<>]*>|(?<=%)(?:\.| \()|(?:\.|(?<=\d%)) (?=\w+:)"  # where a field ends


def read(document: Document, grid: Grid, chosen: Chosen, choice: int | str | None) -> Network:
    """The network in a table. `choice` is the user's source, which overrules the file's."""
    header, rows = header_and_terminals(document, grid, chosen)
    table = Table(document, grid, header or Row("", []), rows, chosen)
    _add_descriptions(table)
    cells = [table.header[c] for c in range(max(len(row.cells) for row in [table.header, *rows]))]
    counts = Counter(["", *cells])
    document.labels = [h if counts[h] == 1 else f"column {c}" for c, h in enumerate(cells, 1)]
    document.samples = [rows[0][c] for c in range(len(cells))]
    table = coordinates.place(table, fields.find_roles(table))
    if not header and not chosen:
        fields.tell_guess(table)
    _settle_charge(table)
    names = _names(table)
    source = _source(table) if choice is None else _chosen_source(table, names, choice)
    for role in ("battery", "drain", "charge"):
        if not re.search("^$|%|cent|pct|100|step", headings.unit(heading := table.heading(role))):
            is_read = role in ("battery", *chosen)
            fate = "read as per cent" if is_read else "left out, since it is not in per cent a step"
            table.notice(f"the column {shown(heading)} is {fate}.")
            table.roles = {r: c for r, c in table.roles.items() if is_read or r != role}
    battery, rates = _battery(table, source), (_rates(table, "drain"), _rates(table, "charge"))
    try:
        return Network(table.points, battery, source, names, *rates, table.crs, account(table))
    except InputError as error:
        raise document.error(str(error)) from None


def _add_descriptions(table: Table) -> None:
    """Make a column of each field in the markers' descriptions that has a role, or is asked for."""
    header, chosen = table.header.cells, table.chosen if isinstance(table.chosen, dict) else {}
    notes = [c for c, heading in enumerate(header) if re.match(_NOTES, heading)]
    asked = {label.lower() for label in chosen.values() if label}
    for row in (row for row in table.rows if any(map(wkt.is_shape, row.cells))):
        text = html.unescape("\n".join(row[c] for c in notes)[:20_000]).replace("\xa0", " ")
        for line in re.split(_BREAK, re.sub(_KEY, r"\n\1\2: ", text)):
            key, value, *_ = *re.split(r"\s*[:=]\s*| (?=\d)", line.strip(), maxsplit=1), ""
            key, role = key.lower(), headings.role(key) or ""
            is_level = role in ("battery", "drain", "charge") and numerals.readings(value)
            if role == "source" and (value.lower() in _YES or line.strip().lower() == "source"):
                value = "yes"
            elif not is_level and key not in asked:
                continue
            same = [c for c, h in enumerate(header) if h.lower() == key or headings.role(h) == role]
            column = min(same, default=len(header))
            header += [key] * (not same)
            row.cells += [""] * (column + 1 - len(row.cells))
            row.cells[column] = row[column] or value


def _settle_charge(table: Table) -> None:
    """A "charge" is what a terminal gains in a step only beside a battery. Alone, it is a level."""
    roles, chosen = table.roles, table.chosen
    is_rate = re.search("(?i)rate|recharge|step", table.heading("charge"))
    if "charge" not in roles or "battery" in roles or is_rate or {"drain", "charge"} <= {*chosen}:
        return
    if "battery" not in chosen:
        if "drain" in roles:
            other = table.advice({"battery": "-"}, charge=roles["charge"])
            table.notice(f"charge is read as the battery's level; for a step's gain, give {other}.")
        table.rename({"charge": "battery"})
    elif "charge" not in chosen:
        del roles["charge"], table.cells["charge"]


def _battery(table: Table, source: int) -> list[float] | None:
    if "battery" not in table.cells:
        table.notice(f"there is no battery column, so batteries start at {DEFAULT_BATTERY:g} %.")
        return None
    cells, is_map = table.cells["battery"], table.has_shapes or table.grid.is_map
    levels = table.numbers("battery", empty=DEFAULT_BATTERY if is_map else None)
    if missing := [row for j, row in enumerate(table.rows) if not cells[j] and j != source]:
        message = f"this has no battery level, so it starts at {DEFAULT_BATTERY:g} %"
        table.notice(f"{message}{more(missing)}.", missing[0].place)
    if max((v for v, c in zip(levels, cells, strict=True) if c and "%" not in c), default=2) <= 1:
        problem = "the batteries lie within 0 to 1, but the scale is 0 to 100"
        table.notice(f"{problem}; if they are fractions, multiply them by 100.")
    return levels


def _rates(table: Table, role: str) -> list[float] | None:
    """Each terminal's own drain or charge. A column that nobody asked for may be something else."""
    try:
        return table.numbers(role, empty=math.nan) if role in table.roles else None
    except InputError as error:
        if role in table.chosen:
            raise
        table.notices.append(f"{error} Until then, the column is left out.")
        del table.roles[role]
        return None


def _source(table: Table) -> int:
    is_kind = "source" in map(str.lower, table.cells.get("kind", []))
    if is_kind and "source" not in (*table.roles, *table.chosen):
        table.rename({"kind": "source"})
    marks = [cell.lower() for cell in table.cells.get("source", [])]
    unknown = [j for j, mark in enumerate(marks) if mark not in _YES | _NO]
    yes = {"source"} if "source" in marks else _YES  # beside that word, any other is a no
    marked = [j for j, mark in enumerate(marks) if mark in yes]
    if unknown and marked and "source" not in marks:
        problem = f"{shown(marks[unknown[0]])} is neither yes nor no"
        raise table.error(unknown[0], "source", f"{problem}; give 1 for the source, else 0.")
    if marks and not marked:
        table.notice("the source column marks no row with 1 or yes, so the first is taken.")
    if len(marked) > 1:
        first = table.rows[marked[0]].place
        raise table.error(marked[1], "source", f"{first} is the source already; mark only one row.")
    return marked[0] if marked else 0


def _chosen_source(table: Table, names: list[str], choice: int | str) -> int:
    """Text is a name if any terminal has it, and else a number."""
    if not isinstance(choice, str):
        return choice
    if (matches := names.count(choice)) == 1:
        return names.index(choice)
    if not matches and choice in map(str, range(len(names))):
        return int(choice)
    remedy = f"give a name such as {shown(names[-1])}, or a number from 0 to {len(names) - 1}"
    raise table.document.error(f"{matches or 'no'} terminals are named {shown(choice)}; {remedy}.")


def _names(table: Table) -> list[str]:
    if isinstance(table.chosen, dict) and not {"name", "id"} & {*table.roles, *table.chosen}:
        _guess_names(table)
    cells = next((table.cells[r] for r in ("name", "id") if any(table.cells.get(r, []))), None)
    if cells is None:
        return [str(j) for j in range(len(table.rows))]
    if cells[-1].lower().rstrip(":") in _FOOTERS:
        message = f"{shown(cells[-1])} is read as a terminal; if it is not one, delete the row."
        table.notice(message, table.rows[-1].place)
    if "" in cells:
        place = table.rows[cells.index("")].place
        table.notice("a terminal with no name goes by its number, from 0.", place)
    return [unescape(cell) if cell else str(j) for j, cell in enumerate(cells)]


def _guess_names(table: Table) -> None:
    """Under a heading that we do not know, words that tell the rows apart are their names."""
    for column, heading in enumerate(table.header.cells):
        cells = [row[column] for row in table.rows]
        is_other = re.search(f"{_NOTES}|note|remark|addr|zone|unit|status|date|time", heading)
        words = [c for c in cells if re.search(r"^[^\W\d].{0,79}$|[^\W\d]{3}", c)]
        if column in table.roles.values() or is_other or wkt.is_shape(cells[0]):
            continue
        if len(set(words)) >= max(2, 0.75 * len(cells)):
            table.roles["name"], table.cells["name"] = column, cells
            other = f"to number the terminals instead, give {table.advice({'name': '-'})}"
            table.notice(f"the names come from {shown(table.document.labels[column])}; {other}.")
            return
