"""Making it fast: branch and bound, what it proves, and weak and strong formulations."""

import math
from collections import Counter
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from badto_lite.exercises.lesson11 import combine, lagrangian_bound  # noqa: F401  (saved copies of lesson 9 use them)
from scipy.optimize import linprog

from badto_lite import formulation as F
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import (
    allows,
    as_array,
    as_number,
    as_rows,
    choices,
    close,
    count_rows,
    models,
    shorthand,
    trees,
    values,
)
from badto_lite.exercises.prediction import Prediction
from badto_lite.fst import covered_by
from badto_lite.modelling.branching import Relax, fractions, numbers
from badto_lite.network import Floats

__all__ = ["branch_and_bound", "one_row_per_fst", "proven_floor", "round_row", "split_box"]

Point = tuple[float, ...]

rounding = Prediction(
    "With fractions allowed, the cheapest answer is 3.6 vans and 1.8 lorries. "
    "How do we get from there to the cheapest answer in whole vehicles?",
    {
        "Round each to the nearest whole number": "Four vans and two lorries do carry everything, "
        "for 62. But we can do better.",
        "Round one up and the other down": "Three vans and two lorries leave a robot behind, and "
        "four vans and one lorry leave six.",
        "No way of rounding gives it": "Three of the four roundings leave robots behind, and the "
        "fourth is too dear. The best answer has fewer vans than any of them.",
    },
    right="No way of rounding gives it",
)

more_rows = Prediction(
    "We shall add 39 more subtour cuts to this model's 59 constraints. They forbid no tree, and "
    "leave the optimum as it is. What will happen to the number of nodes in the search?",
    {
        "It will rise, since the model is larger": "Each node takes a little longer to solve. But "
        "how many there are depends on the bounds, and a cut can never lower a bound.",
        "It will fall": "They forbid no tree, but they do forbid fractions like those in the "
        "picture. So the bounds rise, and nodes are pruned sooner.",
        "Nothing, since the trees are the same": "The trees are the same, but the search sees only "
        "relaxations, and those have changed.",
    },
    right="It will fall",
)


def _shown(point: Any) -> str:
    return "(" + ", ".join(f"{value + 0:.10g}" for value in point) + ")"


def _inside(point: Any, low: Any, high: Any) -> bool:
    return all(a - 1e-6 <= x <= b + 1e-6 for x, a, b in zip(point, low, high, strict=True))


def _whole_points(low: Any, high: Any) -> list[Point]:
    return list(product(*(range(int(a), int(b) + 1) for a, b in zip(low, high, strict=True))))


def _judge_split_box(answer: Answer) -> None:
    for low, high, point in [
        ((0, 0), (6, 5), (3.6, 1.8)),
        ((0, 0), (3, 5), (3, 2.25)),
        ((2, 1, 0), (4, 3, 1), (2.9, 2, 1)),
        ((0, 1, 0), (4, 3, 1), (1.999999999, 2.000000001, 0.02)),
    ]:
        given = np.array([low, high, point], dtype=float)
        form = "two subproblems, each a pair (low, high) of arrays"
        boxes = as_array(answer(*given), (2, 2, len(low)), form)
        case = f"Branching on the node from {low} to {high} at {_shown(point)}"
        if not np.array_equal(given[:2], [low, high]):
            raise Wrong("You changed low or high, which other nodes share. Change a .copy().")
        if any(_inside(point, *box) for box in boxes):
            raise Wrong(
                f"{case}, you leave that point in a subproblem, so the relaxation would find it "
                "again. Branch on a variable that is more than 1e-6 from an integer."
            )
        if (boxes % 1).any():
            raise Wrong(f"{case}, you give a limit that is not an integer. Round it inwards.")
        for whole in _whole_points(np.subtract(low, 1), np.add(high, 1)):
            count = sum(_inside(whole, *box) for box in boxes)
            if count != _inside(whole, low, high):
                fault = ["lose", "add", "search twice for"][count]
                raise Wrong(f"{case}, you {fault} the integer point {whole}.")


@exercise(
    _judge_split_box,
    "np.abs(point - point.round()) says how fractional each variable is. Take its argmax, i.",
    "One subproblem keeps low, and has a copy of high in which entry i is np.floor(point[i]).",
)
def split_box(low: Floats, high: Floats, point: Floats) -> list[tuple[Floats, Floats]]:
    i = np.abs(point - point.round()).argmax()
    below, above = high.copy(), low.copy()
    below[i], above[i] = np.floor(point[i]), np.ceil(point[i])
    return [(low, below), (above, high)]


