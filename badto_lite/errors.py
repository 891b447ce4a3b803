"""What the library says when input is wrong, or when it had to assume something."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A bad file, value or size. The message names the cause and the remedy."""


class Notice(UserWarning):
    """The library carried on, but assumed or fell short of something that you should know."""


def non_negative(name: str, value: Any) -> float:
    """Return `value` as a float, if it is a finite number of at least zero."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}; give a number of at least 0.")
    if not 0 <= float(value) < math.inf:
        raise InputError(f"{name} is {value}; give a finite number of at least 0.")
    return float(value)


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
        raise InputError(
            f"{name} must be a {kind.__name__}, not a {type(value).__name__}; {remedy}."
        )
