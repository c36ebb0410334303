"""Is a pair's flow more than chance? A test that rotates the source's words against its times.

A rotation keeps the source's words, their order and its times, but breaks their timing with the target.
Each random rotation gives one null value of the sum of match lengths ΣΛ, and

    p = (1 + nulls with ΣΛ at least as large as the observed) / (1 + nulls).

The code sums L = Λ − 1. That lowers the observed sum and its nulls alike, so z and p are the same.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.matching.corpus import Text
from quoterlib.matching.matcher import Matcher, Progress, pairs_by_text
from quoterlib.seeds import generator


class Significance(NamedTuple):
    z: Floats  # standard deviations by which ΣΛ exceeds the null's mean
    p: Floats
    p_adjusted: Floats  # Benjamini–Hochberg, over the pairs tested


def rotation_test(
    matcher: Matcher,
    targets: Array,
    sources: Array,
    observed: Floats,
    shuffles: int,
    seeds: Sequence[tuple[object, ...]],
    progress: Progress | None = None,
) -> Significance:
    """Compare each pair's `observed` sum of match lengths with its sums after `shuffles` rotations.

    A pair whose observed sum is NaN is not tested, and its results are NaN. seeds[text] names the random
    stream from which that text's rotations are drawn.
    """
    from scipy.stats import false_discovery_control  # slow to import, and only this test needs it

    z = np.full(len(targets), np.nan)
    p = np.full(len(targets), np.nan)
    tested = np.flatnonzero(~np.isnan(observed))
    for source, among_tested in pairs_by_text(sources[tested]):
        pairs = tested[among_tested]
        # Offset 0 is drawn like any other. Without it, a very short source would get too small a p.
        offsets = generator(*seeds[source]).integers(int(matcher.sizes[source]), size=shuffles)
        nulls = _rotated_sums(matcher, targets[pairs], source, offsets, progress)
        at_least_as_large = (nulls >= observed[pairs]).sum(axis=0)
        p[pairs] = (1 + at_least_as_large) / (1 + shuffles)
        if shuffles > 1:
            z[pairs] = _z_scores(observed[pairs], nulls)

    p_adjusted = np.full(len(targets), np.nan)
    if len(tested):
        p_adjusted[tested] = false_discovery_control(p[tested])
    return Significance(z=z, p=p, p_adjusted=p_adjusted)


def _rotated_sums(
    matcher: Matcher, targets: Array, source: int, offsets: Array, progress: Progress | None
) -> Floats:
    """Sums of match lengths, with a row for each rotation of the source and a column for each target."""
    source_text = matcher.corpus.text(source)
    target_texts = [matcher.corpus.text(target) for target in targets]
    sums = np.empty((len(offsets), len(targets)))
    for row, offset in enumerate(offsets):
        rotated = Text(words=np.roll(source_text.words, offset), clock=source_text.clock)
        sums[row] = [total for total, _ in matcher.against(rotated, target_texts)]
        if progress:
            progress(len(targets))
    return sums


def _z_scores(observed: Floats, nulls: Floats) -> Floats:
    """Standard deviations above the mean of each column of nulls, or NaN where they are all the same."""
    spread = nulls.std(axis=0, ddof=1)
    excess = observed - nulls.mean(axis=0)
    return np.asarray(excess / np.where(spread > 0, spread, np.nan))
