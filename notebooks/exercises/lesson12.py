"""Planning ahead: two steps at once, the covers that a level needs, proofs, and new columns."""

import math
from itertools import product
from typing import Any

import numpy as np

from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import as_array, as_number, close
from badto_lite.exercises.prediction import Prediction
from badto_lite.network import Floats
from badto_lite.scheduling import bound

__all__ = ["best_of_two", "covers_needed", "generate", "steps_at_least"]

two_steps = Prediction(
    "Our model takes the best tree for step 1, and then the best for step 2. After those two "
    "steps, is the lowest battery as high as it could be?",
    {
        "Yes: two best steps make the best pair": "Each is best for the batteries that it finds. "
        "But the first step decides what the second will find, and it gives that no thought.",
        "No, but only because changes cost something": "Here γ is 0, so changes are free. The "
        "loss comes from what the first step leaves for the second.",
        "No: it pays to leave out a weak battery at first": "The two weakest can be charged "
        "together, but the other two cannot. So it is better to pair each with a stronger one.",
    },
    right="No: it pays to leave out a weak battery at first",
)

heavy_terminals = Prediction(
    "On the campus, the Farm (8 %) is alone in the far corner. The Gym (18 %) needs almost as many "
    "covers. When column generation ends, how will their weights compare?",
    {
        "The Farm's is larger": "A tree that reaches the Farm has less wire left for the "
        "others, so each cover of it uses up more of a step.",
        "About equal, like their needs": "A weight is not a need. It says how many more steps one "
        "more cover would take, and that depends on who can share the tree.",
        "The Gym's is larger, since it has neighbours": "Neighbours make a terminal cheaper: one "
        "tree serves them all, and they share the step's weight.",
    },
    right="The Farm's is larger",
)

random_drains = Prediction(
    "Now each battery drains by a random 0 to 10 points a step: 5 on average, as forecast. We "
    "follow the schedule blindly. Where does its lowest battery end?",
    {
        "About where it was planned, since the errors cancel": "They cancel on average, but the "
        "lowest battery is the unluckiest of 19, and nobody comes to its help.",
        "A few points lower": "That holds for small errors. These add up to some 15 points in a "
        "typical battery, and to twice that in the unluckiest.",
        "Far lower: most of its lead is gone": "The schedule spent all its slack on the forecast. "
        "A policy plans nothing, but it does see who is low.",
    },
    right="Far lower: most of its lead is gone",
)


def after(battery: Floats, cover: Floats) -> Floats:
    """The lesson's function of the same name, which the next solution calls."""
    return np.clip(battery - 5 + 10 * cover, 0, 100)


def _judge_best_of_two(answer: Answer) -> None:
    for battery, covers, best, how in [
        ([20, 21, 24], [[1, 1, 0], [0, 0, 1], [0, 1, 1]], 20, "the first tree and then the second"),
        ([10, 60], [[0, 1], [1, 0]], 20, "the second tree twice"),
        ([30, 70, 80], [[1, 0, 0], [0, 1, 1]], 40, "the first tree twice"),
        ([100, 94], [[1, 0], [0, 1]], 94, "the second tree and then the first"),
        ([92, 100], [[1, 0], [0, 1]], 92, "the first tree and then the second"),
        ([2, 14], [[1, 0], [0, 1]], 5, "the second tree and then the first"),
    ]:
        got = as_number(answer(np.array(battery, float), [np.array(c) for c in covers]))
        if not close(got, best):
            raise Wrong(
                f"From {battery}, with the trees {covers}, the lowest battery can end at {best}, "
                f"by {how}. You give {got:g}."
            )


@exercise(
    _judge_best_of_two,
    "Try every tree as the first, with every tree as the second. They may be the same one.",
    "after(after(battery, first), second) gives the levels. You want the highest of their minima.",
)
def best_of_two(battery: Floats, trees: list[Floats]) -> float:
    return max(min(after(after(battery, one), two)) for one, two in product(trees, trees))


def _judge_covers_needed(answer: Answer) -> None:
    for battery, level, updates in [
        ([20, 21, 24, 25], 21, 2),
        ([8, 47, 51], 30, 10),
        ([35, 100, 71], 12, 3),
    ]:
        form = "one count for each terminal"
        got = as_array(answer(np.array(battery, float), level, updates), (len(battery),), form)
        for b, k in zip(battery, got, strict=True):
            right = next(n for n in range(99) if b - 5 * updates + 10 * n >= level)
            if k != right:
                raise Wrong(
                    f"A battery at {b} drains to {b - 5 * updates} in {updates} updates, so to end "
                    f"at {level} or more it needs {right} covers of 10 points. You give {k + 0:g}."
                )


