"""Nodes as Python statements."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from symrel.export.code.graph import Constant, Node, reachable, to_float
from symrel.export.code.text import call_lines, literal

_CONDITIONAL, _COMPARISON, _OR, _AND, _SUM, _PRODUCT, _UNARY, _ATOM = range(8)
_LEVELS = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "&": _AND, "|": _OR, "compare": _COMPARISON}
_LEAVES = ("constant", "argument", "variable", "data", "closure")
_ARITHMETIC = ("+", "-", "*", "/")
_SELECTIONS = ("where", "maximum", "minimum", "fmax", "fmin")
# An operand is written inside its user's statement only if it is this short.
_MOST_INLINE = 38
COMPILED_SPECIAL = {"gamma": "math.gamma", "gammaln": "math.lgamma", "erf": "math.erf", "erfc": "math.erfc"}


@dataclass(frozen=True)
class Dialect:
    """``module`` holds the functions. ``is_exact`` spells constants so that decimals can use them too."""

    module: str = "xp"
    is_in_place: bool = False
    is_exact: bool = False
    is_compiled: bool = False
    # Whether NumPy scalars, which warn, are to be turned back into plain floats.
    has_floats: bool = False


class _Text(NamedTuple):
    code: str
    level: int = _ATOM
    # The nodes whose variables the code reads.
    reads: tuple[Node, ...] = ()

    def at(self, level: int) -> str:
        return self.code if self.level >= level else f"({self.code})"


class Statements:
    """The statements that compute ``results`` and run ``checks``, with few variables alive at a time.

    ``given`` names the nodes that the function receives, and ``name_of`` those that stand beside it.
    """

    def __init__(
        self,
        results: Sequence[Node],
        checks: Collection[Node],
        given: Mapping[Node, str],
        dialect: Dialect,
        name_of: Callable[[Node], str],
    ) -> None:
        self.lines: list[str] = []
        self._dialect, self._name_of = dialect, name_of
        self._texts = {node: _Text(name) for node, name in given.items()}
        self._taken = set(given.values())
        self._fresh = (name for k in count(1) if (name := f"v{k}") not in self._taken)
        self._free: list[str] = []
        self._owned: set[Node] = set()
        self.most_alive = 0
        nodes = [
            node for node in reachable([*results, *checks], lambda x: x not in given) if node not in given
        ]
        self._uses = Counter([*results, *(operand for node in nodes for operand in node.operands)])
        self._spine = {
            operand for node in nodes if node.operation in _ARITHMETIC for operand in node.operands[:1]
        }
        for node in nodes:
            self._add(node, node in results)
        self.results = [self._typed(node).code for node in results]

    def _add(self, node: Node, is_result: bool) -> None:
        if node.operation in _LEAVES:
            self._texts[node] = self._leaf(node)
            return
        operands = list(
            map(self._typed if node.is_call(*_SELECTIONS) else self._texts.__getitem__, node.operands)
        )
        reads = tuple(read for operand in operands for read in operand.reads)
        if node.operation == "require":
            self._require(node, operands)
            self._release(reads)
        elif not self._update(node, operands, reads):
            text = self._text(node, operands)._replace(reads=reads)
            is_short = len(text.code) <= _MOST_INLINE and self._uses[node] == 1 and not is_result
            # A product on the left of a longer chain gets a variable, so that the chain works in place.
            starts_chain = self._dialect.is_in_place and node in self._spine and text.code.count(" ") > 2
            if node.operation == "tuple" or (is_short and not starts_chain and not self._is_routine(node)):
                self._texts[node] = text
            else:
                self._assign(node, text, operands)

    def _typed(self, node: Node) -> _Text:
        """The text for a place where no arithmetic turns a whole number into a float or a decimal."""
        text = self._texts[node]
        is_integer = node.is_constant and text.code.lstrip("-").isdigit()
        return _Text(f'xp.double("{text.code}")') if is_integer else text

    def _is_routine(self, node: Node) -> bool:
        return node.operation == "helper" and any(x.operation in ("data", "closure") for x in node.operands)

    def _require(self, node: Node, operands: Sequence[_Text]) -> None:
        if self._dialect.is_compiled:
            self.lines.append(f"_is_sound &= not ({operands[0].code})")
        else:
            texts = [literal(text, 8) for text in node.data]
            self.lines += call_lines("_require", [*(each.code for each in operands), *texts])

    def _update(self, node: Node, operands: Sequence[_Text], reads: Sequence[Node]) -> bool:
        """Write ``node`` over an operand that nothing else needs, if there is one."""
        if not self._dialect.is_in_place or node.operation not in _ARITHMETIC:
            return False
        for side in (0, 1) if node.operation in ("+", "*") else (0,):
            old = node.operands[side]
            if old in self._owned and self._uses[old] == reads.count(old):
                name = operands[side].code
                self.lines.append(f"{name} {node.operation}= {operands[1 - side].code}")
                self._release([read for read in reads if read is not old])
                self._texts[node] = _Text(name, reads=(node,))
                self._owned.add(node)
                return True
        return False

    def _assign(self, node: Node, text: _Text, operands: Sequence[_Text]) -> None:
        self._release(text.reads)
        if not self._free:
            self._free.append(next(self._fresh))
            self.most_alive += 1
        name = self._free.pop()
        if node.operation in ("helper", "special", "call") and len(text.code) > 90 and text.level == _ATOM:
            self.lines += call_lines(f"{name} = {self._function(node)}", [each.code for each in operands])
        else:
            self.lines.append(f"{name} = {text.code}")
        self._texts[node] = _Text(name, reads=(node,))
        # The others may be views of their operands, or arrays with no axis.
        if node.operation in (*_ARITHMETIC, "negative") or (
            node.operation == "call" and node.data != "where"
        ):
            self._owned.add(node)

    def _release(self, reads: Sequence[Node]) -> None:
        for read in reads:
            self._uses[read] -= 1
            if self._uses[read] == 0:
                self._free.append(self._texts[read].code)

    def _leaf(self, node: Node) -> _Text:
        if node.operation != "constant":
            return _Text(self._name_of(node))
        code = _exact(node.data) if self._dialect.is_exact else _rounded(node.data)
        return _Text(code, _UNARY if code.startswith("-") else _ATOM)

    def _function(self, node: Node) -> str:
        if node.operation == "helper":
            return str(node.data)
        if node.operation == "special":
            return COMPILED_SPECIAL[node.data] if self._dialect.is_compiled else f"special.{node.data}"
        if self._dialect.is_compiled and node.data == "minimum" and node.operands[1].is_constant:
            return "_at_most"
        return "abs" if node.data == "abs" else f"{self._dialect.module}.{node.data}"

    def _text(self, node: Node, operands: Sequence[_Text]) -> _Text:
        operation = node.operation
        if operation in _LEVELS:
            level, sign = _LEVELS[operation], node.data or operation
            left = operands[0].at(level + (operation == "compare"))
            return _Text(f"{left} {sign} {operands[1].at(level + 1)}", level)
        if operation == "negative":
            return _Text(f"-{operands[0].at(_ATOM)}", _UNARY)
        if operation == "item":
            return _Text(f"{operands[0].code}[{node.data}]")
        if operation == "tuple":
            return _Text("\n".join(call_lines("", [each.code for each in operands], "[]", width=80)))
        if self._dialect.is_compiled and node.is_call("where"):
            condition, then, otherwise = (each.at(_COMPARISON) for each in operands)
            return _Text(f"{then} if {condition} else {otherwise}", _CONDITIONAL)
        code = f"{self._function(node)}({', '.join(each.code for each in operands)})"
        if self._dialect.has_floats and operation in ("special", "helper"):
            return _Text(f"xp.asarray({code})", _UNARY)
        return _Text(code)


def _rounded(value: Constant) -> str:
    if isinstance(value, complex):
        return f"({value.real!r} {'-' if value.imag < 0 else '+'} {abs(value.imag)!r}j)"
    number = to_float(value)
    return (
        repr(number)
        if math.isfinite(number)
        else repr(number).replace("inf", "np.inf").replace("nan", "np.nan")
    )


def _exact(value: Constant) -> str:
    if not isinstance(value, Fraction):
        # A finite float is a threshold, which is only compared.
        return repr(value) if math.isfinite(abs(value)) else f'xp.double("{value}")'
    if value.denominator == 1 and abs(value) < 2**53:
        return str(value)
    with localcontext(prec=45):
        decimal = (Decimal(value.numerator) / value.denominator).normalize()
    if decimal != value and max(abs(value.numerator), value.denominator) < 2**53:
        return f"xp.divide({value.numerator}, {value.denominator})"
    return f'xp.double("{decimal:g}")'
