"""The defaults find nothing where nothing flows, and still find what is planted."""

import math
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import arrows_in, command, outside_file
from in_process import run_in_process
from made_up_chats import material, supported
from scipy import stats

import quoterlib as ql
from benchmarks import null_chats
from benchmarks.null_chats import CASES, late_joiners, newcomers_of, shuffled, with_quotes
from quoterlib.cli.conversation_commands import QUOTES_EXAMPLE
from quoterlib.conversations.quotes.offers import THE_STOCK, Offers
from quoterlib.conversations.quotes.topics import boost_stock

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PAIR = ["target", "source"]


@pytest.mark.parametrize("case", CASES)
def test_few_chats_have_a_flow_where_nobody_quotes(case):
    chats = [CASES[case](material(authors, seed)) for authors in (2, 3, 5) for seed in range(5)]
    assert sum(bool(supported(ql.find_quotes(chat))) for chat in chats) <= 1


def test_real_words_on_a_drifting_topic_are_echoes_and_no_quotes():
    regulars = pd.read_csv(outside_file("data/irc/regulars.csv"), keep_default_na=False)
    chats = [null_chats.drifting_topic(null_chats.material_of(regulars, [], 3, seed)) for seed in range(30)]
    assert sum(bool(supported(ql.find_quotes(chat))) for chat in chats) <= 2
    assert supported(ql.find_quotes(chats[0], echoes=True))


def test_the_terms_of_a_topic_link_nobody_among_many():
    assert not supported(ql.find_quotes(null_chats.terms_of_a_topic(material(20, 0))))


def test_quotes_are_found_beside_shared_topics_and_the_topics_are_echoes():
    assert supported(ql.find_quotes(null_chats.simulated_topics(material(2, 0), q=0.1))) == {("u0", "u1")}
    assert len(supported(ql.find_quotes(null_chats.simulated_topics(material(2, 0)), echoes=True))) == 2


def with_messages(chat, messages):
    """Each is a time, an author and a text."""
    added = pd.DataFrame(messages, columns=["time", "author", "text"])
    return pd.concat([chat, added]).sort_values("time", ignore_index=True)


def rare(name, count):
    return " ".join(f"{name}{number}" for number in range(count))


def test_one_message_carries_no_flow_and_two_do():
    chat = shuffled(material(4, 1))
    first = [(100.5, "u0", rare("a", 12)), (101.5, "u1", f"so {rare('a', 6)} and a8 a9 a10 a11")]
    second = [(400.5, "u0", rare("b", 12)), (401.5, "u1", rare("b", 6))]
    lone = ql.find_quotes(with_messages(chat, first))
    assert lone.passages.query("target_time == 101.5")["length"].sum() >= 10
    assert not supported(lone)
    assert supported(ql.find_quotes(with_messages(chat, first), echoes=True)) == {("u0", "u1")}
    assert supported(ql.find_quotes(with_messages(chat, first + second))) == {("u0", "u1")}


def test_lines_in_a_row_are_one_paste_unless_the_source_speaks_between():
    chat = shuffled(material(4, 1))
    lines = [rare(name, 6) for name in "abcd"]
    pasted = [
        (start + at / 10, author, line)
        for start, author in ((100.1, "u0"), (101.1, "u1"))
        for at, line in enumerate(lines)
    ]
    read_back = [
        (start + at / 5, author, line)
        for start, author in ((100.1, "u0"), (100.2, "u1"))
        for at, line in enumerate(lines)
    ]
    assert not supported(ql.find_quotes(with_messages(chat, pasted)))
    assert supported(ql.find_quotes(with_messages(chat, read_back))) == {("u0", "u1")}


def test_long_old_quotes_that_gather_on_a_pair_are_no_pastes():
    messages = []
    for number, name in enumerate("abcdef"):
        messages += [(50.5 + 20 * number, "u0", rare(name, 15)), (900.5 - 20 * number, "u1", rare(name, 15))]
    assert supported(ql.find_quotes(with_messages(shuffled(material(6, 2)), messages))) == {("u0", "u1")}


@pytest.mark.parametrize("echoes", [False, True])
@pytest.mark.parametrize("authors", ["aab", "aba", "abb"])
def test_a_long_text_is_credited_however_often_its_two_users_repeat_it(authors, echoes):
    text = rare("a", 3000)
    chat = with_messages(
        shuffled(material(4, 3)), list(zip([50.5, 300.5, 600.5], authors, [text] * 3, strict=True))
    )
    found = ql.find_quotes(chat, echoes=echoes)
    assert found.passages.query("length > 8")[[*PAIR, "length"]].to_numpy().tolist() == [["b", "a", 3000]]
    assert found.pairs.set_index(PAIR)["words"]["b", "a"] == pytest.approx(3000, rel=0.03)


