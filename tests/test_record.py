"""The record of passed exercises."""

import importlib
import json
import subprocess
import sys
from types import SimpleNamespace

import pytest

from badto_lite.exercises import lesson00, lesson13, load_problem, progress, record
from badto_lite.exercises.exercise import exercise

LINE = b'{"version": 1, "passed": "at_most"}\n'


@pytest.fixture
def file(tmp_path, monkeypatch):
    """The record's path, in what passes for a notebook's kernel."""
    monkeypatch.delenv("BADTO_PROGRESS", raising=False)
    monkeypatch.setattr(record, "get_ipython", lambda: SimpleNamespace(kernel=None))
    monkeypatch.setattr(record, "_folder", tmp_path)
    monkeypatch.setattr(record, "_passed_here", set())
    return tmp_path / "badto-progress.jsonl"


def solve(name="only_if"):
    task = getattr(lesson00, name)
    assert task.check(task._solution).passed


def passed():
    return {name for lesson in progress().lessons.values() for name in lesson if lesson[name]}


def restart():
    record._passed_here.clear()


def test_a_pass_is_written_once_and_outlives_the_kernel_and_a_later_slip(file):
    solve("at_most")
    solve("at_most")
    assert file.read_bytes() == LINE
    restart()
    assert not lesson00.at_most.check(lambda x, k: [])
    solve()
    restart()
    assert passed() == {"at_most", "only_if"}
    assert "passed 2 of" in repr(progress()) and "only_if: passed" in progress()._repr_html_()


def test_a_problem_is_counted_wherever_it_was_passed_but_not_for_marking(file):
    ferry = load_problem("ferry")
    assert ferry.findings(ferry.module.reference) and not any(progress().problems.values())
    assert ferry.check(ferry.module.reference) and lesson13.gravel.check(lesson13.gravel._solution)
    restart()
    assert {name for name, done in progress().problems.items() if done} == {"ferry", "gravel"}
    assert passed() == {"gravel"} and "and 2 of" in repr(progress())


def test_a_pass_in_an_earlier_edition_still_counts(file):
    file.write_bytes(LINE.replace(b"at_most", b"best_round"))
    assert passed() == {"best_round"}


def test_only_a_pass_of_a_lessons_exercise_is_written(file):
    lesson00.at_most.check(lambda x, k: ...)
    lesson00.at_most.check(lambda x, k: [])
    assert exercise(lambda answer: None)(solve).check(solve)
    assert passed() == set() and not any(file.parent.iterdir())


@pytest.mark.parametrize("shell", [None, SimpleNamespace()], ids=["script", "terminal"])
def test_nothing_is_written_outside_a_kernel(file, monkeypatch, shell):
    monkeypatch.setattr(record, "get_ipython", lambda: shell)
    solve()
    assert not any(file.parent.iterdir())


def test_the_environment_moves_the_record_or_turns_it_off(file, monkeypatch):
    file.write_bytes(LINE)
    for name in ("", "other.jsonl"):
        monkeypatch.setenv("BADTO_PROGRESS", name)
        solve()
        assert passed() == {"only_if"} and file.read_bytes() == LINE
    assert "only_if" in file.with_name("other.jsonl").read_text()


@pytest.mark.parametrize(
    "content, said",
    [
        (b"\xff\xfe\x00junk", "damaged"),
        (b"[" * 100_000, "damaged"),
        (b'[1]\n3\nnull\n{"version": "x"}\n{"version": 1, "passed": []}', "damaged"),
        (b'{"version": 2, "done": ["angle"]}\n', "newer"),
        (LINE + b'{"version": 2}\n', "newer"),
    ],
    ids=range(5),
)
def test_a_file_that_is_not_understood_is_left_alone(file, content, said):
    file.write_bytes(content)
    solve()
    assert "only_if" in passed() and said in repr(progress()) and file.read_bytes() == content


def test_a_torn_line_costs_nothing_else(file):
    before = b"\xef\xbb\xbf" + LINE.replace(b"\n", b"\r\n") + LINE[:20]
    file.write_bytes(before)
    solve()
    restart()
    assert passed() == {"at_most", "only_if"} and file.read_bytes().startswith(before)


def test_passes_are_saved_once_the_file_can_be_written_again(file):
    file.mkdir()  # which, unlike a permission, stops root too
    solve()
    assert passed() == {"only_if"} and "cannot be used" in progress().note
    file.rmdir()
    assert progress().note == ""
    restart()
    assert passed() == {"only_if"}


WRITER = """
import sys, types
from badto_lite.exercises import record
record.get_ipython = lambda: types.SimpleNamespace(kernel=None)
print(flush=True)
input()
for k in range(200):
    record.note_pass(f"{sys.argv[1]}{k}")
    record._passed_here.clear()
"""


@pytest.mark.full
def test_two_kernels_at_once_lose_nothing(file):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": file.parent}
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, name], **pipes) for name in "ab"]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.write(b"\n")
        writer.stdin.flush()
    for writer in writers:
        writer.communicate(timeout=60)
    saved = {json.loads(line)["passed"] for line in file.read_text().splitlines() if line}
    assert saved == {f"{name}{k}" for name in "ab" for k in range(200)}


def test_every_exercise_is_listed_under_a_name_of_its_own(file):
    lessons = progress().lessons
    for number, names in lessons.items():
        module = importlib.import_module(f"badto_lite.exercises.lesson{number}")
        assert sorted(names) == sorted(getattr(module, name).name for name in module.__all__)
    names = [name for lesson in lessons.values() for name in lesson]
    assert len(names) == len(set(names)) >= 30
