"""How high the lowest battery can end: a cutting-stock LP, solved by column generation.

To end at a level, each terminal must be covered some number of times. If even a fractional choice
of trees takes more steps to do that than the run has, no run ends so high.

The proof never rests on the LP solver. Give the terminals any weights of at least 0. If no tree
covers more than W of weight, then T steps cover at most T * W, so a level that needs more is out
of reach. The LP's duals merely suggest the weights, and an engine proves W.
"""

from bisect import bisect_right

import cvxpy as cp
import numpy as np

from .. import formulation as F
from ..network import Floats
from ..world import change
from .columns import Columns
from .outlook import Outlook

EMPTY = 1e-9  # levels this close count as equal, and one this low as empty
MARGIN = 1e-7  # a proof must hold by this fraction, which is far beyond an engine's rounding
WARM_UP = 20  # rounds. They halve the number of LPs, each of which takes as long as five rounds
MOST_ROUNDS = 60  # of the LP on a large site, where the bound's last points would take many minutes
NUDGES = 300  # quick rounds that follow those, on a large site whose LP is still out of reach
IN_FULL = 100  # one in so many of those is priced in full, which can take seconds
MOST_BUDGETS = 8  # each is priced in every round, so any more are rounded up to these
LAST_FEW = 6  # updates, over which the cap at 100 is taken into account


def fewest_steps(
    covers: Floats, needed: Floats, demands: Floats | None = None
) -> tuple[Floats, Floats]:
    """The master LP: how many steps each column gets, and the dual weight of each terminal.

    Where budgets differ, each row of `demands` says how long a run one step of each column needs.
    """
    u = cp.Variable(covers.shape[1], nonneg=True)
    enough = covers @ u >= needed
    if demands is None:
        F.solve(cp.sum(u), [enough])
    else:
        F.solve(steps := cp.Variable(), [enough, demands @ u <= steps])
    return np.asarray(u.value), np.maximum(enough.dual_value, 0)


