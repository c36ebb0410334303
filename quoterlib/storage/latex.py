r"""The file numbers.tex, which defines \quoter[part]{name} and \quoterbare. See docs/manuscript.md."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from quoterlib.storage.ownership import SIGNATURE
from quoterlib.storage.whole_files import written_whole

NUMBERS_FORMAT = 2
# \detokenize keeps an underscore plain under any package. A missing number prints as ??.
HEAD = r"""\DeclareRobustCommand{\quoter}[2][value]{%
  \ifcsname quoter:\detokenize{#2:#1}\endcsname
    \csname quoter:\detokenize{#2:#1}\endcsname
  \else
    \PackageError{quoter}{There is no number `\detokenize{#2}' with the part `\detokenize{#1}'}%
      {numbers.csv lists the names and their parts.}\textbf{??}%
  \fi}
"""
# An error message would not expand. So a missing number is an undefined command, whose name says why.
BARE_HEAD = r"""\ifdefined\DeclareExpandableDocumentCommand\else\RequirePackage{xparse}\fi
\DeclareExpandableDocumentCommand{\quoterbare}{O{value}m}{%
  \ifcsname quoterbare:\detokenize{#2:#1}\endcsname
    \csname quoterbare:\detokenize{#2:#1}\expandafter\endcsname
  \else
    \expandafter\QuoterHasNoSuchNumber
  \fi}
"""
_PLAIN_NAME = re.compile(r"[A-Za-z0-9_.-]+")
_ESCAPES = {
    **{special: "\\" + special for special in "{}$&#_%"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    # These would join with their neighbours, as -- does into a dash.
    **{joining: "{" + joining + "}{}" for joining in "-`'"},
}


class Part(NamedTuple):
    """One part of a number, such as its standard error."""

    typeset: str
    bare: str | None  # its digits alone, if it is a number


Numbers = Mapping[str, Mapping[str, Part]]  # by the number's name and the part's


def first_line(numbers_format: int) -> str:
    return f"% {SIGNATURE}, in format {numbers_format}. A run replaces this file."


def macro_text(numbers: Numbers, numbers_format: int = NUMBERS_FORMAT) -> str:
    """Return the file's text. A part is left out if LaTeX could not take its name, as with some nodes."""
    parts = {
        f"{name}:{part_name}": part
        for name, parts in numbers.items()
        for part_name, part in parts.items()
        if _PLAIN_NAME.fullmatch(name) and _PLAIN_NAME.fullmatch(part_name)
    }
    lines = [first_line(numbers_format), HEAD]
    lines += [_definition("quoter", key, part.typeset) for key, part in parts.items()]
    if numbers_format > 1:
        lines += ["", BARE_HEAD]
        lines += [_definition("quoterbare", key, part.bare) for key, part in parts.items() if part.bare]
    return "\n".join([*lines, ""])


def write_macros(path: str | Path, numbers: Numbers) -> None:
    with written_whole(path) as file:
        file.write(macro_text(numbers).encode())


def _definition(command: str, key: str, text: str) -> str:
    return rf"\expandafter\def\csname {command}:\detokenize{{{key}}}\endcsname{{{text}}}"


def latex_text(text: str) -> str:
    r"""Text that prints as it stands, on one line.

    >>> print(latex_text("50% of a_b"))
    50\% of a\_b
    """
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return "".join(_ESCAPES.get(letter, letter) for letter in printable)


def latex_number(number: str) -> str:
    r"""A number as Python writes it, for text or mathematics alike.

    >>> print(latex_number("-0.25"), latex_number("3e-05"))
    \ensuremath{-0.25} \ensuremath{3\times10^{-5}}
    """
    digits, _, exponent = number.partition("e")
    if exponent:
        digits = rf"{digits}\times10^{{{int(exponent)}}}"
    return rf"\ensuremath{{{digits}}}"
