"""# Draining the fen

Rain has fallen on a fen, and all of it must be pumped to the river, which is place 0. The other
places are fields. Ditches run one way between some of the places, and each carries only so much.
Water may pass through any number of fields, but none may stay in one. Each ditch has its own cost
of pumping. The drainage board wants the least total cost.

| Argument | Meaning |
|---|---|
| `rain[i]` | The megalitres that have fallen on place `i`; `rain[0]` is 0 |
| `size[i, j]` | The most that can go from `i` to `j`; 0 if no ditch runs that way |
| `cost[i, j]` | The cost of pumping a megalitre from `i` to `j` |

**Decide** `flow[i, j]`, the megalitres from place `i` to place `j`. **Minimise** the total cost.
"""

import cvxpy as cp
import numpy as np

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "flows", 2, 16
DECISIONS = {"flow": "{value} Ml go from {i} to {j}"}
CASES = [
    {
        "rain": [0, 2, 3, 7, 5],
        "size": [
            [0, 0, 0, 0, 0],
            [8, 0, 4, 0, 0],
            [12, 0, 0, 0, 0],
            [0, 9, 0, 0, 3],
            [0, 0, 7, 0, 0],
        ],
        "cost": [
            [0, 0, 0, 0, 0],
            [2, 0, 1, 0, 0],
            [5, 0, 0, 0, 0],
            [0, 3, 0, 0, 2],
            [0, 0, 4, 0, 0],
        ],
    },
    {
        "rain": [0, 6, 2],
        "size": [[0, 0, 0], [1, 0, 6], [8, 1, 0]],
        "cost": [[0, 0, 0], [7, 0, 8], [2, 2, 0]],
    },
    {
        "rain": [0, 2, 6],
        "size": [[0, 0, 0], [6, 0, 5], [9, 5, 0]],
        "cost": [[0, 0, 0], [6, 0, 1], [2, 9, 0]],
    },
    {
        "rain": [0, 1, 1, 3],
        "size": [[0, 0, 0, 0], [5, 0, 4, 11], [11, 7, 0, 11], [0, 4, 1, 0]],
        "cost": [[0, 0, 0, 0], [9, 0, 4, 9], [9, 5, 0, 6], [0, 7, 1, 0]],
    },
    {
        "rain": [0, 3, 2, 6],
        "size": [[0, 0, 0, 0], [0, 0, 8, 9], [7, 11, 0, 2], [11, 4, 3, 0]],
        "cost": [[0, 0, 0, 0], [0, 0, 9, 4], [6, 9, 0, 3], [2, 6, 2, 0]],
    },
    {
        "rain": [0, 2, 4],
        "size": [[0, 0, 0], [3, 0, 2], [7, 3, 0]],
        "cost": [[0, 0, 0], [1, 0, 3], [9, 6, 0]],
    },
    # Amounts need not be whole.
    {
        "rain": [0, 1.5, 2.25],
        "size": [[0, 0, 0], [2.5, 0, 0], [4, 3, 0]],
        "cost": [[0, 0, 0], [1, 0, 0], [7, 2, 0]],
    },
]
HINTS = [
    "flow <= size also shuts every route that has no ditch.",
    "A row of flow adds up to what leaves a place, and a column to what arrives.",
    "At each field, what leaves is what arrives plus the rain. That is not true of the river.",
]
SOLUTION = """
This is a **minimum-cost flow**. We never list the routes from a field to the river, of which there
may be very many. We decide only what each ditch carries, and **conserve flow** at each field. Any
such flow splits into routes.

The river has no balance constraint. What it receives follows from the others.
"""


def reference(rain, size, cost):
    flow = cp.Variable(size.shape, nonneg=True, name="flow")
    rules = [(flow <= size).set_label("no more goes from {i} to {j} than a ditch there can carry")]
    for i in range(1, len(rain)):
        balance = cp.sum(flow[i, :]) == cp.sum(flow[:, i]) + rain[i]
        rules.append(balance.set_label(f"what leaves field {i} is its rain and what arrives"))
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, flow))), rules)


def picture(ax, rain, size, cost):
    points = [(12, 2.5), (7, 5), (6, 0), (1, 5), (0, 0)]
    names = ["River", *(f"rain {amount}" for amount in rain[1:])]
    ditches = [(i, j, f"size {size[i, j]}, cost {cost[i, j]}") for i, j in np.argwhere(size)]
    sketches.links(ax, points, ditches, "-|>")
    sketches.places(ax, points, names, "The fields and their ditches", marked=[0])
