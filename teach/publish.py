"""A copy of the course for students: a repository whose history has never held an answer."""

import hashlib
import io
import json
import os
import re
import subprocess
import tarfile
import tempfile
from pathlib import Path

from . import MASTERS, Refusal, git, has_held_masters
from .colab import write_colab_copies, write_hub_copies
from .links import ON_COLAB, ON_HUB, own_remote, web_address

# How a master, an autograder or a problem with hidden cases shows itself, wherever it has been put.
_TELLTALES = {
    ".ipynb": rb"# BEGIN SOLUTION",
    ".zip": rb"otter_config\.json",
    ".py": rb"(?ms)\A(?=.*^def reference\().*^HIDDEN\b",
}
# Git's id for each file as it was last published. A file that differs has been edited in the copy.
_RECORD = ".published"
_MESSAGE = "Publish the course"


def publish(root: Path, folder: Path, remote: str | None = None) -> None:
    """Commit the files of `root`'s last commit, less the masters, to the repository in `folder`.

    Whatever has been added, edited or deleted in `folder` stays so. `remote` becomes its origin,
    from which the notebooks for Colab install the course. Nothing is pushed.
    """
    folder = folder.resolve()
    _check_target(root.resolve(), folder)
    _check_remote(root, folder, remote)
    files = _public_files(root)
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / ".git").exists():
        git(folder, "init", "--initial-branch=main")
    git(folder, "var", "GIT_AUTHOR_IDENT")  # if git cannot commit, say so before changing a file
    if remote and not _origin(folder):
        # A page's address cannot be pushed to. Any other is kept as typed, for its way of login.
        page = remote.startswith("http") and "@" not in remote
        git(folder, "remote", "add", "--", "origin", web_address(remote) if page else remote)
    _update(root, folder, files)
    try:
        _add_copies(folder)
    finally:  # a damaged handout must not leave the rest half published
        git(folder, "add", "--all")
        if git(folder, "status", "--porcelain"):
            git(folder, "commit", f"--message={_MESSAGE}")
    print(f"{folder} holds the course without its answers. Push that repository, not this one.")
    if git(root, "status", "--porcelain", "--untracked-files=no"):
        print("Changes that you have not committed here were left out.")


def holds_answers(name: str, content: bytes) -> bool:
    """Whether a file is a master, an autograder, a marked problem or a term's secret."""
    telltale = _TELLTALES.get(Path(name).suffix)
    return name.endswith(".secret") or bool(telltale and re.search(telltale, content))


def _update(root: Path, folder: Path, files: dict[str, tuple[bytes, int]]) -> None:
    """Carry over what has changed in `root` since the last time, and nothing else."""
    record = _last_published(folder)
    for name in sorted({*files, *record}):
        path, before = folder / name, record.get(name)
        theirs = path.read_bytes() if path.is_file() and not path.is_symlink() else None
        edited = _id(theirs) != before or (theirs is None and os.path.lexists(path))
        if name not in files:
            del record[name]
            if not edited:
                path.unlink()
                print(f"Removed {name}, which the course no longer has.")
            continue
        ours, mode = files[name]
        if not edited:
            content = ours
        elif _id(ours) in (before, _id(theirs)):
            record[name] = _id(ours)
            continue
        elif (merged := _merged(root, folder, name, before, theirs, ours)) is not None:
            content = merged
            print(f"Merged your changes to {name} with those made in the copy.")
        else:
            kept = "stays deleted" if theirs is None else "was edited there, and is kept as it is"
            print(f"Not updated: {name} {kept}. To take this version, copy it to {folder}.")
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        path.chmod(mode & 0o755)
        record[name] = _id(ours)
    lines = "".join(f"{blob} {name}\n" for name, blob in sorted(record.items()))
    (folder / _RECORD).write_bytes(lines.encode())


