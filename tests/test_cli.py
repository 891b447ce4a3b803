import math
import os
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import badto_lite as bl
from badto_lite import cli
from badto_lite.step import Step

SITE = "name,x,y,battery\nGate,0,0,10\nŁódź,4,0,20\nLab,4,3,30\nGym,0,3,40\n"


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site.csv").write_text(SITE, encoding="utf-8")


@pytest.fixture
def badto(capsys):
    def call(line, *more):
        status = cli.main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        err = re.sub(r"\r[^\n]*\r", "", err)  # a busy machine shows a progress bar, then wipes it
        return SimpleNamespace(status=status, out=out, err=err, words=" ".join(out.split()))

    return call


def test_no_file_runs_the_built_in_layout(badto):
    result = badto("run --steps 2 --csv out.csv")
    assert (result.status, result.err) == (0, "")
    pd.testing.assert_frame_equal(
        pd.read_csv("out.csv"), bl.simulate(bl.example(), steps=2).table()
    )
    assert "Every plan is proven optimal" in result.out and "--budget" not in result.out
    assert badto("run --steps 1 --example triangle").out.startswith("3 terminals")


def test_settings_reach_the_run(badto):
    line = "run site.csv --steps 4 --budget 1.45 --alpha 3 --gamma 0.1 --charge 20 --drain 2 "
    line += "--overlap none --scale longest_fst --priority weakest_first --pool mst --engine milp "
    result = badto(line + "--source Lab --csv out.csv --batteries levels.csv --plot run.svg")
    settings = bl.Settings(1.45, 3, 0.1, 20, 2, "none", "longest_fst", "weakest_first")
    run = bl.simulate(bl.load("site.csv", source_terminal=2), settings, 4, "mst", "milp")
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), run.table())
    levels = pd.read_csv("levels.csv", index_col="step")
    assert levels.to_dict() == run.batteries().to_dict() and levels.Gate[1] == 10
    assert "source 'Lab'" in result.out and "Engine: milp" in result.out
    assert "<svg" in Path("run.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("own_fsts", [False, True])
def test_the_papers_table_1_can_be_read_off(badto, shared, own_fsts):
    fsts = [] if own_fsts else ["--fsts", shared / "paper" / "terminals.fst"]
    words = badto("run", shared / "paper" / "terminals.txt", *fsts).words
    assert " 1 15 2.7 56.8 1.475 92.2 % " in words
    assert " 15 14 49.0 79.3 1.576 98.5 % " in words
    assert " 30 14 68.6 89.5 1.556 97.2 % " in words


def test_the_papers_table_2_can_be_read_off(badto, shared):
    paper = shared / "paper"
    out = badto("run --compare", paper / "terminals.txt", "--fsts", paper / "terminals.fst").out
    for row in (r"MST .* 2.7 .*\+2.3 .* 327", r"-1 .*\+68.6 .* 407", r"-2 .*\+65.9 .* 113"):
        assert re.search(row, out)


def test_compare_writes_every_methods_steps(badto):
    assert badto("run site.csv --compare --steps 2 --csv a.csv --batteries b.csv").status == 0
    for table in map(pd.read_csv, ("a.csv", "b.csv")):
        assert table.method.tolist() == ["MST"] * 2 + ["BA-DTO-1"] * 2 + ["BA-DTO-2"] * 2
        assert table.step.tolist() == [1, 2] * 3


def test_a_schedule_prints_its_bound_and_its_distance(badto):
    result = badto("run site.csv --schedule --steps 9 --budget 1.45 --csv out.csv")
    run = bl.schedule(bl.load("site.csv"), bl.Settings(budget=1.45), 9)
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), run.table())
    assert f"minimum over {run.bound:.1f} %" in result.out and "optimal" not in result.out
    distance = re.search(r"meets it|is (\S+) points below", result.out)[1] or 0
    assert float(distance) == pytest.approx(run.bound - run.summary()["final_min_battery"])
    both = badto("run site.csv --schedule --compare --steps 9 --budget 1.45").out
    assert "Schedule" in both and f"over {run.bound:.1f} %" in both and "gap" not in both
    assert "none applies" in badto("run site.csv --schedule --budget 0").out


