"""Coordinate systems, zones and units. The terminals of a site must share one of each."""

import re

import numpy as np

from ..network import Floats
from . import headings
from .document import shown
from .table import Table

MERCATOR = ("3857", "3785", "900913", "102100")
_ZONE = re.compile(r"0?([1-9]|[1-5]\d|60) ?([C-HJ-NP-X]?)")  # a UTM zone, and any band


def code(table: Table) -> str:
    """The EPSG code that the shapes or a column give, or nothing."""
    codes = table.systems
    for column, heading in enumerate(table.header.cells):
        if not any(codes) and {"epsg", "srid", "crs"} & set(headings.words(heading)):
            cells = (re.sub(r"(?i)^epsg:* ?", "", row[column]) for row in table.rows)
            codes = [
                cell for cell in cells if re.match(r"(?i)\d{4,6}$|utm|wgs|etrs|nad|osgb", cell)
            ]
    different = list(dict.fromkeys(filter(None, codes)))
    if different[1:] and "lon" not in table.roles:
        _mixed(table, "different SRIDs", different)
    return different[0] if different and re.fullmatch(r"(?i)(crs)?\d\d+", different[0]) else ""


def is_geographic(system: str, is_large: bool) -> bool:
    """Whether a system counts in degrees. Most of EPSG's 4000s do, and some newer ones."""
    if system == "4326" or not system.isdigit():  # CRS84 and its kin
        return True
    return not is_large and (4000 <= int(system) < 5000 or system in ("6318", "6668", "7844"))


def check_zones(table: Table, xy: Floats) -> None:
    """Refuse a plane that a column shows to be several."""
    is_utm = bool(((xy[:, 0] > 100_000) & (xy[:, 0] < 900_000)).all())
    for column in range(max(len(row.cells) for row in table.rows)):
        cells = list(dict.fromkeys(row[column] for row in table.rows if row[column]))
        words = set(headings.words(table.header[column]))
        is_taken = column in table.roles.values() and bool(words or not is_utm)
        if len(cells) < 2 or is_taken or column in (table.roles["x"], table.roles["y"]):
            continue
        if words & {"unit", "units"} and words <= {"unit", "units", "xy", "coordinate"}:
            # "m" and "metres" are one unit, and so are "km" and "kilometres".
            units = {re.sub("(?i)(ilom|m)et.*", "m", c).lower().replace("ee", "") for c in cells}
            if len(units) > 1 and all(map(headings.is_length, cells)):
                _mixed(table, "different units", cells)
        elif words & {"hemisphere", "hemi", "ns"}:
            if {"N", "S"} <= {cell[0].upper() for cell in cells}:
                _mixed(table, "different hemispheres", cells)
        elif is_utm and (words & {"zone", "utmzone", "utm"} or not words):
            _check_utm(table, cells, words, np.ptp(xy, axis=0))


def _check_utm(table: Table, cells: list[str], words: set[str], span: Floats) -> None:
    zones = [match for cell in cells if (match := _ZONE.fullmatch(cell.upper()))]
    bands = {zone[2] for zone in zones}
    if len(zones) < (2 if words else len(cells)):
        return
    if not words and ("" in bands or ord(max(bands)) - ord(min(bands)) > 2):
        return  # with no heading, only neighbouring bands tell zones from names
    # Bands C to M lie south of the equator, but 36S may also mean "south".
    south = [zone[2] == "S" if bands <= {"N", "S"} else "" < zone[2] < "N" for zone in zones]
    frames = {(zone[1], side): zone[0] for zone, side in zip(zones, south, strict=True)}
    if len(frames) > 1:
        # "Zone" may be only a part of the site. Eastings jump at the edge of a UTM zone.
        is_sure = (
            "utm" in "".join(words) or (bool(words) and "" not in bands) or span.max() > 50_000
        )
        _mixed(table, "different UTM zones", list(frames.values()), is_sure)


def _mixed(table: Table, what: str, cells: list[str], is_sure: bool = True) -> None:
    problem = f"{what}, {shown(cells[0])} and {shown(cells[1])}"
    remedy = "convert them all to one, or give longitude and latitude"
    if is_sure and not isinstance(table.chosen, list):
        raise table.document.error(f"its terminals are given in {problem}; {remedy}.")
    table.document.notice(f"all are read on one plane; if they are in {problem}, {remedy}.")
