"""The links that open a lesson on Binder, on Colab and on a JupyterHub."""

import re
import sys
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote, urlencode

from . import MASTERS, Refusal, git, has_held_masters

BINDER = "https://mybinder.org"
FIRST_LESSON = "00_start_here.ipynb"
# Where each service finds the lessons without their outputs. binder/postBuild makes the first.
ON_BINDER, ON_COLAB, ON_HUB = "badto-course", "colab", "hub"

_ADDRESS = re.compile(
    r"(?:(?P<scheme>[a-z+]+)://)?"
    r"(?:.*@)?"  # greedy, because a password may hold any character, @ and / included
    r"(?P<host>[\w-]+(?:\.[\w-]+)+)"
    r"(?(scheme)(?P<port>:\d+)?/|[:/]/?)"
    r"(?P<path>[\w~%+-][\w.~%+/-]*?)(?P<git>\.git)?/*(?:[?#].*)?",
    re.IGNORECASE,
)
# What follows the repository in the address of one of its pages: GitLab's, then other hosts'.
_PAGE = re.compile(r"(.+?)/-(?:/(.*))?|([^/]+/[^/]+)/((?:tree|blob|src|commits?|raw)/.+)")
_BRANCH = re.compile(r"(?:tree|blob|commits|raw|src)/(?:branch/|tag/|refs/heads/)?(.+)")


class Remote(NamedTuple):
    """A repository's web address, and the branch that students get."""

    address: str
    branch: str

    @property
    def on_github(self) -> bool:
        return self.address.startswith("https://github.com/")


def own_remote(root: Path) -> Remote | None:
    """The remote `origin` of `root`, or its only remote; None if that has no web address."""
    if not (root / ".git").exists():  # git would answer for some repository further up
        return None
    try:
        names = _ask(root, "remote").split()
        name = names[0] if len(names) == 1 else "origin"
        address = web_address(_ask(root, "remote", "get-url", "--", name))
    except Refusal:
        return None
    return Remote(address, _ask(root, "branch", "--show-current") or _ask(root, "rev-parse", "@"))


def web_address(remote: str) -> str:
    """Where anyone can clone a remote over the web. It never holds a user name or a password."""
    return _split(remote)[0]


def _split(remote: str) -> tuple[str, str]:
    """The repository's address, and the rest of an address copied from one of its pages."""
    parts = _ADDRESS.fullmatch(remote.strip())
    if not parts or parts["scheme"] == "file":
        # The remote is not shown, since it may hold a password.
        raise Refusal(
            "That is no remote with a web address. Add one with `git remote add origin ADDRESS`, "
            "or give the address: python start.py links https://HOST/OWNER/REPOSITORY"
        )
    scheme, host = (parts["scheme"] or "ssh").lower(), parts["host"].lower()
    path, page = parts["path"], ""
    known = re.fullmatch(r"(?:www\.|ssh\.|altssh\.)?((?:github|gitlab)\.com|bitbucket\.org)", host)
    if known:
        site = f"https://{known[1]}"
    elif scheme in ("http", "https"):
        site = f"{scheme}://{host}{parts['port'] or ''}"
    else:
        site = f"https://{host.removeprefix('ssh.').removeprefix('altssh.')}"
    if (known and "/" not in path) or host.endswith((".github.io", ".gitlab.io")):
        raise Refusal("That address names no repository; give https://HOST/OWNER/REPOSITORY.")
    if known and known[1] != "gitlab.com":  # only GitLab has groups within groups
        owner, name, *rest = path.split("/")
        path, page = f"{owner}/{name}", "/".join(rest)
    elif not parts["git"] and (found := _PAGE.fullmatch(path)):
        path, page = found[1] or found[3], found[2] or found[4] or ""
    return f"{site}/{path.removesuffix('.git')}", unquote(page)


def _branch_shown(root: Path, page: str) -> str:
    """The branch in a page such as tree/autumn/2/notebooks: all before a path that `root` has."""
    found = _BRANCH.fullmatch(page)
    words = found[1].split("/") if found else []
    end = next((k for k in range(1, len(words)) if (root / words[k]).exists()), len(words))
    return "/".join(words[:end])


