"""Charts of runs and studies."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..errors import InputError, expect
from ..network import Floats
from ..simulation import Run
from . import canvas, style
from .canvas import font
from .layout import place
from .scene import Key
from .style import BLUE, FAINT, INK, MUTED, PAPER, VERMILION, Mark, Stroke, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EACH = Stroke("each terminal", FAINT, 1)
MEAN = Stroke("mean", BLUE, 2.2, (3, 2))
LOWEST = Stroke("lowest", VERMILION, 2.6)

ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0.2}
_HEADINGS = {
    "final_min_battery": "Lowest battery at the last step (%)",
    "final_mean_battery": "Mean battery at the last step (%)",
    "lowest_battery": "Lowest battery at any step (%)",
    "min_battery": "Lowest battery (%)",
    "mean_battery": "Mean battery (%)",
    "mean_covered": "Mean number of terminals covered",
}


def batteries(run: Run, ax: Axes | None = None) -> Axes:
    """Draw every terminal's battery over time, with the lowest and the mean."""
    check_run(run)
    ax = canvas.chart_axes(ax)
    levels = run.batteries().to_numpy()
    for stroke, y in ((EACH, levels), (MEAN, levels.mean(axis=1)), (LOWEST, levels.min(axis=1))):
        over_steps(ax, y, stroke)
    battery_axes(ax, len(levels), "Battery (%)", {s.meaning: s for s in (LOWEST, MEAN, EACH)})
    return ax


def minimum(runs: Mapping[str, Run], ax: Axes | None = None) -> Axes:
    """Draw the lowest battery over time, for each of a dict of runs: a Comparison, say."""
    check_runs(runs)
    return _minima(runs, canvas.chart_axes(ax), {})


def bound(runs: Mapping[str, Run], ax: Axes | None = None) -> Axes:
    """Draw the lowest battery of several runs, under the schedule's bound on where it can end.

    At least one run comes from `bl.schedule`; of several bounds, the highest is drawn.
    """
    check_runs(runs)
    bounds = [(run.bound, len(run.plans)) for run in runs.values() if run.bound is not None]
    if not bounds:
        raise InputError("None of these runs has a bound; add one from bl.schedule.")
    level, last = max(bounds)
    ax, stroke = canvas.chart_axes(ax), Stroke("bound", INK, 1.3, (1, 3))
    ax.plot([1, last], [level] * 2, gid="bound", **canvas.line_style(stroke))
    # It limits the last step alone, so that is where its mark goes.
    canvas.draw_marks(ax, np.array([[last, level]]), [Mark("square", 4, INK)], zorder=3)
    return _minima(runs, ax, {f"bound at step {last}: {level:.1f}": stroke})


def timeline(run: Run, ax: Axes | None = None) -> Axes:
    """Draw who is covered when: a row per terminal, with a bar over the steps that cover it."""
    check_run(run)
    n, last = len(run.network), len(run.plans)
    ax = canvas.chart_axes(ax, 680, min(110 + 16 * n, 760))
    covered = np.array([np.isin(np.arange(n), plan.covered) for plan in run.plans])
    ax.grid(False)
    for j in range(n):
        edges = np.flatnonzero(np.diff(covered[:, j], prepend=False, append=False))
        bars = [(start + 0.5, end - start) for start, end in edges.reshape(-1, 2)]
        ax.broken_barh([(0.5, last)], (j - 0.38, 0.76), color=style.RULE, linewidth=0)
        ax.broken_barh(bars, (j - 0.38, 0.76), color=BLUE, linewidth=0, gid="covered")
    step, terminal = np.nonzero(run.batteries().to_numpy() <= 1e-9)
    empty = Mark("circle", 3.6, VERMILION, PAPER)
    canvas.draw_marks(ax, np.column_stack([step + 1, terminal]), [empty] * len(step), gid="empty")
    entries: Key = {
        "covered": (Mark("square", 6, BLUE),),
        "not covered": (Mark("square", 6, style.RULE),),
    }
    if len(step):
        entries["battery empty"] = (empty,)
    rows = range(0, n, int(np.ceil(n * 11.5 / canvas.pixels(ax)[1])))
    ax.set_yticks(rows, [short(run.network.names[j]) for j in rows], **font(11, MUTED))
    ax.set(xlim=(0.5, last + 0.5), ylim=(n - 0.4, -0.6))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    ax.spines[:].set_visible(False)
    ax.tick_params(axis="y", length=0)
    canvas.name_axes(ax, "Step", "Terminal")
    canvas.draw_key(ax, entries, canvas.pixels(ax)[0], **ABOVE)
    return ax