def _judge_proven_floor(answer: Answer) -> None:
    for best, bounds, floor, why in [
        (62, [56.8, 55.8, 59], 55.8, "the node with that bound may hold a plan as cheap as that"),
        (math.inf, [-7.5, -3], -7.5, "the node with that bound may hold a plan as cheap as that"),
        (57, [59.8, 62], 57, "the incumbent costs that, and no open node can do better"),
        (57, [], 57, "no node is open, so the incumbent is the optimum"),
    ]:
        got = as_number(answer(best, list(bounds)))
        if not close(got, floor):
            raise Wrong(
                f"With best = {best} and the bounds {bounds}, the lower bound is {floor}, "
                f"not {got:.4g}: {why}."
            )


@exercise(
    _judge_proven_floor,
    "The optimum is either the incumbent, or in one of the open nodes.",
    "We do not know which, so we must allow for the lowest. Mind the empty list.",
)
def proven_floor(best: float, bounds: list[float]) -> float:
    return min([best, *bounds])


class _Hidden(NamedTuple):
    """Minimise cost @ x over integer x, with A @ x >= b and 0 <= x <= most."""

    title: str
    cost: Point
    A: tuple[Point, ...]
    b: Point
    most: Point


_PROBLEMS = [
    _Hidden("the vans and lorries", (9, 13), ((5, 10), (3, 4)), (36, 18), (6, 5)),
    _Hidden("another fleet", (4, 11), ((4, 12), (2, 5)), (53, 24), (6, 6)),
    _Hidden(
        "a knapsack, whose costs are negative",
        (-0.92, -0.57, -0.49, -0.68, -0.6, -0.43),
        ((-23, -31, -29, -44, -53, -38),),
        (-113,),
        (1,) * 6,
    ),
    _Hidden("a problem whose relaxation is nearly integer", (1, 3), ((50, 60),), (101,), (4, 4)),
    _Hidden("a problem with wide limits", (7, 9, 4), ((5, 7, 2), (3, 1, 4)), (94, 41), (30,) * 3),
    _Hidden("a problem with no integer point", (1, 1), ((2, 2), (-2, -2)), (3, -3), (2, 2)),
]


@cache
def _relaxed(problem: _Hidden, low: Point, high: Point) -> tuple[float, Any]:
    _, cost, A, b, _ = problem
    result = linprog(cost, np.negative(A), np.negative(b), bounds=np.transpose([low, high]))
    if result.status != 0:
        return math.inf, None
    # Real solvers are a little off, to either side, and an answer has to allow for it.
    return result.fun, result.x + 1e-9 * (-1) ** np.arange(len(cost))


def _watched(problem: _Hidden, asked: Counter[tuple[Point, Point]]) -> Relax:
    """The problem's `relax`, which notes each node and stops a search that is going nowhere."""

    def relax(low: Any, high: Any) -> tuple[float, Any]:
        form = "relax two arrays, low and high, with a number for each variable"
        least, most = map(
            tuple, numbers("The pair of limits", [low, high], (2, len(problem.cost)), form)
        )
        asked[least, most] += 1
        if asked[least, most] > 10:
            raise Wrong(
                f"On {problem.title}, you keep solving the node from {_shown(least)} to "
                f"{_shown(most)}. Each subproblem must be smaller than its parent. And a solver "
                "may return 2.999999999 for 3: count anything within 1e-6 as an integer."
            )
        if len(asked) > 600:
            raise Wrong(
                f"On {problem.title}, you have solved 600 nodes, where a few dozen will do. "
                "Branch at the relaxation's point, and prune each node whose bound is no better "
                "than the incumbent."
            )
        bound, point = _relaxed(problem, least, most)
        return bound, None if point is None else point.copy()

    return relax


def _drops(problem: _Hidden, boxes: list[tuple[Point, Point]]) -> list[bool]:
    """For each node that was solved when a better plan was known: whether it was pruned."""
    best, dropped = math.inf, []
    for k, box in enumerate(boxes):
        bound, point = _relaxed(problem, *box)
        if point is not None and not fractions(point).any():
            best = min(best, bound)
        elif best < bound < math.inf:
            dropped.append(
                not any(_inside(a, *box) and _inside(b, *box) for a, b in boxes[k + 1 :])
            )
    return dropped


