"""Widgets about what makes a choice of FSTs a tree: counting, cycles, islands and the budget."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from html import escape

import ipywidgets as w
import numpy as np

from .. import formulation as F
from ..engines import solve
from ..engines.trees import steiner_tree
from ..errors import InputError
from ..fst import FST, checked_pool, covered_by, reached
from ..geometry import candidates
from ..network import Network, check_network
from ..plots.maps import terminal_list
from ..plots.scene import Key, Scene, key, selection
from ..plots.style import BLUE, FAINT, PAPER, STROKES, Mark, Stroke
from ..settings import Settings
from .card import card, named, table
from .opening import first_step
from .panel import BEFORE_8, Panel, budget_slider, step_slider
from .svg import Chart, Map, spot

MAX_TICK_BOXES = 60


def fst_picker(network: Network) -> Panel:
    """Tick FSTs by hand, and see whether they count up, close a cycle or leave anyone out.

    There is a tick box for each FST of `bl.candidates(network)`, named "fst0", "fst1" and so on, so
    it suits a layout of about 6 terminals. More than 60 FSTs are refused.
    """
    pool = candidates(network)
    if len(pool) > MAX_TICK_BOXES:
        raise InputError(
            f"This network has {len(pool)} FSTs, too many to tick by hand (the limit is "
            f"{MAX_TICK_BOXES}); use a layout of about 6 terminals."
        )
    best, n = steiner_tree(network).length, len(network)
    drawing = Map(network, pool, battery=False)

    def draw(**ticked: bool) -> str:
        chosen = {i: fst for i, fst in enumerate(pool) if ticked[f"fst{i}"]}
        fsts = list(chosen.values())
        scene = selection(network, fsts, battery=False, spare=pool)
        length, links = sum(f.length for f in fsts), sum(len(f.terminals) - 1 for f in fsts)
        cycles, cut_off = F.cycles(fsts), set(range(n)) - scene.covered
        figures = {
            "your length": f"{length:.4g}",
            "shortest tree": f"{best:.4g}",
            "Σ (|T| − 1), against n − 1": f"{links} of {n - 1}",
            "cycles": len(cycles),
            "cut off": len(cut_off),
        }
        if not fsts and n > 1:
            verdict = "Tick FSTs until they join every terminal. How short can you make it?"
        elif cycles or cut_off:
            lead = "The count is right, and yet this is no tree. " if links == n - 1 else ""
            verdict = lead + _faults(network, cycles, cut_off)
        elif length <= best * (1 + 1e-9):
            verdict = "One tree, and the shortest there is."
        else:
            verdict = f"One tree, but {100 * (length / best - 1):.3g}% longer than the shortest."
        rows = [
            (
                (i, terminal_list(network, f.terminals), len(f.terminals) - 1, f"{f.length:.4g}"),
                False,
            )
            for i, f in chosen.items()
        ]
        total = ("Total", "", links, f"{length:.4g}"), True
        listing = table(("Ticked FST", "Terminals T", "|T| − 1", "Length"), [*rows, total])
        return card(figures, [drawing.draw(scene), listing], _fault_key(scene), verdict)

    def box(i: int, fst: FST) -> w.Checkbox:
        # MathJax reads a description, but does not match dollar signs across tags.
        names = escape(terminal_list(network, fst.terminals)).replace("$", "<span>$</span>")
        label = f"<b>FST {i}</b>: {names}"
        markup = {} if BEFORE_8 else {"description_allow_html": True}  # 7 always allows it
        return w.Checkbox(description=label, indent=False, **markup)

    return Panel("FST picker", {f"fst{i}": box(i, fst) for i, fst in enumerate(pool)}, draw)


def budget_explorer(network: Network, settings: Settings | None = None) -> Panel:
    """Move the budget, with the subtour cuts or without them. Each terminal is rewarded once."""
    start = first_step(network, settings)
    battery = _batteries_differ(network)
    drawing, budgets = Map(network, start.pool, battery=battery), budget_slider(start)

    @lru_cache(maxsize=256)
    def choose(budget: float, cuts: bool) -> tuple[FST, ...]:
        here = replace(start.settings, budget=budget, overlap="exact")
        if cuts:
            return solve(network, here).fsts
        model = F.Model(network, here)
        F.solve(F.length(model) + F.exact_reward(model), F.tree_rows(model))
        return model.chosen()

    notches = np.arange(0, budgets.max + budgets.step / 2, budgets.step).round(9).tolist()
    curve = [len(reached(choose(budget, True), network.source)) for budget in notches]

    def draw(budget: float, cuts: bool) -> str:
        fsts = choose(round(budget, 9), cuts)
        scene, claimed = selection(network, fsts, battery=battery), covered_by(fsts, network.source)
        figures = {
            "claimed as covered": f"{len(claimed)} of {start.n}",
            "reach the source": f"{len(scene.covered)} of {start.n}",
            "cycles": len(F.cycles(fsts)),
            f"length (budget {budget:g})": f"{sum(f.length for f in fsts) / start.unit:.3f}",
        }
        chart = Chart("Terminals", "Budget B", (0, budgets.max), (0, start.n), whole="y")
        chart.cursor(budget)
        chart.line(notches, curve, Stroke("with cuts", FAINT, 2.2))
        chart.dot(budget, len(claimed), _CLAIMED, "claimed")
        chart.dot(budget, len(scene.covered), spot(BLUE), "reached")
        body = [drawing.draw(scene), chart.draw()]
        return card(figures, body, _fault_key(scene), _judgement(network, fsts))

    options = [("with", True), ("without", False)]
    switch = w.ToggleButtons(options=options, description="Subtour cuts")
    return Panel("Budget explorer", {"budget": budgets, "cuts": switch}, draw)


def cut_player(network: Network, rounds: Iterable[F.Round]) -> Panel:
    """Scrub through the rounds of `formulation.cut_rounds`, as each cycle is found and cut."""
    check_network(network)
    played = list(rounds) if isinstance(rounds, Iterable) else []
    if not played or not all(isinstance(each, F.Round) for each in played):
        raise InputError("rounds must be a list of Rounds; pass what F.cut_rounds returned.")
    every = checked_pool(network, (fst for each in played for fst in each.fsts), "rounds")
    battery = _batteries_differ(network)
    drawing, values = Map(network, every, battery=battery), [each.objective for each in played]
    margin = 0.08 * (max(values) - min(values))
    span = min(values) - margin, max(values) + margin

    def draw(step: int) -> str:
        now = played[step - 1]
        scene = selection(network, now.fsts, battery=battery)
        figures = {
            "claimed as covered": f"{len(covered_by(now.fsts, network.source))} of {len(network)}",
            "reach the source": f"{len(scene.covered)} of {len(network)}",
            "cycles": len(now.cycles),
            "cycles cut so far": sum(len(each.cycles) for each in played[: step - 1]),
            "objective": f"{now.objective:.3f}",
        }
        chart = Chart("Objective", "Round", (1, len(played)), span, whole="x")
        chart.cursor(step)
        bound = Stroke("a lower bound that each cut can only raise", BLUE, 2.2)
        chart.line(range(1, len(played) + 1), values, bound)
        chart.dot(step, now.objective, spot(BLUE))
        body = [drawing.draw(scene), chart.draw()]
        return card(figures, body, _fault_key(scene), _judgement(network, now.fsts))

    return Panel("Cut player", {"step": step_slider(len(played), "Round")}, draw)


_CLAIMED = Mark("circle", 7, PAPER, STROKES["island"].colour, 2)


def _batteries_differ(network: Network) -> bool:
    """Equal levels play no part in the choice, and would only crowd the map."""
    return len(set(np.delete(network.battery, network.source))) > 1


def _fault_key(scene: Scene) -> Key:
    return key([scene], ["left out", "junction", "island", "cycle"])


def _judgement(network: Network, fsts: Sequence[FST]) -> str:
    adrift = set(covered_by(fsts, network.source)) - reached(fsts, network.source)
    if faults := _faults(network, F.cycles(fsts), adrift):
        return faults
    return "One tree, with the source in it." if fsts else "No FST is chosen: the source is alone."


def _faults(network: Network, cycles: Sequence[Sequence[int]], cut_off: set[int]) -> str:
    said = []
    if cycles:
        count = "A cycle runs" if len(cycles) == 1 else f"{len(cycles)} cycles, one of them"
        said.append(f"{count} through {named(network, cycles[0])}.")
    if cut_off:
        said.append(f"No path leads from the source to {named(network, cut_off)}.")
    return " ".join(said)
