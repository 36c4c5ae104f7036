"""``Structure``: which states of its components let a system work."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from html import escape
from typing import Any, Literal

import sympy as sp

from symrel.errors import InputError, NotCoherentError, listing
from symrel.formula.formula import Formula, derived
from symrel.structure import bounds, counting, importance, minimal
from symrel.structure.bounds import Bounds, Deviation
from symrel.structure.closed_forms import expanded
from symrel.structure.diagram import Diagram, compile_logic
from symrel.structure.expressions import expression_gate, state_symbols
from symrel.structure.families import MinimalSets
from symrel.structure.gates import Component, Gate
from symrel.structure.logic import Logic, flatten
from symrel.structure.network import describe, network_gate
from symrel.structure.probabilities import Chance, Roster, chances_of
from symrel.structure.recipe import probability
from symrel.structure.sets import read_sets, sets_gate
from symrel.structure.symmetry import interchangeable
from symrel.structure.tables import TooManyNodes
from symrel.structure.truncation import refusal
from symrel.structure.views import Blocks, FaultTree, Network, Sets, View


class Structure:
    """A system of components that work or fail independently. A component is named by any hashable value.

    Build one with a ``from_`` method, with ``series``, ``parallel`` and ``k_out_of_n``, or with ``load``.

    Wherever a method takes ``p`` (probabilities of working) or ``q`` (of failing), it takes one value for all
    components or a mapping from component to value. A value is a number, a sympy expression or a Formula. A
    loaded model's own probabilities stand for those not given. A value outside [0, 1] raises DomainError,
    an unknown component UnknownComponentError, and a diagram past ``limits`` LimitError.

    >>> p = sp.Symbol("p")
    >>> bridge = Structure.from_paths([{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}])
    >>> bridge.reliability(p).expr
    2*p**5 - 5*p**4 + 2*p**3 + 2*p**2
    >>> bridge.unreliability(1e-10).evaluate(digits=12)
    2.00000000020e-20
    """

    _root: Gate
    _view: View

    def __init__(self, *_arguments: Any, **_options: Any) -> None:
        raise InputError(
            "Build a structure with Structure.from_paths, from_cuts, from_expression or from_network, "
            "or with series, parallel or k_out_of_n."
        )

    @staticmethod
    def from_paths(paths: Iterable[Iterable[Component]]) -> Structure:
        """The system that works when all the components of some set do. The sets need not be minimal."""
        sets = read_sets(paths, "path")
        return structure_of(sets_gate(sets), Sets("paths", sets))

    @staticmethod
    def from_cuts(cuts: Iterable[Iterable[Component]]) -> Structure:
        """The system that fails when all the components of some set do. The sets need not be minimal."""
        sets = read_sets(cuts, "cut")
        return structure_of(Gate("dual", (sets_gate(sets),)), Sets("cuts", sets))

    @staticmethod
    def from_expression(expression: Any) -> Structure:
        """The system that works when a sympy Boolean is true, or when a structure function is 1.

        The symbols are the components, and can also be named by their names. A structure function is made of
        sums, products, powers, Min and Max, with x² = x; it must be 0 or 1 in every state.

        >>> a, b, c = sp.symbols("a b c")
        >>> Structure.from_expression(1 - (1 - a * b) * (1 - c)).minimal_paths()
        <2 minimal path sets: {c}, {a, b}>
        """
        return structure_of(expression_gate(expression))

    @staticmethod
    def from_network(
        graph: Any,
        terminals: Iterable[Hashable] | None = None,
        *,
        failing_nodes: Iterable[Hashable] | bool = False,
        failing_edges: bool = True,
        edge_name: str | None = None,
    ) -> Structure:
        """The system that works when the ``terminals`` of a networkx graph are connected; None means all.

        In a directed graph the first terminal must reach each of the others. An edge is the component
        ``(u, v)``, or ``(u, v, key)`` in a multigraph, with the ends in either order if it is undirected;
        or it is named by its attribute ``edge_name``, and edges with one name fail together. The nodes in
        ``failing_nodes`` (True for all) are components too, under their own names.

        >>> import networkx as nx
        >>> Structure.from_network(nx.cycle_graph(3), [0, 1]).minimal_paths()
        <2 minimal path sets: {(0, 1)}, {(0, 2), (1, 2)}>
        """
        network = describe(graph, terminals, failing_nodes, failing_edges, edge_name)
        return structure_of(network_gate(network, is_named_by_ends=edge_name is None), network)

    @cached_property
    def _roster(self) -> Roster:
        return Roster(self._root)

    @cached_property
    def _logic(self) -> Logic:
        return flatten(self._root, self._roster.index)

    @cached_property
    def _diagram(self) -> Diagram:
        return compile_logic(self._logic)

    @property
    def components(self) -> tuple[Component, ...]:
        """The names of the components."""
        return self._roster.components

    @cached_property
    def is_monotone(self) -> bool:
        """Whether the repair of a component can never make the system fail."""
        return not self._logic.has_negation or minimal.is_monotone(self._diagram)

    @property
    def is_coherent(self) -> bool:
        """Whether the structure is monotone and every component matters in some state."""
        return self.is_monotone and 0 < len(self._diagram.relevant) == len(self.components)

    def _require_monotone(self, measure: str) -> None:
        if not self.is_monotone:
            raise NotCoherentError(
                f"{measure} needs a coherent structure, and in this one a failure can make the system work. "
                "Its reliability, minimal sets and Birnbaum importance are still defined."
            )

    def works(self, failed: Iterable[Component] = ()) -> bool:
        """Whether the system works when just the components in ``failed`` have failed."""
        (members,) = read_sets([failed], "failed")
        numbers = set(map(self._roster.number, members))
        return self._logic.value([number not in numbers for number in range(len(self.components))])

    def dual(self) -> Structure:
        """The structure whose path sets are this one's cut sets: φᴰ(x) = 1 − φ(1 − x)."""
        view = self._view
        if isinstance(view, Sets):
            return (Structure.from_cuts if view.kind == "paths" else Structure.from_paths)(view.sets)
        return structure_of(Gate("dual", (self._root,)))

    def reliability(self, p: Any = None) -> Formula:
        """The probability that the system works, when its components work with probabilities ``p``."""
        return self._or_bounds(self._roster.chances(p=p), of_failure=False)

    def unreliability(self, q: Any = None) -> Formula:
        """The probability that the system fails, when its components fail with probabilities ``q``."""
        return self._or_bounds(self._roster.chances(q=q), of_failure=True)

    def _or_bounds(self, chances: list[Chance], *, of_failure: bool) -> Formula:
        try:
            return 1 - self._reliability(chances) if of_failure else self._reliability(chances)
        except TooManyNodes:
            pass
        # Outside the handler, the memory of the failed attempt is free again.
        raise refusal(self._logic, chances, of_failure=of_failure)

    def _reliability(self, chances: list[Chance]) -> Formula:
        return probability(self._diagram, chances)

    def structure_function(self) -> Formula:
        """The structure function, expanded with x² = x. Component 1 is the symbol x_1, and "pump" is x_pump.

        >>> Structure.from_cuts([{1, 2}]).structure_function().expr
        -x_1*x_2 + x_1 + x_2
        """
        symbols = state_symbols(self.components)
        function, pairs = self.reliability(symbols), [(x, 1 - x) for x in symbols.values()]
        return derived(function._recipe, function, form=lambda: expanded(self._diagram, 0, pairs))

    def state_counts(self) -> tuple[int, ...]:
        """N₀ … Nₙ, where Nₖ counts the states with k working components in which the system works."""
        return counting.counts(self._diagram)

    def reliability_by_states(self, p: Any) -> Formula:
        """The reliability for one ``p``, written in p and 1 − p as Σ Nₖ pᵏ (1 − p)ⁿ⁻ᵏ.

        >>> Structure.from_cuts([{1, 2}]).reliability_by_states(sp.Symbol("p")).expr
        p**2 + 2*p*(1 - p)
        """
        return counting.by_states(self, p)

    @cached_property
    def _paths(self) -> MinimalSets:
        family = minimal.minimal_sets(self._diagram, of_failures=False)
        return MinimalSets(family, self._roster, "path")

    @cached_property
    def _cuts(self) -> MinimalSets:
        family = minimal.minimal_sets(self._diagram, of_failures=True)
        return MinimalSets(family, self._roster, "cut")

    def minimal_paths(self) -> MinimalSets:
        """The minimal sets of components whose working, with all others failed, makes the system work."""
        return self._paths

    def minimal_cuts(self) -> MinimalSets:
        """The minimal sets of components whose failure, with all others working, fails the system."""
        return self._cuts

    def signature(self) -> tuple[sp.Rational, ...]:
        """For k = 1 … n, the probability that the k-th failure fails the system, all orders being alike.

        Raises NotCoherentError.

        >>> Structure.from_cuts([{1, 2}, {3}]).signature()
        (1/3, 2/3, 0)
        """
        return counting.signature(self)

    def survival_signature(
        self, types: Mapping[Any, Any] | None = None
    ) -> dict[tuple[int, ...], sp.Rational]:
        """The probability that the system works, given how many components of each type do.

        ``types`` maps each type to a list of its components, and orders the counts in the keys. By default
        all components are of one type.

        >>> Structure.from_cuts([{1, 2}, {3}]).survival_signature({"A": [1, 3], "B": [2]})[1, 1]
        1/2
        """
        return counting.survival_signature(self, types)

    def birnbaum_importance(self, component: Component, p: Any = None, *, q: Any = None) -> Formula:
        """∂R/∂pᵢ: in a coherent system, the probability that its state hangs on ``component``.

        >>> Structure.from_cuts([{"a", "b"}]).birnbaum_importance("a", sp.Symbol("p")).expr
        1 - p
        """
        return importance.birnbaum(self, self._roster.number(component), self._roster.chances(p, q))

    def structural_importance(self, component: Component) -> Formula:
        """The Birnbaum importance at p = 1/2: the share of the others' states in which it is critical."""
        return self.birnbaum_importance(component, sp.S.Half)

    def criticality_importance(self, component: Component, p: Any = None, *, q: Any = None) -> Formula:
        """The probability that ``component`` has failed and is critical, given that the system has failed."""
        return importance.criticality(self, self._roster.number(component), self._roster.chances(p, q))

    def fussell_vesely_importance(self, component: Component, p: Any = None, *, q: Any = None) -> Formula:
        """The probability that a minimal cut set with ``component`` has failed, given that the system has.

        The union of those sets is exact, not a sum over them. Raises NotCoherentError.
        """
        return importance.fussell_vesely(self, self._roster.number(component), self._roster.chances(p, q))

    def risk_achievement_worth(self, component: Component, p: Any = None, *, q: Any = None) -> Formula:
        """The factor by which the unreliability rises if ``component`` is certain to fail."""
        return importance.risk_achievement(self, self._roster.number(component), self._roster.chances(p, q))

    def risk_reduction_worth(self, component: Component, p: Any = None, *, q: Any = None) -> Formula:
        """The factor by which the unreliability falls if ``component`` is certain to work; it may be ∞."""
        return importance.risk_reduction(self, self._roster.number(component), self._roster.chances(p, q))

    def barlow_proschan_importance(
        self, component: Component, p: Any = None, *, t: sp.Symbol | None = None
    ) -> Formula:
        """The probability that the failure of ``component`` is the one that fails the system.

        With no more arguments, all lifetimes have one continuous distribution, and it does not matter which.
        Otherwise ``p`` gives continuous survival functions of the time ``t``. Raises NotCoherentError.

        >>> Structure.from_cuts([{1, 2}, {3}]).barlow_proschan_importance(3).expr
        2/3
        """
        return importance.barlow_proschan(self, self._roster.number(component), p, t)

    def esary_proschan_bounds(self, p: Any = None, *, q: Any = None) -> Bounds:
        """Bounds on the reliability that take the minimal cut sets, and the path sets, as independent.

        Like all the bounds, these raise NotCoherentError.
        """
        return bounds.esary_proschan(self, self._roster.chances(p, q))

    def min_max_bounds(self, p: Any = None, *, q: Any = None) -> Bounds:
        """The reliability lies between that of its best minimal path and that of its worst minimal cut."""
        return bounds.min_max(self, self._roster.chances(p, q))

    def bonferroni_bounds(
        self, p: Any = None, *, q: Any = None, depth: int = 2, sets: Literal["cuts", "paths"] = "cuts"
    ) -> Bounds:
        """Inclusion-exclusion over the minimal ``sets``, stopped after ``depth`` sums and one sum sooner.

        They may lie outside [0, 1]. At depth 1 the lower bound is the rare-event approximation.
        """
        return bounds.bonferroni(self, self._roster.chances(p, q), depth, sets)

    def partial_bounds(
        self, p: Any = None, *, q: Any = None, paths: Any = 0, cuts: Any = 0, product_form: bool = False
    ) -> Bounds:
        """Bounds on the reliability from some of the path sets (below) and some of the cut sets (above).

        ``paths`` and ``cuts`` are each a list of sets, or a number of the most probable minimal ones. The
        bounds are the exact probabilities that a path works and that no cut fails. With ``product_form`` the
        sets are taken as independent instead, which gives no true bound if they overlap.

        >>> bridge = Structure.from_paths([{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}])
        >>> bridge.partial_bounds(sp.Symbol("p"), paths=2, cuts=[{1, 2}])
        Bounds(lower=-p**4 + 2*p**2, upper=-p**2 + 2*p)
        """
        return bounds.partial(self, self._roster.chances(p, q), paths, cuts, product_form)

    def approximation_error(self, approximation: Any, p: sp.Symbol) -> Deviation:
        """The largest and the mean of |approximation − reliability| for ``p`` from 0 to 1, exactly.

        The approximation is a polynomial in ``p`` alone, as the bounds for one p are.
        """
        return bounds.deviation(self.reliability(p), approximation, p)

    def _with_defaults(
        self, p: Mapping[Any, Any] | None = None, q: Mapping[Any, Any] | None = None
    ) -> Structure:
        """This structure with default probabilities, of working or of failing, for the components named."""
        declared: dict[Component, Chance | None] = dict.fromkeys(self.components)
        declared.update(chances_of(self._roster.resolved(p or {}), is_failure=False))
        declared.update(chances_of(self._roster.resolved(q or {}), is_failure=True))
        return structure_of(Gate("and", (self._root,), declared=declared), self._view)

    def _interchangeable(self) -> tuple[tuple[Component, ...], ...]:
        """The components in classes, within which any two can change places without changing the system."""
        classes = interchangeable(self._logic, self._diagram)
        return tuple(tuple(self.components[number] for number in numbers) for numbers in classes)

    def __repr__(self) -> str:
        size, names = len(self.components), listing(map(repr, self.components))
        origin = {FaultTree: " (fault tree)", Network: " (network)"}.get(type(self._view), "")
        return f"<Structure{origin} of {size} component{'s' * (size != 1)}{': ' * bool(size)}{names}>"

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self)[1:-1])}</p>"


def structure_of(root: Gate, view: View | None = None) -> Structure:
    """The structure that works when ``root`` is true. Nothing is solved until a measure is asked for."""
    structure = object.__new__(Structure)
    structure._root, structure._view = root, view or Blocks(root)
    return structure


def fault_tree(top: Gate | Component, q: Mapping[Component, Any]) -> Structure:
    """The system that fails when ``top``, a gate over failure events, is true.

    Each key of ``q`` is a component, and its value is its default probability of failing, or None.
    """
    declared: dict[Component, Chance | None] = dict.fromkeys(q)
    declared.update(chances_of({name: each for name, each in q.items() if each is not None}, is_failure=True))
    gate = top if isinstance(top, Gate) else Gate("or", (top,))
    return structure_of(Gate("dual", (gate,), declared=declared), FaultTree(gate))
