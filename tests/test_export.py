import csv
import io
import os
import sys
import warnings
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from PIL import Image

import badto_lite as bl
from badto_lite.export import to_bytes

AWKWARD = ["=1+1", "+1", "-2", "@a", "\t=1", "007", " pad ", "#x", "", "", "é", "'=1", "'a'", "'"]
AWKWARD += ["a,b;c\td", 'say "hi"', "two\r\nlines", "x", "1 # 2", "<b>x</b>", "$5 lab$", "NA", "\0"]
SITE = "x,y,battery\n0,0,10\n1,0,20\n0.5,1,30\n"


@pytest.fixture(scope="module")
def run():
    network = bl.random_network(4, seed=1)
    names = ["=1+1", "<b>x</b>", r"$5 \lab$", "step"]
    return bl.simulate(bl.Network(network.points, network.battery, names=names), steps=3)


def cells(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def assert_loads_back(network):
    back = bl.load(io.BytesIO(to_bytes(network, ".csv")))
    assert back == network
    assert back.points.tobytes() == network.points.tobytes()


def test_awkward_names_load_back_without_a_notice():
    base = bl.random_network(len(AWKWARD), seed=0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_loads_back(bl.Network(base.points, base.battery, 5, AWKWARD))
        for name in ("", "a table\nx y\n1 2\n,"):
            assert_loads_back(bl.Network([(1.234, -0.0)], names=[name]))


NAMES = (
    st.text()
    | st.text("'\"=#%,;|\t\r\n 12xy")
    | st.sampled_from([*AWKWARD, "x y", "1;2;3", "x;y;"])
)
COORDINATES = st.floats(-1e150, 1e150) | st.sampled_from([1.234, 12.125, 100.0])


@pytest.mark.filterwarnings("ignore::badto_lite.Notice")
@settings(max_examples=300)
@given(
    st.lists(st.tuples(COORDINATES, COORDINATES, st.floats(0, 100), NAMES), min_size=1, max_size=5),
    st.integers(0, 4),
)
def test_any_network_loads_back_bit_for_bit(rows, source):
    x, y, battery, names = zip(*rows, strict=True)
    assert_loads_back(bl.Network(list(zip(x, y, strict=True)), battery, source % len(rows), names))


def test_no_text_is_a_formula():
    base = bl.random_network(len(AWKWARD), seed=0)
    frame = pd.DataFrame([AWKWARD], columns=AWKWARD, index=pd.Index(["=i"], name="=n"))
    for thing in (bl.Network(base.points, names=AWKWARD), frame):
        flat = [cell for row in cells(to_bytes(thing, "csv")) for cell in row]
        assert "'=1+1" in flat and "<b>x</b>" in flat
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in flat)


def test_only_accents_bring_a_byte_order_mark():
    assert to_bytes(bl.Network([(0, 0)]), ".csv").startswith(b"name,x,y,battery,source\r\n")
    assert to_bytes(bl.Network([(0, 0)], names=["é"]), ".csv").startswith(b"\xef\xbb\xbf")


def test_tables(run, tmp_path):
    bl.save(run, tmp_path / "RUN.CSV")
    header, *rows = cells((tmp_path / "RUN.CSV").read_bytes())
    assert header == list(run.table())
    assert [list(map(float, row)) for row in rows] == run.table().to_numpy().tolist()
    header, *rows = cells(to_bytes(run.batteries(), ".csv"))
    assert header == ["step", "'=1+1", "<b>x</b>", r"$5 \lab$", "step"]
    assert [list(map(float, row)) for row in rows] == [
        [k, *plan.network.battery] for k, plan in enumerate(run.plans, 1)
    ]
    methods = [row[0] for row in cells(to_bytes(bl.compare(run.network, steps=1), ".csv"))]
    assert methods == ["method", "MST", "BA-DTO-1", "BA-DTO-2"]


def test_pictures(run):
    before = pyplot.get_fignums()
    tree, runs = bl.spanning_tree(run.network), bl.compare(run.network, steps=2)
    for thing in (run.network, tree, run.plans[0], run, runs):
        darkest, lightest = (
            Image.open(io.BytesIO(to_bytes(thing, ".png"))).convert("L").getextrema()
        )
        assert darkest < 100 < 200 < lightest
    assert to_bytes(run.plans[0], ".pdf").startswith(b"%PDF")
    svg = to_bytes(run.plans[0], ".svg")
    assert b"<svg" in svg and b"<b>" not in svg
    assert pyplot.get_fignums() == before


def test_the_users_own_figure_stays_open():
    figure, ax = pyplot.subplots()
    assert to_bytes(figure, ".png") == to_bytes(ax, ".png")
    assert pyplot.fignum_exists(figure.number)
    pyplot.close(figure)


def test_animation_has_a_frame_per_step(run):
    assert Image.open(io.BytesIO(to_bytes(run, ".gif"))).n_frames == 3


def test_refusals_write_nothing(run, tmp_path):
    for thing, name, message in [
        (run.plans[0], "plan.csv", ".png or .svg or .pdf"),
        (run.network, "site.gif", "cannot be saved as '.gif'"),
        (run, "run", "end the file's name in .csv"),
        ([1], "list.csv", "A list cannot be saved"),
        (run, "gone/run.csv", "its folder does not exist"),
        (run, "", "not an ordinary file"),
        (bl.Network([(0, 0)], names=["\ud800"]), "site.csv", "not text"),
    ]:
        with pytest.raises(bl.InputError, match=message):
            bl.save(thing, tmp_path / name)
    with pytest.raises(bl.InputError, match="path is a Run"):
        bl.save("run.csv", run)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("call", ["fsync", "replace"])
@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_earlier_file_whole(run, tmp_path, monkeypatch, call, failure):
    def fail(*arguments):
        raise failure

    path = tmp_path / "run.csv"
    path.write_text("earlier")
    monkeypatch.setattr(os, call, fail)
    with pytest.raises(bl.InputError if isinstance(failure, OSError) else KeyboardInterrupt):
        bl.save(run, path)
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("link", [None, Path.symlink_to, Path.hardlink_to])
def test_an_input_is_never_replaced(tmp_path, monkeypatch, link):
    if link is Path.symlink_to and sys.platform == "win32":
        pytest.skip("symbolic links need a privilege on Windows")
    monkeypatch.chdir(tmp_path)
    path = target = tmp_path / "site.csv"
    path.write_text(SITE)
    network = bl.load("site.csv")
    if link:
        link(target := tmp_path / "other.csv", path)
    with pytest.raises(bl.InputError, match="was read as input"):
        bl.save(network, target)
    assert path.read_text() == SITE


def test_ones_own_output_can_be_saved_again_until_it_is_edited(run, tmp_path):
    path = tmp_path / "site.csv"
    for seed in range(2):
        bl.save(bl.random_network(3, seed), path)
        assert bl.load(path) == bl.random_network(3, seed)
    with pytest.raises(bl.InputError, match="was read as input"):
        bl.save(run, path)
    path.write_text(SITE)
    with pytest.raises(bl.InputError, match="was read as input"):
        bl.save(run.network, path)


@pytest.mark.skipif(sys.platform == "win32", reason="links and modes are POSIX's")
def test_links_and_permissions_survive(run, tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(mode=0o600)
    link.symlink_to(real)
    bl.save(run, link)
    assert link.is_symlink() and real.read_text().startswith("step,")
    assert real.stat().st_mode & 0o777 == 0o600
