"""The shortest trees that join every terminal, with Steiner points and without."""

import math

from .engines import solve
from .geometry import candidates
from .network import Network
from .plan import Tree
from .settings import Settings


def spanning_tree(network: Network) -> Tree:
    """The minimum spanning tree: the shortest network of straight links between terminals."""
    links = candidates(network, "mst")
    return Tree(network, links, math.fsum(link.length for link in links))


def steiner_tree(network: Network) -> Tree:
    """The Steiner minimum tree: the shortest network of all that joins the terminals. Exact."""
    pool = candidates(network, "steiner")
    # No link is longer than 1, normalised, so a reward of 2 makes every terminal worth joining.
    join_all = Settings(budget=len(network), alpha=2)
    fsts = solve(network.with_battery(0), join_all, pool, time_limit=None).fsts
    return Tree(network, fsts, math.fsum(fst.length for fst in fsts))
