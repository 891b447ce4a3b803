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

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..fst import FST
from ..network import Network
from ..progress import progress_bar
from .branches import Branches
from .closing import best_fsts, close
from .pairing import join, promising_pairs
from .pruning import short_cut_test, wedge_test
from .rivals import Rivals
from .site import Site

# Ties let branches multiply. These counts bound the memory and the time alike on every machine.
MAX_BRANCHES = 30_000  # in one generation
MAX_WORK = 400_000_000  # pairs tried, times the terminals in the largest branch

FEW = 60  # so few new branches do not repay a second round of tests


def full_steiner_trees(network: Network) -> list[FST]:
    """FSTs on three or more terminals that, with a minimum spanning tree's links, hold a shortest
    tree on the network. Smaller ones come first, and each lists its last terminal first."""
    site = Site(network)
    if site.n < 3:
        return []
    table, newest = Branches.terminals(site), 0  # the latest generation starts at `newest`
    rivals, closed, work = Rivals(site), [], 0
    with progress_bar("Growing Steiner trees") as bar:
        while newest < len(table):
            grown, count = [table], len(table)
            for pairs in promising_pairs(site, table, newest):
                new = _survivors(site, table, join(site, table, pairs), rivals)
                bar.update(len(new))
                if len(new):
                    closed.append(close(site, new, count))
                    rivals.add(closed[-1].members, closed[-1].length)
                    grown.append(new)
                    count += len(new)
                work += pairs.shape[1] * len(table.members)
                if count - len(table) > MAX_BRANCHES or work > MAX_WORK:
                    raise InputError(
                        f"These {len(network)} terminals have too many nearly equal Steiner trees "
                        "to search them all, as large regular grids do. Use the pool 'gabriel', "
                        "which has no Steiner points, or split the site."
                    )
            table, newest = Branches.concatenate(site, grown), len(table)
    if not any(len(part.root) for part in closed):
        return []
    fsts = best_fsts(network, site, table, closed, rivals)
    return sorted(fsts, key=lambda fst: (len(fst.terminals), sorted(fst.terminals)))


def _survivors(site: Site, table: Branches, new: Branches, rivals: Rivals) -> Branches:
    """What the tests leave of the new branches."""
    new = short_cut_test(site, table, new)
    if len(new) > FEW:
        new = replace(new, rival=np.minimum(new.rival, rivals.cost(new.members)))
        new = short_cut_test(site, table, new)
    return wedge_test(site, table, new)
