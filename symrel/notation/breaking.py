"""A formula in lines of a given width."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from symrel.notation.abbreviations import Abbreviations
from symrel.notation.latex_writer import LatexWriter, is_tall
from symrel.notation.tree import NOTHING, ONE, OPERATORS, Node, letter
from symrel.notation.widths import latex_width
from symrel.notation.writing import bracketed, factors_of, operand, signed

# What a later line loses to its indent, and a piece to the sign and brackets around it.
_INDENT = 24
_MARGIN = 50
_NARROWEST_PART = 30


class Piece(NamedTuple):
    """Text that stays on one line. A line may start with it, after ``lead``; the deeper, the worse."""

    text: str
    depth: int = 0
    lead: str = ""


class Breaker:
    """Breaks formulas at relations, then at signs, then between factors. What cannot break gets a name."""

    def __init__(self, width: float, abbreviations: Abbreviations) -> None:
        self._width, self._abbreviations = width, abbreviations
        self._writer = LatexWriter()

    def lines(self, node: Node, left: str = "") -> list[str]:
        """``left = node`` in lines."""
        start = f"{left} = " if left else ""
        if latex_width(whole := start + self._writer.write(node)) <= self._width:
            return [whole]
        if (
            node.kind == "relation"
            and len(node.children) == 2
            and not left
            and self._fits(node.children[0], 0.4 * self._width)
        ):
            start = self._writer.write(node.holding([node.children[0], NOTHING]))
            node = node.children[1]
        room, lost = self._width - _INDENT - 14, max(0.0, latex_width(start) - _INDENT - 14)
        if left and lost > 0.4 * room:
            return self._filled([Piece(left), *_after("= ", self._pieces(node, room, 0), 0)])
        # A short left side keeps the start of the formula on its line.
        pieces = (
            self._opened(node, room, 0, lost) if node.kind == "sum" else self._opened(node, room - lost, 0)
        )
        return self._filled(_after(start, pieces, 0))

    def _filled(self, pieces: list[Piece]) -> list[str]:
        """Fill each line, then step back to a shallower break if that leaves it a third full."""
        widths = [latex_width(piece.text) for piece in pieces]
        lines, start = [], 0
        while start < len(pieces):
            lead = pieces[start].lead if start else ""
            room = self._width - _INDENT * bool(start) - latex_width(lead)
            end, used, breaks = start + 1, widths[start], []
            while end < len(pieces):
                breaks.append((used < 0.35 * room, pieces[end].depth, -end))
                if used + widths[end] > room:
                    end = -min(breaks)[2]
                    break
                end, used = end + 1, used + widths[end]
            lines.append(lead + " ".join(piece.text for piece in pieces[start:end]))
            start = end
        return lines

    def _fits(self, node: Node, room: float) -> bool:
        return latex_width(self._writer.write(node)) <= room

    def _pieces(self, node: Node, room: float, depth: int) -> list[Piece]:
        text = self._writer.write(node)
        return [Piece(text, depth)] if latex_width(text) <= room else self._opened(node, room, depth)

    def _opened(self, node: Node, room: float, depth: int, lost: float = 0) -> list[Piece]:
        """The pieces of a node that is too wide to stay whole. Its first term has ``lost`` points less."""
        if node.kind == "roots":
            names, equation = node.children
            pieces = [
                piece._replace(depth=depth) for piece in self._opened(equation.children[0], room, depth)
            ]
            start = self._writer.write(node.holding([names, NOTHING]))
            return [Piece(start), *pieces[:-1], pieces[-1]._replace(text=pieces[-1].text + " = 0")]
        if node.kind in ("sum", "negative", "relation", "convolution", "list", "and", "or"):
            parts = enumerate(self._joined(node))
            return [
                p
                for i, (sign, part) in parts
                for p in _after(sign, self._pieces(part, room - lost * (not i), depth + 1), depth)
            ]
        if node.kind == "product":
            return self._product(node, room, depth)
        if node.kind == "group" or (
            node.kind == "power" and node.children[0].kind == "sum" and self._fits(node.children[1], 40)
        ):
            return self._bracketed(node, room, depth)
        if (
            node.kind == "quotient"
            and node.children[0].bare.kind in ("sum", "product")
            and self._fits(node.children[1], 0.4 * room)
        ):
            top, bottom = node.children
            factors = top.children if top.kind == "product" else (top,)
            return self._product(Node("product", (Node("quotient", (ONE, bottom)), *factors)), room, depth)
        if node.kind in (*OPERATORS, "integral"):
            return self._operator(node, room, depth)
        if node.kind == "number" and node.text.isdigit():
            return self._digits(node.text, room, depth)
        return [Piece(self._writer.write(self._shortened(node, room)), depth)]

    def _joined(self, node: Node) -> Iterator[tuple[str, Node]]:
        """Each part with the sign before it."""
        words = self._writer.words
        if node.kind in ("sum", "negative"):
            for place, (sign, size) in enumerate(
                map(signed, node.children if node.kind == "sum" else [node])
            ):
                yield (f"{sign} " if place else sign.strip("+")), size
            return
        between = {"convolution": words["*"], "list": ", "}.get(node.kind) or words.get(node.kind, "")
        for place, part in enumerate(node.children):
            sign = (
                words.get(node.text[place - 1], node.text[place - 1]) if node.kind == "relation" else between
            )
            shown = bracketed(part) if {node.kind, part.kind} == {"and", "or"} else part
            yield (
                (sign.strip() + " " if place else ""),
                operand(part) if node.kind == "convolution" else shown,
            )

    def _product(self, node: Node, room: float, depth: int) -> list[Piece]:
        pieces: list[Piece] = []
        for factor in factors_of(node):
            first, *rest = self._pieces(factor, room - 13, depth + 1)
            is_numeric = bool(pieces) and (first.text[0].isdigit() or first.text.startswith(r"\frac"))
            text, lead = (rf"\cdot {first.text}", "") if is_numeric else (first.text, r"\times ")
            # A line should not end with the small factor that stands before a long bracket.
            pieces += [Piece(text, depth + 3 * bool(rest), lead), *rest]
        return pieces

    def _bracketed(self, node: Node, room: float, depth: int) -> list[Piece]:
        pieces = self._pieces(node.children[0], max(room - 16, 0.6 * self._width), depth + 1)
        texts = "".join(piece.text for piece in pieces)
        size = "bigg" if is_tall(texts) else "Big" if re.search(r"\\big", texts) else "big"
        shape = node.text or ("{" if "[" in texts else "[")
        left, right = {"(": "()", "[": "[]", "{": (r"\{", r"\}")}[shape]
        power = f"^{{{self._writer.write(node.children[1])}}}" if node.kind == "power" else ""
        pieces = _after(rf"\{size}l{left} ", pieces, depth)
        return [*pieces[:-1], pieces[-1]._replace(text=rf"{pieces[-1].text} \{size}r{right}{power}")]

    def _operator(self, node: Node, room: float, depth: int) -> list[Piece]:
        head = self._writer.head(node)
        if latex_width(head) > 0.6 * room:
            return [Piece(self._writer.write(self._shortened(node, room)), depth)]
        tail = " " + self._writer.differential(node) if node.kind == "integral" else ""
        body = self._pieces(self._writer.body(node), room - latex_width(head + tail), depth + 1)
        pieces = _after(head + " ", body, depth)
        return [*pieces[:-1], pieces[-1]._replace(text=pieces[-1].text + tail)]

    def _digits(self, digits: str, room: float, depth: int) -> list[Piece]:
        """A long whole number, as blocks of digits times powers of ten."""
        size = max(10, int(room - 2 * _MARGIN) // 5)
        terms = []
        for start in range(0, len(digits), size):
            block = Node("number", text=digits[start : start + size].lstrip("0") or "0")
            scale = Node("number", text=str(len(digits) - start - size))
            power = Node("power", (Node("number", text="10"), scale))
            terms.append(Node("product", (block, power)) if start + size < len(digits) else block)
        return (
            self._bracketed(bracketed(Node("sum", tuple(terms))), room, depth)
            if len(terms) > 1
            else [Piece(digits, depth)]
        )

    def _shortened(self, node: Node, room: float) -> Node:
        """``node`` with names for its widest parts, until it fits."""
        parts = dict(_nameable(node))
        widths = {path: latex_width(self._writer.write(part)) for path, part in parts.items()}
        chosen: list[tuple[int, ...]] = []
        trial = node
        for path in sorted(parts, key=widths.__getitem__, reverse=True):
            if widths[path] < _NARROWEST_PART or self._fits(trial, room - 20 * len(chosen)):
                break
            chosen.append(path)
            trial = trial.replaced(path, letter("W"))
        for path in sorted(chosen):
            wishes = ("NMP", "DQE")[path[0]] if node.kind == "quotient" else "ABC"
            node = node.replaced(path, self._abbreviations.name(parts[path].bare, wishes))
        return node


def _nameable(node: Node) -> Iterator[tuple[tuple[int, ...], Node]]:
    """The parts just inside ``node`` that are values, and are not names already."""
    if node.kind in ("name", "text"):
        return
    for place, part in enumerate(node.children):
        is_variable = place == 1 and node.kind in (
            *OPERATORS,
            "integral",
            "derivative",
            "at",
            "limit",
            "search",
            "foreign",
        )
        is_short = part.kind in ("name", "text") or (
            part.kind == "call" and all(c.kind in ("name", "text") for c in part.children)
        )
        if part.kind in ("relation", "and", "or", "not", "range", "list") and not is_variable:
            yield from (((place, *path), inner) for path, inner in _nameable(part))
        elif not is_variable and not is_short:
            yield (place,), part


def _after(text: str, pieces: list[Piece], depth: int) -> list[Piece]:
    """``pieces`` with ``text`` put before the first."""
    return [Piece(text + pieces[0].text, depth), *pieces[1:]]
