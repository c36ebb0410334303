"""The views of one fit: people, periods, groups, a phrase's path, and the network."""

import math
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import command, outside_file
from in_process import run_in_process

import quoterlib as ql
from quoterlib.conversations.quotes.credits import Totals
from quoterlib.conversations.quotes.groups import flows_between_groups
from quoterlib.conversations.quotes.pairs import OTHER, Pairs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PAIR = ["target", "source"]
PHRASE = "Purple kettles never boil on wet winter Tuesdays"
NAMES = [f"u{number}" for number in range(12)]
GROUPS = {name: "abc"[number % 3] for number, name in enumerate(NAMES)}


def planted(messages, rng):
    """u1 quotes u0 from halfway, group b quotes group c, and a phrase goes in replies from u3 by u6 to u9."""
    texts = messages["text"].tolist()
    authors = messages["author"].tolist()
    for at, author in enumerate(authors):
        sources = ["u0"] if author == "u1" and at > len(texts) / 2 else []
        if GROUPS[author] == "b" and rng.random() < 0.15:
            sources = [name for name in NAMES if GROUPS[name] == "c"]
        earlier = [row for row in range(at) if authors[row] in sources] if rng.random() < 0.5 else []
        if earlier:
            texts[at] += " " + " ".join(messages["text"][rng.choice(earlier)].split()[:6])
    messages = messages.assign(
        text=texts, time=pd.date_range("2024-01-01", "2024-04-30", len(texts), tz="UTC")
    )
    for at, author in ((100, "u3"), (700, "u6"), (1300, "u9")):
        messages.loc[at, ["author", "text"]] = [author, f"{messages['text'][at]}, {PHRASE}"]
    return messages.assign(id=messages.index.astype(str), reply_to=pd.Series({700: "100", 1300: "700"}))


def made_up_messages():
    rng = np.random.default_rng(0)
    chances = np.arange(1, 3001) ** -1.05
    texts = [
        " ".join(f"w{word}" for word in row) for row in rng.choice(3000, (1500, 8), p=chances / chances.sum())
    ]
    return planted(pd.DataFrame({"author": rng.choice(NAMES, 1500), "text": texts}), rng)


def real_messages():
    rows = pd.read_csv(outside_file("data/irc/regulars.csv"), keep_default_na=False)
    rows = rows[rows["author"].isin(NAMES)].sample(frac=1, random_state=0, ignore_index=True)
    return planted(rows, np.random.default_rng(0))


MESSAGES = made_up_messages()


@pytest.fixture(scope="module")
def found():
    return ql.find_quotes(MESSAGES)


@pytest.mark.parametrize("make_messages", [made_up_messages, real_messages])
def test_each_view_finds_what_was_planted_for_it(make_messages):
    found = ql.find_quotes(make_messages())
    rows = found.by_period("MS").query("target == 'u1' and source == 'u0'")
    months = rows["quotes"].groupby(rows["period"].dt.month).sum()
    assert months[months.index <= 2].sum() < 1
    assert months[months.index > 2].sum() > 3
    groups = found.by_group(GROUPS).set_index(["target_group", "source_group"])
    assert groups["p"].idxmin() == ("b", "c")
    assert groups["p"].min() <= 0.05
    path = found.trace(PHRASE.lower())
    assert path["author"].tolist() == ["u3", "u6", "u9"]
    assert path["source"].fillna("").tolist() == ["", "u3", "u6"]
    assert path["probability"].isna().tolist() == [True, False, False]
    assert all(PHRASE in text for text in path["text"])


def test_people_add_up_their_supported_flows_and_the_most_quoted_is_first(found):
    people = found.people.set_index("author")
    supported = found.pairs.query("p_adjusted <= 0.05")
    assert people["words"].to_dict() == {
        name: len(stream) for name, stream in ql.read_streams(MESSAGES).items()
    }
    for end, words, flows in (("target", "words_taken", "sources"), ("source", "words_given", "targets")):
        summed = supported.groupby(end)["words"].sum().reindex(people.index, fill_value=0)
        assert people[words].to_dict() == pytest.approx(summed.to_dict())
        assert people[flows][people[flows] > 0].to_dict() == supported[end].value_counts().to_dict()
    assert people["targets"].is_monotonic_decreasing
    assert len(supported) < len(found.pairs)


