"""The kinds of pool, and a cache of the latest ones."""

from functools import lru_cache

import numpy as np

from ..errors import one_of
from ..fst import FST, Pool
from ..network import Network, check_network
from .graphs import as_complex, gabriel_links, spanning_links
from .steiner import full_steiner_trees

KINDS = ("steiner", "mst", "gabriel", "steiner+gabriel")


def candidates(network: Network, kind: str = "steiner") -> Pool:
    """The FSTs from which plans for `network` are built.

    - "mst": the links of a minimum spanning tree.
    - "steiner": those, and enough larger FSTs to hold a shortest tree on all the terminals.
    - "gabriel": every link whose circle, with the link as diameter, has no other terminal in or
      on it. These include the minimum spanning tree.
    - "steiner+gabriel": both.

    Links come first, then larger FSTs by size; no two join the same terminals. Terminals at one
    position are joined to the first of them at length zero. The pool depends on the positions
    alone, and is reused while they stay the same. On a layout with too many ties to search, such
    as a large lattice, the two Steiner kinds raise InputError.
    """
    check_network(network)
    return _pool(network.points.tobytes(), one_of("kind", kind, KINDS))


@lru_cache(maxsize=64)
def _pool(positions: bytes, kind: str) -> Pool:
    network = Network(np.frombuffer(positions).reshape(-1, 2))
    if kind == "steiner+gabriel":
        larger = (fst for fst in _pool(positions, "steiner") if fst.steiner_points)
        return (*_pool(positions, "gabriel"), *larger)
    if kind == "steiner":
        return (*_pool(positions, "mst"), *full_steiner_trees(network))
    links = spanning_links if kind == "mst" else gabriel_links
    return tuple(FST.between(network, j, k) for j, k in links(as_complex(network.points)))
