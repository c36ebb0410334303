"""Writes the page. All of the user's text goes in as JSON, and the script shows it only as text."""

import base64
import hashlib
import json
from importlib.resources import files
from pathlib import Path
from typing import Any

from quoterlib.inference.quotes.results import Quotes
from quoterlib.plotting.arrows import SIGNIFICANT, significant_flows, within_limits
from quoterlib.readers.conversations.conversation import Conversation, Excerpt
from quoterlib.storage.whole_files import written_whole
from quoterlib.version import __version__

MOST_PAIRS, MOST_PASSAGES, MOST_FOR_A_PAIR = 2000, 6000, 50
CONTEXT, LONGEST_MARK = 240, 2000  # characters


def write_page(path: Path, title: str, conversation: Conversation, found: Quotes, notes: list[str]) -> None:
    text = json.dumps(_contents(conversation, found) | {"title": title, "notes": notes}, allow_nan=False)
    page, style, script = (
        files(__package__).joinpath(f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    # The page allows only its own script, and no request.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    parts = {"STYLE": style, "DIGEST": digest, "SCRIPT": script, "VERSION": __version__}
    for name, part in (parts | {"DATA": text.replace("<", "\\u003c")}).items():
        page = page.replace(f"@{name}@", part)
    with written_whole(path) as file:
        file.write(page.encode())


def _contents(conversation: Conversation, found: Quotes) -> dict[str, Any]:
    streams, ends = conversation.streams, ["target", "source"]
    counts = found.passages.groupby(ends).size().rename("passages")
    tested = found.pairs.dropna(subset="p").join(counts, on=ends).fillna({"passages": 0})
    pairs = tested.sort_values(["p", "quotes"], ascending=[True, False], kind="stable")[
        :MOST_PAIRS
    ].reset_index(drop=True)
    # Every pair gets its best passage before any gets its second.
    passages = found.passages.merge(pairs[ends].reset_index(names="pair"), on=ends)
    passages = passages.assign(weight=passages["probability"] * passages["length"]).sort_values(
        "weight", ascending=False, kind="stable"
    )
    passages["rank"] = passages.groupby("pair").cumcount()
    passages["is_chance"] = pairs["p"].to_numpy()[passages["pair"]] > SIGNIFICANT
    kept = passages[passages["rank"] < MOST_FOR_A_PAIR].sort_values(["is_chance", "rank", "pair"])[
        :MOST_PASSAGES
    ]
    rows = [row | {"shown": []} for row in pairs.to_dict("records")]
    for each in kept.itertuples():
        sides = {
            end: conversation.excerpts(
                getattr(each, end),
                getattr(each, f"{end}_start"),
                each.length if end == "target" else each.source_length,
            )
            for end in ends
        }
        shown = {end: list(map(_trimmed, excerpts)) for end, excerpts in sides.items()}
        rows[each.pair]["shown"].append(shown | {"length": each.length, "probability": each.probability})
    flows = significant_flows(pairs, pairs["quotes"], "")
    wordiest = sorted(streams, key=lambda name: -len(streams[name]))
    network = within_limits(flows.arrows[~flows.arrows["is_tentative"]], wordiest)
    return {
        "pairs": rows,
        "circle": network.names,
        "arrows": network.arrows.index.tolist(),
        "totals": {
            "authors": len(streams),
            "words": sum(map(len, streams.values())),
            "pairs": len(tested),
            "untested": len(found.pairs) - len(tested),
            "supported": int((tested["p_adjusted"] <= SIGNIFICANT).sum()),
            "passages": len(found.passages),
            "passagesShown": len(kept),
        },
    }


def _trimmed(excerpt: Excerpt) -> list[str]:
    time, before, marked, after = excerpt
    if len(marked) > LONGEST_MARK:
        marked = f"{marked[: LONGEST_MARK // 2]} […] {marked[-LONGEST_MARK // 2 :]}"
    before, after = (
        "… " * (len(before) > CONTEXT) + before[-CONTEXT:],
        after[:CONTEXT] + " …" * (len(after) > CONTEXT),
    )
    return [time, before, marked, after]
