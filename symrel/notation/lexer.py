"""Text, Unicode and LaTeX as tokens."""

from __future__ import annotations

import re
from difflib import get_close_matches
from typing import TYPE_CHECKING

from symrel.notation.events import event_name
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
from symrel.notation.names import ESCAPES

if TYPE_CHECKING:
    from symrel.notation.scope import Scope

from symrel.notation.tokens import OPERAND_ENDS, ROW, SPACE, WIDE, Token
from symrel.notation.words import LOWERED, RAISED, RUN, WordLexer

_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?")
_SIGN = re.compile(r"\\not=|\\[A-Za-z]+|\\.|\*\*|<=|>=|==|:=|~=|<<|>>|->|!!|\.\.\.|.", re.DOTALL)
_EVENT = re.compile(
    r"(\\Pr|Pr|Prob|P_r|P|E|Var|\\(?:mathbb|mathrm|text|operatorname|mathbf)\s*\{(?:Pr|P|E|Var)\})\s*"
    r"(?:\\left|\\[bB]igg?l?)?\s*(\\\{|\[|\()"
)
_BRACED_CASES = re.compile(r"\s*\\\{\s*\\begin\{array\}\s*\{[^{}]*\}(?=[^&]{0,5000}&)")
_COLUMN = re.compile(
    r"(?:\\begin\{pmatrix\}|(?P<round>(?:\\left\s*)?\()[\s{]*\\begin\{(?:array\}\s*\{(?:c|\*\{20\}\{?c\}?)|matrix)\})"
    r"(?P<upper>[\w\s+{}-]{0,40}[\w}]\s*)\\\\(?P<lower>\s*[\w{][\w\s+{}-]{0,40})"
    r"\\end\{\w+\}(?(round)[\s}]*(?:\\right\s*)?\))"
)
_LABEL = re.compile(
    r"\(\s*(?:\\(?:text|mathrm|rm)\s*\{?)?\s*((?:[A-Z][.-]?\s*)?\d+(?:[.-]\d+)*[a-z']?)\s*\}?\s*\)"
)
_AFTER_LABEL = re.compile(r"(?:\s|[.,$]|\\\]|\\end\{\w+\*?\})*(?:$|\\\\)")
_PYTHON_ESCAPES = {"\a": "a", "\b": "b", "\f": "f", "\v": "v", "\t": "t", "\r": "r"}
_SWALLOWED = re.compile(
    r"[\x07\x08\f\v][a-z]+|(?:\t(?:heta|imes|ilde|ext|frac|au)|\r(?:ight|ho))(?![A-Za-z])"
)
_UNESCAPES = {escaped: character for character, escaped in ESCAPES.items()}
_ESCAPED = re.compile("|".join(map(re.escape, _UNESCAPES)))


