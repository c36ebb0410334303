"""Sums over all the ways to cut a post into fresh words and copied pieces.

Weights are relative to writing the whole post fresh, so a fresh word weighs 1. forward[i] is the logarithm
of the summed weight of the cuts of the first i words, and backward[i] of the rest. An offer's probability
is then forward at its start, times its weight, times backward at its end, over the total.
"""

import math
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats
from quoterlib.inference.quotes.offers import OLD, Offers
from quoterlib.inference.quotes.repeats import SHORT
from quoterlib.inference.quotes.timeline import RECENT_POSTS, Timeline

OTHER, OWN, STOCK = range(3)  # whose words an offer copies
NOBODY = -1
NOTABLE = 0.02  # expected pieces. Below it, the loss without a source is that number, to first order.


class Rates(NamedTuple):
    """A piece's odds against a fresh word are a product of one entry of each. Counts have this form too."""

    pairs: Floats  # by [is an echo, target, source or the stock]
    lags: Floats  # by [whose, lag]
    lengths: Floats  # by [is an echo, whose, length − 1], with the last for all that are longer than SHORT

    @classmethod
    def zeros(cls, authors: int) -> "Rates":
        return cls(
            np.zeros((2, authors, authors + 1)), np.zeros((3, RECENT_POSTS + 1)), np.zeros((2, 3, SHORT + 1))
        )


class Lattice(NamedTuple):
    line: Timeline
    offers: Offers
    firsts: Array  # each post's first offer, and the total
    fresh: Floats  # the summed log chances of the words before each place


class Scratch(NamedTuple):
    """For one post."""

    forward: Floats
    backward: Floats
    weights: Floats  # of its offers
    shares: Floats  # their probabilities

    @classmethod
    def for_lattice(cls, lattice: Lattice) -> "Scratch":
        words, offers = (int(np.diff(each).max()) + 1 for each in (lattice.line.starts, lattice.firsts))
        return cls(np.empty(words), np.empty(words), np.empty(offers), np.empty(offers))


class Evidence(NamedTuple):
    words: Floats  # expected copied words, by [target, source]
    loss: Floats  # the log-likelihood that is lost without the source's pieces, by [target, source]
    owners: Array  # for each word, the other author that it more likely than not comes from, or NOBODY
    certainty: Array  # the probability of that
    shares: Array  # each offer's probability


@kernel
def expect(
    lattice: Lattice, rates: Rates, odds: Floats, scratch: Scratch, counts: Rates, steps: Floats
) -> None:
    """Add each offer's probability to `counts`, and write each post's expected number of pieces.

    `odds` are each post's summed odds of copying at a step.
    """
    line, offers, firsts, _ = lattice
    for post in range(len(line.authors)):
        target, steps[post] = line.authors[post], line.starts[post + 1] - line.starts[post]
        if firsts[post] == firsts[post + 1]:
            continue
        _weigh(lattice, rates, post, scratch)
        _share_out(lattice, post, odds[post], scratch)
        for at in range(firsts[post], firsts[post + 1]):
            share, source, length = scratch.shares[at - firsts[post]], offers.sources[at], offers.lengths[at]
            is_echo, whose = int(offers.lags[at] != OLD), _whose(rates, target, source)
            counts.pairs[is_echo, target, source] += share
            counts.lags[whose, offers.lags[at]] += share
            counts.lengths[is_echo, whose, min(length - 1, SHORT)] += share
            steps[post] -= share * (length - 1)


@kernel
def gather_evidence(
    lattice: Lattice, rates: Rates, odds: Floats, scratch: Scratch, pieces: Floats, out: Evidence
) -> None:
    """`pieces` has an entry for each source, and is all zeros between posts."""
    line, offers, firsts, _ = lattice
    for post in range(len(line.authors)):
        target, first, end = line.authors[post], firsts[post], firsts[post + 1]
        _weigh(lattice, rates, post, scratch)
        total = _share_out(lattice, post, odds[post], scratch)
        for at in range(first, end):
            out.shares[at] = share = scratch.shares[at - first]
            pieces[offers.sources[at]] += share
            out.words[target, offers.sources[at]] += share * offers.lengths[at]
        for at in range(first, end):
            source = offers.sources[at]
            expected, pieces[source] = pieces[source], 0
            if expected < NOTABLE or _whose(rates, target, source) != OTHER:
                out.loss[target, source] += expected
            else:
                out.loss[target, source] += total - _forward(lattice, post, odds[post], scratch, source)
                _mark_words(lattice, post, source, scratch, out)


@inner
def _whose(rates: Rates, target: int, source: int) -> int:
    return OWN if source == target else STOCK if source == rates.pairs.shape[1] else OTHER


