"""Two models of one problem, compared on their decisions alone.

A *plan* is a value for each decision. To value a plan in a model, fix the decisions and solve for
the model's other variables. We judge by optima, so a model may cut off plans that are not needed
(to break a symmetry, say), or allow plans that are never best (>= 1 where == 1 always results).
"""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..modelling.linear import Linear
from ..modelling.matrices import Array, Matrices
from ..modelling.solvers import QUICK
from ..modelling.trust import settle

MOST_PROBES = 300  # constraints of ours that a model's tied optima are driven to break


class OutOfTime(Exception):
    """The solver has had all the time that there was."""


class Clock:
    """The solver's budget, in processor time, so that a busy computer fails nobody."""

    def __init__(self, seconds: float) -> None:
        self._left = seconds

    def solve(self, matrices: Matrices) -> tuple[str, Array]:
        for patience in 1, 6:  # HiGHS knows only the time on the wall
            if self._left > 0:
                began = time.process_time()
                result = settle(matrices, time.perf_counter() + patience * self._left, **QUICK)
                self._left -= time.process_time() - began
                if result.status != "limit":
                    return result.status, result.x
        raise OutOfTime


class Solved(NamedTuple):
    """A model's least `cost`, which is inf if it has no optimum, at the variables' values `x`."""

    status: str
    cost: float = math.inf
    x: Array = np.zeros(0)
    plan: Array = np.zeros(0)


class Fault(NamedTuple):
    """A finding, and the plan that shows it."""

    finding: str
    plan: Array = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model that minimises. `columns` are its decisions, and `names` has a name for each."""

    linear: Linear
    matrices: Matrices
    columns: Array
    names: Array
    _known: dict[bytes, Solved] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, linear: Linear, decisions: Sequence[str]) -> "Candidate":
        names = np.array([variable.name() for variable, _ in linear.columns])
        columns = np.concatenate([np.flatnonzero(names == name) for name in decisions])
        return cls(linear, linear.matrices, columns, names[columns])

    def solve(self, clock: Clock, matrices: Matrices | None = None) -> Solved:
        """Solve `matrices`, which begin with this model's columns, and cost the result."""
        status, x = clock.solve(matrices or self.matrices)
        if status != "optimal":
            return Solved(status)
        x = x[: len(self.matrices.cost)]
        return Solved(
            status,
            self.linear.sign * self.linear.offset + self.matrices.cost @ x,
            x,
            x[self.columns],
        )

    def best(self, clock: Clock) -> Solved:
        if b"" not in self._known:
            self._known[b""] = self.solve(clock)
        return self._known[b""]

    def value(self, plan: Array, clock: Clock) -> Solved:
        """The least that `plan` can cost here. A solver's rounding in it is forgiven."""
        if (key := plan.tobytes()) not in self._known:
            solved = self.solve(clock, self.near(plan))
            if solved.status != "optimal" and (plan != plan.round()).any():
                noise = 2e-6 * (1 + abs(plan)) + 1e-7 * abs(plan).max()
                solved = self.solve(clock, self.near(plan, noise))
            self._known[key] = solved
        return self._known[key]

    def near(self, plan: Array, radius: Array | float = 0) -> Matrices:
        """The matrices, with the decisions held within `radius` of `plan`."""
        low, high = self.matrices.low.copy(), self.matrices.high.copy()
        low[self.columns] = np.maximum(low[self.columns], plan - radius)
        high[self.columns] = np.minimum(high[self.columns], plan + radius)
        return replace(self.matrices, low=low, high=high)

    def towards(self, matrices: Matrices, weights: Array, cost: float = 0) -> Matrices:
        """`matrices`, set to minimise `weights` on the decisions, plus a share of the cost."""
        aim = cost * matrices.cost
        aim[self.columns] += weights
        return replace(matrices, cost=aim)

    def fingerprint(self) -> bytes:
        """Equal for two models that differ only in the order of their constraints."""
        m = self.matrices
        rows = np.column_stack([m.A.toarray(), m.row_low, m.row_high]) + 0.0
        columns = np.r_[self.linear.offset, m.cost, m.low, m.high, m.integer] + 0.0
        return b"".join([columns.tobytes(), *sorted(row.tobytes() for row in rows)])

    def size(self, solved: Solved) -> float:
        """The sum of the sizes of the terms in a cost. Rounding is in proportion to it."""
        return float(abs(self.matrices.cost) @ abs(solved.x)) + 0.01


