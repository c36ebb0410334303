"""Reads config files, and lays them over one another."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from quoterlib.errors import InputError
from quoterlib.readers.text_files import decode, read_bytes
from quoterlib.storage.cells import as_number

LARGEST_CONFIG_MB = 20
MOST_VALUES = 2_000_000  # a few nested aliases can stand for billions
REPLACED_WHOLE = ("sweep", "pairs", "weights", "args", "mean")
NAMED_SECTIONS = ("experiments", "datasets", "figures", "references")


class _Loader(yaml.SafeLoader):
    """YAML as people mean it: 010, 2024_01, 1:30 and `no` stay text, and no key is repeated."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node, lines = super().compose_mapping_node(anchor), dict[str, int]()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.MarkedYAMLError(problem="a key must be plain text", problem_mark=key.start_mark)
            if key.value in lines and key.value != "<<":
                problem = f"the key '{key.value}' is repeated from line {lines[key.value]}. Keep one of them"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            lines[key.value] = key.start_mark.line + 1
            if key.value != "<<":
                key.tag = "tag:yaml.org,2002:str"  # keys are names, even 1 or null
        return node


def _as_written(loader: _Loader, node: yaml.ScalarNode) -> Any:
    """A number only if it reads back the same. 1.10 may be a name, and numeric keys accept text."""
    return number if str(number := as_number(node.value)) == node.value else node.value


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "float": r"[-+]?\.(inf|Inf|INF)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"(?:{_pattern})$"), None)
_Loader.add_implicit_resolver("!number", re.compile(r"-?[0-9][0-9.e+-]*$"), None)
_Loader.add_constructor("!number", _as_written)


def parse_yaml(text: str, place: object) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        hint = " Indent with spaces, not tabs." if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{place}, line {mark.line + 1 if mark else 1}: {error.problem}.{hint}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{place} is not valid YAML: {error}") from None


def read_arguments(arguments: Iterable[str]) -> list[dict[str, Any]]:
    """A layer for each KEY=VALUE of --config, read as it would be in a file."""
    layers = []
    for argument in arguments:
        key, equals, value = argument.partition("=")
        if not equals:
            raise InputError(f"--config takes KEY=VALUE, not '{argument}'. Put targets before --config.")
        layers.append({key: parse_yaml(value, f"--config {key}")})
    return layers


def config_text(path: Path) -> str:
    text = decode(read_bytes(path, LARGEST_CONFIG_MB), path)
    # YAML refuses a tab after a value too, though nothing there is ambiguous.
    return re.sub(r"(?m)^[ \t]+$|(?<=\S)[ \t]*\t[ \t]*(?=#|$)|(?<=[:,])\t+", " ", text)


def read_config(path: Path) -> dict[str, Any]:
    content = parse_yaml(config_text(path), path)
    if not isinstance(content, dict):
        raise InputError(
            f"{path} must hold keys and values, such as `experiments:`. `quoter init` writes an example."
        )
    pending, count = [content], 0
    while pending:
        value, count = pending.pop(), count + 1
        pending.extend(
            value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        )
        if count + len(pending) > MOST_VALUES:
            raise InputError(f"{path} expands to over {MOST_VALUES:,} values. Check its aliases.")
    return content


def merge_configs(layers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Later layers win, key by key. config/README.md gives the exceptions."""
    merged: dict[str, Any] = {}
    for layer in layers:
        merged = _overlay(merged, layer, ())
    return merged


def _overlay(below: Any, above: Any, path: tuple[str, ...]) -> Any:
    if not isinstance(above, Mapping):
        return below if above is None and len(path) == 1 and path[0] in NAMED_SECTIONS else above
    # A study written out in full is a new study, and inherits nothing from one of the same name.
    is_whole_study = len(path) == 2 and ("path" in above or {"topology", "quoting"} <= above.keys())
    if (
        not isinstance(below, dict)
        or above.get("kind", below.get("kind")) != below.get("kind")
        or (len(path) > 2 and path[-1] in REPLACED_WHOLE)
        or is_whole_study
    ):
        below = {}
    merged = dict(below)
    for key, value in above.items():
        merged[str(key)] = _overlay(below.get(str(key)), value, (*path, str(key)))
        if merged[str(key)] is None and (len(path) < 3 and (not path or path[0] in NAMED_SECTIONS)):
            del merged[str(key)]
    return merged
