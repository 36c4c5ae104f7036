import csv
import itertools
import math
import re
import shutil
import subprocess

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import symrel as sr
from symrel.errors import DomainError, InputError, LimitError, UnsupportedError

TIME = "<system-mission-time/>"
QUICK_TREES = ["baobab2", "chinese", "das9201", "das9204", "das9209", "ftr10", "isp9603", "isp9605"]


def call(tag, *arguments, **attributes):
    inner = "".join(a if isinstance(a, str) else f'<float value="{a}"/>' for a in arguments)
    return f"<{tag}{''.join(f' {key}={str(value)!r}' for key, value in attributes.items())}>{inner}</{tag}>"


def ref(name, tag="event"):
    return call(tag, name=name)


def gate(name, kind, *inputs, **attributes):
    return call(
        "define-gate", call(kind, *(i if "<" in i else ref(i) for i in inputs), **attributes), name=name
    )


def event(name, *value):
    return call("define-basic-event", *value, name=name)


def model(*lines):
    """The first of ``lines`` is line 2."""
    return "\n".join(['<opsa-mef><define-fault-tree name="T">', *lines, "</define-fault-tree></opsa-mef>"])


def group(kind, members, factors, total=0.1):
    listed = call("members", *(ref(member, "basic-event") for member in members))
    factors = call("factors", *(call("factor", factor) for factor in factors))
    return call("define-CCF-group", listed, call("distribution", total), factors, name="G", model=kind)


def single(expression):
    return model(gate("top", "or", "a", "never"), event("a", expression), event("never", 0))


def top(structure):
    return float(structure.unreliability().evaluate())


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_every_public_model(public_data):
    for row in rows(public_data / "openpsa/expected.tsv"):
        tree = sr.load([public_data / "openpsa" / name for name in row["files"].split()])
        assert top(tree) == pytest.approx(float(row["probability"]), rel=5e-6, abs=0), row["files"]
        if row["minimal_cut_sets"]:
            assert tree.minimal_cuts().count() == int(row["minimal_cut_sets"]), row["files"]


@pytest.mark.parametrize("name", QUICK_TREES)
def test_industrial_trees(public_data, name):
    row = next(row for row in rows(public_data / "aralia/expected.tsv") if row["file"] == f"{name}.xml")
    tree = sr.load(str(public_data / "aralia" / row["file"]))
    assert len(tree.components) == int(row["events"])
    assert top(tree) == pytest.approx(float(row["probability_15_digits"]), rel=1e-13, abs=0)
    assert tree.minimal_cuts().count() == int(row["minimal_cut_sets"])


RULES = {
    "and": all,
    "or": any,
    "nand": lambda v: not all(v),
    "nor": lambda v: not any(v),
    "xor": lambda v: sum(v) % 2 == 1,
    "atleast": lambda v: sum(v) >= 2,
    "cardinality": lambda v: sum(v) == 2,
    "not": lambda v: not v[0],
    "iff": lambda v: v[0] == v[1],
    "imply": lambda v: v[1] or not v[0],
}


def connected(inner):
    def node(kind):
        size = {"not": 1, "iff": 2, "imply": 2}.get(kind, 3)
        return st.tuples(st.just(kind), st.lists(inner, min_size=size, max_size=size))

    return st.sampled_from(sorted(RULES)).flatmap(node)


@given(formula=st.recursive(st.sampled_from("abcd"), connected, max_leaves=12))
def test_nested_gates_against_enumeration(load_text, formula):
    def xml(part):
        return ref(part) if isinstance(part, str) else call(part[0], *map(xml, part[1]), min=2, max=2)

    def occurs(part, failed):
        return failed[part] if isinstance(part, str) else RULES[part[0]]([occurs(p, failed) for p in part[1]])

    q = dict(zip("abcd", (0.1, 0.25, 0.3, 0.45), strict=True))
    states = [dict(zip(q, bits, strict=True)) for bits in itertools.product((False, True), repeat=4)]
    expected = sum(math.prod(q[e] if s[e] else 1 - q[e] for e in q) for s in states if occurs(formula, s))
    text = model(call("define-gate", xml(formula), name="top"), *(event(*item) for item in q.items()))
    assert top(load_text(text)) == pytest.approx(expected)


