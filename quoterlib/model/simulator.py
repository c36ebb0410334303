"""The simulator of the quoter model (Bagrow & Mitchell 2018, section II).

At its turn, node i draws a length λ from L_i. With probability q_ij it then copies λ consecutive words from
the past of its source j. Otherwise it draws λ fresh words from W_i. The quote starts uniformly among the
places where it fits whole, and if it fits nowhere, the post is fresh. In the code, L_i is a node's `length`,
W_i its `vocabulary`, and q_ij its `q`.

The simulator runs in three passes: who writes when and how much; fresh words for every post; and then, turn
by turn, quotes copied over the posts that are quotes. Each node draws from a random stream of its own, so a
text depends only on its node's settings and on the texts that it quotes. `events.py` says how
the settings change during a run.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from quoterlib._kernels.intrinsics import LANES
from quoterlib.arrays import MAX_WORDS, Array
from quoterlib.errors import InputError
from quoterlib.model.alias_tables import random_states, states_of
from quoterlib.model.events import Events
from quoterlib.model.fresh_words import FreshWords, Supply
from quoterlib.model.lengths import Constant
from quoterlib.model.packed_texts import PackedTexts
from quoterlib.model.partial_quotes import CURSOR, FIRST_WORD, NEXT_POST, NEXT_WORD, copy_partly
from quoterlib.model.phases import Cast, Phase
from quoterlib.model.real_messages import Messages
from quoterlib.model.rule_quotes import follow_rules
from quoterlib.model.schedule import Posts, Schedule, draw_posts
from quoterlib.model.whole_quotes import copy_whole, draw_quotes
from quoterlib.seeds import generator

_SILENCE = Constant(0)


def simulate_phases(
    cast: Cast,
    phases: Sequence[Phase],
    schedule: Schedule,
    seed: int,
    twin: int = 0,
    with_copies: bool = False,
) -> PackedTexts:
    """Run the model once, and return every node's text. The phases are in the order of their rounds.

    A `twin` from 1 up gives that twin of the run. It has the run's order of turns, post lengths and topics,
    and its own fresh words and quotes.
    """
    phases = [_with_silent_turns(phase, schedule) for phase in phases]
    first = phases[0]
    rngs = [generator(seed, "node", label) for label in cast.labels]

    # First pass: who writes when, and how much.
    drawn = draw_posts(schedule, first.lengths, rngs, generator(seed, "order"), first.activity.tolist())
    drawn_counts = np.array(list(map(len, drawn.lengths)))
    events = Events(phases, drawn, seed, twin) if len(phases) > 1 else None
    posts = events.posts(drawn) if events else drawn
    twin_rngs = [generator(seed, "twin", twin, label) for label in cast.labels] if twin else []
    supplies = _supplies_of_words(phases, rngs, twin_rngs, schedule, posts)
    rngs = twin_rngs or rngs
    lengths = np.concatenate(posts.lengths)

    # Second pass: fresh words for every post. The padding lets a quote be copied LANES words at a time.
    for node, vocabulary in enumerate(first.vocabularies):
        if isinstance(vocabulary, Messages):
            drawn.lengths[node] = posts.lengths[node]
    word_starts = _word_starts(drawn, schedule.initial_words)
    fresh_words = FreshWords(drawn, cast.labels, schedule.initial_words, seed)
    codes = fresh_words.draw(supplies, rngs, word_starts, padding=LANES)
    if events:
        bounds = events.word_bounds(lengths, schedule.initial_words)
        new_starts = _checked(np.append(0, bounds[-1]))
        codes = events.words(codes, word_starts, lengths, bounds, fresh_words, padding=LANES)
        word_starts = new_starts
    padded_words, lexicon = fresh_words.finish(codes)
    texts = PackedTexts(
        words=padded_words[:-LANES],
        word_starts=word_starts,
        lengths=lengths,
        post_starts=np.cumsum([0, *map(len, posts.lengths)]),
        authors=posts.authors,
        initial_words=schedule.initial_words,
        lexicon=lexicon,
    )

    # Third pass: the quotes. Kernels write them in place, and `texts.words` is a view of what they change.
    draws = draw_quotes(texts, first.quoting, rngs, drawn_counts) if first.quotes_plainly else None
    if draws and events:
        events.redraw_quotes(draws.sources, draws.places, drawn_counts)
    states, rule_rngs = _streams_of_quotes(phases, rngs, stream=(seed, "events", "quotes", twin))
    turn_bounds = events.turn_bounds if events else [0, len(texts.authors)]
    timed = [(phase, range(*ends)) for phase, ends in zip(phases, pairwise(turn_bounds), strict=True)]
    cursors = _first_cursors(texts)
    log = np.empty((len(texts.authors) + 1 if with_copies else 0, 3), dtype=np.int32)
    logged = 0
    for index, (phase, turns) in enumerate(timed):
        authors = texts.authors[turns.start : turns.stop]
        if any(phase.rules):  # it may change the lengths of posts, so no kernel can take over again
            return follow_rules(texts, cursors, timed[index:], cast, rule_rngs, states)
        if draws and phase.quotes_plainly:
            logged += copy_whole(padded_words, authors, draws, phase.quoting.spans, cursors, log[logged:])
        else:
            logged += copy_partly(
                padded_words, authors, lengths, phase.quoting, states, cursors, log[logged:]
            )
    return replace(texts, copies=log[:logged]) if with_copies else texts


def _with_silent_turns(phase: Phase, schedule: Schedule) -> Phase:
    """In sweep order, a node with activity 0 keeps its turns, and writes nothing in them."""
    rates = phase.activity[phase.activity > 0]
    if not len(rates):
        raise ValueError(f"Every node has activity 0 in round {phase.round}. Somebody must write.")
    if schedule.words and len(rates) < len(phase.activity):
        raise ValueError("A node with activity 0 never reaches `words`. Stop by `turns` instead.")
    if schedule.order == "random":
        return phase
    if rates.min() < rates.max():
        raise ValueError("Different rates of activity need the order 'random'.")
    if len(rates) == len(phase.activity):
        return phase
    lengths = list(phase.lengths)
    for node in np.flatnonzero(phase.activity == 0).tolist():
        lengths[node] = _SILENCE
    return replace(phase, lengths=lengths, activity=np.ones(len(lengths)))


def _supplies_of_words(
    phases: Sequence[Phase],
    rngs: Sequence[np.random.Generator],
    twin_rngs: Sequence[np.random.Generator],
    schedule: Schedule,
    posts: Posts,
) -> list[Supply]:
    """Where each node's fresh words come from.

    That is its vocabulary, unless it posts real messages. Those are drawn here, and their lengths replace the
    node's lengths in `posts`.
    """
    supplies: list[Supply] = []
    for node, (vocabulary, rng) in enumerate(zip(phases[0].vocabularies, rngs, strict=True)):
        if not isinstance(vocabulary, Messages):
            supplies.append(vocabulary)
            continue
        if schedule.words or schedule.initial_words:
            raise InputError("Real messages need a schedule of `turns`, with no initial words.")
        phase_of_post = np.searchsorted([phase.round for phase in phases], posts.rounds_of(node), "right") - 1
        is_written = np.array([phase.lengths[node] is not _SILENCE for phase in phases])[phase_of_post]
        chosen = vocabulary._choose(rng, count=int(is_written.sum()))
        if twin_rngs:
            chosen = vocabulary._swap_within_lengths(chosen, twin_rngs[node])
        posts.lengths[node][is_written] = vocabulary._lengths[chosen]
        supplies.append(vocabulary._words_of(chosen))
    return supplies


def _word_starts(posts: Posts, initial_words: int) -> Array:
    """Where each node's text begins when all lie end to end, and then the total."""
    text_lengths = [initial_words + int(lengths.sum(dtype=np.int64)) for lengths in posts.lengths]
    return _checked(np.cumsum([0, *text_lengths]))


