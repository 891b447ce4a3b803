"""The web book. The whole course is built once, in a students' copy; other tests use a tiny one."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import ipywidgets as w
import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from IPython.core.interactiveshell import InteractiveShell
from lab import LAPTOP, find_browser
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from published import ADDRESS, students_copy

import badto_lite as bl
from badto_lite import widgets
from badto_lite.exercises import load_problem
from badto_lite.widgets.panel import Panel
from book import frames
from book.build import place
from book.launch import Launcher
from book.lesson import as_page
from book.trying import things
from teach import MASTERS, ROOT, Refusal
from teach.links import Remote

full = pytest.mark.full
LESSONS = sorted(path.stem for path in ROOT.glob("notebooks/[0-9]*.ipynb"))
PHONE = {"width": 375, "height": 740}


def drawn(html):
    """Each state that a widget's page holds, and its picture."""
    data = json.loads(BeautifulSoup(html, "html.parser").script.string)
    return {tuple(f["at"]): "".join(data["pieces"][k] for k in f["html"]) for f in data["frames"]}


def test_the_frames_are_what_the_live_widget_shows():
    run = bl.simulate(bl.random_network(8, seed=3), steps=4, progress=False)
    pictures, live = drawn(frames.as_html(widgets.player(run))), widgets.player(run)
    assert len(set(pictures.values())) == 4
    for (stop,), picture in pictures.items():
        live.controls["step"].value = stop + 1
        assert picture == live.view.value


def test_with_too_many_states_each_slider_still_moves_from_end_to_end():
    controls = {name: w.IntSlider(333, max=1000) for name in "ab"}
    panel = Panel("Sum", controls, lambda a, b: f"</script>{a} {b}")
    html = frames.as_html(panel)
    pictures = {picture.removeprefix("</script>") for picture in drawn(html).values()}
    assert {"333 333", "0 333", "1000 333", "333 0", "333 1000"} < pictures
    assert len(pictures) <= frames.MOST_FRAMES and "they all combine" in html


LARGE = """\
import ipywidgets as w
from badto_lite.widgets.panel import Panel
controls = {"a": w.IntSlider(max=99), "b": w.IntSlider(max=99), "c": w.Dropdown(options=["x", "y"])}
Panel("Large", controls, lambda a, b, c: f"{a} {b} {c}")"""
SMALL = LARGE.replace("99", "9")
STILL = LARGE.replace("Panel(", "type('Editor', (Panel,), {})(")


