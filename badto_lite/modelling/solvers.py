"""Calling a MILP solver through CVXPY: with a gap and a time limit, and open to interrupts."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from ..errors import InputError
from ..runtime.interrupts import interruptibly
from .constraints import explain_refusal
from .explaining import Report, widest
from .linear import Linear
from .matrices import Matrices, run
from .trust import scaled, settle

PATIENCE = 5.0  # seconds that an error may take to find its cause

# HiGHS stops at a gap of 1e-4 unless told. Its heuristics and restarts cost more than they save
# on these models.
QUICK = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "threads": 1,
}

# Each solver has its own names for the gap and the time limit.
OPTIONS: dict[str, Callable[[float, float], dict[str, Any]]] = {
    "HIGHS": lambda gap, t: {**QUICK, "mip_rel_gap": gap, "time_limit": t},
    "CPLEX": lambda gap, t: {"cplex_params": {"mip.tolerances.mipgap": gap, "timelimit": t}},
    "GUROBI": lambda gap, t: {"MIPGap": gap, "TimeLimit": t},
    "SCIP": lambda gap, t: {"scip_params": {"limits/gap": gap, "limits/time": t}},
    "SCIPY": lambda gap, t: {"scipy_options": {"mip_rel_gap": gap, "time_limit": t}},
    "CBC": lambda gap, t: {"allowableFractionGap": gap, "maximumSeconds": t},
    "GLPK_MI": lambda gap, t: {"mip_gap": gap, "tm_lim": int(1000 * t) + 1},
    "COPT": lambda gap, t: {"RelGap": gap, "TimeLimit": t},
    "XPRESS": lambda gap, t: {"miprelstop": gap, "timelimit": t},
    "MOSEK": lambda gap, t: {
        "mosek_params": {"MSK_DPAR_MIO_TOL_REL_GAP": gap, "MSK_DPAR_OPTIMIZER_MAX_TIME": t}
    },
}


class Outcome(NamedTuple):
    """`finished` is False at a time limit; the variables may then hold anything, or nothing."""

    finished: bool
    bound: float


def checked_solver(solver: str | None) -> str:
    """The solver's name as CVXPY spells it, if it is installed and takes integer variables."""
    name = "HIGHS" if solver is None else str(solver).upper()
    if name not in INSTALLED_MI_SOLVERS:
        raise InputError(
            f"solver is {solver!r}, which is not an installed MILP solver; "
            f"install it, or choose from {', '.join(sorted(INSTALLED_MI_SOLVERS))}."
        )
    return name


def run_solver(problem: cp.Problem, solver: str, gap: float, seconds: float) -> Outcome:
    """Solve `problem`, which minimises, and say what is proven. Infeasible has the bound inf."""
    gap = min(float(gap), 1.0)  # the most that CPLEX takes
    options = OPTIONS[solver](gap, min(seconds, 1e6)) if solver in OPTIONS else {}
    try:
        data, chain, inverse = problem.get_problem_data(solver, solver_opts=options)
    except cp.SolverError as error:
        raise explain_refusal(problem, solver, error) from None
    for variable in problem.variables():
        variable.value = None
    started = time.perf_counter()
    try:
        if solver == "HIGHS" and (model := _matrices(data)):
            # HiGHS is told of the objective's constant, so that its gap and its bound count it.
            run(highs := replace(model, offset=inverse[-1]["offset"]).load(**options))
            raw = _results(highs)
            raw["info"].objective_function_value -= inverse[-1]["offset"]
        else:
            raw = interruptibly(lambda: chain.solve_via_data(problem, data, solver_opts=options))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # at a limit
            warnings.filterwarnings("ignore", r"\s*The problem is either infeasible or unbounded")
            problem.unpack_results(raw, chain, inverse)
    except cp.SolverError as error:
        if time.perf_counter() - started < seconds:
            raise InputError(f"{solver} failed ({error}); try another solver.") from error
        return Outcome(False, -math.inf)  # how some solvers report a time limit
    if problem.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
        return Outcome(True, math.inf)
    # SCIP and GLPK say "inaccurate" both at the gap and at the time limit. The clock tells which.
    in_time = time.perf_counter() - started < 0.9 * seconds
    met_gap = problem.status == cp.OPTIMAL_INACCURATE and gap > 0 and in_time
    finished = problem.status == cp.OPTIMAL or met_gap
    if solver == "HIGHS" and problem.is_mixed_integer() and not (finished and gap == 0):
        statistics: Any = problem.solver_stats.extra_stats
        return Outcome(finished, statistics.mip_dual_bound)
    # CPLEX and others also say "optimal" when they only met the gap that they were given.
    slack = gap if solver in OPTIONS else 1e-4
    return Outcome(finished, problem.value - slack * abs(problem.value) if finished else -math.inf)


