"""What a column's heading says that it holds."""

import re
import unicodedata

_WORDS = {
    "x": "x xcoord xpos coordx posx east easting eastings",
    "y": "y ycoord ypos coordy posy north northing northings",
    "lon": "lon long lng longitude",
    "lat": "lat latitude",
    "battery": "battery batteries batt bat batterylevel batterycharge charge soc stateofcharge",
    "source": "source issource src",
    "name": "name names label",
    "id": "id no nr number index node terminal site station building place city sensor turbine",
    "kind": "kind role type",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_FILLERS = re.compile(
    r"coords?|coordinates?|pos|position|loc|location|point|utm|gps|wgs|84|decimal|in|initial|"
    r"level|pct|percent|percentage|k?m|met(er|re)s|ft|feet|deg|degrees|dd"
)
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def role(heading: str) -> str | None:
    """The role in a heading such as "X [m]", "posX" or "Battery level (%)", if it has one."""
    text = unicodedata.normalize("NFKD", _UNIT.sub(" ", heading[:100]))
    if plain := _ROLES.get(text.strip().lower()):
        return plain
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    words = [word for word in words if not _FILLERS.fullmatch(word)]
    if found := _ROLES.get("".join(words)):
        return found
    return words[-1] if len(words) == 2 and words[-1] in ("name", "id") else None


def unit(heading: str) -> str:
    """What a heading has in brackets, in lower case."""
    match = _UNIT.search(heading)
    return match[1].strip().lower() if match else ""


def name_coordinates(cells: list[str]) -> bool:
    """Whether these cells are headings that include a pair of coordinates."""
    roles = set(map(role, cells))
    return {"x", "y"} <= roles or {"lon", "lat"} <= roles
