"""Why no plan meets the user's constraints, said in terminals and the budget."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import cvxpy as cp
import numpy as np

from ..errors import InputError
from ..modelling.diagnosis import shrink
from ..modelling.linear import Linear, few
from ..modelling.solvers import PATIENCE
from ..step import Step
from .interface import Answer
from .own import Own

BUDGET = -1  # among the numbers of the user's rows

# From a step, a gap and some seconds to an answer, or None if there is none. It may time out.
Search = Callable[[Step, float, float], Answer | None]


def no_plan(step: Step, search: Search) -> InputError:
    """The error for a `step` that has no plan: a conflict, and the budget that would end it."""
    robots = f"{step.budget:g} robot{'s' * (step.budget != 1)}"
    limit = robots if step.swarm else f"{step.settings.budget:g}"
    lead = f"No tree within the budget of {limit} meets your constraints."
    try:
        linear = Linear(cp.Problem(cp.Minimize(0), step.own.rows))
    except InputError:  # another solver may take constraints that are not linear
        return InputError(f"{lead} Loosen them, or raise the budget.")
    deadline, unsure = time.perf_counter() + PATIENCE, False
    plain = replace(step.settings, gamma=0, overlap="exact")
    shortest = step.priced(
        settings=plain, r=0 * step.r, cover_cost=0 * step.r, fst_cost=step.uses, constant=0.0
    )
    per_unit = step.unit if step.settings.units == "network" and not step.swarm else 1

    def best(rows: list[int], gap: float) -> Answer | None:
        """The shortest tree that meets these `rows`; the engine sees to the subtour cuts."""
        nonlocal unsure
        own = Own(step.own.model, cp.Constant(0.0), linear.singly([i for i in rows if i >= 0]))
        budget = None if BUDGET in rows else per_unit * step.uses.sum() + 1
        try:
            seconds = (deadline - time.perf_counter()) / 2
            return search(shortest.with_budget(budget).priced(own=own), gap, seconds)
        except InputError:  # out of time
            unsure = True
            return Answer([], -math.inf)

    every = list(range(len(linear.rows)))
    unlimited = best(every, 0)
    suspects = every if unlimited is None else [BUDGET, *every]
    unsure = False
    rows = shrink(suspects, lambda rest: best(rest, 1e3) is None, deadline)
    lines = few([i for i in rows if i >= 0], lambda i: _in_words(step, linear, i), 12)
    lines += [f"the budget of {limit}"] * (BUDGET in rows)
    lead += " These cannot all hold:" if len(rows) > 1 else " No tree from this pool meets this:"
    remedy = "Loosen one of them." if len(rows) > 1 else "Loosen it."
    if unlimited is None:
        remedy += " A larger budget would not help."
    elif unlimited.chosen:
        needed = per_unit * step.uses[unlimited.chosen].sum()
        notch = 10.0 ** (math.floor(math.log10(needed)) - 3)  # four digits, rounded up
        enough = f"{math.ceil(needed / notch - 1e-9) * notch:g}" + " robots" * bool(step.swarm)
        remedy = f"Loosen a constraint, or raise the budget: {enough} would be enough."
    if unsure or time.perf_counter() > deadline:
        remedy += " The search was cut short, so some of those listed may play no part."
    return InputError("\n    ".join([lead, *lines]) + f"\n{remedy}")


def _in_words(step: Step, linear: Linear, i: int) -> str:
    """Row `i` of the user's constraints, and the terminals that it speaks of."""
    model, matrices = step.own.model, linear.matrices
    row, terminals = matrices.A[[i]], set()
    entries = [linear.columns[j] for j in row.indices if j < len(linear.columns)]
    for variable, index in entries:
        if variable is model.z:
            terminals.add(index[0])
        elif variable is model.x and len(entries) <= 2:
            terminals.update(step.pool[index[0]].terminals)
    if not terminals:
        return linear.row(i)
    named = step.network.listed(sorted(terminals))
    meaning = f"on {named}"
    if row.nnz == 1:
        ends = np.array([0, row.data[0]])
        at_0, at_1 = (matrices.row_low[i] <= ends) & (ends <= matrices.row_high[i])
        if at_0 != at_1 and entries[0][0] is model.z:
            meaning = f"{named} must be {'covered' if at_0 else 'left out'}"
        elif at_0 != at_1:
            meaning = f"the FST of {named} must {'not ' * bool(at_0)}be chosen"
    return f"{linear.row(i)} ({meaning})"