class Goal:
    """Raising all terminals but the source from `battery`, over the updates of an `outlook`."""

    def __init__(self, columns: Columns, battery: Floats, outlook: Outlook) -> None:
        self.columns, self.battery, self.outlook = columns, battery, outlook
        self.updates, self.source = len(outlook.budget), columns.step.network.source
        # ends[k, j]: with k covers, at its best steps, j ends there, or lower if the cap bites.
        alone = change(0, outlook.drain, outlook.charge)
        gains = -np.sort(alone - change(1, outlook.drain, outlook.charge), axis=0)
        self.ends = np.vstack([battery + alone.sum(axis=0), gains]).cumsum(axis=0)
        self.ends[:, self.source] = np.inf
        self.ceiling = float(self.ends[-1].min(initial=100))
        self.levels = np.append(np.unique(self.ends[self.ends < self.ceiling]), self.ceiling)
        # The budgets, and how many steps have each. A step that charges nobody is of no use.
        useful = np.sort(outlook.budget[outlook.charge.any(axis=1)])
        if len(set(useful)) > MOST_BUDGETS:
            parts = np.array_split(useful, MOST_BUDGETS)
            useful = np.concatenate([np.full(len(part), part[-1]) for part in parts])
        self.budgets, self.counts = np.unique(useful, return_counts=True)
        self.shares: Floats = np.ones(1)  # of the steps, for each column: the best mix so far

    def needed(self, level: float) -> Floats:
        """k_j: how many of the updates must charge each terminal, for it to end at `level`."""
        return (self.ends < level - EMPTY).sum(axis=0).astype(float)

    def priced(self, weights: Floats, gap: float, quick: bool = False) -> tuple[list[int], float]:
        """The heaviest tree within each budget, and a limit on the weight that the run delivers."""
        found = [self.columns.heaviest(weights, None, gap, b, quick) for b in self.budgets]
        most = np.array([most for _, most in found]) + MARGIN * weights.sum()
        return [column for column, _ in found], float(self.counts @ most)

    def highest(self, weights: Floats, supply: float) -> float:
        """The highest level that is left, if the run delivers no more weight than the `supply`."""
        within = bisect_right(self.levels, supply, key=lambda h: float(weights @ self.needed(h)))
        return float(self.levels[within - 1])

    def warm_up(self, rounds: int = WARM_UP) -> float:
        """A first bound and some good columns, with no LP: weigh those on course to end low."""
        bound, chosen = self.ceiling, np.zeros(0, int)
        alone, reach = self.ends[0], self.outlook.charge.sum(axis=0)
        for k in range(1, rounds + 1):
            if bound <= self.levels[0] or self.columns.seconds_left() <= 0:
                break
            # The 4 damps the first rounds, in which one tree would stand for the whole run.
            covered = self.columns.covers[:, chosen].sum(axis=1) / len(self.budgets)
            end = alone + reach * covered / (k + 4)
            weights = np.exp((end.min() - end) / (2 * reach.mean() / min(self.updates, 30)))
            columns, supply = self.priced(weights, 0.01)
            chosen = np.append(chosen, columns)
            self.shares = np.bincount(chosen).astype(float)
            bound = min(bound, self.highest(weights, supply))
        return bound

    def lowered(self, bound: float, most_rounds: int = MOST_ROUNDS) -> float:
        """`bound`, lowered by column generation until the LP can reach it, or time is up."""
        columns, bound = self.columns, min(bound, self.ceiling)
        for _ in range(most_rounds * (1 if columns.is_large else 10)):
            if bound <= self.levels[0] or columns.seconds_left() <= 0:
                break
            level, known = bound, len(columns.trees)
            weights, excess = self._master(self.needed(level))
            if excess <= 1e-7:
                break
            found, supply = self.priced(weights, 0.01 * columns.is_large)
            bound = min(bound, self.highest(weights, supply))
            if max(found) < known and bound == level:
                break  # too close to call, so the level stands
        return bound

    def nudged(self, bound: float) -> float:
        """`bound`, lowered by multiplicative weights: whoever a tree leaves short gains weight.

        On a large site, the LP's duals leap about for hundreds of rounds, and prove little. These
        weights settle, and the trees that they find are better columns too.
        """
        columns = self.columns
        is_over = bound <= self.levels[0] or columns.seconds_left() <= 0
        if is_over or self._master(self.needed(bound))[1] <= 1e-7:
            return bound
        weights = mean = 1.0 * (np.arange(len(self.battery)) != self.source)
        for k in range(1, NUDGES + 1):
            # A quick price proves less, so now and then the recent mean is priced in full.
            tried = weights if (quick := k % IN_FULL > 0) else mean
            _, supply = self.priced(tried, 0.01, quick)
            if supply == np.inf or columns.seconds_left() <= 0:  # the MILP has no quick proof
                break
            bound, mean = min(bound, self.highest(tried, supply)), 0.97 * mean + 0.03 * weights
            best = (weights @ columns.covers * columns.fit(self.budgets)).argmax(axis=1)
            short = (self.needed(bound) - columns.covers[:, best] @ self.counts) / self.updates
            weights = weights * np.exp(2 * short / np.sqrt(k + 10))
            weights /= weights.mean()
        self._master(self.needed(bound))  # for its shares
        return bound

    def _master(self, needed: Floats) -> tuple[Floats, float]:
        """The LP's duals, and the fraction by which it overruns the steps that there are."""
        fit = self.columns.fit(self.budgets)
        covers = self.columns.covers * fit[-1]
        if (missed := (needed > 0) & ~covers.any(axis=1)).any():
            return missed.astype(float), np.inf
        # Trees that are too long for one budget must share the steps that have a larger one.
        too_long = np.vstack([np.ones(len(covers.T)), ~fit[:-1]])
        steps = self.counts[::-1].cumsum()[::-1]
        demands = too_long * (steps[0] / steps)[:, None]
        self.shares, weights = fewest_steps(covers, needed, demands if len(steps) > 1 else None)
        return weights * (needed > 0), float((demands @ self.shares).max() / steps[0] - 1)

    def bound(self) -> float:
        """A level that the lowest battery cannot pass at the end, unless one empties on the way."""
        bound, full = self.warm_up(), np.full_like(self.battery, 100)
        # The LP forgets the cap. But a few steps before the end, no battery is more than full.
        for few in range(1, min(self.updates, LAST_FEW + 1)):
            last = Goal(self.columns, full, self.outlook.part(self.updates - few, self.updates))
            bound = last.lowered(min(bound, last.warm_up(1)), MOST_ROUNDS // 10)
        bound = self.lowered(bound)
        return self.nudged(bound) if self.columns.is_large else bound

    def is_hopeless(self) -> bool:
        """Whether it is proven that some battery is empty after these updates, if not before."""
        alive = self.levels[self.levels > EMPTY]
        return not len(alive) or self.lowered(alive[0]) < alive[0]
