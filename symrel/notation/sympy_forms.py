"""Sums, integrals and cases as sympy prints them, so that ``str(formula)`` can be pasted."""

from collections.abc import Sequence

from symrel.notation.tree import NOTHING, ONE, Node, branch


def sympy_form(word: str, arguments: Sequence[Node]) -> Node | None:
    """The tree of a call such as ``Sum(f, (k, 1, n))``, or None if the arguments do not fit the word."""
    body, *rest = arguments
    tuples = [argument.bare.items for argument in rest]
    if word == "Rational":
        return branch("quotient", *arguments) if len(rest) == 1 else None
    if word == "Piecewise":
        rows = [argument.bare.items for argument in arguments]
        return branch("cases", *(part for row in rows for part in row)) if {*map(len, rows)} == {2} else None
    lengths = {"Integral": (1, 3), "Derivative": (1, 2)}.get(word, (3,))
    if not tuples or any(len(each) not in lengths or each[0].kind not in ("name", "text") for each in tuples):
        return None
    for variable, *limits in tuples:
        if word == "Integral":
            body = branch("integral", body, variable, *(limits or (NOTHING, NOTHING)))
        elif word == "Derivative":
            body = branch("derivative", body, variable, *(limits or (ONE,)))
        else:
            body = branch(word, body, variable, branch("range", *limits))
    return body
