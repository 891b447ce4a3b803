"""# The medley relay

A swimming club is picking its relay team. Each leg of the race is in a different stroke, and is
swum by exactly one swimmer. Nobody may swim more than one leg, and some may not swim at all. The
coach knows everyone's time in every stroke, and wants the fastest team.

| Argument | Meaning |
|---|---|
| `seconds[i, j]` | The time of swimmer `i` on leg `j` |

**Decide** `swims[i, j]`, which is 1 if swimmer `i` swims leg `j` and 0 if not. **Minimise** the
total time.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "assignment", 1, 16
DECISIONS = {"swims": "swimmer {i} swims leg {j}"}
CASES = [
    {
        "seconds": [
            [33, 37, 30, 27],
            [35, 44, 31, 30],
            [38, 39, 36, 29],
            [34, 43, 37, 32],
            [39, 42, 35, 33],
        ]
    },
    {"seconds": [[41, 48, 38], [30, 33, 29], [41, 39, 41]]},
    {"seconds": [[46, 35], [44, 36], [43, 34]]},
    {"seconds": [[36, 47], [27, 28], [37, 42], [28, 47]]},
    {"seconds": [[41, 40], [43, 43], [44, 29]]},
    {"seconds": [[31, 27], [38, 28], [45, 34]]},
]
HINTS = [
    "Take a binary for each swimmer and leg, in a table with the shape of seconds.",
    "Each column of the table adds up to exactly 1. What is true of each row?",
]
SOLUTION = """
This is the **assignment problem**. It is tempting to decide the number of each leg's swimmer, but
no linear expression looks up a time from such a number. A binary for each pair does.

The legs take `==` and the swimmers take `<=`, because there are swimmers to spare.

Try it again with `nonneg=True` in place of `boolean=True`. It still passes, because every corner of
this LP is an integer point. Lesson 16 says why.
"""


def reference(seconds):
    swims = cp.Variable(seconds.shape, boolean=True, name="swims")
    rules = [
        (cp.sum(swims, axis=0) == 1).set_label("leg {i} has exactly one swimmer"),
        (cp.sum(swims, axis=1) <= 1).set_label("swimmer {i} swims at most one leg"),
    ]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(seconds, swims))), rules)


def picture(ax, seconds):
    rows = [f"Swimmer {i}" for i in range(len(seconds))]
    strokes = ["Backstroke", "Breaststroke", "Butterfly", "Freestyle"]
    sketches.table(ax, seconds, rows, strokes, "Seconds for a leg")
