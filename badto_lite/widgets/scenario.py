"""The site explorer's controls, and the run that they ask for."""

import math
from typing import Any

import ipywidgets as w

from .. import policies
from ..engines.trees import spanning_tree
from ..geometry import KINDS
from ..network import Network
from ..plots.style import short
from ..settings import PRIORITIES, Settings
from ..simulation import Run
from ..step import Step
from ..swarm.robots import Swarm
from ..world import World
from .loop import STEPS, changes_by_step
from .panel import budget_slider, slider, step_slider

# Each way to state the budget, and its controls.
BUDGETS = {
    "diagonals": ("budget",),
    "the site's own unit": ("length",),
    "robots": ("robots", "span", "travel_cost"),
}
_POLICIES = {
    "the paper's": "paper",
    "look ahead": "lookahead",
    "keep the first tree": "keep_first",
    "serve the weakest": "serve_weakest",
}
FITTED = ("source", "budget", "length", "span", "step")  # these depend on the layout


def controls(network: Network) -> dict[str, Any]:
    """Every control by name, in the order in which they are shown."""
    return {
        "source": w.Dropdown(description="Source"),
        "units": w.Dropdown(options=list(BUDGETS), description="Budget in"),
        "budget": budget_slider(Step(network, pool="mst")),
        "length": w.BoundedFloatText(description="Length"),
        "robots": w.BoundedIntText(50, min=0, max=1000, description="Robots"),
        "span": w.BoundedFloatText(description="Span"),
        "travel_cost": slider("Travel cost", 0, 5, 0.1),
        "policy": w.Dropdown(options=list(_POLICIES.items()), description="Policy"),
        "priority": w.Dropdown(options=list(PRIORITIES), description="Priority rule"),
        "noise": slider("Noise on drains (±)", 0, 10, 0.5),
        "seed": w.BoundedIntText(1, min=0, max=10**6, description="Seed of the noise"),
        "pool": w.Dropdown(options=("auto", *KINDS), description="Pool"),
        "seconds": w.IntSlider(10, min=1, max=300, description="Limit per step (s)"),
        "steps": w.IntSlider(STEPS, min=1, max=100, description="Steps to run"),
        "step": step_slider(1, "Show step"),
    }


def fit(controls: dict[str, Any], network: Network) -> None:
    """Fit the controls to a new layout."""
    controls["source"].options = [(short(name, 40), j) for j, name in enumerate(network.names)]
    controls["source"].value = network.source
    fitted = budget_slider(Step(network, pool="mst"))
    for name in ("max", "step", "readout_format", "value"):
        setattr(controls["budget"], name, getattr(fitted, name))
    diagonal = network.diagonal or 1
    notch = 10.0 ** (math.floor(math.log10(diagonal)) - 3)
    unit = "m" if "+units=m" in (network.crs or "") else "own unit"
    for name, title, share in ("length", "Budget", fitted.value), ("span", "Span of one", 1 / 25):
        box, value = controls[name], float(f"{share * diagonal:.2g}")
        box.min, box.max, box.step = 0, 1000 * diagonal, notch
        box.min = notch if name == "span" else 0
        box.value, box.description = value, f"{title} ({unit})"
    fitted.close()


def settings(choices: dict[str, Any]) -> Settings:
    """The settings that the controls' values ask for."""
    if "length" in BUDGETS[choices["units"]]:
        return Settings(budget=choices["length"], units="network", priority=choices["priority"])
    return Settings(budget=choices["budget"], priority=choices["priority"])


def options(choices: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `simulate` that the controls' values ask for."""
    found = {"time_limit": choices["seconds"]}
    if choices["noise"]:
        found["world"] = World(noise=choices["noise"], seed=choices["seed"])
    if choices["policy"] == "lookahead":
        found["policy"] = policies.lookahead(noise=choices["noise"])
    elif choices["policy"] != "paper":
        found["policy"] = getattr(policies, choices["policy"])
    if choices["units"] == "robots":
        found["swarm"] = Swarm(choices["robots"], choices["span"], choices["travel_cost"])
    return found


def enough(network: Network, choices: dict[str, Any]) -> str:
    """The budget that joins every terminal by the MST, as the controls state a budget."""
    tree = spanning_tree(network)
    if choices["units"] == "robots":
        return f"{sum(map(Swarm(0, choices['span']).needed, tree.fsts))} robots"
    if choices["units"] == "diagonals":
        return f"{math.ceil(100 * tree.length / (network.diagonal or 1)) / 100:.2f}"
    last = 10.0 ** (math.floor(math.log10(tree.length or 1)) - 3)  # the fourth digit
    return f"{math.ceil(tree.length / last) * last:.7g}"


def figures(run: Run, step: int) -> dict[str, Any] | None:
    """A step's figures, where the budget is not in diagonals."""
    plan = run.plans[step - 1]
    if run.swarm is not None:
        travel = sum(each.travel or 0 for each in run.plans[:step])
        spent = {
            "robots in use": f"{plan.robots} of {run.swarm.robots}",
            "travel so far": f"{travel:.6g}",
        }
    elif run.settings.units == "network":
        length = sum(fst.length for fst in plan.fsts)
        spent = {f"length (budget {run.settings.budget:g})": f"{length:.5g}"}
    else:
        return None
    return {
        "covered": f"{len(plan.covered)} of {len(run.network)}",
        "lowest battery": f"{plan.network.battery.min():.1f}%",
        "mean battery": f"{plan.network.battery.mean():.1f}%",
        **spent,
        "edge changes so far": sum(changes_by_step(run)[:step]),
    }