@inner
def _weigh(lattice: Lattice, rates: Rates, post: int, scratch: Scratch) -> None:
    offers, first, target = lattice.offers, lattice.firsts[post], lattice.line.authors[post]
    for at in range(first, lattice.firsts[post + 1]):
        source, lag, length = offers.sources[at], offers.lags[at], offers.lengths[at]
        is_echo, whose = int(lag != OLD), _whose(rates, target, source)
        weight = rates.pairs[is_echo, target, source] * rates.lags[whose, lag] * offers.chances[at]
        tail = SHORT / (length * (length - 1.0)) if length > SHORT else 1.0  # sums to 1 over the long lengths
        scratch.weights[at - first] = weight * rates.lengths[is_echo, whose, min(length - 1, SHORT)] * tail


@inner
def _against_fresh(lattice: Lattice, start: int, length: int, step_cost: float) -> float:
    """A piece spares the chances of its words, and all of their steps but one."""
    return float(lattice.fresh[start] - lattice.fresh[start + length] + (length - 1) * step_cost)


@inner
def _log_add(first: float, second: float) -> float:
    return max(first, second) + math.log1p(math.exp(-abs(first - second)))


@inner
def _forward(lattice: Lattice, post: int, odds: float, scratch: Scratch, without: int) -> float:
    offers, first, end, forward = (
        lattice.offers,
        lattice.firsts[post],
        lattice.firsts[post + 1],
        scratch.forward,
    )
    begins, step_cost, at = lattice.line.starts[post], math.log1p(odds), first
    size = lattice.line.starts[post + 1] - begins
    forward[0], forward[1 : size + 1] = 0, -np.inf
    for word in range(size):
        while at < end and offers.starts[at] == begins + word:
            length, weight = offers.lengths[at], 0.0
            while at < end and offers.starts[at] == begins + word and offers.lengths[at] == length:
                weight += scratch.weights[at - first] if offers.sources[at] != without else 0
                at += 1
            if weight > 0:
                arriving = (
                    forward[word]
                    + math.log(weight)
                    + _against_fresh(lattice, begins + word, length, step_cost)
                )
                ahead = forward[word + length]
                forward[word + length] = arriving if ahead == -np.inf else _log_add(ahead, arriving)
        ahead = forward[word + 1]
        forward[word + 1] = forward[word] if ahead == -np.inf else _log_add(ahead, forward[word])
    return float(forward[size])


@inner
def _share_out(lattice: Lattice, post: int, odds: float, scratch: Scratch) -> float:
    """Write each offer's probability, and return the log of the total weight."""
    offers, first, end, backward = (
        lattice.offers,
        lattice.firsts[post],
        lattice.firsts[post + 1],
        scratch.backward,
    )
    total, begins, step_cost = (
        _forward(lattice, post, odds, scratch, NOBODY),
        lattice.line.starts[post],
        math.log1p(odds),
    )
    size = lattice.line.starts[post + 1] - begins
    backward[size] = 0
    for word in range(size - 1, -1, -1):
        backward[word] = backward[word + 1]
        while end > first and offers.starts[end - 1] == begins + word:
            length, weight, at = offers.lengths[end - 1], 0.0, end
            while at > first and offers.starts[at - 1] == begins + word and offers.lengths[at - 1] == length:
                at -= 1
                weight += scratch.weights[at - first]
            each = 0.0
            if weight > 0:
                onward = (
                    backward[word + length]
                    + math.log(weight)
                    + _against_fresh(lattice, begins + word, length, step_cost)
                )
                backward[word] = _log_add(backward[word], onward)
                each = math.exp(scratch.forward[word] + onward - total) / weight
            for offer in range(at - first, end - first):
                scratch.shares[offer] = each * scratch.weights[offer]
            end = at
    return total


@inner
def _mark_words(lattice: Lattice, post: int, source: int, scratch: Scratch, out: Evidence) -> None:
    offers, first, begins = lattice.offers, lattice.firsts[post], lattice.line.starts[post]
    size, changes, covered = lattice.line.starts[post + 1] - begins, scratch.backward, 0.0
    changes[: size + 1] = 0
    for at in range(first, lattice.firsts[post + 1]):
        if offers.sources[at] == source:
            changes[offers.starts[at] - begins] += scratch.shares[at - first]
            changes[offers.starts[at] + offers.lengths[at] - begins] -= scratch.shares[at - first]
    for word in range(size):
        covered += changes[word]
        if covered > 0.5:
            out.owners[begins + word], out.certainty[begins + word] = source, min(covered, 1)
