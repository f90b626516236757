"""Files that are easy to misread: each gives the right graph, or says what is in doubt."""

import html
import io
import json
import random
import string
import warnings
from itertools import combinations

import networkx as nx
import numpy as np
import pydot
import pytest
from pgmpy import readwrite
from reference import FIXTURES

import mecenum_adapters as mec
from mecenum_adapters.cli import main
from mecenum_adapters.errors import FormatError
from mecenum_adapters.formats.read_graph import READABLE
from mecenum_adapters.graph import from_marks

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

INPUTS = FIXTURES / "inputs"
COLLIDER = "rain -> mud, hose -> mud"


def graph(text):
    """From "u marks v" and lone names, between commas."""
    parts = [part.split() for part in text.split(",")]
    nodes = dict.fromkeys(name for part in parts for name in part[::2])
    return from_marks(nodes, [(part[0], part[2], part[1]) for part in parts if len(part) > 1])


def read(name, **options):
    if (INPUTS / name[:50]).exists():
        return mec.read_graph(INPUTS / name, **options)
    return mec.read_graph(text=name, **options)


READ = {
    "rain o> mud, hose o> mud": [
        "endpoint_columns.csv",
        "edge_type.graphml",
        (INPUTS / "endpoint_columns.csv").read_text().replace(",", "\t"),
    ],
    "rain -- mud, mud -- hose": ["directed_flag.csv", "dash_first.csv", "endpoints.graphml"],
    "a -> b, b -- c, c >> d": ["typed_arrows.csv", "a→b\nb — c <-> d", "a,-->,b\nb,---,c\nc,<->,d"],
    "a -> b, b -> c": [
        "typed_arrow.dagitty",
        "blank_zeros_matrix.csv",
        "savetxt_matrix.txt",
        "# a b c\n0 1 0\n0 0 1\n0 0 0",
        "My graph\n1. a --> b\n2. c <-- b",
        "digraph /* x */ G // y\n{ graph [rankdir=LR] a -> b -> c }",
        "digraph { subgraph s { a } subgraph s { } -> b -> c }",
        "from,to\na,b\nfrom,to\nb,c",
        "V1,V2\na,b\nb,c",
        ",0,1\n0,a,b\n1,b,c",
        "from,to,p,Colour,coefficient,r2\na,b,0,red,-1,0.25\nb,c,1,red,2,0.5",
        '[1] "[a][b|a][c|b]"',
    ],
    "a o> b": ["circle.dagitty", "pag { b <-o a }", 'digraph { edge [kind="o->"] a -> b }'],
    "a -- b": [
        "dag { a -> b [undirected] }",
        "<graphml><key id='d' for='edge' attr.name='how'><default>undirected</default></key>"
        "<graph edgedefault='directed'><node id='a'/><node id='b'/><edge source='a' target='b'/>"
        "</graph></graphml>",
        "<graphml><graph edgedefault='directed'><node id='a'/><node id='b'/><edge source='a' "
        "target='b'><data key='d'><y:Arrows source='none' target='none'/></data></edge></graph>"
        "</graphml>",
        'graph [ directed 1 node [ id "a" ] node [ id "b" ] '
        'edge [ source "a" target "b" directed 0 graphics [ type "line" ] ] ]',
    ],
    "rain -> mud": ["igraph_names.dot", "compact.gml", "network.bif", "tetrad.json"],
    COLLIDER: [
        "pandas_pairs.csv",
        "model_string.txt",
        "r_write_table.txt",
        "log_above.txt",
        "spaced_nodes.txt",
    ],
    "rain -> mud, hose -- rain": ["bare_edges.txt", "dependency_column.csv"],
    "rain -> mud, hose": ["null_edge.txt"],
    "parent -> child, sex -> child": [
        "header_words_matrix.csv",
        "parent,child,sex\n0,1,0\n0,0,0\n0,1,0",
    ],
}


@pytest.mark.parametrize("name, right", [(name, k) for k, names in READ.items() for name in names])
def test_read(name, right):
    assert read(name) == graph(right)


