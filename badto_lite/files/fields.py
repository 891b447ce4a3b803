"""Which column holds what: as the user says, else as the header says, else a guess."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from ..errors import InputError
from . import angles, compass, headings, wkt
from .cells import Chosen, Grid, Row
from .document import Document, shown
from .numerals import is_count, is_number, pair, readings
from .table import Roles

Columns = str | Sequence[str | None] | Mapping[str, str | None]

_AXES = ("x", "y", "lon", "lat")
_ROLES = (*_AXES, "battery", "name", "id", "source", "ns", "ew")
_FORMS = 'name them in order, as columns="name,x,y,battery" (with - to skip one)'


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
        raise InputError(
            f"columns is {list(columns)}; name x and y, or lon and lat, and no role twice."
        )
    return roles


def _role(word: object) -> str:
    role = headings.role(str(word)) or str(word).strip().lower()
    if role not in _ROLES:
        raise InputError(
            f"columns has the role {word!r}; choose from {', '.join(_ROLES)}, "
            'or give a role its heading, as columns="x=Ost,y=Nord".'
        )
    return str(role)


def find_roles(
    document: Document, grid: Grid, header: Row | None, rows: list[Row], chosen: Chosen
) -> Roles:
    """The column of each role, with exactly one pair of coordinates among them."""
    if header and grid.is_map:
        return _of_map(document, header, chosen)
    if isinstance(chosen, list):
        roles = _in_order(document, header, rows, chosen)
    elif header:
        roles = _by_heading(document, header, chosen)
        roles = _completed(document, header, rows, chosen, roles)
    elif chosen:
        raise document.error(f"there is no header to find those columns in; {_FORMS}.")
    else:
        return _guess(document, rows)
    planar, spherical = {"x", "y"} <= roles.keys(), {"lon", "lat"} <= roles.keys()
    if header and not planar and not spherical:
        raise document.error(
            f"the columns {', '.join(map(shown, header.cells[:12]))} include no coordinates; "
            f"head two of them x and y (or longitude and latitude), or {_FORMS}. "
            "For degrees, write lon and lat. If this line is a title, start it with #.",
            header.place,
        )
    if planar and spherical:
        planar = not {"lon", "lat"} & set(chosen) or "x" in chosen
        if planar and "x" not in chosen:
            document.notice("x and y are used, not the longitude and latitude beside them.")
    unused = ("lon", "lat") if planar else ("x", "y")
    return {role: column for role, column in roles.items() if role not in unused}


def _of_map(document: Document, header: Row, chosen: Chosen) -> Roles:
    """The shapes give the coordinates, whatever fields there are, unless the user names some."""
    if isinstance(chosen, list) and (len(chosen) > 2 or None in chosen):
        raise document.error(
            'a map has no order of columns; name a field, as in columns="battery=level", or say '
            'what its coordinates are, as in columns="x,y".'
        )
    named = chosen if isinstance(chosen, dict) else dict.fromkeys(map(str, chosen), header[0])
    if not headings.has_coordinates(named):
        named = named | {"x": header[0], "y": header[0]}
    roles = _by_heading(document, header, named | {a: "" for a in _AXES if a not in named})
    if "name" not in roles and "id" not in named and "title" in header.cells:
        roles["name"] = header.cells.index("title")
    return roles


def _positions(rows: list[Row], column: int) -> bool:
    """Whether most of a column's cells hold both coordinates."""
    cells = [row[column] for row in rows if row[column]]
    return 0 < sum(wkt.is_shape(cell) or bool(pair(cell)) for cell in cells) >= len(cells) / 2


