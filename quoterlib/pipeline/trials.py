"""Tries the user's own functions and graph generator, so that a failure shows before any job starts."""

import inspect
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from quoterlib.config.problems import ConfigError
from quoterlib.config.studies import Experiment, StudySettings
from quoterlib.config.topologies import Generated
from quoterlib.errors import InputError
from quoterlib.experiments.node_groups import groups_for_rules
from quoterlib.experiments.populations import Population
from quoterlib.measures.catalogue import column_name
from quoterlib.measures.user_code import find_own
from quoterlib.model.node_names import ByNode, names_in_config
from quoterlib.model.own_rules import Turn, own_post
from quoterlib.seeds import generator

TRIAL_FRESH_WORDS = 3
TRIAL_PAST_WORDS = 100  # of each alter
BYTES_A_SECOND = 400_000_000  # far more than building a graph can use, so only a runaway list reaches it
SPAWN_SECONDS = 10  # to start Python anew, where a process cannot be forked


@contextmanager
def trying(key: str) -> Iterator[None]:
    """Report any failure inside as a mistake in this key of the config."""
    try:
        yield
    except InputError as error:
        raise ConfigError(key, error) from None
    except Exception as error:  # a user's function can fail in any way
        raise ConfigError(key, f"it failed when tried ({type(error).__name__}: {error}).") from None


def check_arguments(settings: StudySettings) -> None:
    """Raise unless each score of the user's takes its `args`."""
    for name in (*settings.measures, *settings.recovery):
        if arguments := ":" in name and settings.args.get(column_name(name)):
            try:
                inspect.signature(find_own(name)).bind("the streams", **arguments)
            except TypeError as error:
                raise ConfigError(f"args.{column_name(name)}", f"{name} {error}.") from None


def try_own_functions(settings: Experiment) -> None:
    """Ask each length and vocabulary for something that makes it call the user's function, if it has one."""
    for length in settings.choices("length"):
        with trying("length"):
            length.mean_range()
    for vocabulary in settings.choices("vocabulary"):
        with trying("vocabulary"):
            vocabulary.names_its_words  # noqa: B018


def try_own_rules(population: Population) -> None:
    """Have each of the user's quoting rules write one post, for the last node that follows it."""
    node_of_quoting = {id(quoting): node for node, quoting in enumerate(population.quoting)}
    for node in node_of_quoting.values():
        rule = population.quoting[node].bound_rule()
        if rule:
            turn = _trial_turn(population, node)
            with trying("quoting.rule"):
                own_post(rule, turn)


def _trial_turn(population: Population, node: int) -> Turn:
    """A turn with the node's real alters and q, and with made-up words."""
    network = population.network
    edges = network.edges_into(node)
    names = names_in_config(network.names)
    alters = [names[source] for source in network.sources[edges]]
    return Turn(
        rng=generator("a trial"),
        node=names[node],
        fresh=np.arange(1, TRIAL_FRESH_WORDS + 1),
        pasts=ByNode.fromkeys(alters, np.arange(1, TRIAL_PAST_WORDS + 1)),
        q=ByNode(zip(alters, population.q[edges], strict=True)),
        round=population.round,
        groups=groups_for_rules(population.members, names),
    )


@cache
def try_generator(settings: str, seconds: float) -> None:
    """Build a generated topology in a process of its own, and raise if it runs past its time or memory.

    `settings` is the topology as JSON, so that each one is tried only once.
    """
    topology = Generated.model_validate_json(settings)
    can_fork = sys.platform != "win32"
    context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
    child = context.Process(target=_build_within, args=(topology, seconds))
    child.start()
    child.join(None if can_fork else seconds + SPAWN_SECONDS)  # Windows has no timer of processor time
    child.kill()
    child.join()
    if child.exitcode:
        raise InputError(
            f"the generator needs more time or memory than the limit of {seconds:g} seconds allows. Ask for "
            "a smaller network, or raise limits.generator_seconds in the config."
        )


def _build_within(topology: Generated, seconds: float) -> None:
    """What the child process does. It ends with a code other than 0 if it passes a limit."""
    _limit_memory(extra_bytes=int(BYTES_A_SECOND * seconds))
    if sys.platform != "win32":
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)  # its signal ends the process, even inside a C loop
    try:
        topology.build(0)
    except MemoryError:
        os._exit(1)
    except InputError:
        pass  # the parent meets this one itself, and reports it


def _limit_memory(extra_bytes: int) -> None:
    with suppress(OSError, ValueError, ImportError):  # only Linux has both this module and this file
        import resource

        used_pages = int(Path("/proc/self/statm").read_text().split()[0])
        most_bytes = used_pages * resource.getpagesize() + extra_bytes
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
