"""The model of quoting, and how its rates are estimated. docs/quotes.md says the same in words.

**A post.** Target t writes a post of n words as a sequence of pieces. Each is one fresh word, or a passage
that is copied. Copied pieces begin at a low rate for each word, and those rates add up to λ. Then

    L(post) = exp(−n λ) × Σ over all cuts of Π over their pieces of weight(piece)

    weight(fresh word) = its chance, from `fresh` and `topics`
    weight(passage)    = rate × lengths[kind, whose, its length] × chance of these words at its origin

    rate of an old quote from the past of s      = old[t, s]     s may be t, or the common stock
    rate of an echo of an earlier post by s      = affinity[t, s] × slots[whose, slot of that post]

A slot is the post that is answered, a lag within the thread, or a lag within the channel. λ is the sum of
old[t, s] over the authors who have begun, and of the echoes' rates over the posts within reach. `offers`
lists the passages with their chances, and `cuts` sums over the cuts.

exp(−n λ) stands in for the exact normalizing constant. It is close where little is copied, and otherwise
makes the rates too low, since no piece can begin inside another. So borderline passages count as fresh.

**Estimates.** EM alternates between the expected counts of pieces and the rates. A rate with a count c, an
exposure e and a prior mean m is the mean of its gamma posterior, (c + k) / (e + k / m), where the prior is
worth k pieces. Prior means are fitted to the totals over all pairs:

    old[t, s]        m = a rate for anyone + a rate × closeness[t, s]
    affinity[t, s]   m = (ANY_PAIR + closeness[t, s] / mean closeness) / (ANY_PAIR + 1), which averages 1
    slots            m = a level for the answered post, the thread or the channel × a decay with the lag

Closeness is how often s writes soon after t.

**The test.** Take away all pieces from s to t, and their part of λ, with every other rate held fixed. Two
rules keep pasted text from counting. A long passage may also be a paste, with the chance from `pastes`. And
a pair's strongest message counts for no more than its second strongest. The two rates cannot be negative,
so twice the log-likelihood that is lost is compared with ¼ χ²(0) + ½ χ²(1) + ¼ χ²(2).

**With `echoes`,** a recent piece may have any length, and the topics and those two rules are left out. The
test then takes the more cautious χ²(2), since the mixture flagged too many pairs among long mails.
"""

from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Floats
from quoterlib.conversations.quotes.dropped import SHORTEST_QUOTE
from quoterlib.conversations.quotes.exposure import DECAY, Exposure
from quoterlib.conversations.quotes.pairs import OTHER, OWN, STOCK, Pairs
from quoterlib.conversations.quotes.repeats import SHORT
from quoterlib.conversations.quotes.timeline import CHANNEL, LAG_BINS, PARENT, SHORTEST_REACH, SLOTS, THREAD

# What each prior is worth, in pieces
OLD_PRIOR = 0.2
AFFINITY_PRIOR = 1.0
SLOT_PRIOR = 1.0
LENGTH_PRIOR = 5.0

ANY_PAIR = 0.02  # the part of the prior affinity that does not depend on taking turns
# Where the fit starts, in pieces for each word
STARTING_OLD_RATE = 0.01  # from the own past, from the stock, and from all others together
STARTING_ECHO_RATE = 0.05  # from the answered post, from the thread, and from the channel

_ORIGINS = (slice(PARENT, THREAD), slice(THREAD, CHANNEL), slice(CHANNEL, SLOTS))


class Rates(NamedTuple):
    old: Floats  # by pair
    affinity: Floats  # by pair
    slots: Floats  # by [whose, slot]
    lengths: Floats  # by [is an echo, whose, length − 1], with the last for all that are longer than SHORT
    old_prior: Floats  # the rate for anyone, and that for each unit of closeness


class Counts(NamedTuple):
    """Expected numbers of pieces, laid out as the rates are."""

    old_quotes: Floats
    echoes: Floats
    slots: Floats
    lengths: Floats


def starting_rates(pairs: Pairs, exposure: Exposure, reach: int, echoes: bool) -> Rates:
    old_prior = _starting_old_prior(pairs, exposure)
    old = np.where(pairs.whose == OTHER, old_prior[0] + old_prior[1] * exposure.closeness, STARTING_OLD_RATE)
    slots = np.tile(_starting_slots(reach), (OTHER + 1, 1))
    return Rates(
        old=old,
        affinity=np.ones(len(old)),
        slots=slots,
        lengths=_starting_lengths(echoes),
        old_prior=old_prior,
    )


def _starting_old_prior(pairs: Pairs, exposure: Exposure) -> Floats:
    """Each of the two parts leads one to expect half of the old quotes."""
    words = exposure.words[pairs.whose == STOCK].sum()
    return np.asarray(
        STARTING_OLD_RATE / 2 * words / (np.array([exposure.all_words, exposure.close_words]) + words)
    )


