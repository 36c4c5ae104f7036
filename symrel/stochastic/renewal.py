"""Systems of renewal equations, solved by the Laplace–Stieltjes transform."""

from __future__ import annotations

from collections import UserDict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import networkx as nx
import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.algebra.elimination import CONSTANT, SingularSystemError, cleared, solve_rows
from symrel.algebra.exact import exact
from symrel.algebra.rational import Ratio, RationalField, atoms_of
from symrel.errors import InputError, UnknownComponentError, UnsupportedError, choices, listing
from symrel.formula.formula import Formula, derived
from symrel.formula.steps import close, parts
from symrel.formula.substitution import name_of, substitute
from symrel.formula.unknowns import calls, is_distribution_name, require_distinct, transform_name
from symrel.stochastic.distribution import read_values
from symrel.stochastic.forward import Laplace
from symrel.stochastic.mass import rounding_notes
from symrel.stochastic.recurrence import Recurrence, recurrences
from symrel.stochastic.tidy import oriented, tidy


def solve_renewal(equations: Any, unknowns: Any, t: sp.Symbol, s: sp.Symbol) -> RenewalSolution:
    """The Laplace–Stieltjes transform of each unknown of a linear system of renewal equations.

    An equation is a ``sympy.Eq`` with ``convolve`` or integrals such as ∫₀ᵗ K(t − u) dF(u). Any other
    function G(t) in it is a general distribution, whose transform is g(s).

    Indices come before the time. An equation for G(i, n, t) in terms of G(i + 1, n, t) or G(i − 1, n, t),
    with another for one member such as G(n, n, t), gives a product over the index.

    Raises InputError for a system that is not linear or is singular, and for an unknown with no equation.

    >>> from symrel import convolve
    >>> t, s = sp.symbols("t s")
    >>> G, M = sp.Function("G"), sp.Function("M")
    >>> solve_renewal([sp.Eq(M(t), G(t) + convolve(G(t), M(t)))], [M(t)], t, s)[M(t)]
    g(s)/(1 - g(s))
    """
    if not (isinstance(t, sp.Symbol) and isinstance(s, sp.Symbol)) or t.name == s.name:
        raise InputError(
            f"The time and the variable of the transform must be two symbols, not {t!r} and {s!r}."
        )
    given = [_equation(each, place, t, s) for place, each in enumerate(_several(equations), start=1)]
    wanted = list(dict.fromkeys(_unknown(each, t) for each in _several(unknowns)))
    if not wanted:
        raise InputError("There are no unknowns. List them, as in [K(t)].")
    return _System(given, wanted, t, s).solution()


class RenewalSolution(Mapping[Any, Formula]):
    """The transform of each unknown, by K(t) or K. A family gives any member, as ``solution[G(0, 3, t)]``.

    The working is kept as tuples of ``sympy.Eq``: ``equations``, ``transformed`` and ``solved``.
    """

    def __init__(
        self,
        transforms: Mapping[sp.Expr, Formula],
        equations: Iterable[sp.Eq],
        transformed: Iterable[sp.Eq],
        solved: Callable[[], Iterable[sp.Eq]],
    ) -> None:
        self._transforms, self._solved = transforms, solved
        self.equations, self.transformed = tuple(equations), tuple(transformed)

    @cached_property
    def solved(self) -> tuple[sp.Eq, ...]:
        """The equation that gives each transform."""
        return tuple(self._solved())

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        # Polynomials that are not yet written out cannot be pickled.
        return type(self), (dict(self), self.equations, self.transformed, partial(tuple, self.solved))

    def __getitem__(self, unknown: Any) -> Formula:
        name = name_of(unknown) or (unknown.name if isinstance(unknown, AppliedUndef) else None)
        members = [call for call in self._transforms if call.name == name]
        if not isinstance(unknown, AppliedUndef) and len(members) == 1:
            return self._transforms[members[0]]
        if isinstance(unknown, AppliedUndef) and unknown.args[-1].is_Symbol:
            indices = unknown.args[:-1]
            for call in sorted(members, key=lambda call: call.args[:-1] != indices):
                pairs = zip(call.args[:-1], indices, strict=False)
                values = {old: new for old, new in pairs if old.is_Symbol and old != new}
                if call.xreplace(values).args[:-1] == indices:
                    return self._transforms[call].subs(values) if values else self._transforms[call]
        raise _MissingError(
            f"{unknown} is not an unknown of the system. {choices(unknown, self._transforms)}"
        )

    def __iter__(self) -> Iterator[sp.Expr]:
        return iter(self._transforms)

    def __len__(self) -> int:
        return len(self._transforms)

    def __repr__(self) -> str:
        return "\n".join(f"{each.lhs} = {each.rhs}" for each in self.solved)

    def _repr_latex_(self) -> str:
        from symrel.notation.latex import to_latex

        return "\n\n".join(f"$\\displaystyle {to_latex(each)}$" for each in self.solved)


