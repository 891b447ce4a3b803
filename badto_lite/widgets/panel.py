"""What every widget is made of: labelled controls, a Reset button, a view and a message line."""

import math
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from importlib.resources import files
from typing import Any

import anywidget
import ipywidgets as w

from ..engines.trees import spanning_tree
from ..errors import InputError, Notice
from ..step import Step
from .svg import round_step, tag

BEFORE_8 = int(w.__version__.split(".")[0]) < 8  # as on Colab
_DECADE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)


def asset(name: str) -> str:
    """The text of a file that lies beside this module."""
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


class _Names(anywidget.AnyWidget):
    _esm = asset("names.js")


class Panel(w.VBox):
    """Shows `draw(**values of the controls)` in `view`, again whenever a control changes.

    `controls` holds the controls by name, `reset` is the button, and `message` says what went
    wrong. A control named "step" gets buttons that play it.
    """

    def __init__(
        self,
        title: str,
        controls: dict[str, Any],
        draw: Callable[..., str],
        *,
        view: Any = None,
        on_reset: Callable[[], None] = lambda: None,
    ) -> None:
        self.title, self.draw, self._on_reset, self._held = title, draw, on_reset, False
        self.controls = controls
        self.view = w.HTML() if view is None else view
        self.message = w.HTML()
        self.reset = w.Button(description="Reset", icon="undo")
        self.reset.add_class("badto-reset")
        self._initial = {name: control.value for name, control in controls.items()}
        self._play = _play_buttons(controls["step"]) if "step" in controls else None
        self._bar = w.Box(
            [
                w.HBox([self._play, control]).add_class("badto-play") if name == "step" else control
                for name, control in controls.items()
            ]
        ).add_class("badto-controls")
        top = w.HBox([self._bar, self.reset]).add_class("badto-top")
        sheet = w.HTML(tag("style", asset("panel.css")), layout={"display": "none"})
        # On Colab, a widget of our own would make the whole panel need its custom widget manager.
        names = [] if BEFORE_8 else [_Names(layout={"display": "none"})]
        self._head = sheet, top, *names
        super().__init__([*self._head, self.view.add_class("badto-view"), self.message])
        self.add_class("badto")
        for control in controls.values():
            control.observe(self._refresh, "value")
        self.reset.on_click(self._reset)
        self._refresh()

    def _refresh(self, _: Any = None) -> None:
        if not self._held:
            with self._reporting():
                self.view.value = self.draw(**{k: c.value for k, c in self.controls.items()})

    def _reset(self, _: Any = None) -> None:
        with self._holding():
            if self._play is not None:
                setattr(self._play, "_playing" if BEFORE_8 else "playing", False)
            for name, value in self._initial.items():
                self.controls[name].value = value
            self._on_reset()
        self._refresh()

    @contextmanager
    def _holding(self) -> Iterator[None]:
        """Change several controls without drawing each state in between."""
        held, self._held = self._held, True
        try:
            yield
        finally:
            self._held = held

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Show notices and errors, which JupyterLab would otherwise bury in its log."""
        error = ""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", Notice)
            try:
                yield
            except InputError as refused:
                error = str(refused)
            except KeyboardInterrupt:
                error = "Interrupted. Move a control to try again."
            except Exception as failure:  # a student's own function may raise anything
                error = f"That did not work ({type(failure).__name__}: {failure})."
        notices = [str(c.message) for c in caught if issubclass(c.category, Notice)]
        self._say(error, *dict.fromkeys(notices))

    def _say(self, error: str, *notices: str) -> None:
        said = [tag("p", escape(error), class_="badto-error", role="alert")] if error else []
        said += [tag("p", escape(notice), class_="badto-notice") for notice in notices]
        self.message.value = "".join(said)
        # The last good picture stays, dimmed, since it no longer answers to the controls.
        (self.view.add_class if error else self.view.remove_class)("badto-stale")

    if BEFORE_8:

        def _ipython_display_(self, **options: Any) -> None:
            """Have Colab use its custom widget manager only for a panel that holds a script.

            That manager breaks the sliders of ipywidgets 7, and anywidget leaves it switched on.
            """
            if not (colab := sys.modules.get("google.colab.output")):
                return super()._ipython_display_(**options)
            if _has_script(self):
                colab.enable_custom_widget_manager()
            else:
                colab.disable_custom_widget_manager()
            super()._ipython_display_(**options)
            colab.disable_custom_widget_manager()

    def __repr__(self) -> str:
        return f"<{self.title}: a widget, live while its kernel runs>"


def slider(label: str, value: float, most: float, step: float, live: bool = False) -> Any:
    """A slider from 0. A `live` one redraws while it is dragged, and the others on release."""
    # The browser would move a live slider to its nearest notch, and so change the model unasked.
    live = live and math.isclose(value / step, round(value / step))
    digits = max(-math.floor(math.log10(step)), 0)
    look = {"description": label, "readout_format": f".{digits}f", "continuous_update": live}
    return w.FloatSlider(value, min=0, max=max(most, value), step=step, **look)


def alpha_slider(value: float, live: bool = False) -> Any:
    """Round values on a logarithmic scale, since doubling matters as much at 0.1 as at 10."""
    rounds = (round(k * scale, 3) for scale in (0.01, 0.1, 1, 10) for k in _DECADE)
    values = sorted({value, *(alpha for alpha in rounds if 0.05 <= alpha <= 20)})
    options = [(f"{alpha:g}", alpha) for alpha in values]
    look = {"description": "Reward α (log scale)", "continuous_update": live}
    return w.SelectionSlider(options=options, value=value, **look)


def budget_slider(step: Step, live: bool = False) -> Any:
    """A slider from nothing to more than it takes to join every terminal."""
    enough = 1.1 * spanning_tree(step.network).length / step.unit
    # Beyond the whole pool's length, a budget changes nothing.
    value = min(step.settings.budget, max(float(step.c.sum()), 2.0))
    most = max(enough, value, 0.1)
    notch = round_step(most / 100)
    top = round(math.ceil(most / notch) * notch, 9)
    unit = "diagonals" if step.settings.scale == "diagonal" else "FSTs"
    return slider(f"Budget B ({unit})", value, top, notch, live)


def step_slider(last: int, label: str = "Step") -> Any:
    """A slider over steps, counted from 1."""
    return w.IntSlider(1, min=1, max=last, description=label)


def is_quick(step: Step) -> bool:
    """Whether one solve is quick enough to follow a slider as it moves."""
    return step.n <= 30


def _has_script(widget: Any) -> bool:
    children = getattr(widget, "children", ())
    return isinstance(widget, anywidget.AnyWidget) or any(map(_has_script, children))


def _play_buttons(scrubber: Any) -> Any:
    play = w.Play(scrubber.value, min=1, max=scrubber.max, interval=600, show_repeat=False)
    w.dlink((scrubber, "max"), (play, "max"))
    w.dlink((scrubber, "disabled"), (play, "disabled"))
    link = w.link if BEFORE_8 else w.jslink  # Colab has been known to ignore a jslink
    link((play, "value"), (scrubber, "value"))
    return play
