"""The commands and options of the command line."""

from argparse import Action, ArgumentParser, BooleanOptionalAction
from collections.abc import Callable
from typing import Any, get_args

from mecenum_adapters import __version__
from mecenum_adapters.adapters.layouts import LAYOUTS
from mecenum_adapters.classes.compare import MOST_COMPARED
from mecenum_adapters.cli import commands, estimate, members
from mecenum_adapters.effects.estimators import ESTIMATORS
from mecenum_adapters.effects.ida import IDA_METHODS
from mecenum_adapters.effects.joint_ida import JOINT_METHODS
from mecenum_adapters.effects.scales import SCALES
from mecenum_adapters.ensembles.scores import SCORES
from mecenum_adapters.enumerators import METHODS
from mecenum_adapters.formats.read_graph import FORMATS, READABLE
from mecenum_adapters.support.choices import Estimand, Missing, StandardError

__all__ = ["parser"]

Add = Callable[..., Any]


class _Once(Action):
    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if getattr(options, self.dest) is not None:
            parser.error(f"{flag} may be given only once here")
        setattr(options, self.dest, value)


def parser() -> ArgumentParser:
    top = ArgumentParser(
        "mecenum", description="The DAGs of an equivalence class, and their effects."
    )
    top.add_argument("--version", action="version", version=f"mecenum {__version__}")
    subparsers = top.add_subparsers(required=True, metavar="COMMAND")

    def command(
        name: str,
        run: Callable[[Any], None],
        *groups: Callable[[Add], None],
        first: Callable[[Add], None] = _graph,
    ) -> Add:
        own = subparsers.add_parser(name, help=run.__doc__, description=run.__doc__)
        own.set_defaults(run=run)
        for group in (_files, first, *groups):
            group(own.add_argument)
        return own.add_argument

    add = command("info", commands.info, _class, _json, _cells, _missing)
    add("--data", metavar="FILE", help="observations, to test the fit")

    command("count", commands.count, _class, _mags, _json)

    add = command("list", members.list_members, _class, _mags, _format, _json)
    add("--max", type=int, metavar="N", help="stop after N")
    add("--start", type=int, default=0, metavar="I", help="skip I DAGs without listing them")
    add("--method", choices=METHODS, default="auto", help="the order of the members")

    add = command("sample", members.sample, _class, _mags, _format, _json)
    add("-n", type=int, default=1, help="how many members to draw (default: 1)")
    add("--seed", type=int, help="fixes the sample")

    add = command("ida", commands.ida, _class, _json, _data, _estimation)
    add("-x", action="append", required=True, help="the cause; repeat it for a joint effect")
    add("-y", action=_Once, required=True, help="the outcome")
    add(
        "--method",
        choices=dict.fromkeys(IDA_METHODS + JOINT_METHODS),
        help="how the effects are found (default: local, or rrc for several -x)",
    )
    _estimator(add)
    _design(add)
    add("--posterior", action="store_true", help="also average over the classes that fit")
    add("--seed", type=int, help="fixes the posterior's draws")
    add("--draws", type=int, metavar="N", help="the posterior's draws (default: 400)")
    add("--effort", type=float, help="scales the posterior's work (default: 1)")
    add("--score", choices=SCORES, help="the posterior's score (default: by the columns' types)")
    add("--edge-odds", type=float, metavar="ODDS", help="the prior odds of an arrow")

    add = command("estimate", estimate.estimate, _knowledge, _json, _cells, _missing, first=_data)
    add("-x", action=_Once, required=True, help="the cause")
    add("-y", action=_Once, required=True, help="the outcome")
    add(
        "--tier",
        action="append",
        default=[],
        metavar="A,B",
        help="the columns of one tier; repeat it for each tier, earliest first",
    )
    add("--graph", metavar="FILE", help="a learner's result, whose own answer is compared")
    _graph_reading(add)
    _some_columns(add, "--drop", "columns to leave out")
    _some_columns(add, "--keep", "use only these columns, and those that other flags name")
    add(
        "--estimand",
        choices=get_args(Estimand),
        default="ate",
        help="the average effect (ate, the default), or that on the treated (att)",
    )
    _estimator(add)
    add("--by", metavar="COLUMN", help="also estimate the effect at each level of this column")
    _design(add)
    _inference(add)
    add("--seed", type=int, help="fixes the result")
    add("--effort", type=float, default=1, help="scales the sampler's work (default: 1)")
    add("--n-jobs", type=int, metavar="N", help="the number of cores (default: up to four)")

    add = command("compare", commands.compare, _class, _json)
    add("truth", help="a file with the true DAG")
    add("--truth-layout", choices=LAYOUTS, help="the coding of the truth, if it is a matrix")
    add(
        "--max-scores",
        type=int,
        default=MOST_COMPARED,
        metavar="N",
        help="the limit on pairs of a node and its parents",
    )

    add = command("direct", commands.direct, _class, _json, _data, _estimation)
    add("--contrast", choices=["each"], help="give a row for each level of the tail and the head")

    add = command("repair", commands.repair, _knowledge, _kind, _missing, _written, _json)
    add("--data", metavar="FILE", help="observations, so that BIC breaks ties")
    _cells(add)

    command("convert", commands.convert, _written, _json)

    add = command("draw", commands.draw, _class, _estimation)
    add("--data", metavar="FILE", help="observations, to label the edges with direct effects")
    add("-x", metavar="NODE", help="mark this node as the cause")
    add("-y", metavar="NODE", help="mark this node as the outcome")
    add("--shares", action="store_true", help="label the undecided edges")
    add("--members", type=int, metavar="N", help="a grid of the first N members")
    return top


