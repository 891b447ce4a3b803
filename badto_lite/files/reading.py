"""The account of a file that a loaded network carries."""

from dataclasses import dataclass
from html import escape
from os.path import basename

from . import wkt
from .table import Table


@dataclass(frozen=True, repr=False)
class Reading:
    """What `load` made of a file: `network.reading`. Show it to check a layout.

    `columns` gives the column taken for each field, in the form that `load(columns=)` takes.
    `rows_left_out` gives the reason for each place in the file that is no terminal.
    """

    file: str
    format: str
    terminals: int
    system: str
    columns: dict[str, str]
    columns_left_out: tuple[str, ...]
    rows_left_out: dict[str, str]
    notices: tuple[str, ...]

    def lines(self) -> dict[str, str]:
        """The account in words, under a title for each part."""
        rows = [f"{place}: {reason}" for place, reason in self.rows_left_out.items()]
        return {
            "File": f"{self.file} ({self.format})",
            "Terminals": str(self.terminals),
            "Coordinates": self.system,
            "Columns read": "; ".join(f"{k} from {v!r}" for k, v in self.columns.items()),
            "Columns left out": _some([repr(label) for label in self.columns_left_out], ", "),
            "Rows left out": _some(rows, "; "),
        }

    def __repr__(self) -> str:
        return "\n".join(f"{title:<18}{text}" for title, text in self.lines().items())

    def _repr_html_(self) -> str:
        left = 'style="text-align: left; vertical-align: top; padding: 2px 8px"'
        row = f"<tr><th {left}>{{}}</th><td {left}>{{}}</td></tr>"
        rows = (row.format(title, escape(text)) for title, text in self.lines().items())
        # Without these classes, a notebook would set the text between two $ signs as a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'


def account(table: Table) -> Reading:
    """The account of a table that has been read."""
    labels, unused = table.document.labels, {"kind", "id" * any(table.cells.get("name", []))}
    roles = {r: c for r, c in sorted(table.roles.items(), key=lambda x: x[1]) if r not in unused}
    kept, left_out = {row.place for row in [table.header, *table.rows]}, {}
    for row in (row for row in table.grid.rows if row.place not in kept):
        shape = "a line or a polygon" if any(map(wkt.others, row.cells)) else "no coordinates"
        reason = shape if table.has_shapes else "a title"
        left_out[row.place] = "a comment" if row.comment else reason
    taken = {role: labels[column] for role, column in roles.items()}
    others = tuple(label for label in labels if label not in taken.values())
    about = basename(table.document.name), table.grid.format, len(table.rows), table.system
    return Reading(*about, taken, others, left_out, (*table.document.notices, *table.notices))


def _some(items: list[str], gap: str) -> str:
    return gap.join(items[:8]) + (f"{gap}and {len(items) - 8} more" if items[8:] else "") or "none"
