"""An exercise: its check, its hints and its solution."""

import dis
import inspect
import re
import textwrap
import traceback
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from types import CodeType
from typing import Any

from IPython.display import Markdown

from .. import plots
from ..errors import non_negative
from ..fst import FST
from ..modelling.constraints import remedy_for
from ..network import Network
from ..plots.canvas import png
from .feedback import Feedback
from .record import note_pass
from .watchdog import MOST_MB, Bloated, Overdue, Watchdog

Answer = Callable[..., Any]
Judge = Callable[[Answer], str | None]  # raises Wrong, or returns anything that it has to add

SECONDS = 20.0  # for one call of an answer; the lessons' own solutions need about a second at most
MOST_ITEMS = 100_000  # from a generator, before it counts as endless
POWER = "In Python, ^ is not a power: write ** instead, as in x**2."
NOT_NUMPY = "NumPy's functions do not take CVXPY variables: use cp.sum, say."

# Words from errors that beginners often meet, and what to do about each.
REMEDIES = {
    "keyword argument 'out'": NOT_NUMPY,
    "NumPy function on a CVXPY": NOT_NUMPY,
    "array element with a sequence": "np.dot and np.array do not take CVXPY variables: use @ or "
    "cp.hstack. If there is no variable here, look for rows of different lengths.",
    "Incompatible dimensions": "Entry by entry is cp.multiply(a, x), not a * x, and a matrix "
    "before @ may need .T. And the check brings its own data, so use your function's arguments, "
    "and no array from another cell.",
    "cannot be broadcast": "To pair each row of a table with one entry of u, write u[:, None].",
    "Quadratic form": "x @ Q @ x multiplies variables together, so it is not linear. Give each "
    "product of two binaries a variable of its own (lesson 5).",
    "truth value of a constraint": "A variable has no value yet, so if, and, or, != and "
    "a <= b <= c cannot work. Give each <=, >= or == as a constraint of its own. NumPy can "
    "cause this too: on a variable, use cp.cumsum and not np.cumsum.",
    "truth value of an array": "An if cannot test a whole array: use .all(), .any() or np.where.",
    "'NoneType' object": "Something is None: a .value before solving, or an infeasible node's "
    "point?",
    "'Variable' has no len()": "A CVXPY variable has x.size entries.",
    "HIGHS cannot solve": "HiGHS takes only linear models. For norms, use cp.CLARABEL.",
    "ufunc 'bitwise_xor'": POWER,
    "operand type(s) for ^": POWER,
    "xor' with a dtyped": POWER,
    "ufunc 'bitwise_": "& and | need True and False: compare first, as in model.A[j] == 1.",
    "ellipsis": "There is still a ... in it, or in an earlier exercise that it calls.",
    "KeyError: 0": "In pandas, [0] looks for the label 0. The first row is .iloc[0].",
}


class Wrong(Exception):
    """Why an answer is wrong, and the choice of FSTs that shows it, if there is one."""

    def __init__(
        self, message: str, network: Network | None = None, fsts: Iterable[FST] = ()
    ) -> None:
        super().__init__(message)
        self.network, self.fsts = network, tuple(fsts)


class Blank(Exception):
    """There is no answer yet."""


