"""Sphinx's settings. `make site` builds the Markdown pages, from the project's top folder."""

import quoterlib

project = "quoterlib"
release = quoterlib.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "tools.site"]

root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "config/README.md", "docs/*.md"]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
smartquotes = False  # or --flag would get a dash

default_role = "literal"  # docstrings mark code as Markdown does
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
nitpick_ignore_regex = [("py:class", r"(numpy|collections)\..*")]  # their manuals are not offline
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "quoterlib"
html_static_path = ["static"]
html_js_files = ["search_words.js"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_show_search_summary = False  # a page opened from disk may not fetch the others
html_show_copyright = html_copy_source = False
