"""The reference of the config's keys, from the models' docstrings."""

import json
import re
import typing
from collections.abc import Collection, Mapping

from pydantic.fields import FieldInfo

from quoterlib.config import distributions, quoting, studies, top_level, topologies
from quoterlib.config.events import Event
from quoterlib.config.reading_keys import Reading
from quoterlib.config.settings import Settings, kinds_of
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
    "`activity`": [studies.HeavyTail],
    "`cumulative`": [studies.Cumulative],
    "`schedule`": [studies.ScheduleSettings],
    "`nodes.<name>`": [studies.NodeSettings],
    "`groups.<name>`": [studies.GroupSettings],
    "`events.<name>`": [Event],
    "`datasets.<name>`": [studies.Dataset],
    "`contrasts.<name>`": [Contrast],
    "`numbers.<name>`": [NamedNumber],
    "`figures.<name>`": kinds_of(FigureSettings),
    "`style`": [Style],
    "`references.<name>`": [top_level.Reference],
    "`limits`": [top_level.Limits],
    "`batch`": [top_level.Batching],
}
NAMED: dict[str, Mapping[str, typing.Any]] = {"measures": MEASURES, "group_by": GROUPINGS}
# A key that has a section of its own links to it.
ANCHORS = {
    title.strip("`").removesuffix(".<name>"): re.sub(r"\W", "", title) for title in [*SECTIONS, *NAMED]
}
# The models that repeat another's keys, which are then only named.
EARLIER: dict[type[Settings], tuple[type[Settings], str]] = {
    studies.GroupSettings: (studies.NodeSettings, "[a node](#nodesname)"),
    studies.Dataset: (studies.Experiment, "[an experiment](#experimentsname)"),
}
READING_KEYS = Reading.model_fields.keys() - {"path"}
LINK_TO_READING = (
    "It also takes [the flags for reading](../docs/commands.md#flags-for-reading), with `_` for `-`."
)
NET_FLOW_VARIANT = re.compile(r"net_(hx|predictability)_(\w+)")


def key_reference() -> str:
    lines = []
    for title, models in SECTIONS.items():
        body = _keys_of_model(models[0]) if len(models) == 1 else _keys_of_kinds(models)
        lines += [f"### {title}", "", *body, ""]
    for key, entries in NAMED.items():
        lines += [f"### `{key}`", "", *_names_for_key(key, entries), ""]
    return "\n".join(lines)


def _keys_of_model(model: type[Settings]) -> list[str]:
    """The lines of a section with one model: its summary, and a table of its keys."""
    rows = _rows(model)
    summary = _summary(model)
    if model in EARLIER:
        earlier, link = EARLIER[model]
        earlier_rows = _rows(earlier)
        shared = [name for name, row in rows.items() if earlier_rows.get(name) == row]
        rows = {name: row for name, row in rows.items() if name not in shared}
        summary += f" It has these keys of {link}: {_listed(shared)}."
    return [summary, "", "| key | default | meaning |", "|---|---|---|", *_required_first(rows.values())]


def _keys_of_kinds(models: list[type[Settings]]) -> list[str]:
    """The lines of a section with several kinds. A key that some of them share is listed once."""
    lines = []
    every_kind = []
    kinds_by_row: dict[str, list[str]] = {}
    for model in models:
        (kind,) = typing.get_args(model.model_fields["kind"].annotation)
        every_kind.append(kind)
        lines.append(f"- `{kind}`: {_summary(model)}")
        for row in _rows(model).values():
            kinds_by_row.setdefault(row, []).append(kind)

    lines = [
        "`kind` is one of:",
        "",
        *lines,
        "",
        "| kinds | key | default | meaning |",
        "|---|---|---|---|",
    ]
    for row in _required_first(kinds_by_row):
        kinds = kinds_by_row[row]
        others = [kind for kind in every_kind if kind not in kinds]
        applies_to = f"all but {', '.join(others)}" if len(others) + 2 < len(kinds) else ", ".join(kinds)
        lines.append(f"| {applies_to if others else 'all'} {row}")
    return lines


def _names_for_key(key: str, entries: Mapping[str, typing.Any]) -> list[str]:
    """The lines of a table of the measures, or of the groupings."""
    lines = ["| name | meaning | needs |", "|---|---|---|"]
    divisors = []
    for name, entry in entries.items():
        if variant := NET_FLOW_VARIANT.fullmatch(name):
            divisors.append(variant[2])
        else:
            lines.append(f"| `{name}` | {entry.meaning} | {entry.needs} |")
    if divisors:
        endings = _listed(dict.fromkeys(divisors))
        meaning = f"[Variants of net flow](../docs/model.md#measures), ending in {endings}."
        lines.append(f"| `net_hx_…`, `net_predictability_…` | {meaning} | all pairs |")
    refused = [name for name in entries if not _dataset_takes(key, name)]
    return [*lines, "", f"A dataset cannot have {_listed(refused)}."]


def _listed(names: Collection[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _required_first(rows: Collection[str]) -> list[str]:
    return sorted(rows, key=lambda row: "| required |" not in row)


def _summary(model: type[Settings]) -> str:
    summary = (model.__doc__ or "").strip()
    return f"{summary} {LINK_TO_READING}" if issubclass(model, Reading) else summary


def _rows(model: type[Settings]) -> dict[str, str]:
    """A row of the table for each of the model's keys, except `kind` and the keys for reading."""
    descriptions = model.key_descriptions()
    rows = {}
    for name, field in model.model_fields.items():
        if (
            name == "kind"
            or field.annotation is type(None)
            or (issubclass(model, Reading) and name in READING_KEYS)
        ):
            continue
        key = (
            f"[`{name}`](#{ANCHORS[name]})"
            if name in ANCHORS and model is not top_level.Limits
            else f"`{field.alias or name}`"
        )
        meaning = _meaning(descriptions[name], _choices(model, name))
        row = f"| {key} | {_default(field)} | {meaning} |"
        rows[name] = row.replace("<s", "&lt;s")  # or a placeholder such as <subfolder> would be read as a tag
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
    return [choice for choice in choices if (name, choice) != ("keep", "check")]


def _dataset_takes(key: str, value: str) -> bool:
    dataset = {"path": "chat.csv", "shuffles": 19, "measures": ["quotes"], "recovery": ["hx"]}
    try:
        studies.Dataset.model_validate(dataset | {key: value})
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
