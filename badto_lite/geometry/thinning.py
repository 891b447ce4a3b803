"""The pool "thinned": gather more pieces than "steiner" has, and keep what a diagram can take."""

import math
from collections.abc import Iterable
from itertools import combinations

import numpy as np
from scipy.spatial import Delaunay, QhullError

from ..fst import FST, Pool
from ..network import Network
from .branches import TURN, along
from .steiner import by_size
from .terrain import SHORTEST_EDGE, Site
from .width import joined, least_degree

WIDTH = 5  # one more makes a diagram about five times as large
# A budget leaves terminals out, and the best tree on the rest may need a piece that reaches past
# one. For want of it a plan can lose a terminal, which matters where there are only this many.
FEW_TERMINALS = 15
FLAT = 1e-7  # a triangle this much wider than high is three terminals in line, up to rounding


def thin(network: Network, narrow: Pool, pieces: Iterable[FST]) -> Pool:
    """The pool `narrow`, and each of the `pieces` that leaves the width at most WIDTH.

    Pieces are tried in the order of their length per link made. Of those on the same terminals,
    only the first that is given counts.
    """
    distinct: dict[frozenset[int], FST] = {}
    for fst in (*narrow, *pieces):
        distinct.setdefault(frozenset(fst.terminals), fst)
    unit = network.diagonal or 1.0

    def merit(fst: FST) -> tuple[float, list[int]]:
        # Rounded, so that a lattice's equal pieces come row by row, and not as rounding has it.
        return round(fst.length / unit / (len(fst.terminals) - 1), 9), sorted(fst.terminals)

    kept = list(narrow)
    graph = joined({}, (fst.terminals for fst in narrow))
    for fst in sorted(list(distinct.values())[len(narrow) :], key=merit):
        wider = joined(graph, [fst.terminals])
        if wider == graph or least_degree(wider, WIDTH):
            graph = wider
            kept.append(fst)
    return tuple(sorted(kept, key=by_size))


def delaunay_pieces(network: Network) -> list[FST]:
    """The sides of the Delaunay triangles, and the FST of each triangle that has one."""
    site = Site(network)
    try:
        triangles = Delaunay(np.column_stack([site.z.real, site.z.imag])).simplices
    except QhullError:  # fewer than three positions, or all in line
        return []
    return _pieces(network, site, triangles.tolist())


def all_small_pieces(network: Network) -> list[FST]:
    """The sides and FSTs of all triangles of terminals, Delaunay's or not."""
    site = Site(network)
    return _pieces(network, site, map(list, combinations(range(site.n), 3)))


def _pieces(network: Network, site: Site, triangles: Iterable[list[int]]) -> list[FST]:
    pieces = []
    for corners in triangles:
        a, b, c = site.z[corners].tolist()
        twice_area = ((b - a).conjugate() * (c - a)).imag
        if twice_area < 0:  # clockwise
            b, c, twice_area = c, b, -twice_area
        if twice_area <= FLAT * max(abs(a - b), abs(b - c), abs(c - a)) ** 2:
            continue
        terminals = sorted(site.labels[corners].tolist())
        pieces += [FST.between(network, j, k) for j, k in combinations(terminals, 2)]
        if (junction := _junction(a, b, c)) is not None:
            terminals.reverse()  # the last comes first, as in the Steiner pool
            x, y = (
                network.points[0] + site.scale * np.array([junction.real, junction.imag])
            ).tolist()
            points = (*map(tuple, network.points[terminals].tolist()), (x, y))
            length = site.scale * math.fsum(abs(corner - junction) for corner in (a, b, c))
            pieces.append(FST(tuple(terminals), length, points, ((0, 3), (3, 1), (3, 2))))
    return pieces


def _junction(a: complex, b: complex, c: complex) -> complex | None:
    """The point that sees each side of an anticlockwise triangle at 120 degrees, if any does.

    The tree is as long as the line from a corner to the apex of the equilateral triangle on the
    far side. Each of the three such lines runs through the junction, and gives one arm's length.
    """
    corners = np.array([a, b, c])
    after, before = np.roll(corners, -1), np.roll(corners, 1)
    lines = after + (before - after) * TURN[1] - corners
    length = abs(lines[0])
    # The other two corners lie 60 degrees off the line, beyond the junction by half their arms.
    arms = (along(after + before - 2 * corners, lines / length) - length / 2) / 1.5
    return complex(a + arms[0] * lines[0] / length) if arms.min() > SHORTEST_EDGE else None
