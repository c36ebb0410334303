"""What the site adds to the Markdown pages: a menu, the library's docstrings, and typeset mathematics."""

import inspect
import re
import shutil
from pathlib import Path
from types import ModuleType
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx

import quoterlib as ql
from quoterlib.conversations.quotes.results import Quotes
from tools.generated_files import QUOTED_NUMBER


def setup(app: Sphinx) -> None:
    # Browsers draw MathML themselves, so no script is fetched.
    app.add_html_math_renderer("mathml", (_write_mathematics, None), (_write_mathematics, None))
    app.connect("source-read", _complete_page)
    app.connect("autodoc-process-docstring", _link_pages)
    app.connect("build-finished", _add_index)


def _write_mathematics(writer: Any, node: nodes.Element) -> None:
    is_block = isinstance(node, nodes.math_block)
    markup = convert(node.astext(), display="block" if is_block else "inline")
    # A search would wrap a found letter in a span, which breaks the formula.
    markup = re.sub(r"<(mi|mn|mo|mtext)\b", r'<\1 class="nohighlight"', markup)
    writer.body.append(f'<div style="overflow-x: auto; padding: .5em">{markup}</div>' if is_block else markup)
    raise nodes.SkipNode


def _complete_page(_app: Sphinx, page: str, source: list[str]) -> None:
    """Sphinx hands over the page's text as the only item of `source`, to be changed in place."""
    (text,) = source
    text = QUOTED_NUMBER.sub(
        lambda number: number["value"], text
    )  # or the marks would split the search's words
    if page == "README":
        text += _menu(text)
    elif page == "docs/library":
        text = _with_links_to_docstrings(text)
        text += _docstrings("Functions and classes", ql)
        text += _result_of_find_quotes()
        text += _docstrings("Functions of the theory", ql.theory)
    source[0] = text


def _menu(readme: str) -> str:
    """The site's menu, from the README's table of pages. A page that the table lacks fails the build."""
    menu = ""
    for caption, cell in re.findall(r"(?m)^\| \*\*(.+?)\*\* \|(.*)", readme):
        links = re.findall(r"\[(.+?)\]\((\S+?)\.md\)", cell)
        entries = "".join(f"{title} <{page}>\n" for title, page in links)
        menu += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"
    return menu


def _with_links_to_docstrings(text: str) -> str:
    """The text, with a link in place of each name that opens a row of a table."""
    return re.sub(r"(?m)^\| `([\w.]+)`", r"| {py:obj}`\1 <quoterlib.\1>`", text)


def _docstrings(title: str, module: ModuleType) -> str:
    """A section that asks Sphinx for the docstring of each of the module's public names."""
    directives = ""
    for name in module.__all__:
        public = getattr(module, name)
        if inspect.isclass(public):
            directives += f".. autoclass:: {module.__name__}.{name}\n"
            if members := _members(public):
                directives += f"   :members: {', '.join(members)}\n"
        elif callable(public):
            directives += f".. autofunction:: {module.__name__}.{name}\n"
    return f"\n## {title}\n\n```{{eval-rst}}\n{directives}```\n"


def _result_of_find_quotes() -> str:
    directive = f".. autoclass:: {Quotes.__module__}.Quotes()\n   :members: {', '.join(_members(Quotes))}\n"
    return f"\n## The result of `find_quotes`\n\n```{{eval-rst}}\n{directive}```\n"


def _link_pages(_app: Sphinx, _kind: str, _name: str, _object: Any, _options: Any, lines: list[str]) -> None:
    """Makes a link of each path to a page in a docstring."""
    lines[:] = [re.sub(r"\b(docs/[\w-]+)\.md", r":doc:`/\1`", line) for line in lines]


def _members(public_class: type) -> list[str]:
    """The members that get an entry of their own. A named tuple's fields get none."""
    if hasattr(public_class, "_fields"):
        return []
    return [name for name in vars(public_class) if not name.startswith("_")]


def _add_index(app: Sphinx, error: Exception | None) -> None:
    """Makes the README the front page."""
    if not error:
        shutil.copyfile(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))
