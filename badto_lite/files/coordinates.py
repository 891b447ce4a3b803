"""What a table's coordinates are. Every format comes here, so there is one rule.

Of a table's pairs of coordinates, longitude and latitude win. A pair is what the user says; else
what its cells, its headings or a named system say; else a guess, which a notice tells.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..network import Floats
from . import angles, compass, headings, numerals, systems, zones
from .document import more, shown
from .table import Roles, Table

_LON_FIRST, _LAT_FIRST = {"x": "lon", "y": "lat"}, {"x": "lat", "y": "lon"}
_MOST_STRETCH = 0.005  # a survey's grid keeps within this, and Web Mercator nowhere does


def place(table: Table, choices: list[Roles]) -> Table:
    """The table, placed by the first choice that is in degrees, or else by the first that reads."""
    placed, errors = [], []
    for roles in choices:
        try:
            placed.append(_placed(replace(table, roles=roles, notices=[*table.notices])))
        except InputError as error:
            errors += [] if placed else [error]
    if not placed:
        raise errors[0]
    # The site's own longitude and latitude, repeated on each row, place no terminal.
    spots = [len(np.unique(each.points, axis=0)) for each in placed]
    most = max((n for n, t in zip(spots, placed, strict=True) if not t.is_on_earth), default=0)
    ranks = [(n > most / 2, each.is_on_earth) for n, each in zip(spots, placed, strict=True)]
    best = placed.pop(ranks.index(max(ranks)))
    used = " and ".join(dict.fromkeys(shown(best.heading(axis)) for axis in best.axes))
    if errors and not best.has_shapes:
        best.notices.append(f"{errors[0]} Until then, the coordinates come from {used}.")
    elif placed and not placed[0].is_pair and not (best.has_shapes and placed[0].is_on_earth):
        best.notice(f"it has more than one pair of coordinates; those in {used} are read.")
    return best


def _placed(table: Table) -> Table:
    table.cut()
    name = zones.system_name(table)
    system, is_sure = systems.named(name) if name else None, True
    if "x" in table.roles and not table.is_settled:
        said = _said(table)
        is_sure = bool(said or name or not table.is_pair)
        table.rename(said or (_order(table) if _are_degrees(table, name, system) else {}))
    compass.apply(table)
    axes = ("lon", "lat") if "lon" in table.roles else ("x", "y")
    table.points = xy = np.column_stack([table.numbers(axis) for axis in axes])
    if "x" in table.roles:
        _keep_plane(table, name, system)
    else:
        _project(table, system if system and system.is_geographic else None)
        is_site = np.ptp(xy, axis=0).max() < 1 and (xy != xy.round(2)).any()
        table.is_on_earth = is_sure or (is_site and _may_be_degrees(xy))
    _doubt_strays(table, xy)
    return table


def _said(table: Table) -> dict[str, str]:
    """What x and y stand for, if cells or headings say: 53°N, "X (deg)" or "lat/long"."""
    x, y = table.heading("x"), table.heading("y")
    if side := angles.side(table.cells["x"][0]) or compass.side_of_x(table):
        return _LAT_FIRST if side in "NS" else _LON_FIRST
    if table.is_pair:
        named = re.findall("lat|lon|lng", x.lower())
        return {} if len(named) != 2 else _LAT_FIRST if named[0] == "lat" else _LON_FIRST
    x_axis, y_axis = (headings.role(headings.unit(heading)) for heading in (x, y))
    if x_axis == "lat" or y_axis == "lon":
        return _LAT_FIRST
    is_angle = re.search(r"[°º]|\bdeg(rees?)?\b", " ".join([x, y, *headings.words(f"{x} {y}")]))
    return _LON_FIRST if is_angle or x_axis == "lon" or y_axis == "lat" else {}


def _are_degrees(table: Table, name: str, system: Any) -> bool:
    x, y = table.cells["x"], table.cells["y"]
    large = [max(map(numerals.size, row)) > 360 for row in zip(x, y, strict=True)]
    is_remark = table.grid.is_map and not system and not re.search(r"\d", name)  # such as "GPS"
    if name and not is_remark:  # a grid may go by its datum alone, as under "X_ETRS89"
        is_geographic = bool(system and system.is_geographic)
        return is_geographic and (not all(large) or (table.has_shapes and "WGS 84" in system.name))
    if not table.is_pair:
        return angles.is_marked(x[0])
    is_whole = all(re.fullmatch(r"[-+]?\d+", cell) for cell in x + y) and not table.grid.is_map
    is_xy = "".join(headings.words(table.heading("x"))) == "xy" and not table.has_shapes
    if any(large) or is_whole or is_xy:
        return False
    if table.has_shapes and not table.grid.is_map:
        table.notice(f"its points are read as degrees; for a plane, give {table.advice({})}.")
    return True


def _order(table: Table) -> dict[str, str]:
    """A map program writes the longitude first, and people the latitude."""
    if table.has_shapes or (table.header.cells and not table.is_pair):
        return _LON_FIRST
    other = f"if longitude comes first, give {table.advice(_LON_FIRST)}"
    table.notice(f"each position is read as latitude first, as web maps give it; {other}.")
    return _LAT_FIRST


def _project(table: Table, system: Any) -> None:
    degrees = systems.to_degrees(system, table.points) if system else table.points
    table.points, table.crs, (lon, lat) = systems.flattened(degrees)
    reach = min(np.hypot(*table.points.T).max() / 6_378_137, 3)  # in radians
    stretch = 1 / np.sinc(reach / np.pi) - 1  # across the bearing, at the rim
    caveat = f"; over so wide an area, lengths stretch by up to {100 * stretch:.1f} %"
    table.notice(
        "longitude and latitude are projected to metres east and north of the site's centre "
        f"(longitude {lon:.4f}, latitude {lat:.4f}){caveat if stretch >= 0.001 else ''}."
    )
    what = system.name if system and system.is_projected else "longitude and latitude"
    table.system, table.is_on_earth = f"{what}, projected to metres round the site's centre", True


def _keep_plane(table: Table, name: str, system: Any) -> None:
    """Keep the numbers as they are, unless their system is known to distort the lengths."""
    zones.check(table)
    _doubt_the_plane(table, table.points)
    if (stretch := systems.stretch(system, table.points)) is not None:
        if stretch > _MOST_STRETCH and not (table.is_settled and table.is_pair):
            return _project(table, system)
        table.crs, unit = system.to_string(), system.axis_info[0].unit_name
        table.system = f"a plane, {system.name}, whose unit is the {unit}"
        if stretch > _MOST_STRETCH:
            table.notice(f"x and y are read as asked, but their lengths are {stretch:.1%} out.")
    elif name:
        table.system += f", since {shown(name)} does not place these numbers"
    if not table.is_settled and (table.is_pair or (name and not table.crs)):
        table.notice(f"the coordinates are read as {table.system}.")


def _doubt_the_plane(table: Table, xy: Floats) -> None:
    x, y = table.heading("x"), table.heading("y")
    if (x_unit := headings.unit(x)) and (y_unit := headings.unit(y)) and x_unit != y_unit:
        table.notice(f"x is in {x_unit!r} and y in {y_unit!r}; both are read as one unit.")
    may_be_degrees = not headings.is_length(f"{x} {y}") and _may_be_degrees(xy)
    named = set(map(headings.role, headings.words(f"{x} {y}")))
    if table.is_settled and (_said(table) or named >= {"lon", "lat"}):
        table.notice("its headings speak of degrees, but x and y are read as a plane, as asked.")
    elif may_be_degrees:
        # A map program writes x for the longitude, and people write the latitude first.
        fits = zip((_LAT_FIRST, _LON_FIRST), abs(xy).max(axis=0) <= 90, strict=True)
        orders = [table.advice(order) for order, is_latitude in fits if is_latitude]
        give = " or, the other way round, ".join(orders[:: -1 if table.header.cells else 1])
        table.notice(
            f"x and y are read as a plane, but {'may be' if table.is_settled else 'look like'} "
            f"degrees, which would distort the lengths; if they are, give {give}."
        )
    is_guess = not table.header.cells and not table.chosen
    if not is_guess or "battery" not in table.cells or "source" in table.cells:
        return
    # Batteries show themselves: by a per cent sign, a source that is fullest, or a tiny site.
    levels = table.numbers("battery")
    is_marked = levels[0] == 100 or "%" in "".join(table.cells["battery"])
    is_likely = levels[0] >= max(*levels, 50) or max(levels) > 5 * np.ptp(xy, axis=0).max()
    if not is_marked and (may_be_degrees or abs(xy).max() > 10_000 or not is_likely):
        other = f"if it is a height, give {table.advice({'battery': '-'})}"
        table.notice(f"with no header, the third number is read as a battery level; {other}.")


def _may_be_degrees(xy: Floats) -> bool:
    """In range, and not round, nor laid out from the origin or round it, as a drawing's are."""
    smaller, larger = sorted(abs(xy).max(axis=0))
    if smaller > 90 or not 0 < larger <= 360:
        return False
    xy = xy[xy.any(axis=1)]  # (0, 0) may stand for a missing position
    span = np.ptp(xy, axis=0).max()
    is_compact = 0 < span < (1 if larger > 1.5 else larger / 20)  # the unit square is at sea
    from_origin = abs(xy.min(axis=0)).max() <= span / 10
    round_origin = abs(xy.mean(axis=0)).max() <= span / 100  # as a saved map is
    is_fine = 1.5 < larger <= 180 and np.mean(xy % 0.25 != 0) > 0.5
    return bool(is_compact or (is_fine and not from_origin and not round_origin))


def _doubt_strays(table: Table, xy: Floats) -> None:
    """A position that is missing is often written as (0, 0), and one may have been swapped."""
    distances = np.hypot(*(table.points - np.median(table.points, axis=0)).T)
    usual, at_origin = np.median(distances), ~xy.any(axis=1)
    ratio = np.where(at_origin, 3, 100) if "lon" in table.roles else np.where(at_origin, 100, 1000)
    if usual and len(strays := np.flatnonzero(distances > ratio * usual)):
        far = "this lies far from the rest, at ({:g}, {:g})".format(*xy[strays[0]]) + more(strays)
        table.notice(f"{far}; if that is wrong, mend or delete it.", table.rows[strays[0]].place)
