"""Which column holds what: as the user says, else as the header says, else a guess."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice, pairwise

from ..errors import InputError
from . import angles, compass, headings, wkt
from .cells import Chosen
from .document import shown
from .headings import AXES
from .numerals import is_count, is_number, pair, readings
from .table import Roles, Table

Columns = str | Sequence[str | None] | Mapping[str, str | None]

_ROLES = (*AXES, "battery", "name", "id", "source", "drain", "charge", "ns", "ew")
_FORMS = 'name them in order, as columns="name,x,y,battery" (with - to skip one)'
_FINE = re.compile(r"-?1?\d?\d[.,]\d{4}").match  # a number that is written as degrees are


def checked_columns(columns: Columns | None) -> Chosen:
    """The user's `columns`, in one of two plain forms."""
    if isinstance(columns, str):
        parts = [part.strip() for part in columns.split(",")]
        if "=" in columns:
            columns = {key: value for key, _, value in (part.partition("=") for part in parts)}
        else:
            columns = parts if len(parts) > 1 else columns.split()
    if columns is None:
        return {}
    if isinstance(columns, Mapping):
        return {_role(key): str(value or "").strip() for key, value in columns.items()}
    if not isinstance(columns, Sequence):
        raise InputError(f"columns is {columns!r}; {_FORMS}.")
    roles = [None if word in (None, "", "-", "_") else _role(word) for word in columns]
    named = [role for role in roles if role]
    if len(set(named)) < len(named) or not headings.has_coordinates(named):
        raise InputError(f"columns is {roles}; name x and y, or lon and lat, and no role twice.")
    return roles


def _role(word: object) -> str:
    role = headings.role(str(word)) or str(word).strip().lower()
    if role not in _ROLES:
        raise InputError(
            f"columns has the role {word!r}; choose from {', '.join(_ROLES)}, "
            'or give a role its heading, as columns="x=Ost,y=Nord".'
        )
    return str(role)


def find_roles(table: Table) -> list[Roles]:
    """The column of each role, once for each pair of coordinates that the table may have."""
    chosen, header = table.chosen, table.header
    if isinstance(chosen, list):
        if not table.grid.is_map:
            return [_in_order(table, chosen)]
        if len(chosen) > 2:
            remedy = 'name a field, as in columns="battery=level", or give only columns="x,y"'
            raise table.document.error(f"a map has no order of columns; {remedy}.")
        table.chosen = chosen = dict.fromkeys(map(str, chosen), header[0])
    said = {role: _column(table, label) for role, label in chosen.items() if label}
    names = ["" if c in said.values() else heading for c, heading in enumerate(header.cells)]
    place = {role: said.pop(role) for role in list(said) if role in AXES}
    places = _places(table, names, place) if header.cells or place else []
    if header.cells and places:
        roles = _by_heading(table, names, places[0])
    elif places:  # a bare table may defy the guess, now that the user has done the hard part
        roles = {r: c for r, c in _guess(table).items() if r in ("name", "id")}
    elif header.cells or place:
        remedy = f"head two of them x and y, or lon and lat; or {_FORMS}"
        raise _error(table, f"the columns {_listed(table)} include no coordinates; {remedy}.")
    elif not (roles := _guess(table)):
        problem = "there is no header to say what its columns hold"
        raise table.document.error(f"{problem}; add one, or {_FORMS}.")
    else:
        places = [{axis: roles.pop(axis) for axis in "xy"}]
    roles = {r: c for r, c in roles.items() if r not in chosen and c not in said.values()}
    return [{r: c for r, c in roles.items() if c not in p.values()} | said | p for p in places]


def _error(table: Table, message: str) -> InputError:
    return table.document.error(message, table.header.place or table.rows[0].place)


def _ambiguous(table: Table, problem: str, choices: list[Roles]) -> InputError:
    choice = max(choices, key=lambda roles: all(_FINE(table.rows[0][c]) for c in roles.values()))
    named = ",".join(f"{role}={table.document.spelled(c)}" for role, c in choice.items())
    return _error(table, f'{problem}; choose one, as in columns="{named}".')


def _listed(table: Table) -> str:
    return ", ".join(map(shown, table.document.labels[:12]))


def _column(table: Table, label: str) -> int:
    """The column with this heading, in any case, or the one called "column 3"."""
    numbers = [f"column {c + 1}" for c in range(len(table.document.labels))]
    folded = [cell.casefold() for cell in table.header.cells]
    for names, name in (table.header.cells, label), (folded, label.casefold()), (numbers, label):
        if name in names:
            return names.index(name)
    raise _error(table, f"no column is headed {shown(label)}; choose from {_listed(table)}.")


