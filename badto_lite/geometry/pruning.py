"""Tests that narrow a branch's arc to the directions in which it may serve a shortest tree."""

from dataclasses import replace

import numpy as np

from ..network import Floats
from .branches import SIXTY, TURN, Branches, along
from .terrain import TIE, Site

WITNESSES = 4  # terminals near the junction that are asked for a short cut


def short_cut_test(site: Site, table: Branches, new: Branches) -> Branches:
    """Cut off the ends of each arc where taking out a part and mending the tree would shorten it.

    A *bridge* runs straight from the junction to a witness, and on by bottleneck links to a child.
    If that child is cut off, one of those links mends the tree, so the longest is the price.
    """
    witnesses = site.nearest(new.junction(np.exp(1j * new.heading)), WITNESSES)
    # The axes are: witness, end of the arc, child, branch.
    z = site.z[witnesses][:, None, None]
    u = np.exp(1j * np.array([[new.low], [new.high]]))
    corners, diameters, v = table.apex[new.children], table.diameter[new.children], u * TURN
    junction, chords = new.junction(u), along(diameters, v)
    stem = along(junction - corners, v) - chords

    to_junction = np.abs(z - junction)
    to_child = site.bottleneck[witnesses[:, None, None], table.members[:, new.children]].min(axis=1)
    bridge = np.maximum(to_junction, to_child[:, None])
    lune = np.maximum(to_junction, np.abs(z - (corners + v * chords)))
    # With its stem, a child that is longer than its rival may as well go too.
    removed = stem + np.maximum(chords.min(axis=0) - table.rival[new.children], 0)
    one_child = np.concatenate([stem - lune, removed - bridge, [removed - new.bottleneck]])
    both = along(new.diameter, u) - new.rival - bridge.min(axis=2, keepdims=True)

    width = new.high - new.low
    sag = np.maximum(np.abs(new.diameter), np.abs(diameters).max(axis=0)) * width**2
    lost = width * np.maximum(_losing_share(one_child, sag), _losing_share(both, sag))
    return new.narrowed(new.low + lost[0], new.high - lost[1])


def _losing_share(savings: Floats, sag: Floats) -> Floats:
    """From each end of an arc, the share of it on which one of the savings is sure to be positive.

    Savings are known at the ends only. At a share x of the way, the circles' curvature lets one
    fall at most `sag` x (1 - x) below the straight line between its ends: find that bound's zero.
    """
    test, end, child, branch = where = np.unravel_index(
        (savings > TIE).ravel().nonzero()[0], savings.shape
    )
    here, there, sag = (
        savings[where] - TIE,
        savings[test, 1 - end, child, branch] - TIE,
        sag[branch],
    )
    fall = here - there + sag
    discriminant = fall**2 - 4 * sag * here
    has_zero = (discriminant >= 0) & (fall > 0)
    share = np.full(len(here), np.inf)
    np.divide(2 * here, fall + np.sqrt(np.abs(discriminant)), out=share, where=has_zero)
    most = np.zeros(2 * savings.shape[-1])
    np.maximum.at(most, end * savings.shape[-1] + branch, np.minimum(share, 2))
    return most.reshape(2, -1)


def wedge_test(site: Site, table: Branches, new: Branches) -> Branches:
    """Keep the directions in which the stem has somewhere to lead, and bound its length.

    From the stem, a path that zigzags between two directions must end at a terminal. So there is
    one in the 60 degree wedge to the left of the stem, and one in the wedge to the right. The
    stem cannot be longer than the distance to any of them, or its lune would hold that terminal.
    """
    heading, spread = new.heading, new.spread
    u, z = np.exp(1j * heading), site.z[:, None]
    # The turns of the stem that bring each terminal onto it, and onto the wedges' outer sides.
    ahead = np.angle((z - new.apex) * u.conj())
    left = np.angle((z - table.apex[new.children[0]]) * u.conj()) - SIXTY
    right = np.angle((z - table.apex[new.children[1]]) * u.conj()) + SIXTY

    always = (left <= -spread) & (right >= spread) & (np.abs(ahead) < SIXTY)
    nearest = np.where(always, np.abs(z - new.junction(u)), np.inf).min(axis=0)
    new = replace(new, reach=np.minimum(new.reach, nearest + np.abs(new.diameter) * spread))

    outside, slack = ~site.holds(new.members)[:-1], TIE / np.abs(new.diameter)
    low, high = -spread, spread
    for start, end in (left, ahead), (ahead, right):
        in_wedge = outside & (np.maximum(start, low) <= np.minimum(end, high) + slack)
        low = np.maximum(low, np.where(in_wedge, start, np.inf).min(axis=0) - slack)
        high = np.minimum(high, np.where(in_wedge, end, -np.inf).max(axis=0) + slack)
    return new.narrowed(heading + low, heading + high)
