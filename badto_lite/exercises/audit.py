"""Are a problem's cases enough? Make each likely slip in the reference, and see it caught."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from scipy import sparse

from ..errors import InputError
from ..modelling.linear import Linear
from ..modelling.matrices import Array, Matrices
from .faults import Candidate, Clock, OutOfTime, faults
from .telling import data

Case = Mapping[str, Any]
Slips = Iterator[tuple[str, Matrices]]

VARIATIONS = 30  # of the author's cases, on which to try a slip that those cases miss
MOST_TYPED = 8  # constraints or terms of one kind; any more were made by a loop
SECONDS = 10.0


@dataclass(frozen=True, repr=False)
class Audit:
    """What an audit found. It has `passed` if there are no `survivors`, and nothing is `refused`.

    `caught` counts the slips that fail, as they should. `survivors` are sentences on those that
    pass although they are wrong. `harmless` names the slips, `equivalent` in number, that changed
    no optimum on any data that was tried. `refused` are the verdicts on right answers that failed.
    """

    caught: int
    survivors: list[str]
    harmless: list[str]
    refused: list[str] = field(default_factory=list)

    @property
    def equivalent(self) -> int:
        return len(self.harmless)

    @property
    def passed(self) -> bool:
        return not self.survivors and not self.refused

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        parts = {
            "These slips would pass:": self.survivors,
            "These right answers would fail:": self.refused,
            "These slips seem harmless. If one could change an optimum, add a case:": self.harmless,
        }
        lead = f"The audit {'passed' if self else 'failed'}. The cases catch {self.caught} slips."
        return "\n".join([lead, *("\n- ".join([k, *lines]) for k, lines in parts.items() if lines)])


def audit(
    reference: Callable[[Case, str], Candidate], cases: Sequence[Case], equivalent: Sequence[str]
) -> Audit:
    """Try every slip on the cases, and any that survives on variations of them."""

    models = [reference(case, f"cases[{k}]") for k, case in enumerate(cases)]
    apart = _typed(models)

    @cache
    def trial(k: int) -> tuple[Case, Candidate, dict[str, Matrices]] | None:
        if k < len(cases):
            return cases[k], models[k], slips(models[k], apart)
        case = _varied(cases[k % len(cases)], np.random.default_rng(k))
        with suppress(InputError):  # the variation may make no sense
            return case, (ours := reference(case, "")), slips(ours, apart)
        return None

    def catching(name: str, numbers: Sequence[int]) -> Case | None:
        tried = filter(None, map(trial, numbers))
        return next(
            (c for c, ours, made in tried if name in made and is_caught(ours, made[name])), None
        )

    own = {k: found for k in range(len(cases)) if (found := trial(k))}
    smallest_first = sorted(own, key=lambda k: own[k][1].matrices.A.nnz)
    caught, survivors, harmless = 0, [], []
    for name in dict.fromkeys(name for _, _, made in own.values() for name in made):
        if catching(name, smallest_first) is not None:
            caught += 1
        elif name in equivalent:
            harmless.append(name)
        elif (case := catching(name, range(len(cases), len(cases) + VARIATIONS))) is not None:
            survivors.append(f"{name}. This case would catch it: dict({data(case, 10**6)})")
        elif name.endswith((": dropped", ": left out")):
            survivors.append(f"{name}. No case needs it. Add one in which it changes the optimum.")
        else:
            harmless.append(name)
    return Audit(caught, survivors, harmless)


def is_caught(ours: Candidate, slip: Matrices) -> bool:
    """Whether a check would fail the model that has these matrices."""
    try:
        return any(faults(ours, replace(ours, matrices=slip), Clock(SECONDS)))
    except OutOfTime:
        return True


def slips(ours: Candidate, apart: Container[str] = ()) -> dict[str, Matrices]:
    """Each other model that one slip makes, under a name that is the same in every case.

    Each constraint of a rule in `apart` is taken as a rule of its own.
    """
    same, made = ours.fingerprint(), _slips(ours, apart)
    return {name: m for name, m in made if replace(ours, matrices=m).fingerprint() != same}


def _names(linear: Linear) -> dict[int, str]:
    return {
        v.id: f"variable {k}" if v.name() == f"var{v.id}" else v.name()
        for k, v in enumerate(linear.variables)
    }


def _rules(ours: Candidate) -> dict[str, list[Array]]:
    """The numbers of each constraint's rows, by rule. Those that a loop makes are one rule."""
    names, rules, first = _names(ours.linear), defaultdict(list), 0
    for constraint in ours.linear.constraints:
        read = ", ".join(sorted(names[v.id] for v in constraint.variables()))
        label = constraint.label and '"' + re.sub(r"\d+", "#", constraint.label) + '"'
        rule = label or f"the unlabelled {type(constraint).__name__.lower()} on {read}"
        if constraint.size:
            rules[rule].append(first + np.arange(constraint.size).reshape(constraint.shape))
        first += constraint.size
    return rules


