"""The course in JupyterLab, under a real mouse and keyboard. All tests share one server."""

import os
import subprocess
import sys
from pathlib import Path

import gallery
import nbformat
import pytest
from lab import LAPTOP, NARROW, PATIENCE, jupyter_lab, require_browser
from scipy.spatial.distance import pdist

import badto_lite as bl
from badto_lite import widgets
from badto_lite.exercises import bank

pytestmark = pytest.mark.full
each_widget = pytest.mark.parametrize("name", widgets.__all__)
REFRESH = Path(__file__).resolve().parents[1] / "tools" / "refresh.py"

STORED = [
    "import badto_lite as bl\n"
    "from badto_lite import widgets\n"
    "from badto_lite.exercises import lesson00 as ex, progress\n"
    "from badto_lite.exercises.prediction import Prediction\n"
    "Prediction('Pay $5 or $6?', {'Five': 'Too little.', 'Six': 'Just so.'}, right='Six').ask()",
    "run = bl.simulate(bl.example('campus'), steps=3)\n(moved := widgets.player(run))",
    "moved.controls['step'].value = 3\nwidgets.player(run)",
    "moved",
    "progress()",
]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    require_browser()
    folder = tmp_path_factory.mktemp("notebooks")
    gallery.write_notebook(folder / "gallery.ipynb", gallery.sources())
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("BADTO_PROGRESS", raising=False)
        with jupyter_lab(folder) as lab:
            yield lab


@pytest.fixture
def expect(lab):
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE * 1000)
    return expect


@pytest.fixture
def show(lab):
    """Finds a widget of the gallery by its name, in a window of some size."""
    if lab.notebook != "gallery.ipynb":
        lab.run("gallery.ipynb")
    assert lab.errors() == []

    def show(name, window=LAPTOP):
        assert name in gallery.ARGUMENTS, "add this widget to tests/gallery.py"
        lab.page.set_viewport_size(window)
        widget = lab.page.locator(f".badto.{name}")
        widget.locator(".badto-card").wait_for()
        widget.evaluate("widget => widget.scrollIntoView({block: 'center'})")
        return widget

    return show


def figure(widget, name):
    return widget.locator(".badto-stat", has_text=name).locator("b")


