"""Publishing the course without its answers, and the links to it. Nothing here uses the network."""

import shutil
import subprocess
import sys
from urllib.parse import parse_qs, urlsplit

import pytest

from teach import MASTERS, ROOT, Refusal, git
from teach.links import binder_link, hub_link, web_address
from teach.publish import publish

LESSON = "urlpath=lab%2Ftree%2Fnotebooks%2F00_start_here.ipynb"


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
    shutil.copy(ROOT / "start.py", folder)
    git(folder, "init", "--initial-branch=autumn/2")
    commit(folder, {"notebooks/00.ipynb": "lesson", f"{MASTERS}/a1.ipynb": "the answer is 42"})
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
        "urlpath": ["lab/tree/b/notebooks/00_start_here.ipynb"],
    }


def test_links_use_the_remote_hide_its_password_and_warn_of_answers(course):
    assert "git remote add" in start(course, "links").stderr
    git(course, "remote", "add", "origin", "https://ada:secret@example.org/a/b.git")
    git(course, "rm", "-r", MASTERS)
    commit(course, {})
    done = start(course, "links", "--hub", "hub.example.org")
    assert done.stdout.count(f"autumn%2F2?{LESSON}") == 2 and "git-pull" in done.stdout
    assert "secret" not in done.stdout + done.stderr
    assert "holds the answers" in done.stderr
    assert not (course / ".venv").exists()


def everything_stored(folder):
    return git(folder, "cat-file", "--batch-all-objects", "--batch")


def test_the_public_copy_has_never_held_an_answer(course, tmp_path):
    public = tmp_path / "public"
    assert start(course, "publish", "../public").returncode == 0
    assert (public / "notebooks" / "00.ipynb").read_text() == "lesson"
    assert b"answer is 42" in everything_stored(course)
    assert b"answer is 42" not in everything_stored(public)
    assert not (public / MASTERS).exists()
    assert start(public, "links", "https://example.org/a/b").stderr == ""


def test_publishing_again_brings_changes_and_keeps_handouts(course, tmp_path):
    public = tmp_path / "public"
    publish(course, public)
    commit(public, {"notebooks/a1.ipynb": "handout"})
    commit(course, {"notebooks/00.ipynb": "better lesson"})
    (course / "notebooks" / "00.ipynb").write_text("not committed")
    publish(course, public)
    publish(course, public)
    assert (public / "notebooks" / "00.ipynb").read_text() == "better lesson"
    assert (public / "notebooks" / "a1.ipynb").read_text() == "handout"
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

    commit(course, {"spare.ipynb": "# BEGIN SOLUTION"})
    with pytest.raises(Refusal, match="spare.ipynb holds answers"):
        publish(course, tmp_path / "public")
    assert not (tmp_path / "public").exists()
