"""The MILP engine: the CVXPY formulation, with subtour cuts added as they prove necessary."""

import copy
import math
import time

import cvxpy as cp
import numpy as np

from .. import formulation as F
from ..errors import InputError
from ..modelling.solvers import checked_solver, run_solver
from ..step import Step, is_valid, objective, prices, vector
from .cuts import Cuts, violated_cuts
from .greedy import best_salvage
from .interface import Answer
from .own import Own, hold
from .reasons import no_plan

# Solvers' tolerances are absolute, near 1e-6. Objectives this close cannot be told apart.
TOLERANCE = 1e-5


class Program:
    """The formulation that the lessons teach, on `model`, with its costs multiplied by `factor`.

    The numbers that change from step to step are parameters, so CVXPY compiles it once per set of
    cuts. It serves every step of the same `kind`.
    """

    def __init__(self, model: F.Model, step: Step, factor: float) -> None:
        self.model, self.kind = model, _kind(step, factor)
        names = ["r", "fst_cost", "cover_cost", "constant", "retired"]
        names += ["x_prev"] * (step.x_prev is not None)
        self.numbers = {name: cp.Parameter(np.shape(getattr(step, name))) for name in names}
        general = copy.copy(model)  # with the same x and z
        vars(general).update(self.numbers, settings=step.settings, swarm=step.swarm)
        cost, rows = F.objective(general)
        # These are 0, unless the step was `priced` otherwise than in the paper.
        cost += (general.fst_cost - model.c) @ model.x + general.cover_cost @ (1 - model.z)
        # This is 0 too. It moves the constant onto a variable, where the solver's gap counts it.
        self.offset = cp.Parameter()
        cost += general.constant + self.offset * (cp.Variable(bounds=[1, 1]) - 1)
        self.cost, self.rows = factor * cost, F.tree_rows(general) + rows
        if model.x.attributes["boolean"]:
            # Lets the solver branch on how many are covered. Where batteries are alike, the
            # relaxation's main error is covering a fraction of one terminal more.
            self.rows.append(cp.sum(model.z) == cp.Variable(integer=True))
        if step.own and step.own.model is model:
            self.cost, self.rows = self.cost + factor * step.own.cost, self.rows + step.own.rows
        self.problem: cp.Problem | None = None
        self.cut_count = 0

    def build(self, step: Step, cuts: Cuts, extra: F.Constraints) -> cp.Problem:
        """The step's problem, with these cuts and `extra` rows: the same object, if it can be."""
        for name, parameter in self.numbers.items():
            parameter.value = getattr(step, name)
        _, per_terminal, constant = prices(step)
        self.offset.value = constant + per_terminal.sum()
        if self.problem and self.cut_count == len(cuts.rows) and not extra:
            return self.problem
        problem = cp.Problem(
            cp.Minimize(self.cost), self.rows + cuts.constraints(self.model) + extra
        )
        self.problem, self.cut_count = None if extra else problem, len(cuts.rows)
        return problem


