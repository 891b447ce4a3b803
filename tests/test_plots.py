import math
import subprocess
import sys
from itertools import combinations

import matplotlib
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy.optimize import minimize

import badto_lite as bl
from badto_lite import plots
from badto_lite.plots import canvas, style
from badto_lite.plots.scene import on_cycles

AWKWARD = ["$5 lab$", r"$\nonsense{$", "<b>x</b>", "_hidden"]
HOUSE = bl.Network([(0, 0), (1, 0), (3, 0), (4, 0), (3.5, 1), (0, 1)], [100, 0, 20, 50, 99.8, 0.2])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def run():
    return bl.simulate(bl.random_network(12, seed=1), bl.Settings(budget=1, gamma=0), steps=10)


def links(*pairs):
    return [bl.FST.between(HOUSE, j, k) for j, k in pairs]


def terminals_at(points, network=HOUSE):
    return [network.points.tolist().index(list(point)) for point in points]


def drawn_links(ax, kind):
    paths = [line.get_xydata().reshape(-1, 3, 2) for line in ax.lines if line.get_gid() == kind]
    return {tuple(sorted(terminals_at(ends[:2]))) for path in paths for ends in path}


def drawn_points(ax, kind):
    return [p for c in ax.collections if c.get_gid() == kind for p in c.get_offsets().tolist()]


def texts(ax):
    return [text.get_text() for text in ax.texts if text.get_text()]


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def overlapping(ax):
    ax.figure.canvas.draw()
    boxes = [(t.get_text(), t.get_window_extent().padded(-1)) for t in ax.texts if t.get_text()]
    return [(a, b) for (a, p), (b, q) in combinations(boxes, 2) if p.overlaps(q)]


def test_islands_and_cycles_are_marked():
    ax = plots.network(HOUSE, links((0, 1), (2, 3), (3, 4), (2, 4)))
    assert drawn_links(ax, "link") == {(0, 1)}
    assert drawn_links(ax, "island") == drawn_links(ax, "cycle") == {(2, 3), (3, 4), (2, 4)}
    assert terminals_at(drawn_points(ax, "covered")) == [1]
    assert terminals_at(drawn_points(ax, "left out")) == [2, 3, 4, 5]
    assert terminals_at(drawn_points(ax, "source")) == [0]
    assert {"on a cycle", "island: no path to the source", "not covered"} < set(key(ax))


def test_a_spur_of_an_fst_is_not_on_its_cycle():
    triangle = bl.example("triangle")
    (star,), side = bl.steiner_tree(triangle).fsts, bl.FST.between(triangle, 0, 1)
    spur = next(s for s in star.segments if tuple(triangle.points[2]) in s)
    assert on_cycles([star, side]) == {*star.segments, *side.segments} - {spur}


def test_a_link_between_two_cycles_is_on_neither():
    ax = plots.network(HOUSE, links((0, 1), (1, 5), (0, 5), (1, 2), (2, 3), (3, 4), (2, 4)))
    assert drawn_links(ax, "link") - drawn_links(ax, "cycle") == {(1, 2)}
    assert not drawn_links(ax, "island")


def test_changes_differ_by_more_than_colour():
    ax = plots.network(HOUSE, links((0, 1), (1, 2)), previous=links((0, 1), (0, 5)))
    found = [drawn_links(ax, kind) for kind in ("link", "added", "removed")]
    assert found == [{(0, 1)}, {(1, 2)}, {(0, 5)}]
    assert len({(line.get_linestyle(), line.get_linewidth()) for line in ax.lines}) == 3


def test_an_empty_choice_covers_nobody_but_a_bare_network_is_not_judged():
    assert len(drawn_points(plots.network(HOUSE, []), "left out")) == 5
    assert not drawn_points(plots.network(HOUSE), "left out")


def test_levels_are_printed_and_never_rounded_to_empty_or_full():
    levels = {text for text in texts(plots.network(HOUSE)) if "%" in text}
    assert levels == {"0%", "1%", "20%", "50%", "99%"}
    assert sorted(texts(plots.network(HOUSE, battery=False))) == list("012345")


@pytest.mark.parametrize("seed", range(4))
def test_twenty_terminals_all_have_labels_that_stay_apart(seed):
    network = bl.random_network(20, seed)
    ax = plots.network(network, bl.spanning_tree(network).fsts)
    assert set(network.names) <= set(texts(ax))
    assert overlapping(ax) == []


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0)],
        [(7e6, 7e6)] * 4,
        [(0, k) for k in range(5)],
        [(k, 0) for k in range(5)],
        HOUSE.points * 1e-9,
        HOUSE.points * 1e100,
        HOUSE.points + 5e6,
    ],
)
@pytest.mark.filterwarnings("error")
def test_any_layout_is_in_view_undistorted_and_labelled(points):
    network = bl.Network(points)
    ax = plots.network(network, bl.spanning_tree(network).fsts)
    assert overlapping(ax) == []
    assert set(network.names) <= set(texts(ax))
    at = ax.transAxes.inverted().transform(ax.transData.transform(network.points))
    assert ((at > 0.02) & (at < 0.98)).all()
    assert network.diagonal == 0 or np.ptp(at, axis=0).max() > 0.5
    assert ax.get_aspect() == 1


