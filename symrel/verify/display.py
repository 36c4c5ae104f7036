"""Verdicts and outcomes for people and for programs: lines of text, HTML and JSON."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from symrel.errors import SymrelError
from symrel.notation.plain import to_plain
from symrel.notation.reader import read_name
from symrel.verify.verdict import Verdict

if TYPE_CHECKING:
    from symrel.verify.outcomes import Outcome

_COLOURS = {"proved": "#1a7f37", "numeric": "#0969da", "refuted": "#cf222e", "undecided": "#9a6700"}
_MOST_CELLS_SHOWN = 8
_LEFT = "text-align:left;vertical-align:top"


def plain_words(text: str) -> str:
    """A label or title for a terminal, with the names between dollars in Unicode."""

    def plain(match: re.Match[str]) -> str:
        try:
            return to_plain(read_name(match[1]))
        except SymrelError:
            return match[1]

    return "".join(c if c.isprintable() else " " for c in re.sub(r"\$([^$]+)\$", plain, text))


def details(outcome: Outcome) -> Iterator[str]:
    """What there is to say below a claim's status and reason."""
    notable = [cell for cell in outcome.cells if not cell.is_as_declared]
    notable += [cell for cell in outcome.cells if cell.is_as_declared and not cell.verdict]
    most = _MOST_CELLS_SHOWN if len(notable) <= _MOST_CELLS_SHOWN or not outcome.is_as_declared else 3
    for cell in notable[:most]:
        complaint = f" ({cell.complaint})" if cell.complaint and cell.correction is not None else ""
        place = cell.label.removeprefix(outcome.label).strip()
        yield f"{place} printed {cell.verdict.claim}; {cell.verdict.reason}{complaint}"
    if len(notable) > most:
        yield f"and {len(notable) - most} more cells"
    for cause in outcome.verdict.causes:
        yield f"{'likely cause' if cause.kind in ('edit', 'parameter') else 'note'}: {cause}"
    if (correction := outcome.correction) is not None:
        is_same = correction.claim in ("", outcome.verdict.claim)
        words = (
            [correction.claim]
            if correction and not is_same
            else [correction.claim * (not is_same), correction.reason]
        )
        yield f"correction {correction.status}: {'; '.join(filter(None, words))}"


def tally(outcomes: Sequence[Outcome]) -> str:
    """The counts by status, and whether all is as declared."""
    counts: Counter[str] = Counter(outcome.verdict.status for outcome in outcomes)
    surprises = sum(not outcome.is_as_declared for outcome in outcomes)
    if not outcomes:
        return "No claims."
    parts = ", ".join(f"{counts[status]} {status}" for status in _COLOURS if counts[status])
    ending = f"{surprises} not as declared" if surprises else "all as declared"
    return f"{len(outcomes)} claim{'s' * (len(outcomes) != 1)}: {parts}; {ending}."


def verdict_data(verdict: Verdict) -> dict[str, Any]:
    """``verdict`` as data for JSON. Numbers are text, so that they stay exact."""
    data: dict[str, Any] = {"status": verdict.status, "reason": verdict.reason, "claim": verdict.claim}
    if verdict.status == "refuted":
        data["point"] = {name: str(value) for name, value in verdict.point.items()}
        data["values"] = [str(value) for value in verdict.values]
        data["causes"] = [vars(cause) for cause in verdict.causes]
    return data


def outcome_data(outcome: Outcome) -> dict[str, Any]:
    """``outcome`` as data for JSON."""
    data = {"label": outcome.label, **verdict_data(outcome.verdict), "as_declared": outcome.is_as_declared}
    if outcome.note:
        data["note"] = outcome.note
    if outcome.correction is not None:
        data["correction"] = verdict_data(outcome.correction)
    if outcome.cells:
        data["cells"] = [outcome_data(cell) for cell in outcome.cells]
    return data


def verdict_html(verdict: Verdict) -> str:
    causes = "".join(f"<li>{escape(cause.text)}</li>" for cause in verdict.causes)
    return (
        f"<div><p>{_badge(verdict)}: {escape(verdict.reason)}</p>{_as_read(verdict)}"
        f"{f'<ul>{causes}</ul>' if causes else ''}</div>"
    )


def derivation_html(title: str, source: str, outcomes: Sequence[Outcome]) -> str:
    rows = []
    for outcome in outcomes:
        lines = filter(None, (outcome.note, outcome.verdict.reason, *details(outcome), outcome.complaint))
        cells = (
            escape(outcome.label),
            _badge(outcome.verdict),
            _as_read(outcome.verdict) + "<br>".join(map(escape, lines)),
        )
        rows.append("<tr>" + "".join(f'<td style="{_LEFT}">{cell}</td>' for cell in cells) + "</tr>")
    table = f"<table>{''.join(rows)}</table>" if rows else ""
    return f"<div><h3>{escape(title)}</h3><p>{escape(source)}</p>{table}<p>{tally(outcomes)}</p></div>"


def _badge(verdict: Verdict) -> str:
    return f'<b style="color:{_COLOURS[verdict.status]}">{verdict.status}</b>'


def _as_read(verdict: Verdict) -> str:
    return (
        f'<div style="overflow-x:auto">$\\displaystyle {escape(verdict.latex)}$</div>'
        if verdict.latex
        else ""
    )
