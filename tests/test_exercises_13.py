"""Lesson 13: its judges, against other models of each problem, and its widget."""

import re
from itertools import combinations

import cvxpy as cp
import mutation
import numpy as np
import pytest
from checks import assert_refused, assert_well_behaved
from scipy.optimize import linear_sum_assignment

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite import plots, widgets
from badto_lite.exercises import lesson13 as ex
from badto_lite.plots.canvas import png

VALLEY = bl.Network(
    np.column_stack([[20, 2, 14, 3, 7, 25, 19, 29, 24, 32], [21, 0, 11, 8, 15, 0, 4, 17, 9, 7]]),
    names=["Ash", "Beck", "Cray", "Dale", "Elm", "Fell", "Gill", "Holt", "Ings", "Jay"],
)
RENTS = {"Ash": 19, "Beck": 15, "Cray": 15, "Dale": 14, "Elm": 13, "Fell": 17}
depots, tour = ex.best_depots._solution, ex.best_round._solution

EQUIVALENT = {
    "best_depots": {
        "boolean=True -> boolean=False": "whole deliveries force whole depots",
        "cp.sum(supplies, axis=0) == 1 -> cp.sum(supplies, axis=0) >= 1": "a second costs more",
        "is_open.value > 0.5 -> is_open.value >= 0.5": "no value is a half",
    },
    "best_round": {
        **{
            f"cp.sum(go, axis={axis}) == 1 -> cp.sum(go, axis={axis}) {sign} 1": "n roads in all"
            for axis in (0, 1)
            for sign in ("<=", ">=")
        },
        **{
            f"for S in loops -> for S in list(loops){part}": "one cut a round is enough"
            for part in ("[1:]", "[:-1]", "[:1]")
        },
        "len(loops) == 1 -> len(loops) <= 1": "there is always a loop",
        "loops[0] -> loops[-1]": "there is only one",
        "go.value > 0.5 -> go.value >= 0.5": "no value is a half",
    },
    "best_rota": {"nonneg=True -> nonneg=False": "the changes add up to 0, so one is at least 0"},
}


def big_m(rent, km):
    is_open = cp.Variable(len(rent), boolean=True)
    share = cp.Variable(km.shape, nonneg=True)
    rows = [cp.sum(share, axis=0) == 1, cp.sum(share, axis=1) <= km.shape[1] * is_open]
    F.solve(rent @ is_open + cp.sum(cp.multiply(km, share)), rows)
    return {i for i, value in enumerate(is_open.value) if value > 0.5}


def greedy_depots(rent, km):
    def total(sites):
        return rent[sites].sum() + km[sites].min(axis=0).sum() if sites else np.inf

    sites = []
    while total(more := min(([*sites, i] for i in range(len(rent))), key=total)) < total(sites):
        sites = more
    return sites


def by_position(km):
    """Miller, Tucker and Zemlin's model. It returns floats, and writes out the way home."""
    n = len(km)
    go, place = cp.Variable((n, n), boolean=True), cp.Variable(n, bounds=[0, n - 1])
    rows = [cp.sum(go, axis=0) == 1, cp.sum(go, axis=1) == 1, cp.diag(go) == 0]
    rows += [place[1:] >= place[i] + 1 - n * (1 - go[i, 1:]) for i in range(n)]
    F.solve(cp.sum(cp.multiply(km, go)), rows)
    return [*np.argsort(place.value).astype(float), 0]


def without_cuts(km):
    onward, order = linear_sum_assignment(km + 999 * np.eye(len(km)))[1], [0]
    while onward[order[-1]]:
        order.append(onward[order[-1]])
    return order


def rota_with(handovers, limited=True):
    def answer(dislike, most, fee):
        on = cp.Variable(dislike.shape, boolean=True)
        count, rows = handovers(on)
        rows += [cp.sum(on, axis=0) == 1, cp.sum(on, axis=1) <= (most if limited else 99)]
        F.solve(cp.sum(cp.multiply(dislike, on)) + fee * count, rows)
        return np.arange(len(dislike)) @ on.value

    return answer


def by_abs(share):
    return lambda on: (share * cp.sum(cp.abs(on[:, 1:] - on[:, :-1])), [])


def by_product(on):
    stays = cp.Variable(on[:, 1:].shape)
    return stays.shape[1] - cp.sum(stays), [stays <= on[:, 1:], stays <= on[:, :-1]]


def by_number(on):
    vet = np.arange(on.shape[0]) @ on
    return cp.norm1(vet[1:] - vet[:-1]), []


