"""# Gravel for the lanes

The council is mending its lanes, and each roadworks needs an exact weight of gravel. Several
quarries can supply it, but each has only so much. A roadworks may take gravel from more than one
quarry. Haulage is charged by the tonne, at a rate that depends on the route. The council wants the
smallest bill.

| Argument | Meaning |
|---|---|
| `supply[i]` | The tonnes that quarry `i` has |
| `need[j]` | The tonnes that roadworks `j` needs |
| `rate[i, j]` | The cost of hauling a tonne from quarry `i` to roadworks `j` |

**Decide** `haul[i, j]`, the tonnes from quarry `i` to roadworks `j`. **Minimise** the total cost.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "transport", 1, 16
DECISIONS = {"haul": "{value} t go from quarry {i} to roadworks {j}"}
CASES = [
    {
        "supply": [50, 35, 60],
        "need": [30, 25, 40, 20],
        "rate": [[4, 6, 9, 12], [3, 4, 5, 9], [10, 9, 8, 6]],
    },
    {
        "supply": [16, 6, 21, 12],
        "need": [15, 3, 10, 16],
        "rate": [[4, 11, 12, 13], [13, 7, 4, 11], [5, 6, 4, 3], [1, 12, 6, 13]],
    },
    {
        "supply": [4, 22, 15],
        "need": [18, 3, 3, 10],
        "rate": [[11, 2, 14, 11], [8, 1, 6, 10], [10, 12, 11, 12]],
    },
    {"supply": [8, 27, 7, 17], "need": [8, 10], "rate": [[8, 8], [9, 14], [6, 13], [7, 12]]},
    {"supply": [20, 23, 5], "need": [5, 18], "rate": [[10, 9], [8, 13], [3, 7]]},
    {"supply": [12, 24], "need": [7, 17, 4], "rate": [[4, 9, 10], [10, 8, 3]]},
    # Amounts need not be whole.
    {"supply": [7.5, 12.0], "need": [4.25, 6.5], "rate": [[2, 3], [6, 4]]},
]
HINTS = [
    "The decision is a table with the shape of rate. No entry can be negative.",
    "cp.sum(haul, axis=1) adds up each row, which is what leaves a quarry. What does axis=0 give?",
    "The cost is cp.sum(cp.multiply(rate, haul)). Plain * would be a product of matrices.",
]
SOLUTION = """
This is the **transportation problem**. The variables form a table: a row adds up to what leaves a
quarry, and a column to what reaches a roadworks.

The supply constraints are inequalities, since gravel may be left over. The needs may be written
with `==` or with `>=`, because hauling more than is needed only costs more.

Nothing asks for whole tonnes, yet whole data always give an optimum in whole tonnes. The matrix is
totally unimodular, as lesson 16 explains.
"""


def reference(supply, need, rate):
    haul = cp.Variable(rate.shape, nonneg=True, name="haul")
    rules = [
        (cp.sum(haul, axis=1) <= supply).set_label("quarry {i} sends no more than it has"),
        (cp.sum(haul, axis=0) == need).set_label("roadworks {i} gets just what it needs"),
    ]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(rate, haul))), rules)


def picture(ax, supply, need, rate):
    rows = [f"Quarry {i}\nhas {tonnes} t" for i, tonnes in enumerate(supply)]
    columns = [f"Roadworks {j}\nneeds {tonnes} t" for j, tonnes in enumerate(need)]
    sketches.table(ax, rate, rows, columns, "The cost of hauling a tonne")
