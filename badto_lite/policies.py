"""Who decides. A policy is a function from a `Step` to a Plan, or to any FSTs of the pool.

def nearest_only(step):
    links = [fst for fst in step.pool if step.network.source in fst.terminals]
    return [min(links, key=lambda fst: fst.length)]

bl.simulate(network, policy=nearest_only)
"""

from collections.abc import Callable

import numpy as np

from .engines.greedy import Routes
from .errors import InputError, expect
from .fst import FST
from .plan import Plan
from .scheduling import lookahead
from .simulation import Run
from .step import Step, is_valid

__all__ = ["follow", "keep_first", "lookahead", "paper", "serve_weakest"]


def paper(step: Step) -> Plan:
    """The paper's policy, and the default: the best plan for this step alone."""
    return step.best()


def keep_first(step: Step) -> Plan:
    """A baseline that never moves: the paper's first tree, for as long as it fits the budget."""
    if step.previous is None or step.x_prev is None:
        return step.best()
    return step.previous if is_valid(step, np.flatnonzero(step.x_prev).tolist()) else step.best()


def serve_weakest(step: Step) -> list[FST]:
    """A greedy baseline: weakest first, join each terminal by its shortest route, if that fits."""
    chosen: list[int] = []
    routes = Routes(step, chosen)
    for j in np.argsort(step.network.battery, kind="stable").tolist():
        route = routes.to(j)
        if route and step.network.battery[j] < 100 and is_valid(step, chosen + route):
            chosen += route
            routes = Routes(step, chosen)
    return [step.pool[i] for i in chosen]


def follow(run: Run) -> Callable[[Step], Plan]:
    """The policy that builds the trees of `run`, in order, whatever the batteries do."""
    expect("run", run, Run, "pass what bl.simulate or bl.schedule returned")

    def follow(step: Step) -> Plan:
        if step.t >= len(run.plans):
            raise InputError(f"The run to follow has only {len(run.plans)} steps; take no more.")
        return run.plans[step.t]

    return follow
