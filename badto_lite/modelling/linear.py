"""A CVXPY problem, read into matrices whose rows and columns keep the user's names."""

import sys
from collections import Counter
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.elementwise.logic import LogicExpression
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero
from cvxpy.reductions.dcp2cone.canonicalizers import CANON_METHODS
from cvxpy.reductions.inverse_data import InverseData
from cvxpy.reductions.matrix_stuffing import extract_mip_idx
from cvxpy.utilities.coeff_extractor import CoeffExtractor
from scipy import sparse

from ..errors import InputError
from .constraints import NO_SQUARES, short
from .matrices import Array, Matrices

Index = tuple[int, ...]


class Linear:
    """Any linear or mixed-integer `problem` as `matrices`. The problem itself is not touched.

    Row i is the entry `rows[i]`, a (constraint, index), and column j is `columns[j]`, a (variable,
    index). After the user's own come those that stand for abs, max and the like, which forbid
    nothing. A row reads `left[i]` `senses[i]` `right[i]`, with its constant side on the right.
    The objective's value is `sign * cost @ x + offset`.
    """

    def __init__(self, problem: cp.Problem) -> None:
        self.problem, self.variables = problem, sorted(problem.variables(), key=lambda v: v.id)
        self.constraints = list({c.id: c for c in problem.constraints}.values())
        self.sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
        self._defining: list[cp.Constraint] = []
        self._atoms: dict[int, str] = {}  # "max" or "min", by the variable that stands for one
        self._seen: dict[int, cp.Expression] = {}
        for variable in self.variables:
            self._structure(variable)
        objective = self._affine(problem.objective.args[0], problem.objective)
        parts = [self._sides(c) for c in self.constraints]
        parts += [self._sides(c) for c in self._defining]
        sides = [objective, *(side for part in parts for side in part[:2])]
        found = {v.id: v for side in sides for v in side.variables()}
        every = self.variables + sorted(
            (found[key] for key in found.keys() - {v.id for v in self.variables}),
            key=lambda v: v.id,
        )
        every = every or [cp.Variable(bounds=[0, 0])]  # HiGHS does not solve an empty model
        self.rows = [(c, index) for c in self.constraints for index in np.ndindex(c.shape)]
        self.columns = [(v, index) for v in self.variables for index in np.ndindex(v.shape)]
        self._all_columns = [(v, index) for v in every for index in np.ndindex(v.shape)]
        self._names = _variable_names(self.variables) | _constraint_names(problem.constraints)

        # CVXPY counts entries down the columns, and we along the rows, as a reader does.
        order = np.concatenate([*_places([v.shape for v in every]), [len(self._all_columns)]])
        table = _coefficients(sides, every)[:, order.astype(int)]
        places = _places([side.shape for side in sides])
        left: list[Any] = []
        right: list[Any] = []
        senses: list[str] = []
        constant = table[:, [-1]].toarray().ravel()
        for k, (a, b, sense) in enumerate(parts):
            shape = np.broadcast_shapes(a.shape, b.shape)
            p, q = (
                np.broadcast_to(places[2 * k + s].reshape(side.shape), shape).ravel()
                for s, side in ((1, a), (2, b))
            )
            # CVXPY turns a >= b into b <= a. Turn it back, if that puts the constant on the right.
            if not b.is_constant() and (
                a.is_constant() or (constant[p].any() and not constant[q].any())
            ):
                p, q, sense = q, p, sense.replace("<", ">")
            left += p.tolist()
            right += q.tolist()
            senses += [sense] * len(p)
        self.left, self.right, self.senses = table[left], table[right], np.array(senses, dtype=str)
        self.objective, self.offset, self.constants = table[[0]], constant[0], constant[right]
        A, bound = (self.left - self.right)[:, :-1], constant[right] - constant[left]
        low, high, integer = _bounds(every, order[:-1].astype(int))
        self.matrices = Matrices(
            self.sign * self.objective.toarray()[0, :-1],
            A,
            np.where(self.senses == "<=", -np.inf, bound),
            np.where(self.senses == ">=", np.inf, bound),
            *(low, high, integer, self.sign, self.offset),
        )

    def _sides(self, row: cp.Constraint) -> tuple[cp.Expression, cp.Expression, str]:
        if not isinstance(row, Equality | Inequality | Zero | NonNeg | NonPos):
            raise InputError(f"{short(row)} is not linear; write it with <=, >= or ==.")
        a, b = [*(self._affine(side, row) for side in row.args), cp.Constant(0)][:2]
        if isinstance(row, NonNeg):
            a, b = b, a
        return a, b, "==" if isinstance(row, Equality | Zero) else "<="

    def _affine(self, part: Any, whole: Any) -> cp.Expression:
        """`part` with numbers for its parameters, and a new variable for each abs, max or min."""
        if isinstance(part, cp.Variable | cp.Constant):
            return part
        if id(part) not in self._seen:
            if not part.variables():
                self._seen[id(part)] = cp.Constant(part.value)
            else:
                args = [self._affine(arg, whole) for arg in part.args]
                self._seen[id(part)] = self._replace(part, args, whole)
        return self._seen[id(part)]

    def _replace(self, atom: Any, args: list[Any], whole: Any) -> cp.Expression:
        kind: Any = type(atom)
        x = args[0]
        if kind is cp.cumsum and atom.axis is not None and x.ndim <= 2 and max(x.shape) <= 1000:
            ones = sparse.csr_array(np.tri(x.shape[atom.axis]))  # spelt out, to be read
            return ones @ x if atom.axis % x.ndim == 0 else x @ ones.T
        if kind in (cp.norm1, cp.norm_inf):
            outer: Any = cp.sum if kind is cp.norm1 else cp.max
            sizes = self._replace(cp.abs(x), args, whole)
            total = outer(sizes, axis=atom.axis, keepdims=atom.keepdims)
            return self._replace(total, [sizes], whole)
        if kind in (cp.abs, cp.maximum, cp.minimum, cp.max, cp.min):
            t = cp.Variable(atom.shape)
            spread: cp.Expression = t
            if kind in (cp.max, cp.min) and atom.axis is not None:
                kept = np.zeros(x.shape).sum(axis=atom.axis, keepdims=True).shape
                spread = cp.reshape(t, kept, order="F")
            self._atoms[t.id] = name = "min" if kind in (cp.minimum, cp.min) else "max"
            for piece in [x, -x] if kind is cp.abs else args:
                self._defining.append(piece <= spread if name == "max" else spread <= piece)
            return t
        if isinstance(atom, AffAtom) and kind not in CANON_METHODS:
            return atom if all(a is b for a, b in zip(args, atom.args)) else atom.copy(args)  # noqa: B905
        if kind in CANON_METHODS and (atom.is_pwl() or isinstance(atom, LogicExpression)):
            t, rows = CANON_METHODS[kind](atom, args)
            self._defining += rows
            return t
        raise InputError(f"{short(whole)} is not linear. {NO_SQUARES}")

    def _structure(self, variable: cp.Variable) -> None:
        """Write out what a variable's attributes say, beyond bounds and integrality."""
        for name in ("complex", "imag", "hermitian", "PSD", "NSD", "diag", "sparsity"):
            if variable.attributes[name]:
                raise InputError(f"{variable.name()} has the attribute {name}; use a plain one.")
        if variable.attributes["symmetric"]:
            self._defining.append(variable == variable.T)

    def name(self, thing: Any, index: Index = ()) -> str:
        """A constraint's or a variable's name, with the `index` of an entry: "make[3]"."""
        name = self._names.get(thing.id) or f"aux{len(self._names)}"
        self._names[thing.id] = name
        return f"{name}[{', '.join(map(str, index))}]" if index else name

    def column(self, j: int) -> str:
        """The name of column `j`; for one of ours, what it stands for: "abs(x[0] - 2)"."""
        variable, index = self._all_columns[j]
        if variable.id not in self._atoms:
            return self.name(variable, index)
        A, pieces = self.matrices.A, []
        for i in A[:, [j]].nonzero()[0]:
            if i >= len(self.rows) and A[[i]].indices.max() == j:
                pieces.append(self.left[[i]] if self.right[i, j] else self.right[[i]])
        if (
            self._atoms[variable.id] == "max"
            and len(pieces) == 2
            and not (pieces[0] + pieces[1]).nnz
        ):
            return f"abs({self.terms(pieces[0])})"
        return f"{self._atoms[variable.id]}({', '.join(few(pieces, self.terms, 8))})"

    def terms(self, side: Any, most: int = 12) -> str:
        """One side of a row, as a sum: "3 x[0] - y + 2". A long one loses its middle."""

        def term(entry: tuple[int, float]) -> str:
            j, a = entry
            name = self.column(j) if j < side.shape[1] - 1 else ""
            size = "" if name and abs(a) == 1 else number(abs(a))
            return f"{'-' if a < 0 else '+'} {f'{size} {name}'.strip()}"

        entries = sorted((j, a) for j, a in zip(side.indices, side.data, strict=True) if a)
        text = " ".join(few(entries, term, most)).replace(" ... ", " + ... ")
        return (text[2:] if text[:1] == "+" else text.replace("- ", "-", 1)) or "0"

    def formula(self, i: int, most: int = 12) -> str:
        """Row `i`, as the user might have written it: "make[3] <= 80 on[3]"."""
        left, right = (self.terms(side[[i]], most) for side in (self.left, self.right))
        return f"{left} {self.senses[i]} {right}"

    def row(self, i: int) -> str:
        """Row `i` with its name: "link[3]: make[3] <= 80 on[3]"."""
        return f"{self.name(*self.rows[i])}: {self.formula(i)}"

    def singly(self, rows: list[int]) -> list[cp.Constraint]:
        """CVXPY constraints that say just what these `rows` say."""
        places: dict[Any, list[Index]] = {}
        for constraint, index in (self.rows[i] for i in rows):
            places.setdefault(constraint, []).append(index)
        parts = []
        for c, entries in places.items():
            if len(entries) < c.size:
                part = c.expr[tuple(np.transpose(entries))] * (-1 if isinstance(c, NonNeg) else 1)
                c = part == 0 if isinstance(c, Equality | Zero) else part <= 0
            parts.append(c)
        return parts

    def value(self, x: Array) -> float:
        """The user's objective at `x`."""
        return float(self.sign * (self.matrices.cost @ x) + self.offset)

    def moved(self, i: int, amount: float) -> Matrices:
        """The matrices, with `amount` added to the constant side of row `i`."""
        low, high = self.matrices.row_low.copy(), self.matrices.row_high.copy()
        low[i], high[i] = low[i] + amount, high[i] + amount
        return replace(self.matrices, row_low=low, row_high=high)


