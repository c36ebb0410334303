"""The terms of a job: its code, and a recipe that changes whenever its outputs could."""

from collections.abc import Mapping, Sequence
from typing import Any

from quoterlib.config.settings import canonical
from quoterlib.io.files import file_digest
from quoterlib.pipeline.digests import Environment, Stage, library_digest, short_digest
from quoterlib.pipeline.job import Terms


def code_terms(environment: Environment, stage: Stage, script: str, user_files: Mapping[str, str]) -> Terms:
    """Of a job that has no receipt. `user_files` has a digest for each path."""
    path = environment.scripts / f"{script}.py"
    return Terms(
        parts=sorted(stage.parts),
        library=library_digest(stage.parts),
        versions=environment.versions(stage),
        watched={str(path): file_digest(path), **user_files},
    )


def code_digest(terms: Terms) -> str:
    """No path counts, so that a moved or reinstalled project reruns nothing."""
    return short_digest(canonical([terms.library, terms.versions, list(terms.watched.values())]))


def with_recipe(terms: Terms, settings: Any, edition: str | None, made_from: Sequence[str] = ()) -> Terms:
    recipe = short_digest(canonical([code_digest(terms), settings, edition, made_from]))
    return terms._replace(recipe=recipe, edition=edition, made_from=made_from)
