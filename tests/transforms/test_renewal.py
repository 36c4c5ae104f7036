import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symrel as sr
from symrel.errors import InputError, UnsupportedError

s, t, u, lam, mu = sp.symbols("s t u lambda mu", positive=True)
i, n = sp.symbols("i n", integer=True, nonnegative=True)
F, G, H, K, f, g = map(sp.Function, "FGHKfg")
rate = sp.Function("r")


def solve(equations, unknowns):
    return sr.solve_renewal(equations, unknowns, t, s)


@pytest.fixture(scope="module")
def standby():
    """H is the cdf of the system's life, and K that of the rest of it once a repair has begun."""
    failing = lam * sp.exp(-lam * u)
    repaired, lost = sp.Integral(G(u) * failing, (u, 0, t)), sp.Integral((1 - G(u)) * failing, (u, 0, t))
    equations = [
        sp.Eq(H(t), sr.convolve(1 - sp.exp(-lam * t), K(t))),
        sp.Eq(K(t), lost + sr.convolve(repaired, K(t))),
    ]
    return solve(equations, [H(t), K(t)])


def test_cold_standby_with_general_repair(standby):
    mtsf = sr.Distribution.from_lst(standby[H(t)], s).mean()
    assert mtsf == (2 - g(lam)) / (lam * (1 - g(lam)))
    assert sr.check(mtsf, (2 - g(lam)) / (lam * (1 + g(lam)))).status == "refuted"
    assert mtsf.subs({G: sr.Exponential(mu)}) == (2 * lam + mu) / lam**2
    assert sp.cancel(mtsf.expr.subs(g, sp.Lambda(s, mu / (s + mu))) - (2 * lam + mu) / lam**2) == 0


def test_cold_standby_in_time_agrees_with_the_chain(standby):
    survival = sr.Distribution.from_lst(standby[H], s).survival(t)
    chain = sr.MarkovChain({(0, 1): lam, (1, 0): mu, (1, 2): lam}, start=0)
    assert sr.check(survival.subs({G: sr.Exponential(mu)}), chain.first_passage({2}).survival(t))
    # Until the first repair can end, the system lasts for two failures.
    assert survival.evaluate({G: sr.Deterministic(3), lam: 1, t: 2}) == sr.Erlang(2, 1).survival(2).evaluate()


def test_the_working_is_kept(standby):
    h, k = sp.Function("h")(s), sp.Function("k")(s)
    assert standby.transformed[0] == sp.Eq(h, lam * k / (lam + s))
    assert [each.lhs for each in standby.solved] == [h, k]
    assert r"\ast" in sr.to_latex(standby.equations[0]) and standby._repr_latex_()
    assert list(standby) == [H(t), K(t)] and F not in standby


def test_explicit_integrals():
    by_measure = sp.Eq(K(t), G(t) + sp.Integral(K(t - u) * G(u).diff(u), (u, 0, t)))
    assert solve(by_measure, K)[K] == g(s) / (1 - g(s))
    by_density = sp.Eq(K(t), t + sp.Integral(K(u) * sp.sin(t - u), (u, 0, t)))
    assert sr.inverse_lst(solve(by_density, K)[K], s, t) == t + t**3 / 6


def test_a_kernel_may_be_defined_by_an_equation_of_its_own():
    equations = [
        sp.Eq(K(t), sr.convolve(G(t), H(t))),
        sp.Eq(G(t), 1 - sp.exp(-t)),
        sp.Eq(H(t), G(t) * sp.exp(-t)),
    ]
    assert solve(equations, [K, G, H])[K] == s / ((s + 1) ** 2 * (s + 2))


def test_unknown_kernels_stay_atoms():
    X = [sp.Function(f"X_{j}") for j in range(4)]
    later = [sum(sr.convolve(sp.Function(f"Q_{j}{k}")(t), X[k](t)) for k in range(4)) for j in range(4)]
    solution = solve([sp.Eq(X[j](t), int(j == 0) + later[j]) for j in range(4)], X)
    matrix = sp.Matrix(4, 4, lambda j, k: sp.Rational(1, 5 + j * j + 3 * k))
    values = {f"q_{j}{k}": sp.Lambda(s, matrix[j, k]) for j in range(4) for k in range(4)}
    assert solution[X[2]].subs(values) == (sp.eye(4) - matrix).inv()[2, 0]


