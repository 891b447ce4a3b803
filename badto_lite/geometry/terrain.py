"""The terminals as the FST generator sees them: scaled, distinct, and in a useful order."""

import numpy as np
from scipy.spatial import KDTree

from ..network import Floats, Network
from .graphs import Bools, Complexes, Ints, as_complex, prim

# Lengths, as shares of the site's diagonal. Rounding errors are about 1e-15.
TIE = 1e-12  # a test rejects only what fails by more than this
SHORTEST_EDGE = 1e-11  # an FST with a shorter edge is really two FSTs that meet at a terminal
COINCIDENT = 1e-9  # terminals this close count as one; the spanning tree joins them


class Site:
    """The positions `z`, as complex numbers, of the `n` terminals that the network calls `labels`.

    `bottleneck[j, k]` is the longest link on the spanning tree's path from j to k. However a tree
    on all terminals is cut between j and k, a link no longer than that mends the cut.

    The terminals are renumbered in the order in which Prim's method joins them. Then the
    bottleneck of j and k is the longest link added from j to k, and so the cheapest way to join
    a set at bottleneck prices is to join each member to the next.

    Sets of terminals are the sorted columns of an array, filled up with the number `n`, whose
    bottlenecks are infinite.
    """

    def __init__(self, network: Network) -> None:
        self.scale = network.diagonal or 1.0
        z = as_complex((network.points - network.points[0]) / self.scale)
        order, _, links = prim(z)
        distinct = links > COINCIDENT
        self.labels: Ints = order[distinct]
        self.z: Complexes = z[self.labels]
        self.n = n = len(self.z)
        longest = np.maximum.accumulate(np.triu(np.tile(links[distinct], (n, 1)), 1), axis=1)
        self.bottleneck: Floats = np.full((n + 1, n + 1), np.inf)
        self.bottleneck[:n, :n] = longest + longest.T
        self.longest_link = float(longest.max())
        self._index = KDTree(_xy(self.z))

    def nearest(self, points: Complexes, count: int) -> Ints:
        """For each point, a column of the `count` terminals that are nearest to it."""
        return self._index.query(_xy(points), min(count, self.n))[1].T

    def steps(self, sets: Ints) -> Floats:
        """The bottleneck from each member of each set to the next, and 0 after the last."""
        return np.where(sets[1:] < self.n, self.bottleneck[sets[:-1], sets[1:]], 0.0)

    def across(self, sets: Ints, side: Bools) -> Floats:
        """For each set, the least bottleneck between its members with `side` and the others."""
        between = self.bottleneck[sets[:-1], sets[1:]]
        return np.where(side[:-1] != side[1:], between, np.inf).min(axis=0)

    def holds(self, sets: Ints) -> Bools:
        """A row per terminal and a column per set: is it a member? Row `n` is true throughout."""
        member = np.zeros((self.n + 1, sets.shape[1]), bool)
        member[sets, np.arange(sets.shape[1])] = member[self.n] = True
        return member

    def trimmed(self, sets: Ints) -> Ints:
        """The same sets without the rows that hold only filling, but with two rows at least."""
        return sets[: max(2, int((sets < self.n).any(axis=1).sum()))]

    def side_by_side(self, arrays: list[Ints]) -> Ints:
        """Several arrays of sets as one."""
        sets = np.full((max(map(len, arrays)), sum(part.shape[1] for part in arrays)), self.n)
        start = 0
        for part in arrays:
            sets[: len(part), start : start + part.shape[1]] = part
            start += part.shape[1]
        return self.trimmed(sets)


def shortest_per_set(sets: Ints, lengths: Floats) -> Ints:
    """Of the columns that hold the same set, the number of the one with the least length."""
    order = np.lexsort([lengths, *sets])
    return order[np.diff(sets[:, order], prepend=-1).any(axis=0)]


def _xy(points: Complexes) -> Floats:
    return np.column_stack([points.real, points.imag])
