"""Formats that are not read. Each is refused by its name, so that none is misread as a table."""

import re
from typing import Any

from ..errors import InputError
from .document import Document

_CSV = "export a CSV with a row for each terminal, under the headings name, x and y"
_SHEET = "save it as CSV or xlsx"
_GIS = "open it in QGIS, and export its points as GeoJSON or CSV"
_COPY = "copy the coordinates into a spreadsheet, and save that as CSV"
_UNPACK = "unpack it, and give the file inside"
_PANDAS = "read it with pandas, and give bl.load the DataFrame"

# A pattern for the start of the file, the format's name, and what to do instead.
_BINARY = [
    (rb"%PDF", "a PDF document", _COPY),
    (rb"\{\\rtf", "an RTF document", "save it as plain text"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture (PNG, JPEG, GIF or TIFF)", _COPY),
    (rb"\xd0\xcf\x11\xe0", "an old or a locked Office file (xls or doc)", _SHEET),
    (rb"\0\0\x27\x0a", "a shapefile", _GIS),
    (rb"\x03.[\x01-\x0c][\x01-\x1f]..\0\0", "a dBase table, as in a shapefile", _GIS),
    (rb"SQLite format 3", "a GeoPackage or another SQLite database", _GIS),
    (rb"fgb\x03", "a FlatGeobuf map", _GIS),
    (rb"AC10\d\d\0", "a DWG drawing", _CSV),
    (rb"LASF.*\0", "a LAS point cloud", _CSV),
    (rb"[\x0c\x0e].{7}\.FIT", "a Garmin FIT file", "export its waypoints as GPX"),
    (
        rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a",
        "a gzip, bzip2, xz, 7z or RAR archive",
        _UNPACK,
    ),
    (rb".{257}ustar *\0", "a tar archive", _UNPACK),
    (rb"\x80[\x02-\x05]", "a Python pickle", _CSV),
    (rb"PAR1\x15|ARROW1\0", "a Parquet or Arrow table", _PANDAS),
    (rb"\x93NUMPY", "a NumPy array", "give numpy.load's result to bl.Network"),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _CSV),
    (rb"\x89HDF|CDF[\x01\x02]", "an HDF5 or NetCDF file", _CSV),
]
_TEXT = [
    (
        r"33D32945|SECTION Comments?\s",
        "a SteinLib (STP) file",
        "save its Coordinates section as a table of id, x and y",
    ),
    (r"(PROJ|GEOG)(CS|CRS)\[", "a shapefile's .prj file, which holds no points", _GIS),
    (r"(999\s.*\s+)?0\s+SECTION\s", "a DXF drawing", _GIS),
    (r"\$G[A-Z]{4},", "an NMEA log", "export the GPS unit's waypoints as GPX"),
    (r"<(!doctype html|html|table)\b", "an HTML page", _COPY),
    (r"(Creator .*\s+)?graph\s*\[\s", "a GML graph", _CSV),
    (r"(strict )?(di)?graph( \S+)? \{", "a Graphviz graph", _CSV),
    (r"(\*Network.*\s+)?\*Vertices \d", "a Pajek network", _CSV),
    (r"(c\b.*\n)*p (edge|sp|col|aux) ", "a DIMACS graph", _CSV),
    (r"ncols +\d+\s+nrows ", "an Esri raster", _CSV),
    (r"\{.*\}[ \r]*\n\{\"", "JSON Lines", _PANDAS),
]
# A pattern for the name of one of an archive's members.
_ZIPPED = [
    (r"xl/workbook\.bin", "a binary workbook (xlsb)", _SHEET),
    (r"(word|ppt)/.*", "a Word or PowerPoint document", _COPY),
    (r"content\.xml", "an OpenDocument file", _SHEET),
    (r"Index/.*\.iwa", "a Numbers or Pages document", _SHEET),
    (r".*\.shp", "a zipped shapefile", _GIS),
    (r".*\.qgs", "a QGIS project", _GIS),
]
_XML = {
    "osm": ("an OpenStreetMap extract", _GIS),
    "graphml": ("a GraphML graph", _CSV),
    "gexf": ("a GEXF graph", _CSV),
    "svg": ("an SVG picture", _COPY),
    "html": ("an HTML page", _COPY),
    "FeatureCollection": ("a GML map", _GIS),
    "Workbook": ("an XML spreadsheet", _SHEET),
}
_JSON = {
    "arcs": ("TopoJSON", _GIS),
    "geometryType": ("Esri JSON", _GIS),
    "nbformat": ("a notebook", "give the file that holds the layout"),
}


def refuse_known(document: Document) -> None:
    """Raise the error for any format that its first bytes or its members give away."""
    for pattern, name, remedy in _ZIPPED:
        if any(re.fullmatch(pattern, member, re.IGNORECASE) for member in document.members):
            raise _error(document, name, remedy)
    if document.members:
        if not any(re.search(r"(?i)\.(xml|kml)$", member) for member in document.members):
            raise _error(document, "a zip archive", _UNPACK)
        return
    for signature, name, remedy in _BINARY:
        if re.match(signature, document.data[:300], re.DOTALL):
            raise _error(document, name, remedy)
    for pattern, name, remedy in _TEXT:
        if re.match(pattern, document.text.lstrip()[:5000], re.IGNORECASE):
            raise _error(document, name, remedy)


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
            raise _error(document, name, _CSV)


def xml_error(document: Document, root: str) -> InputError:
    """The error for XML that is no map."""
    return _error(document, *_XML.get(root, ("XML, but neither KML nor GPX", _CSV)))


def json_error(document: Document, top: dict[str, Any]) -> InputError:
    """The error for JSON that is no map."""
    if top.get("format") == "badto-run":
        return _error(document, "a saved run", "open it with bl.load_run")
    known = (_JSON[key] for key in _JSON if key in top)
    return _error(document, *next(known, ("JSON, but not GeoJSON", _PANDAS)))


def _error(document: Document, name: str, remedy: str) -> InputError:
    return document.error(f"this is {name}; {remedy}.")
