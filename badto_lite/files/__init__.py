"""One reader for people's layouts, however they saved them.

`document` turns a file into text. `orlib`, `tsplib` and `geosteiner` read their own formats.
Anything else is a table: `rows` or `sheets` cuts it into cells, `columns` finds what each column
holds, `numerals` reads the numbers, and `table` makes the network.
"""

from pathlib import Path

import pandas as pd

from ..errors import InputError, one_of, whole_number
from ..fst import Pool
from ..network import Network
from . import geosteiner, orlib, rows, sheets, table, tsplib
from .columns import Columns, checked_columns
from .document import Document, Source

__all__ = ["example", "load", "read_fsts"]


def load(
    source: Source | pd.DataFrame,
    *,
    problem: int | None = None,
    columns: Columns | None = None,
    sheet: str | None = None,
    source_terminal: int | str | None = None,
) -> Network:
    """Read a network from a path, an open file or a DataFrame.

    The content decides the format: a table (CSV, TSV, plain text or xlsx), or an OR-Library, TSPLIB
    or GeoSteiner file. Each guess is told by a `Notice`; what cannot be read is an `InputError`.

    problem: which problem of an OR-Library file, from 1.
    columns: what a table's columns hold, in order ("id,x,y", with "-" to skip one) or by heading
             ({"x": "Ost", "y": "Nord"}). The roles are x, y, lon, lat, battery, name, id, source.
    sheet:   the name of a workbook's sheet.
    source_terminal: the source's name, or its number from 0. By default it is the row that a
             source column marks, or else the first.
    """
    if problem is not None:
        whole_number("problem", problem, 1)
    chosen = checked_columns(columns)
    document = Document("DataFrame") if isinstance(source, pd.DataFrame) else Document.read(source)
    document.source_terminal = source_terminal

    def only(*options: str) -> None:
        """Refuse the options that this format would ignore."""
        given = {"problem": None if problem == 1 else problem, "columns": columns, "sheet": sheet}
        homes = {"problem": "OR-Library files", "columns": "tables", "sheet": "xlsx workbooks"}
        for name, value in given.items():
            if value is not None and name not in options:
                raise document.error(f"the {name} option is only for {homes[name]}; leave it out.")

    if isinstance(source, pd.DataFrame):
        only("columns")
        network = table.read(document, sheets.of_frame(source), chosen)
    elif document.is_workbook:
        only("columns", "sheet")
        network = table.read(document, sheets.of_workbook(document, sheet), chosen)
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
        only("columns")
        network = table.read(document, rows.of_text(document), chosen)
    document.tell_notices()
    return network


def read_fsts(path: Source) -> Pool:
    """The FSTs in a GeoSteiner file (version 3, Euclidean), with terminals numbered from 0.

    The FSTs, and the terminals of each, keep the file's order: `edge_changes` depends on it.
    """
    return geosteiner.read(Document.read(path))[1]


def example(name: str = "paper_like") -> Network:
    """A layout that comes with the course. An unknown name lists the known ones."""
    return load(example_path(name))


def example_path(name: str) -> Path:
    """Where an example lies: inside the package once installed, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    known = sorted(path.stem for path in folder.glob("*.csv"))
    if not known:
        raise InputError(f"There are no example layouts in {folder}; install the course again.")
    return folder / f"{one_of('The example', name, known)}.csv"
