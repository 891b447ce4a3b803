"""From branches to FSTs: end a stem at a terminal, and test the tree whole."""

from typing import NamedTuple

import numpy as np

from ..fst import FST
from ..network import Floats, Network
from .branches import TURN, Branches, along, wrap
from .graphs import Bools, Complexes, Ints
from .rivals import Rivals
from .terrain import SHORTEST_EDGE, TIE, Site, shortest_per_set


class Closed(NamedTuple):
    """FSTs in brief: the stem of each `branch` ends at the terminal `root`."""

    branch: Ints
    root: Ints
    members: Ints
    length: Floats


class _Edges(NamedTuple):
    """The edges of many FSTs. Each is the stem of `branch`, from its junction `start` to `end`."""

    fst: Ints
    branch: Ints
    parent: Ints  # the branch whose junction is `end`, or else the root
    start: Complexes
    end: Complexes


def close(site: Site, new: Branches, first: int) -> Closed:
    """The FSTs that end the stems of `new`, whose branches are numbered from `first`.

    Any of an FST's terminals could be its root. Only the last in the network is, to meet it once.
    """
    last = np.append(site.labels, -1)[new.members].max(axis=0)
    root, i = (site.labels[:, None] > last).nonzero()
    ray = site.z[root] - new.apex[i]
    on_arc = np.abs(wrap(np.angle(ray) - new.heading[i])) <= new.spread[i]
    root, i, ray = root[on_arc], i[on_arc], ray[on_arc]
    length = np.abs(ray)
    stem = length - along(new.diameter[i], np.exp(1j * np.angle(ray)))
    longest = np.minimum(new.reach[i], site.bottleneck[root, new.members[:, i]].min(axis=0))
    fits = (stem > SHORTEST_EDGE) & (stem <= longest + TIE)
    root, i = root[fits], i[fits]
    members = np.sort(np.vstack([new.members[:, i], root]), axis=0)
    return Closed(first + i, root, members, length[fits])


def best_fsts(
    network: Network, site: Site, table: Branches, closed: list[Closed], rivals: Rivals
) -> list[FST]:
    """The shortest FST on each set of terminals, if it passes every test."""
    branches = np.concatenate([part.branch for part in closed])
    roots = np.concatenate([part.root for part in closed])
    members = site.side_by_side([part.members for part in closed])
    lengths = np.concatenate([part.length for part in closed])
    best = shortest_per_set(members, lengths)
    found = Closed(branches[best], roots[best], members[:, best], lengths[best])
    edges = _unfold(site, table, found)
    sound = _beats_rivals(site, found, rivals)
    sound[edges.fst[_too_long(site, table, found, edges)]] = False

    rows: dict[int, list[tuple[int, int, complex]]] = {i: [] for i in sound.nonzero()[0].tolist()}
    columns = (column[sound[edges.fst]].tolist() for column in edges[:4])
    for i, branch, parent, start in zip(*columns, strict=True):
        rows[i].append((branch, parent, start))
    return [_fst(network, site, float(found.length[i]), stems) for i, stems in rows.items()]


def _unfold(site: Site, table: Branches, found: Closed) -> _Edges:
    """Melzak's construction: place the junctions level by level, outwards from the roots."""
    fst, branch, parent = np.arange(len(found.root)), found.branch, found.root
    end, levels = site.z[found.root], []
    u = np.exp(1j * np.angle(end - table.apex[branch]))
    while True:
        start = table.apex[branch] + u * along(table.diameter[branch], u)
        levels.append((fst, branch, parent, start, end))
        forks = (branch >= site.n).nonzero()[0]
        if not len(forks):
            return _Edges(*map(np.concatenate, zip(*levels, strict=True)))
        twice = np.concatenate([forks, forks])
        fst, parent, end = fst[twice], branch[twice], start[twice]
        branch, u = table.children[:, branch[forks]].ravel(), (u[forks] * TURN).ravel()


def _too_long(site: Site, table: Branches, found: Closed, edges: _Edges) -> Bools:
    """Is each edge longer than a bottleneck across it, or is there a terminal in its lune?"""
    members = found.members[:, edges.fst]
    behind = site.holds(table.members[:, edges.branch])[members, np.arange(len(edges.fst))]
    z = site.z[site.nearest((edges.start + edges.end) / 2, 8)]
    lune = np.maximum(np.abs(z - edges.start), np.abs(z - edges.end)).min(axis=0)
    return np.abs(edges.end - edges.start) > np.minimum(lune, site.across(members, behind)) + TIE


def _beats_rivals(site: Site, found: Closed, rivals: Rivals) -> Bools:
    """Is each FST shorter than the other ways that we know to join its terminals?

    Bottleneck prices assume that every terminal is joined, which a budget may not allow. So the
    FSTs on three terminals, which are few and the most useful, need only beat two straight links.
    """
    corners = site.z[found.members[:3]]
    sides = np.abs(corners - corners[[1, 2, 0]])
    cost = sides.sum(axis=0) - sides.max(axis=0)
    larger = (found.members[3:] < site.n).any(axis=0)
    cost[larger] = rivals.cost(found.members[:, larger], smaller_only=True)
    return found.length < cost - TIE


def _fst(network: Network, site: Site, length: float, stems: list[tuple[int, int, complex]]) -> FST:
    """An FST in the network's own numbers and units, from (branch, parent, junction) per edge."""
    leaves = [stems[0][1], *(branch for branch, _, _ in stems if branch < site.n)]
    forks = {branch: start * site.scale for branch, _, start in stems if branch >= site.n}
    index = {branch: i for i, branch in enumerate([*leaves, *forks])}
    terminals = site.labels[leaves]
    x, y = network.points[0].tolist()
    steiner_points = ((x + point.real, y + point.imag) for point in forks.values())
    return FST(
        tuple(terminals.tolist()),
        length * site.scale,
        (*map(tuple, network.points[terminals].tolist()), *steiner_points),
        tuple((index[parent], index[branch]) for branch, parent, _ in stems),
    )
