import json
import sys

import pytest
from serving import assert_private_and_on_lesson_00, serving

import badto_lite as bl
from badto_lite import lab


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
    assert [name[:2] for name in copies] == [f"{number:02}" for number in range(11)]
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
