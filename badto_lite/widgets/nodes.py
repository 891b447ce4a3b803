"""Branch and bound, a node at a time: the region beside the search tree."""

import math
from collections.abc import Sequence
from itertools import product

import ipywidgets as w
import numpy as np
from numpy.typing import ArrayLike

from ..modelling.branching import Node, Region, fractions, grow
from ..network import Floats
from ..plots.lessons.andor import tree_places
from ..plots.lessons.relaxation import ALLOWED, BEST, CORNER, REFUSED, SHADE
from ..plots.scene import Key
from ..plots.style import (
    BLUE,
    FAINT,
    GREEN,
    INK,
    MUTED,
    PAPER,
    VERMILION,
    Mark,
    Stroke,
    short,
    text_width,
)
from . import svg
from .card import card
from .panel import Panel, step_slider

# How each kind of node is labelled, filled and outlined.
LOOKS = {
    "waiting": ("open", SHADE, BLUE),
    "split": ("{:.4g}", PAPER, MUTED),
    "whole": ("{:.4g} ✓", "#d3f2e6", GREEN),
    "beaten": ("{:.4g} ✗", "#e9ecf0", FAINT),
    "empty": ("infeasible", "#e9ecf0", FAINT),
}
KEY: Key = {
    "the relaxation's answer": (CORNER._replace(radius=5),),
    "the incumbent": (BEST._replace(radius=5),),
    "this node": Stroke("", VERMILION, 2),
    "open nodes": (Mark("square", 5, SHADE, BLUE),),
}


def search_explorer(
    cost: ArrayLike,
    A: ArrayLike,
    b: ArrayLike,
    most: ArrayLike,
    names: Sequence[str] = ("x[0]", "x[1]"),
) -> Panel:
    """Step through branch and bound on two variables, and choose which branch comes first.

    The problem is to minimise ``cost @ x`` over integer x, with ``A @ x >= b`` and ``0 <= x <=
    most``. `most` is two integers from 1 to 20, and `names` says what the variables count.
    """
    plane = Region(cost, A, b, most, names)
    plane.names = [short(name, 7) for name in plane.names]

    def search(variable: int, *ups: int) -> list[Node]:
        def choose(point: Floats, depth: int) -> tuple[int, bool]:
            split = variable if fractions(point)[variable] else 1 - variable
            return split, bool(ups[min(depth, 1)])

        return grow(plane.relax, np.zeros(2), plane.most, choose)

    searches = {choice: search(*choice) for choice in product((0, 1), *[(False, True)] * 2)}

    def draw(step: int, variable: int, first: bool, later: bool) -> str:
        nodes = searches[variable, first, later]
        beyond, step = step > len(nodes), min(step, len(nodes))
        waiting = {k: n.parent for k, n in enumerate(nodes) if k >= step > (n.parent or 0)}
        best = nodes[step - 1].best
        lowest = min([best, *(nodes[parent or 0].bound for parent in waiting.values())])
        figures = {
            "nodes solved": step,
            "nodes open": len(waiting),
            "incumbent": f"{best:.4g}" if best < math.inf else "none",
            "lower bound": f"{lowest:.4g}",
        }
        body = [_region(plane, nodes, step, list(waiting)), _tree(plane, nodes, step)]
        verdict = _story(plane, nodes, step)
        if not waiting:
            verdict += f" No node is open, so {best:.4g} is proven best."
        if beyond:  # the slider is as long as the longest search
            verdict = f"This search ended at node {step}, with {best:.4g} proven best."
        return card(figures, body, KEY, verdict)

    sides = [("≤ side", False), ("≥ side", True)]
    variables = [(name, i) for i, name in enumerate(plane.names)]
    controls = {
        "step": step_slider(max(map(len, searches.values())), "Node"),
        "variable": w.ToggleButtons(
            options=variables, description="If both are fractional, branch on"
        ),
        "first": w.ToggleButtons(options=sides, description="At the first fork, take"),
        "later": w.ToggleButtons(options=sides, description="At later forks, take"),
    }
    return Panel("Search explorer", controls, draw)


