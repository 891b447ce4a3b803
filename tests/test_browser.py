"""The lessons in JupyterLab, under a real mouse."""

import importlib.util
import os
from pathlib import Path

import pytest
from lab import find_browser, jupyter_lab

import badto_lite as bl

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"


@pytest.fixture(scope="module")
def lab():
    if not (find_browser() and importlib.util.find_spec("playwright")):
        give_up = pytest.fail if os.environ.get("BADTO_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up("this test needs Playwright, and Chromium or Chrome on PATH")
    with jupyter_lab(NOTEBOOKS) as lab:
        yield lab


@pytest.fixture
def expect(lab):
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    return expect


def open_widget(lab, lesson, text):
    lab.run(f"{lesson}.ipynb")
    assert lab.errors() == []
    return lab.widget(text)


def figure(widget, name):
    return widget.locator(".badto-stat", has_text=name).locator("b")


def centre(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_slider_runs_the_loop_again(lab, expect):
    widget = open_widget(lab, "06_transition_cost", "Cost γ")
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
    widget.locator(".widget-play button").first.click()
    expect(story).not_to_have_text(paused)


def test_terminals_are_dragged_added_and_removed(lab, expect):
    widget = open_widget(lab, "01_steiner_vs_mst", "Double-click")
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


def test_a_file_goes_up_and_results_come_down(lab, expect, tmp_path):
    widget = open_widget(lab, "10_your_own_network", "Your file")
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
