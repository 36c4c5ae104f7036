"""Each model against a route that shares nothing with it: a textbook formula, enumeration or a full chain."""

import itertools
import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.linalg import expm

import symrel as sr
from symrel import catalog
from symrel.errors import DomainError, InputError, LimitError

lam, mu, nu, c, t, p = sp.symbols("lambda mu nu c t p", positive=True)


def same(formula, expected):
    return sp.cancel(sp.expand(formula.expr - expected)) == 0


def solved(start, moves, is_up):
    """The MTTF and availability of the chain that ``moves`` spans, by dense linear algebra."""
    states, rates = [start], []
    for state in states:
        for target, rate in moves(state):
            states += [target] * (target not in states)
            rates.append((states.index(state), states.index(target), rate))
    generator = np.zeros((len(states),) * 2)
    for i, j, rate in rates:
        generator[i, j] += rate
        generator[i, i] -= rate
    up = np.array([is_up(state) for state in states])
    mean = np.linalg.solve(-generator[up][:, up], np.ones(up.sum()))[0]
    balance = np.vstack([generator.T, np.ones(len(states))])
    return mean, np.linalg.lstsq(balance, np.eye(len(states) + 1)[-1])[0][up].sum()


def measures(system):
    return float(system.lifetime().mean()), float(system.availability())


@given(
    paths=st.lists(st.sets(st.integers(0, 3), min_size=1), min_size=1, max_size=4),
    failing=st.lists(st.sampled_from([1, 1, 2]), min_size=4, max_size=4),
    mending=st.lists(st.sampled_from([3, 3, 3, 5]), min_size=4, max_size=4),
    crews=st.integers(1, 3),
    idle=st.booleans(),
)
@pytest.mark.parametrize("discipline", ["shared", "priority", "fifo"])
def test_the_builder_against_a_chain_with_no_lumping(discipline, paths, failing, mending, crews, idle):
    structure = sr.Structure.from_paths(paths)
    units = structure.components

    def is_up(down):
        return any(path.isdisjoint(down) for path in paths)

    def moves(down):
        for unit in units:
            if unit not in down and (is_up(down) or not idle):
                queue = (*down, unit)
                yield queue if discipline == "fifo" else tuple(sorted(queue, key=units.index)), failing[unit]
        for unit in down if discipline == "shared" else down[:crews]:
            effort = min(1, crews / len(down)) if discipline == "shared" else 1
            yield tuple(each for each in down if each != unit), effort * mending[unit]

    rates = [{unit: values[unit] for unit in units} for values in (failing, mending)]
    system = catalog.repairable(structure, *rates, crews=crews, discipline=discipline, idle_when_down=idle)
    assert measures(system) == pytest.approx(solved((), moves, is_up))


def test_equal_components_are_lumped_only_where_that_is_sound():
    assert len(catalog.repairable(sr.k_out_of_n(30, range(60)), lam, mu).states) == 61
    assert len(catalog.repairable(catalog.bridge(), lam, mu).states) == 32
    three = sr.parallel("a", "b", "c")
    assert len(catalog.repairable(three, {"a": lam, "b": nu, "c": lam}, mu).states) == 6
    assert (
        len(catalog.repairable(three, {"a": lam, "b": nu, "c": lam}, mu, discipline="priority").states) == 8
    )


def test_with_a_crew_each_the_components_are_independent():
    system = catalog.repairable(catalog.bridge(), 1, 9, crews=None)
    assert isinstance(system, sr.MarkovChain)
    assert system.availability().expr == sp.Rational("0.97848")
    assert float(system.availability(0.1)) == pytest.approx(
        float(catalog.bridge().reliability(0.9 + 0.1 / math.e))
    )


@pytest.mark.parametrize("discipline", ["shared", "priority", "fifo"])
def test_a_component_that_is_never_repaired_takes_no_crew(discipline):
    structure = sr.parallel("gone", "a", "b")
    system = catalog.repairable(structure, lam, {"gone": 0, "a": mu, "b": mu}, discipline=discipline)
    assert same(system.availability(), catalog.duplex(lam, mu).availability().expr)


def test_standby_without_repair():
    cold = catalog.standby(3, lam, coverage=c).lifetime().survival(t)
    assert same(cold, sp.exp(-lam * t) * (1 + c * lam * t + (c * lam * t) ** 2 / 2))
    assert same(
        catalog.standby(3, lam, standby_rate=nu).lifetime().mean(), sum(1 / (lam + i * nu) for i in range(3))
    )
    hot = catalog.standby(3, lam, standby_rate=lam).lifetime().cdf(t)
    assert same(hot, (1 - sp.exp(-lam * t)) ** 3)


