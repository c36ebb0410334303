"""Fits the model of `model.py` to a timeline, and tests each pair."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.conversations.quotes import model
from quoterlib.conversations.quotes.credits import Credits, Totals, credits_of
from quoterlib.conversations.quotes.cuts import (
    NOBODY,
    Evidence,
    Lattice,
    expect,
    gather_evidence,
    lattice_of,
    scratch_for,
)
from quoterlib.conversations.quotes.dropped import Dropped
from quoterlib.conversations.quotes.exposure import Exposure, expected_echoes, exposure_of
from quoterlib.conversations.quotes.fitted import Fitted, stock_and_long
from quoterlib.conversations.quotes.fresh import fresh_log_chances
from quoterlib.conversations.quotes.losses import lead_of_strongest, losses_of
from quoterlib.conversations.quotes.model import Counts, Rates
from quoterlib.conversations.quotes.offers import offers_in
from quoterlib.conversations.quotes.pairs import OTHER, Pairs, number_pairs
from quoterlib.conversations.quotes.passages import Passages, passages_of
from quoterlib.conversations.quotes.pastes import paste_chance
from quoterlib.conversations.quotes.timeline import Timeline, shares_of_work, testable_pairs
from quoterlib.conversations.quotes.topics import boost_stock, topics_of, with_topics
from quoterlib.conversations.quotes.workers import both, each

ROUNDS = 24
STEPS = ROUNDS + 3  # for a progress bar
SUPPORTED = 0.05  # the largest adjusted p of a supported flow
SOME_EVIDENCE = 0.5  # a pair has it if its p is at most this, or if it has a passage
# Summing each pair's reach is slow, and the slots' rates soon settle. So it is done after these rounds only.
_RENEWALS = (1, 2, 4, 8, 16, ROUNDS)


class QuoteFit(NamedTuple):
    timeline: Timeline
    dropped: Dropped
    echoes: bool
    pairs: Pairs
    p: Floats  # by pair
    p_adjusted: Floats  # for all the pairs that could be tested
    has_evidence: Array  # by pair
    totals: Totals
    passages: Passages
    credits: Credits  # of the pairs that have evidence
    fitted: Fitted

    @property
    def counted(self) -> str:
        """What its numbers count, as every output names it."""
        return "echoes" if self.echoes else "quotes"


def fit_quotes(
    timeline: Timeline, dropped: Dropped, *, echoes: bool, cores: int, progress: Callable[[], object]
) -> QuoteFit:
    """`progress` is called STEPS times."""
    of_fresh, offers = both(
        partial(fresh_log_chances, timeline), partial(offers_in, timeline, dropped, echoes, cores), cores
    )
    fresh, prior, discount = of_fresh
    del of_fresh
    topic_weights = np.empty(0)
    if not echoes:
        topics = topics_of(timeline)
        fresh, topic_weights = with_topics(fresh, topics)
        boost_stock(topics.boosts, offers)
        del topics
    progress()
    pairs = number_pairs(timeline, offers)
    lattice = lattice_of(timeline, fresh, offers, pairs)
    del fresh
    exposure = exposure_of(timeline, pairs, cores)
    progress()

    rates, counts, in_reach = _fitted_rates(timeline, lattice, pairs, exposure, echoes, cores, progress)
    evidence = evidence_of(timeline, lattice, rates, cores)
    passages = passages_of(timeline, lattice, evidence)
    losses = _tested_losses(timeline, lattice, pairs, passages, rates, echoes, cores)
    p = model.p_values(losses, rates, exposure, in_reach, echoes)

    stock, long = stock_and_long(timeline, pairs, offers, evidence.shares, passages)
    has_evidence = (pairs.whose == OTHER) & (p <= SOME_EVIDENCE)
    has_evidence[passages.pairs] = True
    credits, totals = credits_of(timeline, lattice, evidence.shares, passages, has_evidence)
    progress()
    return QuoteFit(
        timeline,
        dropped,
        echoes,
        pairs,
        p=p,
        p_adjusted=_adjusted(np.where(pairs.whose == OTHER, p, 1), testable_pairs(timeline)),
        has_evidence=has_evidence,
        totals=totals,
        passages=passages,
        credits=credits,
        fitted=Fitted(prior, discount, topic_weights, counts, rates.slots, stock, long),
    )


def _tested_losses(
    timeline: Timeline,
    lattice: Lattice,
    pairs: Pairs,
    passages: Passages,
    rates: Rates,
    echoes: bool,
    cores: int,
) -> Floats:
    if echoes:
        losses, _ = losses_of(timeline, lattice, rates, cores)
        return losses
    wary_of_pastes = lattice._replace(paste_chance=paste_chance(timeline, pairs, passages))
    losses, notable = losses_of(timeline, wary_of_pastes, rates, cores)
    return losses - lead_of_strongest(timeline, pairs, notable)


def _adjusted(p: Floats, tests: int) -> Floats:
    """By Benjamini and Hochberg's method. The tests that are not among these have a p of 1."""
    below_one = np.flatnonzero(p < 1)
    order = below_one[np.argsort(p[below_one])]
    scaled = p[order] * tests / np.arange(1, len(order) + 1)
    adjusted = np.ones(len(p))
    adjusted[order] = np.minimum(np.minimum.accumulate(scaled[::-1])[::-1], 1)
    return adjusted


