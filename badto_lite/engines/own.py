"""The user's own `terms=` and `constraints=`: call them, check them, and add them to a step."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import cvxpy as cp
import numpy as np

from ..errors import InputError, notify
from ..formulation import Model
from ..modelling.constraints import (
    NO_SQUARES,
    Constraints,
    Variable,
    check_expression,
    checked_rows,
    flat,
    remedy_for,
    short,
    unconnected,
)
from ..modelling.explaining import explain
from ..modelling.solvers import PATIENCE, optimum, run_solver
from ..network import Floats
from ..step import Step, degrees, vector

OwnFunction = Callable[[Model], Any]
Parts = tuple[cp.Expression, Constraints]

_EXAMPLES = {"constraints": "[model.z[3] == 0]", "terms": "2 * cp.sum(model.x)"}
_VALUE = (
    "The {} function reads a variable's .value, which does not exist until the step is "
    "solved. Compare the variable itself: write model.z[1] == 0, not model.z[1].value == 0."
)
_FIRST_STEP = (
    "The {} function uses model.x_prev, which is None when there is no previous plan, "
    "as at step 1. Begin with: if model.x_prev is None: return {}"
)
_STALE = (
    "The {} function uses the variable {} of another model, left over from an earlier "
    "cell, say, so it would be ignored. Use the model that the function is given: in "
    "`lambda m: ...`, write m.x and m.z."
)
# Words from Python's and CVXPY's own errors, and what each means here.
_REMEDIES = {
    "truth value of a constraint": "Give each comparison apart, with no !=, and, or, if or chain.",
    "keyword argument 'out'": "NumPy's functions do not take CVXPY variables: use cp.sum, say.",
    "invalid literal for int()": 'Use a terminal\'s number: model.network.names.index("Farm").',
    "is out of bounds": "z has model.n entries and x has model.m, numbered from 0.",
    "positional argument": "It is given one argument, the model: write lambda model: [...].",
}


class Own:
    """A `cost` and `rows` on `model` that only the MILP engine can take."""

    def __init__(self, model: Model, cost: cp.Expression, rows: Constraints) -> None:
        self.model, self.cost, self.rows = model, cost, rows
        self.has_cost = bool(cost.variables())
        self._values: dict[tuple[int, ...], float] = {}

    def value(self, chosen: Sequence[int]) -> float:
        """The least cost with the `chosen` FSTs, over any variables of the user's own."""
        if self.has_cost and tuple(chosen) not in self._values:
            self._values[tuple(chosen)] = self._least(chosen, self.cost, self.rows)
        return self._values.get(tuple(chosen), 0.0)

    def broken(self, chosen: Sequence[int]) -> str | None:
        """None if the `chosen` FSTs can meet the rows; otherwise, which they cannot."""
        if self._least(chosen, 0, self.rows) < math.inf:
            return None
        alone = (row for row in self.rows if self._least(chosen, 0, [row]) == math.inf)
        row = next(alone, None)
        return f"they break your constraint{'s' if row is None else f' {short(row)}'}"

    def unbounded(self) -> InputError:
        """The error for a cost with no least value, naming the variables that run away."""
        names = {}
        with suppress(InputError):  # another solver may take constraints that are not linear
            report = explain(self.cost, self.rows, time_limit=PATIENCE)
            names = {v.name(): "rises" if rate > 0 else "falls" for v, _, rate in report.runaway}
        how = " and ".join(f"{name} {way}" for name, way in names.items())
        return InputError(
            f"Your terms can fall without limit{f', as {how}' if how else ''}, so no plan is the "
            "best. A variable of yours needs a bound, or a constraint that ties it to x or z: "
            "return the expression and its constraints."
        )

    def _least(self, chosen: Sequence[int], cost: Any, rows: Constraints) -> float:
        model = self.model
        left_out = (degrees(model, chosen) == 0) & (np.arange(model.n) != model.network.source)
        fixed = [model.x == vector(model, chosen), model.z == left_out.astype(float)]
        problem = cp.Problem(cp.Minimize(cost), rows + fixed)
        value = run_solver(problem, "HIGHS", 0, math.inf).bound
        # With integers, HiGHS may not tell unbounded from infeasible; the rows alone do.
        vague = value == math.inf and isinstance(cost, cp.Expression)
        if problem.status == cp.UNBOUNDED or (vague and not self.broken(chosen)):
            raise self.unbounded()
        if value == math.inf or hold(rows):
            return value
        try:
            return optimum(problem)  # slower, but proof against a big M that leaks
        except InputError:
            return math.inf


def hold(rows: Constraints) -> bool:
    """Whether the variables' values satisfy the rows: at a time limit they may be mere zeros."""
    return all(np.all(row.violation() <= 1e-5) for row in rows)


