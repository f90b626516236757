"""Effects on a class of MAGs: zero, identified, or unbounded with candidates."""

from collections.abc import Sequence
from functools import cache, partial

from mecenum_adapters.classes.prepared_mags import PreparedMags
from mecenum_adapters.core.latent.effects import (
    adjustment_set,
    confounded_steps,
    possible_children,
)
from mecenum_adapters.core.latent.members import Decisions
from mecenum_adapters.core.reach import reach
from mecenum_adapters.effects.analysis.protocol import Analysis
from mecenum_adapters.effects.cases.mags import MagCases, candidates, path_plan
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.estimators.path_sums import Plan, Products
from mecenum_adapters.effects.options import MOST_COSTLY_CASES
from mecenum_adapters.effects.result.answer import AdjustmentSet, ClassAnswer
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.choices import Verdict
from mecenum_adapters.support.options import option

__all__ = ["MagAnalysis"]


class MagAnalysis(Analysis):
    def __init__(self, prepared: PreparedMags, estimator: Estimator) -> None:
        super().__init__(prepared.numbering, estimator)
        if self.method in ("global", "optimal"):
            raise ArgumentError(
                f"On a PAG, effects are linear sums over paths. Leave out {option('method')}."
            )
        self.method = "paths"
        self.prepared = prepared
        self.mags = prepared.mags
        self._below = cache(lambda x: reach(partial(possible_children, self.mags.shared), [x]))

        self._undirected: dict[int, list[int]] = {}
        for pair in prepared.source.confounded:
            u, v = self.vertices(pair, "The learner")
            self._undirected.setdefault(u, []).append(v)
            self._undirected.setdefault(v, []).append(u)

    def _confounded(self, x: int, y: int) -> list[tuple[int, int]]:
        steps = []
        if y in self._below(x):
            with self.prepared.counting():
                steps = [(x, b) for b in confounded_steps(self.mags, x, y)]
        return steps or self._undirected_steps(x, y)

    def _undirected_steps(self, x: int, y: int) -> list[tuple[int, int]]:
        """List the pairs that the learner could not direct and that a causal path might take."""
        if not self._undirected:
            return []

        def onward(v: int) -> list[int]:
            return possible_children(self.mags.shared, v) + self._undirected.get(v, [])

        before = reach(onward, [x], avoid=[y])
        pairs = [(u, v) for u in sorted(before) for v in self._undirected.get(u, ()) if v != x]
        return [(u, v) for u, v in pairs if y in reach(onward, [v], avoid=[x, u])]

    def verdict(self, x: int, y: int) -> Verdict:
        if self._confounded(x, y):
            return "unbounded"
        if y in self._below(x) and path_plan(self.mags.member, x, y):
            return "identified"
        return "zero"

    def settled_verdict(self, x: int, y: int) -> Verdict | None:
        verdict = self.verdict(x, y)
        return None if verdict == "identified" else verdict

    def answer(self, x: int, y: int) -> ClassAnswer:
        if not (confounded := self.numbering.edges(self._confounded(x, y))):
            return self.bounded_answer(x, y)
        most = self.options.max_cases or MOST_COSTLY_CASES
        return self._of_plans(x, y, confounded, *candidates(self.prepared, x, y, confounded, most))

    def bounded_answer(self, x: int, y: int) -> ClassAnswer:
        confounded = self.numbering.edges(self._confounded(x, y))
        return self._of_plans(x, y, confounded, [path_plan(self.mags.member, x, y)], [[()]])

    def _of_plans(
        self,
        x: int,
        y: int,
        confounded: Sequence[Edge],
        plans: list[Plan],
        leaves: list[list[Decisions]],
    ) -> ClassAnswer:
        sets: list[AdjustmentSet] = [None for _ in plans]
        if plans[0] and not confounded:
            sets = [self.labelled(adjustment_set(self.mags, x, y))]
        cases = MagCases(
            prepared=self.prepared,
            confounded=confounded,
            leaves=leaves,
            has_path=[bool(plan) for plan in plans],
        )
        output = self.estimator.estimate_sums([x], y, list(map(Products, plans)))
        return self.build([x], y, cases, sets, output)
