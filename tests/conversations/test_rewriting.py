"""Writing a conversation again from its fit."""

from collections import Counter
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import command
from in_process import run_in_process
from made_up_chats import material, supported

import quoterlib as ql
from quoterlib.conversations.quotes import checking, rewriting
from quoterlib.conversations.quotes.pairs import OTHER
from quoterlib.conversations.quotes.pieces import draw_pieces

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def chat():
    """u1 quotes four words of the message that it answers, if that is u0's. u3 quotes five of u2's past."""
    chat, _, rng = material(authors=5, seed=1)
    texts = [text.split() for text in chat["text"]]
    authors = chat["author"].tolist()
    reply_to = [""] * len(chat)
    for at in range(100, len(chat)):
        earlier = {author: [each for each in range(at) if authors[each] == author] for author in ("u0", "u2")}
        if authors[at] == "u1" and rng.random() < 0.4:
            reply_to[at] = str(earlier["u0"][-3])
            texts[at][2:6] = texts[earlier["u0"][-3]][1:5]
        elif authors[at] == "u3" and rng.random() < 0.4:
            texts[at][:5] = texts[rng.choice(earlier["u2"])][3:]
    texts[7] = ["..."]
    ids = list(map(str, range(len(chat))))
    return chat.assign(time=range(len(chat)), text=list(map(" ".join, texts)), id=ids, reply_to=reply_to)


@pytest.fixture(scope="module")
def found(chat):
    return ql.find_quotes(chat)


def quotes_by_pair(found):
    return found.pairs.set_index(["source", "target"])["quotes"]


def test_only_the_texts_are_new_and_they_follow_the_seed(chat, found):
    real = ql.read_messages(chat)
    again = found.simulate(seed=1)
    pd.testing.assert_frame_equal(again.drop(columns="text"), real.drop(columns="text"))
    assert again["text"].str.count("word").tolist() == real["text"].str.count("word").tolist()
    assert not (again["text"] == real["text"]).any()
    assert again.equals(found.simulate(seed=1))
    assert not again.equals(found.simulate(seed=2))
    assert not found.simulate().equals(found.simulate())


def test_a_fit_recovers_the_flows_with_their_numbers_lengths_and_ages(chat, found):
    assert supported(found) == {("u0", "u1"), ("u2", "u3")}
    fits = [ql.find_quotes(found.simulate(seed)) for seed in range(3)]
    assert all(supported(again) == supported(found) for again in fits)
    fit = found._background.fit
    drawn = [draw_pieces(fit, 1, np.random.default_rng(seed)) for seed in range(20)]
    by_target = Counter(
        author for each in drawn for author in fit.timeline.authors[each.posts[each.whose == OTHER]]
    )
    for source, target in supported(found):
        real = quotes_by_pair(found)[source, target]
        assert by_target[int(target[1])] / 20 == pytest.approx(real, rel=0.1)
        # Some passages are too common to be found again.
        assert real / 2 < np.mean([quotes_by_pair(again)[source, target] for again in fits]) < real
    passages = fits[0].passages
    answers, old = (passages[passages["target"] == target] for target in ("u1", "u3"))
    assert (answers["length"].median(), old["length"].median()) == (4, 5)
    answered = chat["reply_to"].to_numpy()[answers["target_time"]]
    assert np.mean(answered == answers["source_time"].astype(str)) > 0.8
    assert (old["target_time"] - old["source_time"]).median() > 100


def test_scale_multiplies_the_quotes_of_others(found):
    def drawn(scale):
        pieces = (
            draw_pieces(found._background.fit, scale, np.random.default_rng(seed)) for seed in range(20)
        )
        return np.mean([np.bincount(each.whose, minlength=3) for each in pieces], axis=0)

    assert drawn(3) / drawn(1) == pytest.approx([1, 1, 3], rel=0.2)
    half, double = (ql.find_quotes(found.simulate(1, scale)).pairs["quotes"].sum() for scale in (0.5, 2))
    assert half < found.pairs["quotes"].sum() < double
    assert sum(bool(supported(ql.find_quotes(found.simulate(seed, 0)))) for seed in range(20)) <= 1
    with pytest.raises(ValueError, match="scale must be"):
        found.simulate(scale=-1)


def test_each_author_keeps_their_vocabulary_their_habits_and_their_repeats():
    chat, outside, _ = material(authors=2, seed=2)
    texts = chat["text"].where(chat["author"] == "u0", chat["text"].str.replace("word", "term"))
    signature = " ".join(outside[:12])
    texts = [f"{text} {signature}" if "word" in text else f"{text} {text}" for text in texts]
    again = ql.find_quotes(chat.assign(time=range(len(chat)), text=texts)).simulate(seed=1)
    first, second = (again.loc[again["author"] == author, "text"].str.split() for author in ("u0", "u1"))
    assert np.mean([word.startswith("term") for words in second for word in words]) > 0.9
    assert np.mean([words[:8] == words[8:] for words in second]) > 0.8
    assert np.mean([any(" ".join(pair) in signature for pair in pairwise(words)) for words in first]) > 0.8