def binder_link(address: str, branch: str, lesson: str = FIRST_LESSON) -> str:
    """The link that builds the repository on Binder, and opens `lesson` there."""
    host, path = address.split("/", 3)[2:]
    if host == "github.com":
        repository = f"gh/{path}"
    elif host == "gitlab.com":
        repository = f"gl/{quote(path, safe='')}"
    else:
        repository = f"git/{quote(address + '.git', safe='')}"
    query = urlencode({"urlpath": f"lab/tree/{ON_BINDER}/{lesson}"})
    return f"{BINDER}/v2/{repository}/{quote(branch, safe='')}?{query}"


def colab_link(address: str, branch: str, notebook: str = FIRST_LESSON) -> str:
    """The link that opens a notebook's copy for Colab. The repository must be on GitHub."""
    path = quote(f"{branch}/{ON_COLAB}/{notebook}")
    return f"https://colab.research.google.com/github/{address.split('/', 3)[3]}/blob/{path}"


def hub_link(address: str, branch: str, hub: str, folder: str = ON_HUB) -> str:
    """The link with which nbgitpuller fetches the course into a student's folder on `hub`."""
    parts = re.fullmatch(r"(https?://)?(?:.*@)?([^?#]+?)(?:/(?:hub|user)(?:/.*)?)?/?([?#].*)?", hub)
    if not parts:
        raise Refusal("Give the hub's address, as in --hub https://HOST")
    lesson = f"lab/tree/{address.rsplit('/', 1)[1]}/{folder}/{FIRST_LESSON}"
    query = urlencode({"repo": address, "branch": branch, "urlpath": lesson})
    return f"{parts[1] or 'https://'}{parts[2]}/hub/user-redirect/git-pull?{query}"


def print_links(root: Path, remote: str, branch: str | None, hub: str | None) -> None:
    """Print the links to `remote`: the name of one of `root`'s remotes, or any address."""
    own = _ask(root, "remote", "get-url", "--", remote)
    address, page = _split(own or remote)
    branch = branch or _branch_shown(root, page) or _ask(root, "branch", "--show-current")
    if not branch:
        raise Refusal("No branch is checked out here; name one with --branch.")
    # An address given in a private clone is taken for that of the students' copy.
    here = bool(own) or not has_held_masters(root)
    binder = binder_link(address, branch)
    print(f"Binder link:\n{binder}\n")
    print(f"Binder badge, for a README:\n[![Binder]({BINDER}/badge_logo.svg)]({binder})\n")
    print(f"Colab links:\n{_colab_links(root, Remote(address, branch), here)}\n")
    print("JupyterHub link, for a hub that has nbgitpuller:")
    if not hub:
        print("Add --hub https://HOST to get this link.")
    elif here and not (root / ON_HUB / FIRST_LESSON).exists():
        print(hub_link(address, branch, hub, "notebooks"))
        print(f"Those lessons show their outputs. `publish` adds copies without, in {ON_HUB}/.")
    else:
        print(hub_link(address, branch, hub))
    if has_held_masters(root):
        print(
            f"\nWarning: the history here holds the answers, in {MASTERS}. Make public only the "
            "copy that `python start.py publish FOLDER` makes.",
            file=sys.stderr,
        )


def _colab_links(root: Path, remote: Remote, here: bool) -> str:
    """A link to the first lesson, the bank and each handout, or why there is none."""
    if not remote.on_github:
        return "None: Colab opens notebooks from github.com only."
    bank = ["problems/index.ipynb"] if (root / "notebooks" / "problems").is_dir() else []
    handouts = sorted(path.name for path in root.glob("notebooks/[!0-9]*.ipynb"))
    return "\n".join(
        colab_link(*remote, name)
        if not here or (root / ON_COLAB / name).exists()
        else f"{name} has no copy for Colab yet: `publish` again, now that there is a remote."
        for name in [FIRST_LESSON, *bank, *handouts]
    )


def _ask(root: Path, *words: str) -> str:
    return git(root, *words, check=False).decode().strip()
