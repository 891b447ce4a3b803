"""Compile a pool into a diagram that holds every tree through the source.

A *diagram* is a graph of choices. A leaf is an FST or a terminal's reward. Any other node is a
choice among its *arcs*, and an arc takes both of its two children. Starting at the root and
following one arc from each node reached collects the leaves of one tree, and each tree can be
collected so. Trees share their parts, so millions of them fit in a few hundred arcs.

The diagram is built from *tables*. A table covers some of the FSTs, and has a node for each
*state* that they can leave the still-open terminals in: which are in use, and which of those are
already joined to one another. Choices with the same state can be completed in the same ways.
docs/architecture.md works through an example on four terminals.
"""

import gc
from array import array
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geometry.width import joined, least_fill, narrowest
from ..runtime.progress import progress_bar

Ints = NDArray[np.intp]
Groups = tuple[int, ...]  # a bit mask of terminals for each joined group, in sorted order
State = tuple[Groups, int]  # the groups, and a tally of the FSTs at each counted terminal

NOTHING = 0  # the leaf that takes nothing; FST i is leaf i + 1
UNUSED: State = ((), 0)
# A tally is one number with a digit for each terminal, so that adding tallies adds their counts.
# In base 10, one FST at terminal 0 and two at terminal 2 would be 201.
BASE = 512  # a terminal in a tree has fewer FSTs than there are terminals


class TooWide(Exception):
    """The diagram would take more work than was allowed."""


class Table(NamedTuple):
    terminals: int  # bit mask of the open terminals
    nodes: dict[State, int]
    depth: int  # its nodes depend only on tables of smaller depth


class Layer(NamedTuple):
    """Arcs that can be evaluated at once. Those of `nodes[k]` begin at `starts[k]`."""

    nodes: Ints
    starts: Ints
    parent: Ints
    left: Ints
    right: Ints


@dataclass(frozen=True)
class Diagram:
    """`arcs` has the rows parent, left and right, children first; `layers` are slices of it.

    `rewards` has the rows leaf, terminal and that terminal's number of FSTs (1 if not counted).
    """

    fst_count: int
    size: int
    root: int
    arcs: Ints
    layers: list[Layer]
    rewards: Ints
    is_leaf: NDArray[np.bool_]


