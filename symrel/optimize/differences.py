"""f(n + 1) in the atoms of f(n), so that their difference cancels."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symrel.optimize.region import Region
from symrel.optimize.spans import opened

# Sums of at most this many terms are written out.
_MOST_TERMS = 24


def shifted(expression: sp.Expr, n: sp.Symbol, region: Region) -> sp.Expr:
    """``expression`` at n + 1. A recurrence is used only where ``region`` shows that it holds.

    >>> n = sp.Symbol("n", positive=True, integer=True)
    >>> shifted(sp.harmonic(n) * sp.factorial(n), n, Region())
    (n + 1)*(harmonic(n) + 1/(n + 1))*factorial(n)
    """
    if n not in expression.free_symbols:
        return expression
    if expression.is_Add or expression.is_Mul:
        return expression.func(*(shifted(part, n, region) for part in expression.args))
    if expression.is_Pow and expression.exp.is_Integer:
        return shifted(expression.base, n, region) ** expression.exp
    rule = _RULES.get(type(expression))
    return (rule and rule(expression, n, region)) or expression.subs(n, n + 1)


def derivative(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The derivative. sympy's own asks whether each result is zero, which can take minutes on a quotient."""
    if x not in expression.free_symbols:
        return sp.S.Zero
    parts = expression.args
    if expression.is_Add:
        return sp.Add(*(derivative(part, x) for part in parts))
    if expression.is_Mul:
        return sp.Add(
            *(sp.Mul(*parts[:i], derivative(part, x), *parts[i + 1 :]) for i, part in enumerate(parts))
        )
    if expression.is_Pow and expression.exp.is_Integer:
        return parts[1] * parts[0] ** (parts[1] - 1) * derivative(parts[0], x)
    return expression.diff(x)


def _stride(line: sp.Expr, n: sp.Symbol) -> int | None:
    slope = sp.expand_mul(line.subs(n, n + 1) - line)
    return int(slope) if slope.is_Integer and abs(slope) <= _MOST_TERMS else None


def _gamma_ratio(x: sp.Expr, n: sp.Symbol, region: Region) -> sp.Expr | None:
    """Γ(x at n + 1)/Γ(x)."""
    stride = _stride(x, n)
    if stride is None or not region.is_positive(x + min(stride, 0)):
        return None
    product = sp.Mul(*(x + i for i in range(min(stride, 0), max(stride, 0))))
    return product if stride >= 0 else 1 / product


def _gammas(call: sp.Expr, n: sp.Symbol, region: Region) -> sp.Expr | None:
    x = call.args[0] + (not isinstance(call, sp.gamma)) * 1
    below = [call.args[1] + 1, x - call.args[1]] if isinstance(call, sp.binomial) else []
    above, *under = ratios = [_gamma_ratio(each, n, region) for each in (x, *below)]
    return None if None in ratios else call * above / sp.Mul(*under)


def _harmonic(call: sp.Expr, n: sp.Symbol, region: Region) -> sp.Expr | None:
    x, order = (*call.args, sp.S.One)[:2]
    stride = _stride(x, n)
    if stride is None or order.has(n) or not region.is_nonnegative(x + min(stride, 0)):
        return None
    terms = sp.Add(*((x + i + 1) ** -order for i in range(min(stride, 0), max(stride, 0))))
    return call + terms if stride > 0 else call - terms


def _iterated(node: sp.Expr, n: sp.Symbol, region: Region) -> sp.Expr | None:
    if (inside := opened(node)) is None:
        return None
    i, span, body = inside
    if not (span.lower.has(n) or span.upper.has(n) or isinstance(node, sp.Product)) and span.is_algebraic:
        inner = region.within(i, span)
        number, factors = inner.factors(shifted(body, n, inner) - body)
        constant, change = sp.Mul(*(base**power for base, power in factors)).as_independent(i, as_Add=False)
        return node + number * constant * node.func(change.subs(i, node.limits[0][0]), *node.limits)
    stride = _stride(span.upper, n)
    if body.has(n) or span.lower.has(n) or stride is None or stride < 0 or isinstance(node, sp.Integral):
        return None
    terms = [body.subs(i, span.upper + 1 + j) for j in range(stride)]
    return node + sp.Add(*terms) if isinstance(node, sp.Sum) else node * sp.Mul(*terms)