@pytest.mark.parametrize(
    ("period", "starts"),
    [
        ("MS", ["2024-01-01", "2024-02-01"]),
        ("ME", ["2024-01-01", "2024-02-01"]),
        ("W", ["2024-01-01", "2024-01-08"]),
        ("2MS", ["2024-01-01", "2024-03-01"]),
        ("2ME", ["2024-01-01", "2024-03-01"]),
        ("D", ["2024-01-04", "2024-01-05"]),  # nothing is quoted before
    ],
)
def test_with_no_limit_the_periods_add_up_to_the_whole(found, period, starts):
    table = found.by_period(period, look_back=math.inf)
    assert list(table) == [
        "period",
        "target",
        "source",
        "quotes",
        "words",
        "share",
        "period_words",
        "counted",
    ]
    assert table["period"].unique()[:2].tolist() == list(pd.to_datetime(starts, utc=True))
    summed = table.groupby(PAIR)[["quotes", "words"]].sum()
    whole = found.pairs.set_index(PAIR)[["quotes", "words"]]
    pd.testing.assert_frame_equal(summed.reindex(whole.index, fill_value=0), whole)


def test_a_periods_share_is_of_the_words_written_in_it(found):
    table = found.by_period("MS", look_back="20D")
    counted = MESSAGES[MESSAGES["time"] >= "2024-01-21"]
    words = counted["text"].str.split().str.len()
    months = table["period"].dt.month
    by_author = words.groupby([counted["time"].dt.month, counted["author"]]).sum()
    assert set(months) == {1, 2, 3, 4}
    assert table["period_words"].tolist() == by_author.groupby(level=0).sum()[months].tolist()
    written = by_author[list(zip(months, table["target"], strict=True))]
    assert table["share"].tolist() == pytest.approx((table["words"] / written.to_numpy()).tolist())


def test_the_views_work_on_streams_with_numbers_for_times_and_words():
    streams = ql.simulate(
        nx.DiGraph([(0, 1)]), q=0.5, turns=200, seed=1, vocabulary=ql.Uniform(5000), length=ql.Constant(5)
    )
    found = ql.find_quotes(streams, pairs="found")
    assert found.by_period(100)["period"].unique().tolist() == [0, 100, 200, 300]
    assert list(found.graph().edges) == [(0, 1)]
    assert found.by_group({0: "x", 1: "y"})["quotes"].idxmax() == 2
    passage = found.passages.query("target == 1 and length == 5").iloc[0]
    assert found.trace(passage["text"]).query("author == 1")["source"].iloc[0] == 0
    with pytest.raises(ValueError, match="a period is a width"):
        found.by_period("MS")


@pytest.mark.parametrize("period", [7, "monthly", "-1D"])
def test_dates_need_a_frequency(found, period):
    with pytest.raises(ValueError, match="a period is a frequency"):
        found.by_period(period)


def test_groups_add_up_their_members_and_leave_out_the_rest(found):
    groups = {name: group for name, group in GROUPS.items() if name != "u4"}
    with pytest.warns(UserWarning, match="no group, and are left out: u4"):
        row = found.by_group(groups).query("target_group == 'b' and source_group == 'c'").iloc[0]
    pairs = ql.find_quotes(MESSAGES, pairs="all").pairs
    pairs = pairs[(pairs["target"].map(groups) == "b") & (pairs["source"].map(groups) == "c")]
    written = found.people[found.people["author"].map(groups) == "b"]["words"].sum()
    expected = [pairs["quotes"].sum(), pairs["words"].sum(), pairs["words"].sum() / written]
    assert row[["quotes", "words", "share"]].tolist() == pytest.approx(expected)
    with pytest.raises(ValueError, match="'U1' has a group, but wrote nothing here"):
        found.by_group({"U1": "a"})
    with pytest.raises(ValueError, match="at least two groups"):
        found.by_group(dict.fromkeys(NAMES, "a"))


def test_groups_that_are_dealt_at_random_are_seldom_called_different(found, monkeypatch):
    monkeypatch.setattr("quoterlib.conversations.quotes.groups.DEALS", 99)
    rng = np.random.default_rng(1)
    deals = [dict(zip(NAMES, rng.permutation(list(GROUPS.values())), strict=True)) for _ in range(100)]
    p = np.concatenate([found.by_group(groups)["p"] for groups in deals])
    assert (p <= 0.05).mean() <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / len(p))


