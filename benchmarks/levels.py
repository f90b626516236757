"""Screening every level of pgmpy's `alarm`: `python -m benchmarks.levels`."""

import warnings

import mecenum_adapters as mec
from benchmarks.measuring import HEADER, Row, timed
from benchmarks.mixed_models import example_network

SAMPLED = 20  # One in so many of the single calls is timed.


def race(network, data, estimator):
    ours, frame = timed(mec.ida, network, data=data, contrast="each", estimator=estimator)
    beside = 0
    for row in frame[::SAMPLED].itertuples():
        levels = {"contrast": (row.x_level, row.x_reference), "outcome": row.y_level}
        seconds, effects = timed(
            mec.ida, network, row.x, row.y, data=data, estimator=estimator, **levels
        )
        beside += SAMPLED * seconds
        assert abs(effects.bounds[0] - row.lowest) < 1e-9
    return Row(f"{len(frame):,} rows by {estimator}; single calls", ours, beside, at_most=0.2)


def main():
    warnings.simplefilter("ignore")
    network = example_network("alarm")
    data = network.simulate(10_000, seed=0, show_progress=False)
    print(HEADER, *(race(network, data, name) for name in ("linear", "categorical")), sep="\n")


if __name__ == "__main__":
    main()
