"""The battery reward: a reward of your own, break-even, and the frontier."""

from functools import partial

import cvxpy as cp
import numpy as np

from badto_lite import formulation as F
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import (
    Choice,
    as_array,
    as_number,
    close,
    covered_by,
    judge_term,
    models,
    named,
)
from badto_lite.exercises.prediction import Prediction

__all__ = ["best_at", "break_even", "undominated", "urgent_reward"]


def _judge_urgent_reward(answer: Answer) -> None:
    def worth(model: F.Model, level: float, fsts: Choice) -> tuple[float, str]:
        urgent = [j for j in covered_by(model, fsts) if model.network.battery[j] < level]
        alpha = model.settings.alpha
        return -alpha * len(urgent), (
            f"of those strictly below {level} %, it covers {named(urgent)}, and alpha is {alpha:g}"
        )

    for model in models():
        for level in 50, 30:
            judge_term(model, answer(model, level), partial(worth, model, level))


@exercise(
    _judge_urgent_reward,
    "model.network.battery < level is True for the urgent terminals.",
    "Make a vector r that is -model.settings.alpha for those, and 0 for the rest.",
    "Covered terminals collect it: r @ (1 - model.z).",
)
def urgent_reward(model: F.Model, level: float) -> cp.Expression:
    r = np.where(model.network.battery < level, -model.settings.alpha, 0)
    return r @ (1 - model.z)


def _judge_break_even(answer: Answer) -> None:
    for battery, length in [(80, 0.3), (0, 0.5), (35, 0.13)]:
        alpha = as_number(answer(battery, length))
        reward = alpha * (battery / 100 - 1)
        if not close(length + reward, 0):
            raise Wrong(
                f"At your alpha of {alpha:.4g}, a terminal at {battery} % has a reward of "
                f"{reward:.4g}. That does not cancel a link of length {length}."
            )


@exercise(
    _judge_break_even,
    "Joining the terminal changes the objective by length + alpha * (battery / 100 - 1).",
    "Set that to zero, and solve for alpha.",
)
def break_even(battery: float, length: float) -> float:
    return length / (1 - battery / 100)


def _judge_undominated(answer: Answer) -> None:
    cases: list[list[tuple[float, float]]] = [
        [(1, 2), (2, 5), (3, 4)],
        [(4, 9), (2, 3), (1, 4), (3, 8), (5, 7)],
        [(1, 3), (2, 3), (4, 5), (4, 6), (0, 0)],
        [(2.5, 4), (0.5, 1), (0.5, 0.25), (7, 4.5)],
        [(3, 1)],
    ]
    for plans in cases:
        got = as_array(answer(list(plans)), (-1, 2), "a list of (length, need) pairs")
        kept = set(map(tuple, got.tolist()))
        if not kept <= set(plans):
            raise Wrong(f"Return only plans that you were given, out of {plans}.")
        for plan in plans:
            better = [p for p in plans if p != plan and p[0] <= plan[0] and p[1] >= plan[1]]
            if better and plan in kept:
                why = "takes no more wire, and meets at least as much need"
                raise Wrong(f"You keep {plan}, but {better[0]} {why}.")
            if not better and plan not in kept:
                raise Wrong(f"You drop {plan}, but nothing in {plans} dominates it.")


@exercise(
    _judge_undominated,
    "Go through the plans from shortest to longest. Which are worth their extra length?",
    "Keep a plan only if it meets more need than every plan kept so far.",
    "Among plans of equal length, look at the best first: sort by (length, -need).",
)
def undominated(plans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    kept: list[tuple[float, float]] = []
    for length, need in sorted(plans, key=lambda plan: (plan[0], -plan[1])):
        if not kept or need > kept[-1][1]:
            kept.append((length, need))
    return kept


def _judge_best_at(answer: Answer) -> None:
    for plans, alpha in [
        ([(0, 0), (2, 3), (4, 8)], 1),
        ([(0, 0), (2, 3), (4, 8)], 0.4),
        ([(6, 5), (1, 2), (3, 4), (0, 0)], 1.5),
        ([(6, 5), (1, 2), (3, 4), (0, 0)], 0.75),
        ([(6, 5), (1, 2), (3, 4), (0, 0)], 4),
    ]:
        length, need = as_array(answer(list(plans), alpha), (2,), "one (length, need) pair")
        if (length, need) not in plans:
            raise Wrong(f"Return one of the plans that you were given, out of {plans}.")
        least, winner = min((plan[0] - alpha * plan[1], plan) for plan in plans)
        if (length, need) != winner:
            raise Wrong(
                f"At alpha = {alpha}, you pick ({length:g}, {need:g}), whose objective is "
                f"{length - alpha * need:g}. But {winner} has {least:g}, which is lower."
            )


@exercise(
    _judge_best_at,
    "A plan's objective is its length, less alpha times the need that it meets.",
    "min(plans, key=...) returns the plan for which a function is least.",
)
def best_at(plans: list[tuple[float, float]], alpha: float) -> tuple[float, float]:
    return min(plans, key=lambda plan: plan[0] - alpha * plan[1])


# ---- Predictions

farm_or_cafe = Prediction(
    "The Farm is at 8 %, and far from the plant. The Cafe is at 83 %, and next door to it. There "
    "is wire for about 7 of the 12 buildings. Which of these two will lesson 3's model serve?",
    {
        "The Farm": (
            "You would, but nothing in that model mentions a battery. It counts heads, and the "
            "Farm's wire would buy more of them elsewhere."
        ),
        "The Cafe": (
            "Every terminal wins the same prize, so the cheapest to reach get in. Nothing in that "
            "model mentions a battery."
        ),
        "Both": (
            "The budget could stretch to both. But the model counts heads, and the Farm's wire "
            "would buy more of them elsewhere."
        ),
    },
    right="The Cafe",
)

tenfold = Prediction(
    "With the same budget, we raise α from 2 to 20, so that need counts ten times as much. What "
    "happens to the plan?",
    {
        "It covers more buildings": (
            "It would like to, but α cannot buy wire: the budget is a hard limit, and is nearly "
            "all spent at α = 2."
        ),
        "It swaps near buildings for needier ones": (
            "That has happened already by α = 2. Raising α scales every reward alike, so it does "
            "not change which buildings are worth most."
        ),
        "Nothing": (
            "At α = 2 the rewards already dwarf the lengths, so the plan meets as much need as "
            "the budget allows. No larger α can improve on that."
        ),
    },
    right="Nothing",
)
