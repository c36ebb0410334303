"""How a config is read, and how a bad one is refused."""

import json
import re
from pathlib import Path

import jsonschema
import pytest
from helpers import LINK, PROJECT
from in_process import jobs_of

from quoterlib.config.layers import merge_configs, read_config
from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.schema import config_schema
from quoterlib.storage.cells import as_number

COLLIDER = {
    "topology": {"kind": "collider"},
    "quoting": {"kind": "per_edge", "q": {"C": {"A": 0.6, "B": 0.6}}},
}


def plan_of(experiment, **top):
    return Plan([{"experiments": {"e": LINK | experiment}, **top}])


def generated(name, **args):
    return {"topology": {"kind": "networkx", "generator": name, "args": args}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"realisations": 3}, "e.realisations: unknown key. Did you mean 'realizations'?"),
        ({"length": {"kind": "poisson", "maen": 3}}, "e.length.maen: unknown key. Did you mean 'mean'?"),
        ({"nodes": {"ego": {"lenght": {}}}}, "e.nodes.ego.lenght: unknown key. Did you mean 'length'?"),
        ({"pairs": {"form": "ego"}}, "e.pairs.form: unknown key. Did you mean 'from'?"),
        (
            {"topology": {"kind": "erdos_reyni"}},
            "e.topology.kind: unknown kind 'erdos_reyni'. Did you mean 'erdos_renyi'?",
        ),
        (
            {"schedule": {"turns": 5, "order": "randon"}},
            "e.schedule.order: 'randon' is not allowed. Did you mean 'random'?",
        ),
        ({"realizations": "many"}, "e.realizations: should be a valid integer"),
        ({"realizations": True}, "e.realizations: should be a number"),
        (
            {"quoting": {"kind": "shared", "q": 1.5}},
            "e.quoting.q: should be less than or equal to 1, not 1.5",
        ),
        ({"quoting": {"kind": "shared", "q": float("nan")}}, "e.quoting.q: should be"),
        (COLLIDER, "e.quoting: the q of node 'C' sum to 1.2"),
        (
            {"quoting": {"kind": "per_edge", "q": {"alter": {"ego": 1}}}},
            "e.quoting: q.alter.ego has alter quote ego",
        ),
        ({"quoting": {"kind": "weights"}}, "e.quoting: `kind: weights` needs a weight on every edge"),
        ({"length": {"kind": "poisson", "mean": -3}}, "e.length.mean: should be greater than or equal to 0"),
        (
            {"length": {"kind": "constant", "words": -1}},
            "e.length.words: should be greater than or equal to 0",
        ),
        ({"sweep": {"quoting.p": [1]}}, "e.sweep.quoting.p: unknown key"),
        ({"sweep": {"quotng.q": [1]}}, "e.sweep.quotng.q: no such setting. Did you mean 'quoting'?"),
        ({"sweep": {"quoting.q.x": [1]}}, "e.sweep.quoting.q.x: no such setting"),
        ({"sweep": {"quoting.q": [0.5, 2]}}, "e.sweep.quoting.q: should be less than or equal to 1, not 2"),
        ({"sweep": {"quoting.q": [1, 1.0]}}, "e.sweep: a value is listed twice"),
        ({"sweep": {"quoting.q": 0.5}}, "e.sweep.quoting.q: should be a list"),
        ({"nodes": {"eg": {}}}, "e.nodes.eg: The network has no node 'eg'. Did you mean 'ego'?"),
        ({"pairs": {"from": "nobody"}}, "e.pairs: The network has no node 'nobody'"),
        ({"group_by": "community"}, "e.group_by: The network has no communities"),
        ({"measures": ["transfr"]}, "Did you mean 'transfer'?"),
        ({"measures": ["no_such_module:score"]}, "e.measures: Cannot import 'no_such_module'"),
        ({"measures": ["mine:hx"]}, "already have a column 'hx'"),
        ({"recovery": ["hx"]}, "needs `pairs: all`"),
        ({"share_texts": True, "schedule": {"turns": 9, "order": "random"}}, "e.share_texts: Sharing needs"),
        (generated("cycle_graph", n=3) | {"share_texts": True}, "without cycles"),
        (generated("karate_graph"), "Did you mean 'karate_club_graph'?"),
        (generated("read_gml", path="x"), "NetworkX has no generator 'read_gml'"),
        (generated("__import__('os').system('x')"), "NetworkX has no generator"),
        (generated("path_graph", m=3), "path_graph has no argument 'm'"),
        ({"topology": {"kind": "file", "path": "none.txt"}}, "e.topology: there is no file none.txt"),
        (
            {"topology": {"kind": "chain", "n": 1e9}},
            "past the limit of 100,000. To raise it, set limits.nodes",
        ),
        (generated("path_graph", n=10**12), "set limits.nodes"),
        (
            {"topology": {"kind": "chain"}, "skip_impossible": True, "sweep": {"topology.n": [9, 1e9]}},
            "limits.nodes",
        ),
        ({"schedule": {"turns": 1e12}}, "set limits.words"),
        ({"realizations": 1e15}, "set limits.total_words"),
        ({"topology": {"kind": "chain", "n": 10_000}, "pairs": "all"}, "set limits.pairs"),
        ({"sweep": {"quoting.q": {"start": 0, "stop": 1, "step": 1e-30}}}, "set limits.sweep_points"),
    ],
)
def test_a_bad_experiment_is_refused_with_its_path_and_cause(change, message):
    with pytest.raises(InputError, match=re.escape(message)) as raised:
        plan_of(change)
    assert str(raised.value).startswith("experiments.e")


