"""The accounts of the battery reward: how many times each terminal is paid."""

from dataclasses import replace
from functools import lru_cache

import ipywidgets as w
import numpy as np

from ..engines import solve
from ..network import Floats, Network
from ..plan import Plan
from ..plots.scene import key, selection
from ..plots.style import short
from ..settings import OVERLAPS, Settings
from ..step import PoolChoice, times_paid
from .card import card, column, named, stats, table
from .opening import first_step
from .panel import Panel, budget_slider, is_quick
from .svg import RING, Map

HEADINGS = "Terminal", "FSTs at it, d", "Times paid", "Earned", "Deserved"


def overlap_ledger(
    network: Network, settings: Settings | None = None, pool: PoolChoice = None
) -> Panel:
    """Audit two plans under each way of counting overlap, terminal by terminal.

    One is the plan that the count chooses, and the other the truly best plan. It takes both to see
    the pairwise correction overshoot, since a solver shuns any plan that is underpaid.
    """
    start = first_step(network, settings, pool)
    drawing, worth = Map(network, start.pool, 400, 200 if start.n <= 10 else 300), abs(start.r)

    @lru_cache(maxsize=256)
    def best(overlap: str, budget: float) -> Plan:
        return solve(network, replace(start.settings, overlap=overlap, budget=budget), start.pool)

    def misses(plan: Plan, overlap: str) -> Floats:
        """What each terminal earns beyond what it deserves."""
        d = _degrees(plan)
        return worth * (times_paid(d, overlap) - (d > 0))

    def audit(title: str, plan: Plan, overlap: str) -> str:
        d, error = _degrees(plan), misses(plan, overlap)
        deserved = worth * (d > 0)
        figures = {
            "covered": f"{len(plan.covered)} of {start.n}",
            "length": f"{plan.length:.3f}",
            "earned": f"{(deserved + error).sum():.2f}",
            "deserved": f"{deserved.sum():.2f}",
            "error": f"{error.sum():+.2f}",
        }
        columns = (
            [short(name) for name in network.names],
            d.astype(int),
            times_paid(d, overlap).astype(int),
            *([f"{value:.2f}" for value in values] for values in (deserved + error, deserved)),
        )
        ledger = table(HEADINGS, zip(zip(*columns, strict=True), error != 0, strict=True))
        picture = drawing.draw(selection(network, plan.fsts), np.flatnonzero(error).tolist())
        return column(title, stats(figures), picture, ledger)

    def draw(overlap: str, budget: float) -> str:
        chosen, true = best(overlap, budget), best("exact", budget)
        said = []
        if over := np.flatnonzero(misses(chosen, overlap) > 0).tolist():
            said.append(f"Paid more than once: {named(network, over)}.")
        if under := np.flatnonzero(misses(true, overlap) < 0).tolist():
            shunned = "" if set(chosen.fsts) == set(true.fsts) else ", so it is passed over"
            said.append(
                f"The correction overshoots: the truly best plan covers {named(network, under)} "
                f"and earns nothing for it, or less{shunned}."
            )
        elif under := np.flatnonzero(misses(chosen, overlap) < 0).tolist():
            said.append(f"Covered, yet not paid: {named(network, under)}.")
        body = [
            audit("The plan that this count chooses", chosen, overlap),
            audit("The truly best plan, by the same count", true, overlap),
        ]
        entries = key([selection(network, chosen.fsts)], ["left out", "junction"])
        verdict = " ".join(said) or "Every terminal earns just what it deserves."
        return card({}, body, entries | {"paid wrongly": (RING,)}, verdict)

    controls = {
        "overlap": w.ToggleButtons(
            options=OVERLAPS, value="pairwise", description="Overlap correction"
        ),
        "budget": budget_slider(start, is_quick(start)),
    }
    return Panel("Overlap ledger", controls, draw)


def _degrees(plan: Plan) -> Floats:
    """d: the number of the plan's FSTs at each terminal."""
    held = [j for fst in plan.fsts for j in fst.terminals]
    return np.bincount(np.array(held, dtype=int), minlength=len(plan.network)).astype(float)
