"""Beyond the paper: fair comparisons, the Gabriel graph, and a priority rule of your own."""

import math
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..fst import FST
from ..network import Floats, random_network
from ..settings import Settings
from ..studies import Method, study
from .exercise import Answer, Wrong, exercise
from .judging import as_array, as_truth, close

__all__ = ["is_gabriel", "my_priority", "paired_gain"]

# Neither the lesson nor the tuning of "weakest_first" uses these layouts.
SCORING_SEEDS = range(500, 512)


def _judge_paired_gain(answer: Answer) -> None:
    for a, b in [([10, 50, 90, 30], [14, 52, 99, 35]), ([70, 0, 20], [60, 5, 10])]:
        rows = [("old", j, level) for j, level in enumerate(a)]
        rows += [("new", j, level) for j, level in reversed(list(enumerate(b)))]
        table = pd.DataFrame(
            [*rows, ("other", 0, 1)], columns=["method", "layout", "final_min_battery"]
        )
        mean, error = as_array(answer(table, "old", "new"), (2,), "two numbers: mean, error")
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
                    else f"You reject the link {j}-{k}, but its circle is empty. Its own ends lie "
                    "on the circle, where rounding can tip them in: leave them out of the test."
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


def _score(priority: Any) -> tuple[float, float]:
    """The mean final minimum battery, and the mean number of edge changes."""
    method = Method("steiner+gabriel", Settings(priority=priority))
    table = study({"rule": method}, SCORING_SEEDS, terminals=16, progress=False)
    return table.final_min_battery.mean(), table.edge_changes.mean()


_known_score = cache(_score)


def _judge_my_priority(answer: Answer) -> str:
    weights = as_array(answer(np.array([100.0, 10, 50, 90])), (4,), "a weight per terminal")
    if weights[1] < weights[3]:
        raise Wrong("Your rule weighs a battery at 90 % above one at 10 %. Need is the other way.")
    try:
        level, changes = _score(answer)
    except InputError as error:
        raise Wrong(str(error)) from None
    linear, ours = _known_score("linear"), _known_score("weakest_first")
    scores = (
        f"Mean final minimum, and edge changes: yours {level:.1f} % and {changes:.0f}; linear "
        f"{linear[0]:.1f} % and {linear[1]:.0f}; weakest_first {ours[0]:.1f} % and {ours[1]:.0f}."
    )
    if level < linear[0] + 2:
        raise Wrong(f"{scores} Gain 2 points on linear: set the lowest batteries further apart.")
    if changes > 1.25 * linear[1]:
        raise Wrong(f"{scores} That is too much switching: smaller weights give gamma more say.")
    beaten = level > ours[0] and changes <= ours[1]
    return scores + " You beat ours on both counts." * beaten


@exercise(
    _judge_my_priority,
    "Under the linear rule, three terminals at 70 % weigh as much as one at 10 %. Should they?",
    "Measure each battery from the lowest: battery - battery.min().",
    "Let the weight start near 1, and halve for every 10 or 15 points above the lowest.",
)
def my_priority(battery: Floats) -> Floats:
    return 0.5 ** ((battery - battery.min()) / 12)
