"""Reads config files, and lays them over one another."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from quoterlib.errors import InputError
from quoterlib.storage.cells import as_number
from quoterlib.storage.text_files import decode, read_bytes

LARGEST_CONFIG_MB = 20
MOST_VALUES = 2_000_000  # a few nested aliases can stand for billions
REPLACED_WHOLE = ("sweep", "pairs", "weights", "args", "mean")
PATH_KEYS = ("path", "people", "file")  # of a network or a conversation, of its people, and of a style
NAMED_SECTIONS = ("experiments", "datasets", "contrasts", "numbers", "figures", "references")

Layers = Sequence[Mapping[str, Any]]  # configs, from the bottom up

FIRST_BUNDLE_HEAD = "# The whole config of this bundle, with all its layers merged."
MERGE_KEY = "<<"  # YAML's way to include another mapping

# YAML refuses a tab in these places too, though nothing there is ambiguous.
_HARMLESS_TABS = re.compile(
    r"""
      ^[ \t]+$                          # on a blank line
    | (?<=\S)[ \t]*\t[ \t]*(?=\#|$)     # after a value, up to a comment or the end of the line
    | (?<=[:,])\t+                      # after a colon or a comma
    """,
    re.MULTILINE | re.VERBOSE,
)


class _Loader(yaml.SafeLoader):
    """YAML as people mean it: 010, 2024_01, 1:30 and `no` stay text, and no key is repeated."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012
    number_styles: tuple[str | None, ...] = (None,)  # the quotes that a number may have

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        line_of: dict[str, int] = {}
        for index, (key, value) in enumerate(node.value):
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.MarkedYAMLError(problem="a key must be plain text", problem_mark=key.start_mark)
            if key.value == MERGE_KEY:
                continue
            if key.value in line_of:
                earlier = line_of[key.value]
                problem = f"the key '{key.value}' is repeated from line {earlier}. Keep one of them"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            line_of[key.value] = key.start_mark.line + 1
            key.tag = "tag:yaml.org,2002:str"  # keys are names, even 1 or null
            if "args" in key.value.split("."):  # a user's function cannot say what type it needs
                node.value[index] = key, self._as_arguments(value, copies={})
        return node

    def _as_arguments(self, node: yaml.Node, copies: dict[yaml.Node, yaml.Node]) -> yaml.Node:
        """Return a copy in which 1e4 is a number and "2" is text. An alias may share the node itself."""
        if node not in copies:
            copies[node] = new = copy.copy(node)
            if isinstance(node, yaml.MappingNode):
                new.value = [(key, self._as_arguments(value, copies)) for key, value in node.value]
            elif isinstance(node, yaml.SequenceNode):
                new.value = [self._as_arguments(item, copies) for item in node.value]
            elif getattr(node, "style", None) in self.number_styles and as_number(node.value) != node.value:
                new.tag = "!argument"
        return copies[node]


class _FirstBundleLoader(_Loader):
    """A bundle of format 1 has put quotes around arguments such as 0.50, which its run took for numbers."""

    number_styles = (None, "'")


def _number_or_text(loader: _Loader, node: yaml.ScalarNode) -> Any:
    """A number if it prints just as it was written, and otherwise the text.

    So 1.10, which may be a name, stays text. A key that needs a number converts such text itself.
    """
    number = as_number(node.value)
    return number if str(number) == node.value else node.value


# The only unquoted values that are not text.
_PATTERN_OF_TAG = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "float": r"[-+]?\.(inf|Inf|INF)",
    "merge": MERGE_KEY,
}
for _tag, _pattern in _PATTERN_OF_TAG.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"(?:{_pattern})$"), None)
_Loader.add_implicit_resolver("!number", re.compile(r"-?[0-9][0-9.e+-]*$"), None)
_Loader.add_constructor("!number", _number_or_text)
_Loader.add_constructor("!argument", lambda _, node: as_number(node.value))


