"""An exercise whose answer is a model: any linear or mixed-integer formulation of a story."""

import copy
import inspect
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Any

import cvxpy as cp
import numpy as np
from IPython.display import Markdown

from ..errors import InputError, non_negative
from ..modelling import explain
from ..modelling.constraints import check_expression
from ..modelling.linear import Linear
from ..modelling.smells import warnings_for
from . import telling
from .audit import Audit, audit, changed
from .exercise import Answer, Blank, Exercise, Wrong
from .faults import Candidate, Clock, OutOfTime, faults, relaxations, stuck
from .feedback import LOOKS, Feedback, box
from .watchdog import Overdue, Watchdog

Case = Mapping[str, Any]
Shapes = Mapping[str, Any]

SECONDS = 10.0  # for the solver in a whole check, and for each call of the answer
_FAULTS = ("costed wrongly", "too tight", "too loose", "infeasible", "unbounded", "not whole")
FINDINGS = (
    *("right", "weak"),  # these pass
    *_FAULTS,
    *("slow", "ignores data", "solved already", "not linear", "wrong shape", "missing name"),
    *("not a model", "error", "blank"),
)


@dataclass(frozen=True, repr=False)
class Verdict(Feedback):
    """Feedback on a model. `finding` is one of `FINDINGS`, and was met in the case numbered `case`.

    `findings` of a ModelExercise fills in `also`, with whatever else is wrong in that case.
    """

    finding: str = "right"
    case: int | None = None
    also: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        lines = f'<span style="white-space: pre-wrap">{escape(self.message)}</span>'
        return box(*LOOKS[self.status], lines)


class Unfit(Wrong):
    """Why an answer cannot be compared with the reference."""

    def __init__(self, finding: str, message: str) -> None:
        super().__init__(message)
        self.finding = finding


