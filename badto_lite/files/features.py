"""KML, KMZ, GPX and GeoJSON maps, each as a table: a shape in well-known text, then its fields."""

import html
import json
import re
from collections.abc import Iterator
from itertools import islice, starmap
from posixpath import dirname, join, normpath
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from . import foreign
from .cells import MAX_ROWS, Grid, Row
from .document import MAX_BYTES, Document, more, shown
from .numerals import cell_text
from .systems import WGS84

Feature = tuple[str, dict[str, Any], str]  # its shapes, its fields, and any coordinate system

_DAMAGED = "mend it there in a text editor, or fetch it again if it is cut short"
_LINE = "LINESTRING EMPTY"
_MAX_FIELDS = 200
_KINDS = re.compile(r"Feature|(Multi)?(Point|LineString|Polygon)|GeometryCollection")


def is_xml(document: Document) -> bool:
    """Whether the text opens and closes with tags. A table's title may be "<draft>"."""
    opening = r"<(\?xml|!--|!DOCTYPE|(\w+:)?(kml|gpx)\b|\w.*>$)"
    return bool(re.match(opening, document.text.strip(), re.DOTALL))


def is_json(document: Document) -> bool:
    """Whether the text opens as JSON does. A table's title may be "[1] Survey"."""
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{]|\[[-\d.,\s]*\]\s*$)', document.text))


def layers(document: Document) -> list[str]:
    """The KML files in a KMZ archive."""
    return [n for n in document.members if re.fullmatch(r"(?i)(?!__MACOSX|(.*/)?\._).*\.kml", n)]


def of_kmz(document: Document) -> Grid:
    """The placemarks of the archive's main layer, and of those that it links."""
    contents = document.unpacked(layers(document), MAX_BYTES)
    names = [min(contents, key=lambda name: (name.lower() != "doc.kml", name.count("/")))]
    roots, links_out = {}, False
    for name in names:  # which grows
        roots[name] = root = _root(Document(document.name, contents[name]))
        for link in root.iter("NetworkLink"):
            target = unquote(link.findtext(".//href", "").strip().split("#")[0]).replace("\\", "/")
            paths = {normpath(join(folder, target)).lower() for folder in (dirname(name), "")}
            names += [path for path in contents if path.lower() in paths and path not in names]
            links_out |= paths.isdisjoint(map(str.lower, contents))
        if name == names[-1] and all(r.find(".//Placemark") is None for r in roots.values()):
            names += [other for other in contents if other not in names]
    if unlinked := [name for name in contents if name not in roots]:
        problem = f"the layer {shown(unlinked[0])}{more(unlinked)} is not linked, so it is left out"
        document.notice(f"{problem}; to read it, unpack the archive and give that file.")
    return _of_kml(document, "KMZ", [roots[name] for name in contents if name in roots], links_out)


def of_xml(document: Document) -> Grid:
    """A KML file's placemarks, or a GPX file's waypoints."""
    root = _root(document)
    if root.tag == "gpx":
        return _grid(document, "GPX", "waypoint", _waypoints(root))
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return _of_kml(document, "KML", [root], root.find(".//NetworkLink") is not None)
    raise foreign.no_map(document, [f"<{root.tag}"])


def of_json(document: Document) -> Grid:
    """A GeoJSON file's features, in one collection or one after another."""
    tops: list[Any] = []
    text, end = document.text, 0
    decoder, start = json.JSONDecoder(strict=False), re.compile(r"\S")
    try:
        while (found := start.search(text, end)) and len(tops) < MAX_ROWS:
            top, end = decoder.raw_decode(text, found.start())
            tops.append(top)
    except (ValueError, RecursionError) as error:
        raise document.error(f"its JSON is damaged ({error}); {_DAMAGED}.") from None
    items = [
        (_dict(item), _system(_dict(top)))
        for top in tops
        for item in _list(top.get("features", [top]) if isinstance(top, dict) else top)
    ]
    first = _dict(tops[0])
    if "geometryType" in first or not all(_KINDS.fullmatch(str(i.get("type"))) for i, _ in items):
        raise foreign.no_map(document, [*first, str(first.get("format"))])
    return _grid(document, "GeoJSON", "feature", starmap(_feature, items))


def _system(part: dict[str, Any]) -> str:
    """The system that a collection, a feature or a geometry names."""
    crs = part.get("crs")
    named = _dict(_dict(crs).get("properties"))
    return crs if isinstance(crs, str) else str(named.get("name") or named.get("code") or "")


