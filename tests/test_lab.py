import json
import os
import posixpath
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from serving import assert_private_and_on_lesson_00, serving

import badto_lite as bl
from badto_lite.cli import copies, lab
from badto_lite.exercises import bank

ROOT = Path(__file__).resolve().parents[1]
LESSON = "03_budget.ipynb"
LESSONS = {path.name for path in ROOT.glob("notebooks/[0-9]*.ipynb")}


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The commands that `launch` would have run."""
    commands = []
    monkeypatch.setattr(lab, "_wait_for", lambda command, _: commands.append(command) or 0)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path / "runtime"))
    monkeypatch.delenv("JUPYTER_TOKEN", raising=False)
    return commands


def test_every_lesson_is_copied_and_nothing_else(started, tmp_path):
    assert lab.launch(None, ["--port", "9000"]) == 0
    copied = {path.name for path in (tmp_path / "badto-course").iterdir()}
    assert copied - {"docs", "problems"} == LESSONS and LESSON in copied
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
    lab.launch(folder, [])
    assert "Kept" not in capsys.readouterr().out


def cells(path):
    return json.loads(path.read_text(encoding="utf-8"))["cells"]


def test_the_copies_have_no_outputs_and_all_the_text(started, tmp_path):
    assert lab.launch(tmp_path / "mine", ["--copy-only"]) == 0 and not started
    for name in LESSONS:
        copy = cells(tmp_path / "mine" / name)
        for cell, ours in zip(copy, cells(ROOT / "notebooks" / name), strict=True):
            assert "".join(cell["source"]) == "".join(ours["source"]) or "](../" in str(ours)
        assert not any(cell.get("outputs") or cell.get("execution_count") for cell in copy)
    for path in (tmp_path / "mine").rglob("*.ipynb"):
        for cell in cells(path):
            text = "".join(cell["source"]) if cell["cell_type"] == "markdown" else ""
            for link in re.findall(r"\]\(([\w./-]+)[#)]", text):
                name = posixpath.normpath((path.parent / link).as_posix())
                assert Path(name).is_file() and "/mine/" in name, (path.name, link)


def test_each_problem_has_a_notebook_and_an_answer_in_it_is_kept(tmp_path):
    assert copies.copy_course(tmp_path) == []
    names = {path.name for path in (tmp_path / "problems").iterdir()}
    assert names == {"index.ipynb", *(f"{problem.name}.ipynb" for problem in bank())}
    mine = tmp_path / "problems" / "depots.ipynb"
    mine.write_bytes(work := mine.read_bytes().replace(b"return ...", b"return 42"))
    assert copies.copy_course(tmp_path) == [] and mine.read_bytes() == work
    assert copies.left_off(tmp_path) == "problems/depots.ipynb"


def run_a_cell(path, when):
    notebook = json.loads(path.read_bytes())
    next(cell for cell in notebook["cells"] if cell["cell_type"] == "code")["execution_count"] = 1
    path.write_text(json.dumps(notebook))
    os.utime(path, (when, when))


def test_the_course_opens_where_the_student_left_off(tmp_path):
    assert copies.left_off(tmp_path / "nowhere") == "00_start_here.ipynb"
    copies.copy_course(tmp_path)
    (tmp_path / "broken.ipynb").write_text("{")
    assert copies.left_off(tmp_path) == "00_start_here.ipynb"
    run_a_cell(tmp_path / "05_overlap_correction.ipynb", 1000)
    run_a_cell(tmp_path / LESSON, 2000)
    assert copies.left_off(tmp_path) == LESSON  # although the untouched ones are newer
    edited = tmp_path / "01_steiner_vs_mst.ipynb"
    edited.write_bytes(edited.read_bytes().replace(b"return ...", b"return 42"))
    assert copies.left_off(tmp_path) == edited.name


def test_the_token_lasts_and_is_the_users_alone(started, tmp_path, monkeypatch, capsys):
    def token():
        lab.launch(None, [])
        return re.search(r"the token (\w+)", capsys.readouterr().out)[1]

    first, (file,) = token(), (tmp_path / "runtime").iterdir()
    assert token() == first and (os.name == "nt" or file.stat().st_mode & 0o077 == 0)
    file.write_text("")  # an empty token would open the server
    assert len(second := token()) == len(first) >= 32 and second != first
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(file / "no folder"))
    assert len(token()) == len(first)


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

    copy.write_bytes(work := copy.read_bytes().replace(b"return ...", b"return 42"))
    assert copies.copy_course(copy.parent) == []  # there is nothing newer to be had
    for old, new in (b"allowance", b"ration"), (b"ration", b"quota"):
        lesson.write_bytes(lesson.read_bytes().replace(old, new))
        assert "Kept your" in copies.copy_course(copy.parent)[0]
        assert copies.copy_course(copy.parent) == [] and copy.read_bytes() == work

    (other := tmp_path / "other" / LESSON).parent.mkdir()
    other.write_bytes(work := first_edition.replace(b"return ...", b"return 42"))
    assert "Kept your" in copies.copy_course(other.parent)[0] and other.read_bytes() == work


def test_a_page_that_a_lesson_links_to_comes_with_it(checkout, tmp_path):
    (checkout.parent / "docs").mkdir()
    (checkout.parent / "docs/map.md").write_text(f"[3](../notebooks/{LESSON}#a), [API](api.md)")
    notebook = json.loads((checkout / LESSON).read_bytes())
    notebook["cells"][0]["source"] = "[Map](../docs/map.md#top), [gone](../docs/gone.md)"
    (checkout / LESSON).write_text(json.dumps(notebook))
    copies.copy_course(mine := tmp_path / "mine")
    assert cells(mine / LESSON)[0]["source"] == ["[Map](docs/map.ipynb#top), gone (`docs/gone.md`)"]
    assert cells(mine / "docs/map.ipynb")[0]["source"] == [
        f"[3](../{LESSON}#a), API (`docs/api.md`)"
    ]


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
