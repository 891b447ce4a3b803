"""Beyond the paper: fair comparisons, the Gabriel graph, and a priority rule of your own."""

import math
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from badto_lite.errors import InputError
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import as_array, as_truth, close
from badto_lite.exercises.prediction import Prediction
from badto_lite.fst import FST
from badto_lite.network import Floats, random_network
from badto_lite.settings import Settings
from badto_lite.studies import Method, study

__all__ = ["is_gabriel", "my_priority", "paired_gain"]


def _judge_is_gabriel(answer: Answer) -> None:
    for seed in 1, 2, 3:
        network = random_network(7, seed)
        points = network.points
        for j, k in combinations(range(7), 2):
            centre, radius = (points[j] + points[k]) / 2, math.dist(points[j], points[k]) / 2
            inside = [i for i in range(7) if math.dist(points[i], centre) < radius - 1e-9]
            if as_truth(answer(points.copy(), j, k)) == bool(inside):
                message = (
                    f"You accept the link {j}-{k}, but terminal {inside[0]} lies in its circle."
                    if inside
                    else f"You reject the link {j}-{k}, but its circle is empty. Is your radius "
                    "half the link's length? Do you leave the link's own ends out of the test?"
                )
                raise Wrong(message, network, [FST.between(network, j, k)])


@exercise(
    _judge_is_gabriel,
    "The circle's centre is the link's midpoint, and its radius is half the link's length.",
    "Test every terminal except j and k themselves.",
)
def is_gabriel(points: Floats, j: int, k: int) -> bool:
    centre, radius = (points[j] + points[k]) / 2, np.linalg.norm(points[j] - points[k]) / 2
    others = np.delete(points, [j, k], axis=0)
    return bool(np.all(np.linalg.norm(others - centre, axis=1) > radius))


def _judge_paired_gain(answer: Answer) -> None:
    for a, b in [([10, 50, 90, 30], [14, 52, 99, 35]), ([70, 0, 20], [60, 5, 10])]:
        rows = [("old", j, level) for j, level in enumerate(a)]
        rows += [("new", j, level) for j, level in reversed(list(enumerate(b)))]
        table = pd.DataFrame(
            [*rows, ("other", 0, 1)], columns=["method", "layout", "final_min_battery"]
        )
        form = "two numbers, the mean and its error. If you get nan, line the rows up by layout"
        mean, error = as_array(answer(table, "old", "new"), (2,), form)
        gains = [new - old for old, new in zip(a, b, strict=True)]
        n, true_mean = len(gains), sum(gains) / len(gains)
        true_error = math.sqrt(sum((gain - true_mean) ** 2 for gain in gains) / (n - 1) / n)
        facts = f"Layout by layout, the gains are {gains}."
        if not close(mean, true_mean):
            raise Wrong(f"{facts} Their mean is {true_mean:.4g}, not {mean:.4g}.")
        if not close(error, true_error):
            tip = "Pair the rows by layout, and divide the deviation by the square root of n."
            if close(error, true_error * math.sqrt((n - 1) / n)):
                tip = "Use the sample's deviation, which divides by n - 1 (ddof=1)."
            raise Wrong(f"{facts} The standard error is {true_error:.4g}, not {error:.4g}. {tip}")


@exercise(
    _judge_paired_gain,
    'table.pivot(index="layout", columns="method", values="final_min_battery") lines them up.',
    "Subtract one column from the other. A Series has .mean(), and .sem() for the standard error.",
)
def paired_gain(table: pd.DataFrame, old: str, new: str) -> tuple[float, float]:
    wide = table.pivot(index="layout", columns="method", values="final_min_battery")
    gain = wide[new] - wide[old]
    return gain.mean(), gain.sem()


# Neither the lesson nor the tuning of "weakest_first" uses these layouts.
SCORING_SEEDS = range(500, 512)


class _Score(NamedTuple):
    emptied: int
    level: float
    changes: float

    def __str__(self) -> str:
        return (
            f"empties a battery in {self.emptied} of {len(SCORING_SEEDS)} runs, and averages a "
            f"final minimum of {self.level:.1f} % with {self.changes:.0f} edge changes"
        )


def _score(priority: Any) -> _Score:
    method = Method("steiner+gabriel", Settings(priority=priority))
    table = study({"rule": method}, SCORING_SEEDS, progress=False)
    return _Score(table.emptied.sum(), table.final_min_battery.mean(), table.edge_changes.mean())


_known_score = cache(_score)


def _judge_my_priority(answer: Answer) -> str:
    weights = as_array(answer(np.array([100.0, 10, 50, 90])), (4,), "a weight per terminal")
    if weights[1] < weights[3]:
        raise Wrong("Your rule weighs a battery at 90 % above one at 10 %. Need is the other way.")
    try:
        yours = _score(answer)
    except InputError as error:
        raise Wrong(str(error)) from None
    linear, ours = _known_score("linear"), _known_score("weakest_first")
    scores = f"Your rule {yours}. The linear rule {linear}. Weakest first {ours}."
    if yours.emptied > linear.emptied / 2:
        raise Wrong(f"Too many run empty: a dying battery must outweigh several others. {scores}")
    if yours.level < linear.level - 10:
        raise Wrong(f"The batteries end too low: give some weight to moderate need too. {scores}")
    if yours.changes > 1.25 * linear.changes:
        raise Wrong(f"That is too much switching: smaller weights give gamma more say. {scores}")
    if yours.emptied <= ours.emptied and yours.level > ours.level and yours.changes < ours.changes:
        return f"You beat ours. {scores}"
    return scores


@exercise(
    _judge_my_priority,
    "To reach one remote terminal, a plan may have to give up three or four near ones.",
    "So a battery that is about to run empty needs three or four times the usual weight.",
    "Keep the linear rule for ordinary times, and add a bonus where battery < 10.",
)
def my_priority(battery: Floats) -> Floats:
    return 0.9 * (1 - battery / 100) + 2 * (battery < 10)


# ---- Predictions

how_often = Prediction(
    "On 16 new layouts, made to the same recipe, in how many runs will some battery run empty?",
    {
        "One or two": (
            "It happens in 7. A layout needs only one remote terminal that starts low, and many "
            "have one."
        ),
        "Nearly half": (
            "It happens in 7. A layout needs only one remote terminal that starts low, and many "
            "have one."
        ),
        "Nearly all": (
            "It is not that bad: 7 of the 16. There is charge enough for all, and the trouble is "
            "in reaching a remote terminal in time."
        ),
    },
    right="Nearly half",
)

what_matters = Prediction(
    "We shall remove these three handicaps one at a time. Which will do most for the weakest "
    "battery?",
    {
        "Exact counting": (
            "It helps, and on the authors' layout it helps a good deal. But on average it is the "
            "smallest of the three."
        ),
        "A choice of routes": (
            "With one route, a remote terminal can be served only together with everyone on the "
            "way to it, needy or not."
        ),
        "Steiner points": (
            "They help, by stretching the budget a little. But a pool with none at all gets most "
            "of the gain."
        ),
    },
    right="A choice of routes",
)