def _starting_slots(reach: int) -> Floats:
    slots = np.zeros(SLOTS)
    slots[PARENT] = 1
    for first_slot, stretch in ((THREAD, 1.0), (CHANNEL, reach / SHORTEST_REACH)):
        decay = np.maximum(np.arange(len(LAG_BINS)) / stretch, 1) ** -DECAY
        decay /= decay[1:].sum()
        mean_in_bin = np.bincount(LAG_BINS, decay) / np.bincount(LAG_BINS)
        slots[first_slot : first_slot + len(mean_in_bin)] = mean_in_bin
    return STARTING_ECHO_RATE * slots


def _starting_lengths(echoes: bool) -> Floats:
    lengths = np.tile(0.5 ** np.arange(SHORT + 1), (2, OTHER + 1, 1))
    lengths[0, :, : SHORTEST_QUOTE - 1] = 0
    if not echoes:
        lengths[1, OTHER, : SHORTEST_QUOTE - 1] = 0
    return np.asarray(lengths / lengths.sum(axis=-1, keepdims=True))


def _posterior_mean(count: Floats, exposure: Floats, prior_mean: Floats | float, worth: float) -> Floats:
    return np.asarray((count + worth) / (exposure + worth / prior_mean))


def old_prior(counts: Counts, pairs: Pairs, exposure: Exposure, rates: Rates) -> Floats:
    """Each pair's old quotes are shared between the two parts of its prior mean, as those stand."""
    for_anyone, for_closeness = rates.old_prior
    is_other = pairs.whose == OTHER
    found = counts.old_quotes[is_other]
    of_anyone = np.sum(found * for_anyone / (for_anyone + for_closeness * exposure.closeness[is_other]))
    exposures = np.array([exposure.all_words, exposure.close_words])
    parts = np.array([of_anyone, found.sum() - of_anyone])
    return _posterior_mean(parts, exposures, _starting_old_prior(pairs, exposure), 0.5)


def old_rates(counts: Counts, pairs: Pairs, exposure: Exposure, prior: Floats) -> Floats:
    prior_means = prior[0] + prior[1] * exposure.closeness
    for whose in (OWN, STOCK):
        chosen = pairs.whose == whose
        found = counts.old_quotes[chosen].sum()
        prior_means[chosen] = _posterior_mean(found, exposure.words[chosen].sum(), STARTING_OLD_RATE, 1)
    return _posterior_mean(counts.old_quotes, exposure.words, prior_means, OLD_PRIOR)


def slot_rates(counts: Counts, exposure: Exposure, rates: Rates, reach: int) -> Floats:
    """Each slot's exposure is weighed by the pairs' prior affinities."""
    weighed = exposure.in_slots.copy()
    weighed[OTHER] = _prior_affinity(exposure.in_slots[OTHER], exposure.close_in_slots, exposure, rates)
    starting = _starting_slots(reach)
    slots = np.zeros_like(weighed)
    for whose in (OWN, OTHER):
        for origin in _ORIGINS:
            found = counts.slots[whose, origin]
            exposed = weighed[whose, origin]
            level = (found.sum() + 1) / (exposed @ starting[origin] + 1)
            slots[whose, origin] = _posterior_mean(found, exposed, level * starting[origin], SLOT_PRIOR)
    return slots


def affinities(counts: Counts, expected: Floats, pairs: Pairs, exposure: Exposure, rates: Rates) -> Floats:
    """People echo those whom they talk with, so the prior is higher where the source answers the target."""
    prior_means = np.where(pairs.whose == OTHER, _prior_affinity(1.0, exposure.closeness, exposure, rates), 1)
    return _posterior_mean(counts.echoes, expected, prior_means, AFFINITY_PRIOR)


def _prior_affinity(pairs: Floats | float, closeness: Floats, exposure: Exposure, rates: Rates) -> Floats:
    """Summed over so many `pairs`, whose closeness adds up to this."""
    slots = rates.slots[OTHER]
    mean_closeness = (exposure.close_in_slots @ slots + 1) / (exposure.in_slots[OTHER] @ slots + 1)
    return np.asarray((ANY_PAIR * pairs + closeness / mean_closeness) / (ANY_PAIR + 1))


def length_shares(counts: Counts, echoes: bool) -> Floats:
    lengths = counts.lengths + LENGTH_PRIOR * _starting_lengths(echoes)
    return np.asarray(lengths / lengths.sum(axis=-1, keepdims=True))


def p_values(losses: Floats, rates: Rates, exposure: Exposure, in_reach: Floats, echoes: bool) -> Floats:
    """`losses` are of the sums over cuts. Without the source, its part of λ is given back."""
    from scipy.special import erfc

    given_back = rates.old * exposure.words + rates.affinity * in_reach
    net_losses = np.maximum(losses - given_back, 0)
    two_rates = np.exp(-net_losses)
    if echoes:
        return np.asarray(two_rates)
    one_rate = erfc(np.sqrt(net_losses))
    return np.where(net_losses > 0, one_rate / 2 + two_rates / 4, 1)