def number(value: float) -> str:
    """`value` to seven digits, with no needless zero or minus sign."""
    return f"{value + 0.0:.7g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def few(items: list[Any], write: Any, most: int) -> list[str]:
    """Each of the `items` as written, but for the middle of a list of more than `most`."""
    if len(items) <= most:
        return [write(item) for item in items]
    return [*map(write, items[: most // 2]), "...", *map(write, items[-2:])]


def _places(shapes: list[Index]) -> list[Array]:
    """Where CVXPY puts each entry, read row by row, when it stacks arrays of these `shapes`."""
    places, start = [], 0
    for shape in shapes:
        size = int(np.prod(shape))
        places.append(start + np.arange(size).reshape(shape, order="F").ravel())
        start += size
    return places


def _coefficients(sides: list[cp.Expression], variables: list[cp.Variable]) -> Any:
    """A row for each entry of the `sides`: its coefficients, and last of all its constant."""
    layout = InverseData(cp.Problem(cp.Minimize(0)))
    _, layout.var_offsets, layout.x_length, layout.var_shapes = layout.get_var_offsets(variables)
    simple = all(side._all_support_cpp() and side._max_ndim() <= 2 for side in sides)
    varying = [side for side in sides if side.size and not isinstance(side, cp.Constant)]
    sizes = [side.size for side in sides]
    fixed = np.repeat([isinstance(side, cp.Constant) for side in sides], sizes)
    rows, columns = np.flatnonzero(fixed), np.full(fixed.sum(), layout.x_length)
    values = [_dense(side.value).ravel("F") for side in sides if isinstance(side, cp.Constant)]
    if varying:
        stack = CoeffExtractor(layout, "CPP" if simple else "SCIPY").affine(varying).tocoo()
        column, row = np.divmod(stack.row, (~fixed).sum())
        rows, columns = np.r_[rows, np.flatnonzero(~fixed)[row]], np.r_[columns, column]
        values.append(stack.data)
    shape = len(fixed), layout.x_length + 1
    return sparse.csr_array((np.concatenate(values), (rows, columns)), shape, dtype=float)


def _dense(value: Any) -> Array:
    value = value.value if isinstance(value, cp.Expression) else value
    return np.asarray(value.toarray() if sparse.issparse(value) else value, dtype=float)


def _bounds(variables: list[cp.Variable], order: Array) -> tuple[Array, Array, Array]:
    """Each column's lower and upper bound, and whether it is an integer."""
    low, high = [], []
    for v in variables:
        least, most = (np.broadcast_to(_dense(b), v.shape) for b in v.bounds or (-np.inf, np.inf))
        has = v.attributes
        low.append(np.maximum(least, 0 if has["nonneg"] or has["pos"] else -np.inf).ravel())
        high.append(np.minimum(most, 0 if has["nonpos"] or has["neg"] else np.inf).ravel())
    boolean, integer = (np.isin(order, places) for places in extract_mip_idx(variables))
    return (
        np.maximum(np.concatenate(low), np.where(boolean, 0, -np.inf)),
        np.minimum(np.concatenate(high), np.where(boolean, 1, np.inf)),
        boolean | integer,
    )


def _variable_names(variables: list[cp.Variable]) -> dict[int, str]:
    """A variable made with no name= takes the name that it has in the notebook or the script."""
    known: dict[int, str] = {}
    for name, value in list(vars(sys.modules["__main__"]).items()):
        if not str(name).startswith("_"):  # as IPython's own are
            known.setdefault(id(value), name)
            if type(value) in (list, dict) and len(value) <= len(variables):
                for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                    if isinstance(item, cp.Variable):
                        known.setdefault(id(item), f"{name}[{str(key).strip('()')}]")
    return distinct(
        {
            v.id: known.get(id(v), v.name()) if v.name() == f"var{v.id}" else v.name()
            for v in variables
        }
    )


def _constraint_names(rows: list[cp.Constraint]) -> dict[int, str]:
    return distinct({c.id: c.label or f"constraint {k}" for k, c in enumerate(rows)})


def distinct(names: dict[int, str]) -> dict[int, str]:
    """Number the things that share a name, as those made in a loop do: "demand #0"."""
    total, seen = Counter(names.values()), Counter[str]()
    for key, name in names.items():
        if total[name] > 1:
            names[key] = f"{name} #{seen[name]}"
            seen[name] += 1
    return names
