"""Your own site: upload a file, run it, and download the results."""

import io
import math
import re
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from html import escape
from typing import Any

import anywidget
import ipywidgets as w
import traitlets

from ..export import to_bytes
from ..files import example, load
from ..files.document import MAX_BYTES
from ..geometry import KINDS
from ..network import Network, check_network
from ..plots.scene import key, selection
from ..plots.style import short
from ..settings import Settings
from ..simulation import Run, simulate
from ..step import Step
from ..trees import spanning_tree
from .card import card
from .loop import STEPS, step_card, used
from .panel import Panel, asset, budget_slider, step_slider
from .svg import Map, tag


class _Upload(anywidget.AnyWidget):
    _esm = asset("upload.js")
    name = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(MAX_BYTES + 1).tag(sync=True)  # enough for `load` to see it is too much


class _Progress(io.StringIO):
    """Stands in for stderr, and passes on the count from each line of a progress bar."""

    def __init__(self, report: Callable[[str], None]) -> None:
        super().__init__()
        self._report = report

    def write(self, line: str) -> int:
        if found := re.search(r"(\w[^:]*):.*?(\d+)/(\d+)", line):
            self._report("{}: {} of {}.".format(*found.groups()))
        elif found := re.search(r"(\w[^:]*): (\d+)it", line):  # a bar with no known end
            self._report("{}: {} so far.".format(*found.groups()))
        return len(line)