def _positions(table: Table, column: int) -> bool:
    """Whether most of a column's cells hold both coordinates."""
    cells = [row[column] for row in table.rows if row[column]]
    return 0 < sum(wkt.is_shape(cell) or bool(pair(cell)) for cell in cells) >= len(cells) / 2


def _in_order(table: Table, chosen: list[str | None]) -> Roles:
    roles, shift, document = {}, 0, table.document
    for k, role in enumerate(chosen):
        if role in AXES and k and chosen[k - 1] in AXES and _positions(table, k - 1):
            shift = 1  # a column of pairs takes two roles
        if role:
            roles[role] = k - shift
    if max(roles.values()) >= (width := len(document.labels)):
        raise document.error(f"{len(chosen)} columns are named, but it has {width}; name fewer.")
    for role, column in roles.items():
        if headings.role(table.header[column]) not in (role, "name", "id", "kind", "charge", None):
            table.notice(f"the column headed {shown(table.header[column])} is read as {role}.")
    unused = ("x", "y") if {"lon", "lat"} <= roles.keys() else ("lon", "lat")
    return {role: column for role, column in roles.items() if role not in unused}


def _headed(table: Table, names: list[str], roles: Sequence[str], is_one: bool) -> Roles:
    """The columns whose headings give all these roles, if any do. Two may be one too many."""
    found = {}
    for role in roles:
        columns = [c for c, name in enumerate(names) if headings.role(name) == role]
        if role in table.chosen or not columns:
            return {}
        found[role] = sorted(columns, key=lambda c: names[c].casefold() != role)  # "id", "sub_id"
    ends = [{role: columns[k] for role, columns in found.items()} for k in (0, -1)]
    for role, (one, *others) in found.items():
        if is_one and others:
            both = " and ".join(f"{c + 1} ({shown(names[c])})" for c in (one, others[0]))
            raise _ambiguous(table, f"columns {both} could both be {role}", ends)
    return ends[0]


def _places(table: Table, names: list[str], said: Roles) -> list[Roles]:
    """The columns that may hold the coordinates, those of longitude and latitude first."""
    if said:  # no guess replaces a coordinate that the user has named
        axes = AXES[:2] if said.keys() & {"x", "y"} else AXES[2:]
        said = {axis: column for axis, column in said.items() if axis in axes}
        said |= _headed(table, names, [axis for axis in axes if axis not in said], True)
        return [said] * (len(said) == 2)
    degrees = _headed(table, names, AXES[2:], not table.grid.is_map)
    if table.grid.is_map:
        return [{"x": 0, "y": 0}] + [degrees] * bool(degrees)
    prefixed = headings.prefixed(names)
    for minutes in (prefixed[rest] for rest in prefixed.keys() & {"min", "mins", "minutes"}):
        if degrees and all(row[degrees["lat"]].lstrip("-").isdigit() for row in table.rows):
            problem = f"the column {shown(names[min(minutes.values())])} holds minutes"
            raise _error(table, f"{problem}; put each angle in one cell, as 53 15 54 N.")
    groups = [group for group in prefixed.values() if group.keys().isdisjoint(table.chosen)]
    marked = [name if re.search("(?i)wgs|4326|deg|°", name) else "" for name in names]
    places = [degrees] if degrees else [group for group in groups if "lon" in group]
    places = places or list(filter(None, [_headed(table, marked, AXES[:2], False)]))  # X_WGS84
    if (plane := _headed(table, names, AXES[:2], not places)) and plane not in places:
        places.append(plane)
    elif len(places := places or groups) > 1:
        raise _ambiguous(table, f"there are {len(places)} pairs of coordinates", places)
    taken = {column for place in places for column in place.values()}
    free = [c for c in range(len(names)) if c not in taken]
    shapes = [c for c in free if any(wkt.is_shape(r[c]) and wkt.points(r[c]) for r in table.rows)]
    located = [c for c in free if re.search("(?i)lat|loc|coord|gps|geo|pos", names[c])]
    paired = (c for c in shapes + located + free * (not places) if _positions(table, c))
    return places + [{"x": c, "y": c} for c in islice(paired, 1)]


