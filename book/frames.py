"""A widget with no kernel: its pictures are drawn now, and static/book.js switches among them."""

import json
import math
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from html import escape, unescape
from itertools import product
from typing import Any, NamedTuple

import ipywidgets as w

from badto_lite import InputError
from badto_lite.widgets.panel import Panel
from badto_lite.widgets.svg import tag

from .trying import Moves

# A frame may cost a solve, so these bound the time to build, as well as the page's size.
MOST_FRAMES = 260
MOST_TICK_BOXES = 10  # ticking solves nothing, so every combination is drawn
MOST_STOPS = 41  # on a slider, when not every combination can be drawn
MOST_FOR_A_TRY = 1500

# The stop to which each control is moved. One that is left alone may be moved by another.
State = tuple[int | None, ...]


class Dial(NamedTuple):
    """A control, and the values at which it can stop on the page."""

    name: str
    control: Any
    stops: list[Any]

    @property
    def slides(self) -> bool:
        return "Slider" in type(self.control).__name__

    @property
    def position(self) -> int:
        """The stop nearest to the control's value."""
        now = self.control.index if _has_options(self.control) else self.control.value
        return min(range(len(self.stops)), key=lambda k: abs(self.stops[k] - now))

    @property
    def choices(self) -> list[int | None]:
        """Left alone, or moved to each of its other stops."""
        return [None, *(k for k in range(len(self.stops)) if k != self.position)]

    @property
    def reading(self) -> str:
        if _has_options(self.control):
            return self.control.label
        return format(self.control.value, getattr(self.control, "readout_format", ""))

    def move(self, stop: int) -> None:
        setattr(self.control, "index" if _has_options(self.control) else "value", self.stops[stop])


def as_html(
    panel: Panel, launch: str = "", playing: bool = False, tries: Sequence[Moves] = ()
) -> str:
    """`panel` as one line of HTML, on which each of `tries` can be done.

    `launch` is shown where the page can do less than a notebook.
    """
    dials, states = plan(panel, tries)
    view = tag("div", panel.view.value, class_="book-view")
    if len(states) <= 1:
        parts = [view, _note("This is a still picture. The widget works in the notebook.", launch)]
    else:
        controls = tag("div", "".join(map(_control, dials)), class_="book-controls")
        reset = tag("button", "Reset", type="button", class_="book-reset")
        data = json.dumps(_draw(panel, dials, states), separators=(",", ":"), ensure_ascii=False)
        parts = [
            tag("div", controls + reset, class_="book-top"),
            view,
            tag("script", data.replace("<", "\\u003c"), type="application/json"),
        ]
        if len(states) < math.prod(len(dial.stops) for dial in dials):
            also = ", and combine them as the things to try ask" * bool(tries)
            limit = f"On this page, you can move the controls one at a time{also}."
            parts.append(_note(f"{limit} In the notebook, they all combine.", launch))
    classes = "book-widget" + " book-playing" * playing
    html = tag("div", "".join(parts), class_=classes, role="group", aria_label=panel.title)
    return html.replace("\n", "&#10;")  # in Markdown, a blank line would end it


def obstacle(panel: Panel | None, moves: Moves | None) -> str:
    """Why the page cannot offer a thing to try that makes these moves; empty if it can."""
    if panel is None or _is_still(panel):
        return "no widget before it moves on the page"
    if moves is None:
        return "" if _is_small(_dials(panel)) else "its widget is too large to draw whole"
    try:
        count = len(plan(panel, [moves])[1])
    except LookupError as unknown:
        return str(unknown)
    return f"its moves take {count} pictures" if count > MOST_FOR_A_TRY else ""


def plan(panel: Panel, tries: Sequence[Moves] = ()) -> tuple[list[Dial], list[State]]:
    """The controls that will move, and the states to draw: every one, if they are few enough."""
    if _is_still(panel):
        return [], []
    dials = _dials(panel, tries)
    if not _is_small(dials):
        dials = _dials(panel, tries, MOST_STOPS)
    if _is_small(dials):
        return dials, list(product(*(dial.choices for dial in dials)))
    # Each control alone, from the start; the switches together, if they are few; and the tries.
    start: State = (None,) * len(dials)
    states = [start]
    switches = [[None] if dial.slides else dial.choices for dial in dials]
    if math.prod(map(len, switches)) <= MOST_STOPS:
        states += product(*switches)
    alone: list[Moves] = [{dial.name: []} for dial in dials]
    for moves in [*alone, *tries]:
        reached = [start]
        for name, values in moves.items():
            k, dial = next((k, dial) for k, dial in enumerate(dials) if dial.name == name)
            # A slider passes its other stops on the way, so all of them are drawn.
            ways = [(*s[:k], stop, *s[k + 1 :]) for s in reached for stop in range(len(dial.stops))]
            kept = [dial.stops.index(_stop_at(dial.control, value)) for value in values]
            reached = [state for state in ways if not kept or state[k] in kept]
            states += ways
    return dials, list(dict.fromkeys(states))


