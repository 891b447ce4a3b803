"""Your own site: upload a file, run it, and download the results."""

import io
import math
import sys
import threading
from base64 import b64encode
from html import escape
from typing import Any

import anywidget
import ipywidgets as w
import traitlets

from ..engines.diagram import quick_kind
from ..engines.trees import spanning_tree
from ..errors import notify
from ..export import to_bytes
from ..files import example, load
from ..files.document import MAX_BYTES
from ..geometry import KINDS
from ..network import Network, check_network
from ..plots.scene import key, selection
from ..plots.style import short
from ..settings import PRIORITIES, Settings
from ..simulation import Run, simulate
from ..step import Step
from .card import card
from .job import Job
from .loop import STEPS, step_card, used
from .panel import Panel, asset, budget_slider, step_slider
from .svg import Map, tag


class _Upload(anywidget.AnyWidget):
    _esm = asset("upload.js")
    name = traitlets.Unicode().tag(sync=True)
    disabled = traitlets.Bool(False).tag(sync=True)
    limit = traitlets.Int(MAX_BYTES + 1).tag(sync=True)  # enough for `load` to see it is too much


class _RunButton(w.Button):
    """Tells a press in the browser from a program's `click()`, which waits for its run."""

    pressed = False

    def _handle_button_msg(self, *message: Any) -> None:
        self.pressed = True
        try:
            super()._handle_button_msg(*message)
        finally:
            self.pressed = False


