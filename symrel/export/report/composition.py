"""From a derivation to the parts of its report: the working in order, then the claims, then the errata."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symrel.budget import current_limits, limits
from symrel.errors import LimitError, SymrelError, UnsupportedError
from symrel.export.code import to_function
from symrel.export.report.blocks import Block, Caption, Chart, Curve, Display, Heading, Paragraph, Report
from symrel.export.report.findings import claim_blocks, findings, summary
from symrel.export.report.mathematics import Setting, displayed, figure, left_side, math, words
from symrel.export.report.models import model_blocks
from symrel.export.report.tables import table_blocks
from symrel.formula.formula import Formula
from symrel.formula.plotting import pointwise, sample
from symrel.notation.latex import to_latex
from symrel.notation.prose import Text, spans
from symrel.verify.derivation import Derivation
from symrel.verify.entries import Claim, Entry, Equation, Model, Plot, Prose, Remark, Section, Table

# A closed form of more terms than this fills pages that nobody reads.
_MOST_TERMS = 600
_ROOM_FOR_TAG = 40.0


def compose(paper: Derivation, width: float) -> Report:
    """The report on ``paper`` for lines of ``width`` points. This checks its claims."""
    outcomes = [paper._outcome(entry) for entry in paper._checked]
    composer = _Composer(paper, width)
    blocks = [block for entry in paper._entries for block in composer.blocks(entry)]
    blocks += findings(outcomes, composer.setting, composer.caption("", "Verdicts.", "claims"))
    return Report(spans(paper.title), spans(paper.source), summary(outcomes), tuple(blocks), tuple(outcomes))


class _Composer:
    def __init__(self, paper: Derivation, width: float) -> None:
        self._paper, self._width = paper, width
        names = [re.sub(r"\(.*", "", name) for name in paper._names]
        self.setting = Setting(width - _ROOM_FOR_TAG, tuple(names))
        self._derived = {entry.label for entry in paper._entries if isinstance(entry, Equation)}
        self._anchors: Counter[str] = Counter()
        self._notes: set[str] = set()

    def blocks(self, entry: Entry) -> Iterator[Block]:
        match entry:
            case Section():
                yield Heading(spans(entry.title))
            case Prose():
                yield from (
                    Paragraph(spans(" ".join(text.split()))) for text in re.split(r"\n\s*\n", entry.text)
                )
            case Remark():
                yield Paragraph(
                    spans(entry.text), lead=words(f"Remark{' on ' * bool(entry.label)}{entry.label}.")
                )
            case Model():
                caption = self.caption(entry.label, entry.caption, "model")
                yield from model_blocks(entry.model, caption, self.setting)
            case Equation():
                yield from self._equation(entry)
            case Claim():
                is_shown = entry.label in self._derived
                yield from claim_blocks(self._paper._outcome(entry), self.setting, is_shown)
            case Table():
                yield from self._table(entry)
            case Plot():
                yield self._plot(entry)

    def caption(self, label: str, text: str, kind: str) -> Caption:
        return Caption(label, spans(text), self._anchor(label or kind))

    def _anchor(self, label: str) -> str:
        """A name for \\ref that depends on the label alone, so it survives edits elsewhere in the file."""
        stem = ":".join(
            re.sub(r"[^A-Za-z0-9.]+", "-", part).strip("-") for part in (self._paper._name, label)
        )
        self._anchors[stem] += 1
        return stem if self._anchors[stem] == 1 else f"{stem}:{self._anchors[stem]}"

    def _equation(self, entry: Equation) -> Iterator[Block]:
        formula, left = entry.formula, left_side(entry.name)
        tag = re.sub(r"^\((.*)\)$", r"\1", entry.label)
        like = Display((), tag, self._anchor(entry.label or entry.name))
        value = _decimal(formula)
        try:
            with limits(terms=min(_MOST_TERMS, current_limits().terms)):
                blocks = list(displayed(formula, self.setting, left, like))
                conditions = formula.conditions
        except (LimitError, UnsupportedError):
            yield Paragraph(words("The closed form of ") + math(left) + words(" is too long to print."))
            yield from [replace(like, lines=(rf"{left} \approx {value}",))] if value else []
            return
        if value and not (formula.expr.is_Rational and len(str(formula.expr)) < 8 and formula.expr.q == 1):
            blocks = [replace(like, lines=_with_value(left, blocks, value))]
        yield from blocks
        if conditions:
            needs = [span for condition in conditions for span in words(" and ") + math(to_latex(condition))]
            yield Paragraph(words("provided that ") + tuple(needs[1:]) + words("."), continues=True)
        yield from (Paragraph(words(note)) for note in formula.notes if note not in self._notes)
        self._notes.update(formula.notes)

    def _table(self, table: Table) -> Iterator[Block]:
        printed = [index for index, cell in enumerate(table.cells) if cell.printed is not None]
        cells = self._paper._outcome(table).cells if printed else ()
        missed = {
            index for index, cell in zip(printed, cells, strict=True) if cell.verdict.status == "refuted"
        }
        return table_blocks(table, self.caption(table.label, table.caption, "table"), missed, self._width)

    def _plot(self, plot: Plot) -> Chart:
        curves = tuple(_curve(spans(legend), formula, plot) for legend, formula in plot.curves.items())
        x_label = spans(plot.x_label) or math(to_latex(plot.variable))
        y_label = spans(plot.y_label) or (curves[0].legend if len(curves) == 1 else words("Value"))
        return Chart(self.caption(plot.label, plot.caption, "plot"), curves, x_label, y_label, plot.log)


def _decimal(formula: Formula) -> str:
    """The value of a formula without parameters, in LaTeX; otherwise nothing."""
    try:
        value = None if formula.free_symbols else formula.evaluate(digits=7)
    except SymrelError:
        return ""
    return figure(str(value))[0].content if value is not None and value.is_Float else ""


def _with_value(left: str, blocks: list[Block], value: str) -> tuple[str, ...]:
    """A constant in closed form and in decimals; if the closed form is long, in decimals alone."""
    first = blocks[0]
    is_short = len(blocks) == 1 and isinstance(first, Display) and len("".join(first.lines)) < 70 + len(left)
    return (rf"{first.lines[0] if is_short and isinstance(first, Display) else left} \approx {value}",)


def _curve(legend: Text, formula: Formula, plot: Plot) -> Curve:
    try:
        function = to_function(formula, args=[plot.variable.name])
    except UnsupportedError:
        function = pointwise(lambda x: float(formula.evaluate({plot.variable: x}, digits=6)))
    with np.errstate(all="ignore"):
        x, y = sample(
            function, float(plot.lower), float(plot.upper), plot.log, bool(plot.variable.is_integer)
        )
    y = np.where(np.isfinite(y) & ((y > 0) | ("y" not in plot.log)), y, np.nan)
    return Curve(legend, tuple(zip(x.tolist(), y.tolist(), strict=True)))