def _judge_branch_and_bound(answer: Answer) -> str:
    counts, drops = [], []
    for problem in _PROBLEMS:
        asked: Counter[tuple[Point, Point]] = Counter()
        low, high = np.zeros(len(problem.most)), np.array(problem.most, dtype=float)
        got = answer(_watched(problem, asked), low, high)
        got = got if isinstance(got, float) and got == math.inf else as_number(got)
        points = np.indices([int(top) + 1 for top in problem.most]).reshape(len(low), -1).T
        points = points[(points @ np.transpose(problem.A) >= problem.b).all(axis=1)]
        costs = points @ problem.cost
        optimum = min(costs, default=math.inf)
        case = f"On {problem.title}, you return {got:.4g}"
        if got < optimum and not close(got, optimum):
            raise Wrong(
                f"{case}, but no integer point is that cheap. Begin with best = np.inf, and lower "
                "it only when every variable is within 1e-6 of an integer."
            )
        if not close(got, optimum):
            raise Wrong(
                f"{case}, but the integer point {_shown(points[costs.argmin()])} costs "
                f"{optimum:.4g}. You solved {len(asked)} node{'s' * (len(asked) != 1)}. Does your "
                "search go on after its first plan, keep the cheapest, and try both sides of each "
                "branch, each with its own copy of the limits?"
            )
        counts.append(len(asked))
        drops += _drops(problem, list(asked))
    if drops and not any(drops):
        raise Wrong(
            "Your optima are right, but you branch and never bound: you branch on nodes whose "
            "bound is already worse than the incumbent. Prune them."
        )
    return f"It found every optimum, and solved {counts[0]} nodes for the vans and lorries."


@exercise(
    _judge_branch_and_bound,
    "Begin with best = np.inf and waiting = [(low, high)]. Then loop: while waiting, pop a node.",
    "Call bound, point = relax(low, high). If bound >= best, continue. An infeasible node has the "
    "bound inf, so that prunes it too.",
    "If np.abs(point - point.round()).max() < 1e-6, set best = bound. If not, add the two "
    "subproblems of exercise 9.1 to waiting.",
)
def branch_and_bound(relax: Relax, low: Floats, high: Floats) -> float:
    best = np.inf
    waiting = [(low, high)]
    while waiting:
        low, high = waiting.pop()
        bound, point = relax(low, high)
        if bound >= best:  # prune, by infeasibility or by bound
            continue
        error = np.abs(point - point.round())
        if error.max() < 1e-6:  # integer, so it is the new incumbent
            best = bound
            continue
        i = error.argmax()
        below, above = high.copy(), low.copy()
        below[i], above[i] = np.floor(point[i]), np.ceil(point[i])
        waiting += [(above, high), (low, below)]
    return best


def _judge_round_row(answer: Answer) -> None:
    for a, b in [((4, 6), 15), ((10, 15, 25), 49), ((3, 6), 12), ((6, 10, 15), 20.5), ((8, 4), 9)]:
        got = as_number(answer(list(a), b))
        reached = sorted({int(np.dot(a, x)) for x in product(range(6), repeat=len(a))})
        lost = [total for total in reached if got + 1e-9 < total <= b]
        row = " + ".join(f"{k} x[{i}]" for i, k in enumerate(a))
        if lost:
            raise Wrong(f"Integer x can make {row} = {lost[-1]}, which your {got:g} forbids.")
        if got > b - b % math.gcd(*a) + 1e-9:
            raise Wrong(
                f"For {row} <= {b}, you return {got:g}. The limit can be lower, since the left "
                f"side is always a multiple of {math.gcd(*a)}."
            )


@exercise(
    _judge_round_row,
    "4 x[0] + 6 x[1] is always even. In general it is a multiple of math.gcd(*a).",
    "This constraint is a <=, so round b down to such a multiple. // divides and rounds down.",
)
def round_row(a: list[int], b: float) -> float:
    divisor = math.gcd(*a)
    return b // divisor * divisor


def _judge_one_row_per_fst(answer: Answer) -> None:
    for model in models():
        rows = as_rows(answer(model))
        if (count := count_rows(rows)) != model.m:
            message = f"The solver gets {count} constraints for {model.m} FSTs; write one for each."
            raise Wrong(f"{message} {shorthand(rows) or ''}".strip())
        source = model.network.source
        for fsts in dict.fromkeys(choices(model, 1) + trees(model)):
            x, (_, z) = values(model, fsts)
            if not allows(rows, [x, (model.z, z)]):
                message = (
                    "Your constraints forbid this choice. An FST that is not chosen must allow "
                    "all its terminals to be left out, and a chosen one must allow z = 0."
                )
                raise Wrong(message, model.network, fsts)
            held = set(covered_by(fsts, source)) - {source} if len(fsts) < 3 else ()
            for j, level in product(held, (1, 0.01)):  # z is not binary, so "below 1" is too little
                if allows(rows, [x, (model.z, [*z[:j], level, *z[j + 1 :]])]):
                    message = f"Your constraints allow z[{j}] = {level}, in a chosen FST."
                    raise Wrong(message, model.network, fsts)


@exercise(
    _judge_one_row_per_fst,
    "Add up the constraints x[i] + z[j] <= 1 over the terminals j of one FST i.",
    "model.A.T @ model.z sums z over each FST, and model.A.sum(axis=0) gives the FSTs' sizes.",
)
def one_row_per_fst(model: F.Model) -> F.Constraints:
    sizes = model.A.sum(axis=0)
    return [model.A[:, i] @ model.z <= sizes[i] * (1 - model.x[i]) for i in range(model.m)]
