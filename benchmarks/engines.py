"""Whole runs on each engine: the paper's instance, its peers, and larger layouts.

Each timed run compiles its own diagram, and solves at gap 0. On the paper's instance it is given
the paper's pool; on the larger layouts, making the pool is part of its time.
"""

import statistics
import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
from harness import SHARED, in_fresh_process, peak_megabytes, report, timed

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite.engines.diagram import compiled

PEER_STEPS = 3


def cold_run(network, pool, settings=None, **options) -> bl.Run:
    compiled.cache_clear()
    return bl.simulate(network, settings, pool=pool, progress=False, **options)


def printed_with_flow(model: F.Model) -> float:
    """The obvious repair of the printed model: a unit of flow to each covered terminal."""
    printed = F.printed_model(model)
    j, i = np.nonzero(model.A)
    flow = cp.Variable(len(j))  # from terminal j into FST i
    others = np.arange(model.n) != model.network.source
    rows = [
        np.eye(model.m)[:, i] @ flow == 0,
        -np.eye(model.n)[others][:, j] @ flow == 1 - model.z[others],
        flow <= (model.n - 1) * model.x[i],
        flow >= -(model.n - 1) * model.x[i],
    ]
    return F.solve(printed.objective.expr, printed.constraints + rows)


def paper() -> None:
    files = "terminals.txt", "terminals.fst", "expected.csv"
    if not all((SHARED / "paper" / name).is_file() for name in files):
        print("The paper's instance is skipped: docs/paper.md says which files it needs.")
        return
    network = bl.load(SHARED / "paper/terminals.txt")
    pool = bl.read_fsts(SHARED / "paper/terminals.fst")
    expected = pd.read_csv(SHARED / "paper/expected.csv")
    for engine in "diagram", "milp":
        runs = bl.compare(network, pool=pool, engine=engine, progress=False)
        for method, rows in expected.groupby("method"):
            rows = rows.drop(columns="method")
            np.testing.assert_allclose(runs[method].table()[rows.columns], rows, atol=6e-5)
        report(f"Paper, {engine}: reference rows reproduced", str(len(expected)))

    milp, run = timed(lambda: cold_run(network, pool, engine="milp"), 5)
    diagram, _ = timed(lambda: cold_run(network, pool, engine="diagram"), 25)
    report("Paper, MILP engine on HiGHS", f"{milp:.2f} s", "4 s", milp <= 4)
    figure = f"{diagram:.3f} s, {milp / diagram:.0f} times faster"
    report("Paper, diagram engine", figure, "40 times", milp / diagram >= 40)
    if "CPLEX" in cp.installed_solvers():
        cplex, peer = timed(lambda: cold_run(network, pool, solver="CPLEX"), 3)
        np.testing.assert_allclose(peer.table().objective, run.table().objective)
        report("Paper, MILP engine on CPLEX", f"{cplex:.2f} s, {cplex / milp:.2f} times HiGHS")
    else:
        print("CPLEX is skipped: install the cplex package to include it.")

    plans = run.plans[:PEER_STEPS]
    steps = zip(plans, [None, *plans], strict=False)
    models = [F.Model(plan.network, pool=pool, previous=previous) for plan, previous in steps]
    flow, values = timed(lambda: [printed_with_flow(model) for model in models])
    np.testing.assert_allclose(values, [plan.objective for plan in plans])
    ours, _ = timed(lambda: cold_run(network, pool, steps=PEER_STEPS, engine="milp"), 3)
    figure = f"{flow:.1f} s, {flow / ours:.0f} times our MILP engine"
    report(f"Paper, printed model + flow, {PEER_STEPS} steps", figure)


def large_run(n: int, seed: int) -> tuple[float, float, float, float, str]:
    warnings.simplefilter("ignore", bl.Notice)  # the gap is reported below
    network = bl.random_network(n, seed)
    settings = bl.Settings(budget=1.6 * (n / 20) ** 0.5)
    making, pool = timed(lambda: bl.candidates(network))
    running, run = timed(lambda: cold_run(network, pool, settings))
    gap = run.summary()["worst_gap"]
    return making + running, making, peak_megabytes(), gap, run.plans[-1].engine


def large() -> None:
    for n, most_seconds, most_memory in [(50, 1, None), (100, 8, 450), (200, None, 2000)]:
        results = [in_fresh_process(large_run, n, seed) for seed in range(5)]
        times, making, memory, gaps, engines = zip(*results, strict=True)
        median = statistics.median(times)
        figure = f"{median:.2f} s ({min(times):.2f} to {max(times):.2f})"
        figure += f", of which the pool {statistics.median(making):.2f} s"
        target = (f"{most_seconds} s", median <= most_seconds) if most_seconds else ()
        report(f"{n} terminals, median of 5 layouts", figure, *target)
        figure = f"{max(memory):.0f} MB, gap {max(gaps):.2%}, on {'/'.join(sorted(set(engines)))}"
        target = (f"{most_memory} MB", max(memory) < most_memory) if most_memory else ()
        report(f"{n} terminals, the worst of them", figure, *target)


if __name__ == "__main__":
    paper()
    large()
