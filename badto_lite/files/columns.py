"""Which column holds what: as the user says, else as the header says, else a guess."""

from collections.abc import Mapping, Sequence

from ..errors import InputError
from . import headings
from .document import Document, shown
from .numerals import is_count, is_number
from .rows import Row

Columns = str | Sequence[str | None] | Mapping[str, str | None]
Chosen = list[str | None] | dict[str, str]  # roles in order, or a heading for each role
Roles = dict[str, int]

_ROLES = ("x", "y", "lon", "lat", "battery", "name", "id", "source")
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
    if len(set(named)) < len(named) or not headings.name_coordinates(named):
        raise InputError(
            f"columns is {list(columns)}; name x and y, or lon and lat, and no role twice."
        )
    return roles


def _role(word: object) -> str:
    role = headings.role(str(word))
    if role not in _ROLES:
        raise InputError(
            f"columns has the role {word!r}; choose from {', '.join(_ROLES)}, "
            'or give a role its heading, as columns="x=Ost,y=Nord".'
        )
    return str(role)


def find_roles(document: Document, header: Row | None, rows: list[Row], chosen: Chosen) -> Roles:
    """The column of each role, with exactly one pair of coordinates among them."""
    if isinstance(chosen, list):
        roles = _in_order(document, header, rows, chosen)
    elif header:
        roles = _by_heading(document, header, chosen)
    elif chosen:
        raise document.error(f"there is no header to find those columns in; {_FORMS}.")
    else:
        return _guess(document, rows)
    planar, spherical = {"x", "y"} <= roles.keys(), {"lon", "lat"} <= roles.keys()
    if header and not planar and not spherical:
        raise document.error(
            f"the columns {', '.join(map(shown, header.cells[:12]))} include no coordinates; "
            f"head two of them x and y (or longitude and latitude), or {_FORMS}. "
            "If this line is a title, start it with #.",
            header.place,
        )
    if planar and spherical:
        planar = "lon" not in chosen or "x" in chosen
        if planar and "x" not in chosen:
            document.notice("x and y are used, not the longitude and latitude beside them.")
    unused = ("lon", "lat") if planar else ("x", "y")
    return {role: column for role, column in roles.items() if role not in unused}


def _in_order(
    document: Document, header: Row | None, rows: list[Row], chosen: list[str | None]
) -> Roles:
    roles = {role: column for column, role in enumerate(chosen) if role}
    width = max(len(row.cells) for row in [*rows, header or rows[0]])
    if max(roles.values()) >= width:
        raise document.error(f"{len(chosen)} columns are named, but it has {width}; name fewer.")
    for role, column in roles.items():
        if header and headings.role(header[column]) not in (role, "name", "id", "kind", None):
            document.notice(f"the column headed {shown(header[column])} is read as {role}.")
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


def _guess(document: Document, rows: list[Row]) -> Roles:
    """Bare columns are [id] x y [battery] [source], with perhaps a name before or after them."""
    width = max(len(row.cells) for row in rows)
    cells = {c: [row[c] for row in rows] for c in range(width) if any(row[c] for row in rows)}
    share = {c: sum(map(is_number, cells[c])) / sum(map(bool, cells[c])) for c in cells}
    first = min(cells)
    # A name may be a number here and there, but a column of numbers with slips is still one.
    numeric = [c for c in cells if share[c] >= 0.5 or (share[c] > 0 and c != first)]
    if len(numeric) < 2:
        if len(cells) < 2:
            raise document.error("there is only one column; give x and y for each terminal.")
        numeric = list(cells)[-2:]  # reading them will point at the first bad cell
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
        other = "x,y,battery" if "id" in roles else "id,x,y" if rising else "x,y,-"
        document.notice(
            f"there is no header, so the columns are read as {order}; "
            f'if that is wrong, name them, as in columns="{other}".'
        )
    return roles
