"""What the checks found: each claim where it stands, the table of verdicts, and the errata."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from symrel.export.report.blocks import Block, Caption, Display, Grid, Heading, Paragraph
from symrel.export.report.mathematics import Setting, displayed, words
from symrel.export.report.prose import Text, spans
from symrel.verify.outcomes import Outcome
from symrel.verify.verdict import Verdict

_MOST_CELLS = 12
_VERBS = {
    "proved": "proved",
    "numeric": "confirmed numerically",
    "refuted": "refuted",
    "undecided": "undecided",
}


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
    if not outcome.verdict:
        fate = "is refuted; see the errata" if outcome.verdict.status == "refuted" else "is undecided"
        yield Paragraph(words(f"As printed, {outcome.label} {fate}."), continues=True)
    elif not is_derived_here and outcome.verdict._tree is not None:
        tag = re.sub(r"^\(([^()]*)\)$", r"\1", outcome.label)
        if len(tag) <= 6 and tag != outcome.label:
            yield from displayed(outcome.verdict._tree, setting, like=Display((), tag))


def findings(outcomes: Sequence[Outcome], setting: Setting, caption: Caption) -> Iterator[Block]:
    """The closing sections."""
    if not outcomes:
        return
    yield Heading(words("Claims"))
    yield Paragraph(
        words(
            "A claim is proved by an exact argument, or numeric if it only agrees at sampled points or in "
            "sampled cases. It is refuted by a counter-example that anyone can recompute."
        )
    )
    rows = tuple((spans(each.label), words(each.verdict.status), _grounds(each)) for each in outcomes)
    yield Grid(caption, "llp", (words("Claim"), words("Verdict"), words("Grounds")), rows)
    if refuted := [outcome for outcome in outcomes if outcome.verdict.status == "refuted"]:
        yield Heading(words("Errata"))
        for outcome in refuted:
            yield from _erratum(outcome, setting)


def _grounds(outcome: Outcome) -> Text:
    if outcome.verdict.status == "refuted":
        return words("See the errata.")
    return _note(outcome) + words(_sentence(outcome.verdict.reason))


def _note(outcome: Outcome) -> Text:
    return spans(f"{_sentence(outcome.note)} ") if outcome.note else ()


def _erratum(outcome: Outcome, setting: Setting) -> Iterator[Block]:
    verdict = outcome.verdict
    is_formula = verdict._tree is not None
    yield Paragraph(_note(outcome) + words("The source has" * is_formula), lead=spans(outcome.label))
    yield from _statement(verdict, setting)
    causes = [cause.text for cause in verdict.causes[:1]]
    yield Paragraph(words(" ".join(map(_sentence, [verdict.reason, *causes]))), continues=True)
    wrong = [cell for cell in outcome.cells if cell.verdict.status == "refuted"]
    for cell in wrong if len(wrong) <= _MOST_CELLS else ():
        yield Paragraph(spans(f"{cell.label}: ") + words(_sentence(cell.verdict.reason)), continues=True)
    if (correction := outcome.correction) is not None:
        fate = f"The correction is {_VERBS[correction.status]}"
        is_plain = correction.status == "proved" and correction._tree is not None
        yield Paragraph(
            words(f"{fate}:" if is_plain else f"{fate}. {_sentence(correction.reason)}"), continues=True
        )
        yield from _statement(correction, setting)


def _statement(verdict: Verdict, setting: Setting) -> Iterator[Block]:
    if verdict._tree is not None:
        yield from displayed(verdict._tree, setting, like=Display((), is_numbered=False))


def _sentence(text: str) -> str:
    text = text.strip()
    # A leading symbol keeps its case.
    text = text[0].upper() + text[1:] if re.match(r"[a-z]{2,}\b|a [a-z]{2}", text) else text
    return text if text.endswith((".", "!", "?", "。")) or not text else f"{text}."
