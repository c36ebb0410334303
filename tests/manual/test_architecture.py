import re
from functools import reduce
from importlib import import_module

from helpers import PROJECT


def test_each_function_on_the_way_to_a_figure_is_in_its_file():
    text = (PROJECT / "docs/architecture.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\|[^|]*\| (`[^|]+`) \| `([\w/]+)\.py` \|", text)
    assert len(rows) > 10
    for names, file in rows:
        module = import_module(f"quoterlib.{file.replace('/', '.')}")
        for name in re.findall(r"`([\w.]+)`", names):
            assert reduce(getattr, name.split("."), module), name
