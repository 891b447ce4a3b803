"""# Buying wool

A weaver needs an exact weight of wool, and may buy from several mills. Each mill prices its wool in
tiers. The first so many kilograms have one price, the next so many have another, and so on. A
tier's price applies only to the kilograms within it, and only once all the earlier tiers are used
up. Later tiers are often cheaper, but not always. After its last tier a mill has no more. The
weaver wants the smallest bill.

| Argument | Meaning |
|---|---|
| `width[i, k]` | The kilograms in tier `k` of mill `i` |
| `price[i, k]` | The price of each of those kilograms |
| `need` | The kilograms that she needs, exactly |

**Decide** `buy[i]`, the kilograms from mill `i`. **Minimise** the total bill.
"""

import cvxpy as cp
import numpy as np

TECHNIQUE, DIFFICULTY, LESSON = "a piecewise-linear cost", 4, 9
DECISIONS = {"buy": "{value} kg from mill {i}"}
CASES = [
    {
        "width": [[30, 30, 40], [20, 40, 20], [50, 20, 30]],
        "price": [[12, 8, 3], [7, 9, 13], [10, 4, 9]],
        "need": 135,
    },
    {"width": [[12000, 15000], [8000, 20000]], "price": [[9, 2], [5, 8]], "need": 33000},
    {
        "width": [[16, 7, 13], [14, 10, 12], [18, 12, 12]],
        "price": [[3, 9, 12], [4, 3, 8], [5, 10, 6]],
        "need": 87,
    },
    {"width": [[10, 19, 3], [4, 10, 14]], "price": [[2, 13, 10], [7, 1, 5]], "need": 41},
    {
        "width": [[4, 19, 4], [9, 13, 6], [3, 12, 3]],
        "price": [[12, 5, 10], [3, 3, 11], [3, 12, 2]],
        "need": 16,
    },
    {"width": [[10, 12], [11, 12]], "price": [[13, 6], [12, 7]], "need": 35},
    # Amounts need not be whole.
    {"width": [[2.5, 4.0], [3.0, 1.5]], "price": [[8, 2], [4, 9]], "need": 7.25},
]
HINTS = [
    "Split each mill's kilograms into a variable for each tier. Then the bill is linear.",
    "Solve that, and read the plan. Which tiers does the solver use first?",
    "Add a binary that says that a tier is full. If it is 1, the tier holds its whole width. If it "
    "is 0, the next tier holds nothing.",
]
SOLUTION = """
A **piecewise-linear cost** becomes linear when the amount is split into a part for each piece.

If prices only rose, the cost would be convex, and we could stop there: the solver would fill the
cheap early tiers first, of its own accord. A discount tempts it to skip ahead. So a binary stands
between each tier and the next. It can be 1 only if the earlier tier is full, and the later tier can
be used only if it is 1. This is the **incremental formulation**.

Another right model picks one tier to end in, with a binary for each. A third writes the amount as a
weighted mean of two neighbouring breakpoints, which solvers know as SOS2.
"""


def reference(width, price, need):
    mills, tiers = width.shape
    buy = cp.Variable(mills, name="buy")
    part = cp.Variable((mills, tiers), nonneg=True, name="part")
    full = cp.Variable((mills, tiers - 1), boolean=True, name="full")
    rules = [
        (cp.sum(buy) == need).set_label("she buys just what she needs"),
        (buy == cp.sum(part, axis=1)).set_label("mill {i} sells from nothing up to all it has"),
        part[:, 0] <= width[:, 0],
        part[:, :-1] >= cp.multiply(width[:, :-1], full),
        part[:, 1:] <= cp.multiply(width[:, 1:], full),
    ]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(price, part))), rules)


def picture(ax, width, price, need):
    for i, style in enumerate(["o-", "s--", "^:"]):
        bills = np.cumsum([0, *width[i] * price[i]])
        label = f"Mill {i}, at {', '.join(map(str, price[i]))}"
        ax.plot(np.cumsum([0, *width[i]]), bills, style, label=label)
    ax.set(xlabel="Kilograms from one mill", ylabel="Its bill", title=f"She needs {need} kg in all")
    ax.legend(frameon=False)
