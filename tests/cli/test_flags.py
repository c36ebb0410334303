"""Each flag's effect. The options for reading are tested by all three ways to give them."""

import os
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import LINK, command, quoter, write_config
from in_process import run_in_process

import quoterlib as ql
from quoterlib.cli import main
from quoterlib.cli.conversation_commands import EXAMPLE
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PLAIN = "time,author,text\n1,a,x y z\n2,b,x y z w\n"
GAPS = PLAIN + ",a,v\n3,,u u\n"
# In both of these the later author repeats the earlier one.
TWO_CLOCKS = "time,other,author,text\n1,2,a,x y z\n2,1,b,x y z w\n"
TWO_DATES = "time,author,text\n01/02/2024,a,x y z\n02/01/2024,b,x y z w\n"


def two_sheets():
    book = openpyxl.Workbook()
    for sheet, first in ((book.active, "c"), (book.create_sheet("second"), "a")):
        for row in (["author", "text"], [first, "x y z"], ["b", "x y z w"]):
            sheet.append(row)
    book.save("chat")


def write_chat(content):
    """From text, bytes, or a function that writes the file."""
    if callable(content):
        content()
    elif isinstance(content, str):
        Path("chat").write_bytes(content.encode())
    else:
        Path("chat").write_bytes(content)


