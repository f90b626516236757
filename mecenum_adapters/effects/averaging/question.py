"""The question that `estimate_effect` is asked: its checks, its cases, and its result."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.data.binding import Data, explaining_gaps
from mecenum_adapters.data.columns import Flags
from mecenum_adapters.data.contrasts import code_pair, shown
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.variables import LEAST_ROWS_A_LEVEL, rare_level
from mecenum_adapters.effects.adjustment import AdjustmentRule, WeightedClass
from mecenum_adapters.effects.analysis import analyse
from mecenum_adapters.effects.averaging import wording
from mecenum_adapters.effects.averaging.average import Average, pair
from mecenum_adapters.effects.averaging.effect import Adjustment, Effect
from mecenum_adapters.effects.averaging.latent import LatentGraph, LatentRule
from mecenum_adapters.effects.averaging.record import record_of
from mecenum_adapters.effects.averaging.subgroups import heterogeneity, naming_subgroup, split
from mecenum_adapters.effects.averaging.wording import Figures
from mecenum_adapters.effects.diagnostics.groupings import cluster_cautions, experiment_cautions
from mecenum_adapters.effects.estimators import estimator_for
from mecenum_adapters.effects.estimators.means import Comparison
from mecenum_adapters.effects.estimators.overlap import arm_levels, arms_of, overlap_cautions
from mecenum_adapters.effects.options import Options
from mecenum_adapters.effects.result.summary import no_valid_set
from mecenum_adapters.ensembles.posterior import Posterior
from mecenum_adapters.errors import DataError, LimitError
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.knowledge import Knowledge
from mecenum_adapters.support.messages import collected_warnings, warn
from mecenum_adapters.support.notes import with_code
from mecenum_adapters.support.options import option

__all__ = ["Question"]


class Question:
    """The effect of x on y in one table. Its arguments are checked before anything is sampled.

    The `keywords` are for the report. `by` asks for subgroups.
    Each is a question of its own, whose rows `where` describes.
    """

    def __init__(
        self,
        data: Data,
        numbering: Numbering,
        knowledge: Knowledge,
        x: Node,
        y: Node,
        options: Options,
        idle: Mapping[Node, str],
        *,
        keywords: Mapping[str, str],
        latent: LatentGraph | None = None,
        by: Node | None = None,
        where: str = "",
    ) -> None:
        self.x, self.y = numbering.pair(x, y)
        self._labels = numbering.labels
        self._data = data
        self._keywords = keywords
        self._where = where
        self.options = replace(options, se="robust") if isinstance(data, Observations) else options
        with explaining_gaps(data.complete([self.x, self.y])):
            self._title = self._checked_title()
        self._knowledge = knowledge
        self._idle = idle
        if latent is None:
            self.rule = AdjustmentRule(data, knowledge, self.x, self.options)
        else:
            self.rule = LatentRule(data, knowledge, self.x, self.y, self.options, latent)
        if by is not None and (path := self.rule.open_path):
            raise DataError(f"No subgroup has a bounded effect. {no_valid_set(x, path)}")
        self.is_settled = self.rule.is_settled(self.y)
        self._by = by
        self._subgroups: dict[Hashable, Question] = {}
        parts = {} if by is None else split(data, numbering.vertex(by, option("by")), self.rule)
        for level, rows in parts.items():
            with naming_subgroup(where := f"{by} is {shown(level)}"):
                self._subgroups[level] = Question(
                    rows,
                    numbering,
                    knowledge,
                    x,
                    y,
                    options,
                    idle,
                    keywords=keywords,
                    latent=latent,
                    where=where,
                )

    def _checked_title(self) -> str:
        data = self._data.copies[0].complete([self.x, self.y])
        options = self.options
        estimator_for(data, options)
        coded = code_pair(data, self.x, self.y, options.contrast, options.outcome)
        coded.data.moments([self.x], [self.y], (self.x, self.y))
        cause, result = self._labels[self.x], self._labels[self.y]
        title = coded.title(self.x, self.y) or f"effect of {cause} on {result}"
        if isinstance(coded.data, Observations):
            arms = arms_of(coded, self.x) or ()
            levels = arm_levels(coded, self.x)
            for level, rows in zip(levels or (), arms):
                _check_arm(coded.data, self.x, level, rows)
            if coded.contrast is None:
                unit = f"one more unit of {cause}"
                if levels and (levels == (1, 0) or options.estimator == "categorical"):
                    unit = "{} ({} against {})".format(cause, *map(shown, levels))
                title = f"effect of {unit}{title.removeprefix(f'effect of {cause}')}"
        if self._where:
            title += f" where {self._where}"
        asides = ["among the treated"] if options.estimand == "att" else []
        if (scale := options.on_scale).is_ratio:
            comparison = Comparison(coded, self.x, self.y, scale)
            comparison.check()
            is_risk = options.scale == "ratio" and np.isin(comparison.outcome, (0, 1)).all()
            asides.append("as a risk ratio" if is_risk else f"as {scale.noun}")
        return f"{title}, {' and '.join(asides)}," if asides else title

    def effect(
        self, graphs: Posterior | None, given: EquivalenceClass | None, doubts: list[str]
    ) -> Effect:
        """Answer over the posterior `graphs`, unless the knowledge settles the adjustment set.

        `given` is the class of the user's own graph, whose answer the summary compares. The
        `doubts` are the sampler's.
        """
        if self.is_settled:
            graphs = None
            doubts = []
        average, cautions = self._average(graphs, doubts)
        remarks = [] if graphs is None else with_code(graphs.notes, "bdeu", "dropped")
        if self.rule.remark:
            remarks.append(self.rule.remark)
        if given is not None:
            remarks.append(self._comparison(given, graphs, average.interval))
        averages = {}
        subgroups = {}
        of_subgroups = []
        for level, part in self._subgroups.items():
            with naming_subgroup(part._where):
                averages[level], said = part._average(graphs, doubts)
                subgroups[level] = part._effect(averages[level], graphs, said, not doubts)
            of_subgroups += [f"Where {part._where}: {c}" for c in said if c not in cautions]
        cautions += of_subgroups
        for caution in cautions:
            warn(caution)
        p_value = heterogeneity(list(averages.values())) if averages else None
        line = "" if p_value is None else wording.subgroups(self._by, averages, p_value)
        effect = self._effect(average, graphs, cautions, not doubts, remarks, line)
        return replace(effect, by=self._by, subgroups=subgroups, heterogeneity_p=p_value)

    def _average(self, graphs: Posterior | None, doubts: list[str]) -> tuple[Average, list[str]]:
        """Estimate the effect, and list its cautions."""
        options = self.options
        estimator = estimator_for(self._data, options)
        with collected_warnings() as said:
            average = Average(estimator, self.rule, self.y, self._drawn(graphs))
        cautions = [
            *experiment_cautions(self._data, self.x, self.y, average.sets[0], options),
            *cluster_cautions(self._data, self.x, self.y, average.sets[0], options),
            *overlap_cautions(average.outside_overlap, options.estimand),
            *doubts,
            *said,
            *average.found.cautions,
            *average.output.cautions,
            *wording.reversal(average),
            *average.shape_cautions(),
        ]
        return average, list(dict.fromkeys(cautions))

    def _effect(
        self,
        average: Average,
        graphs: Posterior | None,
        cautions: list[str],
        converged: bool,
        remarks: Sequence[str] = (),
        of_subgroups: str = "",
    ) -> Effect:
        labels = self._labels
        scale = average.scale
        values, errors, _ = average.output.estimates
        named = (frozenset(labels[v] for v in adjusted) for adjusted in average.sets)
        figures = (
            average.weights.tolist(),
            scale.shown(values[:, 0]).tolist(),
            errors[:, 0].tolist(),
        )
        effect = Effect(
            x=labels[self.x],
            y=labels[self.y],
            title=self._title.removesuffix(","),
            level=float(self.options.level),
            scale=self.options.scale,
            estimate=None if average.estimate is None else float(scale.shown(average.estimate)),
            means=average.means,
            interval=average.shown(average.interval),
            knowledge_interval=average.shown(average.knowledge_interval),
            bounds=average.shown(average.bounds),
            probability_positive=average.signs[0],
            probability_negative=average.signs[1],
            adjustments=list(map(Adjustment, named, *figures)),
            robustness=average.robustness,
            converged=converged,
            cautions=cautions,
            n=average.output.n or 0,
            statements=wording.statements(
                average, self._title, self._knowledge, self._idle, remarks, of_subgroups
            ),
            assumptions=wording.assumptions(average, self._knowledge),
            record=record_of(average, graphs, self._knowledge, self._keywords),
        )
        return _unbounded(effect, average) if self.rule.open_path else effect

    def _drawn(self, graphs: Posterior | None) -> list[WeightedClass]:
        if graphs is None:
            return [self.rule.from_knowledge(self.y)]
        return [
            self.rule.weighted(weight, prepared_of(members).closed.copy(), counted=True)
            for weight, members in zip(graphs.weights.tolist(), graphs.classes)
        ]

    def _comparison(
        self, given: EquivalenceClass, graphs: Posterior | None, interval: tuple[float, float]
    ) -> str:
        """Say where the answer of the user's graph lies, by the scale's default estimator."""
        estimator = estimator_for(self._data, replace(self.options, estimator=None))
        try:
            with collected_warnings():
                answer = analyse(prepared_of(given), estimator).answer(self.x, self.y)
        except (DataError, LimitError) as error:
            return f"Your graph gives no answer of its own. {error}"
        lowest, highest = pair(answer.bounds.extremes())
        span = Figures(interval, self.options.on_scale).span((lowest, highest))
        agrees = interval[0] <= lowest and highest <= interval[1]
        place = "inside" if agrees else "outside"
        if not agrees and lowest <= interval[1] and interval[0] <= highest:
            place = "partly outside"
        if graphs is not None and with_code(graphs.notes, "misfit"):
            return (
                "Your graph fits far worse than the best one, so its own answer is not shown; it "
                f"lies {place} the interval."
            )
        advice = "" if agrees else "; do not quote that"
        return f"Your graph alone gives {span}, which lies {place} the interval{advice}."


def _check_arm(data: Observations, x: int, level: Hashable, rows: Flags) -> None:
    if (count := int(rows.sum())) < LEAST_ROWS_A_LEVEL:
        raise rare_level(data.labels[x], level, count)
    if data.design.units_in(rows) < 2:
        raise DataError(
            f"All rows with {data.labels[x]} at {shown(level)} are in one cluster, whose noise "
            "cannot be told from the effect. Each level needs at least two clusters."
        )


def _unbounded(effect: Effect, average: Average) -> Effect:
    """Remove the figures that an open path makes void. The regressions stay, as candidates."""
    anything = average.shown((-np.inf, np.inf))
    return replace(
        effect,
        estimate=None,
        means=None,
        interval=anything,
        knowledge_interval=anything,
        bounds=anything,
        probability_positive=0.0,
        probability_negative=0.0,
        robustness=0.0,
    )
