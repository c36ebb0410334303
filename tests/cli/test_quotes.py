"""`quoter quotes`, its page in a real browser, and the pictures of conversations."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import arrows_in, command
from in_process import run_in_process

import quoterlib as ql
from quoterlib.cli.conversation_commands import EXAMPLE, QUOTES_EXAMPLE
from quoterlib.conversations.reading.tokens import marked_span
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_tables_and_the_picture(capsysbinary, saved):
    code, table, _ = command(capsysbinary, "quotes", "--example", "--passages", "p.csv", "--plot")
    found = ql.find_quotes(ql.read_streams(QUOTES_EXAMPLE))
    pd.testing.assert_frame_equal(table, found.pairs, check_dtype=False)
    assert code == 0 and read_table("p.csv")["text"].tolist() == found.passages["text"].tolist()
    drawn, flagged = arrows_in(saved[0].axes[1]), table[table["p_adjusted"] <= 0.05].sort_values("quotes")
    assert sorted(drawn, key=lambda pair: drawn[pair].get_linewidth())[-2:] == [("Bo", "Cy"), ("Ana", "Bo")]
    assert set(drawn) == set(zip(flagged["source"], flagged["target"], strict=True))


def test_the_conversation_is_never_overwritten(capsysbinary):
    shutil.copy(QUOTES_EXAMPLE, "chat.csv")
    assert command(capsysbinary, "quotes", "chat.csv", "--passages", "chat.csv")[0] == 1
    assert Path("chat.csv").read_bytes() == QUOTES_EXAMPLE.read_bytes()


@pytest.mark.parametrize(
    ("message", "first", "end", "marked"),
    [
        ('She said: "The ﬁrst—high-gain one!" ok', 2, 5, "The ﬁrst—high"),
        ("好的，今天天气很好。", 2, 6, "今天天气"),
        ("cafe\u0301,Straße\n\n½ 👍🏽", 0, 2, "cafe\u0301,Straße"),
    ],
)
def test_a_passage_is_marked_as_it_was_typed(message, first, end, marked):
    assert message[slice(*marked_span(message, "words", first, end))] == marked


def awkward_chat():
    """The example, with a speaker of five words, and one who stops before the others start."""
    chat = pd.read_csv(EXAMPLE)
    early = chat.query("author == 'Ana'")[:60].assign(author="Early", time="2020-01-01T00:00")
    brief = chat.iloc[[5, 700]].assign(author="Brief", text="the we it")
    pd.concat([early, chat, brief]).to_csv("chat.csv", index=False)


def cells_of(axes):
    rows, columns = ([tick.get_text() for tick in axis.get_ticklabels()] for axis in (axes.yaxis, axes.xaxis))
    return pd.DataFrame(axes.collections[0].get_array().filled(float("nan")), rows, columns)


def test_flow_draws_nothing_untested_or_incomparable(capsysbinary, saved):
    awkward_chat()
    notes = command(capsysbinary, "flow", "chat.csv", "--plot")[2]
    assert "Neither direction" in notes and "quoter quotes" in notes
    matrix, _bar = saved[0].axes
    cells = cells_of(matrix)
    assert "Brief" not in cells and cells["Early"].isna().all() and cells.loc["Early"].isna().all()
    assert cells.loc["Bo", "Ana"] < 0 < cells.loc["Ana", "Bo"] and "Untested" in matrix.get_title("left")
    table = command(capsysbinary, "flow", "chat.csv", "--plot", "--window", 30, "--shuffles", 99)[1]
    z = table.set_index(["target", "source"])["z"]
    assert cells_of(saved[1].axes[0]).loc["Bo", "Ana"] == pytest.approx(z["Bo", "Ana"])
    drawn = set(arrows_in(saved[1].axes[1]))
    assert {("Ana", "Bo"), ("Bo", "Cy")} <= drawn and not {"Early", "Brief"} & {
        name for each in drawn for name in each
    }


def test_a_datasets_figures_are_masked_too(saved):
    awkward_chat()
    run_in_process({"datasets": {"d": {"path": "chat.csv"}}}, draw=True)
    cells = cells_of(saved[0].axes[0])
    assert cells.count().sum() == 12 and cells.stack().mean() == pytest.approx(0, abs=1e-9)
    run_in_process(
        {"datasets": {"d": {"path": "chat.csv"}}, "figures": {"f": {"kind": "flows", "experiment": "d"}}},
        draw=True,
    )
    drawn = arrows_in(saved[-1].axes[0])
    assert {source for source, _ in drawn} <= {"Ana", "Bo", "Cy", "Di"}
    assert drawn and all(line.get_linestyle() != "-" for line in drawn.values())


def test_the_picture_of_the_fit(capsysbinary, saved):
    _, table, notes = command(capsysbinary, "fit", "--example", "--plot")
    above = table[table["q_low"] > 0]
    assert set(arrows_in(saved[0].axes[1])) == set(zip(above["source"], above["target"], strict=True))
    assert cells_of(saved[0].axes[0]).loc["Bo", "Ana"] == pytest.approx(
        table.set_index(["target", "source"])["q"]["Bo", "Ana"]
    )
    assert "quoter quotes" in notes


@pytest.mark.filterwarnings("always::UserWarning")
def test_people_who_come_and_go_raise_no_doubt_about_the_clock(capsysbinary):
    Path("chat.csv").write_text("time,author,text\n1,a,good night all\n2,b,good night\n9,c,anyone here\n")
    code, _, notes = command(capsysbinary, "quotes", "chat.csv")
    assert code == 0 and "one unit" not in notes
