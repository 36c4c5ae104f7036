from functools import partial
from math import inf

import pytest
import sympy as sp

import symrel as sr
from symrel.errors import DomainError, InputError, UnsupportedError

t, s, u, lam, mu, c, T = sp.symbols("t s u lambda mu c T", positive=True)
G, g, mean_repair = sp.Function("G"), sp.Function("g"), sr.General("G").mean()
AT = {lam: 0.7, mu: 1.5, c: 0.8, T: 1.1, G: sr.Erlang(3, 2)}
CLOCKS = [
    G,
    sr.Erlang(2, mu),
    sr.Deterministic(T),
    sr.Weibull(2, T),
    sr.Uniform(1, 2),
    sr.PhaseType([0.5, 0.5], [[-2, 1], [1, -3]]),
]


def standby_kernel():
    repaired = sp.Integral(sp.exp(-lam * u) * G(u).diff(u), (u, 0, t))
    failed = sp.Integral(lam * sp.exp(-lam * u) * (1 - G(u)), (u, 0, t))
    return sr.SemiMarkov({(0, 1): 1 - sp.exp(-lam * t), (1, 0): repaired, (1, 2): failed, (2, 0): G(t)}, t)


def regenerative(clock):
    rates = {(0, 1): 2 * lam, (1, 3): lam, (3, 1): mu, (3, 2): 1}
    return sr.SemiMarkov.regenerative(
        rates, {(1, 0): (c, clock), (1, 3): (1 - c, clock), (3, 1): clock, (2, 0): clock}
    )


def racing(clock):
    return sr.SemiMarkov.from_clocks(
        {(0, 1): 2 * lam, (1, 0): clock, (1, 2): sr.Weibull(1.5, 1), (2, 0): clock}
    )


def mixed_kernel():
    kernel = {
        (0, 1): sr.Erlang(2, lam),
        (1, 0): c * sr.Weibull(2, 1).cdf(t),
        (1, 2): (1 - c) * sp.Heaviside(t - T),
    }
    return sr.SemiMarkov(kernel | {(2, 0): 1 - sp.exp(-mu * t)}, t)


def agrees(formula, estimate, digits=4):
    return abs(formula.evaluate(AT, digits) - estimate.value) < 4 * estimate.standard_error


MODELS = {
    "kernel": standby_kernel,
    "mixed kernel": mixed_kernel,
    **{f"running {clock}": partial(regenerative, clock) for clock in CLOCKS},
    **{f"racing {clock}": partial(racing, clock) for clock in CLOCKS[1:3]},
}


@pytest.mark.parametrize("name", MODELS)
def test_mean_times_against_the_simulator(name):
    model = MODELS[name]()
    mean, sample = model.first_passage(2).mean(), model.simulate(AT, runs=1500, seed=1).first_passage(2)
    value = mean.evaluate(AT, 6)
    assert agrees(sr.Formula(value), sample.mean())
    assert not agrees(sr.Formula(1.25 * value), sample.mean())
    assert abs(sr.Formula(mean.expr).evaluate(AT, 6) / value - 1) < 1e-5


@pytest.mark.parametrize("name", ["mixed kernel", *(f"running {clock}" for clock in CLOCKS[:3])])
def test_other_measures_against_the_simulator(name):
    model = MODELS[name]()
    assert agrees(model.first_passage(2).moment(2), model.simulate(AT, runs=1500).first_passage(2).moment(2))
    long_runs = model.simulate(AT, runs=20, seed=2)
    assert agrees(model.steady_state({0, 1}), long_runs.interval_availability({0, 1}, 400))
    assert agrees(
        model.failure_frequency(0), long_runs.accumulated_reward({}, 400, impulses={(0, 1): 1 / 400})
    )


@pytest.mark.parametrize("build", [standby_kernel, lambda: regenerative(sr.Erlang(2, mu))])
def test_functions_of_time_against_the_simulator(build):
    model = build()
    simulation = model.simulate(AT, runs=3000)
    assert agrees(model.first_passage(2).survival(3), simulation.first_passage(2).survival(3))
    assert agrees(model.probability(1, 3), simulation.probability(1, 3))
    assert agrees(model.interval_availability(0, 3), simulation.interval_availability(0, 3))


