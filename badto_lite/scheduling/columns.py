"""The trees that a schedule can use, and the search for one more."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from ..engines import Planner
from ..network import Floats
from ..step import Step


class Columns:
    """The trees within the budget that have been found so far. Column 0 is the source alone.

    trees:  each column's FSTs, as indices into the pool.
    covers: covers[j, p] is 1 if column p covers terminal j, and 0 otherwise.
    edges:  edges[e, p] is 1 if column p has edge e, as `plan.edge_changes` counts edges.
    """

    def __init__(
        self,
        step: Step,
        planner: Planner,
        deadline: float,
        tick: Callable[[], object] = lambda: None,
    ) -> None:
        self.planner, self.deadline, self.tick = planner, deadline, tick
        # A battery charges only once.
        self.step = step.priced(settings=replace(step.settings, overlap="exact"))
        stars = [{frozenset((f.terminals[0], j)) for j in f.terminals[1:]} for f in step.pool]
        rows = {edge: e for e, edge in enumerate(sorted(set().union(*stars), key=sorted))}
        self.fst_edges = np.zeros((len(rows), step.m))
        for i, star in enumerate(stars):
            self.fst_edges[[rows[edge] for edge in star], i] = 1
        self.trees: list[tuple[int, ...]] = []
        self.covers, self.edges = np.zeros((step.n, 0)), np.zeros((len(rows), 0))
        self._distances = np.zeros((0, 0))
        self.add(())

    @classmethod
    def of(cls, step: Step) -> Self:
        """Columns that are sought on whichever engine suits, for as long as that takes."""
        return cls(step, Planner(), math.inf)

    def add(self, chosen: Sequence[int]) -> int:
        """The column of the tree with these FSTs, which is kept if it is new."""
        tree = tuple(chosen)
        if tree not in self.trees:
            covered = self.step.A[:, tree].sum(axis=1).clip(max=1)
            covered[self.step.network.source] = 1
            self.trees.append(tree)
            self.covers = np.column_stack([self.covers, covered])
            self.edges = np.column_stack([self.edges, self.fst_edges[:, tree].sum(axis=1)])
        return self.trees.index(tree)

    def distances(self) -> Floats:
        """The edge changes between each two columns."""
        if len(self._distances) < len(self.trees):
            sizes = self.edges.sum(axis=0)
            self._distances = sizes[:, None] + sizes - 2 * self.edges.T @ self.edges
        return self._distances

    def heaviest(
        self, weights: Floats, edge_costs: Floats | None = None, gap: float = 0.0
    ) -> tuple[int, float]:
        """The column that covers the most weight, and a proven limit on what any tree covers.

        This is one step of the model, with `weights` as its rewards and no cost on length. Any
        `edge_costs` are taken off its weight. The limit holds at any `gap`, and when time is up.
        """
        self.tick()
        r = -weights
        r[self.step.network.source] = 0  # it is in every tree, and needs no charge
        costs = np.zeros(self.step.m) if edge_costs is None else edge_costs @ self.fst_edges
        step = self.step.priced(r=r, fst_cost=costs)
        plan = self.planner.plan(step, gap, max(self.seconds_left(), 0))
        chosen = [step.place[fst] for fst in plan.fsts]
        return self.add(chosen), plan.gap * max(abs(plan.objective), 1) - plan.objective

    def seconds_left(self) -> float:
        """The time until the deadline, which is negative once it has passed."""
        return self.deadline - time.perf_counter()
