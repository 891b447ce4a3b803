"""How a verdict, a hint or a question looks in a notebook."""

import base64
from dataclasses import dataclass
from html import escape
from typing import Any

from IPython.display import display

from ..errors import InputError
from ..modelling.constraints import remedy_for

LOOKS = {
    "right": ("Right.", "#009E73"),
    "wrong": ("Not yet.", "#D55E00"),
    "blank": ("Over to you.", "#888888"),
    "hint": ("Hint", "#0072B2"),
}


def box(heading: str, colour: str, markup: str, kind: str = "badto-feedback") -> str:
    """`markup` in a tinted box, which suits a light page or a dark one. A $ in it stays a $."""
    return (
        f'<div class="{kind} tex2jax_ignore mathjax_ignore" style="border-left: 4px solid '
        f'{colour}; background: {colour}1a; padding: 0.5em 0.9em; max-width: 50em">'
        f"<b>{heading}</b> {markup}</div>"
    )


@dataclass(frozen=True, repr=False)
class Feedback:
    """What a check or a hint says. `status` is "right", "wrong", "blank" or "hint"."""

    status: str
    message: str
    picture: bytes | None = None

    @property
    def passed(self) -> bool:
        return self.status == "right"

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"{LOOKS[self.status][0]} {self.message}"

    def _repr_html_(self) -> str:
        image = ""
        if self.picture:
            url = "data:image/png;base64," + base64.b64encode(self.picture).decode()
            image = f'<br><img width="440" alt="The case in question" src="{url}">'
        return box(*LOOKS[self.status], escape(self.message) + image)


def hint_after_cell(result: Any) -> None:
    """Under a cell that used a comparison as a number, say what to write instead.

    CVXPY raises at `cp.sum(x > 0)` before any function of ours is called.
    """
    error = getattr(result, "error_in_exec", None)
    if error and not isinstance(error, InputError) and (remedy := remedy_for(error)):
        display(Feedback("hint", remedy))
