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
        """The settings as JSON values: only these `fields`, or all of them if none is named.

        Seeds are derived from this. Defaults are left out, so a key added in a later release changes no seed.
        """
        return self.model_dump(mode="json", exclude_defaults=True, by_alias=True, include=set(fields) or None)

    @classmethod
    def key_descriptions(cls) -> dict[str, str]:
        """Each field's description by its name, from the source of this class and those that it extends."""
        texts = {name: field.description for name, field in cls.model_fields.items() if field.description}
        for ancestor in reversed(cls.__mro__):
            texts |= _field_docstrings(ancestor)
        return texts

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        """pydantic's JSON schema of this class, with the description of each key added."""
        described: dict[str, Any] = handler(schema)
        properties = handler.resolve_ref_schema(described)["properties"]
        for name, text in cls.key_descriptions().items():
            key = cls.model_fields[name].alias or name
            properties[key]["description"] = text
        return described


@cache
def _field_docstrings(model: type) -> dict[str, str]:
    """The string that stands below each field in the source of one class, by the field's name."""
    if not issubclass(model, Settings):
        return {}
    # A class from create_model has no source, and no module holds it under its name.
    if getattr(inspect.getmodule(model), model.__name__, None) is not model:
        return {}
    source = ast.parse(inspect.getsource(model))
    definition = cast(ast.ClassDef, source.body[0])
    docstrings = {}
    for statement, following in pairwise(definition.body):
        match statement, following:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                docstrings[name] = inspect.cleandoc(text)
    return docstrings


_ENCODER = json.JSONEncoder(sort_keys=True, ensure_ascii=False)


def canonical(value: Any) -> str:
    """A value as JSON text, which is the same whatever the order of its keys."""
    return _ENCODER.encode(value)


def with_numbers(value: Any) -> Any:
    """A copy in which any text that spells a number, true, false or null is that value, at any depth."""
    if isinstance(value, dict):
        return {key: with_numbers(each) for key, each in value.items()}
    if isinstance(value, list):
        return [with_numbers(each) for each in value]
    if not isinstance(value, str):
        return value
    # Another workflow may hand these over as text, and the text "false" would count as true.
    constants = {"true": True, "false": False, "null": None}
    return constants.get(value.lower(), as_number(value))


def _text_as_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return as_number(value)


def _number_as_text(value: Any) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return str(value) if is_number else value


def _text_as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Number = BeforeValidator(_text_as_number)
OneOrMore = BeforeValidator(_text_as_list)
Unlimited = BeforeValidator(unlimited_as_none)

Count = Annotated[int, Field(ge=0), Number]
Positive = Annotated[int, Field(ge=1), Number]
Amount = Annotated[float, Field(ge=0), Number]
AboveZero = Annotated[float, Field(gt=0), Number]
Probability = Annotated[float, Field(ge=0, le=1), Number]
# A node's name or a word, which YAML may read as a number.
Label = Annotated[str, BeforeValidator(_number_as_text)]


def kinds_of(base: type[Settings]) -> list[type[Settings]]:
    """The classes that have a `kind`, among `base` and all that extend it."""
    kinds = [base] if "kind" in base.model_fields else []
    for child in base.__subclasses__():
        kinds += kinds_of(child)
    return kinds


class ByKind:
    """Marks a type as the union of its subclasses, told apart by `kind`. So defining one registers it."""

    @staticmethod
    def __get_pydantic_core_schema__(base: type[Settings], handler: Any) -> Any:
        any_kind: Any = Union[tuple(kinds_of(base))]  # noqa: UP007
        return handler.generate_schema(Annotated[any_kind, Field(discriminator="kind")])


def by_shape(**shapes: Any) -> Any:
    """A union of the types given as `single`, `list` and `mapping`, told apart by the value's shape.

    A wrong value then gives one error, and not one for each type. A value of a shape that is not given is
    checked against the first type.
    """
    first_shape = next(iter(shapes))

    def shape(value: Any) -> str:
        if isinstance(value, dict | BaseModel):
            found = "mapping"
        elif isinstance(value, list):
            found = "list"
        else:
            found = "single"
        name = found if found in shapes else first_shape
        return f"<{name}>"  # the brackets tell a tag from a key in the location of an error

    tagged = tuple(Annotated[kind, Tag(f"<{name}>")] for name, kind in shapes.items())
    return Annotated[Union[tagged], Discriminator(shape)]  # noqa: UP007
