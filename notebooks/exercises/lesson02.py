"""Full Steiner trees: Melzak's construction, tests of connection, and a cut."""

from functools import partial
from itertools import combinations

import numpy as np

from badto_lite import formulation as F
from badto_lite.engines.trees import spanning_tree, steiner_tree
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import (
    Choice,
    as_array,
    as_number,
    as_truth,
    choices,
    close,
    judge_rows,
    models,
    named,
)
from badto_lite.exercises.prediction import Prediction
from badto_lite.fst import FST, Point, reached
from badto_lite.network import Floats, Network

__all__ = ["at_most_one", "is_tree", "reachable", "three_terminals"]


def _judge_three_terminals(answer: Answer) -> None:
    wide: list[Point] = [(0, 0), (8, 0), (4, 1)]
    cases: list[list[Point]] = [
        [(0, 0), (4, 0), (1, 3)],
        [(4, 0), (0, 0), (1, 3)],
        [(2, 7), (-1, 1), (6, 2)],
        *(wide[k:] + wide[:k] for k in range(3)),
        [(0, 0), (9, 0), (-3, 7)],  # 113°: obtuse, and yet a junction helps
        [(0, 0), (0.9, 0), (-0.5, 0.6)],  # 130°, and small
    ]
    for corners in cases:
        network = Network(corners)
        tree, got = steiner_tree(network), as_number(answer(*np.array(corners, float)))
        if not close(got, tree.length, 1e-4):
            if close(tree.length, spanning_tree(network).length):
                reason = "One angle is 120° or more, so there is no Steiner point."
            else:
                reason = "Is your equilateral point on the far side of ab from c?"
            raise Wrong(
                f"The shortest network on {corners} measures {tree.length:.4f}, not {got:.4f}. "
                + reason,
                network,
                tree.fsts,
            )


@exercise(
    _judge_three_terminals,
    "There are two cases. If an angle is 120° or more, the answer is the two shorter sides.",
    "By the cosine rule, with sides p <= q <= r, that happens when r² >= p² + q² + pq.",
    "Otherwise measure from c to the equilateral point of a and b that is farther from c.",
)
def three_terminals(a: Floats, b: Floats, c: Floats) -> float:
    p, q, r = sorted(float(np.linalg.norm(side)) for side in (a - b, b - c, c - a))
    if r**2 >= p**2 + q**2 + p * q:
        return p + q
    height = np.sqrt(3) / 2 * np.array([a[1] - b[1], b[0] - a[0]])
    return max(float(np.linalg.norm((a + b) / 2 + side * height - c)) for side in (1, -1))


def _judge_reachable(answer: Answer) -> None:
    for model in models():
        for choice in choices(model):
            for fsts in choice, choice[::-1]:
                _compare_reach(answer(list(fsts), model.network.source), model.network, fsts)
    # A path in an order that takes many passes, whichever way they run.
    row = Network([(j, j % 2) for j in range(13)])
    path = tuple(FST.between(row, j, j + 1) for j in (10, 8, 6, 4, 2, 0, 1, 3, 5, 7, 9, 11))
    for fsts in path, path[::-1]:
        _compare_reach(answer(list(fsts), 0), row, fsts)


def _compare_reach(answer: object, network: Network, fsts: Choice) -> None:
    got = set(as_array(answer, (-1,), "a set of terminals' numbers").astype(int).tolist())
    truth, source = reached(fsts, network.source), network.source
    if source not in got:
        raise Wrong(f"The source, terminal {source}, always reaches itself: include it.")
    if got - truth:
        message = f"You include {named(got - truth)}, with no path to the source."
        raise Wrong(message, network, fsts)
    if truth - got:
        order = [fst.terminals for fst in fsts]
        message = f"You miss {named(truth - got)}. The FSTs came in the order {order}: "
        raise Wrong(message + "go over them until a pass adds nothing.", network, fsts)


@exercise(
    _judge_reachable,
    "Start from {source}. An FST that touches the set adds all its terminals to it.",
    "An FST early in the list may only touch the set after a later one was added. So repeat.",
    "Each useful pass adds an FST, so len(fsts) passes are enough.",
)
def reachable(fsts: list[FST], source: int) -> set[int]:
    found = {source}
    for _ in fsts:
        for fst in fsts:
            if found & set(fst.terminals):
                found |= set(fst.terminals)
    return found


