"""Quotes among channels, threads and many authors, and quotes in which words were changed."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import command
from in_process import run_in_process

import quoterlib as ql
from quoterlib.conversations.quotes.workers import usable_cores

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PAIR = ["target", "source"]
ZIPF = np.arange(1, 3001) ** -1.05 / (np.arange(1, 3001) ** -1.05).sum()


def chat(seed, count=600, authors=6, words=8):
    rng = np.random.default_rng(seed)
    texts = [" ".join(f"w{word}" for word in row) for row in rng.choice(3000, (count, words), p=ZIPF)]
    names = [f"u{author}" for author in rng.integers(authors, size=count)]
    return pd.DataFrame({"time": range(count), "author": names, "text": texts})


def supported(found):
    return set(found.pairs.query("p_adjusted <= 0.05")[PAIR].itertuples(index=False, name=None))


def with_far_echoes(column):
    """u1 repeats a new word of u0's after 700 other messages. Only this column ties the two together."""
    messages = chat(0, 1000).assign(id=lambda table: "m" + table["time"].astype(str))
    messages[column] = "elsewhere" if column == "channel" else ""
    for number in range(12):
        said = 10 * number
        echoed = said + 700
        messages.loc[[said, echoed], "author"] = ["u0", "u1"]
        messages.loc[[said, echoed], "text"] += f" new{number}"
        if column == "reply_to":
            messages.loc[echoed, column] = f"m{said}"
        else:
            messages.loc[[said, echoed], column] = f"room{number}"
    return messages


@pytest.mark.parametrize("column", ["channel", "thread", "reply_to"])
def test_an_echo_comes_from_the_answered_message_the_thread_or_the_channel(column):
    messages = with_far_echoes(column)
    found = ql.find_quotes(messages, echoes=True)
    assert supported(found) == {("u1", "u0")}
    assert set(found.passages.query("text.str.startswith('new')")["kind"]) == {"echo"}
    assert supported(ql.find_quotes(messages.drop(columns=column), echoes=True)) == set()
    quotes_only = ql.find_quotes(messages)
    assert supported(quotes_only) == set()
    assert (quotes_only.passages["length"] >= 3).all()


def test_the_command_and_a_dataset_use_the_structure_too(capsysbinary):
    messages = with_far_echoes("thread")
    messages.to_csv("chat.csv", index=False)
    expected = ql.find_quotes(messages, echoes=True, pairs="all").pairs
    printed = command(capsysbinary, "quotes", "chat.csv", "--echoes", "--pairs", "all")[1]
    pd.testing.assert_frame_equal(printed, expected)
    dataset = {"path": "chat.csv", "measures": ["quotes"], "echoes": True, "keep": "pairs"}
    run_in_process({"datasets": {"d": dataset}})
    results = ql.load_results("results/d")
    assert results.pairs["quotes"].tolist() == pytest.approx(expected.sort_values(PAIR)["quotes"].tolist())
    assert results.quotes["p"][0] == pytest.approx(expected["p"][0])
    assert set(results.quotes["counted"]) == set(results.passages["counted"]) == {"echoes"}


def test_an_id_that_starts_again_in_each_channel_names_that_channels_message():
    first = with_far_echoes("reply_to").assign(channel="a")
    second = chat(1, 200).assign(channel="b", id=first["id"][:200], time=np.arange(200) + 0.5)
    assert ("u1", "u0") in supported(ql.find_quotes(pd.concat([second, first]), echoes=True))


@pytest.mark.parametrize("column", ["channel", "thread"])
def test_no_passage_runs_between_two_rooms_that_one_author_writes_in_at_once(column):
    messages = chat(3).assign(**{column: "a"})
    halves = ["s1 s2 s3 s4 s5 s6 s7 s8 s9", "t1 t2 t3 t4 t5 t6 t7 t8 t9"]
    messages.loc[[100, 101, 102], ["time", "author", "text", column]] = [
        [100, "u0", " ".join(halves), "a"],
        [101, "u1", halves[0], "a"],
        [101, "u1", halves[1], "b"],
    ]
    passages = ql.find_quotes(messages).passages
    assert passages.query("target_time == 101")["text"].tolist() == halves