# Periods


def with_old_and_new_quotes():
    """u1 quotes u0 after 5 units of time at 305, 505 and 705, and after 400 at 600 and 800."""
    messages = []
    for name, said, quoted in zip("abcde", (300, 500, 700, 200, 400), (305, 505, 705, 600, 800), strict=True):
        messages += [(said + 0.5, "u0", rare(name, 10)), (quoted + 0.5, "u1", rare(name, 10))]
    return ql.find_quotes(with_messages(shuffled(material(5, 4)), messages))


@pytest.mark.parametrize(
    ("look_back", "periods"),
    [
        (None, [300, 500, 700]),
        (5, [300, 500, 700]),
        (4, []),
        (400, [500, 600, 700, 800]),
        (math.inf, [300, 500, 600, 700, 800]),
    ],
)
def test_a_period_counts_the_quotes_within_the_look_back_once_there_is_one(look_back, periods):
    table = with_old_and_new_quotes().by_period(100, look_back)
    assert table.query("words > 5")["period"].tolist() == periods


def test_chance_matches_do_not_rise_as_the_past_grows():
    """Half of the messages hold one of 3,000 stock phrases."""
    rises = {None: [], math.inf: []}
    for seed in range(3):
        chat, outside, rng = material(4, seed, each=750)
        phrases = [" ".join(rng.choice(outside, 6)) for _ in range(3000)]
        endings = np.where(rng.random(len(chat)) < 0.5, rng.choice(phrases, len(chat)), "")
        found = ql.find_quotes(chat.assign(text=chat["text"] + " " + endings, time=chat.index))
        for look_back, ratios in rises.items():
            halves = found.by_period(1500, look_back).groupby("period")
            first, second = halves["words"].sum() / halves["period_words"].first()
            ratios.append(second / first)
    assert np.mean(rises[None]) < 1.1 < np.mean(rises[math.inf])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--by-period", "W", "--look-back", "30"], "a time such as"),
        (["--by-period", "W", "--look-back", "soon"], "a time such as"),
        (["--by-period", "W", "--look-back", "900D"], "as long as the look-back, 900D"),
        (["--look-back", "3D"], "is for --by-period"),
    ],
)
def test_a_look_back_that_cannot_be_used_is_refused(capsysbinary, flags, cause):
    code, _, notes = command(capsysbinary, "quotes", "--example", *flags)
    assert code == 1
    assert cause in notes


def test_the_command_passes_the_look_back_on(capsysbinary):
    printed = command(capsysbinary, "quotes", "--example", "--by-period", "W", "--look-back", "2D")[1]
    found = ql.find_quotes(ql.read_messages(QUOTES_EXAMPLE))
    assert printed["words"].tolist() == pytest.approx(found.by_period("W", "48h")["words"].tolist())
    assert printed["words"].sum() != pytest.approx(found.by_period("W")["words"].sum())


# Groups and people


def late_chat(seed, quotes=0):
    made = material(12, seed, each=100)
    chat = late_joiners(made)
    newcomers = newcomers_of(chat)
    veterans = sorted(set(chat["author"]) - set(newcomers))
    groups = dict.fromkeys(newcomers, "new") | dict.fromkeys(veterans, "old")
    return with_quotes(chat, newcomers, veterans, quotes, made.rng), groups


def test_newcomers_do_not_quote_veterans_by_chance_and_a_planted_flow_is_found():
    def p_values(seed, quotes):
        chat, groups = late_chat(seed, quotes)
        return ql.find_quotes(chat).by_group(groups).set_index(["target_group", "source_group"])["p"]

    assert (pd.concat([p_values(seed, 0) for seed in range(10)]) <= 0.05).mean() <= 0.1
    assert p_values(0, 30)["new", "old"] <= 0.05


