"""Files that must stay in step with one another."""

import inspect
import re
import tomllib

import pytest
import yaml
from helpers import PROJECT
from packaging.requirements import Requirement

import quoterlib as ql
from tools.generated_files import GENERATED, PAGES
from tools.key_reference import key_reference

METADATA = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
LOCK_FILE = PROJECT / "requirements.lock"
PUBLIC_NAMES = [(module, name) for module in (ql, ql.theory) for name in module.__all__ if name != "theory"]


@pytest.mark.parametrize("name", GENERATED)
def test_generated_files_are_current(name):
    assert (PROJECT / name).read_text(encoding="utf-8") == GENERATED[name](), "run `make docs`"


def test_the_lock_file_meets_the_requirements():
    locked = LOCK_FILE.read_text()
    for text in METADATA["dependencies"] + METADATA["optional-dependencies"]["dev"]:
        requirement = Requirement(text)
        versions = re.findall(rf"(?m)^{requirement.name}==(\S+)", locked)
        assert versions
        assert all(version in requirement.specifier for version in versions)


def test_the_lock_file_names_no_registry():
    locked = LOCK_FILE.read_text()
    assert "://" not in locked
    assert "--" not in locked


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((PROJECT / "CITATION.cff").read_text(encoding="utf-8"))
    assert METADATA["version"] == ql.__version__
    assert citation["version"] == ql.__version__


@pytest.mark.parametrize(("module", "name"), PUBLIC_NAMES)
def test_a_public_name_is_listed(module, name):
    assert f"{name}` |" in (PROJECT / "docs" / "library.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("module", "name"), PUBLIC_NAMES)
def test_a_public_name_is_explained(module, name):
    public = getattr(module, name)
    docstring = inspect.getdoc(public)
    assert ">>> " in docstring
    if not inspect.isclass(public):
        assert "Returns:" in docstring
    explained = re.findall(r"(?m)^ +(\w+): ", docstring)
    assert set(inspect.signature(public).parameters) <= set(explained)


def test_the_key_reference_offers_datasets_only_the_choices_that_they_take():
    _, _, from_datasets = key_reference().partition("### `datasets.<name>`")
    section, _, _ = from_datasets.partition("###")
    assert "`edges`" not in section
    assert "`networks`" not in section
    assert "`texts`" in section


def test_the_key_reference_puts_required_keys_first_and_links_them():
    section = key_reference().partition("### `experiments.<name>`")[2]
    assert re.findall(r"(?m)^\| (\S+) \|", section)[1:3] == [
        "[`topology`](#topology)",
        "[`quoting`](#quoting)",
    ]


def test_the_key_reference_says_which_measures_and_groupings_datasets_refuse():
    refused = re.findall(r"`(\w+)`", "".join(re.findall(r"A dataset cannot have .*", key_reference())))
    assert {"distance", "edge", "community", "modularity"} <= set(refused)
    assert "target" not in refused


def test_links_in_the_docs_lead_somewhere():
    # The file in a Markdown link or an image's `src`, unless it is on the web.
    local_link = re.compile(r'(?:\]\(|src=")(?!http)([^)#"]+)')
    for page in PAGES:
        for link in local_link.findall(page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"
