import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from serving import assert_private_and_on_lesson_00, serving

import badto_lite as bl
from badto_lite.cli import copies, lab

ROOT = Path(__file__).resolve().parents[1]
LESSON = "03_budget.ipynb"


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The commands that `launch` would have run."""
    commands = []
    monkeypatch.setattr(lab, "_wait_for", lambda command, _: commands.append(command) or 0)
    monkeypatch.chdir(tmp_path)
    return commands


def test_every_lesson_is_copied_and_nothing_else(started, tmp_path):
    assert lab.launch(None, ["--port", "9000"]) == 0
    copies = sorted(path.name for path in (tmp_path / "badto-course").iterdir())
    assert [name[:2] for name in copies] == [f"{number:02}" for number in range(14)]
    assert started[0][-2:] == ["--port", "9000"]


def test_changed_work_is_kept_and_a_deleted_lesson_comes_back(started, tmp_path, capsys):
    folder = tmp_path / "my work" / "année 3"
    lab.launch(folder, [])
    changed, deleted, *_ = sorted(folder.iterdir())
    fresh = deleted.read_bytes()
    changed.write_text("my answers")
    deleted.unlink()
    lab.launch(folder, [])
    assert (changed.read_text(), deleted.read_bytes()) == ("my answers", fresh)
    assert f"Kept your {changed.name}. " in capsys.readouterr().out


def cells(path):
    return json.loads(path.read_text(encoding="utf-8"))["cells"]


def test_the_copies_have_no_outputs_and_all_the_text(started, tmp_path):
    assert lab.launch(tmp_path / "mine", ["--copy-only"]) == 0 and not started
    for copy in (tmp_path / "mine").iterdir():
        ours = cells(ROOT / "notebooks" / copy.name)
        assert [cell["source"] for cell in cells(copy)] == [cell["source"] for cell in ours]
        assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells(copy))


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """The notebooks/ of a clone that has one lesson."""
    home = tmp_path / "clone" / "notebooks"
    (home / "assignments").mkdir(parents=True)
    (home / "assignments" / "a1.ipynb").write_text("the answers")
    shutil.copy(ROOT / "notebooks" / LESSON, home)
    for words in ("init", "add .", "commit --no-gpg-sign --message=Lessons"):
        git(home.parent, words)
    monkeypatch.setattr(copies, "_home", lambda: home)
    return home


def git(folder, words):
    who = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    subprocess.run(["git", *who, *words.split()], cwd=folder, check=True, capture_output=True)


@pytest.fixture
def first_edition(released):
    return (released / LESSON).read_bytes()


@pytest.mark.parametrize("place", ["file", "stash", "checkpoint", "conflict"])
def test_work_saved_in_the_first_edition_is_found(checkout, first_edition, tmp_path, place):
    work = first_edition.replace(b"return ...", b"return 42", 1)
    path = checkout / LESSON
    if place == "checkpoint":
        path = checkout / ".ipynb_checkpoints" / "03_budget-checkpoint.ipynb"
        path.parent.mkdir()
    path.write_bytes(work := b"<<<<<<< ours\n" + work if place == "conflict" else work)
    if place == "stash":
        git(checkout, "stash")
    (checkout / "data").mkdir()
    (checkout / "data" / "site.csv").write_text("0,0")
    (checkout / "a2_handed_out.ipynb").write_text("my assignment")

    mine = tmp_path / "mine"
    (said,) = copies.copy_course(mine)
    (earlier,) = mine.glob("03_budget_earlier_*.ipynb")
    assert earlier.read_bytes() == work and earlier.name in said
    assert place == "stash" or path.read_bytes() == work
    assert any("prediction" in cell["metadata"].get("tags", []) for cell in cells(mine / LESSON))
    assert (mine / "data" / "site.csv").exists() and (mine / "a2_handed_out.ipynb").exists()
    assert not (mine / "assignments").exists()

    earlier.write_text("carried on")
    assert copies.copy_course(mine) == [] and earlier.read_text() == "carried on"


def test_only_a_copy_that_nobody_edited_is_brought_up_to_date(checkout, first_edition, tmp_path):
    copy, lesson = tmp_path / "mine" / LESSON, checkout / LESSON
    copy.parent.mkdir()
    copy.write_bytes(first_edition)
    assert copies.copy_course(copy.parent) == [] and b"prediction" in copy.read_bytes()
    lesson.write_bytes(lesson.read_bytes().replace(b"budget", b"allowance"))
    assert copies.copy_course(copy.parent) == [] and b"allowance" in copy.read_bytes()

    for edition in (copy.read_bytes(), first_edition):
        copy.write_bytes(work := edition.replace(b"return ...", b"return 42"))
        assert "Kept your" in copies.copy_course(copy.parent)[0] and copy.read_bytes() == work


def test_a_file_is_no_folder(started, tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(bl.InputError, match="notes.*name a folder"):
        lab.launch(tmp_path / "notes", [])
    assert not started


@pytest.mark.parametrize(
    "words",
    ["--ip=0.0.0.0", "--ip *", "--ServerApp.ip=", "--IdentityProvider.token=''", "--config a.py"],
)
def test_options_that_open_the_server_are_refused(started, words):
    with pytest.raises(bl.InputError, match="could let others run code"):
        lab.launch(None, words.split())
    assert not started


@pytest.mark.full
def test_the_server_is_private_whatever_jupyters_settings_say(tmp_path):
    lax = {"ip": "127.0.0.2", "token": ""}
    settings = {
        "ServerApp": lax,
        "NotebookApp": lax,
        "LabApp": lax,
        "IdentityProvider": {"token": ""},
    }
    (tmp_path / "config").mkdir()
    for name in ("config", "server_config", "lab_config", "notebook_config"):
        (tmp_path / "config" / f"jupyter_{name}.json").write_text(json.dumps(settings))
    command = [sys.executable, "-m", "badto_lite", "lab", "my course"]
    with serving(command, tmp_path, tmp_path) as server:
        assert server["root_dir"] == str(tmp_path / "my course")
        assert_private_and_on_lesson_00(server)
        assert server["token"] in (tmp_path / "server.log").read_text()  # or nobody could get in
