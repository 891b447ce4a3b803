"""When the forecast is wrong: scenarios, two stages, a robust constraint, and a policy."""

from functools import cache
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import (
    Choice,
    as_number,
    close,
    covered_by,
    judge_rows,
    models,
    trees,
)
from badto_lite.exercises.prediction import Prediction
from badto_lite.network import Floats
from badto_lite.step import Step

__all__ = ["expected_lowest", "my_policy", "stay_above", "value_of_knowing"]

average_drains = Prediction(
    "Nineteen batteries start at 60. For six steps, each drains by a random 0 to 10 points, which "
    "is 5 on average. So the forecast puts them all at 30. Where is the lowest one, on average?",
    {
        "At 30, since the errors cancel": "They cancel for any one battery. But the lowest is "
        "whichever was unluckiest, and the others' good luck does nothing for it.",
        "Near 27": "One battery alone is typically 7 points from its forecast. The unluckiest of "
        "19 is much further out.",
        "Near 17": "A minimum collects all the bad luck, and none of the good.",
    },
    right="Near 17",
)

one_more_tree = Prediction(
    "Planning for the average drain picks BD first, and promises 24. Now let the frost really come "
    "one time in four, and choose the second tree well each time. How does BD do, on average?",
    {
        "It ends at 24, as promised": "That promise is for a quarter of a frost, which never "
        "happens. The result at the average is not the average of the results.",
        "It ends lower, but is still the best start": "That is the natural hope. But the average "
        "day has other weak batteries than either real day, so it can rank the trees wrongly.",
        "It ends lower, and another start is better": "BD is in fact the worst of the three. It "
        "is tuned to a day that never comes.",
    },
    right="It ends lower, and another start is better",
)


def _judge_expected_lowest(answer: Answer) -> None:
    for ends, chances, working in [
        ([[30, 10], [20, 40]], [0.5, 0.5], "0.5 × 10 + 0.5 × 20"),
        ([[50, 44, 60], [8, 70, 20]], [0.75, 0.25], "0.75 × 44 + 0.25 × 8"),
        ([[9, 30], [35, 25], [60, 80]], [0.2, 0.3, 0.5], "0.2 × 9 + 0.3 × 25 + 0.5 × 60"),
    ]:
        table, p = np.array(ends, float), np.array(chances)
        right, got = p @ table.min(axis=1), as_number(answer(table.copy(), p.copy()))
        if not close(got, right):
            slip = " That is the lowest of the averages." * close(got, min(p @ table))
            raise Wrong(
                f"With the scenarios {ends} and the chances {chances}, the expected minimum is "
                f"{working} = {right:g}. You give {got:g}.{slip}"
            )


@exercise(
    _judge_expected_lowest,
    "First find the lowest battery of each scenario: one number for each row.",
    "ends.min(axis=1) has those. Weigh them by their chances, with @.",
)
def expected_lowest(ends: Floats, chances: Floats) -> float:
    return float(chances @ ends.min(axis=1))


def _judge_value_of_knowing(answer: Answer) -> None:
    for payoff, chances, knowing, blind in [
        ([[24, 12], [27, 7], [24, 10]], [0.75, 0.25], 23.25, 22),
        ([[10, 0, 5], [0, 20, 5]], [0.5, 0.2, 0.3], 10.5, 6.5),
        ([[3, 4], [8, 9]], [0.4, 0.6], 8.6, 8.6),
    ]:
        got = as_number(answer(np.array(payoff, float), np.array(chances)))
        if not close(got, knowing - blind):
            raise Wrong(
                f"With the payoffs {payoff} and the chances {chances}, one who knows the scenario "
                f"expects {knowing}, and the best single start expects {blind}. So knowing is "
                f"worth {knowing - blind:g}. You give {got:.4g}."
            )


@exercise(
    _judge_value_of_knowing,
    "One who knows takes the best of each column, and then the expectation. One who does not "
    "takes each row's expectation, and then the best.",
    "Those are payoff.max(axis=0) @ chances, and max(payoff @ chances). Subtract.",
)
def value_of_knowing(payoff: Floats, chances: Floats) -> float:
    return float(payoff.max(axis=0) @ chances - max(payoff @ chances))


def _judge_stay_above(answer: Answer) -> None:
    for model in models():
        battery = model.network.battery
        for level, noise in (12, 3), (13, 3), (21, 4), (22, 4), (4, 1), (9, 1), (10, 1), (26, 0):

            def rule(fsts: Choice, model: F.Model = model, h: int = level, e: int = noise) -> Any:
                covered = np.isin(range(model.n), list(covered_by(model, fsts)))
                worst = battery - 5 - e + 10 * covered  # noqa: B023
                j = int(worst.argmin())
                return worst[j] >= h, (
                    f"with a noise of {e}, the lowest battery that it can leave is {worst[j]:g}, "
                    f"at terminal {j}, and the level to keep is {h}"
                )

            judge_rows(model, answer(model, level, noise), trees(model), rule)


@exercise(
    _judge_stay_above,
    "Each constraint holds for every drain if it holds for the largest, which is 5 + noise.",
    "model.z[j] is 1 if terminal j is left out, so it gains 10 * (1 - model.z[j]). Its level now "
    "is model.network.battery[j].",
)
def stay_above(model: F.Model, level: float, noise: float) -> list[cp.Constraint]:
    return [model.network.battery - (5 + noise) + 10 * (1 - model.z) >= level]


def _trials(policy: Answer | None) -> pd.DataFrame:
    method = bl.Method("steiner+gabriel", bl.Settings(1.4, priority="weakest_first"), policy=policy)
    methods, world = {"yours" if policy else "baseline": method}, bl.World(noise=5)
    return bl.study(methods, range(16), 20, terminals=12, world=world, seeds=[1], progress=False)


_baseline = cache(lambda: _trials(None))


def _judge_my_policy(answer: Answer) -> str:
    try:
        yours = _trials(answer)
    except bl.InputError as refusal:
        raise Wrong(str(refusal)) from None
    gain = bl.paired(pd.concat([_baseline(), yours])).iloc[0]
    ratio = yours.edge_changes.sum() / _baseline().edge_changes.sum()
    said = (
        f"Your policy gains {gain.difference:+.1f} points (95 % confidence interval "
        f"{gain.low:+.1f} to {gain.high:+.1f}), with {ratio:.2f} times the edge changes."
    )
    if not gain.low > 0:
        raise Wrong(f"{said} The whole interval must lie above 0.")
    if ratio > 1.5:
        raise Wrong(f"{said} That is over 1.5 times: spend the changes where they count most.")
    return said


@exercise(
    _judge_my_policy,
    "Bad luck early in a run can be made good later. Bad luck near the end cannot. When is an edge "
    "change worth most?",
    "step.priced(r=3 * step.r).best() is three times as eager to charge, and so changes more. "
    "step.steps_left says how near the end is.",
)
def my_policy(step: Step) -> bl.Plan:
    eagerness = 3 if step.steps_left <= 5 else 1
    return step.priced(r=eagerness * step.r).best()
