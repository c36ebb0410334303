"""All that a study's numbers depend on: its settings, the user's files and code, and the library."""

from functools import cached_property
from pathlib import Path
from typing import Any

from quoterlib.config.problems import ConfigError
from quoterlib.config.settings import canonical
from quoterlib.config.studies import Dataset
from quoterlib.errors import InputError
from quoterlib.experiments.study import Study
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.measures.user_code import OwnCode, drop_bytecode, own_code
from quoterlib.pipeline.digests import STAGES, Code, Environment, digest_of
from quoterlib.storage.folders import content_digest, files_under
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
        self._stages = ["readers"] if study.input_files else []
        if OUTPUTS["quotes"] in study.outputs:
            self._stages.append("page")
        if "quoterlib" in self.own_code.versions:  # the user's code may call any of it
            self._stages = list(STAGES)

    @cached_property
    def digests(self) -> dict[str, str]:
        """Of each of the user's files, by its path."""
        paths = {*self.study.input_files, *map(str, self.code_files.values())}
        return {path: content_digest(Path(path)) for path in sorted(paths)}

    @cached_property
    def files(self) -> dict[str, Path]:
        """The user's files. Data go by their paths in the config, and modules by where Python finds them."""
        data = {path: Path(path) for path in self.study.input_files}
        named = {path.as_posix(): path for path in _named_files(self.study)}
        modules = {_place_of_module(name, path): path for name, path in self.own_code.files.items()}
        return data | named | modules

    @property
    def named_digests(self) -> dict[str, str]:
        """Of `files`, so that they are the same wherever the project lies."""
        return {name: self.digests.get(name) or self.digests[str(path)] for name, path in self.files.items()}

    def code(self, script: str) -> Code:
        """Return what a script depends on, if it reads the study's files or runs the user's functions."""
        return self._environment.code(script, self._stages, self.digests)

    @property
    def versions(self) -> dict[str, str]:
        return self.code(self.source).versions | self.own_code.versions

    @cached_property
    def keys(self) -> list[str]:
        """For each sweep point, a digest of all that one of its realizations depends on."""
        study = self.study
        own_code = {name: self.digests[str(path)] for name, path in self.code_files.items()}
        scripts = [self._environment.code(name, self._stages) for name in (self.source, "match_lengths")]
        common = digest_of([study.seed, [each.digest for each in scripts], own_code, self.own_code.versions])
        keys = []
        for point, settings in zip(study.points, self.settings_digests, strict=True):
            data = [self.digests[path] for path in point.settings.input_files()]
            keys.append(digest_of([common, settings, data]))
        if "texts" in study.settings.keep:
            # The times of shared texts count the turns of the whole family.
            for family in study.families:
                together = digest_of([keys[index] for index in family])
                for index in family:
                    keys[index] = digest_of([keys[index], together])
        return keys

    @cached_property
    def settings_digests(self) -> list[str]:
        """For each sweep point, a digest of its settings, without the number of realizations."""
        plains = [point.settings.plain() | {"realizations": None} for point in self.study.points]
        return [digest_of([self.study.name, plain]) for plain in plains]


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
