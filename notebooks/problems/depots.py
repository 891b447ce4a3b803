"""# The grocer's depots

A grocer supplies every village in the valley. She can rent a depot at any of several sites, and may
open as many as she likes. Each village gets one delivery a week, from one open depot, on a trip of
its own. A delivery costs 1 for each kilometre between the two, and a depot costs its weekly rent.
She wants the least total.

| Argument | Meaning |
|---|---|
| `rent[i]` | The rent at site `i` |
| `km[i, j]` | The distance from site `i` to village `j` |

**Decide** `open[i]`, which is 1 if site `i` has a depot, and `serves[i, j]`, which is 1 if it
supplies village `j`. Otherwise they are 0. **Minimise** the total of rent and driving.
"""

import cvxpy as cp
import numpy as np

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "fixed charges", 2, 3
DECISIONS = {"open": "depot {i} is open", "serves": "depot {i} serves village {j}"}

VILLAGES = ["Ash", "Beck", "Cray", "Dale", "Elm", "Fell", "Gill", "Holt", "Ings", "Jay"]
POINTS = np.array([[20, 2, 14, 3, 7, 25, 19, 29, 24, 32], [21, 0, 11, 8, 15, 0, 4, 17, 9, 7]]).T
KM = np.linalg.norm(POINTS[:6, None] - POINTS, axis=2).round().astype(int)
CASES = [
    {"rent": [19, 15, 15, 14, 13, 17], "km": KM},
    {"rent": [30, 20, 40], "km": [[1, 2], [4, 3], [0, 1]]},  # nobody may go without
    {"rent": [5, 6, 7], "km": [[0, 1, 9], [9, 0, 0], [0, 9, 1]]},  # half of each would be cheaper
    {"rent": [2, 12, 8], "km": [[16, 0, 1, 7], [11, 1, 15, 12], [8, 0, 5, 11]]},
    {"rent": [12, 13, 3], "km": [[16, 1, 6, 10], [3, 0, 9, 0], [14, 5, 11, 3]]},
    {"rent": [4, 13], "km": [[2, 2, 14, 2], [8, 6, 7, 9]]},
    # Site 0 is far from village 0.
    {"rent": [3, 4, 30], "km": [[9, 1, 8, 2], [1, 9, 2, 7], [5, 5, 5, 5]]},
]
HINTS = [
    "Both decisions are binaries. Each village has exactly one supplier.",
    "Solve that much, and read the plan. Why would the solver ever pay a rent?",
    "A site serves a village only if it is open: that is exercise 0.3, once for each pair.",
]
SOLUTION = """
This is **facility location**. A rent is a **fixed charge**: it is paid in full if the depot is used
at all. A binary carries the charge, and a **linking constraint** lets nothing happen without it.

We link each pair, with `serves[i, j] <= open[i]`. One constraint for each depot,
`sum(serves[i]) <= villages * open[i]`, allows the same integer points. But its LP relaxation pays
only a sliver of the rent for each village, so its bound is far weaker. Lesson 9 measures that.
"""


def reference(rent, km):
    is_open = cp.Variable(len(rent), boolean=True, name="open")
    serves = cp.Variable(km.shape, boolean=True, name="serves")
    rules = [
        (cp.sum(serves, axis=0) == 1).set_label("village {i} has exactly one supplier"),
        (serves <= is_open[:, None]).set_label("depot {i} serves village {j} only if it is open"),
    ]
    rents = (rent @ is_open).set_label("rent")
    driving = cp.sum(cp.multiply(km, serves)).set_label("driving")
    return cp.Problem(cp.Minimize(rents + driving), rules)


def picture(ax, rent, km):
    names = [f"{name}, {rent[k]}" if k < len(rent) else name for k, name in enumerate(VILLAGES)]
    sketches.places(ax, POINTS, names, "Squares are sites, with their rents", range(len(rent)))
