"""Switch constraints on and off, and watch the feasible region come and go."""

import math
from typing import Any

import cvxpy as cp
import ipywidgets as w
import numpy as np
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..modelling.branching import corners, numbers
from ..modelling.constraints import checked_rows
from ..modelling.linear import Linear
from ..modelling.trust import settle
from ..plots.scene import Key
from ..plots.style import FAINT, INK, SERIES, Mark, Stroke, short
from . import svg
from .card import card, table
from .panel import Panel

FEASIBLE, FORBIDDEN = "#ffd94d", "#52606d"
NAME_ROOM = np.array([0.36, 0.08])  # between two names, as a share of each axis
HALO: dict[str, Any] = {"stroke": "#fff", "stroke_width": 3, "paint_order": "stroke"}
KEY: Key = {
    "feasible": (Mark("square", 5, FEASIBLE, INK),),
    "forbidden; darker where more constraints forbid it": (Mark("square", 5, "#d5d9dc"),),
    "switched off": Stroke("", FAINT, 1.2, (3, 3)),
}


def conflict_explorer(constraints: Any, most: Any) -> Panel:
    """Tick up to 7 linear inequalities on two numbers, which are drawn from 0 to the pair `most`.

    The widget says whether they are feasible, and if not, whether they are an irreducible conflict.
    """
    linear = Linear(cp.Problem(cp.Minimize(0), checked_rows(constraints, "The constraints hold")))
    model, top = linear.matrices, numbers("most", most, (2,), "the far end of each of two axes")
    count = len(linear.rows)
    if (
        model.A.shape != (count, 2)
        or count > len(SERIES)
        or "==" in linear.senses
        or top.min() <= 0
    ):
        raise InputError(
            "Give from 1 to 7 inequalities on two numbers in all, with no abs or max, and then "
            "how far to draw each axis, such as [10, 10]."
        )
    names = [short(linear.name(*row)) for row in linear.rows]
    turn = np.where(linear.senses == ">=", 1, -1)  # so that each row reads A @ x >= b
    A, b = turn[:, None] * model.A.toarray(), np.where(turn > 0, model.row_low, -model.row_high)
    low, high = np.clip(model.low, 0, top), np.clip(model.high, 0, top)

    def feasible(rows: list[int]) -> bool:
        return settle(model.only(np.array(rows, dtype=int)), math.inf).status == "optimal"

    def picture(on: list[int]) -> str:
        chart = svg.Chart(linear.column(1), linear.column(0), (0, top[0]), (0, top[1]), whole="xy")

        def shape(points: Any, **look: Any) -> None:
            at = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(*chart.at(*points.T), strict=True))
            chart.parts.append(svg.tag("polygon", points=at, **look))

        for i in on:
            shape(corners(-A[[i]], -b[[i]], 0 * top, top), fill=FORBIDDEN, fill_opacity=0.11)
        shape(corners(A[on], b[on], low, high), fill=FEASIBLE, stroke=FEASIBLE, stroke_width=5)
        labels, taken = [], [np.full(2, np.inf)]
        for i in range(count):
            ends = corners(np.array([A[i], -A[i]]), np.array([b[i], -b[i]]), 0 * top, top)
            if len(ends := np.unique(ends.round(9), axis=0)):
                path = np.transpose(chart.at(*ends.T))
                look = Stroke("", SERIES[i], 2.2) if i in on else Stroke("", FAINT, 1.2, (3, 3))
                chart.parts.append(svg.lines([path], look))
                # The name goes where the other lines, and the names so far, are farthest away.
                spots = ends[0] + np.linspace(0.12, 0.88, 20)[:, None] * (ends[-1] - ends[0])
                away = abs(spots @ A.T - b) / np.maximum(np.linalg.norm(A * top, axis=1), 1e-9)
                apart = cdist(spots / top / NAME_ROOM, np.array(taken) / top / NAME_ROOM).min(
                    axis=1
                )
                room = np.delete(away, i, 1).min(axis=1, initial=1) - (apart < 1)
                taken.append(spots[room.argmax()])
                x, y = chart.at(*taken[-1])
                labels += [svg.text(x, y, names[i], fill=INK, font_weight=600, **HALO)] * (i in on)
        chart.parts += labels
        return chart.draw()

    def draw(**ticks: bool) -> str:
        on = [i for i in range(count) if ticks[f"rule_{i}"]]
        holds, verdict = feasible(on), "These constraints can all hold together."
        if not holds:
            verdict = "Infeasible, but some of these play no part. Can you switch one off?"
            if all(feasible([k for k in on if k != i]) for i in on):
                verdict = "An irreducible conflict: switch any one off, and the rest can hold."
        rows = [([names[i], linear.formula(i)], i in on) for i in range(count)]
        figures = {"switched on": len(on), "together": "feasible" if holds else "infeasible"}
        return card(figures, [picture(on), table(["Constraint", "It says"], rows)], KEY, verdict)

    boxes = {
        f"rule_{i}": w.Checkbox(True, description=name, indent=False)
        for i, name in enumerate(names)
    }
    return Panel("Conflict explorer", boxes, draw)