def full_test(time, available=1, restart=0.05):
    return call("periodic-test", 1e-3, 3e-3, 0.004, 720, 120, 0.02, 24, available, 0.8, restart, time)


PEER_MODELS = [
    *(single(call("periodic-test", 1e-3, 720, 120, time)) for time in (100, 120, 840, 841, TIME)),
    *(
        single(call("periodic-test", 1e-3, rate, 720, 120, time))
        for rate in (1e-3, 0.01)
        for time in (100, 900, TIME)
    ),
    *(
        single(full_test(time, available))
        for time in (120, 130, 144, 850, 3000, 3400)
        for available in (0, 1)
    ),
    single(call("GLM", 0.01, 1e-3, 2e-4, 300)),
    single(call("Weibull", 44100, 1.876543219, 0, 43200)),
    single(call("sub", 1, call("pow", 0.999999, 87600))),
    *(single(call("Weibull", 9000, 2.5, shift, TIME)) for shift in (0, 1000, 9000)),
    single(
        call(
            "mul",
            call("lognormal-deviate", -3, 0.5),
            call("gamma-deviate", 2, 0.7),
            call("beta-deviate", 2, 3),
        )
    ),
    single(
        call("sub", call("mean", 0.2, 0.9, call("uniform-deviate", 0.1, 0.4)), call("div", 1, 8, 3), 0.01)
    ),
    single(call("ite", call("and", call("lt", 1, 2), call("not", call("eq", 1, 2))), call("log10", 2), 0.9)),
    single(
        call(
            "switch",
            call("case", call("gt", 1, 2), 0.1),
            call("case", call("df", 1, 2), call("pow", 0.5, 1.5)),
            0,
        )
    ),
    *(
        model(gate("top", "atleast", *"abcd", min=3), group(kind, "abcd", factors))
        for kind, factors in [
            ("beta-factor", [0.2]),
            ("MGL", [0.1, 0.2, 0.3]),
            ("MGL", [0.1, 0.2]),
            ("alpha-factor", [0.9, 0.05, 0.03, 0.02]),
            ("alpha-factor", [0.9, 0.1]),
            ("phi-factor", [0.6, 0.2, 0.15, 0.05]),
        ]
    ),
]


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize("text", PEER_MODELS, ids=range(len(PEER_MODELS)))
def test_laws_and_common_cause_against_scram(tmp_path, text):
    (path := tmp_path / "model.xml").write_text(text)
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", path]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    expected = float(re.search(r'<sum-of-products[^>]*probability="([^"]+)"', report)[1])
    tree = sr.load(path)
    assert top(tree) == pytest.approx(expected, rel=5e-6)
    assert float(tree.reliability()) == pytest.approx(1 - top(tree), abs=1e-14)


@pytest.mark.parametrize(
    "law",
    [
        call("exponential", 1e-3, TIME),
        call("GLM", 0.01, 1e-3, 0.1, TIME),
        call("Weibull", 900, 2.5, 200, TIME),
        call("periodic-test", 1e-3, 720, 120, TIME),
        call("periodic-test", 1e-3, 0.01, 720, 120, TIME),
        call("ite", call("lt", TIME, 500), 0.1, 0.2),
    ],
)
def test_a_symbolic_mission_time_agrees_with_a_number(load_text, law):
    formula = load_text(single(law), mission_time="t").unreliability()
    for time in (0, 50, 120, 840, 2000):
        expected = top(load_text(single(law), mission_time=time))
        assert float(formula.evaluate({"t": time})) == pytest.approx(expected, rel=1e-13)
    assert float(formula.expr.subs(sp.Symbol("t", positive=True), 2000)) == pytest.approx(expected)


PLANT = model(
    gate("top", "and", "A", "either"),
    gate("either", "or", "B", "bypass"),
    event("A", call("exponential", ref("rate", "parameter"), TIME)),
    event("B", 0.5),
    call("define-house-event", name="bypass"),
    call("define-parameter", 1e-4, name="rate"),
)


def test_events_parameters_and_time_can_be_set_or_left_symbolic(load_text):
    rate, t, a, b = sp.symbols("rate t A B", positive=True)
    assert top(load_text(PLANT)) == pytest.approx(-math.expm1(-0.876) / 2)
    assert top(load_text(PLANT, values={"bypass": True, rate: "1/8760"})) == pytest.approx(1 - 1 / math.e)
    assert load_text(PLANT, symbolic="*").unreliability().expr == a * b
    formula = load_text(PLANT, symbolic=["rate", "B"], mission_time=t).unreliability()
    assert sp.expand(formula.expr - b * (1 - sp.exp(-rate * t))) == 0
    assert load_text(PLANT, values={"A": "2*B", "B": 0.25}).unreliability().expr == sp.Rational(1, 8)
    assert load_text(PLANT, top="either").components == ("B",)


def test_a_common_cause_group_can_be_left_symbolic(load_text):
    tree = load_text(model(gate("top", "and", "a", "b"), group("beta-factor", "ab", [0.5])), symbolic="G")
    half = sp.Symbol("G", positive=True) / 2
    assert sp.expand(tree.unreliability().expr - (half + (1 - half) * half**2)) == 0
    assert set(tree.minimal_cuts()) == {frozenset("ab"), frozenset({"[a b]"})}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": {"rte": 1}}, "Did you mean 'rate'"),
        ({"symbolic": ["Z*"]}, r"no event, parameter or common-cause group 'Z\*'"),
        ({"values": {"t": 1}}, "--time"),
        ({"values": {"either": 0.1}}, "is a gate"),
        ({"values": {"B": 2}}, "must lie in"),
        ({"values": {"bypass": 0.5}}, "true or false"),
        ({"values": {"A": "2*B"}}, "its own value"),
        ({"values": {"A": "B", "B": "A"}}, "in terms of one another"),
        ({"mission_time": -1}, "time is -1"),
        ({"top": "tpo"}, "Did you mean 'top'"),
        ({"terminals": ["a"]}, "is for a network"),
    ],
)
def test_bad_options(load_text, options, message):
    with pytest.raises(InputError, match=message):
        load_text(PLANT, **options)


