"""A file in the site explorer: its upload, what was read from it, and a way to correct that."""

import io
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from html import escape
from importlib import import_module
from typing import Any

import anywidget
import ipywidgets as w
import traitlets

from ..errors import InputError
from ..files import load
from ..files.document import MAX_BYTES, Document
from ..files.reading import Reading
from ..network import Network
from ..plots.style import short
from .panel import asset
from .svg import tag

_INVITATION = "Upload a table or a map…"
_AXES = {
    "x and y on a plane": ("x", "y"),
    "longitude, latitude": ("lon", "lat"),
    "latitude, longitude": ("lat", "lon"),
}
_TITLES = {"x": "x", "y": "y", "lon": "Longitude", "lat": "Latitude"}
_FIELDS = {
    "name": "Name",
    "battery": "Battery",
    "source": "Is source",
    "drain": "Drain",
    "charge": "Charge",
}


def on_colab() -> bool:
    """Whether this kernel is Google Colab's."""
    return "google.colab" in sys.modules


class _Upload(anywidget.AnyWidget):
    _esm = asset("upload.js")
    name = traitlets.Unicode().tag(sync=True)
    disabled = traitlets.Bool(False).tag(sync=True)
    limit = traitlets.Int(MAX_BYTES + 1).tag(sync=True)  # enough for `load` to see it is too much

    def __init__(self, receive: Callable[[str, bytes], None]) -> None:
        super().__init__()
        self.on_msg(lambda _, about, buffers: receive(about["name"], b"".join(buffers or [])))


class _ColabUpload(w.VBox):
    """Colab drops a widget's message of 1 MB or more, so this opens Colab's own file chooser."""

    name = traitlets.Unicode()
    disabled = traitlets.Bool(False)

    def __init__(self, receive: Callable[[str, bytes], None]) -> None:
        self._receive, self._chooser = receive, w.Output()
        self.button = w.Button(icon="upload", layout={"width": "auto"})
        super().__init__([self.button, self._chooser])
        w.dlink((self, "name"), (self.button, "description"), lambda name: name or _INVITATION)
        w.dlink((self, "disabled"), (self.button, "disabled"))
        self.button.on_click(self._choose)

    def _choose(self, _: Any) -> None:
        self._chooser.clear_output()
        with self._chooser:  # which also shows any failure of Colab's
            chosen = import_module("google.colab.files").upload()
            self._chooser.clear_output()
            for name in list(chosen)[:1]:
                self._receive(name, chosen[name])