@pytest.fixture
def page_of(tmp_path, monkeypatch):
    """Makes a lesson of one widget and its things to try, and returns the two as on the page."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # a shell replaces it

    def page(widget, text, strict=True):
        tries = new_markdown_cell(f"**Things to try**\n\n{text}")
        cells = [new_markdown_cell("# One"), new_code_cell(widget), tries]
        nbformat.write(new_notebook(cells=cells), tmp_path / "01.ipynb")
        launcher = Launcher(tmp_path, Remote(ADDRESS, "main"))
        _, widget, tries = as_page(tmp_path / "01.ipynb", launcher, strict).cells
        return widget.outputs and widget.outputs[0].data["text/html"], tries.source

    yield page
    InteractiveShell.clear_instance()


def test_the_states_that_a_thing_to_try_names_are_drawn(page_of):
    html, text = page_of(
        LARGE, "**1.** Go on.\n<!-- moves: c=y, a=7 or 53, b -->\n\n## Next\n\n1. Not"
    )
    assert {f"{a} {b} y" for a in (7, 53) for b in range(100)} < set(drawn(html).values())
    assert "53 99 x" not in drawn(html).values()
    assert text == "**Things to try**\n\n**1.** Go on.\n\n## Next\n\n1. Not"
    assert len(drawn(page_of(SMALL, "1. Any state will do.")[0])) == 200


@pytest.mark.parametrize(
    "widget, thing, reason",
    [
        (LARGE, "1. Move both.", "too large to draw whole"),
        pytest.param(LARGE, "1. Move both. <!-- moves: a, b -->", "its moves take", marks=full),
        pytest.param(LARGE, "1. Move both. <!-- moves: d -->", "no control 'd'", marks=full),
        pytest.param(LARGE, "1. Move both. <!-- moves: a=100 -->", "set to '100'", marks=full),
        pytest.param(LARGE, "1. Move both. <!-- moves: c=z -->", "set to 'z'", marks=full),
        pytest.param(STILL, "1. Move both. <!-- moves: a -->", "no widget before", marks=full),
        pytest.param("2 + 2", "1. Move both.", "no widget before", marks=full),
    ],
    ids=range(7),
)
def test_a_thing_that_cannot_be_tried_is_marked_and_gets_the_buttons(
    page_of, widget, thing, reason
):
    with pytest.raises(Refusal, match=reason):
        page_of(widget, thing)
    _, marked = page_of(widget, thing.replace("1.", "1. (In the notebook)"))
    assert marked == page_of(widget, thing, strict=False)[1]
    assert re.search(r"1\. <span.*In the notebook</span> Move both\. <span.*Run on Binder", marked)


def test_a_list_within_an_answer_is_no_thing_to_try():
    answer = "<details>\n\n1. No.\n\n</details>"
    text = f"Things to try\n\n1. One,\n   2 lines.\n\n{answer}\n\n2. Two.\n3. Three."
    assert [thing.text for thing in things(text)] == ["One,\n   2 lines.", "Two.", "Three."]


def test_a_downloaded_notebook_links_to_the_web(tmp_path):
    text = "[a](../03_b.ipynb) [b](../../docs/course.md#map) [c](#here) [d](https://e.org/f.html)"
    notebook = {"cells": [{"cell_type": "markdown", "source": [text]}]}
    Launcher(tmp_path, Remote(ADDRESS, "main")).on_its_own("problems/p.ipynb", notebook)
    lesson, manual, *others = re.findall(r"\((.*?)\)", notebook["cells"][0]["source"])
    assert unquote(lesson).endswith("/OWNER/class/main?urlpath=lab/tree/badto-course/03_b.ipynb")
    assert manual == f"{ADDRESS}/blob/main/docs/course.md#map"
    assert others == ["#here", "https://e.org/f.html"]


def test_a_build_replaces_the_last_and_nothing_else(tmp_path):
    def site(name, *files):
        (tmp_path / name).mkdir()
        for file in files:
            (tmp_path / name / file).write_text(name)
        return tmp_path / name

    folder = tmp_path / "book"
    place(site("first", "index.html", "old.html"), folder)
    (folder / "CNAME").write_text("mine")
    place(site("second", "index.html"), folder)
    with pytest.raises(Refusal, match="CNAME is not the book's"):
        place(site("third", "index.html", "CNAME"), folder)
    with pytest.raises(Refusal, match="name a new folder"):
        place(tmp_path / "first", tmp_path / "third")
    held = {path.name: path.read_text() for path in folder.glob("[!.]*")}
    assert held == {"index.html": "second", "CNAME": "mine"}


def test_a_master_among_the_lessons_is_refused(tmp_path):
    nbformat.write(new_notebook(cells=[new_code_cell("# BEGIN SOLUTION")]), tmp_path / "14.ipynb")
    with pytest.raises(Refusal, match="holds an assignment's answers"):
        as_page(tmp_path / "14.ipynb", Launcher(tmp_path, None))


@full
def test_with_no_remote_there_are_no_buttons_and_a_broken_link_is_found(tmp_path):
    course = tmp_path / "course"
    (course / MASTERS).mkdir(parents=True)
    (course / MASTERS / "marking.py").write_text("the answer is 42")
    (course / "README.md").write_text(f"# Tiny\n\nSee [the tests]({MASTERS}/marking.py).\n")
    editor = new_code_cell(
        "from badto_lite import example, widgets\nwidgets.tree_editor(example('village'))"
    )
    lesson = new_notebook(cells=[new_markdown_cell("# One\n\n[On](02_gone.ipynb)"), editor])
    lesson.metadata.language_info = {"name": "python"}
    nbformat.write(lesson, course / "notebooks/01_one.ipynb")

    def build(strict):
        code = (
            "import sys, pathlib, book.build, book.pages\n"
            "book.pages.MODULES = []\n"  # slow, and tested with the whole course
            f"book.build.build(*map(pathlib.Path, sys.argv[1:]), {strict})"
        )
        command = [sys.executable, "-c", code, course, tmp_path / "book"]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)

    failed = build(strict=True)
    assert failed.returncode and "02_gone" in failed.stderr and not (tmp_path / "book").exists()
    assert "no launch buttons" in build(strict=False).stdout
    page = (tmp_path / "book/notebooks/01_one.html").read_text(encoding="utf-8")
    assert "a still picture" in page and "How to run it" in page and "Download" not in page
    everything = b"".join(path.read_bytes() for path in files(tmp_path / "book"))
    assert not re.search(rb"mybinder\.org|colab\.research|answer is 42", everything)


def files(folder):
    return [path for path in sorted(folder.rglob("*")) if path.is_file()]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    home = tmp_path_factory.mktemp("book")
    with pytest.MonkeyPatch.context() as patch:
        course = students_copy(home, patch)
    if (ROOT / MASTERS).exists():  # as in the instructor's clone, so that they could leak
        shutil.copytree(ROOT / MASTERS, course / MASTERS)
    command = [sys.executable, "-m", "book", "--strict", home / "www/class"]
    done = subprocess.run(command, cwd=course, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return home / "www/class"


@pytest.fixture(scope="module")
def pages(site):
    found = [path for path in site.rglob("*.html") if "_static" not in path.parts]
    return {path: BeautifulSoup(path.read_bytes(), "html.parser") for path in found}


@full
def test_every_link_within_the_book_leads_somewhere_and_nothing_loads_from_outside(site, pages):
    ids = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    faults = []
    for path, page in pages.items():
        for tag in page.select("[href], [src]"):
            link = urlsplit(tag.get("href", tag.get("src")))
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            if link.scheme or link.netloc:
                fine = tag.name == "a" or link.scheme == "data"
            else:
                anchored = not link.fragment or unquote(link.fragment) in ids.get(target, ())
                fine = target.is_file() and target.is_relative_to(site) and anchored
            faults += [(path.name, link.geturl())] * (not fine)
    assert faults == []


@full
@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_is_light_and_has_its_buttons_and_its_help_folded(site, pages, name):
    path = site / f"notebooks/{name}.html"
    page = pages[path]
    pictures = [path.parent / img["src"] for img in page.select("img:not([src^='data:'])")]
    assert sum(file.stat().st_size for file in [path, *pictures]) < 3_000_000
    colab, binder, download = (a["href"] for a in page.select_one(".book-buttons").select("a"))
    assert colab.endswith(f"/github/OWNER/class/blob/main/colab/{name}.ipynb")
    assert "/gh/OWNER/class/main?" in binder and binder.endswith(f"{name}.ipynb")
    cells = nbformat.read(path.parent / download, as_version=4).cells
    assert f"git+{ADDRESS}.git@main" in cells[0].source
    assert not any(cell.get("outputs") for cell in cells)
    prose = "".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert {link[:4] for link in re.findall(r"\]\(([^#)]+)", prose)} == {"http"}
    exercises = sum("exercise" in cell.metadata.get("tags", []) for cell in cells)
    folded = [summary.text for summary in page.select("article details:not([open]) > summary")]
    assert folded.count("Solution") == folded.count("Hint 1") == exercises > 0
    assert not page.select("article details[open]")
    assert page.select(".book-widget") and "live while its kernel runs" not in page.text


@full
def test_every_problem_is_listed_with_its_buttons_and_has_a_page(site, pages):
    folder = site / "notebooks/problems"
    rows = pages[folder / "index.html"].select("article tr:has(.book-buttons)")
    listed = {row.a["href"].removesuffix(".html"): row for row in rows}
    assert sorted(listed) == sorted(p.stem for p in ROOT.glob("notebooks/problems/[!_]*.py"))
    for name, row in listed.items():
        for manual in "problems", "course", "syllabus":
            assert pages[site / f"docs/{manual}.html"].select(f"td a[href$='/{name}.html']")
        problem, page = load_problem(name), pages[folder / f"{name}.html"]
        assert problem.technique in row.text
        assert row.find_parent("section")["id"] == f"difficulty-{problem.difficulty}-of-5"
        colab, binder, download = (a["href"] for a in row.select(".book-buttons a"))
        assert (site.parents[1] / "class" / colab.partition("/blob/main/")[2]).is_file()
        assert unquote(binder).endswith(f"badto-course/problems/{name}.ipynb")
        cells = nbformat.read(folder / download, as_version=4).cells
        assert "%pip install" in cells[0].source and problem.title in cells[1].source
        assert "cp.Problem(" in page.select("article details:not([open])")[-1].text
        data = {"np": np}
        exec(page.select_one("#the-data pre").text, data)
        np.testing.assert_equal({key: data[key] for key in problem.example}, problem.example)


@full
def test_no_master_or_hidden_test_is_in_the_book(site, pages):
    if not (ROOT / MASTERS).exists():
        pytest.skip("this copy has no masters")
    secret = set()
    for master in (ROOT / MASTERS).glob("*.ipynb"):
        for cell in nbformat.read(master, as_version=4).cells:
            secret.update(re.findall(r"# BEGIN SOLUTION(.*?)# END SOLUTION", cell.source, re.S))
            secret.update(re.findall(r"^# HIDDEN.*?\n(.*)", cell.source, re.S))
    texts = [page.text for page in pages.values()]
    texts += [path.read_bytes().decode(errors="replace") for path in files(site)]
    letters = partial(re.sub, r'\\n|[\s",\\]+', "")  # the same in a page and in a notebook's JSON
    everything = letters("".join(texts))
    assert len(secret) > 20 and [part for part in secret if letters(part) in everything] == []
    private = {path.stem for path in (ROOT / MASTERS).glob("*.*")}
    assert not private & {path.stem for path in files(site)}


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def browser():
    if not find_browser():
        give_up = pytest.fail if os.environ.get("BADTO_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up("this test needs Chromium or Chrome on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_browser())


@pytest.fixture
def visit(browser, site):
    """Opens a page, served from a subfolder. Any error, or request to another site, is a fault."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site.parent))
    threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    home, faults = f"http://127.0.0.1:{server.server_port}/{site.name}/", []
    page = browser.new_page(viewport=LAPTOP)
    page.set_default_timeout(60_000)

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    page.route(lambda address: not address.startswith(home), refuse)
    page.on("response", lambda response: response.status < 400 or faults.append(response.url))
    page.on("pageerror", lambda error: faults.append(error.message))
    yield lambda name: (page.goto(home + name), page)[1]
    page.close()
    server.shutdown()
    server.server_close()
    assert faults == []


