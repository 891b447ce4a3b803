"""Planning for the robots' true travel, by Lagrangian relaxation around either engine.

Travel couples the FSTs, since a robot can fill only one place. Drop that rule, and charge a
multiplier u >= 0 for each use of a robot. A place then costs the least of (travel + u) over the
robots, and an FST the sum of its places, which any engine can take. Its optimum, less the sum of
u, is a lower bound. Its tree is a proposal, which we value by its true assignment.

The bound holds for any u. Good ones are the duals of an assignment to the *average* proposal.
"""

import time
from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..network import Floats
from ..step import Step, is_valid, objective, vector
from ..swarm.robots import assignment
from .interface import Answer, relative_gap

# These three set the speed and the gap, and never the truth of the bound.
ROUNDS = 12
SWEEPS = 20  # of Sinkhorn's scaling, in each round
SOFTNESS = 0.01  # costs that differ by this share of the greatest count as nearly equal

MAX_PAIRS = 30_000_000  # of a robot and a place: about 1 GB in all


def pays_for_travel(step: Step) -> bool:
    """Whether travel is in this step's objective. The first deployment is free."""
    return step.swarm is not None and step.swarm.travel_cost > 0 and step.previous is not None


def with_travel(
    solve: Callable[[Step, float, float], Answer], step: Step, gap: float, time_limit: float
) -> Answer:
    """The best of the present tree and those that `solve` proposes, and a bound on any tree."""
    deadline = time.perf_counter() + time_limit
    cost, owner = _costs(step)
    values: dict[tuple[int, ...], float] = {}

    def consider(chosen: list[int]) -> None:
        if tuple(chosen) not in values:
            moves = cost[:, np.isin(owner, chosen)]
            travel = moves[assignment(moves)].sum()
            values[tuple(chosen)] = objective(step, chosen) + float(travel)

    assert step.x_prev is not None
    present = np.flatnonzero(step.x_prev).tolist()
    if is_valid(step, present) and not (step.own and step.own.broken(present)):
        consider(present)
    u, average, bound = np.zeros(len(cost)), step.x_prev, -np.inf
    for k in range(ROUNDS):
        per_place = (cost + u[:, None]).min(axis=0, initial=np.inf)
        priced = step.priced(fst_cost=step.fst_cost + np.bincount(owner, per_place, step.m))
        try:
            chosen, least = solve(priced, gap, max(deadline - time.perf_counter(), 0))
        except InputError:
            if values and time.perf_counter() >= deadline:
                break  # only this round ran out of time
            raise
        consider(chosen)
        bound = max(bound, least - float(u.sum()))
        if relative_gap(min(values.values()), bound) <= gap or time.perf_counter() >= deadline:
            break
        average = average + (vector(step, chosen) - average) / (k + 2)
        u = _multipliers(cost, average[owner], u)
    return Answer(list(min(values, key=values.__getitem__)), bound)


def _costs(step: Step) -> tuple[Floats, np.ndarray]:
    """What it costs each robot to reach each place of the pool, and the FST of each place."""
    assert step.swarm is not None
    swarm, fitting = step.swarm, np.flatnonzero(step.uses <= step.budget)
    counts = step.uses[fitting].astype(int)
    if swarm.robots * counts.sum() > MAX_PAIRS:
        raise InputError(
            f"{swarm.robots:,} robots and {counts.sum():,} places are too many to plan the travel "
            "of. Count ten robots as one with ten times the span, or set travel_cost=0."
        )
    distance = cdist(step.positions[: swarm.robots], swarm.places(step.pool[i] for i in fitting))
    return swarm.travel_cost / step.unit * distance, np.repeat(fitting, counts)


def _multipliers(cost: Floats, demand: Floats, u: Floats) -> Floats:
    """Better multipliers than `u`, where each place wants the fraction `demand` of a robot.

    Each place shares its demand among the robots, mostly the cheapest. A robot that is then wanted
    more than once gets dearer, until it is not. This is Sinkhorn's scaling.
    """
    cost, demand = cost[:, demand > 0], demand[demand > 0]
    softness = SOFTNESS * max(cost.max(initial=0), u.max(initial=0))
    if not softness:
        return u
    appeal, share = np.exp(-cost / softness), np.exp(-u / softness)
    for _ in range(SWEEPS):
        share = 1 / np.maximum(appeal @ (demand / (share @ appeal)), 1)
    return -softness * np.log(share)
