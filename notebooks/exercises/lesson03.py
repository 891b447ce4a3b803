"""The budget: units, a least coverage, and two ways to catch an island."""

from functools import partial

import cvxpy as cp

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import (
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
from badto_lite.exercises.prediction import Prediction
from badto_lite.fst import reached

__all__ = ["at_least", "cable_limit", "cut_excess", "full_budget", "no_island"]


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


def _judge_cut_excess(answer: Answer) -> None:
    cases: list[tuple[list[tuple[int, ...]], list[int], int, int]] = [
        ([(5, 6), (4, 5, 6)], [5, 6], 2, 2),
        ([(0, 1), (1, 2), (2, 5)], [5, 6], 0, 1),
        ([(0, 1)], [5, 6], 0, 0),
        ([(1, 2), (0, 1)], [1, 2], 1, 2),
        ([(3, 4), (5, 6), (4, 5, 6)], [7, 6, 5, 4], 3, 3),
        ([(0, 2), (2, 3), (3, 4), (4, 8)], [2, 4, 8, 9], 1, 3),
        ([(1, 2, 3), (3, 2, 1, 4), (0, 7)], [1, 2, 3], 4, 3),
    ]
    for pieces, group, links, covered in cases:
        right = covered - 1 if covered else 0
        got = as_number(answer(list(pieces), list(group)))
        if got != links - right:
            raise Wrong(
                f"Within {group}, the links of {pieces} number {links}, and the covered terminals "
                f"{covered}. The tightest constraint reads {links} <= {right}, so the excess is "
                f"{links - right}, not {got:g}."
            )


@exercise(
    _judge_cut_excess,
    "len(set(piece) & set(group)) counts a piece's terminals in the group.",
    "A piece with k terminals in the group makes k - 1 links there, but never fewer than 0.",
    "The tightest constraint has on its right the number covered, less 1; or 0, if none is.",
)
def cut_excess(pieces: list[tuple[int, ...]], group: list[int]) -> int:
    links = sum(max(len(set(piece) & set(group)) - 1, 0) for piece in pieces)
    covered = sum(any(j in piece for piece in pieces) for j in group)
    return links - max(covered - 1, 0)


def _judge_no_island(answer: Answer) -> None:
    def leaves(fst: bl.FST, group: set[int]) -> bool:
        return 0 < len(group & set(fst.terminals)) < len(fst.terminals)

    def rule(model: F.Model, group: set[int], fsts: Choice) -> tuple[bool, str]:
        inside = covered_by(model, fsts) & group
        if not inside:
            return True, f"nothing in the group {sorted(group)} is covered, so it needs no way out"
        if any(leaves(fst, group) for fst in fsts):
            return True, f"an FST does lead out of the group {sorted(group)}"
        return False, f"it covers {named(inside)}, and no FST leaves the group {sorted(group)}"

    # In the last groups, an island can form without the first terminal, or the last, or any one.
    first, second = models()
    spread = F.Model(bl.example("islands"), pool="mst")
    for model, groups in [
        (first, [{3, 4}, {1, 3, 4}]),
        (second, [{0, 1, 5}, {3, 4}]),
        (spread, [{1, 3, 4, 7, 8, 9}, {2, 5, 6, 9}, set(range(1, 10))]),
    ]:
        source = model.network.source
        for group in groups:
            exits = [fst for fst in model.pool if leaves(fst, group)]
            # Besides small choices, the fullest with no way out, with one, and with them all.
            cases = choices(model, 2) + [
                tuple(fst for fst in model.pool if fst not in exits[count:])
                for count in (0, 1, len(exits))
            ]
            # A fault is easiest to see on a plan that is all in one piece, so those go first.
            cases.sort(key=lambda fsts: covered_by(model, fsts) != reached(fsts, source))
            judge_rows(model, answer(model, sorted(group)), cases, partial(rule, model, group))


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


# ---- Predictions

how_many = Prediction(
    "We have only 120 m of wire. How many of the 10 terminals can it join to the source, terminal "
    "0, counting the source itself?",
    {
        "4": (
            "It goes further. Reaching terminal 5 takes 64 m, and the rest pays for two of its "
            "neighbours. That makes 6. Keep the number in mind."
        ),
        "6": (
            "The wire runs through 1 and 2 to 5, and takes in 4 and 6. Keep the number in mind, "
            "and see whether the model agrees."
        ),
        "7": (
            "Nearly, but terminal 3 is just out of reach, so the most is 6. Keep the number in "
            "mind, and see whether the model agrees."
        ),
        "8": (
            "There are tight clusters, but the wire must first get to them from the source. The "
            "most is 6. Keep the number in mind."
        ),
    },
    right="6",
)

after_one_cut = Prediction(
    "We add the cut for terminals 5 and 6, and solve again. What will the solver return?",
    {
        "A true tree": (
            "The cut forbids cycles within that one set, and other cycles are nearly as cheap."
        ),
        "Another island": (
            "It moves the cycle next door, and claims 7 again. A cut closes one loophole, and "
            "says nothing of the others."
        ),
        "Nothing: it is infeasible": (
            "No cut ever removes a tree, and the source alone is always allowed. So there is "
            "always an answer."
        ),
    },
    right="Another island",
)
