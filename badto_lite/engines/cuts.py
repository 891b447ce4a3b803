"""Finding the subtour cuts that a solution breaks, and keeping them as rows.

With v = 1 - z, the cut for a set S of terminals and a terminal t in S is

    (links that the chosen FSTs make within S)  <=  (sum of v over S) - v_t
"""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..formulation import Constraints, Model
from ..network import Floats
from ..step import Step, links_within

Cut = tuple[tuple[int, ...], int]  # S and t


class Cuts:
    """The cuts found so far. None depends on the batteries, so each serves the whole run."""

    def __init__(self, step: Step) -> None:
        self.step = step
        self.rows: dict[Cut, tuple[Floats, Floats]] = {}
        # Two FSTs that share two terminals are the commonest cycle by far.
        pairs = Counter(p for fst in step.pool for p in combinations(sorted(fst.terminals), 2))
        self.forbid(pair for pair, fsts in pairs.items() if fsts > 1)

    def add(self, cuts: Iterable[Cut]) -> bool:
        """Keep these cuts, and say whether any was new."""
        before = len(self.rows)
        for group, t in cuts:
            others = np.zeros(self.step.n)
            others[[j for j in group if j != t]] = 1
            self.rows[group, t] = links_within(self.step, group), others
        return len(self.rows) > before

    def forbid(self, groups: Iterable[tuple[int, ...]]) -> bool:
        """Add the cuts for every t in each group. The source's, where it applies, implies all."""
        source = self.step.network.source
        return self.add((S, t) for S in groups for t in ([source] if source in S else S))

    def constraints(self, model: Model) -> Constraints:
        """All the cuts, as one sparse block of rows."""
        if not self.rows:
            return []
        links, others = (
            sparse.csr_array(np.array(part)) for part in zip(*self.rows.values(), strict=True)
        )
        return [cp.Constant(links) @ model.x <= cp.Constant(others) @ (1 - model.z)]


def violated_cuts(step: Step, x: Floats, v: Floats) -> list[Cut]:
    """For each t, the cut that the fractional solution (x, v) breaks most, if it breaks one.

    The violation is  v_t + (sum over S of d_j - v_j) - (sum of x_i over the FSTs that touch S).
    Each terminal in S earns something and each FST touched costs something, so the best S is the
    near side of a minimum cut: start -> terminals -> their FSTs -> end.
    """
    n, m = step.n, step.m
    start, end = n + m, n + m + 1
    scale, unlimited = 1e6, 10**9  # SciPy's flows are 32-bit integers
    j, i = np.nonzero(step.A * (x > 1e-6))
    tails = np.concatenate([np.full(n, start), np.arange(n), j, n + np.arange(m)])
    heads = np.concatenate([np.arange(n), np.full(n, end), n + i, np.full(m, end)])
    ends = tails.astype(np.int32), heads.astype(np.int32)  # before SciPy 1.15, so are its indices
    earns = np.maximum(step.A @ x - v, 0) * scale
    capacity = np.concatenate([earns, np.zeros(n), np.full(len(j), unlimited), x.clip(0) * scale])
    # The graph is built once. Its entries first number the arcs, to show where each is stored.
    graph = sparse.csr_array((np.arange(1, len(capacity) + 1), ends), (end + 1, end + 1))
    arcs, cuts = graph.data - 1, []
    for t in np.argsort(-v, kind="stable").tolist():
        if v[t] < 1e-3:
            break
        capacity[t] = unlimited  # t must be in S
        graph.data = capacity[arcs].astype(np.int32)
        spare = graph - maximum_flow(graph, start, end).flow  # which stores no zeros
        near = breadth_first_order(spare, start, return_predecessors=False)
        group = tuple(sorted(near[near < n].tolist()))
        if links_within(step, group) @ x > v[list(group)].sum() - v[t] + 1e-3:
            cuts.append((group, t))
        capacity[t], capacity[n + t] = 0, unlimited  # sets that hold t are done: keep it out
    return cuts
