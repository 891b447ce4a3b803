"""Before the first step: which pool to take, and whether the budget is what the user meant."""

from typing import Any

import numpy as np

from ..errors import notify
from ..geometry import candidates
from ..network import Network
from ..step import ROUNDING, PoolChoice, Step
from .diagram import quick_kind
from .greedy import Routes

MANY_TIMES = 10


def settled(network: Network, pool: PoolChoice) -> PoolChoice:
    """`pool`, with "auto" made into a kind: "steiner", or "thinned" where that would be slow."""
    if not isinstance(pool, str) or pool != "auto":
        return pool
    if (kind := quick_kind(network)) != "steiner":
        notify(
            'The pool "steiner" would be slow on this site, so the pool is "thinned". '
            'For the paper\'s, give pool="steiner".'
        )
    return kind


def vast_budget(step: Step) -> str:
    """A normalised budget far above what joins everyone was most likely meant in metres."""
    if step.swarm or step.settings.units == "network" or step.budget < MANY_TIMES:
        return ""
    enough = sum(link.length for link in candidates(step.network, "mst")) / step.unit
    if step.budget > MANY_TIMES * enough > 0:
        return (
            f"A budget of {step.budget:g} is {step.budget / enough:.0f} times what joins every "
            f"terminal ({enough:.3g}): it is in normalised length, where 1 is {step.unit:.6g} of "
            'the network\'s own units. For a budget in those, set units="network".'
        )
    return ""


def out_of_reach(step: Step) -> str:
    """Name the terminals whose shortest route from the source is already over the budget."""
    needs = Routes(step, []).distance
    if far := np.flatnonzero(needs > step.budget + ROUNDING).tolist():
        most = needs.max() * (step.unit if step.settings.units == "network" else 1)
        remedy = f"Reaching the farthest takes a budget of at least {most:.4g}"
        if most == np.inf:
            remedy = "The pool has no route there; take a richer one"
        elif step.swarm:
            remedy = f"Reaching the farthest takes at least {needs.max():.0f} robots"
        return f"No tree within the budget can ever reach {step.network.listed(far)}. {remedy}."
    return ""


def doubts(step: Step, budgets: Any = None) -> tuple[str, str]:
    """Both of those for a run, at the largest of its world's `budgets`. "" is no doubt."""
    step = step if budgets is None else step.with_budget(np.max(budgets))
    return vast_budget(step), out_of_reach(step)
