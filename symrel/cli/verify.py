"""``symrel verify``."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from symrel.budget import limits, report_progress
from symrel.cli.options import MaxNodes, MaxTerms

if TYPE_CHECKING:
    from symrel.verify.derivation import Derivation
    from symrel.verify.outcomes import Outcome

_STYLES = {"proved": "green", "numeric": "cyan", "refuted": "red", "undecided": "yellow"}
_WIDEST_LABEL = 18
_LONGEST_CLAIM = 600


def verify(
    paths: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PATH]...",
            help="Files, folders or names of shipped derivations. Default: all shipped ones.",
            show_default=False,
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False,
    max_terms: MaxTerms = None,
    max_nodes: MaxNodes = None,
) -> None:
    """Check every claim of a derivation, and say why a wrong one is wrong."""
    from symrel.verify.display import outcome_data
    from symrel.verify.loading import find_derivations, load_derivation

    results, is_as_declared = [], True
    with limits(terms=max_terms, nodes=max_nodes):
        for file in find_derivations(paths or ()):
            paper = load_derivation(file)
            outcomes = _outcomes(paper)
            is_right = all(outcome.is_as_declared for outcome in outcomes)
            is_as_declared &= is_right
            if as_json:
                claims = [outcome_data(outcome) for outcome in outcomes]
                results.append(
                    {"name": paper._name, "title": paper.title, "as_declared": is_right, "claims": claims}
                )
            else:
                _show(paper, outcomes)
    if as_json:
        print(json.dumps({"as_declared": is_as_declared, "derivations": results}, indent=2))
    if not is_as_declared:
        raise typer.Exit(1)


def _outcomes(paper: Derivation) -> list[Outcome]:
    outcomes, entries = [], paper._checked
    for done, entry in enumerate(entries):
        report_progress(f"checking {paper._name}", done, len(entries))
        outcomes.append(paper._outcome(entry))
    return outcomes


def _show(paper: Derivation, outcomes: Sequence[Outcome]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from symrel.verify.display import details, plain_words, tally
    from symrel.verify.proving import EXACT_ZERO

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    table.add_column("Claim", max_width=_WIDEST_LABEL, overflow="fold")
    table.add_column("Verdict", min_width=9, no_wrap=True)
    table.add_column("As read, and how it is known", overflow="fold", ratio=1)
    for outcome in outcomes:
        verdict = outcome.verdict
        claim = (
            verdict.claim if len(verdict.claim) <= _LONGEST_CLAIM else f"{verdict.claim[:_LONGEST_CLAIM]} …"
        )
        reason = "" if verdict.reason == EXACT_ZERO and (claim or outcome.note) else verdict.reason
        lines = [
            (outcome.note, ""),
            (claim, ""),
            (reason, "dim" if verdict else ""),
            *((line, "") for line in details(outcome)),
        ]
        lines.append((outcome.complaint and f"NOT AS DECLARED: {outcome.complaint}", "bold red"))
        status = Text(verdict.status, _STYLES[verdict.status])
        if outcome.correction is not None and outcome.is_as_declared:
            status.append("\n(known)", "dim")
        text = Text("\n").join(Text(plain_words(line), style) for line, style in lines if line)
        table.add_row(Text(plain_words(outcome.label)), status, text)
    console = Console(highlight=False)
    console.print(Text(plain_words(f"{paper._name}: {paper.title}"), "bold"), end="\n\n")
    if outcomes:
        console.print(table, "")
    console.print(Text(tally(outcomes), "bold"), end="\n\n")
