"""Widgets over whole runs of the closed loop."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np

from ..errors import InputError, Notice
from ..fst import FST
from ..geometry import KINDS
from ..network import Network, random_network
from ..plan import edge_changes
from ..plots.charts import EACH, LOWEST, MEAN, check_run
from ..plots.maps import step_scene
from ..plots.scene import Key, Scene, key, selection
from ..plots.style import GREEN, Mark, short
from ..settings import PRIORITIES, Settings
from ..simulation import Run, simulate
from .card import card, column, named, stats
from .opening import first_step
from .panel import Panel, alpha_slider, budget_slider, slider, step_slider
from .svg import HEIGHT, Chart, Map, spot

STEPS = 30
SEEDS = range(100, 116)  # lesson 8's layouts


def player(run: Run) -> Panel:
    """Play and scrub a run: each step's network and changes, beside the batteries over time."""
    check_run(run)
    drawing = Map(run.network, used(run))
    controls = {"step": step_slider(len(run.plans))}
    return Panel("Player", controls, lambda step: step_card(run, step, drawing))


def run_explorer(network: Network, settings: Settings | None = None) -> Panel:
    """Run all 30 steps again whenever gamma, alpha or the budget moves.

    Its controls start at `settings`, which also holds all that they do not set.
    """
    start = first_step(network, settings)
    drawing = Map(network, start.pool)

    @lru_cache(maxsize=16)
    def run_with(**changes: Any) -> Run:
        return simulate(network, replace(start.settings, **changes), STEPS, progress=False)

    def draw(step: int, **changes: float) -> str:
        run = run_with(**changes)
        lowest = [plan.network.battery.min() for plan in run.plans]
        totals = {
            "edge changes in all": sum(changes_by_step(run)),
            "steps with a change": f"{np.count_nonzero(_switches(run))} of {STEPS - 1}",
            "lowest battery at the end": f"{lowest[-1]:.1f}%",
            "mean battery at the end": f"{run.plans[-1].network.battery.mean():.1f}%",
            "covered, on average": f"{np.mean([len(plan.covered) for plan in run.plans]):.1f}",
        }
        return step_card(run, step, drawing, totals)

    controls = {
        "gamma": slider("Cost γ (per FST)", start.settings.gamma, 5, 0.05),
        "alpha": alpha_slider(start.settings.alpha),
        "budget": budget_slider(start),
        "step": step_slider(STEPS),
    }
    first = run_with(**{name: controls[name].value for name in ("gamma", "alpha", "budget")})
    controls["step"].value = 1 + int(np.argmax(np.array(_switches(first)) > 0))  # its first change
    return Panel("Run explorer", controls, draw)


def policy_explorer(rules: Mapping[str, Callable[..., Any]] | None = None) -> Panel:
    """Try a pool and a priority rule on random layouts, beside the paper's policy.

    `rules` adds your own priority rules, by name. Each turns an array of battery levels into
    weights. An error that a rule raises is shown in the widget.
    """
    own = {} if rules is None else rules
    if not isinstance(own, Mapping) or not all(map(callable, own.values())):
        raise InputError(f'rules is {rules!r}; give functions by name, as in {{"mine": my_rule}}.')
    priorities = PRIORITIES | {str(name): rule for name, rule in own.items()}

    papers = {seed: _papers_side(seed) for seed in SEEDS}  # made ahead, to halve a slider's wait

    @lru_cache(maxsize=32)
    def run_with(seed: int, pool: str, rule: Callable[..., Any]) -> Run:
        settings = Settings(priority=rule)
        return simulate(random_network(20, seed), settings, STEPS, pool, progress=False)

    def draw(seed: int, pool: str, priority: str) -> str:
        paper, yours = papers[seed], run_with(seed, pool, priorities[priority])
        body = [paper.scores, _scores(f"Yours: {short(priority, 28)}", yours), paper.worst_map]
        lead = yours.plans[-1].network.battery.min() - paper.lowest_at_end
        gap = f"{abs(lead):.1f} points {'above' if lead > 0 else 'below'}"
        verdict = (
            f"Your lowest battery ends {gap if abs(lead) >= 0.05 else 'level with'} the paper's, "
            f"whose worst moment is ringed: {paper.worst_terminal}."
        )
        return card({}, body, paper.key, verdict)

    first = str(next(iter(own), "weakest_first"))
    controls = {
        "pool": w.Dropdown(options=KINDS, value="steiner+gabriel", description="Pool"),
        "priority": w.Dropdown(options=list(priorities), value=first, description="Priority rule"),
        "seed": w.IntSlider(
            SEEDS[0],
            min=SEEDS[0],
            max=SEEDS[-1],
            description="Layout (seed)",
            continuous_update=False,
        ),
    }
    return Panel("Policy explorer", controls, draw)


class _Side(NamedTuple):
    """What the policy explorer shows of the paper's policy, on one layout."""

    scores: str
    worst_map: str
    key: Key
    worst_terminal: str
    lowest_at_end: float


