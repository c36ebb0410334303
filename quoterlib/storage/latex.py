r"""The file numbers.tex, which defines \quoter[part]{name}. docs/manuscript.md describes its use."""

import re
from collections.abc import Mapping
from pathlib import Path

from quoterlib.storage.ownership import SIGNATURE
from quoterlib.storage.whole_files import written_whole

NUMBERS_FORMAT = 1
# \detokenize keeps an underscore plain under any package. A missing number prints as ??.
HEAD = rf"""% {SIGNATURE}, in format {NUMBERS_FORMAT}. A run replaces this file.
\DeclareRobustCommand{{\quoter}}[2][value]{{%
  \ifcsname quoter:\detokenize{{#2:#1}}\endcsname
    \csname quoter:\detokenize{{#2:#1}}\endcsname
  \else
    \PackageError{{quoter}}{{There is no number `\detokenize{{#2}}' with the part `\detokenize{{#1}}'}}%
      {{numbers.csv lists the names and their parts.}}\textbf{{??}}%
  \fi}}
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


def write_macros(path: str | Path, numbers: Mapping[str, Mapping[str, str]]) -> None:
    """`numbers` has the LaTeX of each part, by the number's name and the part's.

    A part is left out if LaTeX could not take its name, as when a node's name is in it.
    """
    lines = [HEAD]
    for name, parts in numbers.items():
        for part, text in parts.items():
            if _PLAIN_NAME.fullmatch(name) and _PLAIN_NAME.fullmatch(part):
                lines.append(
                    rf"\expandafter\def\csname quoter:\detokenize{{{name}:{part}}}\endcsname{{{text}}}"
                )
    with written_whole(path) as file:
        file.write("\n".join([*lines, ""]).encode())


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
