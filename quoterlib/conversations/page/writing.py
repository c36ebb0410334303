"""Writes the page of quotes: one file, which needs nothing else."""

import base64
import hashlib
import json
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from quoterlib.storage.whole_files import written_whole
from quoterlib.version import __version__

_SCRIPTS = ("state.js", "network.js", "details.js", "page.js")  # each uses those before it


def write_page(path: Path, data: dict[str, Any]) -> None:
    """`data` is what `contents` returns, and any `title`."""
    script = "\n".join(map(_source, _SCRIPTS))
    parts = {
        "STYLE": _source("page.css"),
        "SCRIPT": script,
        # The page allows only its own script, and no request.
        "DIGEST": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "VERSION": __version__,
        "DATA": json.dumps(
            {"title": ""} | data, allow_nan=False, ensure_ascii=False, separators=(",", ":")
        ).replace("<", "\\u003c"),
    }
    page = re.sub(r"@([A-Z]+)@", lambda slot: parts[slot[1]], _source("page.html"))
    with written_whole(path) as file:
        file.write(page.encode(errors="replace"))


def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")
