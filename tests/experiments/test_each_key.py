"""Every key of an experiment changes its numbers, is never served from an old batch, and survives sharing."""

import inspect
import shutil

import pytest
from helpers import summary_of
from pydantic import BaseModel

from quoterlib.config.distributions import LengthSettings, Spread, VocabularySettings
from quoterlib.config.events import Event
from quoterlib.config.quoting import Quoting
from quoterlib.config.reading_keys import Reading
from quoterlib.config.settings import kinds_of
from quoterlib.config.studies import Cumulative, Experiment, GroupSettings, HeavyTail, ScheduleSettings
from quoterlib.config.sweeps import UNSWEPT
from quoterlib.config.topologies import NetworkFile, Topology
from quoterlib.errors import InputError
from quoterlib.experiments.study import Study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

OWN_CODE = """
def length(rng, count, words=2):
    return [words] * count
def long(rng, count):
    return [7] * count
def start(turn, words=3):
    return next(iter(turn.pasts.values()), turn.fresh)[:words]
def end(turn):
    return next(iter(turn.pasts.values()), turn.fresh)[-3:]
def score(streams, window=5):
    import quoterlib
    return -quoterlib.cross_entropy_matrix(streams, window=window)
"""
EDGES = [["a", "c", 0.2], ["b", "c", 0.6], ["a", "b", 0.5]]
BASE = {
    "topology": {"kind": "edges", "edges": EDGES},
    "quoting": {"kind": "shared", "q": 0.8},
    "schedule": {"turns": 40},
    "realizations": 1,
}
SHARED = {"kind": "shared", "q": 0.8}
TOPICS = {"kind": "topics", "base": {"kind": "zipf", "size": 30, "alpha": 1}, "contexts": 3, "duration": 4}
RING = {"kind": "watts_strogatz", "n": 8, "k": 2, "p": 0}
BLOCKS = {"kind": "block_model", "sizes": [4, 4], "p_within": 0.9, "p_between": 0.3}
BLOCKS_BY_DEGREE = {"kind": "block_model", "sizes": [4, 4], "mean_degree": 3, "share_between": 0.3}
SPARSE = {"kind": "erdos_renyi", "n": 8, "mean_degree": 3}
GROWN = {"kind": "barabasi_albert", "n": 8, "m": 2}
GENERATED = {"kind": "networkx", "generator": "path_graph", "args": {"n": 4}}
SPREAD = {"kind": "zipf", "size": 50, "alpha": {"first": 1, "last": 2}}
HALF_FRESH = {"fraction": 0.5, "quoting": SHARED | {"q": 0}}
RANDOM_ORDER = {"schedule": {"turns": 40, "order": "random"}}
EVENT = {"events": {"x": {"round": 10}}}
TOP = {"topology": RING, "cumulative": {"top": 1}}

