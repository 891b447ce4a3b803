"""Duality: a shadow price, a reduced cost, the dual, a certificate, and one more robot."""

import cvxpy as cp
import numpy as np

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import as_array, as_number, as_truth, close
from badto_lite.exercises.prediction import Prediction
from badto_lite.network import Floats, Network

__all__ = ["extra_profit", "is_certificate", "more_robots", "reduced_cost", "solve_dual"]

SOLVER_ERROR = 1e-3  # CVXPY's default solver gets only about eight digits of an optimum right

# Small LPs, as (c, A, b), each with the one optimal solution of its dual.
_WORKSHOP = np.array([300, 400]), np.array([[2, 3], [2, 1], [1, 2]]), np.array([24, 12, 18])
_DOORS = np.array([3, 5]), np.array([[1, 0], [0, 2], [3, 2]]), np.array([4, 12, 18])
_THREE = np.array([5, 4, 1]), np.array([[1, 1, 1], [2, 1, 3]]), np.array([10, 14])
_DUALS = [(_WORKSHOP, [125, 25, 0]), (_DOORS, [0, 1.5, 1]), (_THREE, [3, 1])]


def _shown(c: Floats, A: Floats, b: Floats) -> str:
    return f"With c = {c.tolist()}, A = {A.tolist()} and b = {b.tolist()}"


def _judge_extra_profit(answer: Answer) -> None:
    cases = [
        (_WORKSHOP, 0, 1, 125, "the optimum goes from 3300 to 3425"),
        (_WORKSHOP, 0, 10, 500, "only the first 4 of the 10 can be used"),
        (_WORKSHOP, 2, 1, 0, "that constraint has slack already"),
        (_DOORS, 1, 0.5, 0.75, "the optimum goes from 36 to 36.75"),
        (_THREE, 1, -2, -2, "the optimum goes from 44 to 42"),
    ]
    for (c, A, b), i, amount, gain, why in cases:
        got = as_number(answer(c.copy(), A.copy(), b.astype(float), i, amount))
        if abs(got - gain) > SOLVER_ERROR:
            raise Wrong(
                f"{_shown(c, A, b)}, adding {amount} to b[{i}] gains {gain}, not {got:g}: {why}."
            )


@exercise(
    _judge_extra_profit,
    "Solve twice, and return the second optimum minus the first. Keep x at 0 or above.",
    "F.solve minimises, so the best profit is -F.solve(-c @ x, [A @ x <= b]).",
    "Change a copy: more = b.copy(), and then more[i] += amount.",
)
def extra_profit(c: Floats, A: Floats, b: Floats, i: int, amount: float) -> float:
    x = cp.Variable(len(c), nonneg=True)
    more = b.copy()
    more[i] += amount
    return F.solve(-c @ x, [A @ x <= b]) - F.solve(-c @ x, [A @ x <= more])


def _judge_reduced_cost(answer: Answer) -> None:
    for profit, needs, prices, gain in [
        (330, [2, 4, 1], [125, 25, 0], -20),
        (200, [1, 1, 9], [125, 25, 0], 50),
        (7, [2, 1], [3, 1], 0),
    ]:
        got = as_number(answer(profit, np.array(needs), np.array(prices)))
        if not close(got, gain):
            raise Wrong(
                f"A product earns {profit}, and needs {needs} of resources whose shadow prices are "
                f"{prices}. Those are worth {profit - gain}, so it gains {gain}, not {got:g}."
            )


@exercise(
    _judge_reduced_cost,
    "The resources that it uses would have earned their shadow prices elsewhere.",
    "needs @ prices is what they are worth. Take that from the profit.",
)
def reduced_cost(profit: float, needs: Floats, prices: Floats) -> float:
    return float(profit - needs @ prices)


def _judge_solve_dual(answer: Answer) -> None:
    for (c, A, b), best in _DUALS:
        y = as_array(answer(c.copy(), A.copy(), b.copy()), b.shape, "a price for each row of A")
        lead = f"{_shown(c, A, b)}, you give y = {y.round(4).tolist()}."
        if y.min() < -SOLVER_ERROR:
            raise Wrong(f"{lead} A price is never negative: declare y with nonneg=True.")
        if (short := np.flatnonzero(A.T @ y < c - SOLVER_ERROR)).size:
            j = short[0]
            raise Wrong(
                f"{lead} At those prices the resources in product {j} are worth {A[:, j] @ y:g}, "
                f"which is less than its profit of {c[j]}. The dual has a constraint per product."
            )
        if not close(b @ y, b @ best):
            raise Wrong(
                f"{lead} That proves a bound of {b @ y:g}, but {b @ best:g} can be proven. "
                "Minimise the worth of the whole stock."
            )


