"""Your own network: degrees into metres, a budget that breaks even, and three rules of a site."""

from functools import partial

import cvxpy as cp
import numpy as np

from badto_lite import formulation as F
from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import (
    Choice,
    as_array,
    as_number,
    close,
    covered_by,
    judge_rows,
    models,
    named,
    trees,
)
from badto_lite.exercises.prediction import Prediction

__all__ = ["must_cover", "offset", "one_crossing", "one_per_zone", "steady_cover"]

which_is_further = Prediction(
    "The orchard lies at 45° north. From the Shed, you walk 0.001° east, and a friend walks 0.001° "
    "north. Who walks further?",
    {
        "You do": "The circles of latitude shrink towards the poles, so a degree along one of them "
        "gets shorter, not longer.",
        "Your friend does": "Your friend walks 111 m, and you walk only 79 m. The lines of "
        "longitude draw together as they near the pole.",
        "Neither: a degree is a degree": "That is nearly so on the equator, and nowhere else. At "
        "the pole, you could walk round all 360° in a few steps.",
    },
    right="Your friend does",
)

tidy_or_scattered = Prediction(
    "On 30 terminals scattered at random, the paper's pool has about 60 FSTs. How many will it "
    "have on the orchard's 30, in their tidy rows?",
    {
        "Fewer, since a grid is simpler": "It is simpler to describe, but harder to choose in. An "
        "FST leaves the pool only when something else is clearly shorter.",
        "About as many": "The number of terminals is not all that matters. An FST leaves the pool "
        "only when something else is clearly shorter, and in a grid little is.",
        "Several times as many": "In a grid, many ways of joining the same terminals are almost "
        "equally long, so few of them can be ruled out.",
    },
    right="Several times as many",
)

papers_budget = Prediction(
    "The paper's budget of 1.6 diagonals suited its 20 scattered terminals. What will it do for "
    "the orchard's 30?",
    {
        "Too little: the batteries run down": "More terminals take more wire, and evenly spaced "
        "ones take more still, since none has a near neighbour.",
        "About right, since it is measured in diagonals": "Diagonals allow for the site's size, "
        "but not for how many terminals it has, or how they are spread.",
        "Too much: everyone is always covered": "Rows look cheap to wire, but each terminal is a "
        "full 30 m from the next. 1.6 diagonals are only about ten such links.",
    },
    right="Too little: the batteries run down",
)


def _judge_offset(answer: Answer) -> None:
    for start, end in [
        ((0, 0), (0, 0.001)),
        ((0, 0), (0.001, 0)),
        ((5, 45), (5.002, 45.001)),
        ((-70.6, -33.4), (-70.603, -33.402)),
        ((18.9, 69.6), (18.904, 69.599)),
    ]:
        got = as_array(answer(start, end), (2,), "a pair (east, north), in metres")
        # A ball 40,000 km round, in space: the chord's parts along the local east and north.
        (lon, lat), (lon2, lat2) = np.radians(start), np.radians(end)
        east = np.cos(lat2) * np.sin(lon2 - lon)
        north = np.cos(lat) * np.sin(lat2) - np.sin(lat) * np.cos(lat2) * np.cos(lon2 - lon)
        expected = 40e6 / (2 * np.pi) * np.array([east, north])
        if not np.allclose(got, expected, rtol=0.005, atol=0.05):
            tip = ""
            if np.allclose(got[::-1], expected, rtol=0.005, atol=0.05):
                tip = " East comes first, and it goes with the longitude."
            elif np.allclose(-got, expected, rtol=0.005, atol=0.05):
                tip = " Take the start from the end."
            elif close(got[1], expected[1], 0.005):
                tip = " East needs the cosine of the latitude there, which np.cos wants in radians."
            raise Wrong(
                f"From {start} to {end} is {expected[0] + 0:.0f} m east and {expected[1] + 0:.0f} "
                f"m north, not {got[0]:.4g} and {got[1]:.4g}.{tip}"
            )


@exercise(
    _judge_offset,
    "North is the change in latitude times 111000 m. East is the like for longitude, but shrunk.",
    "The factor is np.cos(np.radians(lat)). On so small a site, either point's latitude will do.",
)
def offset(start: tuple[float, float], end: tuple[float, float]) -> tuple[float, float]:
    (lon, lat), (end_lon, end_lat) = start, end
    return 111_000 * (end_lon - lon) * np.cos(np.radians(lat)), 111_000 * (end_lat - lat)