def test_a_table_with_no_structure_gives_what_its_streams_give():
    messages = chat(2)
    pd.testing.assert_frame_equal(
        ql.find_quotes(messages).pairs, ql.find_quotes(ql.read_streams(messages)).pairs
    )


def test_the_reach_grows_where_many_conversations_are_woven():
    messages = chat(3, 2000, authors=60)
    for said in range(0, 1800, 150):
        messages.loc[[said, said + 100], "author"] = ["u0", "u1"]
        messages.loc[[said, said + 100], "text"] += f" new{said} also{said}"
    assert supported(ql.find_quotes(messages, echoes=True)) == {("u1", "u0")}


def with_quotes(seed, quotes=6):
    messages = chat(seed)
    for number in range(quotes):
        said = 20 * number
        messages.loc[[said, said + 300], "author"] = ["u0", "u1"]
        messages.loc[said + 300, "text"] += " " + messages.loc[said, "text"]
    return messages


def test_old_quotes_cross_channels_and_are_counted_by_message():
    messages = with_quotes(4).assign(channel=lambda table: np.where(table["time"] < 300, "a", "b"))
    messages.loc[300, "text"] += " and " + messages.loc[200, "text"]
    messages.loc[200, "author"] = "u0"
    found = ql.find_quotes(messages)
    assert supported(found) == {("u1", "u0")}
    listed = found.passages.groupby(PAIR)["target_time"].agg(["size", "nunique"])
    assert listed.loc[("u1", "u0")].tolist() == [7, 6]
    counts = found.pairs.set_index(PAIR)["messages"]
    assert counts[counts > 0].to_dict() == listed["nunique"].to_dict()


def test_replying_is_not_quoting():
    messages = chat(5, 3000, authors=30).assign(id=range(3000))
    messages["reply_to"] = messages["id"] - np.random.default_rng(5).integers(1, 6, 3000)
    p = ql.find_quotes(messages, echoes=True, pairs="all").pairs["p"]
    assert (p <= 0.05).mean() <= 0.05


SAID = " ".join(f"s{number}" for number in range(24))


@pytest.mark.parametrize(
    ("quoted", "edits"),
    [
        (SAID, 0),
        (SAID.replace("s9", "other").replace("s22", "other"), 2),
        (SAID.replace(" s1 ", " ").replace("s12", "s12 more words"), 3),
    ],
)
def test_an_edited_quote_is_one_passage_and_counts_once(quoted, edits):
    messages = chat(6)
    messages.loc[100, ["author", "text"]] = ["u0", f"first {SAID} last"]
    messages.loc[400, ["author", "text"]] = ["u1", f"they said {quoted} indeed"]
    found = ql.find_quotes(messages)
    (passage,) = found.passages.query("text.str.contains('s')").itertuples()
    assert (passage.text, passage.source_text, passage.edits, passage.kind) == (quoted, SAID, edits, "quote")
    assert (passage.length, passage.source_length) == (len(quoted.split()), 24)
    pair = found.pairs.set_index(PAIR).loc["u1", "u0"]
    unchanged = len(set(quoted.split()) & set(SAID.split()))
    assert pair["quotes"] == pytest.approx(1, abs=0.3)
    assert pair["words"] == pytest.approx(unchanged, abs=0.9)


def test_an_edited_quote_does_not_run_into_the_sources_future():
    halves = [" ".join(SAID.split()[:12]), " ".join(SAID.split()[12:])]
    messages = chat(6).query("author != 'u0'").reset_index(drop=True)
    messages.loc[[100, 200, 300], ["author", "text"]] = [
        ["u0", halves[0]],
        ["u1", SAID.replace("s12", "x")],
        ["u0", halves[1]],
    ]
    passages = ql.find_quotes(messages).passages
    assert passages.query("target == 'u1' and source == 'u0'")["text"].tolist() == [halves[0]]


def test_found_pairs_are_those_rows_of_all_that_have_evidence(capsysbinary):
    messages = with_quotes(7)
    every = ql.find_quotes(messages, pairs="all").pairs
    found = ql.find_quotes(messages).pairs
    assert every["p"].is_monotonic_increasing
    assert 0 < len(found) < len(every) == 30
    pd.testing.assert_frame_equal(found, every.query("p <= 0.5 or messages > 0").reset_index(drop=True))
    messages.to_csv("chat.csv", index=False)
    assert len(command(capsysbinary, "quotes", "chat.csv", "--plot")[1]) == len(found)
    with pytest.raises(ValueError, match="Did you mean 'found'"):
        ql.find_quotes(messages, pairs="fond")


