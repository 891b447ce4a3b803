"""Users' CVXPY constraints: gathered into one list, and checked for the slips that we know."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import cvxpy as cp
import networkx as nx
import numpy as np

from ..errors import InputError

Constraints = list[cp.Constraint]


class Variable(cp.Variable):
    """A Model's x or z. It knows its `owner`, and notes when its value `was_read`."""

    def __init__(self, owner: object, size: int, **attributes: Any) -> None:
        super().__init__(size, **attributes)
        self.owner, self.was_read = owner, False

    @property
    def value(self) -> Any:
        self.was_read = True
        return super().value

    @value.setter
    def value(self, value: Any) -> None:
        cp.Variable.value.fset(self, value)  # type: ignore[attr-defined]


def flat(rows: Any) -> list[Any]:
    """The items of `rows`, however deep they lie in lists, tuples, generators or arrays."""
    if isinstance(rows, np.ndarray):
        return flat(rows.tolist()) if rows.dtype == object else [rows]
    if isinstance(rows, str | bytes | Mapping | cp.Expression) or not isinstance(rows, Iterable):
        return [rows]
    return [row for part in rows for row in flat(part)]


def checked_rows(rows: Any, lead: str) -> Constraints:
    """`rows` as a list of convex constraints on known numbers. Errors begin with `lead`."""
    checked = []
    for row in flat(rows):
        if isinstance(row, bool | np.bool_):  # plain arithmetic, such as sum([]) <= 1
            if not row:
                raise InputError(
                    f"{lead} a plain False, which no plan can meet. One of your comparisons has "
                    "no variable in it: look for an empty sum, or a .value."
                )
            continue
        if not isinstance(row, cp.Constraint):
            raise InputError(
                f"{lead} {short(row)}, which is not a constraint; give a list of comparisons "
                "of CVXPY expressions, such as [model.z[3] == 0]."
            )
        check_expression(row, lead)
        checked.append(row)
    return checked


def check_expression(part: cp.Constraint | cp.Minimize, lead: str) -> None:
    """Refuse a constraint or an objective that holds an unknown number, or is not convex."""
    for leaf in (*part.constants(), *part.parameters()):
        numbers = leaf.value.data if hasattr(leaf.value, "nnz") else leaf.value
        if numbers is None or np.isnan(numbers).any():
            raise InputError(
                f"{lead} {short(part)}, which holds a NaN or a None where a number belongs. "
                "Look for a missing value in your data, a 0 / 0, or a parameter with no value."
            )
    if not part.is_dcp():
        raise InputError(
            f"{lead} {short(part)}, which is not linear, or even convex. For a product of two "
            "binaries, make a variable y with y <= a, y <= b and y >= a + b - 1 (lesson 5). "
            "cp.abs and cp.max may only be held down: minimised, or on the small side of <=."
        )


def explain_refusal(problem: cp.Problem, solver: str, error: Exception) -> InputError:
    """Why `solver` would not take `problem`: as a rule, a square or a Euclidean norm in it."""
    for part in (*problem.constraints, problem.objective):
        if not all(side.is_pwl() for side in part.args):
            return InputError(
                f"{short(part)} is not linear, and {solver} takes only linear models here. In "
                "place of a square, cp.sum_squares or cp.norm, use cp.sum, cp.abs or cp.norm1; "
                "the square of a binary is the binary itself."
            )
    return InputError(f"{solver} failed ({error}); try another solver.")


def unconnected(rows: Constraints, anchors: Iterable[cp.Variable]) -> list[cp.Variable]:
    """The variables that no chain of `rows` ties to any of the `anchors`, so have no say."""
    groups, found = nx.utils.UnionFind(), {}
    groups.union("anchor", *map(_key, anchors))
    for variables in (row.variables() for row in rows):
        groups.union(*map(_key, variables))
        found.update({variable.id: variable for variable in variables})
    return [v for v in found.values() if groups[_key(v)] != groups["anchor"]]


def _key(variable: cp.Variable) -> object:
    """A model's x and z count as one."""
    return variable.owner if isinstance(variable, Variable) else variable.id


def short(thing: Any) -> str:
    """`thing` on one line, to quote in a message."""
    text = str(thing) if isinstance(thing, cp.Constraint | cp.Minimize | cp.Expression) else None
    return textwrap.shorten(text or repr(thing), 80, placeholder=" ...")
