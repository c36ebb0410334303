"""The kernels of the quotes' model, against its definition written out plainly."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import offers_of
from scipy import stats

import quoterlib as ql
from quoterlib.conversations.quotes import exposure, fit, model
from quoterlib.conversations.quotes.cuts import lattice_of
from quoterlib.conversations.quotes.finding import structure_of
from quoterlib.conversations.quotes.fit import counts_of, evidence_of
from quoterlib.conversations.quotes.fresh import fresh_log_chances
from quoterlib.conversations.quotes.losses import NOTABLE, losses_of
from quoterlib.conversations.quotes.pairs import OTHER, OWN, STOCK, number_pairs
from quoterlib.conversations.quotes.timeline import CHANNEL, LAG_BINS, PARENT, SLOTS, THREAD, timeline_of
from quoterlib.conversations.reading.conversation import read_conversation
from quoterlib.conversations.reading.options import ReadingOptions

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def random_messages(rng, count, longest=5, kinds=5):
    """In two channels, with threads, replies and shared times. They stand as the timeline's posts do."""
    rows = pd.DataFrame(
        {"time": rng.integers(count, size=count), "author": rng.choice(list("abcdefg"), count)}
    )
    rows = rows.drop_duplicates().sort_values(["author", "time"], ignore_index=True)
    count = len(rows)
    return rows.assign(
        text=[
            " ".join(f"w{word}" for word in rng.integers(kinds, size=rng.integers(1, longest + 1)))
            for _ in range(count)
        ],
        channel=rng.choice(["x", "y"], count, p=[0.8, 0.2]),
        thread=rng.choice(["", "s", "t"], count),
        id=[f"m{row}" for row in range(count)],
        reply_to=[f"m{row}" for row in rng.integers(2 * count, size=count)],
    )


def timeline_for(rows):
    conversation = read_conversation(rows, ReadingOptions(order="time"))
    return timeline_of(list(conversation.streams.values()), structure_of(conversation))


def slot_by_definition(rows, post, earlier, reach):
    """`rows` is a list of records. None if the earlier post is out of reach."""
    later = rows[post]
    before = rows[earlier]
    if before.time >= later.time:
        return None
    if later.reply_to == before.id:
        return PARENT
    if later.channel != before.channel:
        return None
    between = [row for row in rows if row.channel == later.channel and before.time < row.time < later.time]
    if later.thread and later.thread == before.thread:
        lag = 1 + sum(row.thread == later.thread for row in between)
        return THREAD + LAG_BINS[lag] if lag <= 60 else None
    lag = 1 + len(between)
    return CHANNEL + LAG_BINS[lag] if lag <= reach else None


def random_rates(rng, pairs):
    count = len(pairs.targets)
    return model.Rates(
        old=rng.random(count),
        affinity=rng.random(count),
        slots=rng.random((OTHER + 1, SLOTS)),
        lengths=rng.random((2, OTHER + 1, 9)),
        old_prior=np.ones(2),
    )


def weight_of(offers, at, first_pair, rates):
    length = int(offers.lengths[at])
    pair = first_pair + offers.sources[at]
    whose = min(offers.sources[at], OTHER)
    is_echo = int(offers.slots[at] > 0)
    rate = rates.affinity[pair] * rates.slots[whose, offers.slots[at]] if is_echo else rates.old[pair]
    tail = 8 / length / (length - 1) if length > 8 else 1
    return rate * rates.lengths[is_echo, whose, min(length, 9) - 1] * tail * offers.chances[at]


def all_cuts(lattice, rates, first_pair, start, end):
    """Each way to cut these words, as its weight and the offers that it uses."""
    if start == end:
        return [(1.0, ())]
    offers = lattice.offers
    last_pieces = [(math.exp(lattice.fresh[end] - lattice.fresh[end - 1]), 1, ())]
    for at in range(offers.firsts[end - 1], offers.firsts[end]):
        last_pieces.append((weight_of(offers, at, first_pair, rates), offers.lengths[at], (at,)))
    return [
        (weight * earlier_weight, earlier + used)
        for weight, length, used in last_pieces
        for earlier_weight, earlier in all_cuts(lattice, rates, first_pair, start, end - length)
    ]


def test_forward_backward_equals_the_sum_over_all_cuts(monkeypatch):
    monkeypatch.setattr("quoterlib.conversations.quotes.timeline._WORDS_IN_SHARE", 10)
    rng = np.random.default_rng(0)
    slots_met = set()
    checked = 0
    for _ in range(25):
        rows = random_messages(rng, 9)
        rows.loc[[0, len(rows) - 1], "text"] = " ".join(f"w{word}" for word in rng.integers(40, size=10))
        timeline = timeline_for(rows)
        offers = offers_of(timeline)
        pairs = number_pairs(timeline, offers)
        lattice = lattice_of(timeline, fresh_log_chances(timeline)[0], offers, pairs)
        rates = random_rates(rng, pairs)

        shares = np.zeros(len(offers.lengths))
        pair_of = np.zeros(len(shares), int)
        losses = np.zeros(len(pairs.targets))
        for post, target in enumerate(timeline.authors):
            start, end = timeline.starts[post : post + 2]
            own_offers = slice(offers.firsts[start], offers.firsts[end])
            pair_of[own_offers] = pairs.firsts[target] + offers.sources[own_offers]
            cuts = all_cuts(lattice, rates, pairs.firsts[target], start, end)
            total = sum(weight for weight, _ in cuts)
            for weight, used in cuts:
                shares[list(used)] += weight / total
            for pair in set(pair_of[own_offers]):
                without = sum(weight for weight, used in cuts if pair not in pair_of[list(used)])
                losses[pair] += math.log(total / without)
            checked += len(cuts)

        evidence = evidence_of(timeline, lattice, rates, cores=2)
        counts = counts_of(timeline, lattice, rates, cores=2)
        is_echo = offers.slots > 0
        is_other = pairs.whose == OTHER
        assert evidence.shares == pytest.approx(shares, rel=1e-5, abs=1e-12)
        assert counts.echoes == pytest.approx(np.bincount(pair_of, shares * is_echo, len(losses)), rel=1e-5)
        assert counts.old_quotes == pytest.approx(
            np.bincount(pair_of, shares * ~is_echo, len(losses)), rel=1e-5
        )
        assert counts.slots.sum(axis=0) == pytest.approx(
            np.bincount(offers.slots, shares * is_echo, SLOTS), rel=1e-5
        )
        found_losses, _ = losses_of(timeline, lattice, rates, cores=2)
        assert found_losses[is_other] == pytest.approx(losses[is_other], rel=1e-5, abs=5 * NOTABLE**2)
        slots_met |= set(offers.slots)
    assert checked > 3000
    assert {PARENT, THREAD + 1, THREAD + 2, CHANNEL + 1, CHANNEL + 3} <= slots_met


