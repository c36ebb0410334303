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

WORKFLOW = Path(SNAKEFILE).parent
# Their keys are listed once, from the top, and not under each place that holds them.
LISTED_APART = {"groups": "GroupSettings", "nodes": "NodeSettings"}


def surface():
    """A sorted list of what each public thing offers, by the thing's name."""
    found = {
        **public_names(),
        **returned_objects(),
        **commands(),
        "quoterlib.experiments.launch.SNAKEFILE": [Path(SNAKEFILE).name],
        "measures": MEASURES,
        "conversation formats": CONVERSATION_FORMATS,
        "network formats": NETWORK_FORMATS,
        "config": config_keys(),
        "rules": rules(),
        "make": make_targets(),
    }
    return {name: sorted(set(found[name])) for name in sorted(found)}


def public_names():
    """The arguments of each public function and class, and of each class's public members."""
    found = {}
    for module in (ql, ql.theory):
        for name in set(module.__all__) - {"theory"}:
            public = getattr(module, name)
            full_name = f"{module.__name__}.{name}"
            found[full_name] = arguments(public)
            if not inspect.isclass(public):
                continue
            for member_name, member in inspect.getmembers(public):
                if not member_name.startswith("_"):
                    found[f"{full_name}.{member_name}"] = arguments(member) if callable(member) else []
    return found


def arguments(function):
    """Each argument with its default, and with its place unless it must be named: "2: window=None"."""
    described = []
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        text = parameter.name
        if parameter.default is not parameter.empty:
            text = f"{text}={parameter.default!r}"
        if parameter.kind != parameter.KEYWORD_ONLY:
            text = f"{place}: {text}"
        described.append(text)
    return described


def returned_objects():
    """The attributes of what public functions return, where the class itself has no public name."""
    results = inspect.signature(ql.load_results).return_annotation
    quotes = inspect.signature(ql.find_quotes).return_annotation
    return {
        "quoterlib.load_results()": [name for name in dir(results) if not name.startswith("_")],
        "quoterlib.find_quotes()": list(inspect.get_annotations(quotes)),
    }


def commands():
    """The flags of `quoter` and of each of its commands."""
    top = make_parser()
    parsers = {"quoter": top, **top._subparsers._group_actions[0].choices}
    return {name: list(flags(parser)) for name, parser in parsers.items()}


def flags(parser):
    """Each flag, and each of its choices in the form "format csv"."""
    for action in parser._actions:
        for flag in action.option_strings:
            yield flag
            for choice in action.choices or ():
                yield f"{flag.lstrip('-')} {choice}"


def config_keys():
    """Each key as a path from the top, with its default and its choices."""
    with redirect_stdout(io.StringIO()) as printed:
        main(["schema"])
    schema = json.loads(printed.getvalue())
    definitions = schema["$defs"]
    keys = list(keys_under(schema, "", definitions))
    for name, model in LISTED_APART.items():
        keys += [f"{name}.{key}" for key in definitions[model]["properties"]]
    return keys


def keys_under(node, path, definitions):
    """The keys and choices at or below a node of the JSON schema. A kind is shown as in "topology(link)"."""
    if "$ref" in node:
        _, _, model = node["$ref"].rpartition("/")
        node = definitions[model]
    for choice in node.get("enum", []):
        yield f"{path}: {choice}"

    properties = node.get("properties", {})
    kind = properties.get("kind", {}).get("const")
    parent = f"{path}({kind})" if kind else path
    for name, inner in properties.items():
        key = f"{parent}.{name}"
        if "default" in inner:
            yield f"{key} = {json.dumps(inner['default'], sort_keys=True)}"
        else:
            yield key
        if name not in LISTED_APART:
            yield from keys_under(inner, key, definitions)

    for inner in unnamed_children(node):
        yield from keys_under(inner, path, definitions)


def unnamed_children(node):
    """The schemas of a list's items, of a mapping's values, and of a union's alternatives."""
    children = [
        node.get("items"),
        node.get("additionalProperties"),
        *node.get("anyOf", []),
        *node.get("patternProperties", {}).values(),
    ]
    return [child for child in children if isinstance(child, dict)]


def rules():
    """The rules that the workflow spells out, and those that it makes for each output."""
    workflow = "".join(path.read_text("utf-8") for path in WORKFLOW.rglob("*") if path.is_file())
    spelled_out = re.findall(r"(?m)^rule (\w+):", workflow)
    return spelled_out + [output.rule for output in OUTPUTS.values()]


def make_targets():
    makefile = (WORKFLOW.parent / "Makefile").read_text()
    return re.search(r"(?m)^\.PHONY: (.*)", makefile)[1].split()


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0))
