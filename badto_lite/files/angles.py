"""Angles as maps and GPS units write them: 53.265 N, 53°15'54"N, N53 15.900, 53:15:54."""

import re

_MARKS = str.maketrans("º˚′’″”−,", "°°''\"\"-.")
_SIXTIETHS = r"[0-5]?\d(?:\.\d+)?"
_ANGLE = re.compile(
    rf"""(?P<sign>[-+]?)(?P<degrees>\d{{1,9}}(?:\.\d+)?)
    (?:\ ?(?:[°:D -]|DEG)\ ?(?P<minutes>{_SIXTIETHS})
       (?:\ ?['M: -]\ ?(?P<seconds>{_SIXTIETHS})\ ?(?:"|'')?|\ ?['M])?
    |\ ?(?:°|DEG))?\ ?(?P<side>[NSEW]?)""",
    re.VERBOSE,
)


def _parts(cell: str) -> re.Match[str] | None:
    text = " ".join(cell[:50].translate(_MARKS).split())
    text = re.sub(r"(m ?[\d.]+)s", r"\1", text).upper()  # in 3d20m10s, the s is not south
    text = re.sub(r"° ?(?=[\d.]+ ?(\"|''))", "°0'", text)  # seconds with no minutes
    match = _ANGLE.fullmatch(re.sub(r"^([NSEW]) ?(.*)", r"\2\1", text))
    if not match or (match["sign"] and match["side"]):
        return None
    given = [part for part in match.group("degrees", "minutes", "seconds") if part]
    is_date = "-" in text[1:] and not match["side"]
    return None if is_date or "." in "".join(given[:-1]) else match


def degrees(cell: str, sides: str = "NSEW") -> float | None:
    """The angle, with south and west negative, if any compass letter is one of `sides`."""
    match = _parts(cell)
    if not match or match["side"] not in sides:
        return None
    whole, minutes, seconds = (float(match[x] or 0) for x in ("degrees", "minutes", "seconds"))
    sign = -1 if match["sign"] == "-" or match["side"] in ("S", "W") else 1
    return sign * (whole + minutes / 60 + seconds / 3600)


def side(cell: str) -> str:
    """The angle's compass letter, if it has one."""
    return match["side"] if (match := _parts(cell)) else ""


def is_marked(cell: str) -> bool:
    """Whether the cell can only be an angle. 12:30 may be a time, and 3N a room."""
    if re.search("[°º˚]", cell):
        return degrees(cell) is not None
    return re.search(r"\d\D{1,2}\d", cell) is not None and side(cell) != ""


def is_packed(cell: str) -> bool:
    """Whether this is NMEA's way to write 53°15.9'N, which is 5315.900 N."""
    match = _parts(cell)
    return bool(match and match["side"] and re.fullmatch(r"\d{4,5}\.\d+", match["degrees"]))


def unpacked(cell: str) -> str:
    """An angle in NMEA's form, as degrees and minutes."""
    whole, minutes = divmod(abs(degrees(cell) or 0), 100)
    return f"{whole:.0f} {minutes:.10f} {side(cell)}" if side(cell) else cell


def joined(words: list[str]) -> list[str]:
    """The words of a line, with a latitude and a longitude that blanks have cut made whole."""
    if not any(re.search(r"^[NS](\d|$)|[\d°'\"′″][NS]$", word) for word in words):
        return words
    for size in 4, 3, 2:
        for start in range(len(words) - 2 * size + 1):
            middle, end = start + size, start + 2 * size
            pair = [" ".join(words[start:middle]), " ".join(words[middle:end])]
            axes = {side(angle) in "NS" for angle in pair if side(angle)}
            if len(axes) == 2 and pair[0][0].isalpha() == pair[1][0].isalpha():
                return [*words[:start], *pair, *words[end:]]
    return words
