"""KML, KMZ, GPX and GeoJSON maps, each as a table: a shape in well-known text, then its fields."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from . import foreign
from .cells import MAX_ROWS, Grid, Row
from .document import MAX_BYTES, Document, shown
from .sheets import cell_text

Feature = tuple[str, dict[str, Any]]  # its shapes, and its fields

_DEGREES = "SRID=4326;"
_LINE = "LINESTRING EMPTY"
_MAX_FIELDS = 200
_KINDS = re.compile(r"Feature|(Multi)?(Point|LineString|Polygon)|GeometryCollection")


def is_xml(document: Document) -> bool:
    """Whether the text opens and closes with tags. A table's title may be "<draft>"."""
    opening = re.match(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(kml|gpx)\b)", document.text)
    return bool(
        opening or (re.match(r"\s*<\w", document.text) and document.text.rstrip()[-1] == ">")
    )


def is_json(document: Document) -> bool:
    """Whether the text opens as JSON does. A table's title may be "[1] Survey"."""
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{]|\[[-\d.,\s]*\]\s*$)', document.text))


def layers(document: Document) -> list[str]:
    """The KML files in a KMZ archive."""
    members = (name for name in document.members if not name.startswith("__MACOSX"))
    return [name for name in members if name.lower().endswith(".kml")]


def of_kmz(document: Document) -> Grid:
    """The placemarks of all the archive's layers."""
    contents = document.unpacked(layers(document), MAX_BYTES).values()
    return _of_kml(document, [_root(Document(document.name, data)) for data in contents])


def of_xml(document: Document) -> Grid:
    """A KML file's placemarks, or a GPX file's waypoints."""
    root = _root(document)
    if root.tag == "gpx":
        return _grid(document, "waypoint", _waypoints(root), "")
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return _of_kml(document, [root])
    raise foreign.xml_error(document, root.tag)


def of_json(document: Document) -> Grid:
    """A GeoJSON file's features."""
    try:
        top = json.loads(document.text)
    except (ValueError, RecursionError) as error:
        raise document.error(f"its JSON is damaged ({error}); export it again.") from None
    items = _list(top.get("features", [top])) if isinstance(top, dict) else _list(top)
    is_esri = "geometryType" in _dict(top)
    if is_esri or not all(_KINDS.fullmatch(str(_dict(item).get("type"))) for item in items):
        raise foreign.json_error(document, _dict(top))
    named = _dict(_dict(_dict(top).get("crs")).get("properties"))
    code = re.findall(r"(?i:crs)?\d+", str(named.get("name") or named.get("code")))
    return _grid(document, "feature", map(_feature, items), f"SRID={code[-1]};" if code else "")


def _root(document: Document) -> Element:
    """The XML's root, with no namespace on any tag."""
    try:
        root: Element = ElementTree.fromstring(document.text.lstrip())
    except DefusedXmlException:
        raise document.error(
            "its XML declares entities, which are never expanded; export the map again."
        ) from None
    except (ParseError, ValueError) as error:
        raise document.error(f"its XML is damaged ({error}); export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _of_kml(document: Document, roots: list[Element]) -> Grid:
    marks = [mark for root in roots for mark in root.iter("Placemark")]
    if any(root.find(".//NetworkLink") is not None for root in roots) and len(roots) == 1:
        problem = "it links to a map elsewhere, which is not fetched"
        remedy = 'in My Maps, export it again without "Keep data up to date"'
        if not marks:
            raise document.error(f"{problem}; {remedy}.")
        document.notice(f"{problem}; {remedy}.")
    return _grid(document, "placemark", map(_placemark, marks), _DEGREES)


def _placemark(mark: Element) -> Feature:
    fields = {tag: mark.findtext(tag) for tag in ("name", "description")}
    data = [(item.get("name"), item.findtext("value")) for item in mark.iter("Data")]
    for key, value in data + [(item.get("name"), item.text) for item in mark.iter("SimpleData")]:
        fields[key or ""] = fields.get(key or "") or value
    places = (point.findtext("coordinates", "").split(",") for point in mark.iter("Point"))
    others = [_LINE for e in mark.iter() if e.tag in ("LineString", "Polygon", "Track")]
    return " ".join([*map(_point, places), *others]), fields


def _waypoints(root: Element) -> Iterator[Feature]:
    for point in root.iter("wpt"):
        fields = {e.tag: e.text for more in point.iter("extensions") for e in more.iter()}
        fields |= {tag: point.findtext(tag) for tag in ("name", "desc", "cmt", "type")}
        yield _DEGREES + _point([point.get("lon"), point.get("lat")]), fields
    yield from ((_LINE, {}) for element in root if element.tag in ("rte", "trk"))


def _feature(item: dict[str, Any]) -> Feature:
    shapes, waiting = [], [item.get("geometry") if item["type"] == "Feature" else item]
    while waiting:
        geometry = _dict(waiting.pop())
        kind, places = geometry.get("type"), _list(geometry.get("coordinates"))
        if kind == "GeometryCollection":
            waiting += reversed(_list(geometry.get("geometries")))
        elif kind in ("Point", "MultiPoint"):
            shapes += [_point(_list(place)) for place in ([places] if kind == "Point" else places)]
        elif kind:
            shapes.append(_LINE)
    return " ".join(shapes), {"id": item.get("id"), **_dict(item.get("properties"))}


def _point(place: list[Any]) -> str:
    # A blank or a bracket within a coordinate must spoil it, and not shift the other.
    words = (re.sub(r"[\s(),]", "_", str(value).strip()) or "_" for value in place[:2])
    return f"POINT ({' '.join(words) if place != [''] else ''})"


def _grid(document: Document, noun: str, features: Iterator[Feature], system: str) -> Grid:
    columns: dict[str, int] = {"geometry": 0}
    rows = []
    for number, (shapes, fields) in enumerate(islice(features, MAX_ROWS), 1):
        cells = {0: shapes and system + shapes}
        for key, value in fields.items():
            text = "" if isinstance(value, list | dict) else cell_text(value)
            if text and (key.lower() in columns or len(columns) < _MAX_FIELDS):
                cells.setdefault(columns.setdefault(key.lower(), len(columns)), text)
        name = cells.get(columns.get("name", -1))
        place = f"{noun} {number} ({shown(name)})" if name else f"{noun} {number}"
        rows.append(Row(place, [cells.get(column, "") for column in range(len(columns))]))
    if not rows:
        raise document.error("the map has no points; put a marker on each terminal.")
    return Grid(rows, header=Row("fields", list(columns)), is_map=True)


def _dict(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
