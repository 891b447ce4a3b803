"""How many robots a tree takes, where they stand on it, and how they get there."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..errors import InputError, explains_keywords, non_negative, whole_number
from ..fst import FST, Point
from ..network import Floats, Network

MAX_ROBOTS = 10_000


@explains_keywords
@dataclass(frozen=True)
class Swarm:
    """Robots that link up to make the tree. Their number takes the place of `Settings.budget`.

    Parameters
    ----------
    robots : int
    span : float
        The length that one robot bridges, in the network's own units. A straight segment of
        length L takes ceil(L / span) robots, each in the middle of an equal share.
    travel_cost : float, default 0
        The objective's price for one normalised length of travel. The first step is free of it.

    Raises
    ------
    InputError
        If `robots` is not from 0 to 10,000, `span` is not above 0, or the cost is negative.

    Examples
    --------
    >>> import badto_lite as bl
    >>> plan = bl.solve(bl.Network([(0, 0), (30, 0)]), swarm=bl.Swarm(robots=5, span=12))
    >>> plan.robots, plan.travel
    (3, 45.0)
    """

    robots: int
    span: float
    travel_cost: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update(
            robots=whole_number("robots", self.robots, 0, MAX_ROBOTS),
            span=non_negative("span", self.span),
            travel_cost=non_negative("travel_cost", self.travel_cost),
        )
        if self.span == 0:
            raise InputError("span is 0; give the length that one robot bridges.")

    def needed(self, fst: FST) -> int:
        """The robots that `fst` takes."""
        return sum(self._along(math.dist(p, q)) for p, q in fst.segments)

    def places(self, fsts: Iterable[FST]) -> Floats:
        """Where robots must stand to make `fsts`: a row (x, y) for each."""
        rows = [np.zeros((0, 2))]
        for p, q in (segment for fst in fsts for segment in fst.segments):
            count = self._along(math.dist(p, q))
            rows.append(p + np.outer((np.arange(count) + 0.5) / max(count, 1), np.subtract(q, p)))
        return np.concatenate(rows)

    def standing(self, network: Network, positions: Sequence[Point] | None) -> Floats:
        """The robots' `positions` as an array. Any that have none yet are at the source."""
        known = np.reshape(positions or (), (-1, 2))
        new = np.tile(network.points[network.source], (max(self.robots - len(known), 0), 1))
        return np.concatenate([known, new])

    def move(self, positions: Floats, fsts: Iterable[FST]) -> tuple[Floats, float]:
        """The robots' new positions, and the least total distance that takes them onto `fsts`.

        Spare robots stay put. So do any past the first `robots`, which have been lost.
        """
        from scipy.optimize import linear_sum_assignment  # slow to import

        places = self.places(fsts)
        distance = cdist(positions[: self.robots], places)
        robot, place = linear_sum_assignment(distance)
        moved = positions.copy()
        moved[robot] = places[place]
        return moved, float(distance[robot, place].sum())

    def _along(self, length: float) -> int:
        return math.ceil(length / self.span - 1e-9)  # 0.3 / 0.1 must not round up to 4