@pytest.mark.parametrize("echoes", [True, False])
def test_p_is_the_likelihood_ratio_without_the_source_at_the_fitted_rates(monkeypatch, echoes):
    fitted = []

    def keeping_rates(timeline, lattice, rates, cores):
        fitted.extend([timeline, lattice, rates])
        return evidence_of(timeline, lattice, rates, cores)

    monkeypatch.setattr(fit, "evidence_of", keeping_rates)
    rows = random_messages(np.random.default_rng(3), 40 if echoes else 160, longest=4, kinds=60)
    in_time = rows.sort_values("time").index
    for said, quoted in zip(in_time[:-2:4], in_time[2::4], strict=True):
        rows.loc[quoted, "text"] = rows.loc[said, "text"]
    found = ql.find_quotes(rows, echoes=echoes, pairs="all").pairs.set_index(["target", "source"])["p"]

    timeline, lattice, rates = fitted
    pairs = number_pairs(timeline, offers_of(timeline, echoes))
    records = list(rows.itertuples())
    names = rows["author"].unique()
    expected = {}
    for pair in np.flatnonzero(pairs.whose == OTHER):
        target, source = pairs.targets[pair], pairs.sources[pair]
        first_pair = pairs.firsts[target]
        of_source = np.flatnonzero(timeline.authors == source)
        losses = []
        given_back = 0
        for post in np.flatnonzero(timeline.authors == target):
            start, end = timeline.starts[post : post + 2]
            cuts = all_cuts(lattice, rates, first_pair, start, end)
            without = [w for w, used in cuts if pair - first_pair not in lattice.offers.sources[list(used)]]
            slots = [slot_by_definition(records, post, earlier, timeline.reach) for earlier in of_source]
            rate = rates.affinity[pair] * sum(rates.slots[OTHER, slot] for slot in slots if slot)
            rate += rates.old[pair] * (records[of_source[0]].time < records[post].time)
            given_back += (end - start) * rate
            losses.append(math.log(sum(weight for weight, _ in cuts) / sum(without)))
        if not echoes:
            losses.sort()
            losses[-1] = losses[-2]
        statistic = 2 * (sum(losses) - given_back)
        p = stats.chi2.sf(statistic, 2) if echoes else stats.chi2.sf(statistic, [1, 2]) @ [0.5, 0.25]
        expected[names[target], names[source]] = p if statistic > 0 else 1
    assert sum(p < 0.5 for p in expected.values()) >= 3
    assert found[list(expected)].tolist() == pytest.approx(list(expected.values()), rel=1e-3)


def test_each_echo_has_the_slot_of_its_origin():
    rows = random_messages(np.random.default_rng(1), 200, longest=2, kinds=150)
    records = list(rows.itertuples())
    timeline = timeline_for(rows)
    offers = offers_of(timeline)
    posts = np.repeat(timeline.post_of, np.diff(offers.firsts))
    echoes = np.flatnonzero(offers.slots)
    assert len(echoes) > 50
    for at in echoes:
        earlier = timeline.post_of[offers.origins[at] + offers.lengths[at] - 1]
        assert offers.slots[at] == slot_by_definition(records, posts[at], earlier, timeline.reach)


def test_exposures_are_the_sums_over_all_posts_within_reach():
    rng = np.random.default_rng(2)
    rows = random_messages(rng, 90, kinds=60)
    records = list(rows.itertuples())
    timeline = timeline_for(rows)._replace(reach=30)
    pairs = number_pairs(timeline, offers_of(timeline))
    rates = random_rates(rng, pairs)
    sizes = np.diff(timeline.starts)
    began = rows.groupby("author")["time"].min().to_numpy()
    in_slots = np.zeros((OTHER + 1, SLOTS))
    echoes = np.zeros((len(began), len(began)))
    words = np.zeros_like(echoes)
    for post, target in enumerate(timeline.authors):
        words[target] += sizes[post] * (began < records[post].time)
        for earlier, source in enumerate(timeline.authors):
            if slot := slot_by_definition(records, post, earlier, 30):
                whose = OWN if source == target else OTHER
                in_slots[whose, slot] += sizes[post]
                echoes[target, source] += sizes[post] * rates.slots[whose, slot]

    found = exposure.exposure_of(timeline, pairs, cores=1)
    has_author = pairs.whose != STOCK
    ends = (pairs.targets[has_author], pairs.sources[has_author])
    assert np.array_equal(found.in_slots, in_slots)
    assert np.array_equal(found.words[has_author], words[ends])
    assert found.all_words == words.sum() - words.trace()
    assert exposure.expected_echoes(timeline, pairs, rates.slots, cores=1)[has_author] == pytest.approx(
        echoes[ends]
    )