def _files(add: Add) -> None:
    add("-o", "--output", metavar="FILE", help="write to this file, once the output is complete")
    add("--force", action="store_true", help="replace the output file if it exists")
    add("--encoding", help="the encoding of input files that are not UTF-8, such as cp1252")


def _estimator(add: Add) -> None:
    add(
        "--estimator",
        choices=ESTIMATORS,
        help="the estimator (default: linear, which is least squares; for a ratio, glm)",
    )
    add("--scale", choices=SCALES, help="how the means of y are compared (default: difference)")
    add(
        "--contrast", nargs=2, metavar=("TREATED", "CONTROL"), help="the two values of x to compare"
    )
    add("--outcome", action="append", help="a level of y; repeat it for several")


def _design(add: Add) -> None:
    add("--weights", metavar="COLUMN", help="the sampling weights")
    add("--experiments", metavar="COLUMN", help="names the nodes set in each row, as a or a;b")


def _inference(add: Add) -> None:
    add("--level", type=float, default=0.95, help="the level of the intervals (default: 0.95)")
    add("--clusters", metavar="COLUMN", help="rows that share a value in it may be dependent")


def _graph(add: Add) -> None:
    add("graph", help="a graph file")
    _graph_reading(add)


def _graph_reading(add: Add) -> None:
    add("--format", choices=READABLE, help="the graph file's format (default: by its content)")
    add("--layout", choices=LAYOUTS, help="the coding of a matrix")
    add("--names", type=lambda text: text.split(","), metavar="A,B,...", help="rename the nodes")
    add(
        "--columns",
        type=_columns,
        metavar="TAIL,HEAD[,MARKS]",
        help="the columns of a table of edges, by name or by position from 0",
    )
    add("--header", action=BooleanOptionalAction, help="whether a table of edges has a header")
    add("--index", type=int, metavar="I", help="which of the file's graphs to read, from 0")


def _columns(text: str) -> list[str | int]:
    return [int(name) if name.isdecimal() else name for name in map(str.strip, text.split(","))]


def _knowledge(add: Add) -> None:
    add("--knowledge", metavar="FILE", help="a Tetrad knowledge file, or a table of tiers")


def _kind(add: Add) -> None:
    add(
        "--kind",
        choices=["auto", "dag", "pdag", "mag", "pag"],
        default="auto",
        help="how to read the graph (default: auto)",
    )


def _class(add: Add) -> None:
    _knowledge(add)
    _kind(add)
    add("--work-limit", type=int, metavar="N", help="raise the limit on counting")


def _mags(add: Add) -> None:
    add("--mags", action="store_true", help="the MAGs of a PAG, MAG or DAG, not DAGs")
    add("--hidden", action="append", metavar="NODE", help="the MAGs of a DAG without this node")


def _format(add: Add) -> None:
    add("--to", choices=FORMATS, help="the format to write (default: by the suffix of -o)")


def _data(add: Add) -> None:
    add("data", help="a table (CSV, Excel, Parquet, Stata or SPSS), or a Tetrad covariance file")


def _missing(add: Add) -> None:
    add(
        "--missing",
        choices=get_args(Missing),
        default="raise",
        help="what to do with missing values (default: raise an error)",
    )


def _estimation(add: Add) -> None:
    _cells(add)
    _missing(add)
    _inference(add)
    add(
        "--se",
        choices=get_args(StandardError),
        default="classical",
        help="the standard errors; robust ones allow for heteroskedastic noise",
    )
    add("--max-cases", type=int, metavar="N", help="raise the limit on cases")


def _written(add: Add) -> None:
    _format(add)
    add("--to-layout", choices=LAYOUTS, help="the coding of the matrix to write")


def _json(add: Add) -> None:
    add("--json", action="store_true", help="write JSON; for members, one value a line")


def _some_columns(add: Add, flag: str, help: str) -> None:
    add(flag, action="extend", nargs="+", default=[], metavar="COLUMN", help=help)


def _cells(add: Add) -> None:
    _some_columns(add, "--categorical", "columns whose numbers are codes of levels")
    add(
        "--decimal", choices=[".", ","], metavar="MARK", help="the data's decimal mark, if in doubt"
    )
    add("--na", action="append", metavar="MARK", help="what marks a missing value, such as '*'")
    add("--n", type=int, metavar="N", help="the sample size behind a covariance matrix")