def test_a_regular_site_gets_the_thinned_pool_and_is_told(badto):
    network = bl.Network([(i, j) for i in range(5) for j in range(5)])
    bl.save(network, "grid.csv")
    result = badto("run grid.csv --steps 2 --csv out.csv")
    assert 'the pool is "thinned"' in result.err and "Engine: diagram" in result.out
    expected = bl.simulate(network, steps=2, pool="thinned").table()
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), expected)
    assert badto("run grid.csv --steps 1 --pool gabriel").err == ""


def test_notices_are_sentences_that_name_options(badto):
    Path("ids.txt").write_text("1 5 6\n2 7 8\n")
    result = badto("run ids.txt --steps 1")
    assert [line[:16] for line in result.err.splitlines()] == ["Notice: ids.txt:"] * 2
    assert '--columns "x,y,battery"' in result.err and "Notice" not in result.out
    assert badto("run ids.txt --steps 1 --columns x,y,battery").err == ""


@pytest.mark.parametrize(
    ("options", "length"),
    [("", (4 + 3 * math.sqrt(3)) / 5), ("--pool mst", 2), ("--pool mst --scale longest_fst", 2.5)],
)
def test_the_advised_budget_is_the_least_that_joins_all(badto, options, length):
    line = f"run site.csv --steps 1 {options} --csv out.csv --budget"
    advised = float(re.search(r"--budget (\S+) is enough", badto(line, 0.1).out)[1])
    assert length <= advised < length + 0.01
    badto(line, advised)
    assert pd.read_csv("out.csv").covered[0] == 4


def test_no_advice_when_the_budget_is_not_the_cause(badto):
    result = badto("run site.csv --steps 1 --budget 9 --alpha 0")
    assert "Covered: 1.0 of 4" in result.out and "--budget" not in result.out


def test_unproven_plans_are_marked(badto):
    result = badto("run site.csv --steps 2 --engine milp --time-limit 0")
    assert result.status == 0 and result.out.count("* gap") == 2
    assert "not proven optimal (*): 2 of 2" in result.out and result.err.startswith("Notice: ")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run gone.csv", "gone.csv: there is no such file"),
        ("run two.txt", "holds 2 problems.*--problem 1"),
        ("run site.csv --budget -1", "budget is -1"),
        ("run site.csv --budget nan", "budget is nan"),
        ("run site.csv --steps 0", "steps is 0"),
        ("run site.csv --steps many", "--steps: invalid int"),
        ("run site.csv --source Pool", "no terminals are named 'Pool'"),
        ("run site.csv --solver nobody", "(?i)nobody"),
        ("run site.csv --fsts site.csv", "not an FST file"),
        ("run site.csv --fsts a --pool mst", "not allowed with"),
        ("run site.csv --example square", "two layouts"),
        ("run site.csv --compare --overlap exact", "drop --overlap"),
        ("run --no-browser", "unrecognized arguments"),
        ("lab my course", "two folders"),
        ("walk", "invalid choice"),
    ],
)
def test_an_error_is_one_sentence(badto, line, message):
    Path("two.txt").write_text("2\n1\n0 0\n1\n1 1\n")
    result = badto(line)
    assert (result.status, result.out) == (2, "")
    assert re.fullmatch(r"Error: .*\.\n", result.err) and re.search(message, result.err)


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ("--csv ./site.csv", "was read as input"),
        ("--batteries linked.csv", "was read as input"),
        ("--csv a.csv --batteries ./a.csv", "the same file"),
        ("--csv a.png", "end its name in .csv"),
        ("--plot a.jpg", ".pdf or .gif"),
        ("--plot a.gif --compare", "or .pdf."),
        ("--csv a.png --schedule", "end its name in .csv"),
        ("--csv gone/a.csv", "folder does not exist"),
    ],
)
def test_outputs_are_checked_before_the_run(badto, monkeypatch, outputs, message):
    # Every kind of run, however it is called, begins by making a Step.
    monkeypatch.setattr(Step, "__init__", lambda *a, **k: pytest.fail("the run started"))
    os.link("site.csv", "linked.csv")
    result = badto(f"run site.csv {outputs}")
    assert result.status == 2 and message in result.err
    assert Path("site.csv").read_text(encoding="utf-8") == SITE


