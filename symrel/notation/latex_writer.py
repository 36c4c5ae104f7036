"""A tree as one line of LaTeX."""

import itertools
import re

from symrel.notation.events import event_latex
from symrel.notation.functions import PRINTED, TRIGONOMETRIC
from symrel.notation.names import GREEK, escape, stem_parts
from symrel.notation.tree import ONE, OPERATORS, TRUE, Node
from symrel.notation.writing import LOOSE, OPEN_ENDED, Writer, bracketed, factors_of

# Where a foreign node has one of its parts.
_HOLE = re.compile("\0([0-9]+)\0")
_TALL = re.compile(r"\\(frac|sum|prod|int|binom|begin|left|lim)")


def is_tall(latex: str) -> bool:
    """Whether brackets around ``latex`` must grow."""
    return bool(_TALL.search(latex))


class LatexWriter(Writer):
    """Math-mode LaTeX that needs only amsmath."""

    words = {  # noqa: RUF012
        **{"e": "e", "pi": r"\pi", "oo": r"\infty", "i": r"\mathrm{i}", "euler": r"\mathrm{EulerGamma}"},
        **{"upright e": r"\mathrm{e}", "upright pi": r"\mathrm{\pi}", "dots": r"\dots"},
        **{
            "true": r"\mathrm{True}",
            "false": r"\mathrm{False}",
            "nan": r"\mathrm{NaN}",
            "zoo": r"\tilde{\infty}",
        },
        **{
            "≤": r"\leq",
            "≥": r"\geq",
            "≠": r"\neq",
            "≈": r"\approx",
            "≡": r"\equiv",
            "∈": r"\in",
            "→": r"\to",
        },
        **{"*": r" \ast ", "and": r" \wedge ", "or": r" \vee ", "not": r"\neg "},
        **{"where": r", \quad \text{where } ", "also": r", \quad ", "solve": r" \text{ solve } "},
    }
    _FENCES = {"Abs": ("|", "|"), "floor": (r"\lfloor ", r"\rfloor"), "ceiling": (r"\lceil ", r"\rceil")}  # noqa: RUF012
    _BRACKETS = {"(": ("(", ")"), "[": ("[", "]"), "{": (r"\{", r"\}")}  # noqa: RUF012

    def __init__(self, is_script: bool = False) -> None:
        self._is_script = is_script

    def _small(self, node: Node) -> str:
        return LatexWriter(is_script=True).write(node)

    def _number(self, node: Node) -> str:
        if match := re.fullmatch(r"(.*)[eE]\+?(-?)0*(\d+)", node.text):
            return rf"{match[1]} \times 10^{{{match[2]}{match[3]}}}"
        return node.text.replace("%", r"\%")

    def _name(self, node: Node) -> str:
        base, accent, has_star, primes = stem_parts(node.text)
        is_short = len(base) == 1 or (self._is_script and len(base) == 2 and base.isalnum())
        stem = "\\" + base if base in GREEK else base if is_short else rf"\mathrm{{{base}}}"
        below, above = (
            self._small(script).replace(", ", ",").replace(r" \cdot ", " ") for script in node.children
        )
        above = "*" * has_star + above
        stem = rf"\{accent}{{{stem}}}" if accent else stem
        if primes and above:
            above, primes = r"\prime " * len(primes) + above, ""
        return stem + (f"_{{{below}}}" if below else "") + primes + (f"^{{{above}}}" if above else "")

    def _text(self, node: Node) -> str:
        return r"\mathit{e}" if node.text == "e" else rf"\text{{{escape(node.text)}}}"

    def _event(self, node: Node) -> str:
        return event_latex(node.text)

    def _list(self, node: Node) -> str:
        # Several equations on one line stand apart.
        is_spaced = not self._is_script and all(item.kind == "relation" for item in node.children)
        return (r", \quad " if is_spaced else ", ").join(map(self.write, node.children))

    def _foreign(self, node: Node) -> str:
        return _HOLE.sub(lambda hole: self.write(node.children[int(hole[1])]), node.text)

    def _fenced(self, left: str, content: str, right: str) -> str:
        return rf"\left{left}{content}\right{right}" if _TALL.search(content) else f"{left}{content}{right}"

    def _group(self, node: Node) -> str:
        content = self.write(node.children[0])
        shape = node.text or ("(" if "(" not in content else "[" if "[" not in content else "{")
        left, right = self._BRACKETS[shape]
        return self._fenced(left, content, right)

    def _product(self, node: Node) -> str:
        pieces = [self.write(factor) for factor in factors_of(node)]
        text = pieces[:1]
        for before, piece in itertools.pairwise(pieces):
            # 2 3 would be read as 23, and 2 ½ as two and a half.
            is_numeric = piece[0].isdigit() or (before.isdigit() and piece.startswith(r"\frac"))
            is_word = any(re.match(r"\\(text|mathrm)\{\w\w", each) for each in (before, piece))
            gap = (
                r" \times "
                if piece.startswith("10^")
                else r" \cdot "
                if is_numeric
                else r" \, "
                if is_word
                else " "
            )
            text += [gap, piece]
        return "".join(text)

    def _quotient(self, node: Node) -> str:
        top, bottom = (part.bare for part in node.children)
        if self._is_script and not any(
            part.kind in ("quotient", *OPEN_ENDED) for part in (*top.parts(), bottom)
        ):
            return f"{self._tight(top)}/{self._tight(bottom, (*LOOSE, 'product', 'quotient'))}"
        return rf"\frac{{{self.write(top)}}}{{{self.write(bottom)}}}"

    def _power(self, node: Node) -> str:
        return f"{self._base(node.children[0])}^{{{self._small(node.children[1].bare)}}}"

    def _arguments(self, arguments: tuple[Node, ...]) -> str:
        return self._fenced("(", ", ".join(map(self.write, arguments)), ")")

    def _call(self, node: Node) -> str:
        return self.write(node.children[0]) + self._arguments(node.children[1:])

    def _function(self, node: Node) -> str:
        name, arguments = node.text, node.children
        if name in ("factorial", "factorial2"):
            return self._base(arguments[0]) + ("!" if name == "factorial" else "!!")
        if name in self._FENCES:
            left, right = self._FENCES[name]
            content = self.write(arguments[0])
            return rf"\left|{content}\right|" if name == "Abs" else self._fenced(left, content + " ", right)
        if name in ("sqrt", "binomial"):
            return "\\" + name[:5] + "".join(f"{{{self.write(part.bare)}}}" for part in arguments)
        if name == "root":
            return rf"\sqrt[{self._small(arguments[1])}]{{{self.write(arguments[0])}}}"
        word = PRINTED.get(name, name)
        is_standard = word in (*TRIGONOMETRIC, "exp", "ln", "min", "max", "arcsin", "arccos", "arctan")
        return ("\\" + word if is_standard else rf"\operatorname{{{escape(word)}}}") + self._arguments(
            arguments
        )

    def head(self, node: Node) -> str:
        """A large operator or an integral sign with its limits."""
        if node.kind == "integral":
            lower, upper = map(self._small, node.children[2:])
            return rf"\int_{{{lower}}}^{{{upper}}}" if lower else r"\int"
        lines, upper = LatexWriter(is_script=True)._ranged(node)
        below = lines[0] if len(lines) == 1 else r"\substack{" + r" \\ ".join(lines) + "}"
        sign = {"Sum": "sum", "Product": "prod", "Min": "min", "Max": "max"}[node.kind]
        return rf"\{sign}_{{{below}}}" + (f"^{{{upper}}}" if upper else "")

    def body(self, node: Node) -> Node:
        """What a large operator or an integral acts on, in brackets if its reach could be mistaken."""
        body = node.children[0]
        is_nested = node.kind == "Product" and any(part.kind in OPERATORS for part in body.children)
        return bracketed(body) if is_nested or body.kind in LOOSE else body

    def _operator(self, node: Node) -> str:
        return f"{self.head(node)} {self.write(self.body(node))}"

    def _roots(self, node: Node) -> str:
        # The braces keep the first minus sign from being spaced as a subtraction.
        first, *others = map(self.write, node.children[0].children)
        return ", ".join([f"{{{first}}}", *others]) + self.words["solve"] + self.write(node.children[1])

    def _search(self, node: Node) -> str:
        body, variable, lower, upper = map(self.write, node.children)
        if node.text == "LeastInteger":
            among = rf"{lower} \leq {variable}" + (rf" \leq {upper}" if upper != r"\infty" else "")
            return rf"\min\left\{{{among} : {body} \geq 0\right\}}"
        if node.text == "InverseLaplace":
            below = f"_{{{variable}}}" * (variable != "s")
            return rf"\mathcal{{L}}^{{-1}}{below}\left[{body}\right]\left({lower}\right)"
        word, sign = ("root", "<") if node.text == "RealRoot" else (r"arg\,min", r"\leq")
        return rf"\operatorname*{{{word}}}_{{{lower} {sign} {variable} {sign} {upper}}}\left({body}\right)"

    def differential(self, node: Node) -> str:
        """The end of an integral."""
        measure = self._tight(node.children[1], (*LOOSE, "product"))
        return (r"\, \mathrm{d}" if node.text else r"\, d") + measure

    def _integral(self, node: Node) -> str:
        body = node.children[0]
        return f"{self.head(node)} {self._tight(body) if body != ONE else ''} {self.differential(node)}"

    def _derivative(self, node: Node) -> str:
        body, variable, order = node.children
        power = "" if order == ONE else f"^{{{self._small(order)}}}"
        return (
            rf"\frac{{d{power}}}{{d{self.write(variable)}{power}}} {self._tight(body, (*LOOSE, 'product'))}"
        )

    def _at(self, node: Node) -> str:
        body, variable, point = node.children
        return rf"\left. {self._tight(body)} \right|_{{{self._small(variable)} = {self._small(point)}}}"

    def _limit(self, node: Node) -> str:
        body, variable, point = node.children
        side = f"^{{{node.text}}}" if node.text else ""
        place = LatexWriter(is_script=True)._base(point) if side else self._small(point)
        return rf"\lim_{{{self._small(variable)} \to {place}{side}}} {self._tight(body)}"

    def _cases(self, node: Node) -> str:
        rows = [
            self.write(value)
            + " & "
            + (r"\text{otherwise}" if when == TRUE else rf"\text{{if }} {self.write(when)}")
            for value, when in zip(node.children[::2], node.children[1::2], strict=True)
        ]
        return (
            r"\begin{cases} "
            + r" \\ ".join("{}" * row.startswith("[") + row for row in rows)
            + r" \end{cases}"
        )
