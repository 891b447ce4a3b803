"""The budget as a price: Lagrange's lower bound, under a slider."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..engines import solve
from ..network import Network
from ..plan import Plan
from ..plots.scene import key, selection
from ..plots.style import BLUE, VERMILION, Stroke
from ..settings import Settings
from ..step import ROUNDING
from .card import card
from .opening import first_step
from .panel import Panel, is_quick, slider
from .svg import Chart, Map, round_step, spot


def multiplier_explorer(network: Network, settings: Settings | None = None) -> Panel:
    """Drop the budget, charge `lam` for each unit of length instead, and see the bound L(lam)."""
    start = first_step(network, settings)
    budget, alpha = start.settings.budget, start.settings.alpha
    drawing, optimum = Map(network, start.pool), solve(network, start.settings).objective
    unlimited = replace(start.settings, budget=(start.c.sum() + 1) * start.unit, units="network")

    @lru_cache(maxsize=256)
    def cheapest(lam: float) -> Plan:
        # (1 + lam) * length + reward is 1 + lam times the objective under a smaller alpha.
        return solve(network, replace(unlimited, alpha=alpha / (1 + lam)))

    def bound(lam: float) -> float:
        return (1 + lam) * cheapest(lam).objective - lam * budget

    # L peaks where the tree first fits the budget. Leave room to see it fall again.
    fits = 1.0
    while cheapest(fits).length > budget + ROUNDING:
        fits *= 1.15
    notch = round_step(1.25 * fits / 100)
    lams = (notch * np.arange(np.ceil(1.25 * fits / notch) + 1)).round(9).tolist()
    bounds = [bound(lam) for lam in lams]
    margin = 0.06 * (optimum - min(bounds))

    def draw(lam: float) -> str:
        lam = round(lam, 9)
        plan, value = cheapest(lam), bound(lam)
        figures = {
            f"length (budget {budget:g})": f"{plan.length:.3f}",
            "covered": f"{len(plan.covered)} of {start.n}",
            "lower bound L(λ)": f"{value:.3f}",
            "true optimum": f"{optimum:.3f}",
            "optimum − bound": f"{max(optimum - value, 0):.3f}",
        }
        span = min(bounds) - margin, optimum + margin
        chart = Chart("Objective", "Multiplier λ", (0, lams[-1]), span)
        chart.cursor(lam)
        chart.line(lams, bounds, Stroke("bound L(λ)", BLUE, 2.4))
        chart.line([0, lams[-1]], [optimum] * 2, Stroke("true optimum", VERMILION, 1.8, (3, 2.5)))
        chart.dot(lam, value, spot(BLUE))
        excess = plan.length - budget
        if excess > ROUNDING:
            verdict = f"This tree is {excess:.3f} over the budget: length is too cheap. Raise λ."
        elif optimum - value <= 1e-9 * max(abs(optimum), 1):
            verdict = "This tree fits the budget, and the bound meets the optimum."
        else:
            verdict = (
                f"This tree fits with {abs(excess):.3f} to spare: a higher λ lowers the bound."
            )
        scene = selection(network, plan.fsts)
        body = [drawing.draw(scene), chart.draw()]
        return card(figures, body, key([scene], ["left out", "junction"]), verdict)

    lam = slider("Multiplier λ (per unit of length)", 0, lams[-1], notch, is_quick(start))
    return Panel("Multiplier explorer", {"lam": lam}, draw)
