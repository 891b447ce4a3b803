"""The BA-DTO model in CVXPY, one short function per piece.

A *term* is an expression to add to the objective; the other pieces are lists of constraints.

    model = Model(network)
    objective = length(model) + exact_reward(model)
    constraints = tree_rows(model)
    cut_rounds(model, objective, constraints)
    model.chosen()
"""

from collections.abc import Iterable
from functools import wraps
from numbers import Real
from typing import Any, NamedTuple, cast

import cvxpy as cp
import networkx as nx
import numpy as np

from .errors import Function, InputError, expect, explains_keywords, whole_number
from .fst import FST
from .modelling.constraints import (
    Constraints,
    Variable,
    check_expression,
    checked_rows,
    short,
    unconnected,
)
from .modelling.solvers import optimum
from .network import Network
from .plan import Plan
from .settings import Settings
from .step import PoolChoice, Step, links_within
from .swarm.robots import Swarm

__all__ = [
    "Model",
    "Round",
    "battery_reward",
    "budget",
    "compact_overlap",
    "counting",
    "coverage",
    "cut_rounds",
    "cycles",
    "exact_reward",
    "length",
    "objective",
    "pairwise_overlap",
    "printed_model",
    "solve",
    "source",
    "subtour_cut",
    "transition",
    "tree_rows",
]


class Model(Step):
    """One step's data and variables, in the paper's symbols.

    Parameters
    ----------
    network, settings, pool, previous, swarm
        As for `bl.solve`.
    relaxed : bool, default False
        Let x lie anywhere between 0 and 1.

    Attributes
    ----------
    n, m : int
        The numbers of terminals and of FSTs.
    c : array of shape (m,)
        Each FST's normalised length. `unit` is the distance that counts as 1.
    A : integer array of shape (n, m)
        A[j, i] is 1 if FST i holds terminal j, and 0 otherwise.
    r : array of shape (n,)
        Each terminal's reward, which is never positive.
    x_prev : array of shape (m,), or None
        The `previous` plan as a 0/1 vector.
    x : cvxpy.Variable
        1 if FST i is chosen. Binary, unless `relaxed`.
    z : cvxpy.Variable
        1 if terminal j is left out. Between 0 and 1, as in the paper.

    Raises
    ------
    InputError
        If an argument is of the wrong kind, or from another network.

    Examples
    --------
    >>> import badto_lite as bl
    >>> F = bl.formulation
    >>> model = F.Model(bl.Network([(0, 0), (1, 0), (2, 0)], battery=[100, 50, 0]))
    >>> model.A.tolist(), model.c.tolist(), model.r.tolist()
    ([[1, 0], [1, 1], [0, 1]], [0.5, 0.5], [0.0, -5.0, -10.0])
    """

    @explains_keywords
    def __init__(
        self,
        network: Network,
        settings: Settings | None = None,
        pool: PoolChoice = None,
        previous: Plan | None = None,
        *,
        relaxed: bool = False,
        swarm: Swarm | None = None,
    ) -> None:
        self._take(Step(network, settings, pool, previous, swarm), relaxed)

    @classmethod
    def of(cls, step: Step, relaxed: bool = False) -> "Model":
        """The model of the step that a policy is given, with new variables."""
        model = object.__new__(cls)
        model._take(step, relaxed)
        return model

    def _take(self, step: Step, relaxed: bool) -> None:
        # A model is for trying things out, so unlike a step it has its own numbers, to change.
        for name, value in vars(step).items():
            if name != "_sealed":
                setattr(self, name, value.copy() if isinstance(value, np.ndarray) else value)
        self.uses = self.uses if self.swarm else self.c
        kind: dict[str, Any] = {"bounds": [0, 1]} if relaxed else {"boolean": self.m > 0}
        owner = object()  # lets us tell this model's variables from those of an earlier one
        self.x = Variable(owner, self.m, name="x", **kind)
        self.z = Variable(owner, self.n, name="z", bounds=[0, 1])
        self.A = self.A.astype(int)  # as the lessons write it, so that A[j] & A[k] works

    def chosen(self) -> tuple[FST, ...]:
        """The FSTs that the last solve chose, whether or not they form a tree."""
        if self.x.value is None:
            raise InputError("The model has no solution yet; solve a problem that uses model.x.")
        # Solvers return 0.999999 for 1.
        return tuple(fst for fst, x in zip(self.pool, self.x.value, strict=True) if x > 0.5)

    def __repr__(self) -> str:
        return f"<Model of {self.n} terminals and {self.m} FSTs>"


def _takes_model(piece: Function) -> Function:
    """Have `piece` refuse a first argument that is not a Model."""

    @wraps(piece)
    def checked(model: Model, *arguments: Any, **keywords: Any) -> Any:
        expect("model", model, Model, "make one with F.Model(network)")
        return piece(model, *arguments, **keywords)

    return cast(Function, checked)


# ---- Terms


@_takes_model
def length(model: Model) -> cp.Expression:
    """The normalised length of the chosen FSTs."""
    return model.c @ model.x