def test_a_long_quote_stays_with_its_pair_unless_nobody_quotes():
    chat, outside, _ = material(authors=4, seed=3)
    first, second = (chat.index[chat["author"] == author][at] for author, at in (("u0", 50), ("u1", 90)))
    chat.loc[[first, second], "text"] = " ".join(outside[:60])
    found = ql.find_quotes(chat.assign(time=range(len(chat))))
    for scale, is_copied in ((1, True), (0, False)):
        texts = found.simulate(seed=1, scale=scale)["text"]
        assert (texts[first] == texts[second]) == is_copied
        assert texts[first] != chat["text"][first]


def test_fresh_words_follow_the_topic():
    rng = np.random.default_rng(1)
    texts = [" ".join(f"t{at // 200}w{word}" for word in rng.integers(40, size=6)) for at in range(1000)]
    chat = pd.DataFrame({"time": range(1000), "author": ["a", "b"] * 500, "text": texts})
    again = ql.find_quotes(chat).simulate(seed=1, scale=0)
    assert np.mean([text.count(f"t{at // 200}w") / 6 for at, text in enumerate(again["text"])]) > 0.6


@pytest.mark.parametrize("echoes", [False, True])
def test_streams_give_a_table_that_the_commands_read(echoes, capsysbinary):
    streams = ql.simulate(nx.DiGraph([("a", "b")]), q=0.5, turns=300, seed=1, length=ql.Constant(6))
    again = ql.find_quotes(streams | {"mute": ql.Stream([], [])}, echoes=echoes).simulate(seed=1)
    assert again["author"].tolist() == ["a", "b"] * 300
    again.to_csv("again.csv", index=False)
    pairs = command(capsysbinary, "quotes", "again.csv").table.query("p_adjusted <= 0.05")
    assert pairs[["source", "target"]].values.tolist() == [["a", "b"]]


def test_the_check_sets_real_values_beside_simulated_ones(chat, found, capsysbinary, saved):
    chat.to_csv("chat.csv", index=False)
    code, table, notes = command(capsysbinary, "quotes", "chat.csv", "--check")
    assert (code, Path("check.png").exists(), len(saved[0].axes)) == (0, True, 4)
    rows = table.set_index(["statistic", "of"])
    streams = ql.read_streams(chat)
    assert rows.loc[("hx", "u1 from u0"), "real"] == pytest.approx(
        ql.cross_entropy(streams["u1"], streams["u0"])
    )
    assert rows.loc[("entropy rate", "u2"), "real"] == pytest.approx(ql.entropy_rate(streams["u2"]))
    passages = found.passages
    assert rows.loc[("passages by length", "5–6"), "real"] == passages["length"].isin([5, 6]).sum()
    assert rows.loc["passages by age", "real"].sum() == len(passages)
    assert (
        rows.loc[("median age", "all"), "real"]
        == (passages["target_time"] - passages["source_time"]).median()
    )
    flows = rows.loc[("supported flows", "all")]
    assert flows[["real", "with_quoting", "without_quoting", "reproduced"]].tolist() == [2, 2, 0, "yes"]
    missed = table.loc[table["reproduced"] == "no", "statistic"]
    assert ("does not reproduce" in notes) == bool(len(missed))


def test_the_check_names_what_the_model_does_not_reproduce(capsysbinary, saved):
    """Each word follows from the two before it, which no pair of words shows."""
    rng = np.random.default_rng(1)
    texts = []
    for _ in range(900):
        words = rng.integers(40, size=2).tolist()
        words += [(words[0] + 3 * words[1]) % 40, (7 * words[0] + words[1]) % 40]
        texts.append(" ".join(f"w{word}" for word in words))
    pd.DataFrame({"time": range(900), "author": list("abc") * 300, "text": texts}).to_csv("chat.csv")
    _, table, notes = command(capsysbinary, "quotes", "chat.csv", "--check")
    missed = table.loc[table["reproduced"] == "no", "statistic"].tolist()
    assert missed
    assert all(name in notes.partition("does not reproduce")[2] for name in missed)
    assert saved[0].get_suptitle() == f"Not reproduced: {', '.join(missed)}"


def test_a_dataset_keeps_the_check_draws_it_and_verifies(chat, found, capsysbinary):
    chat.to_csv("chat.csv", index=False)
    dataset = {"path": "chat.csv", "measures": ["quotes"], "keep": ["check"]}
    config = {
        "seed": 0,
        "build": ["d"],
        "datasets": {"d": dataset},
        "figures": {"f": {"kind": "check", "experiment": "d"}},
    }
    Path("quoter.yaml").write_text(yaml.safe_dump(config))
    run_in_process(config, draw=True)
    assert pd.read_csv("figures/f.csv")["with_quoting"].tolist() == pytest.approx(
        found.check()["with_quoting"].tolist(), nan_ok=True
    )
    assert command(capsysbinary, "verify")[0] == 0


