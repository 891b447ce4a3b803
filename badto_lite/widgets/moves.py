"""Who goes where: three rules for sending the robots to their places, step by step."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ipywidgets as w
import numpy as np
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..network import Floats
from ..plots.charts import check_run
from ..plots.maps import step_scene
from ..plots.scene import key
from ..plots.style import BLUE, VERMILION, Stroke
from ..simulation import Run
from ..swarm.robots import Move, assignment
from .card import card
from .panel import Panel, step_slider
from .svg import Chart, Map, spot


def nearest_first(distance: Floats) -> tuple[list[int], list[int]]:
    """The greedy rule: match the closest robot and place that are both free, and repeat."""
    left, robots, places = distance.copy(), [], []
    for _ in range(distance.shape[1]):
        k, p = divmod(int(left.argmin()), left.shape[1])
        robots.append(k)
        places.append(p)
        left[k], left[:, p] = np.inf, np.inf
    return robots, places


RULES: dict[str, Callable[[Floats], Any]] = {
    "Greedy": nearest_first,
    "Least total": assignment,
    "Least squares": lambda distance: assignment(distance**2),
}


def move_explorer(run: Run) -> Panel:
    """At each step of a run with a swarm, send the robots by a rule, and compare their travel.

    The controls are "rule" and "step". Every rule starts a step from the run's own positions.
    """
    check_run(run)
    if not run.plans or not all(plan.swarm for plan in run.plans):
        raise InputError("This run has a step with no robots; give simulate a swarm=bl.Swarm(...).")
    steps = range(1, len(run.plans) + 1)
    scenes = [step_scene(run, step) for step in steps]
    moves = {name: [_by(rule, scene.robots) for scene in scenes] for name, rule in RULES.items()}
    travel = {name: np.array([move.distances.sum() for move in moves[name]]) for name in RULES}
    drawing = Map(run.network, {fst for plan in run.plans for fst in plan.fsts})
    entries = key(scenes)
    top = 1.05 * max(each.max() for each in travel.values())

    def draw(rule: str, step: int) -> str:
        move, least = moves[rule][step - 1], travel["Least total"][step - 1]
        total = move.distances.sum()
        chart = Chart("Travel", "Step", (1, len(steps)), (0, top), whole="x")
        chart.cursor(step)
        chart.line(steps, travel[rule], Stroke("this rule", VERMILION, 2.6))
        chart.line(steps, travel["Least total"], Stroke("the least possible", BLUE, 2, (3, 2)))
        chart.dot(step, total, spot(VERMILION))
        figures = {
            "robots linked": f"{move.linked.sum()} of {len(move.linked)}",
            "robots that move": np.count_nonzero(move.distances),
            "total travel": _length(total),
            "longest move": _length(move.distances.max(initial=0)),
        }
        verdict = (
            "No assignment has less travel." if total else "The tree stays, so no robot moves."
        )
        if total > least * (1 + 1e-9):
            verdict = (
                f"That is {total / least - 1:.1%} more travel than the least, {_length(least)}."
            )
        picture = drawing.draw(replace(scenes[step - 1], robots=move))
        return card(figures, [picture, chart.draw()], entries, verdict)

    controls = {
        "rule": w.ToggleButtons(options=list(RULES), description="Rule"),
        "step": step_slider(len(steps)),
    }
    controls["step"].value = 1 + int(np.argmax(travel["Greedy"] - travel["Least total"]))
    return Panel("Move explorer", controls, draw)


def _by(rule: Callable[[Floats], Any], move: Move | None) -> Move:
    """`move` to the same places, with `rule` to say who goes where."""
    assert move is not None
    places, end, linked = move.end[move.linked], move.start.copy(), np.zeros_like(move.linked)
    robot, place = rule(cdist(move.start[: move.swarm.robots], places))
    end[robot], linked[robot] = places[place], True
    return move._replace(end=end, linked=linked)


def _length(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
