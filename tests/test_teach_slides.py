"""Each lesson's slides: all of its ideas, no answer before its time, and no network."""

import os
import re
from html import escape

import nbformat
import pytest
from lab import LAPTOP, find_browser

from teach import ROOT, Refusal
from teach.slides import slides

LESSONS = sorted(ROOT.glob("notebooks/[0-9]*.ipynb"))


@pytest.fixture(scope="module")
def decks(tmp_path_factory):
    slides([], folder := tmp_path_factory.mktemp("slides"))
    return folder


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem[:2])
def test_a_deck_has_its_lessons_pictures_and_questions_but_no_plumbing(decks, lesson):
    page = (decks / f"{lesson.stem}.html").read_text("utf-8")
    blocks = page.partition('<div id="blocks">')[2].partition("<noscript>")[0]
    cells = nbformat.read(lesson, 4).cells
    tagged = [(cell.metadata.get("tags", []), cell) for cell in cells]
    outputs = [o for tags, cell in tagged if not tags for o in cell.get("outputs", [])]
    pictures = [o.data["image/png"].strip() for o in outputs if "image/png" in o.get("data", {})]
    assert pictures and all(picture in blocks for picture in pictures)
    assert blocks.count("output prediction") == sum("prediction" in tags for tags, _ in tagged) > 0
    headings = [
        line for cell in cells for line in re.findall(r"(?m)^##+ ([\w .:,]+)$", cell.source)
    ]
    assert all(f">{escape(heading)}</h" in blocks for heading in headings)
    for plumbing in (
        "Over to you",
        "You have passed",
        '.ipynb"',
        "<details open",
        ">import</span>",
    ):
        assert plumbing not in blocks


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem[:2])
def test_no_assert_solves_a_problem_or_prints_since_a_slide_leaves_it_out(lesson):
    code = "\n".join(c.source for c in nbformat.read(lesson, 4).cells if c.cell_type == "code")
    printers = re.findall(r"(?m)^def (\w+)\(.*\n(?: .*\n)*? +print\(", code)
    acts = "|".join([r"(?<!bl)(?<!F)\.solve", *printers])
    assert re.findall(rf"(?m)^assert .*(?:{acts})\(.*", code) == []


def test_an_instructors_own_answer_stays_off_the_slides(tmp_path):
    lesson = nbformat.read(LESSONS[3], 4)
    cell = next(cell for cell in lesson.cells if "exercise" in cell.metadata.get("tags", []))
    cell.source = "def answer(network):\n    return 'my secret'\n\n\nex.answer.check(answer)"
    nbformat.write(lesson, tmp_path / "mine.ipynb")
    slides([str(tmp_path / "mine.ipynb"), "3"], tmp_path)
    assert "my secret" not in (tmp_path / "mine.html").read_text("utf-8")
    assert (tmp_path / f"{LESSONS[3].stem}.html").exists()
    with pytest.raises(Refusal, match="names no lesson"):
        slides(["99"], tmp_path)


@pytest.mark.full
def test_in_a_browser_everything_fits_and_no_answer_shows_early(decks):
    if not find_browser():
        give_up = pytest.fail if os.environ.get("BADTO_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up("this test needs Chromium or Chrome on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser())
        page, faults = browser.new_page(viewport=LAPTOP, offline=True), []
        page.on("pageerror", faults.append)
        page.on("requestfailed", faults.append)
        for lesson in reversed(LESSONS):
            page.goto((decks / f"{lesson.stem}.html").as_uri())
            page.wait_for_selector("footer")
            assert page.locator("[data-mjx-error], details[open]").count() == 0, lesson.name
            shrunk = re.findall(r"scale\(([\d.]+)\)", page.inner_html("#stage"))
            assert min(map(float, shrunk), default=1) > 0.4, lesson.name
            assert page.locator(".step:has(.prediction):not(:last-child)").count() == 0

        slide = page.locator("section:not(.away)")
        while "Predict" not in slide.inner_text():
            page.keyboard.press("ArrowRight")
        asked = slide.inner_text()
        assert "Right." not in asked and "No." not in asked
        slide.locator("summary").first.click()
        assert re.search(r"Right\.|No\.", slide.inner_text())
        page.keyboard.press("End")
        assert re.search(r"(\d+) / \1$", slide.inner_text())
        assert not faults
