"""The reference of the config's keys, from the models' docstrings."""

import json
import typing

from quoterlib.config import distributions, quoting, studies, top_level, topologies
from quoterlib.config.settings import Settings, kinds_of
from quoterlib.config.sweeps import Range
from quoterlib.measures.catalogue import MEASURES
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.pipeline.selection import WholeConfig
from quoterlib.plotting.figure_settings import FigureSettings
from quoterlib.plotting.style_keys import Style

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
    "`pairs` as a mapping": [studies.Star],
    "`pairs` as a list": [studies.Pair],
    "A range in `sweep`": [Range],
    "`datasets.<name>`": [studies.Dataset],
    "`figures.<name>`": kinds_of(FigureSettings),
    "`style`": [Style],
    "`references.<name>`": [top_level.Reference],
    "`limits`": [top_level.Limits],
    "`batch`": [top_level.Batching],
}


def key_reference() -> str:
    lines = []
    for title, models in SECTIONS.items():
        lines += [f"### {title}", ""]
        rows: dict[str, list[str]] = {}  # a key that several kinds share is listed once
        for model in models:
            kind = "".join(typing.get_args(model.model_fields["kind"].annotation)) if len(models) > 1 else ""
            summary = (model.__doc__ or "").strip()
            lines += [f"- `kind: {kind}`. {summary}" if kind else summary]
            for row in _rows(model):
                rows.setdefault(row, []).append(kind)
        if len(models) == 1:
            lines += ["", "| key | default | meaning |", "|---|---|---|", *rows, ""]
            continue
        lines += ["", "| kinds | key | default | meaning |", "|---|---|---|---|"]
        lines += [
            f"| {'all' if len(kinds) == len(models) else ', '.join(kinds)} {row}"
            for row, kinds in rows.items()
        ]
        lines += [""]
    tables: dict[str, typing.Any] = {"measures": MEASURES, "group_by": GROUPINGS}
    for key, entries in tables.items():
        lines += [f"### `{key}`", "", "| name | meaning | needs | for datasets too |", "|---|---|---|---|"]
        for name, each in entries.items():
            is_allowed = _dataset_takes(key, name)
            lines += [f"| `{name}` | {each.meaning} | {each.needs} | {'yes' if is_allowed else 'no'} |"]
        lines += [""]
    return "\n".join(lines)


def _dataset_takes(key: str, value: str) -> bool:
    try:
        studies.Dataset.model_validate({"path": "chat.csv", "shuffles": 9, key: value})
    except ValueError:
        return False
    return True


def _rows(model: type[Settings]) -> list[str]:
    rows, descriptions = [], model.key_descriptions()
    for name, field in model.model_fields.items():
        default = field.get_default(call_default_factory=True)
        default = default.plain() if isinstance(default, Settings) else default
        if field.is_required():
            shown = "required"
        else:
            shown = "" if default in (None, [], {}) else f"`{json.dumps(default).replace(chr(34), '')}`"
        choices = [
            f"`{each}`"
            for each in _literals(field.annotation)
            if model is not studies.Dataset or _dataset_takes(name, each)
        ]
        is_explained = all(each in descriptions.get(name, "") for each in choices)
        listed = "" if is_explained else f" Choices: {', '.join(choices)}."
        if name != "kind":
            meaning = " ".join(descriptions[name].split())
            rows.append(f"| `{field.alias or name}` | {shown} | {meaning}{listed} |".replace("<s", "&lt;s"))
    return rows


def _literals(annotation: object) -> list[str]:
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [each for argument in typing.get_args(annotation) for each in _literals(argument)]
