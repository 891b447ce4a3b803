"""Several runs side by side, and the route by which each reaches a terminal."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import ipywidgets as w
import networkx as nx
import numpy as np

from ..engines.trees import spanning_tree
from ..fst import Segment
from ..plan import Plan, Tree
from ..plots.charts import check_runs
from ..plots.maps import step_scene
from ..plots.style import short
from ..simulation import Run
from .card import card, column, stats
from .loop import changes_by_step, changing_key, used
from .panel import Panel, step_slider
from .svg import ROUTE, Map, tag


def comparison_player(comparison: Mapping[str, Run]) -> Panel:
    """Play several runs side by side, and measure each one's route to a terminal.

    `comparison` holds runs by name, as from `bl.compare`. The terminal is at first the one whose
    battery ends lowest in the first run. A route is measured along the wire from the source,
    normalised like the budget. Only runs on the first one's layout show a route.
    """
    check_runs(comparison)
    runs = dict(comparison)
    first = next(iter(runs.values()))
    layout, spanning, unit = first.network, spanning_tree(first.network), _unit(first)
    budget = first.settings.budget / (unit if first.settings.units == "network" else 1)
    limit = "" if first.swarm else f", of a budget of {budget:.4g}"
    width = 830 / min(max(len(runs), 2), 3) - 10
    # Runs on one layout share a map, so that a label stands at the same place in each.
    every = [fst for run in runs.values() for fst in used(run)]
    maps = {
        network: Map(network, every, width, 290) for network in {r.network for r in runs.values()}
    }
    changes = {name: np.cumsum(changes_by_step(run)) for name, run in runs.items()}

    def draw(step: int, terminal: int) -> str:
        columns = []
        for name, run in runs.items():
            plan, scene = run.plans[step - 1], step_scene(run, step)
            figures = {
                "covered": len(plan.covered),
                "lowest battery": f"{plan.network.battery.min():.1f}%",
                "changes so far": changes[name][step - 1],
            }
            ringed, caption = [], ""
            if np.array_equal(run.network.points, layout.points):
                ringed, length = [terminal], "not joined"
                if terminal in plan.covered:
                    route = _route(plan, terminal)
                    scene = replace(scene, strokes={"route": route, **scene.strokes})
                    length = f"{_length(route) / _unit(run):.3f}"
                caption = stats({f"route to {short(layout.names[terminal])}": length})
            picture = maps[run.network].draw(scene, ringed)
            columns.append(column(str(name), stats(figures), picture, caption))
        body = columns if len(runs) <= 3 else [tag("div", "".join(columns), class_="badto-many")]
        straight = math.dist(layout.points[layout.source], layout.points[terminal])
        verdict = (
            f"Along the MST's links, the one route from the source to terminal "
            f"{short(layout.names[terminal])} is {_length(_route(spanning, terminal)) / unit:.3f} "
            f"long{limit}. A straight wire would be {straight / unit:.3f}."
        )
        return card({}, body, changing_key(scene) | {ROUTE.meaning: ROUTE}, verdict)

    others = [j for j in range(len(layout)) if j != layout.source] or [layout.source]
    weakest = min(others, key=lambda j: first.plans[-1].network.battery[j])
    options = [(short(layout.names[j], 40), j) for j in others]
    controls = {
        "step": step_slider(min(len(run.plans) for run in runs.values())),
        "terminal": w.Dropdown(options=options, value=weakest, description="Route to terminal"),
    }
    return Panel("Comparison player", controls, draw)


def _route(tree: Plan | Tree, terminal: int) -> list[Segment]:
    graph = tree.to_networkx()
    nodes = nx.shortest_path(graph, tree.network.source, terminal)
    return list(pairwise(graph.nodes[node]["pos"] for node in nodes))


def _length(route: list[Segment]) -> float:
    return sum(math.dist(*segment) for segment in route)


def _unit(run: Run) -> float:
    """What a length of 1 is in the network's units. It may depend on the pool, so ask a plan."""
    plan = max(run.plans, key=lambda plan: plan.length)
    wire = sum(fst.length for fst in plan.fsts)
    return wire / plan.length if plan.length else run.network.diagonal or 1.0
