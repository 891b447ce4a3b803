"""Pictures of a problem's data, for the bank's files: a table, bars, or a map with links."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..canvas import font, name_axes
from ..style import BLUE, FAINT, INK, MUTED, PAPER, SERIES

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def table(ax: "Axes", values: Any, rows: Sequence[str], columns: Sequence[str], title: str) -> None:
    """Each number in a cell that is darker for a larger one."""
    values = np.asarray(values)
    ax.imshow(values, cmap="Blues", vmax=2 * values.max() - values.min(), aspect="auto")
    for (i, j), value in np.ndenumerate(values):
        ax.text(j, i, f"{value:g}", ha="center", va="center", **font(13))
    ax.set_yticks(range(len(rows)), rows)
    ax.set_xticks(range(len(columns)), columns)
    ax.tick_params(length=0, labelcolor=INK)
    ax.grid(False)
    _bare(ax, title)


def bars(ax: "Axes", series: Mapping[str, Any], names: Sequence[str], title: str) -> None:
    """A group of bars for each of the `names`, with one bar from each series."""
    width = 0.8 / len(series)
    for k, (label, values) in enumerate(series.items()):
        x = np.arange(len(names)) + (k + 0.5) * width - 0.4
        drawn = ax.bar(x, values, 0.92 * width, color=(BLUE, *SERIES[3:])[k], label=label)
        ax.bar_label(drawn, **font(11.5))
    ax.set_xticks(range(len(names)), names)
    ax.tick_params(length=0, labelcolor=INK, labelleft=False)
    ax.grid(False)
    ax.margins(y=0.22)
    ax.legend(ncols=len(series), frameon=False, loc="upper left", fontsize=9)
    _bare(ax, title)


def spans(ax: "Axes", series: Mapping[str, Any], names: Sequence[str], unit: str) -> None:
    """A line for each of the `names`, and on it a span from each series' (starts, ends)."""
    for k, (label, (start, end)) in enumerate(series.items()):
        colour, sizes = (FAINT, BLUE)[k % 2], np.subtract(end, start)
        ax.barh(range(len(names)), sizes, 0.55, start, color=colour, label=label)
    ax.set_yticks(range(len(names)), names)
    ax.invert_yaxis()
    ax.legend(ncols=len(series), frameon=False, loc="lower left", bbox_to_anchor=(0, 1), fontsize=9)
    name_axes(ax, unit, "")


def places(ax: "Axes", points: Any, names: Sequence[str], title: str, marked: Any = ()) -> None:
    """A map of numbered places, each over its name. The `marked` numbers are in squares."""
    for k, (point, name) in enumerate(zip(points, names, strict=True)):
        marker, colour = ("s", BLUE) if k in marked else ("o", MUTED)
        ax.plot(*point, marker, color=colour, markersize=15, zorder=3)
        ax.text(point[0], point[1], str(k), ha="center", va="center_baseline", **font(12, PAPER))
        below: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "top"}
        ax.annotate(name, point, (0, -10), bbox=_BACKING, **below, **font(12))
    ax.set(aspect="equal", xticks=[], yticks=[])
    ax.margins(0.13)
    _bare(ax, title)


def links(
    ax: "Axes", points: Any, labelled: Iterable[tuple[int, int, str]], style: str = "-"
) -> None:
    """A line for each (from, to, label). The `style` "-|>" makes them arrows."""
    for i, j, label in labelled:
        line = {"arrowstyle": style, "color": FAINT, "linewidth": 1.6, "shrinkA": 9, "shrinkB": 9}
        ax.annotate("", points[j], points[i], arrowprops=line, zorder=1)
        x, y = np.add(points[i], points[j]) / 2
        ax.text(x, y, label, ha="center", va="center", bbox=_BACKING, **font(11.5, BLUE))


_BACKING = {"facecolor": PAPER, "edgecolor": "none", "pad": 1}


def _bare(ax: "Axes", title: str) -> None:
    ax.spines[:].set_visible(False)
    ax.set_title(title, loc="left", **font(13))