def test_a_pair_with_a_passage_is_found_whatever_its_p(monkeypatch):
    monkeypatch.setattr("quoterlib.conversations.quotes.fit.SOME_EVIDENCE", -1)
    found = ql.find_quotes(with_quotes(7), pairs="found")
    assert set(found.pairs.set_index(PAIR).index) == set(found.passages.set_index(PAIR).index) != set()


def test_many_authors_get_only_the_pairs_that_were_found(capsysbinary):
    messages = chat(8, 12_000, words=3).assign(author=lambda table: table["time"] % 6000)
    messages.to_csv("chat.csv", index=False)
    code, table, notes = command(capsysbinary, "quotes", "chat.csv")
    assert code == 0
    assert len(table) < 6000
    assert "0 flows of quotes are supported (p_adjusted ≤ 0.05), among 6,000 authors." in notes


def test_quiet_authors_stay_in_the_fit_and_leave_the_tables(capsysbinary):
    messages = with_quotes(10)
    messages.loc[0, "author"] = "quiet"
    messages.loc[1, ["author", "text"]] = ["u2", messages.loc[0, "text"]]
    messages.to_csv("chat.csv", index=False)
    whole = ql.find_quotes(messages)
    for source in (messages, ql.read_streams(messages)):
        found = ql.find_quotes(source, min_words=20)
        for table, all_rows in ((found.pairs, whole.pairs), (found.passages, whole.passages)):
            expected = all_rows.query("target != 'quiet' and source != 'quiet'").reset_index(drop=True)
            assert len(expected) < len(all_rows)
            pd.testing.assert_frame_equal(table, expected[table.columns])  # streams have no ids
    printed = command(capsysbinary, "quotes", "chat.csv", "--min-words", 20)[1]
    assert printed["quotes"].tolist() == pytest.approx(found.pairs["quotes"].tolist())


def test_the_result_is_the_same_on_any_number_of_cores(monkeypatch):
    messages = with_quotes(11)
    whole = ql.find_quotes(messages)
    monkeypatch.setattr("quoterlib.conversations.quotes.timeline._WORDS_IN_SHARE", 500)
    monkeypatch.setattr("quoterlib.conversations.quotes.repeats._WORDS_IN_SHARD", 500)
    results = []
    for cores in (1, 5):
        monkeypatch.setattr("quoterlib.conversations.quotes.finding.usable_cores", lambda cores=cores: cores)
        results.append(ql.find_quotes(messages))
    assert results[0].pairs.equals(results[1].pairs)
    assert results[0].passages.equals(results[1].passages)
    pd.testing.assert_frame_equal(results[0].pairs, whole.pairs)


def test_a_workflows_job_has_only_its_own_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2, 3}, raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert usable_cores() == 4
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert usable_cores() == 1


def test_the_passages_of_an_earlier_release_may_be_replaced(capsysbinary):
    Path("passages.csv").write_text(
        "target,source,target_start,source_start,length,probability,target_time,source_time,text\n"
    )
    assert command(capsysbinary, "quotes", "--example", "--passages")[0] == 0
    assert "source_text" in pd.read_csv("passages.csv")


@pytest.mark.parametrize("room", ["channel", "thread"])
def test_a_reply_to_a_missing_message_does_not_find_its_id_in_another_room(room):
    chat = pd.DataFrame(
        {
            "author": ["Ana", "Cy", "Cy", "Bo"],
            "text": ["hello there", "other room", "meet at north pier", "north pier then"],
            room: ["x", "y", "y", "x"],
            "id": ["1", "1", "2", "3"],
        }
    )
    with_reply = ql.find_quotes(chat.assign(reply_to=["", "", "", "2"]), echoes=True, pairs="all").pairs
    pd.testing.assert_frame_equal(with_reply, ql.find_quotes(chat, echoes=True, pairs="all").pairs)
