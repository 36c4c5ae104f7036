"""Concrete functions and sequences to stand in for those that a claim knows only by name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.errors import InputError
from symrel.formula.inversion import InverseLaplace
from symrel.formula.steps import parts
from symrel.formula.substitution import substitute
from symrel.formula.unknowns import (
    is_distribution_name,
    moment_order,
    moment_symbol,
    original_name,
    transform_name,
)
from symrel.notation.plain import to_plain
from symrel.stochastic.distribution import Distribution
from symrel.stochastic.families import Erlang, Exponential, Hyperexponential
from symrel.stochastic.general import specialize

_TURNS = 3
_MOMENT = re.compile(r"m[1-9]\d*_([A-Z].*)")


@dataclass(frozen=True)
class StandIn:
    """One choice for every unknown. ``shown`` says, by name, what each one is."""

    shown: dict[str, str]
    steps: tuple[Callable[[sp.Expr], sp.Expr], ...] = ()

    def __call__(self, expression: sp.Expr) -> sp.Expr:
        for step in self.steps:
            expression = step(expression)
        return expression


def stand_ins(*expressions: sp.Expr) -> Iterator[StandIn]:
    """Several choices; or the one empty choice if nothing is unknown.

    A function of one argument is a distribution function if its name starts with a capital and the transform
    of one otherwise, which suits most other positive functions too. Sequences take distinct values in (0, 1).
    Whatever is declared to be an integer takes positive integers.
    """
    everything = list(parts(sp.Tuple(*expressions)))
    arities = {part.name: len(part.args) for part in everything if isinstance(part, AppliedUndef)}
    bases = {part.base.name: len(part.indices) for part in everything if isinstance(part, sp.Indexed)}
    for part in everything:
        if isinstance(part, AppliedUndef) and arities[part.name] != len(part.args):
            raise InputError(f"{part.name} is used with different numbers of arguments; keep to one.")
        if isinstance(part, sp.Indexed) and bases[part.base.name] != len(part.indices):
            raise InputError(f"{part.base.name} is used with different numbers of indices; keep to one.")
    moments = {m[1] for part in everything if part.is_Symbol and (m := _MOMENT.fullmatch(part.name))}
    names = {
        name if is_distribution_name(name) else original_name(name) for name, n in arities.items() if n == 1
    }
    counts = {
        part.name if isinstance(part, AppliedUndef) else part.base.name
        for part in everything
        if isinstance(part, AppliedUndef | sp.Indexed) and part.is_integer
    }
    general = sorted(
        name
        for name in names | moments
        if is_distribution_name(name) and not {name, transform_name(name)} & counts
    )
    covered = {*general, *map(transform_name, general)}
    others = sorted(name for name, arity in arities.items() if name not in covered or arity != 1)
    for turn in range(_TURNS if arities or bases or moments else 1):
        shown: dict[str, str] = {}
        steps: list[Callable[[sp.Expr], sp.Expr]] = []
        for place, name in enumerate(general):
            distribution = _distribution(turn, place)
            shown[name] = repr(distribution)
            steps.append(_specializing(name, distribution))
        functions = {name: _function(name, arities[name], turn) for name in others}
        sequences = {name: _sequence(bases[name], turn, place) for place, name in enumerate(sorted(bases))}
        for rules in (functions, sequences):
            for place, name in enumerate(sorted(counts & rules.keys()), start=turn + 1):
                ks = rules[name].variables
                rules[name] = sp.Lambda(ks, place + sum(k ** (2 * i) for i, k in enumerate(ks, start=1)))
        if any(isinstance(part, sp.Sum) and sp.Tuple(*part.limits).has(sp.oo) for part in everything):
            functions, sequences = _summable(functions, 2), _summable(sequences, 1)
        for name, rule in functions.items():
            shown[f"{name}({', '.join(map(str, rule.variables))})"] = to_plain(rule.expr)
        for name, rule in sequences.items():
            shown[f"{name}[{', '.join(map(str, rule.variables))}]"] = to_plain(rule.expr)
        yield StandIn(shown, (*steps, _substituting(functions, sequences)) if shown else ())


def with_spares(expression: sp.Expr) -> sp.Expr:
    """``expression`` with some choice, which only its name decides, for each unknown that is left.

    A part of a claim may have an unknown that cancels in the whole.
    """
    functions, sequences = {}, {}
    for part in parts(expression):
        if isinstance(part, AppliedUndef):
            functions[part.name] = _function(part.name, len(part.args), _TURNS)
        elif isinstance(part, sp.Indexed):
            sequences[part.base.name] = _sequence(len(part.indices), 0, sum(map(ord, part.base.name)))
    return _substituting(functions, sequences)(expression)


def values_at_zero(expression: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """g(0) is 1 and g′(0) is minus the mean, where G or one of its moments shows that g is a transform."""
    everything = list(parts(expression))
    general = {m[1] for part in everything if part.is_Symbol and (m := _MOMENT.fullmatch(part.name))}
    general |= {p.name for p in everything if isinstance(p, AppliedUndef) and is_distribution_name(p.name)}
    transforms = {transform_name(name): name for name in general}
    values = {}
    for part in everything:
        call, order, point = part, 0, part.args
        if isinstance(part, sp.Subs) and isinstance(slope := part.expr, sp.Derivative):
            is_plain = set(slope.variables) == set(part.variables) == set(slope.expr.args)
            call, order, point = slope.expr, slope.derivative_count, part.point.args if is_plain else ()
        if isinstance(call, AppliedUndef) and call.name in transforms and point == (0,):
            values[part] = (-1) ** order * moment_symbol(transforms[call.name], order)
    return values


def _distribution(turn: int, place: int) -> Distribution:
    rate = sp.Rational(2 * place + 2, place + 2)
    kind = (turn + place) % _TURNS
    if kind == 1:
        return Hyperexponential([sp.Rational(1, 4), sp.Rational(3, 4)], [rate / 2, 3 * rate])
    return Erlang(2, rate) if kind == 0 else Exponential(rate * sp.Rational(5, 7))


def _function(name: str, arity: int, turn: int) -> sp.Lambda:
    """A density with its starred transform, or a smooth function of several arguments."""
    xs = sp.symbols(f"x1:{arity + 1}") if arity != 1 else (sp.Symbol("x"),)
    is_starred = transform_name(original_name(name)) == name and "star" in name
    rate = 1 + turn + sp.Rational(sum(map(ord, original_name(name) if is_starred else name)) % 17, 17)
    if arity == 1:
        return sp.Lambda(
            xs, (rate / (rate + xs[0])) ** 2 if is_starred else rate**2 * xs[0] * sp.exp(-rate * xs[0])
        )
    if turn == 0:
        # A product lets an integral over one argument leave a sum over another, which is far quicker.
        return sp.Lambda(tuple(xs), sp.prod(1 / (rate + (x + i) ** 2) for i, x in enumerate(xs, start=1)))
    return sp.Lambda(
        tuple(xs), 1 / (1 + rate + sum((x + i) ** 2 / (i + rate) for i, x in enumerate(xs, start=1)))
    )


def _sequence(arity: int, turn: int, place: int) -> sp.Lambda:
    ks = sp.symbols(f"k1:{arity + 1}") if arity != 1 else (sp.Symbol("k"),)
    line = sum(k * 7**i for i, k in enumerate(ks)) + sp.Rational(place + 1, place + 2)
    shapes = (
        1 / (line + 2 + place),
        (line + 1) / (2 * line + 3 + place),
        (line**2 + 1) / (line**2 + line + 5),
    )
    return sp.Lambda(tuple(ks), shapes[(turn + place) % _TURNS])


def _summable(rules: dict[str, sp.Lambda], fewest: int) -> dict[str, sp.Lambda]:
    """Those of ``rules`` with at least ``fewest`` arguments made to fall fast, so that series converge."""
    return {
        name: sp.Lambda(rule.variables, rule.expr * sp.prod(2 ** (-(k**2) / 4) for k in rule.variables))
        if len(rule.variables) >= fewest
        else rule
        for name, rule in rules.items()
    }


def _specializing(name: str, distribution: Distribution) -> Callable[[sp.Expr], sp.Expr]:
    """Part by part, since ``specialize`` would factor the whole."""
    known: dict[sp.Basic, sp.Basic] = {}

    def step(part: sp.Basic) -> sp.Basic:
        if part not in known:
            if isinstance(part, AppliedUndef | sp.Derivative | sp.Subs | InverseLaplace) or (
                part.is_Symbol and moment_order(part, name)
            ):
                known[part] = specialize(part, name, distribution)
            else:
                arguments = tuple(map(step, part.args))
                known[part] = part if arguments == part.args else part.func(*arguments)
        return known[part]

    return step


def _substituting(
    functions: dict[str, sp.Lambda], sequences: dict[str, sp.Lambda]
) -> Callable[[sp.Expr], sp.Expr]:
    def step(expression: sp.Expr) -> sp.Expr:
        if sequences:
            expression = expression.replace(
                lambda part: isinstance(part, sp.Indexed) and part.base.name in sequences,
                lambda part: sequences[part.base.name](*part.indices),
            )
        return substitute(expression, functions) if functions else expression

    return step