@pytest.mark.parametrize(
    "name, right, words",
    [
        ("zero_weights.csv", COLLIDER, "'weight' is 0"),
        ("marks_as_weights.gml", "rain -- mud, hose -- mud", "whatever their 'weight'"),
        ("tail_without_dir.dot", "rain o> mud, hose >> mud", "does not draw this arrowtail"),
        ("comment_row.csv", "a -> b, c -> d", "line 3 is skipped"),
        ("r_na.csv", "a -> b, c, d", "bare NA"),
        ("from,to\nNA,bp", "NA -> bp", "bare NA"),
        ("from,to\na,b;c", "a -> b;c", "'b;c' is read as one node"),
        ('digraph { a -> b [label="--"] }', "a -- b", "'label' is read as their marks"),
        ("digraph { a -> b [taillabel=o] }", "a -> b", "'taillabel'"),
        ("from,to,lag\na,b,1", "a -> b", "'lag'"),
        ("from,to,weight\na,b,0", "a -> b", "edge is kept"),
        ("from,to,w\na,b,0.7\nb,c,0", "a -> b, b -> c", "line 3: 'w' is 0"),
        ("from,to\na,b\nTotal,1", "a -> b, Total -> 1", "'Total' is read as a node"),
        ("Edges\na -> b", "Edges, a -> b", "'Edges' is read as a node"),
        ("c causes b\na -> b", "a -> b", "line 1 is skipped as a title"),
        ("from,to,type\na,b,->\nc,,--", "a -> b, c", "line 3 describes an edge"),
        ("dag { a—b }", "a—b", "one node"),
        ("Graph Nodes:\na;b\nGraph Edges:\nAmbiguous triples\n<a, b, c>", "a, b", "ambiguous"),
    ],
)
def test_read_with_a_warning(name, right, words):
    with pytest.warns(mec.MecWarning, match=words):
        assert read(name) == graph(right)


