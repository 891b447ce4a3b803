"""Start here: reading a run, and two small constraints."""

from itertools import product

import cvxpy as cp
import numpy as np
import pandas as pd

from badto_lite import formulation as F
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import allows, as_number, as_rows
from badto_lite.exercises.prediction import Prediction

__all__ = ["at_most", "first_step_at", "only_if"]


def _judge_first_step_at(answer: Answer) -> None:
    for lows, level, step in [
        ([5, 20, 35, 30, 60], 32, 3),
        ([5, 20, 50, 45, 55], 50, 3),
        ([70, 10, 80], 40, 1),
    ]:
        steps = range(1, len(lows) + 1)
        table = pd.DataFrame({"step": steps, "min_battery": lows, "mean_battery": 90})
        got = as_number(answer(table, level))
        if got != step:
            tip = " Steps count from 1: read the step column, not the index." * (got == step - 1)
            raise Wrong(
                f"With minimum batteries of {lows}, they first reach {level} at step {step}, "
                f"not {got:g}.{tip}"
            )


@exercise(
    _judge_first_step_at,
    "table[table.min_battery >= level] keeps the rows that qualify.",
    "Take the step column of those rows, and then its first or smallest value.",
)
def first_step_at(table: pd.DataFrame, level: float) -> int:
    return table[table.min_battery >= level].step.min()


def _judge_at_most(answer: Answer) -> None:
    for size, k in [(4, 2), (5, 1), (3, 0)]:
        x = cp.Variable(size, boolean=True)
        rows = as_rows(answer(x, k))
        for choice in product([0, 1], repeat=size):
            if allows(rows, [(x, choice)]) != (sum(choice) <= k):
                verb = "forbid" if sum(choice) <= k else "allow"
                raise Wrong(
                    f"With {k} sockets, your constraints {verb} x = {list(choice)}, "
                    f"which uses {sum(choice)}."
                )


@exercise(
    _judge_at_most,
    "Each x[j] is 0 or 1, so their sum is the number of cables laid.",
    "cp.sum(x) is that sum. Compare it with k, and put the comparison in a list.",
)
def at_most(x: cp.Variable, k: int) -> F.Constraints:
    return [cp.sum(x) <= k]


def _judge_only_if(answer: Answer) -> None:
    for size, j, k in [(3, 0, 1), (4, 3, 1)]:
        x = cp.Variable(size, boolean=True)
        rows = as_rows(answer(x, j, k))
        for choice in np.array(list(product([0, 1], repeat=size))):
            fine = not (choice[j] and not choice[k])
            if allows(rows, [(x, choice)]) != fine:
                laid = [f"cable {i} is {'laid' if choice[i] else 'not laid'}" for i in (j, k)]
                raise Wrong(
                    f"The rule is 'cable {j} only if cable {k}', but your constraints "
                    f"{'forbid' if fine else 'allow'} a choice in which {laid[0]} and {laid[1]}."
                )


@exercise(
    _judge_only_if,
    "List the four values of (x[j], x[k]). Just one of them breaks the rule.",
    "The bad one is x[j] = 1 with x[k] = 0: the only one in which x[j] is the larger.",
)
def only_if(x: cp.Variable, j: int, k: int) -> F.Constraints:
    return [x[j] <= x[k]]


# ---- Predictions

lowest_battery = Prediction(
    "The wire reaches about 14 of the 20 terminals at a time, and the lowest battery starts at "
    "4 %. Where will the lowest battery be after 30 steps?",
    {
        "Empty": (
            "It would be, if the same terminals were left out every time. But the swarm chooses "
            "again at every step. Run the next cell to see."
        ),
        "About where it started": (
            "That would take about half of the batteries on charge at a time. We can afford more "
            "than half, so there is charge to spare. Run the next cell to see."
        ),
        "Above half full": (
            "More batteries gain than lose in each step, and they take turns at being left out. "
            "Run the next cell to see how high it gets."
        ),
    },
    right="Above half full",
)

two_neediest = Prediction(
    "The Farm and the Gym are the two neediest buildings, and 700 m is enough for both. Will the "
    "best choice serve both?",
    {
        "Yes, both": (
            "Together they meet a need of 1.74, and leave too little cable for anyone else. What "
            "counts is need per metre, and how well the lengths fit together."
        ),
        "Just one of them": (
            "The Gym's cable is better spent on two nearer buildings, each less needy. Taking the "
            "best first is called a greedy rule, and it often misses the optimum."
        ),
        "Neither": (
            "Both are far away, but the Farm is needy enough to be worth its cable. Only the Gym "
            "gives way to nearer buildings."
        ),
    },
    right="Just one of them",
)
