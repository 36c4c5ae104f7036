"""The lower incomplete gamma function as a recipe that keeps its digits near zero."""

from typing import Any

import numpy as np
import sympy as sp

from symrel.formula.circuit import FIRST_INPUT, Circuit
from symrel.formula.steps import ClosedForm, Step


class _Held(Circuit):
    """The identity. It keeps sympy from writing γ(2, x) as 1 − (1 + x)·exp(−x), which loses digits."""

    def closed_form(self, output: int, arguments: Any) -> ClosedForm:
        return ClosedForm(arguments[0])


_HELD = _Held(1, np.empty((0, 4), dtype=np.int32), [FIRST_INPUT])


def held(value: sp.Expr) -> sp.Expr:
    """``value``, hidden from sympy until the closed form is built."""
    return _HELD.step(0, [value])


def is_held(part: sp.Basic) -> bool:
    return isinstance(part, Step) and isinstance(part.kernel, _Held)


def lower_gamma(shape: sp.Expr, x: sp.Expr) -> sp.Expr:
    """The recipe for the lower incomplete gamma function."""
    return sp.S.Zero if x == 0 else sp.lowergamma(held(shape), x)


def shape_of(call: sp.lowergamma | sp.uppergamma) -> sp.Expr:
    """The first argument of an incomplete gamma function, no longer held."""
    shape = call.args[0]
    return shape.arguments[0] if is_held(shape) else shape