# A key that a group or a node may have too: its section's settings, and two values.
OF_NODES = {
    "quoting.q": [
        (SHARED, 0.1, 0.9),
        ({"kind": "weights"}, 0.1, 0.9),
        ({"kind": "per_edge"}, {"c": {"a": 0.9}}, {"c": {"b": 0.9}}),
    ],
    "quoting.span": [(SHARED, 2, "inf")],
    "quoting.latest": [(SHARED, False, True)],
    "quoting.change": [(SHARED, 0.9, 0)],
    "quoting.inside": [(SHARED, 1, "inf")],
    "quoting.rule": [(SHARED, "each_key:start", "each_key:end"), (SHARED, "each_key:start", None)],
    "quoting.args": [(SHARED | {"rule": "each_key:start"}, {"words": 2}, {"words": 5})],
    "quoting.normalise": [({"kind": "random"}, "together", "sources")],
    "length.mean": [({"kind": "poisson"}, 2, 6)],
    "length.words": [({"kind": "constant"}, 2, 6)],
    "length.weights": [({"kind": "table"}, {1: 3, 9: 1}, {1: 1, 9: 3})],
    "length.function": [({"kind": "own"}, "each_key:length", "each_key:long")],
    "length.args": [({"kind": "own", "function": "each_key:length"}, {"words": 2}, {"words": 5})],
    "vocabulary.size": [({"kind": "uniform"}, 3, 90), ({"kind": "zipf", "alpha": 1.1}, 3, "inf")],
    "vocabulary.alpha": [({"kind": "zipf", "size": 50}, 0.5, 2)],
    "vocabulary.alpha.first": [(SPREAD, 0.1, 3)],
    "vocabulary.alpha.last": [(SPREAD, 0.1, 3)],
    "vocabulary.base": [(TOPICS, {"kind": "uniform", "size": 3}, {"kind": "uniform", "size": 90})],
    "vocabulary.contexts": [(TOPICS, 1, 3)],
    "vocabulary.duration": [(TOPICS, 1, 30)],
    "vocabulary.shared": [(TOPICS, True, False)],
}
# Any other key: what it needs of the experiment, and two values.
OF_EXPERIMENTS = [
    ("args.score.window", {"measures": ["each_key:score"]}, 3, 30),
    ("window", {}, 4, "inf"),
    ("shuffles", {}, 3, 9),
    ("echoes", {"measures": ["quotes"]}, False, True),
    ("realizations", {}, 1, 3),
    ("pairs", {}, "edges", "all"),
    ("cumulative.top", TOP, 1, 2),
    ("cumulative.targets", TOP, 1, 5),
    ("cumulative.sources", TOP, {"0": ["1"]}, {"0": ["4"]}),
    ("activity.pareto", RANDOM_ORDER, 0.5, 3),
    ("quotable", {"nodes": {"a": {"quotable": True}}}, True, False),
    ("nodes.a.quotable", {}, True, False),
    ("events.x.round", {"events": {"x": {"quoting": {"q": 0}}}}, 5, 30),
    ("events.x.quoting.q", EVENT, 0.1, 0.9),
    ("events.x.length.mean", EVENT, 1, 9),
    ("events.x.vocabulary.alpha", EVENT, 0.5, 2),
    ("events.x.topology.directed", EVENT, True, False),
    ("events.x.quotable", EVENT, True, False),
    ("events.x.activity", EVENT | RANDOM_ORDER | {"nodes": {"a": {"activity": 1}}}, 1, 9),
    ("events.x.nodes.a.activity", EVENT, 0, 1),
    ("events.x.groups.g.activity", EVENT | {"groups": {"g": {"members": ["a"]}}}, 0, 1),
    ("nodes.c.activity", RANDOM_ORDER, 5, 1),
    ("groups.g.activity", RANDOM_ORDER | {"groups": {"g": {"members": ["c"]}}}, 5, 1),
    ("groups.g.members", {"groups": {"g": {"quoting": SHARED | {"q": 0}}}}, ["b"], ["c"]),
    ("groups.g.community", {"topology": BLOCKS, "groups": {"g": {"quoting": SHARED | {"q": 0}}}}, 0, 1),
    ("groups.g.fraction", {"topology": GROWN, "groups": {"g": {"quoting": SHARED | {"q": 0}}}}, 0.25, 0.75),
    ("groups.g.choose", {"topology": GROWN, "groups": {"g": HALF_FRESH}}, "random", "best_connected"),
    ("vocabulary.weights", {"vocabulary": {"kind": "table"}}, {"x": 1, "y": 1}, {"x": 9, "y": 1}),
    ("schedule.order", {}, "sweep", "random"),
    ("schedule.turns", {}, 20, 40),
    ("schedule.words", {"schedule": {}}, 50, 90),
    ("schedule.initial_words", {}, 0, 20),
    ("topology.rewire", {"topology": RING}, 0, 2),
    ("topology.edges", {}, EDGES, EDGES[:2]),
    ("topology.directed", {}, True, False),
    ("topology.n", {"topology": {"kind": "chain"}}, 2, 4),
    ("topology.n", {"topology": RING}, 6, 8),
    ("topology.k", {"topology": RING}, 2, 4),
    ("topology.p", {"topology": RING}, 0, 1),
    ("topology.m", {"topology": GROWN}, 1, 3),
    ("topology.mean_degree", {"topology": SPARSE}, 2, 5),
    ("topology.directed", {"topology": SPARSE}, False, True),
    ("topology.sizes", {"topology": BLOCKS}, [2, 6], [4, 4]),
    ("topology.p_within", {"topology": BLOCKS}, 0.2, 1),
    ("topology.p_between", {"topology": BLOCKS}, 0, 1),
    ("topology.names", {"topology": BLOCKS, "group_by": "target_community"}, ["x", "y"], ["y", "x"]),
    ("topology.mean_degree", {"topology": BLOCKS_BY_DEGREE}, 1, 4),
    ("topology.share_between", {"topology": BLOCKS_BY_DEGREE}, 0.1, 0.9),
    ("topology.generator", {"topology": GENERATED}, "path_graph", "cycle_graph"),
    ("topology.args", {"topology": GENERATED}, {"n": 3}, {"n": 5}),
]