def _by_heading(table: Table, names: list[str], place: Roles) -> Roles:
    """The roles other than coordinates."""
    roles: Roles = {}
    for role in (*_ROLES[len(AXES) :], "kind"):
        roles |= _headed(table, names, [role], is_one=role in ("battery", "source"))
    for prefix, group in headings.prefixed(names).items():  # stop_name goes with stop_lat
        for column, name in reversed(list(enumerate(names)) if prefix and group == place else []):
            found = headings.role(name, prefix)
            is_free = column not in roles.values() and found not in (*AXES, None)
            if is_free and "".join(headings.words(name)).startswith(prefix):
                roles[str(found)] = column
    if table.grid.is_map and "title" in names:
        roles.setdefault("name", names.index("title"))
    first = "".join(headings.words(names[0]))  # such as "Point" or "moteid"
    is_id = first in headings.THINGS or first.endswith("id")
    if is_id and not {"name", "id"} & {*roles, *table.chosen}:
        roles["id"] = 0
    return {r: c for r, c in roles.items() if r != "name" or "id" not in table.chosen}


def _numeric(table: Table, cells: dict[int, list[str]]) -> list[int]:
    """The columns of numbers. One that holds both coordinates is listed twice."""
    angular = [c for c in cells if all(map(angles.is_marked, cells[c]))]
    valid = is_number if len(angular) > 1 else readings
    share = {c: sum(bool(valid(x)) for x in cells[c]) / sum(map(bool, cells[c])) for c in cells}
    # A name may be a number here and there, but a column of numbers with slips is still one.
    numeric = [c for c in cells if share[c] >= 0.5 or (share[c] > 0 and c != min(cells))]
    if not any(a in numeric and b in numeric for a, b in pairwise(cells)):
        for column in (c for c in cells if _positions(table, c)):
            return sorted([*(c for c in numeric if c != column), column, column])
    if len(cells) < 2:
        raise table.document.error("there is only one column; give x and y for each terminal.")
    return numeric if numeric[1:] else list(cells)[-2:]  # reading will point at the bad cell


def _guess(table: Table) -> Roles:
    """Bare columns are [id] x y [battery] [source], with perhaps a name before or after them."""
    rows, width = table.rows, len(table.document.labels)
    cells = {c: [row[c] for row in rows] for c in range(width) if any(row[c] for row in rows)}
    letters = compass.lettered(rows)
    if letters["ns"] and letters["ew"] and letters["ns"] != letters["ew"] and len(cells) > 2:
        cells = {c: cells[c] for c in cells if c not in letters["ns"] + letters["ew"]} or cells
    numeric = _numeric(table, cells)
    text = [c for c in cells if c not in numeric]
    roles = {"name": text[0]} if text else {}
    lead, last = cells[numeric[0]], cells[numeric[-1]]
    is_apart = any(numeric[0] < c < numeric[1] for c in text)  # no name stands between x and y
    counts = any(_whole(lead) == list(range(start, start + len(rows))) for start in (0, 1))
    per_cent = any("%" in cell for cell in last)  # so the last column is no coordinate
    is_fine = len(numeric) > 2 and all(any(map(_FINE, cells[c])) for c in numeric[1:3])
    is_id = counts or ((is_apart or is_fine) and len({*_whole(lead)}) == len(rows))
    if is_id and len(numeric) >= (4 if per_cent else 3):
        roles["id"] = numeric.pop(0)
    elif is_apart:
        numeric = [c for c in cells if c >= numeric[0]][:3]
    if len(numeric) == 4 and sorted(last) == ["0"] * (len(rows) - 1) + ["1"]:
        roles["source"] = numeric.pop()
    return {} if numeric[3:] else roles | dict(zip(("x", "y", "battery"), numeric, strict=False))


def _whole(cells: list[str]) -> list[int]:
    return [int(cell) for cell in cells] if cells[1:] and all(map(is_count, cells)) else []


def tell_guess(table: Table) -> None:
    """Say how bare columns were read, unless they can hardly be anything else."""
    roles, other = table.roles, {}
    lead = _whole(table.cells.get("x", []))
    if "id" in roles and roles.get("x") == roles["id"] + 1 != roles["y"]:
        other = {"id": "x", "x": "y", "y": "battery", "battery": "-"}
    elif lead and lead == sorted(set(lead)) and "%" not in "".join(table.cells.get("battery", "%")):
        other = {} if "id" in roles else {"x": "id", "y": "x", "battery": "y"}
    if other or roles.keys() & {"name", "id", "source"}:
        order = ", ".join(sorted(roles, key=roles.__getitem__))
        remedy = f"give {table.advice(other)}" if other else "add a header"
        table.notice(f"with no header, it is read as {order}; if that is wrong, {remedy}.")
