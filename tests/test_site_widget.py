"""The site explorer: files go in, runs start and stop, and results come out."""

import io
import json
import sys
import threading
import time
import types
import warnings
import zipfile
from base64 import b64decode
from itertools import count
from xml.etree import ElementTree

import nbformat
import numpy as np
import pandas as pd
import pytest
from lab import NARROW, jupyter_lab, require_browser
from loading import CASES, assert_the_four, table
from test_widgets import Shown, ends, move

import badto_lite as bl
from badto_lite import widgets
from badto_lite.runtime.progress import progress_bar
from badto_lite.widgets import site
from badto_lite.widgets.job import Job

SMALL = bl.random_network(6, seed=3)
SITE = "name,x,y,battery\nHall,0,0,30\n<b>Lab</b>,100,0,10\nGym,50,80,70\n"
PLACES = {"Hall": (4.370, 52.001), "Lab": (4.372, 52.001), "Gym": (4.371, 52.003)}


def upload(widget, content, name="site.csv"):
    data = content.encode() if isinstance(content, str) else content
    widget.upload._handle_custom_msg({"name": name}, [memoryview(data)])


def downloads(widget):
    links = ElementTree.fromstring(widget.downloads.value).iter("a")
    return {a.get("download"): io.BytesIO(b64decode(a.get("href").split(",")[1])) for a in links}


def press(button):
    """As the browser does it."""
    button._handle_custom_msg({"event": "click"}, [])


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def map_file(kind, places=PLACES):
    if kind == "geojson":
        features = [
            {
                "type": "Feature",
                "properties": {"name": name},
                "geometry": {"type": "Point", "coordinates": at},
            }
            for name, at in places.items()
        ]
        return json.dumps({"type": "FeatureCollection", "features": features}).encode()
    if kind == "gpx":
        point = '<wpt lon="{1}" lat="{2}"><name>{0}</name></wpt>'
        body = "".join(point.format(name, *at) for name, at in places.items())
        return f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'.encode()
    mark = "<Placemark><name>{}</name><Point><coordinates>{},{}</coordinates></Point></Placemark>"
    body = "".join(mark.format(name, *at) for name, at in places.items())
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
    if kind == "kml":
        return kml.encode()
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", kml)
    return packed.getvalue()


@pytest.fixture
def no_figure(monkeypatch):
    """Drawing the figure for download takes longer than these runs."""
    monkeypatch.setattr(site, "_downloads", lambda run: "links")


def test_a_site_is_uploaded_run_and_downloaded():
    widget = widgets.site_explorer()
    assert widget.network == bl.example() and widget.run is None
    upload(widget, SITE)
    move(widget, source=2, pool="mst", steps=4, budget=0.8, priority="weakest_first")
    assert widget.network.names == ("Hall", "<b>Lab</b>", "Gym")
    assert list(widget.network.battery) == [30, 10, 100]
    widget.start.click()
    settings = bl.Settings(budget=0.8, priority="weakest_first")
    assert widget.run == bl.simulate(widget.network, settings, 4, "mst")
    for step in ends(widget.controls["step"]):
        assert Shown(widget).covered == widget.run.plans[step - 1].covered
    files = downloads(widget)
    assert bl.load(files["badto-network.csv"]) == widget.network
    pd.testing.assert_frame_equal(pd.read_csv(files["badto-table.csv"]), widget.run.table())
    assert pd.read_csv(files["badto-batteries.csv"]).shape == (4, 4)
    assert files["badto-figure.png"].read(4) == b"\x89PNG"
    enough = move(widget, budget=0).number("budget to join all")
    assert widget.run is None and widget.downloads.value == ""
    move(widget, budget=enough)
    widget.start.click()
    assert Shown(widget)["covered"] == "3 of 3"
    widget.reset.click()
    assert widget.network == bl.example() and widget.run is None
    assert [widget.controls[name].value for name in ("pool", "priority")] == ["auto", "linear"]


