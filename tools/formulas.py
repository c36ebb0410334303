"""Typesets the formulas in claims and captions. Those are plain text, since they also go into CSV files."""

import re

_SYMBOLS = {
    "h×": r"h_\times",
    "Λ": r"\Lambda ",
    "λ": r"\lambda ",
    "α": r"\alpha ",
    "≈": r"\approx ",
    "≥": r"\ge ",
    "≤": r"\le ",
    "⟨": r"\langle ",
    "⟩": r"\rangle ",
    "|": r"\mid ",
    "log": r"\log ",
}
_FORMULA = re.compile(
    r"""
      t[ ]d\^λ[ ]\+[ ]1
    | 1/log[ ]T
    | h× (?: \( [A-C] \| [A-C] \) )?
    | ⟨k⟩
    | (?<![\w'’]) [Λλαdqtz] (?: _\w+ )?       # a symbol, perhaps with a subscript
      (?: [ ][=≈≥≤][ ] (?: 1/z | \d (?:[\d./]*\d)? [⁰¹²³⁴⁵⁶⁷⁸⁹]* | q (?:_\w)? ) )*  # and its value
      (?!\w)
    """,
    re.VERBOSE,
)
_RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED_DIGITS, "0123456789")


def typeset(text: str) -> str:
    """The text, with each formula in LaTeX, and with real minus signs."""
    text = _FORMULA.sub(lambda formula: f"${_latex(formula[0])}$", text)
    text = re.sub(r"([\d.]+)e-0*(\d+)", r"$\1 \\times 10^{-\2}$", text)
    return re.sub(r"(?<![\w{])-(?=\d)", "−", text)


def _latex(formula: str) -> str:
    formula = re.sub(r"_(\w{3,})", r"_\\text{\1}", formula)
    formula = re.sub(r"_(\w\w)", r"_{\1}", formula)
    formula = re.sub(f"[{_RAISED_DIGITS}]+", lambda power: f"^{{{power[0].translate(_LOWERED)}}}", formula)
    for symbol, command in _SYMBOLS.items():
        formula = formula.replace(symbol, command)
    return " ".join(formula.split()).replace(" _", "_")