def _in_order(
    document: Document, header: Row | None, rows: list[Row], chosen: list[str | None]
) -> Roles:
    roles, shift = {}, 0
    for k, role in enumerate(chosen):
        if role in _AXES and k and chosen[k - 1] in _AXES and _positions(rows, k - 1):
            shift = 1  # a column of pairs takes two roles
        if role:
            roles[role] = k - shift
    width = max(len(row.cells) for row in [*rows, header or rows[0]])
    if max(roles.values()) >= width:
        raise document.error(f"{len(chosen)} columns are named, but it has {width}; name fewer.")
    for role, column in roles.items():
        if header and headings.role(header[column]) not in (role, "name", "id", "kind", None):
            document.notice(f"the column headed {shown(header[column])} is read as {role}.")
    return roles


def _completed(
    document: Document, header: Row, rows: list[Row], chosen: dict[str, str], roles: Roles
) -> Roles:
    """The roles that plain headings gave, and what less plain ones add."""
    taken = {column for role, column in roles.items() if role not in _AXES}
    groups = headings.prefixed(["" if c in taken else h for c, h in enumerate(header.cells)])
    columns = range(len(header.cells))
    if headings.has_coordinates(roles):
        # A map's export has no x and y for its lines, but has shapes for all.
        gaps = any(not row[roles[a]] for row in rows for a in _AXES if a in roles)
        shapes = [c for c in columns if gaps and any(wkt.is_shape(row[c]) for row in rows)]
        if shapes and not chosen.keys() & _AXES:
            roles = {r: c for r, c in roles.items() if r not in _AXES}
            roles |= dict.fromkeys("xy", shapes[0])
        for rest in groups.keys() & {"min", "mins", "minutes"}:
            axis, column = next(iter(groups[rest].items()))
            if axis in roles and all(row[roles[axis]].lstrip("-").isdigit() for row in rows):
                raise document.error(
                    f"the column {shown(header[column])} holds minutes; put each angle in one "
                    "cell, as 53.265 or 53 15 54 N.",
                    header.place,
                )
    elif chosen.keys() & _AXES:
        return roles  # the user has named one coordinate, and no guess may replace it
    elif len(groups) > 1:
        first = next(iter(groups.values()))
        choice = ",".join(f"{axis}={header[column]}" for axis, column in first.items())
        raise document.error(
            f'there are {len(groups)} pairs of coordinates; choose one, as in columns="{choice}".',
            header.place,
        )
    elif groups:
        ((prefix, found),) = groups.items()
        roles = {r: c for r, c in roles.items() if r not in _AXES} | found
        for column in reversed(columns):  # the others with that prefix, such as stop_name
            role = headings.role(header[column], prefix)
            is_free = column not in roles.values() and role not in (*chosen, *_AXES, None)
            if is_free and "".join(headings.words(header[column])).startswith(prefix):
                roles[str(role)] = column
    elif paired := [c for c in columns if _positions(rows, c)]:
        column = max(paired, key=lambda c: any(wkt.points(row[c]) for row in rows))
        roles = {r: c for r, c in roles.items() if r not in _AXES and c != column}
        roles |= dict.fromkeys("xy", column)
    is_named = {"name", "id"} & {*roles, *chosen}
    if not is_named and 0 not in roles.values() and headings.may_be_id(header[0]):
        roles["id"] = 0
    return roles


def _by_heading(document: Document, header: Row, chosen: dict[str, str]) -> Roles:
    roles = {}
    folded = [cell.casefold() for cell in header.cells]
    for role, heading in chosen.items():
        if heading and heading.casefold() not in folded:
            raise document.error(
                f"no column is headed {shown(heading)}; "
                f"choose from {', '.join(map(shown, header.cells[:12]))}.",
                header.place,
            )
        if heading:
            exact = heading in header.cells
            roles[role] = header.cells.index(heading) if exact else folded.index(heading.casefold())
    found = [None if c in roles.values() else headings.role(h) for c, h in enumerate(header.cells)]
    for role in (*_ROLES, "kind"):
        matches = [column for column, word in enumerate(found) if word == role]
        if role in chosen or not matches or (role == "name" and "id" in chosen):
            continue
        matches.sort(key=lambda column: folded[column] != role)  # "id" beats "substation_id"
        if len(matches) > 1 and role not in ("name", "id", "kind"):
            first, second = (f"{c + 1} ({shown(header[c])})" for c in matches[:2])
            raise document.error(
                f"columns {first} and {second} could both be {role}; rename one, "
                f'or choose with columns="{role}={header[matches[0]]}".',
                header.place,
            )
        roles[role] = matches[0]
    return roles


