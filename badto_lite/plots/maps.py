"""Maps: a network with chosen FSTs, alone or side by side."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError, expect, whole_number
from ..fst import FST, checked_pool
from ..network import Network, check_network
from ..plan import Plan
from ..simulation import Run
from . import canvas, charts, style
from .canvas import PT, font
from .layout import Frame, Label, label_text, terminal_labels
from .scene import TRAIL, Scene, key, move_at, move_to, selection, shape

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_PANELS = 120
PAGE = 920  # the widest figure, which a notebook on a laptop still shows unscaled


def network(
    network: Network,
    fsts: Iterable[FST] | None = None,
    *,
    previous: Iterable[FST] | None = None,
    ax: Axes | None = None,
    title: str | None = None,
    battery: bool = True,
) -> Axes:
    """Draw a network with any choice of FSTs, marking islands and cycles.

    Labels never overlap: in a crowd, those of the fullest batteries are left out.

    Parameters
    ----------
    network : Network
    fsts : iterable of FST, optional
        Such as `plan.fsts`. Without them, the terminals alone are drawn.
    previous : iterable of FST, optional
        With these, the links added and removed stand out.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    title : str, optional
    battery : bool, default True
        Whether to show the battery levels.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the FSTs are not from this network.

    Examples
    --------
    >>> import badto_lite as bl
    >>> network = bl.example("square")
    >>> ax = bl.plots.network(network, bl.steiner_tree(network).fsts, title="Shortest")
    >>> ax.get_title()
    'Shortest'
    """
    check_network(network)
    chosen = None if fsts is None else checked_pool(network, fsts, "fsts")
    before = None if previous is None else checked_pool(network, previous, "previous")
    return _single(selection(network, chosen, before, battery=battery), ax, title)


def _single(scene: Scene, ax: Axes | None, title: str | None) -> Axes:
    """One scene, with its coordinates and its key."""
    network = scene.network
    if ax is None:
        width = float(np.clip(90 * np.sqrt(len(network)), 400, 740)) + 80 * scene.battery
        height = _height(network, width, 0.8)
        rows, _ = canvas.key_shape(key([scene]), width + 40)
        figure = canvas.new_figure(width + 100, height + 76 + 19 * rows)
        ax = canvas.add_axes(figure, 70, 34, width, height)
    _draw(ax, scene)
    ax.locator_params(nbins=5)
    ax.tick_params(labelsize=10 * PT)
    farthest = float(abs(network.points).max())
    ax.ticklabel_format(scilimits=(-4, 8), useOffset=network.diagonal < 1e-7 * farthest)
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_offset_text().set(fontsize=10 * PT, color=style.MUTED)
    if title is not None:
        ax.set_title(title, **font(13))
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 2.3}
    canvas.draw_key(ax, key([scene]), canvas.pixels(ax)[0] + 40, **below)
    return ax


def plan(plan: Plan, previous: Plan | None = None, ax: Axes | None = None) -> Axes:
    """Draw a plan, with any robots, and what has changed since the `previous` plan.

    >>> import badto_lite as bl
    >>> bl.plots.plan(bl.solve(bl.Network([(0, 0), (3, 4)]))).get_title()
    '2 of 2 covered, length 1.000'
    """
    expect("plan", plan, Plan, "pass what bl.solve returned")
    if previous is not None:
        expect("previous", previous, Plan, "pass what bl.solve returned")
    before = checked_pool(plan.network, previous.fsts, "previous") if previous else None
    title = f"{len(plan.covered)} of {len(plan.network)} covered, length {plan.length:.3f}"
    title += f", {plan.robots} of {plan.swarm.robots} robots" if plan.swarm else ""
    title += f", gap {plan.gap:.2%}" if plan.searched and not plan.optimal else ""
    scene = selection(plan.network, plan.fsts, before, robots=move_to(plan, previous))
    return _single(scene, ax, title)


def panels(
    network: Network,
    choices: Mapping[str, Iterable[FST]],
    *,
    columns: int | None = None,
    battery: bool = True,
) -> Figure:
    """Draw up to 120 choices of FSTs side by side, from a dict of each panel's title and FSTs.

    `columns` is the number of panels in a row, and `battery` says whether to show the levels.
    """
    check_network(network)
    expect("choices", choices, Mapping, 'write, say, {"MST": tree.fsts}')
    scenes = [
        selection(network, checked_pool(network, fsts, f"The panel {title!r}"), battery=battery)
        for title, fsts in choices.items()
    ]
    return grid(scenes, [(str(title), "") for title in choices], columns)


def gallery(network: Network, fsts: Iterable[FST]) -> Figure:
    """Draw up to 120 FSTs, each in a panel titled by its place in `fsts`, terminals and length."""
    check_network(network)
    pool = checked_pool(network, fsts, "fsts")
    titles = [
        (f"FST {i}: {terminal_list(network, fst.terminals)}", f"length {fst.length:.4g}")
        for i, fst in enumerate(pool)
    ]
    rows = max(-(-len(pool) // 5), 1)
    scenes = [shape(network, [fst]) for fst in pool]
    return grid(scenes, titles, max(-(-len(pool) // rows), 1), widest=200, with_key=False)


def steps(run: Run, steps: Iterable[int] | None = None) -> Figure:
    """Draw chosen steps of a run, counted from 1, each with its changes since the step before.

    By default there are eight, spread evenly over the run.
    """
    charts.check_run(run)
    last = len(run.plans)
    if steps is None:
        steps = np.linspace(1, last, min(last, 8)).round().astype(int)
    expect("steps", steps, Iterable, "write, say, [1, 15, 30]")
    chosen = [whole_number("A step", step, 1, last) for step in steps]
    titles = [(f"Step {step}", caption(run.plans[step - 1])) for step in chosen]
    return grid([step_scene(run, step) for step in chosen], titles)


def overview(run: Run) -> Figure:
    """Draw a run's last plan beside its batteries over time."""
    charts.check_run(run)
    last = run.plans[-1]
    scene = selection(last.network, last.fsts, robots=move_to(last))
    figure = canvas.new_figure(PAGE, 450)
    left, right = (canvas.add_axes(figure, x, 34, 410, h) for x, h in ((10, 370), (495, 330)))
    _draw(left, scene)
    left.set(xticks=[], yticks=[])
    left.set_title(f"Step {len(run.plans)}: {caption(last)}", **font(13))
    charts.batteries(run, right)
    canvas.draw_key(figure, key([scene]), PAGE, loc="lower center")
    return figure


