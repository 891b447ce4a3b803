"""The terminals' cells by role: how to read them as numbers, and how to speak of them."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..network import Floats
from . import angles, numerals, wkt
from .cells import Chosen, Grid, Row
from .document import Document, more, shown
from .headings import AXES

Roles = dict[str, int]  # the column of each; two coordinates may share one, in this order

# For each role that is a number: its least and greatest value, and what to give.
_RANGES = {
    **dict.fromkeys(("x", "y"), (-1e150, 1e150, "a number such as 12.5")),
    "lon": (-180, 360, "a longitude in degrees, from -180 to 180"),
    "lat": (-90, 90, "a latitude in degrees, from -90 to 90"),
    "battery": (0, 100, "a level from 0 to 100"),
    **dict.fromkeys(("drain", "charge"), (0, 1e150, "percentage points a step, from 0")),
}


@dataclass
class Table:
    """A row for each terminal."""

    document: Document
    grid: Grid
    header: Row
    rows: list[Row]
    chosen: Chosen
    roles: Roles = field(default_factory=dict)
    cells: dict[str, list[str]] = field(default_factory=dict)
    has_shapes: bool = False  # whether the rows are the points of a map, in whichever format
    notices: list[str] = field(default_factory=list)  # its own, since it may not be the one chosen
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    crs: str | None = None
    system: str = "a plane, in the file's own unit"
    is_on_earth: bool = False  # placed by longitude and latitude, beyond reasonable doubt

    def cut(self) -> None:
        """Fill `cells`. A cell that holds a whole position is cut in two."""
        axes, pairs = self.axes, []
        column = self.roles[axes[0]]
        if self.is_pair and (self.grid.is_map or any(wkt.is_shape(r[column]) for r in self.rows)):
            pairs = self._keep_points(column)
        self.document.check_size(len(self.rows))
        self.cells = {role: [row[c] for row in self.rows] for role, c in self.roles.items()}
        if self.is_pair:
            pairs = pairs or [numerals.pair(row[column]) for row in self.rows]
            if [] in pairs:
                problem = f"{shown(self.rows[pairs.index([])][column])} is not a pair"
                remedy = "write one such as 59.9, 10.7, or delete the row"
                raise self.error(pairs.index([]), axes[0], f"{problem}; {remedy}.")
            self.cells |= {axis: [pair[k] for pair in pairs] for k, axis in enumerate(axes)}

    def _keep_points(self, column: int) -> list[list[str]]:
        """Leave one row for each point among the shapes, and return their coordinates."""
        found = [(row, point) for row in self.rows for point in wkt.points(row[column])]
        others = sum(wkt.others(row[column]) for row in self.rows)
        bare = [r for r in self.rows if not wkt.points(r[column]) and not wkt.others(r[column])]
        if not found:
            problem = "it has no coordinates, and an address is not enough"
            if others:
                problem = f"it has only lines and polygons ({others}), and no points"
            raise self.document.error(f"{problem}; put a marker on each terminal.")
        if others:
            self.notice(f"only points are read, so its lines and polygons ({others}) are skipped.")
        if bare:
            self.notice(f"this has no coordinates, and is skipped{more(bare)}.", bare[0].place)
        self.rows = [replace(r, system=r.system or wkt.system(r[column])) for r, _ in found]
        self.has_shapes = True
        return [[numerals.Typed(word) for word in point] for _, point in found]

    @property
    def axes(self) -> list[str]:
        """The roles of the two coordinates."""
        return [role for role in self.roles if role in AXES]

    @property
    def is_pair(self) -> bool:
        """Whether one column holds both coordinates."""
        return len({self.roles[axis] for axis in self.axes}) == 1

    @property
    def is_settled(self) -> bool:
        """Whether the user has said what the coordinates are."""
        return any(role in self.chosen for role in AXES)

    def heading(self, role: str) -> str:
        """The heading of a role's column, if it has one."""
        return self.header[self.roles[role]] if role in self.roles else ""

    def rename(self, renamed: dict[str, str]) -> None:
        """Give columns other roles."""
        self.roles = {renamed.get(role, role): column for role, column in self.roles.items()}
        self.cells = {renamed.get(role, role): cells for role, cells in self.cells.items()}

    def advice(self, renamed: dict[str, str], **added: int) -> str:
        """The `columns=` that gives this reading, with some roles added or renamed ("-" drops)."""
        roles = {renamed.get(r, r): c for r, c in (self.roles | added).items() if r != "kind"}
        if self.grid.is_map and self.is_pair and {*renamed, *added, *self.chosen} <= {*AXES}:
            return 'columns="' + ",".join(role for role in roles if role in AXES) + '"'
        if isinstance(self.chosen, dict) and (self.header.cells or self.chosen):
            changed = {*added, *renamed}
            said = changed if changed - {*AXES} else AXES
            kept = {r: c for r, c in roles.items() if r in (*said, *self.chosen) and r != "-"}
            named = {r: "" for r in [*self.chosen, *renamed] if r not in (*AXES, *roles)}
            named |= {r: self.document.spelled(kept[r]) for r in sorted(kept, key=kept.__getitem__)}
            return 'columns="' + ",".join(map("=".join, named.items())) + '"'
        order = ([r for r in roles if roles[r] == c] for c in range(max(roles.values()) + 1))
        return 'columns="' + ",".join(",".join(each) or "-" for each in order) + '"'

    def numbers(self, role: str, empty: float | None = None) -> list[float]:
        """A role's cells as numbers within its range. An empty cell is an error, or `empty`."""
        least, most, wanted = _RANGES[role]
        mark = self._decimal_mark(role)
        values = []
        for j, cell in enumerate(self.cells[role]):
            readings = {} if role in AXES and "%" in cell else numerals.readings(cell)
            value = readings.get(mark, next(iter(readings.values()), None)) if cell else empty
            if value is None and role in ("lon", "lat"):
                value = angles.degrees(cell, "EW" if role == "lon" else "NS")
            if value is None or value < least or value > most:
                problem = "is not a number" if value is None else "is out of range"
                problem = f"{shown(cell)} {problem}" if cell else "the cell is empty"
                raise self.error(j, role, f"{problem}; give {wanted}{self._way_out(role, value)}.")
            values.append(value)
        return values

    def _way_out(self, role: str, value: float | None) -> str:
        if role not in AXES:
            return f", or ignore the column with {self.advice({role: '-'})}"
        if value is None or role in ("x", "y"):
            return ", or delete the row"
        hint = f". If they lie on a plane, give {self.advice({'lon': 'x', 'lat': 'y'})}"
        if abs(value) <= 180:
            swapped = self.advice({"lon": "lat", "lat": "lon"})
            return f". The columns may be swapped: if so, give {swapped}{hint}"
        if value % 1 or abs(value) < 1000:
            return hint
        # A national grid's metres have six or seven digits throughout.
        sizes = {(a, len(re.sub(r"\D", "", cell))) for a in self.axes for cell in self.cells[a]}
        may_be_grid = len(sizes) == 2 and {size for _, size in sizes} <= {6, 7}
        return (
            ". Its decimal point seems lost, as when a spreadsheet takes it for a thousands "
            f"separator: put it back, or import the original again as text{hint * may_be_grid}"
        )

    def _decimal_mark(self, role: str) -> str:
        """The mark for cells such as 1,234: what the column shows, else the table, else a guess."""
        cells, separator = self.cells[role], self.grid.separator
        doubtful = [j for j, c in enumerate(cells) if len(set(numerals.readings(c).values())) > 1]
        if not doubtful:
            return "."
        j, cell = doubtful[0], cells[doubtful[0]]
        others = (c for other in (*self.axes, "battery") for c in self.cells.get(other, []))
        marks = numerals.decimal_marks(cells) or numerals.decimal_marks(others)
        remedy = "write numbers with one decimal mark and no thousands separator"
        if len(marks) > 1 or (not marks and len({"," in cells[k] for k in doubtful}) > 1):
            raise self.error(j, role, f"{shown(cell)} is ambiguous beside the others; {remedy}.")
        if marks:
            mark = marks.pop()
            certain = all(mark in cells[k] for k in doubtful)
        else:  # thousands of degrees or per cent make no sense
            mark = "," if "," in cell and (separator != "," or role not in "xy") else "."
            certain = role not in "xy" or ("," in cell) == (separator == ";")
        if not certain:
            value = numerals.readings(cell)[mark]
            message = f"{shown(cell)} is read as {value:g}; if that is wrong, {remedy}."
            self.notice(message, *self.place(j, role))
        return mark

    def place(self, j: int, role: str) -> tuple[str, str]:
        """Where a terminal's cell is."""
        is_column = role in self.roles and not self.grid.is_map
        return self.rows[j].place, f"column {self.roles[role] + 1} ({role})" if is_column else role

    def notice(self, message: str, *place: str) -> None:
        """Note a guess."""
        self.notices.append(str(self.document.error(message, *place)))

    def error(self, j: int, role: str, message: str) -> InputError:
        """An error to raise about a terminal's cell."""
        return self.document.error(message, *self.place(j, role))
