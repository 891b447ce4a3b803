"""The search for a conflict, beside HiGHS's own irreducible infeasible subsystem (IIS).

    python benchmarks/explain.py

Our time is all of `explain`: reading the CVXPY problem, the conflict, the cure and the warnings.
HiGHS's is `getIis` alone, on matrices that are ready. Both are processor times.
"""

import time

import cvxpy as cp
import highspy
import numpy as np
from harness import report
from scipy import sparse

from badto_lite.modelling import explain
from badto_lite.modelling.linear import Linear


def planted(rng):
    """5,000 random rows that one point meets, and a cycle of five that no point does."""
    x = cp.Variable(1000, bounds=[0, 10])
    A = sparse.random_array((5000, 1000), density=0.004, rng=rng)
    return cp.sum(x), [A @ x <= A @ rng.uniform(1, 9, 1000) + 1, x[:5] + 1 <= x[[1, 2, 3, 4, 0]]]


def production(rng, products=50, days=50):
    """Lot sizing with set-ups, where one early order is more than can be made by then."""
    demand = rng.integers(0, 30, (products, days))
    demand[17, 3] = 400
    make = cp.Variable((products, days), nonneg=True)
    on = cp.Variable((products, days), boolean=True)
    rows = [cp.cumsum(make, axis=1) >= demand.cumsum(axis=1), make <= 80 * on]
    return cp.sum(make + 50 * on), rows


def odd_cycle(rng):
    """5,000 rows of a covering problem, and a cycle of five that only the integers forbid."""
    y = cp.Variable(2000, boolean=True)
    ends = rng.integers(5, 2000, (2, 5000))
    return cp.sum(y), [y[ends[0]] + y[ends[1]] >= 1, y[:5] + y[[1, 2, 3, 4, 0]] == 1]


def chain(rng, n=300):
    """Tasks in a row that overrun their deadline: every constraint is in the conflict."""
    start, lasts = cp.Variable(n), rng.integers(1, 9, n - 1)
    return start[-1], [start[0] >= 0, start[1:] >= start[:-1] + lasts, start[-1] <= lasts.sum() - 1]


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def highs_iis(problem):
    strategy = int(highspy.IisStrategy.kIisStrategyIrreducible)
    highs = Linear(problem).matrices.load(iis_strategy=strategy, iis_time_limit=20.0)
    seconds, (_, iis) = timed(highs.getIis)
    return seconds, len(iis.row_index_)


if __name__ == "__main__":
    explain(cp.Variable())
    for make in planted, production, odd_cycle, chain:
        cost, rows = make(np.random.default_rng(0))
        problem, size = cp.Problem(cp.Minimize(cost), rows), sum(row.size for row in rows)
        seconds, found = timed(lambda: explain(problem))  # noqa: B023
        assert found.status == "infeasible" and found.irreducible
        theirs, count = highs_iis(problem)
        figure = f"{len(found.conflict)} in {seconds:.2f} s; HiGHS finds {count} in {theirs:.2f} s"
        report(f"{make.__name__}, {size:,} rows", figure, "1 s" * (size >= 5000), seconds < 1)
