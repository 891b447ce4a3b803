"""A table's cells, read into a network."""

from dataclasses import dataclass

from ..errors import InputError
from ..network import Network
from . import headings, numerals
from .columns import Chosen, Roles, find_roles
from .document import Document, shown
from .header import header_and_terminals
from .names import unescape
from .projection import to_metres
from .rows import Grid, Row

# For each role that is a number: its least and greatest value, and what to give.
_RANGES = {
    "x": (-1e150, 1e150, "a number such as 12.5"),
    "y": (-1e150, 1e150, "a number such as 12.5"),
    "lon": (-180, 360, "a longitude in degrees, from -180 to 180"),
    "lat": (-90, 90, "a latitude in degrees, from -90 to 90"),
    "battery": (0, 100, "a level from 0 to 100"),
}
_YES = {"1", "1.0", "1,0", "true", "yes", "y", "x", "*", "✓", "source", "wahr", "vrai"}
_NO = {"0", "0.0", "0,0", "false", "no", "n", "", "-", "terminal", "falsch", "faux"}
_FOOTERS = {"total", "totals", "grand total", "sum", "average", "mean"}


def read(document: Document, grid: Grid, chosen: Chosen) -> Network:
    """The network in a table."""
    header, rows = header_and_terminals(document, grid, chosen)
    roles = find_roles(document, header, rows, chosen)
    table = _Table(document, grid.separator, header or Row("", []), rows, roles)
    points, battery = table.points(), table.battery()
    source = table.source() if document.source_terminal is None else 0
    return document.network(points, battery, source, table.names())


@dataclass
class _Table:
    document: Document
    separator: str
    header: Row
    rows: list[Row]
    roles: Roles

    def points(self) -> list[tuple[float, float]]:
        if "lon" in self.roles:
            return to_metres(self.document, self.numbers("lon"), self.numbers("lat"))
        x, y = (headings.unit(self.header[self.roles[role]]) for role in "xy")
        if x and y and x != y:
            self.document.notice(
                f"x is in {shown(x)} and y in {shown(y)}; both are read as one unit."
            )
        return list(zip(self.numbers("x"), self.numbers("y"), strict=True))

    def battery(self) -> list[float] | None:
        if "battery" not in self.roles:
            return None
        levels = self.numbers("battery")
        bare = [v for v, cell in zip(levels, self.cells("battery"), strict=True) if "%" not in cell]
        heading = self.header[self.roles["battery"]]
        unit = headings.unit(heading)
        if bare and max(bare) <= 1:
            self.document.notice(
                "the batteries lie within 0 to 1, but the scale is 0 to 100, so they are read as "
                "almost empty; if they are fractions, multiply them by 100."
            )
        elif unit and not any(word in unit for word in ("%", "cent", "pct", "100")):
            self.document.notice(f"the column {shown(heading)} is read as per cent, 0 to 100.")
        return levels

    def source(self) -> int:
        if "source" in self.roles:
            role, marks = "source", [cell.lower() for cell in self.cells("source")]
            unknown = [j for j, mark in enumerate(marks) if mark not in _YES | _NO]
            marked = [j for j, mark in enumerate(marks) if mark in _YES]
            if unknown and marked:
                problem = f"{shown(marks[unknown[0]])} is neither yes nor no"
                raise self.error(unknown[0], role, f"{problem}; give 1 for the source, else 0.")
            if not marked:
                self.document.notice(
                    "the source column marks no row with 1 or yes, so the first is the source."
                )
        elif "kind" in self.roles:
            role = "kind"
            marked = [j for j, cell in enumerate(self.cells(role)) if cell.lower() == "source"]
        else:
            return 0
        if len(marked) > 1:
            first = self.rows[marked[0]].place
            raise self.error(marked[1], role, f"{first} is the source already; mark only one row.")
        return marked[0] if marked else 0

    def names(self) -> list[str] | None:
        role = next((r for r in ("name", "id") if r in self.roles and any(self.cells(r))), None)
        if role is None:
            return None
        cells = self.cells(role)
        if cells[-1].lower().rstrip(":") in _FOOTERS:
            message = f"{shown(cells[-1])} is read as a terminal; if it is not one, delete the row."
            self.document.notice(message, self.rows[-1].place)
        if "" in cells:
            place = self.rows[cells.index("")].place
            self.document.notice("a terminal with no name goes by its number, from 0.", place)
        return [unescape(cell) if cell else str(j) for j, cell in enumerate(cells)]

    def numbers(self, role: str) -> list[float]:
        least, most, wanted = _RANGES[role]
        mark = self.decimal_mark(role)
        values = []
        for j, cell in enumerate(self.cells(role)):
            readings = numerals.readings(cell) if role == "battery" or "%" not in cell else {}
            value = readings.get(mark, next(iter(readings.values()), None))
            if value is None and role in ("lon", "lat"):
                value = numerals.angle(cell, "EW" if role == "lon" else "NS")
            if value is None:
                problem = f"{shown(cell)} is not a number" if cell else "the cell is empty"
                raise self.error(j, role, f"{problem}; give {wanted}, or delete the row.")
            if not least <= value <= most:
                raise self.error(j, role, f"{shown(cell)} is out of range; give {wanted}.")
            values.append(value)
        return values

    def decimal_mark(self, role: str) -> str:
        """The mark for cells such as 1,234: what the column shows, else the table, else a guess."""
        cells = self.cells(role)
        doubtful = [j for j, c in enumerate(cells) if len(set(numerals.readings(c).values())) > 1]
        if not doubtful:
            return "."
        j, cell = doubtful[0], cells[doubtful[0]]
        others = (c for other in self.roles.keys() & _RANGES for c in self.cells(other))
        marks = numerals.decimal_marks(cells) or numerals.decimal_marks(others)
        remedy = "write numbers with one decimal mark and no thousands separator"
        if len(marks) > 1 or (not marks and len({"," in cells[k] for k in doubtful}) > 1):
            raise self.error(j, role, f"{shown(cell)} is ambiguous beside the others; {remedy}.")
        if marks:
            mark = marks.pop()
            certain = all(mark in cells[k] for k in doubtful)
        else:  # thousands of degrees or per cent make no sense
            mark = "," if "," in cell and (self.separator != "," or role not in "xy") else "."
            certain = role not in "xy" or ("," in cell) == (self.separator == ";")
        if not certain:
            value = numerals.readings(cell)[mark]
            message = f"{shown(cell)} is read as {value:g}; if that is wrong, {remedy}."
            self.document.notice(message, *self.place(j, role))
        return mark

    def cells(self, role: str) -> list[str]:
        return [row[self.roles[role]] for row in self.rows]

    def place(self, j: int, role: str) -> tuple[str, str]:
        column = self.roles[role]
        return self.rows[j].place, f"column {column + 1} ({role})"

    def error(self, j: int, role: str, message: str) -> InputError:
        return self.document.error(message, *self.place(j, role))