@pytest.mark.parametrize(
    ("content", "options", "words", "later"),
    [
        (TWO_CLOCKS, {}, {"a": 3, "b": 4}, "b"),
        (TWO_CLOCKS, {"time": "other"}, {"a": 3, "b": 4}, "a"),
        ("wer,was\na a,x y z\nb b,x y z w", {"author": "wer", "text": "was"}, {"a a": 3, "b b": 4}, "b b"),
        (PLAIN.replace("z w", "z w-w"), {}, {"a": 3, "b": 5}, "b"),
        (PLAIN.replace("z w", "z w-w"), {"tokenizer": "whitespace"}, {"a": 3, "b": 4}, "b"),
        (PLAIN + "3,c,x y", {"min_words": 3}, {"a": 3, "b": 4}, "b"),
        (GAPS, {"missing_time": "previous", "missing_author": "drop"}, {"a": 4, "b": 4}, "b"),
        (GAPS, {"missing_time": "drop", "missing_author": "previous"}, {"a": 5, "b": 4}, "b"),
        (TWO_DATES, {"date_order": "day-first"}, {"a": 3, "b": 4}, "a"),
        (TWO_DATES, {"date_order": "month-first"}, {"a": 3, "b": 4}, "b"),
        (PLAIN.replace(",a,", ",Юля,").encode("cp1251"), {"encoding": "cp1251"}, {"Юля": 3, "b": 4}, "b"),
        (two_sheets, {"sheet": "second"}, {"a": 3, "b": 4}, "b"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
)
def test_the_options_for_reading(capsysbinary, content, options, words, later):
    write_chat(content)
    flags = []
    for name, value in options.items():
        flags += [f"--{name.replace('_', '-')}", value]
    _, of_command, _ = command(capsysbinary, "flow", "chat", *flags)
    run_in_process({"datasets": {"d": {"path": "chat", "keep": "pairs", **options}}})
    of_config = read_table("results/d/pairs.csv")
    of_function = ql.flow_table(ql.read_streams("chat", **options))
    for table in (of_command, of_config, of_function):
        assert dict(zip(table["target"], table["target_words"], strict=True)) == words
        assert table.loc[table["hx"].idxmin(), "target"] == later


def test_too_many_authors_are_refused(capsysbinary):
    write_chat(PLAIN + "3,c,x y")
    code, _, errors = command(capsysbinary, "flow", "chat", "--max-authors", 2)
    assert code == 1
    assert "limit is 2" in errors
    with pytest.raises(ValueError, match="limit is 2"):
        run_in_process({"datasets": {"d": {"path": "chat", "keep": "pairs", "max_authors": 2}}})
    with pytest.raises(ValueError, match="limit is 2"):
        ql.read_streams("chat", max_authors=2)


def test_a_datasets_pairs_and_groups():
    matrix = ql.cross_entropy_matrix(ql.read_streams(EXAMPLE))
    run_in_process({"datasets": {"d": {"path": str(EXAMPLE), "pairs": {"to": "Bo"}, "group_by": "target"}}})
    (row,) = read_table("results/d/summary.csv").itertuples()
    assert row.target == "Bo"
    assert row.hx_mean == pytest.approx(matrix.loc["Bo"].drop("Bo").mean())


def test_the_flags_of_flow(capsysbinary):
    _, table, _ = command(capsysbinary, "flow", "--example", "--window", 30, "--shuffles", 7, "--seed", 3)
    expected = ql.flow_table(ql.read_streams(EXAMPLE), window=30, shuffles=7, seed=3)
    pd.testing.assert_frame_equal(table, expected, check_dtype=False)


def test_the_pictures_of_flow(capsysbinary, monkeypatch):
    saved = {}
    monkeypatch.setattr(
        "quoterlib.plotting.conversation_figures.save", lambda figure, path: saved.update({path.name: figure})
    )
    _, table, _ = command(
        capsysbinary, "flow", "--example", "--window", 30, "--plot", "a.svg", "--convergence"
    )
    hx = table.pivot(index="target", columns="source", values="hx")
    matrix = saved["a.svg"].axes[0]
    names = [tick.get_text() for tick in matrix.get_xticklabels()]
    less_chance = hx - table.pivot(index="target", columns="source", values="hx_chance")
    assert matrix.collections[0].get_array().filled(0) == pytest.approx(
        less_chance.loc[names, names].fillna(0).to_numpy()
    )
    growth = saved["convergence.png"]
    for line, text in zip(growth.axes[0].lines, growth.legends[0].get_texts(), strict=False):
        assert line.get_ydata()[-1] == pytest.approx(hx.loc[tuple(text.get_text().split(" from "))])
    assert len(growth.axes[0].lines) == 6


def test_the_flags_of_fit(capsysbinary):
    _, printed, _ = command(capsysbinary, "fit", "--example", "--level", 0.6)
    table = printed.set_index(["target", "source"])
    fit = ql.fit_model(ql.read_streams(EXAMPLE), initial_words=0)
    low, high = fit.intervals(0.6)
    assert table.loc["Bo", "Ana"].tolist() == [each.loc["Bo", "Ana"] for each in (fit.q, low, high)]


def first_row(capsys):
    """The cells that `quoter estimate` printed for its first study."""
    return capsys.readouterr().out.split("\n")[1].split()


def test_which_configs_are_read(capsys):
    def words(*flags):
        assert main(["estimate", *flags]) == 0
        _study, _points, count, *_ = first_row(capsys)
        return float(count)

    write_config("quoter.yaml", {"build": "e", "experiments": {"e": LINK}})
    for count in (20, 30):
        write_config(f"{count}.yaml", {"experiments": {"e": {"realizations": count}}})
    assert words() == 6000
    assert words("--quick") == 1200
    assert words("--configfiles", "quoter.yaml", "30.yaml", "--configfile", "20.yaml") == 12_000


def test_the_config_is_looked_for_in_the_working_directory(capsys):
    Path("there").mkdir()
    Path("there/net.txt").write_text("a b\nb c\n")
    net = LINK | {"topology": {"kind": "file", "path": "net.txt"}}
    write_config("there/quoter.yaml", {"build": "theirs", "experiments": {"theirs": net}})
    assert main(["estimate", "-d", "there"]) == 0
    assert first_row(capsys)[:3] == ["theirs", "1", "9.0e+03"]


def test_an_estimate_counts_only_the_usable_cores(capsys, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 5, 7}, raising=False)
    write_config("quoter.yaml", {"build": "e", "experiments": {"e": LINK}})
    assert main(["estimate"]) == 0
    assert "on 3 core(s)" in capsys.readouterr().out


@pytest.mark.slow
def test_a_small_flow_compiles_nothing_and_other_work_says_that_it_compiles():
    def notes(cache, *arguments):
        variables = {"NUMBA_CACHE_DIR": cache, "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
        return quoter("flow", "--example", *arguments, folder=".", env=os.environ | variables).stderr

    assert "Compiling" not in notes("cache")
    assert not list(Path().rglob("*.nbc"))
    Path("a file").touch()  # even root cannot make a folder in this
    for cache, compiles in (("cache", True), ("cache", False), ("a file/cache", True)):
        assert notes(cache, "--window", 9, "--shuffles", 1).count("Compiling") == compiles


def test_the_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"quoterlib {ql.__version__}\n"


def test_a_wider_table_is_not_taken_for_a_narrower_one(capsysbinary):
    references = {"any": {"experiment": "e"}, "narrow": {"experiment": "e", "columns": ["hx", "n"]}}
    config = {"build": "e", "experiments": {"e": LINK}, "references": references}
    run_in_process(config)
    write_config("c.yaml", config)
    for text, fitting in (("n,hx\n1,3\n", ["any", "narrow"]), ("n,hx,m\n1,3,1\n", ["any"])):
        Path("theirs.csv").write_text(text)
        _, table, _ = command(capsysbinary, "compare", "theirs.csv", "--configfile", "c.yaml")
        assert table["reference"].tolist() == fitting


def test_compare_finds_the_rows_that_correspond(capsysbinary):
    fork = LINK | {"topology": {"kind": "fork"}, "group_by": "target", "sweep": {"quoting.q": [0, 1]}}
    reference = {"experiment": "e", "match": {"chance": "quoting.q"}, "value": "bits"}
    reference |= {"where": {"model": "fork"}, "group": {"target": "C"}}
    config = {"build": "e", "experiments": {"a": LINK, "e": fork}, "references": {"r": reference}}
    run_in_process(config)
    write_config("c.yaml", config)
    ours = read_table("results/e/summary.csv").query("target == 'C'")["hx_mean"].round(5).tolist()
    Path("theirs.csv").write_text(f"model;chance;hx;bits\nfork;1;0;{ours[1]}\nfork;0;0;9,5\nchain;1;0;1\n")
    code, table, _ = command(capsysbinary, "compare", "theirs.csv", "--configfile", "c.yaml")
    assert code == 1
    assert table["agrees"].tolist() == ["yes", "no", "not run"]
    assert table["ours"][:2].tolist() == ours[::-1]
    assert table["difference"][1] == pytest.approx(ours[0] - 9.5)