def test_a_crowd_keeps_the_labels_that_matter_most():
    network = bl.random_network(500, seed=1)
    ax = plots.network(network)
    assert {"0", str(network.battery.argmin())} <= set(texts(ax))
    assert len(drawn_points(ax, "covered")) == 499
    assert overlapping(ax) == []


def test_names_and_titles_stay_text():
    network = bl.Network(HOUSE.points[:4], names=AWKWARD)
    run = bl.simulate(network, steps=2)
    table = pd.DataFrame({"method": AWKWARD, AWKWARD[1]: range(4), "y": [1, 4, 9, 16]})
    pictures = [
        plots.network(network, title=AWKWARD[1]),
        plots.panels(network, dict.fromkeys(AWKWARD, ())),
        plots.timeline(run),
        plots.minimum(dict.fromkeys(AWKWARD, run)),
        plots.spread(table, AWKWARD[1]),
        plots.frontier(table, AWKWARD[1], "y", "method"),
    ]
    for picture in pictures:
        picture.figure.canvas.draw()
        written = picture.figure.findobj(matplotlib.text.Text)
        assert set(AWKWARD) <= {text.get_text() for text in written}
        assert not any(text.get_parse_math() for text in written if "$" in text.get_text())


def test_panels_and_gallery():
    pool = bl.candidates(HOUSE)
    figure = plots.gallery(HOUSE, pool)
    assert len(figure.axes) == len(pool)
    for i, (ax, fst) in enumerate(zip(figure.axes, pool, strict=True)):
        assert ax.get_title().startswith(f"FST {i}:")
        assert f"length {fst.length:.4g}" in texts(ax)
        assert terminals_at(drawn_points(ax, "covered")) == sorted(fst.terminals)
        assert len(drawn_points(ax, "junction")) == len(fst.terminals) - 2
    left, right = plots.panels(HOUSE, {"one": links((0, 1)), "two": links((0, 5))}).axes
    assert (left.get_title(), drawn_links(left, "link")) == ("one", {(0, 1)})
    assert (right.get_title(), drawn_links(right, "link")) == ("two", {(0, 5)})


def test_steps_count_from_one_and_show_the_change_from_the_step_before(run):
    titles = [ax.get_title() for ax in plots.steps(run).axes]
    assert (len(titles), titles[0], titles[-1]) == (8, "Step 1", "Step 10")
    step = int(run.table().segment_changes.argmax()) + 1
    (ax,) = plots.steps(run, [step]).axes
    changed = [line for line in ax.lines if line.get_gid() in ("added", "removed")]
    count = sum(len(line.get_xdata()) // 3 for line in changed)
    assert count == run.table().segment_changes.max() > 0


def test_battery_charts_show_the_table(run):
    for ax in (plots.batteries(run), plots.overview(run).axes[1]):
        lines = {line.get_gid(): line for line in ax.lines}
        assert list(lines["lowest"].get_xdata()) == list(run.table().step)
        assert list(lines["lowest"].get_ydata()) == list(run.table().min_battery)
        assert list(lines["mean"].get_ydata()) == list(run.table().mean_battery)
    ax = plots.minimum({"ours": run})
    assert list(ax.lines[0].get_ydata()) == list(run.table().min_battery)
    assert key(ax) == ["ours"]


def test_timeline_has_a_bar_exactly_where_a_terminal_is_covered(run):
    ax = plots.timeline(run)
    bars = [path for c in ax.collections if c.get_gid() == "covered" for path in c.get_paths()]
    for step, plan in enumerate(run.plans, 1):
        shown = [j for j in range(12) if any(bar.contains_point((step, j)) for bar in bars)]
        assert tuple(shown) == plan.covered


def test_spread_shows_every_layout_apart_and_the_median():
    table = pd.DataFrame({"method": list("bbbbbaa"), "final_min_battery": [0, 0, 0, 9, 30, 4, 8]})
    ax = plots.spread(table)
    dots = drawn_points(ax, "layouts")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "a"]
    assert [x for x, _ in dots] == list(table.final_min_battery)
    assert [round(y) for _, y in dots] == [0] * 5 + [1] * 2
    assert len(set(map(tuple, dots))) == 7
    assert [line.get_xdata()[0] for line in ax.lines] == [0, 6]


