"""Fits the rates of copying by EM, and tests each pair."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats
from quoterlib.inference.quotes.cuts import (
    NOBODY,
    OTHER,
    OWN,
    STOCK,
    Evidence,
    Lattice,
    Rates,
    Scratch,
    expect,
    gather_evidence,
)
from quoterlib.inference.quotes.fresh import fresh_log_chances
from quoterlib.inference.quotes.offers import LEAST_OLD_QUOTE, offers_in
from quoterlib.inference.quotes.timeline import RECENT_POSTS, Timeline

ROUNDS = 30
# A pair's rate is drawn towards the common one, as if by this many pieces: for old quotes, and for echoes.
PRIOR_PIECES = (0.1, 3.0)
SHAPE_PRIOR = 5  # likewise for the lags and the lengths, towards their starting shapes
ANY_PAIR = 0.25  # the part of the prior for echoes that does not depend on taking turns
LAG_BINS = np.searchsorted([1, 2, 3, 4, 6, 9, 14, 21], np.arange(RECENT_POSTS + 1), "right")


class Fit(NamedTuple):
    lattice: Lattice
    evidence: Evidence
    quotes: Floats  # expected pieces, by [target, source]
    p: Floats


def lattice_of(line: Timeline, authors: int) -> Lattice:
    fresh = np.concatenate(([0], np.cumsum(fresh_log_chances(line))))
    offers = offers_in(line, authors)
    return Lattice(line, offers, np.searchsorted(offers.starts, line.starts), fresh)


def starting_rates(authors: int) -> Rates:
    rates, whose = Rates.zeros(authors), _whose(authors)
    rates.pairs[0] = np.array([0.01 / authors, 0.01, 0.01])[whose]
    rates.pairs[1] = np.array([0.05, 0.05, 0])[whose]
    rates.lags[:] = 1 / np.maximum(np.arange(RECENT_POSTS + 1), 1) ** 1.5
    rates.lags[:, 1:] /= rates.lags[0, 1:].sum()
    rates.lengths[:] = 0.5 ** np.arange(rates.lengths.shape[-1])
    rates.lengths[0, :, : LEAST_OLD_QUOTE - 1] = 0
    rates.lengths[:] /= rates.lengths.sum(axis=-1, keepdims=True)
    return rates


def fit_quotes(line: Timeline, authors: int, progress: Callable[[], object]) -> Fit:
    """`progress` is called after the search, and after each of the ROUNDS."""
    lattice, rates = lattice_of(line, authors), starting_rates(authors)
    scratch, (odds, steps) = Scratch.for_lattice(lattice), np.empty((2, len(line.authors)))
    turns = Rates.zeros(authors)  # how often each author writes soon after each other
    _expose_echoes(line, rates, np.ones(len(line.authors)), turns)
    for round_ in range(ROUNDS + 1):
        progress()
        counts, exposure = Rates.zeros(authors), Rates.zeros(authors)
        _echo_odds(line, rates, odds)
        odds += rates.pairs[0].sum(axis=1)[line.authors]
        expect(lattice, rates, odds, scratch, counts, steps)
        # What a rate would yield if it were 1: the fresh steps at which such a piece was possible.
        fresh_steps = steps / (1 + odds)
        exposure.pairs[0] = np.bincount(line.authors, fresh_steps, authors)[:, None]
        _expose_echoes(line, rates, fresh_steps, exposure)
        if round_ < ROUNDS:
            rates = _improved(counts, exposure, answers=turns.pairs[1, :, :-1].T)
    owners, certainty = np.full(len(line.words), NOBODY, np.int32), np.zeros(len(line.words), np.float32)
    words, loss = np.zeros((2, authors, authors + 1))
    evidence = Evidence(words, loss, owners, certainty, np.empty_like(lattice.offers.chances))
    gather_evidence(lattice, rates, odds, scratch, np.zeros(authors + 1), evidence)
    # Without the source, its share of every step goes back to the rest.
    lost = (evidence.loss - (rates.pairs * exposure.pairs).sum(axis=0))[:, :-1]
    # Twice that, against χ² with two degrees of freedom. Allowing for rates that cannot be negative would
    # give a smaller p, and flagged too many pairs among long mails with no quotes.
    p = np.exp(-np.maximum(lost, 0))
    return Fit(lattice, evidence, counts.pairs.sum(axis=0)[:, :-1], p)


def _whose(authors: int) -> Array:
    return np.column_stack((np.where(np.eye(authors), OWN, OTHER), np.full(authors, STOCK)))


def _improved(counts: Rates, exposure: Rates, answers: Floats) -> Rates:
    """People echo those whom they talk with, so the prior is higher where the source `answers` the target."""
    authors = len(answers)
    new, start, whose = Rates.zeros(authors), starting_rates(authors), _whose(authors)
    for is_echo, prior in enumerate(PRIOR_PIECES):
        for kind in (OTHER, OWN) if is_echo else (OTHER, OWN, STOCK):
            found, exposed = counts.pairs[is_echo][whose == kind], exposure.pairs[is_echo][whose == kind]
            prior_shape = np.ones(len(found))
            if is_echo and kind == OTHER:
                answered = answers[~np.eye(authors, dtype=bool)]
                prior_shape = (ANY_PAIR + answered / ((answered @ exposed + 1) / (exposed.sum() + 1))) / (
                    ANY_PAIR + 1
                )
            common = (found.sum() + 1) / (prior_shape @ exposed + 1 / start.pairs[is_echo][whose == kind][0])
            new.pairs[is_echo][whose == kind] = (found + prior) / (exposed + prior / (common * prior_shape))
    new.lengths[:] = counts.lengths + SHAPE_PRIOR * start.lengths
    new.lengths[:] /= new.lengths.sum(axis=-1, keepdims=True)
    new.lags[:] = start.lags
    for kind in (OTHER, OWN):
        # As a multiple of the starting shape, which is the same within a bin of lags.
        found = np.bincount(LAG_BINS, counts.lags[kind])
        foreseen = np.bincount(LAG_BINS, exposure.lags[kind] * start.lags[kind])
        new.lags[kind, 1:] *= ((found + 1) / (foreseen + 1))[LAG_BINS[1:]]
        new.lags[kind, 1:] /= new.lags[kind, 1:].sum()
    return new


@inner
def _lag(line: Timeline, post: int, earlier: int) -> int:
    return int(line.tie_starts[post] - line.tie_ends[earlier] + 1) if earlier >= 0 else RECENT_POSTS + 1


@kernel
def _echo_odds(line: Timeline, rates: Rates, odds: Floats) -> None:
    for post in range(len(odds)):
        target, earlier, total = line.authors[post], line.tie_starts[post] - 1, 0.0
        while _lag(line, post, earlier) <= RECENT_POSTS:
            source, lag = line.authors[earlier], _lag(line, post, earlier)
            total += rates.pairs[1, target, source] * rates.lags[OWN if source == target else OTHER, lag]
            earlier -= 1
        odds[post] = total


@kernel
def _expose_echoes(line: Timeline, rates: Rates, fresh_steps: Floats, exposure: Rates) -> None:
    for post in range(len(fresh_steps)):
        target, earlier = line.authors[post], line.tie_starts[post] - 1
        while _lag(line, post, earlier) <= RECENT_POSTS:
            source, lag = line.authors[earlier], _lag(line, post, earlier)
            whose = OWN if source == target else OTHER
            exposure.pairs[1, target, source] += fresh_steps[post] * rates.lags[whose, lag]
            exposure.lags[whose, lag] += fresh_steps[post] * rates.pairs[1, target, source]
            earlier -= 1
