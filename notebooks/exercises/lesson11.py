"""Prices and diagrams: passes through a diagram, Lagrange's bound, and non-dominated labels."""

import math
from itertools import product
from typing import Any

from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import as_array, as_number, close
from badto_lite.exercises.prediction import Prediction

__all__ = ["combine", "count_trees", "lagrangian_bound", "possible_lengths", "tie_price"]

Pair = tuple[float, float]
Pairs = list[Pair]

how_much_work = Prediction(
    "Four links hold 10 trees. On the 20 terminals of lesson 0, the MST's 19 links hold nearly a "
    "thousand. With no budget, about how many small steps (an addition, or a comparison) does it "
    "take to find the cheapest, and be sure of it?",
    {
        "Under a hundred": "A few for each link are enough. Trees share their parts, and we shall "
        "work out each part only once.",
        "About a thousand, one for each tree": "We need not look at each tree. What is best on one "
        "side of the source does not depend on what we do on the other.",
        "Half a million, one for each set of links": "That is brute force, and nearly all of those "
        "sets are not even trees. We can do far better.",
    },
    right="Under a hundred",
)

right_price = Prediction(
    "At a price of 0 we buy a tree of length 8, and at a high price we buy nothing. The best tree "
    "within the budget has length 5. Is there a price in between at which we buy that one?",
    {
        "Yes, if we tune the price finely enough": "The length does not fall smoothly as the price "
        "rises. It jumps, and it can jump right over the tree that we want.",
        "No, not on this site": "The length jumps from 6 to 3. On some sites a price does buy the "
        "best tree, but we cannot count on it.",
        "No, not on any site": "Not here, but it can happen. With a budget of 6, any price between "
        "1 and 2 would buy the best tree.",
    },
    right="No, not on this site",
)


def _judge_count_trees(answer: Answer) -> None:
    for arms in [1], [3], [1, 1], [2, 3], [4, 1, 2], []:
        count = len(list(product(*(range(links + 1) for links in arms))))
        if not close(got := as_number(answer(list(arms))), count):
            raise Wrong(
                f"With arms of {arms} links there are {count} trees, not {got:g}. A tree may stop "
                "anywhere along each arm, and the source alone counts as one."
            )


@exercise(
    _judge_count_trees,
    "Along an arm of 3 links, a tree can take the first 0, 1, 2 or 3 of them.",
    "Any choice on one arm goes with any choice on another, so multiply.",
)
def count_trees(arms: list[int]) -> int:
    return math.prod(links + 1 for links in arms)


def evaluate(node: tuple[str, Any], leaf: Answer, either: Answer, both: Answer) -> Any:
    """The lesson's function of the same name, which the next solution calls."""
    kind, content = node
    if kind == "leaf":
        return leaf(*content[1:])
    answers = [evaluate(child, leaf, either, both) for child in content]
    return either(answers) if kind == "either" else both(answers)


def _judge_possible_lengths(answer: Answer) -> None:
    nothing, a, b, c = (
        ("leaf", leaf) for leaf in [("nothing", 0, 0), ("A", 2, 1), ("B", 1, -9), ("C", 5, -6)]
    )
    maybe_a, maybe_b, maybe_c = (("either", [nothing, leaf]) for leaf in (a, b, c))
    for words, node, lengths in [
        ("a leaf of length 2", a, {2}),
        ("either of three leaves, of lengths 2, 1 and 5", ("either", [a, b, c]), {1, 2, 5}),
        ("both of two leaves, of lengths 2 and 5", ("both", [a, c]), {7}),
        ("both of (0 or 2) and (0 or 2)", ("both", [maybe_a, maybe_a]), {0, 2, 4}),
        (
            "both of (0 or 2), (0 or 1) and (0 or 5)",
            ("both", [maybe_a, maybe_b, maybe_c]),
            {0, 1, 2, 3, 5, 6, 7, 8},
        ),
        (
            "either 0, or both of 2 and (0 or 5)",
            ("either", [nothing, ("both", [a, maybe_c])]),
            {0, 2, 7},
        ),
    ]:
        got = set(as_array(answer(node), (-1,), f"a set of lengths for {words}").tolist())
        if got != lengths:
            yours = ", ".join(f"{length:g}" for length in sorted(got)[:12])
            raise Wrong(f"For {words}, the lengths are {sorted(lengths)}. You give [{yours}].")


