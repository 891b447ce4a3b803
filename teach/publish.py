"""A copy of the course for students: a repository whose history has never held an answer."""

import io
import tarfile
from pathlib import Path

from . import MASTERS, Refusal, git, has_held_masters

# How a master, a solved notebook or an autograder shows itself, wherever it has been put.
_TELLTALES = {".ipynb": b"# BEGIN SOLUTION", ".zip": b"otter_config.json"}


def publish(root: Path, folder: Path) -> None:
    """Commit the files of `root`'s last commit, less the masters, to the repository in `folder`.

    Files that only `folder` has, such as assignments handed out, stay. Nothing is pushed.
    """
    folder = folder.resolve()
    _check_target(root.resolve(), folder)
    files = _public_files(root)
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / ".git").exists():
        git(folder, "init", "--initial-branch=main")
    git(folder, "var", "GIT_AUTHOR_IDENT")  # if git cannot commit, say so before changing a file
    for name, (content, mode) in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
        (folder / name).chmod(mode & 0o755)
    git(folder, "add", "--all")
    if git(folder, "status", "--porcelain"):
        git(folder, "commit", "--message=Publish the course")
    print(f"{folder} holds the course without its answers. Push that repository, not this one.")
    if git(root, "status", "--porcelain", "--untracked-files=no"):
        print("Changes that you have not committed here were left out.")


def _check_target(root: Path, folder: Path) -> None:
    if folder.is_relative_to(root):
        raise Refusal(f"{folder} is inside the course; name a folder beside it, such as ../class.")
    held = {path.name for path in folder.iterdir()} if folder.exists() else set()
    if held - {".git"} and not {".git", "start.py"} <= held:
        raise Refusal(f"{folder} holds other things; name a new folder.")
    if ".git" in held and has_held_masters(folder):
        raise Refusal(f"The history of {folder} holds the answers; name a new folder.")
    if ".git" in held and git(folder, "status", "--porcelain"):
        raise Refusal(f"{folder} has changes that would be lost; commit them first.")


def _public_files(root: Path) -> dict[str, tuple[bytes, int]]:
    """The content and permissions of each committed file that students may see."""
    archive = git(root, "archive", "--format=tar", "HEAD", "--", ".", f":(exclude){MASTERS}")
    files = {}
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        for member in tar:
            if member.isfile() and (stream := tar.extractfile(member)):
                content, telltale = stream.read(), _TELLTALES.get(Path(member.name).suffix)
                if telltale and telltale in content:
                    raise Refusal(f"{member.name} holds answers; move it to {MASTERS} and commit.")
                files[member.name] = content, member.mode
    return files