@exercise(
    _judge_solve_dual,
    "y has an entry for each row of A, and none may be negative.",
    "Column j of A lists what product j uses, so A.T @ y is the worth of each one's resources.",
    "Minimise b @ y with F.solve, and return y.value.",
)
def solve_dual(c: Floats, A: Floats, b: Floats) -> Floats | None:
    y = cp.Variable(len(b), nonneg=True)
    F.solve(b @ y, [A.T @ y >= c])
    return y.value


def _judge_is_certificate(answer: Answer) -> None:
    crossed = np.array([3, 4]), np.array([[1, 1], [1, 2]]), np.array([2, 5])
    tilted = np.array([5, 2]), np.array([[2, 1], [2, 2]]), np.array([3, 4])
    cases = [
        (_WORKSHOP, [3, 6], [125, 25, 0], True, "both are feasible, and both give 3300"),
        (_THREE, [4, 6, 0], [3, 1], True, "both are feasible, and both give 44"),
        (_DOORS, [2, 6], [0, 1.5, 1], True, "both are feasible, and both give 36"),
        (_WORKSHOP, [6, 0], [125, 25, 0], False, "x earns 1800, and y only proves 3300"),
        (_WORKSHOP, [3, 6], [150, 0, 0], False, "x earns 3300, and y only proves 3600"),
        # The rest have equal objectives and complementary slackness, and one fault each.
        (_WORKSHOP, [12, 0], [150, 0, 0], False, "x uses 24 of row 1, where there are 12"),
        (_WORKSHOP, [6, 0], [0, 150, 0], False, "y values product 1 at 150, below its 400"),
        (crossed, [-1, 3], [2, 1], False, "x has a negative entry"),
        (tilted, [1, 1], [3, -0.5], False, "y has a negative entry"),
    ]
    for (c, A, b), x, y, right, why in cases:
        if as_truth(answer(c, A, b, np.array(x), np.array(y))) != right:
            raise Wrong(f"{_shown(c, A, b)}, the answer for x = {x} and y = {y} is {right}: {why}.")


@exercise(
    _judge_is_certificate,
    "Three things must hold: x is feasible, y is feasible, and their objectives are equal.",
    "Feasible includes not negative, for both. (A @ x <= b).all() tests every row.",
    "Compare the two objectives with np.isclose.",
)
def is_certificate(c: Floats, A: Floats, b: Floats, x: Floats, y: Floats) -> bool:
    primal = (x >= 0).all() and (A @ x <= b).all()
    dual = (y >= 0).all() and (A.T @ y >= c).all()
    return bool(primal and dual and np.isclose(c @ x, b @ y))


def _judge_more_robots(answer: Answer) -> None:
    # Terminals at 30, 50 and 120 m along a line: 3, 5 and 12 robots of span 10 reach them.
    line = Network([(0, 0), (30, 0), (50, 0), (120, 0)], battery=10)
    cases = [(0, 10, 3), (3, 10, 2), (4, 10, 1), (5, 10, 7), (2, 25, 1), (3, 25, 3)]
    for robots, span, more in cases:
        got = as_number(answer(line, robots, span))
        if got != more:
            raise Wrong(
                f"Terminals stand 30, 50 and 120 m along a line from the source. With {robots} "
                f"robots of span {span}, it takes {more} more to reach the next one, not {got:g}."
            )


@exercise(
    _judge_more_robots,
    "bl.solve(network, swarm=bl.Swarm(robots, span)).objective is the best cost. Lower is better.",
    "Try 1 more, then 2 more, and so on, until the objective falls below what it was.",
)
def more_robots(network: Network, robots: int, span: float) -> int:
    def cost(count: int) -> float:
        return bl.solve(network, swarm=bl.Swarm(count, span)).objective

    more = 1
    while np.isclose(cost(robots + more), cost(robots)):
        more += 1
    return more


one_hour = Prediction(
    "A scout earns 150 for each hour that it takes, and a carrier 133. What would one more hour "
    "add to the best profit?",
    {
        "150": "That would need more scouts, and every sensor is in use already.",
        "133": "A third of a carrier needs a third of a sensor too, and there is none to spare.",
        "Less than either, but more than 0": "It is 125. The sensors are all in use, so more "
        "carriers mean fewer scouts.",
        "Nothing, since the sensors are all in use": "A carrier needs fewer sensors than a scout, "
        "so the same sensors can go further.",
    },
    right="Less than either, but more than 0",
)

third_robot = Prediction(
    "With 2 robots, the relaxation's shadow price of a robot is 4.0. What does that say about "
    "the benefit of one or two more real robots?",
    {
        "Each adds 4.0": "That holds only if a fraction of a link can be built.",
        "Each adds at most 4.0": "The relaxation bounds the optimum. It does not bound "
        "the difference between two optima.",
        "Little: one may add nothing, and the next far more": "Here the third robot adds 0, and "
        "the fourth adds 8.9.",
    },
    right="Little: one may add nothing, and the next far more",
)
