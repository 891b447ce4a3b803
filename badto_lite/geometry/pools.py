"""The kinds of pool, and a cache of the latest ones."""

from functools import lru_cache

import numpy as np

from ..errors import InputError, notify, one_of
from ..fst import FST, Pool
from ..network import Network, check_network
from .graphs import as_complex, gabriel_links, spanning_links
from .steiner import LIMITS, Grown, Limit, ample, exhausted, full_steiner_trees, hopeless
from .thinning import FEW_TERMINALS, all_small_pieces, delaunay_pieces, thin

KINDS = ("steiner", "mst", "gabriel", "steiner+gabriel", "thinned")


def candidates(network: Network, kind: str = "steiner") -> Pool:
    """Make a pool: the FSTs from which plans for `network` are built.

    Parameters
    ----------
    network : Network
        Only its positions matter. The pool is reused while they stay the same.
    kind : str, default "steiner"
        - "mst": the links of a minimum spanning tree.
        - "steiner": those, and enough larger FSTs to hold a shortest tree on all the terminals.
        - "gabriel": every link whose circle, with the link as diameter, has no other terminal in
          or on it. These include the minimum spanning tree.
        - "steiner+gabriel": both.
        - "thinned": the best of both and of the Delaunay triangles' sides and FSTs, as many as
          leave the pool narrow enough for the diagram engine; on up to 15 terminals, other
          triangles fill any room that is left. It holds the minimum spanning tree, can be made
          for any network, and is the quick choice for a site in regular rows.

    Returns
    -------
    tuple of FST
        Links come first, then larger FSTs by size; no two join the same terminals. Terminals at
        one position are joined to the first of them at length zero.

    Raises
    ------
    InputError
        If `kind` is unknown, or if it is "steiner" or "steiner+gabriel" and the layout has too
        many ties to search, as a lattice of 8 x 8 has.

    Examples
    --------
    >>> import badto_lite as bl
    >>> triangle = bl.Network([(0, 0), (4, 0), (0, 3)])
    >>> bl.candidates(triangle, "mst")
    (FST(terminals=(0, 1), length=4), FST(terminals=(0, 2), length=3))
    >>> bl.candidates(triangle, "thinned")[2:]
    (FST(terminals=(1, 2), length=5), FST(terminals=(2, 1, 0), length=6.766))
    """
    check_network(network)
    return _pool(network.points.tobytes(), one_of("kind", kind, KINDS))


def default_kind(network: Network) -> str:
    """The paper's kind of pool, "steiner"; or "thinned" where that is out of reach."""
    check_network(network)
    return "steiner" if steiner_fsts(network, hopeless).complete else "thinned"


def default_pool(network: Network) -> Pool:
    """The pool for a caller who names none: of the `default_kind`, with a Notice if "thinned"."""
    if (kind := default_kind(network)) != "steiner":
        notify(
            f'{_too_many_ties(network)} The pool "thinned" stands in for "steiner"; '
            'pass pool="thinned" to go straight to it.'
        )
    return candidates(network, kind)


def steiner_fsts(network: Network, limit: Limit) -> Grown:
    """`full_steiner_trees`, remembered. A search that came to its end serves the later limits."""
    searches = _searches(network.points.tobytes())
    if limit not in searches:
        earlier = (searches[other] for other in LIMITS[: LIMITS.index(limit)] if other in searches)
        complete = next((grown for grown in earlier if grown.complete), None)
        searches[limit] = complete or full_steiner_trees(network, limit)
    return searches[limit]


@lru_cache(maxsize=64)
def _searches(positions: bytes) -> dict[Limit, Grown]:
    return {}


@lru_cache(maxsize=64)
def _pool(positions: bytes, kind: str) -> Pool:
    network = Network(np.frombuffer(positions).reshape(-1, 2))
    if kind == "thinned":
        larger = steiner_fsts(network, ample).fsts
        pieces = *larger, *_pool(positions, "gabriel"), *delaunay_pieces(network)
        pool = thin(network, _pool(positions, "mst"), pieces)
        is_small = len(network) <= FEW_TERMINALS
        return thin(network, pool, all_small_pieces(network)) if is_small else pool
    if kind in ("steiner", "steiner+gabriel"):
        larger, complete = steiner_fsts(network, exhausted)
        if not complete:
            raise InputError(
                f"{_too_many_ties(network)} Use the pool 'thinned', which suits any layout, or "
                "'gabriel', which has no Steiner points."
            )
        return (*_pool(positions, "mst" if kind == "steiner" else "gabriel"), *larger)
    links = spanning_links if kind == "mst" else gabriel_links
    return tuple(FST.between(network, j, k) for j, k in links(as_complex(network.points)))


def _too_many_ties(network: Network) -> str:
    return (
        f"These {len(network)} terminals have too many nearly equal Steiner trees to search them "
        "all, as large regular grids do."
    )
