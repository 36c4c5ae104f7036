"""Tokens, and the cursor that emits them."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from typing import TYPE_CHECKING

from symrel.errors import ParseError
from symrel.notation.faults import unreadable

if TYPE_CHECKING:
    from symrel.notation.scope import Scope

LONGEST = 100_000
DEEPEST = 64
# How a token is set off from the one before.
SPACE, WIDE, ROW = 1, 2, 3
# Some journals repeat these on both sides of a line break.
_REPEATED = ("SIGN", "TIMES", "RELATION")
OPERAND_ENDS = ("NUMBER", "NAME", "WORD", "EVENT", "CONSTANT", "CLOSE", "RBRACE", "MARK", "END")


@dataclass(slots=True)
class Token:
    """A token, its place, the gap before it, and how many brackets are open around it."""

    type: str
    text: str
    start: int
    end: int
    gap: int = 0
    depth: int = 0

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.end


def is_latex(source: str) -> bool:
    """Whether ``source`` follows LaTeX's rules, where they differ from those of plain text."""
    return "\\" in source or "_{" in source or "^{" in source


def _ordinary(character: str) -> str:
    """Full-width and mathematical italic letters, as a PDF or an East Asian keyboard gives them."""
    if "\uff01" <= character <= "\uff5e" or "\U0001d400" <= character <= "\U0001d7ff" or character in "ℎΩ":
        return unicodedata.normalize("NFKC", character)[0]
    return " " if character in "\u200b\u2061\u2062\ufeff" else character


class Cursor:
    """A place in ``source``, the ``tokens`` before it, and the brackets that are open there."""

    def __init__(self, source: str, scope: Scope) -> None:
        if len(source) > LONGEST:
            raise ParseError(f"The formula has {len(source):,} characters; the limit is {LONGEST:,}.")
        self.source, self.scope = source, scope
        self.text = source if source.isascii() else "".join(map(_ordinary, source))
        self.is_latex = is_latex(source)
        self.tokens: list[Token] = []
        self._place = self._start = self._gap = 0
        self._open: list[Token] = []

    def _fault(self, message: str) -> ParseError:
        return unreadable(self.source, (self._start, max(self._place, self._start + 1)), message)

    def _take(self, pattern: re.Pattern[str] | str) -> re.Match[str] | None:
        if match := re.compile(pattern).match(self.text, self._place):
            self._place = match.end()
        return match

    def _sees(self, pattern: re.Pattern[str] | str, skip: int = 0) -> re.Match[str] | None:
        return re.compile(pattern).match(self.text, self._place + skip)

    def _last(self, back: int = 1) -> str:
        return self.tokens[-back].type if len(self.tokens) >= back else ""

    def _inside(self) -> str:
        return self._open[-1].text if self._open else "top"

    def _emit(self, kind: str, text: str = "") -> None:
        if kind in ("CLOSE", "RBRACE", "END"):
            self._close(kind, text)
        elif self._gap == ROW and kind in _REPEATED and self._last() == kind and self.tokens[-1].text == text:
            return
        if kind == "RELATION" and not self.tokens:
            # The rest of an equation whose left side stands in an earlier display.
            self.tokens.append(Token("EVENT", "…", self._start, self._start))
        token = Token(kind, text, self._start, self._place, self._gap, len(self._open))
        self.tokens.append(token)
        self._gap = 0
        if kind in ("OPEN", "LBRACE", "CASES"):
            self._open.append(token)
            if len(self._open) > DEEPEST:
                raise self._fault(f"Brackets are nested more than {DEEPEST} deep.")

    def _close(self, kind: str, text: str) -> None:
        if not self._open:
            raise self._fault("This bracket closes nothing.")
        opener = self._open.pop()
        if (kind == "RBRACE") != (opener.type == "LBRACE") or (kind != "RBRACE" and opener.text != text):
            written = self.source[opener.start : opener.end]
            raise self._fault(f"This bracket does not match the {written} at character {opener.start + 1}.")

    def _in_cases(self, kind: str) -> None:
        while self._last() in ("COMMA", "STOP", "ROW", kind):
            self.tokens.pop()
        self._emit(kind, "cases")
