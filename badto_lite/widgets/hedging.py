"""A two-stage decision: what each first tree can expect, as bad weather grows more likely."""

from collections.abc import Mapping

import ipywidgets as w
import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..network import Floats
from ..plots.style import BLUE, GREEN, INK, ORANGE, PINK, VERMILION, Stroke
from ..world import recharge
from . import svg
from .card import card, table
from .panel import Panel, slider

COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PINK)
DRAIN, CHARGE = 5, 10


def scenario_explorer(
    battery: ArrayLike, trees: Mapping[str, ArrayLike], frost: ArrayLike
) -> Panel:
    """Lesson 17's decision: one of the `trees` for two steps, and then any of them for a third.

    Each tree has a 1 for each `battery` that it covers. A `frost`, if it comes, takes that much
    more from each battery before the second choice. The controls are its "chance" and "severity".
    """
    try:
        start, extra, *rest = np.array([battery, frost, *trees.values()], float)
        names, covers = list(trees), np.array(rest)
    except (AttributeError, TypeError, ValueError):
        covers = np.zeros(0)
    if (
        covers.ndim != 2
        or len(covers) > len(COLOURS)
        or not np.isfinite([start, extra, *rest]).all()
    ):
        raise InputError(
            "trees must be a dict of one to five covers, such as {'AB': [1, 1, 0]}; each, like "
            "frost, has one number per battery."
        )

    def ends(loss: Floats) -> Floats:
        """The lowest battery at the end for each first tree, if the second is chosen well."""
        levels = recharge(recharge(start, covers, DRAIN, CHARGE), covers, DRAIN + loss, CHARGE)
        return recharge(levels[:, None], covers, DRAIN, CHARGE).min(axis=2).max(axis=1)

    def draw(chance: float, severity: float) -> str:
        payoff = np.column_stack([ends(0 * extra), ends(severity * extra)])
        chances, promised = np.array([1 - chance, chance]), ends(chance * severity * extra)
        expected, knowing = payoff @ chances, payoff.max(axis=0) @ chances
        best = int(expected.argmax())
        # Of trees that tie on the average day, take the better, so as not to flatter scenarios.
        naive = int(np.lexsort([-expected, -promised.round(9)])[0])
        chart = svg.Chart(
            "Expected lowest battery (%)", "Chance of frost", (0, 1), (0, payoff.max() + 3), 440
        )
        for name, row, colour in zip(names, payoff, COLOURS, strict=False):
            chart.line([0, 1], row, Stroke(str(name), colour, 2.4))
        chart.line([0, 1], payoff.max(axis=0), Stroke("wait and see", INK, 1.6, (3, 2.5)))
        chart.cursor(chance)
        chart.dot(chance, expected[best], svg.spot(COLOURS[best]))
        columns = np.column_stack([payoff, expected, promised]).round(2)
        rows = [([names[p], *(f"{x:g}" for x in row)], p == best) for p, row in enumerate(columns)]
        figures = {
            "two-stage optimum": f"{expected[best]:.2f}",
            "value of the stochastic solution": f"{expected[best] - expected[naive]:.2f}",
            "value of perfect information": f"{max(knowing - expected[best], 0):.2f}",
        }
        body = [chart.draw(), table(["First", "Mild", "Frost", "Expected", "Average day"], rows)]
        said = f"Scenarios choose {names[best]}. The average day chooses {names[naive]}."
        return card(figures, body, {}, said)

    chance = slider("Chance of frost", 0.25, 1, 0.05, live=True)
    options = [(f"{k / 4:g}", k / 4) for k in range(5)]
    severity = w.SelectionSlider(options=options, value=1, description="Severity")
    return Panel("Scenario explorer", {"chance": chance, "severity": severity}, draw)
