"""Run Sphinx over the course, and put the site in a folder without harming what is there."""

import os
import shutil
import sys
import tempfile
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from sphinx.cmd.build import build_main

from teach import MASTERS, Refusal, has_held_masters
from teach.colab import write_colab_copies
from teach.links import ON_COLAB, Remote, own_remote

from .pages import write_sources

HERE = Path(__file__).resolve().parent
# The files that we put in the folder. Only these are ever replaced or removed.
CONTENTS = ".badto-book"


def build(root: Path, folder: Path, strict: bool = False) -> None:
    """Write the book of the course in `root` to `folder`, which changes only if that succeeds.

    If `strict`, any warning, such as for a broken link or a thing that cannot be tried, fails it.
    """
    folder = folder.resolve()
    _our_files(folder)  # refuse now, not after a minute's work
    remote = own_remote(root)
    notes = _prepare_buttons(root, remote)
    with tempfile.TemporaryDirectory() as scratch:
        sources, site = Path(scratch, "sources").resolve(), Path(scratch, "site").resolve()
        write_sources(root, sources, remote, strict)
        _write_static(sources / "_static")
        print("Writing the pages", flush=True)
        options = ["--quiet", "--conf-dir", HERE, "--doctree-dir", Path(scratch, "doctrees")]
        options += ["--define", f"html_static_path={sources / '_static'}"]
        options += ["--define", f"html_extra_path={sources / '_extra'}"]
        if build_main([*map(str, [*options, sources, site]), *["--fail-on-warning"] * strict]):
            raise Refusal("The book was not written. Mend what Sphinx names above.")
        # This draws the icons again, in 1.5 MB. The theme's own fonts have them already.
        (site / "_static/scripts/fontawesome.js").write_bytes(b"")
        place(site, folder)
    print(f"The book is in {folder}. Open index.html there.", *notes, sep="\n")
    if remote and has_held_masters(root):
        print(
            f"Warning: the buttons lead to this repository, whose history holds {MASTERS}. For "
            "students, build the book in the copy that `python start.py publish FOLDER` makes.",
            file=sys.stderr,
        )


def place(site: Path, folder: Path) -> None:
    """Make `folder` hold the files of `site` in place of an earlier book's. Others' files stay."""
    old = _our_files(folder)
    new = {path.relative_to(site).as_posix() for path in site.rglob("*") if path.is_file()}
    if taken := sorted(name for name in new - old if os.path.lexists(folder / name)):
        raise Refusal(f"{folder / taken[0]} is not the book's, and is in its way; move it.")
    folder.mkdir(parents=True, exist_ok=True)
    _list(folder, old | new)  # first, so that an interrupted copy is still known as ours
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(site / name, folder / name)
    for name in old - new:
        (folder / name).unlink(missing_ok=True)
        with suppress(OSError):  # it holds other files
            (folder / name).parent.rmdir()
    _list(folder, new)


def _our_files(folder: Path) -> set[str]:
    if (folder / CONTENTS).is_file():
        names = (folder / CONTENTS).read_text(encoding="utf-8").splitlines()
        return {name for name in names if name and (folder / name).resolve().is_relative_to(folder)}
    if folder.is_file() or (folder.exists() and {p.name for p in folder.iterdir()} - {".git"}):
        raise Refusal(f"{folder} holds something other than this book; name a new folder.")
    return set()


def _list(folder: Path, names: set[str]) -> None:
    (folder / CONTENTS).write_text("\n".join(sorted(names)) + "\n", encoding="utf-8")


def _prepare_buttons(root: Path, remote: Remote | None) -> list[str]:
    """See that the Colab buttons have something to open, and say what the builder should know."""
    if remote is None:
        return ["It has no launch buttons, since this repository has no remote on the web."]
    if not remote.on_github:
        return ["It has no Colab buttons, since Colab opens notebooks from github.com only."]
    if os.environ.get("GITHUB_ACTIONS"):  # nobody would commit what we wrote
        missing = f"It has no Colab buttons, since {ON_COLAB}/ is missing: publish again."
        return [] if (root / ON_COLAB).is_dir() else [missing]
    if write_colab_copies(root, remote):
        return [f"Its Colab buttons open the copies just written in {ON_COLAB}/: commit and push."]
    return []


def _write_static(static: Path) -> None:
    shutil.copytree(HERE / "static", static)
    shutil.copyfile(str(files("badto_lite.widgets") / "panel.css"), static / "panel.css")
    mathjax = Path(str(files("mathjax")), "static", "mathjax")
    for part in ("output/chtml/fonts/woff-v2", "input/tex/extensions"):
        shutil.copytree(mathjax / "es5" / part, static / "mathjax" / part)
    for file in (mathjax / "es5" / "tex-chtml.js", mathjax / "LICENSE"):
        shutil.copyfile(file, static / "mathjax" / file.name)
