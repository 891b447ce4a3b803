"""The shortest trees that join every terminal, with Steiner points and without."""

import math

from ..geometry import candidates
from ..network import Network
from ..plan import Tree
from ..settings import Settings
from ..step import Step
from .planner import Planner


def spanning_tree(network: Network) -> Tree:
    """The minimum spanning tree: the shortest network of straight links between terminals.

    >>> import badto_lite as bl
    >>> bl.spanning_tree(bl.Network([(0, 0), (1, 0), (1, 1), (0, 1)]))
    <Tree of 3 FSTs, length 3>
    """
    links = candidates(network, "mst")
    return Tree(network, links, math.fsum(link.length for link in links))


def steiner_tree(network: Network) -> Tree:
    """The Steiner minimum tree: the shortest network of all that joins the terminals. Exact.

    Raises InputError if the layout has too many nearly equal trees to search, as a large lattice
    has. The corners of a unit square take 1 + sqrt(3).

    >>> import badto_lite as bl
    >>> bl.steiner_tree(bl.Network([(0, 0), (1, 0), (1, 1), (0, 1)]))
    <Tree of 1 FSTs, length 2.73205>
    """
    pool = candidates(network, "steiner")
    # No link is longer than 1, normalised, so a reward of 2 makes every terminal worth joining.
    join_all = Settings(budget=len(network), alpha=2)
    planner = Planner(advises=False)  # no other pool is sure to hold the shortest tree
    fsts = planner.plan(Step(network.with_battery(0), join_all, pool)).fsts
    return Tree(network, fsts, math.fsum(fst.length for fst in fsts))
