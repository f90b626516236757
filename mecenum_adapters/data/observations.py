"""Observations that are bound to a graph's nodes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats, Indices
from mecenum_adapters.data.design import Design
from mecenum_adapters.data.imputation import check_imputable, impute
from mecenum_adapters.data.inspection import inspect_numbers, inspect_variable, suspect_columns
from mecenum_adapters.data.matching import Matching
from mecenum_adapters.data.moments import RowMoments
from mecenum_adapters.data.rows import rows_of, with_columns
from mecenum_adapters.data.tables import Table
from mecenum_adapters.data.variables import Factor, Quantity, Variable, variable_of
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.choices import Missing, TableLike
from mecenum_adapters.support.options import option

__all__ = ["Observations", "cluster_codes"]

_MOST_INDICATORS = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class Observations:
    """A variable for each vertex, on the rows in use.

    A column is read and checked when it is first needed, so unused columns may hold anything.
    """

    given: TableLike  # This is the user's own object, which their functions are handed.
    table: Table
    matching: Matching
    missing: Missing = "raise"
    clusters: Factor | None = None
    weights: Quantity | None = None
    weightless: int = 0  # So many rows were left out for their weight of 0.
    experiments: Factor | None = None  # Its levels are the sets of vertices that were set.
    seed: int = 0  # The seed fixes the imputations.
    as_levels: frozenset[Node] = frozenset()  # These columns hold levels, though they are numbers.
    # These two kinds of variable replace their columns, and have only the rows in use.
    imputed: Mapping[int, Variable] = field(default_factory=dict)
    coded: Mapping[int, Variable] = field(default_factory=dict)
    rows: Indices | None = None  # None stands for all rows of the table.
    dropped: int = 0  # This counts the rows left out for their missing values.
    gaps: Mapping[Node, int] = field(default_factory=dict)  # These are those values, by column.
    whole_columns: dict[int, Variable] = field(default_factory=dict)  # Subsets share this cache.
    # They also share the vertices that have been warned of.
    inspected: set[int] = field(default_factory=set)

    @cached_property
    def labels(self) -> Sequence[Node]:
        labels = self.matching.labels
        added = [variable.label for v, variable in sorted(self.coded.items()) if v >= len(labels)]
        return [*labels, *added] if added else labels

    @property
    def n(self) -> int:
        return len(self.table if self.rows is None else self.rows)

    @property
    def drops(self) -> bool:
        return self.missing == "drop"

    @cached_property
    def design(self) -> Design:
        groups = None if self.clusters is None else cluster_codes(self.clusters)
        if self.weights is None or not self.n:
            return Design(self.n, groups)
        return Design(self.n, groups, self.weights.numbers / self.weights.numbers.mean())

    def variables(self, vertices: Iterable[int]) -> list[Variable]:
        wanted = list(vertices)
        unread = [v for v in wanted if v not in self.whole_columns and v not in self.coded]
        for v, column in zip(unread, self.table.columns(self.matching.places(unread))):
            variable = variable_of(self.labels[v], column)
            if variable.cells.shape != (len(self.table),):
                raise DataError(f"Column {self.labels[v]!r} must be a list as long as the others.")
            if self.matching.name_of(v) in self.as_levels:
                variable = variable.as_factor()
            self.whole_columns[v] = variable
            if v not in self.inspected:
                self.inspected.add(v)
                inspect_variable(variable)
        return [self.coded.get(v) or self.imputed.get(v) or self._in_use(v) for v in wanted]

    def _in_use(self, v: int) -> Variable:
        whole = self.whole_columns[v]
        return whole if self.rows is None else whole.take(self.rows)

    def factors(self, vertices: Iterable[int]) -> dict[int, Factor]:
        wanted = list(vertices)
        if not (self.coded or self.as_levels) and self.table.are_plain(
            self.matching.places(wanted)
        ):
            return {}
        return {
            v: variable
            for v, variable in zip(wanted, self.variables(wanted))
            if isinstance(variable, Factor)
        }

    def take(self, rows: Indices) -> "Observations":
        """Keep these of the rows in use."""
        return replace(
            self,
            rows=rows if self.rows is None else self.rows[rows],
            clusters=self.clusters and self.clusters.take(rows),
            weights=self.weights and self.weights.take(rows),
            experiments=self.experiments and self.experiments.take(rows),
            imputed={v: variable.take(rows) for v, variable in self.imputed.items()},
            coded={v: variable.take(rows) for v, variable in self.coded.items()},
        )

    def recoded(self, variables: Mapping[int, Variable]) -> "Observations":
        return replace(self, coded={**self.coded, **variables}) if variables else self

    def with_covariate(self, variable: Variable) -> "Observations":
        """Add a vertex that is not a node. Its number is the next one."""
        return self.recoded({len(self.labels): variable})

    def unless_set(self, allowed: frozenset[int]) -> Indices:
        """Find the rows in which experiments set no vertex other than the `allowed` ones."""
        if self.experiments is None:
            return np.arange(self.n)
        is_valid = np.array([targets <= allowed for targets in self.experiments.levels], bool)
        return np.flatnonzero(is_valid[self.experiments.codes])

    @cached_property
    def copies(self) -> list["Observations"]:
        """The imputed copies under `missing="impute"`, and otherwise just these observations.

        Every node that can be imputed helps to predict the others, and so do the clusters' means.
        """
        if self.missing != "impute":
            return [self]
        usable = {}
        for v in filter(self.matching.has, range(len(self.labels))):
            with suppress(DataError):
                (variable,) = self.variables([v])
                check_imputable(variable)
                usable[v] = variable
        plain = replace(self, missing="raise")
        if not any(variable.is_missing.any() for variable in usable.values()):
            return [plain]
        vertices = list(usable)
        completed = impute(list(usable.values()), self.seed, self._for_imputing(), self.experiments)
        return [replace(plain, imputed={vertices[k]: c[k] for k in c}) for c in completed]

    def _for_imputing(self) -> Design:
        """Give the design. Without clusters, a factor too large for indicators stands for them."""
        large = self._large_factor(filter(self.matching.has, range(len(self.labels))))
        if self.clusters is not None or large is None:
            return self.design
        return replace(self.design, groups=self.factors([large])[large].codes)

    def numbered(self, labels: Sequence[Node]) -> "Observations":
        """Number the vertices by another order of the same labels."""
        if labels == self.labels:
            return self
        return replace(self, matching=self.matching.numbered(labels), whole_columns={})

    def complete(self, vertices: Iterable[int]) -> "Observations":
        """Keep the rows that have these variables and a cluster, if `missing` is `"drop"`."""
        if not self.drops:
            return self
        needed = [*self.variables(vertices), *filter(None, [self.clusters])]
        is_absent = np.any([variable.is_missing for variable in needed], axis=0)
        kept = self.take(np.flatnonzero(~is_absent)) if is_absent.any() else self
        gaps = {
            variable.label: int(variable.is_missing.sum())
            for variable in needed
            if variable.is_missing.any()
        }
        dropped = self.dropped + int(is_absent.sum())
        return replace(kept, missing="raise", dropped=dropped, gaps={**self.gaps, **gaps})

    def own_rows(self) -> TableLike:
        """Return the rows in use, in the user's type, with the imputed and the coded columns."""
        rows: TableLike = self.given if self.rows is None else rows_of(self.given, self.rows)
        changed = [v for v in {*self.imputed, *self.coded} if v < len(self.matching.labels)]
        if not changed:
            return rows
        names = (self.table.names[k] for k in self.matching.places(changed))
        cells = (column.cells for column in self.variables(changed))
        numbers = (values.astype(int) if values.dtype == bool else values for values in cells)
        table: TableLike = with_columns(rows, dict(zip(names, numbers)))
        return table

    def snapshot(self) -> "Observations":
        """Copy a small table, so that later diagnostics do not see the user's changes to it.

        Factors share no memory with the table, and so need not be read again.
        """
        read = self.whole_columns.items()
        factors: dict[int, Variable] = {
            v: variable for v, variable in read if isinstance(variable, Factor)
        }
        table = self.table.snapshot()
        return replace(self, table=table, whole_columns=factors, inspected=set(self.inspected))

    def usable(self, vertices: Iterable[int]) -> list[int]:
        """Select the vertices that can be adjusted for without an error or a lost row."""
        present = [v for v in vertices if v in self.coded or self.matching.has(v)]
        if (plain := self._plain_numbers(present)) is not None:
            return [v for v, is_sound in zip(present, _are_finite(plain)) if is_sound]
        usable = []
        for v in present:
            with suppress(DataError):
                if _are_finite(self.variables([v])[0].regressors()).all():
                    usable.append(v)
        return usable

    def moments(
        self,
        regressors: Iterable[int],
        outcomes: Collection[int],
        numeric: Collection[int],
        always: Iterable[int] = (),
    ) -> RowMoments:
        """Compute the moments for regressing the `outcomes` on the `regressors`.

        The vertices in `numeric` are causes or outcomes. The others are only adjusted for, and so
        may be factors, or constant. Of those that are `always` adjusted for, a large factor is
        absorbed: its levels' means are taken out of every column.
        """
        inputs = set(regressors)
        used = list({*inputs, *outcomes})
        if not self.coded:  # In the table's own order, a whole table needs no copy.
            used = self.matching.in_column_order(used)
        blocks: dict[int, Floats] = {}
        absorbed = 0
        if (values := self._plain_numbers(used)) is None:
            variables = dict(zip(used, self.variables(used)))
            large = self._large_factor(always)
            for v, variable in variables.items():
                if isinstance(variable, Factor) and v not in numeric:
                    blocks[v] = (
                        variable.regressors()
                        if v in inputs and v != large
                        else np.zeros((self.n, 0))
                    )
            used = [v for v in used if v not in blocks]
            numbers = [variables[v].numbers for v in used]
            values = np.vstack([*numbers, *(block.T for block in blocks.values())]).T
            if large is not None:
                units = variables[large].as_factor().complete()
                needed = [variables[v] for v in used if v in numeric]
                values = _within(values, units, self.design.shares, needed)
                absorbed = len(units.levels) - 1
        widths = {v: block.shape[1] for v, block in blocks.items()}
        return RowMoments(
            values, self.design, self.labels, used, widths, inputs, len(outcomes), numeric, absorbed
        )

    def _large_factor(self, vertices: Iterable[int]) -> int | None:
        sizes = {v: len(factor.levels) for v, factor in self.factors(vertices).items()}
        largest = max(sizes, key=sizes.__getitem__, default=None)
        return largest if largest is not None and sizes[largest] > _MOST_INDICATORS else None

    def _plain_numbers(self, vertices: list[int]) -> Floats | None:
        if self.coded or self.imputed or self.as_levels:
            return None
        places = self.matching.places(vertices)
        values: Floats | None
        if vertices and self.whole_columns.keys() >= set(vertices) and self.table.are_plain(places):
            # Columns that have been read are faster to copy than to take from a DataFrame again.
            values = np.array([self.whole_columns[v].cells for v in vertices], float).T
        elif (values := self.table.plain_numbers(places)) is None:
            return None
        if not self.inspected.issuperset(vertices):
            for k in suspect_columns(values):
                if vertices[k] not in self.inspected:
                    inspect_numbers(self.labels[vertices[k]], values[:, k])
            self.inspected.update(vertices)
        return values if self.rows is None else values[self.rows]


def cluster_codes(clusters: Factor) -> Indices:
    if len(clusters.complete().levels) < 2:
        raise DataError(f"{option('clusters')} must give at least two clusters.")
    return clusters.codes


def _within(values: Floats, units: Factor, shares: Floats, needed: list[Variable]) -> Floats:
    """Subtract each level's mean from each column. The `needed` variables must still vary."""
    firsts = np.unique(units.codes, return_index=True)[1][units.codes]
    for variable in needed:
        if (variable.numbers == variable.numbers[firsts]).all():
            raise DataError(
                f"{variable.label!r} does not vary within any level of {units.label!r}, so their "
                f"effects cannot be told apart. Use {units.label!r} only as {option('clusters')}, "
                "and leave it out of the knowledge and the graph."
            )
    shifted = values - values[firsts]  # A column that is constant within levels becomes exactly 0.
    sizes = np.bincount(units.codes, shares)
    for column in shifted.T:
        column -= np.nan_to_num(np.bincount(units.codes, shares * column) / sizes)[units.codes]
    return shifted


def _are_finite(values: Floats) -> Flags:
    with np.errstate(all="ignore"):
        flags: Flags = np.isfinite(np.einsum("ij,ij->j", values, values))
    return flags