def test_a_family_gives_a_product():
    step = sp.Eq(G(i, n, t), sr.convolve(1 - sp.exp(-rate(i) * t), G(i + 1, n, t)))
    solution = solve([step, sp.Eq(G(n, n, t), 1)], [G(i, n, t)])
    assert isinstance(solution[G].expr, sp.Product)
    assert sr.Distribution.from_lst(solution[G(0, 3, t)], s).variance().expr.doit() == sum(
        rate(k) ** -2 for k in range(3)
    )
    cdf = sr.inverse_lst(solution[G], s, t).evaluate({rate: sp.Lambda(u, u + 1), i: 0, n: 3, t: 1})
    assert float(cdf) == pytest.approx(float((1 - sp.exp(-1)) ** 3))
    assert isinstance(sr.Distribution.from_lst(solution[G], s).mean().expr, sp.Sum)


@settings(max_examples=12)
@given(st.sampled_from([1, -1]), st.sampled_from([True, False]), st.integers(0, 2), st.integers(0, 3))
def test_a_family_agrees_with_its_members_written_out(step, is_shifted, source, distance):
    def equation(member, index):
        kernel = (1 - sp.exp(-(index + 2) * t)) / 2
        return sp.Eq(member(index), source * index * t + sr.convolve(kernel, member(index - step)))

    end = 0 if step == 1 else 3
    family = solve([equation(lambda k: G(k, t), i + step * is_shifted), sp.Eq(G(end, t), 3)], [G(i, t)])
    members = [sp.Function(f"K_{k}")(t) for k in range(4)]
    equations = [equation(members.__getitem__, k) for k in range(4) if k != end]
    written = solve([*equations, sp.Eq(members[end], 3)], members)
    assert family[G(distance, t)].evaluate({s: 1}) == written[members[distance]].evaluate({s: 1})


@pytest.mark.parametrize(
    ("equations", "unknowns", "message"),
    [
        ([sp.Eq(K(t), 1 + K(t) ** 2)], [K], "not a linear"),
        ([sp.Eq(K(t), 1 + sr.convolve(K(t), K(t)))], [K], "not a linear"),
        ([sp.Eq(K(t), 1 + sp.exp(-t) * K(t))], [K], "not a linear"),
        ([sp.Eq(K(t), 1 + K(0))], [K], "not a linear"),
        ([sp.Eq(K(t).diff(t), -K(t))], [K], "value at time 0"),
        ([sp.Eq(K(t), H(t)), sp.Eq(2 * H(t), 2 * K(t))], [K, H], "singular"),
        ([sp.Eq(K(t), 1 + sr.convolve(1, K(t)))], [K], "singular"),
        ([sp.Eq(K(t), sr.convolve(G, H(t)))], [K, H], r"no equation for H\(t\)"),
        ([sp.Eq(K(t), H(t)), sp.Eq(H(t), t)], [K], "more equations"),
        ([sp.Eq(G(i, t), sr.convolve(F, G(i + 1, t)))], [G(i, t)], "starts or ends"),
        ([sp.Eq(K(t), s)], [K], "variable of the transform"),
        ([K(t) == 1], [K], "sympy.Eq"),
        ([sp.Eq(K(t), 1)], [K(s)], "taken at the time"),
    ],
)
def test_bad_input(equations, unknowns, message):
    with pytest.raises(InputError, match=message):
        solve(equations, unknowns)


def test_a_family_tied_to_both_neighbours_is_refused():
    equation = sp.Eq(G(i, t), sr.convolve(F, G(i + 1, t)) + sr.convolve(H, G(i - 1, t)))
    with pytest.raises(UnsupportedError, match="Write the equations out"):
        solve([equation, sp.Eq(G(0, t), 1)], [G(i, t)])
