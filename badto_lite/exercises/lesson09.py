"""Making it fast: a weak formulation, Lagrange's bound, and joining Pareto lists."""

from itertools import product

from .. import formulation as F
from .exercise import Answer, Wrong, exercise
from .judging import (
    allows,
    as_array,
    as_number,
    as_rows,
    choices,
    close,
    covered_by,
    models,
    values,
)

__all__ = ["combine", "lagrangian_bound", "one_row_per_fst"]

Pairs = list[tuple[float, float]]


def _judge_one_row_per_fst(answer: Answer) -> None:
    for model in models():
        rows = as_rows(answer(model))
        count = sum(row.size for row in rows)
        if count != model.m:
            raise Wrong(f"You wrote {count} rows for {model.m} FSTs; write one row for each.")
        for fsts in choices(model, 2):
            x, (_, z) = values(model, fsts)
            if not allows(rows, [x, (model.z, z)]):
                message = (
                    "Your rows forbid this choice. An FST that is not chosen must allow all "
                    "its terminals to be left out, and a chosen one must allow z = 0."
                )
                raise Wrong(message, model.network, fsts)
            for j in covered_by(model, fsts) - {model.network.source}:
                if allows(rows, [x, (model.z, [*z[:j], 1, *z[j + 1 :]])]):
                    message = f"Your rows allow z[{j}] = 1, though a chosen FST holds terminal {j}."
                    raise Wrong(message, model.network, fsts)


@exercise(
    _judge_one_row_per_fst,
    "Add up the rows x[i] + z[j] <= 1 over the terminals j of one FST i.",
    "model.A.T @ model.z sums z over each FST, and model.A.sum(axis=0) gives the FSTs' sizes.",
)
def one_row_per_fst(model: F.Model) -> F.Constraints:
    sizes = model.A.sum(axis=0)
    return [model.A[:, i] @ model.z <= sizes[i] * (1 - model.x[i]) for i in range(model.m)]


def _judge_lagrangian_bound(answer: Answer) -> None:
    options = [(0, 0), (1, -6), (2, -9), (4, -13)]
    for budget, lam, bound, winner in [
        (3, 0, -13, 3),
        (3, 2, -11, 2),
        (1.5, 4, -8, 1),
        (2, 9, -18, 0),
    ]:
        got = as_number(answer(list(options), budget, lam))
        if not close(got, bound):
            raise Wrong(
                f"For {options} with a budget of {budget} and lam = {lam}, the bound is {bound}, "
                f"from {options[winner]}, not {got:.4g}. Every tree takes part, even one over "
                "the budget, at cost + lam * (length - budget)."
            )


@exercise(
    _judge_lagrangian_bound,
    "The budget is no longer a constraint: do not filter the trees.",
    "Price each tree at cost + lam * (length - budget), and take the least.",
)
def lagrangian_bound(trees: Pairs, budget: float, lam: float) -> float:
    return min(cost + lam * (length - budget) for length, cost in trees)


def _judge_combine(answer: Answer) -> None:
    for left, right, budget in [
        ([(0, 0), (2, -5)], [(0, 0), (1, -1)], 9),
        ([(0, 0), (2, -5), (3, -6)], [(0, 0), (2, -3), (4, -9)], 6),
        ([(1, -2), (2, -4)], [(1, -2), (3, -4)], 4),
        ([(3, -1)], [(3, -1)], 5),
        ([(0, 0), (1, -2)], [(0, 0), (1, -2)], 1),
    ]:
        got = as_array(answer(list(left), list(right), budget), (-1, 2), "(length, cost) pairs")
        kept = set(map(tuple, got.tolist()))
        sums = {(a[0] + b[0], a[1] + b[1]) for a, b in product(left, right)}
        case = f"Joining {left} and {right} with a budget of {budget}"
        if not kept <= sums:
            raise Wrong(f"{case}, each result must be one pair from each list, added up.")
        for pair in sorted(sums):
            better = sorted(p for p in sums if p != pair and p[0] <= pair[0] and p[1] <= pair[1])
            if pair in kept and pair[0] > budget:
                raise Wrong(f"{case}, you keep {pair}, which is over the budget.")
            if pair in kept and better:
                raise Wrong(f"{case}, you keep {pair}, but {better[0]} is no longer and no dearer.")
            if pair not in kept and pair[0] <= budget and not better:
                why = "which fits and which nothing beats. Of equals, keep one."
                raise Wrong(f"{case}, you miss {pair}, {why}")


@exercise(
    _judge_combine,
    "Add every pair on the left to every pair on the right, and drop the sums that are too long.",
    "Sort what is left. Going from short to long, keep a pair only if it is the cheapest yet.",
)
def combine(left: Pairs, right: Pairs, budget: float) -> Pairs:
    sums = sorted((a[0] + b[0], a[1] + b[1]) for a in left for b in right)
    kept: Pairs = []
    for length, cost in sums:
        if length <= budget and (not kept or cost < kept[-1][1]):
            kept.append((length, cost))
    return kept