@exercise(
    _judge_covers_needed,
    "Left alone, a battery ends at battery - 5 * updates. How far short of the level is that?",
    "Divide by 10, and round up with np.ceil. Nobody needs fewer than 0 covers.",
)
def covers_needed(battery: Floats, level: float, updates: int) -> Floats:
    return np.maximum(np.ceil((level - battery + 5 * updates) / 10), 0)


def _judge_steps_at_least(answer: Answer) -> None:
    covers = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 0], [0, 0, 1]], float)
    for weights, needed, total, most in [
        ([1, 0, 0, 1], [2, 1, 1, 1], 3, 1),
        ([1, 1, 1, 1], [2, 1, 1, 1], 5, 2),
        ([0.5, 0, 2, 1.5], [4, 9, 3, 2], 11, 2.5),
    ]:
        got = as_number(answer(np.array(weights, float), covers.copy(), np.array(needed, float)))
        if not close(got, total / most):
            whole = " Leave it unrounded." * (got == math.ceil(total / most))
            raise Wrong(
                f"On the line, with the weights {weights} and the needs {needed}, there is {total} "
                f"of weight to deliver, and a step delivers {most} at most. That takes "
                f"{total / most:g} steps, not {got:.4g}.{whole}"
            )


@exercise(
    _judge_steps_at_least,
    "weights @ needed is the weight that the whole run must deliver.",
    "weights @ covers has the weight of each tree. No step delivers more than the largest.",
)
def steps_at_least(weights: Floats, covers: Floats, needed: Floats) -> float:
    return float(weights @ needed / max(weights @ covers))


def fewest_steps(covers: Floats, needed: Floats) -> tuple[float, Floats]:
    """The lesson's function of the same name, which the next solution calls."""
    shares, weights = bound.fewest_steps(covers, needed)
    return float(shares.sum()), weights


def _judge_generate(answer: Answer) -> None:
    ring = np.eye(5) + np.roll(np.eye(5), 1, axis=0)
    line = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 0], [0, 0, 1]], float)
    for site, trees, needed, steps in [
        ("the line", line, [2, 1, 1, 1], 3),
        ("a ring of five, where a tree covers two neighbours", ring, [3, 3, 3, 3, 3], 7.5),
        ("three terminals that share no tree", np.eye(3), [4, 0, 2], 6),
        ("five, of which a tree covers any four", 1 - np.eye(5), [8, 8, 8, 8, 7], 9.75),
    ]:
        got = as_number(answer(np.array(needed, float), _pricing(trees)))
        if not close(got, steps):
            early = " Go on for as long as the pricing problem finds a tree that weighs over 1."
            early *= got > steps
            raise Wrong(
                f"On {site}, with the needs {needed}, the LP over all trees takes {steps} steps. "
                f"You give {got:.4g}.{early}"
            )


def _pricing(trees: Floats) -> Answer:
    """`heaviest` over these columns, which stops a loop that has stopped finding new ones."""
    calls = iter(range(30))

    def heaviest(weights: Any) -> Floats:
        if next(calls, None) is None:
            raise Wrong(
                f"You have asked for 30 trees, on a site that has {trees.shape[1]}. Add each new "
                "one to your columns, and stop once the pricing problem's tree weighs no more "
                "than 1 + 1e-6."
            )
        weights = as_array(weights, (len(trees),), "the LP's weights to heaviest")
        # On a real site, rounding leaves the last tree a hair over 1. So it does here.
        return trees[:, np.argmax(weights @ trees)] * (1 + 1e-12)

    return heaviest


@exercise(
    _judge_generate,
    "Start from covers = np.eye(len(needed)). In a loop, call fewest_steps, and hand its weights "
    "to heaviest.",
    "If weights @ tree <= 1 + 1e-6, return the steps. Otherwise, "
    "covers = np.column_stack([covers, tree]).",
)
def generate(needed: Floats, heaviest: Answer) -> float:
    covers = np.eye(len(needed))
    while True:
        steps, weights = fewest_steps(covers, needed)
        tree = heaviest(weights)
        if weights @ tree <= 1 + 1e-6:
            return steps
        covers = np.column_stack([covers, tree])
