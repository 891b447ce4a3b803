"""Numbers as people write them: 1.5, 1,5, 1 234,5, 1,234.5, 1.5E+03, 45%, 53°15'54"N."""

import math
import re
from collections.abc import Iterable

from .document import Document, shown


class Typed(str):
    """A cell that a workbook or a DataFrame holds as a number: its point is not in doubt."""


def _pattern(mark: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands}' ])(?:\d{{3}}(?P=gap))*\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019ED", "--   'ee")
_ANGLE = re.compile(
    r"""(?P<sign>[-+]?)(?P<degrees>\d+(?:\.\d+)?)\s*
    (?:[°º]\s*(?:(?P<minutes>[0-5]?\d(?:\.\d+)?)\s*['′’]\s*)?
    (?:(?P<seconds>[0-5]?\d(?:\.\d+)?)\s*(?:["″”]|'')\s*)?)?(?P<side>[NSEW]?)""",
    re.VERBOSE,
)


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that fits it: "1,234" has two, and "n/a" none."""
    text = cell.removesuffix("%").strip().translate(_PLAIN)
    values = {}
    for mark, pattern in _PATTERNS.items():
        if (match := pattern.fullmatch(text)) and not text.endswith(","):
            digits = text.replace(match["gap"], "") if match["gap"] else text
            if math.isfinite(value := float(digits.replace(",", "."))):
                values[mark] = value
    return dict.fromkeys(".,", values["."]) if isinstance(cell, Typed) and values else values


def is_number(cell: str) -> bool:
    """Whether the cell holds a number or an angle."""
    return bool(readings(cell)) or ("°" in cell and angle(cell, "NSEW") is not None)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    return {mark for values in map(readings, cells) if len(values) == 1 for mark in values}


def angle(cell: str, sides: str) -> float | None:
    """The degrees in 53.2 N or 53°15'54"N, if any compass point is one of `sides`."""
    text = cell.replace(",", ".").replace("\u2212", "-").upper()
    match = _ANGLE.fullmatch(re.sub(r"^([NSEW])\s*(.*)", r"\2\1", text))
    if not match or match["side"] not in sides or (match["sign"] and match["side"]):
        return None
    degrees, minutes, seconds = (float(match[x] or 0) for x in ("degrees", "minutes", "seconds"))
    sign = -1 if match["sign"] == "-" or match["side"] in ("S", "W") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def plain_number(document: Document, word: str, *place: str) -> float:
    """A number in a format that programs write, where only a point is a decimal mark."""
    values = readings(word)
    if "." not in values or "," in word or "%" in word:
        raise document.error(f"{shown(word)} is not a number; write one such as 12.5.", *place)
    return values["."]


def is_count(word: str) -> bool:
    """Whether the word is a whole number that could count something in a file."""
    return re.fullmatch(r"[0-9]{1,9}", word) is not None
