"""Site depots by hand, against the best that can be done."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import ipywidgets as w
import numpy as np
from scipy.spatial.distance import cdist

from ..errors import InputError, expect, non_negative, one_of
from ..network import Network, check_network
from ..plots.scene import Key, Scene
from ..plots.style import BLUE, FAINT, STROKES, Mark, short
from .card import card, table
from .panel import Panel
from .svg import RING, Map

MOST_SITES = 10
KEY: Key = {
    "a site for a depot": (RING,),
    "open": (Mark("circle", 5, BLUE),),
    "village": (Mark("circle", 4, FAINT),),
    "delivery": STROKES["link"],
}


def depot_picker(network: Network, rent: Mapping[str, float]) -> Panel:
    """Tick where to open depots, and see how far the cost is above the optimum.

    Each place is supplied from the nearest open depot, at a cost of the distance, rounded.
    `rent` says what a depot costs at each of up to 10 places, by name.
    """
    check_network(network)
    expect("rent", rent, Mapping, 'write, say, {"Farm": 20}')
    if not 1 <= len(rent) <= MOST_SITES:
        raise InputError(f"rent has {len(rent)} sites; give from 1 to {MOST_SITES}.")
    names = list(rent)
    sites = [network.names.index(one_of("A site", name, network.names)) for name in names]
    rents = np.array([non_negative(f"The rent at {name}", rent[name]) for name in names])
    drive = cdist(network.points[sites], network.points).round()
    points, drawing = [(x, y) for x, y in network.points], Map(network, (), battery=False)

    def total(chosen: Sequence[int]) -> float:
        return float(rents[list(chosen)].sum() + drive[list(chosen)].min(axis=0).sum())

    each = range(len(sites))
    optimum = min(total(chosen) for k in each for chosen in combinations(each, k + 1))

    def draw(**ticks: bool) -> str:
        chosen = [i for i in each if ticks[f"site_{i}"]]
        nearest = np.array(chosen)[drive[chosen].argmin(axis=0)] if chosen else np.zeros(0, int)
        driven = np.bincount(nearest, drive[nearest, np.arange(len(nearest))], len(sites))
        rows = [
            ([names[i], f"{rents[i]:g}", f"{driven[i]:g}" if i in chosen else ""], i in chosen)
            for i in each
        ]
        verdict = "No depot is open, so nobody is supplied. Tick a site."
        if chosen:
            verdict = f"That is {total(chosen) - optimum:g} more than it need be."
            if total(chosen) <= optimum + 1e-9:
                verdict = "You have matched the optimum. Nobody can beat it."
        figures = {
            "rent": f"{rents[chosen].sum():g}",
            "driving": f"{driven.sum():g}" if chosen else "–",
            "your total": f"{total(chosen):g}" if chosen else "–",
            "the optimum": f"{optimum:g}",
        }
        links = [(points[sites[i]], points[j]) for j, i in enumerate(nearest)]
        strokes = {"link": links} if links else {}
        scene = Scene(network, strokes, [], {sites[i] for i in chosen}, None, False)
        body = [drawing.draw(scene, sites), table(["Site", "Rent", "Its driving"], rows)]
        return card(figures, body, KEY, verdict)

    boxes = {f"site_{i}": w.Checkbox(description=short(names[i]), indent=False) for i in each}
    return Panel("Depot picker", boxes, draw)
