"""# The last ferry

More vehicles are waiting than the day's last ferry can take. Each has offered a fare. The ferry can
carry only so much weight, and its one lane is only so long. A vehicle crosses whole or not at all.
The skipper wants the greatest total of fares.

| Argument | Meaning |
|---|---|
| `fare[i]`, `weight[i]`, `length[i]` | The fare, tonnes and metres of vehicle `i` |
| `load` | The most tonnes that the ferry carries |
| `lane` | The metres of its lane |

**Decide** `take[i]`, which is 1 if vehicle `i` crosses and 0 if not. **Maximise** the total fare.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "knapsack", 1, 3
DECISIONS = {"take": "vehicle {i} crosses"}
CASES = [
    {
        "fare": [9, 14, 30, 21, 26, 17],
        "weight": [2, 3, 14, 8, 11, 4],
        "length": [4, 6, 10, 5, 12, 9],
        "load": 24,
        "lane": 25,
    },
    {
        "fare": [19, 24, 23, 25, 6],
        "weight": [12, 2, 5, 8, 3],
        "length": [3, 8, 3, 11, 6],
        "load": 19,
        "lane": 14,
    },
    {"fare": [22, 15, 29], "weight": [1, 1, 6], "length": [9, 3, 12], "load": 20, "lane": 19},
    {"fare": [25, 6, 7], "weight": [11, 2, 6], "length": [6, 7, 8], "load": 16, "lane": 20},
    {
        "fare": [15, 24, 13, 23, 10, 4],
        "weight": [8, 5, 4, 9, 6, 12],
        "length": [8, 11, 6, 10, 6, 10],
        "load": 12,
        "lane": 13,
    },
    {"fare": [14, 11, 20], "weight": [9, 1, 2], "length": [12, 9, 8], "load": 16, "lane": 25},
    {
        "fare": [10, 23, 10, 30],
        "weight": [6, 6, 7, 7],
        "length": [8, 8, 12, 11],
        "load": 22,
        "lane": 23,
    },
]
HINTS = [
    "A choice of yes or no is a binary: cp.Variable(..., boolean=True).",
    "weight @ take is the weight on board. There are two constraints in all.",
]
SOLUTION = """
This is a **knapsack problem** with two capacities. A binary for each vehicle turns every total into
a sum: `weight @ take` counts only the vehicles that cross.

The binaries matter. The LP relaxation would take part of a vehicle, and rounding its answer need
not give the optimum. Nor does taking the best fare per tonne first.
"""


def reference(fare, weight, length, load, lane):
    take = cp.Variable(len(fare), boolean=True, name="take")
    rules = [
        (weight @ take <= load).set_label("the vehicles weigh no more than the ferry carries"),
        (length @ take <= lane).set_label("the vehicles fit in the lane"),
    ]
    return cp.Problem(cp.Maximize(fare @ take), rules)


def picture(ax, fare, weight, length, load, lane):
    names = ["Car", "Van", "Tanker", "Tractor", "Coach", "Caravan"]
    series = {"fare": fare, "tonnes": weight, "metres": length}
    sketches.bars(ax, series, names, f"The queue for a ferry that takes {load} t and {lane} m")
