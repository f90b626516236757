"""Graph files: other tools' output, round trips, and files as people save or mangle them."""

import random
import re
from itertools import combinations

import networkx as nx
import pandas as pd
import pydot
import pytest
from causallearn.utils.GraphUtils import GraphUtils
from causallearn.utils.TXT2GeneralGraph import txt2generalgraph
from pgmpy.base import DAG
from reference import SHARED, needs_shared

import mecenum_adapters as mec
from mecenum_adapters.errors import FormatError, LimitError, MecWarning
from mecenum_adapters.formats import draft
from mecenum_adapters.formats import text as text_module
from mecenum_adapters.formats.data_file import DataFile
from mecenum_adapters.graph import from_marks

FORMATS = ["tetrad", "dagitty", "dot", "graphml", "gml", "edges", "matrix"]
every_format = pytest.mark.parametrize("format", FORMATS)
CPDAG = mec.Graph(["é", "b", "lone", "c", "d"], [("b", "d"), ("c", "d")], [("é", "b")])


@pytest.fixture
def file(tmp_path):
    return tmp_path / "graph"


@pytest.fixture
def read(file):
    def read(content, **options):
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return mec.read_graph(file, **options)

    return read


def written(graph, file, format, **options):
    mec.write_graph(graph, file, format=format, **options)
    return file.read_text("utf-8")


def brief(text):
    """A graph from words such as "a->b" and "c"."""
    edges = [(word[0], word[3], word[1:3]) for word in text.split() if len(word) > 1]
    return from_marks(sorted({end for word in text.split() for end in (word[0], word[-1])}), edges)


@every_format
def test_every_kind_of_edge_round_trips(format, file):
    layout = "causallearn" if format == "matrix" else None
    for seed in range(40):
        rng, nodes = random.Random(seed), list("fedcba")
        kinds = ["->", ">-", "--", ">>", "o>", ">o", "oo", "o-", "-o"]
        edges = [(*p, rng.choice(kinds)) for p in combinations(nodes, 2) if rng.random() < 0.3]
        graph = from_marks(nodes, edges)
        mec.write_graph(graph, file, format=format, layout=layout)
        assert mec.read_graph(file, layout=layout) == graph
        assert format == "edges" or mec.read_graph(file, layout=layout).nodes == graph.nodes


ORDINARY = [
    "blood pressure",
    'say "hi"',
    "it's",
    "größe",
    "年齢",
    "a,b",
    "a;b",
    "7",
    "node",
    "=1+1",
]
AWKWARD = [
    "",
    " a",
    "a\nb",
    "a\\",
    "\\N",
    "<b>&amp;",
    "a->b",
    "dag {",
    "(a)",
    "'=x",
    "\0",
    "\ud800",
]


@every_format
def test_labels_round_trip_or_are_refused(format, file):
    for label in ORDINARY + AWKWARD:
        for graph in mec.Graph([label, "y", "z"], [("y", "z")]), mec.Graph(None, [(label, "y")]):
            file.write_text("before")
            try:
                mec.write_graph(graph, file, format=format)
            except FormatError as error:
                assert repr(label) in str(error) and file.read_text() == "before"
                assert label in AWKWARD or (format == "tetrad" and re.search("[ ,;]", label))
            else:
                assert mec.read_graph(file) == graph
    assert list(file.parent.iterdir()) == [file]


@every_format
def test_smallest_graphs(format, file):
    for graph in mec.Graph(["a"]), mec.Graph(["a", "b"]), mec.Graph(None, [("1", "0")]):
        mec.write_graph(graph, file, format=format)
        assert mec.read_graph(file) == graph


@every_format
def test_a_fully_directed_pattern_stays_one_or_warns(format, file):
    pattern = mec.Graph(None, [("a", "b")], holds="pattern")
    if format in ("tetrad", "edges", "matrix"):
        with pytest.warns(MecWarning, match="kind='pdag'"):
            mec.write_graph(pattern, file, format=format)
    else:
        mec.write_graph(pattern, file, format=format)
        assert mec.count_dags(mec.read_graph(file)) == 1