def centre(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def violations(lab, selector):
    from axe_playwright_python.sync_playwright import Axe

    found = Axe().run(lab.page, context=selector).response["violations"]
    return [(rule["id"], node["html"][:200]) for rule in found for node in rule["nodes"]]


# Whatever is cut off, sticks out of the widget, or is drawn too small to read or to drag.
FLAWS = """widget => {
    const flaws = [], edge = widget.getBoundingClientRect().right;
    const whole = `.widget-readout, .widget-label, button, select, .badto-stat > *, .badto-title,
        .badto-body, .badto-table, .badto-verdict, .badto-card`;
    for (const part of widget.querySelectorAll(whole)) {
        const cut = part.scrollWidth > part.clientWidth + 1 && part.tagName !== 'SELECT';
        if (cut || part.getBoundingClientRect().right > edge + 1) flaws.push(part.innerText);
    }
    for (const text of widget.querySelectorAll('svg text')) {
        const {a, b} = text.getScreenCTM(), own = text.getBoundingClientRect();
        const size = parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b);
        const frame = text.ownerSVGElement.getBoundingClientRect();
        if (size < 9) flaws.push(`${text.textContent} in ${size} px`);
        if (own.left < frame.left - 2 || own.right > frame.right + 2) flaws.push(text.textContent);
    }
    for (const track of widget.querySelectorAll('.noUi-base')) {
        if (track.offsetWidth < 70) flaws.push(`a slider of ${track.offsetWidth} px`);
    }
    return flaws;
}"""


@each_widget
def test_every_control_has_a_name_and_axe_finds_no_fault(lab, show, name):
    show(name)
    assert violations(lab, f".badto.{name}") == []


@each_widget
def test_nothing_is_cut_or_tiny_at_any_width(lab, show, expect, name):
    for width in (LAPTOP["width"], 1150, 1000, NARROW["width"]):
        widget = show(name, {**NARROW, "width": width})
        lab.page.wait_for_function(f"jupyterapp.shell.node.offsetWidth === {width}")
        lab.page.evaluate(
            "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
        )
        assert widget.evaluate(FLAWS) == [], width
    assert widget.bounding_box()["width"] < 500  # so the sidebar is open
    boxes = [part.bounding_box() for part in widget.locator(".badto-body > *").all()]
    assert all(a["y"] + a["height"] <= b["y"] for a, b in zip(boxes, boxes[1:], strict=False))


@each_widget
def test_each_slider_goes_to_its_end_by_keyboard_and_reset_undoes_it(show, expect, name):
    widget = show(name, NARROW)
    card = widget.locator(".badto-card")
    first, states = card.inner_html(), set()
    for slider in widget.locator(".widget-slider:not(:has([disabled]))").all():
        handle, readout = slider.get_by_role("slider"), slider.locator(".widget-readout")
        handle.press("End")
        expect(handle).to_have_attribute("aria-valuenow", handle.get_attribute("aria-valuemax"))
        expect(handle).to_have_attribute("aria-valuetext", readout.inner_text())
        states.add(readout.inner_text())
    if states and name != "site_explorer":  # whose sliders wait for its Run button
        expect(card).not_to_have_js_property("innerHTML", first)
    assert widget.evaluate(FLAWS) == []
    widget.get_by_role("button", name="Reset").press("Enter")
    expect(card).to_have_js_property("innerHTML", first)
    expect(widget.get_by_role("alert")).to_have_count(0)


def test_a_slider_runs_the_loop_again(lab, show, expect):
    widget = show("run_explorer")
    changes, card = figure(widget, "edge changes"), widget.locator(".badto-card")
    before, height, picture = changes.inner_text(), card.bounding_box()["height"], card.screenshot()
    lab.slide(widget, "Cost γ", 1)
    expect(changes).not_to_have_text(before)
    assert int(changes.inner_text()) < int(before)
    assert card.screenshot() != picture and card.bounding_box()["height"] == height

    widget.get_by_role("button", name="Reset").click()
    expect(changes).to_have_text(before)
    story = widget.locator(".badto-verdict")
    paused = story.inner_text()
    widget.get_by_role("button", name="Play").click()
    expect(story).not_to_have_text(paused)
    widget.get_by_role("button", name="Pause").click()
    widget.get_by_role("button", name="Reset").click()


def test_a_toggle_says_that_it_is_pressed(show, expect):
    widget = show("overlap_ledger")
    widget.get_by_role("button", name="exact").press("Space")
    expect(widget.get_by_role("button", pressed=True)).to_have_text("exact")
    expect(widget.locator(".badto-verdict")).to_contain_text("just what it deserves")
    widget.get_by_role("button", name="Reset").click()


def test_terminals_are_dragged_added_and_removed(lab, show, expect):
    widget = show("tree_editor")
    mouse, area = lab.page.mouse, widget.locator(".badto-column > svg").first.bounding_box()
    length, count = figure(widget, "Steiner tree"), figure(widget, "terminals")
    before, n = length.inner_text(), int(count.inner_text())
    dot = widget.locator("[data-terminal='1']").first

    corner = area["x"] + 15, area["y"] + 15
    mouse.move(*centre(dot))
    mouse.down()
    mouse.move(*corner, steps=40)
    mouse.up()
    expect(length).not_to_have_text(before)

    # Edits keep their order, so once this one shows, the whole drag has been drawn by Python.
    mouse.click(area["x"] + area["width"] - 15, area["y"] + area["height"] - 15)
    expect(count).to_have_text(str(n + 1))
    assert centre(dot) == pytest.approx(corner, abs=2)

    mouse.dblclick(*corner)
    expect(count).to_have_text(str(n))
    widget.get_by_role("button", name="Reset").click()
    expect(length).to_have_text(before)


def test_delete_takes_away_the_terminal_that_was_just_added(lab, show, expect):
    widget = show("tree_editor")
    places, count = widget.locator(".badto-verdict"), figure(widget, "terminals")
    before = places.inner_text()
    widget.locator(".badto-column > svg").first.click(position={"x": 60, "y": 30})
    expect(count).to_have_text("7")
    expect(widget.locator("[data-picked]").first).to_have_attribute("data-terminal", "6")
    lab.page.keyboard.press("Delete")
    expect(places).to_have_text(before)

    for _ in range(8):
        lab.page.keyboard.press("a")
    expect(count).to_have_text("14")
    dots = widget.locator(".badto-column > svg").first.locator("[data-terminal]").all()
    assert pdist([centre(dot) for dot in dots]).min() > 10
    widget.get_by_role("button", name="Reset").click()
    expect(count).to_have_text("6")


def test_the_editor_says_when_python_does_not_answer(lab, show, expect):
    widget = show("tree_editor")
    kernel = "jupyterapp.shell.currentWidget.sessionContext.session.kernel"
    lab.page.evaluate(f"void {kernel}.requestExecute({{code: 'import time; time.sleep(600)'}})")
    lab.page.wait_for_function(f"{kernel}.status === 'busy'")
    widget.locator(".badto-column > svg").first.click(position={"x": 60, "y": 30})
    expect(widget.get_by_role("alert")).to_contain_text("Python has not answered")
    lab.page.evaluate(f"{kernel}.interrupt()")
    expect(figure(widget, "terminals")).to_have_text("7")
    expect(widget.get_by_role("alert")).to_have_count(0)
    widget.get_by_role("button", name="Reset").click()
    expect(figure(widget, "terminals")).to_have_text("6")


def test_the_editor_works_by_keyboard_alone(lab, show, expect):
    widget, keyboard = show("tree_editor"), lab.page.keyboard
    count, cells = figure(widget, "terminals"), lab.page.locator(".jp-Cell").count()

    def place(j):
        dot = widget.locator(f"[data-terminal='{j}']").first
        return [float(dot.get_attribute(axis)) for axis in ("cx", "cy")]

    widget.get_by_role("button", name="Reset").focus()
    keyboard.press("Tab")
    expect(widget.get_by_role("application")).to_be_focused()
    # Wherever the mouse left the pick, this many steps on is terminal 1.
    picked = int(widget.locator("[data-picked]").first.get_attribute("data-terminal"))
    x, y = place(1)
    moves = ["ArrowRight"] * 3 + ["Shift+ArrowUp", "a", "ArrowDown", "a"]
    for key in ["Space"] * ((1 - picked) % 6) + moves:  # faster than Python answers
        keyboard.press(key)
    expect(count).to_have_text("8")
    assert place(1) == pytest.approx([x + 30, y - 1], abs=0.7)
    assert place(6) == pytest.approx([x + 60, y - 11], abs=1)
    expect(widget.get_by_role("status")).to_contain_text("Terminal 7. spanning tree")

    for _ in range(7):
        keyboard.press("Delete")
    expect(widget.get_by_role("alert")).to_contain_text("needs 2 terminals")
    expect(count).to_have_text("2")
    assert lab.page.locator(".jp-Cell").count() == cells  # A is also JupyterLab's "add a cell"
    keyboard.press("Shift+Tab")
    keyboard.press("Enter")
    expect(count).to_have_text("6")


def test_a_file_goes_up_and_results_come_down(lab, show, expect, tmp_path):
    widget = show("site_explorer")
    chooser, site = widget.locator("input[type=file]"), tmp_path / "site.csv"

    site.write_text("1,2\n" * 3_000_000)  # more than Jupyter takes in one message
    chooser.set_input_files(site)
    expect(widget.get_by_role("alert")).to_contain_text("larger than the limit")

    site.write_text("name,x,y,battery\n$5 lab$,0,0,100\n<b>x</b>,90,0,10\nGym,50,80,70\n")
    chooser.set_input_files(site)
    expect(figure(widget, "terminals")).to_have_text("3")
    expect(widget.locator("tspan", has_text="<b>x</b>")).to_be_visible()
    expect(widget.locator("tspan", has_text="$5 lab$")).to_be_visible()

    widget.get_by_role("button", name="Run").click()
    with lab.page.expect_download() as download:
        widget.get_by_role("link", name="Network").click()
    assert bl.load(download.value.path()) == bl.load(site)
    assert violations(lab, ".site_explorer") == []
    widget.get_by_role("button", name="Reset").click()


def refreshed(path, **environment):
    command = [sys.executable, str(REFRESH), str(path)]
    subprocess.run(command, check=True, env=os.environ | environment)
    return path.read_bytes()


@pytest.fixture(scope="module")
def stored(lab):
    """A notebook with stored outputs, which this JupyterLab has no reason to trust."""
    gallery.write_notebook(path := lab.folder / "stored.ipynb", STORED)
    refreshed(path)
    return path


def test_a_stored_widget_is_a_small_picture_of_its_first_state(stored):
    first, fresh, moved = (c.outputs[0].data for c in nbformat.read(stored, 4).cells[1:4])
    assert set(first) == {"image/png", "text/plain"} and len(first["image/png"]) < 100_000
    assert first == fresh != moved
    content = stored.read_bytes()
    assert refreshed(stored) == content
    assert refreshed(stored, PATH=os.devnull) == content  # with no browser, the pictures are kept


def test_an_untrusted_notebook_shows_pictures_and_answers_a_prediction(lab, stored, expect):
    lab.page.set_viewport_size(LAPTOP)
    lab.open(stored.name)
    assert lab.page.evaluate("!jupyterapp.shell.currentWidget.model.cells.get(0).trusted")
    expect(lab.page.locator(".jp-OutputArea img").first).to_have_js_property("naturalWidth", 1305)

    question = lab.page.locator(".badto-prediction")
    assert question.inner_text().split("\n")[1:] == ["Five", "Six"]
    expect(question).to_contain_text("Pay $5 or $6?")
    question.get_by_text("Five").click()
    expect(question.get_by_text("No. Too little.")).to_be_visible()
    expect(question.get_by_text("Just so.")).to_be_hidden()
    lab.page.keyboard.press("Tab")
    lab.page.keyboard.press("Enter")
    expect(question.get_by_text("Right. Just so.")).to_be_visible()
    assert violations(lab, ".badto-prediction, .badto-progress") == []


def test_a_pass_is_remembered_by_the_next_kernel(lab, expect):
    imports = "from badto_lite.exercises import lesson00 as ex, progress"
    checks = [
        "def at_most(x, k):\n    while True:\n        k += 1\n"
        "ex.at_most.check(at_most, seconds=0.2)",
        "ex.only_if.check(lambda x, j, k: [x[j] <= x[k]])",
    ]
    gallery.write_notebook(lab.folder / "one.ipynb", [imports, *checks])
    gallery.write_notebook(lab.folder / "two.ipynb", [imports, "progress()"])
    lab.run("one.ipynb")
    expect(lab.page.locator(".badto-feedback").first).to_contain_text("a loop that never ends")
    lab.run("two.ipynb")
    expect(lab.page.locator(".badto-progress")).to_contain_text("You have passed 1 of")
    assert "only_if" in (lab.folder / "badto-progress.jsonl").read_text()


def test_carrying_on_stops_at_an_interrupt(lab, expect):
    waiting = "import os, time\nif os.path.exists('ran'):\n    print('wait' + 'ing', flush=True)\n"
    waiting += "    time.sleep(600)"
    last = "with open('ran', 'a') as file:\n    file.write('x')"
    gallery.write_notebook(lab.folder / "long.ipynb", ["import badto_lite", waiting, last])
    lab.run("long.ipynb")
    session = "jupyterapp.shell.currentWidget.sessionContext"
    lab.page.evaluate(f"{session}.restartKernel()")
    (button := lab.page.get_by_role("button", name="Carry on")).click()
    expect(lab.page.get_by_text("waiting")).to_be_visible()
    assert violations(lab, ".badto-carry-on") == []
    lab.page.evaluate(f"{session}.session.kernel.interrupt()")
    expect(button).to_be_hidden()
    assert (lab.folder / "ran").read_text() == "x"


def test_a_problem_opens_with_a_click_and_runs(lab, expect):
    problem = bank()[0]
    lab.open("problems/index.ipynb")
    lab.page.get_by_role("link", name=problem.title).first.click()
    expect(lab.page.get_by_role("heading", name=problem.title)).to_be_visible()
    lab.run(f"problems/{problem.name}.ipynb")
    assert lab.errors() == []
    expect(lab.page.locator(".badto-feedback")).to_contain_text("Over to you")


def test_lesson_00_runs_with_no_prompt_over_it(lab, expect):
    lab.run("00_start_here.ipynb")
    assert lab.errors() == []
    expect(lab.page.locator(".badto-card").first).to_be_visible()
    assert lab.page.locator(".Toastify__toast, .jp-Dialog").all_inner_texts() == []
