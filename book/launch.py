"""The ways from a page of the book to a notebook that runs."""

import posixpath
import re
from html import escape
from pathlib import Path
from typing import NamedTuple

from teach.colab import Notebook
from teach.links import ON_COLAB, Remote, binder_link, colab_link

_RELATIVE = re.compile(r"(?<=\]\()[\w./-]+\.\w+(?=[#)])")


class Launcher(NamedTuple):
    """Makes buttons for the course in `root`. A notebook's `name` is its path in notebooks/.

    With no remote there is nothing to launch, since each service has to install the course.
    """

    root: Path
    remote: Remote | None

    def services(self, name: str) -> dict[str, str]:
        """The address at which each service runs the notebook, the quickest to start first."""
        if self.remote is None:
            return {}
        colab = self.remote.on_github and (self.root / ON_COLAB / name).exists()
        links = {"Colab": colab_link(*self.remote, name)} if colab else {}
        return links | {"Binder": binder_link(*self.remote, name)}

    def links(self, name: str, download: bool = True, verb: str = "Run on ") -> str:
        """A link for each service, and one to the download that lies beside the notebook's page."""
        services = self.services(name).items()
        links = [f'<a href="{escape(address)}">{verb}{each}</a>' for each, address in services]
        if links and download:
            links.append(f'<a href="{escape(posixpath.basename(name))}" download>Download</a>')
        return "".join(links)

    def buttons(self, name: str) -> str:
        """For the head of the notebook's page."""
        return f'<div class="book-buttons">{self.links(name)}</div>' if self.remote else ""

    def beside(self, name: str, verb: str = "Run on ") -> str:
        """For the end of a sentence. With no remote, it leads to the front page's instructions."""
        front = "../" * (1 + name.count("/")) + "index.html"
        links = self.links(name, verb=verb) or f'<a href="{front}">How to run it</a>'
        return f'<span class="book-buttons book-beside">{links}</span>'

    def on_its_own(self, name: str, notebook: Notebook) -> Notebook:
        """`notebook`, changed to link to the web: once downloaded, it has no neighbours."""

        def absolute(link: re.Match[str]) -> str:
            assert self.remote is not None
            target = posixpath.normpath(posixpath.join("notebooks", name, "..", link[0]))
            if target.startswith("notebooks/") and target.endswith(".ipynb"):
                return next(iter(self.services(target.removeprefix("notebooks/")).values()))
            return f"{self.remote.address}/blob/{self.remote.branch}/{target}"

        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = _RELATIVE.sub(absolute, "".join(cell["source"]))
        return notebook