class SiteExplorer(Panel):
    """`network` is the layout as it stands, and `run` its run: None until one has ended."""

    def __init__(self, network: Network) -> None:
        self.network = self._first = network
        self.run: Run | None = None
        self._file: tuple[str, bytes] | None = None
        self._notices: list[str] = []
        self._unread = ""
        self._job: Job | None = None
        self.upload, self.downloads, self._status = _Upload(), w.HTML(), w.HTML()
        self.start = _RunButton(description="Run", icon="play").add_class("badto-run")
        self.stop = w.Button(description="Stop", icon="stop", disabled=True, tooltip="Stop the run")
        self.stop.layout.width = "84px"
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
            "pool": w.Dropdown(options=("auto", *KINDS), description="Pool"),
            "priority": w.Dropdown(options=list(PRIORITIES), description="Priority rule"),
            "steps": w.IntSlider(STEPS, min=1, max=100, description="Steps to run"),
            "seconds": w.IntSlider(10, min=1, max=300, description="Limit per step (s)"),
            "step": step_slider(1, "Show step"),
        }
        self._adopt(network, controls)
        super().__init__("Site explorer", controls, self._picture, on_reset=self._restore)
        # The other controls go back with the layout.
        self._initial = {
            name: self._initial[name] for name in ("pool", "priority", "steps", "seconds")
        }
        *choices, scrubber = self._bar.children
        self._bar.children = [self.upload, *self.reading.values(), *choices, scrubber]
        buttons = w.VBox([self.reset, w.VBox([self.start, self.stop])])
        self._head[1].children = [self._bar, buttons.add_class("badto-buttons")]
        self.children = [*self._head, self._status, self.message, self.view, self.downloads]
        self.upload.on_msg(self._receive)
        self.start.on_click(self._simulate)
        self.stop.on_click(self._stop)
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
        self._tell(f"Reading {name}.")
        with self._reporting(), self._holding():
            self._adopt(read(), self.controls)
            self._with_source = read  # from the file, so the former source gets its own level back
        self._tell("")
        # What the file was told stays on show for as long as it is the file in use.
        self._unread, *self._notices = self._said
        self._refresh()

    def _simulate(self, _: Any = None) -> None:
        if self._job is not None or self._unread:
            return
        network, choices = self.network, self._choices or {}
        steps, pool = choices["steps"], choices["pool"]

        def work() -> tuple[Run, str]:
            kind = quick_kind(network) if pool == "auto" else pool
            if pool == "auto" and kind != "steiner":
                notify(
                    'The pool "steiner" would be slow on this site, so the pool is "thinned". '
                    'For the paper\'s, choose "steiner" under Pool.'
                )
            settings = Settings(budget=choices["budget"], priority=choices["priority"])
            run = simulate(network, settings, steps, kind, time_limit=choices["seconds"])
            return run, _downloads(run)

        task = f"Running {steps} steps on {len(network)} terminals."
        self._job = job = Job(work, lambda progress: self._tell(f"{task} {progress}"))
        self._lock_controls(True)
        self._tell(task)
        self._say("")
        # A kernel hears no button while a callback runs. Colab may not show a thread's updates.
        if self.start.pressed and "google.colab" not in sys.modules:
            threading.Thread(target=self._finish, args=(job, choices), daemon=True).start()
        else:
            self.stop.disabled = True
            self._finish(job, choices)

    def _finish(self, job: Job, choices: dict[str, Any]) -> None:
        job.run()
        with self._reporting(), self._holding():
            if job.stopped:
                notify("Stopped. Press Run to start again.")
            elif choices is self._choices:  # or else a program has moved a control meanwhile
                run, self.downloads.value = job.result()
                self.run, self._drawing = run, Map(run.network, used(run))
                scrubber, last = self.controls["step"], len(run.plans)
                scrubber.max, scrubber.value = last, last
                self.view.value = step_card(run, last, self._drawing)
        self._job = None
        self._tell("")
        self._lock_controls(False)

    def _stop(self, _: Any = None) -> None:
        if (job := self._job) is not None:
            job.stop()

    def _lock_controls(self, running: bool) -> None:
        """While a run lasts, only Stop answers."""
        for control in self.upload, self.reset, *self.reading.values(), *self.controls.values():
            control.disabled = running
        self.controls["step"].disabled = running or self.run is None
        self.start.disabled, self.stop.disabled = running or bool(self._unread), not running

    def _picture(self, step: int, **choices: Any) -> str:
        if choices != self._choices:  # a run of other choices would mislead
            self._choices, self.run = choices, None
            self.network = self._with_source(choices["source"])
            self.downloads.value, self.controls["step"].disabled = "", True
        self.start.disabled = bool(self._unread or self._job)
        if self.run is not None:
            return step_card(self.run, step, self._drawing)
        network, scene = self.network, selection(self.network, None)
        figures = {
            "terminals": len(network),
            "lowest battery": f"{network.battery.min():.1f}%",
            "diagonal: a length of 1": f"{network.diagonal:.5g}",
            "budget to join all by MST": f"{_rounded_up(self._spanning.length, network):.2f}",
        }
        verdict = (
            "Check that this looks like your site, then press Run. "
            "You can upload a table, or a map in KML, KMZ, GeoJSON or GPX."
        )
        return card(figures, [self._preview.draw(scene)], key([scene]), verdict)

    def _say(self, error: str, *notices: str) -> None:
        self._said = [error, *notices]
        super()._say(error or self._unread, *dict.fromkeys([*self._notices, *notices]))

    def _tell(self, doing: str) -> None:
        self._status.value = doing and tag("p", escape(doing), class_="badto-busy", role="status")


def site_explorer(network: Network | None = None) -> SiteExplorer:
    """Upload a site, run it, and download the results.

    The file may be anything that `bl.load` reads: a table, or a map in KML, KMZ, GeoJSON or GPX.
    The pool "auto" is "steiner", or "thinned" where that is much quicker, which the widget then
    says. Other cells can run while the widget does, and Stop ends its run. On Colab they wait,
    and a run is ended by interrupting the kernel.

    Parameters
    ----------
    network : Network, optional
        The layout to start from; by default, an example.

    Returns
    -------
    Panel
        Its `.network` is the layout as it stands, and its `.run` is None until a run has ended.

    Raises
    ------
    InputError
        If `network` is not a Network.

    Examples
    --------
    >>> import badto_lite as bl
    >>> from badto_lite import widgets
    >>> explorer = widgets.site_explorer(bl.example("village"))
    >>> explorer.controls["steps"].value = 5
    >>> explorer.start.click()
    >>> explorer.run
    <Run of 5 steps on 6 terminals>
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