@_takes_model
def battery_reward(model: Model) -> cp.Expression:
    """The paper's reward: each chosen FST collects from all its terminals, shared or not."""
    return (model.r @ model.A) @ model.x


@_takes_model
def exact_reward(model: Model) -> cp.Expression:
    """Each covered terminal's reward, once. Use it in place of `battery_reward`."""
    return model.r @ (1 - model.z)


@_takes_model
def pairwise_overlap(model: Model) -> tuple[cp.Expression, Constraints]:
    """The paper's correction to `battery_reward`, and McCormick's rows for y_ik = x_i x_k."""
    i, k = np.nonzero(np.triu(model.A.T @ model.A, 1))
    if len(i) == 0:
        return cp.Constant(0), []
    shared_reward = model.r @ (model.A[:, i] * model.A[:, k])
    x, y = model.x, cp.Variable(len(i), name="y", **_like_x(model))
    return -shared_reward @ y, [y <= x[i], y <= x[k], y >= x[i] + x[k] - 1]


@_takes_model
def compact_overlap(model: Model) -> tuple[cp.Expression, Constraints]:
    """The same correction as `pairwise_overlap`, with a variable per terminal and no y."""
    # p_j >= (d - 1)(d - 2) / 2, the rewards that pairwise counting withholds from terminal j. That
    # is convex in d, so the chords between whole values of d describe it exactly.
    unpaid = cp.Variable(model.n, name="p", nonneg=True)
    d, v = model.A @ model.x, 1 - model.z
    most = int(model.A.sum(axis=1).max())
    rows = [unpaid >= k * (d - v) - k * (k + 1) / 2 * v for k in range(1, max(most - 1, 2))]
    return exact_reward(model) - battery_reward(model) - model.r @ unpaid, rows


@_takes_model
def transition(model: Model) -> cp.Expression:
    """gamma for each FST added to or removed from the previous plan; 0 if there is none."""
    if model.x_prev is None:
        return cp.Constant(0)
    added, removed = (1 - model.x_prev) @ model.x, model.x_prev @ (1 - model.x)
    return model.settings.gamma * (added + removed + model.retired)


@_takes_model
def objective(model: Model) -> tuple[cp.Expression, Constraints]:
    """What `bl.solve` minimises, with the settings' way to count overlap, and any rows for it."""
    overlap = model.settings.overlap
    reward = exact_reward(model) if overlap == "exact" else battery_reward(model)
    correction, rows = compact_overlap(model) if overlap == "pairwise" else (0, [])
    return length(model) + reward + correction + transition(model), rows


# ---- Constraints


@_takes_model
def budget(model: Model) -> Constraints:
    """The chosen FSTs fit the budget. Each uses its length c_i, or with a swarm, its robots."""
    return [model.uses @ model.x <= model.budget]


@_takes_model
def counting(model: Model) -> Constraints:
    """There are as many links as a tree on the covered terminals has. An FST is |T_i| - 1."""
    return [(model.A.sum(axis=0) - 1) @ model.x + cp.sum(model.z) == model.n - 1]


@_takes_model
def coverage(model: Model) -> Constraints:
    """z_j is 0 exactly when a chosen FST holds terminal j. The source alone needs no FST."""
    j, i = np.nonzero(model.A)
    is_source = np.arange(model.n) == model.network.source
    return [model.x[i] + model.z[j] <= 1, model.A @ model.x + model.z >= 1.0 - is_source]


@_takes_model
def source(model: Model) -> Constraints:
    """The source is never left out."""
    return [model.z[model.network.source] == 0]


@_takes_model
def tree_rows(model: Model) -> Constraints:
    """The rows of `budget`, `counting`, `coverage` and `source`, which every plan meets.

    They do not forbid cycles: `cut_rounds` adds the cuts that do.
    """
    return budget(model) + counting(model) + coverage(model) + source(model)


@_takes_model
def subtour_cut(model: Model, terminals: Iterable[int]) -> Constraints:
    """No cycle among `terminals`: they have fewer links than covered members, or none at all."""
    expect("terminals", terminals, Iterable, "write, say, [1, 4, 5]")
    group = sorted({whole_number("terminal", j, 0, model.n - 1) for j in terminals})
    covered = 1 - model.z[group]
    return [links_within(model, group) @ model.x <= cp.sum(covered) - covered]


# ---- Whole problems


@_takes_model
def printed_model(model: Model) -> cp.Problem:
    """The paper's model exactly as printed, with no subtour cuts: its optimum may be no tree.

    It always uses the pairwise correction, and needs an FST at the source, so a small budget
    makes it infeasible.
    """
    correction, mccormick = pairwise_overlap(model)
    cost = length(model) + battery_reward(model) + correction + transition(model)
    held, _ = coverage(model)
    rows = [*budget(model), *counting(model), held, model.A @ model.x + model.z >= 1]
    return cp.Problem(cp.Minimize(cost), rows + source(model) + mccormick)


