"""Full Steiner trees: Melzak's construction, a cut, and a test of connection."""

from functools import partial
from itertools import combinations

import numpy as np

from .. import formulation as F
from ..fst import FST, reached
from ..network import Floats, Network
from ..trees import spanning_tree, steiner_tree
from .exercise import Answer, Wrong, exercise
from .judging import Choice, as_array, as_number, choices, close, judge_rows, models, named

__all__ = ["at_most_one", "reachable", "three_terminals"]


def _judge_three_terminals(answer: Answer) -> None:
    wide = [(0, 0), (8, 0), (4, 1)]
    for corners in [
        [(0, 0), (4, 0), (1, 3)],
        [(4, 0), (0, 0), (1, 3)],
        [(2, 7), (-1, 1), (6, 2)],
        *(wide[k:] + wide[:k] for k in range(3)),
    ]:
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


def _judge_at_most_one(answer: Answer) -> None:
    def rule(j: int, k: int, fsts: Choice) -> tuple[bool, str]:
        count = sum(j in fst.terminals and k in fst.terminals for fst in fsts)
        if count > 1:
            return False, f"{count} of its FSTs hold both {j} and {k}, which is a cycle"
        return True, f"{'only one' if count else 'none'} of its FSTs holds both {j} and {k}"

    for model in models():
        for j, k in list(combinations(range(model.n), 2))[::2]:
            judge_rows(model, answer(model, j, k), choices(model, 2), partial(rule, j, k))


@exercise(
    _judge_at_most_one,
    "model.A[j] is a 0/1 vector over the FSTs: 1 where the FST holds terminal j.",
    "model.A[j] * model.A[k] is 1 for the FSTs that hold both. These are numbers, not variables.",
    "That vector @ model.x counts how many of them are chosen.",
)
def at_most_one(model: F.Model, j: int, k: int) -> F.Constraints:
    holds_both = model.A[j] * model.A[k]
    return [holds_both @ model.x <= 1]


def _judge_reachable(answer: Answer) -> None:
    for model in models():
        for choice in choices(model):
            for fsts in choice, choice[::-1]:
                _compare_reach(answer(list(fsts), model.network.source), model.network, fsts)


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
        raise Wrong(message + "one pass over them may not be enough.", network, fsts)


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