def _typed(models: Sequence[Candidate]) -> set[str]:
    """Unlabelled rules with equally many constraints in each case, which no loop seems to make."""
    counts = [{(rule, len(parts)) for rule, parts in _rules(ours).items()} for ours in models]
    return {rule for rule, n in set.intersection(*counts) if rule[0] != '"' and 1 < n <= MOST_TYPED}


def _slips(ours: Candidate, apart: Container[str]) -> Slips:
    linear, m = ours.linear, ours.matrices
    names, variables, start = _names(linear), {}, 0
    for v in linear.variables:
        variables[names[v.id]] = start + np.arange(v.size).reshape(v.shape)
        start += v.size

    for rule, parts in _rules(ours).items():
        grids = {rule: parts[0] if len(parts) == 1 else np.concatenate(parts, axis=None)}
        if rule in apart:
            grids = {f"{rule} ({k} of {len(parts)})": part for k, part in enumerate(parts, 1)}
        for title, grid in grids.items():
            for slip, matrices in _in_rule(m, grid, variables):
                yield f"{title}: {slip}", matrices

    # The columns past the author's own stand for abs and max.
    for name, columns in (variables | {"abs or max": np.arange(start, len(m.cost))}).items():
        if m.cost[columns].any():
            for slip, cost in _in_terms(m.cost[None], columns):
                yield f"the cost of {name}: {slip}", replace(m, cost=cost[0])
    whole = linear.problem.objective.expr
    if isinstance(whole, AddExpression) and len(whole.args) <= MOST_TYPED:
        every = sum(0 * cp.sum(variable) for variable in linear.variables)
        for k, term in enumerate(whole.args):
            if term.is_affine() and not term.is_constant():
                part = linear.sign * Linear(cp.Problem(cp.Minimize(term + every))).matrices.cost
                cost = np.r_[m.cost[:start] - part[:start], m.cost[start:]]
                yield f"term {k} of the objective: dropped", replace(m, cost=cost)

    for name, columns in variables.items():
        mine = np.isin(np.arange(len(m.cost)), columns)
        if m.integer[mine].any():
            yield f"{name}: not integer", replace(m, integer=m.integer & ~mine)
        elif name in ours.names:
            yield f"{name}: made integer", replace(m, integer=m.integer | mine)
        if name in ours.names and (m.low[mine] < 0).any():
            yield f"{name}: made non-negative", replace(m, low=np.where(mine, 0, m.low))
        if not (m.integer[mine].all() and (m.high[mine] == 1).all()):
            if np.isfinite(m.low[mine]).any():
                yield f"{name}: no lower bound", replace(m, low=np.where(mine, -np.inf, m.low))
            if np.isfinite(m.high[mine]).any():
                yield f"{name}: no upper bound", replace(m, high=np.where(mine, np.inf, m.high))


