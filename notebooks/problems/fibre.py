"""# A network that survives a digger

The valley is laying fibre from its exchange, at place 0, to every other place. Cable can follow
only certain routes, each at its own cost, and a route takes one cable at most. Signals pass both
ways, and through any number of places. Sooner or later a digger will cut a cable. So, whichever one
cable is cut, every place must still be joined to the exchange. The valley wants the cheapest such
network.

| Argument | Meaning |
|---|---|
| `places` | The number of places, counting the exchange |
| `routes[e]` | The pair of places that route `e` joins |
| `cost[e]` | The cost of a cable on route `e` |

**Decide** `lay[e]`, which is 1 if route `e` gets a cable and 0 if not. **Minimise** the total cost.
"""

import cvxpy as cp
import numpy as np

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "survivable network design", 5, 9
DECISIONS = {"lay": "route {i} has a cable"}
CASES = [
    {
        "places": 7,
        "routes": [
            (0, 1),
            (0, 2),
            (1, 2),
            (1, 3),
            (2, 3),
            (3, 4),
            (3, 5),
            (4, 5),
            (4, 6),
            (5, 6),
            (1, 4),
            (2, 5),
        ],
        "cost": [3, 4, 2, 6, 5, 7, 9, 3, 4, 2, 19, 16],
    },
    {
        "places": 4,
        "routes": [(0, 1), (0, 2), (3, 0), (2, 1), (3, 1), (3, 2)],
        "cost": [13, 6, 11, 10, 5, 10],
    },
    {
        "places": 6,
        "routes": [(0, 1), (0, 2), (0, 3), (0, 4), (5, 0), (3, 1), (1, 4), (5, 1), (2, 3), (5, 3)],
        "cost": [7, 7, 12, 16, 5, 12, 12, 7, 15, 16],
    },
    {
        "places": 6,
        "routes": [(3, 0), (4, 0), (1, 3), (4, 1), (2, 4), (2, 5), (3, 4), (4, 5)],
        "cost": [15, 6, 6, 14, 2, 3, 10, 6],
    },
    {
        "places": 5,
        "routes": [(1, 0), (3, 0), (3, 1), (4, 1), (2, 3), (4, 2)],
        "cost": [15, 4, 16, 2, 16, 9],
    },
    {
        "places": 4,
        "routes": [(0, 1), (0, 2), (3, 0), (1, 2), (3, 1), (3, 2)],
        "cost": [13, 17, 12, 9, 9, 6],
    },
]
HINTS = [
    "Two cables at each place are not enough. Think of two rings, joined by one cable.",
    "Split the places into any two groups. How many cables must cross between them?",
    "There are too many splits to list on a large map. Instead, for each place, send 2 units of a "
    "flow of its own from the exchange, with at most 1 on any cable.",
]
SOLUTION = """
The network survives if at least two cables cross every **cut** between the exchange and a place. By
the max-flow min-cut theorem, that holds just when 2 units can flow to that place, with at most 1 on
any cable.

So each place gets a flow of its own: this is a **multi-commodity flow** formulation. The flows do
not share a cable's capacity, because each is a separate proof, and not real traffic. They need not
be integers.

A constraint for every cut is right too, and has the same LP bound. It needs no flows, but its size
doubles with each place. A third model has a flow for each cable that might be cut.
"""


def reference(places, routes, cost):
    lay = cp.Variable(len(routes), boolean=True, name="lay")
    flow = cp.Variable((places - 1, len(routes)), name="flow")  # a row for each place but 0
    enters = np.zeros((len(routes), places))
    for e, (first, second) in enumerate(routes):
        enters[e, first], enters[e, second] = -1, 1
    rules = [flow <= lay[None, :], -flow <= lay[None, :]]
    for v in range(1, places):
        two_paths = flow[v - 1] @ enters[:, 1:] == 2 * (np.arange(1, places) == v)
        rules.append(two_paths.set_label(f"place {v} is still joined after any one cut"))
    return cp.Problem(cp.Minimize(cost @ lay), rules)


def picture(ax, places, routes, cost):
    points = [(0, 3), (3, 6), (3, 0), (7, 3), (11, 6), (11, 0), (14, 3)]
    sketches.links(ax, points, [(*ends, f"{cost[e]}") for e, ends in enumerate(routes)])
    sketches.places(ax, points, ["Exchange", *[""] * (places - 1)], "The routes' costs", [0])
