"""What a relaxation looks like: a region in two variables, and a tree made of fractions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...fst import FST, checked_pool
from ...modelling.branching import Region, numbers
from ...network import Network, check_network
from .. import canvas, maps, style
from ..layout import Frame, terminal_labels
from ..scene import Key, Scene, segments
from ..style import BLUE, FAINT, GREEN, PAPER, VERMILION, Mark, Stroke

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHADE = "#d6e9f5"
ALLOWED, REFUSED = Mark("circle", 3.5, BLUE, BLUE, 0), Mark("circle", 2, FAINT, FAINT, 0)
CORNER = Mark("circle", 6, VERMILION, PAPER, 1.5)
BEST = Mark("square", 6, GREEN, PAPER, 1.5)


def region(
    cost: ArrayLike,
    A: ArrayLike,
    b: ArrayLike,
    most: ArrayLike,
    names: Sequence[str] = ("x[0]", "x[1]"),
    *,
    best: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a problem in two variables: its feasible region, integer points and best vertex.

    The problem is to minimise ``cost @ x``, with ``A @ x >= b`` and ``0 <= x <= most``. `most` is
    two integers from 1 to 20. With `best`, the cheapest integer point is marked too.
    """
    plane = Region(cost, A, b, most, names)
    ax = canvas.chart_axes(ax, 520, 420)
    corners = plane.corners(np.zeros(2), plane.most)
    ax.fill(*corners.T, facecolor=SHADE, edgecolor=BLUE, linewidth=0.8)
    marks = [ALLOWED if allowed else REFUSED for allowed in plane.allowed]
    canvas.draw_marks(ax, plane.grid, marks, zorder=3)
    key: Key = {"a feasible integer point": (ALLOWED,)}
    winners = [("vertex", corners, CORNER), ("integer point", plane.grid[plane.allowed], BEST)]
    for k, (name, points, mark) in enumerate(winners[: 1 + bool(best)]):
        x, y = point = min(points, key=plane.cost.dot)
        value = plane.cost @ point
        # The corner goes on top, and smaller, since the two may be the same point.
        canvas.draw_marks(ax, [point], [mark._replace(radius=6 + 3 * k)], zorder=5 - k)
        key[f"the cheapest {name}: ({x:.3g}, {y:.3g}), at {value:.4g}"] = (mark,)
        if k == 0 and plane.cost.any():
            level = Stroke(f"all points that cost {value:.4g}", VERMILION, 1.3, (4, 3))
            ax.axline((x, y), (x + plane.cost[1], y - plane.cost[0]), **canvas.line_style(level))
            key[level.meaning] = level
    across, up = plane.most
    ax.set(xlim=(-0.3, across + 0.3), ylim=(-0.3, up + 0.3))
    ax.locator_params(integer=True)
    ax.grid(False)
    canvas.name_axes(ax, *plane.names)
    canvas.draw_key(ax, key, 0, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.6)
    return ax


def fractions(network: Network, pool: Iterable[FST], x: ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw a relaxation's answer: each FST as thick as the share of it that is taken.

    `x` has a number from 0 to 1 for each FST, such as ``model.x.value``. The key names the 14
    largest shares.
    """
    check_network(network)
    fsts = checked_pool(network, pool, "pool")
    shares = numbers("x", x, (len(fsts),), "a number for each FST, from a solved model").round(6)
    if shares.min() < 0 or shares.max() > 1:
        raise InputError("x has a number outside 0 to 1; give the share of each FST that is taken.")
    taken = [i for i in np.argsort(-shares, kind="stable") if shares[i] > 0]
    if ax is None:
        ax = canvas.add_axes(canvas.new_figure(660, 400), 10, 10, 420, 380)
    canvas.dress(ax)
    key: Key = {}
    for i, colour in zip(taken, cycle(style.SERIES), strict=False):
        meaning = f"{shares[i]:.2f} of the FST on {maps.terminal_list(network, fsts[i].terminals)}"
        key[meaning] = stroke = Stroke(meaning, colour, 0.8 + 7 * shares[i])
        path = [point for segment in fsts[i].segments for point in (*segment, (np.nan, np.nan))]
        ax.plot(*np.transpose(path), alpha=0.85, **canvas.line_style(stroke))
    held = {j for i in taken for j in fsts[i].terminals}
    frame = Frame(network.points, *canvas.pixels(ax))
    labels = terminal_labels(frame, network, segments(fsts[i] for i in taken), False)
    maps._draw(ax, Scene(network, {}, [], held, network.source, False), frame, labels)
    ax.set(xticks=[], yticks=[])
    if key:
        largest = dict(list(key.items())[:14])
        canvas.draw_key(ax, largest, 0, loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=1)
    return ax