@pytest.mark.parametrize("kind", ["kml", "kmz", "geojson", "gpx"])
def test_a_map_is_uploaded(kind):
    widget = widgets.site_explorer(SMALL)
    upload(widget, map_file(kind), f"campus.{kind}")
    assert Shown(widget)["terminals"] == "3" and widget.network.names == tuple(PLACES)
    hall, lab, _ = widget.network.points
    assert np.hypot(*(hall - lab)) == pytest.approx(137, abs=1)  # 0.002 degrees east, at 52 north


def test_notices_stay_and_columns_overrule_a_guess():
    widget = widgets.site_explorer(SMALL)
    upload(widget, "1 5 5\n2 9 7\n3 4 1\n", "bare.txt")
    move(widget, budget=1)
    assert "badto-notice" in widget.message.value and "bare.txt" in widget.message.value
    assert widget.network.points[0].tolist() == [5, 5]
    widget.reading["columns"].value = "x,y,battery"
    assert widget.network.points[0].tolist() == [1, 5]


def test_a_refused_file_is_explained_and_cannot_be_run_as_if_it_had_loaded():
    widget = widgets.site_explorer(SMALL)
    upload(widget, SITE.replace("70", "120"), "<i>.csv")
    widget.controls["budget"].value = 1
    assert "120" in widget.message.value and "&lt;i&gt;.csv" in widget.message.value
    assert widget.network == SMALL and widget.start.disabled
    upload(widget, "2\n2\n0 0\n1 1\n3\n0 0\n1 0\n0 1\n", "estein.txt")
    assert "2 problems" in widget.message.value
    widget.reading["problem"].value = "2"
    assert Shown(widget)["terminals"] == "3" and not widget.start.disabled


def parts(widget):
    return [widget, *(part for child in getattr(widget, "children", ()) for part in parts(child))]


def text(widget):
    return " ".join(
        part.value for part in parts(widget) if isinstance(getattr(part, "value", 0), str)
    )


def pick(widget, **values):
    for name, value in values.items():
        assert widget.pickers[name] in parts(widget)
        widget.pickers[name].value = value


def test_the_account_stands_beside_the_preview_and_a_picker_corrects_it():
    widget = widgets.site_explorer(SMALL)
    assert widget.pickers["name"] not in parts(widget)
    upload(
        widget,
        table('Survey\nX,Y,<i>Ort,"Akku, %",type', "{lat},{lon},{name},4{j},mast").replace(
            "42,mast", "42,source"
        ),
    )
    assert "line 1: a title" in text(widget) and "<i>" not in widget._file.children[0].value
    assert [widget.pickers[name].value for name in ("first", "second", "battery")] == ["X", "Y", ""]
    pick(widget, axes="latitude, longitude", battery="Akku, %")
    assert_the_four(widget.network)
    assert widget.network.battery.tolist() == [40, 41, 100, 43] and "look like" not in text(widget)
    pick(widget, name="", source="", battery="", charge="Akku, %")
    assert widget.network.names[0] == "0" and widget.network.source == 0
    assert widget.network.charge.tolist() == [40, 41, 42, 43]
    upload(widget, SITE)  # to which the last file's picks do not apply
    assert widget.network.names[0] == "Hall" and widget.reading["columns"].value == ""


@pytest.mark.parametrize("header", ["Nr,Ort,Länge,Breite,Höhe,Tag", ""])
def test_the_pickers_rescue_a_refused_file(header):
    widget = widgets.site_explorer(SMALL)
    upload(widget, table(header, "7{j},{name},{lon},{lat},300,2"))
    assert widget.start.disabled and widget.network == SMALL
    name, lon, lat = (value for _, value in widget.pickers["name"].options[2:5])
    pick(widget, axes="longitude, latitude", first=lon, second=lat, name=name)
    assert_the_four(widget.network)
    assert not widget.start.disabled
    pick(widget, battery=widget.pickers["name"].options[5][1])
    assert "out of range" in widget.message.value and widget.start.disabled
    pick(widget, battery="")
    assert not widget.start.disabled


def test_picking_a_name_leaves_a_files_system_alone():
    widget = widgets.site_explorer(CASES / "farm" / "crs_on_features.geojson")
    before = widget.network
    pick(widget, name="")
    assert (widget.network.points == before.points).all() and widget.network != before
    widget.reset.click()
    assert widget.network == before and "Pseudo-Mercator" in text(widget)


