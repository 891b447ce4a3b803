"""Where a table's terminals stand: whether its numbers are degrees or a plane, and which way up."""

import re

import numpy as np

from ..network import Floats
from . import angles, compass, headings, systems, zones
from .projection import to_metres
from .table import Table

LON_FIRST, LAT_FIRST = {"x": "lon", "y": "lat"}, {"x": "lat", "y": "lon"}


def points(table: Table) -> list[tuple[float, float]]:
    """The terminals on a plane."""
    system = zones.code(table)
    if "x" in table.roles and not table.is_settled:
        if system in zones.MERCATOR:
            xy = np.column_stack([table.numbers("x"), table.numbers("y")])
            lon, lat = systems.to_degrees("EPSG:3857", xy).T
            return to_metres(table.document, lon, lat)
        table.rename(_as_degrees(table, system))
    compass.apply(table)
    first, second = ("lon", "lat") if "lon" in table.roles else ("x", "y")
    xy = np.column_stack([table.numbers(first), table.numbers(second)])
    if first == "lon":
        flat = to_metres(table.document, xy[:, 0].tolist(), xy[:, 1].tolist())
    else:
        flat = [(x, y) for x, y in xy.tolist()]
        zones.check_zones(table, xy)
        if system and (crs := systems.named(system)) and crs.is_projected:
            table.document.crs = crs.to_string()
        _doubt_the_plane(table, xy)
    _doubt_strays(table, xy, np.array(flat))
    return flat


def _as_degrees(table: Table, system: str) -> dict[str, str]:
    """What x and y stand for, if the file shows that they are degrees. The first sign decides."""
    first = table.cells["x"][0]
    if side := angles.side(first) or compass.side_of_x(table):
        return LAT_FIRST if side in "NS" else LON_FIRST
    if said := _said(table):
        return said
    if not table.is_pair and not system and not angles.is_marked(first):
        return {}
    values = [angles.degrees(cell) for role in "xy" for cell in table.cells[role]]
    is_large = any(abs(value or 0) > 360 for value in values)
    is_whole = all(re.fullmatch(r"[-+]?\d+", cell) for role in "xy" for cell in table.cells[role])
    is_xy = not table.has_shapes and headings.words(table.heading("x")) in (["xy"], ["x", "y"])
    if system:
        is_plane = not zones.is_geographic(system, is_large)
    else:
        is_plane = table.is_pair and (is_large or is_xy or (is_whole and not table.is_map))
    if is_plane:
        if table.is_pair:
            table.document.notice("the coordinates are read as a plane, in their own unit.")
        return {}
    if table.has_shapes and not system and not table.is_map:
        table.document.notice(
            f"its points are read as degrees; if they lie on a plane, give {table.advice({})}."
        )
    if table.has_shapes or (table.header.cells and not table.is_pair):
        return LON_FIRST
    table.document.notice(
        "each position is read as latitude first, as web maps give it; "
        f"if longitude comes first, give {table.advice(LON_FIRST)}."
    )
    return LAT_FIRST


def _said(table: Table) -> dict[str, str]:
    """The reading that a heading asks for: "X (deg)", "X (Latitude)" or "lat/long"."""
    x, y = (table.heading(role) for role in "xy")
    if table.is_pair:
        named = re.findall("lat|lon|lng", x.lower())
        return {} if len(named) != 2 else LAT_FIRST if named[0] == "lat" else LON_FIRST
    if "lat" in _axes(x) or _axes(y) == {"lon"}:
        return LAT_FIRST
    is_angle = re.search(r"[°º]|\bdeg(rees?)?\b", " ".join([x, y, *headings.words(f"{x} {y}")]))
    return LON_FIRST if is_angle or _axes(x) | _axes(y) else {}


def _axes(heading: str) -> set[str | None]:
    """Which of lon and lat a heading has in brackets. "Long side" is neither."""
    return {headings.role(headings.unit(heading))} & {"lon", "lat"}


def _doubt_the_plane(table: Table, xy: Floats) -> None:
    notice = table.document.notice
    x_unit, y_unit = (headings.unit(table.heading(role)) for role in "xy")
    if x_unit and y_unit and x_unit != y_unit:
        notice(f"x is in {x_unit!r} and y in {y_unit!r}; both are read as one unit.")
    named = {headings.role(w) for role in "xy" for w in headings.words(table.heading(role))}
    if table.is_settled:
        if _said(table) or named >= {"lon", "lat"}:
            notice("its headings speak of degrees, but x and y are read as a plane, as asked.")
            return
        # Under headings that we do not know, the user may have meant only "the coordinates".
        if table.is_pair or not table.header.cells or headings.role(table.heading("x")):
            return
    is_length = any(headings.is_length(table.heading(role)) for role in "xy")
    could_be_degrees = not is_length and _look_like_degrees(xy)
    if could_be_degrees:
        # A map program writes x for the longitude; people write the latitude first.
        x_fits, y_fits = abs(xy).max(axis=0) <= 90
        lat_first = x_fits and not (y_fits and table.header.cells)
        notice(
            "x and y are read as a plane, but look like degrees, which would distort the lengths; "
            f"if they are, give {table.advice(LAT_FIRST if lat_first else LON_FIRST)}."
        )
    if not table.header.cells and _may_be_heights(table, xy, could_be_degrees):
        notice(
            "there is no header, so the third number is read as a battery level; "
            f"if it is a height, give {table.advice({'battery': '-'})}."
        )


def _look_like_degrees(xy: Floats) -> bool:
    """In range, and not round, nor laid out from the origin or round it, as a drawing's are."""
    smaller, larger = sorted(abs(xy).max(axis=0))
    if smaller > 90 or not 1.5 < larger <= 180:
        return False
    xy = xy[xy.any(axis=1)]  # (0, 0) may stand for a missing position
    span = np.ptp(xy, axis=0).max()
    from_origin = abs(xy.min(axis=0)).max() <= span / 10
    round_origin = abs(xy.mean(axis=0)).max() <= span / 100  # as a saved map is
    is_fine = np.mean(xy % 0.25 != 0) > 0.5
    return bool(0 < span < 1 or (is_fine and not from_origin and not round_origin))


def _may_be_heights(table: Table, xy: Floats, are_degrees: bool) -> bool:
    """Batteries show themselves: by a per cent sign, a source that is fullest, or a tiny site."""
    if "battery" not in table.cells or "source" in table.cells:
        return False
    levels = table.numbers("battery")
    if levels[0] == 100 or any("%" in cell for cell in table.cells["battery"]):
        return False
    if are_degrees or abs(xy).max() > 10_000:  # a survey
        return True
    is_tiny = max(levels) > 5 * np.ptp(xy, axis=0).max()
    return levels[0] < max(*levels, 50) and not is_tiny


def _doubt_strays(table: Table, xy: Floats, flat: Floats) -> None:
    """A position that is missing is often written as (0, 0), and one may have been swapped."""
    distances = np.hypot(*(flat - np.median(flat, axis=0)).T)
    usual, at_origin = np.median(distances), ~xy.any(axis=1)
    ratio = np.where(at_origin, 3, 100) if "lon" in table.roles else np.where(at_origin, 100, 1000)
    strays = np.flatnonzero(distances > ratio * usual)
    if usual and len(strays):
        others = f" (so do {len(strays) - 1} more)" if len(strays) > 1 else ""
        x, y = xy[strays[0]]
        table.document.notice(
            f"this lies far from the rest, at ({x:g}, {y:g}){others}; "
            "if its position is unknown or wrong, delete or mend it.",
            table.rows[strays[0]].place,
        )