class _Lazy(UserDict[sp.Expr, Any]):
    """A mapping that builds a value given as a ``partial`` on first use.

    Writing a transform out in sympy costs far more than solving for it, and most are never asked for.
    """

    def __getitem__(self, key: sp.Expr) -> Any:
        if isinstance(self.data[key], partial):
            self.data[key] = self.data[key]()
        return self.data[key]


def _written(field: RationalField, ratio: Ratio) -> sp.Expr:
    return oriented(field.factored_expression(ratio))


class _MissingError(UnknownComponentError, KeyError):
    __str__ = Exception.__str__


def _several(values: Any) -> list[Any]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _equation(value: Any, place: int, t: sp.Symbol, s: sp.Symbol) -> sp.Eq:
    if not isinstance(value, sp.Eq):
        raise InputError(
            f"Equation {place} is {value!r}; write it as sympy.Eq(K(t), ...), with two sides that differ."
        )
    if s.name in map(name_of, value.free_symbols):
        raise InputError(
            f"Equation {place} holds {s}, the variable of the transform. Write it in the time {t}."
        )
    twins = {each: t for each in value.free_symbols if name_of(each) == t.name and each != t}
    return sp.Eq(*(substitute(exact(side), twins) for side in value.args), evaluate=False)


def _unknown(value: Any, t: sp.Symbol) -> AppliedUndef:
    if isinstance(value, UndefinedFunction):
        return value(t)
    if not isinstance(value, AppliedUndef) or str(value.args[-1]) != str(t):
        raise InputError(f"An unknown must be a function taken at the time, such as K({t}), not {value!r}.")
    return value.func(*value.args[:-1], t)


