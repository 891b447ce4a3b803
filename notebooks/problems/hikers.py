"""# Sharing the load

Some hikers are sharing out their camping gear. Each item is carried whole, by exactly one hiker. A
rucksack has room for only so many items. The party moves at the pace of whoever carries most, so
they want the heaviest rucksack to be as light as it can be.

| Argument | Meaning |
|---|---|
| `weight[j]` | The weight of item `j` |
| `party` | The number of hikers |
| `room` | The most items in one rucksack |

**Decide** `carries[i, j]`, which is 1 if hiker `i` carries item `j` and 0 if not. **Minimise** the
weight of the heaviest rucksack.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "min-max", 3, 8
DECISIONS = {"carries": "hiker {i} carries item {j}"}
CASES = [
    {"weight": [31, 22, 17, 12, 9, 7, 4], "party": 3, "room": 3},
    {"weight": [9, 37, 3], "party": 3, "room": 1},
    {"weight": [18, 12, 27, 1], "party": 3, "room": 2},
    {"weight": [25, 25, 26], "party": 3, "room": 2},
    {"weight": [11, 19, 16, 28], "party": 2, "room": 2},
    {"weight": [17, 3, 36], "party": 2, "room": 2},
    {"weight": [28, 16, 12, 38, 9, 4], "party": 3, "room": 2},
    {"weight": [3, 19, 7, 38, 38, 4], "party": 3, "room": 3},
]
HINTS = [
    "carries @ weight has an entry for each rucksack.",
    "Add one variable for the heaviest weight, and minimise it.",
    "That variable is at least the weight of every rucksack.",
]
SOLUTION = """
To **minimise a maximum**, add one variable, hold it above every candidate, and press it down.
`cp.max` does the same for you.

Only the heaviest rucksack is in the objective, so the others can be anything that fits. That is why
each item needs `== 1`. With `>= 1`, some optimum would have two hikers carry the same item.

The hikers are interchangeable, so each plan has many twins, and branch and bound may visit them
all. You may **break the symmetry**, say by making the rucksacks' weights fall from first to last.
The check allows that, since an optimum remains.
"""


def reference(weight, party, room):
    carries = cp.Variable((party, len(weight)), boolean=True, name="carries")
    heaviest = cp.Variable(name="heaviest")
    rules = [
        (cp.sum(carries, axis=0) == 1).set_label("exactly one hiker carries item {i}"),
        (cp.sum(carries, axis=1) <= room).set_label("hiker {i} has room for their items"),
        heaviest >= carries @ weight,
    ]
    return cp.Problem(cp.Minimize(heaviest), rules)


def picture(ax, weight, party, room):
    names = ["Tent", "Food", "Water", "Stove", "Rope", "Pans", "Lamp"]
    title = f"The gear for {party} hikers, with room for {room} items each"
    sketches.bars(ax, {"weight, in 100 g": weight}, names, title)
