"""How wide LaTeX sets a formula, without running it. The estimate errs on the wide side."""

import re
import string
import unicodedata
from collections.abc import Iterable

from symrel.notation.names import GREEK


def _tenths(characters: Iterable[str], widths: str) -> dict[str, float]:
    return {name: int(width) / 10 for name, width in zip(characters, widths.split(), strict=True)}


# Measured with pdflatex in Computer Modern at 10 pt.
_ITALIC = _tenths(
    [*string.ascii_letters, *(f"\\{word}" for word in GREEK)],
    "53 43 44 53 47 60 52 58 35 47 56 32 88 61 49 51 49 48 47 37 58 53 75 58 53 51 76 81 79 86 80 79 79 "
    "92 52 66 93 69 108 92 80 79 80 77 68 73 80 81 109 91 81 76 65 62 58 49 41 52 54 50 36 58 59 61 56 49 "
    "61 52 61 56 58 60 63 69 66 63 84 78 70 67 76 73 78 73 78 73 42 ",
)
_UPRIGHT = _tenths(
    string.ascii_letters,
    "51 56 45 56 45 31 51 56 28 31 53 28 84 56 51 56 53 40 40 39 56 53 73 53 53 45 76 71 73 77 69 66 79 "
    "76 37 52 78 63 92 76 78 69 78 74 56 73 76 76 103 76 76 62 ",
) | {" ": 3.4, ".": 2.8, ",": 2.8, "-": 3.4, "(": 3.9, ")": 3.9, **dict.fromkeys(string.digits, 5.0)}
_GLYPHS = {
    **_ITALIC,
    **dict.fromkeys([*string.digits, "/", r"\{", r"\}"], 5.0),
    **dict.fromkeys(".|!'[]", 2.8),
    **dict.fromkeys("()", 3.9),
    **dict.fromkeys((r"\lceil", r"\rceil", r"\lfloor", r"\rfloor"), 4.5),
    **{r"\,": 1.7, r"\;": 2.8, "\\ ": 3.4, r"\!": 0.0, r"\quad": 10.0, r"\qquad": 20.0, r"\dots": 15.0},
    **dict.fromkeys((r"\displaystyle", r"\limits", r"\bar", r"\tilde", r"\hat", r"\dot", r"\mathit"), 0.0),
    **dict.fromkeys((r"\mathcal", r"\overline"), 1.0),
}
# A sign's own width, and the space that it gets outside scripts.
_SPACED = {
    **dict.fromkeys(("+", "-", r"\times", r"\wedge", r"\vee"), (7.8, 4.5)),
    **dict.fromkeys(("=", "<", ">", r"\leq", r"\geq", r"\neq", r"\equiv", r"\approx", r"\in"), (7.8, 5.6)),
    **{"*": (5.0, 4.5), r"\ast": (5.0, 4.5), r"\cdot": (2.8, 4.5), r"\to": (10.0, 5.6)},
    **{",": (2.8, 1.7), ";": (2.8, 1.7), ":": (2.8, 5.6)},
}
_WORDS = (
    "exp",
    "ln",
    "log",
    "min",
    "max",
    "lim",
    "sin",
    "cos",
    "tan",
    "cot",
    "sec",
    "csc",
    "sinh",
    "cosh",
    "tanh",
)
_TOKEN = re.compile(
    r"\\(?:text|mathrm|operatorname\*?)\{(?:\\[a-z]+\{\}|\\.|[^{}\\])*\}|\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S"
)
# Display, text, script and second script styles. Small sizes are drawn wider than to scale.
_SCALES = (1.0, 1.0, 0.83, 0.74)


def latex_width(latex: str) -> float:
    r"""The width in points of math-mode ``latex``, displayed at 10 pt.

    >>> round(latex_width(r"\frac{3 \lambda + \mu}{2 \lambda^{2}}"))
    32
    """
    return _Measure(_TOKEN.findall(latex)[::-1]).row(0)


def _text_width(text: str) -> float:
    text = re.sub(r"\\[a-z]+\{\}|\\.", "@", text)
    wide = (unicodedata.east_asian_width(character) in "WF" for character in text)
    return sum(
        _UPRIGHT.get(character, 10.0 if is_wide else 8.4)
        for character, is_wide in zip(text, wide, strict=True)
    )


class _Measure:
    def __init__(self, reversed_tokens: list[str]) -> None:
        self._tokens = reversed_tokens

    def row(self, style: int) -> float:
        """Up to the closing brace or the end of the environment: the widest cell of each column, added."""
        columns, column, width = [0.0], 0, 0.0
        while self._tokens and not (token := self._tokens.pop()).startswith(("}", r"\end")):
            if token in ("&", "\\\\"):
                columns[column] = max(columns[column], width)
                column, width = column + 1 if token == "&" else 0, 0.0
                columns += [0.0] * (column == len(columns))
            else:
                width += self._scripted(token, style)
        columns[column] = max(columns[column], width)
        return sum(columns)

    def _argument(self, style: int) -> float:
        return self._atom(self._tokens.pop(), style) if self._tokens else 0.0

    def _scripted(self, token: str, style: int) -> float:
        width, scripts = self._atom(token, style), [0.0]
        while self._tokens and self._tokens[-1] in "_^":
            self._tokens.pop()
            scripts.append(self._argument(2 if style < 2 else 3) + 0.5)
        is_stacked = token in (r"\sum", r"\prod", r"\lim", r"\min", r"\max") or token.startswith(
            r"\operatorname*"
        )
        return max(width, max(scripts) + 3.4) if is_stacked and style == 0 else width + max(scripts)

    def _atom(self, token: str, style: int) -> float:
        scale = _SCALES[style]
        if token in _GLYPHS:
            return _GLYPHS[token] * scale
        if token in _SPACED:
            return _SPACED[token][0] * scale + _SPACED[token][1] * (style < 2)
        if token == "{":
            return self.row(style)
        if token.startswith((r"\text{", r"\mathrm{", r"\operatorname")) and token.endswith("}"):
            return (_text_width(token[token.index("{") + 1 : -1]) + 3.4 * ("operator" in token[:9])) * scale
        if token[1:] in _WORDS or token.startswith(r"\arc"):
            return (_text_width(token[1:]) + 3.4) * scale
        return self._construct(token, style)

    def _construct(self, token: str, style: int) -> float:
        if token in (r"\frac", r"\dfrac", r"\binom"):
            inner = min(style + 1, 3) if token != r"\dfrac" else 1
            return max(self._argument(inner), self._argument(inner)) + (15.0 if token == r"\binom" else 2.4)
        if token in (r"\left", r"\right") or re.fullmatch(r"\\[bB]igg?[lr]?", token):
            delimiter = self._tokens.pop() if self._tokens else "."
            return {".": 1.2, "|": 3.4, "[": 5.8, "]": 5.8}.get(delimiter, 7.9) + 1.2
        if token.startswith(r"\begin"):
            return self.row(0 if "aligned" in token else max(style, 1)) + 21.0 * ("aligned" not in token)
        sizes = {r"\sqrt": 10.0, r"\substack": 0.0, r"\sum": 17.8, r"\prod": 16.2, r"\int": 11.7}
        return sizes.get(token, 10.0 * _SCALES[style])