class ModelExercise(Exercise):
    """Checks a student's own formulation against a reference, which it never shows.

    Parameters
    ----------
    reference : function
        From a case's data to a `cp.Problem`. Label each constraint in the story's words, with
        `.set_label("depot {i} ...")`: feedback quotes it, with an entry's index for {i} and {j}.
    cases : list of dict
        Keyword arguments for the reference and the answer. `audit()` says if they are enough.
    decisions : list of str, or dict of str to str
        The names of the variables that both must have. A dict also puts an entry into words:
        {"open": "depot {i} is open", "sent": "{value} t go from {i} to {j}"}.
    hints : list of str
    name : str
        What the student's function is called, if not as the reference is.

    Raises
    ------
    InputError
        If an argument is of the wrong kind. A check raises it if the reference fails on a case.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from badto_lite.exercises import ModelExercise
    >>> def pack(worth, most):
    ...     take = cp.Variable(len(worth), boolean=True, name="take")
    ...     room = (cp.sum(take) <= most).set_label("only so many fit")
    ...     return cp.Problem(cp.Maximize(worth @ take), [room])
    >>> exercise = ModelExercise(pack, [{"worth": [3, 1, 2], "most": 2}], decisions=["take"])
    >>> exercise.check(lambda worth, most: pack(worth, most + 1)).finding
    'too loose'
    """

    def __init__(
        self,
        reference: Answer,
        cases: Iterable[Case],
        decisions: Iterable[str] | Mapping[str, str],
        hints: Iterable[str] = (),
        name: str | None = None,
    ) -> None:
        if not callable(reference):
            raise InputError("reference must be a function from a case's data to a cp.Problem.")
        super().__init__(reference, lambda _: None, tuple(_texts("hints", hints)))
        self.name = name or (self.name if self.name.isidentifier() else "answer")
        self._known_as = ""  # we cannot know what its author calls it
        self.decisions = dict.fromkeys(_texts("decisions", decisions), "")
        if not self.decisions:
            raise InputError('decisions is empty; name the variables to compare, as in ["open"].')
        if isinstance(decisions, Mapping):
            self.decisions.update(decisions)
        self._take(cases)

    def _take(self, cases: Iterable[Case]) -> None:
        self._cases = copy.deepcopy(list(cases)) if isinstance(cases, Iterable) else []
        if not self._cases or not all(isinstance(case, Mapping) for case in self._cases):
            raise InputError("cases must be a list of one or more dicts of keyword arguments.")
        self._solved: dict[int, Candidate] = {}

    @property
    def cases(self) -> list[Case]:
        """The data on which an answer is tried. Call yours on one with `answer(**cases[0])`."""
        return copy.deepcopy(self._cases)

    def on(self, cases: Iterable[Case]) -> "ModelExercise":
        """The same exercise, on other cases."""
        other = copy.copy(self)
        other._take(cases)
        return other

    def check(self, answer: Any, *, seconds: float = SECONDS) -> Verdict:
        """Say whether `answer` models the story and, if not, show a plan that it gets wrong.

        `answer` is a function from a case's data to a `cp.Problem`. Whatever it raises becomes
        feedback. Each call of it, and the solver in all, may compute for `seconds`.
        """
        if verdict := self._verdict(answer, seconds):
            self._note_pass()
        return verdict

    def _verdict(self, answer: Any, seconds: float = SECONDS) -> Verdict:
        passes = []
        for verdict in self._verdicts(answer, seconds, thorough=False):
            if not verdict:
                return verdict
            passes.append(verdict)
        return min(passes, key=lambda verdict: (verdict.finding != "weak", verdict.case))

    def findings(self, answer: Any, *, seconds: float = SECONDS) -> list[Verdict]:
        """A verdict on each case, for part marks. Each case has `seconds` to itself."""
        verdicts = list(self._verdicts(answer, seconds, thorough=True))
        if verdicts[-1].case is None:  # it is no model, so it passes no case
            overall = verdicts.pop()
            verdicts = [replace(overall, case=v.case) if v.passed else v for v in verdicts]
        return sorted(verdicts, key=lambda verdict: verdict.case or 0)

    def solution(self) -> Markdown:
        """Only a problem file gives a worked solution: the reference itself is kept from view."""
        return Markdown("This exercise has no worked solution.")

    def audit(self, *others: Answer, equivalent: Iterable[str] = ()) -> Audit:
        """Prove the cases: each slip in the reference must fail, and the `others` must pass.

        A slip is one rule or cost dropped, loosened, tightened or mis-indexed. Print the result.
        `equivalent` names slips that you know to change nothing, in the report's own words.
        """
        found = audit(self._reference, self.cases, _texts("equivalent", equivalent))
        verdicts = enumerate(map(self._verdict, (self._solution, *others)))
        refused = [
            f"{f'Answer {k}' if k else 'The reference'}: {v!r}" for k, v in verdicts if not v
        ]
        return replace(found, refused=refused)

    def _reference(self, case: Case, title: str = "a case") -> Candidate:
        """The reference for `case`, solved. A fault here is the author's."""
        try:
            ours = read_model(self._solution(**copy.deepcopy(case)), self.decisions)
            status = ours.best(Clock(6 * SECONDS)).status
        except OutOfTime:
            status = "too slow"
        except Exception as error:
            raise InputError(f"The reference fails on {title}: {error}") from error
        if status != "optimal":
            raise InputError(f"The reference is {status} on {title}; mend one or the other.")
        return ours

    def _verdicts(self, answer: Any, seconds: float, thorough: bool) -> Iterator[Verdict]:
        """One for each case and then, if the answer is not really a model, one that says so."""
        seconds, pairs = non_negative("seconds", seconds), []
        for k, case in enumerate(self._cases):
            if k not in self._solved:
                self._solved[k] = self._reference(case, f"cases[{k}]")
        clock = Clock(seconds)
        # The smallest case first, since its plans are the easiest to read.
        for k, ours in sorted(self._solved.items(), key=lambda item: len(item[1].columns)):
            clock = Clock(seconds) if thorough else clock
            try:
                theirs = self._build(answer, self._cases[k], seconds, _shapes(ours))
                verdict = self._compare(ours, theirs, clock, thorough)
                if verdict:
                    pairs.append((ours, theirs))
            except (Blank, Overdue, Wrong, OutOfTime) as failure:
                verdict = self._refusal(failure, answer, seconds)
            if verdict.finding in (*_FAULTS, "wrong shape"):
                verdict = self._placed(verdict, answer, k, seconds)
            yield replace(verdict, case=k)
        try:
            # A model that passes only a few cases has had no fair chance to show its freedom.
            if 2 * len(pairs) > len(self._cases) and (name := stuck(pairs, Clock(seconds))):
                yield _wrong(
                    "solved already",
                    f"Your function seems to choose {name} by itself, and to hand the solver only "
                    "the answer. A model allows the plans that the story allows, best or not, and "
                    "gives each its cost. State the rules and the objective, and leave the search "
                    "to the solver.",
                )
        except OutOfTime as failure:
            yield self._refusal(failure, answer, seconds)

    def _build(self, answer: Any, case: Case, seconds: float, shapes: Shapes) -> Candidate:
        """The student's model for `case`. Their function may rename its arguments."""
        case = copy.deepcopy(case)
        with Watchdog(seconds) as watchdog:
            call = self._guarded(answer, watchdog)
            if _takes(answer, case):
                problem = call(**case)
            else:
                order = [*inspect.signature(self._solution).parameters, *case]
                problem = call(*(case[name] for name in sorted(case, key=order.index)))
            with watchdog.timing():
                return read_model(problem, shapes)

    def _compare(self, ours: Candidate, theirs: Candidate, clock: Clock, thorough: bool) -> Verdict:
        found = faults(ours, theirs, clock)
        if fault := next(found, None):
            also = {other.finding for other in found} - {fault.finding} if thorough else set()
            if fault.finding in ("infeasible", "unbounded"):
                report = explain(theirs.linear.problem, time_limit=telling.SECONDS)
                message = f"The story has an optimum, but your model has none. {report}"
            elif fault.finding == "error":
                message = (
                    "The solver cannot be trusted on your model, whose numbers are too far apart "
                    "in size. Work out each big M from the data, and keep it as small as you can."
                )
            else:
                message = telling.Teller(ours, theirs, self.decisions).tell(fault)
                message += _warnings(theirs)
            return replace(_wrong(fault.finding, message), also=tuple(sorted(also)))
        message = "In every case, your model's optima are the story's own."
        if bounds := relaxations(ours, theirs, clock):
            sign = ours.linear.sign
            mine, yours, best = (f"{sign * v + 0:.5g}" for v in (*bounds, ours.best(clock).cost))
            bound = f"a bound of {yours}" if math.isfinite(bounds[1]) else "no bound"
            message += (
                f" It is weak, though. Where the optimum is {best}, its LP relaxation gives "
                f"{bound}, and another formulation gives {mine}. On large data, yours may need far "
                "more branching. Can a big M be smaller, or a summed constraint be split up?"
            )
        return Verdict("right", message + _warnings(theirs), finding="weak" if bounds else "right")

    def _refusal(self, failure: Any, answer: Any, seconds: float) -> Verdict:
        if isinstance(failure, OutOfTime):
            return _wrong(
                "slow",
                f"Your model is too slow: the solver was stopped after {seconds:g} s. Look for a "
                "big M that could be smaller, an integer with no bounds, or more variables than "
                f"you need. To give it longer, add seconds={10 * seconds:g} to the check.",
            )
        feedback = self._failed(failure, answer, seconds)
        finding = {Blank: "blank", Wrong: "error"}.get(type(failure), "slow")
        return Verdict(
            feedback.status, feedback.message, None, getattr(failure, "finding", finding)
        )

    def _placed(self, verdict: Verdict, answer: Any, k: int, seconds: float) -> Verdict:
        """`verdict`, with the case that it arose in, and any data that the answer leaves unused."""
        case, names = self._cases[k], self.decisions

        def ignores(function: Any, name: str) -> bool:
            def built(value: Any) -> bytes:
                return self._build(function, {**case, name: value}, seconds, names).fingerprint()

            # A small change first: twice as many places can make a model vastly larger.
            changes = lambda a: a + 1, lambda a: 2 * a + 1 + np.arange(a.size).reshape(a.shape)
            try:
                before = built(case[name])
                return all(built(changed(case[name], change)) == before for change in changes)
            except (Blank, Overdue, Wrong):
                return False

        used = [name for name in case if not ignores(self._solution, name)]
        unused = [name for name in used if ignores(answer, name)]
        message, either = verdict.message, " or ".join(unused)
        if unused and unused == used:
            verdict = replace(verdict, finding="ignores data")
            message = (
                f"Your model ignores its data: it stays the same when {either} changes. "
                "The check brings several cases, so build the model from your function's "
                "arguments, and not from numbers that you typed or from another cell."
            )
        elif unused:
            message += f"\nYour model stays the same when {either} changes. Should it?"
        if re.search(r"\bvar\d", message):
            message += "\nGive your other variables a name= too, and it will be used here."
        where = f"{self._known_as}.cases[{k}]" if self._known_as else f"case {k}"
        given = telling.data(case)
        return replace(verdict, message=f"{message}\nThis is {where}{given and ': '}{given}.")


