"""Putting columns in order: a local search for a good run. It proves nothing; bound.py does.

A *sequence* has a column for each update. The search rewrites a few steps in a row, or moves a
block of steps elsewhere, for as long as that helps. To escape from such a local optimum, it gives
more weight to the batteries that end lowest, and climbs again.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..network import Floats
from ..step import Step
from ..world import change
from .columns import Columns, Ints
from .outlook import Outlook

# What a run is worth, in points of its final minimum. docs/schedule.md says how these were tuned.
ON_THE_WAY = 0.15  # per point of the lowest battery's mean over the steps
PER_CHANGE = 1.5  # per edge change, times gamma, over the number of terminals
PER_EMPTY = 50.0  # per step that a battery spends empty
# Under noise, whose standard deviation is sigma in one step:
PER_RISK = 30.0  # per step that a battery can be expected to spend empty
REACTION = 3  # steps of bad luck that can add up before a later plan makes them good
BLUR = (0.6, 1 / 15)  # the soft minimum's reach in sigmas, and more for each step that is left
DISCOUNT = 0.85  # on the price of a change, which buys more when there is bad luck to make good

SOFTNESS = (4.0, 1.5, 0.6)  # a soft minimum also feels batteries within about this many points
LONGEST = 9  # the most steps in a row that one move rewrites; on a large site, 6
TRIED = 40  # moves of each kind that are valued in full
PRICED = 3  # windows at least for which a new column is sought, when no known one helps
ESCAPES = 0.6  # from a local optimum, for each terminal


class Sequencer:
    """Searches for the updates of an `outlook` that follow `step`, and adds to the `columns`.

    `sigma` is the standard deviation of each drain. The same input gives the same search.
    """

    def __init__(self, columns: Columns, step: Step, outlook: Outlook, sigma: float = 0.0) -> None:
        self.columns, self.rng, self.sigma = columns, np.random.default_rng(step.t), sigma
        self.updates, self.budget = len(outlook.budget), outlook.budget
        # Single precision, for speed. Arrays are indexed by step, terminal and sequence.
        self.battery, self.source = step.network.battery.astype(np.float32), step.network.source
        self.drain, self.charge = (rate[..., None].astype(np.float32) for rate in outlook[:2])
        ahead = np.arange(1, self.updates + 1, dtype=np.float32)[:, None, None]
        self.spread = float(sigma) * np.sqrt(ahead.clip(max=REACTION))
        self.previous = columns.in_place(step)
        self.change_price = PER_CHANGE * (DISCOUNT if sigma else 1) * step.settings.gamma / step.n
        # How much each step's minimum counts.
        self.importance = np.full(self.updates, ON_THE_WAY / self.updates, np.float32)
        self.importance[-1] += 1
        self.no_handicap: NDArray[Any] = np.zeros((step.n, 1), np.float32)

    def best(self, start: Ints, persist: bool) -> Ints:
        """The best sequence that the search finds from `start`, or has when time is up.

        It stops at the first local optimum, unless it is to `persist`.
        """
        if self.sigma:  # differences that noise will wash out are not worth a change
            blur = (BLUR[0] + BLUR[1] * self.updates) * self.sigma
            return self.climb(start, max(blur, SOFTNESS[-1]))
        best = sequence = self.polished(start, SOFTNESS)
        if not persist:
            return best
        handicap = self.no_handicap
        for _ in range(max(int(ESCAPES * len(self.battery)), 16)):
            if self.columns.seconds_left() <= 0:
                break
            # Those that keep ending lowest are made to look lower still, so others give way.
            final = self.levels(self.covered(sequence[None]))[-1]
            handicap = 0.95 * handicap + 3 * np.exp((final.min() - final) / 2)
            sequence = self.climb(sequence, SOFTNESS[0], handicap)
            best = self.better(best, sequence)
        return self.polished(best, SOFTNESS[1:])

    def polished(self, sequence: Ints, softnesses: Iterable[float]) -> Ints:
        """The best sequence that is met in climbing with an ever harder minimum."""
        best = sequence
        for softness in softnesses:
            best = self.better(best, sequence := self.climb(sequence, softness))
        return best

    def better(self, one: Ints, other: Ints) -> Ints:
        """Whichever is truly worth more."""
        return other if self.worth(np.array([one, other]), 0, self.no_handicap).argmax() else one

    def levels(self, covered: NDArray[Any]) -> Floats:
        """The batteries after each update, indexed like `covered`.

        They may go below 0, so that the search can tell nearly saved from hopeless.
        """
        levels, before = change(covered, self.drain, self.charge), self.battery[:, None]
        for now in levels:
            now += before
            before = np.minimum(now, 100, out=now)
        levels[:, self.source] = 200  # it is never the weakest
        return levels

    def covered(self, sequences: Ints) -> NDArray[Any]:
        """Who is covered, by step, terminal and sequence."""
        return self.columns.covers.astype(bool)[:, sequences.T].transpose(1, 0, 2).copy()

    def changes(self, sequences: Ints) -> Floats:
        """The edge changes at each step of each sequence."""
        before = np.column_stack([np.full(len(sequences), self.previous), sequences[:, :-1]])
        return self.columns.distances()[before, sequences]

    def risk(self, levels: Floats) -> Floats:
        """Each terminal's penalty for the steps that it can be expected to spend empty."""
        if not self.sigma:
            return PER_EMPTY * (levels < 1e-4).sum(axis=0)  # single precision is that coarse
        # The logistic curve, with this 1.7, is within 0.01 of the normal distribution's tail.
        return PER_RISK * (1 / (1 + np.exp((1.7 * levels / self.spread).clip(max=30)))).sum(axis=0)

    def worth(self, sequences: Ints, softness: float, handicap: Floats) -> Floats:
        """What each of several sequences is worth: nothing at all, if it breaks a budget."""
        levels = self.levels(self.covered(sequences))
        worth = self.importance @ soft_minimum(levels - handicap, softness) - self.risk(levels).sum(
            axis=0
        )
        worth = worth - self.change_price * self.changes(sequences).sum(axis=1)
        fit = self.columns.fit(self.budget)[np.arange(self.updates), sequences].all(axis=1)
        return np.where(fit, worth, -np.inf)

    def climb(self, sequence: Ints, softness: float, handicap: Floats | None = None) -> Ints:
        """Take the best move until none helps. Each battery seems lower by its `handicap`."""
        handicap = self.no_handicap if handicap is None else handicap
        worth = self.worth(sequence[None], softness, handicap)[0]
        while self.columns.seconds_left() > 0:
            windows = Windows(self, sequence, softness, handicap)
            for moves in (windows.rewritten, lambda: self.reordered(sequence), windows.priced):  # noqa: B023
                options = moves()
                worths = self.worth(options, softness, handicap)
                if worths.max() > worth + 1e-3:
                    sequence, worth = options[worths.argmax()], worths.max()
                    break
            else:
                break
        return sequence

    def reordered(self, sequence: Ints) -> Ints:
        """Sequences in which two neighbouring stretches of steps have changed places."""
        cuts = np.flatnonzero(np.diff(sequence, prepend=-1, append=-1))  # between blocks
        a, b, c = np.sort(self.rng.choice(cuts, (3, 4 * TRIED, 1)), axis=0)
        t = np.arange(self.updates)
        return sequence[np.where((a <= t) & (t < c), a + (t + b - 2 * a) % (c - a).clip(1), t)]


