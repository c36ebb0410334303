"""The reference of the config's keys, from the models' docstrings."""

import json
import typing
from collections.abc import Mapping

from pydantic.fields import FieldInfo

from quoterlib.config import distributions, quoting, studies, top_level, topologies
from quoterlib.config.events import Event
from quoterlib.config.settings import Settings, kinds_of
from quoterlib.config.sweeps import Range
from quoterlib.config.write_up_keys import Contrast, NamedNumber
from quoterlib.measures.catalogue import MEASURES
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.pipeline.selection import WholeConfig
from quoterlib.plotting.figure_settings import FigureSettings
from quoterlib.plotting.style_keys import Style

# Each section's title, and its model, or a model for each of its kinds.
SECTIONS: dict[str, list[type[Settings]]] = {
    "Top level": [WholeConfig],
    "`experiments.<name>`": [studies.Experiment],
    "`topology`": kinds_of(topologies.Topology),
    "`quoting`": kinds_of(quoting.Quoting),
    "`length`": kinds_of(distributions.LengthSettings),
    "`vocabulary`": kinds_of(distributions.VocabularySettings),
    "`alpha` as a mapping": [distributions.Spread],
    "`activity` as a mapping": [studies.HeavyTail],
    "`cumulative`": [studies.Cumulative],
    "`schedule`": [studies.ScheduleSettings],
    "`groups.<name>`": [studies.GroupSettings],
    "`nodes.<name>`": [studies.NodeSettings],
    "`events.<name>`": [Event],
    "`pairs` as a mapping": [studies.Star],
    "`pairs` as a list": [studies.Pair],
    "A range in `sweep`": [Range],
    "`datasets.<name>`": [studies.Dataset],
    "`contrasts.<name>`": [Contrast],
    "`numbers.<name>`": [NamedNumber],
    "`figures.<name>`": kinds_of(FigureSettings),
    "`style`": [Style],
    "`references.<name>`": [top_level.Reference],
    "`limits`": [top_level.Limits],
    "`batch`": [top_level.Batching],
}


def key_reference() -> str:
    lines = []
    for title, models in SECTIONS.items():
        body = _keys_of_model(models[0]) if len(models) == 1 else _keys_of_kinds(models)
        lines += [f"### {title}", "", *body, ""]
    for key, entries in (("measures", MEASURES), ("group_by", GROUPINGS)):
        lines += [f"### `{key}`", "", *_names_for_key(key, entries), ""]
    return "\n".join(lines)


def _keys_of_model(model: type[Settings]) -> list[str]:
    """The lines of a section with one model: its summary, and a table of its keys."""
    return [_summary(model), "", "| key | default | meaning |", "|---|---|---|", *_rows(model)]


def _keys_of_kinds(models: list[type[Settings]]) -> list[str]:
    """The lines of a section with several kinds. A key that some of them share is listed once."""
    lines = []
    kinds_by_row: dict[str, list[str]] = {}
    for model in models:
        (kind,) = typing.get_args(model.model_fields["kind"].annotation)
        lines.append(f"- `kind: {kind}`. {_summary(model)}")
        for row in _rows(model):
            kinds_by_row.setdefault(row, []).append(kind)

    lines += ["", "| kinds | key | default | meaning |", "|---|---|---|---|"]
    for row, kinds in kinds_by_row.items():
        applies_to = "all" if len(kinds) == len(models) else ", ".join(kinds)
        lines.append(f"| {applies_to} {row}")
    return lines


def _names_for_key(key: str, entries: Mapping[str, typing.Any]) -> list[str]:
    """The lines of a table of the measures, or of the groupings."""
    lines = ["| name | meaning | needs | for datasets too |", "|---|---|---|---|"]
    for name, entry in entries.items():
        for_datasets = "yes" if _dataset_takes(key, name) else "no"
        lines.append(f"| `{name}` | {entry.meaning} | {entry.needs} | {for_datasets} |")
    return lines


def _summary(model: type[Settings]) -> str:
    return (model.__doc__ or "").strip()


def _rows(model: type[Settings]) -> list[str]:
    """A row of the table for each of the model's keys but `kind`."""
    descriptions = model.key_descriptions()
    rows = []
    for name, field in model.model_fields.items():
        if name == "kind":
            continue
        meaning = _meaning(descriptions[name], _choices(model, name))
        row = f"| `{field.alias or name}` | {_default(field)} | {meaning} |"
        rows.append(row.replace("<s", "&lt;s"))  # or a placeholder such as <subfolder> would be read as a tag
    return rows


def _default(field: FieldInfo) -> str:
    """The default as it would be written in YAML. One that is null or empty is left blank."""
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    if isinstance(default, Settings):
        default = default.plain()
    if default in (None, [], {}):
        return ""
    unquoted = json.dumps(default).replace('"', "")
    return f"`{unquoted}`"


def _meaning(description: str, choices: list[str]) -> str:
    """The description on one line, followed by the choices unless it names them all."""
    meaning = " ".join(description.split())
    as_code = [f"`{choice}`" for choice in choices]
    if all(choice in description for choice in as_code):
        return meaning
    return f"{meaning} Choices: {', '.join(as_code)}."


def _choices(model: type[Settings], name: str) -> list[str]:
    """The fixed values that the key takes. A dataset refuses some that its types allow."""
    choices = _literals(model.model_fields[name].annotation)
    if model is studies.Dataset:
        return [choice for choice in choices if _dataset_takes(name, choice)]
    return choices


def _dataset_takes(key: str, value: str) -> bool:
    try:
        studies.Dataset.model_validate({"path": "chat.csv", "shuffles": 19, key: value})
    except ValueError:
        return False
    return True


def _literals(annotation: object) -> list[str]:
    """The values of every Literal in the annotation, however deep."""
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    values = []
    for argument in typing.get_args(annotation):
        values += _literals(argument)
    return values
