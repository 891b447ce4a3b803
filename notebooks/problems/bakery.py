"""# The morning's baking

A baker makes several kinds of dough each morning. Each kilogram earns a profit, and uses up some of
her flour, her butter and her oven's time. She has only so much of each of those resources, and her
shop can sell only so much of each dough. She can make any amount, not just whole kilograms. She
wants the greatest profit.

| Argument | Meaning |
|---|---|
| `profit[j]` | The profit on a kilogram of dough `j` |
| `needs[i, j]` | How much of resource `i` a kilogram of dough `j` uses |
| `stock[i]` | How much there is of resource `i` |
| `sells[j]` | The most kilograms of dough `j` that the shop can sell |

**Decide** `bake[j]`, the kilograms of dough `j`. **Maximise** the total profit.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "a first LP", 1, 0
DECISIONS = {"bake": "{value} kg of dough {i}"}
CASES = [
    {
        "profit": [3, 7, 5],
        "needs": [[6, 4, 5], [0, 3, 1], [2, 3, 4]],
        "stock": [300, 60, 180],
        "sells": [40, 15, 20],
    },
    {
        "profit": [4, 6, 2, 1],
        "needs": [[3, 0, 5, 2], [4, 1, 1, 5]],
        "stock": [24, 59],
        "sells": [3, 4, 13, 3],
    },
    {
        "profit": [7, 4, 9, 1],
        "needs": [[0, 3, 4, 0], [6, 4, 3, 0]],
        "stock": [33, 51],
        "sells": [9, 11, 11, 12],
    },
    {"profit": [5, 5, 5], "needs": [[6, 2, 5], [3, 5, 2]], "stock": [56, 30], "sells": [2, 10, 6]},
    {
        "profit": [9, 5, 8, 3],
        "needs": [[5, 2, 5, 1], [1, 1, 5, 1]],
        "stock": [38, 31],
        "sells": [9, 11, 2, 3],
    },
    {
        "profit": [5, 8, 2],
        "needs": [[2, 2, 2], [2, 5, 2], [6, 0, 1]],
        "stock": [46, 49, 49],
        "sells": [8, 4, 5],
    },
]
HINTS = [
    'Begin with bake = cp.Variable(len(profit), name="bake"). Can an entry be negative?',
    "The profit is profit @ bake. What does needs @ bake give, entry by entry?",
    "There is a constraint for each resource, and one for each dough. Return "
    "cp.Problem(cp.Maximize(...), [...]).",
]
SOLUTION = """
Each thing that the baker chooses is a variable, and each limit in the story is a constraint. One
line covers every resource, because `needs @ bake` has an entry for each.

The story never says that she cannot bake a negative amount, but the model must. Otherwise the
solver would unbake one dough, to get back the flour for another.
"""


def reference(profit, needs, stock, sells):
    bake = cp.Variable(len(profit), nonneg=True, name="bake")
    rules = [
        (needs @ bake <= stock).set_label("she uses no more of resource {i} than she has"),
        (bake <= sells).set_label("she bakes no more of dough {i} than the shop can sell"),
    ]
    return cp.Problem(cp.Maximize(profit @ bake), rules)


def picture(ax, profit, needs, stock, sells):
    kinds = "Flour, 100 g", "Butter, 100 g", "Oven, minutes"
    rows = [f"{kind}\nshe has {amount}" for kind, amount in zip(kinds, stock, strict=True)]
    doughs = zip(("Loaves", "Croissants", "Buns"), profit, sells, strict=True)
    columns = [f"{name}\nprofit {gain}\nsells {most} kg" for name, gain, most in doughs]
    sketches.table(ax, needs, rows, columns, "What a kilogram of each dough uses")
