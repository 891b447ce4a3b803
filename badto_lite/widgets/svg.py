"""Maps and charts as SVG text, which takes a millisecond or two where Matplotlib takes hundreds."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..fst import FST
from ..network import Network
from ..plots import style
from ..plots.layout import Frame, label_text, terminal_labels
from ..plots.scene import TRAIL, Scene, segments
from ..plots.style import FAINT, INK, MUTED, PAPER, RULE, Mark, Stroke

HEIGHT = 330
RING = Mark("circle", 6, "#fff3c9", style.ORANGE)
ROUTE = Stroke("route", "#ffd27a", 8)
_STROKES = {"route": ROUTE, **style.STROKES}
# Robots glide in from their old places, and then link up, all within one beat of the play button.
_GLIDE = """@media (prefers-reduced-motion: no-preference) {
.robot { animation: badto-glide 0.42s ease-in-out; }
svg:has(.robot) > .added { animation: badto-link 0.5s; } }
@keyframes badto-glide { from { transform: var(--from); } }
@keyframes badto-link { from, 75% { opacity: 0; } }""".replace("\n", " ")


def tag(name: str, content: str = "", /, **attributes: Any) -> str:
    """An element. `content` must be markup already; an attribute `a_b` is written `a-b`."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="'
        f'{round(value, 2) if isinstance(value, float) else escape(str(value))}"'
        for key, value in attributes.items()
    )
    return f"<{name}{written}>{content}</{name}>"


def picture(
    parts: Iterable[str], width: float, height: float, description: str, left: float = 0
) -> str:
    """A whole picture from x = `left`, or a mere ornament if it has no `description`.

    On a narrow page it shrinks to 72 % at most, and then scrolls, so its text stays legible.
    """
    size = {"viewBox": f"{left:g} 0 {width:g} {height:g}", "width": width, "height": height}
    name = {"role": "img", "aria_label": description} if description else {"aria_hidden": "true"}
    return tag("svg", "".join(parts), **name, **size, style=f"min-width: {0.72 * width:.0f}px")


def lines(paths: Iterable[ArrayLike], stroke: Stroke, scale: float = 1, **more: Any) -> str:
    """Paths through points, in one stroke."""
    width = stroke.width * scale
    steps = (" ".join(f"{x:.1f},{y:.1f}" for x, y in np.asarray(path).tolist()) for path in paths)
    if stroke.dash:
        more["stroke_dasharray"] = " ".join(f"{part * width:.1f}" for part in stroke.dash)
    look = {"stroke": stroke.colour, "stroke_width": width, "fill": "none"}
    return tag("path", d="".join("M" + step for step in steps), **look, **more)


def dot(point: Sequence[float], mark: Mark, tip: str = "", **more: Any) -> str:
    """A mark, with a `tip` that shows under the mouse."""
    x, y = point
    r, title = mark.radius, tag("title", escape(tip)) if tip else ""
    look = {"fill": mark.fill, "stroke": mark.edge, "stroke_width": mark.edge_width, **more}
    if mark.shape == "square":
        return tag("rect", title, x=x - r, y=y - r, width=2 * r, height=2 * r, **look)
    return tag("circle", title, cx=x, cy=y, r=r, **look)


def text(x: float, y: float, words: str, anchor: str = "middle", **more: Any) -> str:
    """Small text, centred on `y`."""
    look = {"fill": MUTED, "font_size": 11.5, **more}
    return tag("text", escape(words), x=x, y=y, dy=".35em", text_anchor=anchor, **look)


def round_step(least: float) -> float:
    """The smallest of ..., 0.1, 0.2, 0.5, 1, 2, 5, ... that is at least `least`."""
    power = math.floor(math.log10(least))
    return next(step for k in (1, 2, 5, 10) if (step := float(f"{k}e{power}")) >= least)