def test_frontier_points_that_coincide_share_a_label():
    table = pd.DataFrame({"x": [1, 2, 2, 2.02], "y": [1, 3, 3, 3], "gamma": [0, 0.5, 1, 2]})
    ax = plots.frontier(table, "x", "y", "gamma", xlabel="Changes")
    assert texts(ax) == ["0", "0.5, 1", "2"]
    assert overlapping(ax) == []
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Changes", "Y")


@pytest.mark.parametrize("c", [(0.4, 0.9), (0.7, -2), (0.5, 0.1), (-1, 0.2), (3, 0), (0, 0)])
def test_melzak_draws_the_shortest_tree(c):
    corners = [(0, 0), (1, 0), c]
    ax = plots.melzak(*corners)

    def length(point):
        return sum(math.dist(point, corner) for corner in corners)

    best = minimize(length, (0.3, 0.3), method="Nelder-Mead", tol=1e-10).fun
    _, _, tree, simpson = (line.get_xydata() for line in ax.lines)
    assert length(tree[1]) == pytest.approx(best, abs=1e-6)
    assert simpson[0][1] * c[1] <= 0
    assert ("s" in texts(ax)) == (abs(c[1]) > 0.5)
    if "s" in texts(ax):
        assert math.dist(*simpson) == pytest.approx(best)


@pytest.mark.parametrize(
    "draw, message",
    [
        (lambda run: plots.network([(0, 0)]), "must be a Network"),
        (lambda run: plots.network(HOUSE, run.plans[0].fsts), "another network"),
        (lambda run: plots.network(HOUSE, ax="left"), "ax must be"),
        (lambda run: plots.plan(run), "must be a Plan"),
        (lambda run: plots.steps(run, [0]), "from 1 to 10"),
        (lambda run: plots.panels(HOUSE, {}), "0 panels"),
        (lambda run: plots.minimum([run]), "not a dict of runs"),
        (lambda run: plots.spread(run.table()), "no column 'final_min_battery'"),
        (lambda run: plots.frontier(pd.DataFrame({"x": ["a"]}), "x", "x"), "holds a"),
        (lambda run: plots.melzak((0, 0), (0, 0), (1, 1)), "same point"),
    ],
)
def test_bad_input_is_named(run, draw, message):
    with pytest.raises(bl.InputError, match=message):
        draw(run)


def test_figures_are_opaque_small_and_leave_the_settings_alone(run):
    with matplotlib.rc_context({"figure.facecolor": "none", "axes.facecolor": "black"}):
        before = dict(matplotlib.rcParams)
        for picture in (plots.plan(run.plans[1], run.plans[0]), plots.steps(run)):
            assert picture.figure.get_facecolor() == (1, 1, 1, 1)
            assert all(ax.get_facecolor() == (1, 1, 1, 1) for ax in picture.figure.axes)
            assert len(canvas.png(picture.figure)) < 150_000
        assert dict(matplotlib.rcParams) == before


def test_given_axes_are_used(run):
    figure, (left, right) = pyplot.subplots(1, 2)
    assert plots.plan(run.plans[0], ax=left) is left
    assert plots.timeline(run, ax=right) is right
    assert pyplot.get_fignums() == [figure.number]


def test_the_battery_scale_needs_no_red_green_vision():
    def blueness(level):
        red, green, blue = bytes.fromhex(style.battery_colour(level)[1:])
        return blue - (red + green) / 2

    assert max(map(blueness, (0, 25, 50))) < -50 and min(map(blueness, (75, 100))) > 50


def test_results_show_themselves_and_leave_no_figure_open(run):
    for result in (HOUSE, bl.steiner_tree(HOUSE), run.plans[0]):
        assert result._repr_png_().startswith(b"\x89PNG")
    assert pyplot.get_fignums() == []
    assert run._repr_html_().count("<tr") == 11
    html = bl.Comparison({"<b>x</b>": run})._repr_html_()
    assert "&lt;b&gt;x" in html and "final_min_battery" in html


def test_matplotlib_is_imported_only_to_draw():
    code = "import sys, badto_lite.widgets; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_notebook_shows_each_picture_exactly_once(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    setup = (
        "import badto_lite as bl; net = bl.random_network(4, 1); run = bl.simulate(net, steps=2)"
    )
    endings = ["net", "run.plans[0]", "bl.steiner_tree(net)", "bl.plots.network(net)"]
    endings += ["bl.plots.steps(run)", "bl.plots.steps(run);", "bl.plots.batteries(run);"]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, [setup, *endings])])
    for cell in nbclient.execute(notebook).cells[1:]:
        assert ["image/png" in output.get("data", ()) for output in cell.outputs] == [True]
