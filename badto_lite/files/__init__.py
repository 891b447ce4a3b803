"""One reader for people's layouts, however they saved them.

`document` turns a file into text, and `foreign` refuses the formats that are not read. `orlib`,
`tsplib` and `geosteiner` read their own. All else becomes a table: `rows`, `sheets` or `maps` cuts
it into cells, `header` and `columns` find what each column holds, `coordinates` places the
terminals, and `terminals` makes the network.
"""

import warnings
from pathlib import Path

import pandas as pd

from ..errors import InputError, Notice, one_of, whole_number
from ..fst import Pool
from ..network import Network
from . import cells, features, foreign, geosteiner, orlib, sheets, terminals, tsplib
from .document import Document, Source
from .fields import Columns, checked_columns

__all__ = ["example", "example_path", "load", "read_fsts"]


def load(
    source: Source | pd.DataFrame,
    *,
    problem: int | None = None,
    columns: Columns | None = None,
    sheet: str | None = None,
    source_terminal: int | str | None = None,
) -> Network:
    """Read a network from a table or a map.

    The content decides the format. Each guess is told by a `Notice`. Longitudes and latitudes
    become metres east and north of the site's centre.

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
        source, and ns and ew for hemispheres.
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
    document = Document("DataFrame") if isinstance(source, pd.DataFrame) else Document.read(source)
    document.source_terminal = source_terminal

    def only(*options: str) -> None:
        """Refuse the options that this format would ignore."""
        given = {"problem": None if problem == 1 else problem, "columns": columns, "sheet": sheet}
        homes = {
            "problem": "OR-Library files",
            "columns": "tables and maps",
            "sheet": "xlsx workbooks",
        }
        for name, value in given.items():
            if value is not None and name not in options:
                raise document.error(f"the {name} option is only for {homes[name]}; leave it out.")

    def of_table(grid: cells.Grid, *options: str) -> Network:
        only("columns", *options)
        return terminals.read(document, grid, chosen)

    if not isinstance(source, pd.DataFrame):
        foreign.refuse_known(document)
    if isinstance(source, pd.DataFrame):
        network = of_table(sheets.of_frame(source))
    elif features.layers(document):
        network = of_table(features.of_kmz(document))
    elif document.members:
        network = of_table(sheets.of_workbook(document, sheet), "sheet")
    elif features.is_xml(document):
        network = of_table(features.of_xml(document))
    elif features.is_json(document):
        network = of_table(features.of_json(document))
    elif geosteiner.recognises(document):
        only()
        network = document.network(geosteiner.read(document)[0])
    elif tsplib.recognises(document):
        only()
        network = tsplib.read(document)
    elif orlib.recognises(document):
        only("problem")
        network = orlib.read(document, problem)
    else:
        foreign.refuse_settings(document)
        network = of_table(cells.of_text(document, chosen))
    document.tell_notices()
    return network


def read_fsts(path: Source) -> Pool:
    """The FSTs in a GeoSteiner file (version 3, Euclidean), with terminals numbered from 0.

    Parameters
    ----------
    path : path or open file
        What GeoSteiner's efst wrote. `load` reads the terminals from the same file.

    Returns
    -------
    tuple of FST
        The FSTs, and the terminals of each, keep the file's order: `edge_changes` depends on it.

    Raises
    ------
    InputError
        If the file is of another version or metric, or is damaged.

    Examples
    --------
    Two terminals, and the one link between them:

    >>> import io
    >>> import badto_lite as bl
    >>> head = ["V3", "", "2", "2", "5 .0", "0", "0 .0", "any machine", "0", "1"]
    >>> body = ["0 0 .0 .0", "3 4 .0 .0", "1 1", "2", "1 2", "5 .0", "0", "1", "1 2", "1", "0"]
    >>> (link,) = bl.read_fsts(io.StringIO("\\n".join(head + body)))
    >>> link.terminals, link.length
    ((0, 1), 5.0)
    """
    return geosteiner.read(Document.read(path))[1]


def example(name: str = "paper_like") -> Network:
    """A made-up layout that comes with the course.

    Parameters
    ----------
    name : str, default "paper_like"
        Such as "campus", "triangle" or "square".

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If there is no such example. The message lists those that there are.

    Examples
    --------
    >>> import badto_lite as bl
    >>> bl.example("campus").names[:3]
    ('Plant', 'Library', 'Lab')
    """
    with warnings.catch_warnings(action="ignore", category=Notice):  # a map is always projected
        return load(example_path(name))


def example_path(name: str) -> Path:
    """Where an example's file lies: inside the package once installed, or beside it in a checkout.

    Parameters
    ----------
    name : str
        As for `example`.

    Returns
    -------
    Path

    Raises
    ------
    InputError
        If there is no such example.

    Examples
    --------
    >>> from badto_lite.files import example_path
    >>> example_path("orchard").name
    'orchard.kml'
    """
    package = Path(__file__).resolve().parents[1]
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    known = {path.stem: path for path in sorted([*folder.glob("*.csv"), *folder.glob("*.kml")])}
    if not known:
        raise InputError(f"There are no example layouts in {folder}; install the course again.")
    return known[one_of("The example", name, known)]
