"""Tools for judging an answer by what it does, however it is written."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from numbers import Real
from typing import Any

import cvxpy as cp
import numpy as np

from .. import formulation as F
from ..engines import solve
from ..fst import FST, reached
from ..network import Floats, Network
from ..settings import Settings
from .exercise import Wrong

Choice = tuple[FST, ...]
Values = Sequence[tuple[cp.Variable, Any]]


def models(*, previous: bool = False, pool: str = "steiner") -> Iterator[F.Model]:
    """Small models that differ in size, units, source and settings."""
    cases = [
        (Network([(0, 0), (40, 5), (18, 32), (62, 38), (75, 0)], [100, 20, 65, 30, 85]), 10, 1),
        (
            Network([(1, 5), (3, 1), (6, 4), (9, 0), (10, 6), (5, 8)], [45, 80, 100, 10, 30, 5], 2),
            4,
            3,
        ),
    ]
    for network, alpha, gamma in cases:
        settings = Settings(budget=1.1, alpha=alpha, gamma=gamma)
        before = solve(network, settings, pool) if previous else None
        yield F.Model(network, settings, pool, before)


def covered_by(model: F.Model, fsts: Choice) -> set[int]:
    """The terminals that the model would mark as covered."""
    return {model.network.source}.union(*(fst.terminals for fst in fsts))


def choices(model: F.Model, most: int = 3) -> list[Choice]:
    """Every choice of up to `most` FSTs, trees or not."""
    return [fsts for size in range(most + 1) for fsts in combinations(model.pool, size)]


def trees(model: F.Model) -> list[Choice]:
    """Every tree through the source, whatever its length."""
    return [
        fsts
        for fsts in choices(model, model.n - 1)
        if sum(len(fst.terminals) - 1 for fst in fsts)
        == len(reached(fsts, model.network.source)) - 1
    ]


def values(model: F.Model, fsts: Choice) -> Values:
    """x and z for this choice of FSTs."""
    covered = covered_by(model, fsts)
    x = [float(fst in fsts) for fst in model.pool]
    return [(model.x, x), (model.z, [float(j not in covered) for j in range(model.n)])]


# ---- Reading an answer


def as_number(answer: Any) -> float:
    """The answer as a finite number."""
    if isinstance(answer, np.ndarray) and answer.size == 1:
        answer = answer.item()
    if not isinstance(answer, Real):
        tip = (
            " Solve the problem, and return its value." if isinstance(answer, cp.Expression) else ""
        )
        raise Wrong(f"Return one number, not {_kind(answer)}.{tip}")
    if not math.isfinite(answer):
        raise Wrong(f"Your function returned {answer}; the answer is a finite number.")
    return float(answer)


def as_array(answer: Any, shape: tuple[int, ...], form: str) -> Floats:
    """The answer as finite numbers in this `shape`, where -1 means any count."""
    try:
        array = np.array(list(answer), dtype=float)
        array = array.reshape(0, *shape[1:]) if len(array) == 0 else array
        fits = all(want in (-1, got) for want, got in zip(shape, array.shape, strict=True))
    except (TypeError, ValueError):
        fits = False
    if not fits or not np.isfinite(array).all():
        raise Wrong(f"Return {form}. Yours returned {str(answer)[:80]}.")
    return array


def as_truth(answer: Any) -> bool:
    """The answer as True or False."""
    if not isinstance(answer, bool | np.bool_):
        raise Wrong(f"Return True or False, not {_kind(answer)}.")
    return bool(answer)


def as_rows(answer: Any) -> F.Constraints:
    """The answer as a list of constraints that a MILP solver takes."""
    rows = []
    for row in answer if isinstance(answer, list | tuple) else [answer]:
        if isinstance(row, bool | np.bool_):  # what sum([]) <= 1 gives; CVXPY accepts it too
            row = cp.Constant(float(row)) == 1
        if not isinstance(row, cp.Constraint):
            raise Wrong(f"Return a list of constraints, made with <=, >= or ==, not {_kind(row)}.")
        if not cp.Problem(cp.Minimize(0), [row]).is_lp():
            raise Wrong("A row is not linear: use only sums of constants times variables.")
        rows.append(row)
    return rows


def as_term(answer: Any, model: F.Model) -> cp.Expression:
    """The answer as one linear expression in the model's variables."""
    term = cp.Constant(answer) if isinstance(answer, Real) else answer
    if not isinstance(term, cp.Expression):
        raise Wrong(f"Return an expression in model.x or model.z, not {_kind(answer)}.")
    if term.size != 1:
        raise Wrong(f"Your term has {term.size} entries; add them up, with @ or cp.sum.")
    if not term.is_affine():
        raise Wrong("Your term is not linear: use only sums of constants times variables.")
    if not {v.id for v in term.variables()} <= {model.x.id, model.z.id}:
        raise Wrong("Your term uses a variable from elsewhere; use the model that is passed in.")
    return term