def test_labels_stay_text_in_a_spreadsheet(file):
    for format in "edges", "matrix":
        text = written(mec.Graph(None, [("=1+1", "@x")]), file, format)
        assert '"\'=1+1"' in text and '"=' not in text and '"@' not in text


def test_other_tools_read_our_files(file):
    arcs = set(mec.convert(CPDAG, "edges"))
    for format, reader in ("graphml", nx.read_graphml), ("gml", nx.read_gml):
        written(CPDAG, file, format)
        assert (tuple(reader(file)), set(reader(file).edges)) == (CPDAG.nodes, arcs)
    written(CPDAG, file, "tetrad")
    assert mec.convert(txt2generalgraph(file)) == CPDAG
    written(CPDAG, file, "matrix")
    assert mec.convert(pd.read_csv(file, index_col=0)) == CPDAG
    assert len(pydot.graph_from_dot_data(written(CPDAG, file, "dot"))[0].get_edges()) == 3
    assert set(DAG.from_dagitty(written([("a b", "c")], file, "dagitty")).edges) == {("a b", "c")}


def test_we_read_other_tools_files(file, read):
    digraph, general = mec.convert(CPDAG, "networkx"), mec.convert(CPDAG, "causallearn")
    for writer in nx.write_graphml, nx.write_gml:
        writer(digraph, file)
        assert mec.read_graph(file) == CPDAG
    frame = nx.to_pandas_adjacency(digraph)
    for text in (
        str(general),
        GraphUtils.to_pydot(general).to_string(),
        nx.nx_pydot.to_pydot(digraph).to_string(),
        frame.to_csv(),
        frame.to_csv(sep=";", decimal=",", index=False),
    ):
        assert read(text) == CPDAG
    assert read(DAG([("a", "b")]).to_dagitty()) == brief("a->b")
    numbered = pd.DataFrame(frame.to_numpy())
    for options in {}, {"index": False}, {"index": False, "header": False, "sep": " "}:
        assert (mec.convert(read(numbered.to_csv(**options)), "numpy") == numbered.values).all()


@pytest.mark.parametrize(
    "text, expected",
    [
        ("Graph Nodes:\na,(b),c\n\nGraph Edges:\na o-- b\n2. c --> b dd nl", "ao-b c->b"),
        (
            "Graph Nodes:\na;b\nGraph Edges:\n1. a <-- b [a <-- b]:0.9;\nGraph Attributes:\nBIC: 1",
            "b->a",
        ),
        ("dag { a <- b -> {c d}; e [latent] a <-> c }", "b->a b->c b->d e a>>c"),
        ("g <- dagitty('pag { a @-> b <-@ c @-@ d --@ e }')", "ao>b co>b cood eo-d"),
        ("pdag{a--b b->c}", "a--b b->c"),
        ("strict graph G { a -- b:n -- c /* d */ }", "a--b b--c"),
        (
            "digraph { {edge [dir=none] a -> b} c -> d [dir=back]; e, f -> g }",
            "a--b d->c e->g f->g",
        ),
        ('digraph { rankdir=LR subgraph s {a b} -> "" + "c" [label=<<b>x</b>>] }', "a->c b->c"),
        ('graph[directed 1 node[id "a"] node[id "b"] edge[source "a" target "b"]]', "a->b"),
        ('"","from","to"\n"1","a","b"\n"2","b","a"\n"3","b","c"', "a--b b->c"),
        ("Target;Source;Type;Weight\na;b;Directed;1,5\nb;c;Undirected;2", "b->a b--c"),
        ("a b\nb c\n", "a->b b->c"),
        (
            "<graphml><graph edgedefault='directed'><edge source='a' target='b' directed='false'/>"
            "<node id='a'/><node id='b'/></graph></graphml>",
            "a--b",
        ),
    ],
)
def test_dialects(read, text, expected):
    assert read(text) == brief(expected)


