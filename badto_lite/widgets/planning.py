"""Column generation, round by round: the LP's weights on the map, and the tree that they buy."""

from collections.abc import Iterable
from typing import NamedTuple

import ipywidgets as w
import numpy as np

from ..errors import InputError, expect, non_negative, whole_number
from ..network import Floats, Network
from ..plots.scene import key, selection
from ..plots.style import BLUE, GREEN, VERMILION, Stroke
from ..scheduling.bound import Goal, fewest_steps
from ..scheduling.columns import Columns
from ..scheduling.outlook import Outlook
from ..settings import Settings
from ..step import PoolChoice, Step
from . import svg
from .card import card, named, table
from .panel import Panel, step_slider

MOST_TERMINALS = 30  # every round of every level is solved before the widget shows
HALO = 22  # the radius of the largest weight, in pixels


class Round(NamedTuple):
    steps: float  # that the LP takes, with the columns known so far
    weights: Floats
    column: int  # the heaviest tree
    weight: float  # of that tree
    proven: float  # the fewest steps that any run can take, by this round and those before it


def column_explorer(
    network: Network,
    levels: Iterable[float],
    settings: Settings | None = None,
    steps: int = 30,
    pool: PoolChoice = None,
) -> Panel:
    """Step through column generation, as it decides whether every battery could end at a level.

    The `network` has up to 30 terminals, and the last three arguments are as for `schedule`. The
    controls are "step", which is the round, and "level", which is one of the `levels`.

    >>> import badto_lite as bl
    >>> from badto_lite import widgets
    >>> network = bl.Network([(0, 0), (-1, 0), (1, 0)], battery=[100, 20, 40])
    >>> panel = widgets.column_explorer(network, [31], bl.Settings(budget=0.6), steps=9)
    >>> "No run ends at 31" in panel.view.value
    True
    """
    step, updates = Step(network, settings, pool), whole_number("steps", steps, 1) - 1
    expect("levels", levels, Iterable, "write, say, [50, 60]")
    levels = list(dict.fromkeys(non_negative("A level", level) for level in levels))
    if not levels or not step.charge.all() or not 2 <= step.n <= MOST_TERMINALS:
        raise InputError(
            f"This needs a level, a charge above 0, and 2 to {MOST_TERMINALS} terminals. For a "
            "larger site, read the bound from bl.schedule."
        )
    columns = Columns(step)
    others = [j for j in range(step.n) if j != network.source]
    if far := [j for j in others if columns.heaviest(np.eye(step.n)[j])[1] < 0.5]:
        raise InputError(f"No tree within the budget reaches {named(network, far)}; raise it.")
    goal = Goal(columns, network.battery, Outlook.steady(step, updates))
    needs = {level: goal.needed(level) for level in levels}
    rounds = {level: _generate(columns, needed) for level, needed in needs.items()}
    longest = max(map(len, rounds.values()))
    drawing = svg.Map(network, step.pool, 400, battery=False)

    def draw(step: int, level: float) -> str:
        seen, needed = rounds[level][:step], needs[level]
        now, covered = seen[-1], columns.covers[:, seen[-1].column]
        figures = {
            "steps that the LP takes": f"{now.steps:.2f}",
            "lower bound on the steps": f"{now.proven:.2f}",
            "steps that the run has": updates,
            "weight that pricing finds": f"{now.weight:.2f}",
        }
        fsts = [columns.step.pool[i] for i in columns.trees[now.column]]
        scene = selection(network, fsts, battery=False)
        radii = HALO * np.sqrt(now.weights / (now.weights.max() or 1))
        rows = [
            ((network.names[j], f"{needed[j]:.0f}", f"{now.weights[j]:.2f}"), bool(covered[j]))
            for j in others
        ]
        body = [
            drawing.draw(scene, halos=radii),
            _chart(seen, longest, updates),
            table(["Terminal", "Needs", "Weight"], rows),
        ]
        legend = key([scene], ["left out", "junction"]) | {"weight, by area": (svg.RING,)}
        return card(figures, body, legend, _verdict(now, level, updates))

    options = [(f"{level:g}", level) for level in levels]
    target = w.SelectionSlider(options=options, description="Level h")
    return Panel("Column explorer", {"step": step_slider(longest, "Round"), "level": target}, draw)


def _generate(columns: Columns, needed: Floats) -> list[Round]:
    """Lesson 12's loop, which starts from a column for each terminal alone."""
    covers, proven, rounds = np.eye(len(needed)), 0.0, []
    while True:
        shares, weights = fewest_steps(covers, needed)
        weights[needed == 0] = 0
        column, weight = columns.heaviest(weights)
        proven = max(proven, float(weights @ needed) / (weight or 1))
        rounds.append(Round(float(shares.sum()), weights, column, weight + 0, proven))
        if weight <= 1 + 1e-6:
            return rounds
        covers = np.column_stack([covers, columns.covers[:, column]])


def _chart(seen: list[Round], longest: int, updates: int) -> str:
    top, x = 1.6 * max(updates, seen[-1].proven), np.arange(1, len(seen) + 1)
    chart = svg.Chart("Steps", "Round", (1, longest), (0.4 * top, top), 300, whole="x")
    chart.line([1, longest], [updates] * 2, Stroke("the run", VERMILION, 1.8, (3, 2.5)))
    for meaning, colour, values in [
        ("LP", BLUE, np.array([r.steps for r in seen])),
        ("lower bound", GREEN, np.array([r.proven for r in seen])),
    ]:
        shown = (0.4 * top <= values) & (values <= top)  # the first rounds are far out
        chart.line(x[shown], values[shown], Stroke(meaning, colour, 2.4))
        if shown[-1]:
            chart.dot(x[-1], values[-1], svg.spot(colour))
    return chart.draw()


def _verdict(now: Round, level: float, updates: int) -> str:
    said = "This tree weighs more than 1, so it joins the columns."
    if now.weight <= 1 + 1e-6:
        said = "No tree weighs more than 1, so the LP is solved."
    if now.proven > updates + 1e-6:
        return f"{said} No run ends at {level:g}: it would take too many steps."
    if now.steps <= updates + 1e-6:
        return f"{said} The LP fits the run, so it cannot rule out {level:g}."
    return f"{said} It is too early to say whether a run could end at {level:g}."
