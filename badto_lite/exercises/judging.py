"""Tools for judging an answer by what it does, however it is written.

One rule covers cp.abs, cp.max, cp.norm1 and their like. Where CVXPY can rewrite one as linear rows
it is *shorthand*: it is accepted, and it counts as the rows that it stands for.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from numbers import Real
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.binary_operators import BinaryOperator
from cvxpy.reductions import Dcp2Cone

from .. import formulation as F
from ..engines import solve
from ..fst import FST, reached
from ..fst import covered_by as terminals_of
from ..modelling.constraints import flat
from ..network import Floats, Network
from ..settings import Settings
from .exercise import Wrong

Choice = tuple[FST, ...]
Values = Sequence[tuple[cp.Variable, Any]]
PRODUCT = "product of variables"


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
    return set(terminals_of(fsts, model.network.source))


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
    answer = _unwrapped(answer)
    if not isinstance(answer, Real):
        raise Wrong(f"Return one number, not {_kind(answer)}.{_unsolved(answer)}")
    if not math.isfinite(answer):
        tip = " CVXPY gives that for an infeasible or unbounded model." * math.isinf(answer)
        raise Wrong(f"Your function returned {answer}; the answer is a finite number.{tip}")
    return float(answer)


def _unsolved(answer: Any) -> str:
    model = isinstance(answer, cp.Expression | cp.Problem)
    return " Solve the problem, and return its value." if model else ""


def as_array(answer: Any, shape: tuple[int, ...], form: str) -> Floats:
    """The answer as finite numbers in this `shape`, where -1 means any count."""
    try:
        answer = _listed(answer)
        array = np.array(answer, dtype=float)
        array = array.reshape(0, *shape[1:]) if len(array) == 0 else array
        fits = all(want in (-1, got) for want, got in zip(shape, array.shape, strict=True))
    except (TypeError, ValueError):
        fits = False
    if not fits or not np.isfinite(array).all():
        raise Wrong(f"Return {form}. Yours returned {str(answer)[:80]}.{_unsolved(answer)}")
    return array


def as_truth(answer: Any) -> bool:
    """The answer as True or False, for which 1 and 0 will do."""
    answer = _unwrapped(answer)
    if not isinstance(answer, Real) or answer not in (0, 1):
        got = answer if isinstance(answer, Real) else _kind(answer)
        raise Wrong(f"Return True or False, not {got}.")
    return bool(answer)


def as_rows(answer: Any) -> F.Constraints:
    """The answer as a flat list of constraints that a MILP solver takes."""
    rows = []
    for row in flat(answer):
        if isinstance(row, bool | np.bool_):  # what sum([]) <= 1 gives; CVXPY accepts it too
            row = cp.Constant(float(row)) == 1
        if not isinstance(row, cp.Constraint):
            raise Wrong(f"Return constraints, made with <=, >= or ==. Yours has {_kind(row)}.")
        _require_linear("A constraint", cp.Problem(cp.Minimize(0), [row]))
        rows.append(row)
    return rows


def as_term(answer: Any, model: F.Model) -> cp.Expression:
    """The answer as one expression in the model's variables, which a MILP solver can minimise."""
    answer = _unwrapped(answer)
    term = cp.Constant(as_number(answer)) if isinstance(answer, Real) else answer
    if not isinstance(term, cp.Expression):
        raise Wrong(f"Return an expression in model.x or model.z, not {_kind(answer)}.")
    if term.size != 1:
        raise Wrong(f"Your term has {term.size} entries; add them up, with @ or cp.sum.")
    _require_linear("Your term", cp.Problem(cp.Minimize(term)))
    if not {v.id for v in term.variables()} <= {model.x.id, model.z.id}:
        raise Wrong("Your term uses a variable from elsewhere; use the model that is passed in.")
    return term


def count_rows(rows: F.Constraints) -> int:
    """How many rows the solver gets, once CVXPY has written out any shorthand."""
    written_out, _ = Dcp2Cone().apply(cp.Problem(cp.Minimize(0), rows))
    return sum(row.size for row in written_out.constraints)


def shorthand(parts: Iterable[cp.Constraint | cp.Expression]) -> str | None:
    """A remark on the shorthand in these rows or terms, if they have any."""
    for part in parts:
        if name := _bent(part):
            return f"Your {name} is shorthand, for which CVXPY adds variables and constraints."
    return None


# ---- Trying an answer


def allows(rows: F.Constraints, fixed: Values) -> bool:
    """Whether `rows` can hold at these values. Any variables of the student's own are free."""
    used, given = {v.id for row in rows for v in row.variables()}, {v.id for v, _ in fixed}
    if used and min(used) < min(given):  # CVXPY numbers its variables as they are made
        raise Wrong(
            "Your constraints use a variable from an earlier cell, such as x. The check brings its "
            "own: use only what is passed in, such as model.x."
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
            message = f"Your constraints {verb} this choice, but {description}."
            raise Wrong(message, model.network, fsts)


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


def _require_linear(what: str, problem: cp.Problem) -> None:
    if problem.is_lp():
        if not all(np.isfinite(np.sum(abs(c.value))) for c in problem.constants()):
            raise Wrong(f"{what} holds a number that is not finite. Is there a division by zero?")
        return
    parts = [problem.objective.expr, *problem.constraints]
    name = next(filter(None, map(_bent, parts)), None)
    if name == PRODUCT:
        raise Wrong(f"{what} is not linear: it multiplies or divides one variable by another.")
    if name and all(side.is_pwl() for part in parts for side in part.args):
        raise Wrong(
            f"{what} is not linear, and CVXPY cannot make it so. It can hold cp.abs, cp.max or "
            f"cp.norm1 down, and cp.min up, but your {name} is pushed the other way."
        )
    raise Wrong(f"{what} is not linear: use only sums of constants times variables.")


def _bent(part: Any) -> str | None:
    """The name of the innermost function in a row or term that is not linear."""
    if isinstance(part, cp.Expression) and part.is_affine():
        return None
    inner = next(filter(None, map(_bent, part.args)), None)
    if inner or isinstance(part, cp.Constraint):
        return inner
    if isinstance(part, BinaryOperator) and not any(side.is_constant() for side in part.args):
        return PRODUCT
    return None if part.is_atom_affine() else f"cp.{type(part).__name__}"


def _unwrapped(answer: Any) -> Any:
    """The one value in a NumPy or pandas container; anything else as it is."""
    return answer.item() if hasattr(answer, "item") and answer.size == 1 else answer


def _listed(answer: Any) -> Any:
    """Nested lists, from any nest of tuples, sets, generators, arrays or tables."""
    if hasattr(answer, "__array__") and not isinstance(answer, cp.Expression):
        return np.asarray(answer).tolist()
    if isinstance(answer, Iterable) and not isinstance(answer, str):
        return [_listed(item) for item in answer]
    return answer


def _kind(answer: Any) -> str:
    if isinstance(answer, cp.Expression | cp.Constraint):
        return "an expression" if isinstance(answer, cp.Expression) else "a constraint"
    if isinstance(answer, Real):
        return "a number"
    names = {"str": "text", "ndarray": "an array", "ellipsis": "a ...", "NoneType": "a None"}
    return names.get(type(answer).__name__, f"a {type(answer).__name__}")
