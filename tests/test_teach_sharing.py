"""Publishing the course without its answers, and the links to it. Nothing here uses the network."""

import json
import shutil
import subprocess
import sys
from urllib.parse import parse_qs, urlsplit

import nbformat
import pytest

from teach import MASTERS, ROOT, Refusal, git
from teach.links import binder_link, hub_link, own_remote, print_links, web_address
from teach.publish import publish

LESSON = "urlpath=lab%2Ftree%2Fbadto-course%2F00_start_here.ipynb"
FIRST = "notebooks/00_start_here.ipynb"
CLASS = "https://github.com/OWNER/class"
README = "# Title\n\nFirst.\n\nSecond.\n\nThird.\n"


def notebook(text, **metadata):
    answer = nbformat.v4.new_output("stream", text="the stored output")
    cells = [
        nbformat.v4.new_markdown_cell(text, id="text"),
        nbformat.v4.new_code_cell("1 + 1", id="sum", outputs=[answer], execution_count=1),
    ]
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata=metadata))


def commit(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    git(folder, "add", "--all")
    git(folder, "commit", "--message=Change")


def start(folder, *words):
    command = [sys.executable, "-B", "start.py", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture
def course(tmp_path, monkeypatch):
    (tmp_path / "gitconfig").write_text("[user]\nname = Test\nemail = test@example.org\n")
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(tmp_path / "gitconfig"))
    folder = tmp_path / "private"
    shutil.copytree(ROOT / "teach", folder / "teach", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("start.py", "pyproject.toml", "requirements.txt", "requirements-grading.txt"):
        shutil.copy(ROOT / name, folder)
    git(folder, "init", "--initial-branch=autumn/2")
    commit(
        folder,
        {FIRST: notebook("lesson"), "README.md": README, f"{MASTERS}/a1.ipynb": "the answer is 42"},
    )
    return folder


@pytest.mark.parametrize(
    "remote",
    [
        "https://example.org/a/b",
        "https://Example.org/a/b.git/",
        "git@example.org:a/b.git",
        "ssh://git@example.org:2222/a/b.git",
        "ssh://git@ssh.example.org:443/a/b",
        "git://example.org/a/b.git",
        "https://secret@example.org/a/b.git",
        "https://ada:secret@example.org/a/b.git",
        "https://ada@example.org:se/cr#e?t@secret@example.org/a/b.git",
        "https://example.org/a/b.git?private_token=secret",
        "example.org/a/b",
        "https://example.org/a/b/tree/main",
        "https://example.org/a/b/-/blob/main/README.md?ref_type=heads",
        "https://example.org/a/b/src/branch/main/",
    ],
)
def test_every_form_of_remote_gives_the_one_web_address(remote):
    assert web_address(remote) == "https://example.org/a/b"


@pytest.mark.parametrize(
    "remote",
    ["origin", "", "/srv/a.git", "../a.b/c", "C:\\a\\b", "file:///a/b", "git@work:a/secret.git"],
)
def test_a_remote_with_no_web_address_is_refused_unseen(remote):
    with pytest.raises(Refusal, match="git remote add") as refusal:
        web_address(remote)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("address", "spec"),
    [
        ("https://github.com/OWNER/NAME", "gh/OWNER/NAME"),
        ("https://gitlab.com/GROUP/TEAM/NAME", "gl/GROUP%2FTEAM%2FNAME"),
        ("https://example.org:8443/a/b", "git/https%3A%2F%2Fexample.org%3A8443%2Fa%2Fb.git"),
    ],
)
def test_binder_links(address, spec):
    link = binder_link(web_address(address), "autumn/2")
    assert link == f"https://mybinder.org/v2/{spec}/autumn%2F2?{LESSON}"


@pytest.mark.parametrize(
    "hub",
    [
        "hub.example.org/lab1",
        "https://ada:secret@hub.example.org/lab1/hub/home",
        "https://hub.example.org/lab1/user/ada/lab?token=secret",
    ],
)
def test_hub_links(hub):
    link = urlsplit(hub_link("https://example.org/a/b", "main", hub))
    assert link[:3] == ("https", "hub.example.org", "/lab1/hub/user-redirect/git-pull")
    assert parse_qs(link.query) == {
        "repo": ["https://example.org/a/b"],
        "branch": ["main"],
        "urlpath": ["lab/tree/b/hub/00_start_here.ipynb"],
    }


def test_links_use_the_remote_hide_its_password_and_warn_of_answers(course):
    assert "git remote add" in start(course, "links").stderr
    git(course, "remote", "add", "origin", "https://ada:secret@example.org/a/b.git")
    git(course, "rm", "-r", MASTERS)
    commit(course, {})
    done = start(course, "links", "--hub", "hub.example.org")
    assert done.stdout.count(f"autumn%2F2?{LESSON}") == 2 and "git-pull" in done.stdout
    assert "b%2Fnotebooks%2F00" in done.stdout, "this repository has no copies for a hub"
    assert "secret" not in done.stdout + done.stderr
    assert "holds the answers" in done.stderr
    assert not (course / ".venv").exists()


@pytest.mark.parametrize(
    ("page", "spec"),
    [
        ("https://github.com/O/N/tree/main", "gh/O/N/main"),
        ("https://www.github.com/O/N/tree/main/", "gh/O/N/main"),
        ("http://github.com/O/N/tree/spring/3?tab=readme-ov-file#top", "gh/O/N/spring%2F3"),
        ("github.com/O/N/tree/spring%2F3/notebooks", "gh/O/N/spring%2F3"),
        (f"https://github.com/O/N/blob/v1/{FIRST}", "gh/O/N/v1"),
        ("https://github.com/O/N.git/tree/main", "gh/O/N/main"),
        ("https://github.com/O/tree/pulls", "gh/O/tree/autumn%2F2"),
        ("https://github.com/O/N/settings/pages", "gh/O/N/autumn%2F2"),
        ("https://gitlab.com/G/T/N/-/tree/main?ref_type=heads", "gl/G%2FT%2FN/main"),
        ("https://gitlab.com/G/T/N/-/issues", "gl/G%2FT%2FN/autumn%2F2"),
        ("https://gitlab.com/G/T/src/N.git", "gl/G%2FT%2Fsrc%2FN/autumn%2F2"),
        ("https://example.org/a/b/src/branch/v1", "git/https%3A%2F%2Fexample.org%2Fa%2Fb.git/v1"),
    ],
)
def test_an_address_copied_from_a_page_gives_its_repository_and_branch(
    page, spec, capsys, tmp_path
):
    (tmp_path / "notebooks").mkdir()
    git(tmp_path, "init", "--initial-branch=autumn/2")
    print_links(tmp_path, page, None, None)
    assert f"\nhttps://mybinder.org/v2/{spec}?{LESSON}\n" in capsys.readouterr().out


@pytest.mark.parametrize("address", ["https://github.com/OWNER", "https://owner.github.io/class/"])
def test_an_address_that_is_no_repository_is_refused(address):
    with pytest.raises(Refusal, match="names no repository"):
        web_address(address)


def test_a_folder_does_not_borrow_the_remote_of_a_repository_around_it(course):
    assert own_remote(course) is None
    git(course, "remote", "add", "github", "git@github.com:OWNER/class.git")
    assert own_remote(course) == (CLASS, "autumn/2")
    assert own_remote(course / "teach") is None


def everything_stored(folder):
    return git(folder, "cat-file", "--batch-all-objects", "--batch")


def test_the_public_copy_has_never_held_an_answer(course, tmp_path):
    public = tmp_path / "public"
    assert start(course, "publish", "../public").returncode == 0
    assert (public / FIRST).read_text() == notebook("lesson")
    assert b"answer is 42" in everything_stored(course)
    assert b"answer is 42" not in everything_stored(public)
    assert not (public / MASTERS).exists()
    assert start(public, "links", "https://example.org/a/b").stderr == ""


def test_publishing_again_brings_changes_and_keeps_handouts(course, tmp_path):
    public = tmp_path / "public"
    publish(course, public)
    commit(public, {"notebooks/a1.ipynb": notebook("handout")})
    commit(course, {FIRST: notebook("better lesson")})
    (course / FIRST).write_text("not committed")
    publish(course, public)
    publish(course, public)
    assert (public / FIRST).read_text() == notebook("better lesson")
    assert (public / "notebooks" / "a1.ipynb").read_text() == notebook("handout")
    assert git(public, "rev-list", "--count", "HEAD") == b"3\n"


def test_publishing_loses_nothing_and_leaks_nothing(course, tmp_path):
    publish(course, tmp_path / "edited")
    (tmp_path / "edited" / "start.py").write_text("mine")
    git(tmp_path, "clone", "private", "clone")
    for folder, reason in [
        (tmp_path / "edited", "commit them first"),
        (tmp_path / "clone", "history"),
        (tmp_path, "holds other things"),
        (course / "public", "inside the course"),
    ]:
        with pytest.raises(Refusal, match=reason):
            publish(course, folder)
    assert (tmp_path / "edited" / "start.py").read_text() == "mine"

    for name in ("terms/autumn.secret", "spare.ipynb", "mine/wardens.py"):
        commit(course, {name: "# BEGIN SOLUTION\ndef reference(): ...\nHIDDEN = []"})
        with pytest.raises(Refusal, match=f"{name} holds answers"):
            publish(course, tmp_path / "public")
    assert not (tmp_path / "public").exists()


@pytest.mark.parametrize("recorded", [True, False], ids=["today", "copy made by 0.1.0"])
def test_publishing_again_keeps_whatever_the_class_changed(course, tmp_path, capsys, recorded):
    public = tmp_path / "public"
    commit(course, dict.fromkeys(["clash", "withheld", "retired", "adopted", "plain ü"], "one\n"))
    publish(course, public)
    if not recorded:
        git(public, "rm", "-r", ".published", "hub")
        git(public, "commit", "--amend", "--no-edit")
    git(public, "rm", "withheld")
    theirs = {"clash": "theirs\n", "adopted": "theirs\n", "new": "theirs\n"}
    commit(public, theirs | {"README.md": README.replace("Title", "Our class")})
    publish(course, public)
    assert (public / "README.md").read_text() == README.replace("Title", "Our class")

    git(course, "rm", "retired", "adopted")
    ours = dict.fromkeys(["clash", "withheld", "new", "plain ü"], "two\n")
    commit(course, ours | {"README.md": README.replace("Third", "Last")})
    for _ in range(2):  # a merged file must not pass for an unedited one next time
        capsys.readouterr()
        publish(course, public)
        said = capsys.readouterr().out
        assert all(f"Not updated: {name} " in said for name in ("clash", "new", "withheld"))
        assert (public / "README.md").read_text() == "# Our class\n\nFirst.\n\nSecond.\n\nLast.\n"
        assert {name: (public / name).read_text() for name in theirs} == theirs
        assert not (public / "withheld").exists() and not (public / "retired").exists()
        assert (public / "plain ü").read_text() == "two\n"

    commit(public, {"clash": "two\n"})  # as the message advises
    publish(course, public)
    commit(course, {"clash": "three\n"})
    publish(course, public)
    assert (public / "clash").read_text() == "three\n"
    assert not git(public, "status", "--porcelain")


def test_colab_and_hubs_get_lessons_and_handouts_without_outputs(course, tmp_path):
    public = tmp_path / "public"
    commit(course, {FIRST: notebook("[Next](01.ipynb), [files](../docs/files.md#csv), $[a](b)$")})
    commit(course, {"notebooks/01.ipynb": notebook("second")})
    assert "--remote" in start(course, "publish", "../public").stdout
    assert not (public / "colab").exists(), "with no remote there is no address to install from"
    assert "no copy for Colab yet" in start(public, "links", CLASS).stdout
    commit(public, {"notebooks/a1.ipynb": notebook("handout", otter={"tests": {"q1": "pass"}})})
    start(course, "publish", "../public", "--remote", "https://ada:secret@github.com/OWNER/class")

    stored = {}
    for name in git(public, "ls-files", "hub", "colab").decode().split():
        nbformat.validate(json.loads((public / name).read_text()))
        stored[name] = nbformat.read(public / name, 4).cells
        assert "stored output" not in (public / name).read_text()
    assert len(stored) == 6 and b"ada:secret" not in everything_stored(public)
    assert [cell.id for cell in stored["hub/01.ipynb"]] == ["text", "sum"]
    install, text, _ = stored["colab/00_start_here.ipynb"]
    assert f"git+{CLASS}.git@main" in install.source and "jupyterlab" not in install.source
    assert "otter" not in install.source and "otter-grader==" in stored["colab/a1.ipynb"][0].source
    colab = "https://colab.research.google.com/github/OWNER/class/blob/main/colab"
    manual = f"{CLASS}/blob/main/docs/files.md#csv"
    assert text.source == f"[Next]({colab}/01.ipynb), [files]({manual}), $[a](b)$"
    links = start(public, "links", "--hub", "hub.example.org").stdout
    assert f"{colab}/00_start_here.ipynb\n{colab}/a1.ipynb\n" in links
    assert "class%2Fhub%2F00_start_here.ipynb" in links


def test_the_copies_follow_their_notebooks_unless_they_were_edited(course, tmp_path):
    public = tmp_path / "public"
    commit(course, {"notebooks/01.ipynb": notebook("second")})
    publish(course, public, f"{CLASS}/tree/main")
    assert git(public, "remote", "get-url", "origin").decode().strip() == CLASS
    edited = (public / "colab/00_start_here.ipynb").read_text().replace("1 + 1", "2 + 2")
    commit(public, {"colab/00_start_here.ipynb": edited})
    git(course, "rm", "notebooks/01.ipynb")
    commit(course, {FIRST: notebook("better lesson")})
    publish(course, public)
    assert (public / "colab/00_start_here.ipynb").read_text() == edited
    assert "better lesson" in (public / "hub/00_start_here.ipynb").read_text()
    assert not list(public.glob("*/01.ipynb"))


def test_a_remote_that_would_mislead_is_refused(course, tmp_path):
    git(course, "remote", "add", "origin", "git@github.com:OWNER/private.git")
    with pytest.raises(Refusal, match="own remote"):
        publish(course, tmp_path / "public", "https://github.com/owner/private")
    assert not (tmp_path / "public").exists()
    publish(course, tmp_path / "public", CLASS)
    with pytest.raises(Refusal, match="another origin"):
        publish(course, tmp_path / "public", f"{CLASS}2")