def _in_rule(m: Matrices, grid: Array, variables: Mapping[str, Array]) -> Slips:
    """Slips in the rows whose numbers are in `grid`, which has the rule's shape."""
    rows, A = grid.ravel(), m.A.toarray()

    def bounded(where: Array, low: Any, high: Any) -> Matrices:
        row_low, row_high = m.row_low.copy(), m.row_high.copy()
        row_low[where], row_high[where] = low, high
        return replace(m, row_low=row_low, row_high=row_high)

    low, high = m.row_low[rows], m.row_high[rows]
    yield "dropped", bounded(rows, -np.inf, np.inf)
    if (low == high).all():
        yield "<= for ==", bounded(rows, -np.inf, high)
        yield ">= for ==", bounded(rows, low, np.inf)
        yield "1 more", bounded(rows, low + 1, high + 1)
        yield "1 less", bounded(rows, low - 1, high - 1)
    else:
        side = np.where(np.isfinite(low), low, high)
        yield "loosened by 1", bounded(rows, low - 1, high + 1)
        yield "tightened by 1", bounded(rows, low + 1, high - 1)
        yield "made an equation", bounded(rows, side, side)
    for axis, index in zip(range(grid.ndim), "ijklmn", strict=False):
        for end, at in ("first", 0), ("last", -1):
            yield f"not for the {end} {index}", bounded(grid.take(at, axis), -np.inf, np.inf)
        moved = np.roll(grid, 1, axis).ravel()
        if not np.array_equal((m.row_low[moved], m.row_high[moved]), (low, high)):
            yield (
                f"its constant from the wrong {index}",
                bounded(rows, m.row_low[moved], m.row_high[moved]),
            )
    for name, columns in variables.items():
        if A[rows][:, columns].any():
            for slip, part in _in_terms(A[rows], columns):
                whole = A.copy()
                whole[rows] = part
                yield f"{name} {slip}", replace(m, A=sparse.csr_array(whole))


def _in_terms(table: Array, columns: Array) -> Iterator[tuple[str, Array]]:
    """Slips in the coefficients of one variable, whose `columns` have its shape."""
    own = table[:, columns]
    ways = {"left out": 0 * own, "doubled": 2 * own, "halved": own / 2}
    for axis in range(columns.ndim):
        ways[f"shifted along axis {axis}"] = table[:, np.roll(columns, 1, axis)]
    if columns.ndim == 2 and len(columns) == len(columns.T):
        ways["transposed"] = table[:, columns.T]
    for slip, coefficients in ways.items():
        if (coefficients != own).any():
            other = table.copy()
            other[:, columns] = coefficients
            yield slip, other


def changed(value: Any, change: Callable[[Array], Array]) -> Any:
    """`value`, of the same kind, after a `change` to each array of numbers in it."""
    if isinstance(value, Mapping):
        return {key: changed(part, change) for key, part in value.items()}
    try:
        numbers = np.array(value)
    except ValueError:  # ragged
        return (tuple if isinstance(value, tuple) else list)(changed(v, change) for v in value)
    if numbers.dtype.kind not in "biuf":
        return value
    after = np.asarray(change(numbers.astype(float)))
    after = (after if numbers.dtype.kind == "f" else after.round()).astype(numbers.dtype)
    if hasattr(value, "iloc"):  # pandas
        return value * 0 + after
    return _like(value, after)


def _like(value: Any, numbers: Array) -> Any:
    """`numbers`, in the same nest of lists, tuples and arrays as `value`."""
    if type(value) in (list, tuple):
        return type(value)(map(_like, value, numbers))
    return numbers if isinstance(value, np.ndarray) else numbers.tolist()


def _varied(case: Case, rng: np.random.Generator) -> Case:
    """`case` with some numbers rescaled. Zeros, signs, symmetry and tables of 0 and 1 are kept."""

    def vary(numbers: Array) -> Array:
        if rng.random() < 0.3 or np.isin(numbers, (0, 1)).all():
            return numbers
        factors = 2 ** (rng.uniform(-1, 1) + rng.uniform(-1, 1, numbers.shape))
        if numbers.ndim == 2 and np.array_equal(numbers, numbers.T):
            factors = (factors + factors.T) / 2
        varied = np.sign(numbers) * np.maximum(abs(numbers * factors), np.minimum(abs(numbers), 1))
        return varied.round(3)

    return {name: changed(value, vary) for name, value in case.items()}
