"""Why a refuted claim is wrong. Every cause is verified before it is offered."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations, islice, pairwise

import sympy as sp
from flint import arb, ctx

from symrel.algebra.positivity import is_bounded
from symrel.algebra.real_roots import real_roots
from symrel.errors import DomainError, SymrelError
from symrel.formula.formula import as_formula, recipe_of
from symrel.notation.names import canonical
from symrel.notation.plain import to_plain
from symrel.notation.tree import ONE, Node
from symrel.verify.approximation import orders
from symrel.verify.deciding import ALLOWED, decide
from symrel.verify.edits import Edit, size
from symrel.verify.measuring import Point, as_text, measure
from symrel.verify.patience import Allowance, within
from symrel.verify.places import place
from symrel.verify.probing import Probe, is_arithmetic, lineage
from symrel.verify.problem import Problem
from symrel.verify.proving import SYMPY_FAILURES
from symrel.verify.repairing import Repair
from symrel.verify.sampling import Sampler, simple_point
from symrel.verify.stand_ins import stand_ins
from symrel.verify.statements import SIGNS, Link, Operand, Relatives
from symrel.verify.trial import EQUAL, Trial
from symrel.verify.verdict import Cause, Verdict
from symrel.verify.workbench import Workbench

_SEARCH_SECONDS, _EDIT_SECONDS, _OTHER_SECONDS = 4, 8, 1
_MIRRORED = dict(zip("=≠<≤>≥", "=≠>≥<≤", strict=True))
_TIMES = ("t", "T", "tau", "u", "x")


def diagnose(link: Link, problem: Problem, verdict: Verdict, relatives: Relatives) -> tuple[Cause, ...]:
    """The causes of ``verdict``, the refutation of ``link``. An edit must suit its ``relatives`` too."""
    causes: list[Cause] = []
    made: list[Edit] = []

    def collect(seconds: float, search: Callable[[], Iterator[Cause]]) -> None:
        with suppress(SymrelError, *SYMPY_FAILURES):
            within(seconds, lambda: causes.extend(search()))

    if (
        link.relation in "<>"
        and not link.case
        and decide(problem, {0, *ALLOWED[link.relation]}, is_hasty=True)
    ):
        return (Cause("edit", f"{link.relation} should be {'≤' if link.relation == '<' else '≥'}"),)
    collect(_EDIT_SECONDS, partial(_edits, link, problem, verdict, made, relatives))
    if link.case:
        # The other causes would be those of one case alone.
        return tuple(causes)
    # Once the slip is found, little more is worth waiting for.
    seconds = _OTHER_SECONDS / (5 if made and made[0].cost < 1.4 else 1)
    if link.relation == "=":
        collect(seconds, partial(_dimensions, link, problem))
        # Nearly any slip vanishes in some limit; that is worth saying only if terms were left out.
        if all(edit.new.kind == "sum" and edit.cost > 1.4 for edit in made):
            collect(_OTHER_SECONDS, partial(_approximations, problem))
        collect(seconds, partial(_equal_parameters, problem))
        collect(_OTHER_SECONDS, partial(_digits, problem))
    else:
        collect(_OTHER_SECONDS, partial(_where_it_holds, problem, link.relation))
    return tuple(causes)


def diagnose_condition(
    derived: sp.Basic, links: Sequence[Link], conditions: Sequence[sp.Rel]
) -> tuple[Cause, ...]:
    """For a printed condition that shares one side with the derived one, the causes in its other side."""
    if len(links) != 1 or not isinstance(derived, sp.Rel):
        return ()
    for link in (links[0], _mirrored(links[0])):
        for left, sign, right in (
            (derived.lhs, SIGNS[derived.rel_op], derived.rhs),
            (derived.rhs, _MIRRORED[SIGNS[derived.rel_op]], derived.lhs),
        ):
            if sign == link.relation and decide(
                Problem(as_formula(left), link.left.formula, conditions), is_hasty=True
            ):
                equation = Link(Operand(as_formula(right)), "=", link.right)
                problem = Problem(equation.left.formula, link.right.formula, conditions)
                return tuple(within(_EDIT_SECONDS, partial(list, _edits(equation, problem, None, []))) or ())
    return ()


def _mirrored(link: Link) -> Link:
    return Link(link.right, _MIRRORED.get(link.relation, link.relation), link.left, link.case)


def _edits(
    link: Link, problem: Problem, verdict: Verdict | None, made: list[Edit], relatives: Relatives = tuple
) -> Iterator[Cause]:
    allowance = Allowance(_SEARCH_SECONDS)
    written = [each for each in (link, _mirrored(link)) if each.right.tree is not None and each.right.revalue]
    # A lone name is the subject of the claim, and a lone number says nothing of how it went wrong.
    longer = [each for each in written if size(each.right.tree or ONE) > 1]
    if not longer and link.relation == "=" and written:
        longer = written[:1] * (written[0].right.figure is None or bool(problem.region.symbols))
    for each in longer:
        pairs: list[tuple[Link, Sequence[sp.Rel]]] = [(each, problem.conditions)]
        pairs += [
            (turned, conditions)
            for other, conditions in relatives()
            for turned in (other, _mirrored(other))
            if turned.right.tree == each.right.tree and turned.relation in ALLOWED and turned.right.revalue
        ]
        distinct = {
            (recipe_of(k.left.formula), recipe_of(k.right.formula), k.case): (k, c) for k, c in pairs
        }.values()
        benches = [Workbench(k, _problem(k, c)) for k, c in distinct]
        known = {} if verdict is None else verdict.point
        point = {s: known[str(s)] for s in benches[0].trial.region.symbols if str(s) in known}
        with ctx.workprec(benches[0].bits):
            found = Repair(benches, allowance).best(point)
        if found:
            made.append(found[1])
            yield found[0]
            return


def _problem(link: Link, conditions: Sequence[sp.Rel]) -> Problem:
    """A slip can leave the right side no domain, and then only the left is of use."""
    with suppress(DomainError):
        problem = Problem(link.left.formula, link.right.formula, conditions)
        if Sampler(problem.region).scattered(1):
            return problem
    return Problem(link.left.formula, link.left.formula, conditions)


def _dimensions(link: Link, problem: Problem) -> Iterator[Cause]:
    """Change the unit of time. If the derived side scales as a power, so must every term of the claim."""
    if link.right.tree is None or link.right.revalue is None:
        return
    bench = Workbench(link, problem)
    region, point = bench.trial.region, bench.points[0]
    scalable = [s for s in region.symbols if s not in region.integers and not is_bounded(region.bounds[s])]
    named = [s for s in scalable if _stem(s) in (*_TIMES, "lambda", "mu", "theta", "eta", "s")]
    for chosen in (scalable, named) if named else ():
        scaled = {
            s: v * (2 if _stem(s) in _TIMES else sp.S.Half) if s in chosen else v for s, v in point.items()
        }
        with ctx.workprec(bench.bits):
            before, after = bench.probe(point), bench.probe(scaled)
            if (wanted := _exponent(before.of(bench.trial.left), after.of(bench.trial.left))) is None:
                continue
            yield from islice(
                _odd_terms(
                    bench.tree,
                    partial(_dimension, before, after),
                    wanted,
                ),
                1,
            )
            return


def _odd_terms(tree: Node, dimension: Callable[[Node], int | None], wanted: int) -> Iterator[Cause]:
    for path, node in tree.walk():
        if node.kind != "sum" or not all(map(is_arithmetic, lineage(tree, path))):
            continue
        found = [power for power in map(dimension, node.children) if power is not None]
        if len(found) == len(node.children) and len(set(found)) > 1:
            usual = wanted if not path and wanted in found else Counter(found).most_common(1)[0][0]
            index = next(i for i, power in enumerate(found) if power != usual)
            odd, _ = place(tree, (*path, index))
            others = "the terms beside it have" if len(found) > 2 else "the term beside it has"
            yield Cause(
                "dimension",
                f"{odd} has dimension {_unit(found[index])}, but {others} {_unit(usual)}",
            )
    if (power := dimension(tree)) is not None and power != wanted:
        yield Cause(
            "dimension", f"the formula has dimension {_unit(power)}, but the result has {_unit(wanted)}"
        )


def _dimension(before: Probe, after: Probe, node: Node) -> int | None:
    return _exponent(before.value(node), after.value(node))


def _stem(symbol: sp.Symbol) -> str:
    return canonical(str(symbol)).partition("_")[0].partition("^")[0]


def _exponent(before: arb, after: arb) -> int | None:
    power = (after / before).log() / arb(2).log()
    return round(float(power)) if power.is_finite() and abs(power - round(float(power))) < 1e-15 else None


def _unit(power: int) -> str:
    unit = "time" + (
        "" if abs(power) == 1 else str(abs(power)).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    )
    return "1" if power == 0 else unit if power > 0 else f"1/{unit}"


def _agrees(trial: Trial, point: Point, digits: int) -> bool:
    with suppress(ZeroDivisionError):
        return bool(
            (found := measure(trial.left, trial.right, point, 96 if trial.is_costly else 512))
            and found.agrees(digits)
        )
    return False


def _approximations(problem: Problem) -> Iterator[Cause]:
    trial = Trial(problem, EQUAL, next(stand_ins(problem.left, problem.right)))
    region = trial.region
    loose = [
        s
        for s in region.symbols
        if s not in region.integers and region.bounds[s].inf <= 0 < region.bounds[s].sup
    ]
    rates = [s for s in loose if _stem(s) == "lambda"]
    groups = [rates] * bool(rates) + [[s] for s in loose if [s] != rates][:8]
    for base in trial.sampler.scattered(1):
        for small in groups:
            point = {s: abs(value) / 10**8 if s in small else value for s, value in base.items()}
            if (
                _agrees(trial, point, 3)
                and (found := orders(problem, small))
                and found.is_truncation
                and not found.is_flawless
            ):
                kind = (
                    "the leading-order approximation" if found.highest == found.value else "an approximation"
                )
                yield Cause("approximation", f"it is {kind} {found.words(small)}")
                return


def _equal_parameters(problem: Problem) -> Iterator[Cause]:
    trial = Trial(problem, EQUAL, next(stand_ins(problem.left, problem.right)))
    region = trial.region
    symbols = [s for s in region.symbols if s not in region.integers and _stem(s) not in (*_TIMES, "s")]
    families = [
        group
        for stem in dict.fromkeys(map(_stem, symbols))
        if len(group := [s for s in symbols if _stem(s) == stem]) > 2
    ]
    pairs = sorted(islice(combinations(symbols, 2), 45), key=lambda pair: _stem(pair[0]) != _stem(pair[1]))
    for base in trial.sampler.scattered(1):
        for first, *others in [*pairs, *families]:
            if _agrees(trial, {**base, **dict.fromkeys(others, base[first])}, 20):
                equal = dict.fromkeys(others, first)
                conditions = [
                    each.func(*(side.subs(equal) for side in each.args), evaluate=False)
                    for each in problem.conditions
                ]
                left, right = (formula.subs(equal) for formula in problem.formulas)
                if decide(Problem(left, right, conditions), is_hasty=True):
                    yield Cause("case", f"it holds if {' = '.join(map(to_plain, (first, *others)))}")
                    return


def _digits(problem: Problem) -> Iterator[Cause]:
    if (
        not problem.left.free_symbols
        and problem.right.is_Rational
        and (found := measure(problem.left, problem.right, {}, 128))
    ):
        text = as_text(problem.right, 17)
        places = len(text.partition(".")[2])
        if (
            "e" not in text
            and "/" not in text
            and found.agrees(1)
            and abs(found.gap) <= arb(10) ** -places / 2
        ):
            advice = f'give it as the text "≈ {text}" to compare only those'
            yield Cause("digits", f"{text} is taken as exact, but it is right to the digits given; {advice}")


def _where_it_holds(problem: Problem, relation: str) -> Iterator[Cause]:
    """The other direction, or for one variable the intervals on which an inequality is true."""
    region = problem.region
    if decide(problem, ALLOWED[_MIRRORED[relation]], is_hasty=True):
        yield Cause("case", f"it holds the other way round, with {_MIRRORED[relation]}")
    elif len(region.symbols) == 1 and not region.integers and not region.constraints and problem.closed:
        ((x, side),), gap = region.bounds.items(), problem.closed[0] - problem.closed[1]
        roots = real_roots(gap, x, side.inf, side.sup) + real_roots(1 / gap, x, side.inf, side.sup)
        ends = sorted(
            {
                side.inf,
                side.sup,
                *(sp.Rational(root.evalf(30)) if not root.is_Rational else root for root in roots),
            }
        )
        pieces = []
        for a, b in pairwise(ends):
            inside = simple_point(
                a if a.is_finite else min(b, sp.S.Zero) - 2, b if b.is_finite else max(a, sp.S.Zero) + 2
            )
            if sp.sign(gap.subs(x, inside)) in ALLOWED[relation]:
                pieces.append(
                    " < ".join([*[as_text(a, 6)] * a.is_finite, to_plain(x), *[as_text(b, 6)] * b.is_finite])
                )
        if pieces:
            yield Cause("case", f"it holds for {' and for '.join(pieces[:4])}")
