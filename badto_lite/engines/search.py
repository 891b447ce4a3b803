"""Find a diagram's cheapest tree within a length budget, exactly.

Without a budget, one pass from the leaves to the root finds the cheapest tree. So first put a
*price* on length in place of the budget: that gives a lower bound, and a tree that fits. Then
list the partial trees that come close enough to the bound to be part of a better one.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..network import Floats
from ..runtime.progress import checkpoint
from .compiler import NOTHING, Diagram, collector_paused

# A partial tree: its cost with the price of length included, its length, its plain cost, and
# what it is made of: a leaf, or a pair of such parts.
Parts = int | tuple["Parts", "Parts"]
Label = tuple[float, float, float, Parts]

# Each round lists the trees within a *margin* of the bound, and its work grows steeply with that
# margin. So start low, and rise gently. These three set the speed, and never the answer.
FIRST_MARGIN = 25  # over the number of FSTs, in typical FSTs: more choice leaves a smaller gap
LEAST_MARGIN = 1e-3  # of the gap to the best tree known, so that 15 rounds always close it
GROWTH = 1.6  # of the margin, from round to round

# Where terminals are alike, a price buys all of them or none. If the tree that fits is this many
# typical FSTs from the bound, get a better one before the rounds, in case they are cut short.
# The same goes where there is no time for a round.
FAR = 20

# On a lattice, thousands of trees are equal but for the order in which their parts were summed.
TIE = 1e-14  # sums that differ by this share count as equal,
WIDEST_TIE = 1e-11  # but never by more than this: a huge reward must not hide a length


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

    def __init__(self, diagram: Diagram, cost: Floats, length: Floats, budget: float) -> None:
        self.diagram, self.cost, self.length, self.budget = diagram, cost, length, budget
        self.best, self.bound = 0.0, -math.inf
        # The source alone, until we know better. A function, since most bests are never read.
        self.chosen: Callable[[], list[int]] = list
        self.too_long: Callable[[], list[int]] = list  # the last tree that the price left too long
        scale = float(np.abs(cost).sum())
        # What a sum may be off by once the price is in it. Such sums only prune, with this to
        # spare; trees are compared by their plain costs.
        self.rounding = 1e-13 * scale
        self.tie = min(TIE * scale, WIDEST_TIE)

    def run(
        self,
        good_enough: Callable[[float, float], bool],
        deadline: float,
        shorten: Callable[[list[int]], tuple[float, list[int]]],
    ) -> None:
        """Search until `good_enough(best, bound)`, or until the clock passes the `deadline`.

        `shorten` takes a tree that is too long, and gives the cost and FSTs of one that fits.
        """
        price, below = self.find_price()
        if good_enough(self.best, self.bound):
            return
        above = completions(self.diagram, below)
        floor, count = self.bound, self.diagram.fst_count
        typical_fst = price * float(self.length.sum()) / count
        if self.best - floor > FAR * typical_fst or time.perf_counter() > deadline:
            cost, chosen = shorten(self.too_long())
            if cost < self.best:
                self.best, self.chosen = cost, chosen.copy
        margin = max(FIRST_MARGIN / count * typical_fst, LEAST_MARGIN * (self.best - floor))
        while not good_enough(self.best, self.bound):
            # A round that stopped just short of the best tree would only have to be repeated.
            cap = self.best if floor + GROWTH * margin >= self.best else floor + margin
            room = cap + price * self.budget + self.rounding - above
            trees = self.trees_within(room, price, below, deadline)
            if trees is None:
                return
            for _, _, cost, parts in trees:
                if cost < self.best:
                    self.best, self.chosen = cost, partial(fsts_in, self.diagram, parts)
            self.bound = min(cap, self.best)
            margin *= GROWTH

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
            doubt = self.rounding if price else 0.0
            self.bound = max(self.bound, root.real - price * self.budget - doubt)
            is_new = root.real < fits[0] + price * fits[1] - self.rounding
            if length > self.budget:
                too_long, self.too_long = (cost, length), partial(trace, self.diagram, below)
            else:
                fits = cost, length
                if cost + doubt < self.best:
                    self.best, self.chosen = cost + doubt, partial(trace, self.diagram, below)
            if too_long is None or not is_new:
                return price, below.real
            price = max((fits[0] - too_long[0]) / (too_long[1] - fits[1]), 0.0)

    @collector_paused()
    def trees_within(
        self, room: Floats, price: float, below: Floats, deadline: float
    ) -> list[Label] | None:
        """The undominated trees that fit, in which no node's part costs more than its `room`.

        Returns None if time runs out.
        """
        diagram, budget, tie = self.diagram, self.budget, self.tie
        parents, lefts, rights = diagram.arcs
        arcs = diagram.arcs[:, below[lefts] + below[rights] <= room[parents]]
        labels: dict[int, list[Label]] = defaultdict(list)
        leaves = np.flatnonzero(diagram.is_leaf & (below <= room))
        columns = below[leaves], self.length[leaves], self.cost[leaves], leaves
        for label in zip(*(column.tolist() for column in columns), strict=True):
            labels[label[-1]] = [label]
        current, found = NOTHING, labels[NOTHING]
        uses = np.bincount(arcs[1:].ravel()).tolist()
        for node, left, right, most in zip(*arcs.tolist(), room[arcs[0]].tolist(), strict=True):
            if node != current:  # arcs come node by node, so the current one is complete
                if len(found) > 1:
                    labels[current] = undominated(found, tie)
                    checkpoint()
                    if time.perf_counter() > deadline:
                        return None
                current, found = node, labels[node]
            for priced_a, length_a, cost_a, a in labels[left]:
                for priced_b, length_b, cost_b, b in labels[right]:
                    if (priced := priced_a + priced_b) > most:
                        break  # labels are sorted, so the rest cost more still
                    if (length := length_a + length_b) <= budget:
                        found.append((priced, length, cost_a + cost_b, (a, b)))
            for child in left, right:
                uses[child] -= 1
                if not uses[child]:
                    del labels[child][:]  # or a large lattice's lists would fill gigabytes
        return labels[diagram.root]


def undominated(labels: list[Label], tie: float) -> list[Label]:
    """The Pareto list: drop each label that another beats, or ties, on both length and cost."""
    kept: list[Label] = []
    lowest, as_short = math.inf, -math.inf
    for label in sorted(labels, key=itemgetter(1)):
        if label[2] < lowest:
            if label[1] <= as_short:
                kept.pop()  # no shorter than this one, and dearer
            else:
                as_short = label[1] * (1 + TIE)
            lowest = label[2] - tie
            kept.append(label)
    kept.sort(key=itemgetter(0))
    return kept


def fsts_in(diagram: Diagram, parts: Parts) -> list[int]:
    """The FSTs of a label."""
    leaves, waiting = [], [parts]
    for part in waiting:
        if isinstance(part, tuple):
            waiting += part
        else:
            leaves.append(part)
    return sorted(leaf - 1 for leaf in leaves if 0 < leaf <= diagram.fst_count)


def trace(diagram: Diagram, below: NDArray[Any]) -> list[int]:
    """The FSTs of the tree that `cheapest` found."""
    parent, left, right = diagram.arcs
    best = np.flatnonzero(below[left] + below[right] == below[parent])
    arc_of = np.full(diagram.size, -1)  # a leaf has none
    np.maximum.at(arc_of, parent[best], best)
    nodes = [diagram.root]
    for node in nodes:
        if (arc := arc_of[node]) >= 0:
            nodes += int(left[arc]), int(right[arc])
    return sorted(node - 1 for node in nodes if 0 < node <= diagram.fst_count)
