"""Your own site: run it, and download the results."""

import os
import threading
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as w

from ..engines.diagram import quick_kind
from ..errors import notify
from ..export import to_bytes, waypoints
from ..files import example
from ..files.document import Document
from ..network import Network, check_network
from ..plots.scene import key, selection
from ..simulation import Run, simulate
from . import scenario
from .card import card
from .job import Job
from .loop import step_card, used
from .panel import Panel
from .svg import Map, tag
from .upload import SiteFile, on_colab

_MOST_MARKERS = 20_000  # in a map for download, which the page itself has to hold
_TYPES = {
    "csv": "text/csv",
    "png": "image/png",
    "json": "application/json",
    "geojson": "application/geo+json",
    "kml": "application/vnd.google-earth.kml+xml",
}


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

    def __init__(self, network: Network, file: Document | None = None) -> None:
        self.network, self._first, self._first_file = network, network, file
        self.run: Run | None = None
        self._job: Job | None = None
        self._file = SiteFile(self._read)
        self.upload, self.reading, self.pickers = (
            self._file.upload,
            self._file.options,
            self._file.pickers,
        )
        self.downloads, self._status = w.HTML(), w.HTML()
        self.start = _RunButton(description="Run", icon="play").add_class("badto-run")
        self.stop = w.Button(description="Stop", icon="stop", disabled=True, tooltip="Stop the run")
        self.stop.layout.width = "84px"
        self._notices: list[str] = []
        self._unread = ""
        super().__init__(
            "Site explorer", scenario.controls(network), lambda **_: "", on_reset=self._restore
        )
        self._initial = {k: v for k, v in self._initial.items() if k not in scenario.FITTED}
        self._scrubber = self._bar.children[-1]
        buttons = w.VBox([self.reset, w.VBox([self.start, self.stop])])
        self._head[1].children = [self._bar, buttons.add_class("badto-buttons")]
        self.view.layout.flex = "2 1 480px"
        self._body = w.Box(
            layout={"flex_flow": "row wrap", "align_items": "flex-start", "grid_gap": "8px"}
        )
        self.children = [*self._head, self._status, self.message, self._body, self.downloads]
        self.start.on_click(self._simulate)
        self.stop.on_click(self._stop)
        self.draw = self._picture
        self._reset()

    def _adopt(self, network: Network, with_source: Callable[[int], Network]) -> None:
        self._choices: dict[str, Any] | None = None
        self._with_source = with_source
        self._previews = [Map(network, (), width) for width in (820, 480)]  # alone, and beside
        scenario.fit(self.controls, network)

    def _restore(self) -> None:
        self._notices, self._unread = [], ""
        self._file.forget(self._first.reading)
        self._adopt(self._first, lambda j: replace(self._first, source=j))
        if self._first_file is not None:
            self._file.take(Path(self._first_file.name).name, self._first_file.data)

    def _read(self) -> None:
        if not self._file.is_open:
            return
        self._notices, self._unread, reading = [], "", None
        self._tell(f"Reading {self.upload.name}.")
        with self._reporting(), self._holding():
            network = self._file.load()
            # A new source comes from the file, so that the former one gets its own level back.
            self._adopt(network, self._file.load)
            reading = network.reading
        # What the file was told stays on show for as long as it is the file in use.
        self._unread, *self._notices = self._said
        self._file.show(reading, self._unread)
        self._choices = None
        self._tell("")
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
            run = simulate(
                network, scenario.settings(choices), steps, kind, **scenario.options(choices)
            )
            return run, _downloads(run)

        task = f"Running {steps} steps on {len(network)} terminals."
        self._job = job = Job(work, lambda progress: self._tell(f"{task} {progress}"))
        self._lock_controls(True)
        self._tell(task)
        self._say("")
        # A kernel hears no button while a callback runs. Colab may not show a thread's updates.
        if self.start.pressed and not on_colab():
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
                self.view.value = self._picture(last, **choices)
        self._job = None
        self._tell("")
        self._lock_controls(False)

    def _stop(self, _: Any = None) -> None:
        if (job := self._job) is not None:
            job.stop()

    def _lock_controls(self, running: bool) -> None:
        """While a run lasts, only Stop answers."""
        named = *self.reading.values(), *self.pickers.values(), *self.controls.values()
        for control in self.upload, self.reset, *named:
            control.disabled = running
        self.controls["step"].disabled = running or self.run is None
        self.start.disabled, self.stop.disabled = running or bool(self._unread), not running

    def _picture(self, step: int, **choices: Any) -> str:
        if choices != self._choices:  # a run of other choices would mislead
            self._choices, self.run = choices, None
            if not self._unread:
                self.network = self._with_source(choices["source"])
            self.downloads.value, self.controls["step"].disabled = "", True
        self.start.disabled = bool(self._unread or self._job)
        others = {
            n for k, names in scenario.BUDGETS.items() if k != choices["units"] for n in names
        }
        shown = [self.controls[name] for name in choices if name not in others]
        self._bar.children = [self.upload, *shown, self._scrubber]
        is_beside = self.run is None and bool(self._file.children)
        self._body.children = [self.view, self._file] if is_beside else [self.view]
        if self.run is not None:
            return step_card(self.run, step, self._drawing, scenario.figures(self.run, step))
        network, scene = self.network, selection(self.network, None)
        figures = {
            "terminals": len(network),
            "lowest battery": f"{network.battery.min():.1f}%",
            "diagonal: a length of 1": f"{network.diagonal:.5g}",
            "budget to join all by MST": scenario.enough(network, choices),
        }
        verdict = (
            "Check that this looks like your site, then press Run. "
            "You can upload a table, or a map in KML, KMZ, GeoJSON or GPX."
        )
        return card(figures, [self._previews[is_beside].draw(scene)], key([scene]), verdict)

    def _say(self, error: str, *notices: str) -> None:
        self._said = [error, *notices]
        super()._say(error or self._unread, *dict.fromkeys([*self._notices, *notices]))

    def _tell(self, doing: str) -> None:
        self._status.value = doing and tag("p", escape(doing), class_="badto-busy", role="status")


