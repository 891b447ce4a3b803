"""Why a model has no optimum: the constraints that conflict, or the direction that has no end."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .matrices import TOLERANCE, Array, Matrices
from .trust import settle


class Conflict(NamedTuple):
    """`rows` that cannot all hold, given the bounds and integrality of the columns listed.

    If it is `irreducible`, the rest can hold once any one of the rows is dropped.
    """

    rows: list[int]
    low: list[int]
    high: list[int]
    integer: list[int]
    irreducible: bool


def shrink(items: Sequence[int], fails: Callable[[list[int]], bool], deadline: float) -> list[int]:
    """The deletion filter, by halves: drop each block of `items` without which the rest `fails`.

    What is kept fails at every moment, so it may be cut short by the deadline.
    """
    kept, blocks = list(items), [list(items)] if len(items) else []
    while blocks and time.perf_counter() < deadline:
        block = blocks.pop()
        without = set(block)
        if fails(rest := [item for item in kept if item not in without]):
            kept = rest
        elif half := len(block) // 2:
            blocks += [block[half:], block[:half]]
    return kept


def find_conflict(model: Matrices, suspects: Sequence[int], deadline: float) -> Conflict:
    """A conflict among the `suspects` of an infeasible model, whose other rows always hold."""
    others = np.setdiff1d(np.arange(model.A.shape[0]), suspects)
    undecided = False

    def infeasible(part: Matrices) -> bool:
        nonlocal undecided
        # One hard question must not take all the time from the easy ones after it.
        status = settle(part, (2 * time.perf_counter() + deadline) / 3).status
        undecided |= status not in ("optimal", "infeasible")
        return status == "infeasible"

    def among(rows: Sequence[int]) -> Matrices:
        return model.only(np.r_[rows, others].astype(int))

    rows = list(suspects)
    if (weights := _proof(among(rows), deadline)) is not None:
        # The relaxation is infeasible too, and the simplex method's proof names a few rows.
        if infeasible(among(named := [rows[k] for k in np.flatnonzero(weights[: len(rows)])])):
            rows = named
        if model.integer.any():
            rows = shrink(rows, lambda rest: infeasible(among(rest).relaxed()), deadline)
    undecided = False
    rows = shrink(rows, lambda rest: infeasible(among(rest)), deadline)
    irreducible = not undecided and time.perf_counter() < deadline
    return Conflict(rows, *_declarations(among(rows), deadline), irreducible)


def _declarations(core: Matrices, deadline: float) -> tuple[list[int], list[int], list[int]]:
    """The columns whose lower bound, upper bound and integrality make `core` infeasible."""
    n, soon = len(core.cost), min(deadline, time.perf_counter() + 2)
    used = np.isin(np.arange(n), core.A.indices)
    used |= np.where(core.integer, np.ceil(core.low), core.low) > core.high
    finite = np.isfinite(np.r_[core.low, core.high]) & np.tile(used, 2)
    weights = _proof(core, deadline)
    # An integer keeps its bounds: without them, branch and bound might never end.
    integer = core.integer & used & (weights is None)

    def infeasible(bounds: list[int]) -> bool:
        low, high = np.isin(np.arange(2 * n), bounds).reshape(2, n) | integer
        low, high = np.where(low, core.low, -np.inf), np.where(high, core.high, np.inf)
        part = replace(core, integer=integer, low=low, high=high)
        return settle(part, soon).status == "infeasible"

    bounds = np.flatnonzero(finite & ~np.tile(integer, 2)).tolist()
    if weights is not None:
        pull = weights @ core.A
        named = np.flatnonzero(finite & np.r_[pull < -1e-9, pull > 1e-9]).tolist()
        bounds = named if infeasible(named) else bounds
    if weights is None or len(bounds) <= 30:  # a proof seldom names a bound that it does not need
        bounds = shrink(bounds, infeasible, soon)
    low, high = [k for k in bounds if k < n], [k - n for k in bounds if k >= n]
    return low, high, np.flatnonzero(integer).tolist()


def _proof(model: Matrices, deadline: float) -> Array | None:
    """Weights under which the relaxation's rows add up to a contradiction (Farkas), if any do."""
    result = model.relaxed().solve(deadline, presolve="off")
    if result.status != "infeasible":
        return None
    _, found, weights = result.highs.getDualRay()
    return np.where(abs(weights) > 1e-11, weights, 0) if found else np.ones(model.A.shape[0])


def least_change(model: Matrices, rows: Sequence[int], deadline: float) -> tuple[Array, bool]:
    """What to add to the bounds of each of `rows`, least in total, for the model to be feasible.

    The flag says whether it is proven least. The changes are all 0 if none was found.
    """
    k, give = len(rows), sparse.eye_array(model.A.shape[0], format="csc")[:, list(rows)]
    elastic = replace(
        model,
        cost=np.r_[0 * model.cost, np.ones(2 * k)],
        A=sparse.hstack([model.A, -give, give], format="csr"),
        low=np.r_[model.low, np.zeros(2 * k)],
        high=np.r_[model.high, np.full(2 * k, np.inf)],
        integer=np.r_[model.integer, np.zeros(2 * k, bool)],
    )
    status, x, _ = settle(elastic, deadline)
    up, down = np.zeros((2, k)) if x is None else x[len(model.cost) :].reshape(2, k)
    return np.where(abs(up - down) > TOLERANCE / 100, up - down, 0), status == "optimal"


def runaway(model: Matrices, deadline: float) -> Array | None:
    """A direction that breaks no row and lowers the cost, and moves as little as it can."""

    def cone(bound: Array) -> Array:
        return np.where(np.isfinite(bound), 0, bound)

    n, scale = len(model.cost), abs(model.cost).max() or 1
    A = sparse.vstack([model.A, sparse.csr_array(model.cost[None] / scale)])
    x = (
        Matrices(  # the direction is the difference of two parts, up and down
            np.ones(2 * n),
            sparse.hstack([A, -A]),
            np.r_[cone(model.row_low), -np.inf],
            np.r_[cone(model.row_high), -1],
            np.zeros(2 * n),
            np.r_[cone(model.high), -cone(model.low)],
            np.zeros(2 * n, bool),
        )
        .solve(deadline)
        .x
    )
    if x is None:
        return None
    ray = (x[:n] - x[n:]) / abs(x[:n] - x[n:]).max()
    steps = np.outer(np.arange(1, 101), ray[model.integer])  # integers move by whole steps
    return ray * (1 + (abs(steps - steps.round()) < 1e-9).all(axis=1).argmax())