class SiteExplorer(Panel):
    """`network` is the layout as it stands, and `run` its run: None until Run is pressed."""

    def __init__(self, network: Network) -> None:
        self.network = self._first = network
        self.run: Run | None = None
        self._file: tuple[str, bytes] | None = None
        self._notices: list[str] = []
        self._unread = ""
        self.upload, self.downloads, self._status = _Upload(), w.HTML(), w.HTML()
        self.start = w.Button(description="Run", icon="play").add_class("badto-run")
        self.reading = {
            name: w.Text(description=label, placeholder=hint, continuous_update=False)
            for name, label, hint in (
                ("columns", "Columns", "optional, such as id,x,y"),
                ("problem", "Problem", "OR-Library files only"),
                ("sheet", "Sheet", "workbooks only"),
            )
        }
        controls = {
            "source": w.Dropdown(description="Source"),
            "budget": budget_slider(Step(network, pool="mst")),
            "pool": w.Dropdown(options=KINDS, description="Pool"),
            "steps": w.IntSlider(STEPS, min=1, max=100, description="Steps to run"),
            "seconds": w.IntSlider(60, min=10, max=300, step=10, description="Time limit (s)"),
            "step": step_slider(1, "Show step"),
        }
        self._adopt(network, controls)
        super().__init__("Site explorer", controls, self._picture, on_reset=self._restore)
        self._initial = {"pool": "steiner", "steps": STEPS, "seconds": 60}  # and the layout's
        *choices, scrubber = self._bar.children
        self._bar.children = [self.upload, *self.reading.values(), *choices, scrubber]
        buttons = w.VBox([self.reset, self.start])
        self._head[1].children = [self._bar, buttons.add_class("badto-buttons")]
        self.children = [*self._head, self._status, self.message, self.view, self.downloads]
        self.upload.on_msg(self._receive)
        self.start.on_click(self._simulate)
        for box in self.reading.values():
            box.observe(self._read, "value")

    def _adopt(self, network: Network, controls: dict[str, Any]) -> None:
        """Fit the controls to a new layout."""
        self._choices: dict[str, Any] | None = None
        self._with_source = lambda j: Network(network.points, network.battery, j, network.names)
        self._spanning = spanning_tree(network)
        self._preview = Map(network, (), 820)
        controls["source"].options = [(short(name, 40), j) for j, name in enumerate(network.names)]
        controls["source"].value = network.source
        fitted = budget_slider(Step(network, pool="mst"))
        for name in ("max", "step", "readout_format", "value"):
            setattr(controls["budget"], name, getattr(fitted, name))
        fitted.close()

    def _restore(self) -> None:
        self._file, self._notices, self._unread, self.upload.name = None, [], "", ""
        for box in self.reading.values():
            box.value = ""
        self._adopt(self._first, self.controls)

    def _receive(self, _: Any, content: dict[str, str], buffers: list[memoryview]) -> None:
        self._file = content["name"], bytes(buffers[0]) if buffers else b""
        self.upload.name = content["name"]
        self._read()

    def _read(self, _: Any = None) -> None:
        if self._file is None:
            return
        name, data = self._file
        options: dict[str, Any] = {k: box.value.strip() or None for k, box in self.reading.items()}
        if (options["problem"] or "").isdecimal():
            options["problem"] = int(options["problem"])

        def read(source: int | None = None) -> Network:
            file = io.BytesIO(data)
            file.name = name
            return load(file, source_terminal=source, **options)

        self._notices, self._unread = [], ""
        with self._busy(f"Reading {name}."), self._reporting(), self._holding():
            self._adopt(read(), self.controls)
            self._with_source = read  # from the file, so the former source gets its own level back
        # What the file was told stays on show for as long as it is the file in use.
        self._unread, *self._notices = self._said
        self._refresh()

    def _simulate(self, _: Any = None) -> None:
        names = "budget", "pool", "steps", "seconds"
        budget, pool, steps, seconds = (self.controls[name].value for name in names)
        work = (
            f"Running {steps} steps on {len(self.network)} terminals, with {seconds} s to search."
        )
        with self._busy(work), self._reporting(), self._holding():
            # JupyterLab's interrupt may not reach a callback, so the whole run has a limit.
            limit = seconds / steps
            run = simulate(self.network, Settings(budget=budget), steps, pool, time_limit=limit)
            self.downloads.value = _downloads(run)
            self.run, self._drawing = run, Map(run.network, used(run))
            scrubber = self.controls["step"]
            scrubber.max, scrubber.value, scrubber.disabled = steps, steps, False
            self.view.value = step_card(run, steps, self._drawing)

    def _picture(self, step: int, **choices: Any) -> str:
        if choices != self._choices:  # a run of other choices would mislead
            self._choices, self.run = choices, None
            self.network = self._with_source(choices["source"])
            self.downloads.value, self.controls["step"].disabled = "", True
        self.start.disabled = bool(self._unread)
        if self.run is not None:
            return step_card(self.run, step, self._drawing)
        network, scene = self.network, selection(self.network, None)
        figures = {
            "terminals": len(network),
            "lowest battery": f"{network.battery.min():.1f}%",
            "diagonal: a length of 1": f"{network.diagonal:.5g}",
            "budget to join all by MST": f"{_rounded_up(self._spanning.length, network):.2f}",
        }
        verdict = "Check that this looks like your site, then press Run."
        return card(figures, [self._preview.draw(scene)], key([scene]), verdict)

    def _say(self, error: str, *notices: str) -> None:
        self._said = [error, *notices]
        super()._say(error or self._unread, *dict.fromkeys([*self._notices, *notices]))

    @contextmanager
    def _busy(self, work: str) -> Iterator[None]:
        def tell(progress: str) -> None:
            said = escape(f"{work} {progress}")
            self._status.value = tag("p", said, class_="badto-busy", role="status")

        tell("")
        self.start.disabled = True
        try:
            with redirect_stderr(_Progress(tell)):
                yield
        finally:
            self._status.value, self.start.disabled = "", False


def site_explorer(network: Network | None = None) -> SiteExplorer:
    """Upload a layout, run it and download the results. It starts from `network`, or an example.

    `.network` and `.run` give the current ones.
    """
    network = example() if network is None else network
    check_network(network)
    return SiteExplorer(network)


def _rounded_up(length: float, network: Network) -> float:
    return math.ceil(100 * length / (network.diagonal or 1)) / 100


def _downloads(run: Run) -> str:
    files = [
        ("Table", "table.csv", run),
        ("Battery history", "batteries.csv", run.batteries()),
        ("Network", "network.csv", run.network),
        ("Figure", "figure.png", run),
    ]
    links = ""
    for label, name, thing in files:
        suffix = name[-3:]
        kind = "image/png" if suffix == "png" else "text/csv"
        address = f"data:{kind};base64,{b64encode(to_bytes(thing, suffix)).decode()}"
        links += tag("a", f"{label} ({suffix.upper()})", href=address, download=f"badto-{name}")
    return tag("div", tag("span", "Download:") + links, class_="badto-downloads")
