"""The config's JSON Schema, for editors."""

from typing import Any

from pydantic import create_model

from quoterlib.config.studies import Dataset, Experiment
from quoterlib.config.sweeps import Range
from quoterlib.config.top_level import Name
from quoterlib.pipeline.selection import WholeConfig

DIALECT = "https://json-schema.org/draft/2020-12/schema"
DROPPED_KEYWORDS = ("required", "discriminator")


def config_schema() -> dict[str, Any]:
    """The schema of a whole config, as a user may write it.

    No key is required, since a file may be laid over another, and a sweep may supply a key.
    """
    # WholeConfig leaves each study unchecked until its sweep is expanded, but an editor needs its keys.
    sweep_field = (dict[str, list[Any] | Range], Experiment.model_fields["sweep"])
    study_fields: dict[str, Any] = {}
    for section, model in (("experiments", Experiment), ("datasets", Dataset)):
        study = create_model(model.__name__, __base__=model, __doc__=model.__doc__, sweep=sweep_field)
        studies_by_name = dict[Name, study | None]  # type: ignore[valid-type]
        study_fields[section] = (studies_by_name, WholeConfig.model_fields[section])
    config = create_model("Config", __base__=WholeConfig, __doc__=WholeConfig.__doc__, **study_fields)
    return {"$schema": DIALECT, **_loosened(config.model_json_schema())}


def _loosened(schema: Any) -> Any:
    """A copy of any part of pydantic's schema, which requires no key and allows the short forms."""
    if isinstance(schema, list):
        return [_loosened(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    loose = {}
    for keyword, value in schema.items():
        if keyword == "default":
            loose[keyword] = value
        elif keyword == "oneOf":  # with no key required, several kinds may fit
            loose["anyOf"] = _loosened(value)
        elif keyword not in DROPPED_KEYWORDS:
            loose[keyword] = _loosened(value)
    return _with_short_forms(schema, loose)


def _with_short_forms(strict: dict[str, Any], loose: dict[str, Any]) -> dict[str, Any]:
    """Add to `loose` the forms that the models accept before they check the types in `strict`."""
    is_free_text = strict.get("type") == "string" and "enum" not in strict and "const" not in strict
    if is_free_text:  # a name may be written as a number
        loose["type"] = ["string", "number"]
    if "prefixItems" in strict:  # an edge may leave out its weight
        loose["minItems"] = 2
    is_list_of_text = strict.get("type") == "array" and strict.get("items", {}).get("type") == "string"
    if is_list_of_text:  # a single item needs no brackets
        return {"anyOf": [loose, loose["items"]], "description": strict.get("description", "")}
    if _is_optional_number(strict):  # `inf` stands for no bound
        loose["anyOf"].append({"const": "inf"})
    return loose


def _is_optional_number(schema: dict[str, Any]) -> bool:
    types = {choice.get("type") for choice in schema.get("anyOf", [])}
    others = types - {"null"}
    return "null" in types and bool(others) and others <= {"integer", "number"}
