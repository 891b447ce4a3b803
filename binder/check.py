"""Check the Binder set-up as far as one can without Docker. Linux only.

    .venv/bin/python binder/check.py [PYTHON]

Has repo2docker write its Dockerfile, replays that file's install steps in a clean environment, and
runs every lesson and one problem there on one core, beside a JupyterLab server. Needs the test
requirements, and PYTHON of the version in runtime.txt.
"""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).resolve().parents[1]
VERSION = (ROOT / "binder" / "runtime.txt").read_text().strip().removeprefix("python-")
GUARANTEED, CAP = 450, 2000  # MB
# Binder's image has these from conda. We take the same versions from pip.
BASE = "ipywidgets|jupyter[-_](?:server|offlinenotebook|resource-usage)|jupyterlab|notebook|pip"


def install_steps(repository: Path) -> list[str]:
    """The Dockerfile's commands that run once the repository has been copied in."""
    command = [sys.executable, "-m", "repo2docker", "--no-build", "--user-id=1000"]
    command += ["--user-name=student", str(repository)]
    dockerfile = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    if f"py-2d{VERSION.replace('.', '-2e')}-2d" not in dockerfile:
        sys.exit(f"repo2docker did not choose Python {VERSION}.")
    return re.findall(r"^RUN (.*)", dockerfile.split(" src/ ")[1], re.MULTILINE)


def base_packages() -> list[str]:
    lock = files("repo2docker") / f"buildpacks/conda/environment.py-{VERSION}-linux-64.lock"
    return ["==".join(pin) for pin in re.findall(rf"/({BASE})-(\d[\d.]*)-", lock.read_text())]


def megabytes(processes: list[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e6


def run_lesson(lesson: Path, server: psutil.Process, place: dict[str, Any]) -> bool:
    start, kernel, with_server = time.monotonic(), 0.0, 0.0
    log = lesson.with_suffix(".log")
    with log.open("w") as errors:
        runner = psutil.Popen(["jupyter-execute", str(lesson)], stderr=errors, **place)
    while runner.poll() is None:
        with contextlib.suppress(psutil.Error):
            kernel = max(kernel, megabytes(runner.children(recursive=True)))
        with_server = max(with_server, kernel + megabytes([server]))
        time.sleep(0.05)
    verdict = "ok" if 0 < kernel <= GUARANTEED and with_server <= CAP else "MEMORY"
    if runner.returncode or server.status() == psutil.STATUS_ZOMBIE:
        verdict = f"FAILED\n{log.read_text()}"
    seconds = time.monotonic() - start
    print(f"{lesson.stem:30}{seconds:8.0f}{kernel:12.0f}{with_server:14.0f}  {verdict}", flush=True)
    return verdict == "ok"


def main(python: str = f"python{VERSION}") -> int:
    if not subprocess.getoutput(f"'{python}' --version").startswith(f"Python {VERSION}."):
        sys.exit(f"{python} is not Python {VERSION}; give the path of one that is.")
    with tempfile.TemporaryDirectory() as scratch:
        home, prefix = Path(scratch, "home"), Path(scratch, "environment")
        subprocess.run(["git", "clone", "--quiet", str(ROOT), str(home)], check=True)
        steps = install_steps(home)
        subprocess.run([python, "-m", "venv", str(prefix)], check=True)
        path = f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"
        variables = os.environ | {"PATH": path, "KERNEL_PYTHON_PREFIX": str(prefix)}
        place: dict[str, Any] = {"cwd": home, "env": variables, "stdout": subprocess.DEVNULL}
        for step in [f"pip install {' '.join(base_packages())}", *steps, "pip check"]:
            print(step, flush=True)
            subprocess.run(step, shell=True, check=True, **place)

        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # children inherit it
        lab = ["jupyter-lab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
        server = psutil.Popen(lab, stderr=subprocess.DEVNULL, **place)
        try:
            print(f"{'lesson':30}{'seconds':>8}{'kernel MB':>12}{'+ server MB':>14}")
            lessons = sorted(home.glob("badto-course/[0-9]*.ipynb"))
            lessons.append(home / "badto-course/problems/depots.ipynb")
            passed = [run_lesson(lesson, server, place) for lesson in lessons]
        finally:
            server.terminate()
            server.wait()
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
