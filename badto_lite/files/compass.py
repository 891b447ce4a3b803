"""Hemispheres that a heading or a column of letters gives, moved into the angles themselves."""

import re

from . import angles, headings, numerals
from .cells import Row
from .document import shown
from .table import Table

_AXES = {"ns": "lat", "ew": "lon"}
_HEADINGS = {
    "ns": r"ns|northsouth|.*lat.*(ref|dir|direction|ns)|.*hemi(sphere)?.*|hem",
    "ew": r"ew|we|eastwest|.*(lon|lng).*(ref|dir|direction|ew)|.*hemi(sphere)?.*|hem",
}


def _letter(cell: str, kind: str) -> str:
    """The N or S ("ns"), or the E or W ("ew"), in a cell such as "S", "west" or "SW"."""
    short = re.sub(r"(?<=[NSEW])(ORTH|OUTH|AST|EST)(ERN)?|[ /-]", "", cell.upper())
    return re.sub(f"[^{kind.upper()}]", "", short) if re.fullmatch("[NS]?[EW]?", short) else ""


def lettered(rows: list[Row]) -> dict[str, list[int]]:
    """The columns that hold only N and S, and those that hold only E and W."""
    columns = range(max(len(row.cells) for row in rows))
    return {k: [c for c in columns if all(_letter(row[c], k) for row in rows)] for k in _AXES}


def _unheaded(table: Table) -> dict[str, int]:
    """Two columns of letters explain each other. One alone may be the way that a door faces."""
    free = {k: set(found) - set(table.roles.values()) for k, found in lettered(table.rows).items()}
    ns, ew = free["ns"] - free["ew"], free["ew"] - free["ns"]
    return {"ns": min(ns), "ew": min(ew)} if ns and ew else {}


def side_of_x(table: Table) -> str:
    """A letter of the axis that x is, if the table has hemispheres for both."""
    if not (columns := _unheaded(table)):
        return ""
    if table.header.cells:  # under x and y, only a letter straight after x makes it a latitude
        return "N" if columns["ns"] == table.roles["x"] + 1 else "E"
    return "N" if columns["ns"] < columns["ew"] else "E"


def apply(table: Table) -> None:
    """Give each longitude and latitude its compass letter, where it stands elsewhere."""
    if "lon" not in table.roles or table.has_shapes:
        return
    for kind, column in {kind: _column(table, kind) for kind in _AXES}.items():
        if column is None:
            _obey_heading(table, _AXES[kind])
        else:
            _attach(table, kind, column)
    if any(map(angles.is_packed, table.cells["lat"] + table.cells["lon"])):
        table.notice("angles such as 5315.900 N are read as 53°15.900'N, as in NMEA.")
        for axis in _AXES.values():  # every cell, since a spreadsheet shortens 00007.500 to 7.5
            table.cells[axis] = list(map(angles.unpacked, table.cells[axis]))


def _column(table: Table, kind: str) -> int | None:
    """The column that gives this axis its hemisphere. One that might, and is not used, is told."""
    if kind in table.chosen:
        return table.roles.get(kind)
    letters, other = lettered(table.rows), "ew" if kind == "ns" else "ns"
    free = [c for c in letters[kind] if c not in table.roles.values()]
    headed = [
        c
        for c, heading in enumerate(table.header.cells)
        if re.fullmatch(_HEADINGS[kind], "".join(headings.words(heading)))
        if c in free or c not in [*letters[other], *table.roles.values()]
        if any(row[c][:1].isalpha() for row in table.rows)
    ]
    column = headed[0] if headed else _unheaded(table).get(kind)
    if column is not None and not isinstance(table.chosen, list):
        return column
    for c in free:
        cells = zip(table.rows, table.cells[_AXES[kind]], strict=True)
        if any(_letter(row[c], kind) in "SW" and cell[:1].isdigit() for row, cell in cells):
            other = f"if it is one, give {table.advice({}, **{kind: c})}"
            table.notice(f"column {c + 1} is not read as the hemisphere; {other}.")
    return None


def _attach(table: Table, kind: str, column: int) -> None:
    table.roles[kind], cells = column, table.cells[_AXES[kind]]
    for j, (row, cell) in enumerate(zip(table.rows, cells, strict=True)):
        letter = _letter(row[column], kind)
        if not letter:
            named = shown(table.header[column] or row[column])
            wanted = " and ".join(kind.upper())
            problem = f"{named} is not all {wanted}" if row[column] else "the cell is empty"
            remedy = f'write one of {wanted}, or ignore the column with columns="{kind}="'
            raise table.error(j, kind, f"{problem}; {remedy}.")
        own = kind[1].upper() if cell.startswith(("-", "−")) else angles.side(cell)
        if own and own != letter:
            problem = f"{shown(cell)} is marked {letter} in column {column + 1}"
            raise table.error(j, _AXES[kind], f"{problem}; keep the sign or the letter, not both.")
        if cell and not own:
            value = numerals.readings(cell).get(".") if "e" in cell.lower() else None
            cells[j] = f"{cell if value is None else format(value, '.12f')} {letter}"


def _obey_heading(table: Table, axis: str) -> None:
    """Under "Longitude (°W)", 9.05 is 9.05 W."""
    heading, cells = table.heading(axis), table.cells[axis]
    words = set(headings.words(heading))
    minus, plus = ("south", "north") if axis == "lat" else ("west", "east")
    if not words & {minus, minus[0]} or words & {plus, plus[0], "negative", "neg", "minus"}:
        return
    if re.search(r"[(\[ ]-", heading) or any(map(angles.side, cells)):
        return
    values = table.numbers(axis)
    if min(values) < 0 and not words & {"positive", "pos"}:
        if max(values) <= 0:
            return  # the sign only repeats the heading
        problem = f"the column {shown(heading)} has both signs, so a minus could mean either side"
        raise table.document.error(f"{problem}; head it {axis}, and write {minus} as negative.")
    table.cells[axis] = [f"{abs(v):.12f} {(minus if v > 0 else plus)[0]}" for v in values]
