"""A fault in a student's model, told in the story's words. The reference is never shown."""

import re
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression

from ..modelling.diagnosis import Conflict, find_conflict
from ..modelling.matrices import Array
from .faults import Candidate, Clock, Fault, Solved

SECONDS = 3.0  # for finding a conflict; a longer one is shown if time runs out
MOST_ITEMS = 12


@dataclass(frozen=True)
class Teller:
    """`phrases` puts a decision's entry into words: {"open": "depot {i} is open"}."""

    ours: Candidate
    theirs: Candidate
    phrases: Mapping[str, str]

    def tell(self, fault: Fault) -> str:
        tell = {
            "not whole": self._not_whole,
            "too loose": self._too_loose,
            "too tight": self._too_tight,
            "costed wrongly": self._costed_wrongly,
        }[fault.finding]
        return f"{tell(fault.plan)}\nThe plan: {self._plan(fault.plan)}."

    def _not_whole(self, plan: Array) -> str:
        k = int(np.argmax(abs(plan - plan.round()) * self.ours.matrices.integer[self.ours.columns]))
        matrices, j = self.ours.matrices, self.ours.columns[k]
        kind = "boolean" if (matrices.low[j], matrices.high[j]) == (0, 1) else "integer"
        return (
            f"Your optimum has {self._entry(k, plan)}, but {self.ours.names[k]} must be a whole "
            f"number. Make it with {kind}=True."
        )

    def _too_loose(self, plan: Array) -> str:
        lead, rows = "Your model is too loose: it has an optimum", self.ours.linear.rows
        if outside := self._outside(self.ours, plan):
            return f"{lead} in which {outside[0]}, but that {outside[1]}."
        labelled = [i for i, (constraint, _) in enumerate(rows) if constraint.label]
        conflict, entries = self._conflict(self.ours, plan, labelled)
        rules = list(dict.fromkeys(f'"{self._rule(*rows[i])}"' for i in conflict.rows))
        broken = f"the rule {rules[0]}" if len(rules) == 1 else "a rule of the story"
        if len(rules) > 1:
            broken = f"at least one of the rules {_listed(rules, most=4)}"
        return f"{lead} that breaks {broken}." + (f" Look at {entries}." if entries else "")

    def _too_tight(self, plan: Array) -> str:
        linear, best = self.theirs.linear, self.ours.value(plan, Clock(SECONDS))
        lead = (
            "Your model is too tight: it forbids a plan that the story allows, and that is better "
            f"than any of yours. That plan comes to {_number(self.ours.linear.sign * best.cost)}."
        )
        if outside := self._outside(self.theirs, plan):
            return f"{lead} It has {outside[0]}, but you declared that this {outside[1]}."
        conflict, entries = self._conflict(self.theirs, plan, range(len(linear.rows)))
        culprits = [linear.row(i) for i in conflict.rows]
        declared = {*conflict.low, *conflict.high, *conflict.integer}
        declared -= set(self.theirs.columns)
        if names := sorted({linear.column(j).partition("[")[0] for j in declared}):
            culprits.append(f"how you declared {_listed(names)}")
        lead += f" With {entries}, it" if entries else " It"
        return f"{lead} is ruled out by:\n  " + _listed(culprits, "\n  ", "\n  ", 6)

    def _costed_wrongly(self, plan: Array) -> str:
        mine, yours = (model.value(plan, Clock(SECONDS)) for model in (self.ours, self.theirs))
        sign = self.ours.linear.sign
        aim = "minimise" if sign > 0 else "maximise"
        if mine.cost and np.isclose(mine.cost, -yours.cost, atol=0):
            return (
                "Your objective points the wrong way. By the story, one plan comes to "
                f"{self._sum(self.ours, mine)}, and the story asks you to {aim} that."
            )
        said = (
            f"Your objective is wrong. For one plan it gives {self._sum(self.theirs, yours)}, "
            f"but by the story that plan comes to {self._sum(self.ours, mine)}."
        )
        if self.theirs.linear.sign != sign:
            return f"{said} The story asks you to {aim} that."
        own = self.theirs.matrices.cost[: len(self.theirs.linear.columns)]
        if np.delete(own, self.theirs.columns).any():
            return f"{said} If a variable of your own carries a cost, check what ties it down."
        return said

    def _sum(self, model: Candidate, solved: Solved) -> str:
        """A cost, with its terms: ours under their labels, and theirs under their variables."""
        if solved.status != "optimal":
            return "no value"
        linear, start, parts = model.linear, 0, defaultdict[str, float](float)
        for variable in linear.variables:
            variable.save_value(solved.x[start : start + variable.size].reshape(variable.shape))
            start += variable.size
        whole = linear.problem.objective.expr
        for term in whole.args if isinstance(whole, AddExpression) else [whole]:
            names = [v.name() for v in term.variables() if v.name() != f"var{v.id}"]
            names = [name for name in names if model is self.theirs or name in self.phrases]
            label = next((part.label for part in (term, *term.args) if part.label), None)
            rest = f"from {_listed(names)}" if names else "besides"
            parts[f"for {label}" if label else rest] += float(np.sum(term.value))
        terms = _listed(f"{_number(amount)} {name}" for name, amount in parts.items())
        return _number(linear.sign * solved.cost) + (f" ({terms})" if len(parts) > 1 else "")

    def _outside(self, model: Candidate, plan: Array) -> tuple[str, str] | None:
        """An entry of `plan` that the model's declarations forbid, and what they say of it."""
        for k, j in enumerate(model.columns):
            low, high = model.matrices.low[j], model.matrices.high[j]
            if not low - 1e-5 <= plan[k] <= high + 1e-5:
                limit = f"below {_number(low)}" if plan[k] < low else f"above {_number(high)}"
                return self._entry(k, plan), f"cannot be {limit}"
            if model.matrices.integer[j] and abs(plan[k] - round(plan[k])) > 1e-5:
                return self._entry(k, plan), "must be a whole number"
        return None

    def _conflict(self, model: Candidate, plan: Array, rows: Iterable[int]) -> tuple[Conflict, str]:
        """A few of the `rows` that rule out `plan`, and the entries of it that they read."""
        fixed, A, x = model.near(plan), model.matrices.A, np.zeros(len(model.matrices.cost))
        x[model.columns], rows = plan, list(rows)
        plain = [i for i in rows if fixed.broken(x)[i] and set(A[[i]].indices) <= {*model.columns}]
        if plain:
            conflict = Conflict(plain[:1], [], [], [], True)
        else:
            conflict = find_conflict(fixed, rows, time.perf_counter() + SECONDS)
        read = {*conflict.low, *conflict.high, *A[plain[:1]].nonzero()[1]}
        entries = [k for k, j in enumerate(model.columns) if j in read]
        if len(entries) > 6:  # the zeros go without saying
            entries = [k for k in entries if abs(plan[k]) > 1e-6]
        return conflict, _listed((self._entry(k, plan) for k in entries), most=6)

    def _rule(self, constraint: cp.Constraint, index: tuple[int, ...]) -> str:
        return _filled(str(constraint.label), index)

    def _entry(self, k: int, plan: Array) -> str:
        index = list(self.ours.linear.columns[self.ours.columns[k]][1])
        return f"{self.ours.names[k]}{index or ''} = {_number(plan[k])}"

    def _plan(self, plan: Array) -> str:
        """The entries that are not 0: in words, where the words fit the value."""
        said = defaultdict(list)
        for k in np.flatnonzero(abs(plan) > 1e-6).tolist():
            name, index = self.ours.names[k], self.ours.linear.columns[self.ours.columns[k]][1]
            phrase = self.phrases[name]
            fits = "{value}" in phrase or (phrase and np.isclose(plan[k], 1))
            said[name].append(_filled(phrase, index, plan[k]) if fits else self._entry(k, plan))
        parts = [_listed(entries, "; ", "; ") for entries in said.values()]
        # A boat that enters at 0 must not seem to be left out.
        if any("{value}" in self.phrases[name] for name in self.ours.names[abs(plan) <= 1e-6]):
            parts.append("any other value is 0")
        return "; ".join(parts) if said else "every decision is 0"


def data(case: Mapping[str, Any], most: int = 400) -> str:
    """A case's arguments as they might be typed, or nothing if that is over `most` characters."""
    plain = {name: v.tolist() if isinstance(v, np.ndarray) else v for name, v in case.items()}
    text = ", ".join(f"{name}={value!r}" for name, value in plain.items())
    return text if len(text) <= most else ""


def _filled(text: str, index: tuple[int, ...], value: float = 0) -> str:
    """`text`, with {i}, {j} and {k} for the entry's index, and {value} for its value."""
    known = dict(zip("ijk", map(str, index), strict=False)) | {"value": _number(value)}
    return re.sub(r"\{(\w+)\}", lambda found: known.get(found[1], found[0]), text)


def _number(value: float) -> str:
    return format(value, ".6g" if abs(value) < 1e5 else ".0f") if abs(value) > 1e-9 else "0"


def _listed(
    items: Iterable[str], by: str = ", ", last: str = " and ", most: int = MOST_ITEMS
) -> str:
    items = list(items)
    if len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more"]
    return last.join(filter(None, [by.join(items[:-1]), *items[-1:]]))
