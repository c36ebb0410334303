"""The config's JSON Schema, for editors."""

from typing import Any

from pydantic import create_model

from quoterlib.config.studies import Dataset, Experiment
from quoterlib.config.sweeps import Range
from quoterlib.config.top_level import Name
from quoterlib.pipeline.selection import WholeConfig


def config_schema() -> dict[str, Any]:
    """No key is required, since a file may be laid over another, and a sweep may supply a key."""
    sweep = (dict[str, list[Any] | Range], Experiment.model_fields["sweep"])
    studies: dict[str, Any] = {}
    for section, model in (("experiments", Experiment), ("datasets", Dataset)):
        typed = create_model(model.__name__, __base__=model, __doc__=model.__doc__, sweep=sweep)
        studies[section] = (dict[Name, typed | None], WholeConfig.model_fields[section])  # type: ignore[valid-type]
    whole = create_model("Config", __base__=WholeConfig, __doc__=WholeConfig.__doc__, **studies)
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **_as_written(whole.model_json_schema()),
    }


def _as_written(schema: Any) -> Any:
    """Allow the short forms that the models accept before they check types."""
    if isinstance(schema, list):
        return [_as_written(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    loose = {
        "anyOf" if key == "oneOf" else key: value if key == "default" else _as_written(value)
        for key, value in schema.items()
        if key not in ("required", "discriminator")
    }
    if schema.get("type") == "string" and not {"enum", "const"} & set(schema):
        loose["type"] = ["string", "number"]
    if "prefixItems" in schema:
        loose["minItems"] = 2
    if schema.get("type") == "array" and schema.get("items", {}).get("type") == "string":
        return {"anyOf": [loose, loose["items"]], "description": schema.get("description", "")}
    if {"null"} < {each.get("type") for each in schema.get("anyOf", [])} <= {"null", "integer", "number"}:
        loose["anyOf"].append({"const": "inf"})
    return loose