def _binomial_tail(tail: sp.Expr, n: sp.Symbol, region: Region) -> sp.Expr | None:
    a, b, start, p = tail.args
    steps = _stride(a, n), _stride(b, n)
    if start != 0 or p.has(n) or not all(map(region.is_positive, (a, b, p, 1 - p))) or None in steps:
        return None
    # With w = pᵃ(1 − p)ᵇ/B(a, b), the tail loses w/a when a grows by one, and gains w/b when b does.
    weight, total = a * sp.binomial(a + b - 1, a) * p**a * (1 - p) ** b, tail
    for is_a, count in zip((True, False), steps, strict=True):
        if not region.is_positive((a if is_a else b) + min(count or 0, 0)):
            return None
        for _ in range(abs(count or 0)):
            if count and count < 0:
                a, b = (a - 1, b) if is_a else (a, b - 1)
                weight /= (a + b) * (p / a if is_a else (1 - p) / b)
                total += weight / a if is_a else -weight / b
            else:
                total += -weight / a if is_a else weight / b
                weight *= (a + b) * (p / a if is_a else (1 - p) / b)
                a, b = (a + 1, b) if is_a else (a, b + 1)
    return total


_RULES: dict[type, Callable[[sp.Expr, sp.Symbol, Region], sp.Expr | None]] = {
    **dict.fromkeys((sp.gamma, sp.factorial, sp.binomial), _gammas),
    **dict.fromkeys((sp.Sum, sp.Product, sp.Integral), _iterated),
    sp.harmonic: _harmonic,
    sp.betainc_regularized: _binomial_tail,
}


def summed(expression: sp.Expr, region: Region) -> sp.Expr:
    """``expression`` with harmonic, geometric, binomial and short sums closed, so that large n costs nothing.

    >>> i, n = sp.symbols("i n", positive=True, integer=True)
    >>> summed(sp.Sum(3 / i, (i, 1, n)), Region())
    3*harmonic(n)
    """
    expression = expression.replace(
        lambda part: isinstance(part, sp.Sum) and len(part.limits) == 1,
        lambda node: _closed(node, region) or node,
    )
    return expression.replace(
        lambda part: isinstance(part, sp.binomial) and _is_short(part.args[1]),
        lambda call: sp.Mul(*((call.args[0] - i) / (i + 1) for i in range(call.args[1]))),
    )


def _is_short(count: sp.Expr) -> bool:
    return bool(count.is_Integer and 0 <= count <= _MOST_TERMS)


def _closed(node: sp.Sum, region: Region) -> sp.Expr | None:
    (i, lower, upper), body = node.limits[0], node.function
    if _is_short(upper - lower + 1):
        return sp.Add(*(body.subs(i, lower + j) for j in range(upper - lower + 1)))
    if upper == sp.oo:
        return None
    constant, body = body.as_independent(i, as_Add=False)
    if body.is_Add:
        parts = [_closed(sp.Sum(term, *node.limits), region) for term in body.args]
        return None if None in parts else constant * sp.Add(*parts)
    for rule in (_polynomial_sum, _harmonic_sum, _geometric_sum, _binomial_sum):
        if (total := rule(body, i, lower, upper, region)) is not None:
            return constant * total
    return None


def _polynomial_sum(body: sp.Expr, i: sp.Symbol, lower: sp.Expr, upper: sp.Expr, _: Region) -> sp.Expr | None:
    if not body.is_polynomial(i) or sp.degree(body, i) > _MOST_TERMS:
        return None
    x, terms = sp.Dummy(), sp.Poly(body, i).terms()
    total = sp.Add(*(factor * sp.bernoulli(power + 1, x) / (power + 1) for (power,), factor in terms))
    return total.subs(x, upper + 1) - total.subs(x, lower)