def spread(
    study: pd.DataFrame,
    column: str = "final_min_battery",
    by: str = "method",
    ax: Axes | None = None,
) -> Axes:
    """Draw a row for each method: a dot per layout, with the median and the middle half.

    `study` is as from `bl.study`. `column` has the numbers, and the values of `by` make the rows.
    """
    values = _numbers(study, column)
    group, names = pd.factorize(_column(study, by), use_na_sentinel=False)
    ax = canvas.chart_axes(ax, 720, 100 + 62 * len(names))
    width, height = canvas.pixels(ax)
    dot, span = Mark("circle", 3.6, BLUE, PAPER, 0.6), float(np.ptp(values)) or 1
    for row in range(len(names)):
        x = np.sort(values[group == row])
        offsets = _swarm((x - values.min()) / span * width / 7.5) * 7.5 * len(names) / height
        offsets *= 0.36 / max(abs(offsets).max(), 0.36)
        low, median, high = np.percentile(x, [25, 50, 75])
        ax.broken_barh([(low, high - low)], (row - 0.4, 0.8), color="#dcebf5", linewidth=0)
        ax.plot([median] * 2, [row - 0.4, row + 0.4], color=INK, lw=1.6, zorder=4, gid="median")
        canvas.draw_marks(ax, np.column_stack([x, row + offsets]), [dot] * len(x), gid="layouts")
    name_rows(ax, names)
    canvas.name_axes(ax, heading(column), "" if by == "method" else str(by))
    entries: Key = {
        "one layout": (dot,),
        "median": Stroke("median", INK, 2),
        "middle half": Stroke("middle half", "#dcebf5", 10),
    }
    canvas.draw_key(ax, entries, width, **ABOVE)
    return ax


def frontier(
    table: pd.DataFrame,
    x: str,
    y: str,
    label: str | None = None,
    ax: Axes | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
) -> Axes:
    """Draw one column against another, joined in the table's order.

    The column `label` names the points. Points that coincide share a label.
    """
    points = np.column_stack([_numbers(table, x), _numbers(table, y)])
    names = [] if label is None else list(_column(table, label))
    ax = canvas.chart_axes(ax, 620, 380)
    ax.plot(*points.T, color=FAINT, linewidth=1.2)
    canvas.draw_marks(ax, points, [Mark("circle", 5, BLUE)] * len(points), zorder=3)
    ax.margins(0.13)
    canvas.name_axes(ax, xlabel or heading(x), ylabel or heading(y))
    if label is None:
        return ax
    size, (low, high) = canvas.pixels(ax), np.transpose([ax.get_xlim(), ax.get_ylim()])
    at = (points - low) / (high - low) * size
    groups: dict[int, list[Any]] = {}
    for point, name in zip(at, names, strict=True):
        groups.setdefault(int(np.argmax(np.hypot(*(at - point).T) < 2)), []).append(name)
    first, texts = list(groups), [_shared_label(names) for names in groups.values()]
    sizes = [(0.92 * style.text_width(text, 11.5), 13.0) for text in texts]
    lines = np.stack([at[:-1], at[1:]], axis=1)
    for spot in place(at[first], sizes, size, 5, lines, range(len(first))):
        canvas.draw_label(ax, points[first[spot.point]], spot, [(texts[spot.point], font(11.5))])
    if any(not isinstance(name, str) for name in names):  # bare numbers need explaining
        canvas.draw_key(ax, {f"labels: {label}": (Mark("circle", 5, BLUE),)}, size[0], **ABOVE)
    return ax


