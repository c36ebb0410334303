"""The reference of the commands, from their parsers."""

from argparse import Action, ArgumentParser
from typing import Any

from quoterlib.cli.command import make_parser

READING = "reading the file"  # the title of a group of flags that several commands share
LINK_TO_READING = "It also takes [the flags for reading](#flags-for-reading).\n"


def command_reference() -> str:
    """A section for each command, and a last one for the flags that say how to read a file."""
    subcommands: Any = make_parser()._actions[-1]
    parts = []
    reading_table = ""
    for name, parser in subcommands.choices.items():
        description, _, example = parser.description.partition("\nExample: ")
        parts += [f"## `quoter {name}`\n", description, f"```sh\n{example}\n```\n"]
        own_arguments, reading_flags = _arguments(parser)
        if own_arguments:
            parts.append(_table(own_arguments))
        if reading_flags:
            parts.append(LINK_TO_READING)
            reading_table = _table(reading_flags)
    parts += ["## Flags for reading\n", reading_table]
    return "\n".join(parts)


def _arguments(parser: ArgumentParser) -> tuple[list[Action], list[Action]]:
    """The command's own arguments, and its flags for reading."""
    own: list[Action] = []
    reading: list[Action] = []
    for group in parser._action_groups:
        actions = [action for action in group._group_actions if action.dest != "help"]
        if group.title == READING:
            reading += actions
        else:
            own += actions
    return own, reading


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
    if not action.choices:
        return sentence
    choices = ", ".join(f"`{choice}`" for choice in action.choices)
    return f"{sentence} Choices: {choices}."