def test_warm_standby_with_a_switch_and_two_crews():
    def moves(state):
        spares, is_running, broken = state
        if is_running:
            yield (max(spares - 1, 0), False, broken + 1), 0.2 if spares else 2
        if is_running and spares:
            yield (spares - 1, True, broken + 1), 1.8 + 0.5 * spares
        if broken:
            yield (4 - broken, True, broken - 1), 3 * min(broken, 2)

    system = catalog.standby(4, 2, 3, standby_rate=0.5, coverage=0.9, crews=2)
    assert measures(system) == pytest.approx(solved((3, True, 0), moves, lambda state: state[1]))


def test_general_repair():
    repair, g = sr.General("G"), sp.Function("g")(lam)
    system = catalog.standby(2, lam, repair_time=repair)
    assert same(system.lifetime().mean(), (2 - g) / (lam * (1 - g)))
    assert same(system.availability(), 1 / (g + lam * repair.mean().expr))
    for model, arguments in [(catalog.standby, [3]), (catalog.repairable_k_out_of_n, [2, 4])]:
        general = model(*arguments, 1, coverage=0.9, repair_time=repair)
        values = [
            float(f.evaluate({repair: sr.Exponential(4)}))
            for f in (general.lifetime().mean(), general.availability())
        ]
        assert values == pytest.approx(measures(model(*arguments, 1, 4, coverage=0.9)))


@pytest.mark.parametrize(("crews", "idle"), [(1, False), (2, True), (None, False)])
def test_k_out_of_n_against_the_product_form(crews, idle):
    weights = [sp.S.One]
    for down in range(3 if idle else 5):
        weights.append(weights[-1] * (5 - down) * lam / (min(down + 1, crews or 5) * mu))
    system = catalog.repairable_k_out_of_n(3, 5, lam, mu, crews=crews, idle_when_down=idle)
    assert same(system.availability(), sum(weights[:3]) / sum(weights))


def test_duplex_and_triple_modular_with_coverage():
    assert same(
        catalog.duplex(lam, mu, coverage=c).lifetime().mean(),
        (lam * (1 + 2 * c) + mu) / (2 * lam * (lam + mu * (1 - c))),
    )
    r = sp.exp(-lam * t)
    assert same(catalog.triple_modular(lam, coverage=c).lifetime().survival(t), r**3 + 3 * c * r**2 * (1 - r))
    assert same(catalog.triple_modular(lam, mu).lifetime().mean(), 5 / (6 * lam) + mu / (6 * lam**2))


@pytest.mark.parametrize(("level", "n"), [(0, 3), (1, 3), (5, 4), (6, 5), (10, 6)])
def test_raid_against_a_chain_of_single_disks(level, n):
    def is_lost(down):
        if level == 10:
            return any({disk, disk ^ 1} <= down for disk in down)
        return len(down) > {0: 0, 1: n - 1, 5: 1, 6: 2}[level]

    def moves(down):
        for disk in range(n) if down != "loss" else ():
            if disk in down:
                yield down - {disk}, 7 / len(down)
                continue
            after = down | {disk}
            critical = [each for each in range(n) if is_lost(after | {each}) and not is_lost(down | {each})]
            kept = 0 if is_lost(after) else 0.99 ** len(critical)
            yield from [(after, kept)] * (kept > 0)
            yield "loss", 1 - kept

    expected = solved(frozenset(), moves, lambda state: state != "loss")[0]
    assert float(catalog.raid(level, n, 1, 7, read_error=0.01).lifetime().mean()) == pytest.approx(expected)


def test_erasure_code_with_a_fixed_rebuild_time():
    risk = 1 - math.exp(-4 * 0.1)
    mean = catalog.erasure_code(4, 5, 1, repair_time=sr.Deterministic(0.1)).lifetime().mean()
    assert float(mean) == pytest.approx(1 / (5 * risk) + 1 / 4)


@pytest.mark.parametrize(("kind", "circular"), list(itertools.product("FG", (False, True))))
def test_consecutive_systems_against_enumeration(kind, circular):
    counts = [0] * 8
    for state in map("".join, itertools.product("FG", repeat=7)):
        counts[state.count("G")] += (kind * 3 in state * (1 + circular)) == (kind == "G")
    assert list(catalog.consecutive_k_out_of_n(3, 7, kind=kind, circular=circular).state_counts()) == counts


def test_networks():
    assert set(catalog.bridge().minimal_paths()) == set(
        map(frozenset, [{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}])
    )
    assert float(catalog.grid(5, 5).reliability(0.9)) == pytest.approx(0.975556589505369, abs=1e-15)
    assert catalog.ladder(6).minimal_paths().count() == 2**5
    # The spanning trees of ladders follow aₙ = 4aₙ₋₁ − aₙ₋₂.
    assert [catalog.ladder(n, all_terminal=True).minimal_paths().count() for n in range(1, 6)] == [
        1,
        4,
        15,
        56,
        209,
    ]


