"""The parts of a displayed formula: its equations, the ranges and conditions after them, and "where"."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from symrel.errors import ParseError
from symrel.notation.faults import unreadable
from symrel.notation.grammar import parse
from symrel.notation.tokens import OPERAND_ENDS, ROW, WIDE, Token
from symrel.notation.tree import Node, branch

_NOT_OPERANDS = (
    "SIGN",
    "TIMES",
    "STAR",
    "RELATION",
    "UNDER",
    "CARET",
    "MARK",
    "AT",
    "CLOSE",
    "RBRACE",
    "END",
)


@dataclass
class Statements:
    """Raw trees. A range is its letters and the list of their values."""

    chains: list[Node] = field(default_factory=list)
    conditions: list[Node] = field(default_factory=list)
    ranges: list[tuple[list[Node], Node]] = field(default_factory=list)
    definitions: list[tuple[Node, Node]] = field(default_factory=list)
    roots: list[tuple[list[Node], Node]] = field(default_factory=list)


def statements(tokens: Sequence[Token], source: str) -> Statements:
    """Sort the pieces of a text by what they say."""
    found = Statements()
    for mode, pieces in _clauses(tokens):
        trees = [parse(piece, source) for piece in pieces]
        place = 0
        while place < len(trees):
            place = _sort(found, mode, trees, place, source)
    if not found.chains:
        raise ParseError(
            "The formula is empty." if not tokens else "The text holds conditions but no formula."
        )
    return found


def _sort(found: Statements, mode: str, trees: list[Node], start: int, source: str) -> int:
    """File the statement that starts at ``start``, and give the place after it."""
    place = next((i for i in range(start, len(trees)) if trees[i].kind in ("relation", "logic")), len(trees))
    if not found.chains and mode == "main":
        found.chains.append(trees[start])
        return start + 1
    if place == len(trees):
        raise unreadable(
            source, trees[start].span, "This stands apart from the formula; a decimal point is a full stop."
        )
    relation, before = trees[place], trees[start:place]
    end = next(
        (i for i in range(place + 1, len(trees)) if trees[i].kind in ("relation", "logic")), len(trees)
    )
    left, right = relation.children[0], relation.children[-1]
    if relation.text == "⊢=":
        found.roots.append(([*before, left], Node("relation", relation.children[1:], "=", relation.span)))
    elif (
        relation.text == "="
        and _is_letter(left)
        and _is_range(mode, right, trees[place + 1 : end], trees[end:])
    ):
        found.ranges.append(([*before, left], branch("items", right, *trees[place + 1 : end])))
        return end
    elif relation.text == "∈":
        found.ranges.append(([*before, left], right))
    elif (
        relation.text in ("=", "≡")
        and not before
        and (mode == "where" or (mode, relation.text) == ("for", "≡"))
    ):
        found.definitions.append((left, right))
    elif mode != "main" or (set(relation.text) <= set("<≤>≥≠≪≫") and any(map(_is_letter, relation.children))):
        found.conditions += [relation.replaced((0,), each) for each in (*before, left)]
    elif before:
        raise unreadable(source, before[0].span, "This stands apart from the formula.")
    else:
        found.chains.append(relation)
    return place + 1


def _is_letter(raw: Node) -> bool:
    return raw.kind == "run" and len(raw.children) == 1 and raw.children[0].kind == "NAME"


def _is_range(mode: str, first: Node, more: list[Node], later: list[Node]) -> bool:
    if more:
        return not later or later[0].text != "⊢="
    is_whole = first.kind == "run" and len(first.children) == 1 and first.children[0].text.isdigit()
    return mode == "for" or (mode == "main" and is_whole)


def _clauses(
    tokens: Sequence[Token], mode: str = "main", depth: int = 0
) -> Iterator[tuple[str, list[list[Token]]]]:
    """Each clause with its mode (main, for or where), cut at its commas."""
    pieces: list[list[Token]] = [[]]
    place = 0
    has_relation = False
    while place < len(tokens):
        token, piece = tokens[place], pieces[-1]
        is_outer = token.depth == depth
        end = _aside(tokens, place) if is_outer and (piece or len(pieces) > 1 or place) else None
        is_word = token.type == "KEYWORD" or (
            token.type == "LOGIC" and token.text == "and" and mode != "main"
        )
        if is_outer and (end or is_word or token.text == ";" or _is_stop(tokens, place)):
            yield mode, [each for each in pieces if each]
            if end:
                yield from _clauses(tokens[place + 1 : end], "for", depth + 1)
            pieces, place, has_relation = [[]], end or place, False
            mode = token.text if token.type == "KEYWORD" else mode
        elif is_outer and token.type == "COMMA":
            pieces.append([])
            has_relation = False
        elif is_outer and piece and _starts_anew(tokens, place, has_relation):
            pieces.append([token])
            has_relation = False
        else:
            piece.append(token)
            has_relation |= is_outer and token.type == "RELATION"
        place += 1
    yield mode, [each for each in pieces if each]


def _is_stop(tokens: Sequence[Token], place: int) -> bool:
    return tokens[place].type == "STOP" and (place + 1 == len(tokens) or tokens[place + 1].gap > 0)


def _aside(tokens: Sequence[Token], place: int) -> int | None:
    """The end of a bracket such as (i = 0, 1, 2), if one starts here and nothing multiplies it."""
    opener = tokens[place]
    if (
        opener.type != "OPEN"
        or opener.text != "("
        or tokens[place - 1].type not in (*OPERAND_ENDS, "COMMA", "STOP")
    ):
        return None
    end = next(i for i in range(place + 1, len(tokens)) if tokens[i].depth == opener.depth)
    if not any(token.type == "RELATION" and token.depth == opener.depth + 1 for token in tokens[place:end]):
        return None
    after = tokens[end + 1] if end + 1 < len(tokens) else None
    return end if after is None or after.type in ("COMMA", "STOP", "KEYWORD") or after.gap >= WIDE else None


def _starts_anew(tokens: Sequence[Token], place: int, has_relation: bool) -> bool:
    """Whether a wide gap or a new line starts another statement, rather than going on with a product."""
    token = tokens[place]
    if token.gap < WIDE or token.type in _NOT_OPERANDS or tokens[place - 1].type not in OPERAND_ENDS:
        return False
    if token.gap == ROW and not has_relation:
        return False
    for later in (tokens[i] for i in range(place + 1, len(tokens))):
        if later.depth == token.depth:
            if later.gap >= WIDE or later.type in ("KEYWORD", "STOP"):
                return False
            if later.type == "RELATION":
                return True
    return False