def test_a_notices_advice_can_be_pasted():
    widget = widgets.site_explorer(CASES / "bare_latlon.txt")
    widget.reading["columns"].value = 'columns="lat,lon"'
    assert_the_four(widget.network, named=False)


def test_on_colab_the_upload_is_colabs_own(monkeypatch):
    large = (SITE + "# padding\n" * 3 + "\n" * 1_100_000).encode()
    chooser = types.SimpleNamespace(upload=[{}, {"site.csv": large}].pop)
    monkeypatch.setitem(sys.modules, "google.colab", types.SimpleNamespace(files=chooser))
    monkeypatch.setitem(sys.modules, "google.colab.files", chooser)
    widget = widgets.site_explorer(SMALL)
    assert all(part._model_module != "anywidget" for part in parts(widget.upload))
    for _ in "chosen", "cancelled":
        widget.upload.button.click()
        assert widget.network.names[0] == "Hall" and widget.upload.button.description == "site.csv"


@pytest.mark.parametrize("policy", ["lookahead", "keep_first", "serve_weakest"])
def test_noise_a_policy_and_a_budget_in_the_sites_own_unit(policy, no_figure):
    network = bl.Network(SMALL.points * 500, SMALL.battery, drain=[1, 2, 3, 4, 5, 6])
    widget = widgets.site_explorer(network)
    shown = move(
        widget, units="the site's own unit", length=500, policy=policy, noise=4, seed=7, steps=4
    )
    assert 0 <= shown.number("budget to join") - bl.spanning_tree(network).length < 1
    assert widget.controls["length"] in parts(widget) and widget.controls["budget"] not in parts(
        widget
    )
    widget.start.click()
    decide = getattr(bl.policies, policy)
    run = bl.simulate(
        network,
        bl.Settings(budget=500, units="network"),
        4,
        world=bl.World(noise=4, seed=7),
        policy=decide(noise=4) if policy == "lookahead" else decide,
    )
    pd.testing.assert_frame_equal(widget.run.batteries(), run.batteries())
    length = sum(fst.length for fst in run.plans[-1].fsts)
    assert Shown(widget).number("length (budget 500)") == pytest.approx(length, rel=1e-4)


def test_a_swarm_goes_to_the_field(tmp_path):
    widget = widgets.site_explorer(SMALL)
    upload(widget, map_file("kml"), "campus.kml")
    needed = int(
        move(widget, units="robots", span=20, pool="mst", steps=2).number("budget to join")
    )
    move(widget, robots=needed, travel_cost=0.1)
    widget.start.click()
    assert widget.run.swarm == bl.Swarm(needed, 20, 0.1)
    assert Shown(widget)["robots in use"] == f"{needed} of {needed}"
    files = downloads(widget)
    (tmp_path / "run.json").write_bytes(files["badto-run.json"].getvalue())
    assert bl.load_run(tmp_path / "run.json") == widget.run
    waypoints = pd.read_csv(files["badto-waypoints.csv"])
    assert len(waypoints) == 2 * needed and waypoints.latitude.between(52.001, 52.003).all()
    for name in "badto-run.geojson", "badto-run.kml":
        with warnings.catch_warnings(action="ignore", category=bl.Notice):
            again = bl.load(files[name])
        assert again.names == tuple(PLACES)
        assert again.points == pytest.approx(widget.network.points, abs=0.01)


def test_the_pool_is_thinned_only_where_the_paper_s_is_too_wide(no_figure):
    for network, kind in (SMALL, "steiner"), (bl.Network(list(np.ndindex(5, 5))), "thinned"):
        widget = widgets.site_explorer(network)
        move(widget, steps=2, budget=1.2)
        widget.start.click()
        assert widget.run == bl.simulate(network, bl.Settings(budget=1.2), 2, kind)
        assert ("thinned" in widget.message.value) == (kind == "thinned")
    move(widget, pool="thinned")
    widget.start.click()
    assert widget.run is not None and widget.message.value == ""


