"""Numbers as people write them: 1.5, 1,5, 1 234,5, 1,234.5, 1.5E+03, 45%."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import pandas as pd

from . import angles
from .document import Document, shown


class Typed(str):
    """A cell that a workbook or a DataFrame holds as a number: its point is not in doubt."""


def cell_text(value: Any) -> str:
    """A stored value as a cell. A number keeps every digit."""
    if pd.isna(value) is True:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return str(value).strip()
    return Typed(value if isinstance(value, Integral) else repr(float(value)).removesuffix(".0"))


def _pattern(mark: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands}' ])(?:\d{{3}}(?P=gap))*\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019ED", "--   'ee")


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


@lru_cache(maxsize=4096)  # each separator on trial asks about much the same cells
def is_number(cell: str) -> bool:
    """Whether the cell holds a number or an angle."""
    return bool(readings(cell)) or angles.is_marked(cell)


def size(cell: str) -> float:
    """The least that a number or an angle may be, without its sign; or 0 if it is neither."""
    return min(map(abs, readings(cell).values()), default=abs(angles.degrees(cell) or 0))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    return {mark for values in map(readings, cells) if len(values) == 1 for mark in values}


def pair(cell: str) -> list[str]:
    """The two numbers in a cell such as "59.9, 10.7" or "(3 4)", or else nothing."""
    if after_address := re.search(r"(?<=\s)[(\[]-?\d+\.\d+°?, ?-?\d+\.\d+°?[)\]]$", cell[-100:]):
        cell = after_address[0]
    if len(cell) < 100 and not readings(cell):
        for gap in ";", ", ", ",", " ", "(?<=[NS]) ", " (?=[EW])":
            parts = [part.strip() for part in re.split(gap, cell.strip("()[] "))]
            if len(parts) == 2 and all(map(is_number, parts)):
                return parts
    return []


def plain_number(document: Document, word: str, *place: str) -> float:
    """A number in a format that programs write, where only a point is a decimal mark."""
    values = readings(word)
    if "." not in values or "," in word or "%" in word:
        raise document.error(f"{shown(word)} is not a number; write one such as 12.5.", *place)
    return values["."]


def is_count(word: str) -> bool:
    """Whether the word is a whole number that could count something in a file."""
    return re.fullmatch(r"[0-9]{1,9}", word) is not None