def faults(ours: Candidate, theirs: Candidate, clock: Clock) -> Iterator[Fault]:
    """What is wrong with their model, if ours is right. The first fault is the plainest."""
    best, found = ours.best(clock), theirs.best(clock)
    if found.status != "optimal":
        yield Fault("error" if found.status == "failed" else found.status)
    else:
        for optimum in _optima(ours, theirs, clock):
            if fault := _fault_in(optimum, ours, clock):
                yield fault
                break
    if not _same(found, best, ours):
        valued = theirs.value(best.plan, clock)
        if valued.status == "optimal" and not _same(valued, best, ours):
            yield Fault("costed wrongly", best.plan)
        elif valued.status == "infeasible":
            # Perhaps they keep another optimum of ours, as a model that breaks a symmetry does.
            kept = ours.solve(clock, _both(ours, ours.matrices, theirs))
            if not _same(kept, best, ours):
                yield Fault("too tight", best.plan)
            elif not _same(theirs.value(kept.plan, clock), best, ours):
                yield Fault("costed wrongly", kept.plan)
        elif valued.status != "optimal":
            yield Fault("error" if valued.status == "failed" else valued.status)


def _same(theirs: Solved, solved: Solved, ours: Candidate) -> bool:
    """Whether their cost is the one that our model gave in `solved`."""
    return abs(theirs.cost - solved.cost) <= 1e-5 * ours.size(solved)


def _fault_in(optimum: Solved, ours: Candidate, clock: Clock) -> Fault | None:
    plan = np.where(ours.matrices.integer[ours.columns], optimum.plan.round(), optimum.plan) + 0.0
    if abs(plan - optimum.plan).max() > 1e-3:
        return Fault("not whole", optimum.plan)
    valued = ours.value(plan, clock)
    if valued.status != "optimal":
        return Fault("too loose", plan)
    return None if _same(optimum, valued, ours) else Fault("costed wrongly", plan)


def _optima(ours: Candidate, theirs: Candidate, clock: Clock) -> Iterator[Solved]:
    """Their optimum and, if it is tied, the others that are likeliest to be wrong."""
    yield (found := theirs.best(clock))
    box = theirs.near(found.plan, _reach(found.plan))
    tied = replace(
        box,
        A=sparse.vstack([box.A, sparse.csr_array(box.cost[None])], format="csr"),
        row_low=np.r_[box.row_low, -np.inf],
        row_high=np.r_[box.row_high, box.cost @ found.x + 1e-11 * theirs.size(found)],
    )

    def others(directions: Iterable[Array]) -> Iterator[Solved]:
        for weights in directions:
            other = theirs.solve(clock, theirs.towards(tied, weights))
            if other.status == "optimal" and not np.allclose(other.plan, found.plan, atol=1e-4):
                yield other

    def could_pass(weights: Array, bound: float) -> bool:
        relaxed = theirs.solve(clock, theirs.towards(tied, weights).relaxed())
        return relaxed.status != "optimal" or float(weights @ relaxed.plan) < bound - 1e-4

    u, v, w = np.random.default_rng(0).normal(size=(3, len(found.plan)))
    # If the least and the greatest in a random direction are one plan, there is no tie.
    if ties := list(others([u, -u])):
        yield from ties
        yield from others([v, -v, w, -w, -ours.matrices.cost[ours.columns]])
        limits = islice(_limits(ours), MOST_PROBES)
        yield from others(weights for weights, bound in limits if could_pass(weights, bound))


def _limits(ours: Candidate) -> Iterator[tuple[Array, float]]:
    """Our constraints on the decisions alone, each as weights @ plan >= bound."""
    m = ours.matrices
    rows = m.A[:, ours.columns].toarray()
    for i in np.flatnonzero((rows != 0).sum(axis=1) == (m.A != 0).sum(axis=1)):
        for sign, bound in (1, m.row_low[i]), (-1, m.row_high[i]):
            if np.isfinite(bound):
                yield sign * rows[i], sign * bound


def _reach(plan: Array) -> float:
    """How far from `plan` to search, since a direction may have no end."""
    return float(np.ceil(2 + 2 * abs(plan).max()))