def _harmonic_sum(
    body: sp.Expr, i: sp.Symbol, lower: sp.Expr, upper: sp.Expr, region: Region
) -> sp.Expr | None:
    base, exponent = body.as_base_exp()
    slope = base.diff(i)
    if not (exponent.is_Integer and exponent < 0) or slope.has(i) or not (side := region.sign(slope)):
        return None
    first, last = (sp.expand(side * base.subs(i, end) / slope) for end in (lower, upper)[::side])
    if not (region.is_positive(first) and region.is_nonnegative(last)):
        return None
    order = () if exponent == -1 else (-exponent,)
    # sympy would write out a harmonic number of a large or fractional argument.
    before = sp.harmonic(first - 1, *order, evaluate=_is_short(first - 1))
    return (side * slope) ** exponent * (sp.harmonic(last, *order, evaluate=_is_short(last)) - before)


def _term_ratio(body: sp.Expr, i: sp.Symbol, region: Region) -> sp.Expr:
    number, factors = region.factors(body.subs(i, i + 1) / body)
    return number * sp.Mul(*(base**power for base, power in factors))


def _geometric_sum(
    body: sp.Expr, i: sp.Symbol, lower: sp.Expr, upper: sp.Expr, region: Region
) -> sp.Expr | None:
    ratio = _term_ratio(body, i, region)
    if ratio.has(i) or not region.sign(1 - ratio):
        return None
    return (body.subs(i, lower) - body.subs(i, upper + 1)) / (1 - ratio)


def _binomial_sum(
    body: sp.Expr, i: sp.Symbol, lower: sp.Expr, upper: sp.Expr, region: Region
) -> sp.Expr | None:
    choice = next((f for f in sp.Mul.make_args(body) if isinstance(f, sp.binomial) and f.args[1] == i), None)
    if choice is None or (size := choice.args[0]).has(i) or not region.is_nonnegative(size):
        return None
    odds = _term_ratio(body / choice, i, region)
    if odds.has(i) or not region.is_positive(odds):
        return None
    p, first = sp.factor(odds / (1 + odds)), (body / choice).subs(i, 0)
    whole = sp.powsimp(first / sp.factor(1 - p) ** size, force=True)
    if (quotient := sp.powsimp(first / (1 - p) ** size)).count_ops() < whole.count_ops():
        whole = quotient

    def at_least(k: sp.Expr) -> sp.Expr | None:
        if sp.expand(k - size) == 1:
            return sp.S.Zero
        if k != 1 and region.is_positive(k) and region.is_positive(size - k + 1):
            return whole * sp.betainc_regularized(k, sp.expand(size - k + 1), 0, p)
        return whole - sp.Add(*(body.subs(i, j) for j in range(k))) if _is_short(k) else None

    tails = at_least(lower), at_least(upper + 1)
    return None if tails[0] is None or tails[1] is None else tails[0] - tails[1]


def as_sums(expression: sp.Basic) -> sp.Basic:
    """``expression`` with the binomial tails that ``summed`` closed written as sums again."""

    def written(a: sp.Expr, b: sp.Expr, _start: sp.Expr, p: sp.Expr) -> sp.Expr:
        return binomial_sum(a + b - 1, p, 1 - p, a, a + b - 1)

    return expression.replace(sp.betainc_regularized, written)


def index_for(*expressions: sp.Basic) -> sp.Symbol:
    """A summation index whose name none of ``expressions`` uses."""
    used = {symbol.name for expression in expressions for symbol in expression.atoms(sp.Symbol)}
    names = (*"ijlm", *(f"i_{serial}" for serial in range(len(used) + 1)))
    return sp.Symbol(next(name for name in names if name not in used), integer=True)


def binomial_sum(n: sp.Expr, p: sp.Expr, q: sp.Expr, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    """The probability of ``first`` to ``last`` successes in n trials, where q = 1 − p."""
    i = index_for(n, p, q, first, last)
    return sp.Sum(sp.binomial(n, i) * p**i * q ** (n - i), (i, first, last))
