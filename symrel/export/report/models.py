"""Models as a report shows them: a drawing where one is legible, and otherwise a table or a sentence."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symrel.errors import InputError
from symrel.export.drawing.blocks import Block as Box
from symrel.export.drawing.blocks import block_diagram
from symrel.export.drawing.canvas import Canvas
from symrel.export.drawing.graphs import Edge, network, state_diagram
from symrel.export.drawing.trees import Event, fault_tree
from symrel.export.report.blocks import Block, Caption, Display, Drawing, Grid, Paragraph
from symrel.export.report.mathematics import (
    POINTS_PER_CENTIMETRE,
    Setting,
    displayed,
    label,
    math,
    thing,
    words,
)
from symrel.notation.latex import to_latex
from symrel.stochastic.distribution import Distribution
from symrel.stochastic.markov import MarkovChain
from symrel.stochastic.renewal import RenewalSolution
from symrel.stochastic.state_model import StateModel
from symrel.structure import views
from symrel.structure.gates import Component, Gate
from symrel.structure.structure import Structure

# Beyond these sizes a drawing shrunk to the page cannot be read.
_MOST_NODES, _MOST_EDGES, _MOST_BOXES = 36, 70, 80
_MOST_CENTIMETRES = 34.0
_WIDEST_RATE = 2.6
_MOST_ROWS = 120


class _TooLarge(Exception):
    """The model cannot be drawn legibly."""


def model_blocks(model: Any, caption: Caption, setting: Setting) -> Iterator[Block]:
    """The parts of a report that show ``model``."""
    if isinstance(model, Structure):
        yield _structure(model, caption)
    elif isinstance(model, StateModel):
        yield from _state_model(model, caption, setting)
    elif isinstance(model, RenewalSolution):
        yield from _renewal(model, caption, setting)
    else:
        raise InputError(
            f"A report cannot show a {type(model).__name__} as a model. Give a structure, a Markov or "
            "semi-Markov model, or the solution of renewal equations."
        )


def _legible(canvas: Canvas) -> Canvas:
    low, high = canvas.extent
    if max((high - low).real, (high - low).imag) > _MOST_CENTIMETRES:
        raise _TooLarge
    return canvas


def _structure(structure: Structure, caption: Caption) -> Block:
    try:
        return Drawing(caption, _legible(_drawn(structure._view)))
    except _TooLarge:
        size = f" The structure has {len(structure.components):,} components, and is too large to draw."
        return Paragraph(caption.text + words(size), lead=words(f"{caption.label or 'Model'}."))


def _drawn(view: views.View) -> Canvas:
    budget = iter(range(_MOST_BOXES))
    if isinstance(view, views.Network):
        if len(view.nodes) > _MOST_NODES or len(view.edges) > _MOST_EDGES:
            raise _TooLarge
        # An edge that is named after its ends needs no label.
        edges = [
            Edge(u, v, label("" if _names_ends(name, u, v) else thing(name))) for u, v, name in view.edges
        ]
        nodes = {node: label(thing(node)) for node in view.nodes}
        return network(nodes, edges, view.terminals, is_directed=view.is_directed)
    if isinstance(view, views.Sets):
        sets = tuple(Gate("and" if view.kind == "paths" else "or", each) for each in view.sets)
        return block_diagram(_box(Gate("or" if view.kind == "paths" else "and", sets), budget))
    if isinstance(view, views.Blocks):
        return block_diagram(_box(view.root, budget))
    return fault_tree(_event(view.top, budget, set()))


def _names_ends(name: Component, u: Any, v: Any) -> bool:
    return isinstance(name, tuple) and name[:2] in ((u, v), (v, u))


def _spend(budget: Iterator[int]) -> None:
    if next(budget, None) is None:
        raise _TooLarge


def _box(gate: Gate | Component, budget: Iterator[int]) -> Box:
    _spend(budget)
    if not isinstance(gate, Gate):
        return Box(label(thing(gate)))
    if gate.kind not in ("and", "or", "atleast") or not gate.inputs:
        return Box(label(thing(gate.name or _description(gate))))
    needed = {"and": len(gate.inputs), "or": 1}.get(gate.kind, gate.k)
    return Box(parts=tuple(_box(part, budget) for part in gate.inputs), needed=needed)


def _description(gate: Gate) -> str:
    if not gate.inputs:
        return "always" if gate.kind == "and" else "never"
    if any(isinstance(part, Gate) for part in gate.inputs) or len(gate.inputs) > 3:
        return "network" if gate.kind == "network" else "subsystem"
    return f"{gate.kind} {', '.join(map(str, gate.inputs))}"


def _event(gate: Gate | Component, budget: Iterator[int], developed: set[Gate]) -> Event:
    _spend(budget)
    if not isinstance(gate, Gate):
        return Event(label(thing(gate)))
    name = label(thing(gate.name)) if gate.name else None
    if not gate.inputs:
        return Event(name or label(thing(_description(gate))), "house")
    if (name and gate in developed) or gate.kind in ("dual", "network"):
        return Event(name or label(thing(_description(gate))), "transfer")
    developed.add(gate)
    symbol = f"{gate.k}/{len(gate.inputs)}" if gate.kind == "atleast" else gate.kind
    return Event(name, symbol, tuple(_event(cause, budget, developed) for cause in gate.inputs))


def _state_model(model: StateModel, caption: Caption, setting: Setting) -> Iterator[Block]:
    transitions = model.transitions
    if len(transitions) > _MOST_ROWS:
        size = f" The model has {len(model.states):,} states, and is too large to show."
        yield Paragraph(caption.text + words(size), lead=words(f"{caption.label or 'Model'}."))
        return
    letter = "q" if isinstance(model, MarkovChain) else "Q"
    labels = {pair: label(_transition(value)) for pair, value in transitions.items()}
    long = {
        (source, target): f"{letter}_{{{thing(source)},{thing(target)}}}"
        for (source, target), shown in labels.items()
        if shown.width > _WIDEST_RATE and not isinstance(transitions[source, target], Distribution | tuple)
    }
    edges = [Edge(*pair, label(long[pair]) if pair in long else shown) for pair, shown in labels.items()]
    try:
        if len(model.states) > _MOST_NODES or len(edges) > _MOST_EDGES:
            raise _TooLarge
        states = {state: label(thing(state)) for state in model.states}
        yield Drawing(caption, _legible(state_diagram(states, edges, list(model.start))))
    except _TooLarge:
        rows = tuple((math(thing(e.source)), math(thing(e.target)), math(e.label.latex)) for e in edges)
        yield Grid(caption, "lll", (words("From"), words("To"), words(model._heading.capitalize())), rows)
    # Entries that need several lines each would bury the model; the derivation can show them as formulas.
    if long and all(labels[pair].width * POINTS_PER_CENTIMETRE < 0.8 * setting.width for pair in long):
        yield Paragraph(words("The transitions shown by name are"))
        defined: set[Any] = set()
        for pair, name in long.items():
            yield from displayed(transitions[pair], setting, name, Display((), is_numbered=False), defined)
    elif long:
        yield Paragraph(words("The transitions shown by name are too long to list."))


def _transition(value: Any) -> str:
    if isinstance(value, tuple):
        return r",\ ".join(map(_transition, value))
    return value._latex_name() if isinstance(value, Distribution) else to_latex(value)


def _renewal(solution: RenewalSolution, caption: Caption, setting: Setting) -> Iterator[Block]:
    solved, shared = _with_shared_denominator(solution.solved)
    stages = (
        ("The renewal equations are", solution.equations),
        ("Their Laplace–Stieltjes transforms are", solution.transformed),
        ("The solution is", solved),
    )
    if caption.text:
        yield Paragraph(caption.text, lead=words(f"{caption.label}." if caption.label else ""))
    for introduction, equations in stages:
        yield Paragraph(words(introduction))
        for equation in equations:
            yield from displayed(equation, setting)
    if shared is not None:
        yield Paragraph(words("where"), continues=True)
        yield from displayed(shared, setting, like=Display((), is_numbered=False))


def _with_shared_denominator(equations: Sequence[sp.Eq]) -> tuple[Sequence[sp.Eq], sp.Eq | None]:
    """The equations with Δ for a long factor of several denominators, and the definition of Δ."""
    counts = Counter(
        factor.base
        for equation in equations
        for factor in sp.Mul.make_args(equation.rhs)
        if factor.is_Pow and factor.exp.is_negative and len(sp.Add.make_args(factor.base)) > 3
    )
    names = {str(symbol) for equation in equations for symbol in equation.free_symbols}
    if not counts or "Delta" in names or counts.most_common(1)[0][1] < 2:
        return equations, None
    denominator, name = counts.most_common(1)[0][0], sp.Symbol("Delta")
    short = [sp.Eq(each.lhs, each.rhs.xreplace({denominator: name}), evaluate=False) for each in equations]
    return short, sp.Eq(name, denominator, evaluate=False)
