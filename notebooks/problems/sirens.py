"""# Flood sirens

A valley is putting up flood sirens. There are several possible masts, each with its own cost, and a
mast takes one siren at most. A village hears a siren that is no farther away than the siren's
reach. Each village must hear a certain number of sirens: those that flood first want two, in case
one fails. The valley wants the least total cost.

| Argument | Meaning |
|---|---|
| `cost[i]` | The cost of a siren on mast `i` |
| `km[i, j]` | The distance from mast `i` to village `j` |
| `reach` | The greatest distance at which a siren is heard |
| `wanted[j]` | How many sirens village `j` must hear, at least |

**Decide** `build[i]`, which is 1 if mast `i` gets a siren and 0 if not. **Minimise** the total
cost.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "covering", 2, 3
DECISIONS = {"build": "mast {i} gets a siren"}
CASES = [
    {
        "cost": [5, 8, 4, 9, 6],
        "km": [
            [2, 4, 7, 9, 12, 13],
            [4, 1, 3, 5, 8, 10],
            [8, 5, 2, 4, 7, 9],
            [9, 7, 4, 2, 3, 5],
            [13, 11, 8, 5, 2, 3],
        ],
        "reach": 5,
        "wanted": [1, 2, 1, 2, 1, 1],
    },
    {
        "cost": [4, 2, 7, 2],
        "km": [[8, 3, 6], [2, 2, 7], [2, 8, 2], [2, 8, 2]],
        "reach": 5,
        "wanted": [1, 1, 2],
    },
    {
        "cost": [12, 8, 12, 12, 10],
        "km": [[3, 1], [9, 3], [4, 7], [6, 4], [7, 1]],
        "reach": 5,
        "wanted": [2, 2],
    },
    {"cost": [8, 9, 2], "km": [[2, 9, 6], [6, 5, 8], [2, 4, 3]], "reach": 5, "wanted": [1, 2, 1]},
    {
        "cost": [9, 6, 12],
        "km": [[1, 1, 5, 7], [1, 9, 7, 5], [1, 4, 6, 6]],
        "reach": 6,
        "wanted": [2, 2, 1, 2],
    },
    {"cost": [8, 8, 8], "km": [[5, 2], [3, 1], [6, 5]], "reach": 6, "wanted": [1, 1]},
    # Half a siren on each mast would be cheaper.
    {"cost": [4, 5, 6], "km": [[1, 2, 8], [9, 3, 1], [2, 7, 3]], "reach": 4, "wanted": [1, 1, 1]},
]
HINTS = [
    "Who hears which mast is known before you decide anything. Work it out with NumPy.",
    "km <= reach is a table of True and False, and .astype(int) makes it 1 and 0.",
    "For each village, add up build over the masts that it hears.",
]
SOLUTION = """
This is a **covering problem**. The condition on distance holds no decision, so it needs no
constraint and no big M. It is worked out beforehand, as a table of ones and zeros.

The constraints use `>=`. With `==` a village could not hear a siren too many, and the model would
be a partitioning problem, which often has no solution at all.
"""


def reference(cost, km, reach, wanted):
    build = cp.Variable(len(cost), boolean=True, name="build")
    heard = (km <= reach).astype(int)
    rules = [(build @ heard >= wanted).set_label("village {i} hears as many sirens as it wants")]
    return cp.Problem(cp.Minimize(cost @ build), rules)


def picture(ax, cost, km, reach, wanted):
    rows = [f"Mast {i}, cost {price}" for i, price in enumerate(cost)]
    columns = [f"Village {j}\nwants {count}" for j, count in enumerate(wanted)]
    sketches.table(ax, km, rows, columns, f"Kilometres apart; a siren reaches {reach}")
