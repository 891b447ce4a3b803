"""Drive JupyterLab in a real browser, as a student would. Also used by benchmarks/widgets.py."""

import importlib.util
import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
from stills import find_browser

LAPTOP, NARROW = {"width": 1366, "height": 768}, {"width": 800, "height": 768}
PATIENCE = 180  # seconds; a wait ends when its condition holds, so only a failure takes this long


def require_browser():
    """Skip the test where there is no browser, or fail it if BADTO_REQUIRE_BROWSER is 1."""
    import pytest

    if not (find_browser() and importlib.util.find_spec("playwright")):
        give_up = pytest.fail if os.environ.get("BADTO_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up("this test needs Playwright, and Chromium or Chrome on PATH")


@contextmanager
def jupyter_lab(notebooks, dark=False):
    """`badto lab` on a copy of the folder `notebooks`, apart from the user's settings."""
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        home, token = Path(name), secrets.token_hex(16)
        shutil.copytree(notebooks, home / "notebooks")
        _write_settings(home / "settings", dark)
        with open(home / "server.log", "w") as log:
            server = _start_server(home, token, log)
        address = None
        try:
            address = _wait_for_server(server, home)
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=find_browser())
                page = browser.new_page(viewport=LAPTOP)
                page.set_default_timeout(PATIENCE * 1000)
                yield Lab(page, address, token, home / "notebooks")
                browser.close()
        finally:
            _stop_server(server, address, token)


class Lab:
    def __init__(self, page, address, token, folder):
        self.page, self.address, self.token, self.folder = page, address, token, folder
        self.notebook = None

    def open(self, notebook):
        """Open a notebook on a new kernel, with the sidebar open."""
        page = self.page
        page.goto("about:blank")
        for session in json.load(_call(self.address, self.token, "api/sessions")):
            _call(self.address, self.token, f"api/sessions/{session['id']}", "DELETE")
        page.goto(f"{self.address}lab/tree/{notebook}?reset&token={self.token}")
        page.wait_for_function(
            """() => window.jupyterapp?.shell.currentWidget?.sessionContext
                ?.session?.kernel?.status === 'idle'"""
        )
        page.evaluate("async () => { await jupyterapp.restored; jupyterapp.shell.expandLeft(); }")
        self.notebook = notebook

    def run(self, notebook, timeout=3 * PATIENCE):
        """Open a notebook, and run all its cells on a new kernel."""
        self.open(notebook)
        page = self.page
        # Running all cells gives a promise, which is kept once the last has finished.
        page.evaluate(
            """async () => {
                await jupyterapp.commands.execute('notebook:clear-all-cell-outputs');
                jupyterapp.commands.execute('notebook:run-all-cells').then(() => window.ran = 1);
            }"""
        )
        page.wait_for_function("window.ran", timeout=timeout * 1000)

    def errors(self):
        """The exceptions that cells raised."""
        return self.page.evaluate(
            """() => jupyterapp.shell.currentWidget.model.toJSON().cells
                .flatMap(cell => cell.outputs ?? [])
                .filter(output => output.output_type === 'error')
                .map(output => `${output.ename}: ${output.evalue}`)"""
        )

    def widget(self, text):
        """The first widget that holds `text`, scrolled into view."""
        found = self.page.locator(".badto", has_text=text).first
        found.locator(".badto-card").wait_for()
        found.evaluate("widget => widget.scrollIntoView({block: 'center'})")
        return found

    def slide(self, widget, label, fraction):
        """Drag the slider called `label` to `fraction` of its length, and let go."""
        slider = widget.locator(".widget-slider", has_text=label).first
        slider.locator(".noUi-handle").hover()
        track = slider.locator(".noUi-base").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + fraction * track["width"], track["y"])
        self.page.mouse.up()


def _write_settings(folder, dark):
    settings = {
        "apputils-extension/themes": {"theme": f"JupyterLab {'Dark' if dark else 'Light'}"},
        "notebook-extension/tracker": {"windowingMode": "none"},  # keep every cell on the page
        "docmanager-extension/plugin": {"autosave": False},
    }
    for name, values in settings.items():
        path = folder / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))


def _start_server(home, token, log):
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    env = os.environ | {key: str(home / name) for key, name in folders.items()}
    env.pop("MPLBACKEND", None)  # the kernel must choose its own, to show figures
    options = ["--no-browser", "--port=0", "--expose-app-in-browser"]
    command = [sys.executable, "-m", "badto_lite", "lab", str(home / "notebooks"), *options]
    return subprocess.Popen(command, env=env | {"JUPYTER_TOKEN": token}, stdout=log, stderr=log)


def _wait_for_server(server, home):
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        for path in home.glob("runtime/jpserver-*.json"):
            with suppress(ValueError, OSError):  # half written, or not listening yet
                info = json.loads(path.read_text())
                _call(info["url"], info["token"], "api/status")
                return info["url"]
        time.sleep(0.2)
    raise RuntimeError("JupyterLab did not start:\n" + (home / "server.log").read_text())


def _stop_server(server, address, token):
    if address:
        with suppress(OSError, subprocess.TimeoutExpired):
            _call(address, token, "api/shutdown", "POST")  # which stops its kernels too
            server.wait(20)
    server.terminate()  # which the launcher passes on
    server.wait()


def _call(address, token, path, method="GET"):
    headers = {"Authorization": f"token {token}"}
    request = urllib.request.Request(address + path, headers=headers, method=method)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    return opener.open(request, timeout=PATIENCE)
