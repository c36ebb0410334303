"""Undoes what Snakemake's readers did to a config that another workflow hands to ours as a module.

They take 010 for 8, 2024_01 for 202401 and `no` for false, and leave nested --config values as text. So the
outer workflow's sources are read both ways, and where the config holds their reading, it gets ours.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from quoterlib.config.layers import read_arguments, read_config
from quoterlib.config.problems import ConfigError
from quoterlib.errors import InputError, list_names


def as_written(
    config: Any, files: Iterable[Path], arguments: Iterable[str], parsed: Mapping[str, Any]
) -> Any:
    """`parsed` is Snakemake's reading of the --config `arguments`."""
    readings = []
    for path in files:
        with suppress(InputError, yaml.YAMLError):  # the outer workflow's files need not suit our reader
            readings.append((yaml.safe_load(path.read_bytes()), read_config(path)))
    for argument in arguments:
        with suppress(InputError, KeyError):
            (ours,) = read_arguments([argument])
            readings.append(({key: parsed[key] for key in ours}, ours))
    for reading in readings:
        for theirs, ours in _mappings(*reading):
            config = _restored(config, theirs, ours, "config")
    return config


def _mappings(theirs: Any, ours: Any) -> Iterator[tuple[Any, Any]]:
    """The module may have been given any of them."""
    if isinstance(theirs, dict) and isinstance(ours, dict):
        yield theirs, ours
        for key in theirs.keys() & ours.keys():
            yield from _mappings(theirs[key], ours[key])


def _restored(value: Any, theirs: Any, ours: Any, path: str) -> Any:
    if all(isinstance(each, list) for each in (value, theirs, ours)) and len(value) == len(theirs) == len(
        ours
    ):
        return [_restored(*each, path) for each in zip(value, theirs, ours, strict=True)]
    if not all(isinstance(each, dict) for each in (value, theirs, ours)):
        return ours if type(value) is type(theirs) and value == theirs else value
    # Their key for each of ours: the same text if it was quoted or is a word, and else what it was taken for.
    keys: dict[Any, list[str]] = {}
    for key in ours:
        with suppress(yaml.YAMLError, TypeError):
            keys.setdefault(key if key in theirs else yaml.safe_load(key), []).append(key)
    restored = {}
    for key, each in value.items():
        names = keys.get(key, []) if key in theirs else []
        if len(names) > 1:
            cause = f"Snakemake has merged the keys {list_names(names)}. Put them in quotes."
            raise ConfigError(path.removeprefix("config."), cause)
        name = names[0] if names else key
        restored[name] = _restored(each, theirs[key], ours[name], f"{path}.{name}") if names else each
    return restored