class Exercise:
    """A function for the student to write."""

    def __init__(self, solution: Answer, judge: Judge, hints: tuple[str, ...]) -> None:
        self._solution, self._judge, self.hints = solution, judge, hints
        self._hints_given = 0
        self.name = getattr(solution, "__name__", "answer")
        self._known_as = f"ex.{self.name}"  # in the student's notebook

    def check(self, answer: Any, *, seconds: float = SECONDS) -> Feedback:
        """Run `answer` on several inputs, and say whether it is right and, if not, why not.

        Parameters
        ----------
        answer : function
            Whatever it raises becomes feedback. It may return a generator in place of a list.
        seconds : float
            How long one call of it may compute, before it is stopped as an endless loop.

        Returns
        -------
        Feedback
            True if the answer passed. In a notebook, `progress()` then counts it.

        Raises
        ------
        InputError
            If `seconds` is not a number of at least 0.

        Examples
        --------
        >>> import badto_lite as bl
        >>> from badto_lite.exercises import lesson00 as ex
        >>> ex.only_if.check(lambda x, j, k: [x[j] <= x[k]]).passed
        True
        """
        try:
            with Watchdog(non_negative("seconds", seconds)) as watchdog:
                remark = self._judge(self._guarded(answer, watchdog))
        except (Blank, Overdue, Wrong) as failure:
            return self._failed(failure, answer, seconds)
        self._note_pass()
        return Feedback("right", remark or "It passed on every input.")

    def _note_pass(self) -> None:
        if self._solution.__module__.startswith(f"{__package__}."):  # one of the course's own
            note_pass(self.name)

    def _failed(self, failure: Blank | Overdue | Wrong, answer: Any, seconds: float) -> Feedback:
        if isinstance(failure, Blank):
            nudge = f" For a nudge, run {self._known_as}.hint()." if self.hints else ""
            return Feedback("blank", f"{failure}{nudge}")
        if isinstance(failure, Bloated):
            return Feedback(
                "wrong",
                f"Your function was stopped{_where(failure)}, as it had taken {MOST_MB} MB of "
                "memory. Is there a loop that never ends, and adds to a list at each pass?",
            )
        if isinstance(failure, Overdue):
            return Feedback(
                "wrong",
                f"Your function was stopped{_where(failure)} after {seconds:g} s. Is there a loop "
                "that never ends? Each pass must bring its end nearer. If it is only slow, give "
                f"it longer: {self._known_as}.check({self.name}, seconds={10 * seconds:g}).",
            )
        message = str(failure)
        if POWER not in message and _has_caret(getattr(answer, "__code__", None)):
            message += f" {POWER}"  # on whole numbers it raises nothing: 3 ^ 2 is 1
        if failure.network is None:
            return Feedback("wrong", message)
        return Feedback("wrong", message, png(plots.network(failure.network, failure.fsts).figure))

    def hint(self) -> Feedback:
        """The next hint. After the last, they start again."""
        if not self.hints:
            return Feedback("hint", "This exercise has no hints.")
        k, count = self._hints_given % len(self.hints), len(self.hints)
        self._hints_given += 1
        more = (
            "Run it again for the next." if k + 1 < count else f"Next: {self._known_as}.solution()"
        )
        return Feedback("hint", f"{k + 1} of {count}: {self.hints[k]} ({more})")

    def solution(self) -> Markdown:
        """One right answer, from its source."""
        return Markdown(f"```python\n{self._source()}```")

    def _source(self) -> str:
        source = textwrap.dedent(inspect.getsource(self._solution))
        body = source[source.index(f"def {self._solution.__name__}(") :].split(":\n", 1)[1]
        # Without its annotations, whose types the student's notebook may not have imported.
        parameters = ", ".join(inspect.signature(self._solution).parameters)
        return f"def {self.name}({parameters}):\n" + re.sub(r"(?m)^( +\w+): .+? =", r"\1 =", body)

    def _guarded(self, answer: Any, watchdog: Watchdog) -> Answer:
        """`answer`, with its silences and its exceptions turned into feedback."""
        if answer is None or answer is ...:
            raise Blank("There is no answer to check yet.")
        if not callable(answer):
            raise Wrong(f"Pass the function itself, with no brackets: check({self.name}).")

        def call(*arguments: Any, **keywords: Any) -> Any:
            try:
                with watchdog.timing():
                    result = _listed(answer(*arguments, **keywords))
            except Wrong:
                raise
            except (Exception, SystemExit) as error:
                raise Wrong(_explained(error, arguments)) from None
            if result is ...:
                raise Blank("Replace the ... with your answer, and run the cell again.")
            if result is None:
                raise Blank(
                    "Your function returned None. Is the return missing, or does it read a "
                    ".value before solving? A .value is also None if the model has no optimum."
                )
            return result

        return call

    def __repr__(self) -> str:
        return f"<Exercise {self.name}: use .check(answer), .hint() or .solution()>"


def _listed(result: Any) -> Any:
    """`result` with each generator run into a list now, while its errors can be explained."""
    if isinstance(result, Iterator):
        result = list(islice(result, MOST_ITEMS + 1))
        if len(result) > MOST_ITEMS:
            raise Wrong(f"Your generator gave over {MOST_ITEMS:,} items. Does its loop ever end?")
    return type(result)(map(_listed, result)) if type(result) in (list, tuple) else result


def _has_caret(code: Any) -> bool:
    """Whether compiled `code` uses ^, and has no sets, between which ^ is a difference."""
    if not isinstance(code, CodeType):
        return False
    steps = list(_instructions(code))
    if any(s.opname == "BUILD_SET" or s.argval in ("set", "frozenset") for s in steps):
        return False
    return any(s.opname == "BINARY_OP" and s.argrepr in ("^", "^=") for s in steps)


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of `code`, and of the comprehensions and functions within it."""
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)


def _where(error: BaseException) -> str:
    """The line of the student's function that was running, as " at `...`", if it is known."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = [k for k, frame in enumerate(frames) if frame.filename == __file__]
    own = frames[ours[-1] + 1 :] if ours else []
    return f" at `{own[0].line}`" if own and own[0].line else ""


def _explained(error: BaseException, arguments: tuple[Any, ...]) -> str:
    """Where the student's function failed, on what input if that is short, and any remedy."""
    where = _where(error)
    given = " ".join(", ".join(map(repr, arguments)).split())
    lead = f"Given {given}, your" if 0 < len(given) <= 100 else "Your"
    said = f"{type(error).__name__}: {error}"
    remedy = next((f" {tip}" for words, tip in REMEDIES.items() if words in said), "")
    if tip := remedy_for(error):
        remedy = f" {tip}"
    return (
        f"{lead} function raised {type(error).__name__}{where}: {str(error).rstrip('.')}.{remedy}"
    )


def exercise(judge: Judge, *hints: str) -> Callable[[Answer], Exercise]:
    """Make the decorated function the solution of an exercise."""
    return lambda solution: Exercise(solution, judge, hints)
