"""The links that open the first lesson on Binder and on a JupyterHub."""

import re
import sys
from pathlib import Path
from urllib.parse import quote, urlencode

from . import MASTERS, Refusal, git, has_held_masters

BINDER = "https://mybinder.org"
FIRST_LESSON = "notebooks/00_start_here.ipynb"

_ADDRESS = re.compile(
    r"(?:(?P<scheme>[a-z+]+)://)?"
    r"(?:.*@)?"  # greedy, because a password may hold any character, @ and / included
    r"(?P<host>[\w-]+(?:\.[\w-]+)+)"
    r"(?(scheme)(?P<port>:\d+)?/|[:/]/?)"
    r"(?P<path>[\w~%+-][\w.~%+/-]*?)(?:\.git)?/?(?:[?#].*)?",
    re.IGNORECASE,
)


def web_address(remote: str) -> str:
    """Where anyone can clone a remote over the web. It never holds a user name or a password."""
    parts = _ADDRESS.fullmatch(remote.strip())
    if not parts or parts["scheme"] == "file":
        # The remote is not shown, since it may hold a password.
        raise Refusal(
            "That is no remote with a web address. Add one with `git remote add origin ADDRESS`, "
            "or give the address: python start.py links https://HOST/OWNER/REPOSITORY"
        )
    scheme, host = (parts["scheme"] or "ssh").lower(), parts["host"].lower()
    if scheme in ("http", "https"):
        return f"{scheme}://{host}{parts['port'] or ''}/{parts['path']}"
    return f"https://{host.removeprefix('ssh.').removeprefix('altssh.')}/{parts['path']}"


def binder_link(address: str, branch: str) -> str:
    host, path = address.split("/", 3)[2:]
    if host == "github.com":
        repository = f"gh/{path}"
    elif host == "gitlab.com":
        repository = f"gl/{quote(path, safe='')}"
    else:
        repository = f"git/{quote(address + '.git', safe='')}"
    query = urlencode({"urlpath": f"lab/tree/{FIRST_LESSON}"})
    return f"{BINDER}/v2/{repository}/{quote(branch, safe='')}?{query}"


def hub_link(address: str, branch: str, hub: str) -> str:
    """The link with which nbgitpuller fetches the course into a student's folder on `hub`."""
    parts = re.fullmatch(r"(https?://)?(?:.*@)?([^?#]+?)(?:/(?:hub|user)(?:/.*)?)?/?([?#].*)?", hub)
    if not parts:
        raise Refusal("Give the hub's address, as in --hub https://HOST")
    lesson = f"lab/tree/{address.rsplit('/', 1)[1]}/{FIRST_LESSON}"
    query = urlencode({"repo": address, "branch": branch, "urlpath": lesson})
    return f"{parts[1] or 'https://'}{parts[2]}/hub/user-redirect/git-pull?{query}"


def print_links(root: Path, remote: str, branch: str | None, hub: str | None) -> None:
    known = git(root, "remote", "get-url", "--", remote, check=False).decode()
    address = web_address(known or remote)
    branch = branch or git(root, "branch", "--show-current", check=False).decode().strip()
    if not branch:
        raise Refusal("No branch is checked out here; name one with --branch.")
    binder = binder_link(address, branch)
    on_hub = hub_link(address, branch, hub) if hub else "Add --hub https://HOST to get this link."
    print(f"Binder link:\n{binder}\n")
    print(f"Binder badge, for a README:\n[![Binder]({BINDER}/badge_logo.svg)]({binder})\n")
    print(f"JupyterHub link, for a hub that has nbgitpuller:\n{on_hub}")
    if has_held_masters(root):
        print(
            f"\nWarning: the history here holds the answers, in {MASTERS}. Make public only the "
            "copy that `python start.py publish FOLDER` makes.",
            file=sys.stderr,
        )