def _is_still(panel: Panel) -> bool:
    """A subclass of Panel does more than draw its controls' values, so it cannot be drawn ahead."""
    dials = _dials(panel)
    return type(panel) is not Panel or not dials or (_all_tick(dials) and not _is_small(dials))


def _is_small(dials: list[Dial]) -> bool:
    most = 2**MOST_TICK_BOXES if _all_tick(dials) else MOST_FRAMES
    return math.prod(len(dial.stops) for dial in dials) <= most


def _all_tick(dials: list[Dial]) -> bool:
    return all(isinstance(dial.control, w.Checkbox) for dial in dials)


def _dials(panel: Panel, tries: Sequence[Moves] = (), most: int = MOST_FRAMES) -> list[Dial]:
    """The controls that can move, each with about `most` stops and those that `tries` ask for."""
    movable = {name: c for name, c in panel.controls.items() if len(_stops(c, most)) > 1}
    stops = {name: set(_stops(control, most)) for name, control in movable.items()}
    for name, values in (move for moves in tries for move in moves.items()):
        if name not in movable:
            raise LookupError(f"its widget has no control {name!r}, but {list(movable)}")
        named = [_stop_at(movable[name], value) for value in values]
        stops[name].update(named or _stops(movable[name], MOST_FRAMES))
    return [Dial(name, control, sorted(stops[name])) for name, control in movable.items()]


def _stop_at(control: Any, written: str) -> Any:
    """The stop that a lesson means: by an option's label, or by a value."""
    with suppress(ValueError):
        if _has_options(control) and written in control._options_labels:
            return control._options_labels.index(written)
        value = written == "True" if written in ("True", "False") else float(written)
        if _has_options(control):
            return control._options_values.index(value)
        if isinstance(control.value, bool):
            return bool(value)
        if control.min <= value <= control.max:
            return value
    raise LookupError(f"the control {control.description!r} cannot be set to {written!r}")


def _has_options(control: Any) -> bool:
    return isinstance(getattr(control, "index", None), int)


def _stops(control: Any, most: int) -> list[Any]:
    """About `most` of a control's values at most, evenly spaced, and the one that it has now."""
    if control.disabled:
        return []
    if isinstance(control, w.Checkbox | w.ToggleButton):
        return [False, True]
    if _has_options(control):
        return list(range(len(control.options)))
    if not isinstance(control, w.IntSlider | w.FloatSlider):
        return []
    notches = math.floor((control.max - control.min) / control.step + 1e-9)
    strides = (k * 10**power for power in range(12) for k in (1, 2, 4, 5))
    stride = next(stride for stride in strides if notches / stride < most)
    values = (control.min + k * control.step for k in [*range(0, notches, stride), notches])
    return sorted({round(value, 9) for value in [*values, control.value]})


def _draw(panel: Panel, dials: list[Dial], states: list[State]) -> dict[str, Any]:
    """The frames. Most of one picture is in the next, so each is a list of shared pieces."""
    pieces: dict[str, int] = {}
    frames = []
    # The controls really move, since one may move another. Only the state reached is drawn.
    draw, panel.draw = panel.draw, lambda **_: ""
    for state in states:
        panel.reset.click()
        for dial, stop in zip(dials, state, strict=True):
            if stop is not None:
                dial.move(stop)
        try:
            with warnings.catch_warnings(action="ignore"):
                html = draw(**{name: control.value for name, control in panel.controls.items()})
        except InputError as refused:
            html = tag("p", escape(str(refused)), class_="badto-error")
        frames.append(
            {
                "at": [dial.position for dial in dials],
                "moved": [int(stop is not None) for stop in state],
                "readings": [dial.reading if dial.slides else "" for dial in dials],
                "html": [pieces.setdefault(p, len(pieces)) for p in re.split("(?=<[^/])", html)],
            }
        )
    panel.draw = draw
    panel.reset.click()
    return {"pieces": list(pieces), "frames": frames}


def _control(dial: Dial) -> str:
    words = unescape(re.sub("<[^>]*>", "", dial.control.description)) or dial.name
    label = tag("span", escape(words))
    if dial.slides:
        top, reading = len(dial.stops) - 1, tag("output", escape(dial.reading), aria_hidden="true")
        slider = f'<input type="range" max="{top}" value="{dial.position}" autocomplete="off">'
        play = tag("button", "Play", type="button") if dial.name == "step" else ""
        return tag("div", play + tag("label", label + slider + reading), class_="book-slider")
    if _has_options(dial.control):
        options = "".join(
            f"<option{' selected' * (k == dial.position)}>{escape(name)}</option>"
            for k, name in enumerate(dial.control._options_labels)
        )
        return tag("label", label + tag("select", options, autocomplete="off"))
    box = f'<input type="checkbox" autocomplete="off"{" checked" * dial.position}>'
    return tag("label", box + label, class_="book-tick")


def _note(text: str, launch: str) -> str:
    return tag("div", tag("span", text) + launch, class_="book-note")
