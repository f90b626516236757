"""The mecenum command, in this process and as a real one."""

import json
import os
import signal
import subprocess
import sys
import time
from decimal import Decimal
from math import factorial

import numpy as np
import oracle
import pandas as pd
import pytest
from reference import ROOT

import mecenum_adapters as mec
from benchmarks import instances
from mecenum_adapters.cli import main

COMMAND = [sys.executable, "-m", "mecenum_adapters"]
DATA = pd.DataFrame(
    np.random.default_rng(0).normal(size=(40, 3)).cumsum(1), columns=["é", "b", "c"]
)
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("PYTHONWARNINGS", "ignore:mecenum-adapters was installed without")
    (tmp_path / "chain").write_text("pdag { é -- b -- c }", "utf-8")
    (tmp_path / "cycle").write_text("dag { é -> b -> c -> é }", "utf-8")
    (tmp_path / "known").write_text("/knowledge\nrequiredirect\nb c")
    mec.write_graph(instances.clique(20), "huge.dot")
    DATA.to_csv("data.csv", index=False)


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        assert main(line.split()) == status
        out, err = capsys.readouterr()
        assert not (status and out)
        return err if status else out

    return run


def test_info_and_count(run):
    assert "a CPDAG" in run("info chain") and "3 DAGs" in run("info chain")
    assert json.loads(run("info cycle --json"))["problems"][0]["kind"] == "directed cycle"
    assert run("count huge.dot") == f"{factorial(20)}\n"
    assert json.loads(run("count chain --knowledge known --json")) == {"size": 2}
    mec.write_graph([(-k, k) for k in range(1, 15001)], "pairs.csv")
    assert Decimal(run("count pairs.csv")) == 2**15000


def test_list_and_sample(run):
    dags = [list(map(tuple, json.loads(line))) for line in run("list chain --json").splitlines()]
    assert oracle.as_set(dags) == oracle.extensions([], [("é", "b"), ("b", "c")])
    lines = run("list chain").splitlines()
    assert run("list chain --start 1 --max 1").splitlines() == lines[1:2]
    assert sorted(run("list chain --method shd3").splitlines()) == sorted(lines)
    drawn = run("sample chain -n 250 --seed 0")
    assert set(drawn.splitlines()) == set(lines) and drawn.count("\n") == 250
    assert run("sample chain -n 250 --seed 0") == drawn
    mec.write_graph([("a", "b")], "arc.txt")
    assert sorted(run("list arc.txt --mags").splitlines()) == ["a -> b", "a <-> b", "b -> a"]


@pytest.mark.parametrize(
    "saved",
    [
        DATA.to_csv().encode("utf-8-sig"),
        DATA.to_csv(sep="\t", index=False).encode("utf-16"),
        ("Survey\r\n;;\r\n" + DATA.to_csv(sep=";", decimal=",", index=False) + ";;\r\n").encode(),
        DATA.assign(note="a, b").to_csv(sep=" ", index_label=False).encode(),
    ],
    ids=["index and mark", "UTF-16 tabs", "title and decimal commas", "write.table"],
)
def test_ida(run, tmp_path, saved):
    (tmp_path / "saved").write_bytes(saved)
    expected = mec.ida(mec.read_graph("chain"), "b", "c", data=DATA)
    answer = json.loads(run("ida chain saved -x b -y c --json"))
    assert [row["effect"] for row in answer["rows"]] == pytest.approx(expected.values)
    assert repr(expected) in run("ida chain saved -x b -y c")


def test_joint_and_categorical_effects(run):
    assert len(json.loads(run("ida chain data.csv -x é -x b -y c --json"))["bounds"][0]) == 2
    (DATA > 0).to_csv("flags.csv")
    answer = json.loads(run("ida chain flags.csv -x b -y c --estimator categorical --json"))
    expected = mec.ida(mec.read_graph("chain"), "b", "c", data=DATA > 0, estimator="categorical")
    assert answer["bounds"] == pytest.approx(expected.bounds)


def test_compare(run):
    mec.write_graph([("é", "b"), ("c", "b")], "truth.csv")
    answer = json.loads(run("compare chain truth.csv --knowledge known --json"))
    assert answer["shd"] == {"lowest": 1, "mean": 1.5, "highest": 2} and answer["class_shd"] == 2
    assert "Closest member: b -> c, é -> b" in run("compare chain truth.csv --knowledge known")


def test_hidden_causes(run, tmp_path):
    (tmp_path / "pag").write_text("pag { é @-@ b @-@ c }", "utf-8")
    (tmp_path / "selected").write_text("pag { é @-- b @-@ c }", "utf-8")
    assert run("count pag --mags") == "5\n" and "5 MAGs" in run("info pag")
    assert "--mags" in run("count pag", status=1)
    assert run("count pag --mags --knowledge known") == "3\n"
    assert set(run("sample pag --mags -n 99 --seed 0").splitlines()) == set(
        run("list pag --mags").splitlines()
    )
    answer = json.loads(run("ida pag data.csv -x b -y c --json"))
    assert (answer["verdict"], answer["bounds"]) == ("unbounded", [None, None])
    assert "candidate" in run("ida pag data.csv -x b -y c")
    run("repair selected -o mended.dot"), run("draw mended.dot --members 5 -o mags.png")
    assert mec.read_graph("mended.dot") == mec.read_graph("pag")
    mec.write_graph([("u", "a"), ("u", "b")], "fork.dot")
    assert run("count fork.dot --hidden u") == "3\n"


