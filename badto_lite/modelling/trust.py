"""Answers that can be trusted: the solver's tolerances are not allowed to decide the optimum.

HiGHS takes 1e-7 for 0. In `make <= 1e8 * on`, that makes 10 units with the machine switched off.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .matrices import TOLERANCE, Array, Matrices, Result

MOST_SOLVES = 300
VAST = 1e7  # a big M of more than this many times its row's amounts gets a second opinion


def scaled(model: Matrices) -> tuple[Matrices, Array, float]:
    """The same model with tiny rows and costs magnified, and the factors for each.

    The tolerances are absolute, so `make / 1e8 <= on` would let 100 units pass unseen.
    """
    rows, most = np.ones(len(model.row_low)), abs(model.cost).max(initial=0)
    if (abs(model.A.data) < 1e-3).any():
        size = abs(sparse.csr_array(model.A))
        largest, continuous = row_max(size), row_max(size * ~model.integer)
        unit = np.where(continuous > 1e-15 * largest, continuous, largest)
        rows = 1 / np.where((unit > 0) & (unit < 1e-3), unit, 1)
        A = sparse.diags_array(rows) @ model.A
        model = replace(model, A=A, row_low=rows * model.row_low, row_high=rows * model.row_high)
    costs = 1 / most if 0 < most < 1e-3 else 1.0
    return replace(model, cost=costs * model.cost, offset=costs * model.offset), rows, costs


def row_max(A: Any) -> Array:
    """The greatest entry of each row of a sparse matrix that has none below 0."""
    A, most = sparse.coo_array(A), np.zeros(A.shape[0])
    np.maximum.at(most, A.row, A.data)
    return most


def leak(model: Matrices, x: Array) -> int | None:
    """The integer variable whose rounding does most to break a row, or to change the cost."""
    if ((whole := model.rounded(x)) == x).all():
        return None
    harm = abs(model.A).T @ (model.broken(whole) > model.broken(x))
    if abs(model.cost @ (whole - x)) > TOLERANCE + 1e-9 * abs(model.cost @ x):
        harm = harm + abs(model.cost)
    harm = harm * abs(whole - x)
    return int(harm.argmax()) if harm.any() else None


def _ignored(model: Matrices, x: Array) -> bool:
    """Whether HiGHS's answer rests on its taking a coefficient of 1e-9 or less for 0."""
    tiny = abs(model.A.data) <= 1e-9
    return bool(tiny.any() and model.broken(x).max() > 10 * TOLERANCE)


def _drowned(model: Matrices, x: Array) -> bool:
    """Whether a row's amounts are lost in the last digits of its big M, as in 1e14 * (1 - y)."""
    bound = np.minimum(abs(model.row_low), abs(model.row_high))
    if bound.max(initial=0) < 1e7:
        return False
    size = abs(model.A)
    amounts = size @ np.where(model.integer, 0, 1 + abs(x))
    cancelled = np.minimum(bound, size @ (model.integer * abs(x)))
    noise = amounts <= 1e-15 * row_max(size)  # a coefficient such as cos(pi / 2)
    return bool(((cancelled > 1e10 * amounts) & ~noise).any())


def _moderated(model: Matrices, x: Array | None) -> Matrices | None:
    """`model` with each vast big M cut to 1,000 times the amounts in `x`; None if it has none."""
    binary = model.binary()
    if not binary.any() or abs(model.A.data).max(initial=0) < VAST * 1e-3:
        return None
    A, unit = sparse.coo_array(model.A), row_max(abs(model.A) * ~binary)
    most = 1e3 * unit[A.row] * (1e3 if x is None else abs(x).max(initial=1))
    vast = binary[A.col] & (most > 0) & (abs(A.data) > np.maximum(most, VAST * unit[A.row]))
    if not vast.any():
        return None
    cut = np.where(vast, A.data - np.sign(A.data) * most, 0)
    # Where the switch is 1 when the row is in force, as in M * (1 - y), the bound holds M too.
    high, low = (np.bincount(A.row, part, len(unit)) for part in (cut.clip(0), cut.clip(max=0)))
    A = sparse.csr_array((A.data - cut, A.coords), A.shape)
    return replace(model, A=A, row_low=model.row_low - low, row_high=model.row_high - high)


def settle(model: Matrices, deadline: float, logging: Any = (), **options: Any) -> Result:
    """Solve, so that the answer holds once it is rounded; or else give the status "failed".

    "unbounded" is said only of a model that has a feasible point. The result's `highs` is that of
    the first solve, of `scaled(model)`, which alone is given the options in `logging`.
    """
    model = scaled(model)[0]
    result = _branched(model, deadline, logging, **options)
    # Beside a vast big M, HiGHS can also cut the optimum off. A better point proves that it has.
    if result.status in ("optimal", "infeasible") and (rival := _moderated(model, result.x)):
        x, least = _branched(rival, deadline, **options).x, math.inf
        if result.x is not None:
            least = model.cost @ result.x - TOLERANCE * (1 + abs(model.cost @ result.x))
        if x is not None and model.cost @ x < least and not model.broken(x).any():
            return Result("failed", x, result.highs)
    return result


def _branched(model: Matrices, deadline: float, logging: Any = (), **options: Any) -> Result:
    """Solve, and branch on any integer that leaks, until an answer holds once it is rounded."""
    first = result = model.solve(deadline, **options, **dict(logging))
    if first.status in ("infeasible", "unbounded") and model.cost.any():
        # HiGHS's presolve does not always tell these two apart.
        status = _branched(replace(model, cost=0 * model.cost), deadline, **options).status
        return first._replace(status="unbounded" if status == "optimal" else status)
    if first.x is not None and _ignored(model, first.x):
        return Result("failed", None, first.highs)
    if first.x is None or not model.integer.any():
        return first
    best, least, waiting = None, math.inf, []
    for _ in range(MOST_SOLVES):
        if result.x is not None and (cost := model.cost @ result.x) < least - 1e-9:
            if (j := leak(model, result.x)) is None:
                best, least = model.rounded(result.x), cost
                if _drowned(model, best):
                    return Result("failed", None, first.highs)
            else:
                k = round(result.x[j])
                for low, high in (k, k), (-math.inf, k - 1), (k + 1, math.inf):
                    part = replace(model, low=model.low.copy(), high=model.high.copy())
                    part.low[j], part.high[j] = max(low, model.low[j]), min(high, model.high[j])
                    waiting += [(cost, part)] if part.low[j] <= part.high[j] else []
        if result.status not in ("optimal", "infeasible"):
            return Result("limit" if result.status == "limit" else "failed", best, first.highs)
        if not (waiting := [node for node in waiting if node[0] < least - 1e-9]):
            return Result("infeasible" if best is None else "optimal", best, first.highs)
        model = waiting.pop()[1]
        result = model.solve(deadline, **options)
    return Result("failed", best, first.highs)