def _numeric(document: Document, rows: list[Row], cells: dict[int, list[str]]) -> list[int]:
    """The columns of numbers. One that holds both coordinates is listed twice."""
    angular = [c for c in cells if all(map(angles.is_marked, cells[c]))]
    valid = is_number if len(angular) > 1 else readings
    share = {c: sum(bool(valid(x)) for x in cells[c]) / sum(map(bool, cells[c])) for c in cells}
    # A name may be a number here and there, but a column of numbers with slips is still one.
    numeric = [c for c in cells if share[c] >= 0.5 or (share[c] > 0 and c != min(cells))]
    if not any(a in numeric and b in numeric for a, b in pairwise(cells)):
        for column in (c for c in cells if _positions(rows, c)):
            return sorted([*(c for c in numeric if c != column), column, column])
    if len(cells) < 2:
        raise document.error("there is only one column; give x and y for each terminal.")
    return numeric if numeric[1:] else list(cells)[-2:]  # reading will point at the bad cell


def _guess(document: Document, rows: list[Row]) -> Roles:
    """Bare columns are [id] x y [battery] [source], with perhaps a name before or after them."""
    width = max(len(row.cells) for row in rows)
    cells = {c: [row[c] for row in rows] for c in range(width) if any(row[c] for row in rows)}
    letters = compass.lettered(rows)
    if letters["ns"] and letters["ew"] and letters["ns"] != letters["ew"] and len(cells) > 2:
        cells = {c: cells[c] for c in cells if c not in letters["ns"] + letters["ew"]} or cells
    numeric = _numeric(document, rows, cells)
    text = [c for c in cells if c not in numeric]
    roles = {"name": text[0]} if text else {}
    lead, last = cells[numeric[0]], cells[numeric[-1]]
    whole = [int(cell) for cell in lead] if all(map(is_count, lead)) and len(lead) > 1 else []
    counts = any(whole == list(range(start, start + len(rows))) for start in (0, 1))
    per_cent = any("%" in cell for cell in last)  # so the last column is no coordinate
    if counts and len(numeric) >= (4 if per_cent else 3):
        roles["id"] = numeric.pop(0)
    if len(numeric) == 4 and sorted(last) == ["0"] * (len(rows) - 1) + ["1"]:
        roles["source"] = numeric.pop()
    if len(numeric) > 3:
        raise document.error(
            f"there is no header to say what its columns hold; add one, or {_FORMS}."
        )
    if any(c not in numeric for c in cells if numeric[0] < c < numeric[1]):
        numeric = [c for c in cells if c >= numeric[0]]  # no name stands between x and y
    roles |= dict(zip(("x", "y", "battery"), numeric, strict=False))

    order = ", ".join(sorted(roles, key=roles.__getitem__))
    rising = bool(whole) and not per_cent and whole == sorted(set(whole))
    if roles.keys() - {"x", "y", "battery"} or (rising and "battery" in roles):
        same = ",".join(",".join(r for r in roles if roles[r] == c) or "-" for c in range(width))
        other = "x,y,battery" if "id" in roles else "id,x,y" if rising else same
        if angles.is_marked(cells[roles["x"]][0]) or roles["x"] == roles["y"]:
            other = same.replace("x", "lat").replace(",y", ",lon")
        document.notice(
            f"there is no header, so the columns are read as {order}; "
            f'if that is wrong, name them, as in columns="{other}".'
        )
    return roles
