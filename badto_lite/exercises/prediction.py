"""A question that the reader answers by choosing, before the lesson does.

In a running notebook the first choice is final. It is kept in badto-predictions.jsonl, as a line
{"version": 1, "question": ..., "choice": ...}. Lines are only ever added.
"""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any
from zlib import crc32

from IPython.core.getipython import get_ipython

from ..errors import InputError
from .feedback import LOOKS, box

FILE, VERSION = "badto-predictions.jsonl", 1
_STYLE = """<style>.badto-choice.jupyter-button {
  width: auto; max-width: 50em; height: auto; margin: 4px 0 0; padding: 0.45em 0.9em;
  line-height: 1.35; text-align: left; white-space: normal;
}
.badto-prediction { line-height: 1.45; }</style>"""

_folder = os.path.abspath("")  # a kernel starts beside its notebook, but may move later
_made_here: list[tuple[str, str]] = []  # in this kernel, whether or not the file took them


@dataclass(frozen=True, repr=False)
class Prediction:
    """A question, with a reply to each choice that stays hidden until the choice is made.

    Parameters
    ----------
    question : str
        Plain text, like the choices and their replies.
    replies : dict of str to str
        Two or more choices, in the order shown, each with its reply.
    right : str
        The choice that is right.

    Raises
    ------
    InputError
        If a text is missing, there are too few choices, or `right` is none of them.

    Examples
    --------
    >>> import badto_lite as bl
    >>> from badto_lite.exercises.prediction import Prediction
    >>> replies = {"3": "That leaves one out.", "4": "Each link joins one more."}
    >>> Prediction("How many links join 5 terminals?", replies, right="4").ask()
    Predict: How many links join 5 terminals?
      ( ) 3
      ( ) 4
    """

    question: str
    replies: Mapping[str, str]
    right: str

    def __post_init__(self) -> None:
        if not isinstance(self.replies, Mapping) or len(self.replies) < 2:
            raise InputError('replies needs two or more choices, as {"choice": "its reply", ...}.')
        for text in (self.question, self.right, *self.replies, *self.replies.values()):
            if not isinstance(text, str) or not text.strip():
                raise InputError(f"A prediction is made of texts, and {text!r} is none; write one.")
        if self.right not in self.replies:
            raise InputError(f"right is {self.right!r}; choose from {list(self.replies)}.")

    def ask(self) -> "Prediction":
        """The question, for a cell to end on. Once answered, it shows the choice that was made."""
        return self

    def __repr__(self) -> str:
        return "\n  ( ) ".join([f"Predict: {self.question}", *self.replies])

    def _repr_html_(self) -> str:
        """For a page with no kernel, such as the book's: each choice folds its reply."""
        return self._box("<i>Choose one before you read on.</i>" + self._folds(*self.replies))

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """In a running notebook: buttons, or the choice that one of them has recorded."""
        if not hasattr(get_ipython(), "kernel"):
            return {}
        if choice := self._choice():
            return {"text/html": self._answered(choice)}
        view = {"version_major": 2, "version_minor": 0, "model_id": self._buttons().model_id}
        return {"application/vnd.jupyter.widget-view+json": view}

    def _buttons(self) -> Any:
        import ipywidgets as w  # slow to import, and needed only in a notebook

        def choose(button: Any) -> None:
            saved = bool(self._choice()) or _keep(self.question, button.description)
            note = "" if saved else f"<p>{FILE} cannot be written, so this choice is not saved.</p>"
            question.value = _STYLE + self._answered(self._choice()) + note
            whole.children = [question]

        question = w.HTML(_STYLE + self._box("<i>Choose one. Your choice is final.</i>"))
        buttons = [w.Button(description=text).add_class("badto-choice") for text in self.replies]
        for button in buttons:
            button.on_click(choose)
        whole = w.VBox([question, *buttons])
        return whole

    def _choice(self) -> str:
        """The reader's first choice, if they have made one that is still on offer."""
        made = [choice for question, choice in _made() if question == self.question]
        return next((choice for choice in made if choice in self.replies), "")

    def _answered(self, choice: str) -> str:
        said = f'<p class="badto-answered">You chose: <b>{escape(choice)}</b></p>'
        others = self._folds(*(other for other in self.replies if other != choice))
        return self._box(
            f"{said}{self._reply(choice)}<p>The other choices, with their replies:</p>{others}"
        )

    def _box(self, markup: str) -> str:
        content = f"{escape(self.question)} {markup}"
        return box("Predict.", LOOKS["hint"][1], content, "badto-prediction")

    def _folds(self, *choices: str) -> str:
        # <details> folds by itself and takes the keyboard, even where scripts and styles are
        # stripped. Those that share a name open one at a time.
        group = f"prediction-{crc32(repr(self).encode()):08x}"
        return "".join(
            f'<details name="{group}" style="margin: 0.4em 0; border: 1px solid #8888; '
            'border-radius: 6px"><summary style="display: list-item; cursor: pointer; '
            f'padding: 0.35em 0.7em">{escape(choice)}</summary>{self._reply(choice)}</details>'
            for choice in choices
        )

    def _reply(self, choice: str) -> str:
        heading, colour = LOOKS["right" if choice == self.right else "wrong"]
        return box(heading if choice == self.right else "No.", colour, escape(self.replies[choice]))


def _file() -> Path | None:
    """Beside the record of passes. With BADTO_PROGRESS empty, neither is kept."""
    passes = os.environ.get("BADTO_PROGRESS", FILE)
    return Path(_folder, passes).parent / FILE if passes else None


def _made() -> list[tuple[str, str]]:
    """Each question that has been answered, with the choice, earliest first."""
    made = []
    with suppress(OSError):
        for line in path.read_bytes().splitlines() if (path := _file()) else ():
            with suppress(ValueError, TypeError, KeyError):  # a damaged line spoils no other
                entry = json.loads(line)
                if entry["version"] == VERSION:
                    made.append((str(entry["question"]), str(entry["choice"])))
    return made + _made_here


def _keep(question: str, choice: str) -> bool:
    """Record a choice, and say whether that went without trouble."""
    _made_here.append((question, choice))
    line = json.dumps({"version": VERSION, "question": question, "choice": choice})
    try:
        if path := _file():
            unfinished = path.exists() and path.read_bytes()[-1:] not in b"\n"
            with path.open("ab") as file:
                file.write(b"\n" * unfinished + line.encode() + b"\n")
    except OSError:
        return False
    return True
