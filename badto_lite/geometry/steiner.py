"""Exact generation of the full Steiner trees (FSTs) that a shortest tree may need.

The method is that of Winter and Zachariasen, "Euclidean Steiner minimum trees: an improved exact
algorithm", Networks 30, 1997. It rests on one fact. If edges from a and b meet at 120 degrees at
a point s, then |as| + |bs| = |es|, where e is the third corner of an equilateral triangle on ab,
and the third edge at s continues the line from e. So e can stand in for both a and b, and by the
same step for a whole subtree, which we call a *branch*.

1. Every terminal is a branch (branches.py).
2. Two branches with no terminal in common make a new one, whose Steiner point lies somewhere on
   an arc between them (pairing.py).
3. Tests narrow that arc, by showing that any tree which used the rest of it could be shortened.
   Most arcs vanish, and their branches with them (pruning.py, rivals.py).
4. A branch and a terminal that lies beyond its arc make an FST (closing.py).

Steps 2 to 4 repeat, a generation at a time in NumPy arrays, until no new branch survives. Nothing
caps the size of an FST. Positions are complex numbers, so that a product is a rotation, and every
test lets a tie pass (site.py).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..fst import FST
from ..network import Network
from ..runtime.progress import progress_bar
from .branches import Branches
from .closing import Closed, best_fsts, close
from .pairing import join, promising_pairs
from .pruning import short_cut_test, wedge_test
from .rivals import Rivals
from .terrain import Site

# Ties let branches multiply. These counts bound the memory and the time alike on every machine.
MAX_BRANCHES = 30_000  # in one generation
MAX_WORK = 400_000_000  # pairs tried, times the terminals in the largest branch

FEW = 60  # so few new branches do not repay a second round of tests

# When to give up, from the number of terminals, each generation's branches so far, and the work.
Limit = Callable[[int, list[int], int], bool]


class Grown(NamedTuple):
    """Some FSTs, and whether those are all there are."""

    fsts: list[FST]
    complete: bool


def exhausted(n: int, sizes: list[int], work: int) -> bool:
    """The limit of the pool "steiner": about 40 s."""
    return sizes[-1] > MAX_BRANCHES or work > MAX_WORK


def hopeless(n: int, sizes: list[int], work: int) -> bool:
    """The limit of the default pool: `exhausted`, or plainly on the way there."""
    return exhausted(n, sizes, work) or (len(sizes) >= 6 and sizes[-1] > 22_000)


def ample(n: int, sizes: list[int], work: int) -> bool:
    """The limit of the pool "thinned". A random layout needs 30 to 50 branches per terminal."""
    return hopeless(n, sizes, work) or sum(sizes) > 1000 + 60 * n or work > 20_000 * n


LIMITS = ample, hopeless, exhausted  # each lets pass whatever those before it do


def full_steiner_trees(network: Network, limit: Limit = exhausted) -> Grown:
    """FSTs on three or more terminals that, with a minimum spanning tree's links, hold a shortest
    tree on the network. Smaller ones come first, and each lists its last terminal first.

    A search that `ample` cuts short gives the FSTs of the generations that it finished. At the
    other limits it gives none: they would be slow to sift, and no pool has a use for them.
    """
    site = Site(network)
    table, newest = Branches.terminals(site), 0  # the latest generation starts at `newest`
    rivals, work = Rivals(site), 0
    closed: list[Closed] = []
    sizes: list[int] = []

    def finished(complete: bool) -> Grown:
        if not any(len(part.root) for part in closed):
            return Grown([], complete)
        fsts = best_fsts(network, site, table, closed, rivals)
        return Grown(sorted(fsts, key=by_size), complete)

    with progress_bar("Growing Steiner trees") as bar:
        while site.n >= 3 and newest < len(table):
            grown, closing = [table], []
            sizes.append(0)
            for pairs in promising_pairs(site, table, newest):
                new = _survivors(site, table, join(site, table, pairs), rivals)
                bar.update(len(new))
                if len(new):
                    closing.append(close(site, new, len(table) + sizes[-1]))
                    rivals.add(closing[-1].members, closing[-1].length)
                    grown.append(new)
                    sizes[-1] += len(new)
                work += pairs.shape[1] * len(table.members)
                if limit(len(network), sizes, work):
                    return finished(complete=False) if limit is ample else Grown([], False)
            table, newest = Branches.concatenate(site, grown), len(table)
            closed += closing
    return finished(complete=True)


def by_size(fst: FST) -> tuple[int, list[int]]:
    """The order of a pool: links first, then larger FSTs, each size by its terminals."""
    return len(fst.terminals), sorted(fst.terminals)


def _survivors(site: Site, table: Branches, new: Branches, rivals: Rivals) -> Branches:
    """What the tests leave of the new branches."""
    new = short_cut_test(site, table, new)
    if len(new) > FEW:
        new = replace(new, rival=np.minimum(new.rival, rivals.cost(new.members)))
        new = short_cut_test(site, table, new)
    return wedge_test(site, table, new)
