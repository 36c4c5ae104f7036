from fractions import Fraction
from itertools import product
from math import prod

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import symrel as sr
from symrel.errors import InputError

VALUES = range(3)
DANGER = [[0, 0, 0], [1, 0, 0], [1, 1, 0]]
e = sp.Symbol("e", positive=True)
ALARM = sr.VotingSystem([0.9, 0.1], [[1 - e, e], [e, 1 - e]], danger=[[0, 0], [1, 0]])


@st.composite
def models(draw):
    def row(favoured=None):
        weights = [draw(st.integers(0, 4)) + (y == favoured) * draw(st.integers(1, 60)) for y in VALUES]
        return [Fraction(weight, sum(weights)) for weight in weights]

    loss = [[draw(st.integers(0, 9)) * (r != y) for y in VALUES] for r in VALUES]
    danger = [[draw(st.integers(0, 1)) * (r != y) for y in VALUES] for r in VALUES]
    return row(0), [row(x) for x in VALUES], loss, danger


def system_of(model):
    inputs, outputs, loss, danger = model
    return sr.VotingSystem(inputs, outputs, loss=loss, danger=danger)


def enumerated(model, matrix, count, law):
    inputs, outputs, *_ = model
    return sum(
        inputs[x] * prod(outputs[x][y] for y in given) * chance * matrix[x][result]
        for x, given in product(VALUES, product(VALUES, repeat=count))
        for result, chance in enumerate(law(given))
    )


@given(models(), st.lists(st.frozensets(st.integers(0, 3), min_size=1), min_size=1, max_size=4))
def test_any_coherent_voter_against_enumeration(model, paths):
    paths = {path for path in paths if not any(other < path for other in paths)}
    voter, system = sr.Structure.from_paths(paths), system_of(model)

    def law(given):
        by_name = dict(zip(voter.components, given, strict=True))
        return [int(y == max(min(by_name[name] for name in path) for path in paths)) for y in VALUES]

    count = len(voter.components)
    assert system.expected_loss(voter).expr == enumerated(model, model[2], count, law)
    assert system.dangerous_error_rate(voter, faults=law).expr == enumerated(model, model[3], count, law)
    assert system.dangerous_error_rate(voter, faults=law, approximate=True) == system.dangerous_error_rate(
        voter
    )
    assert all(sum(row).expr == 1 for row in system.output_distribution(voter))
    assert system.expected_loss((system.best_k(count), count)) <= system.expected_loss(voter)


@given(models())
def test_an_imperfect_voter_against_enumeration(model):
    faults = [
        [Fraction(8, 10), Fraction(1, 10), Fraction(1, 10)],
        [0, 1, 0],
        [Fraction(1, 4), 0, Fraction(3, 4)],
    ]
    system = system_of(model)
    exactly = system.dangerous_error_rate((2, 3), faults=faults)
    assert exactly.expr == enumerated(model, model[3], 3, lambda given: faults[sorted(given)[1]])
    assert exactly <= system.dangerous_error_rate((2, 3), faults=faults, approximate=True)


@given(models(), st.integers(2, 6), st.integers(0, 10), st.booleans())
def test_the_best_mixture_against_a_linear_program(model, n, tenths, limits_errors):
    system = system_of(model)
    rates = [
        [rate((k, n)).expr for k in range(1, n + 1)]
        for rate in (system.dangerous_error_rate, system.error_rate)
    ]
    aims, bounded = rates if limits_errors else rates[::-1]
    limit = min(bounded) + (max(bounded) - min(bounded)) * tenths / 10
    mixture = system.best_mixture(
        n, **{"max_error_rate" if limits_errors else "max_dangerous_error_rate": limit}
    )
    found = system.dangerous_error_rate(mixture).expr, system.error_rate(mixture).expr
    assert found == (mixture.dangerous_error_rate, mixture.error_rate)
    aim, used = found if limits_errors else found[::-1]
    peer = linprog(np.array(aims, float), [np.array(bounded, float)], [float(limit)], [[1] * n], [1])
    assert used <= limit and len(mixture.weights) <= 2 and float(aim) == pytest.approx(peer.fun, abs=1e-6)