def _judge_is_tree(answer: Answer) -> None:
    cases: list[tuple[list[tuple[int, ...]], int, bool, str]] = [
        ([(0, 1), (1, 2)], 3, True, "2 links join all 3 terminals"),
        ([(0, 1), (3, 1, 2), (5, 3, 4)], 6, True, "1 + 2 + 2 links join all 6 terminals"),
        ([(0, 1), (2, 3)], 4, False, "every terminal is touched, but 2 and 3 are cut off"),
        ([(0, 1, 2), (1, 2)], 3, False, "all are joined, but by 3 links where a tree has 2"),
        ([(0, 1), (2, 3), (2, 3, 4)], 5, False, "the count is right, but 2, 3 and 4 are cut off"),
        ([(0, 1), (1, 2), (2, 0)], 4, False, "the count is right, but terminal 3 is cut off"),
        ([(0, 1), (1, 2), (2, 0), (3, 4)], 5, False, "the count is right, but 3 and 4 are cut off"),
        ([(0, 1), (1, 2)], 4, False, "terminal 3 is in no FST"),
        ([(1, 2), (2, 3)], 4, False, "terminal 0 is in no FST"),
        ([(4, 5), (3, 4), (2, 3), (1, 2), (0, 1)], 6, True, "a path, listed from its far end"),
        ([(2, 0, 3, 1)], 4, True, "one FST joins all 4 terminals"),
        ([(0, 1)], 2, True, "one link joins both terminals"),
    ]
    for pieces, n, tree, reason in cases:
        fsts = [FST(terminals, 1.0, (), ()) for terminals in pieces]
        if as_truth(answer(fsts, n)) != tree:
            raise Wrong(f"With n = {n}, {pieces} is {'a' if tree else 'no'} tree: {reason}.")


@exercise(
    _judge_is_tree,
    "Two things must hold: the count of links is right, and everything is joined.",
    "An FST makes len(fst.terminals) - 1 links, and a tree has n - 1 in all.",
    "Everything is joined if reachable(fsts, 0), from the last exercise, has n members.",
)
def is_tree(fsts: list[FST], n: int) -> bool:
    links = sum(len(fst.terminals) - 1 for fst in fsts)
    found = {0}
    for _ in fsts:
        found = found.union(*(fst.terminals for fst in fsts if found & set(fst.terminals)))
    return links == n - 1 and len(found) == n


def _judge_at_most_one(answer: Answer) -> None:
    def rule(j: int, k: int, fsts: Choice) -> tuple[bool, str]:
        count = sum(j in fst.terminals and k in fst.terminals for fst in fsts)
        if count > 1:
            return False, f"{count} of its FSTs hold both {j} and {k}, which is a cycle"
        return True, f"{'only one' if count else 'none'} of its FSTs holds both {j} and {k}"

    for model in models():
        for j, k in list(combinations(range(model.n), 2))[::2]:
            both = [fst for fst in model.pool if {j, k} <= set(fst.terminals)]
            fullest = tuple(fst for fst in model.pool if fst not in both[1:])
            cases = [*choices(model, 2), fullest]
            judge_rows(model, answer(model, j, k), cases, partial(rule, j, k))


@exercise(
    _judge_at_most_one,
    "model.A[j] is a 0/1 vector over the FSTs: 1 where the FST holds terminal j.",
    "model.A[j] * model.A[k] is 1 for the FSTs that hold both. These are numbers, not variables.",
    "That vector @ model.x counts how many of them are chosen.",
)
def at_most_one(model: F.Model, j: int, k: int) -> F.Constraints:
    holds_both = model.A[j] * model.A[k]
    return [holds_both @ model.x <= 1]


# ---- Predictions

five_links = Prediction(
    "Suppose that we choose other pieces, which touch all 6 terminals and also count as 5 links. "
    "Must they form a tree?",
    {
        "Yes, always": (
            "Every tree has 5 links, but the reverse fails. Draw a triangle on three terminals, "
            "and a path on the other three: 5 links, in two separate parts."
        ),
        "Only if all are straight links": (
            "Straight links can fail too. Draw a triangle on three terminals, and a path on the "
            "other three: 5 links, in two separate parts."
        ),
        "No": (
            "A link can be wasted on two terminals that are joined already, and then one is "
            "missing elsewhere. Watch for the solver to find this trick."
        ),
    },
    right="No",
)

cuts_needed = Prediction(
    "Our 6 terminals have 57 sets of two or more, each with its cut. How many of those cuts will "
    "the loop add before it finds a tree?",
    {
        "Fewer than 5": (
            "Two are enough. Only a cycle that saves wire can tempt the solver, and most cycles "
            "waste it."
        ),
        "About 20": (
            "Far fewer: two. Only a cycle that saves wire can tempt the solver, and most cycles "
            "waste it."
        ),
        "Nearly all 57": (
            "It needs just two. The last answer obeys all 57, but the solver never has to be told "
            "about most of them."
        ),
    },
    right="Fewer than 5",
)
