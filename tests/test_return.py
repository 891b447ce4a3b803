"""A lesson in two sittings, in a browser, with the launcher stopped and started between them."""

import json
import sys

import pytest
from lab import LAPTOP, PATIENCE, find_browser, require_browser
from serving import get, serving

pytestmark = pytest.mark.full

LESSON = "01_steiner_vs_mst.ipynb"
ANSWER = """def tree_length(points, edges):
    return sum(np.linalg.norm(np.subtract(points[a], points[b])) for a, b in edges)


ex.tree_length.check(tree_length)"""


class Student:
    """Works on the notebook in front, in JupyterLab as it is set up by default."""

    def __init__(self, page):
        self.page, self.carry_on = page, page.get_by_role("button", name="Carry on")

    def on_notebook(self, script):
        return self.page.evaluate(
            f"""async () => {{
                const panel = jupyterapp.shell.currentWidget, cells = panel.content.widgets;
                const holding = (text) => cells.findIndex(
                    (cell) => cell.model.sharedModel.getSource().includes(text));
                {script}
            }}"""
        )

    def visit(self, address):
        self.page.goto(address)
        self.wait_for_kernel()

    def wait_for_kernel(self):
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        self.page.wait_for_function(f"{kernel}?.status === 'idle'")

    def go_to(self, text):
        """Select the first cell that holds `text`."""
        self.on_notebook(
            f"""panel.content.activeCellIndex = holding({json.dumps(text)});
            await panel.content.scrollToCell(panel.content.activeCell, 'start');"""
        )
        return self.page.locator(".jp-NotebookPanel:visible .jp-Cell.jp-mod-active")

    def write(self, text, source):
        self.go_to(text)
        self.on_notebook(
            f"panel.content.activeCell.model.sharedModel.setSource({json.dumps(source)})"
        )

    def do(self, command):
        self.page.evaluate(f"async () => {{ await jupyterapp.commands.execute('{command}'); }}")

    def errors(self):
        return self.on_notebook(
            """return panel.model.toJSON().cells.flatMap((cell) => cell.outputs ?? [])
                .map((output) => output.ename).filter(Boolean)"""
        )


@pytest.fixture
def student(monkeypatch, tmp_path):
    require_browser()
    from playwright.sync_api import expect, sync_playwright

    for name in ("BADTO_PROGRESS", "MPLBACKEND"):
        monkeypatch.delenv(name, raising=False)
    for name in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser())
        page = browser.new_page(viewport=LAPTOP)
        page.set_default_timeout(PATIENCE * 1000)
        yield Student(page)
        browser.close()


def test_a_student_comes_back_and_carries_on(student, tmp_path):
    from playwright.sync_api import expect

    page = student.page
    launch = [sys.executable, "-m", "badto_lite", "lab", "mine", "--expose-app-in-browser"]

    def terminals():
        cell = student.go_to("widgets.tree_editor(")
        return cell, cell.locator(".badto-stat", has_text="terminals").locator("b")

    def add_a_terminal():
        cell, count = terminals()
        expect(count).to_have_text("6")
        cell.locator(".badto-column > svg").first.click(position={"x": 60, "y": 30})
        expect(count).to_have_text("7")

    def carry_on():
        student.carry_on.click()
        expect(student.carry_on).to_be_hidden()
        expect(page.locator(".badto-asleep")).to_have_count(0)

    # The first sitting: an exercise, a prediction and the editor. One cell is left with a slip.
    with serving(launch, tmp_path, tmp_path) as server:
        student.visit(f"{server['url']}lab/tree/{LESSON}?token={server['token']}")
        expect(student.carry_on).to_be_hidden()
        student.write("def tree_length(", ANSWER)
        student.go_to("widgets.tree_editor(")
        student.do("notebook:run-all-above")
        student.go_to("widgets.tree_editor(")
        student.do("notebook:run-cell")
        student.write("# ex.tree_length.hint()", "1 / 0")
        student.do("notebook:run-cell")
        prediction = student.go_to(".ask()")
        choice = prediction.locator(".badto-choice").last.inner_text()
        prediction.locator(".badto-choice").last.click()
        expect(prediction).to_contain_text(f"You chose: {choice}")
        expect(prediction.locator(".badto-choice")).to_have_count(0)
        add_a_terminal()

        # A restart in the middle of it.
        student.on_notebook("await panel.sessionContext.restartKernel()")
        cell, count = terminals()
        expect(cell).to_contain_text("This is only a picture")
        expect(cell).to_contain_text("every cell down to this one")  # alone, it is a NameError
        expect(count).to_have_text("7")
        carry_on()
        assert student.errors() == ["ZeroDivisionError"]
        add_a_terminal()

        # A reload loses nothing, so there is nothing to carry on from.
        student.do("docmanager:save")
        student.visit(page.url)
        expect(terminals()[1]).to_have_text("7")
        expect(student.carry_on).to_be_hidden()
        expect(page.locator(".badto-asleep")).to_have_count(0)
        student.do("docmanager:save")
        page.goto("about:blank")

    # The second sitting opens that lesson, at that place, with its pictures and the prediction.
    with serving(launch, tmp_path, tmp_path, server["port"]) as again:
        assert "Kept your" not in (tmp_path / "server.log").read_text()
        assert get(f"{again['url']}api/contents?token={server['token']}")[0] == 200
        student.visit(f"{again['url']}?token={again['token']}")
        assert page.url.endswith(LESSON)
        expect(student.carry_on).to_be_visible()
        here = page.locator(".jp-Cell.jp-mod-active")
        expect(here).to_contain_text("This is only a picture")
        expect(here).to_be_in_viewport()
        expect(terminals()[1]).to_have_text("7")
        expect(student.go_to(".ask()")).to_contain_text(f"You chose: {choice}")
        expect(page.get_by_text("model not found")).to_have_count(0)
        carry_on()
        expect(student.go_to(".ask()")).to_contain_text(f"You chose: {choice}")
        student.go_to("ex.angle.check(")
        student.do("notebook:run-cell")
        assert student.errors() == ["ZeroDivisionError"]
        student.do("docmanager:save")

    # The third finds the tab still open.
    with serving(launch, tmp_path, tmp_path, server["port"]):
        # JupyterLab would look for its kernel by itself, within a minute.
        page.evaluate("jupyterapp.serviceManager.kernels.refreshRunning()")
        page.evaluate("jupyterapp.serviceManager.sessions.refreshRunning()")
        expect(student.carry_on).to_be_visible()
        for _ in range(page.locator(".jp-Dialog").count()):  # that the server had gone
            page.keyboard.press("Escape")
        carry_on()
        add_a_terminal()
        progress = student.go_to("progress()")
        student.do("notebook:run-cell")
        expect(progress).to_contain_text("You have passed 1 of")

        card = terminals()[0].locator(".badto-card")
        expect(card).to_have_css("filter", "none")
        page.evaluate(
            "jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})"
        )
        expect(card).not_to_have_css("filter", "none")
        expect(page.locator(".jp-RenderedImage img").first).not_to_have_css("filter", "none")
