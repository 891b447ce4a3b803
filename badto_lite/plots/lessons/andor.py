"""A small AND/OR diagram, written as nested pairs, as a picture."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import networkx as nx
import numpy as np

from ...errors import InputError
from ...modelling.branching import numbers
from .. import canvas, style
from ..style import BLUE, FAINT, INK, MUTED, ORANGE, PAPER

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NODES = 40
FILLS = {"either": ("#fff3c9", ORANGE), "both": ("#d6e9f5", BLUE), "leaf": (PAPER, FAINT)}


class Part(NamedTuple):
    """A node of a diagram. Only a leaf has a length and a cost."""

    parent: int | None
    kind: str
    name: str
    length: float = 0
    cost: float = 0


def diagram(root: tuple[str, Any], ax: Axes | None = None) -> Axes:
    """Draw an AND/OR diagram of up to 40 nodes.

    A node is ``("leaf", (name, length, cost))``, ``("either", nodes)`` or ``("both", nodes)``. A
    node with one child is drawn as that child.
    """
    found = parts(root)
    at = tree_places([part.parent for part in found])
    across, down = at.max(axis=0) + 1
    if ax is None:
        size = 84 * across, 66 * down
        ax = canvas.add_axes(canvas.new_figure(*size), 0, 0, *size)
    canvas.dress(ax)
    for part, place in zip(found, at, strict=True):
        if part.parent is not None:
            ax.plot(*np.transpose([at[part.parent], place]), color=MUTED, linewidth=1)
        fill, edge = FILLS[part.kind]
        pair = f"\n({part.length:.3g}, {part.cost:.3g})".replace("-", "−") * (part.kind == "leaf")
        box = {"boxstyle": "round,pad=0.45", "facecolor": fill, "edgecolor": edge}
        look = canvas.font(13, MUTED if part.name == "nothing" else INK, bbox=box)
        ax.text(place[0], place[1], part.name + pair, ha="center", va="center", **look)
    ax.set(xlim=(-0.5, across - 0.5), ylim=(down - 0.5, -0.5))
    ax.set_axis_off()
    return ax


def parts(root: Any) -> list[Part]:
    """The nodes of a nest, each parent before its children."""
    found: list[Part] = []
    waiting: list[tuple[int | None, Any]] = [(None, root)]
    while waiting:
        parent, node = waiting.pop()
        match node:
            case ("leaf", (name, length, cost)):
                pair = numbers("A leaf's length and cost", (length, cost), (2,), "two numbers")
                found.append(Part(parent, "leaf", style.short(name, 8), *pair.tolist()))
            case ("either" | "both", [only]):
                waiting.append((parent, only))
            case ("either" | "both" as kind, [_, *_] as children):
                waiting += [(len(found), child) for child in reversed(children)]
                found.append(Part(parent, kind, kind))
            case _:
                raise InputError(
                    f"{style.short(repr(node), 60)} is not a node; write "
                    '("leaf", (name, length, cost)), ("either", nodes) or ("both", nodes).'
                )
        if len(found) > MOST_NODES:
            raise InputError(f"The diagram has over {MOST_NODES} nodes; draw one of its branches.")
    return found


def tree_places(parents: Sequence[int | None], order: Sequence[int] | None = None) -> Any:
    """Each node's column and row: a column for each leaf, and a parent midway over its children.

    Node 0 is the root. Children stand from left to right as they come in `order`.
    """
    tree = nx.DiGraph()
    tree.add_node(0)
    tree.add_edges_from((parents[k], k) for k in order or range(len(parents)) if k)
    at, leaves = np.zeros((len(parents), 2)), 0
    for k in nx.dfs_postorder_nodes(tree, 0):
        at[k, 0] = at[list(tree[k]), 0].mean() if tree[k] else leaves
        at[k, 1] = len(nx.ancestors(tree, k))
        leaves += not tree[k]
    return at
