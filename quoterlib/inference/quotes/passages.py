"""Chooses the passages to show: stretches whose every word more likely than not comes from one source."""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import kernel
from quoterlib.arrays import Array, Floats
from quoterlib.inference.quotes.fitting import Fit


class Passages(NamedTuple):
    """In order of time. Places are those of the timeline."""

    starts: Array
    lengths: Array
    origins: Array
    probabilities: Floats  # the mean over the words


def passages_of(fit: Fit) -> Passages:
    """Each is one offer, so its words really stand in the source. The longest go first, and none overlap."""
    offers, evidence = fit.lattice.offers, fit.evidence
    owned = np.flatnonzero(evidence.owners[offers.starts] == offers.sources)
    run = np.cumsum(np.diff(evidence.owners, prepend=0) != 0)
    owned = owned[run[offers.starts[owned]] == run[offers.starts[owned] + offers.lengths[owned] - 1]]
    owned = owned[np.lexsort((-evidence.shares[owned], -offers.lengths[owned]))]
    is_chosen = np.zeros(len(owned), dtype=bool)
    _choose(offers.starts[owned], offers.lengths[owned], np.zeros(len(run), dtype=bool), is_chosen)
    chosen = np.sort(owned[is_chosen])
    starts, lengths = offers.starts[chosen], offers.lengths[chosen]
    summed = np.concatenate(([0], np.cumsum(evidence.certainty, dtype=float)))
    return Passages(
        starts,
        lengths,
        offers.origins[chosen],
        np.minimum((summed[starts + lengths] - summed[starts]) / lengths, 1),
    )


@kernel
def _choose(starts: Array, lengths: Array, is_taken: Array, is_chosen: Array) -> None:
    """Lengths never rise, so an overlap with a chosen passage shows at one of the two ends."""
    for at in range(len(starts)):
        start, end = starts[at], starts[at] + lengths[at]
        if not is_taken[start] and not is_taken[end - 1]:
            is_taken[start:end], is_chosen[at] = True, True
