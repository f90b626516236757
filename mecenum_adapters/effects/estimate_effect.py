"""`estimate_effect`: from a table and what is known about time to one effect."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from mecenum_adapters import adapters
from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.data.contrasts import Outcome
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.roles import idle_columns
from mecenum_adapters.data.tables import ArrayTable
from mecenum_adapters.effects.averaging.convergence import IntervalGap
from mecenum_adapters.effects.averaging.effect import Effect
from mecenum_adapters.effects.averaging.latent import latent_graph
from mecenum_adapters.effects.averaging.question import Question
from mecenum_adapters.effects.averaging.record import written_keywords
from mecenum_adapters.effects.options import Options, OwnEstimator
from mecenum_adapters.ensembles.posterior import Posterior, draw_posterior
from mecenum_adapters.ensembles.sampler import AGREEMENT, Effort
from mecenum_adapters.ensembles.search_space import SearchSpace, source_for, with_roles
from mecenum_adapters.errors import ArgumentError, DataError, UnsupportedTypeError
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.knowledge.demands import mentioned
from mecenum_adapters.knowledge.statements import without
from mecenum_adapters.support.arguments import (
    check_positive,
    collection,
    generator,
    suggests_keywords,
)
from mecenum_adapters.support.choices import (
    Clusters,
    Estimand,
    Experiments,
    GraphLike,
    Missing,
    ScaleName,
    Seed,
    TableLike,
    Weights,
)
from mecenum_adapters.support.messages import collected_warnings, listing, warn
from mecenum_adapters.support.options import call, option

__all__ = ["estimate_effect"]

_DRAWS = 1000
_REPORTED = "estimator", "scale", "estimand", "contrast", "outcome", "level"


@suggests_keywords
def estimate_effect(
    data: TableLike | Posterior,
    x: Node,
    y: Node,
    *,
    knowledge: KnowledgeLike = None,
    graph: Any = None,
    estimator: OwnEstimator | str | None = None,
    scale: ScaleName = "difference",
    estimand: Estimand = "ate",
    contrast: Iterable[Hashable] | None = None,
    outcome: Outcome = None,
    by: Node | None = None,
    missing: Missing = "raise",
    clusters: Clusters = None,
    weights: Weights = None,
    experiments: Experiments = None,
    level: float = 0.95,
    seed: Seed = None,
    effort: float = 1,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Effect:
    """Estimate the total effect of x on y, over all graphs that fit the data and the knowledge.

    If the tiers say of every node whether it comes before x, it adjusts for those that do.
    Otherwise graphs are sampled until the interval has converged, and each gives a wide and a
    narrow adjustment set. It assumes that there is no unmeasured confounder.

    Parameters
    ----------
    data
        A table whose columns are the nodes: numbers, booleans, text or categories. Constant
        columns and row numbers are left out. Or the result of `posterior`, which brings its table.
    knowledge
        As for `EquivalenceClass`. Tiers, which say what came first, help the most.
    graph
        A learner's result. It is one starting point, and the summary compares its own answer. If
        it marks a node without a column as latent, its own DAGs give the adjustment sets.
    estimator
        `"linear"` for least squares with robust standard errors, which is the default for a
        difference; `"glm"` for standardisation, the default for a ratio; `"dml"` for double machine
        learning; or a function as for `ida`, which must return a standard error.
    scale
        How the adjusted means of y are compared: `"difference"`, `"ratio"` or `"odds_ratio"`.
    estimand
        `"ate"` for the average effect, or with `"dml"` and two levels of x, `"att"` for the average
        effect on the treated.
    contrast, outcome
        `contrast=(a, b)` compares level or value a of x with b. `outcome` is a level of y or a
        list of levels, whose risk is then compared. Of two levels that are not numbers, the higher
        is by default a, and the outcome.
    by
        A node with levels that is known to come before x. Each level gets its own effect.
    missing
        `"impute"` for multiple imputation, or `"drop"` to use in each regression its complete rows.
    clusters
        A column's name, or a label for each row. Rows may depend on each other within a cluster.
        If the knowledge names the column, it is a node too, with a level for each cluster.
    weights
        Sampling weights: a column's name, or a number for each row. Their scale does not matter.
    experiments
        A column's name, or a value for each row: the node that was set in it, or a list of nodes.
        A missing or empty value, `"none"`, `"control"` or `"observational"` means that none was.
    level
        The probability of the interval.
    seed
        Fixes the result within one release, whatever `n_jobs` is.
    effort
        Scales the work that may be spent until the interval converges.
    n_jobs
        The threads for the sampler's four runs: by default one for each core, or just one inside a
        worker of another pool. It is also the number of joblib's processes for `"dml"`.
    progress
        Whether to show a bar. By default one appears after two seconds, on a terminal or in a
        notebook.

    Returns
    -------
    Effect
        Print it for a summary. It has `.interval`, `.bounds`, `.plot()` and `.to_html()`.

    Raises
    ------
    DataError
        If a column cannot be used. The message names it.
    KnowledgeError
        If the knowledge contradicts itself.

    Examples
    --------
    >>> import numpy as np
    >>> z, x, y = np.random.default_rng(0).normal(size=(3, 2000))
    >>> data = {"z": z, "x": x + z, "y": y + 2 * (x + z) + z}
    >>> effect = estimate_effect(data, "x", "y", knowledge={"z": 1, "x": 2, "y": 3})
    >>> np.round(effect.interval, 1).tolist()
    [1.9, 2.0]
    """
    check_positive("effort", effort)
    if estimand == "att" and estimator != "dml":
        raise ArgumentError(f"{option('estimand', 'att')} needs {option('estimator', 'dml')}.")
    if isinstance(x, (list, set)) or isinstance(y, (list, set)):
        raise UnsupportedTypeError(
            f"x and y must each be one node. {call('ida')} screens many pairs."
        )
    if not isinstance(by, Hashable):
        raise UnsupportedTypeError("by must name one column. To cross several, join them into one.")
    if seed is None:  # The report states the seed, so that a result can be made again.
        seed = int(generator(None).integers(2**32))
    random = generator(seed)
    options = Options(
        level=level,
        estimator=estimator,
        scale=scale,
        estimand=estimand,
        contrast=None if contrast is None else collection("contrast", contrast),
        outcome=outcome,
        seed=int(random.integers(2**62)),
        n_jobs=n_jobs,
        own_rows=True,
    )
    of_rows = {"clusters": clusters, "weights": weights, "experiments": experiments}
    keywords = {name: getattr(options, name) for name in _REPORTED}
    keywords |= {"by": by, "seed": seed, "effort": effort, "missing": missing, "graph": graph}
    if isinstance(data, Posterior):
        _refuse_settled(of_rows | {"knowledge": knowledge, "graph": graph}, missing, effort)
        keywords |= {name: getattr(data.sample, name) for name in [*of_rows, "missing"]}
        keywords |= {"graph": data, "effort": None}
        numbering = prepared_of(data.given).numbering
        question = Question(
            data.data,
            numbering,
            data.knowledge,
            x,
            y,
            options,
            {},
            keywords=written_keywords(keywords),
            by=by,
        )
        given = None if data.given is data.best else data.given  # They are one without a graph.
        cautions = data.cautions(data.sample)
        return question.effect(data, given, cautions)
    sample = Sample(
        data=data,
        missing=missing,
        clusters=clusters,
        weights=weights,
        experiments=experiments,
        seed=options.seed,
    )
    if latent := latent_graph(graph, sample, knowledge):
        graph = None
        knowledge = latent.knowledge
    space, idle = _search_space(graph, sample, ClassOptions(knowledge=knowledge), {x, y, by})
    space.inspect_weights({x, y})
    question = Question(
        space.all_rows,
        space.numbering,
        space.knowledge,
        x,
        y,
        options,
        idle,
        keywords=written_keywords(keywords | of_rows),
        latent=latent,
        by=by,
    )
    graphs = None
    cautions = []
    if not question.is_settled:
        if space.identifiers:
            raise DataError(space.identifiers[0])
        gap = IntervalGap(space, question.rule, question.y, question.options)
        graphs = draw_posterior(space, Effort(_DRAWS, effort, random, n_jobs, progress), None, gap)
        if graphs.disagreement > AGREEMENT:
            cautions.append(
                "The sampler has not converged: its independent runs give different intervals, or "
                f"fit very differently. Raise {option('effort')}, or give more nodes a tier."
            )
    return question.effect(graphs, space.given, cautions)


def _refuse_settled(keywords: Mapping[str, object], missing: Missing, effort: float) -> None:
    given = [name for name, value in keywords.items() if value is not None]
    if missing != "raise":
        given.append("missing")
    if effort != 1:
        given.append("effort")
    if given:
        raise ArgumentError(
            f"A posterior has already settled {listing(f'{name}=' for name in given)}. Pass "
            f"that to {call('posterior')}, or pass the table itself here."
        )


def _search_space(
    graph: GraphLike, sample: Sample, reading: ClassOptions, asked: set[Node]
) -> tuple[SearchSpace, dict[Node, str]]:
    """Make each column a node, also one that the graph lacks, and give the idle ones apart."""
    sample, reading = with_roles(sample, reading)
    source = source_for(graph, sample, reading)
    needed = asked.union(source.graph.nodes if graph is not None else ())
    is_array = isinstance(sample.table, ArrayTable)
    if not is_array and set(source.graph.nodes) < set(sample.columns):
        source = adapters.with_nodes(source, sample.columns)
    space = SearchSpace(graph, source, sample, reading)
    if is_array or not isinstance(space.all_rows, Observations):
        return space, {}
    idle = idle_columns(space.all_rows, needed, mentioned(space.knowledge))
    if not idle:
        return space, {}
    for name, kind in idle.items():
        remedy = " To keep it, give it a tier." if kind == "an identifier" else ""
        warn(f"Column {name!r} is left out, since it is {kind}.{remedy}")
    sample = replace(sample, left_out=tuple(idle))
    reading = replace(reading, knowledge=without(space.knowledge, idle.keys()))
    with collected_warnings():  # They have been given above.
        return _search_space(graph, sample, reading, asked)[0], idle
