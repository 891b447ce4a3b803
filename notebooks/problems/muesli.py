"""# A batch of muesli

A mill mixes a batch of muesli, of an exact weight, from the ingredients in its store. The packet
promises that each kilogram holds neither too little nor too much of each nutrient. The miller wants
the cheapest mix that keeps the promise.

| Argument | Meaning |
|---|---|
| `price[j]`, `store[j]` | The price of a kilogram of ingredient `j`, and the kilograms in store |
| `content[i, j]` | The grams of nutrient `i` in a kilogram of ingredient `j` |
| `least[i]`, `most[i]` | The limits on nutrient `i`, in grams for each kilogram of muesli |
| `batch` | The kilograms of muesli to make |

**Decide** `use[j]`, the kilograms of ingredient `j`. **Minimise** the cost of the batch.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "blending", 2, 15
DECISIONS = {"use": "{value} kg of ingredient {i}"}
CASES = [
    {
        "price": [1, 2, 9, 4],
        "store": [150, 30, 50, 60],
        "content": [[120, 150, 210, 30], [100, 400, 120, 40], [10, 20, 40, 600]],
        "least": [115, 110, 100],
        "most": [160, 150, 180],
        "batch": 200,
    },
    {
        "price": [5, 10, 3, 3],
        "store": [31, 60, 36, 55],
        "content": [[150, 110, 140, 160], [140, 160, 260, 120]],
        "least": [134, 149],
        "most": [163, 169],
        "batch": 100,
    },
    {
        "price": [3, 1, 7],
        "store": [53, 40, 17],
        "content": [[130, 280, 10], [20, 140, 210], [30, 270, 210]],
        "least": [124, 51, 81],
        "most": [166, 63, 110],
        "batch": 70,
    },
    {
        "price": [1, 5, 8],
        "store": [68, 44, 35],
        "content": [[110, 160, 100], [40, 120, 30], [250, 190, 20]],
        "least": [93, 38, 169],
        "most": [132, 61, 200],
        "batch": 100,
    },
    {
        "price": [9, 6, 8, 12],
        "store": [63, 43, 20, 30],
        "content": [[150, 240, 60, 120], [100, 110, 100, 230], [90, 270, 40, 70]],
        "least": [134, 105, 122],
        "most": [174, 122, 147],
        "batch": 80,
    },
    {
        "price": [1, 4, 4],
        "store": [31, 42, 15],
        "content": [[270, 260, 250], [30, 130, 270], [160, 170, 90]],
        "least": [233, 81, 138],
        "most": [290, 137, 177],
        "batch": 50,
    },
]
HINTS = [
    "content @ use is the grams of each nutrient in the whole batch.",
    "The limits are for one kilogram. Multiply them by batch, and you need not divide.",
    "Remember the store, and that the ingredients must add up to the batch.",
]
SOLUTION = """
A **blend's** quality is a ratio: grams of a nutrient over kilograms of mix. A ratio of variables is
not linear, so multiply both sides by the denominator. Here that is the known `batch`, but the same
step works when the total is a variable.

Check the units of each constraint. Both sides of the nutrient limits are grams in the whole batch.
The batch needs `==`, because with `>=` the solver could make extra, to meet a limit that was worked
out for a smaller batch.
"""


def reference(price, store, content, least, most, batch):
    use = cp.Variable(len(price), nonneg=True, name="use")
    rules = [
        (cp.sum(use) == batch).set_label("the ingredients add up to the batch"),
        (use <= store).set_label("the mix takes no more of ingredient {i} than is in store"),
        (content @ use >= least * batch).set_label("a kilogram has enough of nutrient {i}"),
        (content @ use <= most * batch).set_label("a kilogram has not too much of nutrient {i}"),
    ]
    return cp.Problem(cp.Minimize(price @ use), rules)


def picture(ax, price, store, content, least, most, batch):
    limits = zip(("Protein", "Fibre", "Sugar"), least, most, strict=True)
    rows = [f"{name}\n{low} to {high}" for name, low, high in limits]
    goods = zip(("Oats", "Bran", "Almonds", "Raisins"), price, store, strict=True)
    columns = [f"{name}\nprice {cost}\n{kg} kg in store" for name, cost, kg in goods]
    sketches.table(ax, content, rows, columns, f"Grams in a kilogram, for a batch of {batch} kg")
