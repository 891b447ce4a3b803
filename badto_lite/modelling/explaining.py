"""`explain`: why a model is infeasible or unbounded, what binds, and what looks wrong."""

import math
import os
import tempfile
import time
from dataclasses import replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cvxpy as cp
import numpy as np

from ..errors import InputError, explains_keywords, non_negative
from .constraints import check_expression, checked_rows, flat, short
from .diagnosis import Conflict, find_conflict, least_change, runaway
from .linear import Index, Linear, few, number
from .matrices import TOLERANCE, Array
from .smells import warnings_for
from .trust import row_max, scaled, settle
from .writing import Section, Text, domain, mathematics, table, write_file

if TYPE_CHECKING:
    import pandas as pd

SHOWN = 15  # lines of a list or a table, in the printed report


@explains_keywords
def explain(problem: Any, constraints: Any = None, *, time_limit: float | None = 30) -> "Report":
    """Solve a linear or mixed-integer model, and say why it comes out as it does.

    The problem, its variables and their values are left as they were.

    Parameters
    ----------
    problem : cvxpy.Problem, or an objective
        A plain expression is minimised. It may hold `abs`, `max`, `min` and `norm1`.
    constraints : list of cvxpy.Constraint, optional
        The constraints, if `problem` is only an objective.
    time_limit : float or None
        Seconds for the search. The report then says what it has.

    Returns
    -------
    Report
        Print it, or read its `status`, `conflict`, `rows` and `warnings`.

    Raises
    ------
    InputError
        If the model is not linear, or holds a NaN.

    Examples
    --------
    >>> import cvxpy as cp
    >>> import badto_lite as bl
    >>> make = cp.Variable(2, name="make", nonneg=True)
    >>> order, hours = (make[0] >= 8).set_label("order"), (cp.sum(make) <= 5).set_label("hours")
    >>> bl.explain(cp.sum(make), [order, hours]).conflict == [(order, ()), (hours, ())]
    True
    """
    seconds = math.inf if time_limit is None else non_negative("time_limit", time_limit)
    if isinstance(problem, cp.Problem):
        if constraints is not None:
            raise InputError(
                "A Problem has its constraints in it; give it alone, or its objective."
            )
        problem, constraints = problem.objective, problem.constraints
    elif isinstance(problem, cp.Expression | Real) and getattr(problem, "size", 1) == 1:
        problem = cp.Minimize(problem)
    if not isinstance(problem, cp.Minimize | cp.Maximize):
        raise InputError(
            f"explain was given {short(problem)}; give a cp.Problem, or an objective with a single "
            "value and then the constraints."
        )
    check_expression(problem, "The objective is")
    rows = flat([] if constraints is None else constraints)
    # A plain True or False becomes a constraint with no variable, as in cp.Problem.
    rows = [cp.Constant(0) <= int(r) - 1 if isinstance(r, bool | np.bool_) else r for r in rows]
    return Report(Linear(cp.Problem(problem, checked_rows(rows, "The constraints hold"))), seconds)


