"""How a run of letters divides into names: the scope decides."""

from __future__ import annotations

import re
import unicodedata
from typing import TYPE_CHECKING

from symrel.notation.faults import two_readings
from symrel.notation.functions import WORDS
from symrel.notation.lexicon import (
    KEYWORDS,
    VULGAR,
)
from symrel.notation.names import ACCENTS, LETTERS, SUBSCRIPTS, SUPERSCRIPTS

if TYPE_CHECKING:
    pass

from symrel.notation.tokens import Cursor

RAISED = {small: character for character, small in SUPERSCRIPTS.items()}
LOWERED = {small: character for character, small in SUBSCRIPTS.items()}
_LETTER = rf"(?![{''.join([*RAISED, *LOWERED, *VULGAR])}ⅇⅈ])[^\W\d_]"
_IDENTIFIER = re.compile(rf"(?:{_LETTER})(?:{_LETTER}|[0-9]|_+(?=[^\W_])){{0,199}}")
_SPACED = re.compile(r"[A-Z](?: [A-Z](?![A-Za-z])){1,7}")
RUN = re.compile(rf"(?:{_LETTER}){{1,200}}")
_COMBINING = {mark: accent for accent, mark in ACCENTS.items()} | {"\u0305": "bar"}


class WordLexer(Cursor):
    """The part of the lexer that reads letters."""

    def _word(self) -> None:
        whole, run = (match[0] if (match := self._sees(pattern)) else "" for pattern in (_IDENTIFIER, RUN))
        is_script = self._last() == "UNDER" or (
            self.is_latex and self._last() in ("CARET", "ACCENT", "FRACTION")
        )
        if not is_script and self._spaced_name():
            return
        if not is_script and whole != run and (known := self._known_start(whole, run)):
            kind, word = "WORD", known
        elif self._last() == "UNDER":
            kind, word = "NAME", self._subscript(whole.split("_")[0], run)
        elif whole in WORDS and self._sees(r"\s*\(", len(whole)) and not self.scope.has_stem(whole):
            kind, word = "FUNCTION", whole
        elif self.scope.is_open and not self.is_latex and run not in KEYWORDS and not self._is_accented(run):
            kind, word = self._new_name(whole, run)
        elif not self.is_latex and not is_script and run not in WORDS and self._sees(r"[0-9]", len(run)):
            # x3 is a name that the model lacks, and never 3x.
            kind, word = "WORD", whole
        else:
            self._split(run)
            return
        self._place += len(word)
        self._emit(kind, WORDS[word] if kind == "FUNCTION" else LETTERS.get(word, word))

    def _known_start(self, whole: str, run: str) -> str:
        """``whole`` if it is a name, or else the λ1 of λ1λ2."""
        start = re.match(r"\D+\d+(?=[^\W_])", whole)
        words = [
            whole,
            *([start[0]] if start and start[0][len(run)].isdigit() and not self.scope.is_open else []),
        ]
        return next(filter(self.scope.has, words), "")

    def _spaced_name(self) -> bool:
        """A scan may part the letters of one name, M T T F, which could not be a product."""
        match = self._sees(_SPACED)
        letters = match[0].split() if match else []
        for count in range(len(letters), 1, -1):
            word = "".join(letters[:count])
            is_product = all(
                self.scope.knows_letter(each) and not self.scope.may_call(each) for each in word[:-1]
            )
            if self.scope.has_stem(word) and not is_product:
                self._place += 2 * count - 1
                self._emit("NAME", word)
                return True
        return False

    def _is_accented(self, run: str) -> bool:
        return bool(self._sees("[\u0300-\u0307]", len(run)))

    def _subscript(self, word: str, run: str) -> str:
        """LaTeX lowers one letter; text lowers the word. A subscript that the model has decides."""
        known = (word[:size] for size in range(len(word), 0, -1) if self.scope.has_subscript(word[:size]))
        if self.is_latex or self._sees("_", len(word)):
            return next(known, run[0])
        return word if self.scope.is_open else next((k for k in known if len(word) - len(k) < 2), word)

    def _new_name(self, whole: str, run: str) -> tuple[str, str]:
        if not run.isascii() and len(run) > 1 and any(character in LETTERS for character in run):
            cut = next(i for i in range(1, len(run)) if run[i - 1] in LETTERS or run[i] in LETTERS)
            if run[cut] not in LETTERS and not (self.scope.has(run[cut:]) or run[cut:] in ("t", "s", *WORDS)):
                span = (self._place, self._place + len(run))
                raise two_readings(self.source, span, f"{run[:cut]}_{run[cut:]}", f"{run[:cut]}*{run[cut:]}")
            return "NAME", run[:cut]
        if run in WORDS and whole == run and not self.scope.has(run) and self._sees(r"\s+[\w(]", len(run)):
            return "FUNCTION", run
        if (
            len(run) > 1
            and run not in LETTERS
            and not self.scope.has(whole)
            and self._sees(r"\(", len(whole))
        ):
            self._place += len(whole)
            raise self._fault(
                f"{whole} is not a function that a formula may call. For a product, write {whole}*(…)."
            )
        return ("NAME" if whole == run and run.isascii() else "WORD"), whole

    def _split(self, run: str) -> None:
        """Emit the fewest known names that spell ``run``; what is left over goes letter by letter."""
        if run in KEYWORDS and self._last() not in ("LBRACE", "CARET") and not self.scope.has_stem(run):
            self._place += len(run)
            self._keyword(run)
            return
        best: list[tuple[int, int]] = [(0, 0)] * (len(run) + 1)
        for start in reversed(range(len(run))):
            ends = range(start + 1, min(len(run), start + 40) + 1)
            costs = ((self._cost(run[start:end], end - start == len(run)), end) for end in ends)
            best[start] = min((cost + best[end][0], -end) for cost, end in costs if cost)
        start = 0
        while start < len(run):
            end = -best[start][1]
            self._start, self._place = self._place, self._place + end - start
            self._name(run[start:end])
            start = end

    def _cost(self, word: str, is_whole: bool) -> int:
        if self.scope.has_stem(word) or word in LETTERS or (word in WORDS and (is_whole or len(word) > 2)):
            return 2
        if is_whole and word in ("oo", "inf", "infinity", "lim"):
            return 2
        return 3 if len(word) == 1 else 0

    def _name(self, word: str) -> None:
        decomposed = unicodedata.normalize("NFD", word)
        if mark := self._take(f"[{''.join(_COMBINING)}]"):
            self._emit("NAME", LETTERS.get(word, word) + _COMBINING[mark[0]])
        elif len(decomposed) == 2 and decomposed[1] in _COMBINING:
            self._emit("NAME", decomposed[0] + _COMBINING[decomposed[1]])
        elif self.scope.has_stem(word) or word in LETTERS or len(word) == 1:
            self._emit("NAME", LETTERS.get(word, word))
        elif word in WORDS:
            self._emit("FUNCTION", WORDS[word])
        else:
            self._emit(*(("LARGE", "limit") if word == "lim" else ("CONSTANT", "oo")))

    def _keyword(self, word: str) -> None:
        if self._inside() != "cases" or KEYWORDS[word][0] != "KEYWORD":
            self._emit(*KEYWORDS[word])
        elif self._last() != "AMPERSAND":
            self._in_cases("AMPERSAND")