@exercise(
    _judge_possible_lengths,
    "Let each node answer with a set. A leaf has one length, and an either has any length that one "
    "of its children has.",
    "A both takes one length from each child, and adds them. product(*sets) lists the ways.",
)
def possible_lengths(root: tuple[str, Any]) -> set[float]:
    return evaluate(
        root,
        leaf=lambda length, cost: {length},
        either=lambda sets: set().union(*sets),
        both=lambda sets: {sum(choice) for choice in product(*sets)},
    )


def _judge_lagrangian_bound(answer: Answer) -> None:
    options = [(0, 0), (1, -6), (2, -9), (4, -13)]
    for budget, lam, bound, winner in [
        (3, 0, -13, 3),
        (3, 2, -11, 2),
        (1.5, 4, -8, 1),
        (2, 9, -18, 0),
    ]:
        got = as_number(answer(list(options), budget, lam))
        if not close(got, bound):
            raise Wrong(
                f"For {options} with a budget of {budget} and lam = {lam}, the bound is {bound}, "
                f"from {options[winner]}, not {got:.4g}. Every tree takes part, even one over "
                "the budget, at cost + lam * (length - budget)."
            )


@exercise(
    _judge_lagrangian_bound,
    "The budget is no longer a constraint: do not filter the trees.",
    "Price each tree at cost + lam * (length - budget), and take the least.",
)
def lagrangian_bound(trees: Pairs, budget: float, lam: float) -> float:
    return min(cost + lam * (length - budget) for length, cost in trees)


def _judge_tie_price(answer: Answer) -> None:
    for short, long in [((3, -9), (6, -15)), ((1, 2), (5, -4)), ((0.5, -1), (0.75, -8))]:
        lam = as_number(answer(short, long))
        first, second = (cost + lam * length for length, cost in (short, long))
        if not close(first, second):
            raise Wrong(
                f"At your multiplier of {lam:.4g}, cost + lam * length is {first:.4g} for the tree "
                f"{short}, and {second:.4g} for {long}. At a tie they are equal."
            )


@exercise(
    _judge_tie_price,
    "Set cost + lam * length equal for the two trees, and solve for lam. The budget cancels.",
    "It is the cost that the long tree saves, for each unit of length that it adds.",
)
def tie_price(short: Pair, long: Pair) -> float:
    return (short[1] - long[1]) / (long[0] - short[0])


def _judge_combine(answer: Answer) -> None:
    cases: list[tuple[Pairs, Pairs, float]] = [
        ([(0, 0), (2, -5)], [(0, 0), (1, -1)], 9),
        ([(0, 0), (2, -5), (3, -6)], [(0, 0), (2, -3), (4, -9)], 6),
        ([(1, -2), (2, -4)], [(1, -2), (3, -4)], 4),
        ([(3, -1)], [(3, -1)], 5),
        ([(0, 0), (1, -2)], [(0, 0), (1, -2)], 1),
        ([(4, -5), (0, 0), (1.5, 2), (2, -5)], [(0.5, -1), (0, 0)], 7),
    ]
    for left, right, budget in cases:
        form = "(length, cost) pairs, each added entry by entry: + on two tuples only joins them"
        got = as_array(answer(list(left), list(right), budget), (-1, 2), form)
        kept = set(map(tuple, got.tolist()))
        sums = {(a[0] + b[0], a[1] + b[1]) for a, b in product(left, right)}
        case = f"Joining {left} and {right} with a budget of {budget}"
        if not kept <= sums:
            raise Wrong(f"{case}, each result must be one label from each list, added up.")
        for pair in sorted(sums):
            better = sorted(p for p in sums if p != pair and p[0] <= pair[0] and p[1] <= pair[1])
            if pair in kept and pair[0] > budget:
                raise Wrong(f"{case}, you keep {pair}, which is over the budget.")
            if pair in kept and better:
                raise Wrong(f"{case}, you keep {pair}, but {better[0]} dominates it.")
            if pair not in kept and pair[0] <= budget and not better:
                why = "which fits and which nothing dominates. Of equals, keep one."
                raise Wrong(f"{case}, you miss {pair}, {why}")


@exercise(
    _judge_combine,
    "Add each label on the left to each on the right, and drop the sums that are too long.",
    "Sort what is left. Going from short to long, keep a label only if it is the cheapest yet.",
)
def combine(left: Pairs, right: Pairs, budget: float) -> Pairs:
    sums = sorted((a[0] + b[0], a[1] + b[1]) for a in left for b in right)
    kept: Pairs = []
    for length, cost in sums:
        if length <= budget and (not kept or cost < kept[-1][1]):
            kept.append((length, cost))
    return kept
