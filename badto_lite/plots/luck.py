"""Charts of many runs under chance: what a method gains, and how sure that is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..errors import InputError
from ..simulation import Run
from ..studies import pairs
from . import canvas, charts, style
from .canvas import font
from .scene import Key
from .style import BLUE, FAINT, INK, PAPER, Mark, Stroke, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def differences(
    study: pd.DataFrame,
    baseline: str | None = None,
    column: str = "final_min_battery",
    confidence: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Draw `bl.paired`: each method's gain on the baseline, with its interval and every trial."""
    table = pairs.paired(study, baseline, column, confidence)
    trials = pairs.differences(study, baseline, column)
    ax = canvas.chart_axes(ax, 720, 110 + 62 * len(table))
    trial, mean = Mark("circle", 3, FAINT), Mark("circle", 5.5, BLUE, PAPER)
    interval = Stroke(f"{100 * confidence:g} % confidence interval", BLUE, 3)
    ax.axvline(0, color=INK, linewidth=1)
    for y, (name, row) in enumerate(table.iterrows()):
        dots = np.column_stack([trials[name], np.full(len(trials), y + 0.22)])
        canvas.draw_marks(ax, dots, [trial] * len(dots), gid="trials")
        ax.plot([row.low, row.high], [y, y], gid="interval", **canvas.line_style(interval))
        canvas.draw_marks(ax, np.array([[row.difference, y]]), [mean], zorder=4)
        text = f"{row.difference:+z.3g} ({row.low:z.3g} to {row.high:z.3g})"
        paper = {"facecolor": PAPER, "edgecolor": "none", "pad": 1}
        ax.text(row.difference, y - 0.15, text, ha="center", va="bottom", bbox=paper, **font(11.5))
    ax.margins(x=0.13)
    charts.name_rows(ax, table.index)
    less = short(trials.columns.name, 44)
    canvas.name_axes(ax, f"{charts.heading(column)}, {less}", "")
    entries: Key = {"mean difference": (mean,), interval.meaning: interval, "one trial": (trial,)}
    canvas.draw_key(ax, entries, canvas.pixels(ax)[0], **charts.ABOVE)
    return ax


def fan(runs: Iterable[Run] | Mapping[str, Iterable[Run]], ax: Axes | None = None) -> Axes:
    """Draw the weakest battery over many `runs`, or over each of several named lists of runs.

    The line is the median. The bands hold the middle half of the runs, and the middle 90 %.
    """
    named = runs if isinstance(runs, Mapping) else {"median": runs}
    lowest = {str(name): _lowest(group) for name, group in named.items()} or {"": _lowest([])}
    ax = canvas.chart_axes(ax, 680, 360)
    entries: Key = {}
    dashes = cycle([(), (3, 2), (0.3, 1.8)])
    for (name, levels), colour, dash in zip(lowest.items(), cycle(style.SERIES), dashes):
        steps = np.arange(1, levels.shape[1] + 1)
        for band in (5, 95), (25, 75):
            edges = np.percentile(levels, band, axis=0)
            ax.fill_between(steps, *edges, color=colour, alpha=0.16, linewidth=0, gid="band")
        entries[name] = stroke = Stroke(name, colour, 2.4, dash)
        charts.over_steps(ax, np.median(levels, axis=0), stroke)
    entries["middle half of the runs"] = Stroke("", "#b4b4b4", 10)
    entries["middle 90 %"] = Stroke("", "#dedede", 10)
    last = max(levels.shape[1] for levels in lowest.values())
    charts.battery_axes(ax, last, "Lowest battery (%)", entries)
    return ax


def _lowest(runs: Iterable[Run]) -> np.ndarray:
    """The weakest battery, by run and step."""
    listed = list(runs) if isinstance(runs, Iterable) else []
    for run in listed:
        charts.check_run(run, "Each run")
    if len({len(run.plans) for run in listed}) != 1:
        raise InputError(
            "A fan needs a list of runs with the same number of steps, such as "
            "[bl.simulate(network, world=bl.World(noise=5, seed=k)) for k in range(40)]."
        )
    return np.array([run.batteries().min(axis=1) for run in listed])
