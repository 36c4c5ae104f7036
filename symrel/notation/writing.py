"""A tree on one line, in LaTeX or in plain Unicode. Brackets are added wherever the meaning needs them."""

import re

from symrel.notation.functions import PRINTED, TRIGONOMETRIC
from symrel.notation.names import ACCENTS, GREEK, SUBSCRIPTS, SUPERSCRIPTS, escape, stem_parts
from symrel.notation.tree import NOTHING, ONE, OPERATORS, TRUE, Node

LOOSE = ("sum", "negative", "convolution", "relation", "and", "or", "list")
# These reach to the end of their term, so a factor may not follow them.
_OPEN_ENDED = (*OPERATORS, "limit", "derivative")
# Where a foreign node has one of its parts.
_HOLE = re.compile("\0([0-9]+)\0")
_TALL = re.compile(r"\\(frac|sum|prod|int|binom|begin|left|lim)")


def is_tall(latex: str) -> bool:
    """Whether brackets around ``latex`` must grow."""
    return bool(_TALL.search(latex))


def is_open_ended(node: Node) -> bool:
    """Whether a factor written after ``node`` would be taken into it."""
    return node.kind in _OPEN_ENDED or (node.kind == "product" and is_open_ended(node.children[-1]))


def bracketed(node: Node) -> Node:
    """``node`` in brackets, whose shape the writer chooses."""
    return Node("group", (node,))


def factors_of(product: Node) -> list[Node]:
    """The factors, each in brackets if it needs them."""
    last = len(product.children) - 1
    return [
        bracketed(factor)
        if factor.kind in (*LOOSE, "at")
        or (i < last and is_open_ended(factor))
        or (factor.kind == "foreign" and re.search(r" [-+*] |\\ast", factor.text))
        else factor
        for i, factor in enumerate(product.children)
    ]


def signed(term: Node) -> tuple[str, Node]:
    """The sign of a term, and the rest of it."""
    sign, size = ("-", term.children[0]) if term.kind == "negative" else ("+", term)
    return sign, bracketed(size) if size.kind in LOOSE and size.kind != "convolution" else size


def _is_simple(node: Node) -> bool:
    """Whether ``node`` can carry a power or a factorial without brackets."""
    if node.kind == "name":
        return node.children[1] == NOTHING and not any(stem_parts(node.text)[2:])
    if node.kind == "function":
        return node.text in ("Abs", "floor", "ceiling", "binomial")
    return node.kind in ("text", "constant", "group") or (node.kind == "number" and node.text.isdigit())


class _Writer:
    """What LaTeX and plain text have in common."""

    words: dict[str, str]

    def write(self, node: Node) -> str:
        """``node`` as text."""
        return getattr(self, "_operator" if node.kind in OPERATORS else f"_{node.kind}")(node)

    def _tight(self, node: Node, loose: tuple[str, ...] = LOOSE) -> str:
        return self.write(bracketed(node) if node.kind in loose else node)

    def _base(self, node: Node) -> str:
        return self.write(node if _is_simple(node) else bracketed(node))

    def _constant(self, node: Node) -> str:
        return self.words.get(f"upright {node.text}" if node.children else node.text, self.words[node.text])

    def _sum(self, node: Node) -> str:
        pieces = [f"{sign} {self.write(size)}" for sign, size in map(signed, node.children)]
        return " ".join([pieces[0][0].strip("+") + pieces[0][2:], *pieces[1:]])

    def _negative(self, node: Node) -> str:
        return "-" + self.write(signed(node)[1])

    def _list(self, node: Node) -> str:
        return ", ".join(map(self.write, node.children))

    def _convolution(self, node: Node) -> str:
        return self.words["*"].join(map(self._tight, node.children))

    def _relation(self, node: Node) -> str:
        signs = ["", *(f" {self.words.get(sign, sign)} " for sign in node.text)]
        return "".join(sign + self.write(side) for sign, side in zip(signs, node.children, strict=True))

    def _and(self, node: Node) -> str:
        return self.words[node.kind].join(self._tight(part, ("and", "or")) for part in node.children)

    _or = _and

    def _not(self, node: Node) -> str:
        return self.words["not"] + self._base(node.children[0])

    def _where(self, node: Node) -> str:
        main, *clauses = map(self.write, node.children)
        return main + self.words["where"] + self.words["also"].join(clauses)

    def _roots(self, node: Node) -> str:
        return self.words["solve"].join(map(self.write, node.children))

    def _ranged(self, node: Node) -> tuple[list[str], str]:
        """The lines beneath a large operator, and what stands above it."""
        _, index, extent, *conditions = node.children
        sign = "=" if len(extent.children) == 2 else "∈"
        first = Node("relation", (index, extent.children[0]), sign) if extent.children else index
        return [self.write(part) for part in (first, *conditions)], "".join(
            map(self.write, extent.children[1:])
        )