def _both(ours: Candidate, a: Matrices, theirs: Candidate) -> Matrices:
    """The plans that both `a`, a part of our model, and their model allow, at our cost."""
    b, zeros = theirs.matrices, np.zeros(len(ours.columns))
    mine, yours = (sparse.eye_array(len(m.cost), format="csr") for m in (a, b))
    blocks = [[a.A, None], [None, b.A], [mine[ours.columns], -yours[theirs.columns]]]
    return Matrices(
        np.r_[a.cost, 0 * b.cost],
        sparse.block_array(blocks, format="csr"),
        *(np.r_[a.row_low, b.row_low, zeros], np.r_[a.row_high, b.row_high, zeros]),
        *(np.r_[a.low, b.low], np.r_[a.high, b.high], np.r_[a.integer, b.integer]),
    )


def stuck(pairs: Sequence[tuple[Candidate, Candidate]], clock: Clock) -> str | None:
    """What their function settles by itself, in every case: a decision, or the optimal value.

    A true model also knows plans that are not best. So each decision must be seen to rise above
    its optimum, and to fall below it, in worse plans that both models allow and cost alike.
    """

    def moves(ours: Candidate, theirs: Candidate, name: str, sign: int, rounds: int) -> bool:
        best, rng = theirs.best(clock), np.random.default_rng(0)
        both = _both(ours, ours.near(best.plan, _reach(best.plan)), theirs)
        limit = (both.high if sign > 0 else both.low)[ours.columns]
        free = (ours.names == name) & (abs(limit - best.plan) > 1e-4)
        slight = 0.01 / (abs(both.cost).max() or 1)  # keeps the other decisions sensible
        for share in (1, 0.5, 0.5, 0.25) * rounds if free.any() else ():
            weights = -sign * free * (rng.random(len(free)) < share) * rng.random(len(free))
            other = ours.solve(clock, ours.towards(both, weights, slight))
            if other.status == "optimal" and (sign * (other.plan - best.plan) > 1e-3)[free].any():
                valued = ours.value(other.plan, clock)
                worse = valued.status == "optimal" and not _same(best, valued, ours)
                counts = worse or not ours.matrices.cost.any()  # with no objective, none is worse
                if counts and _same(theirs.value(other.plan, clock), valued, ours):
                    return True
        return False

    for name in dict.fromkeys(pairs[0][0].names.tolist()):
        for sign in 1, -1:
            seen = any(moves(ours, theirs, name, sign, 3) for ours, theirs in pairs)
            if not seen and any(moves(ours, ours, name, sign, 1) for ours, _ in pairs):
                return name
    mine, yours = zip(*pairs, strict=True)
    return "the optimal value" if _capped(yours, clock) and not _capped(mine, clock) else None


def _capped(models: Sequence[Candidate], clock: Clock) -> bool:
    """Whether each model has a row that says "no better than the optimum", and one relies on it."""
    freed = []
    for model in models:
        m, x = model.matrices, model.best(clock).x
        along, lengths = m.A @ m.cost, (m.A * m.A).sum(axis=1) * (m.cost @ m.cost)
        parallel = along**2 > (1 - 1e-12) * lengths
        caps = parallel & np.isclose(m.A @ x, np.where(along > 0, m.row_low, m.row_high))
        if not caps.any():
            return False
        low, high = np.where(caps, -np.inf, m.row_low), np.where(caps, np.inf, m.row_high)
        freed.append((model, replace(m, row_low=low, row_high=high)))
    # One and the same number in every case, such as 0, took no search to find.
    return len({round(model.best(clock).cost, 6) for model in models}) > 1 and any(
        not _same(model.solve(clock, m), model.best(clock), model) for model, m in freed
    )


def relaxations(ours: Candidate, theirs: Candidate, clock: Clock) -> tuple[float, float] | None:
    """Our LP bound and theirs, if theirs is worse by over 1% of the cost."""
    bounds = [model.solve(clock, model.matrices.relaxed()) for model in (ours, theirs)]
    mine, yours = (bound.cost if bound.status == "optimal" else -math.inf for bound in bounds)
    return (mine, yours) if yours < mine - 0.01 * ours.size(ours.best(clock)) else None
