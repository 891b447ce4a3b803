"""# The shaking pumps

A waterworks must pump an exact total flow, and shares it among its pumps. Each pump has a middle
range in which it shakes itself loose. So it must run either gently, from nothing up to the start of
that range, or hard, from the end of that range up to its top flow. The ends themselves are safe.
Each pump has its own cost for each unit of flow. The works wants the least total cost.

| Argument | Meaning |
|---|---|
| `cost[i]` | The cost of a unit of flow from pump `i` |
| `gentle[i]`, `hard[i]`, `top[i]` | Pump `i` may give 0 to `gentle[i]`, or `hard[i]` to `top[i]` |
| `total` | The flow that is needed, exactly |

**Decide** `flow[i]`, the flow from pump `i`. **Minimise** the total cost.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "either-or", 3, 14
DECISIONS = {"flow": "pump {i} gives {value}"}
CASES = [
    {
        "cost": [2, 3, 5, 8],
        "gentle": [20, 10, 15, 25],
        "hard": [50, 45, 35, 40],
        "top": [60, 55, 50, 70],
        "total": 97,
    },
    {
        "cost": [3, 7, 4],
        "gentle": [2000, 5000, 1000],
        "hard": [18000, 9000, 14000],
        "top": [25000, 12000, 16000],
        "total": 35000,
    },
    {
        "cost": [7, 9, 3],
        "gentle": [6, 5, 11],
        "hard": [16, 24, 23],
        "top": [24, 27, 30],
        "total": 63,
    },
    {"cost": [3, 1], "gentle": [6, 14], "hard": [14, 31], "top": [21, 40], "total": 29},
    {
        "cost": [1, 3, 6, 9],
        "gentle": [2, 11, 7, 14],
        "hard": [6, 15, 18, 29],
        "top": [7, 24, 25, 34],
        "total": 14,
    },
    {"cost": [7, 3], "gentle": [6, 10], "hard": [13, 14], "top": [18, 15], "total": 11},
    # Amounts need not be whole.
    {"cost": [1, 4], "gentle": [2.5, 1.5], "hard": [6.5, 4.0], "top": [8.0, 6.0], "total": 5.25},
]
HINTS = [
    "Constraints all hold at once, so an or needs a binary. Let it be 1 if the pump runs hard.",
    "Write a lower limit on the flow that is 0 when the binary is 0, and hard[i] when it is 1.",
    "Likewise, write an upper limit that is gentle[i] at 0, and top[i] at 1.",
]
SOLUTION = """
The flows that a pump allows have a gap in them, and no LP has a gap. An **either-or**, or
**disjunction**, needs a binary to say which side holds.

The usual recipe writes each side's constraint, and switches it off with a big M:
`flow <= gentle + M * runs_hard`. The smallest M that works is `top - gentle`, which also gives the
top flow for nothing. In the same way, the lower limit's M is just `hard`. With those, the LP
relaxation for one pump is as tight as it can be.
"""


def reference(cost, gentle, hard, top, total):
    flow = cp.Variable(len(cost), name="flow")
    runs_hard = cp.Variable(len(cost), boolean=True, name="runs_hard")
    least = cp.multiply(hard, runs_hard)
    most = gentle + cp.multiply(top - gentle, runs_hard)
    rules = [
        (cp.sum(flow) == total).set_label("the flows add up to the total"),
        (flow >= least).set_label("pump {i} runs in one of its two safe ranges"),
        (flow <= most).set_label("pump {i} runs in one of its two safe ranges"),
    ]
    return cp.Problem(cp.Minimize(cost @ flow), rules)


def picture(ax, cost, gentle, hard, top, total):
    names = [f"Pump {i}, cost {price}" for i, price in enumerate(cost)]
    ranges = {"gently": (0 * gentle, gentle), "hard": (hard, top)}
    sketches.spans(ax, ranges, names, f"Safe flows, which must add up to {total}")
