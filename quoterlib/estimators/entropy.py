"""Estimators for one target. Entropies are in bits per word.

The cross-entropy of a target A from a source B is equation 2 of Bagrow & Mitchell, Chaos 28, 075304 (2018):

    h×(A|B) = T_A log2(T_B) / ΣΛ_i

T_A and T_B are the texts' lengths, `target_words` and `source_words`. Λ_i is one more than L_i, the length of
the longest passage that starts at the target's word i and lies wholly in the source's past. The code works
with L: `lengths` holds each L_i, and `match_sum` is their sum, so ΣΛ_i = match_sum + T_A.

The entropy rate h(A), equation 1, is the same with the target's own earlier words as the past.

From a set of sources (Bagrow, Liu & Mitchell, Nature Human Behaviour 3, 122, 2019), L_i is the longest over
the sources, and T_B is a weighted mean of their lengths: see `mean_source_words`.
"""

from collections.abc import Callable, Iterable

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.matching.matcher import Matcher
from quoterlib.streams import Stream

MIN_SOURCE_WORDS = 2  # below this, log2 of the source's length is zero or undefined


def match_lengths(target: Stream, source: Stream, *, window: int | None = None) -> Array:
    """The match length Λ at each word of the target: one more than its longest match in the source's past.

    Args:
        target: The stream whose words are looked for.
        source: The stream that is searched. Its past is every word with a strictly earlier time. If it is
            `target` itself, the past is the words before the position, whatever their times.
        window: Limit the past to the source's last so many words. By default, no limit.

    Returns:
        An integer for each word of the target.

    >>> source = Stream("the right way to go".split(), times=[1] * 5)
    >>> match_lengths(Stream("is the right way".split(), times=[2] * 4), source).tolist()
    [1, 4, 3, 2]

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section I.
    """
    (lengths,) = _longest_matches(target, [source], window)
    return lengths.astype(np.int64) + 1


def entropy_rate(stream: Stream, *, window: int | None = None) -> float:
    """The entropy rate h: the bits that each word costs, given the stream's own past.

    Args:
        stream: At least two words. Their times do not matter.
        window: Limit the past to the last so many words. By default, no limit.

    Returns:
        Bits a word.

    >>> round(entropy_rate(Stream([1, 2, 1, 2])), 3)
    1.143

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section I.
    """
    return cross_entropy(stream, stream, window=window)


def cross_entropy(target: Stream, source: Stream | Iterable[Stream], *, window: int | None = None) -> float:
    """The cross-entropy h×: the bits that each of the target's words costs, given the source's past.

    Args:
        target: The stream whose words are predicted.
        source: A stream of at least two words, or several. With several, each position takes its longest
            match among them, and their lengths are averaged, weighted by how many positions each matches.
        window: Limit the past to the source's last so many words. By default, no limit.

    Returns:
        Bits a word. Lower means that the source predicts the target better.

    >>> source = Stream([1, 2, 3, 4], times=[0, 0, 0, 0])
    >>> cross_entropy(Stream([2, 3, 9], times=[1, 1, 1]), source)
    1.0

    References: Bagrow & Mitchell, Chaos 28, 075304 (2018), section I. For several sources, Bagrow, Liu &
    Mitchell, Nature Human Behaviour 3, 122 (2019).
    """
    sources = [source] if isinstance(source, Stream) else _without_repeats(source)
    if not sources:
        raise ValueError("The set of sources is empty. Give at least one stream.")
    lengths = _longest_matches(target, sources, window)
    check_defined(target, sources)
    source_words = [len(stream) for stream in sources]
    return set_cross_entropy(lengths, source_words, window)


def predictability(entropy: float, distinct_words: int) -> float:
    """Fano's upper bound on the share of words that can be guessed.

    Args:
        entropy: An entropy rate or a cross-entropy, in bits.
        distinct_words: The number of different words in the target.

    Returns:
        A share from 0 to 1. It is NaN where the entropy exceeds log2(distinct_words), as an estimate from a
        short text can.

    >>> round(predictability(1.0, 4), 3)
    0.811

    Reference: Bagrow, Liu & Mitchell, Nature Human Behaviour 3, 122 (2019).
    """
    if entropy < 0 or distinct_words < 0:
        raise ValueError(
            f"Neither the entropy ({entropy}) nor the word count ({distinct_words}) may be negative."
        )
    return float(fano_bound(np.array(entropy), np.array(distinct_words)))