class SiteFile(w.VBox):
    """The account of a file, with a picker for each field. `changed` hears of each new choice.

    `upload` is the button, to be placed elsewhere. `options` holds boxes for the options of `load`.
    A picker writes its choice in the box for `columns`, which so shows what a program would give.
    """

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__(layout={"flex": "1 1 290px", "min_width": "0", "overflow": "visible"})
        self._changed, self._busy = changed, False
        self.upload = (_ColabUpload if on_colab() else _Upload)(self.take)

        def look(label: str) -> dict[str, Any]:
            return {"description": label, "layout": {"width": "auto"}}

        self.options = {
            name: w.Text(placeholder=hint, continuous_update=False, **look(name.capitalize()))
            for name, hint in (
                ("columns", "optional, such as id,x,y"),
                ("problem", "its number, from 1"),
                ("sheet", "optional: its name"),
            )
        }
        self.pickers = {"axes": w.Dropdown(options=list(_AXES), **look("Coordinates"))}
        labels = {"first": "x", "second": "y", **_FIELDS}
        self.pickers |= {name: w.Dropdown(**look(label)) for name, label in labels.items()}
        self._account = w.HTML()
        self._picked = ""  # what the pickers last wrote
        self._document = Document("")
        self._unaided: dict[str, str] = {}  # the pickers' values when the reader is left to itself
        for box in self.options.values():
            box.observe(lambda _: None if self._busy else changed(), "value")
        for picker in self.pickers.values():
            picker.observe(self._pick, "value")

    @property
    def is_open(self) -> bool:
        """Whether there is a file."""
        return bool(self.upload.name)

    def take(self, name: str, data: bytes) -> None:
        """Take a new file. Options that were typed are kept, and those that were picked are not."""
        self._busy, self._data, self.upload.name = True, data, name or "The file"
        self._document, self._unaided = Document(""), {}
        if self.options["columns"].value == self._picked:
            self.options["columns"].value = ""
        self._busy = False
        self._changed()

    def forget(self, reading: Reading | None) -> None:
        """Have no file, and show only this account."""
        self._busy, self.upload.name = True, ""
        for box in self.options.values():
            box.value = ""
        self._busy, self._account.value = False, _account(reading, False)
        self.children = [self._account] if reading else []

    def load(self, source: int | None = None, aided: bool = True) -> Network:
        """The file's network, under the options in the boxes."""
        given: dict[str, Any] = {k: box.value.strip() or None for k, box in self.options.items()}
        if (given["problem"] or "").isdecimal():
            given["problem"] = int(given["problem"])
        columns = (given.pop("columns") or "").removeprefix("columns=").strip('"')  # as advised
        file = io.BytesIO(self._data)
        file.name = self.upload.name
        document = Document.read(file)
        try:
            return load(document, columns=columns * aided or None, source_terminal=source, **given)
        finally:
            if aided and document.labels:  # which even a refused file may have
                self._document = document

    def show(self, reading: Reading | None, error: str) -> None:
        """Fit the account and the pickers to what `load` has just done."""
        self._busy, self._account.value = True, _account(reading, True)
        values = _values(reading) if reading else {k: p.value for k, p in self.pickers.items()}
        document = self._document
        samples = zip(document.labels, document.samples, strict=True)
        choices = [(f"{short(label, 24)} ({short(cell, 14)})", label) for label, cell in samples]
        for name, picker in self.pickers.items():
            if name == "axes":
                picker.value = values[name]
            else:
                picker.options = [("none", ""), *choices]
                picker.value = values[name] if values[name] in document.labels else ""
        for name, axis in zip(("first", "second"), _AXES[values["axes"]], strict=True):
            self.pickers[name].description = _TITLES[axis]
        applies = {
            "columns": True,
            "problem": "OR-Library" in (reading.format if reading else error),
            "sheet": reading.format == "xlsx" if reading else self._data.startswith(b"PK"),
        }
        boxes = [box for name, box in self.options.items() if applies[name] or box.value]
        self.children = [self._account, *(self.pickers.values() if choices else ()), *boxes]
        self._busy = False

    def _pick(self, _: Any) -> None:
        if self._busy:
            return
        if not self._unaided:
            with suppress(InputError), warnings.catch_warnings(action="ignore"):
                self._unaided = _values(self.load(aided=False).reading)
        values = {name: picker.value for name, picker in self.pickers.items()}
        differs = {name for name in values if values[name] != self._unaided.get(name, "")}
        named = {}
        # Coordinates are named only if they must be, since naming them overrules a file's system.
        if differs & {"axes", "first", "second"} and values["first"] and values["second"]:
            named = dict(
                zip(_AXES[values["axes"]], (values["first"], values["second"]), strict=True)
            )
        needed = differs | ({"battery"} if values["charge"] else set())  # or it would be the level
        named |= {field: values[field] for field in _FIELDS if values[field] or field in needed}
        labels, spelled = self._document.labels, self._document.spelled
        parts = (
            f"{role}={label and spelled(labels.index(label))}" for role, label in named.items()
        )
        self._busy = True
        self.options["columns"].value = self._picked = ",".join(parts)
        self._busy = False
        self._changed()


def _values(reading: Reading) -> dict[str, str]:
    """What each picker shows for a reading."""
    columns = reading.columns
    axes = ("x", "y") if "x" in columns else tuple(r for r in columns if r in ("lon", "lat"))
    values = {field: columns.get(field, "") for field in _FIELDS}
    values |= {"name": columns.get("name") or columns.get("id", "")}
    kind = next(kind for kind in _AXES if _AXES[kind] == axes)
    return values | {"axes": kind, "first": columns[axes[0]], "second": columns[axes[1]]}


def _account(reading: Reading | None, has_pickers: bool) -> str:
    lines = reading.lines() if reading else {"File": "not read; see the message above"}
    told = {"Terminals", *(["Columns read"] if has_pickers else [])}  # beside it, already
    shown = (
        f"<b>{title}:</b> {escape(text)}" for title, text in lines.items() if title not in told
    )
    style = "padding: 0 4px 6px; overflow-wrap: anywhere"
    return tag("div", "<br>".join(shown), class_="tex2jax_ignore mathjax_ignore", style=style)
