"""How results show when they end a notebook cell."""

from typing import Any

import pandas as pd

from ..network import Network
from ..plan import Plan, Tree
from . import maps
from .canvas import png


def picture(thing: Network | Tree | Plan) -> bytes:
    """A map of `thing`, as a PNG."""
    if isinstance(thing, Tree):
        title = f"Length {thing.length:.6g}"
        return png(maps.network(thing.network, thing.fsts, title=title, battery=False).figure)
    return png((maps.plan(thing) if isinstance(thing, Plan) else maps.network(thing)).figure)


def html(table: pd.DataFrame, **options: Any) -> str:
    """A run's or a comparison's table, rounded for reading."""
    text = table.round({name: 1 if "battery" in name else 3 for name in table}).to_html(**options)
    # MathJax would take the text between two dollar signs for mathematics, unless a tag parts them.
    return text.replace("$", "<span>$</span>")
