"""Overlap: measuring double counting, and linear constraints for "and", "or" and a product."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import combinations, product
from math import comb

import cvxpy as cp

from badto_lite import formulation as F
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import (
    Choice,
    allows,
    as_number,
    as_rows,
    close,
    judge_term,
    models,
    named,
    shorthand,
)
from badto_lite.exercises.prediction import Prediction

__all__ = ["all_of", "any_of", "gated", "overpayment", "times_paid"]


def _judge_overpayment(answer: Answer) -> None:
    def worth(model: F.Model, fsts: Choice) -> tuple[float, str]:
        d = Counter(j for fst in fsts for j in fst.terminals)
        repeats = {j: -model.r[j] * (d[j] - 1) for j in d if d[j] > 1 and model.r[j]}
        return sum(repeats.values()), f"the per-FST reward overpays {named(repeats)}"

    for model in models():
        judge_term(model, answer(model), partial(worth, model))


@exercise(
    _judge_overpayment,
    "Terminal j is paid d[j] times, where d = model.A @ model.x. It deserves 1 - z[j] payments.",
    "Each payment is worth -model.r[j], a positive number. Multiply, and add up.",
)
def overpayment(model: F.Model) -> cp.Expression:
    extra_payments = model.A @ model.x - (1 - model.z)
    return -model.r @ extra_payments


def _judge_logic(truth: Callable[[tuple[int, ...]], bool], answer: Answer) -> str | None:
    for size in 3, 2, 4:
        x, y = cp.Variable(size, boolean=True), cp.Variable(bounds=[0, 1])
        rows = as_rows(answer(y, x))
        for choice in product([0, 1], repeat=size):
            right = int(truth(choice))
            if not allows(rows, [(x, choice), (y, right)]):
                raise Wrong(
                    f"At x = {list(choice)}, y should be {right}, but your constraints forbid it."
                )
            for value in 1 - right, abs(right - 0.01):
                if allows(rows, [(x, choice), (y, value)]):
                    raise Wrong(
                        f"At x = {list(choice)}, y must be {right}, but your constraints allow "
                        f"y = {value:g}. A constraint must push y {'up' if right else 'down'} here."
                    )
    return shorthand(rows)


@exercise(
    partial(_judge_logic, all),
    "The first two McCormick inequalities hold y below each factor. That works for any number.",
    "The third must force y up to 1 when all are 1, and ask for nothing when even one is 0.",
    "With x.size factors, compare y with cp.sum(x) - (x.size - 1).",
)
def all_of(y: cp.Variable, x: cp.Variable) -> F.Constraints:
    return [y <= x, y >= cp.sum(x) - (x.size - 1)]


@exercise(
    partial(_judge_logic, any),
    "Any single x[i] = 1 must push y up to 1.",
    "When all are 0, something must push y down to 0. What is 0 then, and at least 1 otherwise?",
)
def any_of(y: cp.Variable, x: cp.Variable) -> F.Constraints:
    return [y >= x, y <= cp.sum(x)]


def _judge_gated(answer: Answer) -> str | None:
    for most in 10, 0.5, 4000:
        w, x, u = cp.Variable(nonneg=True), cp.Variable(boolean=True), cp.Variable(bounds=[0, most])
        rows = as_rows(answer(w, x, u, most))
        for on, level in product([1, 0], [0.6 * most, most, 0]):
            right, case = on * level, f"With most = {most}, x = {on} and u = {level:g}"
            if not allows(rows, [(w, right), (x, on), (u, level)]):
                raise Wrong(f"{case}, w should be {right:g}, but your constraints forbid it.")
            for value in right + 0.01 * most, right - 0.01 * most:
                if value >= 0 and allows(rows, [(w, value), (x, on), (u, level)]):
                    raise Wrong(
                        f"{case}, w must be {right:g}, but your constraints allow {value:g}."
                    )
    return shorthand(rows)


@exercise(
    _judge_gated,
    "Follow McCormick: two constraints hold w down, and one holds it up.",
    "w is never above u. And most * x is 0 when the switch is off, and harmless when it is on.",
    "The last one must say w >= u when x is 1, and nothing when x is 0. Subtract most * (1 - x).",
)
def gated(w: cp.Variable, x: cp.Variable, u: cp.Variable, most: float) -> F.Constraints:
    return [w <= u, w <= most * x, w >= u - most * (1 - x)]


def _judge_times_paid(answer: Answer) -> None:
    for d in range(7):
        pairs, triples = (len(list(combinations(range(d), size))) for size in (2, 3))
        got = as_number(answer(d))
        if not close(got, d - pairs + triples):
            raise Wrong(
                f"A terminal in {d} FSTs is paid {d} times, less {pairs} for its pairs, plus "
                f"{triples} for its triples. That makes {d - pairs + triples}, not {got:g}."
            )


@exercise(
    _judge_times_paid,
    "Start from d, subtract the number of pairs, and add the number of triples.",
    "comb(d, 2) counts the pairs among d things, and comb(d, 3) the triples.",
)
def times_paid(d: int) -> int:
    return d - comb(d, 2) + comb(d, 3)


# ---- Predictions

large_or_small = Prediction(
    "Each chosen FST collects the reward of every terminal that it holds. To collect as much as "
    "possible, how would you join the terminals?",
    {
        "With a few large FSTs": (
            "One FST on three terminals collects three rewards. Two straight links on the same "
            "three collect four, since both hold the middle one."
        ),
        "With many small FSTs": (
            "Two straight links on three terminals collect four rewards, since both hold the "
            "middle one. One FST on the same three collects only three."
        ),
        "It makes no difference": (
            "It should make none. But two straight links on three terminals collect four rewards, "
            "since both hold the middle one."
        ),
    },
    right="With many small FSTs",
)

three_fsts = Prediction(
    "A terminal in two chosen FSTs is paid twice, and the correction takes one payment back. "
    "After the correction, how often is a terminal in three chosen FSTs paid?",
    {
        "Twice": (
            "That takes back one payment. But the correction takes one for each pair, and three "
            "FSTs make three pairs."
        ),
        "Once": (
            "That is what we want. But the correction takes one payment for each pair, and three "
            "FSTs make three pairs, not two."
        ),
        "Not at all": (
            "Three FSTs make three pairs, so all three payments are taken back. We shall come "
            "back to whether that matters."
        ),
    },
    right="Not at all",
)
