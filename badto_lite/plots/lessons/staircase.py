"""What a MILP's budget buys, beside what its LP relaxation promises."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import canvas, charts
from ..scene import Key
from ..style import BLUE, VERMILION, Mark, Stroke

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def staircase(exact: pd.Series, relaxed: pd.Series, ax: Axes | None = None) -> Axes:
    """Draw the `exact` and the `relaxed` optimum against the budget, which is their index."""
    ax = canvas.chart_axes(ax, 680, 360)
    stairs, line = Stroke("MILP", BLUE, 2.4), Stroke("LP relaxation", VERMILION, 2.2, (3, 2))
    ax.plot(relaxed.index, relaxed, **canvas.line_style(line))
    ax.plot(exact.index, exact, drawstyle="steps-post", **canvas.line_style(stairs))
    points = np.column_stack([exact.index, exact])
    canvas.draw_marks(ax, points, [Mark("circle", 3.2, BLUE)] * len(points), zorder=3)
    ax.locator_params(axis="x", integer=True)
    canvas.name_axes(ax, charts.heading(str(exact.index.name)), charts.heading(str(exact.name)))
    entries: Key = {stairs.meaning: stairs, line.meaning: line}
    canvas.draw_key(ax, entries, canvas.pixels(ax)[0], **charts.ABOVE)
    return ax