def site_explorer(network: Network | str | os.PathLike[str] | None = None) -> SiteExplorer:
    """Upload a site, check how it was read, run it, and download the results.

    Start from a network, from the path of any file that `bl.load` reads, or from an example. The
    widget's `.network` is the layout as it stands, and its `.run` is None until a run has ended.
    Other cells can run meanwhile. On Colab they wait, and interrupting the kernel ends a run.

    >>> import badto_lite as bl
    >>> from badto_lite import widgets
    >>> explorer = widgets.site_explorer(bl.example("village"))
    >>> explorer.controls["steps"].value = 5
    >>> explorer.start.click()
    >>> explorer.run
    <Run of 5 steps on 6 terminals>
    """
    if network is None or isinstance(network, str | os.PathLike):
        file = None if network is None else Document.read(network)
        return SiteExplorer(replace(example(), reading=None), file)
    check_network(network)
    return SiteExplorer(network)


def _downloads(run: Run) -> str:
    files = [
        ("Table (CSV)", "table.csv", run),
        ("Battery history (CSV)", "batteries.csv", run.batteries()),
        ("Network (CSV)", "network.csv", run.network),
        ("Figure (PNG)", "figure.png", run),
        ("Whole run (JSON)", "run.json", run),
    ]
    if run.swarm is not None:
        files.append(("Waypoints (CSV)", "waypoints.csv", waypoints(run)))
    if run.network.crs is not None:
        if run.swarm is not None and run.swarm.robots * len(run.plans) > _MOST_MARKERS:
            notify('The maps are too large for a link; use bl.save(explorer.run, "run.kml").')
        else:
            files += [("Map (GeoJSON)", "run.geojson", run), ("Map (KML)", "run.kml", run)]
    links = ""
    for label, name, thing in files:
        suffix = name.partition(".")[2]
        address = f"data:{_TYPES[suffix]};base64,{b64encode(to_bytes(thing, suffix)).decode()}"
        links += tag("a", label, href=address, download=f"badto-{name}")
    return tag("div", tag("span", "Download:") + links, class_="badto-downloads")
