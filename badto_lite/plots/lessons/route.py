"""Places with no batteries and no source, and a round through them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING

from ...errors import expect, whole_number
from ...network import Network, check_network
from .. import canvas, maps
from ..scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def route(network: Network, order: Iterable[int] = (), ax: Axes | None = None) -> Axes:
    """Draw a network's places, and a round that calls at them in `order` and returns."""
    check_network(network)
    expect("order", order, Iterable, "write, say, [0, 2, 1]")
    calls = [whole_number("A place", j, 0, len(network) - 1) for j in order]
    points = [(x, y) for x, y in network.points]
    legs = [(points[j], points[k]) for j, k in pairwise(calls + calls[:1])]
    if ax is None:
        ax = canvas.add_axes(canvas.new_figure(560, 390), 50, 10, 500, 350)
    everyone = set(range(len(network)))
    maps._draw(ax, Scene(network, {"link": legs} if legs else {}, [], everyone, None, False))
    return ax