@pytest.mark.parametrize(
    "structure", [catalog.bridge(), catalog.bridge().dual(), catalog.consecutive_k_out_of_n(2, 5)]
)
def test_beta_factor_by_conditioning_on_the_cause(structure):
    others = {3: 0.3, 5: 0.4}
    spared, struck = (structure.unreliability(others | dict.fromkeys([1, 2, 4], q)) for q in ((1 - c) * p, 1))
    formula = catalog.beta_factor(structure, p, c, group=[1, 2, 4]).unreliability(others)
    assert same(formula, ((1 - c * p) * spared + c * p * struck).expr)


@pytest.mark.parametrize(("k", "n"), [(1, 1), (1, 2), (2, 3)])
def test_proof_tests_against_quadrature(k, n):
    def down(time):
        r = math.exp(-0.9 * 0.3 * time)
        return 1 - math.exp(-0.03 * time) * sum(
            math.comb(n, i) * r**i * (1 - r) ** (n - i) for i in range(k, n + 1)
        )

    formula = catalog.probability_of_failure_on_demand(k, n, lam, t, beta=0.1)
    expected = quad(down, 0, 2)[0] / 2
    assert float(formula.evaluate({lam: 0.3, t: 2})) == pytest.approx(expected)
    assert float(formula.expr.subs({lam: 0.3, t: 2})) == pytest.approx(expected)
    shocked = catalog.repairable_k_out_of_n(k, n, 0.3, beta=0.1)
    assert float(shocked.lifetime().cdf(2)) == pytest.approx(down(2))


def test_proof_tests_with_detected_failures():
    channel = np.array([[-0.5, 0.1, 0.4], [0, 0, 0], [3, 0, -3]])
    expected = quad(lambda time: (1 - expm(channel * time)[0, 0]) ** 2, 0, 2)[0] / 2
    formula = catalog.probability_of_failure_on_demand(1, 2, 0.1, 2, detected_rate=0.4, repair_rate=3)
    assert float(formula) == pytest.approx(expected)


def test_models_nest():
    pumps, plant = catalog.standby(2, lam, mu), sr.series("pumps", "valve")
    availability = plant.reliability({"pumps": pumps.availability(), "valve": p})
    assert same(availability, p * mu * (lam + mu) / (lam**2 + lam * mu + mu**2))
    life = sr.system_lifetime(plant, {"pumps": pumps.lifetime(), "valve": sr.Exponential(nu)})
    expected = np.linalg.solve([[1.5, -1], [-3, 4.5]], [1, 1])[0]
    assert float(life.mean().evaluate({lam: 1, mu: 3, nu: 0.5})) == pytest.approx(expected)


def test_a_system_that_cannot_fail():
    assert catalog.standby(2, 0).lifetime().mean().expr == sp.oo
    assert catalog.repairable(sr.series("a"), 0).availability().expr == 1


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: catalog.standby(2, -1), DomainError, "failure rate is -1"),
        (lambda: catalog.duplex(1, coverage=1.5), DomainError, "coverage is 1.5"),
        (lambda: catalog.duplex(1, coverage=c).lifetime().mean().evaluate({c: 2}), DomainError, "is "),
        (lambda: catalog.standby(t, 1), InputError, "whole number"),
        (lambda: catalog.repairable_k_out_of_n(3, 2, 1), InputError, "k cannot be larger"),
        (lambda: catalog.duplex(1, 1, crews=0), InputError, "crews"),
        (lambda: catalog.duplex(1, 1, repair_time=sr.General("G")), InputError, "not both"),
        (lambda: catalog.duplex(1, crews=2, repair_time=sr.General("G")), InputError, "crews=1"),
        (lambda: catalog.raid(3, 4, 1), InputError, "0, 1, 5, 6 or 10"),
        (lambda: catalog.raid(10, 5, 1), InputError, "in pairs"),
        (lambda: catalog.repairable(catalog.bridge(), {1: 1}), InputError, "No failure rate is given for 2"),
        (
            lambda: catalog.repairable(catalog.bridge(), 1, discipline="FIFO"),
            InputError,
            "Did you mean 'fifo'",
        ),
        (lambda: catalog.repairable(catalog.grid(4, 4), 1, 1), LimitError, "50,000 states"),
        (lambda: catalog.beta_factor(catalog.bridge(), 0.1, 0.1, group=[9]), InputError, "no component 9"),
    ],
)
def test_bad_input(build, error, message):
    with pytest.raises(error, match=message):
        build()
