from math import comb, exp

import pytest
import sympy as sp

import symrel as sr
from symrel import redundancy
from symrel.errors import InputError

n, k, p, q, t = sp.symbols("n k p q t")


@pytest.mark.parametrize(("least", "size"), [(1, 1), (2, 3), (3, 7), (30, 60)])
def test_symbolic_sizes_agree_with_structures(least, size):
    structure, values = sr.k_out_of_n(least, range(size)), {k: least, n: size, p: 0.9}
    symbolic = redundancy.k_out_of_n_reliability(k, n, p)
    assert symbolic.evaluate(values) == structure.reliability(0.9).evaluate()
    assert (1 - symbolic).evaluate(values) == structure.unreliability(0.1).evaluate()
    assert redundancy.k_out_of_n_path_count(least, size) == redundancy.path_count(structure)


def test_unreliabilities_keep_their_digits_when_emitted():
    failure = sr.to_function(1 - redundancy.majority_reliability(n, p), args=[n, p])
    assert failure(1, 1 - 2.0**-30) == pytest.approx(3 * 2.0**-60, rel=1e-8)


def test_standby_is_an_erlang_lifetime():
    standby = redundancy.standby_reliability(n, 2, t)
    assert standby.evaluate({n: 4, t: 1.5}) == sr.Erlang(4, 2).survival(1.5).evaluate()
    assert (1 - standby).evaluate({n: 4, t: 1e-9}) == sr.Erlang(4, 2).cdf(1e-9).evaluate()


def test_modules_count_as_the_structures_that_they_stand_for():
    inner = sr.k_out_of_n(2, ["x", "y", "z"])
    outer = sr.k_out_of_n(2, ["m", "a", "b"])
    assert redundancy.path_count(outer, modules={"m": inner}) == 7
    assert redundancy.path_count(sr.k_out_of_n(2, [inner, "a", "b"])) == 7


@pytest.mark.parametrize("alpha", [1e-2, 1e-6])
def test_the_best_majority_and_k_out_of_n_systems(alpha):
    def value(least, size):
        works = sum(comb(size, j) * 0.8**j * 0.2 ** (size - j) for j in range(least, size + 1))
        return exp(-alpha * (comb(size, least) - 1)) * works

    for least, size, sizes in ((n + 1, 2 * n + 1, lambda m: (m + 1, 2 * m + 1)), (k, n, lambda m: (3, m))):
        factor = redundancy.complexity_factor(redundancy.k_out_of_n_path_count(least, size), q)
        best = sr.maximize_integer(factor * redundancy.k_out_of_n_reliability(least, size, p), n)
        assert best.is_unique and best.finite is sp.true
        assert best.at({p: 0.8, q: exp(-alpha), k: 3}) == max(range(1, 30), key=lambda m: value(*sizes(m)))


def test_a_huge_number_of_paths_is_no_burden():
    assert (
        redundancy.reliability_with_complexity(sr.k_out_of_n(30, range(60)), 0.9, 0.999).evaluate() < 1e-300
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: redundancy.k_out_of_n_reliability(4, 3, p), "is 4"),
        (lambda: redundancy.parallel_reliability(2.5, p), "whole number"),
        (lambda: redundancy.series_reliability(n, 1.5), "probability p is 1.5"),
        (lambda: redundancy.path_count("ab"), "Expected a Structure"),
        (lambda: redundancy.path_count(sr.series(1, 2), modules={3: 2}), "3"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