def _judge_steady_cover(answer: Answer) -> None:
    for n, charge, drain in (9, 10, 5), (30, 10, 5), (21, 12, 3), (12, 6, 4), (8, 5, 5), (5, 9, 0):
        got = as_number(answer(n, charge, drain))
        gained, lost = (got - 1) * charge, (n - 1) * drain
        if not close(gained, lost):
            tip = " An average need not be whole." * (got.is_integer() and lost % charge > 0)
            raise Wrong(
                f"With n = {n}, a charge of {charge} and a drain of {drain}, you cover {got:.4g} "
                f"terminals, of which one is the source. The batteries then gain {gained:.4g} in a "
                f"step, but all {n - 1} of them drain, and lose {lost}.{tip}"
            )


@exercise(
    _judge_steady_cover,
    "The source has no battery to lose. Each of the other n - 1 drains, whether covered or not.",
    "Covering k terminals charges k - 1 batteries. Set the gain equal to the loss; solve for k.",
)
def steady_cover(n: int, charge: float, drain: float) -> float:
    return 1 + (n - 1) * drain / charge


def _judge_must_cover(answer: Answer) -> None:
    def rule(model: F.Model, level: float, fsts: Choice) -> tuple[bool, str]:
        out = set(range(model.n)) - covered_by(model, fsts)
        missed = [j for j in out if model.network.battery[j] < level]
        return not missed, f"it leaves out {named(missed)} strictly below {level} %"

    for model in models():
        for level in 50, 30, 1:
            judge_rows(model, answer(model, level), trees(model), partial(rule, model, level))


@exercise(
    _judge_must_cover,
    "model.network.battery holds this step's levels. Which terminals are below `level`?",
    "Terminal j is covered when model.z[j] == 0. Write one such constraint for each of them.",
)
def must_cover(model: F.Model, level: float) -> F.Constraints:
    return [model.z[j] == 0 for j in np.flatnonzero(model.network.battery < level)]


def _judge_one_per_zone(answer: Answer) -> None:
    def rule(model: F.Model, zones: list[list[int]], fsts: Choice) -> tuple[bool, str]:
        dark = [zone for zone in zones if covered_by(model, fsts).isdisjoint(zone)]
        if dark:
            return False, f"it covers nothing in the zone {dark[0]}"
        return True, f"it covers a terminal in each of the zones {zones}"

    for model in models():
        for zones in [[3, 4]], [[0, 1], [3, 4]], [[1], [0, 3, 4]]:
            judge_rows(model, answer(model, zones), trees(model), partial(rule, model, zones))


@exercise(
    _judge_one_per_zone,
    "Write one constraint per zone. model.z[zone] picks out its terminals.",
    "cp.sum(1 - model.z[zone]) counts those that are covered.",
)
def one_per_zone(model: F.Model, zones: list[list[int]]) -> F.Constraints:
    return [cp.sum(1 - model.z[zone]) >= 1 for zone in zones]


def _judge_one_crossing(answer: Answer) -> None:
    def rule(road: float, fsts: Choice) -> tuple[bool, str]:
        count = sum((p[0] < road) != (q[0] < road) for fst in fsts for p, q in fst.segments)
        return count <= 1, f"its count of segments across the road at x = {road} is {count}"

    for model, roads in zip(models(), [(9, 30.5, 55), (2.5, 5.5, 8.5)], strict=True):
        for road in roads:
            judge_rows(model, answer(model, road), trees(model), partial(rule, road))


@exercise(
    _judge_one_crossing,
    "Geometry goes into the coefficients: first count, in plain Python, each FST's crossings.",
    "fst.segments holds pairs of points (p, q). One crosses if p[0] and q[0] straddle the road.",
    "One FST can cross twice. Put the counts in an array, and limit counts @ model.x.",
)
def one_crossing(model: F.Model, road: float) -> F.Constraints:
    crossings = [sum((p[0] < road) != (q[0] < road) for p, q in f.segments) for f in model.pool]
    return [np.array(crossings) @ model.x <= 1]