def test_cold_standby_by_each_description():
    models = [
        standby_kernel(),
        sr.SemiMarkov.from_clocks({(0, 1): lam, (1, 0): G, (1, 2): sr.Exponential(lam)}),
        sr.SemiMarkov.regenerative({(0, 1): lam, (1, 2): lam}, {(1, 0): G, (2, 1): G}),
    ]
    for model in models:
        mean = model.first_passage(2).mean()
        assert mean.expr == (2 - g(lam)) / (lam * (1 - g(lam)))
        assert sp.cancel(mean.subs({G: sr.Exponential(mu)}).expr - (2 * lam + mu) / lam**2) == 0


def test_a_restart_differs_from_a_running_clock():
    parts = {(0, 1): lam, (1, 2): lam}, {(1, 0): G, (2, 1): G}
    running, restarted = (
        sr.SemiMarkov.regenerative(*parts),
        sr.SemiMarkov.regenerative(*parts, restarts=[(1, 2)]),
    )
    assert sr.check(restarted.mean_down_time({0, 1}), mean_repair).status == "proved"
    assert sr.check(running.mean_down_time({0, 1}), mean_repair).status == "refuted"
    with pytest.raises(UnsupportedError, match="may be running"):
        running.recurrence(2)


def test_age_replacement_as_a_reward_rate():
    life = sr.Weibull(2.5, 1000)
    model = sr.SemiMarkov.from_clocks(
        {("new", "new"): sr.Deterministic(T), ("new", "failed"): life, ("failed", "new"): sr.Deterministic(0)}
    )
    cost = model.reward_rate({}, impulses={("new", "new"): 1, ("new", "failed"): 5})
    expected = (life.survival(T) + 5 * life.cdf(T)) / life.restricted_mean(T)
    assert abs(cost.evaluate({T: 493}) / expected.evaluate({T: 493}) - 1) < 1e-14


def test_the_first_of_tied_fixed_times_wins():
    model = sr.SemiMarkov.from_clocks({(0, 1): sr.Deterministic(T), (0, 2): sr.Deterministic(1)})
    assert [model.absorption_probability(1).evaluate({T: x}) for x in (0.5, 1, 2)] == [1.0, 1.0, 0.0]
    assert model.simulate({T: 1}, runs=10).absorption_probability(1).value == 1


def test_a_row_with_less_than_mass_one_may_stay_for_ever():
    model = sr.SemiMarkov({(0, 1): c * G(t)}, t)
    life = model.first_passage(1)
    assert life.mean().expr == sp.oo
    assert life.mean().subs(c, 1) == mean_repair
    assert model.steady_state(0) == 1 - c
    assert model.simulate(AT, runs=100).first_passage(1).mean().value == inf
    with pytest.raises(DomainError, match="mass of the kernel"):
        life.mean().subs(c, 2)


def test_integrals_that_sum_to_one_leave_no_mass_behind():
    first, second = sp.exp(-(u**3)), sp.exp(-lam * u)
    kernel = {
        (0, 1): sp.Integral(-first.diff(u) * second, (u, 0, t)),
        (0, 2): sp.Integral(-second.diff(u) * first, (u, 0, t)),
    }
    mean = sr.SemiMarkov(kernel, t).first_passage({1, 2}).mean()
    assert mean.expr != sp.oo
    assert (
        abs(mean.evaluate(AT, 10) - sr.Formula(sp.Integral(first * second, (u, 0, sp.oo))).evaluate(AT, 10))
        < 1e-9
    )


def test_a_kernel_with_no_closed_transform_keeps_its_mass():
    lognormal = (1 + sp.erf(sp.log(t) / sp.sqrt(2))) / 2
    model = sr.SemiMarkov({(0, 1): c * lognormal, (0, 2): (1 - c) * t**3 / (1 + t**3)}, t)
    assert model.absorption_probability(1) == c
    expected = 0.8 * sp.exp(0.5) + 0.2 * 2 * sp.pi / sp.sqrt(27)
    assert abs(model.first_passage({1, 2}).mean().evaluate(AT, 8) - expected) < 1e-7


