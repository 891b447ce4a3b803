"""One step as a plain MILP, with the subtour cuts that it needs, for `explain` to report on."""

import math
import time
from contextlib import suppress

import cvxpy as cp

from .. import formulation as F
from ..errors import InputError, explains_keywords, non_negative
from ..modelling.explaining import Report
from ..modelling.linear import Linear
from ..modelling.matrices import Array
from ..network import Network
from ..plan import Plan
from ..settings import Settings
from ..step import PoolChoice, Step
from .advice import settled
from .milp import MilpEngine
from .own import Extension, OwnFunction

# For the rows of `F.tree_rows`, after the budget.
LABELS = "counting", "chosen so covered", "covered so chosen", "source"


@explains_keywords
def explain_step(
    network: Network,
    settings: Settings | None = None,
    pool: PoolChoice = None,
    previous: Plan | None = None,
    *,
    constraints: OwnFunction | None = None,
    terms: OwnFunction | None = None,
    time_limit: float | None = 30,
) -> Report:
    """`explain`'s report on the MILP that `solve` would solve, given the same arguments.

    Its mathematics and its files hold the subtour cuts that were found. `worth("budget")` finds
    any more that it needs.
    """
    seconds = math.inf if time_limit is None else non_negative("time_limit", time_limit)
    step = Step(network, settings, settled(network, pool), previous)
    return _StepReport(Extension(constraints, terms).of(step), seconds)


class _StepReport(Report):
    """A report that adds subtour cuts, and solves again, until its answer is a tree."""

    def __init__(self, step: Step, seconds: float) -> None:
        deadline, engine = time.perf_counter() + seconds, MilpEngine(step, None)
        with suppress(InputError):  # out of time: go on with the cuts found so far
            engine.search(step, 0, seconds / 2)
        model = step.own.model if step.own else F.Model.of(step)
        self._model, self._cuts = model, engine.cuts
        cost, overlap = F.objective(model)
        # A term that is linear in x and z has become a part of the step's prices.
        cost += (step.fst_cost - model.c) @ model.x + step.constant
        cost += step.cover_cost @ (1 - model.z) + (step.own.cost if step.own else 0)
        per_unit = step.unit if step.settings.units == "network" else 1
        budget = per_unit * model.c @ model.x <= step.settings.budget
        self._objective = cp.Minimize(cost)
        self._rows = [*(step.own.rows if step.own else []), budget.set_label("budget")]
        self._rows += map(cp.Constraint.set_label, F.tree_rows(model)[1:], LABELS)
        self._rows += [row.set_label("overlap") for row in overlap]
        super().__init__(self._with_cuts(), max(deadline - time.perf_counter(), 0))
        while self.status == "optimal" and self._needs_cuts(self._linear, self._x):
            super().__init__(self._with_cuts(), max(deadline - time.perf_counter(), 0))
        if self.status == "limit" and self._needs_cuts(self._linear, self._x):
            self._x = self.value = None  # it is no tree
        self._seconds = seconds

    def _with_cuts(self) -> Linear:
        cuts = [row.set_label("subtour cut") for row in self._cuts.constraints(self._model)]
        return Linear(cp.Problem(self._objective, self._rows + cuts))

    def _needs_cuts(self, linear: Linear, x: Array | None) -> bool:
        """Whether `x` has a cycle that no cut forbids. If it has, the cut is added."""
        values = zip(linear.columns, [] if x is None else x, strict=False)
        chosen = [index[0] for (v, index), value in values if v is self._model.x and value > 0.5]
        return self._cuts.forbid(F.cycles(self._model.pool[i] for i in chosen))

    def _again(self, linear: Linear, i: int, amount: float, deadline: float) -> Array | None:
        while True:
            x = super()._again(linear := self._with_cuts(), i, amount, deadline)
            if not self._needs_cuts(linear, x):
                return x
