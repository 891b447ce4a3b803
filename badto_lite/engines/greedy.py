"""Valid trees, found quickly and with no proof: for baselines, and for when time runs out."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..step import ROUNDING, Step, objective, prices


def best_salvage(step: Step, hints: list[list[int]]) -> list[int]:
    """When time is up: the best valid tree that can be grown greedily along any of the hints."""
    previous = [] if step.x_prev is None else np.flatnonzero(step.x_prev).tolist()
    trees = [[], *(grow(step, hint) for hint in [previous, *hints])]
    return min(trees, key=lambda chosen: objective(step, chosen))


def grow(step: Step, hint: list[int]) -> list[int]:
    """Grow a tree from the source: FSTs of the `hint` first, then by gain per unit of length."""
    per_fst, per_terminal, _ = prices(step)
    hinted = np.isin(np.arange(step.m), hint)
    chosen: list[int] = []
    covered, room = np.arange(step.n) == step.network.source, step.budget + ROUNDING / 2
    while True:
        gain = -per_fst - (per_terminal * ~covered) @ step.A
        allowed = (covered @ step.A == 1) & (step.uses <= room) & (hinted | (gain > 0))
        if not allowed.any():
            return sorted(chosen)
        if (allowed & hinted).any():
            allowed &= hinted
        i = int(np.argmax(np.where(allowed, gain / (step.uses + ROUNDING), -np.inf)))
        chosen.append(i)
        covered, room = covered | (step.A[:, i] > 0), room - step.uses[i]


class Routes:
    """Shortest routes of FSTs, from the tree of those `chosen`. `distance` is in budget used."""

    def __init__(self, step: Step, chosen: list[int]) -> None:
        self.n, size = step.n, step.n + step.m
        covered = step.A[:, chosen].any(axis=1) | (np.arange(step.n) == step.network.source)
        j, i = np.nonzero(step.A * (covered @ step.A <= 1))  # any other FST would close a cycle
        # The FSTs are nodes too: entering one costs what it uses, and leaving it is free.
        ends = np.array([[*j, *(self.n + i)], [*(self.n + i), *j]], dtype=np.int32)
        weights = np.concatenate([step.uses[i], np.zeros(len(i))])
        graph = sparse.csr_matrix((weights, tuple(ends)), (size, size))
        distance, self.before, _ = dijkstra(
            graph, indices=np.flatnonzero(covered), min_only=True, return_predecessors=True
        )
        self.distance = distance[: self.n]

    def to(self, j: int) -> list[int]:
        """The FSTs on the way to terminal `j`: none if it is covered, or has no route."""
        route = []
        while (node := self.before[j]) >= 0:
            route.append(int(node - self.n))
            j = self.before[node]
        return route
