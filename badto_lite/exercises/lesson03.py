"""The budget: units, a floor on coverage, and another way to forbid an island."""

from functools import partial

import cvxpy as cp

import badto_lite as bl

from .. import formulation as F
from .exercise import Answer, Wrong, exercise
from .judging import (
    Choice,
    as_number,
    choices,
    close,
    covered_by,
    judge_rows,
    models,
    named,
    trees,
)

__all__ = ["at_least", "cable_limit", "full_budget", "no_island"]


def _judge_full_budget(answer: Answer) -> None:
    for model in models():
        network = model.network
        spanning = (fsts for fsts in trees(model) if len(covered_by(model, fsts)) == model.n)
        length = min(sum(fst.length for fst in fsts) for fsts in spanning)
        got, least = as_number(answer(network)), length / model.unit
        if close(got, length):
            raise Wrong(f"{got:.4g} is in the network's own units, and a budget is normalised.")
        if not close(got, least):
            reason = "Is your tree made for the network that is passed in?"
            if close(got, bl.spanning_tree(network).length / model.unit):
                reason = "With Steiner points, less will do."
            raise Wrong(f"This layout needs {least:.4f}, not {got:.4f}. {reason}", network)


@exercise(
    _judge_full_budget,
    "The shortest network that joins every terminal has a name, and a function in bl.",
    "Its length is in the network's own units. Divide by network.diagonal.",
)
def full_budget(network: bl.Network) -> float:
    return bl.steiner_tree(network).length / network.diagonal


def _judge_cable_limit(answer: Answer) -> None:
    def rule(metres: float, fsts: Choice) -> tuple[bool, str]:
        used = sum(fst.length for fst in fsts)
        return used <= metres, f"it takes {used:.1f} m of cable and there are {metres:.1f} m"

    for model in models():
        for metres in 0.73 * model.unit, 1.21 * model.unit:
            judge_rows(model, answer(model, metres), trees(model), partial(rule, metres))


@exercise(
    _judge_cable_limit,
    "model.c @ model.x is the normalised length, not the length in metres.",
    "A normalised length of 1 is model.unit metres.",
)
def cable_limit(model: F.Model, metres: float) -> F.Constraints:
    return [model.unit * model.c @ model.x <= metres]


def _judge_at_least(answer: Answer) -> None:
    def rule(model: F.Model, k: int, fsts: Choice) -> tuple[bool, str]:
        count = len(covered_by(model, fsts))
        return count >= k, f"it covers {count}, counting the source, and k is {k}"

    for model in models():
        for k in 3, 5:
            judge_rows(model, answer(model, k), trees(model), partial(rule, model, k))


@exercise(
    _judge_at_least,
    "z[j] is 1 when terminal j is left out, so 1 - z[j] is 1 when it is covered.",
    "cp.sum(1 - model.z) counts the covered terminals.",
)
def at_least(model: F.Model, k: int) -> F.Constraints:
    return [cp.sum(1 - model.z) >= k]


def _judge_no_island(answer: Answer) -> None:
    def rule(model: F.Model, group: set[int], fsts: Choice) -> tuple[bool, str]:
        inside = covered_by(model, fsts) & group
        if not inside:
            return True, f"nothing in the group {sorted(group)} is covered, so it needs no way out"
        if any(group & set(fst.terminals) and set(fst.terminals) - group for fst in fsts):
            return True, f"an FST does lead out of the group {sorted(group)}"
        return False, f"it covers {named(inside)}, and no FST leaves the group {sorted(group)}"

    for model, groups in zip(models(), [[{3, 4}, {1, 3, 4}], [{0, 1, 5}, {3, 4}]], strict=True):
        for group in groups:
            rows = answer(model, sorted(group))
            judge_rows(model, rows, choices(model, 2), partial(rule, model, group))


@exercise(
    _judge_no_island,
    "An FST leads out if it has a terminal in the group and a terminal outside it.",
    "inside = model.A[group].sum(axis=0) counts each FST's terminals in the group. Compare it "
    "with 0, and with model.A.sum(axis=0).",
    "For each j in the group: (the number of chosen FSTs that lead out) >= 1 - z[j].",
)
def no_island(model: F.Model, group: list[int]) -> F.Constraints:
    inside = model.A[group].sum(axis=0)
    leads_out = (inside > 0) & (inside < model.A.sum(axis=0))
    return [leads_out @ model.x >= 1 - model.z[j] for j in group]
