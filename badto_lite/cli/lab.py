"""`badto lab`: copy the lessons to a folder, and open JupyterLab where the student left off."""

import json
import os
import re
import secrets
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from jupyter_core.paths import jupyter_config_dir, jupyter_runtime_dir, secure_write

from ..errors import InputError
from .copies import copy_course, left_off

__all__ = ["launch"]

_DEFAULT_FOLDER = Path("badto-course")
_NO_NEWS = {"disabledExtensions": {"@jupyterlab/apputils-extension:announcements": True}}


def launch(folder: Path | None, jupyter_args: list[str]) -> int:
    """Serve the course from `folder` until JupyterLab stops, and return its exit status.

    Lessons that `folder` lacks are copied there, and the student's work is never touched; with
    "--copy-only" among the arguments, that is all. The server listens on loopback only and asks
    for a token, whatever the user's Jupyter settings say.
    """
    _check_private(jupyter_args)
    folder = Path(folder or _DEFAULT_FOLDER).absolute()
    latest = left_off(folder)  # before the copies are renewed, which changes their dates
    print(f"The course is in {folder}", *copy_course(folder), sep="\n", flush=True)
    if "--copy-only" in jupyter_args:
        return 0
    token = os.environ.get("JUPYTER_TOKEN")
    if not token:
        token = _lasting_token()
        # JupyterLab prints only a token of its own making, and cannot open a browser everywhere.
        print(f"If no browser opens, visit the address below with the token {token}\n", flush=True)

    with tempfile.TemporaryDirectory() as private:
        # In a file, because other users of this computer can read a command line.
        config = _config(folder, latest, token)
        Path(private, "jupyter_server_config.json").write_text(json.dumps(config))
        # JupyterLab would ask, over the first lesson, whether to fetch its news.
        Path(private, "labconfig").mkdir()
        Path(private, "labconfig", "page_config.json").write_text(json.dumps(_NO_NEWS))
        # The user's server settings are set aside; their theme and shortcuts are not.
        preferences = {
            "JUPYTERLAB_SETTINGS_DIR": str(Path(jupyter_config_dir(), "lab/user-settings"))
        }
        environment = {**preferences, **os.environ, "JUPYTER_CONFIG_DIR": private}
        environment["JUPYTER_CONFIG_PATH"] = private  # and ours come before all others
        return _wait_for([sys.executable, "-P", "-m", "jupyterlab", *jupyter_args], environment)


def _check_private(jupyter_args: list[str]) -> None:
    """Refuse the options that would open the server to others."""
    for word, following in zip(jupyter_args, [*jupyter_args[1:], ""], strict=False):
        option, equals, value = word.partition("=")
        value = (value if equals else following).strip("'\"")
        if (
            (re.fullmatch(r"--?(\w+\.)?ip?", option) and value not in ("127.0.0.1", "localhost"))
            or (re.fullmatch(r"--?\w+\.token", option) and not value)
            or re.fullmatch(r"--?(\w+\.)?config(_file)?", option)
        ):
            raise InputError(
                f"{word} could let others run code on this computer; leave it out, "
                "or run `jupyter lab` yourself."
            )


def _lasting_token() -> str:
    """The same token at every start, so that a tab left open still works.

    It lies beside Jupyter's own secrets, where only this user can read it.
    """
    path = Path(jupyter_runtime_dir(), "badto_token")
    with suppress(OSError, ValueError):
        if re.fullmatch("[0-9a-f]{48}", token := path.read_text(encoding="ascii")):
            return token
    token = secrets.token_hex(24)
    with suppress(OSError, RuntimeError):  # then it serves for this start alone
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with secure_write(str(path)) as file:
            file.write(token)
    return token


def _config(folder: Path, notebook: str, token: str) -> dict[str, dict[str, object]]:
    return {
        "ServerApp": {
            "ip": "127.0.0.1",
            "root_dir": str(folder),
            "allow_root": True,  # in a container there is often no other user
        },
        "IdentityProvider": {"token": token},
        "LabApp": {
            "default_url": f"/lab/tree/{quote(notebook)}",
            "extra_labextensions_path": [str(Path(__file__).with_name("labextension"))],
            # The course works offline, so nothing should wait for the network.
            "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
            "extension_manager": "readonly",
            "news_url": None,
        },
    }


def _wait_for(command: list[str], environment: dict[str, str]) -> int:
    with subprocess.Popen(command, env=environment) as server:
        # Ctrl-C reaches the server too, and it asks before it stops. A kill reaches only us.
        before = {
            signal.SIGINT: signal.signal(signal.SIGINT, lambda *_: None),
            signal.SIGTERM: signal.signal(signal.SIGTERM, lambda *_: server.terminate()),
        }
        try:
            return server.wait()
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