def check_run(run: Any, name: str = "run") -> None:
    """Refuse anything that is not a Run with something to draw."""
    expect(name, run, Run, "pass what bl.simulate returned")
    if not run.plans:
        raise InputError(f"{name} failed at its first step, so it has no plan to draw; resume it.")


def check_runs(runs: Any) -> None:
    """Refuse anything that is not a dict of one or more runs."""
    if not isinstance(runs, Mapping) or not runs:
        raise InputError(f'{runs!r} is not a dict of runs; pass bl.compare(...) or {{"a": run}}.')
    for name, run in runs.items():
        check_run(run, f"The run {name!r}")


def name_rows(ax: Axes, names: pd.Index) -> None:
    """Give the chart a row for each name, from the top down."""
    ax.set_yticks(range(len(names)), [short(name, 44) for name in names], **font(12))
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.grid(False, axis="y")
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)


def _minima(runs: Mapping[str, Run], ax: Axes, more: Key) -> Axes:
    dashes = cycle([(), (3, 2), (0.3, 1.8), (6, 2, 0.3, 2)])
    entries: Key = {}
    for (name, run), colour, dash in zip(runs.items(), cycle(style.SERIES), dashes):
        entries[str(name)] = stroke = Stroke(str(name), colour, 2.4, dash)
        over_steps(ax, run.batteries().to_numpy().min(axis=1), stroke)
    last = max(len(run.plans) for run in runs.values())
    battery_axes(ax, last, "Lowest battery (%)", entries | more)
    return ax


def over_steps(ax: Axes, y: Floats, stroke: Stroke) -> None:
    marker = "o" if len(y) == 1 else ""
    look = canvas.line_style(stroke)
    ax.plot(np.arange(1, len(y) + 1), y, marker=marker, gid=stroke.meaning, **look)


def battery_axes(ax: Axes, last: int, name: str, entries: Key) -> None:
    ax.set(xlim=(0.5, last + 0.5), ylim=(-3, 103))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    ax.grid(False, axis="x")
    canvas.name_axes(ax, "Step", name)
    canvas.draw_key(ax, entries, canvas.pixels(ax)[0], **ABOVE)


def _column(table: pd.DataFrame, name: str) -> pd.Series:
    expect("The table", table, pd.DataFrame, "pass, say, what bl.study returned")
    if table.empty:
        raise InputError("The table is empty; give one with at least one row.")
    if isinstance(name, Hashable) and name in table.columns:
        return table[name]
    if isinstance(name, str) and name in table.index.names:
        return pd.Series(table.index.get_level_values(name))
    known = ", ".join(map(repr, table.columns))
    raise InputError(f"The table has no column {name!r}; choose from {known}.")


def _numbers(table: pd.DataFrame, name: str) -> Floats:
    column = _column(table, name)
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float)
    if not np.isfinite(values).all():
        bad = column.iloc[int(np.argmin(np.isfinite(values)))]
        raise InputError(f"Column {name!r} holds {bad}; choose a column of finite numbers.")
    return values


def heading(column: str) -> str:
    words = str(column).replace("_", " ")
    return _HEADINGS.get(column, words[:1].upper() + words[1:])


def _swarm(x: Floats) -> Floats:
    """The least offsets that keep dots of diameter 1, at the sorted positions `x`, apart."""
    y = np.zeros(len(x))
    for k in range(len(x)):
        near = np.flatnonzero(x[k] - x[:k] < 1)
        clear = np.sqrt(1 - (x[k] - x[near]) ** 2)
        tries = np.concatenate([[0], y[near] + clear, y[near] - clear])
        free = tries[(abs(tries[:, None] - y[near]) >= clear - 1e-9).all(axis=1)]
        y[k] = free[np.argmin(abs(free))]
    return y


def _shared_label(names: list[Any]) -> str:
    texts = [f"{name:.3g}" if isinstance(name, float) else short(name, 32) for name in names]
    return ", ".join(texts if len(texts) <= 3 else [texts[0], "…", texts[-1]])
