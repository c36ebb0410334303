"""Running a config from Python, and opening what it made."""

import io
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from quoterlib.config.layers import read_config
from quoterlib.config.own_studies import named_in
from quoterlib.errors import InputError, list_names, suggest, warn
from quoterlib.measures.outputs import OUTPUT_OF_FILE
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.receipts import is_unmodified, stored_key, written_checksum
from quoterlib.pipeline.selection import Selection
from quoterlib.storage.kept_texts import read_texts
from quoterlib.storage.tables import read_record, read_table
from quoterlib.streams import Stream

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOTE_OR_PROGRESS = re.compile(r"note: |Running |\d+%")  # how a line of `quoter run` starts, if it is no error
HELD_BYTES = 200_000_000  # a longer table is read only when it is asked for
TABLES = [
    file.removesuffix(".csv")
    for file, output in OUTPUT_OF_FILE.items()
    if output.rule != "theory" and file.endswith(".csv")
]


class Results:
    """The tables of one experiment or dataset, as they were when this was made.

    docs/outputs.md gives their columns.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._run = _run_of(folder / "summary.csv")
        self._held: dict[str, bytes] = {}
        for name in TABLES:
            path = folder / f"{name}.csv"
            if path.is_file() and path.stat().st_size <= HELD_BYTES and self._has(path):
                self._held[name] = path.read_bytes()

    if TYPE_CHECKING:  # each declared table becomes an attribute, below

        def __getattr__(self, name: str) -> pd.DataFrame: ...

    def __repr__(self) -> str:
        return f"<Results in {self.folder}>"

    def _has(self, table: Path) -> bool:
        """Whether the table belongs with the summary that was opened. Warns if it was edited."""
        if written_checksum(table) and not is_unmodified(table):
            warn(f"{table} was edited after it was made.")
        return _run_of(table) == self._run

    def _table(self, name: str) -> pd.DataFrame:
        path = self.folder / f"{name}.csv"
        if name in self._held:
            return read_table(io.BytesIO(self._held[name]))
        if not path.is_file():
            needs = OUTPUT_OF_FILE[path.name].asked_by
            fix = f"Give the study {needs}, and run" if needs else "Run"
            raise InputError(f"There is no {path}. {fix} the config again.")
        if not self._has(path):
            raise InputError(
                f"{path} and summary.csv are from different runs, as they are after an interruption. "
                "Run the config again to finish it, and open the results again."
            )
        return read_table(path)


for _name in TABLES:
    _attribute = cached_property(partial(Results._table, name=_name))
    _attribute.__set_name__(Results, _name)
    setattr(Results, _name, _attribute)


def _run_of(file: Path) -> str:
    """Return the half of a table's key that stands for its study's settings and realizations."""
    return stored_key(file).partition("-")[0]


class Run(dict[str, Results]):
    """Each study's results by name. With one study, its tables are attributes of this too."""

    contrasts: dict[str, pd.DataFrame]  # by name

    def __getattr__(self, name: str) -> Any:
        is_table = isinstance(getattr(Results, name, None), cached_property)
        if not is_table:
            raise AttributeError(name)
        if len(self) != 1:
            raise InputError(
                f'The run built {list_names(list(self))}. Choose one, as in results["name"].{name}.'
            )
        (only_study,) = self.values()
        return getattr(only_study, name)


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open the tables of a study that has been run.

    Args:
        folder: The study's folder, such as "results/ring".

    Returns:
        An object with a DataFrame for each measured table, under its file's name. It has `summary` and
        `realizations`, and if the config asked for them, `pairs`, `recovery` and the others.
        Nodes' names are text, as in `load_texts`. docs/outputs.md gives the columns.

    >>> link = {"topology": {"kind": "link"}, "quoting": {"kind": "shared", "q": 0.5}, "realizations": 3}
    >>> _ = run({"experiments": {"pair": link}})
    >>> load_results("results/pair").summary.columns.tolist()
    ['realizations', 'hx_mean', 'hx_sd', 'hx_se']
    """
    path = Path(folder).expanduser().resolve()
    if not (path / "experiment.json").exists():
        inside = sorted(str(Path(folder, each.parent.name)) for each in path.glob("*/experiment.json"))
        fix = f"Give one of {list_names(inside)}." if inside else "Check the path, or run its config first."
        raise InputError(f"{folder} holds no study's results. {fix}")
    read_record(path / "experiment.json")  # raises if this version cannot read the results
    return Results(path)


def load_texts(
    path: str | Path, point: int | Mapping[str, Any] = 0, realization: int = 0
) -> dict[str, Stream]:
    """Open the texts of one realization, from a study with `keep: [texts]`.

    Args:
        path: The study's texts.npz.
        point: The sweep point's index, or its swept values, such as `{"quoting.q": 0.5}`.
        realization: The realization's number, from 0.

    Returns:
        Each node's `Stream`, by its name as text.

    >>> link = {"topology": {"kind": "link"}, "quoting": {"kind": "shared", "q": 0.5}, "keep": ["texts"]}
    >>> _ = run({"experiments": {"pair": link}})
    >>> list(load_texts("results/pair/texts.npz", realization=2))
    ['alter', 'ego']
    """
    path = Path(path).expanduser()
    texts = read_texts(path, point, realization)
    summary = path.with_name("summary.csv")
    is_in_place = path.name == "texts.npz" and summary.exists()
    if is_in_place and _run_of(path) != _run_of(summary):
        warn(f"{path} and {summary} are from different runs. Run the config again to finish it.")
    return texts


def run(
    config: str | os.PathLike[str] | Mapping[str, Any] = "quoter.yaml", *, cores: int | None = None
) -> Run:
    """Build a config in the current folder, as `quoter run` does. It works in a script and in a notebook.

    Args:
        config: A file or a dict. Unless it has a `build`, only what it names is
            built, or the paper if it names none. In a dict, a `topology` may be a NetworkX graph.
        cores: The most jobs to run at once. By default, one for each core.

    Returns:
        A dict of each study's results, as `load_results` gives them. With one study, its tables are
        attributes of the dict too. The attribute `contrasts` has each contrast's table, by its name.

    >>> link = {"topology": {"kind": "link"}, "quoting": {"kind": "shared", "q": 0.5}, "realizations": 3}
    >>> len(run({"experiments": {"pair": link}}).realizations)
    3
    """
    layer = _as_layer(config)
    chosen = Selection([read_config(DEFAULT_CONFIG), layer])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "config.yaml")
        file.write_text(json.dumps(layer, ensure_ascii=False), encoding="utf-8")  # JSON is YAML too
        arguments = ["--configfile", str(file)]
        if cores:
            arguments += ["--cores", str(cores)]
        _run_command(arguments)
    results = Run({name: load_results(Path(chosen.results, name)) for name in chosen.names})
    results.contrasts = {name: _contrast_table(Path(chosen.results, name)) for name in chosen.contrasts}
    return results


def _contrast_table(folder: Path) -> pd.DataFrame:
    table = read_table(folder / "contrast.csv")
    return table.assign(paired=table["paired"] == "true")


def load_figure(name: str, config: str | os.PathLike[str] | Mapping[str, Any] = "quoter.yaml") -> "Figure":
    """Draw one of a config's figures from its results, to adjust and save yourself.

    Args:
        name: The figure's name, or a study's name for its default figure.
        config: A file or a dict. It must have been run, though its figures and style may have changed since.

    Returns:
        A matplotlib `Figure`. Its `savefig` keeps the config's style, with embedded fonts.

    >>> link = {"topology": {"kind": "link"}, "quoting": {"kind": "shared"}, "sweep": {"quoting.q": [0, 1]}}
    >>> config = {"experiments": {"pair": link}}
    >>> _ = run(config)
    >>> figure = load_figure("pair", config)
    >>> _ = figure.axes[0].set_title("Mine")
    >>> figure.savefig("mine.pdf")
    """
    # Opening tables needs neither a plan nor matplotlib.
    from quoterlib.pipeline.plan import Plan
    from quoterlib.plotting.figures import draw_figure
    from quoterlib.plotting.style import styled

    plan = Plan.of_files([DEFAULT_CONFIG], _as_layer(config), {"build": [name]})
    if name not in plan.figures:
        raise InputError(f"There is no figure '{name}'. {suggest(name, plan.figures)}")
    style = plan.figures[name].style
    tables = plan.figure_tables(name)
    if not all(map(plan.has_current, tables)):
        raise InputError(f"The tables behind '{name}' are missing or out of date. Run the config first.")
    with styled(style):
        figure, _ = draw_figure(plan.figures[name], tables)
    for method in ("savefig", "draw"):  # matplotlib looks up some of its settings only then
        in_style = styled(style)
        setattr(figure, method, in_style(getattr(figure, method)))
    return figure


def _as_layer(config: str | os.PathLike[str] | Mapping[str, Any]) -> dict[str, Any]:
    """The config as plain data. Unless it has a `build`, it gets one of all that it names."""
    if isinstance(config, Mapping):
        layer = json.loads(json.dumps(config, default=_plain))
    else:
        layer = read_config(Path(str(config)))
    named = named_in(layer)
    default = {"build": named} if named else {}
    return default | dict(layer)


def _plain(value: Any) -> Any:
    """A path, a range, an array or a graph, as JSON can hold it."""
    if hasattr(value, "is_directed"):
        from quoterlib.pipeline.stored_graphs import store_graph  # few configs need NetworkX

        return {"kind": "file", "path": store_graph(value).as_posix()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(
        f"A config holds text, numbers, lists and dicts, not {value!r}. Name a function as module:name."
    )


def _run_command(arguments: list[str]) -> None:
    """Call `quoter run`, pass on what it says, and raise its errors as an InputError.

    It has a process of its own, since Snakemake needs the event loop and signals that a notebook holds.
    """
    command = [sys.executable, "-m", "quoterlib", "run", *arguments]
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    lines = []
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8", env=environment) as child:
        try:
            for line in child.stderr or ():
                lines.append(line)
                sys.stderr.write(line)
        except KeyboardInterrupt:
            child.wait()  # it got the signal too, and is stopping its jobs
            raise
    if child.returncode:
        errors = [line for line in lines if not NOTE_OR_PROGRESS.match(line)]
        raise InputError("".join(errors).strip())