def test_a_run_says_what_it_is_doing_and_how_it_ended(monkeypatch, no_figure):
    def hurried(*arguments, time_limit):
        assert time_limit == 7
        return bl.simulate(*arguments, time_limit=0)

    widget, said = widgets.site_explorer(bl.random_network(20, 1)), []
    monkeypatch.setattr(site, "simulate", hurried)
    widget._status.observe(lambda change: said.append(change.new), "value")
    move(widget, seconds=7)
    widget.start.click()
    assert "Running 30 steps on 20 terminals" in said[0]
    assert any("Steps: 1 of 30" in line for line in said) and said[-1] == ""
    assert "not proven optimal" in widget.message.value

    monkeypatch.setattr(site, "simulate", lambda *a, **k: bl.Settings(budget=-1))
    widget.start.click()
    assert "budget is -1" in widget.message.value and not widget.start.disabled


def test_stop_ends_a_run_that_would_never_end(monkeypatch, no_figure):
    workers = []

    def endless(*arguments, **options):
        workers.append(threading.current_thread())
        for _ in progress_bar("Steps", count()):
            time.sleep(0.001)

    widget = widgets.site_explorer(SMALL)
    assert widget.stop.disabled
    with monkeypatch.context() as patch:
        patch.setattr(site, "simulate", endless)
        press(widget.start)
        wait_until(lambda: workers)
        others = widget.start, widget.reset, widget.upload, *widget.controls.values()
        assert all(control.disabled for control in others) and not widget.stop.disabled
        press(widget.start)  # a double click starts no second run
        press(widget.stop)
        (worker,) = workers
        worker.join(60)
    assert not worker.is_alive() and widget.run is None and "Stopped" in widget.message.value
    assert widget.stop.disabled and not widget.start.disabled and not widget.reset.disabled

    press(widget.start)
    wait_until(lambda: not widget.start.disabled)
    assert widget.run == bl.simulate(SMALL) and widget.message.value == ""


def test_a_job_keeps_its_own_notices_and_leaves_others_alone():
    started, go_on = threading.Event(), threading.Event()

    def work():
        warnings.warn("mine", bl.Notice, stacklevel=1)
        started.set()
        return go_on.wait(60)

    job, shown = Job(work, print), []
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: shown.append(str(message))
        worker = threading.Thread(target=job.run)
        worker.start()
        started.wait(60)
        warnings.warn("another cell's", bl.Notice, stacklevel=1)
        go_on.set()
        worker.join()
    assert shown == ["another cell's"]
    with pytest.warns(bl.Notice, match="mine"):
        assert job.result() is True


@pytest.mark.full
def test_in_a_browser_a_map_runs_and_stop_frees_the_kernel(tmp_path):
    require_browser()
    from playwright.sync_api import expect

    (folder := tmp_path / "notebooks").mkdir()
    cell = nbformat.v4.new_code_cell("from badto_lite import widgets\nwidgets.site_explorer()")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), folder / "site.ipynb")
    grid = {f"Mast {i}{j}": (4 + i / 1000, 52 + j / 1624) for i, j in np.ndindex(7, 7)}
    (tmp_path / "grid.kmz").write_bytes(map_file("kmz", grid))

    with jupyter_lab(folder) as lab:
        expect.set_options(timeout=60_000)
        lab.run("site.ipynb")
        lab.page.set_viewport_size(NARROW)
        widget = lab.widget("Priority rule")
        run, stop = widget.locator(".badto-run"), widget.get_by_title("Stop the run")
        widget.locator("input[type=file]").set_input_files(tmp_path / "grid.kmz")
        expect(widget.locator(".badto-stat b").first).to_have_text("49")

        widget.get_by_label("Pool").select_option("steiner")  # many minutes' work
        run.click()
        expect(widget.get_by_role("status")).to_contain_text("Growing Steiner trees")
        stop.click()
        expect(widget).to_contain_text("Stopped")
        expect(stop).to_be_disabled()

        widget.get_by_label("Pool").select_option("auto")
        widget.get_by_label("Priority rule").select_option("weakest_first")
        run.click()
        expect(widget).to_contain_text('the pool is "thinned"')
        expect(widget.get_by_role("link", name="Table")).to_be_visible()
        assert widget.evaluate("panel => panel.scrollWidth <= panel.clientWidth")
        assert lab.errors() == []
