"""The range of an effect over the classes of a posterior or of a bootstrap."""

from mecenum_adapters.effects.ranges.over_posterior import PosteriorRanges
from mecenum_adapters.effects.ranges.over_resamples import ResampledRanges
from mecenum_adapters.effects.ranges.protocol import Ranges
from mecenum_adapters.ensembles.bootstrap import Bootstrap
from mecenum_adapters.ensembles.ensemble import Ensemble
from mecenum_adapters.ensembles.posterior import Posterior

__all__ = ["Ranges", "ranges_over"]


def ranges_over(graphs: Ensemble) -> Ranges:
    if isinstance(graphs, Posterior):
        return PosteriorRanges(graphs)
    assert isinstance(graphs, Bootstrap)
    return ResampledRanges(graphs)
