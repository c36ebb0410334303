"""Undoes what Snakemake's readers did to a config that another workflow hands to ours as a module.

They take 010 for 8, 2024_01 for 202401 and `no` for false, and leave nested --config values as text. So the
outer workflow's sources are read both ways, and where the config holds their reading, it gets ours.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from quoterlib.config.layers import read_arguments, read_config
from quoterlib.config.problems import ConfigError
from quoterlib.errors import InputError, list_names


class _Readings(NamedTuple):
    """One piece of YAML, read both ways."""

    theirs: Any  # by Snakemake
    ours: Any


def as_written(
    config: Any, files: Iterable[Path], arguments: Iterable[str], parsed: Mapping[str, Any]
) -> Any:
    """The config, with our reading of each key and value that came from the outer workflow's sources.

    Those are its config `files` and its --config `arguments`. `parsed` is Snakemake's reading of the latter.
    """
    for source in _read_both_ways(files, arguments, parsed):
        # The module may have been given any mapping within a source.
        for mapping in _mappings_in(source.theirs, source.ours):
            config = _restored(config, mapping.theirs, mapping.ours, "config")
    return config


def _read_both_ways(
    files: Iterable[Path], arguments: Iterable[str], parsed: Mapping[str, Any]
) -> list[_Readings]:
    """Each file and argument. One that does not suit our reader is left out, since it need not be ours."""
    sources = []
    for path in files:
        with suppress(InputError, yaml.YAMLError):
            theirs = yaml.safe_load(path.read_bytes())
            sources.append(_Readings(theirs=theirs, ours=read_config(path)))
    for argument in arguments:
        with suppress(InputError, KeyError):
            (ours,) = read_arguments([argument])
            theirs = {key: parsed[key] for key in ours}
            sources.append(_Readings(theirs=theirs, ours=ours))
    return sources


def _mappings_in(theirs: Any, ours: Any) -> Iterator[_Readings]:
    """Both readings of a mapping, and then of every mapping within it."""
    if isinstance(theirs, dict) and isinstance(ours, dict):
        yield _Readings(theirs, ours)
        for key in theirs.keys() & ours.keys():
            yield from _mappings_in(theirs[key], ours[key])


def _restored(value: Any, theirs: Any, ours: Any, path: str) -> Any:
    """The value, with our reading in place of each part that equals their reading."""
    versions = (value, theirs, ours)
    if all(isinstance(each, dict) for each in versions):
        return _restored_mapping(value, theirs, ours, path)
    are_lists = all(isinstance(each, list) for each in versions)
    if are_lists and len(value) == len(theirs) == len(ours):
        return [
            _restored(item, their_item, our_item, path)
            for item, their_item, our_item in zip(value, theirs, ours, strict=True)
        ]
    is_their_reading = type(value) is type(theirs) and value == theirs
    return ours if is_their_reading else value


def _restored_mapping(
    mapping: dict[Any, Any], theirs: dict[Any, Any], ours: dict[str, Any], path: str
) -> dict[Any, Any]:
    """The mapping, with each key from this source spelled as it was there, and its value restored."""
    spellings = _spellings_of_keys(theirs, ours)
    restored = {}
    for key, value in mapping.items():
        if key not in theirs or key not in spellings:
            restored[key] = value
            continue
        if len(spellings[key]) > 1:
            cause = f"Snakemake has merged the keys {list_names(spellings[key])}. Put them in quotes."
            raise ConfigError(path.removeprefix("config."), cause)
        (name,) = spellings[key]
        restored[name] = _restored(value, theirs[key], ours[name], f"{path}.{name}")
    return restored


def _spellings_of_keys(theirs: dict[Any, Any], ours: dict[str, Any]) -> dict[Any, list[str]]:
    """For each key as Snakemake reads it, the ways in which it was written, such as {8: ["010", "8"]}."""
    spellings: dict[Any, list[str]] = {}
    for name in ours:
        with suppress(yaml.YAMLError, TypeError):
            # Their key is the same text if it was quoted or is a word.
            their_key = name if name in theirs else yaml.safe_load(name)
            spellings.setdefault(their_key, []).append(name)
    return spellings