@full
def test_the_front_page_plays_lists_the_lessons_and_searches(visit):
    page = visit("index.html")
    page.wait_for_function("document.querySelector('.book-widget input').valueAsNumber > 1")
    listed = page.locator(".bd-links a[href^='notebooks/']:not([href*='/problems/'])").all()
    assert [a.get_attribute("href") for a in listed] == [f"notebooks/{n}.html" for n in LESSONS]
    visit("search.html?q=McCormick").locator("#search-results a[href*='05_']").first.wait_for()
    assert "Parameters" in visit("reference/badto_lite.html").locator("article").inner_text()
    front = visit("index.html").locator("article").inner_text()
    assert "this folder" not in front and f"git clone --branch main {ADDRESS}.git" in front


@full
def test_a_prediction_outlasts_a_reload_until_it_is_forgotten(visit):
    page = visit("notebooks/03_budget.html")
    first, second = page.locator(".badto-prediction").all()
    for choice in 1, 0:
        first.locator("summary").nth(choice).click()
    page.reload()
    assert second.is_visible() and not page.locator("#what-to-remember").is_visible()
    chosen = ["Your prediction" in text for text in first.locator("summary").all_inner_texts()]
    assert chosen[:2] == [False, True] and first.locator("details > div").nth(1).is_visible()
    page.locator(".book-skip").click()
    page.reload()
    assert page.locator("#what-to-remember").is_visible()
    page.locator(".book-forget").click()
    page.reload()
    assert not second.is_visible() and not first.locator(".book-chosen, [open]").count()