@pytest.mark.parametrize("height", [6, 9])
def test_a_runaway_generator_is_stopped(height):
    with pytest.raises(InputError, match=r"limits\.generator_seconds"):
        plan_of(generated("balanced_tree", r=10, h=height), limits={"generator_seconds": 0.2})


def test_the_limit_on_a_generators_time_can_be_raised():
    assert plan_of(generated("balanced_tree", r=10, h=3), limits={"generator_seconds": 20}).built


def test_the_limit_on_words_can_be_raised():
    plan = plan_of({"schedule": {"turns": 1e8}}, limits={"words": 1e9})
    assert plan.built["e"].sizes[0].words == 6e8


@pytest.mark.parametrize(
    ("figure", "message"),
    [
        ({"experiment": "f"}, "figures.f.experiment: there is no 'f'"),
        (
            {"x": "quoting.p"},
            "figures.f.x: experiments.e has no column 'quoting.p'. Did you mean 'quoting.q'?",
        ),
        ({"y": "transfer"}, "does not measure 'transfer'"),
        ({"hue": []}, "'length.mean' varies, but the figure does not show it"),
        ({"hue": [], "where": {"length.mean": 4}}, "figures.f.where.length.mean: no row has length.mean = 4"),
        ({"table": "recovery"}, "needs experiments.e to have `recovery` scores"),
    ],
)
def test_a_figure_that_could_not_be_drawn_is_refused(figure, message):
    lines = {"kind": "lines", "experiment": "e", "x": "quoting.q", "hue": "length.mean"}
    with pytest.raises(InputError, match=re.escape(message)):
        plan_of({"sweep": {"quoting.q": [0, 1], "length.mean": [2, 3]}}, figures={"f": lines | figure})


@pytest.mark.parametrize(
    "name", ["../up", "/tmp/x", "a b", "a;ls", "$(id)", "{x}", ".", "-n", "a\n", "quick", ""]
)
def test_no_name_can_leave_the_output_folders_or_reach_a_shell(name):
    with pytest.raises(InputError):
        Plan([{"experiments": {name: LINK}}])
    if name != "quick":
        for config in ({"figures": {name: {"kind": "cartoon"}}}, {"subfolder": name}):
            with pytest.raises(InputError, match="a name may hold only"):
                Plan([config])


def test_numbers_and_names_are_read_as_people_mean_them():
    Path("c.yaml").write_text("a: [1e4, 1.5E-3, 10_000, 010, 1:30, no, null, .inf, true, 2026-01-01]\n1: x")
    assert read_config(Path("c.yaml")) == {
        "a": ["1e4", "1.5E-3", "10_000", "010", "1:30", "no", None, float("inf"), True, "2026-01-01"],
        "1": "x",
    }


def test_a_key_that_needs_a_number_takes_it_as_text():
    assert plan_of({"schedule": {"turns": "1e4"}}).studies["e"].settings.schedule.turns == 10_000