@pytest.mark.parametrize(
    "text, words",
    [
        ("Graph Nodes:\na;b\n\nGraph Edges:\n1. a --> c", "line 5.*'c'.*not among the nodes"),
        ("Graph Nodes:\na;b;c\nGraph Edges:\n1. a --> b 2. b --> c", "line 4"),
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a ==> b", "line 4: expected an edge"),
        ("Graph Nodes:\na;a\nGraph Edges:", "line 2.*declared twice"),
        ("dag {\na -> b\n}\nb -> c\n}", "line 4.*outside the graph"),
        ("dag {\na -> b\nb -- a }", "line 3.*already joined"),
        ("dag {\na -> b", "line 2.*closing brace"),
        ("dag { a }\ndag { b }", "2 graphs.*index="),
        ("digraph {\nmy-node -> b }", "line 2.*double quotes"),
        ("digraph {\na -> a }", "line 2.*self-loop"),
        ("digraph {\na -> b [arrowhead=tee] }", "line 2.*no edge mark"),
        ("graph [\nnode [ id 0 ]\nedge [ source 0 ] ]", "line 3.*'target'"),
        ("<graphml>\n<graph>\n</graphml>", "line 3.*malformed"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><graphml/>', "entity"),
        ("from,to\na,b,c", "line 2: expected 2 cells"),
        ("start,end\na,b", "needs the header"),
        (",a,b\na,0,1\nb,NA,0", "line 3: 'NA' is no number"),
        (",a,b,c\na,0,1,0\nb,0,0,0", "must be square"),
        ("", "empty"),
        ("PK\3\4", "Excel"),
    ],
)
def test_errors_give_the_line(read, text, words):
    with pytest.raises(FormatError, match=words):
        read(text)


KEYWORDS = r"Graph Nodes|Graph Edges|pdag|digraph|graph|node|edge|directed|label|source|from|to\b"


@every_format
def test_files_as_people_save_them(format, file, read):
    text = written(CPDAG, file, format)
    for saved in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.encode("utf-16-be"),
        text.replace("\n", "\r\n"),
        text.replace("\n", "  \n\n"),
        "My study, second try\n\n" + text,
        f"```text\n{text}```\n",
        re.sub(KEYWORDS, lambda found: found[0].upper(), text),
        text.replace(",", ";") if format in ("edges", "matrix") else text,
    ):
        assert read(saved) == CPDAG
    assert read(text.encode("cp1252"), encoding="cp1252") == CPDAG
    if format != "gml":  # which is all ASCII
        with pytest.raises(FormatError, match="not UTF-8.*cp1252"):
            read(text.encode("cp1252"))


def mangled(text, rng):
    pieces = [*"\"'{}[]<>,;=\\\n\t -#*&0", "->", "/*", "graph", "1e999", "é", "\n\n", "</"]
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(text) + 1)
        span = rng.choice([0, 1, 1, 5, 30])
        insert = rng.choice([rng.choice(pieces), "", text[rng.randrange(len(text) + 1) :][:20]])
        text = text[:at] + insert + text[at + span :]
    return text


@pytest.mark.parametrize("format", [*FORMATS, "knowledge", "data"])
@pytest.mark.slow
def test_mangled_files_give_only_our_errors(format, file):
    rng, refused = random.Random(format), 0
    text = {
        "knowledge": "/knowledge\naddtemporal\n1* a b\n2 c*\nforbiddirect\na c\n",
        "data": 'Title\n"a";b;c\n1,5;2;x\n-3;NA;y\n4;1e3;z\n',
    }.get(format) or written(CPDAG, file, format)
    for _ in range(1500):
        file.write_text(mangled(text, rng), "utf-8")
        try:
            if format == "knowledge":
                mec.Knowledge.read(file, nodes=["a", "b", "c", "c2"])
            elif format == "data":
                dict(DataFile(text_module.read_text(file), file, {"a", "b"}, None, True))
            else:
                mec.read_graph(file, format=rng.choice([None, format]))
        except mec.MecError:
            refused += 1
    assert 100 < refused < 1500


def test_limits(read, monkeypatch):
    many = " ".join(f"v{k}" for k in range(1500))
    for text in (
        "digraph " + "{" * 5000,
        "graph [" + " a [" * 5000,
        "<graphml>" + "<a>" * 5000,
        f"dag {{ {{{many}}} -> {{{many.upper()}}} }}",
    ):
        with pytest.raises(LimitError, match="limit of"):
            read(text)
    monkeypatch.setattr(text_module, "MOST_BYTES", 5)
    with pytest.raises(LimitError, match="larger than"):
        read("dag { a }")


