"""What the checks found: each claim where it stands, the table of verdicts, and the errata."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from symrel.export.report.blocks import Block, Caption, Display, Grid, Heading, Paragraph
from symrel.export.report.mathematics import Setting, displayed, math, with_symbols, words
from symrel.notation.latex import to_latex
from symrel.notation.prose import Text, spans
from symrel.notation.tree import numeral
from symrel.verify.outcomes import Outcome
from symrel.verify.verdict import Verdict

_MOST_CELLS = 12
_MOST_LABELS_IN_A_ROW = 40
_VERBS = {
    "proved": "proved",
    "numeric": "confirmed numerically",
    "refuted": "refuted",
    "undecided": "undecided",
}
_LEGEND = (
    "A claim is proved by an exact argument, or numeric if it only agrees at sampled points or in sampled "
    "cases. It is refuted by a counter-example that anyone can recompute."
)


def summary(outcomes: Sequence[Outcome]) -> Text:
    """One or two sentences for the head of the report."""
    if not outcomes:
        return ()
    counts: Counter[str] = Counter(outcome.verdict.status for outcome in outcomes)
    results = ", ".join(f"{counts[status]} {verb}" for status, verb in _VERBS.items() if counts[status])
    checked = "One claim was" if len(outcomes) == 1 else f"{len(outcomes)} claims were"
    errata = " The errata are in the last section." if counts["refuted"] else ""
    return words(f"{checked} checked against the model: {results}.{errata}")


def claim_blocks(outcome: Outcome, setting: Setting, is_derived_here: bool) -> Iterator[Block]:
    """A claim in the running text. One that holds is shown as printed, unless its derived form is shown."""
    number = re.fullmatch(r"\(([^()]{1,6})\)", outcome.label)
    if not outcome.verdict:
        fate = "is refuted; see the errata" if outcome.verdict.status == "refuted" else "is undecided"
        name = outcome.label if number else f"the claim “{outcome.label}”"
        yield Paragraph(spans(f"As printed, {name} {fate}."), continues=True)
    elif number and not is_derived_here and outcome.verdict._tree is not None:
        yield from displayed(outcome.verdict._tree, setting, like=Display((), number[1]))


def findings(outcomes: Sequence[Outcome], setting: Setting, caption: Caption) -> Iterator[Block]:
    """The closing sections."""
    if not outcomes:
        return
    yield Heading(words("Claims"), is_closing=True)
    yield Paragraph(words(_LEGEND))
    yield Grid(caption, "plp", (words("Claims"), words("Verdict"), words("Grounds")), tuple(_rows(outcomes)))
    if refuted := [outcome for outcome in outcomes if outcome.verdict.status == "refuted"]:
        yield Heading(words("Errata"))
        for outcome in refuted:
            yield from _erratum(outcome, setting)


def _rows(outcomes: Sequence[Outcome]) -> Iterator[tuple[Text, ...]]:
    """Claims that hold on the same grounds share a row."""
    groups: dict[tuple[str, Text], list[str]] = defaultdict(list)
    for outcome in sorted(outcomes, key=lambda each: list(_VERBS).index(each.verdict.status)):
        status = outcome.verdict.status
        grounds = (
            words("See the errata.")
            if status == "refuted"
            else _note(outcome) + _said(outcome.verdict.reason)
        )
        groups[status, grounds].append(outcome.label)
    for (verdict, grounds), labels in groups.items():
        for first in range(0, len(labels), _MOST_LABELS_IN_A_ROW):
            yield spans("; ".join(labels[first : first + _MOST_LABELS_IN_A_ROW])), words(verdict), grounds


def _erratum(outcome: Outcome, setting: Setting) -> Iterator[Block]:
    verdict, correction = outcome.verdict, outcome.correction
    lead = spans(outcome.label if outcome.label.endswith(")") else _sentence(outcome.label))
    # An edit that makes a claim true need not be the slip, so the author's own account comes first.
    reasons = _said(verdict.reason, *(() if outcome.note else (cause.text for cause in verdict.causes[:1])))
    if _is_formula(verdict):
        yield Paragraph(_note(outcome) + words("The source has"), lead=lead)
        yield from displayed(verdict._tree, setting, like=Display((), is_numbered=False))
        yield Paragraph(reasons, continues=True)
    else:
        yield Paragraph(_note(outcome) + _figure("The source has", verdict) + reasons, lead=lead)
    wrong = [cell for cell in outcome.cells if cell.verdict.status == "refuted"]
    for cell in wrong if len(wrong) <= _MOST_CELLS else ():
        place = spans(f"The cell {cell.label.removeprefix(outcome.label).strip()} has {cell.verdict.claim}. ")
        yield Paragraph(place + _said(cell.verdict.reason), continues=True)
    if correction is None:
        return
    fate = f"The correction is {_VERBS[correction.status]}"
    if _is_formula(correction) and correction._tree != verdict._tree:
        yield Paragraph(words(f"{fate}:"), continues=True)
        yield from displayed(correction._tree, setting, like=Display((), is_numbered=False))
    else:
        mended = _figure("It should be", correction)
        yield Paragraph(
            mended + _said(fate, *(() if mended and correction else [correction.reason])), continues=True
        )


def _is_formula(verdict: Verdict) -> bool:
    return verdict._tree is not None and numeral(verdict._tree) is None


def _figure(introduction: str, verdict: Verdict) -> Text:
    """A sentence that gives the claim, if that is only a number."""
    if verdict._tree is None or _is_formula(verdict):
        return ()
    return words(f"{introduction} ") + math(to_latex(verdict._tree)) + words(". ")


def _note(outcome: Outcome) -> Text:
    return spans(f"{_sentence(outcome.note)} ") if outcome.note else ()


def _said(*statements: str) -> Text:
    return with_symbols(" ".join(map(_sentence, statements)))


def _sentence(text: str) -> str:
    text = text.strip()
    # A leading symbol keeps its case.
    text = text[0].upper() + text[1:] if re.match(r"[a-z]{2,}\b|a [a-z]{2}", text) else text
    return text if text.endswith((".", "!", "?", "。")) or not text else f"{text}."
