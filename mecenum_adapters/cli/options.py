"""The command line's grammar."""

from argparse import ArgumentParser, BooleanOptionalAction
from collections.abc import Callable
from typing import Any, get_args

from mecenum_adapters import __version__
from mecenum_adapters.adapters.layouts import LAYOUTS
from mecenum_adapters.classes.comparison import MOST_COMPARED
from mecenum_adapters.cli import commands, estimate, members
from mecenum_adapters.effects.estimators import ESTIMATORS
from mecenum_adapters.effects.ida import IDA_METHODS, JOINT_METHODS
from mecenum_adapters.enumerators import METHODS
from mecenum_adapters.formats.files import FORMATS, READABLE
from mecenum_adapters.support.choices import Estimand, Missing, StandardError

__all__ = ["parser"]

Add = Callable[..., Any]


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
    add("--method", choices=METHODS, default="auto", help="the order")

    add = command("sample", members.sample, _class, _mags, _format, _json)
    add("-n", type=int, default=1, help="how many (default: 1)")
    add("--seed", type=int)

    add = command("ida", commands.ida, _class, _json, _data, _estimation)
    add("-x", action="append", required=True, help="the cause; repeat it for a joint effect")
    add("-y", required=True, help="the outcome")
    add(
        "--method",
        choices=dict.fromkeys(IDA_METHODS + JOINT_METHODS),
        help="default: local, or rrc",
    )
    add("--estimator", choices=ESTIMATORS, help="in place of least squares")
    _levels(add)
    _experiments(add)
    add("--posterior", action="store_true", help="also average over the classes that fit")
    add("--seed", type=int, help="of the posterior")
    add("--draws", type=int, metavar="N", help="from the posterior (default: 400)")
    add("--effort", type=float, help="scales the posterior's work (default: 1)")
    add("--edge-odds", type=float, metavar="ODDS", help="of an arrow, in the posterior's prior")

    add = command("estimate", estimate.estimate, _knowledge, _json, _cells, _missing, first=_data)
    add("-x", required=True, help="the cause")
    add("-y", required=True, help="the outcome")
    add("--graph", metavar="FILE", help="a learner's result, whose own answer is compared")
    _graph_reading(add)
    add("--drop", action="extend", nargs="+", default=[], metavar="COLUMN", help="not nodes")
    add("--estimator", choices=ESTIMATORS, default="linear", help="default: linear")
    add("--estimand", choices=get_args(Estimand), default="ate", help="att is on the treated")
    _levels(add)
    _experiments(add)
    _inference(add)
    add("--seed", type=int, help="fixes the result")
    add("--effort", type=float, default=1, help="scales the sampler's work (default: 1)")
    add("--n-jobs", type=int, metavar="N", help="the number of processes")

    add = command("compare", commands.compare, _class, _json)
    add("truth", help="a file with the true DAG")
    add("--truth-layout", choices=LAYOUTS, help="its coding, if it is a matrix")
    add("--max-scores", type=int, default=MOST_COMPARED, metavar="N", help="raise the limit")

    command("direct", commands.direct, _class, _json, _data, _estimation)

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
    add("-o", "--output", metavar="FILE", help="write here, once complete")
    add("--force", action="store_true", help="replace the output file if it exists")
    add("--encoding", help="of those input files that are not UTF-8, such as cp1252")


def _levels(add: Add) -> None:
    add("--contrast", nargs=2, metavar=("TREATED", "CONTROL"), help="two levels of x")
    add("--outcome", action="append", help="a level of y; repeat it for several")


def _experiments(add: Add) -> None:
    add("--experiments", metavar="COLUMN", help="names the nodes set in each row, as a or a;b")


def _inference(add: Add) -> None:
    add("--level", type=float, default=0.95, help="of the intervals (default: 0.95)")
    add("--clusters", metavar="COLUMN", help="allow dependence within each of its values")


def _graph(add: Add) -> None:
    add("graph", help="a graph file")
    _graph_reading(add)


def _graph_reading(add: Add) -> None:
    add("--format", choices=READABLE, help="of the graph file (default: recognised)")
    add("--layout", choices=LAYOUTS, help="the coding of a matrix")
    add("--names", type=lambda text: text.split(","), metavar="A,B,...", help="rename the nodes")
    add("--columns", type=_columns, metavar="TAIL,HEAD[,MARKS]", help="by header, or from 0")
    add("--header", action=BooleanOptionalAction, help="whether a table of edges has one")
    add("--index", type=int, metavar="I", help="which of a file's graphs, from 0")


def _columns(text: str) -> list[str | int]:
    return [int(name) if name.isdecimal() else name for name in map(str.strip, text.split(","))]


def _knowledge(add: Add) -> None:
    add("--knowledge", metavar="FILE", help="a Tetrad knowledge file, or a table of tiers")


def _kind(add: Add) -> None:
    add("--kind", choices=["auto", "dag", "pdag", "mag", "pag"], default="auto", help="its reading")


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
    add("--missing", choices=get_args(Missing), default="raise", help="what to do with gaps")


def _estimation(add: Add) -> None:
    _cells(add)
    _missing(add)
    _inference(add)
    add("--se", choices=get_args(StandardError), default="classical", help="robust is HC1")
    add("--max-cases", type=int, metavar="N", help="raise the limit on cases")


def _written(add: Add) -> None:
    _format(add)
    add("--to-layout", choices=LAYOUTS, help="the coding of the matrix to write")


def _json(add: Add) -> None:
    add("--json", action="store_true", help="write JSON; for members, one value a line")


def _cells(add: Add) -> None:
    add(
        "--decimal", choices=[".", ","], metavar="MARK", help="the data's decimal mark, if in doubt"
    )
    add("--na", action="append", metavar="MARK", help="what marks a missing value, such as '*'")
    add("--n", type=int, metavar="N", help="the sample size behind a covariance matrix")