@full
@pytest.mark.parametrize(
    "word, lesson, answer",
    [
        ("lorries", "09", "Four vans|round it"),
        ("loophole", "03", "honest"),
        ("Cafe", "04", "-1.7|71"),
    ],
)
def test_a_search_finds_the_lesson_and_gives_no_answer_away(visit, word, lesson, answer):
    page = visit(f"search.html?q={word}")
    result = page.locator(f"#search-results li:has(a[href*='/{lesson}_'])").first
    assert not re.search(answer, result.locator(".context").inner_text())
    assert "System Settings" not in result.inner_text()  # the theme's menu
    result.locator("a").click()
    page.locator("article :is(p, pre):visible", has_text=word).first.wait_for()


# Drags a slider from its low end, through every stop, until it gives the reading.
DRAG = """(slider, reading) => {
  for (let stop = 0; stop <= slider.max; stop++) {
    slider.value = stop;
    slider.dispatchEvent(new Event("input"));
    if (slider.getAttribute("aria-valuetext") === reading) return;
  }
}"""


@full
def test_two_controls_combine_where_a_thing_to_try_asks(visit):
    def move(widget, label, reading):
        widget.get_by_label(label).evaluate(DRAG, reading)
        return widget.locator(".book-view").inner_text()

    widget = visit("notebooks/06_transition_cost.html#the-stability-frontier").locator(
        ".book-widget"
    )
    move(widget, "Cost γ", "2.00")
    assert re.search(r"109\s+edge changes", move(widget, "Reward α", "20"))

    widget = visit("notebooks/04_battery_reward.html#the-frontier").locator(".book-widget")
    widget.get_by_label("Terminal").first.select_option("Cafe")
    assert "Cafe, at 83%" in widget.inner_text()
    assert "Cafe, at 72%, is worth 2.8 and is left out" in move(widget, "Its battery", "72")
    assert "Cafe, at 71%, is worth 2.9 and is covered" in move(widget, "Its battery", "71")


