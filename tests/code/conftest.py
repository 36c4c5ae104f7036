import numpy as np
import pytest
import sympy as sp

import symrel as sr


@pytest.fixture(scope="session")
def assert_accurate():
    """Compare generated code, on arrays and on scalars, with ``evaluate`` at the same doubles."""

    def compare(formula, args, points, tolerance=1e-12):
        formula, points = sr.Formula(formula), list(points)
        function = sr.to_function(formula, args)
        together = function(*np.array(points, float).T)
        for point, value in zip(points, together, strict=True):
            exact = float(formula.evaluate(dict(zip(args, map(sp.Rational, point), strict=True)), digits=17))
            for found in (value, function(*point)):
                assert found == pytest.approx(exact, rel=tolerance, abs=1e-300), point

    return compare
