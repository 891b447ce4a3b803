"""Reproducing the paper: its count of changes, its model's size, and its sensitivity claim."""

from itertools import combinations

import cvxpy as cp
import numpy as np

from badto_lite import formulation as F
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import as_array, as_number, close, covered_by, models, trees
from badto_lite.exercises.prediction import Prediction
from badto_lite.network import Network

__all__ = ["least_budget", "printed_size", "star_changes"]


def _judge_star_changes(answer: Answer) -> None:
    for before, after, changes, reason in [
        ([(0, 1)], [(0, 1), (1, 2)], 1, "1-2 is added"),
        ([(0, 1), (1, 2)], [(0, 1, 2)], 2, "1-2 is removed and 0-2 is added"),
        ([(4, 2)], [(2, 4)], 0, "4-2 and 2-4 are the same edge"),
        ([(3, 0, 1, 2)], [(3, 0, 1), (2, 5)], 2, "3-2 is removed and 2-5 is added"),
        ([(0, 1, 2)], [(1, 0, 2)], 2, "the star's centre moves, so 0-2 goes and 1-2 comes"),
        ([(5, 1, 2)], [], 2, "5-1 and 5-2 are removed"),
    ]:
        got = as_number(answer(before, after))
        if got != changes:
            raise Wrong(f"From {before} to {after} the count is {changes}, not {got:g}: {reason}.")


@exercise(
    _judge_star_changes,
    "Turn each list into a set of edges: (3, 0, 1) gives 3-0 and 3-1.",
    "frozenset((j, k)) is an edge with no direction, and can go in a set.",
    "For sets, a ^ b holds what is in one of them but not in both.",
)
def star_changes(before: list[tuple[int, ...]], after: list[tuple[int, ...]]) -> int:
    old = {frozenset((first, j)) for first, *rest in before for j in rest}
    new = {frozenset((first, j)) for first, *rest in after for j in rest}
    return len(old ^ new)


def _judge_printed_size(answer: Answer) -> None:
    for model in models():
        got = as_array(answer(model), (2,), "two numbers: variables, constraints")
        problem = F.printed_model(model)
        pairs = sum(bool({*a.terminals} & {*b.terminals}) for a, b in combinations(model.pool, 2))
        facts = f"With {model.n} terminals, {model.m} FSTs and {pairs} pairs that share a terminal"
        variables = sum(variable.size for variable in problem.variables())
        if got[0] != variables:
            raise Wrong(f"{facts}, there are {variables} variables, not {got[0]:g}.")
        rows = sum(row.size for row in problem.constraints)
        if got[1] != rows:
            raise Wrong(
                f"{facts}, there are {rows} constraints, not {got[1]:g}. Of them, "
                f"{model.A.sum():g} are x_i + z_j <= 1, and {3 * pairs} are McCormick's."
            )


@exercise(
    _judge_printed_size,
    "There is an x per FST, a z per terminal, and a y per pair of FSTs that share a terminal.",
    "model.A.T @ model.A counts shared terminals. np.triu(..., 1) keeps each pair once.",
    "The constraints are the budget, counting and source (1 each), one for each 1 in A, one for "
    "each terminal, and three for each y.",
)
def printed_size(model: F.Model) -> tuple[int, int]:
    pairs = int(np.count_nonzero(np.triu(model.A.T @ model.A, 1)))
    return model.m + model.n + pairs, 3 + int(model.A.sum()) + model.n + 3 * pairs


def _judge_least_budget(answer: Answer) -> None:
    far_cluster = Network([(0, 0), (20, 0), (23, 1), (21, 3), (24, 5)])  # tempts an island
    for model in *models(), F.Model(far_cluster):
        for k in range(2, model.n + 1):
            enough = [fsts for fsts in trees(model) if len(covered_by(model, fsts)) >= k]
            best = min(enough, key=lambda fsts: sum(fst.length for fst in fsts))
            least = sum(fst.length for fst in best) / model.unit
            try:
                got = as_number(answer(model, k))
            except Wrong as wrong:
                if "infeasible" not in str(wrong) or least <= model.settings.budget:
                    raise
                raise Wrong(
                    f"Your model is infeasible for k = {k}, which takes {least:.4f}. Is the budget "
                    f"of {model.settings.budget:g} still in it? F.tree_rows includes F.budget."
                ) from None
            if not close(got, least, 1e-4):
                tip = " No tree is that short. Are the subtour cuts there?" * (got < least)
                message = f"Covering {k} terminals takes {least:.4f}, as here, not {got:.4f}.{tip}"
                raise Wrong(message, model.network, best)


@exercise(
    _judge_least_budget,
    "Swap the roles: length becomes the objective, and coverage becomes a constraint.",
    "Keep F.counting, F.coverage and F.source, drop F.budget, and ask for k covered terminals.",
    "F.cut_rounds(model, objective, rows)[-1].objective is the optimum over true trees.",
)
def least_budget(model: F.Model, k: int) -> float:
    rows = F.counting(model) + F.coverage(model) + F.source(model)
    enough = [cp.sum(1 - model.z) >= k]
    return F.cut_rounds(model, F.length(model), rows + enough)[-1].objective


# ---- Predictions

mst_gap = Prediction(
    "In lesson 1, Steiner points saved about 3 % of the wire. After 30 steps, how far below the "
    "other two will the MST method leave its weakest battery?",
    {
        "A few points": (
            "That is what 3 % more wire would suggest. But the gap is more than 40 points, so "
            "something besides length must be at work. Lesson 8 finds out what."
        ),
        "About 15 points": (
            "It is more than 40, which 3 % more wire can hardly explain. Lesson 8 finds out what "
            "does."
        ),
        "More than 40 points": (
            "And 3 % more wire can hardly explain that. Lesson 8 finds out what does."
        ),
    },
    right="More than 40 points",
)

doubled_alpha = Prediction(
    "With γ held at 1, we go from α = 10 to α = 20. Will the network change less, or more?",
    {
        "Less, as the paper says": (
            "Larger rewards do swamp the lengths. But they swamp the transition cost too, and "
            "that is what held the network still."
        ),
        "About as much": (
            "That was so in lesson 4, where α had only length to compete with. Here it also "
            "competes with γ, which has not grown."
        ),
        "More": "Every gain from switching doubles, and its cost stays the same.",
    },
    right="More",
)