def parse_yaml(text: str, place: object) -> Any:
    """The value that the text holds. An error names `place` as where the text came from."""
    try:
        return yaml.load(text, _FirstBundleLoader if text.startswith(FIRST_BUNDLE_HEAD) else _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        hint = " Indent with spaces, not tabs." if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{place}, line {line}: {error.problem}.{hint}") from None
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
    """The text of a config file, with a space in place of each harmless tab."""
    text = decode(read_bytes(path.expanduser(), LARGEST_CONFIG_MB), path)
    return _HARMLESS_TABS.sub(" ", text)


def read_config(path: Path) -> dict[str, Any]:
    content = parse_yaml(config_text(path), path)
    if not isinstance(content, dict):
        raise InputError(
            f"{path} must hold keys and values, such as `experiments:`. `quoter init` writes an example."
        )
    _check_expanded_size(content, path)
    return content


def _check_expanded_size(content: dict[str, Any], path: Path) -> None:
    """Raise if there are too many values once each alias is counted in full."""
    pending: list[Any] = [content]
    counted = 0
    while pending:
        value = pending.pop()
        counted += 1
        if isinstance(value, dict):
            pending.extend(value.values())
        elif isinstance(value, list):
            pending.extend(value)
        if counted + len(pending) > MOST_VALUES:
            raise InputError(f"{path} expands to over {MOST_VALUES:,} values. Check its aliases.")


def with_home_folder(value: Any, key: str = "") -> Any:
    """Return a copy of a config in which the home folder stands for the ~ at the start of any path."""
    if isinstance(value, Mapping) and key != "args":
        return {name: with_home_folder(each, str(name).rpartition(".")[2]) for name, each in value.items()}
    if isinstance(value, list):
        return [with_home_folder(each, key) for each in value]
    if isinstance(value, str) and key in (*PATH_KEYS, "depends_on") and value.startswith("~/"):
        return str(Path(value).expanduser())
    return value


def merge_configs(layers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Later layers win, key by key. config/README.md gives the exceptions."""
    merged: dict[str, Any] = {}
    for layer in layers:
        merged = _overlay(below=merged, above=layer, path=())
    return merged


def laid_over(below: Any, above: Any) -> Any:
    """Return one of a study's sections, such as its quoting, with further keys laid over it."""
    return _overlay(below, above, path=("experiments", "any", "section"))


def _overlay(below: Any, above: Any, path: tuple[str, ...]) -> Any:
    """The value at a path of keys, once a later layer's value is laid over an earlier one's."""
    if above is None and len(path) == 1 and path[0] in NAMED_SECTIONS:
        return below  # a section's heading with nothing under it
    if not isinstance(above, Mapping):
        return above
    inherited = below if _inherits(below, above, path) else {}
    merged = dict(inherited)
    for key, value in above.items():
        name = str(key)
        merged[name] = _overlay(inherited.get(name), value, (*path, name))
        if merged[name] is None and _null_removes_keys(path) and name != "baseline":  # a swept null
            del merged[name]
    return merged


def _inherits(below: Any, above: Mapping[str, Any], path: tuple[str, ...]) -> bool:
    """Whether the mapping above keeps the keys below that it does not give itself."""
    if not isinstance(below, dict):
        return False
    if above.get("kind", below.get("kind")) != below.get("kind"):
        return False
    # A path of two keys, such as experiments.link, leads to a study. A longer one leads into it.
    if len(path) == 2:
        return not is_whole_study(above)
    is_replaced_whole = len(path) > 2 and path[-1] in REPLACED_WHOLE
    return not is_replaced_whole


def is_whole_study(keys: Mapping[str, Any]) -> bool:
    """A study written out in full is a new study, and inherits nothing from one of the same name."""
    return "path" in keys or {"topology", "quoting"} <= keys.keys()


def _null_removes_keys(path: tuple[str, ...]) -> bool:
    """True at the top of a config, in a named section and in its entries. Elsewhere null is a value."""
    if not path:
        return True
    return len(path) <= 2 and path[0] in NAMED_SECTIONS
