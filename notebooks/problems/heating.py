"""# Heat for the town

A boiler, at place 0, is to heat every other place in a town through buried pipes. Pipes can follow
only certain streets. Digging up a street has a cost, and its trench then holds a limited number of
pipes, each at a further cost. A pipe carries only so much heat, in either direction. Heat may pass
through other places, and may split and join. The town wants the cheapest network that meets every
demand at once.

| Argument | Meaning |
|---|---|
| `demand[v]` | The heat that place `v` needs; `demand[0]` is 0 |
| `streets[e]` | The pair of places that street `e` joins |
| `digging[e]`, `piping[e]` | The cost of digging up street `e`, and of each pipe in it |
| `size`, `most` | The heat that one pipe carries, and the most pipes in a trench |

**Decide** `dig[e]`, which is 1 if street `e` is dug up and 0 if not, and `pipes[e]`, the whole
number of pipes in it. **Minimise** the cost of digging and pipes.
"""

import cvxpy as cp
import numpy as np

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "network design", 4, 9
DECISIONS = {"dig": "street {i} is dug up", "pipes": "street {i} has {value} pipe(s)"}
CASES = [
    {
        "demand": [0, 4, 7, 6, 8],
        "streets": [(0, 1), (0, 2), (1, 2), (1, 3), (4, 2), (3, 4)],
        "digging": [10, 19, 6, 12, 14, 5],
        "piping": [4, 6, 3, 5, 7, 2],
        "size": 10,
        "most": 2,
    },
    {
        "demand": [0, 5, 6],
        "streets": [(1, 0), (0, 2), (1, 2)],
        "digging": [13, 10, 5],
        "piping": [3, 1, 6],
        "size": 5,
        "most": 3,
    },
    {
        "demand": [0, 9, 7],
        "streets": [(0, 1), (2, 0), (1, 2)],
        "digging": [11, 3, 8],
        "piping": [6, 6, 7],
        "size": 7,
        "most": 3,
    },
    {
        "demand": [0, 6, 2],
        "streets": [(0, 1), (2, 0), (1, 2)],
        "digging": [5, 16, 5],
        "piping": [8, 2, 2],
        "size": 8,
        "most": 1,
    },
    {
        "demand": [0, 3, 7],
        "streets": [(1, 0), (0, 2), (2, 1)],
        "digging": [7, 3, 13],
        "piping": [4, 3, 7],
        "size": 5,
        "most": 3,
    },
    {
        "demand": [0, 4, 2],
        "streets": [(0, 1), (2, 0), (1, 2)],
        "digging": [13, 15, 3],
        "piping": [2, 9, 6],
        "size": 6,
        "most": 2,
    },
    {
        "demand": [0, 5, 2, 2],
        "streets": [(0, 1), (0, 3), (1, 2), (3, 1)],
        "digging": [15, 6, 5, 8],
        "piping": [8, 5, 6, 1],
        "size": 5,
        "most": 3,
    },
    # No tree of streets will do here: the heat must split, and join again.
    {
        "demand": [0, 3, 9],
        "streets": [(0, 1), (2, 0), (1, 2)],
        "digging": [6, 9, 4],
        "piping": [2, 3, 1],
        "size": 7,
        "most": 1,
    },
]
HINTS = [
    "The decisions say what is built. To say that it is enough, add variables for the heat's flow.",
    "Give each street one flow, which is negative when it runs from the second place to the first. "
    "Conserve flow at each place but the boiler.",
    "There are two links: the flow, in either direction, needs pipes, and the pipes need a trench.",
]
SOLUTION = """
**Network design** has two layers. Integer variables build capacity, and a **flow** proves that the
capacity is enough. The flow costs nothing, and is there only as that proof.

A street's flow may have either sign, so its capacity is a limit on both sides. Two flows that
cannot be negative, one each way, do as well.

Two **linking constraints** join the layers: flow needs pipes, and pipes need a trench. Each has a
natural big M in the data. The LP relaxation buys fractions of both, so it is weak. Solvers
strengthen it with cuts such as "the pipes into this group of places number at least its demand over
`size`, rounded up".
"""


def reference(demand, streets, digging, piping, size, most):
    dig = cp.Variable(len(streets), boolean=True, name="dig")
    pipes = cp.Variable(len(streets), integer=True, name="pipes")
    flow = cp.Variable(len(streets), name="flow")  # from a street's first place to its second
    enters = np.zeros((len(demand), len(streets)))
    for e, (first, second) in enumerate(streets):
        enters[first, e], enters[second, e] = -1, 1
    rules = [
        (enters[1:] @ flow == demand[1:]).set_label("the pipes can bring every place its heat"),
        flow <= size * pipes,
        -flow <= size * pipes,
        (pipes <= most * dig).set_label("street {i}'s pipes need a trench, and must fit in it"),
    ]
    trenches = (digging @ dig).set_label("digging")
    return cp.Problem(cp.Minimize(trenches + (piping @ pipes).set_label("pipes")), rules)


def picture(ax, demand, streets, digging, piping, size, most):
    points = [(0, 2.5), (4.5, 5), (5.5, 0), (11, 5), (12, 0)]
    names = ["Boiler", *(f"needs {heat}" for heat in demand[1:])]
    costs = [(*ends, f"{digging[e]} + {piping[e]} a pipe") for e, ends in enumerate(streets)]
    sketches.links(ax, points, costs)
    sketches.places(ax, points, names, f"A pipe carries {size}, and a trench holds {most}", [0])
