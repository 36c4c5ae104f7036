"""The condition for a minimum, and the proof that it marks the only one.

The step of the cost, its difference or derivative, is factored, and factors of known sign are cancelled. If
what is left rises strictly once it is divided by some positive part of itself, it crosses zero at most once,
from below. The cost then falls up to that point and rises after it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.rational import cancel, factor
from symrel.errors import LimitError
from symrel.optimize.growth import eventual_sign, limit
from symrel.optimize.inverse import Solution, solve
from symrel.optimize.line import Line
from symrel.optimize.ratios import monotone_ratio
from symrel.optimize.terms import grouped

_MOST_DIVISORS = 8
_EFFORT = 2000
# Decimals clear into huge integers. Past this size they are divided out again.
_PLAIN_NUMBER = 10_000


@dataclass(frozen=True)
class Argument:
    """The step of the cost is ``cancelled`` · ``side`` · (``left`` − ``right``), with ``cancelled`` > 0.

    ``proof`` says why the step changes sign at most once, and then upwards: "constant" if its sign does not
    depend on the variable, "monotone" if ``left`` is, "relaxed" if that is so for real values of an integer
    variable, "turning" if ``gap`` starts at or below zero and falls before it rises. It is None with no
    proof.
    """

    cancelled: sp.Expr
    side: int
    left: sp.Expr
    right: sp.Expr
    proof: str | None = None
    # What would have to be assumed positive for a proof.
    wanted: tuple[sp.Expr, ...] = ()
    solution: Solution | None = None
    finite: sp.Basic | None = None

    @property
    def gap(self) -> sp.Expr:
        """An expression with the sign of the step."""
        return self.side * (self.left - self.right)


def argue(cost: sp.Expr, line: Line) -> Argument:
    """The condition for the least ``cost`` on ``line``, with a proof if one is found."""
    # Differences of these do not cancel, so their ratios are tried first.
    is_tangled = cost.has(sp.betainc_regularized) or any(
        line.moves(power.as_base_exp()[1].diff(line.variable)) for power in cost.atoms(sp.Pow, sp.exp)
    )
    if is_tangled and (by_ratio := _by_ratio(cost, line)):
        return by_ratio
    with line.parameters.spending(_EFFORT):
        argument = _crossing(line.step(cost), line.of_steps, line.is_regular(cost))
    if argument.proof is None and not is_tangled and (by_ratio := _by_ratio(cost, line)):
        return by_ratio
    with suppress(LimitError), line.parameters.spending(_EFFORT):
        if argument.proof:
            return replace(argument, finite=_finite(argument, line))
        if line.is_integer and line.is_regular(cost) and line.can_relax(cost):
            real = argue(cost, line.relaxed)
            if real.proof in ("monotone", "turning"):
                return replace(argument, proof="relaxed", wanted=(), finite=real.finite)
            return replace(argument, wanted=argument.wanted or real.wanted)
    return argument


def _by_ratio(cost: sp.Expr, line: Line) -> Argument | None:
    with suppress(LimitError), line.parameters.spending(_EFFORT):
        if line.is_integer and line.is_regular(cost) and (ratio := monotone_ratio(cost, line)):
            sign, constant, moving = ratio
            argument = Argument(sign * cost * constant, sign, moving, 1 / constant, "monotone")
            # A positive cost cannot fall towards infinity, nor a negative one towards zero.
            if limit(cost, line.variable, line.parameters) == (sp.oo if sign > 0 else 0):
                return replace(argument, finite=sp.true)
            return replace(argument, finite=_finite(argument, line))
    return None


def bare_condition(cost: sp.Expr, line: Line) -> Argument:
    """The condition with nothing cancelled, for a cost too large to factor."""
    step = cost.subs(line.variable, line.variable + 1) - cost if line.is_integer else line.step(cost)
    return Argument(sp.S.One, 1, step, sp.S.Zero)


def _crossing(step: sp.Expr, line: Line, is_regular: bool, depth: int = 1) -> Argument:
    cancelled, rest = _cancel(step, line)
    if not line.moves(rest):
        return Argument(cancelled, 1, rest, sp.S.Zero, "constant" if is_regular else None)
    divisors = islice(_divisors(rest, cancelled, line), _MOST_DIVISORS)
    forms = sorted((_sides(rest, divisor, cancelled, line) for divisor in divisors), key=_size)
    proved, wishes, slopes = [], [], []
    # Quotients of integrals are the hardest to prove monotone, so they come last.
    order = sorted(forms, key=_has_integral_below)
    # A proof that swells is given up; the condition stands without it.
    with suppress(LimitError):
        for argument in (each for each in order if is_regular and line.is_regular(each.left)):
            slope = line.step(argument.side * argument.left)
            doubt = _doubt(slope, line.of_steps)
            if doubt == 0 and (level := line.start(argument.gap)) is not None:
                positive, sign = _cancel(level, line)
                return Argument(argument.cancelled * positive, 1, sign, sp.S.Zero, "constant")
            if doubt == 1:
                proved.append(replace(argument, proof="monotone"))
                proved[-1] = replace(proved[-1], solution=_solution(argument, line))
                if proved[-1].solution or len(proved) == 2:
                    break
            elif doubt is None:
                slopes.append((argument, slope))
            else:
                wishes.append(_wishes(doubt, line))
        if depth and not proved and not any(wishes):
            proved += _turning(slopes, line)
    if proved:
        return min(proved, key=lambda each: each.solution is None)
    return replace(forms[0], wanted=min(filter(None, wishes), key=sp.count_ops, default=()))


def _has_integral_below(argument: Argument) -> bool:
    return bool(sp.denom(sp.together(argument.left)).has(sp.Integral))


def _doubt(slope: sp.Expr, line: Line) -> sp.Expr | None:
    """A constant with the sign of ``slope``, or None if that sign may depend on the variable."""
    number, factors = line.region.factors(slope)
    moving = [base for base, _ in factors if line.moves(base) and not line.region.sign(base)]
    if any(map(line.region.changes_sign, moving)) or not all(map(line.sign, moving)):
        return None
    return _cancel(slope, line)[1] if number else number


def _turning(slopes: list[tuple[Argument, sp.Expr]], line: Line) -> list[Argument]:
    for argument, slope in slopes[:2]:
        first = line.start(argument.gap)
        starts_below = first is not None and (
            line.parameters.sign(first) < 0 or (first == 0 and not line.is_integer)
        )
        if starts_below and _crossing(slope, line.of_steps, True, depth=0).proof == "monotone":
            return [replace(argument, proof="turning")]
    return []


def _size(argument: Argument) -> tuple[bool, int, int]:
    return argument.right == 0, len(argument.left.free_symbols), sp.count_ops(argument.left)


def _cancel(expression: sp.Expr, line: Line) -> tuple[sp.Expr, sp.Expr]:
    """``expression`` as a positive part times a rest, which is 1, −1 or 0 if its sign is known."""
    number, factors = line.region.factors(expression)
    positive, rest = abs(number) or sp.S.One, sp.sign(number)
    for base, power in factors:
        if sign := line.sign(base):
            positive, rest = positive * (sign * base) ** power, rest * sign ** (power % 2)
        elif power < 0 and power % 2 == 0:
            positive *= base**power
        else:
            rest *= base**power
    return positive, rest


def _divisors(rest: sp.Expr, cancelled: sp.Expr, line: Line) -> Iterator[sp.Expr]:
    """Positive expressions by which ``rest`` might be divided to make it monotone."""
    terms = line.region.terms(rest)
    held = sp.fraction(cancel(terms.held[0]))[0]
    moving = [each for each in held.free_symbols if line.moves(terms.released(each))]
    by_atoms = grouped(held, set(moving) - {line.variable})
    candidates = [
        sp.S.One,
        *grouped(held, held.free_symbols - set(moving)).values(),
        *(monomial * coefficient for monomial, coefficient in by_atoms.items()),
        *grouped(held, moving),
        *by_atoms.values(),
        *line.region.facts,
    ]
    seen = set()
    for candidate in (*map(terms.released, candidates), 1 / cancelled):
        factors = [pair for pair in line.region.factors(candidate)[1] if line.moves(pair[0])]
        divisor = sp.Mul(*((line.sign(base) * base) ** power for base, power in factors if line.sign(base)))
        if divisor not in seen:
            seen.add(divisor)
            yield divisor


def _sides(rest: sp.Expr, divisor: sp.Expr, cancelled: sp.Expr, line: Line) -> Argument:
    """``rest``/``divisor`` with the variable on the left and as many parameters as possible on the right."""
    constant = _constant_part(rest / divisor, line)
    number, factors = line.region.factors(rest / divisor - constant)
    scale, left = number, sp.S.One
    for base, power in factors:
        if line.moves(base) or not line.region.sign(base):
            sign = line.region.sign(base) or (-1 if base.could_extract_minus_sign() else 1)
            scale, left = scale * sign ** (power % 2), left * collected(sign * base, line) ** power
        else:
            scale *= base**power
    if left.is_Add and (largest := max(abs(term.as_coeff_Mul()[0]) for term in left.args)) > _PLAIN_NUMBER:
        left, scale = sp.Add(*(term / largest for term in left.args)), scale * largest
    side, right = line.region.sign(scale), _tidy(-constant / scale, line)
    if not side:
        return Argument(cancelled, 1, rest, sp.S.Zero)
    if sp.count_ops(spread := collected(left, line)) <= sp.count_ops(left) + 1:
        left = spread
    if line.region.sign(right) < 0 and not line.region.sign(left):
        left, right, side, scale = _negated(left, line), _tidy(-right, line), -side, -scale
    return Argument(_tidy(cancelled * divisor * scale * side, line), side, left, right)


def _constant_part(fraction: sp.Expr, line: Line) -> sp.Expr:
    """The terms of ``fraction`` that are free of the variable, grouped by atoms or by parameters."""
    terms = line.region.terms(fraction)
    above, below = sp.fraction(cancel(terms.held[0]))
    moving = {each for each in above.free_symbols if line.moves(terms.released(each))}
    for generators in (moving, moving - {line.variable}, above.free_symbols - moving):
        pieces = [monomial * part / below for monomial, part in grouped(above, generators).items()]
        if constant := [each for piece in pieces if not line.moves(each := terms.released(cancel(piece)))]:
            return sp.Add(*constant)
    at_rest = dict.fromkeys(moving, sp.S.Zero)
    if not fraction.has(AppliedUndef) or below.xreplace(at_rest) == 0:
        return sp.S.Zero
    return terms.released((above / below).xreplace(at_rest))


def _negated(left: sp.Expr, line: Line) -> sp.Expr:
    total = next((each for each in sp.Mul.make_args(left) if each.is_Add), left)
    return collected(-total, line) * (left / total)


def _tidy(expression: sp.Expr, line: Line) -> sp.Expr:
    """``expression`` factored, each factor written so that it is positive if its sign is known."""
    number, factors = line.region.factors(expression)
    signs = [line.region.sign(base) or 1 for base, _ in factors]
    pairs = list(zip(signs, factors, strict=True))
    number *= sp.Mul(*(sign ** (power % 2) for sign, (_, power) in pairs))
    return sp.Mul(number, *((sign * base) ** power for sign, (base, power) in pairs))


def collected(fraction: sp.Expr, line: Line) -> sp.Expr:
    """``fraction`` as a sum by atoms, as in (n + 1)·Hₙ − n."""
    terms = line.region.terms(fraction)
    above, below = sp.fraction(cancel(terms.held[0]))
    groups = grouped(above, [held for held, atom in terms.atoms.items() if line.moves(atom)])
    return sp.Add(
        *(_tidy(terms.released(monomial * part / below), line) for monomial, part in groups.items())
    )


def _wishes(doubt: sp.Expr, line: Line) -> tuple[sp.Expr, ...]:
    """Expressions whose being positive makes ``doubt`` so. One such as β − 1 is taken to be as it stands."""
    number, factors = line.region.factors(doubt)
    if not factors or any(power % 2 == 0 for _, power in factors):
        return ()
    *others, last = sorted((base for base, _ in factors), key=lambda base: len(base.free_symbols))
    signs = [
        eventual_sign(base, min(base.free_symbols, key=str), line.parameters)
        for base in others
        if base.free_symbols
    ]
    if len(signs) < len(others) or not all(signs) or not last.free_symbols:
        return ()
    wishes = [sign * base for sign, base in zip(signs, others, strict=True)]
    return (*wishes, sp.sign(number) * sp.Mul(*signs) * last)


def _solution(argument: Argument, line: Line) -> Solution | None:
    real = line.relaxed
    if line.is_integer and not (line.can_relax(argument.left) and real.sign(real.step(argument.left))):
        return None
    return solve(argument.left, argument.right, real)


def _finite(argument: Argument, line: Line) -> sp.Basic | None:
    """The condition under which the cost stops falling somewhere; None if it cannot be told."""
    if line.upper != sp.oo:
        return sp.true
    if argument.proof == "constant":
        return relation(argument.gap, line, or_zero=True)
    if sign := eventual_sign(argument.gap, line.variable, line.parameters):
        return sp.true if sign > 0 else sp.false
    last = limit(argument.gap, line.variable, line.parameters)
    return None if last is None else relation(last, line)


def relation(gap: sp.Expr, line: Line, *, or_zero: bool = False) -> sp.Basic:
    """``gap`` > 0 as a paper would print it, or its truth if the parameters' region settles that."""
    signs = line.parameters.signs(gap)
    if (passing := signs & ({0, 1} if or_zero else {1})) in (signs, frozenset()):
        return sp.true if passing else sp.false
    return inequality(sp.expand_mul(factor(_cancel(gap, line)[1]), deep=False), or_zero=or_zero)


def inequality(gap: sp.Expr, *, or_zero: bool = False) -> sp.Basic:
    """``gap`` > 0 with no minus signs, left unevaluated.

    >>> inequality(1 - sp.Symbol("q", positive=True))
    q < 1
    """
    below = -sp.Add(*(term for term in sp.Add.make_args(gap) if term.could_extract_minus_sign()))
    above = gap + below
    if above.is_number:
        return (sp.Le if or_zero else sp.Lt)(below, above, evaluate=False)
    return (sp.Ge if or_zero else sp.Gt)(above, below, evaluate=False)