@full
@pytest.mark.parametrize("name", LESSONS)
def test_a_reader_on_a_phone_predicts_and_moves_the_widgets(visit, name):
    page = visit("search.html")
    page.set_viewport_size(PHONE)
    visit(f"notebooks/{name}.html")
    predictions = page.locator(".badto-prediction").all()
    assert predictions and page.locator("nav.page-toc .book-veiled").count()
    unfolded = "xpath=following::*[self::p or self::pre][not(ancestor::details)]"
    for prediction in predictions:
        after = prediction.locator(unfolded).first
        reply = prediction.locator("details > div").last
        assert not after.is_visible() and not reply.is_visible()
        prediction.locator("summary").last.click()
        reply.wait_for()
        after.wait_for()

    for widget in page.locator(".book-widget").all():
        controls, view = widget.locator(".book-controls input"), widget.locator(".book-view")
        assert controls.count() or "Run on Binder" in widget.inner_text()
        first = view.inner_html()
        for control in controls.all():
            pictures = {first}
            for key in ["End", "Home"] if control.get_attribute("type") == "range" else ["Space"]:
                control.press(key)
                pictures.add(view.inner_html())
            assert len(pictures) > 1, control.locator("..").inner_text()
            widget.get_by_role("button", name="Reset").click()
            assert view.inner_html() == first

    page.evaluate("() => window.MathJax?.startup.promise")
    assert page.locator("article .math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
