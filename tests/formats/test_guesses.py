"""Whatever a reader decides without proof is said in one warning, which the user can settle."""

import io
import json
import random
import shlex
import subprocess
import sys
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from reference import FIXTURES, ROOT

import mecenum_adapters as mec
from mecenum_adapters.cli import main

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

FOLDER = FIXTURES / "guesses"
CASES = [json.loads(line) for line in (FOLDER / "expected.jsonl").read_text().splitlines()]
COLLIDER = mec.Graph(directed=[("rain", "mud"), ("hose", "mud")])


def file_of(case):
    return case["file"]


def with_warnings(path=None, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return mec.read_graph(path, **options), [str(warning.message) for warning in caught]


@pytest.mark.parametrize("case", [case for case in CASES if "nodes" in case], ids=file_of)
def test_graph_files(case):
    graph, said = with_warnings(FOLDER / case["file"], **case.get("options", {}))
    if case["must"] == "flag":
        (message,) = said
        assert f"is read as {len(graph.nodes)} nodes" in message
    else:
        assert not said and len(graph.nodes) == case["nodes"]
        assert {(str(u), str(v)) for u, v in graph.directed} == set(map(tuple, case["directed"]))


@pytest.mark.parametrize("case", [case for case in CASES if "command" in case], ids=file_of)
def test_data_files(case, monkeypatch, capsys):
    monkeypatch.chdir(FOLDER)
    arguments = [*shlex.split(case["command"])[1:], "--json"]
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        if case["must"] != "flag":
            assert main(arguments) == 1 and "--na '*'" in capsys.readouterr().err
            arguments += ["--na", "*"]
        assert main(arguments) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["bounds"][1] == pytest.approx(case["effect"], abs=1e-4)
    assert err.count("warning") == (case["must"] == "flag")


@pytest.mark.parametrize(
    "name, options",
    [
        ("header_advice.csv", {"header": True}),
        ("header_wrong_pair.csv", {"columns": ("cause", "effect")}),
        ("header_wrong_pair.csv", {"columns": (0, 1)}),
        ("unknown_header_three_columns.csv", {"header": True}),
        ("unknown_header_three_columns.csv", {"columns": ["regulator", 1]}),
        ("headerless_weights.txt", {"header": False}),
        ("matrix_says_direction.csv", {"layout": "column-to-row"}),
    ],
)
def test_saying_it_settles_it(name, options):
    assert mec.read_graph(FOLDER / name, **options) == COLLIDER


def test_columns_on_the_command_line(tmp_path, capsys):
    path = tmp_path / "edges.csv"
    path.write_text("p,,Later,Earlier,how\n0.1,,mud,rain,->\n0.2,,mud,hose,--\n")
    for flags in "--columns Earlier,Later,how", "--columns 3,2,4 --header":
        assert main(["convert", str(path), "--json", *flags.split()]) == 0
        edges = json.loads(capsys.readouterr().out)["edges"]
        assert edges == [["rain", "->", "mud"], ["hose", "--", "mud"]]
    assert main(["count", str(path), "--columns", "Earlyer,Later"]) == 1
    assert "Did you mean 'Earlier'" in capsys.readouterr().err


def test_no_header_of_any_words_becomes_an_edge_in_silence():
    words = "driver outcome A B x y gene tf first second start end 0 1 up down Var1 Var2".split()
    for seed in range(300):
        rng = random.Random(seed)
        header = rng.sample(words, 2)
        # A first row that is named like the nodes below it, as in A,B over rain,B, is an edge.
        is_word = header[1].isalpha() and len(header[1]) > 1
        nodes = ["rain", "hose", rng.choice(["mud", header[1]]) if is_word else "mud"]
        rows = [header, [nodes[0], nodes[2]], [nodes[1], nodes[2]]]
        text = "\n".join(map(rng.choice(",; \t").join, rows))
        right = mec.Graph(directed=rows[1:])
        graph, said = with_warnings(text=text, format="edges")
        assert said or graph in (right, mec.Graph(directed=[row[::-1] for row in rows[1:]])), text
        assert mec.read_graph(text=text, columns=(0, 1), header=True) == right


@pytest.mark.parametrize(
    "text, words",
    [
        ("from,to\nrain,mud\n,delay", "cells were merged"),
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a --> b [no edge]:0.95;[a --> b]:0.05;", "95%"),
        ("Columns cause rows\n,a,b\na,0,1\nb,0,0", "row to column, whatever"),
        ("downstream,a,b\na,0,1\nb,0,0", "layout="),
        ("from,to,note\na,b,probably confounded", "'note'"),
        ("a -> b\nRejected\nb -> c", "heading"),
        ('{"mud": ["rain", "hose"]}', "parents"),
    ],
)
def test_other_guesses(text, words):
    with pytest.warns(mec.MecWarning, match=words):
        mec.read_graph(text=text)


def test_what_networkx_and_numpy_write(tmp_path):
    graph, path = nx.DiGraph(), tmp_path / "graph"
    graph.add_weighted_edges_from([("rain", "mud", np.float64(0.5)), ("hose", "mud", 1.5)])
    for write in nx.write_edgelist, nx.write_weighted_edgelist:
        write(graph, path)
        assert mec.read_graph(path) == COLLIDER
    for data in nx.node_link_data, nx.adjacency_data, nx.cytoscape_data:
        assert mec.read_graph(text=json.dumps(data(graph))) == COLLIDER
        lines = mec.read_graph(text=json.dumps(data(graph.to_undirected())))
        assert lines == mec.Graph(undirected=COLLIDER.directed)
    for text in str(list(graph.edges)), json.dumps(list(graph.edges)):
        assert mec.read_graph(text=text) == COLLIDER
    one_line = 'Creator "igraph" Version 1 ' + " ".join(nx.generate_gml(nx.DiGraph(graph.edges)))
    assert mec.read_graph(text=one_line) == COLLIDER
    np.save(tmp_path / "objects.npy", np.array([{}], object))
    with pytest.raises(mec.errors.FormatError, match="plain array"):
        mec.read_graph(tmp_path / "objects.npy")


def test_tiers_as_a_table():
    right = mec.Knowledge(tiers=[["rain", "hose"], ["mud"]])
    assert mec.Knowledge.read(FOLDER / "no_edge_list.txt") == right
    assert mec.Knowledge.read(io.StringIO("Variable;Tier\nmud;10\nrain;2\nhose;2")) == right
    frame = pd.DataFrame({"variable": ["rain", "mud"], "tier": [0, 1]})
    for knowledge in frame, {"mud": 1, "rain": 0}:
        dags = mec.enumerate_dags([("mud", "rain")], knowledge=knowledge)
        assert list(dags) == [[("rain", "mud")]]


def test_a_listing_of_many_edges_reads_back():
    edges = [(f"v{k}", f"v{k + 1}") for k in range(8000)]
    graph = mec.read_graph(text=", ".join(f"{u} -- {v}" for u, v in edges))
    assert graph == mec.Graph(undirected=edges)


NEARLY_VALID = r"""
import io, random, resource, warnings
import mecenum_adapters as mec
from mecenum_adapters.formats.read_graph import READABLE
from mecenum_adapters.formats.data_file import DataFile

warnings.simplefilter("ignore")
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))  # one quadratic pattern would take hours
openings = ["", "dag {", "digraph {", "Graph Nodes:\na;b\nGraph Edges:\n", "graph [", "from,to\n",
    "net {}\n", "network a {}\n",
    "<graphml>", "/knowledge\naddtemporal\n1 ", "a -> b\n", "[", "9\n"]
pieces = ["a", "1", " ",
    "-", "\n", "v0 -- v1, ", "a-", "[a|b]", "[", '"', "/*", "<", "1.", "1,", "\\",
    "a -> ", "(", "# a\n", "o-", "graph ", "node ", "{", " [", "a:", "c\n"]
readers = [lambda text, f=f: mec.read_graph(text=text, format=f) for f in READABLE]
readers += [lambda text: dict(DataFile(text, "", {"a"}, None, True))]
rng, tried = random.Random(0), 0
for piece in pieces:
    for opening in ["", *rng.sample(openings, 3)]:
        text = opening + piece * (60_000 // len(piece)) + rng.choice([" ?", "\n?", "x"])
        calls = [lambda t: mec.read_graph(text=t), lambda t: mec.Knowledge.read(io.StringIO(t))]
        for call in [*calls, *rng.sample(readers, 3)]:
            tried += 1
            try:
                call(text)
            except mec.MecError:
                pass
print(tried)
"""


@pytest.mark.slow
def test_long_and_nearly_valid_lines_take_bounded_work():
    pytest.importorskip("resource")
    assert subprocess.check_output([sys.executable, "-c", NEARLY_VALID], cwd=ROOT).strip() == b"500"
