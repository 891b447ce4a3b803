"""The trees that a schedule can use, and the search for one more."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..engines import Planner
from ..network import Floats
from ..step import ROUNDING, Step

Ints = NDArray[np.intp]

EXACT_UP_TO = 40  # terminals. On more, the last 1 % of a tree's weight can take seconds to prove


class Columns:
    """The trees that have been found so far. Column 0 is the source alone.

    trees:  each column's FSTs, as indices into the pool.
    covers: covers[j, p] is 1 if column p covers terminal j, and 0 otherwise.
    edges:  edges[e, p] is 1 if column p has edge e, as `plan.edge_changes` counts edges.
    uses:   how much of a budget each column takes.
    """

    def __init__(
        self,
        step: Step,
        planner: Planner | None = None,
        deadline: float = math.inf,
        tick: Callable[[], object] = lambda: None,
    ) -> None:
        self.planner, self.deadline, self.tick = planner or Planner(), deadline, tick
        # Only weight counts in pricing, and a battery charges only once. Robots become a length.
        plain = replace(step.settings, overlap="exact", units="normalised", budget=step.budget)
        self.step = step.priced(settings=plain, swarm=None, previous=None, x_prev=None, retired=0)
        stars = [{frozenset((f.terminals[0], j)) for j in f.terminals[1:]} for f in step.pool]
        rows = {edge: e for e, edge in enumerate(sorted(set().union(*stars), key=sorted))}
        self.fst_edges = np.zeros((len(rows), step.m), np.float32)
        for i, star in enumerate(stars):
            self.fst_edges[[rows[edge] for edge in star], i] = 1
        self.trees: list[tuple[int, ...]] = []
        self.covers, self.edges = np.zeros((step.n, 0)), np.zeros((len(rows), 0), np.float32)
        self.uses, self._distances = np.zeros(0), np.zeros((0, 0))
        self.is_large = step.n > EXACT_UP_TO
        self.add(())

    def add(self, chosen: Iterable[int]) -> int:
        """The column of the tree with these FSTs, which is kept if it is new."""
        tree = tuple(sorted(chosen))
        if tree not in self.trees:
            covered = self.step.A[:, tree].sum(axis=1).clip(max=1)
            covered[self.step.network.source] = 1
            self.trees.append(tree)
            self.covers = np.column_stack([self.covers, covered])
            self.edges = np.column_stack([self.edges, self.fst_edges[:, tree].sum(axis=1)])
            self.uses = np.append(self.uses, math.fsum(self.step.uses[list(tree)]))
        return self.trees.index(tree)

    def in_place(self, step: Step) -> int:
        """The column of the plan before `step`, or -1 if there is none."""
        return -1 if step.x_prev is None else self.add(np.flatnonzero(step.x_prev).tolist())

    def keep(self, wanted: Ints) -> Ints:
        """Forget all but the `wanted` columns and column 0, and give the new numbers of those."""
        kept = np.union1d(wanted, [0])
        self.trees, self._distances = [self.trees[p] for p in kept], np.zeros((0, 0))
        self.covers, self.edges = self.covers[:, kept], self.edges[:, kept]
        self.uses = self.uses[kept]
        return np.searchsorted(kept, wanted)

    def fit(self, budget: ArrayLike) -> NDArray[np.bool_]:
        """Which columns are within the `budget`; of several budgets, a row for each."""
        return self.uses <= np.asarray(budget)[..., None] + ROUNDING

    def distances(self) -> Floats:
        """The edge changes between each two columns. A last row and column, of 0s, is for -1."""
        if len(self._distances) <= len(self.trees):
            sizes = self.edges.sum(axis=0)
            self._distances = np.zeros((len(sizes) + 1,) * 2)
            self._distances[:-1, :-1] = sizes[:, None] + sizes - 2 * self.edges.T @ self.edges
        return self._distances

    def heaviest(
        self,
        weights: Floats,
        edge_costs: Floats | None = None,
        gap: float = 0.0,
        budget: float | None = None,
        quick: bool = False,
    ) -> tuple[int, float]:
        """The pricing problem: the column of most weight, and a proven limit on any tree's weight.

        This is one step of the model, with `weights` as its rewards and no cost on length. Any
        `edge_costs` are taken off its weight. The limit holds at any `gap`, and when time is up.
        A `quick` answer is the engine's first, as if time were up already.
        """
        self.tick()
        r = -weights
        r[self.step.network.source] = 0  # it is in every tree, and needs no charge
        costs = np.zeros(self.step.m) if edge_costs is None else edge_costs @ self.fst_edges
        step = self.step.priced(r=r, fst_cost=costs)
        if budget is not None and budget != step.budget:
            step = step.with_budget(float(budget))
        plan = self.planner.plan(step, gap, 0 if quick else max(self.seconds_left(), 0))
        column = self.add(step.place[fst] for fst in plan.fsts)
        return column, plan.gap * max(abs(plan.objective), 1) - plan.objective

    def seconds_left(self) -> float:
        """The time until the deadline, which is negative once it has passed."""
        return self.deadline - time.perf_counter()
