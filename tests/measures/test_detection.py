"""The measure `detected`, which makes a power curve of a config."""

import numpy as np
import pytest
from helpers import LINK, summary_of

from quoterlib.errors import InputError
from quoterlib.measures.catalogue import is_detected
from quoterlib.pipeline.plan import Plan
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DETECTING = LINK | {"measures": "detected", "shuffles": 19}


def test_the_level_itself_counts_and_an_untested_pair_does_not():
    np.testing.assert_array_equal(is_detected(np.array([1 / 20, 0.051, 0.001, np.nan])), [1, 0, 1, np.nan])


def test_its_mean_is_the_power_on_an_edge_and_the_rate_of_false_alarms_with_no_quotes():
    summary = summary_of(
        DETECTING | {"schedule": {"words": 1000}, "realizations": 300, "sweep": {"quoting.q": [0, 0.9]}}
    )
    false_alarms, power = summary["detected_mean"]
    assert false_alarms == pytest.approx(0.05, abs=3 * 0.0126)  # a binomial's standard error
    assert power > 0.9
    rows = read_table("results/test/realizations.csv")
    assert (rows["detected"] == (rows["p"] <= 0.05)).all()


def test_shuffles_alone_do_not_add_it():
    assert "detected_mean" not in summary_of(LINK | {"shuffles": 19, "realizations": 1})


@pytest.mark.parametrize("keys", [{"shuffles": 0}, {"shuffles": 18}, {"sweep": {"shuffles": [99, 9]}}])
def test_too_few_shuffles_to_detect_anything_are_refused(keys):
    with pytest.raises(
        InputError, match=r"experiments\.e: the measure detected needs `shuffles` of at least 19"
    ):
        Plan([{"experiments": {"e": DETECTING | keys}}])
