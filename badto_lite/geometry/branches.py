"""Branches: the subtrees from which FSTs grow, held many at a time in a table of arrays."""

from dataclasses import dataclass

import numpy as np

from ..network import Floats
from .graphs import Complexes, Ints
from .terrain import Site

SIXTY = np.pi / 3
SIDE = np.array([[1], [-1]])  # a row for the first child and a row for the second
TURN = np.exp(1j * SIXTY * SIDE)  # from the direction of a stem to those of the children's stems


@dataclass
class Branches:
    """A branch is a terminal, or two smaller branches whose stems meet at a Steiner point.

    That point is its *junction*, and its own *stem* is the edge that leaves the junction. Once
    the stem has a direction u, every point of the branch is fixed. The stem then lies on the ray
    from the `apex` towards u, the junction is where that ray leaves a circle through the apex,
    and the branch is as long as the chord between the two. For a terminal the circle is a point.

    The last axis of every field runs over the branches.
    """

    apex: Complexes  # the equilateral point
    diameter: Complexes  # of the circle, as a vector from the apex
    low: Floats  # the stem's direction is an angle from `low` to `high`: the feasible arc
    high: Floats
    children: Ints  # two rows of numbers in the table of all branches
    members: Ints  # the terminals, a set per column
    bottleneck: Floats  # the least between a member of one child and a member of the other
    rival: Floats  # what it costs at most to join the members in some other way
    reach: Floats  # the greatest length that the stem can have

    @classmethod
    def terminals(cls, site: Site) -> "Branches":
        """The smallest branches, whose stems may point anywhere."""
        zero, each = np.zeros(site.n), np.arange(site.n)
        return cls(
            apex=site.z,
            diameter=zero.astype(complex),
            low=zero - 2 * np.pi,
            high=zero + 2 * np.pi,
            children=np.array([each, each]),
            members=np.array([each]),
            bottleneck=zero,
            rival=zero,
            reach=zero + site.longest_link,
        )

    @classmethod
    def concatenate(cls, site: Site, tables: list["Branches"]) -> "Branches":
        """Several tables as one."""
        fields = {name: [vars(table)[name] for table in tables] for name in vars(tables[0])}
        members = site.side_by_side(fields.pop("members"))
        others = {name: np.concatenate(parts, axis=-1) for name, parts in fields.items()}
        return cls(members=members, **others)

    def __len__(self) -> int:
        return len(self.apex)

    @property
    def heading(self) -> Floats:
        """The middle of the stem's directions."""
        return (self.low + self.high) / 2

    @property
    def spread(self) -> Floats:
        """How far the stem can turn from its heading."""
        return (self.high - self.low) / 2

    def junction(self, u: Complexes) -> Complexes:
        """Where each junction lies if its stem has the unit direction `u`."""
        return self.apex + u * along(self.diameter, u)

    def narrowed(self, low: Floats, high: Floats) -> "Branches":
        """The same branches with these arcs, less those of which nothing is left."""
        alive = (low <= high).nonzero()[0]
        fields: dict[str, np.ndarray] = vars(self) | {"low": low, "high": high}
        return Branches(*[field.take(alive, axis=-1) for field in fields.values()])


def along(vector: Complexes, u: Complexes) -> Floats:
    """The component of `vector` in the unit direction `u`."""
    return (vector * u.conjugate()).real


def wrap(angle: Floats) -> Floats:
    """The same direction, as an angle from -pi to pi."""
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))
