"""The reference of the commands, from their parsers."""

from argparse import Action, ArgumentParser
from typing import Any

from quoterlib.cli.command import make_parser

READING = "reading the file"


def command_reference() -> str:
    subcommands: Any = make_parser()._actions[-1]
    parts, reading = [], ""
    for name, parser in subcommands.choices.items():
        text, _, example = parser.description.partition("\nExample: ")
        own, shared = _table(parser, False), _table(parser, True)
        reading = shared or reading
        link = "It also takes [the flags for reading](#flags-for-reading).\n" * bool(shared)
        parts += [f"## `quoter {name}`\n", text, f"```sh\n{example}\n```\n", own, link]
    return "\n".join(filter(None, [*parts, "## Flags for reading\n", reading]))


def _table(parser: ArgumentParser, for_reading: bool) -> str:
    groups = [group for group in parser._action_groups if (group.title == READING) == for_reading]
    rows = [_row(action) for group in groups for action in group._group_actions if action.dest != "help"]
    return "| argument | meaning |\n|---|---|\n" + "".join(rows) if rows else ""


def _row(action: Action) -> str:
    value = "" if action.nargs == 0 else str(action.metavar or action.dest.upper())
    value = {"?": f"[{value}]", "+": f"{value} …", "*": f"{value} …"}.get(str(action.nargs), value)
    meaning = ((action.help or "") % vars(action)).removesuffix(".")
    choices = f" Choices: {', '.join(f'`{each}`' for each in action.choices)}." if action.choices else ""
    usage = " ".join([", ".join(action.option_strings), value]).strip()
    return f"| `{usage}` | {meaning[0].upper()}{meaning[1:]}.{choices} |\n"
