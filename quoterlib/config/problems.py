"""Turns pydantic's errors into lines that give a key's path, the cause and the fix."""

import re
import typing
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from quoterlib.config.settings import Settings, kinds_of
from quoterlib.errors import InputError, suggest

Model = TypeVar("Model", bound=BaseModel)


class ConfigError(InputError):
    """One or more problems with a config. Each is the dotted path of a key, and what is wrong there."""

    def __init__(self, path: str, cause: object, *more: tuple[str, str]) -> None:
        self.problems = [(path, str(cause)), *more]
        super().__init__("\n".join(f"{where}: {why}" for where, why in self.problems))


def validated(model: type[Model], raw: Any, path: str = "") -> Model:
    """The model that the raw values describe. Raises a ConfigError, whose keys start with `path`."""
    try:
        return model.model_validate(raw)
    except ValidationError as error:
        # An unknown key comes first: it is usually why another key seems to be missing.
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        first, *others = [_explain(model, detail, path) for detail in details]
        raise ConfigError(*first, *others) from None


def _explain(model: type[BaseModel], detail: ErrorDetails, prefix: str) -> tuple[str, str]:
    """One of pydantic's errors, as the dotted path of its key and a sentence about it."""
    keys, owner = _follow(model, detail["loc"])
    given = detail["input"]
    context = detail.get("ctx", {})
    match detail["type"]:
        case "extra_forbidden":
            cause = f"unknown key. {suggest(keys[-1], _fields(owner))}"
        case "missing":
            cause = "this key is required."
        case "union_tag_invalid":
            keys.append("kind")
            hint = suggest(context["tag"], _quoted(context["expected_tags"]))
            cause = f"unknown kind '{context['tag']}'. {hint}"
        case "union_tag_not_found" | "model_attributes_type":
            cause = f"should be a mapping with a `kind`, as in {{kind: …}}, not {given!r}."
        case "model_type" | "dict_type":
            cause = f"should be a mapping of keys to values, not {given!r}."
        case "literal_error":
            cause = f"{given!r} is not allowed. {suggest(given, _quoted(context['expected']))}"
        case "value_error":
            cause = _with_full_stop(str(context["error"]))
        case _:
            cause = f"{detail['msg'].removeprefix('Input ')}, not {given!r}."
    path = ".".join(key for key in [prefix, *keys] if key)
    return path or "config", cause


def _follow(model: type[BaseModel], location: Sequence[int | str]) -> tuple[list[str], type[BaseModel]]:
    """Follow an error's location from the model. Returns the user's keys, and the last model entered.

    Among those keys pydantic puts tags of its own, which are left out: the shape or the kind that it chose
    in a union, and "[key]" for an error in a mapping's key.
    """
    keys: list[str] = []
    owner = model
    candidates = [model]  # the models that the next step may be a field of
    expects_name = False  # whether the next step names an entry of a mapping, such as a node
    for step in map(str, location):
        if step.startswith("<") or step == "[key]":
            continue
        model_of_kind = _by_kind(candidates)
        if step in model_of_kind and not expects_name:
            candidates = [model_of_kind[step]]
            continue
        keys.append(step)
        if expects_name or step.isdigit():
            expects_name = False
        elif candidates:
            owner = candidates[0]
            annotation = _fields(owner).get(step)
            candidates = list(_models_in(annotation))
            expects_name = typing.get_origin(annotation) is dict
    return keys, owner


def _fields(model: type[BaseModel]) -> dict[str, Any]:
    """The type of each field, by the key that a config gives it under."""
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _by_kind(models: list[type[BaseModel]]) -> dict[str, type[BaseModel]]:
    """Those of the models that have a `kind`, by its value."""
    model_of_kind = {}
    for model in models:
        for kind in typing.get_args(_fields(model).get("kind")):
            model_of_kind[kind] = model
    return model_of_kind


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Every settings class that a value of this type may be, or may hold as an item."""
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        yield from kinds_of(annotation) or [annotation]
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)


def _quoted(text: str) -> list[str]:
    """The parts of the text that stand in single quotes, which is how pydantic lists the choices."""
    return re.findall(r"'([^']*)'", text)


def _with_full_stop(sentence: str) -> str:
    return re.sub(r"(?<![.?])$", ".", sentence)