class Map:
    """Draws scenes of one layout. Labels avoid the FSTs in `avoid`, and then never move."""

    def __init__(
        self,
        network: Network,
        avoid: Iterable[FST],
        width: float = 440,
        height: float = HEIGHT,
        *,
        battery: bool = True,
        frame: Frame | None = None,
        grid: bool = False,
    ) -> None:
        self.frame = frame or Frame(network.points, width, height, margin=24)
        self.battery = battery  # whether the labels leave room for the levels
        self.labels = terminal_labels(self.frame, network, segments(avoid), battery)
        self._span = (0, frame.size[0]) if frame else self._used_span(network)
        self._under = self._grid() if grid else []

    def draw(self, scene: Scene, ringed: Iterable[int] = (), halos: Iterable[float] = ()) -> str:
        """`scene` as SVG. The `ringed` terminals get a ring, and `halos` are radii for larger."""
        network, radius, size = scene.network, self.frame.radius, self.frame.font
        at = self._pixels(network.points).tolist()
        parts = self._under + [dot(at[j], RING._replace(radius=radius + 4)) for j in ringed]
        parts += [dot(at[j], RING._replace(radius=r)) for j, r in enumerate(halos) if r > 0.5]
        for kind, found in scene.strokes.items():
            thinner = math.sqrt(radius / 6.5)
            ends = self._pixels(np.reshape(found, (-1, 2, 2)))
            parts.append(lines(ends, _STROKES[kind], thinner, class_=kind))
        for label in self.labels:
            x, y = at[label.point]
            if label.leader:
                tip = x + label.leader[0], y - label.leader[1]
                parts.append(lines([[(x, y), tip]], Stroke("", MUTED, 0.6)))
        for point in self._pixels(np.reshape(scene.junctions, (-1, 2))).tolist():
            parts.append(dot(point, style.junction_mark(radius), class_="junction"))
        parts += self._robots(scene)
        for j in sorted(range(len(network)), key=lambda j: j == scene.source):
            state = "covered" if j in scene.covered else "left-out"
            hint = " ".join(label_text(network, j, scene.battery))
            parts.append(dot(at[j], scene.mark(j, radius), hint, class_=state, data_terminal=j))
        for label in self.labels:
            name, level = label_text(network, label.point, scene.battery and self.battery)
            words = tag("tspan", escape(name), font_weight=700, fill=INK)
            words += tag("tspan", level, dx=4, fill=MUTED) if level else ""
            x, y = np.add(at[label.point], [label.offset[0], 0.35 * size - label.offset[1]])
            anchor = "start" if label.side > 0 else "end"
            parts.append(tag("text", words, x=x, y=y, text_anchor=anchor, font_size=size))
        (left, right), height = self._span, self.frame.size[1]
        description = f"Map of {len(network)} terminals, {len(scene.covered)} of them covered"
        return picture(parts, right - left, height, description, left)

    def _grid(self) -> list[str]:
        """Squares of a round size, with their coordinates along the left and the bottom."""
        (width, height), step = self.frame.size, round_step(50 * self.frame.pixel)
        # Only lines that are far enough from the edges for their numbers to fit.
        low, high = self.frame.to_units([[30, 24], [width - 30, height - 10]]) / step
        paths, numbers = [], []
        for k in range(math.ceil(low[0]), math.floor(high[0]) + 1):
            x = self._pixels([k * step, 0])[0]
            paths.append([(x, 0), (x, height)])
            numbers.append(text(x, height - 9, f"{k * step:.12g}"))
        for k in range(math.ceil(low[1]), math.floor(high[1]) + 1):
            y = self._pixels([0, k * step])[1]
            paths.append([(0, y), (width, y)])
            numbers.append(text(4, y, f"{k * step:.12g}", "start"))
        return [tag("g", lines(paths, Stroke("", RULE, 1)) + "".join(numbers), class_="grid")]

    def _robots(self, scene: Scene) -> list[str]:
        if scene.robots is None:
            return []
        paths = self._pixels(np.stack([scene.robots.start, scene.robots.end], axis=1))
        parts = [tag("style", _GLIDE), lines(paths[scene.robots.distances > 0], TRAIL)]
        marks = scene.robot_marks(self.frame.radius, self.frame.pixel)
        for k, (start, end) in enumerate(paths):
            back = "--from: translate({:.1f}px, {:.1f}px)".format(*start - end)
            parts.append(dot(end, marks[k], f"robot {k}", class_="robot", style=back))
        return parts

    def _used_span(self, network: Network) -> tuple[int, int]:
        """From where to where there is ink. Blank sides would make a narrow page shrink it."""
        x = self._pixels(network.points)[:, 0]
        ends = [x.min() - 40, x.max() + 40]
        for label in self.labels:
            words = " ".join([style.short(network.names[label.point]), "100%" * self.battery])
            reach = label.side * (style.text_width(words, self.frame.font) + 4)
            ends.append(x[label.point] + label.offset[0] + reach)
        return math.floor(max(min(ends), 0)), math.ceil(min(max(ends), self.frame.size[0]))

    def _pixels(self, points: Any) -> Any:
        return self.frame.to_pixels(points) * [1, -1] + [0, self.frame.size[1]]


