"""Fits the model of `model.py` to a timeline, and tests each pair."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.inference.quotes import model
from quoterlib.inference.quotes.credits import Credits, credits_of
from quoterlib.inference.quotes.cuts import (
    NOBODY,
    Evidence,
    Lattice,
    expect,
    gather_evidence,
    lattice_of,
    scratch_for,
)
from quoterlib.inference.quotes.exposure import Exposure, expected_echoes, exposure_of
from quoterlib.inference.quotes.fresh import fresh_log_chances
from quoterlib.inference.quotes.model import Counts, Rates
from quoterlib.inference.quotes.offers import offers_in
from quoterlib.inference.quotes.pairs import OTHER, Pairs, number_pairs
from quoterlib.inference.quotes.passages import Passages, passages_of
from quoterlib.inference.quotes.timeline import Timeline, shares_of_work
from quoterlib.inference.quotes.workers import both, each

ROUNDS = 24
STEPS = ROUNDS + 3  # for a progress bar
SOME_EVIDENCE = 0.5  # a pair has it if its p is at most this, or if it has a passage
# Summing each pair's reach is slow, and the slots' rates soon settle. So it is done after these rounds only.
_RENEWALS = (1, 2, 4, 8, 16, ROUNDS)


class QuoteFit(NamedTuple):
    timeline: Timeline
    pairs: Pairs
    p: Floats  # by pair
    has_evidence: Array  # by pair
    passages: Passages
    credits: Credits


def fit_quotes(
    timeline: Timeline, *, credits_all: bool, cores: int, progress: Callable[[], object] = lambda: None
) -> QuoteFit:
    """Credits are kept for the pairs with some evidence, or for all. `progress` is called STEPS times."""
    fresh, offers = both(partial(fresh_log_chances, timeline), partial(offers_in, timeline, cores), cores)
    progress()
    pairs = number_pairs(timeline, offers)
    lattice = lattice_of(timeline, fresh, offers, pairs)
    del fresh
    exposure = exposure_of(timeline, pairs, cores)
    progress()

    rates, echoes = _fitted_rates(timeline, lattice, pairs, exposure, cores, progress)
    evidence = evidence_of(timeline, lattice, rates, cores)
    p = model.p_values(evidence.losses, rates, exposure, echoes)
    passages = passages_of(timeline, lattice, evidence)

    is_other = pairs.whose == OTHER
    has_evidence = is_other & (p <= SOME_EVIDENCE)
    has_evidence[passages.pairs] = True
    credits = credits_of(
        timeline, lattice, evidence.shares, passages, is_other if credits_all else has_evidence
    )
    progress()
    return QuoteFit(timeline, pairs, p=p, has_evidence=has_evidence, passages=passages, credits=credits)


def _fitted_rates(
    timeline: Timeline,
    lattice: Lattice,
    pairs: Pairs,
    exposure: Exposure,
    cores: int,
    progress: Callable[[], object],
) -> tuple[Rates, Floats]:
    """The rates, and the echoes that each pair would have at an affinity of 1."""
    rates = model.starting_rates(pairs, exposure, timeline.reach)
    for number in range(1, ROUNDS + 1):
        counts = counts_of(timeline, lattice, rates, cores)
        slots = model.slot_rates(counts, exposure, rates, timeline.reach)
        if number in _RENEWALS:
            echoes = expected_echoes(timeline, pairs, slots, cores)
        old_prior = model.old_prior(counts, pairs, exposure, rates)
        rates = Rates(
            old_prior=old_prior,
            old=model.old_rates(counts, pairs, exposure, old_prior),
            affinity=model.affinities(counts, echoes, pairs, exposure, rates),
            slots=slots,
            lengths=model.length_shares(counts),
        )
        progress()
    return rates, echoes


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
        losses=np.zeros_like(rates.old),
        certainty=np.zeros(words, np.float32),
        owners=np.full(words, NOBODY, np.int32),
        shares=np.empty(offers, np.float32),
        is_owned=np.empty(offers, bool),
    )

    def gather_share(share: tuple[int, int]) -> None:
        gather_evidence(lattice, rates, *share, scratch_for(lattice, *share), evidence)

    each(gather_share, shares_of_work(timeline), cores)
    return evidence
