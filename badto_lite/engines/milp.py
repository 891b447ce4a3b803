"""The MILP engine: the CVXPY formulation, with subtour cuts added as they prove necessary."""

import math
import time

import cvxpy as cp
import numpy as np

from .. import formulation as F
from ..errors import InputError
from ..modelling.solvers import checked_solver, run_solver
from ..step import Step, is_valid, objective, prices
from .cuts import Cuts, violated_cuts
from .greedy import best_salvage
from .interface import Answer
from .own import OwnConstraints, own_rows

# Solvers' tolerances are absolute, near 1e-6. Objectives this close cannot be told apart.
TOLERANCE = 1e-5


class Program:
    """A problem whose costs are parameters, so that CVXPY compiles it once per set of rows."""

    def __init__(self, step: Step, relaxed: bool) -> None:
        self.model = model = F.Model(step.network, step.settings, step.pool, relaxed=relaxed)
        self.per_fst, self.per_terminal = cp.Parameter(step.m), cp.Parameter(step.n)
        self.rows = F.tree_rows(model)
        # The constant is a variable, so that the solver's gap and bound take it into account.
        self.constant, one = cp.Parameter(), cp.Variable(bounds=[1, 1])
        self.cost = self.per_fst @ model.x - self.per_terminal @ model.z + self.constant * one
        if step.settings.overlap == "pairwise":
            unpaid, rows = F._unpaid(model)
            self.cost, self.rows = self.cost - self.per_terminal @ unpaid, self.rows + rows
        if not relaxed:
            # Lets the solver branch on how many are covered. Where batteries are alike, the
            # relaxation's main error is covering a fraction of one terminal more.
            self.rows.append(cp.sum(model.z) == cp.Variable(integer=True))
        self.problem: cp.Problem | None = None
        self.cut_count = 0

    def price(self, step: Step) -> float:
        """Set the step's costs, and return the factor by which they were multiplied."""
        per_fst, per_terminal, constant = prices(step)
        # Magnify the costs to resolve near ties. Beside a huge reward, lengths still must count.
        factor = max(1e4 / (np.abs([*per_fst, *per_terminal]).max() or 1), 10)
        self.per_fst.value, self.per_terminal.value = factor * per_fst, factor * per_terminal
        self.constant.value = factor * (constant + per_terminal.sum())
        self.model.network, self.model.r, self.model.x_prev = step.network, step.r, step.x_prev
        self.model._retired = step._retired
        return float(factor)

    def build(self, cuts: Cuts, extra: F.Constraints) -> cp.Problem:
        """The problem with these cuts and `extra` rows; the same object while nothing changes."""
        if self.problem and self.cut_count == len(cuts.rows) and not extra:
            return self.problem
        problem = cp.Problem(
            cp.Minimize(self.cost), self.rows + cuts.constraints(self.model) + extra
        )
        self.problem, self.cut_count = None if extra else problem, len(cuts.rows)
        return problem


class MilpEngine:
    """Exact for every setting and any pool, and takes the user's own constraints."""

    name = "milp"

    def __init__(self, step: Step, solver: str | None, own: OwnConstraints | None) -> None:
        self.solver, self.own = checked_solver(solver), own
        self.cuts = Cuts(step)
        self.relaxed, self.integer = Program(step, relaxed=True), Program(step, relaxed=False)

    def solve(self, step: Step, gap: float, time_limit: float) -> Answer:
        """See `Engine.solve`."""
        start = time.perf_counter()
        factor, model = self.integer.price(step), self.integer.model
        extra = [] if self.own is None else own_rows(self.own, model)
        bound = self._tighten(step, start + time_limit / 2)
        seen = []
        while (seconds := start + time_limit - time.perf_counter()) > 0:
            outcome = run_solver(self.integer.build(self.cuts, extra), self.solver, gap, seconds)
            if outcome.bound == math.inf:
                raise InputError(
                    f"No tree within the budget of {step.settings.budget:g} meets your "
                    "constraints. See that they agree with one another; then loosen them, or "
                    "raise the budget."
                )
            bound = max(bound, outcome.bound / factor)
            if model.x.value is None:
                break
            chosen = np.flatnonzero(model.x.value > 0.5).tolist()
            if is_valid(step, chosen) and (outcome.finished or _hold(extra, self.integer.rows)):
                if outcome.finished:
                    # The solver's own value may rest on a z of 1e-7 where 0 is meant: use ours.
                    value = objective(step, chosen)
                    proven = outcome.bound >= factor * value - TOLERANCE
                    return Answer(chosen, value if proven else bound)
                if extra:
                    return Answer(chosen, bound)
            seen.append(chosen)
            if not outcome.finished:
                break
            if not self.cuts.forbid(F.cycles(model.chosen())):
                # Over budget by less than the solver's tolerance: rule out this choice.
                extra = [*extra, cp.sum(model.x[chosen]) <= len(chosen) - 1]
        if self.own is not None:
            raise InputError(
                f"No plan that meets your constraints was found in time_limit={time_limit:g} "
                "seconds; raise the limit."
            )
        return Answer(best_salvage(step, [*seen, self._leanings(step)]), bound)

    def _tighten(self, step: Step, deadline: float) -> float:
        """Cut the LP relaxation until it breaks no cut, and return its bound.

        A cut found here costs one LP; found later, it would cost a whole branch and bound.
        """
        per_fst, per_terminal, constant = prices(step)
        bound = constant + per_fst.clip(max=0).sum() + per_terminal.sum()
        factor, model = self.relaxed.price(step), self.relaxed.model
        while (seconds := deadline - time.perf_counter()) > 0:
            outcome = run_solver(self.relaxed.build(self.cuts, []), self.solver, 0, seconds)
            if not outcome.finished:
                break
            bound = outcome.bound / factor
            x, z = np.asarray(model.x.value), np.asarray(model.z.value)
            if not self.cuts.add(violated_cuts(step, x, 1 - z)):
                break
        return float(bound)

    def _leanings(self, step: Step) -> list[int]:
        """The FSTs of which the relaxation took at least half."""
        x = self.relaxed.model.x.value
        return [] if x is None else np.flatnonzero(x >= 0.5).tolist()


def _hold(*blocks: F.Constraints) -> bool:
    """Whether the variables' values satisfy the rows: at a time limit they may be mere zeros."""
    return all(np.all(row.violation() <= 1e-5) for rows in blocks for row in rows)