def read_model(problem: Any, decisions: Shapes) -> Candidate:
    """`problem` as matrices, or Unfit. `decisions` maps each name to its shape, if known."""
    if not isinstance(problem, cp.Problem):
        raise Unfit(
            "not a model",
            "Return the model itself, cp.Problem(objective, constraints), and the check will solve "
            f"it. Yours returned {textwrap.shorten(repr(problem), 60, placeholder=' ...')}.",
        )
    for name, shape in decisions.items():
        found = [variable for variable in problem.variables() if variable.name() == name]
        if len(found) != 1:
            raise Unfit(
                "missing name",
                f'Your model has {len(found) or "no"} variables named "{name}", and the check '
                f'needs exactly one. Make it with cp.Variable(..., name="{name}"), and use it in '
                "the objective or a constraint.",
            )
        if isinstance(shape, tuple) and found[0].shape != shape:
            cure = "Take the sizes from your function's arguments."
            if not shape:
                cure = f'For a single number, give no size: cp.Variable(name="{name}").'
            elif found[0].shape == shape[::-1]:
                cure = "Are its indices swapped?"
            raise Unfit(
                "wrong shape",
                f"Your {name} has the shape {found[0].shape}, but here it should be {shape}. "
                + cure,
            )
    try:
        for part in problem.objective, *problem.constraints:
            check_expression(part, "Your model has")
        model = Candidate.of(Linear(problem), list(decisions))
    except InputError as error:
        raise Unfit("not linear" if "not linear" in str(error) else "error", str(error)) from None
    except Exception as error:  # CVXPY lets some things be built that it cannot read
        raise Unfit("error", f"CVXPY cannot read your model: {error}") from None
    m = model.matrices
    if (
        not np.isfinite(np.r_[m.cost, m.A.data]).all()
        or np.isnan(np.r_[m.row_low, m.row_high]).any()
    ):
        raise Unfit("error", "Your model holds a NaN, or multiplies a variable by infinity.")
    return model


def _shapes(ours: Candidate) -> Shapes:
    shapes = {variable.name(): variable.shape for variable in ours.linear.variables}
    return {name: shapes[name] for name in ours.names.tolist()}


def _takes(function: Callable[..., Any], case: Case) -> bool:
    try:
        inspect.signature(function).bind(**case)
    except (TypeError, ValueError):
        return False
    return True


def _warnings(theirs: Candidate) -> str:
    warnings = warnings_for(theirs.linear, None, theirs.best(Clock(SECONDS)).x)
    return "".join(f"\nTake care: {warning}" for warning in warnings[:2])


def _wrong(finding: str, message: str) -> Verdict:
    return Verdict("wrong", message, finding=finding)


def _texts(name: str, texts: Any) -> Sequence[str]:
    listed = list(texts) if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]
    if not all(isinstance(text, str) for text in listed):
        raise InputError(f"{name} must be a list of strings.")
    return listed