def test_a_clock_given_by_its_cdf():
    clock = sr.Distribution.from_cdf(t**3 / (1 + t**3), t)
    share = sr.SemiMarkov.from_clocks({(0, 1): clock, (1, 0): 1}).steady_state(1)
    assert abs(share.evaluate(digits=8) - 1 / (1 + 2 * sp.pi / sp.sqrt(27))) < 1e-7


def test_unknown_entries_of_a_kernel():
    Q_10, Q_12, q_10, q_12 = sp.symbols("Q_10 Q_12 q_10 q_12", cls=sp.Function)
    life = sr.SemiMarkov({(0, 1): G(t), (1, 0): Q_10(t), (1, 2): Q_12(t)}, t).first_passage(2)
    assert sp.cancel(life.lst(s).expr - g(s) * q_12(s) / (1 - g(s) * q_10(s))) == 0
    race = {q_10: sp.Lambda(s, mu / (s + lam + mu)), q_12: sp.Lambda(s, lam / (s + lam + mu))}
    mean = life.mean().subs(race).subs({G: sr.Exponential(2 * lam)})
    assert sp.cancel(mean.expr - (3 * lam + mu) / (2 * lam**2)) == 0


def test_rounded_weights_leave_no_mass_behind():
    kernel = {(0, 1): 1 / 3 * (1 - sp.exp(-t)), (0, 2): 2 / 3 * (1 - sp.exp(-2 * t))}
    assert float(sr.SemiMarkov(kernel, t).first_passage({1, 2}).mean()) == pytest.approx(2 / 3)


def test_a_seed_fixes_the_simulation():
    chain = sr.MarkovChain({(0, 1): lam, (1, 0): 1, (1, 2): 1})
    samples = [chain.simulate(AT, runs=50, seed=seed).first_passage(2).times for seed in (1, 1, 2)]
    assert samples[0] == samples[1] != samples[2]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (
            lambda: sr.SemiMarkov({(0, 1): G(t), (0, 2): 1 - sp.exp(-t)}, t),
            DomainError,
            "mass 2.*from_clocks",
        ),
        (lambda: sr.SemiMarkov({(0, 1): 1.5 * (1 - sp.exp(-lam * t))}, t), DomainError, "mass 3/2"),
        (lambda: sr.SemiMarkov({(0, 1): lam * t}, t), DomainError, "without bound"),
        (lambda: sr.SemiMarkov({(0, 1): sp.exp(lam * t) - 1}, t), DomainError, "kernel"),
        (lambda: sr.SemiMarkov({(0, 1): sp.exp(-t)}, t), DomainError, "falls"),
        (lambda: sr.SemiMarkov({(0, 1): sp.exp(-lam * t)}, t), DomainError, "falls"),
        (lambda: sr.SemiMarkov({(0, 1): lam}, t), InputError, "does not depend on t"),
        (lambda: sr.SemiMarkov({(0, 1): G(t)}, 0), InputError, "symbol for time"),
        (lambda: sr.SemiMarkov({(0, 1): G(t)}, t, start=5), InputError, "no state 5"),
        (lambda: sr.SemiMarkov.from_clocks({(0, 1): -1}), DomainError, "negative"),
        (lambda: sr.SemiMarkov.from_clocks({(0, 1): G(t)}), InputError, "General"),
        (lambda: sr.SemiMarkov.regenerative({}, {(0, 1): G, (0, 2): CLOCKS[1]}), InputError, "Two clocks"),
        (lambda: sr.SemiMarkov.regenerative({}, {(0, 1): G, (0, 2): G}), DomainError, "sum to 2"),
        (
            lambda: sr.SemiMarkov.from_clocks({(0, 1): sr.Distribution.from_lst(1 / (2 + s), s)}),
            UnsupportedError,
            "never ring",
        ),
        (lambda: standby_kernel().simulate({lam: 1}), InputError, "G"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()
