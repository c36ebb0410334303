"""The base class and field types of everything that a config describes."""

import ast
import inspect
import json
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Union, cast

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag

from quoterlib.storage.cells import as_number, unlimited_as_none


class Settings(BaseModel):
    # The string below a field describes that key. pydantic's own reading of them would slow every import.
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, ser_json_inf_nan="constants", defer_build=True
    )

    def plain(self, *fields: str) -> dict[str, Any]:
        """Defaults are left out, so that a key added in a later release changes no seed."""
        return self.model_dump(mode="json", exclude_defaults=True, by_alias=True, include=set(fields) or None)

    @classmethod
    def key_descriptions(cls) -> dict[str, str]:
        """By field name, from the source of this class and of those that it extends."""
        texts = {name: field.description for name, field in cls.model_fields.items() if field.description}
        for each in reversed(cls.__mro__):
            texts |= _field_docstrings(each)
        return texts

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        described: dict[str, Any] = handler(schema)
        properties = handler.resolve_ref_schema(described)["properties"]
        for name, text in cls.key_descriptions().items():
            properties[cls.model_fields[name].alias or name]["description"] = text
        return described


@cache
def _field_docstrings(model: type) -> dict[str, str]:
    # A class from create_model has no source, and no module holds it under its name.
    if (
        not issubclass(model, Settings)
        or getattr(inspect.getmodule(model), model.__name__, None) is not model
    ):
        return {}
    found = {}
    for pair in pairwise(cast(ast.ClassDef, ast.parse(inspect.getsource(model)).body[0]).body):
        match pair:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
    return found


_ENCODER = json.JSONEncoder(sort_keys=True, ensure_ascii=False)


def canonical(value: Any) -> str:
    """One text for a value, whatever the order of its keys."""
    return _ENCODER.encode(value)


def with_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: with_numbers(each) for key, each in value.items()}
    if isinstance(value, list):
        return [with_numbers(each) for each in value]
    # Another workflow may hand these over as text, and the text "false" would count as true.
    constants = {"true": True, "false": False, "null": None}
    return constants.get(value.lower(), as_number(value)) if isinstance(value, str) else value


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return as_number(value)


def _label(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Number = BeforeValidator(_number)
OneOrMore = BeforeValidator(_listed)
Unlimited = BeforeValidator(unlimited_as_none)

Count = Annotated[int, Field(ge=0), Number]
Positive = Annotated[int, Field(ge=1), Number]
Amount = Annotated[float, Field(ge=0), Number]
AboveZero = Annotated[float, Field(gt=0), Number]
Probability = Annotated[float, Field(ge=0, le=1), Number]
Label = Annotated[str, BeforeValidator(_label)]  # a node's name or a word, which YAML may read as a number


def kinds_of(base: type[Settings]) -> list[type[Settings]]:
    found = [each for child in base.__subclasses__() for each in kinds_of(child)]
    return [base, *found] if "kind" in base.model_fields else found


class ByKind:
    """Marks a type as the union of its subclasses, told apart by `kind`. So defining one registers it."""

    @staticmethod
    def __get_pydantic_core_schema__(base: type[Settings], handler: Any) -> Any:
        return handler.generate_schema(Annotated[Union[tuple(kinds_of(base))], Field(discriminator="kind")])  # noqa: UP007


def by_shape(**shapes: Any) -> Any:
    """A union told apart by the value's shape, `single`, `list` or `mapping`, so that it gives one error."""

    def shape(value: Any) -> str:
        found = "list" if isinstance(value, list) else "single"
        found = "mapping" if isinstance(value, dict | BaseModel) else found
        return f"<{found if found in shapes else next(iter(shapes))}>"

    tagged = tuple(Annotated[kind, Tag(f"<{name}>")] for name, kind in shapes.items())
    return Annotated[Union[tagged], Discriminator(shape)]  # noqa: UP007
