"""One pass through a small AND/OR diagram, under a slider for the price of length."""

from itertools import product
from typing import Any

import numpy as np

from ..errors import InputError, non_negative
from ..plots.lessons.andor import FILLS, Part, parts, tree_places
from ..plots.scene import Key
from ..plots.style import BLUE, FAINT, GREEN, VERMILION, Stroke
from . import svg
from .card import card
from .nodes import node_box
from .panel import Panel, slider

TAKEN = Stroke("the cheapest tree at this λ", GREEN, 3.5)
KEY: Key = {TAKEN.meaning: TAKEN}


def price_explorer(root: tuple[str, Any], budget: float) -> Panel:
    """Put a price on length, and see each node's value, the tree that is bought and the bound.

    `root` is a diagram as for `plots.diagram`. At least one of its trees must fit `budget`.
    """
    nodes, budget = parts(root), non_negative("budget", budget)
    children = [[k for k, n in enumerate(nodes) if n.parent == j] for j in range(len(nodes))]

    def trees(j: int) -> list[list[int]]:
        """Each tree below node j, as the nodes that it passes through."""
        below = [trees(k) for k in children[j]]
        if nodes[j].kind == "either":
            return [[j, *tree] for option in below for tree in option]
        return [sum(chosen, [j]) for chosen in product(*below)]

    every = trees(0)
    length, cost = np.array([np.sum([nodes[k][-2:] for k in tree], axis=0) for tree in every]).T
    if length.min() > budget:
        raise InputError(f"No tree fits a budget of {budget:g}; give at least {length.min():g}.")
    optimum = cost[length <= budget].min()
    # Go a little beyond the price at which the shortest tree wins, since nothing changes after.
    shortest = np.lexsort((cost, length))[0]
    longer = length > length[shortest]
    last = ((cost[shortest] - cost[longer]) / (length[longer] - length[shortest])).max(initial=0)
    notch = svg.round_step((last or 1) / 40)
    lams = notch * np.arange(round(4 / 3 * (last or 1) / notch) + 1)
    lines = cost[:, None] + lams * (length[:, None] - budget)
    span = lines.min(), optimum + 0.6 * (optimum - lines.min())

    def draw(lam: float) -> str:
        values = [node.cost + lam * node.length for node in nodes]
        for j in reversed(range(len(nodes))):
            if below := [values[k] for k in children[j]]:
                values[j] = min(below) if nodes[j].kind == "either" else sum(below)
        bought = np.lexsort((length, (cost + lam * length).round(9)))[0]
        bound, excess = values[0] - lam * budget, length[bought] - budget
        chart = svg.Chart("Cost + λ (length − budget)", "Multiplier λ", (0, lams[-1]), span, 340)
        chart.cursor(lam)
        for k, line in enumerate(lines):
            shown = line <= span[1] + 1e-9
            chart.line(lams[shown], line[shown], Stroke("" if k else "a tree", FAINT, 1))
        chart.line(lams, lines.min(axis=0), Stroke("L(λ)", BLUE, 2.6))
        chart.line([0, lams[-1]], [optimum] * 2, Stroke("optimum", VERMILION, 1.8, (3, 2.5)))
        chart.dot(lam, bound, svg.spot(BLUE))
        figures = {
            f"length (budget {budget:g})": _short(length[bought]),
            "cost": _short(cost[bought]),
            "lower bound L(λ)": _short(bound),
            "true optimum": _short(optimum),
        }
        verdict = f"This tree fits the budget, with {_short(-excess)} to spare."
        if excess > 0:
            verdict = f"This tree is {_short(excess)} over the budget: length is too cheap."
        verdict += f" L = {_short(values[0])} − {_short(lam)} × {budget:g} = {_short(bound)}."
        return card(figures, [_diagram(nodes, values, every[bought]), chart.draw()], KEY, verdict)

    price = slider("Multiplier λ", 0, round(lams[-1], 9), notch, live=True)
    return Panel("Price explorer", {"lam": price}, draw)


def _diagram(nodes: list[Part], values: list[float], taken: list[int]) -> str:
    places = tree_places([node.parent for node in nodes])
    across, down = places.max(axis=0) + 1
    width, height = max(350, 54 * across), max(svg.HEIGHT, 50 * down)
    at = ((places + 0.5) * [width / across, height / down]).tolist()
    edges = {k: [at[n.parent], at[k]] for k, n in enumerate(nodes) if n.parent is not None}
    drawn = [
        svg.lines(edges.values(), Stroke("", FAINT, 1.2)),
        svg.lines([edges[k] for k in taken if k], TAKEN),
    ]
    for k, (node, (x, y)) in enumerate(zip(nodes, at, strict=True)):
        fill, edge = FILLS[node.kind]
        words = node.name, _short(values[k])
        drawn.append(node_box(x, y, words, fill, GREEN if k in taken else edge, k in taken))
    return svg.picture(drawn, width, height, "The diagram, with each node's value")


def _short(value: float) -> str:
    return f"{round(value, 9) + 0:.4g}".replace("-", "−")