class _System:
    """The transformed equations. The transform of an unknown is a call of a function of its own."""

    def __init__(
        self, equations: Sequence[sp.Eq], unknowns: Sequence[sp.Expr], t: sp.Symbol, s: sp.Symbol
    ) -> None:
        self._equations, self._wanted, self._t, self._s = equations, unknowns, t, s
        self._laplace = Laplace()
        names = dict.fromkeys(call.name for call in unknowns)
        found = calls(sp.Tuple(*equations))
        known = {call.name for call in found if call.name not in names}
        require_distinct(call.name for call in found if call.name in known and self._is_of_time(call))
        self._aliases = {name: sp.Function(f"Unknown {place}") for place, name in enumerate(names)}
        self._names = {transform_name(alias.__name__): name for name, alias in self._aliases.items()}
        self._taken = {*known, *map(transform_name, known), *names}
        self._sides = [self._transformed(each, place) for place, each in enumerate(equations, start=1)]

    def _is_of_time(self, call: sp.Expr) -> bool:
        parameters = sp.Tuple(*self._equations).free_symbols - {self._t}
        return not call.args[-1].free_symbols <= parameters

    def _variable(self, call: sp.Expr) -> sp.Expr:
        return sp.Function(transform_name(self._aliases[call.name].__name__))(*call.args[:-1], self._s)

    def _original(self, variable: sp.Expr) -> sp.Expr:
        return sp.Function(self._names[variable.name])(*variable.args[:-1], self._t)

    def _variables(self, expression: sp.Basic) -> list[sp.Expr]:
        """The unknown transforms in ``expression``, each at s wherever it is taken."""
        found = {
            call.func(*call.args[:-1], self._s) for call in calls(expression) if call.name in self._names
        }
        return sorted(found, key=sp.default_sort_key)

    def _transformed(self, equation: sp.Eq, place: int) -> tuple[sp.Expr, sp.Expr]:
        sides = []
        for side in equation.args:
            outside = side.xreplace(
                {part: sp.Dummy() for part in parts(side) if isinstance(part, sp.Integral)}
            )
            for slope in outside.atoms(sp.Derivative):
                if any(call.name in self._aliases for call in calls(slope)):
                    raise InputError(
                        f"Equation {place} holds the derivative {slope}, which needs a value at time 0. "
                        "Integrate the equation from 0 to t, or use a MarkovChain."
                    )
            aliased = side.replace(
                lambda part: isinstance(part, AppliedUndef) and part.name in self._aliases,
                lambda call: self._aliases[call.name](*call.args),
            )
            terms = [
                tidy(self._s * self._laplace(term, self._t, self._s, is_cumulative=True))
                for term in sp.Add.make_args(aliased)
            ]
            sides.append(sp.Add(*terms))
        if stray := [call for call in calls(sp.Tuple(*sides)) if call.func in self._aliases.values()]:
            name = next(name for name, alias in self._aliases.items() if alias == stray[0].func)
            raise self._not_linear(place, name)
        return sides[0], sides[1]

    @staticmethod
    def _not_linear(place: int, culprit: object) -> InputError:
        return InputError(
            f"Equation {place} is not a linear renewal equation in {culprit}. An unknown may be scaled by a "
            "constant, delayed, or convolved with a known function, but not multiplied by a function of "
            "time, convolved with another unknown, or taken at a fixed time."
        )

    def solution(self) -> RenewalSolution:
        residues = [left - right for left, right in self._sides]
        listed = [self._variable(call) for call in self._wanted]
        present = [self._variables(residue) for residue in residues]
        families = recurrences(listed, present, [left for left, _ in self._sides], self._original)
        unknowns = [*listed, *(family.boundary for family in families if family.boundary not in listed)]
        solved = _Lazy()
        for block in self._blocks(unknowns, present, families):
            values = self._solve(
                {place: self._put(residues[place], solved) for place in block.values()}, list(block)
            )
            tied = [family for family in families if family.member in block]
            if len(tied) > 1:
                raise UnsupportedError(
                    f"The families {listing(self._original(each.member) for each in tied)} depend on one "
                    "another. Write the equations out for a given number of members instead."
                )
            for family in tied:
                values.update(family.closed(values, solved))
                values[family.neighbour] = family.beside(values[family.member])
            solved.update(values.data)

        notes = rounding_notes(sp.Tuple(*self._equations))

        def transform(variable: sp.Expr) -> Formula:
            return derived(solved[variable], domain=self._laplace.demands, notes=notes, reader=read_values)

        return RenewalSolution(
            _Lazy({call: partial(transform, x) for call, x in zip(self._wanted, listed, strict=True)}),
            [sp.Eq(*close(sp.Tuple(*each.args)).expr, evaluate=False) for each in self._equations],
            [self._shown(*sides) for sides in self._sides],
            lambda: [self._shown(variable, solved[variable]) for variable in listed],
        )

    def _blocks(
        self,
        unknowns: Sequence[sp.Expr],
        present: Sequence[Sequence[sp.Expr]],
        families: Sequence[Recurrence],
    ) -> Iterator[dict[sp.Expr, int]]:
        """Groups of unknowns, each with an equation, in an order in which they can be solved."""
        shifted = {family.neighbour: family for family in families}
        graph = nx.Graph(
            (place, each) for place, row in enumerate(present) for each in row if each not in shifted
        )
        if stray := [each for row in present for each in row if each not in unknowns and each not in shifted]:
            raise InputError(
                f"{self._original(stray[0])} is not listed as an unknown. List it, with an equation."
            )
        matching = nx.bipartite.maximum_matching(
            graph, [place for place in range(len(present)) if place in graph]
        )
        subjects = {left for left, _ in self._sides}
        if lacking := [each for each in unknowns if each not in matching]:
            if subjects.issuperset(unknowns):
                raise SingularSystemError(list(map(self._original, lacking)))
            names = listing(self._original(each) for each in unknowns if each not in subjects)
            raise InputError(f"There is no equation for {names}. Add one, or take it out of the unknowns.")
        if spare := [place for place in range(len(present)) if place not in matching]:
            place = next((p for p, (left, _) in enumerate(self._sides) if left not in unknowns), spare[0])
            raise InputError(
                f"There are more equations than unknowns. If equation {place + 1} is for "
                f"{self._equations[place].lhs}, list that among the unknowns once; else take an equation out."
            )
        needs = nx.DiGraph()
        needs.add_nodes_from(unknowns)
        for unknown in unknowns:
            for other in present[matching[unknown]]:
                sources = (shifted[other].member, shifted[other].boundary) if other in shifted else (other,)
                needs.add_edges_from((source, unknown) for source in sources)
        groups = nx.condensation(needs)
        for group in nx.topological_sort(groups):
            yield {each: matching[each] for each in unknowns if each in groups.nodes[group]["members"]}

    def _put(self, expression: sp.Expr, solved: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
        """``expression`` with the solved transforms, which may be shifted or differentiated in it."""
        values = {
            call: substitute(solved[variable], {self._s: call.args[-1]})
            for call in calls(expression)
            if (variable := call.func(*call.args[:-1], self._s)) in solved
        }
        return expression.xreplace(values).replace(
            lambda part: isinstance(part, sp.Derivative | sp.Subs), lambda part: part.doit(deep=False)
        )

    def _solve(self, residues: Mapping[int, sp.Expr], unknowns: Sequence[sp.Expr]) -> _Lazy:
        symbols = {unknown: sp.Dummy() for unknown in unknowns}
        rows = []
        for place, residue in residues.items():
            marked = residue.xreplace(symbols)
            weights = {x: marked.diff(x) for x in symbols.values() if x in marked.free_symbols}
            hidden = [atom for atom in atoms_of([marked]) if atom not in weights and atom.has(*weights)]
            culprits = [unknown for unknown in self._variables(marked) if unknown in symbols]
            culprits += [u for u, x in symbols.items() if sp.Tuple(*weights.values(), *hidden).has(x)]
            if culprits:
                raise self._not_linear(place + 1, self._original(culprits[0]))
            row = {column: weights[x] for column, x in enumerate(symbols.values()) if x in weights}
            rows.append(row | {CONSTANT: marked.xreplace(dict.fromkeys(weights, sp.S.Zero))})
        field = RationalField(weight for row in rows for weight in row.values())
        equations = [cleared({column: field.ratio(weight) for column, weight in row.items()}) for row in rows]
        try:
            values = solve_rows(field, equations, len(unknowns))
        except SingularSystemError as error:
            free = [self._original(each) for column, each in enumerate(unknowns) if column in error.unknowns]
            raise SingularSystemError(free) from None
        return _Lazy({x: partial(_written, field, v) for x, v in zip(unknowns, values, strict=True)})

    def _shown(self, left: sp.Expr, right: sp.Expr) -> sp.Eq:
        def rename(call: sp.Expr) -> sp.Expr:
            name = self._names[call.name]
            short, (head, mark, subscript) = transform_name(name), name.partition("_")
            twins = sum(transform_name(other) == short for other in self._aliases)
            is_free = is_distribution_name(name) and short not in self._taken and twins == 1
            return sp.Function(short if is_free else f"{head}tilde{mark}{subscript}")(*call.args)

        sides = close(sp.Tuple(left, right)).expr.replace(
            lambda part: isinstance(part, AppliedUndef) and part.name in self._names, rename
        )
        return sp.Eq(*sides, evaluate=False)
