"""A lesson's "Things to try": each is possible on the page, or says that it needs the notebook.

On a widget too large to draw whole, a thing names the controls that the reader moves, in order:

    2. Set the level to 53 or 80, and play the rounds. <!-- moves: level=53 or 80, step -->
"""

import re
from typing import NamedTuple

# The values at which each control is left. With none, the reader tries every notch.
Moves = dict[str, list[str]]

_LIST = re.compile(r"Things to try.*?(?=\n#+ |\Z)", re.DOTALL)
# A folded answer is matched only to be passed over, since it may hold a numbered list itself.
_THING = re.compile(
    r"<details>.*?</details>|^((?:\*\*)?\d+\.(?:\*\*)? +)((?:[^\n]|\n(?=[^\n<\d]|<!))+)",
    re.DOTALL | re.MULTILINE,
)
_MOVES = re.compile(r"\s*<!--\s*moves:(.*?)-->", re.DOTALL)
_MARK = re.compile(r"[*_]*\(in the notebook\.?\)[*_]*\.?", re.IGNORECASE)


class Thing(NamedTuple):
    """One item of the list: its number as written, and its paragraph."""

    number: str
    text: str

    @property
    def needs_notebook(self) -> bool:
        return bool(_MARK.search(self.text))

    @property
    def moves(self) -> Moves | None:
        """What its comment names, or None if it has no comment."""
        if not (comment := _MOVES.search(self.text)):
            return None
        parts = (part.strip().partition("=") for part in comment[1].split(","))
        return {
            name.strip(): re.split(r"\s+or\s+", values.strip()) if values else []
            for name, _, values in parts
            if name != "none"
        }

    def shown(self, launch: str | None) -> str:
        """As the page has it. Given `launch`, it is marked, and has those buttons beside it."""
        text = _MOVES.sub("", self.text)
        if launch is not None:
            mark = '<span class="book-mark">In the notebook</span>'
            text = f"{mark} {_MARK.sub('', text).strip()} {launch}"
        return self.number + text


def things(markdown: str) -> list[Thing]:
    """The numbered paragraphs from "Things to try" up to the next heading."""
    found = (item for part in _LIST.findall(markdown) for item in _THING.findall(part))
    return [Thing(*item) for item in found if item[0]]
