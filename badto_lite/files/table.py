"""The terminals' cells by role: how to read them as numbers, and how to speak of them."""

from dataclasses import dataclass, field

from ..errors import InputError
from . import angles, numerals, wkt
from .cells import Chosen, Grid, Row
from .document import Document, shown

Roles = dict[str, int]  # the column of each; two coordinates may share one, in this order

# For each role that is a number: its least and greatest value, and what to give.
_RANGES = {
    "x": (-1e150, 1e150, "a number such as 12.5"),
    "y": (-1e150, 1e150, "a number such as 12.5"),
    "lon": (-180, 360, "a longitude in degrees, from -180 to 180"),
    "lat": (-90, 90, "a latitude in degrees, from -90 to 90"),
    "battery": (0, 100, "a level from 0 to 100"),
}
_AXES = ("x", "y", "lon", "lat")


@dataclass
class Table:
    """A row for each terminal."""

    document: Document
    separator: str
    is_map: bool
    header: Row
    rows: list[Row]
    roles: Roles
    chosen: Chosen
    cells: dict[str, list[str]] = field(default_factory=dict)
    systems: list[str] = field(default_factory=list)  # each shape's code, if there are shapes

    @classmethod
    def of(
        cls,
        document: Document,
        grid: Grid,
        header: Row | None,
        rows: list[Row],
        roles: Roles,
        chosen: Chosen,
    ) -> "Table":
        """The table of these rows, with any cell that holds a whole position cut in two."""
        table = cls(
            document, grid.separator, grid.is_map, header or Row("", []), rows, roles, chosen
        )
        axes = [role for role in roles if role in _AXES]
        column, pairs = roles[axes[0]], []
        if table.is_pair and (grid.is_map or any(wkt.is_shape(row[column]) for row in rows)):
            pairs = table._keep_points(column)
        document.check_size(len(table.rows))
        table.cells = {role: [row[c] for row in table.rows] for role, c in roles.items()}
        if table.is_pair:
            pairs = pairs or [numerals.pair(row[column]) for row in rows]
            if [] in pairs:
                problem = f"{shown(rows[pairs.index([])][column])} is not a pair of coordinates"
                remedy = "write one such as 59.9, 10.7, or delete the row"
                raise table.error(pairs.index([]), axes[0], f"{problem}; {remedy}.")
            table.cells |= {axis: [pair[k] for pair in pairs] for k, axis in enumerate(axes)}
        return table

    def _keep_points(self, column: int) -> list[list[str]]:
        """Leave one row for each point among the shapes, and return their coordinates."""
        found = [(row, point) for row in self.rows for point in wkt.points(row[column])]
        others = sum(wkt.others(row[column]) for row in self.rows)
        bare = [r for r in self.rows if not wkt.points(r[column]) and not wkt.others(r[column])]
        remedy = "put a marker on each terminal"
        if not found and others:
            raise self.document.error(
                f"it has only lines and polygons ({others}), and no points; {remedy}."
            )
        if not found:
            problem = "it has no coordinates, and an address is not enough"
            raise self.document.error(f"{problem}; {remedy}.")
        if others:
            self.document.notice(
                f"only points are read, so its lines and polygons ({others}) are skipped."
            )
        if bare:
            more = f" (so are {len(bare) - 1} more)" if bare[1:] else ""
            self.document.notice(f"this has no coordinates, and is skipped{more}.", bare[0].place)
        self.rows = [row for row, _ in found]
        self.systems = [wkt.system(row[column]) for row in self.rows]
        return [[numerals.Typed(word) for word in point] for _, point in found]

    @property
    def is_pair(self) -> bool:
        """Whether one column holds both coordinates."""
        return len({column for role, column in self.roles.items() if role in _AXES}) == 1

    @property
    def has_shapes(self) -> bool:
        """Whether the rows are the points of a map, in whichever format."""
        return bool(self.systems)

    @property
    def is_settled(self) -> bool:
        """Whether the user has said what the coordinates are."""
        return any(role in self.chosen for role in _AXES)

    def heading(self, role: str) -> str:
        """The heading of a role's column, if it has one."""
        return self.header[self.roles[role]] if role in self.roles else ""

    def rename(self, renamed: dict[str, str]) -> None:
        """Give columns other roles."""
        self.roles = {renamed.get(role, role): column for role, column in self.roles.items()}
        self.cells = {renamed.get(role, role): cells for role, cells in self.cells.items()}

    def advice(self, renamed: dict[str, str], **more: int) -> str:
        """The `columns=` that gives this reading, but with some roles renamed or added."""
        roles = [(renamed.get(r, r), c) for r, c in (self.roles | more).items() if r != "kind"]
        roles.sort(key=lambda pair: pair[1])
        if self.is_map and not (self.chosen and isinstance(self.chosen, dict)):
            return 'columns="' + ",".join(role for role, _ in roles if role in _AXES) + '"'
        said = {r: self.header[c] for r, c in roles if r in (*_AXES, *more, *self.chosen)}
        if isinstance(self.chosen, dict) and all(h and not {*h} & {*',="'} for h in said.values()):
            said |= {role: "" for role, heading in self.chosen.items() if not heading}
            return 'columns="' + ",".join(map("=".join, said.items())) + '"'
        order = [[role for role, c in roles if c == k] or ["-"] for k in range(roles[-1][1] + 1)]
        return 'columns="' + ",".join(map(",".join, order)) + '"'

    def numbers(self, role: str, empty: float | None = None) -> list[float]:
        """A role's cells as numbers within its range. An empty cell is an error, or `empty`."""
        least, most, wanted = _RANGES[role]
        mark = self.decimal_mark(role)
        values = []
        for j, cell in enumerate(self.cells[role]):
            readings = numerals.readings(cell) if role == "battery" or "%" not in cell else {}
            value = readings.get(mark, next(iter(readings.values()), None)) if cell else empty
            if value is None and role in ("lon", "lat"):
                value = angles.degrees(cell, "EW" if role == "lon" else "NS")
            if value is None:
                problem = f"{shown(cell)} is not a number" if cell else "the cell is empty"
                raise self.error(j, role, f"{problem}; give {wanted}{self._way_out(role)}.")
            if value < least or value > most:
                remedy = f"give {wanted}{self._way_out(role, value)}"
                raise self.error(j, role, f"{shown(cell)} is out of range; {remedy}.")
            values.append(value)
        return values

    def _way_out(self, role: str, value: float | None = None) -> str:
        if role == "battery" and self.has_shapes:
            return ', or ignore the field with columns="battery="'
        if value is None:
            return ", or delete the row"
        if role == "battery" and not self.header.cells:
            return f". If the column holds something else, give {self.advice({role: '-'})}"
        if role not in ("lon", "lat"):
            return ""
        swapped = self.advice({"lon": "lat", "lat": "lon"})
        hint = f". The columns may be swapped: if so, give {swapped}" if abs(value) <= 180 else ""
        return f"{hint}. If they lie on a plane, give {self.advice({'lon': 'x', 'lat': 'y'})}"

    def decimal_mark(self, role: str) -> str:
        """The mark for cells such as 1,234: what the column shows, else the table, else a guess."""
        cells = self.cells[role]
        doubtful = [j for j, c in enumerate(cells) if len(set(numerals.readings(c).values())) > 1]
        if not doubtful:
            return "."
        j, cell = doubtful[0], cells[doubtful[0]]
        others = (c for other in self.cells.keys() & _RANGES for c in self.cells[other])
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

    def place(self, j: int, role: str) -> tuple[str, str]:
        """Where a terminal's cell is."""
        is_column = role in self.roles and not self.is_map
        return self.rows[j].place, f"column {self.roles[role] + 1} ({role})" if is_column else role

    def error(self, j: int, role: str, message: str) -> InputError:
        """An error to raise about a terminal's cell."""
        return self.document.error(message, *self.place(j, role))