def test_expected_shares_out_the_words_by_what_others_had_written():
    chat, groups = late_chat(0, 30)
    chat = chat[::3].assign(time=chat["time"] // 9, channel=chat["time"] % 2)
    del groups["u5"]
    table = ql.find_quotes(chat).by_group(groups).set_index(["target_group", "source_group"])
    rows = chat.assign(group=chat["author"].map(groups), words=chat["text"].str.split().str.len()).dropna()
    chances = pd.Series(0.0, table.index)
    sizes = rows.groupby("author")["words"].sum()
    for row in rows.itertuples():
        earlier = rows[(rows["time"] < row.time) & (rows["author"] != row.author)]
        for author, words in earlier.groupby("author")["words"].sum().items():
            chances[row.group, groups[author]] += row.words * sizes[author] * math.sqrt(words / sizes[author])
    assert table["expected"].tolist() == pytest.approx(
        (chances / chances.sum() * table["words"].sum()).tolist()
    )


def test_no_view_changes_with_the_choice_of_pairs_or_of_authors():
    chat, groups = late_chat(1, 200)
    least = int(ql.find_quotes(chat).people["words"].median())
    usual = ql.find_quotes(chat)
    for found in (ql.find_quotes(chat, pairs="all"), ql.find_quotes(chat, min_words=least)):
        shown = set(found.people["author"])
        pd.testing.assert_frame_equal(found.by_group(groups), usual.by_group(groups))
        pd.testing.assert_frame_equal(
            found.people, usual.people.query("author in @shown").reset_index(drop=True)
        )
        periods = usual.by_period(200).query("target in @shown and source in @shown")
        pd.testing.assert_frame_equal(found.by_period(200), periods.reset_index(drop=True))
    assert any((source in shown) != (target in shown) for source, target in supported(usual))


# What is printed and drawn


@pytest.mark.parametrize(("flags", "counted"), [([], "quotes"), (["--echoes"], "echoes")])
def test_every_output_says_what_it_counts(capsysbinary, saved, flags, counted):
    Path("people.csv").write_text("author,group\nAna,a\nBo,b\nCy,b\nDi,a\nEli,a\n")
    outputs = ["--passages", "--network", "--plot", "--people", "people.csv", *flags]
    for view in ([], ["--by-person"], ["--by-period", "W"], ["--trace", "the boat"], ["--by-group"]):
        _, table, notes = command(capsysbinary, "quotes", "--example", *outputs, *view)
        assert set(table["counted"]) == {counted}
        assert f"2 flows of {counted} are supported" in notes
    assert set(pd.read_csv("passages.csv")["counted"]) == {counted}
    assert set(nx.get_edge_attributes(nx.read_graphml("quotes.graphml"), "counted").values()) == {counted}
    assert f"flows of {counted}" in saved[0].axes[0].get_title("left")
    assert counted in saved[-1].axes[1].get_ylabel()
    dataset = {"path": str(QUOTES_EXAMPLE), "measures": ["quotes"], "echoes": bool(flags)}
    run_in_process({"datasets": {"d": dataset}}, draw=True)
    assert saved[-1].axes[-1].get_ylabel() == f"expected {counted}"


def test_the_picture_has_only_supported_flows_and_counts_those(capsysbinary, saved, monkeypatch):
    monkeypatch.setattr("quoterlib.conversations.page.arrows.MOST_ARROWS", 2)
    late_chat(1, 200)[0].to_csv("chat.csv", index=False)
    table = command(capsysbinary, "quotes", "chat.csv", "--plot")[1]
    flows = (table["p_adjusted"] <= 0.05).sum()
    assert 2 < flows < (table["p"] <= 0.05).sum()
    network = saved[0].axes[1]
    assert len(arrows_in(network)) == 2
    assert f"2 of {flows} flows" in " ".join(network.get_legend().get_title().get_text().split())


def test_the_p_of_groups_is_adjusted_for_their_number():
    chat, groups = late_chat(0, 60)
    table = ql.find_quotes(chat).by_group(groups)
    assert table["p_adjusted"].tolist() == pytest.approx(stats.false_discovery_control(table["p"]))
    assert table["p_adjusted"].min() > table["p"].min()


def test_each_word_of_a_stock_phrase_can_make_it_topical():
    for topical in range(4):
        offers = Offers(
            firsts=np.array([0, 0, 0, 0, 1]),
            lengths=np.array([3], np.int32),
            sources=np.array([THE_STOCK], np.int32),
            slots=np.zeros(1, np.uint8),
            chances=np.ones(1, np.float32),
            origins=np.zeros(1, np.int32),
        )
        boost_stock(np.where(np.arange(4) == topical, 5, 1).astype(np.float32), offers)
        assert offers.chances.item() == (5 if topical else 1)


def test_coarse_times_do_not_make_a_lasting_phrase_the_term_of_a_topic():
    chat = material(20, 0, each=150).chat
    for number in range(25):
        for author in range(5):
            row = 101 * number + 100 * author
            chat.loc[row, ["author", "text"]] = [
                f"u{author}",
                f"{chat['text'][row]} a{number} b{number} c{number}",
            ]
    fine, coarse = (
        ql.find_quotes(chat.assign(time=chat.index // step)).pairs["quotes"].sum() for step in (1, 100)
    )
    assert coarse == pytest.approx(fine, rel=0.3)
    assert fine > 50


def test_the_picture_of_groups_shows_the_words_beyond_chance(capsysbinary, saved):
    chat, groups = late_chat(0, 60)
    chat.to_csv("chat.csv", index=False)
    pd.Series(groups, name="group").rename_axis("author").to_csv("people.csv")
    table = command(capsysbinary, "quotes", "chat.csv", "--people", "people.csv", "--by-group", "--plot")[1]
    axes = saved[0].axes[0]
    cells, stars = axes.collections
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["new", "old"]
    assert cells.get_array().ravel().tolist() == pytest.approx((table["words"] - table["expected"]).tolist())
    assert stars.get_offsets().tolist() == [[1.5, 0.5]]


# Direction


def net_flows(chat):
    return ql.flow_table(ql.read_streams(chat)).set_index(PAIR)


def test_joining_late_gives_no_net_flow_in_the_table_or_in_a_dataset():
    chat, groups = late_chat(0)
    table = net_flows(chat)
    to_newcomers = [(t, s) for t, s in table.index if (groups[t], groups[s]) == ("new", "old")]
    assert abs(table["net_flow"][to_newcomers].mean()) < 0.005
    assert (table["hx"] - table["hx_chance"]).abs().max() < table["hx"].std()
    chat.to_csv("chat.csv", index=False)
    measures = ["net_flow", "net_hx_target_sum"]
    run_in_process({"datasets": {"d": {"path": "chat.csv", "measures": measures, "keep": "pairs"}}})
    means = ql.load_results("results/d").pairs.set_index(PAIR).loc[to_newcomers, measures].mean()
    assert (means.abs() < [0.005, 0.0005]).all()


def test_a_one_way_link_has_a_net_flow_and_an_hx_below_chance():
    graph = nx.DiGraph(["ab"])
    graph.add_nodes_from("cd")
    streams = ql.simulate(graph, q=0.5, turns=2000, seed=1, vocabulary=ql.Zipf(1000, 1))
    table = ql.flow_table(streams).set_index(PAIR)
    assert table["net_flow"].idxmax() == ("b", "a")
    assert table["net_flow"]["b", "a"] > 0.1
    assert (table["hx"] - table["hx_chance"]).idxmin() == ("b", "a")


def test_the_chance_level_deals_whole_messages_among_their_authors_times():
    """The source's two messages stand in one of two orders, and the target matches only the first."""
    target = ql.Stream([1, 2, 3], [5, 5, 5])
    orders = [ql.Stream([1, 2, 3, 8], [0, 0, 0, 9]), ql.Stream([8, 1, 2, 3], [0, 9, 9, 9])]
    low, high = (ql.cross_entropy(target, source) for source in orders)
    tables = [ql.flow_table({"t": target, "s": orders[0]}, seed=seed) for seed in range(20)]
    quarters = [4 * (table["hx_chance"][0] - low) / (high - low) for table in tables]
    assert quarters == pytest.approx(np.round(quarters))
    assert 1.5 < np.mean(quarters) < 2.5
    assert set(np.round(quarters)) >= {1, 2, 3}


def test_a_rotation_test_with_no_window_is_refused(capsysbinary):
    code, _, notes = command(capsysbinary, "flow", "--example", "--shuffles", 9)
    assert code == 1
    assert "need a window" in notes
    with pytest.raises(ValueError, match=r"datasets\.d\.shuffles: this needs a `window`"):
        run_in_process({"datasets": {"d": {"path": str(QUOTES_EXAMPLE), "shuffles": 9}}})


# The fit of whole posts


def test_language_gets_no_q(capsysbinary):
    code, table, notes = command(capsysbinary, "fit", QUOTES_EXAMPLE)
    assert (code, table) == (1, None)
    assert "quoter quotes" in notes
    with pytest.warns(UserWarning, match="there is no q"):
        fit = ql.fit_model(ql.read_streams(QUOTES_EXAMPLE))
    assert all(table.isna().all(axis=None) for table in (fit.q, *fit.intervals()))
    assert not fit.graph().edges
    run_in_process({"datasets": {"d": {"path": str(QUOTES_EXAMPLE), "measures": ["fitted_q"]}}})
    assert ql.load_results("results/d").summary["fitted_q_mean"].isna().all()


@pytest.mark.parametrize("vocabulary", [ql.Uniform(2), ql.Uniform(8), ql.Uniform(5000), ql.Zipf(1000, 1.5)])
@pytest.mark.parametrize("q", [0, 0.5, 0.95])
def test_the_models_text_gets_its_q(vocabulary, q):
    streams = ql.simulate(nx.cycle_graph(5), q=q, turns=1000, seed=1, vocabulary=vocabulary)
    assert ql.fit_quoting(streams).notna().all(axis=None)
