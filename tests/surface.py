"""Lists what users can rely on. At a release, keep what it prints as that release's surface.json."""

import inspect
import io
import json
import re
from contextlib import redirect_stdout
from pathlib import Path

import quoterlib as ql
from quoterlib.cli.command import main, make_parser
from quoterlib.experiments.launch import SNAKEFILE
from quoterlib.measures.catalogue import MEASURES
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.readers.conversations.formats import CONVERSATION_FORMATS
from quoterlib.readers.networks.network_formats import NETWORK_FORMATS


def arguments(function):
    found = enumerate(inspect.signature(function).parameters.values())
    return [
        ("" if each.kind == each.KEYWORD_ONLY else f"{place}: ")
        + (each.name if each.default is each.empty else f"{each.name}={each.default!r}")
        for place, each in found
    ]


def names():
    found = {}
    for module in (ql, ql.theory):
        for name in set(module.__all__) - {"theory"}:
            thing = getattr(module, name)
            found[f"{module.__name__}.{name}"] = arguments(thing)
            for part, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
                if not part.startswith("_"):
                    found[f"{module.__name__}.{name}.{part}"] = arguments(value) if callable(value) else []
    return found


def returned_objects():
    """The attributes of what public functions return, where the class itself has no public name."""
    results = inspect.signature(ql.load_results).return_annotation
    quotes = inspect.signature(ql.find_quotes).return_annotation
    return {
        "quoterlib.load_results()": [name for name in dir(results) if not name.startswith("_")],
        "quoterlib.find_quotes()": list(inspect.get_annotations(quotes)),
    }


def commands():
    top = make_parser()
    found = {"quoter": top, **top._subparsers._group_actions[0].choices}
    return {
        name: [
            text
            for action in parser._actions
            for flag in action.option_strings
            for text in (flag, *(f"{flag} {choice}".lstrip("-") for choice in action.choices or ()))
        ]
        for name, parser in found.items()
    }


def config_keys():
    """Each key as a path from the top, with its default and its choices."""
    with redirect_stdout(io.StringIO()) as printed:
        main(["schema"])
    schema = json.loads(printed.getvalue())

    def walk(node, path):
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        yield from (f"{path}: {each}" for each in node.get("enum", []))
        kind = node.get("properties", {}).get("kind", {}).get("const")
        for name, inner in node.get("properties", {}).items():
            key = f"{path}({kind}).{name}" if kind else f"{path}.{name}"
            yield key + (f" = {json.dumps(inner['default'], sort_keys=True)}" if "default" in inner else "")
            yield from walk(inner, key) if name not in ("groups", "nodes") else ()
        inside = [node.get("items"), node.get("additionalProperties"), *node.get("anyOf", [])]
        for inner in [*inside, *node.get("patternProperties", {}).values()]:
            yield from walk(inner, path) if isinstance(inner, dict) else ()

    groups = [f"groups.{key}" for key in schema["$defs"]["GroupSettings"]["properties"]]
    return [
        *walk(schema, ""),
        *groups,
        *(f"nodes.{key}" for key in schema["$defs"]["NodeSettings"]["properties"]),
    ]


def surface():
    workflow = "".join(
        path.read_text("utf-8") for path in Path(SNAKEFILE).parent.rglob("*") if path.is_file()
    )
    targets = re.search(r"(?m)^\.PHONY: (.*)", (Path(SNAKEFILE).parent.parent / "Makefile").read_text())[1]
    found = names() | returned_objects() | commands()
    found |= {
        "quoterlib.experiments.launch.SNAKEFILE": [Path(SNAKEFILE).name],
        "measures": MEASURES,
        "conversation formats": CONVERSATION_FORMATS,
        "network formats": NETWORK_FORMATS,
        "config": config_keys(),
        "rules": [*re.findall(r"(?m)^rule (\w+):", workflow), *(each.rule for each in OUTPUTS.values())],
        "make": targets.split(),
    }
    return {name: sorted(set(items)) for name, items in sorted(found.items())}


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0))
