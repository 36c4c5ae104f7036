"""The grammar. It leaves a product as a flat run, because only the model can say what in it is a call."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import lark
import lark.lexer

from symrel.notation.faults import unreadable
from symrel.notation.tokens import Token
from symrel.notation.tree import Node, branch

_GRAMMAR = """
?start: items
?items: logic (COMMA logic)*
?logic: denial (LOGIC denial)*
?denial: relation | NOT denial
?relation: terms (RELATION terms)*
?terms: SIGN? run (SIGN SIGN? run)*
run: scripted (scripted | (TIMES | STAR) SIGN? scripted)*
?scripted: atom (UNDER script | CARET script | MARK)*
?script: atom | SIGN atom
?atom: NUMBER | NAME | WORD | CONSTANT | EVENT | FUNCTION | LARGE | AT
     | OPEN items CLOSE                 -> bracket
     | LBRACE items RBRACE              -> braces
     | LBRACE terms OVER terms RBRACE   -> over
     | LBRACE SIGN RBRACE               -> side
     | LBRACE terms SIGN RBRACE         -> one_sided
     | FRACTION atom atom               -> fraction
     | COMBINATION atom atom UNDER atom -> combination
     | SQRT atom                        -> radical
     | ACCENT atom                      -> accent
     | CASES case (ROW case)* END       -> cases
case: terms AMPERSAND items

%declare NUMBER NAME WORD CONSTANT EVENT FUNCTION LARGE AT OPEN CLOSE LBRACE RBRACE OVER FRACTION SQRT ACCENT
%declare COMBINATION CASES ROW END AMPERSAND COMMA LOGIC NOT RELATION SIGN TIMES STAR UNDER CARET MARK
"""
_DEEPEST_TREE = 330


def _leaf(token: lark.Token) -> Node:
    return Node(token.type, text=token.value.text, span=token.value.span)


def _nodes(parts: Sequence[Any]) -> list[Node]:
    return [_leaf(part) if isinstance(part, lark.Token) else part for part in parts]


def _spanning(parts: Sequence[Node], kind: str, children: Sequence[Node], text: str = "") -> Node:
    return replace(branch(kind, *parts), children=tuple(children), text=text)


class _Builder(lark.Transformer):
    """Makes a node of each rule. A token stays a leaf whose kind is its type, in capitals."""

    def __default__(self, rule: str, children: Any, _meta: Any) -> Any:
        if rule.startswith("_"):
            return lark.Tree(rule, children)
        parts = _nodes(children)
        if rule in ("bracket", "braces", "cases"):
            return _spanning(parts, rule, [part for part in parts[1:-1] if part.kind != "ROW"], parts[0].text)
        if rule in ("fraction", "radical", "accent"):
            return _spanning(parts, rule, parts[1:], parts[0].text)
        if rule == "over":
            return _spanning(parts, "fraction", parts[1::2], parts[2].text)
        if rule == "combination":
            return _spanning(parts, "fraction", (parts[1], parts[4]), "binomial")
        if rule in ("items", "relation", "case"):
            return _spanning(parts, rule, parts[::2], "".join(part.text for part in parts[1::2]))
        return branch(rule, *parts)


class _Given(lark.lexer.Lexer):
    """Hands Lark tokens that are already cut."""

    def __init__(self, _configuration: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[lark.Token]:  # type: ignore[override]
        return (lark.Token(token.type, token) for token in tokens)


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer=_Given, transformer=_Builder())


def parse(tokens: Sequence[Token], source: str) -> Node:
    """The raw tree of ``tokens``, which must not be empty. Takes time in proportion to their number."""
    try:
        tree = _nodes([_parser().parse(tokens)])[0]
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            raise unreadable(source, tokens[-1].span, "The formula stops short after this.") from None
        token = error.token.value
        written = source[token.start : token.end]
        raise unreadable(
            source, token.span, f"{written!r} cannot stand here.".replace("\\\\", "\\")
        ) from None
    pending = [(tree, 0)]
    while pending:
        node, depth = pending.pop()
        if depth > _DEEPEST_TREE or (node.kind == "scripted" and len(node.children) > 16):
            raise unreadable(source, node.span, "The formula is nested too deeply.")
        pending += [(child, depth + 1) for child in node.children]
    return tree
