"""Users' CVXPY constraints: gathered into one list, and checked for the slips that we know."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import cvxpy as cp
import networkx as nx
import numpy as np
from cvxpy.atoms.affine.binary_operators import MulExpression
from cvxpy.utilities import Canonical

from ..errors import InputError

Constraints = list[cp.Constraint]

NO_SQUARES = (
    "In place of a square, cp.sum_squares or cp.norm, use cp.sum, cp.abs or cp.norm1; the square "
    "of a binary is the binary itself."
)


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


def check_expression(part: cp.Constraint | cp.Minimize | cp.Maximize, lead: str) -> None:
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
            f"{lead} {short(part)}, which is not linear, or even convex. {_cure(part)}"
        )


def _cure(part: Any) -> str:
    """How to write linearly what `part` says, by the first product of variables in it."""
    for factors in _products(part):
        binary = [all(v.attributes["boolean"] for v in f.variables()) for f in factors]
        # A Model's z is declared continuous, but its coverage rows make it 0 or 1.
        ours = [all(isinstance(v, Variable) for v in f.variables()) for f in factors]
        if (count := sum(map(max, binary, ours))) == 2:
            return (
                "For a product of two binaries a and b, make a variable y >= 0 with y <= a, "
                "y <= b and y >= a + b - 1 (lesson 5)."
            )
        if count == 1:
            return (
                "For the product of a binary b and a continuous or integer q that lies from 0 to "
                "M, make a variable w >= 0 with w <= M * b, w <= q and w >= q - M * (1 - b). If "
                "you only mean that q is 0 unless b is 1, then q <= M * b is enough."
            )
        return (
            "A product of two variables has no exact linear form unless one of them is declared "
            "with boolean=True. Look for a way to make the product itself the variable."
        )
    return (
        "cp.abs and cp.max may only be held down: minimised, or on the small side of <=. Likewise "
        "cp.min may only be held up, and no variable may be a divisor."
    )


def _products(part: Any) -> Iterator[list[cp.Expression]]:
    if isinstance(part, MulExpression) and not any(arg.is_constant() for arg in part.args):
        yield part.args
    for arg in part.args:
        yield from _products(arg)


def remedy_for(error: BaseException) -> str | None:
    """What to write instead, if `error` came of a comparison that was used as a number."""
    indicator = (
        "A comparison of variables is a constraint, not a number. To count or to charge for "
        "x > 0, add an indicator variable: on = cp.Variable(n, boolean=True) with x <= M * on, "
        "where M is the most that x can be. Then use on in place of the comparison."
    )
    if "Strict inequalities" in str(error):
        return f"Write <= or >=, never < or >; and cp.maximum in place of max. {indicator}"
    if isinstance(error, TypeError) and re.search("'(Ine|E)quality'", str(error)):
        return indicator
    if "Input operand 1 does not have enough dimensions (has 0" in str(error):
        return f"What follows @ must be a vector, and cannot be a comparison. {indicator}"
    return None


def explain_refusal(problem: cp.Problem, solver: str, error: Exception) -> InputError:
    """Why `solver` would not take `problem`: as a rule, a square or a Euclidean norm in it."""
    for part in (*problem.constraints, problem.objective):
        if not all(side.is_pwl() for side in part.args):
            return InputError(
                f"{short(part)} is not linear, and {solver} takes only linear models here. "
                + NO_SQUARES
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
    thing = thing.args[0] if isinstance(thing, cp.Minimize | cp.Maximize) else thing
    text = str(thing) if isinstance(thing, Canonical) else None
    return textwrap.shorten(text or repr(thing), 80, placeholder=" ...")
