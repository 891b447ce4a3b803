"""What a column's heading says that it holds."""

import re
import unicodedata
from collections.abc import Iterable

AXES = ("x", "y", "lon", "lat")

_WORDS = {
    "x": "x xcoord xpos coordx posx east easting eastings",
    "y": "y ycoord ypos coordy posy north northing northings",
    "lon": "lon long lng longitude",
    "lat": "lat latitude",
    "battery": "battery batteries batt bat batterylevel batterycharge soc stateofcharge",
    "drain": "drain drainrate drainperstep batterydrain",
    "charge": "charge chargerate chargingrate chargeperstep recharge rechargerate",
    "source": "source issource src",
    "name": "name names label",
    "id": "id no nr number index node terminal site station building place city sensor turbine",
    "kind": "kind role type",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_FILLERS = re.compile(
    r"coords?|coordinates?|pos|position|loc|location|point|utm|gps|wgs|84|4326|decimal|in|"
    r"initial|level|pct|percent|percentage|k?m|met(er|re)s|ft|feet|deg|degrees|dd"
)
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_AXES = {"lon": "longitude|long|lng|lon", "lat": "latitude|lat"}
_SIDES = {"n", "s", "e", "w", "north", "south", "east", "west"}
THINGS = {*_WORDS["id"].split(), "point", "pt", "waypoint", "mote", "stop", "mast", "turb"}


def words(heading: str) -> list[str]:
    """The words in "posX" or "stop_lat (°N)", in lower case."""
    text = unicodedata.normalize("NFKD", heading[:100])
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def _telling(heading: str) -> list[str]:
    """The words that are not a unit or a filler."""
    return [word for word in words(_UNIT.sub(" ", heading[:100])) if not _FILLERS.fullmatch(word)]


def role(heading: str, prefix: str = "") -> str | None:
    """The role in a heading such as "X [m]", "posX" or "Battery level (%)", if it has one."""
    if plain := _ROLES.get(_UNIT.sub(" ", heading[:100]).strip().lower()):
        return plain
    telling = _telling(heading)
    if found := _ROLES.get("".join(telling).removeprefix(prefix)):
        return found
    if len(telling) == 2 and telling[0] in THINGS and telling[1] in ("battery", "soc"):
        return "battery"
    return telling[-1] if len(telling) == 2 and telling[-1] in ("name", "id") else None


def unit(heading: str) -> str:
    """What a heading has in brackets, in lower case."""
    return match[1].strip().lower() if (match := _UNIT.search(heading)) else ""


def is_length(text: str) -> bool:
    """Whether the text has a unit of length among its words."""
    return any(re.fullmatch(r"[kcm]?m|(kilo)?met(er|re)s?|ft|feet|px", w) for w in words(text))


def prefixed(cells: list[str]) -> dict[str, dict[str, int]]:
    """Pairs of coordinates, by the words that they share: stop_lat and stop_lon share "stop".

    Longitudes and latitudes are preferred, since size_x and size_y are no place.
    """
    angular: dict[str, dict[str, int]] = {}
    planar: dict[str, dict[str, int]] = {}
    for column, cell in enumerate(cells):
        telling = _telling(cell) or words(unit(cell))
        text = "".join(word for word in telling if word not in _SIDES)
        if text.endswith(("ref", "dir", "direction", "hem", "hemisphere")):
            continue
        for axis, spellings in _AXES.items():
            rest, count = re.subn(rf"(^[xy])?({spellings})([xy]$)?", "", text, count=1)
            if count:
                angular.setdefault(rest, {}).setdefault(axis, column)
        for k, word in enumerate(telling):
            if (found := {"e": "x", "n": "y"}.get(word) or _ROLES.get(word)) in ("x", "y"):
                rest = "".join(telling[:k] + telling[k + 1 :])
                planar.setdefault(rest, {}).setdefault(str(found), column)
    angular, planar = ({k: v for k, v in d.items() if len(v) == 2} for d in (angular, planar))
    return angular or planar


def has_coordinates(roles: Iterable[str | None]) -> bool:
    """Whether these roles include x and y, or lon and lat."""
    found = set(roles)
    return {"x", "y"} <= found or {"lon", "lat"} <= found


def name_coordinates(cells: list[str]) -> bool:
    """Whether these cells are headings that include a pair of coordinates."""
    if has_coordinates(map(role, cells)):
        return True
    # The N and E in the row "51.5,N,0.1,E" are no headings.
    return not any(re.match(r"[-+]?\d+[.,:° ]\d|\d+$", c) for c in cells) and bool(prefixed(cells))