def cases_of_nodes():
    """Each key of OF_NODES, given for the experiment, for a group and for a node."""
    for key, variants in OF_NODES.items():
        section = key.partition(".")[0]
        for settings, *values in variants:
            yield key, {section: settings}, *values
            yield f"groups.g.{key}", {"groups": {"g": {"members": ["b", "c"], section: settings}}}, *values
            if key != "vocabulary.alpha.first":  # c is the last node
                yield f"nodes.c.{key}", {"nodes": {"c": {section: settings}}}, *values


CASES = [*cases_of_nodes(), *OF_EXPERIMENTS]
each_case = pytest.mark.parametrize(
    ("key", "needs", "first", "second"), CASES, ids=[f"{at}-{case[0]}" for at, case in enumerate(CASES)]
)


@pytest.fixture(autouse=True)
def own_code(own_module):
    own_module("each_key", OWN_CODE)


def numbers(experiment, key, values):
    """The rows of each value in turn."""
    file = "cumulative.csv" if "cumulative" in experiment else "summary.csv"
    table = summary_of(experiment | {"sweep": {key: values}}, file)
    return [rows.filter(like="_mean").to_csv(index=False) for _, rows in table.groupby(key, sort=False)]


@each_case
def test_a_key_changes_the_numbers_of_a_second_run(key, needs, first, second, monkeypatch):
    """The seed follows from the settings. Held still, it leaves only the key's own effect."""
    monkeypatch.setattr(Study, "family_seed", lambda *_: 1)
    assert numbers(BASE | needs, key, [first]) != numbers(BASE | needs, key, [second])


@each_case
def test_sharing_gives_each_point_its_own_numbers_or_is_refused(key, needs, first, second):
    shared = BASE | needs | {"share_texts": True}
    try:
        alone = [numbers(shared, key, [value])[0] for value in (first, second)]
    except InputError:
        for values in ([first, second], [second, first]):
            with pytest.raises(InputError, match="share_texts: "):
                numbers(shared, key, values)
        return
    shutil.rmtree("results")
    assert numbers(shared, key, [first, second]) == alone


def test_a_new_key_cannot_be_shared_until_it_is_listed(monkeypatch):
    monkeypatch.setattr("quoterlib.experiments.shared_texts.SHAREABLE_QUOTING", {"kind", "q"})
    with pytest.raises(InputError, match="would lose the effect of `span`"):
        numbers(
            BASE | {"share_texts": True, "nodes": {"c": {"quoting": SHARED}}}, "nodes.c.quoting.span", [2]
        )


def test_named_and_numbered_words_are_not_shared():
    kinds = [{"kind": "uniform", "size": 3}, {"kind": "table", "weights": {"x": 1}}]
    everyone = {"share_texts": True, "groups": {"g": {"members": ["a", "b", "c"]}}}
    with pytest.raises(InputError, match="all vocabularies to name their words, or none"):
        numbers(BASE | everyone, "groups.g.vocabulary", kinds)


def defined(model, name):
    """The class that defines a model's field, and the field's name."""
    owner = next(base for base in model.__mro__ if name in inspect.get_annotations(base))
    return owner, name


def keys_along(settings, dotted):
    """Each field that a dotted key passes through."""
    for name in dotted.split("."):
        if isinstance(settings, BaseModel):
            yield defined(type(settings), name)
            settings = getattr(settings, name)
        else:
            settings = settings[name]


def test_the_cases_reach_every_key():
    """How files are read has its own tests, and a key that cannot be swept shapes only the tables."""
    reached = set()
    for key, needs, first, _ in CASES:
        study = Study("e", "experiments", 1, BASE | needs | {"sweep": {key: [first]}})
        reached.update(keys_along(study.settings, key))
    models = [Experiment, Event, GroupSettings, ScheduleSettings, Cumulative, HeavyTail, Spread]
    for base in (Topology, Quoting, LengthSettings, VocabularySettings):
        models += kinds_of(base)
    keys = set()
    for model in models:
        if not issubclass(model, Reading | NetworkFile):
            names = model.model_fields.keys() - {"kind", "depends_on", *UNSWEPT}
            keys.update(defined(model, name) for name in names)
    assert keys - reached == set()
