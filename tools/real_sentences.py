"""Writes real text for the scorecard: the sentences of our dependencies' docstrings, as a table of messages.

Each subpackage is an author. The lock file fixes the versions, so every clone gets the same table.
"""

import ast
import re
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

PACKAGES = ("matplotlib", "networkx", "numba", "numpy", "pandas", "scipy")
SENTENCE = re.compile(r"(?<!\S)[A-Z][a-z]* (?:[A-Za-z][a-z'-]*,? ){2,30}[a-z]+\.(?!\S)")


def sentences_in(file: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            for paragraph in (ast.get_docstring(node) or "").split("\n\n"):
                yield from SENTENCE.findall(" ".join(paragraph.split()))


def main(path: Path) -> None:
    rows = []
    for package in PACKAGES:
        spec = find_spec(package)
        assert spec and spec.origin
        folder = Path(spec.origin).parent
        for file in sorted(folder.rglob("*.py")):
            *subpackages, _ = file.relative_to(folder).parts
            if "tests" not in subpackages:
                author = ".".join([package, *subpackages[:2]])
                rows += [(author, sentence) for sentence in sentences_in(file)]
    table = pd.DataFrame(rows, columns=["author", "text"]).drop_duplicates("text", ignore_index=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    table.rename_axis("time").to_csv(path)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
