"""The chart of how many robots a site needs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..errors import expect
from ..studies.sizing import Sizing
from . import canvas
from .scene import Key
from .style import BLUE, FAINT, INK, RULE, VERMILION, Mark, Stroke, terminal_mark

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def sizing(sizing: Sizing, ax: Axes | None = None) -> Axes:
    """Draw the final minimum against the number of robots, from `bl.fewest_robots`."""
    expect("sizing", sizing, Sizing, "pass what bl.fewest_robots returned")
    table, ax = sizing.table(), canvas.chart_axes(ax, 620, 380)
    level = Stroke(f"the level, {sizing.level:g}%", VERMILION, 1.3, (4, 3))
    bound, found = Stroke("bound", INK, 1.3, (1, 3)), Stroke("", FAINT, 1.5)
    ax.axhline(sizing.level, gid="level", **canvas.line_style(level))
    ax.plot(table.robots, table.final_min_battery, gid="found", **canvas.line_style(found))
    ax.plot(table.robots, table.bound, gid="bound", **canvas.line_style(bound))
    marks = [terminal_mark(BLUE, 5, keeps) for keeps in table.keeps_level]
    canvas.draw_marks(ax, table[["robots", "final_min_battery"]].to_numpy(), marks, zorder=3)
    entries: Key = {
        "keeps the level throughout": (terminal_mark(BLUE, 5, True),),
        "does not": (terminal_mark(BLUE, 5, False),),
        level.meaning: level,
        bound.meaning: bound,
    }
    notes = {sizing.to_join_all: [f"{sizing.to_join_all} join everyone"]}
    if sizing.enough is not None:
        notes.setdefault(sizing.enough, []).append(f"{sizing.enough} are enough")
    for robots, words in notes.items():
        height = table.final_min_battery[table.robots == robots].iloc[0]
        look = canvas.font(11.5, ha="right", textcoords="offset points")
        ax.annotate("; ".join(words), (robots, height), (-5, 6), **look)
    left, right = ax.get_xlim()
    if sizing.at_least:
        ax.axvspan(left, sizing.at_least - 0.5, color=RULE, alpha=0.6, linewidth=0, zorder=0)
        entries["proven too few"] = (Mark("square", 6, RULE),)
    ax.set(xlim=(left, right), ylim=(-3, 110))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    canvas.name_axes(ax, "Robots", "Lowest battery at the last step (%)")
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0.2}
    canvas.draw_key(ax, entries, canvas.pixels(ax)[0], **above)
    return ax
