"""The diagram engine: compile the pool's trees once, then search them at every step."""

import time
from functools import lru_cache

import numpy as np

from ..geometry.pools import candidates, steiner_fsts
from ..geometry.steiner import ample, hopeless
from ..geometry.width import joined, narrowest
from ..network import Network, check_network
from ..step import ROUNDING, Step, correction, degrees, objective, prices
from .compiler import Diagram, TooWide, compile_diagram
from .greedy import grow
from .interface import Answer, relative_gap
from .search import Search

RESOLUTION = 1e-6  # a plan is proven only if rounding cannot hide one that is better by this


def quick_kind(network: Network) -> str:
    """The kind that "auto" stands for: "steiner", unless that cannot be made, or is too wide to
    compile in a second or two; then "thinned". Work is counted, so every machine answers alike.
    """
    check_network(network)
    quick_work = 460_000 + 2_000 * len(network)
    # The first generations of FSTs are soon made, and are often too wide already.
    for limit in ample, hopeless:
        larger, complete = steiner_fsts(network, limit)
        fsts = tuple(fst.terminals for fst in (*candidates(network, "mst"), *larger))
        if compiled(fsts, network.source, frozenset(), quick_work) is None:
            break
        if complete:
            return "steiner"
    return "thinned"


def least_work(fsts: tuple[tuple[int, ...], ...]) -> float:
    """A low estimate of a wide pool's compile, in pairs of states, from its width alone.

    Large FSTs are left out: they add width but few states, as most choices beside them close a
    cycle. Of the pools measured, none of width 10 took under 2 million pairs, and each further
    unit of width at least tripled the work. A handful of FSTs is quick at any width.
    """
    width = narrowest(joined({}, (terminals for terminals in fsts if len(terminals) <= 5))).width
    return min(2_000_000 * 3.0 ** (min(width, 99) - 10), 2 ** len(fsts))


@lru_cache(maxsize=8)
def compiled(
    fsts: tuple[tuple[int, ...], ...], source: int, counted: frozenset[int], max_work: int
) -> Diagram | None:
    if not counted and least_work(fsts) > max_work:
        return None
    try:
        return compile_diagram(fsts, source, counted, max_work)
    except TooWide:
        return None  # remembered too, so that a slider does not try again at every move


class DiagramEngine:
    """Exact for every setting. Raises TooWide if a compile needs more than `max_work`, and does
    so at once where the pool's width foretells it."""

    name = "diagram"

    def __init__(self, step: Step, max_work: int) -> None:
        self.fsts = tuple(fst.terminals for fst in step.pool)
        self.max_work = max_work
        self.counted: frozenset[int] = frozenset()

    def solve(self, step: Step, gap: float, time_limit: float) -> Answer:
        """See `Engine.solve`. Compiling is bounded by its work, and not by `time_limit`."""
        while True:
            diagram = compiled(self.fsts, step.network.source, self.counted, self.max_work)
            if diagram is None:
                raise TooWide
            start = time.perf_counter()
            answer = self._search(diagram, step, gap, start + time_limit)
            time_limit -= time.perf_counter() - start
            # Pairwise counting pays less than exact counting only where three FSTs meet. Counting
            # FSTs widens the diagram, so count only at terminals where that has happened.
            crowded = self._uncounted(step, answer.chosen)
            if not crowded or time_limit <= 0:
                return answer
            self.counted = self.counted.union(crowded)

    def _uncounted(self, step: Step, chosen: list[int]) -> set[int]:
        """The terminals whose reward the diagram overstates, for this choice."""
        if step.settings.overlap != "pairwise":
            return set()
        crowded = np.flatnonzero((degrees(step, chosen) >= 3) & (step.r != 0))
        return set(crowded.tolist()) - self.counted

    def _search(self, diagram: Diagram, step: Step, gap: float, deadline: float) -> Answer:
        per_fst, per_terminal, constant = prices(step)
        cost, length = np.zeros((2, diagram.size))
        cost[1 : step.m + 1], length[1 : step.m + 1] = per_fst, step.uses
        leaf, terminal, d = diagram.rewards
        cost[leaf] = per_terminal[terminal] + correction(step, step.r[terminal], d)
        search = Search(diagram, cost, length, step.budget + ROUNDING / 2)

        def good_enough(best: float, bound: float) -> bool:
            if best <= bound:
                return True
            return gap > 0 and relative_gap(best + constant, bound + constant) <= gap

        def shorten(too_long: list[int]) -> tuple[float, list[int]]:
            tree = grow(step, too_long)
            return objective(step, tree) - constant, tree

        search.run(good_enough, deadline, shorten)
        chosen = search.chosen()
        # Trees were told apart by sums of this size, and so only to this many places.
        doubt = 1e-15 * (abs(search.best) + abs(constant))
        if (
            search.best <= search.bound
            and doubt <= RESOLUTION
            and not self._uncounted(step, chosen)
        ):
            return Answer(chosen, objective(step, chosen))
        return Answer(chosen, search.bound + constant - doubt)
