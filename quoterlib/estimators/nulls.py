"""Is a pair's flow more than chance? Its sum of match lengths ΣΛ is compared with those of random controls.

    p = (1 + controls with ΣΛ at least as large as the observed) / (1 + controls).

The code sums L = Λ − 1. That lowers the observed sum and the controls alike, so z and p are the same.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.estimators.adjustment import adjusted
from quoterlib.matching.corpus import Text
from quoterlib.matching.matcher import Matcher, Progress, pairs_by_text
from quoterlib.seeds import generator


class Significance(NamedTuple):
    z: Floats  # standard deviations by which ΣΛ exceeds the null's mean
    p: Floats
    p_adjusted: Floats  # Benjamini–Hochberg, over the pairs tested


def against_controls(observed: Floats, controls: Iterable[Floats]) -> Significance:
    """Compare each pair's observed sum with its sum in each control. A pair with NaN is not tested."""
    # Running sums, since all controls of all pairs may not fit in memory. Whole numbers add up exactly.
    count = 0
    at_least_as_large = np.zeros(observed.shape)
    gaps = np.zeros(observed.shape)
    squared_gaps = np.zeros(observed.shape)
    for sums in controls:
        count += 1
        at_least_as_large += sums >= observed
        gaps += observed - sums
        squared_gaps += (observed - sums) ** 2

    variance = (squared_gaps - gaps**2 / count) / max(count - 1, 1)
    z = gaps / count / np.sqrt(np.where(variance > 0, variance, np.nan))
    p = np.where(np.isnan(observed), np.nan, (1 + at_least_as_large) / (1 + count))
    return Significance(z=z, p=p, p_adjusted=adjusted(p))


def rotated_sums(
    matcher: Matcher,
    targets: Array,
    sources: Array,
    shuffles: int,
    seeds: Sequence[tuple[object, ...]],
    progress: Progress | None = None,
) -> Iterator[Floats]:
    """Yield each pair's sum of match lengths for each of so many rotations of its source.

    A rotation keeps the source's words, their order and its times, but breaks their timing with the target.
    seeds[text] names the random stream from which that text's rotations are drawn.
    """
    pairs_of = {source: pairs for source, pairs in pairs_by_text(sources) if matcher.sizes[source]}
    texts = [matcher.corpus.text(text) for text in range(len(matcher.sizes))]
    # Offset 0 is drawn like any other. Without it, a very short source would get too small a p.
    offsets = {
        source: generator(*seeds[source]).integers(int(matcher.sizes[source]), size=shuffles)
        for source in pairs_of
    }
    for shuffle in range(shuffles):
        sums = np.zeros(len(targets))
        for source, pairs in pairs_of.items():
            words = np.roll(texts[source].words, offsets[source][shuffle])
            rotated = Text(words=words, clock=texts[source].clock)
            sums[pairs] = [
                total for total, _ in matcher.against(rotated, [texts[each] for each in targets[pairs]])
            ]
            if progress:
                progress(len(pairs))
        yield sums
