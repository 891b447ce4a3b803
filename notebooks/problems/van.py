"""# The library van

The library's van makes one round each week. It calls at every village exactly once, and ends where
it began. Some lanes are one-way, so the drive from one village to another may be longer than the
drive back. The driver wants the shortest round.

| Argument | Meaning |
|---|---|
| `km[i, j]` | The distance from village `i` to village `j`; there are at least three villages |

**Decide** `go[i, j]`, which is 1 if the van drives from `i` straight to `j` and 0 if not. So
`go[i, i]` is 0. **Minimise** the length of the round.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "a tour", 4, 9
DECISIONS = {"go": "{i} to {j}"}
CASES = [
    {
        "km": [
            [0, 4, 7, 13, 17, 18, 11],
            [6, 0, 4, 11, 14, 16, 10],
            [5, 6, 0, 8, 12, 13, 7],
            [13, 11, 9, 0, 4, 7, 8],
            [17, 15, 12, 6, 0, 4, 11],
            [18, 16, 13, 5, 6, 0, 9],
            [8, 10, 7, 9, 12, 11, 0],
        ]
    },
    {"km": [[0, 9, 6, 26], [13, 0, 8, 21], [8, 11, 0, 21], [26, 22, 27, 0]]},
    {
        "km": [
            [0, 10, 3, 7, 8, 20],
            [4, 0, 1, 7, 7, 20],
            [2, 3, 0, 8, 6, 19],
            [1, 9, 1, 0, 3, 31],
            [3, 7, 7, 7, 0, 23],
            [25, 21, 22, 23, 24, 0],
        ]
    },
    {"km": [[0, 10, 7], [18, 0, 21], [10, 16, 0]]},
    {
        "km": [
            [0, 3, 10, 7, 10, 20],
            [5, 0, 12, 3, 20, 12],
            [20, 11, 0, 21, 2, 7],
            [5, 6, 16, 0, 17, 21],
            [14, 20, 6, 19, 0, 10],
            [13, 10, 9, 14, 4, 0],
        ]
    },
    {
        "km": [
            [0, 10, 3, 6, 4, 8],
            [10, 0, 2, 13, 9, 8],
            [7, 11, 0, 6, 5, 5],
            [5, 11, 4, 0, 2, 3],
            [8, 9, 8, 7, 0, 4],
            [1, 9, 7, 10, 6, 0],
        ]
    },
    # Two groups of four, so that it is not enough to forbid the loops of two and of three.
    # In no case do several loops tie with the best round, so a loop that adds cuts can pass.
    {
        "km": [
            [0, 20, 3, 4, 11, 14, 9, 24],
            [17, 0, 20, 14, 4, 4, 17, 4],
            [6, 17, 0, 3, 18, 20, 8, 12],
            [6, 16, 2, 0, 15, 18, 4, 18],
            [17, 4, 13, 17, 0, 2, 18, 2],
            [15, 3, 14, 19, 5, 0, 12, 4],
            [3, 18, 2, 7, 18, 20, 0, 18],
            [21, 2, 19, 15, 3, 3, 16, 0],
        ]
    },
]
# The last constraint implies this rule, which is there to give plainer feedback.
EQUIVALENT = ['"the van does not drive from village {i} to itself": dropped']
HINTS = [
    "The van leaves each village once, and arrives once. Check that much, and read the plan.",
    "Several small loops obey those rules too. You met the same cheat in lessons 2 and 3.",
    "Give each village a variable for its place in the round. Each drive, unless it is to village "
    "0, leads to a later place. Or send a flow from village 0, as in lesson 9.",
]
SOLUTION = """
This is the **travelling salesman problem**. "Leave once and arrive once" also allows several
separate loops, called **subtours**, so something more must forbid them.

We use Miller, Tucker and Zemlin's constraints. Each village has a place in the round, and a drive
to any village but 0 must lead to a later place. A loop that misses village 0 would have to climb
for ever. The big M is the number of villages.

That model is small, but weak. A flow from village 0 is stronger. Strongest of the three is to allow
at most `len(S) - 1` drives within each set `S` of villages. There are too many sets to list for a
large map, so solvers add those constraints as cuts, as lesson 3 did.
"""


def reference(km):
    n = len(km)
    go = cp.Variable((n, n), boolean=True, name="go")
    place = cp.Variable(n, name="place")
    later = place[None, 1:] >= place[1:, None] + 1 - n * (1 - go[1:, 1:])
    rules = [
        (cp.diag(go) == 0).set_label("the van does not drive from village {i} to itself"),
        (cp.sum(go, axis=1) == 1).set_label("the van leaves village {i} exactly once"),
        (cp.sum(go, axis=0) == 1).set_label("the van arrives at village {i} exactly once"),
        later.set_label("the round is one loop, and not several"),
    ]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(km, go))), rules)


def picture(ax, km):
    rows, columns = ([f"{word} {i}" for i in range(len(km))] for word in ("From", "To"))
    sketches.table(ax, km, rows, columns, "Kilometres between the villages")