def test_a_unit_that_is_not_converted_is_noted(load_text):
    text = PLANT.replace("<define-parameter", '<define-parameter unit="years-1"')
    assert load_text(PLANT).unreliability().notes == ()
    assert "years-1" in load_text(text).unreliability().notes[0]
    with pytest.raises(InputError, match="is in years-1, but is used in fit"):
        load_text(text.replace("<parameter", '<parameter unit="fit"'))


def test_private_names_belong_to_their_component(load_text):
    inner = gate("out", "and", "a", "b") + event("a", 0.5)
    text = model(
        gate("top", "or", "T.part.out", "a"),
        call("define-component", inner, name="part", role="private"),
        event("a", 0.1),
        event("b", 0.2),
    )
    assert set(load_text(text).components) == {"T.part.a", "a", "b"}
    assert top(load_text(text)) == pytest.approx(0.19)


@pytest.mark.parametrize(
    ("lines", "error", "message"),
    [
        ([gate("g", "or", "h"), gate("h", "or", "g")], InputError, "line 3: .*cycle: g → h → g"),
        (
            [gate("g", "or", "pmup"), event("pump", 0.1)],
            InputError,
            "line 2: .*not defined. Did you mean 'pump'",
        ),
        (
            [event("a", 0.1), gate("a", "or", "a")],
            InputError,
            "line 3: 'a' is defined twice, first at line 2",
        ),
        ([gate("g", "or", ref("a", "gate")), event("a")], InputError, "used as a gate, but is a basic event"),
        ([gate("g", "or", "a"), gate("h", "or", "a"), event("a")], InputError, "2 top gates: g, h"),
        ([gate("g", "atleast", "a", min=2), event("a")], InputError, "line 2: .*2 of only 1"),
        ([gate("g", "not", "a", "a"), event("a")], InputError, "line 2: <not> has 2 inputs"),
        ([gate("g", "or", "a"), event("a", 1.5)], DomainError, "line 3: the probability of 'a' is 1.5"),
        ([gate("g", "or", "a"), event("a", call("exponential", -1, 1))], DomainError, "line 3: .*rate is -1"),
        (
            [gate("g", "or", "a"), event("a", call("div", 1, 0))],
            InputError,
            "line 3: <div> has no real value",
        ),
        ([gate("g", "or", "a"), event("a", call("pow", 10, 1e15))], LimitError, "line 3: <pow>"),
        (
            [gate("g", "or", "a"), event("a", call("float", value="1e"))],
            InputError,
            "line 3: '1e' is not a number",
        ),
        ([gate("g", "or", "a"), event("a", call("histogram"))], UnsupportedError, "line 3: <histogram>"),
        ([gate("g", "pand", "a"), event("a")], UnsupportedError, "line 2: <pand>"),
        ([call("define-event-tree", name="e")], UnsupportedError, "line 2: <define-event-tree>"),
        ([gate("g", "or", "a"), group("phi-factor", "ab", [0.5, 0.2])], InputError, "line 3: .*sum to 0.7"),
        (
            [gate("g", "or", "e0"), group("MGL", [f"e{i}" for i in range(30)], [0.1] * 29)],
            LimitError,
            "expands",
        ),
        ([event("a", 0.1)], InputError, "no gate is defined"),
        (["<define-gate>"], InputError, "line 3: this is not well-formed XML"),
        (
            [
                gate("g", "or", "a"),
                event("a", ref("x", "parameter")),
                call("define-parameter", ref("x", "parameter"), name="x"),
            ],
            InputError,
            "line 4: these parameters form a cycle: x → x",
        ),
        (
            [gate("g", "or", "a"), event("a", "<abs>" * 200 + call("pi") + "</abs>" * 200)],
            LimitError,
            "100 levels",
        ),
        (["<a>" * 60_000], LimitError, "50,000 levels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named_with_their_lines(load_text, lines, error, message):
    with pytest.raises(error, match=message):
        load_text(model(*lines))


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY e "1">]', '[<!ENTITY e SYSTEM "other.txt">]', 'SYSTEM "mef.dtd"']
)
def test_entities_are_refused(load_text, doctype):
    with pytest.raises(InputError, match="entity 'e' is not allowed"):
        load_text(f"<!DOCTYPE opsa-mef {doctype}>" + single(call("float", value="0.&e;5")))


def test_includes(tmp_path):
    def write(name, *parts):
        (tmp_path / name).write_text(f"<opsa-mef>{''.join(parts)}</opsa-mef>")
        return tmp_path / name

    data = write("the data.xml", call("model-data", event("a", 0.1), event("b", 0.2)))
    include = call("xi:include", href="the%20data.xml")
    sub = write("sub.xml", call("define-fault-tree", gate("g", "or", "b"), name="S"), include)
    main = write(
        "main.xml",
        call("define-fault-tree", gate("top", "and", "a", "g"), name="T"),
        include,
        call("xi:include", href="sub.xml"),
    )
    assert top(sr.load(main)) == top(sr.load([data, main, sub, main])) == pytest.approx(0.02)
    for href, message in [
        ("loop.xml", "include one another"),
        ("gone.xml", "no file"),
        ("https://host.invalid/a", "only local"),
    ]:
        with pytest.raises(InputError, match=message):
            sr.load(write("loop.xml", call("xi:include", href=href)))


@pytest.mark.parametrize("is_nested", [False, True])
def test_a_tree_5000_gates_deep(load_text, is_nested):
    kinds = ["and", "or"] * 2500
    if is_nested:
        opening = "".join(f"<{kind}>{ref(f'e{i}')}" for i, kind in enumerate(kinds))
        gates = [
            call("define-gate", opening + ref("g5000") + "".join(f"</{k}>" for k in kinds[::-1]), name="g0")
        ]
    else:
        gates = [gate(f"g{i}", kind, f"e{i}", f"g{i + 1}") for i, kind in enumerate(kinds)]
    tree = load_text(model(*gates, event("g5000", 0.3), *(event(f"e{i}", 0.3) for i in range(5000))))
    expected = 0.3
    for kind in reversed(kinds):
        expected = 0.3 * expected if kind == "and" else 0.3 + 0.7 * expected
    assert top(tree) == pytest.approx(expected)
