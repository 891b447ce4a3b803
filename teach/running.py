"""One notebook, run by Otter in a Python environment of its own, within limits on time and memory.

The environment is empty, and sees the instructor's packages behind its own. So it takes no time to
make, whatever the notebook installs lands in it, and pip removes nothing from outside it.
"""

import contextlib
import json
import os
import shlex
import site
import subprocess
import sys
import sysconfig
import tempfile
import threading
import time
import venv
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from . import ROOT
from .notebook import Ungraded

MEMORY = 2_000_000_000  # bytes for one submission, as much as Binder gives at most
# Settings by which the instructor's pip, uv or conda would install somewhere else.
_ELSEWHERE = ("PIP_TARGET", "PIP_PREFIX", "PIP_ROOT", "UV_SYSTEM_PYTHON", "UV_PROJECT_ENVIRONMENT")


def run(notebook: str, autograder: Path, timeout: float, stop: threading.Event) -> dict[str, Any]:
    """What `report.py` says of the notebook, given as JSON, and what it `installed`."""
    # Kernels that start together can pick the same port, so a run that dies gets a second chance.
    for _ in range(2):
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            scratch = Path(name).resolve()
            copy, results = scratch / f"{autograder.stem}.ipynb", scratch / "report.json"
            copy.write_text(notebook)
            variables, packages = environment(scratch)
            # Otter itself runs on our Python, which the notebook cannot change under it.
            report = [sys.executable, "-P", "-X", "utf8", Path(__file__).with_name("report.py")]
            command = [*report, copy, autograder.resolve(), results]
            _supervise(command, scratch, variables, timeout, stop)
            with contextlib.suppress(OSError, ValueError):
                if (found := json.loads(results.read_bytes()))["tests"]:
                    added = metadata.distributions(path=[str(packages)])
                    return found | {"installed": sorted(f"{d.name} {d.version}" for d in added)}
    raise Ungraded("Python stopped before the tests had run")


def environment(scratch: Path) -> tuple[dict[str, str], Path]:
    """Make a Python in `scratch`. Return the variables that lead only to it, and its packages."""
    home = scratch / "python"
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    scripts, packages = Path(paths["scripts"]), Path(paths["purelib"])
    python = str(scripts / ("python.exe" if os.name == "nt" else "python"))

    ours = site.getsitepackages() + [site.getusersitepackages()] * bool(site.ENABLE_USER_SITE)
    # Last by name, so that it comes after any .pth file that the notebook installs.
    lines = [f"import site; site.addsitedir({folder!a})\n" for folder in ours]
    lines.append(f"import sys; sys.path.append({str(ROOT)!a})\n")  # for the library
    # Otter imports jsonschema, which spends seconds on this optional grammar of web addresses.
    lines.append("import sys; sys.modules['rfc3987_syntax'] = None\n")
    (packages / "~instructor.pth").write_text("".join(lines))

    for name in ("pip", "pip3", f"pip3.{sys.version_info.minor}"):
        _command(scripts / name, f'{shlex.quote(python)} -m pip "$@"', f'"{python}" -m pip %*')
    for name in ("conda", "mamba", "micromamba"):
        _command(scripts / name, "false", "exit /b 1")

    kernel = scratch / "jupyter" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    start = [python, "-X", "utf8", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    specification = {"argv": start, "display_name": "Python 3", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(specification))

    variables = {key: value for key, value in os.environ.items() if key not in _ELSEWHERE}
    variables |= {
        "PATH": os.pathsep.join([str(scripts), os.environ.get("PATH", os.defpath)]),
        "VIRTUAL_ENV": str(home),
        "PIP_PYTHON": python,  # for a pip that is called by its full path
        "UV_PYTHON": python,
        "PIP_USER": "0",
        "PIP_CACHE_DIR": str(scratch / "cache"),
        "PYTHONUSERBASE": str(scratch / "user"),
        "IPYTHONDIR": str(scratch / "ipython"),
    }
    jupyter = ("JUPYTER_PATH", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR")
    variables |= dict.fromkeys(jupyter, str(scratch / "jupyter"))
    # A killed run cannot tidy up, so its temporary files go where ours are.
    variables |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(scratch))
    # The other cores have submissions of their own.
    variables |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    return variables, packages


def _command(path: Path, shell: str, batch: str) -> None:
    if os.name == "nt":
        Path(f"{path}.bat").write_text(f"@{batch}\n", encoding="oem", errors="replace")
    else:
        path.write_bytes(os.fsencode(f"#!/bin/sh\nexec {shell}\n"))
        path.chmod(0o755)


def _supervise(
    command: list[Any], folder: Path, env: dict[str, str], timeout: float, stop: threading.Event
) -> None:
    """Run `command` within the limits, and then end every process that it was seen to start."""
    silent = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    leader = psutil.Popen(command, cwd=folder, env=env, **silent)
    # Jupyter gives a kernel a session of its own, so ending our process group would miss it.
    family, deadline = {leader}, time.monotonic() + timeout
    try:
        while leader.poll() is None:
            memory = 0
            with contextlib.suppress(psutil.Error):
                family.update(leader.children(recursive=True))
            for process in family:
                with contextlib.suppress(psutil.Error):
                    memory += process.memory_info().rss
            if memory > MEMORY:
                raise Ungraded(f"it used more than {MEMORY / 1e9:g} GB of memory")
            if time.monotonic() > deadline:
                raise Ungraded(f"it was still running after {timeout:g} s")
            if stop.wait(0.2):
                raise Ungraded("grading was interrupted")
    finally:
        doomed = list(family)
        for process in doomed:  # the list grows: a suspended process can start no more
            with contextlib.suppress(psutil.Error):
                process.suspend()
                doomed += [child for child in process.children() if child not in doomed]
        for process in doomed:
            with contextlib.suppress(psutil.Error):
                process.kill()
        leader.wait()
