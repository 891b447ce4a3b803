"""New branches from pairs of old ones: first a quick sieve, then the exact geometry."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..network import Floats
from .branches import SIDE, SIXTY, TURN, Branches, along, wrap
from .graphs import Ints
from .terrain import SHORTEST_EDGE, TIE, Site

BLOCK = 64  # branches that look for partners together
PARTNERS = 768  # tried at once; more would wake BLAS's threads, at a loss
BATCH = 20_000  # pairs that are joined together
SIN_60 = np.sin(SIXTY)


def promising_pairs(site: Site, table: Branches, newest: int) -> Iterator[Ints]:
    """Batches of pairs whose stems may meet at 120 degrees. One of each is `newest` or later."""
    if newest == 0:
        near = np.abs(site.z[:, None] - site.z) <= 2 * SIN_60 * (site.bottleneck[:-1, :-1] + TIE)
        np.fill_diagonal(near, False)
        return _in_batches([np.array(near.nonzero())])
    return _in_batches(_sieve(table, newest))


def join(site: Site, table: Branches, pairs: Ints) -> Branches:
    """The branches that `pairs` make, where they share no terminal and the geometry allows.

    Each child's stem must keep to its own arc and meet the new junction going forwards (the
    projection test), and must be no longer than the bottleneck between the two children.
    """
    corners = table.apex[pairs]
    base = corners[1] - corners[0]
    apex = corners[0] + base * TURN[0]
    diameter = -1j * base / SIN_60
    # With the new stem in direction u, the children's stems are `along(stems, u)` long.
    stems = (apex - corners - table.diameter[pairs]) * TURN.conj() + diameter / 2

    middle = np.angle(diameter)  # the whole arc spans 30 degrees on either side
    own, spread = wrap(table.heading[pairs] - SIDE * SIXTY - middle), table.spread[pairs]
    forwards = np.angle(stems * diameter.conj())
    leeway = np.pi / 2 - SHORTEST_EDGE / (np.abs(stems) + TIE)
    low = middle + np.maximum(own - spread, forwards - leeway).max(axis=0, initial=-SIXTY / 2)
    high = middle + np.minimum(own + spread, forwards + leeway).min(axis=0, initial=SIXTY / 2)

    i = (low <= high).nonzero()[0]
    pairs, low, high = pairs[:, i], low[i], high[i]
    # Sort the members of both children together, with a last bit that says whose they were.
    first, second = 2 * table.members[:, pairs[0]], 2 * table.members[:, pairs[1]] + 1
    tagged = np.sort(np.concatenate([first, second]), axis=0)
    members = site.trimmed(tagged >> 1)
    bottleneck = site.across(members, (tagged[: len(members)] & 1).astype(bool))
    rival = np.minimum(site.steps(members).sum(axis=0), table.rival[pairs].sum(axis=0) + bottleneck)
    reach = np.full(len(i), site.longest_link)
    new = Branches(apex[i], diameter[i], low, high, pairs, members, bottleneck, rival, reach)

    # A stem's length is concave in the angle, so it is above the line between its two ends.
    at_ends = along(stems[:, i], np.exp(1j * np.array([[low], [high]])))
    excess = at_ends - np.minimum(bottleneck, table.reach[pairs]) - TIE
    lost = (high - low) * _share_too_long(excess).max(axis=1)  # at each end, by the worse child
    alive = (bottleneck > 0) & (excess <= 0).any(axis=0).all(axis=0)
    return new.narrowed(low + lost[0], np.where(alive, high - lost[1], -np.inf))


def _share_too_long(excess: Floats) -> Floats:
    """From each end of an arc, the share of it on which the line between two excesses is above 0.

    A stem that is 1 too long at the low end, and has 3 to spare at the high end, is too long for
    the first 1 / (1 + 3) of the way at least. So the low end loses 0.25, and the high end nothing.
    """
    over_here, spare_there = np.maximum(excess, 0), np.maximum(-excess[::-1], 0)
    return over_here / (over_here + spare_there + 1e-300)  # 0, where both are 0


def _sieve(table: Branches, newest: int) -> Iterator[Ints]:
    """For each of the newest branches, the partners that point the right way and lie within its
    borders. Branches of like heading go together, as they share a short list of partners."""
    heading, spread = wrap(table.heading), table.spread
    junction = table.junction(np.exp(1j * heading))
    play = np.abs(table.diameter) * spread + TIE  # how far the junction can move from there
    traits = np.array([junction.real, junction.imag, np.ones(len(table)), table.reach, play])
    rows = newest + np.argsort(heading[newest:], kind="stable")
    lows, highs = heading[rows] - spread[rows], heading[rows] + spread[rows]
    # Two of the newest branches would find each other twice, so only the first child looks.
    for side, others in (1, len(table)), (-1, newest):
        borders = _borders(table, rows, side)
        wanted = heading[:others] + side * 2 * SIXTY  # the heading that suits each partner
        for start in range(0, len(rows), BLOCK):
            block = slice(start, start + BLOCK)
            low, high = lows[block].min(), highs[block].max()
            aside = np.abs(wrap(wanted - (low + high) / 2))
            shortlist = (aside <= (high - low) / 2 + spread[:others]).nonzero()[0]
            for first in range(0, len(shortlist), PARTNERS):
                partners = shortlist[first : first + PARTNERS]
                inside = (borders[:, block] @ traits[:, partners] >= 0).all(axis=0)
                i, j = np.divmod(inside.ravel().nonzero()[0], len(partners))
                a, b = rows[start + i], partners[j]
                suits = np.abs(wrap(wanted[b] - heading[a])) <= spread[a] + spread[b]
                yield np.array([a[suits], b[suits]])[::side]


def _borders(table: Branches, rows: Ints, side: int) -> Floats:
    """Four inequalities per branch, as weights on a partner's traits: the partner's stem is from
    zero to its reach long, and so is the branch's own.

    Each length is the distance of the partner's junction from a line, over sin 60. As the branch
    turns, that line swings about an apex, so the two ends of the arc give the extremes.
    """
    early, late = np.exp(1j * np.array([table.low[rows], table.high[rows]]))[::side]
    apex, child = table.apex[rows], table.apex[table.children[(1 - side) // 2, rows]]
    turn = np.exp(1j * side * SIXTY)
    normal = 1j * side * np.array([early, -late, -late * turn, early * turn])
    offset = -along(np.array([apex, apex, child, child]), normal)
    offset[3] += SIN_60 * table.reach[rows]
    partner_reach = np.zeros_like(offset)
    partner_reach[1] = SIN_60
    return np.stack([normal.real, normal.imag, offset, partner_reach, np.ones_like(offset)], -1)


def _in_batches(parts: Iterable[Ints]) -> Iterator[Ints]:
    """The same pairs, in batches large enough for NumPy and small enough for the memory."""
    waiting = np.zeros((2, 0), np.intp)
    for part in parts:
        waiting = np.concatenate([waiting, part], axis=1)
        while waiting.shape[1] >= BATCH:
            yield waiting[:, :BATCH]
            waiting = waiting[:, BATCH:]
    if waiting.size:
        yield waiting
