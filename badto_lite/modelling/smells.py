"""What looks wrong in a model, whatever its status. A right model should draw no warning."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .constraints import Variable
from .linear import Linear, few, number
from .matrices import TOLERANCE, Array, Matrices
from .trust import leak, row_max, scaled


def warnings_for(linear: Linear, first: Array | None, x: Array | None) -> list[str]:
    """A sentence or two for each suspicion. `first` is HiGHS's own answer, and `x` the checked."""
    model = _with_bounds(linear.matrices)
    return [
        *_unlinked(linear, model),
        *_fractional(linear, model, x),
        *_broadcast(linear),
        *_constant(linear),
        *big_m(linear, first, x),
    ]


def _with_bounds(model: Matrices) -> Matrices:
    """`model`, where each row on a single variable, such as `on <= 1`, is among its bounds too."""
    single = np.flatnonzero(np.diff(model.A.indptr) == 1)
    j, a = model.A.indices[model.A.indptr[single]], model.A.data[model.A.indptr[single]]
    ends = np.sort([model.row_low[single] / a, model.row_high[single] / a], axis=0)
    low, high = model.low.copy(), model.high.copy()
    np.maximum.at(low, j, ends[0])
    np.minimum.at(high, j, ends[1])
    return replace(model, low=low, high=high)


def _unlinked(linear: Linear, model: Matrices) -> Iterator[str]:
    """Variables that are cut off from the rest, unless they make a sensible model by themselves."""
    if len(linear.variables) < 2 or not linear.constraints:
        return
    # Join what a constraint names, though its coefficient may happen to be 0 with these data.
    groups = [c.variables() for c in linear.constraints]
    groups += [p.variables() for p in _parts(linear.problem.objective.args[0]) if not p.is_affine()]
    keys: dict[Any, int] = {}
    node = {v.id: keys.setdefault(getattr(v, "owner", v.id), len(keys)) for v in linear.variables}
    pairs = np.reshape([(node[g[0].id], node[v.id]) for g in groups for v in g], (-1, 2))
    graph = sparse.coo_array((np.ones(len(pairs)), pairs.T.astype(int)), (len(keys),) * 2)
    count, labels = connected_components(graph, directed=False)
    part = np.array([labels[node[v.id]] for v, _ in linear.columns], dtype=int)
    n, constrained = len(part), {labels[node[v.id]] for g in groups for v in g}
    resting = np.clip(0, model.low, model.high)
    pushed = (abs(model.A).T @ model.broken(resting) > 0) | (resting != 0) | (model.cost < 0)
    switch = model.binary()[:n]
    ranks = []  # of each part: whether it stands alone, and how much it looks like the main one
    for k in range(count if count > 1 else 0):
        mine = part == k
        busy = k in constrained and pushed[:n][mine].any()
        alone = busy and model.cost[:n][mine].any() and not switch[mine].all()
        fixed = (linear.matrices.low == linear.matrices.high)[:n][mine].all()
        ranks.append((bool(alone), bool(busy), int(mine.sum()), k, bool(fixed)))
    loose = {k for alone, _, _, k, fixed in sorted(ranks)[:-1] if not alone and not fixed}
    if names := [linear.name(v) for v in linear.variables if labels[node[v.id]] in loose]:
        tip = " A yes-or-no variable controls an amount only through one like amount <= M * switch."
        yield (
            f"No constraint links {', '.join(few(names, repr, 6))} to the other variables. Is one "
            f"missing?{tip * bool(switch[np.isin(part, list(loose))].any())}"
        )


def _fractional(linear: Linear, model: Matrices, x: Array | None) -> Iterator[str]:
    """Variables from 0 to 1 that come out in between, unless they look like shares."""
    unit = (model.low == 0) & (model.high == 1) & ~model.integer
    if x is None or not (between := unit & (abs(x - 0.5) < 0.5 - 1e-5)).any():
        return
    A = sparse.diags_array(np.where(np.isinf(model.row_high), -1.0, 1.0)) @ model.A  # all as <=
    bound = np.where(np.isinf(model.row_high), -model.row_low, model.row_high)
    entries, below = (A != 0).sum(axis=1), (A < 0).sum(axis=1)
    # A switch stands alone on the large side of amount <= M * switch.
    opens = (bound == 0) & (below == 1) & (entries > 1) & (model.row_low < model.row_high)
    switch = (A < 0).T @ (opens & (row_max(-A * (A < 0)) > row_max(A * (A > 0)))) > 0
    # Shares add up to 1. And whoever has declared an integer has chosen what to leave continuous.
    whole = (abs(bound) == 1) & (entries > 1) & (abs((A * (abs(A) == 1)).sum(axis=1)) == entries)
    share = abs(A).T @ (whole & (model.row_low == model.row_high)) > 0
    doubted = between & (switch | ~(share | model.integer.any()))
    told: set[str] = set()
    for j in np.flatnonzero(doubted[: len(linear.columns)]).tolist():
        variable, name = linear.columns[j][0], linear.name(linear.columns[j][0])
        meant = isinstance(variable, Variable) or re.search("share|frac|relax", name.lower())
        if not meant and (stem := name.split(" #")[0]) not in told and len(told) < 3:
            told.add(stem)
            yield (
                f"{linear.column(j)} comes out fractional, at {number(x[j])}: {name} lies from 0 "
                "to 1 but is not boolean. If it means yes or no, declare it with boolean=True. If "
                'fractions are meant, put "share" or "relaxed" in its name.'
            )


