"""Branches: the subtrees from which FSTs grow, many at a time."""

from dataclasses import dataclass

import numpy as np

from ..network import Floats
from .graphs import Complexes, Ints
from .site import SHORTEST_EDGE, TIE, Site

SIXTY = np.pi / 3
TURN = np.exp(1j * SIXTY * np.array([[1], [-1]]))  # from a stem's direction to its children's


@dataclass
class Branches:
    """A table of branches. The last axis of every field runs over them."""

    apex: Complexes
    diameter: Complexes
    low: Floats
    high: Floats
    children: Ints
    members: Ints
    bottleneck: Floats
    joined: Floats

    @classmethod
    def leaves(cls, site: Site) -> "Branches":
        zero, row = np.zeros(site.n), np.arange(site.n)
        return cls(site.z, zero + 0j, zero - 7, zero + 7, np.array([row, row]), row[None], zero, zero)

    def __len__(self) -> int:
        return len(self.apex)

    def __getitem__(self, rows) -> "Branches":
        return Branches(*(field.take(rows, axis=-1) for field in vars(self).values()))

    def alive(self):
        return self[np.flatnonzero(self.low <= self.high)]

    def junction(self, u):
        return self.apex + u * (self.diameter * u.conj()).real


def stack(tables, n):
    size = max(len(t.members) for t in tables)
    columns = []
    for t in tables:
        f = dict(vars(t))
        f["members"] = np.vstack([t.members, np.full((size - len(t.members), len(t)), n)])
        columns.append(f.values())
    return Branches(*(np.concatenate(c, axis=-1) for c in zip(*columns)))


def wrap(angle):
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


def escape(vector, limit, low, high):
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = limit / np.abs(vector)
    half = np.where(ratio <= -1, 9.0, np.arccos(np.clip(ratio, -1, 1)))
    centre = np.angle(vector)
    a, b = wrap(low - centre), wrap(high - centre)
    return (half - a) * (a > -half) * (a < half), (half + b) * (b > -half) * (b < half)


def pairs(site, t, first, second):
    """rows of t"""
    out = []
    if not len(first) or not len(second):
        return np.zeros((2, 0), int)
    mid, spread = (t.low + t.high) / 2, (t.high - t.low) / 2
    u = np.exp(1j * mid)
    s = t.junction(u)
    radius = np.abs(t.diameter) * spread
    step = max(1, 100000 // len(second))
    for i in range(0, len(first), step):
        a = first[i : i + step]
        ok = np.abs(wrap(mid[a, None] - 2 * SIXTY - mid[second])) <= spread[a, None] + spread[second]
        i, j = np.nonzero(ok)
        a, b = a[i], second[j]
        B = site.bottleneck[t.members[0, a], t.members[0, b]]
        ok = (np.abs(s[a] - s[b]) <= 3**0.5 * B + radius[a] + radius[b] + 9 * TIE) & (B > 0)
        out.append(np.array([a[ok], b[ok]]))
    return np.concatenate(out, axis=1)


def join(site, t, children, size):
    a, b = t.apex[children]
    apex = a + (b - a) * TURN[0]
    diameter = 2 * ((a + b + apex) / 3 - apex)
    middle = np.angle(diameter)
    mid, spread = (t.low + t.high)[children] / 2, (t.high - t.low)[children] / 2
    offset = wrap(mid - middle - [[SIXTY], [-SIXTY]])
    low = middle + np.maximum((offset - spread).max(axis=0), -SIXTY / 2)
    high = middle + np.minimum((offset + spread).min(axis=0), SIXTY / 2)
    keep = np.flatnonzero(low <= high)
    children, apex, diameter, low, high = (x.take(keep, -1) for x in (children, apex, diameter, low, high))
    tagged = np.sort(np.vstack([2 * t.members[:, children[0]], 2 * t.members[:, children[1]] + 1]), axis=0)[:size]
    members = tagged >> 1
    steps = site.bottleneck[members[:-1], members[1:]]
    bottleneck = np.where((tagged[:-1] ^ tagged[1:]) & 1, steps, np.inf).min(axis=0)
    high[bottleneck == 0] = -np.inf
    new = Branches(apex, diameter, low, high, children, members, bottleneck, steps.sum(axis=0)).alive()
    new = bottlenecks(t, new)
    new = lunes(site, t, new)
    new = wedge(site, t, new)
    new = upper(site, t, new)
    new = lunes(site, t, new)
    return new


def edges(t, new):
    reach = (new.apex - t.apex[new.children]) * TURN.conj() + new.diameter / 2
    return reach, reach - t.diameter[new.children] * TURN.conj()


def bottlenecks(t, new):
    whole, edge = edges(t, new)
    B = new.bottleneck + TIE
    rest = new.joined - t.joined[new.children[::-1]] + TIE
    least = np.full(len(new), -SHORTEST_EDGE)
    up, down = escape(np.vstack([-edge, edge, whole]), np.vstack([least, least, B, B, rest]), new.low, new.high)
    new.low += up.max(axis=0)
    new.high -= down.max(axis=0)
    return new.alive()


def lunes(site, t, new):
    edge = edges(t, new)[1]
    u = np.exp(0.5j * (new.low + new.high))
    z = site.nearest(new.junction(u) - u * TURN * (edge * u.conj()).real / 2, 3)
    moves = []
    for apex, diameter, turn in (new.apex, new.diameter, 1), (t.apex[new.children], t.diameter[new.children], TURN.conj() ** 2):
        v = z - apex - diameter / 2
        # |z - s|^2 = |v|^2 + |D|^2/4 - Re(v D conj(u)^2);  L^2 = (|E|^2 + Re(E^2 conj(u)^2)) / 2
        limit = abs(v) ** 2 + abs(diameter) ** 2 / 4 - abs(edge) ** 2 / 2 + 2 * TIE * abs(new.diameter)
        moves.append(escape(v * diameter * turn + edge**2 / 2, limit, 2 * new.low, 2 * new.high))
    up, down = np.minimum(*moves).max(axis=(1, 2)) / 2
    new.low += up
    new.high -= down
    return new.alive()


def wedge(site, t, new):
    mid = (new.low + new.high) / 2
    back = np.exp(-1j * mid)
    z = site.z[:, None]
    a, b = t.apex[new.children]
    slack = TIE / abs(new.diameter)
    e = np.angle((z - new.apex) * back)
    l = np.angle((z - a) * back) - SIXTY
    r = np.angle((z - b) * back) + SIXTY
    lo, hi = new.low - mid, new.high - mid
    outside = np.ones(e.shape, bool)
    outside[new.members, np.arange(len(new))] = False
    for start, end in (l, e), (e, r):
        start, end = np.maximum(start - slack, lo), np.minimum(end + slack, hi)
        ok = (start <= end) & outside
        lo, hi = np.where(ok, start, 9).min(axis=0), np.where(ok, end, -9).max(axis=0)
    new.low, new.high = mid + lo, mid + hi
    return new.alive()


def upper(site, t, new, P=8):
    h = (new.high - new.low) / P
    u = np.exp(1j * (new.low + h * np.arange(P + 1)[:, None]))
    s = new.junction(u)
    gain = abs(s - new.apex) - abs(s - site.z[new.members][:, None])
    dead = np.minimum(gain[:, 1:], gain[:, :-1]).max(axis=0) > new.joined + abs(new.diameter) * h * h / 4 + TIE
    new.low = new.low + h * dead.argmin(axis=0)
    new.high = np.where(dead.all(axis=0), -np.inf, new.high - h * dead[::-1].argmin(axis=0))
    return new.alive()
