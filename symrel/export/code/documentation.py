"""The docstring of a generated function."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symrel.budget import current_limits, limits
from symrel.errors import SymrelError, listing
from symrel.export.code.program import Program
from symrel.export.code.text import paragraph
from symrel.formula.circuit import Circuit
from symrel.formula.formula import Formula, recipe_of
from symrel.formula.inversion import RationalInverse
from symrel.formula.steps import Step, parts
from symrel.formula.transient import Transient

# A closed form is sought only for a recipe this small, so that the search is short, and shown only if short.
_MOST_PARTS, _MOST_ROWS, _MOST_STATES, _MOST_TERMS, _MOST_CHARACTERS = 1500, 600, 5, 200, 1200
_MOST_LISTED = 12
_CAVEATS = {
    "_inverse_laplace": "A Laplace transform is inverted numerically, with an error of about 1e-10 of the "
    "function's size rather than of its value. The result is nan where that fails, as close to a jump.",
    "_precise_inverse_laplace": "A Laplace transform is inverted numerically, to about nine digits. A value "
    "below 1e-85 may be given as 0. The result is nan where the method fails, as close to a jump.",
}


def _is_small(step: Step) -> bool:
    kernel = step.kernel
    if isinstance(kernel, Transient):
        return kernel.size <= _MOST_STATES
    if isinstance(kernel, RationalInverse):
        return sum(kernel.degrees) <= _MOST_STATES
    # In one parameter, polynomials stay short however many rows there are.
    most = _MOST_ROWS * (10 if len(step.free_symbols) <= 1 else 1)
    return isinstance(kernel, Circuit) and len(kernel.table) <= most


def _extent(part: sp.Basic, known: dict[sp.Basic, tuple[int, int]]) -> tuple[int, int]:
    """The length of ``part`` when written out, and how deeply the steps that solve models nest in it."""
    if part not in known:
        inner = [_extent(each, known) for each in part.args]
        own = (abs(part.p) * part.q).bit_length() // 4 if part.is_Rational else 0
        is_model = isinstance(part, Step) and len(part.arguments) > 1
        known[part] = 1 + own + sum(x for x, _ in inner), is_model + max((x for _, x in inner), default=0)
    return known[part]


def _closed_form(formula: Formula) -> tuple[str, list[str]] | None:
    recipe = recipe_of(formula)
    length, depth = _extent(recipe, {})
    if (
        length > _MOST_PARTS
        or depth > 2
        or not all(_is_small(x) for x in parts(recipe) if isinstance(x, Step))
    ):
        return None
    try:
        with limits(terms=min(_MOST_TERMS, current_limits().terms)):
            expression, conditions = formula.expr, formula.conditions
    except (SymrelError, ZeroDivisionError):
        return None
    if _extent(sp.Tuple(expression, *conditions), {})[0] > _MOST_CHARACTERS:
        return None
    text = str(expression)
    return (text, list(map(str, conditions))) if len(text) <= _MOST_CHARACTERS else None


def _formulas(program: Program) -> Iterator[str]:
    shown = 1 if program.layout == "gradient" else _MOST_LISTED
    for label, formula in list(zip(program.labels, program.formulas, strict=True))[:shown]:
        if (closed := _closed_form(formula)) is None:
            yield from paragraph(f"{label} has a closed form too long to show here.")
            continue
        yield from paragraph(f"{label} = {closed[0]}", "    ", "        ")
        if closed[1]:
            yield ""
            yield from paragraph(
                f"That form assumes {'; '.join(closed[1])}. The function does not: it holds there too."
            )


def _section(title: str, lines: list[str]) -> list[str]:
    return ["", title, "-" * len(title), *lines] if lines else []


def _parameters(program: Program) -> Iterator[str]:
    demands = {interval.argument: interval.demand for interval in program.intervals}
    for argument in program.arguments:
        kind = {"number": "array_like", "function": "callable", "sequence": "array or mapping"}[argument.kind]
        words = [f"Stands for {argument.label}."] if argument.label != argument.name else []
        if argument.name in demands:
            words.append(f"It must {demands[argument.name]}.")
        if argument.kind == "sequence":
            words.append("It is indexed as the formula indexes it, and does not broadcast.")
        if isinstance(argument.key, tuple):
            name, orders = argument.key
            order = f"The derivative of order {', '.join(map(str, orders))} of" if orders else "The function"
            words = [f"{order} {name}. It is called with arrays."]
        yield f"{argument.name} : {kind}"
        yield from paragraph(" ".join(words), "    ")


def _returns(program: Program) -> list[str]:
    kind, words = {
        "value": ("float or ndarray", ""),
        "tuple": ("tuple", f"{len(program.outputs)} values that share their work."),
        "mapping": ("dict", f"Values for {listing(program.labels, _MOST_LISTED)}, which share their work."),
        "gradient": ("tuple", f"The value, and a tuple of its derivatives by {listing(program.labels[1:])}."),
    }[program.layout]
    return [
        kind,
        *paragraph(f"{words} In the broadcast shape of the arguments; nan where one is nan.", "    "),
    ]


def _raises(program: Program) -> list[str]:
    demands = [f"{demand.what} must {demand.demand}" for demand in program.checks.values()]
    if not demands and not program.intervals:
        return []
    also = f" Beside the ranges above, {listing(demands, 6)}." if demands else ""
    return ["ValueError", *paragraph(f"For a value outside the domain.{also}", "    ")]


def function_docstring(program: Program, has_loop: bool) -> list[str]:
    """The formula if it is short, the arguments, the conditions and the caveats."""
    notes = list(dict.fromkeys(note for formula in program.formulas for note in formula.notes))[:_MOST_LISTED]
    if program.errors and program.has_decimals:
        notes.append(
            "The formula subtracts rounded values. Where that would leave fewer than twelve digits, the "
            "point is computed again in decimal arithmetic, which is far slower."
        )
    elif program.errors:
        notes.append(
            "The formula subtracts rounded values, so digits are lost where they are nearly equal. A "
            "RuntimeWarning says when fewer than six may be left."
        )
    notes += [note for helper, note in _CAVEATS.items() if any(node.data == helper for node in program.nodes)]
    if has_loop:
        notes.append("Arrays go through one loop, which Numba compiles on the first call.")
    return [
        *paragraph(f"Evaluate {program.name}."),
        "",
        *_formulas(program),
        *_section("Parameters", list(_parameters(program))),
        *_section("Returns", _returns(program)),
        *_section("Raises", _raises(program)),
        *_section("Notes", [line for note in notes for line in paragraph(note)]),
    ]