def _parts(whole: Any) -> Iterator[Any]:
    """The outermost pieces of a sum that are not affine themselves, or the sum, if it is affine."""
    if whole.is_affine() or not whole.is_atom_affine():
        yield whole
    else:
        for arg in whole.args:
            yield from _parts(arg)


def _broadcast(linear: Linear) -> Iterator[str]:
    """A column (n, 1) that met a vector (n,), where nothing else has n x n entries."""
    told = 0
    for whole in (*linear.constraints, linear.problem.objective):
        stack: list[Any] = [whole]
        found, seen, tables = None, set(), set()
        while stack:
            if id(part := stack.pop()) in seen:
                continue
            seen.add(id(part))
            stack += part.args
            if not part.args:
                tables.add(part.shape)
            elif part is whole or isinstance(part, cp.atoms.AddExpression | _ELEMENTWISE):
                args = [a.args[0] if isinstance(a, cp.broadcast_to) else a for a in part.args]
                for a in (a for a in args if a.shape[1:] == (1,) and a.size > 1):
                    mine = {v.id for v in a.variables()}
                    for b in (b for b in args if b.shape == (a.size,)):
                        # As in t[:, None] - t, a variable that meets itself means every pair.
                        found = found if mine & {v.id for v in b.variables()} else a.size
        if (n := found) and (n, n) not in tables and (told := told + 1) <= 3:
            row = isinstance(whole, cp.Constraint)
            yield (
                f"In {linear.name(whole) if row else 'the objective'}, shapes ({n}, 1) and ({n},) "
                f"broadcast to {n} x {n} entries, one for every pair. For {n} entries, give both "
                f"the shape ({n},): declare cp.Variable({n}), or call .ravel() on the data."
            )


_ELEMENTWISE = (
    cp.multiply | cp.maximum | cp.minimum | cp.atoms.affine.binary_operators.DivExpression
)


def _constant(linear: Linear) -> Iterator[str]:
    if names := [linear.name(c) for c in linear.constraints if not c.variables()]:
        yield (
            f"There is no variable in {', '.join(few(names, str, 6))}, so it is true or false "
            "whatever is decided. Look for an empty sum, a .value, or a name that holds data."
        )


def big_m(linear: Linear, first: Array | None, x: Array | None) -> Iterator[str]:
    """A row that the solver's answer broke once rounded, or that its tolerance could well break."""
    model = scaled(linear.matrices)[0]
    size, m = abs(model.A), len(linear.rows)
    remedy = "Make the big M as small as the data allow."
    if first is not None and (j := leak(model, first)) is not None:
        broken = model.broken(whole := model.rounded(first)) * (size[:, [j]].toarray().ravel() > 0)
        if broken[:m].any():
            i = int(broken[:m].argmax())
            near = f"{whole[j]:g} {'+' if first[j] > whole[j] else '-'} " if whole[j] else ""
            off = abs(first[j] - whole[j]) if near else first[j]
            yield (
                f"A big M leaks in {linear.row(i)}. HiGHS took {linear.column(j)} = {near}"
                f"{off:.2g} for {whole[j]:g}, within its tolerance, and its answer breaks this "
                f"constraint by {broken[i]:.4g} once it is rounded. {remedy}"
            )
            return
    # How large do the amounts get? Judge by the answer, and by the rows that have no big M.
    binary = model.binary()
    big, small = row_max(size * binary), row_max(size * ~binary)
    risky = (small > 0) & (big >= 0.1 / TOLERANCE * small)
    bound = abs(np.where(np.isinf(model.row_high), model.row_low, model.row_high))
    typical = np.where(~risky & np.isfinite(bound), bound, 0) / np.maximum(row_max(size), 1e-300)
    reach = row_max((size > 0).T * typical)
    reach = reach if x is None else np.maximum(reach, abs(x))
    usual = max(reach[~binary].max(initial=0), TOLERANCE)
    if (leaky := np.flatnonzero((risky & (big * TOLERANCE >= 0.05 * usual * small))[:m])).size:
        i = int(leaky[(big[leaky] / small[leaky]).argmax()])
        yield (
            f"The big M in {linear.row(i)} is so large that it can leak: a solver takes "
            f"{number(TOLERANCE)} for 0, which lets {big[i] / small[i] * TOLERANCE:.4g} through. "
            f"{remedy}"
        )