def step_scene(run: Run, step: int) -> Scene:
    """Step `step` of `run`, counted from 1, with its changes."""
    now, before = run.plans[step - 1], run.plans[step - 2].fsts if step > 1 else None
    return selection(now.network, now.fsts, before, robots=move_at(run.plans, step))


def caption(plan: Plan) -> str:
    """A plan in a few words."""
    robots = f" by {plan.robots} robots" if plan.swarm else ""
    return f"{len(plan.covered)} covered{robots}, lowest {plan.network.battery.min():.1f}%"


def terminal_list(network: Network, terminals: Iterable[int], most: int = 60) -> str:
    """The names of `terminals`, in order."""
    return style.short(", ".join(network.names[j] for j in sorted(terminals)), most)


def grid(
    scenes: Sequence[Scene],
    titles: Sequence[tuple[str, str]],
    columns: int | None = None,
    widest: float = 400,
    with_key: bool = True,
) -> Figure:
    """Scenes of one layout in rows, each under a title and a note."""
    count = len(scenes)
    if not 1 <= count <= MAX_PANELS:
        raise InputError(f"There are {count} panels to draw; give from 1 to {MAX_PANELS}.")
    first, entries = scenes[0], key(scenes) if with_key else {}
    if columns is None:
        names = first.network.names
        wordy = len(names) > 12 or max(map(len, names)) > 3  # such labels need larger panels
        columns = 2 if count == 4 else 3 if wordy or count in (3, 5, 6, 9) else 4
    columns = min(whole_number("columns", columns, 1), count)
    width = float(np.clip(PAGE / columns - 10, 120, widest))
    height = _height(first.network, width, 1.1 if first.battery and width < 300 else 0.9)
    wrapped = [textwrap.wrap(t, int(width / 8), max_lines=3, placeholder="…") for t, _ in titles]
    noted = any(note for _, note in titles)
    heading = 16 + 16 * max(map(len, wrapped)) + 15 * noted
    across, rows = columns * (width + 10), -(-count // columns)
    foot = 12 + 19 * canvas.key_shape(entries, across)[0]
    figure = canvas.new_figure(across, rows * (heading + height) + foot)

    # One set of places for all the panels, so that the eye can follow a terminal across them.
    frame = Frame(first.network.points, width, height, margin=min(28, width / 10))
    links = {s for scene in scenes for found in scene.strokes.values() for s in found}
    labels = terminal_labels(frame, first.network, links, first.battery)
    for k, scene in enumerate(scenes):
        row, column = divmod(k, columns)
        corner = 5 + column * (width + 10), heading + row * (heading + height)
        ax = canvas.add_axes(figure, *corner, width, height)
        shown = [label for label in labels if with_key or label.point in scene.covered]
        _draw(ax, scene, frame, shown)
        _head(ax, "\n".join(wrapped[k]), titles[k][1], noted)
    if entries:
        canvas.draw_key(figure, entries, across, loc="lower center", borderaxespad=0.1)
    return figure


def _head(ax: Axes, title: str, note: str, noted: bool = True) -> None:
    """Make `ax` a panel: no coordinates, and a title over a note."""
    ax.set(xticks=[], yticks=[])
    ax.set_title(title, pad=(6 + 15 * noted) * PT, y=1, **font(12.5, weight="bold"))
    look = font(11, style.MUTED, ha="center", textcoords="offset points")
    ax.annotate(note, (0.5, 1), (0, 6 * PT), "axes fraction", **look)


def _height(network: Network, width: float, most: float) -> float:
    """A height that suits the layout's proportions, up to `most` times `width`."""
    across, down = np.ptp(network.points, axis=0).tolist()
    return width * min(max(down / across + 0.1 if across else most, 0.45), most)


def _draw(
    ax: Axes, scene: Scene, frame: Frame | None = None, labels: list[Label] | None = None
) -> None:
    canvas.dress(ax)
    points = scene.network.points
    frame = frame or Frame(points, *canvas.pixels(ax))
    if labels is None:
        links = [segment for found in scene.strokes.values() for segment in found]
        labels = terminal_labels(frame, scene.network, links, scene.battery)
    ax.set(aspect="equal", **frame.limits)
    for kind, found in scene.strokes.items():
        path = [point for segment in found for point in (*segment, (np.nan, np.nan))]
        look = canvas.line_style(style.STROKES[kind], np.sqrt(frame.radius / 6.5))
        ax.plot(*np.transpose(path), gid=kind, **look)
    junctions = [style.junction_mark(frame.radius)] * len(scene.junctions)
    canvas.draw_marks(ax, scene.junctions, junctions, zorder=3, gid="junction")
    if move := scene.robots:
        trails = np.stack([move.start, move.end, move.end * np.nan], axis=1)[move.distances > 0]
        ax.plot(*trails.reshape(-1, 2).T, gid="moves", zorder=1, **canvas.line_style(TRAIL))
        robots = scene.robot_marks(frame.radius, frame.pixel)
        canvas.draw_marks(ax, move.end, robots, zorder=3.5, gid="robots")
    others = set(range(len(points))) - {scene.source}
    groups = {
        "left out": others - scene.covered,
        "covered": others & scene.covered,
        "source": set(range(len(points))) - others,
    }
    for name, group in groups.items():
        marks = [scene.mark(j, frame.radius) for j in sorted(group)]
        canvas.draw_marks(ax, points[sorted(group)], marks, zorder=4, gid=name)
    fonts = font(frame.font, weight="bold"), font(frame.font * 0.92, style.MUTED)
    for label in labels:
        parts = zip(label_text(scene.network, label.point, scene.battery), fonts, strict=True)
        canvas.draw_label(ax, points[label.point], label, parts)