@given(models(), st.sampled_from([(1, 2), (2, 2), (2, 3), (3, 4)]))
def test_a_guarantee_is_kept(model, voter):
    system = system_of(model)
    if system.loss_guarantee(voter):
        assert system.expected_loss(voter) < system.expected_loss()
    if system.danger_guarantee(voter):
        assert system.dangerous_error_rate(voter) < system.dangerous_error_rate()
    before, after = system.output_distribution(), system.output_distribution(voter)
    assert all(
        after[x][y] < before[x][y] for x, y in product(VALUES, VALUES) if system.output_guarantee(voter, x, y)
    )


def test_symbolic_results():
    assert sp.expand(ALARM.error_rate((2, 3)).expr) == 3 * e**2 - 2 * e**3
    assert ALARM.danger_guarantee((2, 3)) == (e < sp.S.Half)
    assert ALARM.best_k(4, measure="danger") == 1
    with pytest.raises(InputError, match="Give numbers with at="):
        ALARM.best_k(4, measure="error")


def test_tiny_rates_and_many_copies_keep_their_digits():
    assert sr.to_function(ALARM.dangerous_error_rate((1, 5)), args=[e])(1e-9) == pytest.approx(
        1e-46, rel=1e-12, abs=0
    )
    expected = sr.k_out_of_n(21, range(41)).unreliability(0.01).evaluate()
    assert ALARM.error_rate((21, 41)).evaluate({e: 0.01}) == expected


def test_thresholds_are_exact():
    assert sr.VotingSystem.thresholds((3, 3)) == (1 / sp.sqrt(3), None, None)
    assert sp.expand(sr.VotingSystem.thresholds((2, 4)).rho) == (5 - sp.sqrt(13)) / 6


def test_more_inputs_than_outputs_and_rounded_rows():
    system = sr.VotingSystem(
        np.ones(3) / 3, np.array([[0.9, 0.1], [0.8, 0.2], [0.3, 0.7]]), required=[0, 0, 1]
    )
    assert float(system.error_rate()) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sr.VotingSystem([0.5, 0.5], [[0.9, 0.2], [0, 1]]), "row 0 of the output matrix is 1.1"),
        (lambda: sr.VotingSystem([0.5, 0.4], sp.eye(2)), "input probabilities is 0.9"),
        (lambda: sr.VotingSystem([e, e], sp.eye(2)), "1 minus the others"),
        (lambda: sr.VotingSystem([1.5, -0.5], sp.eye(2)), r"must lie in \[0, 1\]"),
        (lambda: sr.VotingSystem([1], sp.eye(2)), "2 rows for 1 inputs"),
        (lambda: sr.VotingSystem([1, 0], [[1, 0], [1]]), "1 entries in row 1"),
        (lambda: sr.VotingSystem([1], [[1, 0]]), "required="),
        (lambda: sr.VotingSystem([1], [[1, 0]], required=[2]), "run from 0 to 1"),
        (lambda: sr.VotingSystem([1, 0], sp.eye(2), loss=DANGER), "3 rows in the loss matrix"),
        (lambda: sr.VotingSystem([1, 0], sp.eye(2), danger=sp.eye(2)), "right output is not dangerous"),
        (lambda: ALARM.expected_loss(), "no loss matrix"),
        (lambda: ALARM.error_rate((4, 3)), "k must be at most n"),
        (lambda: ALARM.best_k(3, measure="errors"), "Did you mean 'error'"),
        (lambda: ALARM.best_k(3, measure="error", at={e: 2}), r"must lie in \[0, 1\]"),
        (lambda: ALARM.best_mixture(3, max_error_rate=1e-9, at={e: 0.1}), "The least is 0.028, for k = 2"),
        (lambda: ALARM.best_mixture(3, at={e: 0.1}), "Give one limit"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