@contextmanager
def collector_paused() -> Iterator[None]:
    """Spare Python's hunt for cycles among millions of tuples that form none: half the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@collector_paused()
def compile_diagram(
    fsts: tuple[tuple[int, ...], ...], source: int, counted: frozenset[int], max_work: int
) -> Diagram:
    """The diagram of all trees through `source`.

    Parameters
    ----------
    fsts : tuple of tuples of int
        Each FST's terminals.
    source : int
    counted : frozenset of int
        These terminals get a reward leaf for each number of FSTs that can meet there.
    max_work : int
        The most pairs of states to try.

    Returns
    -------
    Diagram
        It holds each tree once, the source alone included.

    Raises
    ------
    TooWide
        If `max_work` is not enough.

    Examples
    --------
    A triangle has six trees through a corner. Count them: "either" adds, and "both" multiplies.

    >>> import badto_lite as bl
    >>> diagram = bl.engines.compiler.compile_diagram(((0, 1), (0, 2), (1, 2)), 0, frozenset(), 99)
    >>> trees = diagram.is_leaf.astype(int)
    >>> for parent, left, right in diagram.arcs.T:
    ...     trees[parent] += trees[left] * trees[right]
    >>> int(trees[diagram.root])
    6
    """
    builder = Builder(len(fsts), max_work)
    tables = []
    for i, terminals in enumerate(fsts):
        mask = sum(1 << j for j in terminals)
        tally = sum(BASE**j for j in terminals if j in counted)
        tables.append(Table(mask, {UNUSED: NOTHING, ((mask,), tally): i + 1}, 0))
    for j in progress_bar("Compiling a diagram", elimination_order(fsts, source)):
        holders = [table for table in tables if table.terminals >> j & 1]
        tables = [table for table in tables if not table.terminals >> j & 1]
        last = builder.forget(builder.join_all(holders), j, is_source=j == source)
        tables.append(last)
    return builder.finish(root=last.nodes[UNUSED])


class Builder:
    """Records nodes and arcs while tables are joined and terminals forgotten."""

    def __init__(self, fst_count: int, max_work: int) -> None:
        self.fst_count = fst_count
        self.size = fst_count + 1
        self.work_left = max_work
        self.arcs: dict[int, array[int]] = defaultdict(lambda: array("i"))  # by depth
        self.rewards: dict[tuple[int, int], int] = {}

    def join_all(self, tables: list[Table]) -> Table:
        """Join the tables, always taking a pair with the fewest open terminals between them."""
        while len(tables) > 1:
            tables.sort(key=lambda table: len(table.nodes))
            # Looking at the smallest few is enough, and bounds the work on dense pools.
            a, b = min(
                combinations(tables[:12], 2),
                key=lambda pair: (
                    (pair[0].terminals | pair[1].terminals).bit_count(),
                    len(pair[0].nodes) * len(pair[1].nodes),
                ),
            )
            tables = [table for table in tables if table is not a and table is not b]
            tables.append(self.join(a, b))
        return tables[0] if tables else Table(0, {UNUSED: NOTHING}, 0)

    def join(self, a: Table, b: Table) -> Table:
        """Pair each state of `a` with each of `b`, unless together they close a cycle."""
        self.work_left -= len(a.nodes) * len(b.nodes)
        if self.work_left < 0:
            raise TooWide
        choices = defaultdict(list)
        for (groups_a, tally_a), left in a.nodes.items():
            for (groups_b, tally_b), right in b.nodes.items():
                groups = merge(groups_b, groups_a)
                if groups is not None:
                    choices[groups, tally_a + tally_b].append((left, right))
        return self.table(a.terminals | b.terminals, choices, max(a.depth, b.depth) + 1)

    def forget(self, table: Table, j: int, is_source: bool) -> Table:
        """Close terminal `j`, whose FSTs are all in `table`, and collect its reward."""
        bit, place = 1 << j, BASE**j
        choices = defaultdict(list)
        for (groups, tally), node in table.nodes.items():
            if bit in groups and not is_source:
                continue  # an island: nothing could join it to the source any more
            d = tally // place % BASE  # j's digit: its number of FSTs, or 0 if it is not counted
            in_use = sum(groups) & bit
            rest = tuple(sorted([group & ~bit for group in groups if group != bit]))
            reward = self.reward(j, d or 1) if in_use and not is_source else NOTHING
            choices[rest, tally - d * place].append((node, reward))
        return self.table(table.terminals & ~bit, choices, table.depth + 1)

    def reward(self, j: int, d: int) -> int:
        """The leaf for terminal `j` with `d` FSTs."""
        if (j, d) not in self.rewards:
            self.rewards[j, d] = self.size
            self.size += 1
        return self.rewards[j, d]

    def table(
        self, terminals: int, choices: dict[State, list[tuple[int, int]]], depth: int
    ) -> Table:
        """Give each state a node, with an arc for each way to reach that state."""
        nodes, record = {}, self.arcs[depth].extend
        for state, arcs in choices.items():
            if len(arcs) == 1 and NOTHING in arcs[0]:
                nodes[state] = max(arcs[0])  # nothing chosen, nothing added: the child will do
                continue
            nodes[state] = node = self.size
            self.size += 1
            for left, right in arcs:
                record((node, left, right))
        return Table(terminals, nodes, depth)

    def finish(self, root: int) -> Diagram:
        """Keep the arcs that the root can reach, as arrays."""
        reachable = np.zeros(self.size, bool)
        reachable[root] = True
        blocks = []
        for depth in sorted(self.arcs, reverse=True):
            block = np.array(self.arcs.pop(depth), np.intp).reshape(-1, 3)
            block = block[reachable[block[:, 0]]]
            reachable[block[:, 1:]] = True
            if len(block):
                blocks.append(block)
        blocks.reverse()
        arcs = np.vstack([np.empty((0, 3), np.intp), *blocks]).T.copy()
        layers, end = [], 0
        for block in blocks:
            parent, left, right = arcs[:, end : (end := end + len(block))]
            layers.append(Layer(*np.unique(parent, return_index=True), parent, left, right))
        leaves = [(leaf, j, d) for (j, d), leaf in self.rewards.items()]
        rewards = np.array(leaves, np.intp).reshape(-1, 3).T
        is_leaf = np.bincount(arcs[0], minlength=self.size) == 0
        return Diagram(self.fst_count, self.size, root, arcs, layers, rewards, is_leaf)


def merge(groups: Groups, others: Groups) -> Groups | None:
    """Unite the groups that share a terminal; None if any two share more, which is a cycle."""
    for united in others:
        apart = []
        for group in groups:
            shared = group & united
            if not shared:
                apart.append(group)
            elif shared & (shared - 1):
                return None
            else:
                united |= group
        apart.append(united)
        apart.sort()
        groups = tuple(apart)
    return groups


@lru_cache(maxsize=8)  # counting another terminal compiles again, in the same order
def elimination_order(fsts: tuple[tuple[int, ...], ...], source: int) -> list[int]:
    """An order in which to close the terminals that keeps few open at once, the source last."""
    # Holding the source back from the start would widen the tables on its way. So find good
    # tables first, and then an order for those same tables that ends at the source.
    return least_fill(narrowest(joined({source: 0}, fsts)).filled, last=source).order