@pytest.mark.parametrize(
    "name, words",
    [
        ("counts_first.gr", "numbers of nodes and edges"),
        ("prose.txt", "no graph format"),
        ("# nothing", "nothing here but comments"),
        ("# a,b\n// c,d,e\n# more", "nothing here but comments"),
        ('{"a": {"b": 1}}', "JSON holds no graph"),
        ("*Vertices 2\n*Arcs\n1 2", "Pajek"),
        ("c a path\np edge 2 1\ne 1 2", "DIMACS"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2", "Matrix Market"),
        ("lfs_pointer.csv", "Git LFS"),
        ("covariance.txt", "covariance"),
        ("knowledge_groups.txt", "knowledge"),
        ("<?xml version='1.0'?><gexf><graph/></gexf>", "<gexf>"),
        ("<!DOCTYPE html>", "web page"),
        ("from,to,how\na,b,--\nb,c,maybe", "line 3: 'maybe' in 'how'"),
        ("from,to,type,kind\na,b,--,->", "'type' and 'kind'"),
        ("to,edge,from\na,<-,b", "ambiguous"),
        ("a -> b\nb -> c 0.5", "line 2"),
        ("a -> b\ndag { b -> c }", "line 1.*outside"),
        ("dag { a o-> b }", "put it in quotes"),
        ("dag { a ✱ b }", "'✱'"),
        ("network x {\n}\nvariable a {\n}\nprobability ( a | b ) {\n}", "'b'"),
    ],
)
def test_refused(name, words):
    with pytest.raises(FormatError, match=words):
        read(name)


@pytest.mark.parametrize("format", READABLE)
@pytest.mark.parametrize("text", ["# A graph will follow.", "A graph will follow."])
def test_naming_a_format_does_not_make_prose_the_empty_graph(text, format):
    with pytest.raises(FormatError):
        mec.read_graph(text=text, format=format)


def test_the_advice_leads_to_the_right_graph():
    for text, right in {
        'from,to\n"# b",c': mec.Graph(None, [("# b", "c")]),
        'from,to\n"a","NA"': graph("a -> NA"),
        "from to\n1 2\n2 1\n2 3\n3 2\n2 4\n4 2": graph("1 -- 2, 2 -- 3, 2 -- 4"),
        "digraph { a -> b [dir=both, arrowtail=odot] }": graph("a o> b"),
        '"Edges"\na -> b': graph("Edges, a -> b"),
        'from,to\n"Total",b': graph("Total -> b"),
        "id,from,to,type\n1,a,b,->\n2,c,,": graph("a -> b, c"),
        'dag { a "o"-> b }': graph("a, o -> b"),
    }.items():
        assert read(text) == right
    for text, options, right in [
        ("a,b\nc,d", {"format": "edges"}, "a -> b, c -> d"),
        ("dag { a }\ndag { b }", {"index": 1}, "b"),
        (",a,b\na,0,0.5\nb,0,0", {"layout": "row-to-column"}, "a -> b"),
        ("from,to\né,b", {"encoding": "cp1252"}, "é -> b"),
    ]:
        with pytest.raises(FormatError, match=f"{next(iter(options))}="):
            mec.read_graph(io.BytesIO(text.encode("cp1252")))
        assert mec.read_graph(io.BytesIO(text.encode("cp1252")), **options) == graph(right)
    with pytest.raises(ValueError, match="text="):
        mec.read_graph("dag { a -> b }")


SPELLINGS = [
    {"-": "TAIL", ">": "ARROW", "o": "CIRCLE"},
    {"-": "-", ">": ">", "o": "o"},
    {"-": "3", ">": "2", "o": "1"},
    {"-": "0", ">": "1", "o": "2"},
    {"-": "F", ">": "T", "o": "?"},
    {"-": "flat", ">": "sharp", "o": "round"},
]


def unfamiliar_fields(rng):
    """A way to give an edge's marks, under names that mean nothing or little."""
    words, name = rng.choice(SPELLINGS), "".join(rng.choices(string.ascii_lowercase, k=5))
    ends = rng.choice([("1", "2"), ("_a", "_b"), ("_from", "_to"), ("P", "Q")])
    return rng.choice(
        [
            lambda m: {name + end: words[mark] for end, mark in zip(ends, m)},
            lambda m: {name: words[m[0]] + words[m[1]]},
            lambda m: {name: f"{m[0].replace('>', '<')}-{m[1]}"},
            lambda m: {name: {"->": "1", "--": "0"}.get(m, m)},
        ]
    )


def in_containers(nodes, edges):
    def each(template, values):
        return "".join(template.format(*value) for value in values)

    names, rows = list(edges[0][2]), [(u, v, fields.items()) for u, v, fields in edges]
    lines = [["from", "to", *names], *([u, v, *fields.values()] for u, v, fields in edges)]
    yield "\n".join(map(",".join, lines))
    pairs = [(u, v, each('{}="{}" ', fields)) for u, v, fields in rows]
    yield f"digraph {{ {each('{} -> {} [{}] ', pairs)} }}"
    pairs = [(u, v, each('{} "{}" ', fields)) for u, v, fields in rows]
    body = each('node [ id "{}" ] ', nodes) + each('edge [ source "{}" target "{}" {}] ', pairs)
    yield f"graph [ directed 1 {body}]"
    data = '<data key="{}">{}</data>'
    pairs = [(u, v, each(data, ((k, html.escape(x)) for k, x in own))) for u, v, own in rows]
    body = each('<node id="{}"/>', nodes) + each('<edge source="{}" target="{}">{}</edge>', pairs)
    yield f'<graphml><graph edgedefault="directed">{body}</graph></graphml>'
    yield nx.DiGraph(edges)
    yield [{"source": u, "target": v, **fields} for u, v, fields in edges]


def test_marks_under_unfamiliar_names_are_never_lost_in_silence():
    silent = flagged = 0
    for seed in range(300):
        rng = random.Random(seed)
        kinds = rng.sample(["->", ">-", "--", ">>", "o>", ">o", "oo", "o-"], rng.randint(1, 8))
        pairs = rng.sample(list(combinations("abcdefgh", 2)), rng.randint(1, 28))
        edges, fields = [(*pair, rng.choice(kinds)) for pair in pairs], unfamiliar_fields(rng)
        right = from_marks(None, edges)
        for given in in_containers(right.nodes, [(u, v, fields(m)) for u, v, m in edges]):
            try:
                found = mec.read_graph(text=given) if isinstance(given, str) else mec.convert(given)
            except (mec.MecError, mec.MecWarning):
                flagged += 1
            else:
                silent += 1
                assert found == right, given
    assert min(silent, flagged) > 300


@pytest.mark.parametrize("writer", ["BIFWriter", "XMLBIFWriter", "NETWriter"])
@pytest.mark.slow
def test_bayesian_networks(writer):
    model = readwrite.BIFReader(INPUTS / "network.bif").get_model()
    assert read(str(getattr(readwrite, writer)(model))) == graph("rain -> mud")


def test_open_files():
    for mode in "r", "rb":
        with open(INPUTS / "model_string.txt", mode) as file:
            assert mec.read_graph(file) == graph(COLLIDER)
    assert mec.read_graph(io.StringIO("a -> b")) == graph("a -> b")


def test_a_backslash_is_written_once_and_old_files_still_read(tmp_path):
    mec.write_graph([("a\\n", "b")], tmp_path / "g.dot")
    assert pydot.graph_from_dot_file(tmp_path / "g.dot")[0].get_edges()[0].get_source() == '"a\\n"'
    assert mec.read_graph(tmp_path / "g.dot") == read('digraph { "a\\\\n" -> "b" }')


def test_knowledge_files():
    groups = mec.Knowledge.read(INPUTS / "knowledge_groups.txt")
    assert set(groups.forbidden) == {(u, v) for u in ("mud", "delay") for v in ("rain", "hose")}
    typed = mec.Knowledge.read(INPUTS / "knowledge_typed.txt")
    assert typed == mec.Knowledge(tiers=[["a"], ["b", "c"]])
    with pytest.raises(mec.MecError, match=r"a \(tier 1\) before b \(tier 2\)"):
        mec.count_dags(graph("b -> a, c -> a"), knowledge=typed)
    flagged = mec.Knowledge.read(io.StringIO("/knowledge\naddtemporal\n1- a\n2 b\n3 c"))
    assert flagged.forbidden == (("a", "c"),)
    with pytest.warns(mec.MecWarning, match="'temporal' is in no section"):
        mec.Knowledge.read(io.StringIO("temporal\n1 a\nforbiddirect"))
    with pytest.raises(FormatError, match="line 2: a group needs"):
        mec.Knowledge.read(io.StringIO("requiredgroup\na b\nforbiddirect"))


@pytest.mark.parametrize(
    "line, highest, words",
    [
        ("unnamed_graph.csv integer_data.csv -x 1 -y 2", 3.431, "only numbered"),
        ("unnamed_graph.csv integer_data.csv -x mud -y delay --names rain,mud,delay", 3.431, ""),
        ("abc.dot data_thousands_points.csv", None, "--decimal ,"),
        ("abc.dot data_thousands_points.csv --decimal ,", 31.38, ""),
        ("abc.dot data_total_row.csv", 1.043, "'Total', is left out"),
        ("abc.dot data_unused_comma.csv", 1.043, ""),
        (
            "abc.dot data_two_spellings.csv --estimator categorical --contrast yes no "
            "--outcome yes",
            0.41,
            "looks like",
        ),
        ("accents.dot data_cp1252.csv -x Gewicht -y Blutdruck --encoding cp1252", 1.043, ""),
        ("unnamed_graph.csv covariance.txt -x mud -y delay --names rain,mud,delay", 0.5, ""),
    ],
)
def test_data_files(line, highest, words, monkeypatch, capsys):
    monkeypatch.chdir(INPUTS)
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        status = main(f"ida {line} --json {'' if '-x' in line else '-x b -y c'}".split())
    out, err = capsys.readouterr()
    assert status == (highest is None) and words in err and bool(words) == bool(err)
    assert status or json.loads(out)["bounds"][1] == pytest.approx(highest, rel=0.01)


def test_a_covariance_file_brings_its_sample_size():
    chain, cov = graph("rain -- mud, mud -- delay"), 0.5 ** abs(np.arange(3) - np.c_[:3])
    effects = mec.ida(chain, "mud", "delay", cov=INPUTS / "covariance.txt")
    assert effects.interval == mec.ida(chain, "mud", "delay", cov=cov, n=100).interval


@pytest.mark.parametrize("suffix", ["txt", "dagitty", "dot", "gml", "graphml", "csv"])
def test_members_are_written_in_the_format_of_the_suffix(suffix, tmp_path):
    source, out = tmp_path / "source", tmp_path / f"out.{suffix}"
    source.write_text("pdag { a -- b -- c; lone }")
    dags = list(mec.enumerate_dags(mec.read_graph(source)))
    for command in "list --max 1", "sample":
        assert main([*command.split(), str(source), "-o", str(out), "--force"]) == 0
        assert mec.read_graph(out) in dags
    if suffix != "csv":
        flags = ["--to", "tetrad"] * (suffix == "txt")
        assert main(["list", str(source), "-o", str(out), "--force", *flags]) == 0
        assert [mec.read_graph(out, index=k) for k in range(3)] == dags


def test_a_listing_reads_back_as_its_members(tmp_path):
    out = tmp_path / "dags.txt"
    assert main(["list", str(INPUTS / "abc.dot"), "-o", str(out)]) == 0
    assert out.read_text().count("\n") == 3
    assert [mec.read_graph(out, index=k) for k in range(3)] == list(
        mec.enumerate_dags(read("abc.dot"))
    )