class Windows:
    """What it would gain to give one column to a few steps in a row, for many such windows.

    Within a window a terminal is either covered or not, so the gain is a weight per terminal, less
    a cost per edge. That is one step of our own model again.
    """

    def __init__(
        self, search: Sequencer, sequence: Ints, softness: float, handicap: Floats
    ) -> None:
        self.search, self.sequence, self.columns = search, sequence, search.columns
        last, t = search.updates, np.arange(search.updates)
        longest = 6 if self.columns.is_large else LONGEST
        spans = [(s, s + k) for k in range(1, longest + 1) for s in range(last - k + 1)]
        self.start, self.end = np.transpose(spans)
        self.inside = (self.start[:, None] <= t) & (t < self.end[:, None])
        self.budget = np.where(self.inside, search.budget, np.inf).min(axis=1)
        covered, inside = search.covered(sequence[None]), self.inside.T[:, None].copy()
        lowest = soft_minimum(search.levels(covered) - handicap, softness)[:, None]

        def harm(cover: NDArray[Any]) -> Floats:
            """Each terminal's share in pulling the soft minima down, and its risk."""
            levels = search.levels(cover)
            below = np.exp(((lowest - levels + handicap) / softness).clip(-30, 6))
            return (softness * np.tensordot(search.importance, below, 1) + search.risk(levels)).T

        left_out, held = harm(covered & ~inside), harm(covered | inside)
        self.weights = (left_out - held).clip(0)
        # The columns on either side of each window; -1 stands for none.
        padded = np.array([search.previous, *sequence, -1])
        self.before, self.after = padded[self.start], padded[self.end + 1]
        distances = self.columns.distances()
        spent = np.array([0, *search.changes(sequence[None])[0], 0]).cumsum()
        changes = distances[self.before, :-1] + distances[self.after, :-1]
        changes -= (spent[self.end + 1] - spent[self.start])[:, None]
        self.gains = self.weights @ self.columns.covers - search.change_price * changes
        self.gains += (harm(covered).sum() - left_out.sum(axis=1))[:, None]
        self.gains[~self.columns.fit(self.budget)] = -np.inf

    def rewritten(self) -> Ints:
        """The sequences that the most promising pairs of a window and a known column make."""
        gains = np.where(abs(self.gains) < 1e-4, -np.inf, self.gains)  # those change nothing
        count = min(TRIED, gains.size)
        window, column = np.unravel_index(
            np.argpartition(-gains, count - 1, None)[:count], gains.shape
        )
        return np.where(self.inside[window], column[:, None], self.sequence)

    def priced(self) -> Ints:
        """Sequences with the best of all trees in a window, for a few of the neediest windows."""
        missed = self.weights * (1 - self.columns.covers.T[self.sequence[self.start]])
        need = missed.max(axis=1) + self.gains.max(axis=1)
        count = max(len(self.search.battery) // 12, PRICED)
        chosen = self.search.rng.permutation(np.argsort(-need)[: 10 * count])[:count]
        if self.search.sigma:  # only the first step will be built as planned, so it gets a turn
            chosen[-1] = np.where(self.start == 0, need, -np.inf).argmax()
        found, gap = [], 0.02 * self.columns.is_large
        for w in chosen:
            # Beside a neighbour that has an edge, building it saves a change; otherwise it is one.
            sides = [p for p in (self.before[w], self.after[w]) if p >= 0]
            costs = self.search.change_price * (1 - 2 * self.columns.edges[:, sides]).sum(axis=1)
            found.append(self.columns.heaviest(self.weights[w], costs, gap, self.budget[w])[0])
        return np.where(self.inside[chosen], np.array(found)[:, None], self.sequence)


def soft_minimum(levels: Floats, softness: float) -> Floats:
    """The lowest terminal's level, pulled further down by any others that are nearly as low."""
    lowest = levels.min(axis=1)
    if softness == 0:
        return lowest
    nearness = np.exp(((lowest[:, None] - levels) / softness).clip(-30))
    return lowest - softness * np.log(nearness.sum(axis=1))


def follow(columns: Columns, shares: Floats, budget: Floats) -> Ints:
    """A sequence that keeps to the LP's `shares` as it goes, three steps at a time."""
    sequence, owed = np.zeros(len(budget), np.intp), np.zeros(len(shares))
    for t in range(0, len(budget), 3):
        owed += shares / (shares.sum() or 1)
        fit = columns.fit(budget[t : t + 3].min())[: len(shares)]
        sequence[t : t + 3] = np.where(fit, owed, -np.inf).argmax()
        owed[sequence[t]] -= 1
    return sequence
