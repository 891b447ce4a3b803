"""Move one constraint of a small LP, and watch what the optimum gains."""

from collections.abc import Sequence

import ipywidgets as w
import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..modelling.branching import corners, numbers
from ..network import Floats
from ..plots.scene import Key
from ..plots.style import BLUE, INK, SERIES, Mark, Stroke, short
from . import svg
from .card import card
from .panel import Panel

FEASIBLE = "#ffeea8"


def constraint_explorer(
    profit: ArrayLike, A: ArrayLike, b: ArrayLike, products: Sequence[str], resources: Sequence[str]
) -> Panel:
    """Maximise `profit @ x` with `A @ x <= b` and x >= 0, while a slider sets the first of `b`.

    There are two `products`, and up to 7 `resources`. Every number must be above 0.
    """
    gain = numbers("profit", profit, (2,), "a number for each of two products")
    uses = numbers("A", A, (-1, 2), "a row of two numbers for each resource")
    stock = numbers("b", b, (len(uses),), "a number for each row of A")
    if min(gain.min(), uses.min(), stock.min()) <= 0 or len(uses) > len(SERIES):
        raise InputError("Give up to 7 resources, and only numbers above 0.")
    if (len(products), len(resources)) != (2, len(uses)):
        raise InputError("Give two products' names, and a resource's name for each row of A.")
    names, first = [short(name) for name in resources], short(resources[0])
    notch = svg.round_step(stock[0] / 40)
    amounts = np.union1d(np.arange(0, 1.5 * stock[0] + notch / 2, notch).round(9), stock[:1])
    farthest = (np.array([amounts[-1], *stock[1:]])[:, None] / uses).min(axis=0).max()
    top = np.full(2, 1.35 * farthest)

    def region(amount: float) -> Floats:
        return corners(-uses, -np.array([amount, *stock[1:]]), 0 * top, top)

    def optimum(amount: float) -> float:
        return float((region(amount) @ gain).max())  # an LP has its optimum at a corner

    fine = np.linspace(0, amounts[-1], 145)
    values = [optimum(amount) for amount in fine]

    def draw(amount: float) -> str:
        shape, limits = region(amount), np.array([amount, *stock[1:]])
        best = shape[np.argmax(shape @ gain)]
        plane = svg.Chart(short(products[1]), short(products[0]), (0, top[0]), (0, top[1]), 340)
        outline = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(*plane.at(*shape.T), strict=True))
        plane.parts.append(svg.tag("polygon", points=outline, fill=FEASIBLE))
        key: Key = {"feasible": (Mark("square", 5, FEASIBLE),), "optimum": (svg.spot(INK),)}
        for name, row, limit, colour in zip(names, uses, limits, SERIES, strict=False):
            ends = corners(np.array([row, -row]), np.array([limit, -limit]), 0 * top, top)
            key[name] = Stroke("", colour, 2.2)
            plane.line(ends[:, 0], ends[:, 1], Stroke("", colour, 2.2))
        plane.dot(best[0], best[1], svg.spot(INK))

        chart = svg.Chart("Best profit", first, (0, amounts[-1]), (0, 1.05 * values[-1]), 340)
        chart.line(fine, values, Stroke("", BLUE, 2.4))
        chart.cursor(amount)
        chart.dot(amount, optimum(amount), svg.spot(INK))
        price = round((optimum(amount + notch / 1000) - optimum(amount)) * 1000 / notch, 3)
        binding = [names[i] for i in np.flatnonzero(limits - uses @ best < 1e-7)]
        figures = {products[k]: f"{best[k]:z.4g}" for k in range(2)}
        figures |= {"profit": f"{optimum(amount):.6g}", f"shadow price of {first}": f"{price:zg}"}
        return card(figures, [plane.draw(), chart.draw()], key, f"Binding: {', '.join(binding)}.")

    options = [(f"{amount:g}", amount) for amount in amounts.tolist()]
    control = w.SelectionSlider(options=options, value=stock[0], description=first.capitalize())
    return Panel("Constraint explorer", {"amount": control}, draw)
