"""One reader for people's layouts, however they saved them.

Each format is cut into a grid of cells. From there all are read alike: `header` and `fields` find
what each column holds, `coordinates` places the terminals, and `terminals` makes the network.
"""

import warnings
from pathlib import Path

import pandas as pd

from ..errors import InputError, Notice, notify, one_of, whole_number
from ..fst import Pool
from ..network import Network
from . import cells, features, foreign, geosteiner, problems, sheets, terminals
from .cells import Chosen, Grid
from .document import Document, Source
from .fields import Columns, checked_columns

__all__ = ["example", "example_path", "load", "read_fsts"]


def load(
    source: Source | pd.DataFrame | Document,
    *,
    problem: int | None = None,
    columns: Columns | None = None,
    sheet: str | None = None,
    source_terminal: int | str | None = None,
) -> Network:
    """Read a network from a table or a map.

    The content decides the format. Each guess is told by a `Notice`, and `network.reading` shows
    what was read. Longitudes and latitudes become metres east and north of the site's centre.

    Parameters
    ----------
    source : path, open file or DataFrame
        A table (CSV, TSV, plain text or xlsx), a map (KML, KMZ, GeoJSON or GPX), or an OR-Library,
        TSPLIB or GeoSteiner file, of up to 5 MB.
    problem : int, optional
        Which problem of an OR-Library file, from 1.
    columns : str, list or dict, optional
        What the columns hold, in order ("id,x,y", with "-" to skip one) or by heading
        ("x=Ost,y=Nord"). It overrules any guess. The roles are x, y, lon, lat, battery, name, id,
        source, drain, charge, and ns and ew for hemispheres.
    sheet : str, optional
        The name of a workbook's sheet.
    source_terminal : str or int, optional
        The source's name, or its number from 0. By default it is the terminal that the file marks,
        or else the first.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If the file cannot be read. The message names the place, the cause and the remedy.

    Examples
    --------
    >>> import io
    >>> import badto_lite as bl
    >>> file = io.StringIO("Ort;Ost;Nord;Akku\\nMast;0;0;90\\nHut;12,5;40;35%")
    >>> site = bl.load(file, columns="name,x,y,battery")
    >>> site.names, site.points[1].tolist(), site.battery.tolist()
    (('Mast', 'Hut'), [12.5, 40.0], [100.0, 35.0])
    """
    if problem is not None:
        whole_number("problem", problem, 1)
    chosen = checked_columns(columns)
    if isinstance(source, pd.DataFrame):
        document, grid = Document("DataFrame"), sheets.of_frame(source)
    else:
        document = source if isinstance(source, Document) else Document.read(source)
        grid = _grid(document, chosen, problem, sheet)
    if problem not in (None, 1) and grid.format != "OR-Library":
        raise document.error("the problem option is only for OR-Library files; leave it out.")
    if sheet is not None and grid.format != "xlsx":
        raise document.error("the sheet option is only for xlsx workbooks; leave it out.")
    network = terminals.read(document, grid, chosen, source_terminal)
    for message in network.reading.notices:
        notify(message)
    return network


def _grid(document: Document, chosen: Chosen, problem: int | None, sheet: str | None) -> Grid:
    foreign.refuse_known(document)
    if features.layers(document):
        return features.of_kmz(document)
    if document.members:
        return sheets.of_workbook(document, sheet)
    if features.is_xml(document):
        return features.of_xml(document)
    if features.is_json(document):
        return features.of_json(document)
    if grid := geosteiner.terminals(document) or problems.read(document, problem):
        return grid
    foreign.refuse_settings(document)
    return cells.of_text(document, chosen)


def read_fsts(path: Source) -> Pool:
    """The FSTs in a GeoSteiner file (version 3, Euclidean), with terminals numbered from 0.

    They keep the file's order, on which `edge_changes` depends. `load` reads the terminals.
    """
    return geosteiner.FSTFile(Document.read(path)).pool


def example(name: str = "paper_like") -> Network:
    """A made-up layout that comes with the course, such as "campus", "triangle" or "square".

    >>> import badto_lite as bl
    >>> bl.example("campus").names[:3]
    ('Plant', 'Library', 'Lab')
    """
    with warnings.catch_warnings(action="ignore", category=Notice):  # a map is always projected
        return load(example_path(name))


def example_path(name: str) -> Path:
    """Where an example's file lies: inside the package once installed, or beside it in a clone."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    known = {path.stem: path for path in sorted([*folder.glob("*.csv"), *folder.glob("*.kml")])}
    if not known:
        raise InputError(f"There are no example layouts in {folder}; install the course again.")
    return known[one_of("The example", name, known)]