def _root(document: Document) -> Element:
    """The XML's root. As in map programs, a prefix need not be declared, nor an & escaped."""

    def refuse(*_: Any) -> None:
        remedy = "in a text editor, write out their text and delete the DOCTYPE"
        raise document.error(f"its XML declares entities, which are never expanded; {remedy}.")

    ampersand = r"(?s)(<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?:#\w+|amp|lt|gt|quot|apos);)|&(?:\w+;)?"
    text = re.sub(r"[\0-\x08\v\f\x0e-\x1f]", " ", document.text).lstrip()
    text = re.sub(ampersand, lambda found: found[1] or html.escape(html.unescape(found[0])), text)
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, given: builder.start(tag.rpartition(":")[2], given)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise document.error(f"its XML is damaged ({error}); {_DAMAGED}.") from None
    return builder.close()


def _of_kml(document: Document, form: str, roots: list[Element], links_out: bool) -> Grid:
    marks = [mark for root in roots for mark in root.iter("Placemark")]
    if links_out:
        problem = "it links to a map elsewhere, which is not fetched"
        remedy = 'in My Maps, export it again without "Keep data up to date"'
        if not marks:
            raise document.error(f"{problem}; {remedy}.")
        document.notice(f"{problem}; {remedy}.")
    return _grid(document, form, "placemark", map(_placemark, marks))


def _placemark(mark: Element) -> Feature:
    note = "\n".join(text for part in mark.findall("description") for text in part.itertext())
    fields = {"name": mark.findtext("name"), "description": note}
    data = [(item.get("name"), item.findtext("value")) for item in mark.iter("Data")]
    for key, value in data + [(item.get("name"), item.text) for item in mark.iter("SimpleData")]:
        fields[key or ""] = fields.get(key or "") or value
    places = (_tuple(point.findtext("coordinates", "").strip()) for point in mark.iter("Point"))
    others = [_LINE for e in mark.iter() if e.tag in ("LineString", "Polygon", "Track")]
    return " ".join([*map(_point, places), *others]), fields, WGS84


def _tuple(text: str) -> list[str]:
    """KML's longitude, latitude and height. With decimal commas, there is no telling them apart."""
    parts = re.split(r"\s*,\s*|\s+", text)
    return [text] if parts[3:] and "." not in text else parts


def _waypoints(root: Element) -> Iterator[Feature]:
    for point in root.iter("wpt"):
        fields = {e.tag: e.text for part in point.iter("extensions") for e in part.iter()}
        fields |= {tag: point.findtext(tag) for tag in ("name", "desc", "cmt", "type")}
        yield _point([point.get("lon", ""), point.get("lat", "")]), fields, WGS84
    yield from ((_LINE, {}, WGS84) for element in root if element.tag in ("rte", "trk"))


def _feature(item: dict[str, Any], system: str) -> Feature:
    shapes, waiting = [], [item.get("geometry") if item["type"] == "Feature" else item]
    system = _system(item) or system
    while waiting:
        geometry = _dict(waiting.pop())
        system = _system(geometry) or system
        kind, places = geometry.get("type"), _list(geometry.get("coordinates"))
        if kind == "GeometryCollection":
            waiting += reversed(_list(geometry.get("geometries")))
        elif kind in ("Point", "MultiPoint"):
            shapes += [_point(_list(place)) for place in ([places] if kind == "Point" else places)]
        elif kind:
            shapes.append(_LINE)
    return " ".join(shapes), {"id": item.get("id"), **_dict(item.get("properties"))}, system


def _point(place: list[Any]) -> str:
    # A blank or a bracket within a coordinate must spoil it, and not shift the other.
    words = (re.sub(r"[\s(),]", "_", str(value).strip()) or "_" for value in place[:2])
    return f"POINT ({' '.join(words) if any(value != '' for value in place[:2]) else ''})"


def _grid(document: Document, form: str, noun: str, features: Iterator[Feature]) -> Grid:
    columns: dict[str, int] = {"geometry": 0}
    rows = []
    # A plan that `save` wrote has its robots beside its terminals.
    features = (f for f in features if f[1].get("kind") != "robot" or "linked" not in f[1])
    for number, (shapes, fields, system) in enumerate(islice(features, MAX_ROWS), 1):
        cells = {0: shapes}
        for key, value in fields.items():
            text = "" if isinstance(value, list | dict) else cell_text(value)
            if text and (key.lower() in columns or len(columns) < _MAX_FIELDS):
                cells.setdefault(columns.setdefault(key.lower(), len(columns)), text)
        name = cells.get(columns.get("name", -1))
        place = f"{noun} {number} ({shown(name)})" if name else f"{noun} {number}"
        rows.append(Row(place, [cells.get(c, "") for c in range(len(columns))], system=system))
    if not rows:
        raise document.error("the map has no points; put a marker on each terminal.")
    return Grid(form, rows, header=Row("fields", list(columns)), is_map=True)


def _dict(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
