"""The arithmetic in pairs of doubles, beside exact rationals."""

import numpy as np
import pytest
import sympy as sp
from flint import arb, ctx, fmpq

from symrel.formula import double_double
from symrel.formula.circuit import FIRST_INPUT, QUOTIENT, Circuit
from symrel.formula.formula import derived

WIDTH = 200


def layered(seed, layers=5):
    random, blocks = np.random.default_rng(seed), []
    start, stop = FIRST_INPUT, FIRST_INPUT + 3
    for _ in range(layers):
        blocks.append(random.integers(start, stop, (WIDTH, 4), dtype=np.int32))
        blocks[-1][::7, 2:] = QUOTIENT
        start, stop = stop, stop + WIDTH
    return Circuit(3, np.concatenate(blocks), range(start, stop))


@pytest.mark.parametrize("seed", range(4))
def test_the_enclosures_are_true_and_narrow(seed):
    circuit, arguments = layered(seed), [fmpq(1, 3), fmpq(22, 7), fmpq(1, 1000 + seed)]
    with ctx.workprec(106):
        balls = double_double.enclose(circuit.table, circuit._batches, arguments, circuit.outputs)
    with ctx.workprec(400):
        for ball, exact in zip(balls, circuit.run(fmpq(0), fmpq(1), arguments), strict=True):
            assert ball.contains(arb(exact))
            assert ball.rel_accuracy_bits() > 85


@pytest.mark.parametrize("first", ["1e-200", "1e200", "1e-400", "-0.7"])
def test_values_beyond_doubles_and_negative_ones_keep_their_digits(first):
    circuit, arguments = layered(0), [sp.Rational(first), sp.Rational(1, 3), sp.Rational(5, 7)]
    exact = circuit.run(fmpq(0), fmpq(1), [fmpq(each.p, each.q) for each in arguments])
    for output in (0, 1, 2):
        expected = sp.Rational(int(exact[output].p), int(exact[output].q))
        assert abs(derived(circuit.step(output, arguments)).evaluate() / expected - 1) < 1e-14
