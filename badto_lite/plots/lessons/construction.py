"""Melzak's ruler-and-compass construction of a Steiner point."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...network import Network
from .. import canvas, style
from ..layout import Frame, place
from ..scene import Key
from ..style import Mark, Stroke

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CIRCLE = Stroke("circle through a, b, e", "#56b4e9", 1.3)
_TRIANGLE = Stroke("equilateral triangle", style.MUTED, 1.2, (0.4, 3))
_SIMPSON = Stroke("line from e to c", style.ORANGE, 2, (3, 2.2))
_TREE = Stroke("shortest tree", style.INK, 2.6)


def melzak(a: ArrayLike, b: ArrayLike, c: ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw the equilateral point e of `a` and `b`, opposite `c`, and the Steiner point s.

    s is where the line from e to c leaves the circle through a, b and e. If the triangle has an
    angle of 120 degrees or more there is none, and the tree meets at that corner.
    """
    corners = Network([a, b, c]).points @ np.array([1, 1j])  # type: ignore[arg-type]
    p, q, r = corners
    if p == q:
        raise InputError("a and b are the same point; give two different ones.")
    away = -1 if ((r - p) / (q - p)).imag > 0 else 1
    e = p + (q - p) * np.exp(away * 1j * np.pi / 3)
    centre, along = (p + q + e) / 3, (r - e) / abs(r - e)
    hub = e + along * 2 * ((centre - e) / along).real
    named = {"a": p, "b": q, "c": r, "e": e, "s": hub}
    for k, corner in enumerate(corners):
        u, v = (np.delete(corners, k) - corner) / abs(q - p)
        if (u * v.conjugate()).real <= (1e-12 - 0.5) * abs(u) * abs(v):
            hub = corner
            named.pop("s", None)
    paths = {
        _CIRCLE: centre + (e - centre) * np.exp(2j * np.pi * np.linspace(0, 1, 121)),
        _TRIANGLE: np.array([p, q, e, p]),
        _TREE: np.array([p, hub, q, hub, r]),
        _SIMPSON: np.array([e, r]),
    }
    lines = {stroke: np.column_stack([z.real, z.imag]) for stroke, z in paths.items()}
    ax = canvas.add_axes(canvas.new_figure(500, 480), 20, 10, 460, 400) if ax is None else ax
    canvas.dress(ax)
    frame = Frame(np.vstack(list(lines.values())), *canvas.pixels(ax))
    ax.set(aspect="equal", xticks=[], yticks=[], **frame.limits)
    for stroke, line in lines.items():
        ax.plot(*line.T, snap=False, **canvas.line_style(stroke))

    terminal = style.terminal_mark(style.BLUE, 6.5, True)
    marks = [*[terminal] * 3, Mark("circle", 5.5, style.ORANGE), Mark("circle", 5, style.INK)]
    points = np.array([(z.real, z.imag) for z in named.values()])
    canvas.draw_marks(ax, points, marks[: len(points)], zorder=4)
    ends = np.vstack([np.stack([line[:-1], line[1:]], axis=1) for line in lines.values()])
    at, sizes = frame.to_pixels(points), [(12.0, 16.0)] * len(points)
    for label in place(at, sizes, frame.size, 7, frame.to_pixels(ends), range(len(points))):
        text = list(named)[label.point], canvas.font(16, style="italic")
        canvas.draw_label(ax, points[label.point], label, [text])
    entries: Key = {stroke.meaning: stroke for stroke in lines}
    entries["equilateral point e"] = (marks[3],)
    if "s" in named:
        entries["Steiner point s"] = (marks[4],)
    canvas.draw_key(ax, entries, frame.size[0], loc="upper center", bbox_to_anchor=(0.5, 0))
    return ax
