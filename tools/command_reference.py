"""The reference of the commands, from their parsers."""

from argparse import Action, ArgumentParser
from collections import defaultdict
from typing import Any

from quoterlib.cli.command import make_parser

READING = "reading the file"  # the title of a group of flags that several commands share
CONFIG_FLAGS = {"--configfile", "--directory", "--quick"}
# The sections for arguments that several commands share, by their titles.
FOR_CONFIG, FOR_READING = "Flags for the config", "Flags for reading"


def command_reference() -> str:
    """A section for each command, and then those for the arguments that they share."""
    subcommands: Any = make_parser()._actions[-1]
    parts = []
    shared_tables = {}
    for name, parser in subcommands.choices.items():
        description, _, example = parser.description.partition("\nExample: ")
        parts += [f"## `quoter {name}`\n", description, f"```sh\n{example}\n```\n"]
        by_section = _arguments(parser)
        if own := by_section.pop("", None):
            parts.append(_table(own))
        for title, actions in by_section.items():
            parts.append(f"It takes [the {title.lower()}](#{title.lower().replace(' ', '-')}).\n")
            shared_tables[title] = f"## {title}\n\n{_table(actions)}"
    return "\n".join([*parts, *shared_tables.values()])


def _arguments(parser: ArgumentParser) -> dict[str, list[Action]]:
    """By the title of their section, which is empty for the command's own."""
    by_section: dict[str, list[Action]] = defaultdict(list)
    for group in parser._action_groups:
        for action in group._group_actions:
            if group.title == READING or action.dest in ("files", "example"):
                by_section[FOR_READING].append(action)
            elif CONFIG_FLAGS & set(action.option_strings):
                by_section[FOR_CONFIG].append(action)
            elif action.dest != "help":
                by_section[""].append(action)
    return by_section


def _table(actions: list[Action]) -> str:
    rows = [f"| `{_usage(action)}` | {_meaning(action)} |\n" for action in actions]
    return "| argument | meaning |\n|---|---|\n" + "".join(rows)


def _usage(action: Action) -> str:
    """The argument as it is typed, such as `--window WINDOW`."""
    flags = ", ".join(action.option_strings)
    if action.nargs == 0:
        return flags
    value = str(action.metavar or action.dest.upper())
    if action.nargs == "?":
        value = f"[{value}]"
    elif action.nargs in ("+", "*"):
        value = f"{value} …"
    return f"{flags} {value}".strip()


def _meaning(action: Action) -> str:
    """The argument's help as a sentence, followed by its choices."""
    text = (action.help or "") % vars(action)  # fills in %(default)s, as argparse does
    text = text.removesuffix(".")
    sentence = f"{text[0].upper()}{text[1:]}."
    if all(f"`{choice}`" in text for choice in action.choices or ()):
        return sentence
    choices = ", ".join(f"`{choice}`" for choice in action.choices or ())
    return f"{sentence} Choices: {choices}."
