"""The transition cost: the batteries' update, two ways to resist change, and a balance."""

from functools import partial
from math import ceil

import cvxpy as cp
import numpy as np

from badto_lite import formulation as F
from badto_lite.exercises.exercise import Answer, Blank, Wrong, exercise
from badto_lite.exercises.judging import (
    Choice,
    as_array,
    as_number,
    as_rows,
    as_term,
    close,
    judge_rows,
    judge_term,
    models,
    shorthand,
    trees,
)
from badto_lite.exercises.prediction import Prediction
from badto_lite.network import Floats

__all__ = ["at_most_changes", "moved_length", "next_levels", "terminals_needed"]


def _judge_next_levels(answer: Answer) -> None:
    cases: list[tuple[list[float], list[int], int, int, list[float]]] = [
        ([50, 50, 20.5], [1, 0, 1], 10, 5, [55, 45, 25.5]),
        ([98, 3, 40], [1, 0, 0], 10, 5, [100, 0, 35]),
        ([2, 90, 100, 85], [1, 1, 0, 1], 20, 7, [15, 100, 93, 98]),
    ]
    for battery, covered, charge, drain, levels in cases:
        given = np.array(battery, float), np.array(covered), charge, drain
        got = as_array(answer(*given), (len(battery),), "an array with a level per battery")
        for before, on, level, yours in zip(battery, covered, levels, got, strict=True):
            if not close(yours, level):
                raise Wrong(
                    f"With a charge of {charge} and a drain of {drain}, a battery at {before} that "
                    f"is {'covered' if on else 'left out'} goes to {level}, not {yours:g}. Every "
                    "battery drains, and the limits of 0 and 100 apply last."
                )


@exercise(
    _judge_next_levels,
    "charge * covered is what each battery gains: nothing, where covered is 0.",
    "np.clip(levels, 0, 100) keeps an array within the limits.",
)
def next_levels(battery: Floats, covered: Floats, charge: float, drain: float) -> Floats:
    return np.clip(battery - drain + charge * covered, 0, 100)


def _switched(model: F.Model, fsts: Choice) -> tuple[list[int], list[int]]:
    """The indices of the FSTs that this choice adds, and of those that it removes."""
    assert model.x_prev is not None
    change = [(fst in fsts) - was for fst, was in zip(model.pool, model.x_prev, strict=True)]
    return [i for i, d in enumerate(change) if d > 0], [i for i, d in enumerate(change) if d < 0]


def _judge_moved_length(answer: Answer) -> str | None:
    def worth(model: F.Model, fsts: Choice) -> tuple[float, str]:
        added, removed = (float(model.c[part].sum()) for part in _switched(model, fsts))
        gamma = model.settings.gamma
        return gamma * (added + removed), (
            f"it builds a length of {added:.3g} and removes {removed:.3g}, and gamma is {gamma:g}"
        )

    for model in models(previous=True):
        term = as_term(answer(model), model)
        judge_term(model, term, partial(worth, model))
    return shorthand([term])


@exercise(
    _judge_moved_length,
    "FST i is added if x[i] is 1 and x_prev[i] is 0, and removed if it is the other way round.",
    "model.c * (1 - model.x_prev) is the length of each FST that could be added. Put it @ x.",
    "Do the same for removals, with model.x_prev and 1 - x, and multiply the sum by gamma.",
)
def moved_length(model: F.Model) -> cp.Expression:
    assert model.x_prev is not None  # there is a previous plan
    built = (model.c * (1 - model.x_prev)) @ model.x
    removed = (model.c * model.x_prev) @ (1 - model.x)
    return model.settings.gamma * (built + removed)


def _judge_at_most_changes(answer: Answer) -> str | None:
    def rule(model: F.Model, k: int, fsts: Choice) -> tuple[bool, str]:
        added, removed = map(len, _switched(model, fsts))
        return added + removed <= k, f"it adds {added} and removes {removed} FSTs, and k is {k}"

    for model in models(previous=True):
        for k in 1, 2, 3, 0:
            rows = as_rows(answer(model, k))
            judge_rows(model, rows, trees(model), partial(rule, model, k))
    for model in models():
        try:
            judge_rows(model, answer(model, 1), trees(model), lambda _: (True, ""))
        except (Wrong, Blank):
            raise Wrong(
                "Your constraints are right once there is a previous plan. But at the first step "
                "model.x_prev is None, and any plan is allowed: return an empty list."
            ) from None
    return shorthand(rows)


@exercise(
    _judge_at_most_changes,
    "At the first step model.x_prev is None, and there is nothing to limit: return [].",
    "Otherwise count the FSTs added and the FSTs removed, as the transition cost does.",
)
def at_most_changes(model: F.Model, k: int) -> F.Constraints:
    if model.x_prev is None:
        return []
    return [(1 - model.x_prev) @ model.x + model.x_prev @ (1 - model.x) <= k]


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


# ---- Predictions

how_long = Prediction(
    "The budget reaches the west wing or the east wing, but never all of both. We plan afresh at "
    "every step. For how many steps in a row will the wire stay on one side?",
    {
        "Just one": (
            "One step of charge is enough to make the other wing the needier, and nothing in the "
            "objective says that moving is any trouble."
        ),
        "About three": (
            "A person might wait that long. The model moves for any gain at all, and one step of "
            "charge is enough to make the other wing the needier."
        ),
        "Until that wing is full": (
            "The reward shrinks as a battery fills. After a single step the other wing is the "
            "needier, and moving is free."
        ),
    },
    right="Just one",
)

price_of_calm = Prediction(
    "On twenty terminals, γ = 1 removes more than two thirds of the changes that γ = 0 makes. How "
    "much lower will the weakest battery end?",
    {
        "Less than 5 points": (
            "Most changes were chasing tiny gains, so giving them up costs little. A higher gamma "
            "is another matter."
        ),
        "About 15 points": (
            "It loses less than 2. A penalty removes the least useful changes first, and most were "
            "chasing tiny gains."
        ),
        "About 30 points": (
            "It takes γ = 2 to lose that much. At γ = 1 it loses less than 2 points, since a "
            "penalty removes the least useful changes first."
        ),
    },
    right="Less than 5 points",
)
