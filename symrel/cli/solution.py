"""A solution as text, LaTeX, JSON or a NumPy module."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterator, Mapping, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import Any

import sympy as sp

from symrel.cli.measures import Answer, Grid, Limited, Sets, Single, Solution, counting
from symrel.errors import InputError, LimitError, UnsupportedError, listing
from symrel.formula.formula import Formula
from symrel.notation.latex import to_latex, typeset
from symrel.notation.names import escape
from symrel.notation.plain import to_plain

_Entry = dict[str, Any]


def render(solution: Solution, style: str, digits: int) -> tuple[str, bool]:
    """The output, and whether every measure is in it in full."""
    if style == "numpy":
        return _module(solution), True
    writer = _Entries(style, digits)
    entries = {name: writer.answer(answer) for name, answer in solution.answers.items()}
    notes = list(dict.fromkeys([*solution.notes, *writer.notes]))
    if style == "json":
        return _json(solution, entries, notes), writer.is_whole
    lines = (_latex if style == "latex" else _text)(solution, entries, notes)
    return "\n".join(lines) + "\n", writer.is_whole


def _name(item: Hashable) -> str:
    if isinstance(item, tuple):
        return "-".join(item[:2]) + "".join(f"#{number}" for number in item[2:])
    return str(item)


def _numeral(number: Decimal) -> str:
    digits = f"{number:f}" if -5 <= number.adjusted() < len(number.as_tuple().digits) else f"{number:e}"
    mantissa, mark, exponent = digits.partition("e")
    mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
    return f"{mantissa}{mark}{exponent.lstrip('+')}" if number else "0"


class _Entries:
    """Turns answers into plain data. A number stays a number, and its closed form is never built."""

    def __init__(self, style: str, digits: int) -> None:
        self._style, self._digits = style, digits
        self.notes: list[str] = []
        self.is_whole = True

    def answer(self, answer: Answer) -> _Entry:
        if isinstance(answer, Single):
            self.notes += answer.formula.notes
            return self._formula(answer.formula, answer.symbol)
        if isinstance(answer, Grid):
            return {
                "rows": [
                    self._row(answer.heading, key, answer.rows[key]) for key in counting(answer.rows, "rows")
                ]
            }
        if isinstance(answer, Sets):
            return {
                "count": sum(answer.count_by_order.values()),
                "count_by_order": answer.count_by_order,
                "smallest": [list(map(_name, members)) for members in answer.smallest],
            }
        self.is_whole = False
        return {"limit": answer.message} | dict(
            zip(("lower", "upper"), map(float, answer.bounds), strict=False)
        )

    def _row(self, heading: str, key: Hashable, formulas: Mapping[str, Formula]) -> _Entry:
        self.notes += [f"{_name(key)}: {note}" for formula in formulas.values() for note in formula.notes]
        return {heading: _name(key)} | {column: self._formula(each) for column, each in formulas.items()}

    def _formula(self, formula: Formula, symbol: str = "") -> _Entry:
        entry: _Entry = {"parameters": sorted(map(str, formula.free_symbols))}
        if not formula.free_symbols:
            number = formula.evaluate(digits=self._digits)
            if number == sp.oo:
                return entry | {"value": None, "text": "∞", "latex": r"\infty"}
            text = _numeral(Context(self._digits, Emin=MIN_EMIN, Emax=MAX_EMAX).create_decimal(str(number)))
            mantissa, mark, exponent = text.partition("e")
            value = float(text) if abs(float(text)) != float("inf") else None
            return entry | {
                "value": value,
                "text": text,
                "latex": mantissa + rf" \times 10^{{{exponent}}}" * bool(mark),
            }
        try:
            expression = formula.expr
        except (LimitError, UnsupportedError) as error:
            self.is_whole = False
            cause = str(error).partition(" evaluate()")[0]
            remedy = (
                f"For the number, give {listing(entry['parameters'])} values with --set or --time; for a "
                "function of "
                f"them, use --format numpy{'; or raise --max-terms' * isinstance(error, LimitError)}."
            )
            return entry | {"limit": f"{cause} {remedy}"}
        # Printing a long formula takes time, so each style gets only what it shows.
        if self._style != "latex":
            entry |= {"text": to_plain(formula), "conditions": list(map(to_plain, formula.conditions))}
        if self._style == "json":
            entry |= {"expression": str(expression), "latex": to_latex(formula)}
        elif self._style == "latex":
            entry["latex"] = typeset(formula, left=symbol).latex if symbol else to_latex(formula)
            entry["conditions"] = list(map(to_latex, formula.conditions))
        return entry


def _json(solution: Solution, entries: Mapping[str, _Entry], notes: Sequence[str]) -> str:
    document: _Entry = {
        "model": {"files": solution.source, "kind": solution.kind, "description": solution.description},
        "measures": entries,
        "notes": notes,
    }
    if (verdict := solution.verdict) is not None:
        document["check"] = {
            "status": verdict.status,
            "reason": verdict.reason,
            "claim": verdict.claim,
            "point": {name: str(value) for name, value in verdict.point.items()},
            "values": list(map(str, verdict.values)),
            "causes": list(map(str, verdict.causes)),
        }
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def _title(solution: Solution) -> str:
    title = f"{solution.source}: {solution.kind}, {solution.description}"
    return "".join(character if character.isprintable() else " " for character in title)


def _cells(entry: _Entry, form: str) -> tuple[list[list[str]], list[str]]:
    """The headings and cells of a table, and the limits that its formulas met."""
    rows = [list(row.values()) for row in entry["rows"]]
    limits = dict.fromkeys(cell["limit"] for row in rows for cell in row[1:] if "limit" in cell)
    body = [[name, *(cell.get(form, "?") for cell in cells)] for name, *cells in rows]
    return [list(entry["rows"][0]), *body] if rows else [], list(limits)


def _text(solution: Solution, entries: Mapping[str, _Entry], notes: Sequence[str]) -> Iterator[str]:
    yield _title(solution)
    for name, entry in entries.items():
        yield ""
        if "rows" in entry:
            table, limits = _cells(entry, "text")
            widths = [max(map(len, column)) for column in zip(*table, strict=True)]
            yield f"{name}:"
            yield from ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
            yield from limits
        elif "count" in entry:
            yield f"{name}: {entry['count']:,} minimal"
            yield from (
                f"  of order {order}: {number:,}" for order, number in entry["count_by_order"].items()
            )
            yield from (f"  {{{', '.join(members)}}}" for members in entry["smallest"])
            if rest := entry["count"] - len(entry["smallest"]):
                yield f"  and {rest:,} more; --max-sets lists them"
        elif "limit" in entry:
            yield (
                f"{entry['lower']} ≤ {name} ≤ {entry['upper']}" if "lower" in entry else f"{name}: not given."
            )
            yield entry["limit"]
        else:
            yield f"{name} = {entry['text']}"
            yield from (f"  provided that {condition}" for condition in entry.get("conditions", ()))
    yield from [""] * bool(notes) + [f"Note: {note}" for note in notes]
    if solution.verdict is not None:
        yield from ("", str(solution.verdict))


def _latex(solution: Solution, entries: Mapping[str, _Entry], notes: Sequence[str]) -> Iterator[str]:
    yield f"% {_title(solution)}"
    for name, entry in entries.items():
        answer = solution.answers[name]
        yield f"% {name}"
        if "rows" in entry:
            (headings, *rows), limits = _cells(entry, "latex")
            yield rf"\begin{{tabular}}{{{'l' * len(headings)}}}"
            yield " & ".join(headings) + r" \\ \hline"
            for label, *cells in rows:
                yield " & ".join(["{}" + escape(label), *(f"${cell}$" for cell in cells)]) + r" \\"
            yield from (r"\end{tabular}", "", *map(escape, limits))
        elif "count" in entry:
            sets = [rf"\{{{escape(', '.join(members))}\}}" for members in entry["smallest"]]
            sets += [r"\dots"] * (len(sets) < entry["count"])
            yield from (
                f"Minimal {name.replace('-', ' ')} ({entry['count']:,}): {', '.join(sets) or 'none'}.",
                "",
            )
        elif "limit" in entry:
            yield from (escape(entry["limit"]), "")
        elif isinstance(answer, Single):
            equation = entry["latex"] if entry["parameters"] else f"{answer.symbol} = {entry['latex']}"
            yield from (r"\[", equation, r"\]")
            yield from (f"provided that ${condition}$." for condition in entry.get("conditions", ()))
    yield from map(escape, notes)
    if solution.verdict is not None:
        yield from (f"% {line}" for line in str(solution.verdict).splitlines())


def _module(solution: Solution) -> str:
    from symrel.export.code.generation import titled_source

    formulas = {}
    for name, answer in solution.answers.items():
        if isinstance(answer, Limited):
            raise LimitError(answer.message)
        if isinstance(answer, Sets):
            raise InputError(
                f"The {name} are not a formula, so they cannot be a NumPy function. Use --format json."
            )
        if isinstance(answer, Single):
            formulas[name.replace("-", "_")] = answer.formula
            continue
        for number, (key, row) in enumerate(answer.rows.items()):
            for column, formula in row.items():
                words = f"{column}_{_name(key)}".replace("-", "_")
                is_usable = words.isascii() and words.isidentifier() and words not in formulas
                formulas[words if is_usable else f"{column}_{answer.heading}_{number}".replace("-", "_")] = (
                    formula
                )
    return titled_source(formulas, None, None, "numpy", [f"{_title(solution)}.", *solution.notes])
