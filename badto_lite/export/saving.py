"""The one way out: a table, a picture, a map or a whole run, to a file."""

import csv
import hashlib
import io
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from .. import plots
from ..errors import InputError
from ..files.document import inputs
from ..files.names import escape
from ..network import Network
from ..plan import Plan, Tree
from ..plots.animation import gif
from ..simulation import Run
from ..studies import Comparison
from .field import geojson, kml
from .runs import to_json

__all__ = ["save", "to_bytes"]

PICTURES = (".png", ".svg", ".pdf")
MAPS = {".geojson": geojson, ".kml": kml}

# What this process last wrote to each file: the kind of thing, and a digest of the bytes.
_written: dict[Path, tuple[type, bytes]] = {}


def save(thing: Any, path: str | os.PathLike[str], *, fps: float | None = None) -> None:
    """Write `thing` to `path`, in the form that the path's suffix names.

    The file is replaced whole or not at all. One that `load` or `read_fsts` has read is never
    replaced, unless it is still what `save` last wrote there, from the same kind of thing.

    Parameters
    ----------
    thing : Network, Tree, Plan, Run, Comparison, DataFrame, Figure or Axes
    path : str or Path
        ".csv" takes a Network (which loads back equal), a Run's or a Comparison's table, or any
        DataFrame; text that a spreadsheet would run as a formula stays text. ".png", ".svg" and
        ".pdf" take anything but a DataFrame. ".geojson" and ".kml" take a Network, Tree, Plan or
        Run whose network has a `crs`. ".gif" takes a Run, and so does ".json", which `load_run`
        reads back. For the robots' waypoints, save `bl.waypoints(run)`.
    fps : float, optional
        A GIF's frames a second. A step is one frame, at 2 a second by default. With a swarm it is
        twelve, at 16 a second, in which the robots glide to their places and link up.

    Raises
    ------
    InputError
        If `thing` has no such form, or the file cannot be written or was read as input.

    Examples
    --------
    >>> import tempfile
    >>> import badto_lite as bl
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     bl.save(bl.example("campus"), f"{folder}/site.csv")
    ...     bl.load(f"{folder}/site.csv") == bl.example("campus")
    True
    """
    target = checked_target(path, type(thing))
    data = to_bytes(thing, Path(path).suffix, fps=fps)
    # A neighbour, because only a rename within one disk is atomic.
    draft = target.with_name(f".badto-{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}), and is left as it was; "
            "close it in any other program, or choose another place."
        ) from None
    finally:
        if os.path.exists(draft):
            draft.unlink()
    _written[target] = type(thing), hashlib.sha256(data).digest()


def to_bytes(thing: Any, suffix: str, *, fps: float | None = None) -> bytes:
    """What `save` would write to a file that ends in `suffix`."""
    suffix = suffix and "." + suffix.lower().removeprefix(".")
    suffixes = _suffixes(type(thing))
    if suffix not in suffixes:
        raise InputError(
            f"A {type(thing).__name__} cannot be saved as {suffix!r}; "
            f"end the file's name in {' or '.join(suffixes)}."
        )
    if fps is not None and suffix != ".gif":
        raise InputError(f'fps is the frame rate of a ".gif"; leave it out for {suffix!r}.')
    if isinstance(thing, Run) and not thing.plans and suffix not in (".csv", ".json"):
        raise InputError("This run failed at its first step, so it has nothing to show.")
    if suffix in MAPS:
        return MAPS[suffix](thing)
    if suffix == ".json":
        return to_json(thing)
    if suffix == ".csv":
        return _csv(_rows(thing))
    return gif(thing, fps) if suffix == ".gif" else _picture(thing, suffix)


