"""Branch and bound in plain Python, keeping every node so that a lesson can count or draw them.

The engines do not use it: they leave the search to a real solver.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..network import Floats

Relax = Callable[[Floats, Floats], tuple[float, Any]]
# From the relaxation's point and the node's depth: the variable to split, and whether to try
# its upper side first.
Choose = Callable[[Floats, int], tuple[int, bool]]

MOST_NODES = 10_000


class Node(NamedTuple):
    """A subproblem whose relaxation has been solved. `parent` is its parent's place in the list."""

    parent: int | None
    low: Floats
    high: Floats
    bound: float
    point: Floats | None
    fate: str
    best: float


def search_tree(relax: Relax, low: ArrayLike, high: ArrayLike) -> list[Node]:
    """Minimise over the integer points in a range by branch and bound, keeping every node.

    It goes depth first, branches on the variable that is farthest from an integer, and tries the
    lower side first.

    Parameters
    ----------
    relax : function
        ``relax(low, high)`` gives the least cost in a subproblem when fractions are allowed, and
        the point that has it; or ``(inf, None)`` if the subproblem is infeasible.
    low, high : array_like
        The least and the greatest value of each variable.

    Returns
    -------
    list of Node
        In the order solved. Each has its bounds `low` and `high`; the relaxation's `bound` and
        `point`; a `fate`, which is "split" (branched), "whole" (a new incumbent), "beaten" (pruned
        by bound) or "empty" (infeasible); its `parent`'s place in the list; and `best`, the
        incumbent's cost. The last node's `best` is the optimum.

    Raises
    ------
    InputError
        If `relax` is not such a function, low is above high, or 10,000 nodes are not enough.

    Examples
    --------
    >>> import badto_lite as bl
    >>> def relax(low, high):  # minimise x, where x >= 2.5
    ...     x = max(low[0], 2.5)
    ...     return (x, [x]) if x <= high[0] else (float("inf"), None)
    >>> nodes = bl.search_tree(relax, [0], [9])
    >>> [node.fate for node in nodes], nodes[-1].best
    (['split', 'empty', 'whole'], 3.0)
    """
    if not callable(relax):
        raise InputError("relax must be a function of (low, high); pass it first, uncalled.")
    least = numbers("low", low, (-1,), "a number for each variable")
    most = numbers("high", high, least.shape, "as many numbers as low has")
    if (least > most).any():
        raise InputError("low is above high; pass the least values first.")
    return grow(relax, least, most, lambda point, _: (int(fractions(point).argmax()), False))


def grow(relax: Relax, low: Floats, high: Floats, choose: Choose) -> list[Node]:
    """`search_tree`, with each branch left to `choose`."""
    nodes: list[Node] = []
    waiting: list[tuple[int | None, int, Floats, Floats]] = [(None, 0, low, high)]
    best = math.inf
    while waiting:
        if len(nodes) == MOST_NODES:
            raise InputError(f"{MOST_NODES:,} nodes were not enough; use a stronger formulation.")
        parent, depth, low, high = waiting.pop()
        bound, point = _solved(relax, low, high)
        if point is None:
            fate = "empty"
        elif bound >= best - 1e-9:
            fate = "beaten"
        elif not fractions(point).any():
            fate, best = "whole", bound
        else:
            fate, (i, up_first) = "split", choose(point, depth)
            below, above = high.copy(), low.copy()
            below[i], above[i] = np.floor(point[i]), np.ceil(point[i])
            sides = [(len(nodes), depth + 1, low, below), (len(nodes), depth + 1, above, high)]
            waiting += sides if up_first else sides[::-1]
        nodes.append(Node(parent, low, high, bound, point, fate, best))
    return nodes


def fractions(point: Floats) -> Floats:
    """How far each entry is from a whole number, rounded so that a solver's noise breaks no tie."""
    return np.abs(point - point.round()).round(6)


class Region:
    """Minimise cost @ x, with A @ x >= b and 0 <= x <= most: two variables, so it can be drawn."""

    def __init__(
        self, cost: ArrayLike, A: ArrayLike, b: ArrayLike, most: ArrayLike, names: Sequence[str]
    ) -> None:
        self.cost = numbers("cost", cost, (2,), "two numbers, one for each variable")
        self.A = numbers("A", A, (-1, 2), "a table with two numbers in each row")
        self.b = numbers("b", b, self.A.shape[:1], "a number for each row of A")
        self.most = numbers("most", most, (2,), "the greatest value of each of the two variables")
        if not set(self.most) <= set(range(1, 21)):
            raise InputError(f"most is {most!r}; give two whole numbers from 1 to 20.")
        if not isinstance(names, list | tuple) or len(names) != 2:
            raise InputError(f'names is {names!r}; give two, such as ["vans", "lorries"].')
        self.names = [str(name) for name in names]
        self.grid = np.array(list(product(*(range(int(top) + 1) for top in self.most))))
        self.allowed = (self.grid @ self.A.T >= self.b - 1e-9).all(axis=1)
        if not self.allowed.any():
            raise InputError("No integer point up to most has A @ x >= b; lower b, or raise most.")

    def corners(self, low: Floats, high: Floats) -> Floats:
        """The corners, in order, of the feasible region within these bounds."""
        return corners(self.A, self.b, low, high)

    def relax(self, low: Floats, high: Floats) -> tuple[float, Floats | None]:
        """The cheapest corner: a linear program has its optimum at one."""
        point = min(self.corners(low, high), key=self.cost.dot, default=None)
        return (math.inf, None) if point is None else (float(self.cost @ point), point)


def corners(A: Floats, b: Floats, low: Floats, high: Floats) -> Floats:
    """The corners, in order, of the part of a rectangle in which A @ x >= b."""
    shape = list(np.array([low, (high[0], low[1]), high, (low[0], high[1])]))
    for row, least in zip(A, b, strict=True):
        edges, shape = zip(shape, shape[1:] + shape[:1], strict=True), []
        for p, q in edges:
            spare_p, spare_q = (round(row @ end - least, 9) for end in (p, q))
            if spare_p >= 0:
                shape.append(p)
            if spare_p * spare_q < 0:  # the edge crosses the row's line
                shape.append(p + (q - p) * spare_p / (spare_p - spare_q))
    return np.reshape(shape, (-1, 2))


def numbers(name: str, value: Any, shape: tuple[int, ...], form: str) -> Floats:
    """`value` as finite numbers in this `shape`, where -1 means any count but none."""
    try:
        array = np.array(value, dtype=float)
        fits = all(want in (-1, got) for want, got in zip(shape, array.shape, strict=True))
    except (TypeError, ValueError):
        fits = False
    if not fits or not array.size or not np.isfinite(array).all():
        raise InputError(f"{name} is {' '.join(repr(value).split())[:60]}; give {form}.")
    return array


def _solved(relax: Relax, low: Floats, high: Floats) -> tuple[float, Floats | None]:
    answer = relax(low.copy(), high.copy())
    if not isinstance(answer, list | tuple) or len(answer) != 2:
        raise InputError(f"relax returned {answer!r}; return the pair (cost, point).")
    bound, point = answer
    if bound == math.inf:
        return math.inf, None
    cost = float(numbers("relax's cost", bound, (), "a number, and then the point"))
    return cost, numbers("relax's point", point, low.shape, "a number for each variable")
