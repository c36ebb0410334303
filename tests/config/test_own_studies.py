"""What a config with studies of its own builds, and inherits from the paper."""

import pytest
from helpers import LINK

from quoterlib.config.layers import read_config
from quoterlib.errors import InputError
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.selection import Selection

PAPER = read_config(DEFAULT_CONFIG)


def built(*layers):
    selection = Selection([PAPER, *layers])
    return selection.names, set(selection.figures), selection.with_claims


@pytest.mark.parametrize("name", ["mine", "link", "chain", "fork"])
def test_with_no_build_it_builds_its_own_study_and_no_figure_of_the_papers(name):
    assert built({"experiments": {name: LINK}}) == ([name], {name}, False)


def test_that_includes_its_contrasts_figures_and_numbers_from_every_layer():
    first = {"experiments": {"mine": LINK | {"sweep": {"quoting.q": [0, 1]}}, "dropped": LINK}}
    second = {
        "experiments": {"dropped": None},
        "contrasts": {"c": {"experiment": "mine", "between": "quoting.q"}},
        "numbers": {"gap": {"contrast": "c"}},
    }
    assert built(first, second) == (["mine"], {"mine", "c"}, False)
    assert Selection([PAPER, first, second]).with_numbers


@pytest.mark.parametrize(
    "layer",
    [{}, PAPER, {"seed": 3}, {"experiments": {"chain": {"realizations": 3}}}],
    ids=["none", "copy", "seed", "key"],
)
def test_a_config_with_no_study_of_its_own_builds_the_paper(layer):
    assert built(layer) == built()


def test_an_edited_copy_of_the_papers_config_builds_all_of_it():
    chain = PAPER["experiments"]["chain"] | {"realizations": 3}
    assert built(PAPER | {"experiments": PAPER["experiments"] | {"chain": chain}}) == built()


def test_a_removed_study_takes_its_figures_with_it():
    names, figures, _ = built({"experiments": {"chain": None}})
    assert "chain" not in names
    assert "fig7_chain" not in figures
    assert "supp_fork_theory" in figures


@pytest.mark.parametrize("naming", [{"build": "fig7_chain"}, {"figures": {"fig7_chain": {"title": "Mine"}}}])
def test_a_figure_of_the_papers_that_it_names_is_kept(naming):
    chain = PAPER["experiments"]["chain"] | {"realizations": 3}
    assert built({"experiments": {"chain": chain}} | naming) == (["chain"], {"fig7_chain"}, False)


def test_a_changed_key_drops_no_figure_silently():
    change = {"experiments": {"chain": {"group_by": "target"}}, "figures": {"fig7_chain": None}}
    with pytest.raises(InputError, match="supp_chain_theory"):
        Plan([PAPER, change, {"build": "chain"}])
