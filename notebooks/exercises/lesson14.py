"""Mending models: a conflict, elastic constraints, a runaway, a link, a broadcast and a big M."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

from badto_lite import formulation as F
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import allows, as_array, as_number, as_rows, close
from badto_lite.exercises.prediction import Prediction
from badto_lite.network import Floats

__all__ = [
    "deletion_filter",
    "least_penalty",
    "meet_orders",
    "only_when_open",
    "sell_from_stock",
    "smallest_m",
]


def _judge_deletion_filter(answer: Answer) -> None:
    # Each case is its rules, and the sets of them that conflict.
    for letters, conflicts in [
        ("abcde", ["bd"]),
        ("abcde", ["ace", "de"]),
        ("abcdef", ["ab", "cd", "ef"]),
        ("abc", ["abc"]),
        ("abcd", ["a"]),
        ("abcd", ["d"]),
    ]:

        def feasible(rules: Iterable[str], conflicts: list[str] = conflicts) -> bool:
            present = set(rules)
            return not any(set(conflict) <= present for conflict in conflicts)

        got = answer(list(letters), feasible)
        if not isinstance(got, list | tuple | set) or not all(
            isinstance(rule, str) and rule in list(letters) for rule in got
        ):
            raise Wrong(f"Return a list of some of the rules {list(letters)}, not {str(got)[:60]}.")
        lead = f"Of the rules {list(letters)}, you keep {sorted(got)}."
        if feasible(got):
            raise Wrong(f"{lead} Those can all hold. Drop a rule only if the rest stay infeasible.")
        for rule in got:
            rest = list(got)
            rest.remove(rule)
            if not feasible(rest):
                raise Wrong(f"{lead} They are infeasible even without {rule!r}, so it should go.")


@exercise(
    _judge_deletion_filter,
    "Keep a list, kept, that starts as a copy of rules. Loop over rules, and not over kept.",
    "rest = [other for other in kept if other is not rule] is kept without one rule.",
    "If rest is not feasible, the rule was not needed: go on with kept = rest.",
)
def deletion_filter(rules: list[Any], feasible: Callable[[list[Any]], bool]) -> list[Any]:
    kept = rules
    for rule in rules:
        rest = [other for other in kept if other is not rule]
        if not feasible(rest):
            kept = rest
    return kept


def _judge_least_penalty(answer: Answer) -> None:
    cases = [
        ([[-1], [1]], [-5, 3], [2, 7], 4, "x = 3 misses x >= 5 by 2, at 2 a unit"),
        ([[-1], [1]], [-5, 3], [9, 4], 8, "x = 5 misses x <= 3 by 2, at 4 a unit"),
        ([[1, 1], [-1, 0]], [6, -2], [1, 3], 0, "x = (2, 0) meets both, and slack earns nothing"),
        ([[1, 2], [-1, 0], [0, 1]], [1, -4, 9], [3, 5, 1], 9, "x = (4, 0) misses the first by 3"),
    ]
    for A, b, penalty, least, why in cases:
        got = as_number(answer(np.array(A), np.array(b), np.array(penalty)))
        if not close(got, least):
            raise Wrong(
                f"With A = {A}, b = {b} and penalty = {penalty}, the least is {least}, not "
                f"{got:g}: {why}. Are both x and the excess declared nonneg, and is each row's "
                "excess charged at its own penalty?"
            )


@exercise(
    _judge_least_penalty,
    "You need two variables: x, with an entry for each column of A, and excess, with one for each "
    "row. Neither may be negative.",
    "The constraints are A @ x <= b + excess, and F.solve returns the least penalty @ excess.",
)
def least_penalty(A: Floats, b: Floats, penalty: Floats) -> float:
    x = cp.Variable(A.shape[1], nonneg=True)
    excess = cp.Variable(len(b), nonneg=True)
    return F.solve(penalty @ excess, [A @ x <= b + excess])


def _judge_plans(rows: Any, plan: dict[cp.Variable, Any], fault: str | None) -> None:
    """The `rows` must forbid the `plan` if it has a `fault`, and allow it if it has none."""
    said = " and ".join(f"{variable.name()} = {list(values)}" for variable, values in plan.items())
    if (allowed := allows(rows, list(plan.items()))) and fault:
        raise Wrong(f"Your constraints allow {said}, but {fault}.")
    if not allowed and not fault:
        raise Wrong(f"Your constraints forbid {said}, which breaks no rule.")


def _judge_sell_from_stock(answer: Answer) -> None:
    for made, start in ([4, 0, 3], 0), ([0, 5, 1], 2):
        make, sell = (cp.Variable(3, name=name, nonneg=True) for name in ("make", "sell"))
        rows = as_rows(answer(make, sell, start))
        for sold in product([0, 2, 3, 4, 5], repeat=3):
            had, gone = start + np.cumsum(made), np.cumsum(sold)
            faults = [
                f"with {start} to start with, by the end of week {t} it has had {had[t]} robots "
                f"and sold {gone[t]}"
                for t in np.flatnonzero(gone > had)
            ]
            _judge_plans(rows, {make: made, sell: sold}, next(iter(faults), None))


@exercise(
    _judge_sell_from_stock,
    "A robot that is made in week 0 may be sold in week 2, so sell <= make is too strict.",
    "cp.cumsum(make) is how many have been made by the end of each week.",
)
def sell_from_stock(make: cp.Variable, sell: cp.Variable, start: float) -> F.Constraints:
    return [cp.cumsum(sell) <= start + cp.cumsum(make)]


def _judge_only_when_open(answer: Answer) -> None:
    for capacity in [30, 8], [5, 200]:
        make = cp.Variable(2, name="make", nonneg=True)
        on = cp.Variable(2, name="on", boolean=True)
        rows = as_rows(answer(make, on, np.array(capacity)))
        amounts = product(*([0, 0.5, most, most + 0.5] for most in capacity))
        for made, opened in product(amounts, product([1, 0], repeat=2)):
            faults = [
                f"week {t} has a capacity of {capacity[t]}" if opened[t] else f"week {t} is shut"
                for t in range(2)
                if made[t] > capacity[t] * opened[t]
            ]
            _judge_plans(rows, {make: made, on: opened}, next(iter(faults), None))


@exercise(
    _judge_only_when_open,
    "Find a right side for make[t] <= ... that is capacity[t] when on[t] is 1, and 0 when it is 0.",
    "For vectors, the product entry by entry is cp.multiply(capacity, on).",
)
def only_when_open(make: cp.Variable, on: cp.Variable, capacity: Floats) -> F.Constraints:
    return [make <= cp.multiply(capacity, on)]


def _judge_meet_orders(answer: Answer) -> None:
    for orders in [5, 1, 3], [2, 6]:
        make = cp.Variable(len(orders), name="make", nonneg=True)
        rows = as_rows(answer(make, pd.DataFrame({"spare": 9, "orders": orders})))
        if any(row.size == len(orders) ** 2 for row in rows):
            raise Wrong(
                f"With {len(orders)} weeks, you have {len(orders) ** 2} constraints: one for every "
                "pair of weeks. Print the shape of each side."
            )
        for made in product(*([order, order - 0.5, 8] for order in orders)):
            faults = [f"week {t} needs {n}" for t, n in enumerate(orders) if made[t] < n]
            _judge_plans(rows, {make: made}, next(iter(faults), None))


@exercise(
    _judge_meet_orders,
    'book[["orders"]], with two pairs of brackets, is a table with one column.',
    'book["orders"].to_numpy() has the shape (n,), as make has.',
)
def meet_orders(make: cp.Variable, book: pd.DataFrame) -> F.Constraints:
    return [make >= book["orders"].to_numpy()]


def _judge_smallest_m(answer: Answer) -> None:
    for orders in [7, 2, 5], [1, 0, 9, 4], [3]:
        got = as_array(answer(np.array(orders)), (len(orders),), "a number for each week")
        for t, M in enumerate(got):
            left = sum(orders[t:])
            if not close(M, left):
                why = "forbids making them all at once" if left > M else "is larger than it need be"
                raise Wrong(
                    f"With orders of {orders}, {left} robots are due in week {t} or later. Your "
                    f"M of {M:g} for that week {why}."
                )


@exercise(
    _judge_smallest_m,
    "A robot that is made in week t can only fill an order of week t or later.",
    "orders[t:].sum() is all that is still due in week t.",
)
def smallest_m(orders: Floats) -> list[float]:
    return [orders[t:].sum() for t in range(len(orders))]


# ---- Predictions

drop_one = Prediction(
    "The six rules cannot all hold. Suppose that we find three of them that conflict, and that we "
    "give up one of those three. Can the other five rules then hold?",
    {
        "Yes, always": (
            "The other two of the three can. But a model may hold a second conflict, which does "
            "not need the rule that we gave up. This one does, as you will see."
        ),
        "Not always": (
            "That ends one conflict, and there may be others. In this model it depends on which "
            "of the three we give up."
        ),
        "Never: all three must go": (
            "A conflict needs every one of its members, so giving up one ends it. Whether the "
            "whole model is then feasible depends on whether it holds other conflicts."
        ),
    },
    right="Not always",
)

huge_m = Prediction(
    "With M = 200 the least cost is 260. We raise M to 100,000,000, to be safe. What cost will "
    "the solver report?",
    {
        "260, as before": (
            "In exact arithmetic it would. But the solver takes a number within 0.000001 of 0 for "
            "0, and 0.000001 times this M is 100 robots."
        ),
        "Less than 260": (
            "It opens the line by less than a millionth, which passes for shut, and makes robots "
            "without paying for the week."
        ),
        "More than 260": (
            "A larger M forbids nothing that was allowed, so the optimum cannot rise. The danger "
            "lies the other way."
        ),
    },
    right="Less than 260",
)
