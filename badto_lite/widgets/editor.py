"""Terminals that the mouse or the keyboard can move, add and remove, while both trees follow."""

import math
from itertools import count
from typing import Any

import anywidget
import ipywidgets as w
import numpy as np
import traitlets

from ..engines.trees import spanning_tree, steiner_tree
from ..errors import InputError, whole_number
from ..network import DEFAULT_BATTERY, Floats, Network, check_network
from ..plots.layout import Frame
from ..plots.scene import key, shape
from ..plots.style import short
from .card import card, column
from .panel import Panel, asset
from .svg import HEIGHT, Map

FEWEST, MOST = 2, 25  # with more, the Steiner tree lags behind the mouse
ROOM = {"add": 13, "move": 3}  # the pixels that an edit keeps between two terminals
HINT = (
    "<b>Drag</b> a terminal. <b>Click</b> an empty spot to add one. <b>Double-click</b> one to "
    "remove it.<br>Or <b>Tab</b> to the maps: <b>Space</b> picks the next terminal, the "
    "<b>arrows</b> move it (finely with <b>Shift</b>), <b>A</b> adds and <b>Delete</b> removes."
)


class _Surface(anywidget.AnyWidget):
    _esm = asset("editor.js")
    value = traitlets.Unicode().tag(sync=True)


class TreeEditor(Panel):
    """`network` is the layout as it stands now."""

    def __init__(self, network: Network) -> None:
        self.network = self._first = network
        # The frame stays put: a picture that rescaled would slide away under the mouse.
        self._frame = Frame(network.points, 410, HEIGHT, margin=44)
        # Edits land on round coordinates, so that those on show are exact.
        self._decimals = -math.floor(math.log10(self._frame.pixel))
        surface = _Surface().add_class("badto-editor")
        surface.on_msg(self._receive)
        super().__init__("Tree editor", {}, self._picture, view=surface, on_reset=self._restore)
        self._bar.children = [w.HTML(HINT)]

    def _restore(self) -> None:
        self.network = self._first

    def _receive(self, _: Any, edit: dict[str, Any], buffers: Any) -> None:
        try:
            with self._reporting():
                edited = self._edited(**edit)
                self.view.value, self.network = self._picture(edited), edited
            self.view.remove_class("badto-stale")  # a refused edit leaves the picture true
        finally:
            self.view.send("done")  # the page sends its next edit only now

    def _edited(self, action: str, terminal: int = 0, x: float = 0, y: float = 0) -> Network:
        """The layout after one edit; x and y are pixels from the picture's top left corner."""
        old = self.network
        j = whole_number("terminal", terminal, 0, len(old) - 1)
        rows = list(zip(old.points, old.battery, old.names, strict=True))
        source = old.source
        if action == "move":
            rows[j] = self._free_spot(x, y, np.delete(old.points, j, 0), ROOM[action]), *rows[j][1:]
        elif action == "add":
            if len(old) >= MOST:
                raise InputError(f"The editor holds at most {MOST} terminals; remove one first.")
            name = next(str(k) for k in count() if str(k) not in old.names)
            rows.append((self._free_spot(x, y, old.points, ROOM[action]), DEFAULT_BATTERY, name))
        else:
            if len(old) <= FEWEST:
                raise InputError(f"A tree needs {FEWEST} terminals; add one before removing this.")
            del rows[j]
            source = 0 if j == source else source - (j < source)
        points, battery, names = zip(*rows, strict=True)
        numbered = old.names == tuple(map(str, range(len(old))))
        return Network(points, battery, source, None if numbered else names)

    def _free_spot(self, x: float, y: float, taken: Floats, room: float) -> Floats:
        """The place at pixel (x, y), or one near it, that is `room` pixels from all `taken`."""
        frame, turns = self._frame, np.exp(2j * np.pi * np.arange(12) / 12)
        rings = (1.5 * room * np.arange(30)[:, None] * turns).ravel()
        pixels = np.clip([x, HEIGHT - y], 8, frame.size - 8) + np.c_[rings.real, rings.imag]
        spots = frame.to_units(np.clip(pixels, 8, frame.size - 8)).round(self._decimals)
        gaps = np.linalg.norm((spots[:, None] - taken) / frame.pixel, axis=2).min(axis=1)
        return spots[np.argmax(gaps >= room)]

    def _place(self, point: Any) -> str:
        x, y = (f"{round(float(value), self._decimals + 2) + 0:.15g}" for value in point)
        return f"({x},\N{NO-BREAK SPACE}{y})"

    def _picture(self, network: Network | None = None) -> str:
        network = network or self.network
        spanning, steiner = spanning_tree(network), steiner_tree(network)
        ratio = steiner.length / spanning.length if spanning.length else 1
        scenes = [shape(network, tree.fsts) for tree in (spanning, steiner)]
        figures = {
            "spanning tree": f"{spanning.length:#.5g}".rstrip("."),
            "Steiner tree": f"{steiner.length:#.5g}".rstrip("."),
            "ratio": f"{ratio:.4f}",
            "saving": f"{max(1 - ratio, 0):.2%}",
            "terminals": len(network),
            "Steiner points": len(scenes[1].junctions),
        }
        both = spanning.fsts + steiner.fsts
        drawing = Map(network, both, battery=False, frame=self._frame, grid=True)
        titles = "Minimum spanning tree", "Steiner minimum tree"
        body = [column(t, drawing.draw(s)) for t, s in zip(titles, scenes, strict=True)]
        places = "Terminals: " + ", ".join(
            f"{short(name)}\N{NO-BREAK SPACE}at\N{NO-BREAK SPACE}{self._place(point)}"
            for name, point in zip(network.names, network.points, strict=True)
        )
        if junctions := ", ".join(map(self._place, scenes[1].junctions)):
            places += f". Steiner points: {junctions}"
        return card(figures, body, key(scenes, ["junction"]), places + ".")


def tree_editor(network: Network) -> TreeEditor:
    """Move, add and remove terminals under both trees, by mouse or keyboard.

    It takes at most 25 terminals. The widget's `.network` is the layout as it stands.
    """
    check_network(network)
    if len(network) > MOST:
        raise InputError(
            f"{len(network)} terminals are too many to follow the mouse; give at most {MOST}."
        )
    return TreeEditor(network)