class LatexWriter(_Writer):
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
        below, above = (self._small(script).replace(", ", ",") for script in node.children)
        above = "*" * has_star + above
        stem = rf"\{accent}{{{stem}}}" if accent else stem
        if primes and above:
            above, primes = r"\prime " * len(primes) + above, ""
        return stem + (f"_{{{below}}}" if below else "") + primes + (f"^{{{above}}}" if above else "")

    def _text(self, node: Node) -> str:
        return r"\mathit{e}" if node.text == "e" else rf"\text{{{escape(node.text)}}}"

    _event = _text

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
        for before, piece in zip(pieces, pieces[1:], strict=False):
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
            part.kind in ("quotient", *_OPEN_ENDED) for part in (*top.parts(), bottom)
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


class PlainWriter(_Writer):
    """Unicode for terminals and docstrings."""

    words = {  # noqa: RUF012
        **{"e": "e", "pi": "π", "oo": "∞", "i": "ⅈ", "euler": "EulerGamma", "upright e": "ⅇ", "dots": "…"},
        **{"true": "True", "false": "False", "nan": "NaN", "zoo": "zoo"},
        **{"*": " ∗ ", "and": " and ", "or": " or ", "not": "not "},
        **{"where": ", where ", "also": ", ", "solve": " solve "},
    }

    def _number(self, node: Node) -> str:
        return node.text

    def _text(self, node: Node) -> str:
        text = "".join(character if character.isprintable() else " " for character in node.text)
        return text if text.isidentifier() else f'"{text}"'

    _event = _number

    def _foreign(self, node: Node) -> str:
        return node.children[0].text

    def _search(self, node: Node) -> str:
        body, variable, lower, upper = map(self.write, node.children)
        if node.text == "LeastInteger":
            return f"min{{{lower} ≤ {variable}{f' ≤ {upper}' * (upper != '∞')} : {body} ≥ 0}}"
        if node.text == "InverseLaplace":
            return f"ℒ⁻¹[{body}]({lower})"
        word, sign = ("root", "<") if node.text == "RealRoot" else ("argmin", "≤")
        return f"{word}_{{{lower} {sign} {variable} {sign} {upper}}}({body})"

    def _script(self, mark: str, text: str) -> str:
        if text.isascii() and text.isdigit():
            return "".join((SUBSCRIPTS if mark == "_" else SUPERSCRIPTS)[digit] for digit in text)
        return text and (f"{mark}{text}" if text.isalnum() else f"{mark}{{{text}}}")

    def _name(self, node: Node) -> str:
        base, accent, has_star, primes = stem_parts(node.text)
        below, above = (self.write(script).replace(" ", "").replace("·", "") for script in node.children)
        stem = GREEK.get(base, base) + ACCENTS.get(accent, "") + primes
        return stem + self._script("_", below) + "^*" * has_star + self._script("^", above)

    def _group(self, node: Node) -> str:
        left, right = {"[": "[]", "{": "{}"}.get(node.text, "()")
        return left + self.write(node.children[0]) + right

    def _product(self, node: Node) -> str:
        factors = factors_of(node)
        pieces = [self._tight(factor, ("quotient",)) for factor in factors]
        text = pieces[:1]
        for left, before, piece in zip(factors, pieces, pieces[1:], strict=False):
            is_short = not re.match(r"[A-Za-z]{2}|[\d.]|e", piece)
            ends_cleanly = not re.search(r"[_^]\w+$|[A-Za-z]{2}\W*$|\d$", before) and left.kind != "integral"
            is_word = (
                before[-1].isascii() and before[-1].isalpha() and piece[0].isascii() and piece[0].isalpha()
            )
            touches = is_short and (left.kind == "number" or (ends_cleanly and not is_word))
            text += ["" if touches else "·", piece]
        return "".join(text)

    def _quotient(self, node: Node) -> str:
        top, bottom = node.children
        above = self.write(bracketed(top)) if is_open_ended(top) else self._tight(top, (*LOOSE, "quotient"))
        return f"{above}/{self._tight(bottom, (*LOOSE, *_OPEN_ENDED, 'product', 'quotient', 'integral'))}"

    def _power(self, node: Node) -> str:
        base, exponent = node.children[0], node.children[1].bare
        text = self.write(exponent)
        if base.kind == "constant" and base.text == "e":
            return f"exp({text})"
        if re.fullmatch(r"-?[0-9]+", text):
            return self._base(base) + "".join(SUPERSCRIPTS[character] for character in text)
        return f"{self._base(base)}^{text if len(text) == 1 else f'({text})'}"

    def _call(self, node: Node) -> str:
        return f"{self.write(node.children[0])}({', '.join(map(self.write, node.children[1:]))})"

    def _function(self, node: Node) -> str:
        name, content = node.text, self._list(node)
        if name in ("factorial", "factorial2"):
            return self._base(node.children[0]) + ("!" if name == "factorial" else "!!")
        if fence := {"Abs": "||", "floor": "⌊⌋", "ceiling": "⌈⌉"}.get(name):
            return fence[0] + content + fence[1]
        word = {"sqrt": "√", "gamma": "Γ"}.get(name) or PRINTED.get(name, name)
        return f"{word}({content})"

    def _operator(self, node: Node) -> str:
        lines, upper = self._ranged(node)
        sign = {"Sum": "∑", "Product": "∏", "Min": "min", "Max": "max"}[node.kind]
        limits = f"_{{{', '.join(line.replace(' ', '') for line in lines)}}}" + (
            f"^{{{upper}}}" if upper else ""
        )
        return f"{sign}{limits} {self._tight(node.children[0])}"

    def _integral(self, node: Node) -> str:
        body, measure, lower, upper = node.children
        limits = f"_{{{self.write(lower)}}}^{{{self.write(upper)}}}" if lower != NOTHING else ""
        return f"∫{limits} {self._tight(body)} d{self._tight(measure, (*LOOSE, 'product'))}"

    def _derivative(self, node: Node) -> str:
        body, variable, order = node.children
        power = "" if order == ONE else self._script("^", self.write(order))
        return f"d{power}/d{self.write(variable)}{power} {self._tight(body, (*LOOSE, 'product', 'quotient'))}"

    def _at(self, node: Node) -> str:
        body, variable, point = node.children
        return f"{self._tight(body)} |_{{{self.write(variable)}={self.write(point)}}}"

    def _limit(self, node: Node) -> str:
        body, variable, point = node.children
        side = SUPERSCRIPTS.get(node.text, "")
        return f"lim_{{{self.write(variable)}→{self.write(point)}{side}}} {self._tight(body)}"

    def _cases(self, node: Node) -> str:
        rows = [
            self.write(value) + (" otherwise" if when == TRUE else f" if {self.write(when)}")
            for value, when in zip(node.children[::2], node.children[1::2], strict=True)
        ]
        return "{" + "; ".join(rows) + "}"