def _fitted_rates(
    timeline: Timeline,
    lattice: Lattice,
    pairs: Pairs,
    exposure: Exposure,
    echoes: bool,
    cores: int,
    progress: Callable[[], object],
) -> tuple[Rates, Counts, Floats]:
    """Return the rates, their counts, and the echoes that each pair would have at an affinity of 1."""
    rates = model.starting_rates(pairs, exposure, timeline.reach, echoes)
    for number in range(1, ROUNDS + 1):
        counts = counts_of(timeline, lattice, rates, cores)
        slots = model.slot_rates(counts, exposure, rates, timeline.reach)
        if number in _RENEWALS:
            in_reach = expected_echoes(timeline, pairs, slots, cores)
        old_prior = model.old_prior(counts, pairs, exposure, rates)
        rates = Rates(
            old_prior=old_prior,
            old=model.old_rates(counts, pairs, exposure, old_prior),
            affinity=model.affinities(counts, in_reach, pairs, exposure, rates),
            slots=slots,
            lengths=model.length_shares(counts, echoes),
        )
        progress()
    return rates, counts, in_reach


def counts_of(timeline: Timeline, lattice: Lattice, rates: Rates, cores: int) -> Counts:
    old_quotes = np.zeros_like(rates.old)
    echoes = np.zeros_like(rates.affinity)

    def count_share(share: tuple[int, int]) -> Counts:
        counts = Counts(old_quotes, echoes, np.zeros_like(rates.slots), np.zeros_like(rates.lengths))
        expect(lattice, rates, *share, scratch_for(lattice, *share), counts)
        return counts

    by_share = each(count_share, shares_of_work(timeline), cores)
    slots = np.sum([counts.slots for counts in by_share], axis=0)
    lengths = np.sum([counts.lengths for counts in by_share], axis=0)
    return Counts(old_quotes=old_quotes, echoes=echoes, slots=slots, lengths=lengths)


def evidence_of(timeline: Timeline, lattice: Lattice, rates: Rates, cores: int) -> Evidence:
    words = len(timeline.words)
    offers = len(lattice.offers.lengths)
    evidence = Evidence(
        certainty=np.zeros(words, np.float32),
        owners=np.full(words, NOBODY, np.int32),
        shares=np.empty(offers, np.float32),
        is_owned=np.empty(offers, bool),
    )

    def gather_share(share: tuple[int, int]) -> None:
        gather_evidence(lattice, rates, *share, scratch_for(lattice, *share), evidence)

    each(gather_share, shares_of_work(timeline), cores)
    return evidence