def test_quoted_words_do_not_link_their_quoter_when_nobody_quotes():
    rng = np.random.default_rng(1)
    texts = [" ".join(f"v{word}" for word in rng.integers(20_000, size=10)) for _ in range(600)]
    texts[1:500:4] = texts[0:500:4]
    chat = pd.DataFrame({"time": range(600), "author": list("abcd") * 150, "text": texts})
    found = ql.find_quotes(chat, echoes=True)
    again = found.simulate(0, scale=0).groupby("author")["text"].agg(lambda own: set(" ".join(own).split()))
    assert len(again["a"] & again["b"]) < 2 * len(again["a"] & again["c"])
    fits = [ql.find_quotes(found.simulate(seed, scale=0), echoes=True) for seed in range(20)]
    assert sum(map(bool, map(supported, fits))) <= 1


def test_quotes_that_meet_in_a_short_post_are_all_written(monkeypatch):
    found = ql.find_quotes(ql.simulate(nx.path_graph(3, nx.DiGraph), q=0.3, turns=400, seed=1))
    placed = []
    monkeypatch.setattr(rewriting, "_write", lambda *given: placed.extend(given[4:6]))
    rewriting.rewritten(found._background.fit, seed=0, scale=1)
    pieces, covering = placed
    assert np.isin(np.flatnonzero(pieces.whose == OTHER), covering).mean() > 0.9


def test_a_scale_below_one_thins_the_long_quotes():
    chat, outside, _ = material(authors=4, seed=3)
    first, second = (chat.index[chat["author"] == author][at] for author, at in (("u0", 50), ("u1", 90)))
    chat.loc[[first, second], "text"] = " ".join(outside[:60])
    fit = ql.find_quotes(chat.assign(time=range(len(chat))))._background.fit
    drawn = [draw_pieces(fit, 0.25, np.random.default_rng(seed)) for seed in range(100)]
    assert np.mean([each.lengths.max(initial=0) > 50 for each in drawn]) == pytest.approx(0.25, abs=0.13)


def test_only_pairs_with_evidence_quote(found):
    fit = found._background.fit
    pieces = draw_pieces(fit, 100, np.random.default_rng(1))
    posts = (pieces.posts, fit.timeline.post_of[pieces.firsts])
    targets, sources = (fit.timeline.authors[each[pieces.whose == OTHER]] for each in posts)
    drawn = {(f"u{source}", f"u{target}") for source, target in zip(sources, targets, strict=True)}
    assert drawn <= set(quotes_by_pair(found).index)


def test_a_post_is_no_part_of_its_own_topic():
    rng = np.random.default_rng(1)
    texts = [[f"t{at // 200}w{word}" for word in rng.integers(40, size=6)] for at in range(1000)]
    texts = [" ".join([*words, f"only{at}x"]) for at, words in enumerate(texts)]
    chat = pd.DataFrame({"time": range(1000), "author": ["a", "b"] * 500, "text": texts})
    again = ql.find_quotes(chat).simulate(seed=1, scale=0)
    assert sum(f"only{at}x" in text for at, text in enumerate(again["text"])) <= 2


def test_the_check_counts_what_the_table_of_pairs_counts(chat, capsysbinary, monkeypatch):
    """u0 is a source, and falls under the least number of words."""
    chat.drop(chat.index[chat["author"] == "u0"][-100:]).to_csv("chat.csv", index=False)
    least = command(capsysbinary, "quotes", "chat.csv", "--by-person").table["words"].min() + 1
    refits = []
    refit = checking.fit_quotes
    monkeypatch.setattr(
        checking, "fit_quotes", lambda *given, **keys: refits.append(keys) or refit(*given, **keys)
    )
    arguments = ["quotes", "chat.csv", "--echoes", "--min-words", least]
    pairs = command(capsysbinary, *arguments, "--pairs", "all").table
    real = command(capsysbinary, *arguments, "--check").table.set_index("statistic")["real"]
    assert "u0" not in set(pairs["source"])
    assert real["expected quotes"] == pytest.approx(pairs["quotes"].sum())
    assert {keys["echoes"] for keys in refits} == {True}


def test_a_poor_correlation_says_nothing_of_vocabulary_and_timing(capsysbinary):
    pd.DataFrame({"time": range(9), "author": list("ABC" * 3), "text": list("abcabdeab")}).to_csv("chat.csv")
    assert "vocabulary and timing" not in command(capsysbinary, "quotes", "chat.csv", "--check").notes
