"""The numbers of a manuscript, from the config to the PDF."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from helpers import LINK, PROJECT, quoter
from in_process import run_in_process
from scipy import stats

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.experiments.named_numbers import FoundNumber, latex_parts
from quoterlib.pipeline.plan import Plan
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CHAIN = LINK | {
    "topology": {"kind": "chain", "n": 3},
    "quoting": {"kind": "shared", "span": 100},
    "pairs": {"from": 0},
    "group_by": "distance",
    "realizations": 4,
    "sweep": {"quoting.q": [0, 0.5]},
}
FIRST = {"experiment": "e", "where": {"quoting.q": 0.5, "distance": 1}}
GAP = {"contrast": "c", "where": {"distance": 2}}
CONFIG = {
    "experiments": {"e": CHAIN},
    "contrasts": {"c": {"experiment": "e", "between": "quoting.q"}},
    "numbers": {"first_link": FIRST, "gap": GAP},
}


def macros():
    definitions = re.findall(
        r"quoter:\\detokenize\{([\w:.-]+)\}\\endcsname\{(.*)\}", Path("results/numbers.tex").read_text()
    )
    return dict(definitions)


def test_a_number_is_its_cell_with_its_uncertainty():
    run_in_process(CONFIG)
    numbers = read_table("results/numbers.csv").set_index("name")
    rows = read_table("results/e/realizations.csv")
    sample = rows["hx"][(rows["quoting.q"] == 0.5) & (rows["distance"] == 1)]
    expected = [
        sample.mean(),
        sample.sem(),
        sample.std(),
        *stats.ttest_1samp(sample, 0).confidence_interval(),
        4,
    ]
    assert numbers.loc["first_link", "value":"realizations"].tolist() == pytest.approx(expected)
    assert numbers.loc["first_link", "where"] == "quoting.q = 0.5, distance = 1"
    difference = read_table("results/c/contrast.csv").iloc[1]
    parts = ["low", "high", "p", "p_adjusted"]
    assert numbers.loc["gap", ["value", *parts]].tolist() == difference[["difference", *parts]].tolist()
    assert macros()["first_link:distance"] == r"\ensuremath{1}"
    assert "gap:se" not in macros()


def test_a_datasets_number_has_no_error():
    Path("chat.csv").write_text("time,author,text\n1,007,x y z\n2,b,x y w\n")
    number = {"experiment": "d", "where": {"target": "b", "source": "007"}}
    run_in_process({"datasets": {"d": {"path": "chat.csv"}}, "numbers": {"n": number}})
    assert macros() == {
        "n:target": "b",
        "n:source": "007",
        "n:value": r"\ensuremath{0.792}",  # 3 log2(3) / (3 + 2 + 1)
        "n:realizations": r"\ensuremath{1}",
    }


@pytest.mark.parametrize(
    ("value", "uncertainty", "expected"),
    [
        (3.25214, 0.0043, ["3.252", "0.004"]),
        (3.25214, 0.0162, ["3.252", "0.016"]),
        (3.25214, 0.029, ["3.252", "0.029"]),
        (3.25214, 0.031, ["3.25", "0.03"]),
        (3.2, 0.0098, ["3.200", "0.010"]),
        (-0.0004, 0.004, ["0.000", "0.004"]),
        (-1.26, 0.4, ["-1.3", "0.4"]),
        (12345.6, 56, ["12350", "60"]),
        (1, 0, ["1.00", "0.00"]),
        (0, 0, ["0.00", "0.00"]),
        (-2e-17, 1e-17, ["0.00", "0.00"]),
    ],
)
def test_rounding(value, uncertainty, expected):
    parts = latex_parts(FoundNumber("e", "hx", {}, {"value": value, "se": uncertainty}, uncertainty))
    assert [part.typeset for part in parts.values()] == [rf"\ensuremath{{{text}}}" for text in expected]


@pytest.mark.parametrize(("p", "text"), [(0.5, "0.50"), (0.0123, "0.012"), (3.2e-7, r"3\times10^{-7}")])
def test_a_p_value_never_rounds_to_zero(p, text):
    parts = latex_parts(FoundNumber("c", "hx", {}, {"value": 1, "p": p}, uncertainty=0.5))
    assert parts["p"].typeset == rf"\ensuremath{{{text}}}"


def test_a_difference_is_rounded_to_half_of_its_interval():
    run_in_process(CONFIG)
    row = read_table("results/c/contrast.csv").iloc[1]
    half_width = (row["high"] - row["low"]) / 2
    decimals = len(re.search(r"\.(\d+)", macros()["gap:value"])[1])
    assert 3 <= half_width * 10**decimals < 30


@pytest.mark.parametrize(
    ("number", "message"),
    [
        ({"where": {}}, ": give either"),
        (FIRST | {"contrast": "c"}, ": give either"),
        (GAP | {"measure": "hx"}, ": a contrast has its own"),
        (FIRST | {"experiment": "f"}, ".experiment: there is no 'f'"),
        (FIRST | {"experiment": "c"}, ".experiment: this is a contrast"),
        (GAP | {"contrast": "e"}, ".contrast: there is no 'e'"),
        (FIRST | {"measure": "z"}, ".measure: .* does not measure"),
        (FIRST | {"where": {"quoting.q": 0.3, "distance": 1}}, ".where.quoting.q: no row has"),
        (FIRST | {"where": {"quoting.q": [0, 0.5], "distance": 1}}, ".where.quoting.q: give one value"),
        (GAP | {"where": {"far": 1}}, ".where: there is no column 'far'"),
    ],
)
def test_mistakes_stop_the_plan(number, message):
    with pytest.raises(InputError, match=rf"numbers\.n{message}"):
        Plan([CONFIG, {"numbers": {"n": number}}])


@pytest.mark.parametrize(
    ("number", "message"),
    [
        (FIRST | {"where": {"distance": 1}}, "'quoting.q' varies"),
        (FIRST | {"where": {"quoting.q": 0}}, "'distance' varies"),
        (FIRST | {"where": {"quoting.q": 0, "distance": 3}}, "where.distance: no row has"),
        (GAP | {"where": {"quoting.q": 0, "distance": 1}}, "where.quoting.q: no row has"),
        (GAP | {"where": {}}, "'distance' varies"),
    ],
)
def test_a_where_that_picks_no_single_row_stops_the_job(number, message):
    with pytest.raises(InputError, match=rf"numbers\.n: {message}"):
        run_in_process(CONFIG, {"numbers": {"n": number}})


def test_an_edit_to_a_numbers_row_writes_it_again():
    run_in_process(CONFIG)
    run_in_process(CONFIG, {"numbers": {"first_link": {"where": {"distance": 2}}}})
    assert macros()["first_link:distance"] == r"\ensuremath{2}"


def test_a_mean_counts_only_its_own_values_and_one_that_never_varies_has_all_its_parts():
    sparse = {"kind": "erdos_renyi", "n": 3, "mean_degree": 1, "directed": True}
    experiments = {
        "e": LINK | {"topology": sparse, "realizations": 20, "measures": "hx_spread"},
        "f": CHAIN | {"measures": "mean_degree", "topology": {"kind": "chain", "n": 2}},
    }
    spread = {"experiment": "e", "measure": "hx_spread"}
    degree = {"experiment": "f", "measure": "mean_degree", "where": {"quoting.q": 0}}
    run_in_process({"experiments": experiments, "numbers": {"spread": spread, "degree": degree}})
    table = read_table("results/numbers.csv").set_index("name")
    counts = read_table("results/e/realizations.csv").count()
    assert table.loc["spread", "realizations"] == counts["hx_spread"] < counts["hx"]
    assert table.loc["degree", "value":"realizations"].tolist() == [0.5, 0, 0, 0.5, 0.5, 4]


def test_a_contrasts_row_is_picked_by_a_key_of_one_experiment():
    sparse = LINK | {"topology": {"kind": "erdos_renyi", "n": 8}, "sweep": {"topology.mean_degree": [2, 4]}}
    grown = LINK | {"topology": {"kind": "barabasi_albert", "n": 8}, "sweep": {"topology.m": [1, 2]}}
    kinds = {"c": {"experiment": ["a", "b"], "between": "experiment"}}
    number = {"contrast": "c", "where": {"topology.m": 2}}
    run_in_process({"experiments": {"a": sparse, "b": grown}, "contrasts": kinds, "numbers": {"n": number}})
    assert macros()["n:mean_degree"] == r"\ensuremath{4}"


def test_a_name_that_latex_could_not_take_is_refused():
    with pytest.raises(InputError, match=r"numbers\.a\}b: .* only letters"):
        Plan([CONFIG, {"numbers": {"a}b": FIRST}}])


def test_an_empty_cell_is_an_error_and_leaves_no_old_file():
    silent = LINK | {"nodes": {"ego": {"length": {"kind": "constant", "words": 3}}}, "realizations": 2}
    config = {"experiments": {"e": silent}, "numbers": {"n": {"experiment": "e"}}}
    run_in_process(config)
    silent["nodes"]["ego"]["length"]["words"] = 0
    with pytest.raises(InputError, match=r"numbers\.n: its cell of e/summary.csv is empty"):
        run_in_process(config)
    assert not Path("results/numbers.tex").exists()


def test_numbers_are_written_with_their_sources_and_else_get_a_note():
    other = {"experiments": {"f": LINK}, "build": "f"}
    assert Plan([CONFIG, {"build": "e"}]).with_numbers
    assert Plan([CONFIG, {"build": "numbers"}]).names == ["e"]
    assert "add `numbers` to it" in "".join(Plan([CONFIG, other]).notes())


@pytest.mark.slow
def test_ql_run_builds_contrasts_and_numbers():
    results = ql.run(CONFIG)
    assert results.contrasts["c"]["paired"].tolist() == [False, False]
    assert len(results.summary) == 4
    assert "gap:p" in macros()


@pytest.fixture
def pdflatex():
    """Compiles a file. It returns LaTeX's output if that fails, and else the PDF's text."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        assert not os.environ.get("QUOTER_REQUIRE_LATEX")
        pytest.skip("pdflatex or pdftotext is not installed")

    def compiled(file):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", file]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode:
            return done.stdout
        return subprocess.check_output(["pdftotext", f"{Path(file).stem}.pdf", "-"], text=True)

    return compiled


