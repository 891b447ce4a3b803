"""What lessons 00 to 08 say in folded answers and in replies, where no cell prints it."""

import ast
import re
from collections import Counter
from html import unescape
from pathlib import Path

import nbformat
import numpy as np
import pytest

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite import widgets
from badto_lite.exercises import lesson06, lesson08
from badto_lite.fst import reached

LESSONS = sorted((Path(__file__).resolve().parents[1] / "notebooks").glob("0[0-8]_*.ipynb"))
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def offers(control, value):
    """Whether a student can set `control` to `value`."""
    if hasattr(control, "options"):
        return value in [o[1] if isinstance(o, tuple) else o for o in control.options]
    if not hasattr(control, "step"):
        return isinstance(value, bool)
    notches = (value - control.min) / control.step
    return control.min <= value <= control.max and notches == pytest.approx(round(notches))


def shown(panel, **values):
    """The words and figures that a widget draws at these values of its controls."""
    assert all(offers(panel.controls[name], value) for name, value in values.items()), values
    drawing = panel.draw(**{name: c.value for name, c in panel.controls.items()} | values)
    return " ".join(unescape(re.sub(r"(?s)<svg.*?</svg>|<[^>]+>", " ", drawing)).split())


def shows(panel, *phrases, **values):
    words = shown(panel, **values)
    missing = [phrase for phrase in phrases if not re.search(rf"(?<!\d){re.escape(phrase)}", words)]
    assert not missing, words


@pytest.fixture(scope="module")
def network():
    return bl.example("paper_like")