@pytest.mark.parametrize("name", ex.__all__ + ex.EARLIER)
def test_an_exercise_takes_its_solution_and_no_junk(name):
    assert_well_behaved(getattr(ex, name))


@pytest.mark.parametrize(
    "name", ["best_depots", "best_rota", pytest.param("best_round", marks=pytest.mark.full)]
)
def test_a_judge_takes_no_wrong_mutant(name, monkeypatch):
    monkeypatch.setattr(mutation, "MOST_PASSES", 12)  # each pass of the cutting loop is a solve
    mutation.assert_judged(getattr(ex, name), EQUIVALENT[name])


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("best_depots", greedy_depots, "in rent and"),
        ("best_depots", lambda rent, km: [], "What stops a closed one"),
        ("best_depots", lambda rent, km: set(km.argmin(axis=0)), "your [0] comes to 13 (9 in rent"),
        ("best_depots", lambda r, km: np.isin(range(len(r)), depots(r, km)), "names a site twice"),
        ("best_depots", lambda rent, km: cp.Variable(3), "read the plan from its .value"),
        ("best_depots", lambda rent, km: [0.5, 0.5, 0.5], "numbered from 0 to 2"),
        ("best_round", without_cuts, "never calls at village"),
        ("best_round", lambda km: tour(km.T), "15 km with the way home"),
        ("best_round", lambda km: [0, 1, 2, 1], "more than once"),
        ("best_round", lambda km: [1, 2, 3], "numbered from 0 to 2"),
        ("best_rota", rota_with(by_abs(1)), "for handovers"),
        ("best_rota", rota_with(by_abs(0)), "15 for handovers"),
        ("best_rota", rota_with(by_number), "for handovers"),
        ("best_rota", rota_with(by_abs(0.5), limited=False), "gives vet 0 4 nights"),
        ("best_rota", lambda dislike, most, fee: [0, 1], "each of 4 nights"),
    ],
)
def test_a_mistake_is_named(name, answer, words):
    assert_refused(getattr(ex, name), answer, words)


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("best_depots", big_m),
        ("best_depots", lambda rent, km: (depots(rent, km),)),  # as from np.where
        ("best_depots", lambda rent, km: depots(rent, km)[:, None]),  # as from np.argwhere
        ("best_round", by_position),
        ("best_rota", rota_with(by_abs(0.5))),
        ("best_rota", rota_with(by_product)),
    ],
)
def test_another_model_passes(name, answer):
    assert (feedback := getattr(ex, name).check(answer)).passed, feedback


def test_the_things_to_try_have_the_answers_given():
    draw = widgets.depot_picker(VALLEY, RENTS).draw
    shown = {
        frozenset(sites): draw(**{f"site_{i}": name in sites for i, name in enumerate(RENTS)})
        for k in range(1, 7)
        for sites in combinations(RENTS, k)
    }
    total = {sites: int(re.findall("<b>(.*?)</b>", html)[2]) for sites, html in shown.items()}
    sites, path = frozenset(), []
    for _ in range(4):
        added = min(RENTS, key=lambda name: total.get(sites ^ {name}, np.inf))
        sites ^= {added}
        path.append((added, total[sites]))
    assert path[:3] == [("Cray", 131), ("Fell", 121), ("Dale", 116)] and path[3][1] > 116
    matched = [sites for sites, html in shown.items() if "matched the optimum" in html]
    assert matched == [{"Ash", "Dale", "Fell"}] and total[matched[0]] == min(total.values()) == 113


def test_a_round_is_drawn_with_its_way_home():
    ax = plots.route(VALLEY, np.array([0, 2, 1]))
    png(ax.figure)
    ends = [point for point in ax.lines[0].get_xydata().tolist() if np.isfinite(point).all()]
    assert ends == VALLEY.points[[0, 2, 2, 1, 1, 0]].tolist()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: widgets.depot_picker(VALLEY, [19, 15]), "rent must be"),
        (lambda: widgets.depot_picker(VALLEY, {}), "from 1 to 10"),
        (lambda: widgets.depot_picker(VALLEY, {"Oak": 3}), "choose from 'Ash'"),
        (lambda: widgets.depot_picker(VALLEY, {"Ash": -3}), "The rent at Ash"),
        (lambda: plots.route(VALLEY, [0, 10]), "from 0 to 9"),
        (lambda: plots.route(VALLEY, 3), "order must be"),
    ],
)
def test_wrong_arguments_are_refused(call, words):
    with pytest.raises(bl.InputError, match=words):
        call()
