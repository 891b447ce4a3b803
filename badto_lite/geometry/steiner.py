"""Exact generation of full Steiner trees."""

from collections import defaultdict

import numpy as np

from ..fst import FST
from .branches import TURN, Branches, join, pairs, stack, wrap
from .site import SHORTEST_EDGE, TIE, Site

LOG = []


def full_steiner_trees(network):
    site = Site(network)
    if site.n < 3:
        return []
    t = Branches.leaves(site)
    sizes = np.ones(site.n, int)
    waiting = defaultdict(list)
    start = 0
    found = []
    LOG.clear()
    for size in range(2, site.n):
        fresh, every = np.arange(start, len(t)), np.arange(len(t))
        p = np.hstack([pairs(site, t, fresh, every), pairs(site, t, every[:start], fresh)])
        total = sizes[p].sum(axis=0)
        for k in np.unique(total):
            waiting[k].append(p[:, total == k])
        start = len(t)
        if not waiting:
            break
        if size not in waiting:
            continue
        p = np.hstack(waiting.pop(size))
        new = stack([join(site, t, p[:, i : i + 20000], size) for i in range(0, p.shape[1], 20000)], site.n)
        LOG.append((size, p.shape[1], len(new)))
        t = stack([t, new], site.n)
        sizes = np.append(sizes, np.full(len(new), size))
        found += close(network, site, t, new, start)
        if len(t) > 60000:
            raise MemoryError
    return sorted(found, key=lambda f: (len(f.terminals), f.terminals))


def close(network, site, t, new, start):
    ray = site.z[:, None] - new.apex
    ok = abs(wrap(np.angle(ray) - (new.low + new.high) / 2)) <= (new.high - new.low) / 2
    root, i = np.nonzero(ok & (site.labels[:, None] > site.labels[new.members].max(axis=0)))
    ray = ray[root, i]
    length = abs(ray)
    u = ray / length
    members = np.sort(np.vstack([new.members[:, i], root]), axis=0).T
    stem = length - (new.diameter[i] * u.conj()).real
    ok = (stem > SHORTEST_EDGE) & ((length < site.steps(members).sum(axis=1) - TIE) | (members.shape[1] == 3))
    best = {}
    for c in np.flatnonzero(ok)[np.argsort(length[ok], kind="stable")]:
        best.setdefault(members[c].tobytes(), c)
    out = []
    for c in best.values():
        k = members.shape[1]
        terms, pts, edges, cuts = [root[c]], [], [], []

        def walk(row, u, parent):
            first = len(terms)
            if row < site.n:
                edges.append((parent, len(terms)))
                terms.append(row)
            else:
                me = k + len(pts)
                edges.append((parent, me))
                pts.append(t.apex[row] + u * (t.diameter[row] * u.conjugate()).real)
                e = len(edges)
                for child, turn in zip(t.children[:, row], TURN[:, 0]):
                    walk(child, u * turn, me)
            cuts.append((parent, first if row < site.n else me, first, len(terms)))

        walk(start + i[c], u[c], 0)
        P = np.array([*site.z[terms], *pts])
        p, q = P[np.array(edges).T]
        if not site.lune_is_empty(p, q).all():
            continue
        B = site.bottleneck[np.ix_(terms, terms)]
        if any(abs(P[a] - P[b]) > np.delete(B[f:l], np.s_[f:l], axis=1).min() + TIE for a, b, f, l in cuts):
            continue
        labels = site.labels[terms]
        S = [site.origin + site.scale * complex(x) for x in pts]
        out.append(FST(tuple(labels.tolist()), float(length[c] * site.scale), (*map(tuple, network.points[labels].tolist()), *((x.real, x.imag) for x in S)), tuple(edges)))
    return out
