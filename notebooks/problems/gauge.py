"""# The river gauge

A river's new gauge gives a reading, and the warden wants to turn it into a depth with a straight
line: depth = slope × reading + offset. She has measured the true depth a few times. A measurement's
error is the distance between it and the line's depth, whether above or below. No error may be
greater than a given limit. She wants the line with the least total error.

| Argument | Meaning |
|---|---|
| `reading[i]`, `depth[i]` | The gauge's reading and the true depth, at measurement `i` |
| `limit` | The greatest error allowed |

**Decide** `slope` and `offset`, each a single number of either sign. **Minimise** the total error.
"""

import cvxpy as cp

TECHNIQUE, DIFFICULTY, LESSON = "absolute values", 2, 6
DECISIONS = ["slope", "offset"]
CASES = [
    {"reading": [1, 2, 4, 5, 7, 8, 10], "depth": [14, 21, 29, 48, 46, 49, 62], "limit": 9},
    {"reading": [4, 6, 10, 14, 15], "depth": [30, 29, 18, 6, 1], "limit": 4},
    {"reading": [7, 8, 10, 12, 19, 20], "depth": [9, 13, 23, 21, 35, 31], "limit": 5},
    {"reading": [10, 12, 13, 16, 17, 21], "depth": [8, 17, 7, 1, 9, 6], "limit": 7},
    {"reading": [6, 11, 13, 18], "depth": [62, 39, 28, 1], "limit": 7},
    {"reading": [9, 10, 14, 15, 17], "depth": [28, 27, 48, 47, 52], "limit": 8},
]
HINTS = [
    'cp.Variable(name="slope") is a single number. The differences are '
    "slope * reading + offset - depth.",
    "Give each measurement a variable for its error. It is at least the difference, and at least "
    "minus the difference.",
    "Nothing need hold an error down to the absolute value. Why not?",
]
SOLUTION = """
An **absolute value** is the greater of a number and its negative. So a variable that is held above
both is at least the absolute value, and minimising presses it down until it is equal. `cp.abs`
writes the same two constraints for you.

That works only because a large error is bad. To *reward* an absolute value takes a binary.

The roles are the reverse of the usual ones: the readings are data, and the line's coefficients are
the variables. This fit is called least absolute deviations. One wild measurement sways it less than
it sways least squares.
"""


def reference(reading, depth, limit):
    slope, offset = cp.Variable(name="slope"), cp.Variable(name="offset")
    error = cp.Variable(len(depth), name="error")
    difference = slope * reading + offset - depth
    rules = [
        error >= difference,
        error >= -difference,
        (error <= limit).set_label("the error of measurement {i} is within the limit"),
    ]
    return cp.Problem(cp.Minimize(cp.sum(error)), rules)


def picture(ax, reading, depth, limit):
    ax.errorbar(reading, depth, limit, fmt="o", capsize=4)
    ax.set(xlabel="Reading", ylabel="True depth", title="The line must pass through every bar")