@pytest.mark.parametrize("format", ["tetrad", "dagitty", "dot", "graphml", "gml", "edges"])
def test_too_many_edges_are_refused_before_parsing(format, tmp_path, monkeypatch):
    path, graph = tmp_path / "graph", mec.Graph(directed=zip("abc", "bcd"))
    mec.write_graph(graph, path, format=format)
    monkeypatch.setattr(draft, "MOST_EDGES", 3)
    assert mec.read_graph(path) == graph
    monkeypatch.setattr(draft, "MOST_EDGES", 2)
    monkeypatch.delattr(draft.Draft, "join")
    with pytest.raises(LimitError, match=r"line \d+: .* limit of 2 edges"):
        mec.read_graph(path)


def test_an_edge_list_warns_of_names_that_look_alike(read):
    with pytest.warns(MecWarning, match="line 3: 'AGE' looks like 'age'"):
        assert len(read("from,to\nage,bmi\nAGE,bp").nodes) == 4


def test_knowledge_file(file):
    file.write_text(
        "/Knowledge\nAddTemporal\n1* a b\n2 c*\n\nforbiddirect\nc1 c2\nrequiredirect\na c1"
    )
    assert mec.Knowledge.read(file, nodes=["a", "b", "c1", "c2"]) == mec.Knowledge(
        [("a", "c1")], [("c1", "c2"), ("a", "b"), ("b", "a")], [["a", "b"], ["c1", "c2"]]
    )


@needs_shared
def test_shared_tetrad_and_dagitty_files():
    paths = [
        *SHARED.glob("tetrad/*graph*"),
        *SHARED.glob("tetrad/result*"),
        *SHARED.glob("sachs/*graph*"),
    ]
    assert len(paths) == 10
    for path in paths:
        text = path.read_text()
        edges = re.findall(r"^\d+\. (\S+) (.)-(.) (\S+)", text, re.M)
        nodes = re.split("[,;]", text.splitlines()[1])
        expected = from_marks(nodes, [(u, v, a.replace("<", ">") + b) for u, a, b, v in edges])
        assert mec.read_graph(path) == expected
    for path in SHARED.glob("dagitty/DAG*"):
        for index, body in enumerate(re.findall(r"dag \{(.*?)\}", path.read_text(), re.S)):
            nodes, arcs = re.findall(r"^(\w+) \[", body, re.M), re.findall(r"(\w+) -> (\w+)", body)
            assert mec.read_graph(path, index=index) == mec.Graph(nodes, arcs)
    assert mec.count_dags(mec.read_graph(next(SHARED.glob("sachs/*graph*")))) == 176


@needs_shared
def test_shared_knowledge_files():
    paths = list(SHARED.glob("*/*knowledge.txt"))
    assert len(paths) == 3
    for path in paths:
        tiers = re.findall(r"^\d+\*? +(\S.*)$", path.read_text(), re.M)
        assert mec.Knowledge.read(path).tiers == tuple(tuple(tier.split()) for tier in tiers)


@needs_shared
def test_shared_pcalg_exports():
    cpdag, pag = brief("A--B B->D C->D D->E"), brief("AooB Bo>D Co>D D->E")
    expected = {
        "pc_amat": ("pcalg", cpdag),
        "pc_fit": ("pcalg", cpdag),
        "pc_graph": (None, cpdag),
        "pc_solve": ("pcalg", brief("A->B B>>C D->C")),
        "fci_pag_a": ("pcalg-pag", pag),
        "fci_pag_latent": ("pcalg-pag", brief("Ao>B B>>C Do>C")),
        "ges": (None, mec.Graph(None, [("V2", "V4"), ("V3", "V4"), ("V4", "V5")], [("V1", "V2")])),
    }
    for prefix, (layout, graph) in expected.items():
        paths = list(SHARED.glob(f"pcalg/exports/{prefix}*"))
        assert paths and all(mec.read_graph(path, layout=layout) == graph for path in paths)
        for path in paths if layout else ():
            with pytest.raises(FormatError, match="layout="):
                mec.read_graph(path)
