"""Every control is driven to both ends, and what is then shown is checked against the library."""

import inspect
import math
from dataclasses import replace
from xml.etree import ElementTree

import gallery
import numpy as np
import pytest

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite import widgets
from badto_lite.plots.scene import selection
from badto_lite.widgets.svg import Map

NETWORK = bl.random_network(12, seed=1)
SMALL = bl.random_network(6, seed=3)
SQUARE = bl.Network([(0, 0), (1, 0), (1, 1), (0, 1)])
# Terminal 1 is a hub: its three links meet at 120 degrees, so there is no Steiner point.
STAR = bl.Network([(0, -1), (0, 0), (-0.866, 0.5), (0.866, 0.5)], [100, 20, 0, 0])
TIGHT = bl.Settings(budget=1)

# A budget at the low end of its slider reaches few terminals, and the library says so.
pytestmark = pytest.mark.filterwarnings("ignore:No tree within the budget")


class Shown:
    """What a widget, or one column of it, shows now."""

    def __init__(self, widget, column=None):
        assert "badto-error" not in widget.message.value, widget.message.value
        self.root = ElementTree.fromstring(widget.view.value)
        if column is not None:
            self.root = self.find("badto-column")[column]

    def find(self, kind):
        return self.root.findall(f".//*[@class='{kind}']")

    def __getitem__(self, name):
        (value,) = (b.text for b, label in self.find("badto-stat") if label.text.startswith(name))
        return value

    def number(self, name):
        return float(self[name].replace("−", "-").rstrip("%").split()[0])

    def segments(self, kind):
        return sum(path.get("d").count("M") for path in self.find(kind))

    @property
    def covered(self):
        return tuple(sorted(int(dot.get("data-terminal")) for dot in self.find("covered")))

    @property
    def verdict(self):
        return self.find("badto-verdict")[0].text

    @property
    def rows(self):
        return [[cell.text for cell in row] for row in self.root.iter("tr")][1:]


def move(widget, **values):
    for name, value in values.items():
        widget.controls[name].value = value
    return Shown(widget)


def ends(control):
    if hasattr(control, "options"):
        for index in (0, len(control.options) - 1):
            control.index = index
            yield control.value
    else:
        extremes = (control.min, control.max) if hasattr(control, "max") else (True, False)
        for value in extremes:
            control.value = value
            yield value


def rounds_of(network, settings):
    model = F.Model(network, settings)
    return F.cut_rounds(model, F.length(model) + F.exact_reward(model), F.tree_rows(model))