def checked_target(path: str | os.PathLike[str], kind: type) -> Path:
    """The file behind any links, if it can be written and is not an input."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f'path is a {type(path).__name__}; write, say, bl.save(run, "run.csv").')
    try:
        target = Path(os.path.realpath(os.path.expanduser(path)))
        if not target.parent.is_dir():
            problem = "its folder does not exist; make the folder first"
        elif os.path.lexists(target) and not target.is_file():
            problem = "this is not an ordinary file; give a file's name"
        elif _is_input(target) and not _is_own_output(target, kind):
            problem = (
                "this file was read as input, and saving would replace it; choose another name"
            )
        elif not all(os.access(p, os.W_OK) for p in (target.parent, target) if p.exists()):
            problem = "it is read-only, or its folder is; choose another place"
        else:
            return target
    except (OSError, ValueError) as error:
        problem = f"cannot be written ({getattr(error, 'strerror', error)}); choose another name"
    raise InputError(f"{path}: {problem}.")


def same_file(a: Path, b: Path) -> bool:
    """Whether two resolved paths are one file, through hard links and letter case too."""
    return a.samefile(b) if a.exists() and b.exists() else a == b


def _is_input(target: Path) -> bool:
    return target.exists() and any(same_file(target, path) for path in inputs)


def _is_own_output(target: Path, kind: type) -> bool:
    """True when a cell that saves a file and then loads it is run again."""
    if target not in _written:
        return False
    return _written[target] == (kind, hashlib.sha256(target.read_bytes()).digest())


def _suffixes(kind: type) -> tuple[str, ...]:
    if issubclass(kind, pd.DataFrame | pd.Series):
        return (".csv",)
    if issubclass(kind, Run):
        return (".csv", *PICTURES, ".gif", ".json", *MAPS)
    if issubclass(kind, Network):
        return (".csv", *PICTURES, *MAPS)
    if issubclass(kind, Comparison):
        return (".csv", *PICTURES)
    if issubclass(kind, Plan | Tree):
        return (*PICTURES, *MAPS)
    if hasattr(kind, "get_figure"):
        return PICTURES
    raise InputError(
        f"A {kind.__name__} cannot be saved; give a network, tree, plan, run, comparison, "
        "DataFrame or figure."
    )


def _rows(thing: Network | Run | Comparison | pd.DataFrame | pd.Series) -> Iterator[Iterable[Any]]:
    if isinstance(thing, Network):
        rates = {k: getattr(thing, k) for k in ("drain", "charge") if getattr(thing, k) is not None}
        yield "name", "x", "y", "battery", "source", *rates
        for j, name in enumerate(thing.names):
            x, y, battery = map(float, (*thing.points[j], thing.battery[j]))
            yield name, x, y, battery, int(j == thing.source), *(r[j] for r in rates.values())
        return
    frame = thing.table() if isinstance(thing, Run | Comparison) else pd.DataFrame(thing)
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind != "i":
        frame = frame.reset_index(allow_duplicates=True)  # it says more than the row's number
    yield (" ".join(map(str, c)).strip() if isinstance(c, tuple) else c for c in frame.columns)
    yield from frame.itertuples(index=False, name=None)


def _csv(rows: Iterable[Iterable[Any]]) -> bytes:
    def cell(value: Any) -> str:
        if pd.isna(value) is True:
            return ""
        return str(value) if isinstance(value, Real) else escape(str(value))

    out = io.StringIO(newline="")
    csv.writer(out).writerows(map(cell, row) for row in rows)
    text = out.getvalue()
    # Excel shows accents rightly only after a byte-order mark, which trips some other programs.
    plain = text.isascii() and "\0" not in text
    try:
        return text.encode("ascii" if plain else "utf-8-sig")
    except UnicodeEncodeError as error:
        raise InputError(
            f"A name holds {text[error.start]!r}, which is not text; rename it."
        ) from None


def _picture(thing: Any, suffix: str) -> bytes:
    if isinstance(thing, Network):
        drawn: Any = plots.network(thing)
    elif isinstance(thing, Tree):
        drawn = plots.network(thing.network, thing.fsts)
    elif isinstance(thing, Plan):
        drawn = plots.plan(thing)
    elif isinstance(thing, Run):
        drawn = plots.overview(thing)
    elif isinstance(thing, Comparison):
        drawn = plots.minimum(thing)
    else:
        drawn = thing
    from matplotlib import pyplot  # slow to import, and tables do not need it

    figure, out = drawn.figure.figure, io.BytesIO()  # an Axes may sit in a subfigure
    try:
        figure.savefig(out, format=suffix[1:], dpi=150, bbox_inches="tight")
    finally:
        if drawn is not thing:
            pyplot.close(figure)
    return out.getvalue()