def node_box(x: float, y: float, words: Sequence[str], fill: str, edge: str, bold: bool) -> str:
    """A node of a tree, with two lines of text."""
    look = {"fill": fill, "stroke": edge, "stroke_width": 2.5 if bold else 1, "rx": 5}
    width = max(48, 4 + 0.85 * text_width(words[0], 11.5), 4 + 0.9 * text_width(words[1], 11.5))
    box = svg.tag("rect", x=x - width / 2, y=y - 17, width=width, height=34, **look)
    top, bottom = (word.replace("-", "−") for word in words)
    plain = {"fill": INK, "style": "stroke: none"}
    return (
        box
        + svg.text(x, y - 7, top, font_size=11.5, **plain)
        + svg.text(x, y + 8, bottom, font_weight=700, **plain)
    )


def _region(plane: Region, nodes: list[Node], step: int, waiting: list[int]) -> str:
    spans = [(-0.3, top + 0.3) for top in plane.most]
    chart = svg.Chart(plane.names[1], plane.names[0], spans[0], spans[1], 350, whole="xy")

    def shape(corners: Floats, **look: object) -> None:
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(*chart.at(*corners.T), strict=True))
        chart.parts.append(svg.tag("polygon", points=points, stroke_linejoin="round", **look))

    now = nodes[step - 1]
    shape(plane.corners(nodes[0].low, nodes[0].high), fill="#f1f3f6", stroke=FAINT)
    for k in waiting:
        shape(plane.corners(nodes[k].low, nodes[k].high), fill=SHADE, stroke=BLUE, stroke_width=1.5)
    (left, bottom), (right, top) = now.low, now.high
    box = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    shape(box, fill="none", stroke=VERMILION, stroke_width=2)
    for (x, y), allowed in zip(plane.grid, plane.allowed, strict=True):
        chart.dot(x, y, ALLOWED if allowed else REFUSED)
    plans = [node.point for node in nodes[:step] if node.fate == "whole"]
    for point, mark in (plans[-1] if plans else None, BEST._replace(radius=9)), (now.point, CORNER):
        if point is not None:
            chart.dot(point[0], point[1], mark)
    return chart.draw()


def _tree(plane: Region, nodes: list[Node], step: int) -> str:
    """The nodes made so far, where they will stand in the finished tree, so that none jumps."""
    lower_first = sorted(range(len(nodes)), key=lambda k: nodes[k].low.sum())
    places = tree_places([node.parent for node in nodes], lower_first)
    across, down = places.max(axis=0) + 1
    width, height = max(350, 73 * across), max(svg.HEIGHT, 50 * down)
    at = ((places + 0.5) * [width / across, min(height / down, 75)]).tolist()
    edges, boxes = [], []
    for k, node in enumerate(nodes):
        if (node.parent or 0) >= step:
            continue
        if node.parent is not None:
            edges.append([at[node.parent], at[k]])
        fate = node.fate if k < step else "waiting"
        label, fill, edge = LOOKS[fate]
        words = _branch(plane, nodes, k), "next" if k == step else label.format(node.bound)
        now = k == step - 1
        boxes.append(node_box(at[k][0], at[k][1], words, fill, VERMILION if now else edge, now))
    parts = [svg.lines(edges, Stroke("", MUTED, 1.2)), *boxes]
    return svg.picture(parts, width, height, "The search tree")


def _branch(plane: Region, nodes: list[Node], k: int) -> str:
    """The limit that sets node `k` apart from its parent."""
    node, parent = nodes[k], nodes[nodes[k].parent or 0]
    for i, name in enumerate(plane.names):
        if node.low[i] > parent.low[i]:
            return f"{name} ≥ {node.low[i]:g}"
        if node.high[i] < parent.high[i]:
            return f"{name} ≤ {node.high[i]:g}"
    return "root"


def _story(plane: Region, nodes: list[Node], step: int) -> str:
    node = nodes[step - 1]
    if node.point is None:
        return f"Node {step} is infeasible: prune it."
    found = f"Node {step}: the relaxation gives ({node.point[0]:.3g}, {node.point[1]:.3g})"
    found += f", at {node.bound:.4g}."
    if node.fate == "beaten":
        return f"{found} The incumbent costs {node.best:.4g}, so the node is pruned by bound."
    if node.fate == "whole":
        return f"{found} That is integer, so it is the new incumbent."
    sides = [_branch(plane, nodes, k) for k, n in enumerate(nodes) if n.parent == step - 1]
    return f"{found} That is fractional: branch into {' and '.join(sides)}."
