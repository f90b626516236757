"""Graphs from further tools, which are read rightly or refused with their cause."""

import io
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from reference import FIXTURES

import mecenum_adapters as mec

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

FOLDER = FIXTURES / "tables"


@pytest.mark.parametrize("file", ["coast_edges.csv", "coast_links.csv", "coast_triples.csv"])
def test_lags_in_a_file_are_refused_by_name(file):
    with pytest.raises(mec.MecError, match="lags"):
        mec.read_graph(FOLDER / file)


@pytest.mark.parametrize("name", ["kept", "selected", "weight", "label"])
def test_a_column_of_truth_values_is_said_aloud(name):
    with pytest.warns(mec.MecWarning, match=f"line 3: '{name}' is 'no'"):
        mec.read_graph(text=(FOLDER / "flag_column.csv").read_text().replace("kept", name))


@pytest.mark.parametrize(
    "write, labels, options",
    [
        (nx.write_multiline_adjlist, "abc", {}),
        (nx.write_multiline_adjlist, "012", {}),
        (nx.write_edgelist, ["wet grass", "b", "c d"], {"delimiter": "\t"}),
        (nx.write_edgelist, "abc", {}),
    ],
)
def test_files_of_networkx(write, labels, options):
    a, b, c = labels
    stream = io.BytesIO()
    write(
        nx.DiGraph([(a, b, {"weight": np.nan}), (a, c, {"weight": 2.0}), (c, b)]), stream, **options
    )
    assert mec.read_graph(text=stream.getvalue().decode()) == mec.Graph(
        None, [(a, b), (a, c), (c, b)]
    )


def test_tetrads_numbered_endpoints_and_hugins_class():
    expected = mec.Graph(None, [("shade", "growth"), ("watering", "growth")])
    assert mec.read_graph(FOLDER / "garden_saved.json") == expected
    text = (
        "class Garden\n{\n inputs = ();\n node_size = (80 40);\n"
        + "".join(f" node {v}\n {{ states = (); }}\n" for v in expected.nodes)
        + " potential (growth | shade watering) {}\n potential (shade) {}\n"
        + " potential (watering) {}\n} % class Garden\n"
    )
    assert mec.read_graph(text=text) == expected


def test_an_array_that_claims_a_huge_shape():
    for shape in (10**30, 10**30), (10**9, 10**9), (10**12, 0):
        stream = io.BytesIO()
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(stream, header)
        with pytest.raises(mec.errors.FormatError):
            mec.read_graph(io.BytesIO(stream.getvalue()))


def test_pgmpys_multigraph_is_read_by_its_marks():
    from pgmpy.base._base import _CoreGraph

    graph = _CoreGraph([("b", "a", "<-"), ("b", "c", "--"), ("c", "d", "o>")])
    expected = mec.Graph(None, [("a", "b")], [("b", "c")], partially_directed=[("c", "d")])
    assert mec.convert(graph) == expected


def test_causal_learns_latent_nodes_and_undecided_edges():
    from causallearn.graph.GraphClass import CausalGraph
    from causallearn.graph.NodeType import NodeType

    dag = mec.Graph(None, [("h", "x"), ("h", "y"), ("x", "y")], holds="pattern")
    general = mec.convert(dag, "causallearn")
    general.get_node("h").set_node_type(NodeType.LATENT)
    assert mec.EquivalenceClass(general).adjustment_set("x", "y") is None
    result = CausalGraph(4)  # as `pc` leaves it with uc_rule=2
    result.G = mec.convert(mec.Graph(None, [("a", "c"), ("b", "c")], [("c", "d")]), "causallearn")
    with pytest.warns(mec.MecWarning, match="c -> d undecided"):
        assert mec.count_dags(result) == 1


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_groups_of_lingam_and_the_diagonal_of_ttpm():
    lingam = pytest.importorskip("lingam")
    data = np.random.default_rng(0).uniform(size=(200, 3)).cumsum(axis=1)
    with pytest.warns(mec.MecWarning, match="within a group"):
        mec.convert(lingam.GroupDirectLiNGAM().fit(data, [[0, 1], [2]]))
    ttpm = pytest.importorskip("castle.algorithms.ttpm.ttpm", exc_type=ImportError)
    learner = ttpm.TTPM(np.zeros((1, 1)))
    learner.causal_matrix = np.array([[1, 1], [0, 1]])
    assert mec.convert(learner).directed == ((0, 1),)


@pytest.mark.slow
def test_threads_may_each_make_the_first_call():
    program = (
        "import mecenum_adapters as mec; from concurrent.futures import ThreadPoolExecutor as "
        "Pool\nnames = 'ida', 'count_dags', 'read_graph', 'repair'\n"
        "list(Pool(4).map(lambda name: getattr(mec, name), names))"
    )
    for _ in range(4):
        subprocess.run([sys.executable, "-c", program], check=True)
