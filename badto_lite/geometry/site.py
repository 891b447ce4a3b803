"""The terminals as the FST generator sees them: scaled, distinct, and in a useful order."""

import numpy as np
from scipy.spatial import KDTree

from ..network import Floats, Network
from .graphs import Complexes, Ints, prim

# Lengths, as shares of the site's diagonal. Rounding errors are about 1e-15.
TIE = 1e-12  # a test rejects only what fails by more than this
SHORTEST_EDGE = 1e-11  # an FST with a shorter edge is really two FSTs that meet at a terminal
COINCIDENT = 1e-9  # terminals this close count as one; the spanning tree joins them


class Site:
    """Positions `z`, as complex numbers, of the network's terminals numbered `labels`.

    `bottleneck[j, k]` is the longest link on the spanning tree's path from j to k. However a tree
    is cut between j and k, some link no longer than that mends the cut. The terminals stand in
    the order in which Prim's method joins them. Then the bottleneck of j and k is the longest
    link added between the two, so the cheapest way to join a set is to join it in order.
    """

    def __init__(self, network: Network) -> None:
        self.origin = complex(*network.points[0])
        self.scale = network.diagonal or 1.0
        z = ((network.points - network.points[0]) / self.scale) @ np.array([1, 1j])
        order, _, links = prim(z)
        distinct = links > COINCIDENT
        self.labels: Ints = order[distinct]
        self.z: Complexes = z[self.labels]
        self.n = len(self.z)
        later = np.triu(np.broadcast_to(links[distinct], (self.n, self.n)), 1)
        longest = np.maximum.accumulate(later, axis=1)
        self.bottleneck: Floats = longest + longest.T
        self._index = KDTree(_as_pairs(self.z))

    def nearest(self, points: Complexes, count: int) -> Complexes:
        """The positions of the `count` terminals nearest to each point, along a new first axis."""
        found = self._index.query(_as_pairs(points), min(count, self.n))[1]
        return self.z[np.moveaxis(found, -1, 0)]

    def steps(self, members: Ints) -> Floats:
        """The bottlenecks between neighbours in each sorted row: their sum joins the row."""
        return self.bottleneck[members[:, :-1], members[:, 1:]]

    def lune_is_empty(self, p: Complexes, q: Complexes) -> np.ndarray:
        """For each edge pq: is no terminal nearer to both ends than they are to each other?"""
        farther = np.maximum(np.abs(p[:, None] - self.z), np.abs(q[:, None] - self.z))
        return farther.min(axis=1) >= np.abs(p - q) - TIE


def _as_pairs(points: Complexes) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)
