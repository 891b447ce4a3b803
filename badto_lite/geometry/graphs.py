"""Graphs of straight links between terminals. A position is the complex number x + iy."""

import numpy as np
from numpy.typing import NDArray

from ..network import Floats

Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.intp]
Link = tuple[int, int]


def as_complex(points: Floats) -> Complexes:
    """Rows (x, y) as the numbers x + iy."""
    return points @ np.array([1, 1j])


def prim(z: Complexes) -> tuple[Ints, Ints, Floats]:
    """Grow a minimum spanning tree from terminal 0, by Prim's method.

    Returns the terminals in the order in which they join, the terminal to which each one links,
    and that link's length (infinite for the first). Ties go to the lowest number.
    """
    distance = np.abs(z[:, None] - z)
    nearest, gap = np.zeros(len(z), np.intp), np.full(len(z), np.inf)
    order, lengths = [], []
    for _ in z:
        j = gap.argmin()
        order.append(j)
        lengths.append(gap[j])
        gap[j] = distance[:, j] = np.inf
        nearest[distance[j] < gap] = j
        np.minimum(gap, distance[j], out=gap)
    return np.array(order), nearest[order], np.array(lengths)


def spanning_links(z: Complexes) -> list[Link]:
    """The links of a minimum spanning tree, sorted."""
    order, parents, _ = prim(z)
    ends = zip(order[1:].tolist(), parents[1:].tolist(), strict=True)
    return sorted((min(j, k), max(j, k)) for j, k in ends)


def gabriel_links(z: Complexes) -> list[Link]:
    """The links that every other terminal sees at less than a right angle, sorted.

    A right angle up to rounding counts as one, so a lattice has no diagonals. Of the terminals at
    one position only the first takes part; the spanning tree's links join the others to it.
    """
    distinct = np.sort(np.unique(z, return_index=True)[1])
    bearing = np.exp(1j * np.angle(z[distinct, None] - z[distinct]))
    links = set(spanning_links(z))
    for j, terminal in enumerate(distinct.tolist()):
        cosine = (bearing[j + 1 :] * bearing[j].conj()).real  # a row per link, a column per witness
        cosine[:, j] = 1
        np.fill_diagonal(cosine[:, j + 1 :], 1)
        clear = cosine.min(axis=1) > 1e-7
        links.update((terminal, k) for k in distinct[j + 1 :][clear].tolist())
    return sorted(links)
