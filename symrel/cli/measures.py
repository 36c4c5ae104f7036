"""What ``symrel solve`` derives from each kind of model."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from symrel.budget import report_progress
from symrel.errors import InputError, LimitError, listing
from symrel.formats.loading import CHAIN, FAULT_TREE, MISSION_TIME, ModelFile, open_model
from symrel.formats.settings import Settings, names_in, parameter
from symrel.formats.table import tidy
from symrel.formula.formula import Formula
from symrel.notation.names import canonical
from symrel.structure.structure import Structure

if TYPE_CHECKING:
    from symrel.stochastic.markov import MarkovChain
    from symrel.verify.verdict import Verdict


# A larger chain lists its states' probabilities only on request: each closed form is a solution of its own.
_MOST_STATES_LISTED = 50


class Request(NamedTuple):
    """The command's options. Those in ``reading`` go to the file's reader."""

    measures: Sequence[str]
    settings: Settings
    time: str | None
    failed: Sequence[str]
    most_sets: int
    claim: str | None
    small: str | None
    reading: Mapping[str, Any]
    is_for_code: bool


class Single(NamedTuple):
    """One formula, and the LaTeX of its left-hand side."""

    symbol: str
    formula: Formula


class Grid(NamedTuple):
    """Formulas by column, for each state, component or order."""

    heading: str
    rows: Mapping[Hashable, Mapping[str, Formula]]


class Sets(NamedTuple):
    count_by_order: Mapping[int, int]
    smallest: Sequence[Sequence[Hashable]]


class Limited(NamedTuple):
    """A measure whose diagram is too large, with true bounds if there are any."""

    message: str
    bounds: Sequence[Formula]


Answer = Single | Grid | Sets | Limited


@dataclass
class Solution:
    kind: str
    source: str
    description: str
    notes: list[str]
    answers: dict[str, Answer] = field(default_factory=dict)
    verdict: Verdict | None = None


class _Plan(NamedTuple):
    description: str
    measures: Mapping[str, Callable[[], Answer]]
    defaults: Sequence[str]


def solved(paths: Sequence[Path], encoding: str | None, request: Request) -> Solution:
    """The measures that ``request`` asks of the model in ``paths``, and the verdict on its claim."""
    file = open_model(paths, encoding)
    if request.failed and file.kind != CHAIN:
        raise InputError(f"{file.source} holds a {file.kind}, but --failed is for a {CHAIN}. Leave it out.")
    plan = _chain_plan(file, request) if file.kind == CHAIN else _structure_plan(file, request)
    words = [word for each in request.measures for word in each.replace(",", " ").split()]
    names = list(dict.fromkeys(name.lower().replace("_", "-") for name in words or plan.defaults))
    for name in names:
        if name not in plan.measures:
            # The nearest spelling, as mttf for mtbf, may be quite another measure.
            raise InputError(
                f"A {file.kind} has no measure {name!r}. Choose from {', '.join(plan.measures)}."
            )
    if request.claim is not None and len(names) > 1:
        raise InputError(f"--check judges one measure. Choose it with --measure: {' or '.join(names)}.")
    solution = Solution(file.kind, listing(path.name for path in paths), plan.description, file.notes)
    for name in names:
        try:
            solution.answers[name] = plan.measures[name]()
        except LimitError as error:
            solution.answers[name] = Limited(str(error), tuple(getattr(error, "bounds", None) or ()))
    if request.claim is not None:
        solution.verdict = _verdict(names[0], solution.answers[names[0]], file, request)
    return solution


def _verdict(name: str, answer: Answer, file: ModelFile, request: Request) -> Verdict:
    from symrel.notation.faults import UnknownNameError
    from symrel.verify.checking import check_cases
    from symrel.verify.entries import Claim

    if isinstance(answer, Limited):
        raise LimitError(answer.message)
    if not isinstance(answer, Single):
        hint = " Name the failed states with --failed." if file.kind == CHAIN and not request.measures else ""
        raise InputError(
            f"--check judges one formula, and {name} is not one. Choose another --measure.{hint}"
        )
    # The claim may use the names that the command gives values to.
    settings = request.settings
    given = dict(settings.values)
    if request.time is not None:
        given.setdefault("t", settings.put(settings.given(request.time, "the time")))
    own = set(map(canonical, names_in(answer.formula)))
    names = {
        name: value for name, value in given.items() if name.isidentifier() and canonical(name) not in own
    }
    try:
        return check_cases(Claim("", (answer.formula, request.claim), {"small": request.small}, names=names))
    except UnknownNameError as error:
        if file.kind != FAULT_TREE:
            raise
        raise InputError(f"{error}\nEvents and parameters are numbers unless named by --symbolic.") from None


def counting(items: Collection[Hashable], task: str) -> Iterator[Hashable]:
    """``items``, with a report of progress before each."""
    for done, item in enumerate(items):
        report_progress(task, done, len(items))
        yield item


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _structure_plan(file: ModelFile, request: Request) -> _Plan:
    if request.time is not None and file.kind != FAULT_TREE:
        raise InputError(
            "A network has no time of its own, so leave out --time. Give its parts one, as in "
            f"--set 'p=exp(-lambda*t)' --set t={request.time}."
        )
    structure: Any = file.read(request.settings, mission_time=request.time, **request.reading)
    view = structure._view
    if file.kind == FAULT_TREE:
        top = f", top gate {view.top.name}" if view.top.name else ""
        time = f", mission time {request.time or MISSION_TIME}" if _uses_time(file) else ""
        description = f"{_counted(len(structure.components), 'event')}{top}{time}"
    else:
        ends = "all nodes" if len(view.terminals) == len(view.nodes) else listing(view.terminals)
        failing = f", {_counted(len(view.failing_nodes), 'node')} can fail" if view.failing_nodes else ""
        edges = _counted(len(view.edges), "directed edge" if view.is_directed else "edge")
        description = f"{_counted(len(view.nodes), 'node')} and {edges}{failing}, terminals {ends}"
    measures: dict[str, Callable[[], Answer]] = {
        "reliability": lambda: Single("R", structure.reliability()),
        "unreliability": lambda: Single("Q", structure.unreliability()),
        "cut-sets": lambda: _sets(structure, structure.minimal_cuts(), request.most_sets),
        "path-sets": lambda: _sets(structure, structure.minimal_paths(), request.most_sets),
        "importance": lambda: _importance(
            structure,
            {
                "birnbaum": structure.birnbaum_importance,
                "criticality": structure.criticality_importance,
                "risk-achievement": structure.risk_achievement_worth,
                "risk-reduction": structure.risk_reduction_worth,
            },
        ),
        # Apart from the others, since it needs a monotone structure and a new diagram for each component.
        "fussell-vesely": lambda: _importance(
            structure, {"fussell-vesely": structure.fussell_vesely_importance}
        ),
        "signature": lambda: Grid(
            "failure",
            {k: {"probability": Formula(share)} for k, share in enumerate(structure.signature(), 1)},
        ),
    }
    return _Plan(description, measures, ["unreliability" if file.kind == FAULT_TREE else "reliability"])


def _uses_time(file: ModelFile) -> bool:
    elements = list(file.content)
    for element in elements:
        elements += element.children
    return any(element.tag == "system-mission-time" for element in elements)


def _sets(structure: Structure, family: Any, most: int) -> Sets:
    order = {component: place for place, component in enumerate(structure.components)}
    return Sets(
        family.count_by_order(), [sorted(each, key=order.__getitem__) for each in islice(family, most)]
    )


def _importance(structure: Structure, columns: Mapping[str, Callable[[Hashable], Formula]]) -> Grid:
    components = counting(structure.components, "components")
    return Grid(
        "component", {each: {name: measure(each) for name, measure in columns.items()} for each in components}
    )


def _chain_plan(file: ModelFile, request: Request) -> _Plan:
    settings = request.settings
    time = None if request.time is None else settings.put(settings.given(request.time, "the time"))
    chain: Any = file.read(settings, **request.reading)
    # A state is absorbing by the file's design, and not because a rate was set to 0.
    left = {row.cells["from"] for row in file.content.rows}
    absorbing = [state for state in chain.states if state not in left]
    failed = _failed_states(chain, request.failed) or absorbing

    def down() -> Iterable[Hashable]:
        if not failed:
            raise InputError(
                "Name the failed states with --failed, or ask for --measure probabilities. The states are "
                f"{listing(chain.states)}."
            )
        return set(failed)

    def up() -> set[Hashable]:
        return set(chain.states).difference(down())

    def share(states: Any) -> Formula:
        return chain.steady_state(states) if time is None else chain.probability(states, time)

    def until_failure() -> Formula:
        return chain.first_passage(down()).survival(parameter("t") if time is None else time)

    def probabilities() -> Grid:
        from symrel.stochastic.state_probabilities import state_probabilities

        shares = None if request.is_for_code else state_probabilities(chain, time)
        shares = shares or {state: share({state}) for state in counting(chain.states, "states")}
        return Grid("state", {state: {"probability": formula} for state, formula in shares.items()})

    at = "" if time is None else "(t)"
    measures: dict[str, Callable[[], Answer]] = {
        "mttf": lambda: Single(r"\mathrm{MTTF}", chain.first_passage(down()).mean()),
        "variance": lambda: Single(r"\sigma^2", chain.first_passage(down()).variance()),
        "reliability": lambda: Single("R(t)", until_failure()),
        "unreliability": lambda: Single("F(t)", 1 - until_failure()),
        "availability": lambda: Single(f"A{at}", share(up())),
        "unavailability": lambda: Single(f"U{at}", share(down())),
        "probabilities": probabilities,
        "failure-frequency": lambda: Single(rf"\nu{at}", chain.failure_frequency(up(), time)),
        "mean-up-time": lambda: Single(r"\mathrm{MUT}", chain.mean_up_time(up())),
        "mean-down-time": lambda: Single(r"\mathrm{MDT}", chain.mean_down_time(up())),
    }
    defaults = [
        "mttf" if time is None else "reliability",
        *["availability"] * bool(left.intersection(failed)),
    ]
    facts = [_counted(len(chain.states), "state"), f"start {listing(chain.start)}"]
    facts += [f"failed {listing(failed)}"] * bool(failed) + [f"time {request.time}"] * (time is not None)
    return _Plan(
        ", ".join(facts),
        measures,
        defaults if failed or len(chain.states) > _MOST_STATES_LISTED else ["probabilities"],
    )


def _failed_states(chain: MarkovChain, names: Sequence[str]) -> list[Hashable]:
    return list(dict.fromkeys(chain._states.one(tidy(name)) for name in names))
