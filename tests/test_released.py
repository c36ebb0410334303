"""What was stored keeps opening, and a seed keeps giving its tables."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import PROJECT
from in_process import jobs_of, run_in_process

import quoterlib as ql
from quoterlib.config.layers import read_config
from quoterlib.pipeline.plan import Plan
from quoterlib.plotting.figures import draw_figure, figure_of
from quoterlib.storage.tables import csv_bytes, read_record, read_table

RELEASED = PROJECT / "tests" / "released"  # tables 1 and kept texts 1, by 6b43662
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def config():
    """The stored sample's config. Its files and results are copied into the test's folder."""
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    return read_config(Path("quoter.yaml"))


@pytest.mark.filterwarnings("error")
def test_stored_tables_open_whole():
    names = ("summary", "realizations", "pairs", "recovery", "cumulative", "networks")
    stored = [path for path in RELEASED.glob("results/*/*.csv") if path.stem in names]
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


def test_tables_of_format_1_can_be_drawn(config):
    formats = {read_record(path)["format"] for path in Path().glob("results/*/experiment.json")}
    assert formats == {1}
    for job in jobs_of(Plan([config]), "plot"):
        _, numbers = draw_figure(figure_of(job.params["figure"]), job.inputs)
        stored_numbers = RELEASED / job.outputs[-1]
        assert csv_bytes(numbers) == stored_numbers.read_bytes()


def assert_same_values(new, old):
    assert list(new) == list(old)
    tested = list(old.filter(regex="^(z|p|p_adjusted)(_mean|_sd|_se)?$"))  # now against twins
    rows = old["score"] != "z" if "score" in old else slice(None)
    new, old = new[rows].drop(columns=tested), old[rows].drop(columns=tested)
    fitted = list(old.filter(like="fitted"))  # 32-bit sums, whose order depends on the processor
    pd.testing.assert_frame_equal(new.drop(columns=fitted), old.drop(columns=fitted), rtol=1e-11)
    pd.testing.assert_frame_equal(new[fitted], old[fitted], atol=1e-4)


@pytest.mark.usefixtures("theory_anywhere")
def test_a_released_results_folder_reruns_to_the_same_paths_columns_and_values(config):
    jobs = run_in_process(config, draw=True).ran
    made = {path for job in jobs for path in job.outputs}

    found = [*RELEASED.glob("results/*/*.*"), *RELEASED.glob("figures/*.csv")]
    stored = [path.relative_to(RELEASED) for path in found if path.is_file()]
    pictures = {f"figures/{name}.{suffix}" for name in config["build"] for suffix in ("pdf", "png")}
    assert {path.as_posix() for path in stored} <= made
    assert pictures <= made

    for path in stored:
        if path.suffix == ".csv":
            assert_same_values(new=read_table(path), old=read_table(RELEASED / path))
        elif path.name == "texts.npz":
            assert path.read_bytes() == (RELEASED / path).read_bytes()
