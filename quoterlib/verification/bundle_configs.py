"""The one config of a bundle, and the places that the user's files have there."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from quoterlib.config.layers import NAMED_SECTIONS, PATH_KEYS, merge_configs
from quoterlib.config.problems import ConfigError
from quoterlib.config.reading_keys import CONVERSATIONS_FOLDER, Reading
from quoterlib.config.studies import Dataset
from quoterlib.experiments.study import Study
from quoterlib.pipeline.selection import Selection
from quoterlib.storage.cells import as_number
from quoterlib.storage.ownership import WORKFLOW_FOLDERS
from quoterlib.verification.checksums import BUNDLE_HEAD

OUTSIDE = "outside"  # the bundle's folder for files that lay outside the working folder
HEAD = f"{BUNDLE_HEAD}, with its layers merged. README.md says how to verify it.\n"

Moves = Mapping[str, str]  # from a path in the config to its place in the bundle


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Put quotes around all text that we could read as a number. YAML's own rules leave 1e4 bare."""
        return self.represent_scalar(
            "tag:yaml.org,2002:str", text, style=None if as_number(text) == text else '"'
        )


_Dumper.add_representer(str, _Dumper.represent_text)


def config_text(plan: Selection, moves: Moves, left_out: Collection[str] = ()) -> str:
    """Return the config as YAML. What is built is written out whole, even if it is the paper's.

    The result is laid over the paper's again when it is read, so what the user removed is removed again.
    What is not built is left out, unless it tells `verify` that a file of `left_out` is a conversation.
    """
    paper = plan.layers[0]
    merged = merge_configs(plan.layers)
    for name in set(plan.names) & merged["experiments"].keys():
        # A contrast that is left out may have added a measure.
        if measures := plan.studies[name].raw.get("measures"):
            merged["experiments"][name] = merged["experiments"][name] | {"measures": measures}
    for name, study in plan.studies.items():
        if study.listed_keys:  # so that no file of points is needed
            merged[study.section][name] = merged[study.section][name] | {"points": study.raw["points"]}
        if study.is_anonymous:
            merged[study.section][name] = study.published().raw
    telling = [
        name
        for name, study in plan.studies.items()
        if any(is_within(path, conversations_of([study])) for path in left_out)
    ]
    studies = {*plan.names, *telling}
    kept = {
        "experiments": studies,
        "datasets": studies,
        "contrasts": set(plan.contrasts),
        "numbers": set(plan.config.numbers if plan.with_numbers else ()),
        "figures": set(plan.figures),
    }
    build = plan.config.build
    if build is None:
        build = [*plan.names, *plan.contrasts, *plan.config.figures, "claims"]
        build += ["numbers"] if plan.with_numbers else []

    config: dict[str, Any] = {"seed": plan.config.seed, "build": build}
    for key, value in merged.items():
        if key in NAMED_SECTIONS:
            value = dict(_entries(value, paper.get(key, {}), kept.get(key, set())))
        if key not in config and value != {}:
            config[key] = value
    return HEAD + yaml.dump(
        moved(config, moves), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=110
    )


def _entries(own: Mapping[str, Any], paper: Mapping[str, Any], built: set[str]) -> Iterator[tuple[str, Any]]:
    for name in sorted(paper.keys() - own.keys()):
        yield name, None
    for name, keys in own.items():
        if name not in built and name in paper and keys != paper[name]:
            yield name, None
        elif name in built:
            removed = dict.fromkeys(sorted(paper.get(name, {}).keys() - keys.keys()))
            is_same_kind = keys.get("kind") == paper.get(name, {}).get("kind")
            yield name, (keys | removed if is_same_kind else keys)


def moved(value: Any, moves: Moves, is_path: bool = False) -> Any:
    """A copy of a config or a record, with the new place of each file that has moved."""
    if isinstance(value, dict):
        return {key: moved(each, moves, is_path=key in PATH_KEYS) for key, each in value.items()}
    if isinstance(value, list):
        return [moved(each, moves, is_path) for each in value]
    return moves.get(value, value) if is_path and isinstance(value, str) else value


def is_inside(path: str) -> bool:
    """Whether the path will lead to the same file when the working folder is copied elsewhere."""
    return not Path(path).is_absolute() and ".." not in Path(path).parts


def is_cache(path: Path) -> bool:
    """Whether it is a batch, a log or a receipt of a run. No result is read from those."""
    patterns = ("batches/*.npz", "batches/*.texts", "logs/*.log", ".receipts/*.json")
    return any(map(path.match, patterns)) and is_within(path, map(str, WORKFLOW_FOLDERS))


def conversations_of(studies: Iterable[Study]) -> list[str]:
    points = [point for study in studies for point in study.swept]
    return list(dict.fromkeys(path for point in points for path in point.settings.conversations()))


def input_files_of(studies: Iterable[Study]) -> set[str]:
    """Return the paths of their conversations and networks."""
    return {path for study in studies for path in study.input_files}


def readings_of(studies: Iterable[Study]) -> list[Reading]:
    return [reading for study in studies for point in study.swept for reading in point.settings.readings()]


def is_within(path: str | Path, places: Iterable[str]) -> bool:
    """Whether it is one of these files, or lies in one of these folders."""
    return any(Path(path).resolve().is_relative_to(Path(place).resolve()) for place in places)


def places_of(paths: Sequence[str]) -> dict[str, str]:
    """A place in the bundle for each of these paths that could not be kept."""
    outside = [path for path in dict.fromkeys(paths) if not is_inside(path)]
    return {
        path: str(PurePosixPath(OUTSIDE, str(number), Path(path).resolve().name))
        for number, path in enumerate(outside, start=1)
    }


def nameless_places(studies: Collection[Study]) -> dict[str, str]:
    """A place for each file that may be named after a chat or a person that is left out."""
    fixed = {path for study in studies for path, _ in _fixed_paths(study)}
    readings = [each for each in readings_of(studies) if each.plain("people", "only") and not each.is_stored]
    paths = dict.fromkeys(path for reading in readings for path in reading.paths if path not in fixed)
    places = {path: f"{CONVERSATIONS_FOLDER}/{number}" for number, path in enumerate(paths, start=1)}
    return places | {path: place for study in studies for path, place in study.withheld_paths.items()}


def check_moves(study: Study, moves: Moves) -> None:
    """Refuse to move a file whose path is in the tables, in a seed or in the user's code."""
    for path, key in _fixed_paths(study):
        if path in moves or (key == "depends_on" and not is_inside(path)):
            cause = (
                f"a bundle cannot keep the path {path}. Give one inside the working folder, and run again."
            )
            raise ConfigError(f"{study.path}.{key}", cause)


def _fixed_paths(study: Study) -> Iterator[tuple[str, str]]:
    """Each with the key that gives it."""
    for path in study.settings.depends_on:
        yield path, "depends_on"
    for point in study.swept:
        if not isinstance(study.settings, Dataset):
            for path in point.settings.conversations():
                yield path, "vocabulary"
        for path, (key, cell) in product(point.settings.input_files(), point.values.items()):
            if path in str(cell):
                yield path, f"sweep.{key}"
