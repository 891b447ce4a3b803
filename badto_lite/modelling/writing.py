"""A model written out: as mathematics for a reader, and as an LP or MPS file for a solver."""

import html
import re
import tempfile
from pathlib import Path

import numpy as np

from ..errors import InputError
from .linear import Linear, distinct, few, number

# A section of a text: its sentence, and the lines or the table that stand under it.
Section = tuple[str, list[str]]


class Text(str):
    """Sentences, each over some formulas, which read well in a terminal and in a notebook."""

    sections: list[Section]

    @classmethod
    def of(cls, sections: list[Section]) -> "Text":
        text = cls("\n".join("\n    ".join([head, *lines]) for head, lines in sections))
        text.sections = sections
        return text

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        style = "margin: 0.3em 0 0.6em 1.5em; overflow-x: auto; white-space: pre; line-height: 1.4"
        parts = []
        for head, lines in self.sections:
            lead, colon, rest = html.escape(head).partition(": ")
            head = f"<b>{lead}:</b> {rest}" if colon and " " not in lead else html.escape(head)
            parts.append(f'<p style="margin: 0.3em 0">{head}</p>')
            if block := html.escape("\n".join(lines)):
                parts.append(f'<pre style="{style}">{block}</pre>')
        # Those classes keep MathJax from a label such as "$5 or $6".
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def table(*rows: list[str]) -> list[str]:
    """Lines in which the cells of the `rows` line up."""
    widths = [max(len(row[k]) for row in rows if k < len(row)) for k in range(len(rows[0]))]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows if any(row)]


def domain(linear: Linear, j: int, name: str) -> str:
    """What the declaration of column `j` allows, said of `name`."""
    model = linear.matrices
    low, high = model.low[j], model.high[j]
    if model.integer[j] and (low, high) == (0, 1):
        return f"{name} is 0 or 1"
    text = f"{name} >= {number(low)}" if low > -np.inf else f"{name} is free"
    if high < np.inf:
        text = f"{number(low)} <= " * bool(low > -np.inf) + f"{name} <= {number(high)}"
    return text + ", and is an integer" * bool(model.integer[j])


def mathematics(linear: Linear, most: int) -> Text:
    """The model, with up to `most` entries of each constraint and terms of each sum."""
    rows: dict[int, list[int]] = {}
    for i, (constraint, _) in enumerate(linear.rows):
        rows.setdefault(constraint.id, []).append(i)

    def write(i: int) -> str:
        return f"{linear.name(*linear.rows[i])}: {linear.formula(i, most)}"

    lines = [line for places in rows.values() for line in few(places, write, most)]
    domains, j = [], 0
    for variable in linear.variables:
        places, j = list(range(j, j + variable.size)), j + variable.size
        if len({domain(linear, k, "") for k in places}) == 1:
            domains.append(domain(linear, j - 1, linear.name(variable) + "[:]" * (len(places) > 1)))
        else:
            domains += few(places, lambda k: domain(linear, k, linear.column(k)), most)
    aim = "Minimise" if linear.sign > 0 else "Maximise"
    goal = (aim, [linear.terms(linear.objective, most)])
    return Text.of([part for part in [goal, ("subject to", lines), ("where", domains)] if part[1]])


def write_file(linear: Linear, path: Path) -> None:
    """Write an LP or MPS file, with the user's names as nearly as those formats allow."""
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path.name} must end in .lp or .mps, to say which format is wanted.")
    model = linear.matrices
    highs = model.load(large_matrix_value=np.inf)
    for give, entries, count, spare in (
        (highs.passColName, linear.columns, model.A.shape[1], "aux"),
        (highs.passRowName, linear.rows, model.A.shape[0], "defines_aux"),
    ):
        names = [linear.name(*entry) for entry in entries]
        names += [f"{spare}[{k}]" for k in range(count - len(names))]
        for k, name in distinct(dict(enumerate(map(_legal, names)))).items():
            give(k, name.replace(" ", ""))
    with tempfile.TemporaryDirectory() as folder:  # HiGHS cannot open every path that Python can
        draft = Path(folder, "model" + path.suffix.lower())
        highs.writeModel(str(draft))
        try:
            path.write_bytes(draft.read_bytes())
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from error


def _legal(name: str) -> str:
    """`name` with no space or bracket, and not to be taken for a number or a keyword."""
    name = name.replace(", ", ",").replace(" #", "_").translate(str.maketrans("[]", "()"))
    name = re.sub(r"[^A-Za-z0-9(),.]+", "_", name)[:200]
    keyword = r"(min|max)(imi[sz]e|imum)?|s\.?t\.?|bounds?|bin(ary|aries)?|gen(erals?)?|integers?"
    taken = rf"[\d.(,]|e\d|inf|nan|({keyword}|semis?|sos|end|free|subject|such|obj|e|name|rhs)$"
    return f"_{name}" if re.match(taken, name.lower()) else name
