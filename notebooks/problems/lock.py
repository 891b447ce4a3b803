"""# The canal lock

Boats are on their way to a lock, which takes one boat at a time. A boat cannot enter before it
arrives. Once in, it takes a known time, and it must be out by its own deadline. The next boat may
enter at the moment that one leaves. Each minute that a boat waits to enter has a cost, which is
higher for some boats than for others. The lock keeper may take them in any order, and wants the
least total cost of waiting.

| Argument | Meaning |
|---|---|
| `arrives[i]`, `deadline[i]` | The minute at which boat `i` arrives, and by which it must be out |
| `takes[i]` | The minutes that it spends in the lock |
| `urgency[i]` | The cost of each minute that it waits |

All these times are whole minutes, from 0 to 240.

**Decide** `enter[i]`, the time at which boat `i` enters. **Minimise** the total cost of waiting.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "sequencing", 4, 14
DECISIONS = {"enter": "boat {i} enters at {value}"}
CASES = [
    {
        "arrives": [0, 4, 10, 12, 25],
        "deadline": [55, 70, 45, 90, 60],
        "takes": [20, 8, 12, 15, 6],
        "urgency": [1, 5, 2, 3, 7],
    },
    {
        "arrives": [5, 20, 0],
        "deadline": [230, 120, 240],
        "takes": [70, 25, 110],
        "urgency": [2, 3, 1],
    },
    {"arrives": [5, 9, 7], "deadline": [8, 17, 29], "takes": [3, 3, 9], "urgency": [9, 1, 4]},
    {
        "arrives": [2, 11, 1, 7],
        "deadline": [21, 27, 12, 30],
        "takes": [4, 2, 8, 7],
        "urgency": [1, 6, 8, 6],
    },
    {
        "arrives": [0, 8, 5, 11],
        "deadline": [3, 28, 24, 27],
        "takes": [2, 2, 5, 7],
        "urgency": [1, 4, 6, 6],
    },
    {
        "arrives": [1, 2, 10, 1],
        "deadline": [15, 16, 32, 14],
        "takes": [5, 4, 5, 6],
        "urgency": [8, 4, 7, 4],
    },
]
HINTS = [
    "Each boat's wait is enter - arrives. The hard part is keeping two boats apart.",
    "For each pair, either i is out before j enters, or j is out before i enters. Take a binary "
    "for the pair, to say which.",
    "enter[i] + takes[i] <= enter[j] + M * (1 - first), and its mirror image with M * first. How "
    "far can the left side ever exceed enter[j]?",
]
SOLUTION = """
**Sequencing** is an either-or for each pair of jobs: one of the two goes first. A binary chooses,
and a **big M** switches off the constraint for the other order. The order as a whole needs no
constraint, since the times cannot go round in a circle.

No two times are farther apart than the first arrival and the last deadline. So that span is an M
which is always large enough, and it comes from the data. For one pair, `deadline[i] - arrives[j]`
is enough, and is a little stronger.

Even so, the LP relaxation is weak: with binaries of one half, boats overlap freely. A binary for
each boat and minute gives a far stronger bound, but a model that grows with the length of the day.
"""


def reference(arrives, deadline, takes, urgency):
    enter = cp.Variable(len(takes), name="enter")
    first = cp.Variable((len(takes), len(takes)), boolean=True, name="first")
    out, span = enter + takes, deadline.max() - arrives.min()
    rules = [
        (enter >= arrives).set_label("boat {i} enters only after it arrives"),
        (out <= deadline).set_label("boat {i} is out by its deadline"),
    ]
    for i in range(len(takes)):
        for j in range(i + 1, len(takes)):
            i_then_j = out[i] <= enter[j] + span * (1 - first[i, j])
            j_then_i = out[j] <= enter[i] + span * first[i, j]
            apart = f"boats {i} and {j} are not in the lock together"
            rules += [i_then_j.set_label(apart), j_then_i.set_label(apart)]
    return cp.Problem(cp.Minimize(urgency @ (enter - arrives)), rules)


def picture(ax, arrives, deadline, takes, urgency):
    names = [f"Boat {i}, urgency {cost}" for i, cost in enumerate(urgency)]
    times = {
        "from arrival to deadline": (arrives, deadline),
        "in the lock, if it did not wait": (arrives, arrives + takes),
    }
    sketches.spans(ax, times, names, "Minutes")
