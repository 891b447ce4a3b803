"""The transition cost: a balance of charge, and two other ways to resist change."""

from functools import partial
from math import ceil

import cvxpy as cp

from .. import formulation as F
from .exercise import Answer, Wrong, exercise
from .judging import Choice, as_number, judge_rows, judge_term, models, trees

__all__ = ["at_most_changes", "moved_length", "terminals_needed"]


def _switched(model: F.Model, fsts: Choice) -> tuple[list[int], list[int]]:
    """The indices of the FSTs that this choice adds, and of those that it removes."""
    assert model.x_prev is not None
    change = [(fst in fsts) - was for fst, was in zip(model.pool, model.x_prev, strict=True)]
    return [i for i, d in enumerate(change) if d > 0], [i for i, d in enumerate(change) if d < 0]


def _judge_terminals_needed(answer: Answer) -> None:
    for n, charge, drain in [(20, 10, 5), (21, 10, 5), (11, 20, 2), (8, 9, 4)]:
        got = as_number(answer(n, charge, drain))
        least = next(k for k in range(1, n + 1) if (k - 1) * charge >= (n - 1) * drain)
        if got != least:
            raise Wrong(
                f"With n = {n}, the {n - 1} batteries lose {(n - 1) * drain} points a step. "
                f"At {charge} points each, that takes {least - 1} of them on charge, so {least} "
                f"covered with the source, not {got:g}."
            )


@exercise(
    _judge_terminals_needed,
    "The source has no battery to drain, so (n - 1) * drain points are lost in each step.",
    "Each covered terminal but the source brings in `charge` points. Round up, with ceil.",
)
def terminals_needed(n: int, charge: float, drain: float) -> int:
    return 1 + ceil((n - 1) * drain / charge)


def _judge_moved_length(answer: Answer) -> None:
    def worth(model: F.Model, fsts: Choice) -> tuple[float, str]:
        added, removed = (float(model.c[part].sum()) for part in _switched(model, fsts))
        gamma = model.settings.gamma
        return gamma * (added + removed), (
            f"it builds a length of {added:.3g} and removes {removed:.3g}, and gamma is {gamma:g}"
        )

    for model in models(previous=True):
        judge_term(model, answer(model), partial(worth, model))


@exercise(
    _judge_moved_length,
    "FST i is added if x[i] is 1 and x_prev[i] is 0, and removed if it is the other way round.",
    "model.c * (1 - model.x_prev) is the length of each FST that could be added. Put it @ x.",
    "Do the same for removals, with model.x_prev and 1 - x, and multiply the sum by gamma.",
)
def moved_length(model: F.Model) -> cp.Expression:
    if model.x_prev is None:
        return cp.Constant(0)
    built = (model.c * (1 - model.x_prev)) @ model.x
    removed = (model.c * model.x_prev) @ (1 - model.x)
    return model.settings.gamma * (built + removed)


def _judge_at_most_changes(answer: Answer) -> None:
    def rule(model: F.Model, k: int, fsts: Choice) -> tuple[bool, str]:
        added, removed = map(len, _switched(model, fsts))
        return added + removed <= k, f"it adds {added} and removes {removed} FSTs, and k is {k}"

    for model in models(previous=True):
        for k in 1, 3:
            judge_rows(model, answer(model, k), trees(model), partial(rule, model, k))
    for model in models():
        judge_rows(model, answer(model, 1), trees(model), lambda _: (True, "it is the first step"))


@exercise(
    _judge_at_most_changes,
    "At the first step model.x_prev is None, and there is nothing to limit: return [].",
    "Otherwise count the FSTs added and the FSTs removed, as the transition cost does.",
)
def at_most_changes(model: F.Model, k: int) -> F.Constraints:
    if model.x_prev is None:
        return []
    return [(1 - model.x_prev) @ model.x + model.x_prev @ (1 - model.x) <= k]