def optimum(problem: cp.Problem) -> float:
    """Solve on HiGHS at gap 0, and return the optimal value, or say why there is none.

    The variables then hold an answer whose integers are exact, and which meets every constraint.
    """
    try:
        # problem.solve, in its three parts, so that an interrupted search sets no variable.
        data, chain, inverse = problem.get_problem_data(cp.HIGHS)
        if model := _matrices(data):
            status, x, highs = settle(model, math.inf, **QUICK)
            if status != "optimal":
                for variable in problem.variables():
                    variable.value = None
                raise _no_optimum(problem, status)
            raw, (_, rows, costs) = _results(highs), scaled(model)
            raw["solution"].col_value = x
            raw["solution"].row_dual = np.array(raw["solution"].row_dual) * rows / costs
        else:
            options = dict(QUICK)
            raw = interruptibly(lambda: chain.solve_via_data(problem, data, solver_opts=options))
        problem.unpack_results(raw, chain, inverse)
    except cp.SolverError as error:
        raise explain_refusal(problem, "HiGHS", error) from None
    if problem.status != cp.OPTIMAL:
        raise InputError(f"The problem is {problem.status}; check its constraints.")
    return float(problem.value)


def _no_optimum(problem: cp.Problem, status: str) -> InputError:
    """The error for a problem with this `status`, which shows the cause."""
    try:
        linear = Linear(problem)
    except InputError:  # CVXPY takes a little more than we can read, such as a FiniteSet
        said = "badly scaled" if status == "failed" else status
        return InputError(f"The problem is {said}; check its constraints.")
    if status != "failed" and (report := Report(linear, PATIENCE)).status == status:
        return InputError(f"The problem is {status}{str(report).removeprefix(status.title())}")
    if status != "failed" and report.status == "limit":
        return InputError(f"The problem is {status}; bl.explain can search longer for the cause.")
    return InputError(f"HiGHS gave no answer that can be trusted. {widest(linear)}")


def _matrices(data: dict[str, Any]) -> Matrices | None:
    """What CVXPY has compiled for HiGHS, if it is linear. Its equations come first."""
    if "c" not in data:
        return None
    n, b = len(data["c"]), data["b"]
    boolean, integer = (np.isin(np.arange(n), data[f"{k}_vars_idx"]) for k in ("bool", "int"))
    low, high = data["lower_bounds"], data["upper_bounds"]
    return Matrices(
        data["c"],
        data["A"],
        np.where(np.arange(len(b)) < data["dims"].zero, b, -np.inf),
        b,
        np.maximum(-np.inf if low is None else low, np.where(boolean, 0, -np.inf)),
        np.minimum(np.inf if high is None else high, np.where(boolean, 1, np.inf)),
        boolean | integer,
    )


def _results(highs: Any) -> dict[str, Any]:
    """What `highs` found, in the form that CVXPY unpacks."""
    return {
        "solution": highs.getSolution(),
        "info": highs.getInfo(),
        "model_status": highs.getModelStatus().name,
        "run_time": highs.getRunTime(),
        "dual_ray": (None, False, np.zeros(highs.getNumRow())),
    }
