"""The tree editor's numbers, checked by hand. tests/test_browser.py has its mouse and keys."""

import re

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import badto_lite as bl
from badto_lite import widgets

LAYOUTS = [
    bl.example("village"),
    bl.Network([(597000, 6643000), (597300, 6643400), (597900, 6643100)]),
    bl.Network([(-0.002, 0), (0.001, 0.001), (0, -0.003)]),
]


def edit(editor, **content):
    editor.view._handle_custom_msg(content, [])


def dots(editor):
    found = re.findall(r'cx="([\d.]+)" cy="([\d.]+)"[^>]*data-terminal', editor.view.value)
    return np.array(found[: len(editor.network)], dtype=float)


@pytest.mark.parametrize("network", LAYOUTS)
def test_the_coordinates_on_show_give_both_lengths(network):
    editor = widgets.tree_editor(network)
    edit(editor, action="add", x=101.37, y=57.91)
    edit(editor, action="move", terminal=0, x=333.3, y=290.7)
    places = np.array(re.findall(r"\(([-\d.e]+),\s([-\d.e]+)\)", editor.view.value), dtype=float)
    n, shown = len(editor.network), re.findall(r"<b>([\d.]+)</b>", editor.view.value)
    assert places[:n] == pytest.approx(editor.network.points, rel=1e-14)
    for points, length in zip((places[:n], places), shown, strict=False):
        by_hand = minimum_spanning_tree(squareform(pdist(points))).sum()
        assert by_hand == pytest.approx(float(length), rel=1e-4)


@pytest.mark.parametrize("network", LAYOUTS)
def test_the_grids_numbers_stand_where_those_coordinates_lie(network):
    editor = widgets.tree_editor(network)
    grid = re.search(r'<g class="grid">.*?</g>', editor.view.value)[0]
    for axis, anchor in enumerate(["middle", "start"]):
        marks = re.findall(rf'x="([\d.]+)" y="([\d.]+)"[^>]*"{anchor}"[^>]*>([^<]+)', grid)
        marks = np.array(marks, dtype=float)
        assert len(marks) >= 2
        line = np.polyfit(marks[:, 2], marks[:, axis], 1)
        at = np.polyval(line, network.points[:, axis])
        assert at == pytest.approx(dots(editor)[:, axis], abs=0.1)


def test_no_edit_puts_two_terminals_on_one_spot():
    editor = widgets.tree_editor(bl.example("square"))
    for _ in range(8):
        edit(editor, action="add", x=0, y=0)
    assert len(editor.network) == 12 and pdist(dots(editor)).min() > 12
    x, y = dots(editor)[1]
    edit(editor, action="move", terminal=0, x=x, y=y)
    assert 2.9 < np.linalg.norm(dots(editor)[0] - (x, y)) < 6