class Extension:
    """Adds the user's functions to each step of a run, calling each of them once a step."""

    def __init__(self, constraints: OwnFunction | None, terms: OwnFunction | None) -> None:
        given = {"constraints": constraints, "terms": terms}
        for name, function in given.items():
            if function is not None and not callable(function):
                raise InputError(
                    f"{name} is a {type(function).__name__}; give a function, "
                    f"such as: lambda model: {_EXAMPLES[name]}"
                )
        self.functions = {name: own for name, own in given.items() if own is not None}
        self._latest: tuple[Step, Step] | None = None

    def of(self, step: Step) -> Step:
        """`step`, with a linear cost added to its prices, and anything else as its `own`."""
        if not self.functions:
            return step
        if self._latest is None or self._latest[0] is not step:
            self._latest = step, self._extended(step)
        return self._latest[1]

    def _extended(self, step: Step) -> Step:
        model = Model.of(step)
        parts = [_called(name, function, model) for name, function in self.functions.items()]
        cost = sum((cost for cost, _ in parts), cp.Constant(0.0))
        rows = [row for _, rows in parts for row in rows]
        _check_variables(" or ".join(self.functions), model, cost, rows)
        if cost.is_affine() and all(isinstance(v, Variable) for v in cost.variables()):
            step, cost = _with_linear(step, model, cost), cp.Constant(0.0)
        is_plain = not (rows or cost.variables() or "constraints" in self.functions)
        return step if is_plain else step.priced(own=Own(model, cost, rows))


def _with_linear(step: Step, model: Model, cost: cp.Expression) -> Step:
    """`step`, with a `cost` that is linear in x and z added to its prices."""
    model.x.value, model.z.value = (
        np.zeros(step.m),
        1.0 * (np.arange(step.n) != step.network.source),
    )
    per_x, per_z = _slopes(cost, model.x), _slopes(cost, model.z)
    numbers = {
        "fst_cost": step.fst_cost + per_x,
        "cover_cost": step.cover_cost - per_z * model.z.value,  # the source's z never changes
        "constant": step.constant + np.asarray(cost.value).item(),  # that of the source alone
    }
    model.x.value = model.z.value = None
    return step.priced(**numbers)


def _slopes(cost: cp.Expression, variable: cp.Variable) -> Floats:
    """What one more unit of each of `variable`'s entries adds to an affine `cost`."""
    with suppress(NotImplementedError):
        found = {v.id: s for v, s in cost.grad.items()}.get(variable.id, np.zeros(variable.size))
        if found is not None:
            return np.ravel(found.toarray() if hasattr(found, "toarray") else found)
    # CVXPY has no gradient for a few affine atoms, such as z ** 1, so flip each entry in turn.
    start, base, rises = np.array(variable.value), np.asarray(cost.value), []
    for unit in np.eye(variable.size):
        variable.value = abs(start - unit)
        rises.append(cost.value - base)
    variable.value = start
    return np.ravel(rises) * (1 - 2 * start)


def _called(name: str, own: OwnFunction, model: Model) -> Parts:
    """What `own` gives for `model`. A known slip is an InputError that names it."""
    try:
        return _parts(name, own, model)
    except Exception as error:
        if isinstance(error, TypeError | ValueError | AttributeError):  # what a None leads to
            if model.x.was_read or model.z.was_read:
                raise InputError(_VALUE.format(name)) from error
            if model.x_prev is None and _works_after_a_plan(name, own, model):
                raise InputError(_FIRST_STEP.format(name, 0 if name == "terms" else [])) from error
        said = str(error).rstrip(".")
        known = (remedy for words, remedy in _REMEDIES.items() if words in said)
        if remedy := remedy_for(error) or next(known, None):
            raise InputError(f"The {name} function failed: {said}. {remedy}") from error
        raise


def _parts(name: str, own: OwnFunction, model: Model) -> Parts:
    model.x.was_read = model.z.was_read = False
    items, lead = flat(own(model)), f"The {name} function returned"
    # `None != 0` is True, and would pass for a constraint that always holds.
    was_read = model.x.was_read or model.z.was_read
    if was_read and any(isinstance(item, bool | np.bool_) for item in items):
        raise InputError(_VALUE.format(name))
    cost: cp.Expression = cp.Constant(0.0)
    if name == "terms":
        term, *items = items or [[]]
        if not isinstance(term, cp.Expression | Real) or getattr(term, "size", 1) != 1:
            raise InputError(
                f"{lead} {short(term)}; return one expression with a single value, such as "
                f"{_EXAMPLES[name]}, or that and a list of its constraints."
            )
        cost = term if isinstance(term, cp.Expression) else cp.Constant(term)
        check_expression(cp.Minimize(cost), lead)
        if not (cost.is_affine() or cost.is_pwl()):
            raise InputError(f"{lead} {short(cost)}, which is not linear. {NO_SQUARES}")
        cost = cp.sum(cost)
    return cost, checked_rows(items, lead)


def _works_after_a_plan(name: str, own: OwnFunction, model: Model) -> bool:
    """Whether the lack of a previous plan is all that made `own` fail."""
    try:
        _parts(name, own, Model.of(model.priced(x_prev=np.ones(model.m))))
    except Exception:
        return False
    return True


def _check_variables(name: str, model: Model, cost: cp.Expression, rows: Constraints) -> None:
    """Refuse the variables of another model, and point out those that have no say."""
    for variable in (variable for part in (cost, *rows) for variable in part.variables()):
        if isinstance(variable, Variable) and variable.owner is not model.x.owner:
            raise InputError(_STALE.format(name, variable.name()))
    if idle := unconnected(rows, [model.x, *cost.variables()]):
        # The lessons also make x and z by hand. CVXPY numbers variables as they are made.
        for variable in idle:
            if variable.id < model.x.id and variable.shape in (model.x.shape, model.z.shape):
                raise InputError(_STALE.format(name, variable.name()))
        notify(
            "Some of your constraints are tied to neither x nor z of the model that the function "
            "is given, so they cannot change the plan."
        )
