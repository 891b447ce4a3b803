"""The coordinate system, zone and unit that a table names. A site's terminals share one of each."""

import re

import numpy as np

from . import headings, numerals, systems
from .document import shown
from .table import Table

_BANDS = "CDEFGHJKLMNPQRSTUVWX"  # of latitude: 8° each, from 80° S
_ZONE = re.compile(rf"0?([1-9]|[1-5]\d|60) ?([{_BANDS}]?)")
_CODE = re.compile(r"(?i)EPSG[\W_]*\d{4,6}|UTM[\W_]*(ZONE[\W_]*)?\d\d? ?[NS]\b|WEB.?MERCATOR")


def system_name(table: Table) -> str:
    """The system that the shapes, a column, the title or a heading names, if any does."""
    if "x" not in table.roles:
        return ""
    names = [row.system for row in table.rows if row.system]
    if names and table.grid.is_map:
        names = [row.system or systems.WGS84 for row in table.rows]
    for column in sorted({*range(len(table.header.cells))} - {*table.roles.values()}):
        words, cells = set(headings.words(table.header[column])), [r[column] for r in table.rows]
        some = list(dict.fromkeys(cells))[:5]
        if not names and words & {"datum", "projection", "system"}:  # or a German date
            names = [cell for cell in some if re.match(r"\D+\d\d", cell) and systems.named(cell)]
        if not names and words & {"epsg", "srid", "crs", "srs", "wkid"}:
            names = [cell for cell in some if re.search(r".\d\d", cell) or systems.named(cell)]
        names = names or [cell for cell in some if _CODE.fullmatch(cell) and "UTM" not in cell]
        if not names and words & {"zone", "utm", "utmzone"} and _is_utm(table):
            names = [zone for zone in [_zone(table, 0, cells[0])] if zone[-1:].isalpha()]
    kinds = {}
    for name in list(dict.fromkeys(names))[:5]:
        system = systems.named(name)
        kinds[name if not system else "degrees" if system.is_geographic else system.name] = name
    _refuse_mixed(table, "SRIDs", list(kinds.values()))
    if names:
        return names[0]
    heading = table.heading("x").upper()
    top = [heading, *(cell for r in table.grid.rows[:20] if r.numbers < 2 for cell in r.cells)]
    if found := _CODE.search(" ".join(top)):
        return found[0].replace("_", " ")
    for letters, year in re.findall(r"([A-W][A-Z]+)[ _-]?(\d{2,})", heading)[:2]:  # X_WGS84
        system = systems.named(name := letters + year.replace("1984", "84"))
        if system and name in system.name.upper().replace(" ", ""):  # pyproj takes near misses
            return str(name)
    code = re.search(r"(?<![^\W_])(?!19|20[0-4])\d{4,5}(?![^\W_])", heading)  # X_3857, but no year
    return code[0] if code and systems.named(code[0]) else ""


def _is_utm(table: Table) -> bool:
    return all(100_000 < numerals.size(cell) < 900_000 for cell in table.cells["x"])


def _zone(table: Table, j: int, cell: str) -> str:
    """A row's "32U" as "UTM 32N". The northing shows whether an S is a band, or the south."""
    if not (zone := _ZONE.fullmatch(cell.upper())):
        return ""
    band, north = zone[2], numerals.size(table.cells["y"][j])
    latitude = (north - 10_000_000 * (band < "N")) / 111_000
    if band and abs(8 * _BANDS.index(band) - 76 - latitude) < 4.5:
        return f"UTM {zone[1]}{'S' if band < 'N' else 'N'}"
    return f"UTM {zone[1]}{band if band in 'NS' else ''}"


def check(table: Table) -> None:
    """Refuse a plane that a column shows to be several."""
    is_utm = _is_utm(table)
    for column in range(len(table.document.labels)):
        cells = [row[column] for row in table.rows]
        words = set(headings.words(table.header[column]))
        if column in table.roles.values() and (words or not is_utm):
            continue
        if words & {"unit", "units"} and words <= {"unit", "units", "xy", "coordinate"}:
            # "m" and "metres" are one unit, and so are "km" and "kilometres".
            units = {re.sub("ilo|ee|et(er|re)s?", "", cell.lower()): cell for cell in cells}
            _refuse_mixed(table, "units", list(filter(headings.is_length, units.values())))
        elif words & {"hemisphere", "hemi", "ns"}:
            sides = {cell[:1].upper(): cell for cell in cells}
            _refuse_mixed(table, "hemispheres", [sides[s] for s in "NS" if s in sides])
        elif is_utm and (words & {"zone", "utmzone", "utm"} or not words):
            found = {zone: c for j, c in enumerate(cells) if (zone := _zone(table, j, c))}
            # "Zone" may be only a part of the site. Eastings jump at the edge of a UTM zone.
            has_bands = all(zone[-1].isalpha() for zone in found)
            is_wide = np.ptp(table.points, axis=0).max() > 50_000
            if words or has_bands:
                is_sure = has_bands or is_wide or "utm" in "".join(words)
                _refuse_mixed(table, "UTM zones", list(found.values()), is_sure)


def _refuse_mixed(table: Table, what: str, cells: list[str], is_sure: bool = True) -> None:
    if len(cells) > 1:
        problem = f"different {what}, {shown(cells[0])} and {shown(cells[1])}"
        remedy = "convert them all to one, or give longitude and latitude"
        if is_sure and not isinstance(table.chosen, list):
            raise table.document.error(f"its terminals are given in {problem}; {remedy}.")
        table.notice(f"all are read on one plane; if they are in {problem}, {remedy}.")
