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


@pytest.mark.parametrize("name", GENERATED)
def test_generated_files_are_current(name):
    assert (PROJECT / name).read_text(encoding="utf-8") == GENERATED[name](), "run `make docs`"


def test_the_lock_file_meets_the_requirements_and_names_no_registry():
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    text = (PROJECT / "requirements.lock").read_text()
    for wanted in map(Requirement, project["dependencies"] + project["optional-dependencies"]["dev"]):
        versions = re.findall(rf"(?m)^{wanted.name}==(\S+)", text)
        assert versions and all(version in wanted.specifier for version in versions)
    assert "://" not in text and "--" not in text
    assert (
        project["version"]
        == ql.__version__
        == yaml.safe_load((PROJECT / "CITATION.cff").read_text(encoding="utf-8"))["version"]
    )


@pytest.mark.parametrize(
    ("module", "name"),
    [(each, name) for each in (ql, ql.theory) for name in each.__all__ if name != "theory"],
)
def test_a_public_name_is_listed_and_explained(module, name):
    assert f"{name}` |" in (PROJECT / "docs" / "library.md").read_text(encoding="utf-8")
    text = inspect.getdoc(thing := getattr(module, name))
    assert ">>> " in text and (inspect.isclass(thing) or "Returns:" in text)
    assert set(inspect.signature(thing).parameters) <= set(re.findall(r"(?m)^ +(\w+): ", text))


def test_the_key_reference_offers_datasets_only_what_they_take():
    text = key_reference()
    dataset = text.partition("### `datasets.<name>`")[2].partition("###")[0]
    assert "`edges`" not in dataset and "`networks`" not in dataset and "`texts`" in dataset
    refused = re.findall(r"(?m)^\| `(\w+)` .* \| no \|$", text)
    assert {"distance", "edge", "community", "modularity"} <= set(refused) and "target" not in refused


def test_links_in_the_docs_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]+)', page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"
