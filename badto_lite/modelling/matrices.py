"""A linear model as matrices, and the one bridge from there to HiGHS."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..errors import InputError
from ..runtime.interrupts import interruptibly

Array = NDArray[Any]

TOLERANCE = 1e-6  # within which HiGHS takes a number for an integer, and a constraint for met
_STATUS = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",  # callers who care look for a feasible point
    "kTimeLimit": "limit",
}


@dataclass(frozen=True)
class Matrices:
    """Minimise cost @ x, where row_low <= A @ x <= row_high and low <= x <= high.

    HiGHS is shown the objective as its user wrote it, sign * cost @ x + offset, so that its log,
    its dual values and its files agree with theirs. A `sign` of -1 means that they maximise.
    """

    cost: Array
    A: Any
    row_low: Array
    row_high: Array
    low: Array
    high: Array
    integer: Array
    sign: int = 1
    offset: float = 0.0

    def only(self, rows: Array) -> "Matrices":
        """The question of whether these `rows` can be met: no other row, and no objective."""
        bounds = {"row_low": self.row_low[rows], "row_high": self.row_high[rows]}
        return replace(self, cost=0 * self.cost, sign=1, offset=0.0, A=self.A[rows], **bounds)

    def relaxed(self) -> "Matrices":
        """The LP relaxation."""
        return replace(self, integer=np.zeros_like(self.integer))

    def binary(self) -> Array:
        """Which columns can only be 0 or 1."""
        return self.integer & (self.low >= 0) & (self.high <= 1)

    def rounded(self, x: Array) -> Array:
        """`x` with its integer variables rounded."""
        return np.where(self.integer, x.round(), x) + 0.0

    def broken(self, x: Array) -> Array:
        """By how much `x` breaks each row, or 0 where that is only the solver's noise."""
        activity = self.A @ x
        excess = np.maximum(self.row_low - activity, activity - self.row_high)
        return np.where(excess > 2 * TOLERANCE + 1e-15 * (abs(self.A) @ abs(x)), excess, 0.0)

    def load(self, **options: Any) -> highspy.Highs:
        """HiGHS, silent and set to prove optimality, with this model in it."""
        highs, A = highspy.Highs(), sparse.csc_array(self.A)
        usual = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": 1}
        for name, value in (usual | options).items():
            highs.setOptionValue(name, value)
        sizes = A.shape[1], A.shape[0], A.nnz, int(highspy.MatrixFormat.kColwise)
        bounds = self.low, self.high, self.row_low, self.row_high
        entries = A.indptr, A.indices, A.data, self.integer.astype(np.int32)
        highs.passModel(*sizes, self.sign, self.offset, self.sign * self.cost, *bounds, *entries)
        return highs

    def solve(self, deadline: float = math.inf, **options: Any) -> "Result":
        """HiGHS's own word on this model, by the `deadline` on `time.perf_counter`."""
        highs = self.load(time_limit=max(deadline - time.perf_counter(), 0.0), **options)
        status = run(highs)
        found = status in ("optimal", "limit") and highs.getInfo().primal_solution_status == 2
        if found or status == "optimal":
            return Result(status, np.array(highs.getSolution().col_value), highs)
        return Result(status, None, highs)


class Result(NamedTuple):
    """`status` is "optimal", "infeasible", "unbounded", "limit" or "failed"; `x` may be None."""

    status: str
    x: Any
    highs: Any


def run(highs: highspy.Highs) -> str:
    """Solve, open to Ctrl-C, and give the status as in `Result`."""
    try:
        interruptibly(highs.run, stop=lambda: highs.setOptionValue("time_limit", 0.0))
    except ValueError as error:
        raise InputError(f"HiGHS failed ({error}); try another solver.") from error
    return _STATUS.get(highs.getModelStatus().name, "failed")
