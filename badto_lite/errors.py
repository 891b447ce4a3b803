"""What the library says when input is wrong, or when it had to assume something."""

import difflib
import functools
import inspect
import math
import reprlib
import traceback
import warnings
from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

SETTING_NAMES = (
    "budget", "alpha", "gamma", "charge", "drain", "overlap", "scale", "priority", "units",
)  # fmt: skip


class InputError(ValueError):
    """A bad file, value or size. The message names the cause and the remedy.

    Examples
    --------
    >>> import badto_lite as bl
    >>> try:
    ...     bl.Settings(budget=-1)
    ... except bl.InputError as error:
    ...     print(error)
    budget is -1; give a finite number of at least 0.
    """


class Notice(UserWarning):
    """The library carried on, but assumed or fell short of something that you should know.

    Examples
    --------
    >>> import warnings
    >>> import badto_lite as bl
    >>> with warnings.catch_warnings(action="ignore", category=bl.Notice):
    ...     bl.solve(bl.random_network(20, seed=1), time_limit=0).optimal
    False
    """


def notify(message: str) -> None:
    """Issue a Notice, from the line of the user's own code that led to it."""
    callers = traceback.walk_stack(inspect.currentframe())
    ours = [frame.f_globals.get("__package__", "") or "" for frame, _ in callers]
    depth = next((k for k, name in enumerate(ours) if name.split(".")[0] != __package__), 0)
    warnings.warn(message, Notice, stacklevel=depth + 1)


def explains_keywords(function: Function) -> Function:
    """Have a function, or a class, answer an unknown keyword with what to write instead."""
    if isinstance(function, type):
        function.__init__ = explains_keywords(function.__init__)  # type: ignore[misc]
        return function
    known = [name for name in inspect.signature(function).parameters if name != "self"]
    title = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        check_keywords(title, keywords, known)
        return function(*arguments, **keywords)

    return cast(Function, checked)


def check_keywords(title: str, keywords: dict[str, Any], known: Collection[str]) -> None:
    """Refuse the first of the `keywords` that is not `known`."""
    for name, value in keywords.items():
        if name in known:
            continue
        if name in SETTING_NAMES:
            shown = repr(value) if isinstance(value, Real | str) else "..."
            remedy = f"That is a setting: write settings=bl.Settings({name}={shown})"
            if "methods" in known:
                remedy = f"That is a setting: give it to the methods, as in bl.grid({name}={shown})"
        elif name in ("noise", "seed") and "world" in known:
            remedy = f"That belongs to the world: write world=bl.World({name}={value!r})"
        elif close := difflib.get_close_matches(name, known, 1):
            remedy = f"Write {close[0]}=, if that is what you mean"
        else:
            remedy = f"It takes {', '.join(known)}"
        raise InputError(f"{title} takes no {name}=. {remedy}.")


def non_negative(name: str, value: Any) -> float:
    """Return `value` as a float, if it is a finite number of at least zero."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}; give a number of at least 0.")
    if not 0 <= float(value) < math.inf:
        raise InputError(f"{name} is {value}; give a finite number of at least 0.")
    return float(value)


class Labelled(tuple[Any, ...]):
    """Numbers from pandas, with the `labels` of their last axis."""

    labels: tuple[str, ...] = ()


def check_order(name: str, value: Any, names: tuple[str, ...]) -> None:
    """Refuse `amounts` that are labelled with the terminals' `names`, but in another order."""
    labels = getattr(value, "labels", names)
    if labels != names and sorted(labels) == sorted(names):
        raise InputError(
            f"{name} is in the order {reprlib.repr(labels)}, and the terminals are in the order "
            f"{reprlib.repr(names)}; put it in theirs, as with pandas' reindex."
        )


def amounts(name: str, value: Any, dimensions: int) -> Any:
    """`value` as a float, or as tuples up to `dimensions` deep, of finite numbers of at least 0."""
    if isinstance(value, str | Real) or value is None:
        return non_negative(name, value)
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        array = np.zeros(0)
    if array.size == 0 or array.ndim > dimensions:
        forms = "a number, or a list" + " or a table" * (dimensions > 1)
        raise InputError(f"{name} is {reprlib.repr(value)}; give {forms} of numbers.")
    for extreme in array.min(), array.max():
        non_negative(f"A number in {name}", extreme)
    rows = array.tolist()
    if array.ndim == 0:
        return rows
    rows = tuple(map(tuple, rows) if array.ndim == 2 else rows)
    # pandas numbers its rows when it has no labels for them, and those numbers name nothing.
    labels = value.axes[-1] if hasattr(value, "axes") else getattr(value, "labels", ())
    if len(labels) and list(labels) != list(range(len(labels))):
        rows = Labelled(rows)
        rows.labels = tuple(map(str, labels))
    return rows


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    """Return `value` as an int, if it is a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} is {value!r}; give a whole number, such as {least}.")
    if not least <= int(value) <= most:
        allowed = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} is {value}; give a whole number {allowed}.")
    return int(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """Return `value`, if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}; choose from {', '.join(map(repr, choices))}.")
    return value


def expect(name: str, value: Any, kind: type, remedy: str) -> None:
    """Refuse an argument of the wrong type, before it fails somewhere less clear."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {_a(kind)}, not {_a(type(value))}; {remedy}.")


def _a(kind: type) -> str:
    return f"{'an' if kind.__name__[0].lower() in 'aeiou' else 'a'} {kind.__name__}"