# ---- Trying an answer


def allows(rows: F.Constraints, fixed: Values) -> bool:
    """Whether `rows` can hold at these values. Any variables of the student's own are free."""
    used, given = {v.id for row in rows for v in row.variables()}, {v.id for v, _ in fixed}
    if used and min(used) < min(given):  # CVXPY numbers its variables as they are made
        raise Wrong(
            "Your rows use a variable from an earlier cell, such as x. The check brings its own: "
            "use only what is passed in, such as model.x."
        )
    if used <= given:
        _assign(fixed)
        return all(np.all(row.violation() <= 1e-7) for row in rows)
    problem = cp.Problem(cp.Minimize(0), [*rows, *(v == np.array(value) for v, value in fixed)])
    problem.solve(solver=cp.HIGHS)
    return bool(problem.status == cp.OPTIMAL)


def judge_rows(
    model: F.Model,
    answer: Any,
    cases: Iterable[Choice],
    rule: Callable[[Choice], tuple[bool, str]],
) -> None:
    """The rows must allow just those `cases` that the `rule` allows. It also describes each."""
    rows = as_rows(answer)
    for fsts in cases:
        allowed, description = rule(fsts)
        if allows(rows, values(model, fsts)) != allowed:
            verb = "forbid" if allowed else "allow"
            raise Wrong(f"Your rows {verb} this choice, but {description}.", model.network, fsts)


def judge_term(model: F.Model, answer: Any, worth: Callable[[Choice], tuple[float, str]]) -> None:
    """On every tree, the term must have the value that `worth` gives, and explains."""
    term = as_term(answer, model)
    for fsts in trees(model):
        expected, reason = worth(fsts)
        _assign(values(model, fsts))
        got = float(np.sum(np.asarray(term.value)))
        if not close(got, expected):
            sign = " Check the sign of each part." if close(got, -expected) else ""
            message = f"Your term is {got + 0:.4g} here, not {expected + 0:.4g}: {reason}.{sign}"
            raise Wrong(message, model.network, fsts)


def close(a: float, b: float, tolerance: float = 1e-6) -> bool:
    """Equal but for rounding."""
    return math.isclose(a, b, rel_tol=tolerance, abs_tol=tolerance)


def named(terminals: Iterable[int]) -> str:
    """ "terminals 1, 4 and 7", or the like."""
    labels = [str(j) for j in sorted(terminals)]
    if len(labels) < 2:
        return f"terminal {labels[0]}" if labels else "no terminal"
    return f"terminals {', '.join(labels[:-1])} and {labels[-1]}"


def _assign(fixed: Values) -> None:
    for variable, value in fixed:
        variable.save_value(np.array(value, dtype=float))


def _kind(answer: Any) -> str:
    return "an expression" if isinstance(answer, cp.Expression) else f"a {type(answer).__name__}"
