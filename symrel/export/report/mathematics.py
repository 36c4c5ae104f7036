"""Values of a derivation as mathematics for a report."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from symrel.errors import SymrelError
from symrel.export.drawing.canvas import Label
from symrel.export.report.blocks import Block, Display, Paragraph
from symrel.notation.latex import to_latex, typeset
from symrel.notation.names import escape
from symrel.notation.prose import Span, Text, is_mathematics, spans
from symrel.notation.reader import read_name
from symrel.notation.widths import latex_width

POINTS_PER_CENTIMETRE = 28.45
_INDEXED_NAME = re.compile(r"((?<![A-Za-z_])[A-Za-zΑ-ω](?:_[A-Za-z0-9]{1,3}\b|[₀-₉]+))")
_NUMERAL = re.compile(r"([+-]?[\d.]+)(?:[eE]\+?(-?)0*(\d+))?")


class Setting(NamedTuple):
    """The width of a formula's lines in points, and the names that its abbreviations must avoid."""

    width: float
    taken: tuple[str, ...]


def words(text: str) -> Text:
    """``text`` as it stands, dollar signs and all."""
    return (Span(text),)


def math(latex: str) -> Text:
    return (Span(latex, is_math=True),)


def with_symbols(text: str) -> Text:
    """Plain ``text`` in which names with an index, such as λ_P, are set as mathematics."""
    pieces = enumerate(_INDEXED_NAME.split(text))
    return tuple(
        Span(to_latex(sp.Symbol(piece)), True) if index % 2 else Span(piece) for index, piece in pieces
    )


def figure(text: str) -> Text:
    """A table's cell or heading, in which a numeral such as 1.5e-7 is set as a number."""
    if match := _NUMERAL.fullmatch(text.strip()):
        return math(match[1] + (rf" \times 10^{{{match[2]}{match[3]}}}" if match[3] else ""))
    return spans(text)


def left_side(name: str) -> str:
    """The name of a formula, which may be given in LaTeX or as plain text."""
    try:
        return to_latex(read_name(name))
    except SymrelError:
        return name if is_mathematics(name) and not re.search("[a-z]{2} [a-z]{2}", name) else _text(name)


def thing(name: Hashable) -> str:
    """The name of a state, node or component. One letter with an index is mathematics; the rest is text."""
    if isinstance(name, sp.Basic):
        return to_latex(name)
    if isinstance(name, tuple):
        return f"({', '.join(map(thing, name))})"
    if isinstance(name, frozenset):
        return set_of(sorted(name, key=lambda each: (len(str(each)), str(each))))
    if re.fullmatch(r"[0-9]+|[A-Za-z](_?[0-9]+)?", str(name)):
        return re.sub(r"(?<=[A-Za-z])_?([0-9]+)", r"_{\1}", str(name))
    return _text(str(name))


def set_of(members: Any) -> str:
    return rf"\{{{', '.join(map(thing, members))}\}}"


def _text(name: str) -> str:
    return rf"\text{{{escape(name)}}}"


def label(latex: str) -> Label:
    """``latex`` for a drawing, whose labels are set a size smaller than the text."""
    return Label(
        latex, 0.92 * latex_width(latex) / POINTS_PER_CENTIMETRE, 0.45 if r"\frac" in latex else 0.36
    )


def text_width(text: Text) -> float:
    """About how many points ``text`` takes on one line."""
    return sum(latex_width(span.content if span.is_math else _text(span.content)) for span in text)


def displayed(
    value: Any, setting: Setting, left: str = "", like: Display | None = None, defined: set[Any] | None = None
) -> Iterator[Block]:
    """``left = value`` in lines that fit, numbered as ``like`` is, and then its definitions.

    ``defined`` holds the definitions of the formula just above. If they are all the same, none is repeated.
    """
    layout = typeset(value, left=left, width=setting.width, taken=setting.taken)

    def display(lines: Sequence[str], model: Display) -> Display:
        return replace(model, lines=tuple(lines), is_wide=max(map(latex_width, lines)) > setting.width)

    yield display(layout.lines, like or Display(()))
    own, defined = set(map(tuple, layout.where)), set() if defined is None else defined
    if not own <= defined:
        defined.clear()
        defined.update(own)
        yield Paragraph(words("where"), continues=True)
        yield from (display(lines, Display((), is_numbered=False)) for lines in layout.where)