def document(body):
    preamble = r"\documentclass{article}\input{results/numbers.tex}"
    Path("a.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    return "a.tex"


@pytest.mark.parametrize("use", [r"\quoter{frist_link}", r"\quoter[p]{first_link}", r"\section{\quoter{}}"])
def test_a_name_that_does_not_exist_is_a_latex_error(use, pdflatex):
    run_in_process(CONFIG)
    assert "Package quoter Error: There is no number" in pdflatex(document(use))


def test_a_bare_number_expands(pdflatex):
    run_in_process(CONFIG)
    typeset = re.search(r"\d\.\d+", macros()["first_link:value"])[0]
    doubled = r"\fpeval{2 * \quoterbare{first_link} + 0 * \quoterbare[p]{gap}}"
    text = pdflatex(document(rf"\edef\kept{{\quoterbare{{first_link}}}}\meaning\kept\ {doubled}"))
    assert text.split()[0].endswith(typeset)
    assert float(text.split()[1]) == 2 * float(typeset)
    assert "QuoterHasNoSuchNumber" in pdflatex(document(r"\fpeval{\quoterbare{frist_link}}"))


def test_a_bare_number_suits_siunitx(pdflatex):
    if subprocess.run(["kpsewhich", "siunitx.sty"], capture_output=True).returncode:
        pytest.skip("siunitx is not installed")
    run_in_process(CONFIG)
    file = Path(document(r"\qty{\quoterbare{first_link}}{\bit}, \num{\quoterbare[p]{gap}}"))
    file.write_text(file.read_text().replace(r"\input", r"\usepackage{siunitx}\input"))
    assert re.match(r"\d\.\d+ ?bit, \d", pdflatex(file.name))


@pytest.mark.parametrize(
    ("p", "bare"),
    [
        (0.0496, "0.0496"),
        (0.0504, "0.0504"),
        (0.05, "0.050"),
        (0.032, "0.032"),
        (0.00096, "9.6e-04"),
        (3e-9, "3e-09"),
        (0, "1e-300"),
    ],
)
def test_a_p_is_never_rounded_to_0_or_onto_a_level(p, bare):
    part = latex_parts(FoundNumber("c", "hx", {}, {"value": 1, "p": p}, 0.1))["p"]
    assert part.bare == bare
    assert ("<" in part.typeset) == (p == 0)


def test_users_text_stays_text(pdflatex):
    name = "}\\input{x} 5% #1 ^^41 <a>|b--c\n&"
    groups = {name: {"members": ["ego"], "length": {"kind": "constant"}}}
    key = f"groups.{name}.length.words"
    experiment = LINK | {"groups": groups, "group_by": "target_group", "sweep": {key: [3]}}
    run_in_process({"experiments": {"e": experiment}, "numbers": {"a_b-1": {"experiment": "e"}}})
    text = pdflatex(document(r"\quoter[target_group]{a_b-1}"))
    assert text.replace("ˆ", "^").startswith(name.replace("\n", " "))


@pytest.mark.slow
def test_the_examples_manuscript_follows_its_config(pdflatex):
    config = Path(shutil.copy(PROJECT / "config/examples/bots.yaml", "quoter.yaml"))
    printed = []
    for q in ("0.9", "0.6"):
        config.write_text(config.read_text().replace("q: 0.9", f"q: {q}"))
        quoter("run", folder=".")
        pages = pdflatex(PROJECT / "config/examples/bots.tex").split("\f")
        assert len(pages) == 2  # what follows the one page is empty
        value = re.search(r"The difference was (0\.\d+) bits", " ".join(pages[0].split()))[1]
        difference = read_table("results/bots_against_people/contrast.csv")["difference"][1]
        assert value == f"{difference:.{len(value) - 2}f}"
        printed.append(float(value))
    assert printed[1] < printed[0]