class MilpEngine:
    """Exact for every setting and any pool, and takes the user's own terms and constraints."""

    name = "milp"
    relaxed: Program
    integer: Program

    def __init__(self, step: Step, solver: str | None) -> None:
        self.solver, self.cuts = checked_solver(solver), Cuts(step)
        self.factor = 0.0

    def solve(self, step: Step, gap: float, time_limit: float) -> Answer:
        """See `Engine.solve`."""
        if answer := self.search(step, gap, time_limit):
            return answer
        if step.own and step.own.has_cost:
            costless = Own(step.own.model, cp.Constant(0.0), step.own.rows)
            if self.search(step.priced(own=costless), 1e3, time_limit):
                raise step.own.unbounded()
        raise no_plan(step, self.search)

    def search(self, step: Step, gap: float, time_limit: float) -> Answer | None:
        """`solve`, but None where the user's constraints or terms leave no optimum."""
        start = time.perf_counter()
        self._prepare(step)
        program = Program(step.own.model, step, self.factor) if step.own else self.integer
        model, factor = program.model, self.factor
        bound = self._tighten(step, start + time_limit / 2)
        slack = TOLERANCE
        if step.own and step.own.has_cost:  # which the relaxation leaves out
            bound, slack = -math.inf, max(TOLERANCE, 1e-6 * factor)
        seen: list[list[int]] = []
        extra: F.Constraints = []
        while (seconds := start + time_limit - time.perf_counter()) > 0:
            problem = program.build(step, self.cuts, extra)
            outcome = run_solver(problem, self.solver, gap, seconds)
            if outcome.bound == math.inf or problem.status == cp.UNBOUNDED:
                return None
            bound = max(bound, outcome.bound / factor)
            if model.x.value is None:
                break
            chosen = np.flatnonzero(model.x.value > 0.5).tolist()
            valid = is_valid(step, chosen) and (outcome.finished or hold(program.rows))
            # A big M of the user's can let a plan through that breaks their rows once rounded.
            if valid and (not step.own or hold(step.own.rows) or not step.own.broken(chosen)):
                if outcome.finished:
                    # The solver's own value may rest on a z of 1e-7 where 0 is meant: use ours.
                    value = objective(step, chosen)
                    proven = outcome.bound >= factor * value - slack
                    return Answer(chosen, value if proven else bound)
                if step.own:
                    return Answer(chosen, bound)
            seen.append(chosen)
            if not outcome.finished:
                break
            if not self.cuts.forbid(F.cycles(step.pool[i] for i in chosen)):
                # Only the solver's tolerances let this choice pass, so rule it out.
                extra = [*extra, (2 * vector(step, chosen) - 1) @ model.x <= len(chosen) - 1]
        if step.own:
            raise InputError(
                f"No plan that meets your constraints was found in time_limit={time_limit:g} "
                "seconds; raise the limit."
            )
        return Answer(best_salvage(step, [*seen, self._leanings(step)]), bound)

    def _prepare(self, step: Step) -> None:
        """Have programs that suit `step`."""
        per_fst, per_terminal, _ = prices(step)
        # Magnify the costs to resolve near ties. Beside a huge reward, lengths still must count.
        factor = max(1e4 / (np.abs([*per_fst, *per_terminal]).max() or 1), 10)
        if not 0.25 < self.factor / factor < 4:
            self.factor = float(factor)
        elif self.integer.kind == _kind(step, self.factor):
            return
        self.relaxed = Program(F.Model.of(step, relaxed=True), step, self.factor)
        self.integer = Program(F.Model.of(step), step, self.factor)

    def _tighten(self, step: Step, deadline: float) -> float:
        """Cut the LP relaxation until it breaks no cut, and return its bound.

        A cut found here costs one LP; found later, it would cost a whole branch and bound.
        """
        per_fst, per_terminal, constant = prices(step)
        bound = constant + per_fst.clip(max=0).sum() + per_terminal.clip(max=0).sum()
        model = self.relaxed.model
        while (seconds := deadline - time.perf_counter()) > 0:
            outcome = run_solver(self.relaxed.build(step, self.cuts, []), self.solver, 0, seconds)
            if not outcome.finished:
                break
            bound = outcome.bound / self.factor
            x, z = np.asarray(model.x.value), np.asarray(model.z.value)
            if not self.cuts.add(violated_cuts(step, x, 1 - z)):
                break
        return float(bound)

    def _leanings(self, step: Step) -> list[int]:
        """The FSTs of which the relaxation took at least half."""
        x = self.relaxed.model.x.value
        return [] if x is None else np.flatnonzero(x >= 0.5).tolist()


def _kind(step: Step, factor: float) -> tuple[object, ...]:
    """All that a Program holds as plain numbers, and not as parameters."""
    return factor, step.budget, step.settings.gamma, step.settings.overlap, step.x_prev is None