class Report:
    """What `explain` found. docs/explain.md describes each attribute."""

    def __init__(self, linear: Linear, seconds: float) -> None:
        self._linear, self._seconds, model = linear, seconds, linear.matrices
        deadline = time.perf_counter() + seconds
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            log = Path(folder, "highs.log")
            said = {"output_flag": True, "log_to_console": False, "log_file": str(log)}
            status, self._x, self._highs = settle(model, deadline, logging=said)
            self._highs.setOptionValue("output_flag", False)
            self._highs.setOptionValue("log_file", "")
            self.log = log.read_text(encoding="utf-8", errors="replace") if log.exists() else ""
        info, self._mixed = self._highs.getInfo(), bool(model.integer.any())
        first = np.array(self._highs.getSolution().col_value)
        first_answer = first if info.primal_solution_status == 2 else None
        self.relaxation = self.nodes = self.bound = None
        if self._mixed and (self._x is not None or status == "limit"):
            self.nodes = max(int(info.mip_node_count), 0)
            self.bound = info.mip_dual_bound / scaled(model)[2]
            relaxed = settle(model.relaxed(), max(deadline, time.perf_counter() + 1))
            if relaxed.status == "optimal":
                self.relaxation = linear.value(relaxed.x)
            elif relaxed.status == "unbounded" and self._x is not None:
                status, self._x = "unbounded", None  # with one integer point, so is the MILP

        self._found = Conflict([], [], [], [], False)
        self._changes, self._least = np.zeros(0), False
        self._ray = runaway(model, deadline + 1) if status == "unbounded" else None
        if status == "infeasible":
            rows = range(len(linear.rows))
            self._found = find_conflict(model, rows, deadline)
            self._changes, self._least = least_change(
                model, rows, min(deadline, time.perf_counter() + max(5, seconds / 3))
            )
        self._failed = status == "failed" or (status == "unbounded" and self._ray is None)
        self.status = "limit" if self._failed else status
        self.value = None if self._x is None else linear.value(self._x)
        self.bound = self.value if self._mixed and self.status == "optimal" else self.bound
        self.conflict = [linear.rows[i] for i in self._found.rows]
        self.irreducible = self._found.irreducible
        self.cure = _nonzero(linear.rows, self._changes)
        self.runaway = _nonzero(linear.columns, self._ray)
        self.warnings = warnings_for(linear, first_answer, self._x)

    @cached_property
    def _numbers(self) -> dict[str, Array]:
        """Each row's slack, price and range, and each column's reduced cost; NaN where none."""
        linear, model = self._linear, self._linear.matrices
        slack, price, low, high = np.full((4, model.A.shape[0]), np.nan)
        reduced = np.full(model.A.shape[1], np.nan)
        if self._x is not None:
            activity = model.A @ _exact(linear, self._x)
            slack = np.minimum(model.row_high - activity, activity - model.row_low)
            _, rows, costs = scaled(model)
            slack = np.where(slack * rows < TOLERANCE, 0, slack)
        if self.status == "optimal" and not self._mixed and len(reduced):
            solution, basis = self._highs.getSolution(), self._highs.getBasis()
            price = np.array(solution.row_dual) * rows / costs + 0.0
            reduced = np.array(solution.col_dual) / costs + 0.0
            # A row that is not in force keeps its price of 0 until its bound meets its activity.
            low = np.where(linear.senses == ">=", -np.inf, activity)
            high = np.where(linear.senses == "<=", np.inf, activity)
            tight = np.array([kind.name != "kBasic" for kind in basis.row_status], dtype=bool)
            tight &= slack == 0
            if tight.any():
                ranging = self._highs.getRanging()[1]
                low = np.where(tight, np.array(ranging.row_bound_dn.value_) / rows, low)
                high = np.where(tight, np.array(ranging.row_bound_up.value_) / rows, high)
            shift = linear.left[:, [-1]].toarray().ravel()  # any constant on the other side
            low, high = low + shift, high + shift
        return {"slack": slack, "price": price, "low": low, "high": high, "reduced": reduced}

    @property
    def rows(self) -> "pd.DataFrame":
        """A line for each entry of each constraint, under its name: slack, price, low and high."""
        numbers = {key: self._numbers[key] for key in ("slack", "price", "low", "high")}
        return self._frame("constraint", self._linear.rows, numbers)

    @property
    def variables(self) -> "pd.DataFrame":
        """A line for each entry of each variable, under its name: value and reduced_cost."""
        reduced = self._numbers["reduced"]
        values = reduced * np.nan if self._x is None else self._x + 0.0
        return self._frame(
            "variable", self._linear.columns, {"value": values, "reduced_cost": reduced}
        )

    def _frame(self, kind: str, entries: list[Any], numbers: dict[str, Array]) -> "pd.DataFrame":
        import pandas as pd

        things = np.empty(len(entries), dtype=object)
        for k, (thing, _) in enumerate(entries):
            things[k] = thing
        columns = {kind: things, "index": [index for _, index in entries]}
        columns |= {key: values[: len(entries)] for key, values in numbers.items()}
        return pd.DataFrame(columns, index=[self._linear.name(*entry) for entry in entries])

    def worth(self, constraint: Any, index: int | Index = (), amount: float = 1) -> float:
        """The change in the optimum when `amount` is added to a constraint's constant side.

        It solves again, so it is right for a MILP too. `constraint` is the object, or its name.
        If the change leaves no feasible point, the answer is infinite, on the bad side.
        """
        linear = self._linear
        if self.value is None or self.status != "optimal":
            raise InputError(f"The model's status is {self.status!r}; worth needs an optimum.")
        if not isinstance(amount, Real) or not math.isfinite(amount):
            raise InputError(f"amount is {amount!r}; give a number, such as 1.")
        names = [linear.name(*row) for row in linear.rows]
        ours = [c for c in linear.constraints if c is constraint]
        name = linear.name(ours[0]) if ours else short(constraint).strip("'")
        name = constraint if isinstance(constraint, str) else name
        name += f"[{', '.join(map(str, flat(index)))}]" if flat(index) else ""
        if name not in names:
            alike = [known for known in names if known.startswith(name.split("[")[0])] or names
            raise InputError(
                f"{name} is not a single constraint of this model; give one with its index, from "
                f"{', '.join(few(alike, str, 8))}."
            )
        x = self._again(
            linear, names.index(name), float(amount), time.perf_counter() + self._seconds
        )
        return linear.sign * math.inf if x is None else round(linear.value(x) - self.value, 9) + 0.0

    def _again(self, linear: Linear, i: int, amount: float, deadline: float) -> Array | None:
        """The best point with `amount` added to row `i`, or None if there is no feasible one."""
        status, x, _ = settle(linear.moved(i, amount), deadline)
        if status not in ("optimal", "infeasible"):
            raise InputError("The changed model was not solved in time; raise time_limit.")
        return x

    def math(self, most: int = 12) -> Text:
        """The model written out, with up to `most` entries of a constraint and terms of a sum."""
        return mathematics(self._linear, max(int(non_negative("most", most)), 4))

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write the model as an .lp or an .mps file, with the user's names, and return the path."""
        write_file(self._linear, Path(path))
        return Path(path)

    def __repr__(self) -> str:
        return str(self._text())

    def _repr_html_(self) -> str:
        return self._text()._repr_html_()

    def _text(self) -> Text:
        tell = {"infeasible": self._infeasible, "unbounded": self._unbounded}
        head, *rest = tell.get(self.status, self._solved)()
        warnings: list[Section] = [(f"Warning: {warning}", []) for warning in self.warnings]
        return Text.of([head, *rest, *warnings] if head[1] else [head, *warnings, *rest])

    def _infeasible(self) -> list[Section]:
        linear, found = self._linear, self._found
        count = len(found.rows)
        head = f"Infeasible: these {count} constraints cannot all hold."
        if count < 2:
            head = f"Infeasible: {'this constraint' if count else 'a declaration'} cannot hold."
        elif found.irreducible:
            head += " Without any one of them, the others can."
        if not found.irreducible:
            head += " The search stopped at its time limit, so some may play no part."
        sections = [(head, few(found.rows, linear.row, 2 * SHOWN))]
        if facts := declarations(linear, found):
            sections.append(("That rests on how the variables are declared:", facts))
        if self.cure:

            def change(i: int) -> str:
                by = self._changes[i]
                verb, now = "raise" if by > 0 else "lower", linear.constants[i]
                name = linear.name(*linear.rows[i])
                return f"{name}: {verb} the right side by {number(abs(by))}" + (
                    f", from {number(now)} to {number(round(now + by, 9))}"
                    * (linear.right[[i], :-1].nnz == 0)
                )

            lead = "The least change" if self._least else "The least change found in time"
            changes = few(list(np.flatnonzero(self._changes)), change, SHOWN)
            sections.append((f"{lead} that makes the whole model feasible:", changes))
        return sections

    def _unbounded(self) -> list[Section]:
        def move(entry: tuple[Any, Index, float]) -> str:
            way = "rises" if entry[2] > 0 else "falls"
            return f"{self._linear.name(*entry[:2])} {way} by {number(abs(entry[2]))}"

        assert self._ray is not None
        gain = self._linear.value(self._ray) - self._linear.offset
        head = (
            f"Unbounded: this move can be repeated for ever, and each time the objective "
            f"{'rises' if gain > 0 else 'falls'} by {number(abs(gain))}."
        )
        remedy = "Look for a missing constraint or nonneg=True, or a wrong sign in the objective."
        return [(head, few(self.runaway, move, SHOWN)), (remedy, [])]

    def _solved(self) -> list[Section]:
        linear, numbers = self._linear, self._numbers
        head = f"Optimal: the objective is {number(round(self.value or 0, 9))}."
        if self.status == "limit":
            head = f"Stopped: the time limit of {self._seconds:g} seconds ran out."
            if self._failed:
                head = f"Stopped: HiGHS gave no answer that can be trusted. {widest(linear)}"
            if self.value is None:
                head += " No feasible point was found, though one may exist."
            else:
                head += f" The best objective found is {number(self.value)}."
            if self.bound is not None and math.isfinite(self.bound) and not self._failed:
                head += f" None can be better than {number(self.bound)}."
        if self.relaxation is not None:
            head += (
                f" The LP relaxation's bound is {number(round(self.relaxation, 9))}, and branch "
                f"and bound took {self.nodes} node{'s' * (self.nodes != 1)}."
            )
        sections: list[Section] = [(head, [])]
        if self._x is None:
            return sections
        priced = self.status == "optimal" and not self._mixed

        def listing(lead: str, names: list[str], places: Array, cells: Any, where: str) -> None:
            if len(places):
                lines = table(names, *(cells(int(k)) for k in places[:SHOWN]))
                more = [f"... and {len(places) - SHOWN} more, in report.{where}"]
                sections.append((lead, lines + more * (len(places) > SHOWN)))

        def row(i: int, *keys: str) -> list[str]:
            shown = (number(round(numbers[key][i], 9)) for key in keys)
            return [linear.name(*linear.rows[i]), *shown, linear.formula(i, 6)]

        def column(j: int) -> list[str]:
            shown = [self._x[j], numbers["reduced"][j]][: 1 + priced]
            return [linear.column(j), *(number(round(value, 9)) for value in shown)]

        x, slack = self._x[: len(linear.columns)], numbers["slack"][: len(linear.rows)]
        everything = priced and len(x) <= SHOWN
        listing(
            "The variables:" if everything else "The variables that are not 0:",
            ["", "value", "reduced cost"][: 2 + priced],
            *(np.flatnonzero((abs(x) > 1e-9) | everything), column, "variables"),
        )
        binding, keys = np.flatnonzero(slack == 0), ["price", "low", "high"] * priced
        lead = "These constraints bind:"
        if priced:
            binding = binding[np.argsort(numbers["price"][binding] == 0, kind="stable")]
            lead = (
                "These constraints bind. A shadow price is the change in the objective for each "
                "unit added to the right side, while that side's constant lies from low to high:"
            )
        listing(lead, ["", *keys, ""], binding, lambda i: row(i, *keys), "rows")
        loose = np.flatnonzero(slack > 0)
        listing("These have slack:", ["", "slack", ""], loose, lambda i: row(i, "slack"), "rows")
        if self._mixed and self.status == "optimal" and linear.rows:
            note = "A MILP has no shadow prices; report.worth(constraint) solves again to find "
            sections.append((note + "what one more unit is worth.", []))
        return sections


