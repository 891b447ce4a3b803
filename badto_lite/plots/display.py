"""How results show when they end a notebook cell.

The methods are attached from here, so that the layers below never import the plots.
"""

from collections.abc import Callable
from typing import Any

from ..network import Network
from ..plan import Plan, Tree
from ..simulation import Run
from ..studies import Comparison
from . import maps
from .canvas import png


def install() -> None:
    """Show networks, trees and plans as pictures, and runs and comparisons as tables."""
    views: list[tuple[type, str, Callable[..., Any]]] = [
        (Network, "_repr_png_", lambda network: png(maps.network(network).figure)),
        (Tree, "_repr_png_", _tree),
        (Plan, "_repr_png_", lambda plan: png(maps.plan(plan).figure)),
        (Run, "_repr_html_", lambda run: _table(run, index=False, max_rows=60)),
        (Comparison, "_repr_html_", _table),
    ]
    for kind, name, view in views:
        setattr(kind, name, view)


def _tree(tree: Tree) -> bytes:
    title = f"Length {tree.length:.6g}"
    return png(maps.network(tree.network, tree.fsts, title=title, battery=False).figure)


def _table(result: Run | Comparison, **options: Any) -> str:
    table = result.table()
    html = table.round({name: 1 if "battery" in name else 3 for name in table}).to_html(**options)
    # MathJax would take the text between two dollar signs for mathematics, unless a tag parts them.
    return html.replace("$", "<span>$</span>")
