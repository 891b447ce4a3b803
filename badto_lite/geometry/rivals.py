"""Upper bounds on the cost of joining a set of terminals, from the FSTs found so far."""

import numpy as np

from ..network import Floats
from .graphs import Ints
from .terrain import Site, shortest_per_set

BLOCK = 1000  # FSTs looked up at once: tight clusters make enough of them to fill a gigabyte


class Rivals:
    """The FSTs that beat bottleneck prices, best first, and greedy trees made of them.

    No part of a shortest tree is longer than a rival that could take its place.
    """

    def __init__(self, site: Site) -> None:
        self.site = site
        self.members: Ints = np.zeros((3, 0), np.intp)
        self.lengths: Floats = np.zeros(0)

    def add(self, members: Ints, lengths: Floats) -> None:
        """Take in more FSTs."""
        members = self.site.side_by_side([self.members, members])
        lengths = np.append(self.lengths, lengths)
        ratio = lengths / self.site.steps(members).sum(axis=0)
        kept = shortest_per_set(members, lengths)
        kept = kept[ratio[kept] < 1]
        order = kept[np.argsort(ratio[kept], kind="stable")]
        self.members, self.lengths = members[:, order], lengths[order]

    def cost(self, sets: Ints, smaller_only: bool = False) -> Floats:
        """For each set, the length of a tree on it, made as Kruskal would make it: the best FSTs
        that close no cycle, and then the cheapest bottleneck links. With `smaller_only`, an FST
        on the whole set does not count."""
        sets, original = np.unique(sets, axis=1, return_inverse=True)
        site, (size, count) = self.site, sets.shape
        each, holds = np.arange(count), site.holds(sets)
        # List the FSTs that lie within each set, and which of its members they touch.
        inside = [
            first * count + np.flatnonzero(holds[self.members[:3, first:][:, :BLOCK]].all(axis=0))
            for first in range(0, len(self.lengths) + 1, BLOCK)
        ]
        fst, owner = np.divmod(np.concatenate(inside), count)
        within = holds[self.members[:, fst], owner].all(axis=0)
        if smaller_only:
            within &= (self.members < site.n).sum(axis=0)[fst] < (sets < site.n).sum(axis=0)[owner]
        fst, owner = fst[within], owner[within]
        touches = site.holds(self.members)[sets[:, owner], fst] & (sets[:, owner] < site.n)

        total = np.zeros(count)
        group = np.tile(np.arange(size)[:, None], count)  # members of one group are joined
        while len(fst):
            served, best = np.unique(owner, return_index=True)
            total[served] += self.lengths[fst[best]]
            member, i = touches[:, best].nonzero()
            touched = np.zeros((size, count), bool)
            touched[group[member, served[i]], served[i]] = True
            merged = touched[group, each]
            group = np.where(merged, touched.argmax(axis=0), group)
            no_cycle = np.flatnonzero((merged.take(owner, axis=1) & touches).sum(axis=0) < 2)
            fst, owner, touches = fst[no_cycle], owner[no_cycle], touches.take(no_cycle, axis=1)

        steps = site.steps(sets)
        for step in steps.argsort(axis=0, kind="stable"):
            a, b = group[step, each], group[step + 1, each]
            total += steps[step, each] * (a != b)
            group = np.where(group == a, b, group)
        return np.minimum(total, steps.sum(axis=0))[original.ravel()]