@cache
def _papers_side(seed: int) -> _Side:
    with warnings.catch_warnings(action="ignore", category=Notice):  # it is not on show yet
        run = simulate(random_network(20, seed), steps=STEPS, progress=False)
    # The step after the first at which the policy does worst, to show whom it neglects.
    step = min(range(1, STEPS), key=lambda k: run.plans[k].network.battery.min())
    worst, before = run.plans[step].network, run.plans[step - 1].fsts
    scene, neglected = selection(worst, before), int(worst.battery.argmin())
    picture = Map(worst, before, 250, 320, battery=False).draw(scene, [neglected])
    return _Side(
        _scores("The paper: steiner, linear", run),
        column(f"The paper's, after step {step}", picture),
        key([scene], ["left out", "junction"]),
        f"terminal {neglected} at {worst.battery.min():.0f}%",
        run.plans[-1].network.battery.min(),
    )


def _scores(title: str, run: Run) -> str:
    summary = run.summary()
    figures = {
        "lowest at end": f"{summary['final_min_battery']:.1f}%",
        "ran empty": "yes" if summary["emptied"] else "no",
        "edge changes": summary["edge_changes"],
    }
    return column(title, stats(figures), battery_chart(run, None, 285, 270))


def used(run: Run) -> set[FST]:
    """Every FST that some step of `run` chooses."""
    return {fst for plan in run.plans for fst in plan.fsts}


def step_card(run: Run, step: int, drawing: Map, figures: dict[str, Any] | None = None) -> str:
    """One step of a run, under `figures`: by default, the step's own."""
    plan, scene = run.plans[step - 1], step_scene(run, step)
    budget = run.settings.budget if plan.budget is None else plan.budget
    if plan.robots is not None:
        travel = sum(each.travel or 0 for each in run.plans[:step])
        spent = {f"robots (of {budget:g})": str(plan.robots), "travel so far": f"{travel:,.5g}"}
    else:
        spent = {
            f"length (budget {budget:.4g})": f"{plan.length:.3f}",
            "edge changes so far": str(sum(changes_by_step(run)[:step])),
        }
    figures = figures or {
        "covered": f"{len(plan.covered)} of {len(run.network)}",
        "lowest battery": f"{plan.network.battery.min():.1f}%",
        "mean battery": f"{plan.network.battery.mean():.1f}%",
        **spent,
    }
    body = [drawing.draw(scene), battery_chart(run, step)]
    # A schedule, or a user's policy, makes no claim about its single steps.
    settled = plan.optimal or not plan.searched
    proof = "" if settled else f" It is not proven optimal (gap {plan.gap:.1%})."
    return card(figures, body, changing_key(scene), _story(run, step) + proof)


def battery_chart(run: Run, step: int | None, width: float = 380, height: float = HEIGHT) -> str:
    """The batteries over time, with a cursor at `step` and a tick under each step that switches."""
    levels = np.array([plan.network.battery for plan in run.plans])
    steps = np.arange(1, len(levels) + 1)
    chart = Chart("Battery (%)", "Step", (1, len(steps)), (0, 100), width, height, whole="x")
    if step is not None:
        chart.cursor(step)
    chart.line(steps, levels.T, EACH._replace(meaning="each", colour="#cfd6de"))
    for stroke, y in ((MEAN, levels.mean(axis=1)), (LOWEST, levels.min(axis=1))):
        chart.line(steps, y, stroke)
        if step is not None:
            chart.dot(step, y[step - 1], spot(stroke.colour))
    if step is not None:
        tick = Mark("square", 3, GREEN, GREEN, 0)
        for k, at in enumerate(np.flatnonzero(_switches(run)).tolist()):
            chart.dot(at + 1, 0, tick, "" if k else "links change")
    return chart.draw()


def changes_by_step(run: Run) -> list[int]:
    """The paper's count of changed edges, at each step."""
    return [0, *(edge_changes(*pair) for pair in pairwise(run.plans))]


def _switches(run: Run) -> list[int]:
    """How many FSTs each step adds or removes."""
    return [0, *(len(set(a.fsts) ^ set(b.fsts)) for a, b in pairwise(run.plans))]


def changing_key(scene: Scene) -> Key:
    """A key that is the same at every step, so that nothing jumps."""
    return key([scene], ["left out", "junction", "added", "removed"])


def _story(run: Run, step: int) -> str:
    now, before = run.plans[step - 1], run.plans[max(step - 2, 0)]
    if step == 1:
        return f"Step 1 covers {len(now.covered)} of {len(run.network)} terminals."
    if set(now.fsts) == set(before.fsts):
        return f"Step {step} keeps the network as it was."
    joined, left = set(now.covered) - set(before.covered), set(before.covered) - set(now.covered)
    events = [f"joins {named(run.network, joined)}"] if joined else []
    events += [f"drops {named(run.network, left)}"] if left else []
    return f"Step {step} {' and '.join(events) or 'joins the same terminals by other routes'}."