MAKERS = {
    "player": lambda network: widgets.player(bl.simulate(network, steps=3)),
    "tree_editor": widgets.tree_editor,
    "fst_picker": widgets.fst_picker,
    "budget_explorer": widgets.budget_explorer,
    "cut_player": lambda network: widgets.cut_player(network, rounds_of(network, None)),
    "reward_explorer": widgets.reward_explorer,
    "overlap_ledger": widgets.overlap_ledger,
    "run_explorer": widgets.run_explorer,
    "comparison_player": lambda network: widgets.comparison_player(bl.compare(network, steps=3)),
    "multiplier_explorer": widgets.multiplier_explorer,
    "site_explorer": widgets.site_explorer,
}
LAYOUTS = {
    "small": SMALL,
    "alone": bl.Network([(3, 4)]),
    "coincident and full": bl.Network([(5e6, 5e6)] * 3, 100, source=2),
    "awkward names": bl.Network(SQUARE.points * 1e-9, names=["<b>x</b>", "$5 lab$", '"&', "a\0"]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", MAKERS)
def test_every_control_reaches_both_ends_and_reset_undoes_it(name, layout):
    network = LAYOUTS[layout]
    widget = MAKERS[name](network)
    first = widget.view.value
    for control in widget.controls.values():
        assert control.description
        for _ in ends(control):
            shown = Shown(widget)  # which must be well-formed, with no error
            assert len(shown.root.findall(".//*[@data-terminal]")) >= len(network)
            assert "nan" not in widget.view.value and "<b>x" not in widget.view.value
    widget.reset.click()
    assert widget.view.value == first
    title = name.replace("_", " ").capitalize().replace("Fst", "FST")
    assert repr(widget) == f"<{title}: a widget, live while its kernel runs>"


@pytest.mark.parametrize("name", widgets.__all__)
def test_a_wrong_argument_is_refused_at_once(name):
    make = getattr(widgets, name)
    needed = [p for p in inspect.signature(make).parameters.values() if p.default is p.empty]
    with pytest.raises(bl.InputError):
        make(*["campus"] * max(len(needed), 1))


def test_the_gallery_holds_every_widget():
    assert set(gallery.ARGUMENTS) == set(widgets.__all__)


def test_player_shows_each_row_of_the_table():
    run = bl.simulate(NETWORK, TIGHT, steps=12)
    widget, table = widgets.player(run), run.table()
    assert table.segment_changes.any()
    cursors = []
    for row, plan in zip(table.itertuples(), run.plans, strict=True):
        shown = move(widget, step=row.step)
        assert shown.covered == plan.covered
        assert shown["lowest"] == f"{row.min_battery:.1f}%"
        assert shown.segments("added") + shown.segments("removed") == row.segment_changes
        assert shown.number("edge changes") == table.edge_changes[: row.step].sum()
        cursors.append(float(shown.find("cursor")[0].get("d")[1:].split(",")[0]))
    assert np.all(np.diff(cursors) > 0)


def edit(editor, **message):
    editor.view._handle_custom_msg(message, [])


def pixel(editor, j):
    dot = Shown(editor).root.find(f".//*[@data-terminal='{j}']")
    return np.array([float(dot.get("cx")), float(dot.get("cy"))])


def test_editor_moves_adds_and_removes():
    editor = widgets.tree_editor(SQUARE)
    assert Shown(editor).number("Steiner tree") == pytest.approx(1 + math.sqrt(3), abs=1e-4)
    assert (Shown(editor)["ratio"], Shown(editor)["saving"]) == ("0.9107", "8.93%")
    x, y = 0.75 * pixel(editor, 0) + 0.25 * pixel(editor, 2)
    edit(editor, action="add", x=x, y=y)
    assert editor.network.points[4] == pytest.approx([0.25, 0.25], abs=1e-3)
    x, y = (pixel(editor, 0) + pixel(editor, 1)) / 2
    edit(editor, action="move", terminal=4, x=x, y=y)
    assert editor.network.points[4] == pytest.approx([0.5, 0], abs=1e-3)
    for j in (3, 2):
        edit(editor, action="remove", terminal=j)
    assert editor.network.names == ("0", "1", "2")
    assert (Shown(editor)["spanning tree"], Shown(editor)["saving"]) == ("1.0000", "0.00%")
    editor.reset.click()
    assert editor.network == SQUARE and Shown(editor)["terminals"] == "4"


def test_editor_keeps_names_and_source_through_a_removal():
    editor = widgets.tree_editor(bl.Network(SQUARE.points, [1, 2, 3, 4], 2, list("abcd")))
    edit(editor, action="remove", terminal=0)
    assert editor.network == bl.Network(SQUARE.points[1:], [2, 3, 4], 1, list("bcd"))


def test_editor_has_limits_and_answers_every_edit():
    editor, answers = widgets.tree_editor(bl.Network([(0, 0), (1, 1)])), []
    editor.view.send = answers.append
    edit(editor, action="remove", terminal=0)
    assert "needs 2 terminals" in editor.message.value and len(editor.network) == 2
    edit(editor, action="move", terminal=0, x=-1e6, y=1e6)
    assert pixel(editor, 0).min() > 0
    assert len(answers) == 2
    full = widgets.tree_editor(bl.random_network(25, seed=1))
    edit(full, action="add", x=9, y=9)
    assert "at most 25" in full.message.value and len(full.network) == 25
    with pytest.raises(bl.InputError, match="at most 25"):
        widgets.tree_editor(bl.random_network(26, seed=1))


def test_picker_judges_what_is_ticked():
    pool, widget = bl.candidates(SMALL), widgets.fst_picker(SMALL)

    def tick(fsts):
        return move(widget, **{f"fst{i}": fst in fsts for i, fst in enumerate(pool)})

    shown = tick([])
    assert (shown["Σ"], shown["cut off"], shown.covered) == ("0 of 5", "5", (0,))
    shown = tick(bl.steiner_tree(SMALL).fsts)
    assert "shortest there is" in shown.verdict and shown["your"] == shown["shortest"]
    excess = bl.spanning_tree(SMALL).length / bl.steiner_tree(SMALL).length - 1
    assert f"{100 * excess:.3g}% longer" in tick(bl.spanning_tree(SMALL).fsts).verdict
    shown = tick([f for f in pool if set(f.terminals) in ({0, 2}, {2, 5}, {0, 2, 5}, {3, 4})])
    assert shown.verdict.startswith("The count is right, and yet this is no tree.")
    assert shown.verdict.endswith("to terminals 1, 3, 4.")
    assert shown.segments("island") == 1 and shown.segments("cycle") == 5
    assert tick(pool)["cut off"] == "0"


def test_budget_explorer_with_and_without_cuts():
    widget = widgets.budget_explorer(NETWORK, TIGHT)
    assert Shown(widget).covered == bl.solve(NETWORK, TIGHT).covered
    assert [Shown(widget)["reach"] for _ in ends(widget.controls["budget"])] == [
        "1 of 12",
        "12 of 12",
    ]
    shown, uncut = move(widget, cuts=False, budget=1), rounds_of(NETWORK, TIGHT)[0]
    assert shown.number("claimed") == len({0}.union(*(fst.terminals for fst in uncut.fsts)))
    assert shown.number("claimed") > shown.number("reach") == len(shown.covered)
    assert shown.segments("island") and "No path" in shown.verdict
    assert move(widget, budget=0)["claimed"] == "1 of 12"


def test_cut_player_goes_from_islands_to_the_optimum():
    rounds = rounds_of(NETWORK, TIGHT)
    widget = widgets.cut_player(NETWORK, rounds)
    first, last = (Shown(widget) for _ in ends(widget.controls["step"]))
    assert first.segments("cycle") and first["cycles cut"] == "0"
    assert not last.segments("cycle") and last.verdict.startswith("One tree")
    assert last.number("objective") == pytest.approx(bl.solve(NETWORK, TIGHT).objective, abs=1e-3)


def test_reward_explorer_follows_alpha_and_remembers_batteries():
    widget = widgets.reward_explorer(NETWORK, TIGHT)
    for alpha in ends(widget.controls["alpha"]):
        plan = bl.solve(NETWORK, bl.Settings(budget=1, alpha=alpha))
        assert Shown(widget).covered == plan.covered
        assert Shown(widget).number("objective") == pytest.approx(plan.objective, abs=1e-3)
    assert move(widget, terminal=3).number("objective") == pytest.approx(plan.objective, abs=1e-3)
    assert "is worth 20 and" in move(widget, battery=0).verdict
    move(widget, terminal=5)
    assert widget.controls["battery"].value == round(NETWORK.battery[5])
    shown, levels = move(widget, battery=100), NETWORK.battery.copy()
    levels[[3, 5]] = 0, 100
    plan = bl.solve(NETWORK.with_battery(levels), bl.Settings(budget=1, alpha=20))
    assert shown.number("objective") == pytest.approx(plan.objective, abs=1e-3)


@pytest.mark.parametrize(
    "overlap, row, error",
    [
        ("none", ["1", "3", "3", "24.00", "8.00"], 16),
        ("pairwise", ["1", "3", "0", "0.00", "8.00"], -8),
        ("exact", ["1", "3", "1", "8.00", "8.00"], 0),
    ],
)
def test_ledger_at_a_hub_of_three(overlap, row, error):
    widget = widgets.overlap_ledger(STAR, pool="mst")
    move(widget, overlap=overlap)
    shown = Shown(widget, 1)
    assert shown.rows[1] == row and shown.number("error") == error
    assert len(shown.find("marked")) == bool(error)
    covered = [Shown(widget, 0)["covered"] for _ in ends(widget.controls["budget"])]
    assert covered == ["1 of 4", "4 of 4"]


def test_the_lessons_ledger_shows_the_overshoot_that_the_solver_avoids():
    junction = bl.example("junction")
    widget = widgets.overlap_ledger(junction, TIGHT, pool="mst")
    verdict = move(widget, overlap="pairwise").verdict
    chosen, true = Shown(widget, 0), Shown(widget, 1)
    assert chosen.covered == bl.solve(junction, replace(TIGHT, overlap="pairwise"), "mst").covered
    assert true.covered == bl.solve(junction, TIGHT, "mst").covered != chosen.covered
    assert chosen.rows[1][1:3] == ["2", "1"] and true.rows[1][1:4] == ["3", "0", "0.00"]
    assert true.number("earned") < chosen.number("earned") < true.number("deserved")
    assert "overshoots" in verdict and "terminal 1 " in verdict and "passed over" in verdict
    assert "overshoots" not in move(widget, overlap="exact").verdict


@pytest.mark.parametrize("name", ["gamma", "alpha", "budget"])
def test_run_explorer_runs_all_thirty_steps_again(name):
    widget = widgets.run_explorer(NETWORK, TIGHT)
    move(widget, step=30)
    for value in ends(widget.controls[name]):
        run, shown = bl.simulate(NETWORK, bl.Settings(**{"budget": 1, name: value})), Shown(widget)
        assert shown.number("edge changes") == run.summary()["edge_changes"]
        assert shown["lowest battery"] == f"{run.summary()['final_min_battery']:.1f}%"
        assert shown.covered == run.plans[29].covered


def test_comparison_player_shows_each_method():
    comparison = bl.compare(NETWORK, bl.grid(budget=[0, 0.5, 1, 3]), steps=6)
    widget = widgets.comparison_player(comparison)
    for step in ends(widget.controls["step"]):
        for k, (name, run) in enumerate(comparison.items()):
            shown = Shown(widget, k)
            assert shown.find("badto-title")[0].text == name
            assert shown.covered == run.plans[step - 1].covered
            assert shown.number("changes") == run.table().edge_changes[:step].sum()


@pytest.mark.parametrize(
    "scale, unit", [("diagonal", math.hypot(1, 0.75**0.5)), ("longest_fst", None)]
)
def test_comparison_player_measures_routes(scale, unit):
    # Sides of 1, all but equal, so that the MST is 0-1-2 and the Steiner tree has one junction.
    triangle = bl.Network([(0, 0), (0.5, 0.75**0.5), (1 + 1e-7, 0)], [100, 20, 10])
    roomy = bl.Settings(budget=3, scale=scale)
    runs = {pool: bl.simulate(triangle, roomy, 2, pool) for pool in ("mst", "steiner")}
    runs["poor"] = bl.simulate(triangle, bl.Settings(budget=0), 2)
    runs["elsewhere"] = bl.simulate(SQUARE, steps=2)
    widget = widgets.comparison_player(runs)
    mst, steiner, poor, elsewhere = (Shown(widget, k) for k in range(4))
    assert widget.controls["terminal"].value == 2
    assert mst["route to 2"] == f"{2 / (unit or 1):.3f}" and mst.segments("route") == 2
    assert steiner["route to 2"] == f"{2 / 3**0.5 / (unit or 3**0.5):.3f}"
    assert poor["route to 2"] == "not joined" and not elsewhere.find("route")
    assert f"terminal 2 is {2 / (unit or 1):.3f} long" in Shown(widget).verdict
    assert f"terminal 1 is {1 / (unit or 1):.3f} long" in move(widget, terminal=1).verdict


@pytest.mark.parametrize("network", [NETWORK, LAYOUTS["awkward names"], bl.example("campus")])
def test_a_map_is_trimmed_to_its_terminals(network):
    scene = selection(network, None)
    picture = ElementTree.fromstring(Map(network, (), 2000).draw(scene))
    left, _, width, _ = map(float, picture.get("viewBox").split())
    across = [float(part.get("cx") or part.get("x")) for part in picture if part.tag != "path"]
    assert left < min(across) and max(across) < left + width and width < 900


def test_policy_explorer_scores_both_policies():
    def flat(battery):
        return np.ones(len(battery))

    widget = widgets.policy_explorer({"<flat>": flat})
    first = widget.view.value
    for seed in ends(widget.controls["seed"]):
        methods = {"a": bl.Method(), "b": bl.Method("steiner+gabriel", bl.Settings(priority=flat))}
        for k, row in enumerate(bl.study(methods, [seed]).itertuples()):
            assert Shown(widget, k)["lowest"] == f"{row.final_min_battery:.1f}%"
            assert Shown(widget, k).number("edge changes") == row.edge_changes
        later = [
            plan.network.battery for plan in bl.simulate(bl.random_network(20, seed)).plans[1:]
        ]
        assert Shown(widget).verdict.endswith(f"at {np.min(later):.0f}%.")
    assert "level with" in move(widget, pool="steiner", priority="linear").verdict
    widget.reset.click()
    assert widget.view.value == first


def test_an_error_in_a_callback_is_a_sentence_that_clears():
    def broken(battery):
        raise ZeroDivisionError("<oops>")

    widget = widgets.policy_explorer({"fine": np.sqrt, "broken": broken, "negative": np.negative})
    picture = widget.view.value
    widget.controls["priority"].value = "broken"
    assert "(ZeroDivisionError: &lt;oops&gt;)." in widget.message.value
    widget.controls["priority"].value = "negative"
    assert "weights of at least 0" in widget.message.value
    assert widget.view.value == picture and "badto-stale" in widget.view._dom_classes
    widget.reset.click()
    assert widget.message.value == "" and "badto-stale" not in widget.view._dom_classes


def test_multiplier_bound_is_lagranges():
    widget, optimum = (
        widgets.multiplier_explorer(NETWORK, TIGHT),
        bl.solve(NETWORK, TIGHT).objective,
    )
    model = F.Model(NETWORK, TIGHT)
    rows, verdicts = F.counting(model) + F.coverage(model) + F.source(model), []
    for lam in ends(widget.controls["lam"]):
        priced = F.length(model) + F.exact_reward(model) + lam * (F.length(model) - 1)
        bound, shown = F.cut_rounds(model, priced, rows)[-1].objective, Shown(widget)
        assert shown.number("lower bound") == pytest.approx(bound, abs=1e-3)
        assert shown.number("true optimum") == pytest.approx(optimum, abs=1e-3)
        verdicts.append(shown.verdict)
    assert "over the budget" in verdicts[0] and "fits" in verdicts[1]


@pytest.mark.parametrize(
    "name",
    ["run_explorer", "budget_explorer", "reward_explorer", "overlap_ledger", "multiplier_explorer"],
)
@pytest.mark.filterwarnings("error:A budget of")
def test_a_budget_in_metres_is_shown_as_the_same_budget_normalised(name):
    village = bl.example("village")
    metres = bl.Settings(budget=2 * village.diagonal, units="network")
    make = getattr(widgets, name)
    assert make(village, metres).view.value == make(village, bl.Settings(budget=2)).view.value


def test_the_player_shows_the_budget_that_each_step_had():
    world, policy = bl.World(budget=[2, 1.25]), bl.policies.serve_weakest
    widget = widgets.player(bl.simulate(SMALL, steps=2, world=world, policy=policy))
    move(widget, step=2)
    assert Shown(widget).number("length (budget 1.25)") <= 1.25
    assert "proven" not in Shown(widget).verdict
    run = bl.simulate(SMALL, steps=2, swarm=bl.Swarm(robots=30, span=SMALL.diagonal / 10))
    assert Shown(widgets.player(run)).number("robots (of 30)") == run.table().robots[0]


def test_a_plan_that_is_not_proven_says_so():
    run = bl.simulate(SMALL, steps=2)
    widget = widgets.player(replace(run, plans=(run.plans[0], replace(run.plans[1], gap=0.25))))
    assert "proven" not in Shown(widget).verdict
    assert "not proven optimal (gap 25.0%)" in move(widget, step=2).verdict
    scheduled = replace(run.plans[0], gap=math.inf, engine="schedule")
    assert "proven" not in Shown(widgets.player(replace(run, plans=(scheduled,)))).verdict
