"""`Knowledge.to`, inside every learner of causal-learn and pgmpy that takes knowledge."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.search.ConstraintBased.CDNOD import cdnod
from causallearn.search.ConstraintBased.FCI import fci
from causallearn.search.ConstraintBased.PC import pc
from pgmpy.causal_discovery import PC, ExpertInLoop, ExpertKnowledge, HillClimbSearch

import mecenum_adapters as mec
from mecenum_adapters.errors import ArgumentError, KnowledgeError

# As patterns, these would match each other, or not compile.
A, B, C = NAMES = ["x[1", "x[1] (mg)", "x"]
DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(2000, 3)).cumsum(axis=1), columns=NAMES)
ROWS = DATA.to_numpy()
CHAIN = {(A, B), (B, C)}
FORMS = [
    mec.Knowledge(tiers=[[A], [B, C]]),
    mec.Knowledge(tiers=[[A], [], [B]]),
    mec.Knowledge(required=[(A, B)]),
    mec.Knowledge(forbidden=[(B, A)]),
]


def of_causallearn(learner, **keywords):
    keywords |= {"node_names": NAMES, "show_progress": False}
    return lambda known: learner(ROWS, background_knowledge=known.to("causallearn"), **keywords)


def of_pgmpy(learner, data=DATA, **keywords):
    keywords |= {"show_progress": False}
    return lambda known: learner(expert_knowledge=known.to("pgmpy"), **keywords).fit(data)


@pytest.mark.parametrize("known", FORMS)
@pytest.mark.parametrize(
    "learn",
    [of_causallearn(pc), of_causallearn(pc, mvpc=True), of_pgmpy(PC, ci_test="pearsonr", n_jobs=1)],
)
def test_pc_finds_the_chain_and_takes_the_knowledge_again_in_silence(learn, known):
    result = learn(known)
    assert set(mec.convert(result).directed) == CHAIN
    assert list(map(set, mec.enumerate_dags(result, knowledge=known, to="edges"))) == [CHAIN]


@pytest.mark.parametrize("order", list(permutations(NAMES)))
def test_hill_climbing_obeys_every_order(order):
    known = mec.Knowledge(tiers=[[name] for name in order])
    learn = of_pgmpy(HillClimbSearch, 1 * (DATA > 0), scoring_method="bic-d", return_type="dag")
    arcs = mec.convert(learn(known))
    assert len(arcs.directed) >= 2
    assert all(order.index(u) < order.index(v) for u, v in arcs.directed)


def test_the_expert_in_the_loop_adds_no_arrow_back_in_time():
    def backwards(u, v):
        return tuple(sorted([u, v], key=NAMES.index, reverse=True))

    learn = of_pgmpy(ExpertInLoop, DATA[[A, B]], orientation_fn=backwards, ci_test="pearsonr")
    assert (B, A) in mec.convert(learn(mec.Knowledge())).directed
    assert (B, A) not in mec.convert(learn(FORMS[1])).directed


def test_fci_directs_the_required_arrow():
    assert (A, B) in mec.convert(of_causallearn(fci)(FORMS[2])).directed


def test_cdnod_knows_only_its_own_names():
    known = mec.Knowledge(tiers=[["X1"], ["X2", "X3"]]).to("causallearn")
    context = np.arange(len(ROWS))[:, None] % 2
    result = cdnod(ROWS, context, background_knowledge=known, show_progress=False)
    assert set(mec.convert(result).directed) == {("X1", "X2"), ("X2", "X3")}


def test_pgmpys_own_tiers_would_keep_a_false_edge():
    trap = ExpertKnowledge(temporal_order=[[A], [B, C]])
    learner = PC(ci_test="pearsonr", expert_knowledge=trap, show_progress=False, n_jobs=1)
    assert (A, C) in mec.convert(learner.fit(DATA)).directed


def test_no_rule_spreads_to_another_name():
    exported = mec.Knowledge(forbidden=[(C, A)]).to("causallearn")
    pairs = permutations(NAMES, 2)
    assert [pair for pair in pairs if exported.is_forbidden(*map(GraphNode, pair))] == [(C, A)]


def test_errors_say_what_to_do():
    with pytest.raises(ArgumentError, match="'causallearn'.*'pgmpy'"):
        FORMS[0].to("networkx")
    with pytest.raises(KnowledgeError, match=r'known.to\("pgmpy"\).*mec.repair'):
        mec.count_dags([(B, A), (C, A)], knowledge=FORMS[0])