def declarations(linear: Linear, found: Conflict) -> list[str]:
    """The bounds and the integrality that take part in a conflict, a line for each."""
    model, lines = linear.matrices, []
    for j in sorted({*found.low, *found.high, *found.integer}):
        if j < len(linear.columns):
            name = linear.column(j)
            if j in found.integer or (j in found.low and j in found.high):
                lines.append(domain(linear, j, name).replace("is free, and ", ""))
            else:
                sign, bound = (">=", model.low[j]) if j in found.low else ("<=", model.high[j])
                lines.append(f"{name} {sign} {number(bound)}")
    return few(lines, str, SHOWN)


def widest(linear: Linear) -> str:
    """A sentence on the row whose coefficients lie farthest apart: the usual cause of failure."""
    size = abs(linear.matrices.A[: len(linear.rows)])
    inverse = size.copy()
    inverse.data = 1 / size.data
    spread = row_max(size) * np.maximum(row_max(inverse), 1)
    if spread.max(initial=0) < 1e5:
        return "Bring the model's numbers closer to 1, by a change of units."
    return (
        f"The numbers in {linear.row(int(spread.argmax()))} lie too far apart for its tolerances. "
        "Make a big M as small as the data allow, or change the units."
    )


def _exact(linear: Linear, x: Array) -> Array:
    """`x`, where each stand-in for an abs or a max equals it. A solver need only stay above."""
    model, n, m = linear.matrices.relaxed(), len(linear.columns), len(linear.rows)
    if len(x) == n:
        return x
    # Fix the user's own variables, and leave all the slack that there is in their constraints.
    fixed = (np.arange(len(x)) < n) | linear.matrices.integer
    cost = (1.0 * (linear.senses == "<=") - (linear.senses == ">="))[:m] @ model.A[:m]
    low, high = np.where(fixed, x, model.low), np.where(fixed, x, model.high)
    found = replace(model.only(np.arange(m, model.A.shape[0])), cost=cost, low=low, high=high)
    return x if (exact := found.solve().x) is None else exact


def _nonzero(entries: list[Any], values: Array | None) -> list[tuple[Any, Index, float]]:
    pairs = [] if values is None else zip(entries, values, strict=False)
    return [(thing, index, float(value)) for (thing, index), value in pairs if abs(value) > 1e-12]
