"""How many robots a tree takes, where they stand on it, and how they get there."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ..errors import InputError, explains_keywords, non_negative, whole_number
from ..fst import FST, Point
from ..network import Floats, Network

MAX_ROBOTS = 10_000


class Move(NamedTuple):
    """Where each robot of a `swarm` starts and ends, and whether it is then part of the tree."""

    swarm: "Swarm"
    start: Floats
    end: Floats
    linked: NDArray[np.bool_]

    @property
    def distances(self) -> Floats:
        """How far each robot goes."""
        return np.hypot(*(self.end - self.start).T)


def assignment(cost: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The robots (rows) and the places (columns) that are matched at the least total cost."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    return linear_sum_assignment(cost)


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
        segments = [segment for fst in fsts for segment in fst.segments]
        counts = [self._along(math.dist(p, q)) for p, q in segments]
        share = np.array([(k + 0.5) / count for count in counts for k in range(count)])
        ends = np.repeat(np.reshape(segments, (-1, 2, 2)), counts, axis=0)
        return ends[:, 0] + share[:, None] * (ends[:, 1] - ends[:, 0])

    def standing(self, network: Network, positions: Sequence[Point] | None) -> Floats:
        """The robots' `positions` as an array. Any that have none yet are at the source."""
        known = np.reshape(positions or (), (-1, 2))
        new = np.tile(network.points[network.source], (max(self.robots - len(known), 0), 1))
        return np.concatenate([known, new])

    def move(self, positions: Floats, fsts: Iterable[FST]) -> Move:
        """The move of least total distance that takes the robots from `positions` onto `fsts`.

        Spare robots stay put. So do any past the first `robots`, which have been lost.
        """
        places = self.places(fsts)
        distance = cdist(positions[: self.robots], places)
        # It never costs more to leave a robot that is on a place. In a line it ties, so favour it.
        robot, place = assignment(np.where(distance > 0, distance, -distance.max(initial=0)))
        end, linked = positions.copy(), np.zeros(len(positions), bool)
        end[robot], linked[robot] = places[place], True
        return Move(self, positions, end, linked)

    def _along(self, length: float) -> int:
        return math.ceil(length / self.span - 1e-9)  # 0.3 / 0.1 must not round up to 4