class Lexer(WordLexer):
    """Reads ``source`` into ``tokens``, and its equation number into ``label``."""

    def __init__(self, source: str, scope: Scope) -> None:
        super().__init__(source, scope)
        if swallowed := _SWALLOWED.search(source):
            command = _PYTHON_ESCAPES[swallowed[0][0]] + swallowed[0][1:]
            advice = (
                f'Python took the backslash of \\{command} for an escape. Use a raw string: r"\\{command}".'
            )
            raise unreadable(source, swallowed.span(), advice)
        self.label = ""
        # Where each \left stands among the tokens, if it is a \left. that a \right| may close.
        self._lefts: list[int | None] = []
        while self._place < len(self.text):
            self._start = self._place
            self._step()
        if self._open:
            raise unreadable(source, self._open[-1].span, "This bracket is never closed.")

    def _step(self) -> None:
        character = self.text[self._place]
        if character.isspace():
            blank = self._take(r"\s+")
            self._gap = max(self._gap, SPACE + bool(blank and blank[0].startswith("   ")))
        elif (character == "(" and self._label()) or (character in "\\PEV" and self._event()):
            pass
        elif character == "%" and self.is_latex:
            self._take(r"%.*")
        elif character in "(\\" and self._column():
            pass
        elif character in "0123456789." and self._sees(_NUMBER):
            self._number()
        elif character in RAISED or character in LOWERED or character in VULGAR:
            self._small(character)
        elif self._sees(RUN):
            self._word()
        elif sign := self._take(_SIGN):
            self._sign(sign[0])

    def _label(self) -> bool:
        match = self._sees(_LABEL)
        if not match or self._open or not self.tokens or not _AFTER_LABEL.match(self.text, match.end()):
            return False
        while len(self.tokens) > 1 and self.tokens[-1].text == "dots" and self._follows_leader():
            self.tokens.pop()
            self._gap = WIDE
        last = self.tokens[-1]
        is_apart = last.type in ("COMMA", "STOP") or (last.type in OPERAND_ENDS and self._gap >= WIDE)
        if not is_apart and not (self._gap and last.type in OPERAND_ENDS and not self._may_call()):
            return False
        self.label, self._place = f"({match[1].replace(' ', '')})", match.end()
        return True

    def _follows_leader(self) -> bool:
        """Whether the last dots lead the eye to an equation number, as in x = 1 ⋯⋯ (3)."""
        return self.tokens[-1].gap >= WIDE or self.tokens[-2].text == "dots" or self._gap >= WIDE

    def _column(self) -> bool:
        """Two rows in round brackets are a binomial coefficient, unless the second goes on from the first."""
        if not (match := self._take(_COLUMN)):
            return False
        self._emit("FRACTION", "binomial")
        for row in ("upper", "lower"):
            self._emit("LBRACE")
            self._place = match.start(row)
            while self._place < match.end(row):
                self._start = self._place
                self._step()
            self._emit("RBRACE")
        self._place = match.end()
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
        if not (
            "\\" in match[1] or self.scope.has_exactly(name) or self._is_random(match[1], match[2], name)
        ):
            return False
        self._place = end
        self._emit("EVENT", name)
        return True

    def _is_random(self, head: str, bracket: str, name: str) -> bool:
        """Whether a bare P or E before a bracket is a probability or a mean, and not a factor."""
        first = re.search(r"[\[{]([A-Z]?)", name)
        is_stranger = bool(first and first[1] and not self.scope.has_stem(first[1]))
        if self.scope.knows_letter(head) and not is_stranger:
            return False
        return bool(re.search("[<>=≤≥]", name)) if head.startswith("P") else bracket == "["

    def _number(self) -> None:
        is_argument = self._last() == "FRACTION" or (self._last(2) == "FRACTION" and self._last() != "LBRACE")
        match = self._take(r"[0-9]" if is_argument else r"[0-9]+" if self._last() == "UNDER" else _NUMBER)
        if not match:
            raise self._fault("A digit must come before this point.")
        if "e−" in match[0] and self._sees(RUN):
            # A PDF gives 3e−2λt for 3e^{-2λt}.
            size, _, exponent = match[0].partition("e−")
            raise two_readings(
                self.source, match.span(), f"{size}*10^(-{exponent})*…", f"{size}*exp(-{exponent}…)"
            )
        if self._last() != "CARET" and self._take(r"\s*(\\,)?\\%|%" if self.is_latex else r"\s*%"):
            self._emit("NUMBER", match[0].replace("−", "-") + "%")
            return
        self._take(r"\.(?=[-+*/)])")
        self._emit("NUMBER", match[0].replace("−", "-"))

    def _small(self, character: str) -> None:
        if character in VULGAR:
            self._place += 1
            for kind, text in zip(
                ("FRACTION", "NUMBER", "NUMBER"), ("quotient", *VULGAR[character]), strict=True
            ):
                self._emit(kind, text)
            return
        table = RAISED if character in RAISED else LOWERED
        run = self._take(f"[{''.join(table)}]+")
        self._emit("CARET" if table is RAISED else "UNDER")
        self._emit("LBRACE")
        for piece in re.findall(r"\d+|.", "".join(table[each] for each in run[0]) if run else ""):
            self._emit(*SIGNS.get(piece, ("NUMBER" if piece.isdigit() else "NAME", piece)))
        self._emit("RBRACE")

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
            elif is_after and self._inside() == "(" and self._sees(r"[^|()]*\)"):
                # H(t | a, b) has three arguments.
                self._emit("COMMA", ",")
            else:
                self._emit("CLOSE" if is_after and self._inside() == "|" else "OPEN", "|")
        elif kind == "SQRT" and self._sees(r"\s*\["):
            self._emit("FRACTION", "root")
        elif kind == "STAR" and self._last() in ("CARET", "LBRACE", "NAME") and self._is_star_mark():
            self._emit("NAME", "*")
        elif kind == "SIGN" and self._last() == "CARET" and self._sees(r"\s*[})]"):
            # The side of a limit: 0^+.
            for each in ("LBRACE", "SIGN", "RBRACE"):
                self._emit(each, text * (each == "SIGN"))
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
        if (self._sees(r"\s*(\||\\vert|\\rvert|\])\s*_") and self._inside() not in "|[") or self._sees(
            r"\s*\|\s*_"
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
            label = re.sub(r"\\[a-z]+|[{}()\s]", "", rest[1] if rest else self._argument())
            self.label = f"({label})"
        elif command == r"\substack" and self._take(r"\s*\{"):
            self._emit("LBRACE", "substack")
        elif command in (r"\pm", r"\mp"):
            raise self._fault(f"{command} makes two formulas; give one for each sign.")
        elif command[1:] in WORDS:
            self._emit("FUNCTION", WORDS[command[1:]])
        else:
            known = [name for name in (*SIGNS, *(f"\\{word}" for word in WORDS)) if name[1:].isalpha()]
            hint = "".join(f" Did you mean {each}?" for each in get_close_matches(command, known, 1, 0.75))
            raise self._fault(f"{command} is not a command that a formula may use.{hint}")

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
        elif not self._open and re.search("[ぁ-ん]", word) and (name != word or self._gap >= WIDE):
            # Japanese prose, set off between two formulas.
            self._emit("COMMA", ";")
        elif word in ("", ",", "."):
            self._gap = max(self._gap, SPACE)
        else:
            self._emit("WORD", word)