def _last_published(folder: Path) -> dict[str, str | None]:
    if (folder / _RECORD).exists():
        lines = (folder / _RECORD).read_text(encoding="utf-8").splitlines()
        return {name: blob for blob, _, name in (line.partition(" ") for line in lines) if name}
    # Release 0.1.0 kept no record, but its commits hold our files and no others.
    options = "--reverse", "--raw", "-z", "--no-abbrev", "--no-renames", "--format="
    log = git(folder, "log", *options, f"--grep=^{_MESSAGE}$", check=False).decode().split("\0")
    return {name: change.split()[3] for change, name in zip(log[::2], log[1::2], strict=False)}


def _id(content: bytes | None) -> str | None:
    if content is None:
        return None
    return hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()


def _merged(
    root: Path, folder: Path, name: str, before: str | None, theirs: bytes | None, ours: bytes
) -> bytes | None:
    """Both sides' changes to a file, or None if they clash."""
    if before is None or theirs is None:
        return None
    base = git(root, "cat-file", "blob", before, check=False)
    base = base or git(folder, "cat-file", "blob", before, check=False)
    with tempfile.TemporaryDirectory() as scratch:
        for side, content in {"theirs": theirs, "base": base, "ours": ours}.items():
            Path(scratch, side).write_bytes(content)
        command = ["git", "merge-file", "--stdout", "theirs", "base", "ours"]
        done = subprocess.run(command, cwd=scratch, capture_output=True)
    try:
        if name.endswith(".ipynb"):
            json.loads(done.stdout)  # lines that do not clash may still break a notebook
    except ValueError:
        return None
    return None if done.returncode else done.stdout


def _add_copies(folder: Path) -> None:
    write_hub_copies(folder)
    remote = own_remote(folder)
    if remote and remote.on_github:
        write_colab_copies(folder, remote)
    elif not remote:
        print("For Colab, publish again with --remote ADDRESS, the copy's address on GitHub.")


def _origin(folder: Path) -> str:
    if not (folder / ".git").exists():
        return ""
    return git(folder, "remote", "get-url", "origin", check=False).decode().strip()


def _check_remote(root: Path, folder: Path, remote: str | None) -> None:
    if remote is None:
        return
    address, private, known = web_address(remote), own_remote(root), own_remote(folder)
    if private and private.address.lower() == address.lower():
        raise Refusal("That is this clone's own remote; make an empty repository for the students.")
    if _origin(folder) and not (known and known.address.lower() == address.lower()):
        raise Refusal(f"{folder} has another origin; change it there with `git remote set-url`.")


def _check_target(root: Path, folder: Path) -> None:
    if folder.is_relative_to(root):
        raise Refusal(f"{folder} is inside the course; name a folder beside it, such as ../class.")
    held = {path.name for path in folder.iterdir()} if folder.exists() else set()
    if held - {".git"} and not (".git" in held and held & {"start.py", _RECORD}):
        raise Refusal(f"{folder} holds other things; name a new folder.")
    if ".git" in held and has_held_masters(folder):
        raise Refusal(f"The history of {folder} holds the answers; name a new folder.")
    if ".git" in held and git(folder, "status", "--porcelain"):
        raise Refusal(f"{folder} has changes that would be lost; commit them first.")


def _public_files(root: Path) -> dict[str, tuple[bytes, int]]:
    """The content and permissions of each committed file that students may see."""
    left_out = [f":(exclude){path}" for path in (MASTERS, ON_COLAB, ON_HUB, _RECORD)]
    archive = git(root, "archive", "--format=tar", "HEAD", "--", ".", *left_out)
    files = {}
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        for member in tar:
            if member.isfile() and (stream := tar.extractfile(member)):
                content = stream.read()
                if holds_answers(member.name, content):
                    remedy = f"take it out of git, or move it to {MASTERS}, and commit"
                    raise Refusal(f"{member.name} holds answers; {remedy}.")
                files[member.name] = content, member.mode
    return files
