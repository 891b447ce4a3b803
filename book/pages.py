"""Lay out the README, the manual, the lessons, the problems and the API as sources for Sphinx."""

import posixpath
import re
from pathlib import Path
from types import ModuleType
from urllib.parse import quote, unquote

import badto_lite as bl
from badto_lite import widgets
from badto_lite.exercises import bank, bank_notebooks
from badto_lite.exercises.problem import Problem
from teach import MASTERS
from teach.colab import as_text, self_installing
from teach.links import Remote
from teach.publish import holds_answers

from .frames import as_html
from .launch import Launcher
from .lesson import as_page
from .problems import FOLDER, as_pages

MODULES = bl, bl.formulation, bl.policies, bl.plots, widgets
_LINK = re.compile(r"(!?)\[([^\[\]\n]*)\]\(([^\s():#]+)(#[^\s()]*)?\)")
_CODE = re.compile(r"(^```.*?^```|`[^`\n]+`(?!\]))", re.MULTILINE | re.DOTALL)


def write_sources(root: Path, sources: Path, remote: Remote | None, strict: bool = False) -> None:
    """Fill `sources`. Each file keeps its path, so that the links among them hold."""
    readme = (root / "README.md").read_text(encoding="utf-8")
    lessons = [f"notebooks/{path.name}" for path in sorted(root.glob("notebooks/[0-9]*.ipynb"))]
    found = [*sorted(root.glob("docs/**/*.md")), *root.glob("data/README.md")]
    manual = [path.relative_to(root).as_posix() for path in found]
    manual.sort(key=lambda name: readme.rfind(f"]({name}") % (len(readme) + 1))  # unlisted: last
    problems = bank() if (root / FOLDER).is_dir() else []
    notebooks = bank_notebooks() if problems else {}
    pages = {name: name for name in [*lessons, *manual]} | {"README.md": "index.md"}
    pages |= {
        f"notebooks/{name}": f"notebooks/{name.removesuffix('ipynb')}md" for name in notebooks
    }
    site = _Sources(root, sources, pages)
    (sources / "_extra").mkdir(parents=True)
    launcher = Launcher(root, remote)

    for name in lessons:
        print(f"Drawing the widgets of {name}", flush=True)
        notebook = as_page(root / name, launcher, strict)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = site.linked(name, cell.source)
        site.write(name, as_text(notebook))
    for name, content in (as_pages(problems, launcher) if problems else {}).items():
        site.write(name, content)
    for name in [*(Path(lesson).name for lesson in lessons), *notebooks]:
        if remote:
            download = self_installing(root / "notebooks" / name, remote, notebooks.get(name))
            site.write(f"_extra/notebooks/{name}", as_text(launcher.on_its_own(name, download)))
    for name in manual:
        text = site.linked(name, (root / name).read_text(encoding="utf-8"))
        site.write(name, _with_links_to(problems, text))
    reference = [f"reference/{module.__name__}.rst" for module in MODULES]
    for name, module in zip(reference, MODULES, strict=True):
        site.write(name, _reference(module))

    front = site.linked("README.md", _front_page(readme, lessons, launcher))
    practice = [f"{FOLDER}/index.md"] if problems else []
    contents = {"Lessons": lessons, "Practice": practice, "Manual": manual, "Reference": reference}
    for caption, names in contents.items():
        front += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *names, "```\n"])
    site.write("index.md", front)


def _front_page(readme: str, lessons: list[str], launcher: Launcher) -> str:
    """The README, with a run that plays after its first paragraph, in place of its film."""
    # Not the layout of lesson 0, whose prediction this would give away.
    network = bl.random_network(20, seed=7)
    swarm = bl.Swarm(robots=50, span=network.diagonal / 25)
    run = bl.simulate(network, steps=30, swarm=swarm, progress=False)
    opening = as_html(widgets.player(run), playing=True)
    if lessons:
        page = lessons[0].removesuffix(".ipynb") + ".html"
        read = f'<a class="book-main" href="{page}">Start reading</a>'
        run_it = launcher.links(Path(lessons[0]).name, download=False)
        opening = f'<div class="book-buttons">{read}{run_it}</div>\n\n{opening}'
    readme = _without_a_folder(readme, launcher.remote)
    blocks = [block for block in readme.split("\n\n") if not re.match(r"<img .*run\.gif", block)]
    prose = next((k for k, block in enumerate(blocks) if block[:1].isalpha()), 0)
    return "\n\n".join([*blocks[: prose + 1], opening, *blocks[prose + 1 :]])


def _without_a_folder(readme: str, remote: Remote | None) -> str:
    """The README's reader has the course's folder, but the book's has yet to get it."""
    if remote:
        clone = f"git clone --branch {remote.branch} {remote.address}.git"
        fetch = f"{clone}\ncd {posixpath.basename(remote.address)}\n"
        readme = re.sub(r"(?m)^(?=python start\.py)", lambda _: fetch, readme, count=1)
    where = "n a terminal" if remote else "n the folder of your own copy of the course"
    return re.sub(r"(?<=\b[Ii])n\s+this\s+folder", where, readme)


def _with_links_to(problems: list[Problem], text: str) -> str:
    """A page of the manual, in whose tables each problem's title leads to its page."""
    for problem in problems:
        listed = rf"(?<=[|;] ){re.escape(problem.title)}(?= [|(]|;)"
        text = re.sub(listed, rf"[\g<0>](/{FOLDER}/{problem.name}.md)", text)
    return text


def _reference(module: ModuleType) -> str:
    """A page of docstrings."""
    members = ", ".join(name for name in module.__all__ if callable(getattr(module, name)))
    title = module.__name__
    return f"{title}\n{'=' * len(title)}\n\n.. automodule:: {title}\n   :members: {members}\n"


class _Sources:
    def __init__(self, root: Path, folder: Path, pages: dict[str, str]) -> None:
        """`pages` gives the source that stands for each file of the course that has a page."""
        self.root, self.folder, self.pages = root, folder, pages

    def write(self, name: str, content: str | bytes) -> None:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)

    def linked(self, page: str, text: str) -> str:
        """`text`, with the files that it links to brought along, or else unlinked."""

        def link(found: re.Match[str]) -> str:
            name = self._target(page, found[3])
            if name in self.pages:
                path = posixpath.relpath(f"/{self.pages[name]}", f"/{posixpath.dirname(page)}")
                return f"[{found[2]}]({quote(path)}{found[4] or ''})"
            if self._bring(name):
                return found[0]
            private = name.startswith(MASTERS) or (self.root / name).exists()
            return found[2] if private else found[0]  # Sphinx reports what is simply missing

        for source in re.findall(r"<img [^>]*src=\"([^\":]+)\"", text):
            self._bring(self._target(page, source))
        parts = _CODE.split(text)
        parts[::2] = [_LINK.sub(link, part) for part in parts[::2]]
        return "".join(parts)

    def _target(self, page: str, link: str) -> str:
        return posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(link)))

    def _bring(self, name: str) -> bool:
        """Copy a picture or a download, unless it is private or Sphinx would take it for a page."""
        path = (self.root / name).resolve()
        hidden = any(path.is_relative_to(self.root / folder) for folder in (MASTERS, "build"))
        if hidden or not path.is_relative_to(self.root) or not path.is_file():
            return False
        if path.suffix in (".md", ".rst", ".ipynb") or holds_answers(name, path.read_bytes()):
            return False
        self.write(path.relative_to(self.root).as_posix(), path.read_bytes())
        return True
