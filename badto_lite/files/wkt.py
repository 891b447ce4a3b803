"""Shapes in well-known text, such as POINT (10.7 59.9). Only their points matter here."""

import re

_SHAPE = re.compile(
    r"(?:SRID=\w+;)?(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON|CURVE|SURFACE)|GEOMETRYCOLLECTION"
    r"|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON) ?Z?M? ?(?:\(|EMPTY)",
    re.IGNORECASE,
)
_POINTS = re.compile(r"POINT ?Z?M? ?\(((?:[^()]|\([^()]*\))*)\)", re.IGNORECASE)
_START = r"\s*[-+.\d][-+.\deE]*\s+[-+.\d]"
_OTHER = r"(LINESTRING|POLYGON|CIRCULARSTRING) ?Z?M? ?"


def is_shape(cell: str) -> bool:
    """Whether the cell opens as a shape does. "Point (north)" is only a name."""
    cell = cell if _SHAPE.match(cell) else cell.rpartition("\n")[2]  # or follows an address
    match = _SHAPE.match(cell)
    return bool(match and (cell[:5] != "Point" or re.match(_START, cell[match.end() :])))


def system(cell: str) -> str:
    """The code of the coordinate system that PostGIS puts before a shape, if it is there."""
    return "".join(re.findall(r"(?i)^SRID=0*(\w*);", cell))


def points(cell: str) -> list[list[str]]:
    """The first two coordinates of each point. One that is missing is empty."""
    found = (point for group in _POINTS.findall(cell) for point in group.split(","))
    return [[*point.strip("() ").split(), "", ""][:2] for point in found if point.strip()]


def others(cell: str) -> int:
    """How many lines and polygons there are."""
    return len(re.findall(_OTHER, cell, re.IGNORECASE))


def shortened(line: str) -> str:
    """The line without the corners of its lines and polygons, which may run to thousands."""
    return re.sub(_OTHER + r"\([-+\d .,()]*\)", r"\1 EMPTY", line, flags=re.IGNORECASE)
