"""`badto lab`: copy the lessons to a folder, and open the first in JupyterLab."""

import json
import os
import re
import secrets
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from jupyter_core.paths import jupyter_config_dir

from .errors import InputError

__all__ = ["launch"]

_DEFAULT_FOLDER = Path("badto-course")
_FIRST_LESSON = "00_start_here.ipynb"


def launch(folder: Path | None, jupyter_args: list[str]) -> int:
    """Serve the course from `folder` until JupyterLab stops, and return its exit status.

    Lessons that `folder` lacks are copied there; a file that exists is never touched. The server
    listens on loopback only and asks for a token, whatever the user's Jupyter settings say.
    """
    _check_private(jupyter_args)
    folder = Path(folder or _DEFAULT_FOLDER).absolute()
    kept = _copy_lessons(folder)
    print(f"The course is in {folder}", flush=True)
    if kept:
        print(f"Kept your {', '.join(kept)}. For a fresh copy, rename yours.", flush=True)
    token = os.environ.get("JUPYTER_TOKEN")
    if not token:
        token = secrets.token_hex(24)
        # JupyterLab prints only a token of its own making, and cannot open a browser everywhere.
        print(f"If no browser opens, visit the address below with the token {token}\n", flush=True)

    with tempfile.TemporaryDirectory() as private:
        # In a file, because other users of this computer can read a command line.
        Path(private, "jupyter_server_config.json").write_text(json.dumps(_config(folder, token)))
        # The user's server settings are set aside; their theme and shortcuts are not.
        preferences = {
            "JUPYTERLAB_SETTINGS_DIR": str(Path(jupyter_config_dir(), "lab/user-settings"))
        }
        environment = {**preferences, **os.environ, "JUPYTER_CONFIG_DIR": private}
        environment["JUPYTER_CONFIG_PATH"] = private  # and ours come before all others
        return _wait_for([sys.executable, "-P", "-m", "jupyterlab", *jupyter_args], environment)


def _lessons() -> list[Path]:
    package = Path(__file__).resolve().parent
    for home in (package / "course", package.parent / "notebooks"):  # installed, or a checkout
        if (home / _FIRST_LESSON).is_file():
            return sorted(home.glob("[0-9]*.ipynb"))
    raise InputError(f"{_FIRST_LESSON} is missing from this copy of the course; get it again.")


def _copy_lessons(folder: Path) -> list[str]:
    """Add the missing lessons to `folder`, and name those that differ from ours."""
    kept = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for lesson in _lessons():
            copy, content = folder / lesson.name, lesson.read_bytes()
            if not os.path.lexists(copy):
                # Half a lesson, left by an interruption, would be kept for ever as the student's.
                draft = folder / f".{lesson.name}.part"
                draft.write_bytes(content)
                draft.rename(copy)
            elif not copy.is_file() or copy.read_bytes() != content:
                kept.append(lesson.name)
    except OSError as error:
        raise InputError(
            f"{folder}: the course cannot be copied there ({error.strerror}); "
            "name a folder where you may write."
        ) from None
    return kept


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


def _config(folder: Path, token: str) -> dict[str, dict[str, object]]:
    return {
        "ServerApp": {
            "ip": "127.0.0.1",
            "root_dir": str(folder),
            "allow_root": True,  # in a container there is often no other user
        },
        "IdentityProvider": {"token": token},
        "LabApp": {
            "default_url": f"/lab/tree/{_FIRST_LESSON}",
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
