"""The contents of experiment.json: all that a methods section needs, and what the tables were made from."""

import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from quoterlib.config.sweeps import full_settings
from quoterlib.estimators.comparability import Extent
from quoterlib.experiments.batches import Parts
from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import stored_rows
from quoterlib.paths import PROJECT
from quoterlib.version import __version__

# What a run itself writes says nothing about whether its config and code were committed.
NOT_SOURCES = (":!results", ":!figures", ":!.snakemake", ":(exclude,glob)**/__pycache__/**")
GIT_SECONDS = 20


def describe(
    study: Study, batches: Sequence[str], parts: Parts, versions: Mapping[str, str], inputs: Mapping[str, str]
) -> dict[str, Any]:
    """`inputs` has the digest of each of the user's files that the study reads."""
    record: dict[str, Any] = {
        "quoterlib": __version__,
        "quoterlib_git": library_commit(),
        "git": commit_of(Path()),
        "versions": versions,
        "inputs": {study.withheld_paths.get(path, path): digest for path, digest in inputs.items()},
        "design": study.published().plain(),
        "settings": settings_of(study),
        "points": [point.values for point in study.points],
    }
    if study.section == "datasets":
        record["authors"] = extents_of_authors(study, batches, parts)
    return record


def settings_of(study: Study) -> dict[str, Any]:
    """Every setting, with its default filled in."""
    return {"seed": study.seed} | full_settings(study.published().swept, study.listed_keys, study.path)


def extents_of_authors(study: Study, batches: Sequence[str], parts: Parts) -> list[dict[str, Any]]:
    """For each sweep point of a dataset, the fields of each author's Extent, by the author's name."""
    authors = pd.concat(stored_rows(study, batches, parts, "authors")).set_index("name")
    of_points = []
    for _, rows in authors.groupby("point"):
        extents = rows[list(Extent._fields)].to_numpy().tolist()
        of_points.append(dict(zip(rows.index, extents, strict=True)))
    return of_points


def library_commit() -> dict[str, Any] | None:
    """Of quoterlib, if it runs from a clone. An installed copy may lie inside someone else's repository."""
    return commit_of(PROJECT) if (PROJECT / ".git").exists() else None


def commit_of(folder: Path) -> dict[str, Any] | None:
    """None without git, outside a repository, or before its first commit."""

    def git(*arguments: str) -> bytes:
        command = ["git", "--no-optional-locks", *arguments]
        return subprocess.run(
            command, cwd=folder, capture_output=True, check=True, timeout=GIT_SECONDS
        ).stdout

    try:
        commit = git("rev-parse", "--verify", "HEAD").decode().strip()
        changes = git("status", "--porcelain", "--", ".", *NOT_SOURCES)
    except (OSError, subprocess.SubprocessError):
        return None
    return {"commit": commit, "uncommitted_changes": bool(changes)}