def test_a_config_that_is_not_unicode_gets_a_note_since_its_encoding_is_a_guess():
    Path("c.yaml").write_bytes("# Grüße aus Köln\nnodes: {Müller: 1}\n".encode("cp1252"))
    with pytest.warns(UserWarning, match="c.yaml is not Unicode, and is read as .* Save it as UTF-8"):
        assert read_config(Path("c.yaml")) == {"nodes": {"Müller": 1}}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_config_reads_the_same_however_it_was_saved(encoding):
    Path("c.yaml").write_bytes("\r\n# é\r\nnodes:\t\r\n\t\r\n  Zoë Brontë:\t1\t# tab\r\n".encode(encoding))
    assert read_config(Path("c.yaml")) == {"nodes": {"Zoë Brontë": 1}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n  b: 1\n  c: 2\n  b: 3", "line 4: the key 'b' is repeated from line 2"),
        ("a:\n\tb: 1", "line 2: .* Indent with spaces"),
        ("", "must hold keys and values"),
        ("a: !!python/object/apply:os.getcwd []", "line 1: could not determine a constructor"),
        ("a: &a [*a, *a]", "Check its aliases"),
    ],
)
def test_bad_yaml_is_refused(text, message):
    Path("c.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_config(Path("c.yaml"))


EARLIER = LINK | {"realizations": 7, "sweep": {"quoting.q": [0, 1]}}


def merged(change):
    """The experiments, once a later config has changed one and set the other to null."""
    below = {"experiments": {"e": EARLIER, "gone": LINK}}
    above = {"experiments": {"e": change, "gone": None}}
    return merge_configs([below, above])["experiments"]


def test_a_later_config_changes_only_the_keys_that_it_gives():
    assert merged({"quoting": {"q": 1}}) == {"e": EARLIER | {"quoting": {"kind": "shared", "q": 1}}}


def test_another_kind_replaces_the_earlier_mapping():
    assert merged({"quoting": {"kind": "random"}})["e"]["quoting"] == {"kind": "random"}


def test_a_sweep_is_replaced_whole():
    assert merged({"sweep": {"length.mean": [2]}})["e"]["sweep"] == {"length.mean": [2]}


def test_a_study_that_is_written_in_full_inherits_nothing():
    assert merged(COLLIDER)["e"] == COLLIDER


def test_ranges_include_both_ends_without_rounding_noise():
    sweep = {
        "quoting.q": {"start": 0, "stop": 0.3, "step": 0.1},
        "length.mean": {"start": 1, "stop": 100, "count": 3, "log": True},
    }
    points = plan_of({"sweep": sweep}).studies["e"].points
    values = [tuple(point.values.values()) for point in points]
    assert values == [(mean, q) for mean in (1, 10, 100) for q in (0, 0.1, 0.2, 0.3)]


def test_a_range_with_a_count_is_evenly_spaced():
    points = plan_of({"sweep": {"length.mean": {"start": 1, "stop": 9, "count": 3}}}).studies["e"].points
    assert [point.settings.length.mean for point in points] == [1, 5, 9]


@pytest.mark.parametrize(
    ("build", "studies", "drawn"),
    [("a", ["a"], ["one"]), ("b", ["b"], ["b"]), ("both", ["a", "b"], ["both"])],
)
def test_build_selects_studies_and_their_figures(build, studies, drawn):
    figures = {
        "one": {"kind": "boxes", "experiment": "a"},
        "both": {"kind": "boxes", "experiment": ["a", "b"], "x": "experiment"},
    }
    plan = Plan([{"experiments": {"a": LINK, "b": LINK}, "figures": figures, "build": [build]}])
    assert list(plan.built) == studies
    assert list(plan.figures) == drawn


def as_an_editor_reads(value):
    if isinstance(value, dict):
        return {key: as_an_editor_reads(each) for key, each in value.items()}
    if isinstance(value, list):
        return [as_an_editor_reads(each) for each in value]
    return as_number(value)


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(json.dumps(config_schema()))
    return jsonschema.Draft202012Validator(schema)


def test_the_schema_accepts_our_configs(validator):
    for path in (PROJECT / "config").rglob("*.yaml"):
        validator.validate(as_an_editor_reads(read_config(path)))


@pytest.mark.parametrize(
    "mistake", [{"realisations": 3}, {"quoting": {"kind": "shared", "q": 2}}, {"topology": {"kind": "ring"}}]
)
def test_the_schema_refuses_a_mistake(validator, mistake):
    assert not validator.is_valid({"experiments": {"e": LINK | mistake}})


def test_the_paper_is_at_full_size_and_quick_keeps_apart():
    paper = PROJECT / "config" / "config.yaml"
    full = Plan.of_files([paper])
    quick = Plan.of_files([paper, PROJECT / "config" / "quick.yaml"])

    points_and_realizations = {
        "trace": (1, 10),
        "link": (378, 100),
        "link_diversity": (168, 100),
        "chain": (5, 300),
        "chain_uniform": (5, 100),
        "fork": (441, 1000),
        "collider": (231, 100),
        "erdos_renyi": (10, 100),
        "barabasi_albert": (10, 100),
    }
    for name, (points, realizations) in points_and_realizations.items():
        study = full.studies[name]
        assert len(study.points) == points, name
        assert study.realizations([0]) == realizations, name
    assert [name[:5] for name in full.figures][:9] == [f"fig{number}_" for number in range(1, 10)]

    assert list(quick.figures) == list(full.figures)
    for job in jobs_of(quick):
        for path in job.outputs:
            assert path.startswith(("results/quick/", "figures/quick/"))
