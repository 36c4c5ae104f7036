"""Text as tokens. The scope decides how a run of letters divides into names."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from typing import TYPE_CHECKING

from symrel.errors import ParseError, choices
from symrel.notation.faults import two_readings, unreadable
from symrel.notation.functions import WORDS
from symrel.notation.lexicon import (
    BLANKS,
    ENVIRONMENTS,
    KEYWORDS,
    SIGNS,
    SKIPPED,
    TEXTS,
    UPRIGHT,
    UPRIGHTS,
    VULGAR,
)
from symrel.notation.names import ACCENTS, ESCAPES, LETTERS, SUBSCRIPTS, SUPERSCRIPTS

if TYPE_CHECKING:
    from symrel.notation.scope import Scope

LONGEST = 100_000
DEEPEST = 64
# How a token is set off from the one before.
SPACE, WIDE, ROW = 1, 2, 3
OPERAND_ENDS = ("NUMBER", "NAME", "WORD", "EVENT", "CONSTANT", "CLOSE", "RBRACE", "MARK", "END", "FOREIGN")

_RAISED = {small: character for character, small in SUPERSCRIPTS.items()}
_LOWERED = {small: character for character, small in SUBSCRIPTS.items()}
_LETTER = rf"(?![{''.join([*_RAISED, *_LOWERED, *VULGAR])}ⅇⅈ])[^\W\d_]"
_IDENTIFIER = re.compile(rf"(?:{_LETTER})(?:{_LETTER}|[0-9]|_+(?=[^\W_])){{0,199}}")
_RUN = re.compile(rf"(?:{_LETTER}){{1,200}}")
_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?(?:\s*(?:\\,)?\\?%)?")
_SIGN = re.compile(r"\\not=|\\[A-Za-z]+|\\.|\*\*|<=|>=|==|:=|~=|<<|>>|->|!!|\.\.\.|.", re.DOTALL)
_EVENT = re.compile(
    r"(\\Pr|Pr|Prob|P_r|P|E|Var|\\(?:mathbb|mathrm|text|operatorname|mathbf)\s*\{(?:Pr|P|E|Var)\})\s*"
    r"(?:\\left|\\[bB]igg?l?)?\s*(\\\{|\[|\()"
)
_BRACED_CASES = re.compile(r"\s*\\\{\s*\\begin\{array\}\s*\{[^{}]*\}(?=[^&]{0,5000}&)")
_LABEL = re.compile(
    r"\(\s*(?:\\(?:text|mathrm|rm)\s*\{?)?\s*((?:[A-Z][.-]?\s*)?\d+(?:[.-]\d+)*[a-z']?)\s*\}?\s*\)"
)
_AFTER_LABEL = re.compile(r"(?:\s|[.,$]|\\\]|\\end\{\w+\*?\})*(?:$|\\\\)")
_UNESCAPES = {escaped: character for character, escaped in ESCAPES.items()}
_ESCAPED = re.compile("|".join(map(re.escape, _UNESCAPES)))
_COMBINING = {mark: accent for accent, mark in ACCENTS.items()} | {"\u0305": "bar"}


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


def _ordinary(character: str) -> str:
    """Full-width and mathematical italic letters, as a PDF or an East Asian keyboard gives them."""
    if "\uff01" <= character <= "\uff5e" or "\U0001d400" <= character <= "\U0001d7ff" or character in "ℎΩ":
        return unicodedata.normalize("NFKC", character)[0]
    return " " if character in "\u200b\u2061\u2062\ufeff" else character


class Lexer:
    """Reads ``source`` into ``tokens``, and its equation number into ``label``."""

    def __init__(self, source: str, scope: Scope) -> None:
        if len(source) > LONGEST:
            raise ParseError(f"The formula has {len(source):,} characters; the limit is {LONGEST:,}.")
        self.source, self.scope = source, scope
        self.text = source if source.isascii() else "".join(map(_ordinary, source))
        self.is_latex = "\\" in source or "_{" in source or "^{" in source
        self.tokens: list[Token] = []
        self.label = ""
        self._place = self._start = self._gap = 0
        self._open: list[Token] = []
        # Where each \left stands among the tokens, if it is a \left. that a \right| may close.
        self._lefts: list[int | None] = []
        while self._place < len(self.text):
            self._start = self._place
            self._step()
        if self._open:
            raise unreadable(source, self._open[-1].span, "This bracket is never closed.")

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
        elif self._gap == ROW and kind in ("SIGN", "TIMES", "RELATION") and self._last() == kind:
            # Some journals repeat the sign on both sides of a line break.
            if self.tokens[-1].text == text:
                return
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

    def _step(self) -> None:
        character = self.text[self._place]
        if character.isspace():
            blank = self._take(r"\s+")
            self._gap = max(self._gap, SPACE + bool(blank and blank[0].startswith("   ")))
        elif (character == "(" and self._label()) or (character in "\\PEV" and self._event()):
            pass
        elif character in "0123456789." and self._sees(_NUMBER):
            self._number()
        elif character in _RAISED or character in _LOWERED or character in VULGAR:
            self._small(character)
        elif self._sees(_RUN):
            self._word()
        elif sign := self._take(_SIGN):
            self._sign(sign[0])

    def _label(self) -> bool:
        match = self._sees(_LABEL)
        if not match or self._open or not self.tokens or not _AFTER_LABEL.match(self.text, match.end()):
            return False
        last = self.tokens[-1]
        is_apart = last.type in ("COMMA", "STOP") or (last.type in OPERAND_ENDS and self._gap >= WIDE)
        if not is_apart and not (self._gap and last.type in OPERAND_ENDS and not self._may_call()):
            return False
        self.label, self._place = f"({match[1].replace(' ', '')})", match.end()
        return True

    def _may_call(self) -> bool:
        """Whether the tokens so far end in the name of a function, with or without scripts."""
        outer = [token for token in self.tokens[-40:] if not token.depth and token.type != "RBRACE"]
        while outer and (
            outer[-1].type == "MARK" or (len(outer) > 2 and outer[-2].type in ("UNDER", "CARET"))
        ):
            del outer[-1 if outer[-1].type == "MARK" else -2 :]
        return bool(outer) and (outer[-1].type == "FUNCTION" or self.scope.may_call(outer[-1].text))

    def _event(self) -> bool:
        """Pr{…} and E[…] are names: what stands inside is about random variables, not the model's symbols."""
        match = self._sees(_EVENT)
        if not match or self._last() in ("UNDER", "CARET"):
            return False
        depth, end = 0, None
        for bracket in re.compile(r"[][(){}]").finditer(self.text, match.end() - 1, match.end() + 400):
            depth += 1 if bracket[0] in "([{" else -1
            if not depth:
                end = bracket.end()
                break
        if end is None:
            return False
        inside = self.text[match.end() : end - 1].removesuffix("\\")
        name = event_name(match[1], inside)
        is_plainly = "\\" in match[1] or bool(re.search(r"[<>=≤≥]", name))
        is_mean = match[1] in ("E", "Var") and match[2] == "[" and not self.scope.knows_letter(match[1])
        if not (is_plainly or is_mean or self.scope.has_exactly(name) or (match[1] == "E" and "(t)" in name)):
            return False
        self._place = end
        self._emit("EVENT", name)
        return True

    def _number(self) -> None:
        is_argument = self._last() == "FRACTION" or (self._last(2) == "FRACTION" and self._last() != "LBRACE")
        match = self._take(r"[0-9]" if is_argument else r"[0-9]+" if self._last() == "UNDER" else _NUMBER)
        if not match:
            raise self._fault("A digit must come before this point.")
        self._take(r"\.(?=[-+*/)])")
        self._emit("NUMBER", re.sub(r"\s|\\,?", "", match[0]).replace("−", "-"))

    def _small(self, character: str) -> None:
        if character in VULGAR:
            self._place += 1
            for kind, text in zip(
                ("FRACTION", "NUMBER", "NUMBER"), ("quotient", *VULGAR[character]), strict=True
            ):
                self._emit(kind, text)
            return
        table = _RAISED if character in _RAISED else _LOWERED
        run = self._take(f"[{''.join(table)}]+")
        self._emit("CARET" if table is _RAISED else "UNDER")
        self._emit("LBRACE")
        for piece in re.findall(r"\d+|.", "".join(table[each] for each in run[0]) if run else ""):
            self._emit(*SIGNS.get(piece, ("NUMBER" if piece.isdigit() else "NAME", piece)))
        self._emit("RBRACE")

    def _word(self) -> None:
        whole, run = (match[0] if (match := self._sees(pattern)) else "" for pattern in (_IDENTIFIER, _RUN))
        is_script = self._last() == "UNDER" or (
            self.is_latex and self._last() in ("CARET", "ACCENT", "FRACTION")
        )
        if not is_script and whole != run and self.scope.has(whole):
            kind, word = "WORD", whole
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
            last = (
                self.tokens[-1]
                if self._last() == "NAME" and self._last(2) not in ("UNDER", "CARET")
                else None
            )
            if last and self.scope.has_stem(last.text + word) and not self.scope.knows_letter(last.text):
                # A scan may part the letters of one name: P D_n.
                last.text, last.end = last.text + word, self._place
            else:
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

    def _sign(self, sign: str) -> None:
        if sign in (r"\mathcal", r"\mathscr") and self._take(r"\s*(\{L\}|L)\s*\^\s*\{\s*-\s*1\s*\}"):
            self._emit("LARGE", "InverseLaplace")
        elif sign in BLANKS:
            self._gap = max(self._gap, BLANKS[sign])
        elif sign in ("\\\\", r"\cr", r"\newline", "&"):
            self._alignment(sign)
        elif sign in (r"\left", r"\right"):
            self._sized(sign)
        elif sign == "{" and self._take(r"\s*\}"):
            self._prescript()
        elif sign in SIGNS:
            self._simple(*SIGNS[sign])
        elif sign.startswith("\\"):
            self._command(sign)
        elif sign == '"' and (quoted := self._take(r'([^"]+)"')):
            self._emit("WORD", self.source[quoted.start() : quoted.end() - 1])
        else:
            raise self._fault(f"The character {sign!r} has no meaning in a formula.")

    def _prescript(self) -> None:
        """{}_nC_k is a binomial coefficient."""
        if self._sees(r"\s*[_^]\s*(?:\{[^{}]*\}|\w)\s*(?:C|\\mathrm\{C\})\s*_"):
            self._take(r"\s*[_^]")
            self._emit("COMBINATION")

    def _simple(self, kind: str, text: str) -> None:
        if kind == "BAR":
            is_after = self._last() in OPERAND_ENDS
            if is_after and self._inside() != "|" and self._sees(r"\s*_"):
                self._emit("AT")
            else:
                self._emit("CLOSE" if is_after and self._inside() == "|" else "OPEN", "|")
        elif kind == "SQRT" and self._sees(r"\s*\["):
            self._emit("FRACTION", "root")
        elif kind == "STAR" and self._last() in ("CARET", "LBRACE", "NAME") and self._is_star_mark():
            self._emit("NAME", "*")
        elif text == "!" and self._sees(r"=\S|= ") and self._gap:
            self._place += 1
            self._emit("RELATION", "≠")
        else:
            self._emit(kind, text)

    def _is_star_mark(self) -> bool:
        return self._last() != "NAME" or bool(self._sees(r"\s*\}"))

    def _alignment(self, sign: str) -> None:
        if sign != "&":
            self._take(r"\*?\[\s*-?[\d.]+\s*[a-z]{2}\s*\]")
        if self._inside() == "cases":
            self._in_cases("AMPERSAND" if sign == "&" else "ROW")
        elif sign != "&" and self._inside() == "substack":
            self._emit("COMMA", ",")
        elif sign != "&":
            self._gap = ROW

    def _in_cases(self, kind: str) -> None:
        while self._last() in ("COMMA", "STOP", "ROW", kind):
            self.tokens.pop()
        self._emit(kind, "cases")

    def _sized(self, sign: str) -> None:
        if sign == r"\left":
            if self._sees(_BRACED_CASES) and self._ends_open():
                self._take(_BRACED_CASES)
                self._emit("CASES", "cases")
            elif self._take(r"\s*(\||\\vert\b)"):
                self._emit("OPEN", "|")
            self._lefts.append(len(self.tokens) if self._take(r"\s*\.") else None)
            return
        left = self._lefts.pop() if self._lefts else None
        if self._take(r"\s*\.") or left is None:
            return
        if (
            self._sees(r"\s*(\||\\vert|\\rvert|\])\s*_")
            and self._inside() not in "|["
            or self._sees(r"\s*\|\s*_")
        ):
            self._take(r"\s*(\||\\r?vert|\])")
            for token in self.tokens[left:]:
                token.depth += 1
            self.tokens.insert(left, Token("LBRACE", "", self._start, self._start, 0, len(self._open)))
            self.tokens.append(Token("RBRACE", "", self._start, self._start, 0, len(self._open)))
            self._emit("AT")
        elif not self._open:
            # The brace to the right of a system of equations.
            self._take(r"\s*\\\}")

    def _ends_open(self) -> bool:
        end = self.text.find(r"\end{array}", self._place, self._place + 20_000)
        return end >= 0 and bool(re.compile(r"\\end\{array\}\s*\\right\s*\.").match(self.text, end))

    def _argument(self) -> str:
        """What stands in the braces that follow, unread."""
        if not self._take(r"\*?\s*\{"):
            if single := self._take(r"\s*([A-Za-z])"):
                return single[1]
            raise self._fault("This command needs an argument in braces.")
        start, depth = self._place, 1
        for brace in re.compile(r"\\.|[{}]", re.DOTALL).finditer(self.text, start):
            depth += {"{": 1, "}": -1}.get(brace[0], 0)
            if not depth:
                self._place = brace.end()
                return self.source[start : brace.start()]
        raise self._fault("This brace is never closed.")

    def _command(self, command: str) -> None:
        if command in (r"\begin", r"\end"):
            self._environment(command, self._argument().rstrip("*"))
        elif command in (*TEXTS, *UPRIGHTS):
            self._text(self._argument(), command in UPRIGHTS)
        elif command in SKIPPED:
            self._argument()
            self._gap = max(self._gap, WIDE * (command == r"\hspace"))
        elif command in (r"\tag", r"\eqno"):
            rest = self._take(r"\s*\(([^()]*)\)")
            self.label = f"({rest[1] if rest else self._argument()})"
        elif command == r"\substack" and self._take(r"\s*\{"):
            self._emit("LBRACE", "substack")
        elif command[1:] in WORDS:
            self._emit("FUNCTION", WORDS[command[1:]])
        else:
            known = [name for name in (*SIGNS, *(f"\\{word}" for word in WORDS)) if name[1:].isalpha()]
            hint = choices(command, known).replace("\\\\", "\\")
            raise self._fault(
                f"{command} is not a command that a formula may use. {hint * hint.endswith('?')}".strip()
            )

    def _environment(self, command: str, name: str) -> None:
        is_cases = name in ("cases", "dcases")
        if not is_cases and name not in ENVIRONMENTS:
            raise self._fault(f"The environment {name} is not one that a formula may use.")
        if command == r"\end" and (is_cases or (name == "array" and self._inside() == "cases")):
            self._in_cases("END")
        elif command == r"\begin" and is_cases:
            self._emit("CASES", "cases")
        elif command == r"\begin":
            self._take(r"\[[tbc]\]")
            if name in ("array", "alignat", "alignedat", "IEEEeqnarray"):
                self._argument()

    def _text(self, content: str, is_upright: bool) -> None:
        name = _ESCAPED.sub(lambda match: _UNESCAPES[match[0]], content)
        word = " ".join(name.replace("\\,", "").split())
        if is_upright and word in UPRIGHT and not (word == "root" and not self._sees(r"\s*_\{[^{}]*[<{]")):
            self._emit(*UPRIGHT[word])
        elif self.scope.has_exactly(name) and (name == word or word.strip(", ") not in KEYWORDS):
            self._emit("WORD", name)
        elif word.strip(", ").lower() in KEYWORDS:
            self._keyword(word.strip(", ").lower())
        elif (
            word in WORDS
            and not self.scope.has_stem(word)
            and self._last() != "UNDER"
            and self._last(2) != "UNDER"
        ):
            self._emit("FUNCTION", WORDS[word])
        elif label := _LABEL.fullmatch(word):
            self.label = f"({label[1].replace(' ', '')})"
        elif word in ("", ",", "."):
            self._gap = max(self._gap, SPACE)
        else:
            self._emit("WORD", word)


def event_name(head: str, inside: str) -> str:
    """One spelling for a probability or a mean, however it is spaced and bracketed."""
    inside = re.sub(r"\\(left|right|[bB]igg?[lr]?)\b|\\[,;! ]|[{}]", " ", inside)
    inside = re.sub(r"\\[A-Za-z]+|<=|>=", lambda match: SIGNS.get(match[0], ("", match[0]))[1], inside)
    inside = "".join(LETTERS.get(character, character) for character in inside if not character.isspace())
    return f"Pr{{{inside}}}" if "P" in head else f"{'E' if 'E' in head else 'Var'}[{inside}]"
