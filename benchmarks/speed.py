"""Every speed and memory ratio, as Markdown: `python -m benchmarks.speed [TABLE ...]`."""

import argparse
import os

import mecenum_adapters as mec
from benchmarks import answering, dense, growth, hidden, listing, series
from benchmarks.measuring import HEADER

TABLES = {
    table.__name__: table
    for table in (
        listing.copying,
        listing.against_mcs,
        listing.edge_lists,
        listing.containers,
        listing.scaling,
        listing.mcs,
        dense.delays,
        dense.dense_sampling,
        dense.tiers,
        growth.growth,
        hidden.mags,
        hidden.mag_batches,
        answering.counting,
        answering.counting_elsewhere,
        answering.sampling,
        answering.global_ida,
        answering.effects,
        answering.screening,
        answering.optimal,
        series.lags,
        answering.questions,
        answering.small_jobs,
        answering.processes,
        answering.files,
        answering.importing,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)} (default: all)")
    names = parser.parse_args().tables or TABLES
    if unknown := set(names) - set(TABLES):
        parser.error(f"there is no table {unknown.pop()}")
    if not mec.COMPILED:
        parser.error("the kernels are not compiled; install a C compiler and reinstall")
    os.environ["RUST_BACKTRACE"] = "0"  # cliquepicking panics on cliques
    for name in names:
        print(f"### {TABLES[name].__doc__}\n\n{HEADER}")
        for row in TABLES[name]():
            print(row, flush=True)
        print()


if __name__ == "__main__":
    main()