def test_options_for_real_data(run, tmp_path):
    data = DATA.assign(site=list("pqrst") * 8, é=["x", "y", None, "z"] * 10)
    data.to_csv("real.csv")
    options = {"data": data, "clusters": "site", "missing": "drop"}
    expected = mec.ida(mec.read_graph("chain"), "b", "c", **options)
    answer = json.loads(run("ida chain real.csv -x b -y c --clusters site --missing drop --json"))
    assert (answer["verdict"], answer["n"]) == ("bounded", 30)
    assert answer["interval"] == pytest.approx(expected.interval)
    table = mec.direct_effects(mec.read_graph("chain"), data=DATA, se="robust")
    rows = json.loads(run("direct chain data.csv --se robust --json"))
    assert [row["ci_lower"] for row in rows] == pytest.approx(table.ci_lower.tolist())
    fit = mec.diagnose(mec.read_graph("chain"), data=DATA).fit
    assert json.loads(run("info chain --data data.csv --json"))["fit"] == pytest.approx(
        fit._asdict()
    )
    run("draw chain --data data.csv -o chain.svg")
    assert f"{table.lowest[0]:.3g}" in (tmp_path / "chain.svg").read_text("utf-8")


def test_repair_convert_and_draw(run, tmp_path):
    changes = json.loads(run("repair cycle --data data.csv -o fixed.txt --json"))["changes"]
    assert len(changes) == 3 and run("count fixed.txt") == "6\n"
    run("convert chain -o amat.csv --to-layout pcalg")
    assert mec.read_graph("amat.csv", layout="pcalg") == mec.read_graph("chain")
    assert run("convert amat.csv --to dot").startswith("digraph {")
    run("draw cycle -o cycle.png"), run("draw chain --shares -o chain.svg")
    assert (tmp_path / "cycle.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "line, data, words",
    [
        ("count nowhere", "", "nowhere: No such file"),
        ("count cycle -o out", "", "`mecenum repair` finds"),
        ("convert chain -o data.csv", "", "exists"),
        ("list chain -o no/folder", "", "no/folder: No such file"),
        ("list chain --max -1", "", "--max must be at least 0"),
        ("ida chain data.csv -x B -y c", "", "Did you mean 'b'"),
        ("ida chain bad -x b -y c", "é,b,c\n1,2,3\n1,2\n", "line 3: this row has 2 cells"),
        ("ida chain bad -x b -y c", "é,b,c\n1,2,3\n1,x,3\n", "holds 'x' (line 3)"),
        ("ida chain bad -x b -y c", "é;b;c\n1,234;2;3\n", "decimals or thousands"),
        ("ida chain bad -x b -y c", "é;b;c\n1,5;2;3\n1.234;2;3\n", "holds '1.234' (line 3)"),
        ("ida chain bad -x b -y c", "é,b,c\n1,5,2,3\n1,7,4,3\n3,5,1,1\n", "has 4 cells"),
    ],
)
def test_bad_input_gives_one_message_and_changes_no_file(run, tmp_path, line, data, words):
    (tmp_path / "bad").write_text(data, "utf-8")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    message = run(line, status=1)
    assert words in message and message.count("mecenum: ") == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_redirected_output_is_utf8_in_any_locale(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert '"é"' in subprocess.check_output([*COMMAND, "convert", "chain"]).decode()


@posix_only
def test_a_closed_pipe_ends_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "list", "huge.dot"], **pipes) as process:
        assert b"->" in process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


@posix_only
@pytest.mark.parametrize("stop, status", [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@pytest.mark.slow
def test_an_interrupt_keeps_the_old_file(tmp_path, stop, status):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with subprocess.Popen(
        [*COMMAND, "list", "huge.dot", "-o", "chain", "--force"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a test runner may ignore it
    ) as process:
        while process.poll() is None and not any(
            p.stat().st_size for p in tmp_path.glob(".chain*")
        ):
            time.sleep(0.01)
        process.send_signal(stop)
        assert (process.stderr.read(), process.wait(60)) == (b"", status)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@posix_only
@pytest.mark.slow
def test_a_terminal_is_not_flooded_but_shows_progress():
    ours, theirs = os.openpty()
    line = [*COMMAND, "list", "huge.dot"]
    done = subprocess.run(line, stdout=theirs, stderr=subprocess.PIPE, timeout=60)
    assert done.returncode == 1 and b"--max" in done.stderr
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=theirs) as process:
        os.close(theirs)
        shown = os.read(ours, 100)
        process.kill()
    os.close(ours)
    assert b"written" in shown