def test_ctrl_c_is_quiet(badto, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(bl.World, "update", interrupt)
    result = badto("run site.csv")
    assert (result.status, result.out, result.err) == (130, "", "")


COMMAND = [sys.executable, "-m", "badto_lite", "run", "site.csv", "--steps", "1"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe differently")
def test_a_closed_pipe_is_quiet_and_the_file_is_still_written():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, "--csv", "out.csv"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")
    assert len(pd.read_csv("out.csv")) == 1


def test_a_windows_code_page():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run([*COMMAND, "--source", "1"], capture_output=True, env=environment)
    assert result.returncode == 0 and r"\u0141ód\u017a" in result.stdout.decode("cp1252")


def test_version_and_help(badto, capsys):
    with pytest.raises(SystemExit) as stop:
        cli.main(["--version"])
    assert (stop.value.code, capsys.readouterr().out) == (0, f"badto {version('badto-lite')}\n")
    assert badto("").out.startswith("usage: badto")


@pytest.mark.parametrize(
    ("line", "folder", "passed_on"),
    [
        ("", None, ""),
        ("--port 8899", None, "--port 8899"),
        ("course --no-browser --port 8899", Path("course"), "--no-browser --port 8899"),
        ("--port=8899 --no-browser course", Path("course"), "--port=8899 --no-browser"),
    ],
)
def test_lab_passes_unknown_options_on(badto, monkeypatch, line, folder, passed_on):
    calls = []
    lab = SimpleNamespace(launch=lambda *arguments: calls.append(arguments) or 7)
    monkeypatch.setattr("badto_lite.cli.lab.launch", lab.launch)
    assert badto(f"lab {line}").status == 7
    assert calls == [(folder, passed_on.split())]


@pytest.mark.parametrize("name", ["paper", "keep_first", "serve_weakest"])
def test_noise_seed_and_policy_reach_the_run(badto, name):
    result = badto(f"run --steps 4 --noise 3 --seed 8 --policy {name} --save run.json")
    policy, world = getattr(bl.policies, name), bl.World(noise=3, seed=8)
    expected = bl.simulate(bl.example(), steps=4, world=world, policy=policy)
    assert bl.load_run("run.json").plans == expected.plans and "noise 3, seed 8" in result.out


def test_a_drawn_seed_is_printed_so_that_the_run_can_be_repeated(badto):
    first = badto("run --steps 3 --noise 5 --compare").out
    assert (
        badto("run --steps 3 --noise 5 --compare --seed", first.split("seed ")[1].split()[0]).out
        == first
    )


def test_robots_and_a_budget_in_metres(badto):
    Path("line.csv").write_text("name,x,y,battery\nHub,0,0,100\nNear,30,0,10\nFar,90,0,10\n")
    result = badto("run line.csv --steps 2 --robots 4 --span 12")
    assert "Robots: at most 3 in use. Travel: 45." in result.out
    assert "reach terminal 'Far'" in result.err and "at least 8 robots" in result.err
    assert '--units "network"' in badto("run line.csv --steps 1 --budget 50").err
    assert "Covered: 2.0 of 3" in badto("run line.csv --steps 1 --budget 50 --units network").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--robots 4", "both --robots and --span"),
        ("--robots 4 --span 1 --budget 2", "drop --budget"),
        ("--seed 1", "add --noise"),
        ("--policy paper --schedule", "drop --policy"),
        ("--compare --save run.json", "one run"),
        ("--save run.txt", "end its name in .json"),
        ("--steps 1000000000", "from 1 to 100000"),
    ],
)
def test_options_that_do_not_go_together_are_refused(badto, line, message):
    result = badto(f"run {line}")
    assert result.status == 2 and message in result.err


def test_a_map_of_a_layout_with_no_place_on_earth_is_refused_before_the_run(tmp_path, capsys):
    assert cli.main(["run", "--save", str(tmp_path / "run.kml")]) == 2
    out, err = capsys.readouterr()
    assert not out and "where on Earth" in err
