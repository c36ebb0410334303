"""All that a study's numbers depend on: its settings, the user's files and code, and the library."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from quoterlib.config.problems import ConfigError
from quoterlib.config.settings import canonical
from quoterlib.config.studies import Dataset
from quoterlib.config.write_up_keys import Contrast
from quoterlib.errors import InputError
from quoterlib.experiments.study import Study
from quoterlib.measures.user_code import OwnCode, drop_bytecode, own_code
from quoterlib.pipeline.agenda import Terms
from quoterlib.pipeline.digests import (
    GATHERING,
    WHOLE_LIBRARY,
    Environment,
    batch_stage,
    code_digest,
    code_terms,
    short_digest,
)
from quoterlib.plotting.figure_settings import FigureSettings
from quoterlib.readers.folders import content_digest, files_under
from quoterlib.storage.ownership import WORKFLOW_FOLDERS


class Provenance:
    """Making one imports the user's code. The input files are read only when a digest is asked for."""

    def __init__(self, study: Study, environment: Environment) -> None:
        self.study = study
        self._environment = environment
        self.source = "read_dataset" if isinstance(study.settings, Dataset) else "simulate"
        named_files = _named_files(study)
        drop_bytecode(named_files)
        self.own_code = _own_code(study)
        # What the user's functions are made of, or open.
        self.code_files = {path.as_posix(): path for path in named_files} | self.own_code.files
        uses_library = "quoterlib" in self.own_code.versions
        self._stage = WHOLE_LIBRARY if uses_library else batch_stage(point.settings for point in study.swept)

    @cached_property
    def digests(self) -> dict[str, str]:
        """Of each of the user's files, by its path."""
        paths = {path for point in self.study.points for path in point.settings.input_files()}
        paths |= set(map(str, self.code_files.values()))
        return {path: content_digest(Path(path)) for path in sorted(paths)}

    @cached_property
    def files(self) -> dict[str, Path]:
        """The user's files. Data go by their paths in the config, and modules by where Python finds them."""
        data = {path: Path(path) for point in self.study.points for path in point.settings.input_files()}
        named = {path.as_posix(): path for path in _named_files(self.study)}
        modules = {_place_of_module(name, path): path for name, path in self.own_code.files.items()}
        return data | named | modules

    @property
    def named_digests(self) -> dict[str, str]:
        """Of `files`, so that they are the same wherever the project lies."""
        return {name: self.digests.get(name) or self.digests[str(path)] for name, path in self.files.items()}

    @cached_property
    def source_terms(self) -> Terms:
        """Of a job that simulates or reads a batch."""
        return code_terms(self._environment, self._stage, self.source, self.digests)

    @cached_property
    def measuring_terms(self) -> Terms:
        code = {str(path): self.digests[str(path)] for path in self.code_files.values()}
        return code_terms(self._environment, self._stage, "match_lengths", code)

    @property
    def versions(self) -> dict[str, str]:
        return self._environment.versions(self._stage | GATHERING) | self.own_code.versions

    @cached_property
    def keys(self) -> list[str]:
        """For each sweep point, a digest of all that one of its realizations depends on."""
        study = self.study
        code = {name: self.digests[str(path)] for name, path in self.code_files.items()}
        scripts = (self.source, "match_lengths")
        library = [code_digest(code_terms(self._environment, self._stage, name, {})) for name in scripts]
        common = canonical([study.name, study.seed, library, code, self.own_code.versions])
        keys = []
        for point in study.points:
            settings = {key: each for key, each in point.settings.plain().items() if key != "realizations"}
            data = [self.digests[path] for path in point.settings.input_files()]
            keys.append(short_digest(common + canonical([settings, data])))
        if "texts" in study.settings.keep:
            # The times of shared texts count the turns of the whole family.
            for family in study.families:
                together = short_digest(canonical([keys[index] for index in family]))
                for index in family:
                    keys[index] = short_digest(keys[index] + together)
        return keys

    @cached_property
    def edition(self) -> str:
        """A digest that all the tables of one run share."""
        return short_digest(canonical([self.study.plain(), self.keys]))


def figure_edition(figure: FigureSettings, sources: Sequence[str]) -> str:
    """A figure's style changes none of its numbers."""
    settings = {key: value for key, value in figure.plain().items() if key != "style"}
    return derived_edition(settings, sources)


def contrast_edition(contrast: Contrast, sources: Sequence[str]) -> str:
    return derived_edition([contrast.plain(), contrast.names_its_baseline], sources)


def derived_edition(settings: Any, sources: Sequence[str]) -> str:
    """Of a result that follows from some settings, and from tables with these editions."""
    return short_digest(canonical([settings, sources]))


def _named_files(study: Study) -> list[Path]:
    """The files of `depends_on`, with those inside its folders."""
    files = []
    for path in map(Path, study.settings.depends_on):
        if not path.exists():
            cause = f"there is no file {path}. Paths start from the folder that the workflow runs in."
            raise ConfigError(f"{study.path}.depends_on", cause)
        files += files_under(path, WORKFLOW_FOLDERS) if path.is_dir() else [path]
    return files


def _place_of_module(name: str, file: Path) -> str:
    """The path from which Python would import it, such as my_rules/bots.py."""
    depth = len(name.split(".")) + (file.stem == "__init__")
    return "/".join(file.parts[-depth:])


def _own_code(study: Study) -> OwnCode:
    references = [name for point in study.swept for name in point.settings.own_functions()]
    code = OwnCode(files={}, versions={})
    for reference in dict.fromkeys(references):
        try:
            found = own_code(reference)
        except InputError as error:
            key = _key_of(reference, study.plain()["raw"])
            raise ConfigError(f"{study.path}.{key}", error) from None
        code.files.update(found.files)
        code.versions.update(found.versions)
    return code


def _key_of(value: str, tree: dict[str, Any]) -> str:
    """The dotted name of the first key that holds it."""
    key = next(key for key, each in tree.items() if canonical(value) in canonical(each))
    return f"{key}.{_key_of(value, tree[key])}" if isinstance(tree[key], dict) else key