def _checked(word_starts: Array) -> Array:
    if word_starts[-1] > MAX_WORDS:
        raise ValueError(f"This run would write {word_starts[-1]:,} words. The limit is {MAX_WORDS:,}.")
    return word_starts


def _streams_of_quotes(
    phases: Sequence[Phase], rngs: Sequence[np.random.Generator], stream: tuple[object, ...]
) -> tuple[Array, list[np.random.Generator]]:
    """Return each node's state for partial quotes, and its generator for a rule.

    A node's own generator serves the way in which it quotes at first. Any other way gets a new one.
    """
    if all(phase.quotes_plainly for phase in phases):
        return np.empty(0), []
    first = phases[0]
    states = random_states(generator(*stream), len(rngs))
    if not first.quotes_plainly:
        has_no_rule = np.array([rule is None for rule in first.rules])
        states[has_no_rule] = states_of(rngs)[has_no_rule]
    rule_rngs = list(rngs)
    for node, rules in enumerate(zip(*(phase.rules for phase in phases), strict=True)):
        if not rules[0] and any(rules):
            rule_rngs[node] = generator(*stream, node)
    return states, rule_rngs


def _first_cursors(texts: PackedTexts) -> Array:
    """All the cursors before the first turn, end to end."""
    text_starts = texts.word_starts[:-1]
    cursors = np.zeros((1 + len(text_starts), CURSOR), dtype=np.int64)
    cursors[0, FIRST_WORD] = 1  # this text ends before it begins, so nothing fits in it
    cursors[1:, FIRST_WORD] = text_starts
    cursors[1:, NEXT_WORD] = text_starts + texts.initial_words
    cursors[1:, NEXT_POST] = texts.post_starts[:-1]
    return cursors.ravel()