@each_lesson
def test_answers_are_sentences_and_exercises_are_numbered_in_order(path):
    cells = nbformat.read(path, as_version=4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    answers = re.findall(r"(?s)</summary>(.*?)</details>", text)
    assert answers and all(re.search(r" .*[.!]$", answer.strip()) for answer in answers)
    count = sum("exercise" in cell.metadata.get("tags", []) for cell in cells)
    numbers = [f"{path.name[1]}.{k + 1}" for k in range(count)]
    assert re.findall(r"### Exercise ([\d.]+):", text) == numbers


@each_lesson
def test_no_two_cells_assign_one_name(path):
    def assigned(source):
        lines = [line for line in ast.parse(source).body if isinstance(line, ast.Assign)]
        names = (n for line in lines for target in line.targets for n in ast.walk(target))
        return {
            n.id for n in names if isinstance(getattr(n, "ctx", 0), ast.Store) and hasattr(n, "id")
        }

    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    counts = Counter(name for cell in cells for name in assigned(cell.source) - {"_"})
    assert [name for name, count in counts.items() if count > 1] == []


def test_lesson_00(network):
    run = bl.simulate(network)
    player = widgets.player(run)
    assert set.intersection(*(set(plan.covered) for plan in run.plans)) == {0, 10}
    assert [plan.network.battery[10] == 100 for plan in run.plans] == [False] * 12 + [True] * 18
    without_10 = [fst for fst in bl.candidates(network) if 10 not in fst.terminals]
    assert reached(without_10, 0) == {0, 1, 3, 7, 15, 16}
    shows(player, "0.8% lowest", "Step 3 keeps the network", step=3)
    shows(player, "0.0% lowest", step=4)
    shows(player, "joins terminals 3, 7, 17 and drops terminals 2, 9, 11, 13", step=5)
    cured = bl.simulate(network, bl.Settings(priority="weakest_first"), pool="steiner+gabriel")
    assert not cured.summary()["emptied"]


def test_lesson_01():
    def junctions(points):
        return [p for fst in bl.steiner_tree(bl.Network(points)).fsts for p in fst.steiner_points]

    for degrees, count in (119, 1), (121, 0):
        turn = np.radians(degrees)
        assert len(junctions([(0, 0), (2, 0), (np.cos(turn), np.sin(turn))])) == count
    for width, along in (1.01, 0), (0.99, 1):
        s, t = np.array(junctions([(0, 0), (width, 0), (0, 1), (width, 1)]))
        assert np.argmax(abs(s - t)) == along
    assert bl.steiner_tree(bl.example("triangle")).length / 3 == pytest.approx(0.577, abs=5e-4)


def test_lesson_02():
    village = bl.example("village")
    picker = widgets.fst_picker(village)
    shows(picker, "173.5 your length", "the shortest there is", fst0=True, fst5=True, fst7=True)
    shows(picker, "The count is right, and yet this is no tree", "5 cut off", fst5=True, fst8=True)
    pool = bl.candidates(village)
    assert F.cycles([pool[5], pool[8]]) == [(2, 3)]


def test_lesson_03():
    islands = bl.example("islands")
    before, after = (set(bl.solve(islands, bl.Settings(budget=b)).covered) for b in (1.26, 1.28))
    assert (before - after, after - before) == ({3}, {7, 8})
    assert bl.solve(islands, bl.Settings(budget=1)).covered == (0, 1, 2, 4, 5, 6)
    assert round(sum(bl.FST.between(islands, *p).length for p in [(0, 1), (1, 2), (2, 5)])) == 64
    explorer = widgets.budget_explorer(islands, bl.Settings(budget=1))
    shows(explorer, "9 of 10 reach", budget=1.62)
    shows(explorer, "10 of 10 reach", budget=1.64)
    for budget in 0.1, 0.2, 0.3, 0.4, 0.5:
        shows(explorer, "0 cycles", budget=budget, cuts=False)
    shows(explorer, "cycle runs through terminals 5, 6", budget=0.52, cuts=False)
    shows(explorer, "4 of 10 claimed", "1 of 10 reach", budget=0.52, cuts=False)


def test_lesson_04():
    campus = bl.example("campus")
    library, pool, cafe = (campus.names.index(name) for name in ("Library", "Pool", "Cafe"))
    explorer = widgets.reward_explorer(campus, bl.Settings(budget=1.2))
    shows(explorer, "1 of 12 covered", alpha=0.25)
    shows(
        explorer, "6 of 12", "worth 0.114 and is covered", alpha=0.3, terminal=library, battery=62
    )
    assert round(bl.FST.between(campus, 0, library).length / campus.diagonal, 2) == 0.18
    shows(explorer, "is left out", alpha=0.5, terminal=pool, battery=71)
    for alpha in 0.6, 2, 20:
        shows(
            explorer, "7 of 12 covered 1.177", "is covered", alpha=alpha, terminal=pool, battery=71
        )
    shows(explorer, "is left out", terminal=cafe, battery=72)
    shows(explorer, "is covered", terminal=cafe, battery=71)
    shows(explorer, "is left out", terminal=pool, battery=71)


def test_lesson_05():
    ledger = widgets.overlap_ledger(bl.example("junction"), bl.Settings(budget=1.0), pool="mst")
    # A ledger's line is: terminal, FSTs at it, times paid, earned, deserved.
    for overlap, line in {"none": "3 27.00", "pairwise": "0 0.00", "exact": "1 9.00"}.items():
        assert f" 1 3 {line} 9.00 " in shown(ledger, overlap=overlap).split("truly best")[1]
    most = ledger.controls["budget"].max
    shows(ledger, "5 of 6 covered", "3 0 0 0.00", "3 1 1 5.50", overlap="pairwise", budget=most)
    for overlap, earned in {"none": 24, "pairwise": 15, "exact": 15}.items():
        shows(ledger, f"0.603 length {earned}.00 earned", overlap=overlap, budget=0.7)


def test_lesson_06(network):
    explorer = widgets.run_explorer(network)
    shows(explorer, "29 of 29 steps", gamma=0)
    shows(explorer, "11 of 29 steps", "109 edge changes", gamma=1)
    shows(explorer, "109 edge changes", gamma=2, alpha=20)
    shows(explorer, "50.6% mean battery at the end", "10.7 covered", budget=1.15)
    shows(explorer, "38.6% mean battery at the end", "9.9 covered", budget=1.1)
    for gamma in 0, 0.05, 0.1, 0.15, 0.2:
        assert not bl.simulate(network, bl.Settings(gamma=gamma)).summary()["emptied"]
    assert bl.simulate(network, bl.Settings(gamma=0.25)).plans[3].network.battery[3] == 0

    def limit(model):
        return lesson06.at_most_changes._solution(model, 2)

    run = bl.simulate(bl.example("seesaw"), bl.Settings(budget=0.8, gamma=0), 6, constraints=limit)
    assert [plan.covered for plan in run.plans[3:]] == [(0, 1, 2, 3), (0, 1, 4), (0, 4, 5, 6)]


def test_lesson_07(network):
    runs = bl.compare(network)
    phrases = "terminal 3 is 0.476 long", "would be 0.424", "0.491 route", "0.490 route"
    player = widgets.comparison_player(runs)
    shows(player, *phrases, step=5)
    shows(player, "6 is 1.056 long", "would be 0.297", "0.508 route", step=12, terminal=6)
    both = [sum({3, 6} <= set(plan.covered) for plan in run.plans) for run in runs.values()]
    assert both == [2, 9, 7] and {3, 6} <= set(runs["BA-DTO-2"].plans[11].covered)
    free, calm = (
        np.bincount([j for plan in runs[name].plans for j in plan.covered])
        for name in ("BA-DTO-1", "BA-DTO-2")
    )
    assert abs(free - calm).max() == 4
    table = runs.table()
    assert (table.segment_changes > table.edge_changes).tolist() == [False, True, True]
    assert table.segment_changes["BA-DTO-2"] < table.segment_changes["BA-DTO-1"] / 2


def test_lesson_08():
    explorer = widgets.policy_explorer({"squared": lambda battery: (1 - battery / 100) ** 2})
    for seed, squared, ours in (100, 50.0, 44.7), (110, 41.6, 64.9):
        shows(explorer, f"{squared}% lowest at end no", seed=seed, priority="squared")
        shows(explorer, f"{ours}% lowest at end no", seed=seed, priority="weakest_first")
    shows(explorer, "ringed: terminal 17 at 0%", seed=100)
    ends = "20.0% lowest at end yes", "2.2% lowest at end no"
    shows(explorer, *ends, seed=106, priority="weakest_first")
    shows(explorer, "56.5% lowest at end no", "terminal 10 at 0%", seed=110, priority="linear")
    first, second, third = (bl.random_network(20, seed) for seed in (100, 106, 110))
    assert np.linalg.norm(first.points - first.points[0], axis=1).argmax() == 17
    assert round(first.battery[17]) == 7
    assert 10 in np.linalg.norm(third.points - third.points[0], axis=1).argsort()[:5]
    assert all({0, 10} - set(fst.terminals) for fst in bl.candidates(third))
    ours = bl.simulate(second, bl.Settings(priority="weakest_first"), pool="steiner+gabriel")
    lead = bl.simulate(second).table().min_battery - ours.table().min_battery
    assert np.flatnonzero(lead > 1e-9).tolist() == [28, 29]


@pytest.mark.full
def test_the_gains_that_lesson_08_asks_about():
    methods = bl.grid(pool=["mst", "gabriel"], gamma=0)
    methods["pairwise"] = bl.Method("mst", bl.Settings(gamma=0, overlap="pairwise"))
    table, gain = bl.study(methods, range(100, 116)), lesson08.paired_gain._solution
    assert gain(table, "pairwise", "pool=mst") == pytest.approx((1.8, 1.8), abs=0.05)
    assert gain(table, "pool=mst", "pool=gabriel") == pytest.approx((40.1, 4.5), abs=0.05)