def bits_per_word(
    target_words: Array | int, source_words: Array | float, match_sum: Array | int, window: int | None
) -> Array:
    """h× = T_A log2(T_B) / ΣΛ, from the sum of L = Λ − 1. With a window, T_B is at most the window.

    It is NaN for an empty target, and where T_B is too small or is NaN.
    """
    is_defined = np.greater(target_words, 0) & np.greater_equal(source_words, MIN_SOURCE_WORDS)
    # The two lower limits change only undefined values, and keep NumPy from warning of them.
    searched_words = np.clip(source_words, MIN_SOURCE_WORDS, window)
    lambda_sum = np.maximum(match_sum + target_words, 1)
    bits = target_words * np.log2(searched_words) / lambda_sum
    return np.where(is_defined, bits, np.nan)


def mean_source_words(source_words: Array, matched: Array, *, running: bool = False) -> Floats:
    """T_B of a set of sources: the mean of their lengths, each weighted by how many positions it matches.

    If no source matches anywhere, they all weigh the same. If any source is too short, the mean is NaN.

    Both arrays have a row for each source, and may have a column for each of several sets. With `running`,
    there is a mean for the first source, for the first two, and so on.
    """
    add_up: Callable[..., Array] = np.add.accumulate if running else np.add.reduce  # down the rows
    total_weight = add_up(matched)
    weighted_mean = add_up(matched * source_words) / np.maximum(total_weight, 1)
    plain_mean = add_up(source_words) / add_up(np.ones_like(source_words))
    mean = np.where(total_weight > 0, weighted_mean, plain_mean)
    short_sources = add_up(source_words < MIN_SOURCE_WORDS)
    return np.where(short_sources == 0, mean, np.nan)


def set_cross_entropy(lengths: list[Array], source_sizes: list[int], window: int | None) -> float:
    """h× from a set of sources, given the target's longest matches L against each, and each one's length."""
    source_words: Array | float
    if len(lengths) == 1:  # the usual case, with nothing to combine
        longest = lengths[0]
        source_words = float(source_sizes[0])
    else:
        longest = np.maximum.reduce(lengths)
        matched = [np.count_nonzero(against_one) for against_one in lengths]
        source_words = mean_source_words(np.array(source_sizes), matched=np.array(matched))
    match_sum = longest.sum(dtype=np.int64)
    return float(bits_per_word(len(longest), source_words, match_sum, window))


def fano_bound(entropy: Array, distinct_words: Array) -> Array:
    """The predictability Π that solves Fano's equation, h = H_b(Π) + (1 − Π) log2(z − 1).

    h is `entropy`, z is `distinct_words`, and H_b is the entropy of a coin that falls one way with
    probability Π. The right side falls from log2(z) at Π = 1/z to 0 at Π = 1. Where h is higher, Π is NaN.
    """
    # SciPy is slow to import, and no other estimate here needs it.
    from scipy.optimize.elementwise import find_root
    from scipy.special import entr

    def right_side_less_left(share: Array, h: Array, z: Array) -> Array:
        coin_nats = entr(share) + entr(1 - share)
        wrong_guess_nats = (1 - share) * np.log(np.maximum(z - 1, 1))
        return np.asarray((coin_nats + wrong_guess_nats) / np.log(2) - h)

    z = np.maximum(distinct_words, 1.0)
    blind_guess = 1 / z
    root = find_root(right_side_less_left, (blind_guess, 1.0), args=(entropy, z))
    share = np.where(root.success, root.x, blind_guess)  # at h = log2 z, rounding can hide the root
    is_defined = (distinct_words > 0) & (entropy <= np.log2(z))
    return np.where(is_defined, share, np.nan)


def check_defined(target: Stream, sources: list[Stream]) -> None:
    """Refuses an empty target, and a source that is too short to have a cross-entropy."""
    if not len(target):
        raise ValueError("The target is empty, so it has no cross-entropy.")
    fewest = min(map(len, sources))
    if fewest < MIN_SOURCE_WORDS:
        raise ValueError(f"A source needs at least {MIN_SOURCE_WORDS} words, but one has {fewest}.")


def _without_repeats(streams: Iterable[Stream]) -> list[Stream]:
    """The streams in their order, with each object only once."""
    by_identity = {id(stream): stream for stream in streams}
    return list(by_identity.values())


def _longest_matches(target: Stream, sources: list[Stream], window: int | None) -> list[Array]:
    """For each source, L at each of the target's positions. The target itself may be among the sources."""
    others = [source for source in sources if source is not target]
    if not others and isinstance(target, Stream):  # the matcher refuses anything else
        untimed = Stream._from_codes(target._codes, None)  # its own past does not depend on its times
        return [Matcher([untimed], window).lengths(target=0, source=0)]

    streams = [target, *others]
    matcher = Matcher(streams, window)
    index_of = {id(stream): index for index, stream in enumerate(streams)}
    return [matcher.lengths(target=0, source=index_of[id(source)]) for source in sources]
