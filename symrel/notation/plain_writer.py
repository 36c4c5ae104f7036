"""A tree as one line of Unicode."""

import re

from symrel.notation.functions import PRINTED
from symrel.notation.names import ACCENTS, GREEK, SUBSCRIPTS, SUPERSCRIPTS, stem_parts
from symrel.notation.tree import NOTHING, ONE, TRUE, Node
from symrel.notation.writing import LOOSE, OPEN_ENDED, Writer, bracketed, factors_of, is_open_ended


class PlainWriter(Writer):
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
        left, right = {"[": ("[", "]"), "{": ("{", "}")}.get(node.text, ("(", ")"))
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
        return f"{above}/{self._tight(bottom, (*LOOSE, *OPEN_ENDED, 'product', 'quotient', 'integral'))}"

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