class Chart:
    """Axes over the ranges `x` and `y`. The `title` names the vertical one."""

    def __init__(
        self,
        title: str,
        xlabel: str,
        x: Sequence[float],
        y: Sequence[float],
        width: float = 380,
        height: float = HEIGHT,
        *,
        whole: str = "",
        xticks: bool = True,
        foot: float = 40,
    ) -> None:
        self.title, self.width, self.height = title, width, height
        self.left, self.right, self.top, self.bottom = 44.0, width - 14, 46.0, height - foot
        self.x, self.y = ((a, b) if b - a > 1e-9 else (a - 1, b + 1) for a, b in (x, y))
        self.named = self.left
        self.parts = [
            text(self.left, 12, title, "start", fill=INK, font_weight=600, font_size=12.5),
            text((self.left + self.right) / 2, height - 9, xlabel, fill=INK, font_size=12),
        ]
        for value in _ticks(*self.y, "y" in whole):
            level = self.at(0, value)[1]
            self.parts += [
                lines([[(self.left, level), (self.right, level)]], Stroke("", RULE, 1)),
                text(self.left - 7, level, f"{value:g}".replace("-", "−"), "end"),
            ]
        for value in _ticks(*self.x, "x" in whole) if xticks else ():
            self.parts.append(text(self.at(value, 0)[0], self.bottom + 13, f"{value:g}"))

    def at(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Where values lie, in pixels."""
        across = (np.asarray(x) - self.x[0]) / (self.x[1] - self.x[0])
        up = (np.asarray(y) - self.y[0]) / (self.y[1] - self.y[0])
        x = self.left + across * (self.right - self.left)
        return x, self.bottom + up * (self.top - self.bottom)

    def line(self, x: ArrayLike, y: ArrayLike, stroke: Stroke) -> None:
        """Add a line, or one for each row of `y`, and name it in the key if it has a meaning."""
        paths = [np.column_stack(self.at(x, row)) for row in np.atleast_2d(y)]
        self.parts.append(lines(paths, stroke))
        self.name(stroke.meaning, lines([[(self.named, 31), (self.named + 16, 31)]], stroke))

    def dot(self, x: float, y: float, mark: Mark, meaning: str = "") -> None:
        """Add a point."""
        self.parts.append(dot(self.at(x, y), mark))
        self.name(meaning, dot((self.named + 10, 31), mark))

    def cursor(self, x: float) -> None:
        """Add a vertical line at `x`."""
        across = self.at(x, 0)[0]
        path = [(across, self.top - 3), (across, self.bottom + 3)]
        self.parts.append(lines([path], Stroke("", FAINT, 1.5), class_="cursor"))

    def name(self, meaning: str, sample: str) -> None:
        """Add an entry to the key."""
        if meaning:
            self.parts += [sample, text(self.named + 21, 31, meaning, "start")]
            self.named += 34 + 0.8 * style.text_width(meaning, 11.5)

    def draw(self) -> str:
        """The chart as SVG."""
        return picture(self.parts, self.width, self.height, self.title)


def spot(colour: str) -> Mark:
    """The point that a control has picked on a chart."""
    return Mark("circle", 5.5, colour, PAPER, 1.5)


def _ticks(low: float, high: float, whole: bool) -> list[float]:
    step = max(round_step((high - low) / 6.5), whole)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]
