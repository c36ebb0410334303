"""The results in the manual. `make docs` fills in their numbers, and these check what it says of them."""

import re
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from helpers import PROJECT, outside_file

import quoterlib as ql
from tools import gallery, manual_tables, quoted_numbers
from tools.formulas import typeset
from tools.generated_files import PAGES, filled
from tools.manual_tables import kept

TEXTS = {page.relative_to(PROJECT).as_posix(): page.read_text(encoding="utf-8") for page in PAGES}


def test_a_stale_number_is_rewritten(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Of <!--=claims.all-->7<!--/--> and <!--=claims.fail-->?<!--/-->.")
    claims = kept("claims")
    failing = (claims["verdict"] == "does not hold").sum()
    assert (
        filled(page)
        == f"Of <!--=claims.all-->{len(claims)}<!--/--> and <!--=claims.fail-->{failing}<!--/-->."
    )


@pytest.mark.parametrize("start", ["", "  ", "- "])
def test_a_number_may_not_start_a_line(tmp_path, start):
    page = tmp_path / "page.md"
    page.write_text(f"Of\n{start}<!--=claims.all-->7<!--/--> claims")
    with pytest.raises(SystemExit, match="Move a word in front"):
        filled(page)


def test_every_page_of_the_menu_is_generated_and_checked():
    menu = re.findall(r"\]\((\S+?\.md)\)", TEXTS["README.md"].partition("## The manual")[2])
    assert sorted(TEXTS) == sorted([*menu, "README.md"])


def test_the_gallery_renews_each_kept_table_from_its_run(in_empty_folder, monkeypatch):
    monkeypatch.setattr(gallery, "TABLES", Path("kept"))
    monkeypatch.setattr(gallery, "OUTPUT", Path("timed"))
    fresh = {"a": "figures/a", "b": "results/b", "c": "timed/c", "theory_d": "results/d/theory"}
    for name, source in fresh.items():
        for path in (Path("kept", f"{name}.csv"), Path(f"{source}.csv")):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(source if path.parent.name != "kept" else "old")
    gallery.keep_tables()
    assert {path.stem: path.read_text() for path in Path("kept").iterdir()} == fresh


def test_the_gap_is_to_the_nearer_control(monkeypatch):
    table = kept("follow_top_sources")
    table["hx_mean"] = table["curve"].map({"top sources": 1, "social control": 3, "temporal control": 1.5})
    monkeypatch.setattr(quoted_numbers, "kept", lambda name: table)
    assert quoted_numbers.top_sources()["gap"] == "0.50"


def test_the_worst_error_may_be_of_either_sign():
    assert manual_tables._rms_and_worst(pd.Series([-4, 3, 0, 0])) == "2.5000, 4.0000"


def test_each_picture_stands_on_one_page():
    shown = Counter(
        name for text in TEXTS.values() for name in re.findall(r"gallery/(\w+\.(?:png|svg))", text)
    )
    assert shown == Counter(path.name for path in (PROJECT / "docs" / "gallery").iterdir())


def test_each_table_of_a_benchmark_stands_on_one_page():
    shown = Counter(
        name for text in TEXTS.values() for name in re.findall(r"make docs: benchmark (\w+)", text)
    )
    assert max(shown.values()) == 1


def test_every_published_value_agrees():
    published = kept("published")
    assert published["values"].equals(published["that agree"])


def test_the_scores_rank_as_the_page_on_measures_says():
    cells = kept("scores").set_index("score")
    scores = cells["real replies"].str.split(" / ", expand=True).astype(float)
    scores.columns = ["auc", "average precision"]
    assert scores["auc"].idxmax() == "timing alone"
    assert scores["average precision"].idxmax() == "`quotes`, with `echoes`"
    assert scores.loc["`hx`", "auc"] < 0.5
    others = scores.drop(["`quotes`, with `echoes`", "timing alone", "activity alone"])
    assert (scores.loc["activity alone"] > others).all(axis=None)
    planted_auc = cells["planted in 10%"].str.split().str[0].astype(float)
    assert planted_auc["activity alone"] < 0.52
    assert planted_auc.idxmax() == "`quotes`"


def test_dividing_by_the_targets_sum_is_the_best_net_flow():
    auc = kept("follow_net_flow").pivot(index="score", columns="vocabulary.alpha", values="auc_mean")
    assert all(score.endswith("target_sum") for score in auc.idxmax())


def test_shared_topics_lower_hx_more_than_an_edge_does():
    hx = kept("ext_topic_confound").groupby(["edge", "community"])["hx"].mean()
    assert hx["non-edge", "within"] < hx["edge", "between"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_transfer_is_negative_between_some_speakers_of_othello():
    assert (ql.flow_table(ql.read_streams(outside_file("data/othello.csv")))["transfer"] < 0).any()


@pytest.mark.parametrize(
    ("verdict", "opening"),
    [
        ("does not hold", "These statements do not hold"),
        ("holds on one reading", "These hold on one reading"),
    ],
)
def test_the_claims_page_explains_each_statement_that_does_not_simply_hold(verdict, opening):
    claims = kept("claims")
    assert set(claims["verdict"]) == {"holds", "holds on one reading", "does not hold"}
    _, explanations, *_ = TEXTS["docs/claims.md"].partition(opening)[2].split("\n\n")
    explained = [int(number) for number in re.findall(r"\(#statement-(\d+)\)", explanations)]
    assert explained == (claims.index[claims["verdict"] == verdict] + 1).tolist()


def test_longer_text_worsens_the_papers_theory_only_for_middling_vocabularies():
    points = kept("supp_theory_errors").query("experiment == 'link_diversity' and `quoting.q` == 0")
    points = points.assign(error=(points["hx_paper"] - points["hx_mean"]).abs())
    errors = points.pivot_table(values="error", index="vocabulary.size", columns="schedule.turns")
    assert errors.index[errors[10_000] > errors[1000]].tolist() == [256, 512, 1024]


@pytest.mark.parametrize(
    ("plain", "expected"),
    [
        ("h×(C|A) falls with q_C.", r"$h_\times(C\mid A)$ falls with $q_C$."),
        ("At t = 10⁴, d = 1/z and z ≥ 256.", r"At $t = 10^{4}$, $d = 1/z$ and $z \ge 256$."),
        ("Λ_quote, and q_ii as drawn", r"$\Lambda_\text{quote}$, and $q_{ii}$ as drawn"),
        ("from -0.1 to 6.3e-05", r"from −0.1 to $6.3 \times 10^{-5}$"),
        ("It doesn't end at Rényi-2, and quotes zero", "It doesn't end at Rényi-2, and quotes zero"),
    ],
)
def test_formulas_are_typeset(plain, expected):
    assert typeset(plain) == expected