@pytest.mark.parametrize("power", [0.5, 1, 1.5])
def test_a_group_is_not_called_different_because_it_writes_more(power):
    rng = np.random.default_rng(2)
    activity = np.repeat([20, 1], 12) * rng.uniform(0.8, 1.2, 24)
    authors = rng.choice(24, 3000, p=activity / activity.sum())
    found = ql.find_quotes(
        {
            name: ql.Stream(times % 2, times)
            for name in range(24)
            for times in [np.flatnonzero(authors == name)]
        }
    )
    fit = found._background.fit
    counts = np.bincount(authors)
    pairs = Pairs(None, *np.nonzero(~np.eye(24, dtype=bool)), whose=np.full(24 * 23, OTHER))
    quotes = rng.poisson((counts[pairs.targets] * counts[pairs.sources] / 1400) ** power)
    made_up = fit._replace(pairs=pairs, totals=Totals(quotes, quotes))
    assert flows_between_groups(made_up, np.arange(24) // 12, pd.Index(["busy", "quiet"]))["p"].min() > 0.05


def test_a_group_of_one_is_expected_to_take_nothing_from_itself(found):
    quietest = found.people.set_index("author")["words"].idxmin()
    table = found.by_group(GROUPS | {quietest: "alone"}).set_index(["target_group", "source_group"])
    assert table.loc[("alone", "alone"), ["quotes", "p"]].tolist() == [0, 1]


def test_a_source_needs_more_than_half_of_a_phrase(found):
    words = MESSAGES["text"][700].split()
    quoted = len(PHRASE.split())
    assert found.trace(" ".join(words[-2 * quoted + 1 :]))["source"].tolist() == ["u3"]
    assert found.trace(" ".join(words[-2 * quoted :]))["source"].isna().tolist() == [True]


def with_phrase(phrase, uses):
    """The messages with no replies, and with the phrase at the end of these rows, by these authors."""
    messages = MESSAGES[["time", "author", "text"]].copy()
    for at, author in uses.items():
        messages.loc[at, ["author", "text"]] = [author, f"{messages['text'][at]} {phrase}"]
    return messages


def test_an_unusual_phrase_is_traced_between_strangers_far_apart():
    phrase = "seven grey herons stood in the ford"
    messages = with_phrase(phrase, {200: "u3", 500: "u6", 800: "u9", 1100: "u3", 1400: "u0"})
    with pytest.warns(UserWarning, match="only the latest person who used the phrase"):
        path = ql.find_quotes(messages, echoes=True).trace(phrase)
    assert path["source"].fillna("").tolist() == ["", "u3", "u6", "", "u3"]
    assert path["probability"].isna().all()


@pytest.mark.parametrize(
    ("phrase", "uses"),
    [
        ("w0 w2 w1 w3 w0", {200: "u3", 500: "u6", 800: "u9"}),  # of the commonest words
        ("seven grey herons stood in the ford", {110 * at + 50: name for at, name in enumerate(NAMES)}),
    ],
)
def test_a_phrase_that_is_ordinary_or_has_many_users_has_only_the_sources_of_the_fit(phrase, uses):
    path = ql.find_quotes(with_phrase(phrase, uses)).trace(phrase)
    assert len(path) >= len(uses)
    assert path["source"].isna().equals(path["probability"].isna())
    assert path["source"].isna().iloc[-1]


def test_a_phrase_of_few_people_is_traced_however_often_they_repeat_it():
    phrase = "seven grey herons stood in the ford"
    uses = {110 * at + 50: ("u3", "u6", "u9")[at // 4] for at in range(12)}
    path = ql.find_quotes(with_phrase(phrase, uses)).trace(phrase)
    assert path["source"].dropna().to_dict() == {4: "u3", 8: "u6"}


def test_uses_at_one_time_are_not_each_others_source():
    phrase = "seven grey herons stood in the ford"
    messages = with_phrase(phrase, {200: "u3", 201: "u6", 800: "u9"})
    messages.loc[201, "time"] = messages["time"][200]
    assert ql.find_quotes(messages).trace(phrase)["source"].isna().tolist() == [True, True, False]


def test_a_phrase_that_nobody_used_gives_no_rows_and_a_note(found):
    with pytest.warns(UserWarning, match="No message has the words: kettles purple"):
        assert found.trace("Kettles purple").empty


def test_a_phrase_does_not_run_from_one_message_into_the_next():
    chat = pd.DataFrame({"author": list("aab"), "text": ["so red", "fox so", "red fox and red fox"]})
    assert ql.find_quotes(chat).trace("red fox")["author"].tolist() == ["b"]


@pytest.fixture
def files():
    MESSAGES.to_csv("chat.csv", index=False)
    pd.Series(GROUPS, name="group").rename_axis("author").to_csv("people.csv")
    return ["chat.csv", "--people", "people.csv"]


def test_the_command_prints_each_view(capsysbinary, found, files):
    for flags, expected in (
        (["--by-person"], found.people),
        (["--by-period", "MS"], found.by_period("MS")),
        (["--by-group"], found.by_group(GROUPS)),
        (["--trace", PHRASE], found.trace(PHRASE)),
    ):
        table = command(capsysbinary, "quotes", *files, *flags)[1]
        assert list(table) == list(expected)
        assert table.select_dtypes("number").to_numpy() == pytest.approx(
            expected.select_dtypes("number").to_numpy(), nan_ok=True
        )


def test_no_view_of_the_command_names_a_quiet_author(capsysbinary):
    chat = [
        ("Ana", " ".join(f"a{number}" for number in range(20))),
        ("quiet", PHRASE),
        ("Bo", " ".join([PHRASE, *(f"b{number}" for number in range(20))])),
    ]
    pd.DataFrame(chat, columns=["author", "text"]).to_csv("chat.csv", index=False)
    Path("people.csv").write_text("author,group\nAna,a\nBo,b\nquiet,c\n")

    def view(*flags):
        code, table, _ = command(capsysbinary, "quotes", "chat.csv", "--people", "people.csv", *flags)
        assert code == 0
        return table

    assert view("--trace", PHRASE)["source"].fillna("").tolist() == ["", "quiet"]
    path = view("--min-words", 10, "--trace", PHRASE)
    assert path["author"].tolist() == ["Bo"]
    assert path[["source", "probability"]].isna().all(axis=None)
    assert view("--min-words", 10, "--by-person")["author"].tolist() == ["Ana", "Bo"]
    assert view("--min-words", 10, "--by-period", 10, "--look-back", "inf").empty
    groups = view("--min-words", 10, "--by-group", "--network")
    pd.testing.assert_frame_equal(groups, view("--by-group"))
    assert dict(nx.read_graphml("quotes.graphml").nodes(data="group")) == {"Ana": "a", "Bo": "b"}


def test_the_groups_may_name_an_author_whose_messages_were_not_chosen(capsysbinary):
    Path("chat.csv").write_text("time,author,text\n1,Ana,one two\n2,Bo,three four\n3,Cy,five six\n")
    Path("people.csv").write_text("author,group\nAna,a\nBo,b\nCy,c\n")
    code, table, _ = command(
        capsysbinary, "quotes", "chat.csv", "--people", "people.csv", "--until", 2, "--by-group"
    )
    assert code == 0
    assert table["target_group"].tolist() == ["a", "a", "b", "b"]


@pytest.mark.parametrize(("name", "read"), [("flows.graphml", nx.read_graphml), ("flows.gexf", nx.read_gexf)])
def test_the_network_has_the_supported_flows_and_can_be_simulated(capsysbinary, found, files, name, read):
    Path(name).write_text("mine")
    assert command(capsysbinary, "quotes", *files, "--network", name)[0] == 1
    Path(name).unlink()
    for _ in range(2):  # it may replace its own file
        assert command(capsysbinary, "quotes", *files, "--network", name)[0] == 0
    graph = read(name)
    supported = found.pairs.query("p_adjusted <= 0.05").set_index(["source", "target"])
    assert dict(graph.nodes(data="group")) == GROUPS
    assert ("u0", "u1") in graph.edges
    for attribute, column in (("weight", "share"), ("p", "p"), ("quotes", "quotes")):
        assert nx.get_edge_attributes(graph, attribute) == pytest.approx(supported[column].to_dict())

    again = {
        "topology": {"kind": "file", "path": name},
        "quoting": {"kind": "weights"},
        "schedule": {"turns": 20},
    }
    run_in_process({"experiments": {"again": again | {"keep": "networks", "realizations": 1}}})
    edges = ql.load_results("results/again").networks.dropna(subset="target").set_index(["source", "target"])
    assert edges["q"].to_dict() == pytest.approx(supported["share"].to_dict())


def test_a_dataset_gets_the_p_values_the_passages_and_the_page(found, files):
    keys = {"path": "chat.csv", "measures": ["quotes"], "sweep": {"until": ["2024-02", "2024-12"]}}
    run_in_process({"datasets": {"d": keys}})
    results = ql.load_results("results/d")
    assert results.quotes.query("until == '2024-12'")["p"].tolist() == pytest.approx(
        found.pairs["p"].tolist()
    )
    assert results.passages.query("until == '2024-12'")["text"].tolist() == found.passages["text"].tolist()
    assert "d, until = 2024-02" in Path("results/d/quotes.html").read_text()
