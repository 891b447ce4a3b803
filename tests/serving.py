"""Start the course with some command, and talk to the JupyterLab that it brings up."""

import json
import os
import subprocess
import time
import urllib.error
import urllib.request
from contextlib import contextmanager

import psutil

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(url):
    """The status, final address and body of a request to a server on this machine."""
    try:
        with _DIRECT.open(url, timeout=30) as response:
            return response.status, response.url, response.read()
    except urllib.error.HTTPError as error:
        error.close()
        return error.code, url, b""


def _announced(home):
    for file in home.glob("runtime/jpserver-*.json"):
        try:
            server = json.loads(file.read_text())
            get(f"http://127.0.0.1:{server['port']}/api")
            return server
        except (OSError, ValueError):  # not quite up yet
            pass
    return None


@contextmanager
def serving(command, cwd, home, port=0):
    """Yield what the server says of itself (url, port, token, pid, root_dir), then stop it."""
    folders = {f"JUPYTER_{kind.upper()}_DIR": str(home / kind) for kind in ("runtime", "config")}
    variables = {k: v for k, v in os.environ.items() if k != "JUPYTER_TOKEN"} | folders
    with open(home / "server.log", "w") as log:
        launcher = psutil.Popen(
            [*map(str, command), "--no-browser", f"--port={port}"],
            cwd=cwd,
            env=variables,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    try:
        deadline = time.monotonic() + 120
        while not (server := _announced(home)):
            starting = launcher.poll() is None and time.monotonic() < deadline
            assert starting, (home / "server.log").read_text()
            time.sleep(0.2)
        yield server
    finally:
        children = launcher.children(recursive=True) if launcher.poll() is None else []
        if launcher.poll() is None:
            launcher.terminate()
        launcher.wait(30)
        left = [child for child in children if child.is_running()]
        for child in left:
            child.kill()
    assert not left or os.name == "nt", "the server outlived its launcher"  # Windows cannot ask


def assert_private_and_on_lesson_00(server):
    sockets = psutil.Process(server["pid"]).net_connections()
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    lesson = f"{server['url']}api/contents/00_start_here.ipynb"
    assert len(server["token"]) >= 32 and get(lesson)[0] == 403
    assert get(f"{lesson}?token={server['token']}")[0] == 200
    assert "00_start_here.ipynb" in get(f"{server['url']}?token={server['token']}")[1]
