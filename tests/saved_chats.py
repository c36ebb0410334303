"""Saves an invented conversation, and tells who said what in it."""

from pathlib import Path

import quoterlib as ql


def save(files):
    """One file's content, or several by name."""
    for name, content in files.items() if isinstance(files, dict) else [("chat", files)]:
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in", name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return "in"


def said(files, **options):
    table = ql.read_messages(save(files), **options)
    return [f"{row.author}: {' '.join(row.text.split())}" for row in table.itertuples()]
