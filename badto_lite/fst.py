"""Full Steiner trees (FSTs): the pieces from which every network is built."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from operator import index

from .errors import InputError, whole_number
from .network import Network, check_network

Point = tuple[float, float]
Segment = tuple[Point, Point]


@dataclass(frozen=True, eq=False, repr=False)
class FST:
    """A tree whose leaves are terminals and whose junctions are Steiner points.

    Two FSTs are equal if they are the same piece, in whatever order they list its parts.

    Parameters
    ----------
    terminals : sequence of int
        The terminals that it joins: T_i, in the paper.
    length : float
        In the network's own units.
    points : sequence of (x, y)
        The terminals' positions, in order, and then the Steiner points'.
    edges : sequence of (int, int)
        Pairs of indices into `points`.

    Raises
    ------
    InputError
        If a part is not made of numbers in that form.

    Examples
    --------
    >>> import badto_lite as bl
    >>> link = bl.FST([0, 1], 5, [(0, 0), (3, 4)], [(0, 1)])
    >>> link == bl.FST([1, 0], 5, [(3, 4), (0, 0)], [(0, 1)])
    True
    """

    terminals: tuple[int, ...]
    length: float
    points: tuple[Point, ...]
    edges: tuple[tuple[int, int], ...]

    def __post_init__(self) -> None:
        # Plain tuples of plain numbers, whether they came as lists or from NumPy.
        try:
            vars(self).update(
                terminals=tuple(map(index, self.terminals)),
                length=float(self.length),
                points=tuple((float(x), float(y)) for x, y in self.points),
                edges=tuple((index(a), index(b)) for a, b in self.edges),
            )
        except (TypeError, ValueError) as error:
            raise InputError(
                f"This FST cannot be made ({error}). Give its terminals' numbers, its length, "
                "(x, y) points and pairs of indices; or use bl.FST.between(network, j, k)."
            ) from None

    @classmethod
    def between(cls, network: Network, j: int, k: int) -> "FST":
        """The smallest FST: a straight link between terminals `j` and `k`."""
        check_network(network)
        j, k = (whole_number("A terminal", end, 0, len(network) - 1) for end in (j, k))
        (ax, ay), (bx, by) = network.points[[j, k]].tolist()
        return cls((j, k), math.hypot(ax - bx, ay - by), ((ax, ay), (bx, by)), ((0, 1),))

    @property
    def steiner_points(self) -> tuple[Point, ...]:
        """The junctions, where three edges meet at 120 degrees."""
        return self.points[len(self.terminals) :]

    @property
    def segments(self) -> tuple[Segment, ...]:
        """The straight pieces, each with its ends in sorted order so that equal ones compare so."""
        ends = ((self.points[a], self.points[b]) for a, b in self.edges)
        return tuple((p, q) if p <= q else (q, p) for p, q in ends)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FST):
            return NotImplemented
        rounding = 1e-6 * max(self.length, other.length)  # files round, and sums depend on order
        return (
            (self.length == other.length or abs(self.length - other.length) <= rounding)
            and sorted(self.terminals) == sorted(other.terminals)
            and len(self.points) == len(other.points)
            and all(any(math.dist(p, q) <= rounding for q in other.points) for p in self.points)
        )

    def __hash__(self) -> int:
        return hash(frozenset(self.terminals))

    def __repr__(self) -> str:
        return f"FST(terminals={self.terminals}, length={self.length:.4g})"


Pool = tuple[FST, ...]


def checked_pool(network: Network, pool: Iterable[FST], name: str = "pool") -> Pool:
    """Return `pool` as a tuple, if all its FSTs were made for this network's positions."""
    remedy = "Make one for this network with bl.candidates(network)."
    if isinstance(pool, str) or not isinstance(pool, Iterable):
        if hasattr(pool, "fsts"):
            remedy = "Pass its .fsts" + (", or write previous=plan." if name == "pool" else ".")
        elif isinstance(pool, FST):
            remedy = "Put it in a list."
        raise InputError(f"{name} is {pool!r}, not a sequence of FSTs. {remedy}")
    fsts = tuple(pool)
    points = network.points.tolist()
    tolerance = 1e-6 * network.diagonal  # files round their coordinates
    for i, fst in enumerate(fsts):
        if not isinstance(fst, FST):
            raise InputError(f"Item {i} of {name} is {fst!r}, not an FST. {remedy}")
        if len(set(fst.terminals)) < max(2, len(fst.terminals)) or not 0 <= fst.length < math.inf:
            raise InputError(
                f"Item {i} of {name} is {fst!r}; an FST joins two or more different terminals, "
                "at a finite length of at least 0."
            )
        for j, point in zip(fst.terminals, fst.points, strict=False):
            if not 0 <= j < len(points):
                found = f"this network's terminals are 0 to {len(points) - 1}"
            elif math.dist(point, points[j]) > tolerance:
                found = f"here it is at {tuple(points[j])}"
            else:
                continue
            raise InputError(
                f"{name} is from another network: its FST {i} has terminal {j} at {point}, "
                f"but {found}. {remedy if name == 'pool' else f'Leave {name} out.'}"
            )
    return fsts


def covered_by(fsts: Iterable[FST], source: int) -> tuple[int, ...]:
    """The source and every terminal that `fsts` hold, in order, whether or not they are joined."""
    return tuple(sorted({source}.union(*(fst.terminals for fst in fsts))))


def components(fsts: Iterable[FST]) -> list[set[int]]:
    """The groups of terminals that `fsts` join to one another."""
    groups: list[set[int]] = []
    for fst in fsts:
        joined = set(fst.terminals)
        apart = []
        for group in groups:
            if group.isdisjoint(fst.terminals):
                apart.append(group)
            else:
                joined |= group
        groups = [*apart, joined]
    return groups


def reached(fsts: Iterable[FST], source: int) -> set[int]:
    """The terminals that have a path to `source`, itself included."""
    touching: dict[int, list[FST]] = {}
    for fst in fsts:
        for j in fst.terminals:
            touching.setdefault(j, []).append(fst)
    found = [source]
    for j in found:  # the list grows as we go, and each terminal is opened once
        for fst in touching.pop(j, ()):
            found += fst.terminals
    return set(found)
