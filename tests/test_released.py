"""The two promises: what was released keeps working, and what was stored keeps opening."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import PROJECT, command
from in_process import jobs_of, run_in_process
from surface import surface

import quoterlib as ql
from quoterlib.config.layers import read_config
from quoterlib.pipeline.plan import Plan
from quoterlib.plotting.figures import draw_figure, figure_of
from quoterlib.storage.tables import csv_bytes, read_record, read_table

RELEASED = PROJECT / "tests" / "released"  # by 6b43662
LATER = PROJECT / "tests" / "released_d3ab969"
each_release = pytest.mark.parametrize("release", [RELEASED, LATER], ids=["6b43662", "d3ab969"])
CHANGED_DEFAULTS = {'.figures(lines).error = "se"'}  # it is so still, except for a share
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def config(release):
    """The release's config. Its files and results are copied into the test's folder."""
    shutil.copytree(release, ".", dirs_exist_ok=True)
    return read_config(Path("quoter.yaml"))


@each_release
def test_names_arguments_flags_keys_and_rules_remain(release):
    now = surface()
    released = json.loads((release / "surface.json").read_text())
    for name, items in released.items():
        assert name in now
        # A key that had no default may gain one.
        without_defaults = [item.split(" = ")[0] for item in now[name]]
        assert set(items) - CHANGED_DEFAULTS <= {*now[name], *without_defaults}, name


def test_flow_keeps_its_columns_and_values(capsysbinary):
    flags = ["--window", 1000, "--shuffles", 9]
    flow = command(capsysbinary, "flow", RELEASED / "chat.csv", *flags).table
    released = pd.read_csv(RELEASED / "flow.csv").drop(columns="net_flow")  # it is now net of chance
    pd.testing.assert_frame_equal(flow[list(released)], released, rtol=1e-11)


def test_fit_keeps_its_columns(capsysbinary):
    fit = command(capsysbinary, "fit", "--example").table
    assert list(fit) == ["target", "source", "q", "q_low", "q_high"]


def test_quotes_keeps_its_columns(capsysbinary):
    pairs = command(capsysbinary, "quotes", "--example", "--passages").table
    assert list(pairs)[:7] == ["target", "source", "quotes", "words", "share", "p", "p_adjusted"]
    passages = read_table("passages.csv")
    columns = "target source target_start source_start length probability target_time source_time text"
    assert list(passages)[:9] == columns.split()


def test_read_keeps_its_columns(capsysbinary):
    messages = command(capsysbinary, "read", "--example").table
    assert list(messages)[:3] == ["time", "author", "text"]


@pytest.mark.filterwarnings("error")
@each_release
def test_stored_tables_open_whole(release):
    names = ("summary", "realizations", "pairs", "recovery", "cumulative", "networks")
    stored = [path for path in release.glob("results/*/*.csv") if path.stem in names]
    assert len(stored) >= 8
    for path in stored:
        table = getattr(ql.load_results(path.parent), path.stem)
        assert table.shape == pd.read_csv(path).shape


def test_a_datasets_kept_texts_of_format_1_open():
    chat = ql.load_texts(RELEASED / "results/chat/texts.npz")
    assert " ".join(chat["007"].words) == "the ferry leaves late a coat at noon"
    assert str(chat["Zoë"].times[-1]).startswith("2024-01-01T10:02")


def test_an_experiments_kept_texts_of_format_1_give_the_stored_match_lengths():
    link = ql.load_texts(RELEASED / "results/pair/texts.npz", {"quoting.q": 1}, realization=1)
    table = read_table(RELEASED / "results/pair/match_lengths.csv")
    stored = table.query("`quoting.q` == 1 & realization == 1")
    assert ql.match_lengths(link["ego"], link["alter"]).tolist() == stored["match_length"].tolist()


@each_release
def test_tables_of_format_1_can_be_drawn(config, release):
    formats = {read_record(path)["format"] for path in Path().glob("results/*/experiment.json")}
    assert formats == {1}
    for job in jobs_of(Plan([config]), "plot"):
        _, numbers = draw_figure(figure_of(job.params["figure"]), job.inputs)
        stored_numbers = release / job.outputs[-1]
        assert csv_bytes(numbers) == stored_numbers.read_bytes()


def make_every_receipt_stale():
    for path in Path().glob("**/.receipts/*.json"):
        receipt = json.loads(path.read_text())
        receipt["recipe"] = "of older code"
        path.write_text(json.dumps(receipt))


def assert_same_values(new, old):
    assert list(new) == list(old)
    tested = list(old.filter(regex="^(z|p|p_adjusted)(_mean|_sd|_se)?$"))  # now against twins
    rows = old["score"] != "z" if "score" in old else slice(None)
    new, old = new[rows].drop(columns=tested), old[rows].drop(columns=tested)
    fitted = list(old.filter(like="fitted"))  # 32-bit sums, whose order depends on the processor
    pd.testing.assert_frame_equal(new.drop(columns=fitted), old.drop(columns=fitted), rtol=1e-11)
    pd.testing.assert_frame_equal(new[fitted], old[fitted], atol=1e-4)


@each_release
@pytest.mark.usefixtures("theory_anywhere")
def test_a_released_results_folder_reruns_to_the_same_paths_columns_and_values(config, release):
    make_every_receipt_stale()
    jobs = run_in_process(config, draw=True).ran
    made = {path for job in jobs for path in job.outputs}

    found = [*release.glob("results/*/*.*"), *release.glob("figures/*.csv")]
    stored = [path.relative_to(release) for path in found if path.is_file()]
    pictures = {f"figures/{name}.{suffix}" for name in config["build"] for suffix in ("pdf", "png")}
    assert {path.as_posix() for path in stored} <= made
    assert pictures <= made

    for path in stored:
        if path.suffix == ".csv":
            assert_same_values(new=read_table(path), old=read_table(release / path))
        elif path.name == "texts.npz":
            assert path.read_bytes() == (release / path).read_bytes()
