"""Formats that are not read. Each is refused by its name, so that none is misread as a table."""

import re

from ..errors import InputError
from .document import Document

_CSV = "export a CSV with a row for each terminal, under the headings name, x and y"
_SHEET = "save it as CSV or xlsx"
_GIS = "open it in QGIS, and export its points as GeoJSON or CSV"
_COPY = "copy the coordinates into a spreadsheet, and save that as CSV"
_UNPACK = "unpack it, and give the file inside"
_PANDAS = "make it a pandas DataFrame with a row for each terminal, and give that to bl.load"

Known = list[tuple[str, str, str]]  # a pattern, the format's name, and what to do instead

_BYTES: Known = [  # at the start of the file
    (r"%PDF", "a PDF document", _COPY),
    (r"\{\\rtf", "an RTF document", "save it as plain text"),
    (r"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture (PNG, JPEG, GIF or TIFF)", _COPY),
    (r"\xd0\xcf\x11\xe0", "an old or a locked Office file (xls or doc)", _SHEET),
    (r"\0\0\x27\x0a|\x03.[\x01-\x0c][\x01-\x1f]..\0\0", "a shapefile or its dBase table", _GIS),
    (r"SQLite format 3|fgb\x03", "a GeoPackage, an SQLite database or a FlatGeobuf map", _GIS),
    (r"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a", "a gzip or other archive", _UNPACK),
    (r"\x80[\x02-\x05]|PAR1\x15|ARROW1\0|\x93NUMPY", "pickle, Parquet, Arrow or NumPy", _PANDAS),
]
_TEXT: Known = [
    (r"33D32945|SECTION Comments?\s", "a SteinLib (STP) file", _COPY),
    (r"(PROJ|GEOG)(CS|CRS)\[", "a shapefile's .prj file, which holds no points", _GIS),
    (r"(999\s.*\s+)?0\s+SECTION\s", "a DXF drawing", _GIS),
    (r"\$G[A-Z]{4},", "an NMEA log", "export the GPS unit's waypoints as GPX"),
    (r"<(!doctype html|html|table)\b", "an HTML page", _COPY),
    (r"(Creator .*\s+)?graph\s*\[\s", "a GML graph", _CSV),
    (r"(strict )?(di)?graph( \S+)? \{", "a Graphviz graph", _CSV),
    (r"(\*Network.*\s+)?\*Vertices \d", "a Pajek network", _CSV),
    (r"(c\b.*\n)*p (edge|sp|col|aux) ", "a DIMACS graph", _CSV),
    (r"ncols +\d+\s+nrows ", "an Esri raster", _CSV),
]
_MEMBERS: Known = [  # among an archive's names, one on each line
    (r"^(word|ppt)/", "a Word or PowerPoint document", _COPY),
    (r"^content\.xml$|workbook\.bin$|\.iwa$", "an OpenDocument, xlsb or Numbers file", _SHEET),
    (r"\.(shp|qgs)$", "a zipped shapefile or a QGIS project", _GIS),
    (r"\A(?!(?s:.*)\.[xk]ml$)", "a zip archive", _UNPACK),
]
_ROOTS: Known = [  # an XML file's root, or a JSON file's keys
    ("<osm|<FeatureCollection", "an OpenStreetMap extract or a GML map", _GIS),
    ("<graphml|<gexf", "a GraphML or GEXF graph", _CSV),
    ("<Workbook", "an XML spreadsheet", _SHEET),
    ("<", "XML, but neither KML nor GPX", _CSV),
    ("badto-run", "a saved run", "open it with bl.load_run"),
    ("arcs|geometryType", "TopoJSON or Esri JSON", _GIS),
    ("nbformat", "a notebook", "give the file that holds the layout"),
    ("", "JSON or JSON Lines, but not GeoJSON", _PANDAS),
]


def refuse_known(document: Document) -> None:
    """Raise the error for any format that its first bytes or its members give away."""
    if document.members:
        return _refuse(document, _MEMBERS, "(?im){}", "\n".join(document.members))
    _refuse(document, _BYTES, r"(?s)\A(?:{})", document.data[:300].decode("latin-1"))
    _refuse(document, _TEXT, r"(?i)\A(?:{})", document.text.lstrip()[:5000])


def _refuse(document: Document, known: Known, form: str, text: str) -> None:
    for pattern, name, remedy in known:
        if re.search(form.format(pattern), text):
            raise document.error(f"this is {name}; {remedy}.")


def no_map(document: Document, signs: list[str]) -> InputError:
    """The error for XML with this root, such as "<osm", or for JSON with these keys."""
    known = (each for each in _ROOTS if any(re.match(each[0], sign) for sign in signs))
    return document.error("this is {1}; {2}.".format(*next(known)))


def refuse_settings(document: Document) -> None:
    """Refuse YAML and TOML. They have no signature, but keys or list items to the last line."""
    text = re.sub(r"(?m)^[ \t]*#.*", "", "\n".join(document.text[:200_000].splitlines()))
    text = re.sub(r"(?m)(: [|>][-+]?)$(\n( .*)?$)+", r"\1", text)  # a block of prose
    text = re.sub(r"([:=-] +)[\[{][^:=]*[\]}]", r"\1[]", text)  # a list, on however many lines
    lines = [line for line in text.splitlines() if line.strip(" .-")]
    for name, line, nesting in [
        ("YAML", r" *(- |[\w\"'][\w\"' .-]*:( |$))", r": +[\[{]|:\s*\n *- |:\s*\n +\w+:|- \w+: "),
        ("TOML", r" *(\[.*\]|[\w.-]+ *=)", r"= +[\[{]|\]\n\w+ *="),
    ]:
        fits = [bool(re.match(line, each)) for each in lines]
        if re.search(nesting, text) and sum(fits) > len(fits) / 2 and fits[-1]:
            raise document.error(f"this is {name}; {_CSV}.")
