"""Find a diagram's cheapest tree within a length budget, exactly.

Without a budget, one pass from the leaves to the root finds the cheapest tree. So first put a
*price* on length in place of the budget: that gives a lower bound, and a tree that fits. Then
list the partial trees that come close enough to the bound to be part of a better one.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..network import Floats
from .compiler import Diagram, members

# A partial tree: its cost with the price of length included, its length, and its FSTs' bit mask.
Label = tuple[float, float, int]


def cheapest(diagram: Diagram, leaves: NDArray[Any]) -> NDArray[Any]:
    """Bottom up: the least that each node can cost, given what the leaves cost."""
    below = leaves.copy()
    for nodes, starts, _, left, right in diagram.layers:
        below[nodes] = np.minimum.reduceat(below[left] + below[right], starts)
    return below


def completions(diagram: Diagram, below: Floats) -> Floats:
    """Top down: the least that the rest of a tree through each node can cost."""
    above = np.full(diagram.size, np.inf)
    above[diagram.root] = 0
    for _, _, parent, left, right in reversed(diagram.layers):
        rest = above[parent]
        np.minimum.at(above, left, rest + below[right])
        np.minimum.at(above, right, rest + below[left])
    return above


class Search:
    """One step's search. At any time, `chosen()` fits and costs `best`, and `bound` is proven.

    `cost` and `length` have an entry per node, of which only the leaves' matter.
    """

    def __init__(
        self, diagram: Diagram, fst_count: int, cost: Floats, length: Floats, budget: float
    ) -> None:
        self.diagram, self.fst_count = diagram, fst_count
        self.cost, self.length, self.budget = cost, length, budget
        self.best, self.bound = 0.0, -math.inf
        self.chosen: Callable[[], list[int]] = list  # the source alone, until we know better
        self.rounding = 1e-13 * float(np.abs(cost).sum())

    def run(self, good_enough: Callable[[float, float], bool], deadline: float) -> None:
        """Search until `good_enough(best, bound)`, or until the clock passes the `deadline`."""
        price, below = self.find_price()
        if self.bound >= self.best:
            return
        above = completions(self.diagram, below)
        parent, left, right = self.diagram.arcs
        through = above[parent] + below[left] + below[right]
        # The work grows steeply with the cap, and the optimum is usually near the bound.
        floor, margin = self.bound, (self.best - self.bound) / 8
        while not good_enough(self.best, self.bound):
            cap = min(floor + margin + self.rounding, self.best)
            limit = cap + price * self.budget + self.rounding
            trees = self.trees_below(limit, price, below, above, through <= limit, deadline)
            if trees is None:
                return
            for priced, length, mask in trees:
                if priced - price * length < self.best:
                    self.best, self.chosen = priced - price * length, members(mask).copy
            self.bound = min(cap, self.best)
            margin *= 2

    def find_price(self) -> tuple[float, Floats]:
        """The price of length that gives the highest bound, and each node's cost at that price.

        Each tree is a line, cost + price * (length - budget), and the bound is the lowest line.
        Keep a tree that is too long and one that fits, and try the price where their lines cross.
        """
        price, fits, too_long = 0.0, (0.0, 0.0), None
        while True:
            # NumPy orders complex numbers by real part first, so the length can ride along.
            below = cheapest(self.diagram, self.cost + (price + 1j) * self.length)
            root = complex(below[self.diagram.root])
            length, cost = root.imag, root.real - price * root.imag
            self.bound = max(self.bound, root.real - price * self.budget)
            is_new = root.real < fits[0] + price * fits[1] - self.rounding
            if length > self.budget:
                too_long = cost, length
            else:
                fits = cost, length
                if cost < self.best:
                    self.best, self.chosen = cost, lambda below=below: self.trace(below)  # type: ignore[misc]
            if too_long is None or not is_new:
                return price, below.real
            price = max((fits[0] - too_long[0]) / (too_long[1] - fits[1]), 0.0)

    def trace(self, below: NDArray[Any]) -> list[int]:
        """The FSTs of the tree that `cheapest` found."""
        parent, left, right = self.diagram.arcs
        best = below[left] + below[right] == below[parent]
        children = np.full((self.diagram.size, 2), -1)
        nodes, first = np.unique(parent[best], return_index=True)
        children[nodes] = self.diagram.arcs[1:, best][:, first].T
        chosen, stack = [], [self.diagram.root]
        while stack:
            node = stack.pop()
            if 1 <= node <= self.fst_count:
                chosen.append(node - 1)
            elif children[node, 0] >= 0:
                stack += children[node].tolist()
        return sorted(chosen)

    def trees_below(
        self,
        limit: float,
        price: float,
        below: Floats,
        above: Floats,
        useful: NDArray[np.bool_],
        deadline: float,
    ) -> list[Label] | None:
        """The undominated trees that fit and cost at most `limit` at this `price`.

        Only the `useful` arcs are followed. Returns None if time runs out.
        """
        arcs = self.diagram.arcs[:, useful]
        choices = defaultdict(list)
        for parent, left, right in zip(*arcs.tolist(), strict=True):
            choices[parent].append((left, right))
        labels: dict[int, list[Label]] = defaultdict(list)
        leaves = np.unique(arcs[1:][self.diagram.is_leaf[arcs[1:]]])
        for leaf, priced, length in zip(
            leaves.tolist(), below[leaves].tolist(), self.length[leaves].tolist(), strict=True
        ):
            labels[leaf] = [(priced, length, 1 << leaf - 1 if 1 <= leaf <= self.fst_count else 0)]
        budget = self.budget
        for node, room in zip(choices, (limit - above[list(choices)]).tolist(), strict=True):
            if time.perf_counter() > deadline:
                return None
            found = []
            for left, right in choices[node]:
                for priced_a, length_a, mask_a in labels[left]:
                    for priced_b, length_b, mask_b in labels[right]:
                        if priced_a + priced_b > room:
                            break  # labels are sorted, so the rest cost more still
                        if length_a + length_b <= budget:
                            found.append(
                                (priced_a + priced_b, length_a + length_b, mask_a | mask_b)
                            )
            labels[node] = undominated(found, price) if len(found) > 1 else found
        return labels[self.diagram.root]


def undominated(labels: list[Label], price: float) -> list[Label]:
    """The Pareto list: drop each label that another beats on both length and cost."""
    kept, lowest = [], math.inf
    for length, priced, mask in sorted([(length, priced, mask) for priced, length, mask in labels]):
        if priced - price * length < lowest:
            lowest = priced - price * length
            kept.append((priced, length, mask))
    return sorted(kept)