def solve(objective: cp.Expression, constraints: Constraints) -> float:
    """Minimise on HiGHS at gap 0. The variables then hold their values.

    Parameters
    ----------
    objective : cvxpy.Expression or cvxpy.Minimize
    constraints : list of cvxpy.Constraint
        Generators and nested lists will do too.

    Returns
    -------
    float
        The optimum.

    Raises
    ------
    InputError
        If the problem is not linear, is infeasible or unbounded, holds a NaN, or has constraints
        on a model that the objective has nothing to do with.

    Examples
    --------
    >>> import badto_lite as bl
    >>> F = bl.formulation
    >>> model = F.Model(bl.Network([(0, 0), (1, 0), (2, 0)], battery=[100, 50, 0]))
    >>> F.solve(F.length(model), [F.tree_rows(model), model.z[1] == 0])
    0.5
    """
    return optimum(_problem(objective, constraints))


def cycles(fsts: Iterable[FST]) -> list[tuple[int, ...]]:
    """The terminals on each independent cycle of `fsts`. A tree or forest has none."""
    expect("fsts", fsts, Iterable, "pass, say, model.chosen() or plan.fsts")
    graph = nx.Graph()
    for i, fst in enumerate(fsts):
        expect(f"Item {i} of fsts", fst, FST, "pass, say, model.chosen() or plan.fsts")
        graph.add_edges_from((-1 - i, j) for j in fst.terminals)  # FSTs are the negative nodes
    return sorted({tuple(sorted(j for j in cycle if j >= 0)) for cycle in nx.cycle_basis(graph)})


class Round(NamedTuple):
    """One solve of `cut_rounds`: what was chosen, its objective, and the cycles to cut next."""

    fsts: tuple[FST, ...]
    objective: float
    cycles: list[tuple[int, ...]]


@_takes_model
def cut_rounds(model: Model, objective: cp.Expression, constraints: Constraints) -> list[Round]:
    """Solve, cut the cycles found, and repeat. The last round has no cycle, and is optimal.

    With `tree_rows` among the constraints, that round is one tree.

    Parameters
    ----------
    model : Model
    objective, constraints
        As for `solve`, on the variables of `model`.

    Returns
    -------
    list of Round

    Raises
    ------
    InputError
        As `solve` does; or if the model is relaxed, or nothing ties its z to its x.

    Examples
    --------
    >>> import badto_lite as bl
    >>> F = bl.formulation
    >>> model = F.Model(bl.Network([(0, 0), (1, 0), (2, 0)], battery=[100, 50, 0]))
    >>> objective = F.length(model) + F.exact_reward(model)
    >>> last = F.cut_rounds(model, objective, F.tree_rows(model))[-1]
    >>> len(last.fsts), last.objective, last.cycles
    (2, -14.0, [])
    """
    if not model.x.attributes["boolean"] and model.m > 0:
        raise InputError("cut_rounds needs binary x; build the Model without relaxed=True.")
    constraints = checked_rows(constraints, "The constraints hold")  # a generator lasts one round
    if model.m and model.x.id not in {v.id for v in _problem(objective, constraints).variables()}:
        raise InputError(
            "The objective and the constraints do not use this model's x. If they are left over "
            "from an earlier model, build them again from this one."
        )
    rounds: list[Round] = []
    cuts: Constraints = []
    while not rounds or rounds[-1].cycles:
        value = solve(objective, [*constraints, *cuts])
        found = cycles(model.chosen())
        if any(cycle in earlier.cycles for earlier in rounds for cycle in found):
            raise InputError("A cycle came back after its cut; add coverage(model) to tie z to x.")
        rounds.append(Round(model.chosen(), value, found))
        cuts += [row for cycle in found for row in subtour_cut(model, cycle)]
    return rounds


def _problem(objective: Any, constraints: Any) -> cp.Problem:
    """The problem of minimising `objective`, if it and the constraints make sense together."""
    if isinstance(objective, cp.Maximize):
        raise InputError("This function minimises; in place of cp.Maximize(gain), pass -gain.")
    if not isinstance(objective, cp.Minimize):
        if not isinstance(objective, cp.Expression | Real) or getattr(objective, "size", 1) != 1:
            raise InputError(
                f"The objective is {short(objective)}; give one expression with a single value, "
                "such as F.length(model), and then the constraints."
            )
        objective = cp.Minimize(objective)
    check_expression(objective, "The objective is")
    rows = checked_rows([] if constraints is None else constraints, "The constraints hold")
    ours = [v for v in objective.variables() if isinstance(v, Variable)]
    if ours and any(isinstance(v, Variable) for v in unconnected(rows, objective.variables())):
        raise InputError(
            "Some constraints are on another model than the objective is, and would be ignored. "
            "If one model is left over from an earlier cell, build both from the same one."
        )
    return cp.Problem(objective, rows)


def _like_x(model: Model) -> dict[str, Any]:
    return {"boolean": True} if model.x.attributes["boolean"] else {"bounds": [0, 1]}
