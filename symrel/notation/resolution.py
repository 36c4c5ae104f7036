"""From the raw tree to the formula: the scope says what is a call, a power, a name or a product."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from symrel.errors import ParseError
from symrel.notation.faults import two_readings, unreadable
from symrel.notation.functions import LETTERED
from symrel.notation.matching import candidates, written_as
from symrel.notation.names import name_node, spelling, stem_parts
from symrel.notation.plain import to_plain
from symrel.notation.products import Products, condition_of
from symrel.notation.scope import Entry, Scope
from symrel.notation.series import with_dots
from symrel.notation.tree import NOTHING, Node, branch, is_letter, letter

_FENCES = {"|": "Abs", "⌈": "ceiling", "⌊": "floor"}
_SIMPLE = {"NUMBER": "number", "CONSTANT": "constant", "EVENT": "event"}


def underlying(scope: Scope, name: Node) -> Node | None:
    """The function that ``name`` is made from if the model lacks it: h for h′, and F for F̄."""
    base, accent, has_star, primes = stem_parts(name.text)
    if name.kind != "name" or candidates(scope, name) or not (primes or accent == "bar"):
        return None
    inner = replace(name, text=name.text[:-1] if primes else base + "star" * has_star)
    return inner if candidates(scope, inner) or underlying(scope, inner) else None


class Resolver:
    """Resolves the raw trees of one text."""

    def __init__(self, source: str, scope: Scope) -> None:
        self.source, self.scope = source, scope
        self._products = Products(source, scope, self.is_function)

    def _fault(self, node: Node, message: str) -> ParseError:
        return unreadable(self.source, node.span, message)

    def entries(self, name: Node) -> list[Entry]:
        """What ``name`` may stand for."""
        while inner := underlying(self.scope, name):
            name = inner
        return candidates(self.scope, name)

    def is_function(self, node: Node) -> bool:
        """Whether ``node`` names a function of the model, and nothing else."""
        entries = self.entries(node) if node.kind in ("name", "text") else []
        return bool(entries) and all(entry.arity != 0 for entry in entries)

    def resolve(self, raw: Node) -> Node:
        """The formula that ``raw`` writes."""
        if raw.kind in _SIMPLE:
            return replace(raw, kind=_SIMPLE[raw.kind])
        method = getattr(self, f"_{raw.kind.lower()}", None)
        if method is None:
            raise self._fault(raw, "This needs something after it to act on.")
        return method(raw)

    def as_name(self, raw: Node) -> Node:
        """``raw`` as the name that a definition gives, whose superscript is never a power."""
        base, marks = _marks(raw)
        name = self.resolve(base)
        if name.kind != "name":
            return NOTHING if marks else name
        name, rest = self._with_scripts(name, marks, False)
        if [mark for mark, _ in rest] == ["^"]:
            return name.replaced((1,), Node("list", self._unbraced(rest[0][1]).items))
        return NOTHING if rest else name

    def _name(self, raw: Node) -> Node:
        return replace(letter(raw.text), span=raw.span)

    def _word(self, raw: Node) -> Node:
        text, name = replace(raw, kind="text"), replace(name_node(raw.text), span=raw.span)
        # Only where the model has both x1 and x_1 does the exact spelling matter.
        rivals = [entry.member for entry in written_as(self.scope, name)[:1]]
        return text if written_as(self.scope, text) and rivals not in ([""], [raw.text]) else name

    def _items(self, raw: Node) -> Node:
        return Node("list", tuple(map(self.resolve, raw.children)), span=raw.span)

    def _relation(self, raw: Node) -> Node:
        return raw.holding(map(self.resolve, raw.children))

    def _denial(self, raw: Node) -> Node:
        return Node("not", (self.resolve(raw.children[1]),), span=raw.span)

    def _logic(self, raw: Node) -> Node:
        if len({word.text for word in raw.children[1::2]}) > 1:
            raise self._fault(raw, "Put brackets where 'and' and 'or' are mixed.")
        return branch(raw.children[1].text, *map(self.resolve, raw.children[::2]))

    def _braces(self, raw: Node) -> Node:
        content = self.resolve(raw.children[0])
        return branch("group", content) if content.kind in ("sum", "negative") else content

    def _unbraced(self, raw: Node) -> Node:
        return self._whole(self.resolve(raw.children[0] if raw.kind == "braces" else raw))

    def _whole(self, node: Node) -> Node:
        if node.kind == "DERIVE":
            raise self._fault(node, "This needs something after it to act on.")
        return node

    def _bracket(self, raw: Node) -> Node:
        content = self.resolve(raw.children[0])
        if raw.text in _FENCES:
            return Node("function", (content,), _FENCES[raw.text], raw.span)
        return Node("group", (content,), raw.text, raw.span)

    def _script(self, raw: Node) -> Node:
        sign, size = raw.children[0], self._whole(self.resolve(raw.children[1]))
        return Node("negative", (size,), span=raw.span) if sign.text == "-" else size

    def _side(self, raw: Node) -> Node:
        return Node("side", text=raw.children[1].text, span=raw.span)

    def _one_sided(self, raw: Node) -> Node:
        inner = self.resolve(raw.children[1])
        if inner.kind != "relation" or inner.text != "→":
            raise self._fault(raw.children[2], "The formula stops short after this.")
        return inner.holding(
            [inner.children[0], branch("power", inner.children[1], self._side(raw.holding(raw.children[1:])))]
        )

    def _fraction(self, raw: Node) -> Node:
        first, second = map(self._unbraced, raw.children)
        if raw.text == "quotient":
            return self._products.fraction(Node("quotient", (first, second), span=raw.span))
        return Node(
            "function", (second, first.bare) if raw.text == "root" else (first, second), raw.text, raw.span
        )

    def _radical(self, raw: Node) -> Node:
        return Node("function", (self._unbraced(raw.children[0]).bare,), "sqrt", raw.span)

    def _accent(self, raw: Node) -> Node:
        inner = self._unbraced(raw.children[0])
        if inner == Node("constant", text="oo") and raw.text == "tilde":
            return replace(inner, text="zoo")
        name = inner.children[0] if inner.kind == "call" else inner
        if name.kind != "name":
            raise self._fault(raw, "An accent can stand only on a name.")
        base, accent, has_star, primes = stem_parts(name.text)
        name = replace(name, text=base + accent + raw.text + "star" * has_star + primes, span=raw.span)
        return inner.replaced((0,), name) if inner.kind == "call" else name

    def _cases(self, raw: Node) -> Node:
        parts = []
        for value, condition in (case.children for case in raw.children):
            parts += [self.resolve(value), condition_of(self.resolve(condition))]
        return Node("cases", tuple(parts), span=raw.span)

    def _terms(self, raw: Node) -> Node:
        runs: list[tuple[list[Node], list[Node]]] = []
        signs: list[Node] = []
        for part in raw.children:
            if part.kind == "SIGN":
                signs.append(part)
            else:
                runs.append((signs, self._factors(part.children)))
                signs = []
        return with_dots(self._products.sum(runs), self.source)

    def _run(self, raw: Node) -> Node:
        return self._products.sum([([], self._factors(raw.children))])

    def _scripted(self, raw: Node) -> Node:
        return self._products.sum([([], self._factors([raw]))])

    def _factors(self, run: Sequence[Node]) -> list[Node]:
        """The factors of a run, with calls made. Signs and operators that act on what follows stay raw."""
        factors, place = [], 0
        while place < len(run):
            raw = run[place]
            following = run[place + 1] if place + 1 < len(run) else None
            if raw.kind in ("TIMES", "STAR", "SIGN"):
                factor, has_called = raw, False
            else:
                factor, has_called = self._factor(raw, following)
            factors.append(factor)
            place += 1 + has_called
        return factors

    def _factor(self, raw: Node, following: Node | None) -> tuple[Node, bool]:
        base, marks = _marks(raw)
        arguments, later = _arguments(following)
        if base.kind in ("FUNCTION", "LARGE", "AT"):
            return self._operator(raw, base, marks, arguments, later)
        node = self.resolve(base)
        if node.kind == "text" and any(mark == "_" for mark, _ in marks):
            node = replace(name_node(node.text), span=node.span)
        if node.kind == "name":
            node, marks = self._with_scripts(node, marks, arguments is not None)
        if (
            arguments is not None
            and node.kind in ("name", "text")
            and (call := self._call(node, marks, arguments))
        ):
            return self._marked(self._marked(call, marks), later), True
        if (
            arguments is not None
            and marks
            and marks[-1][0] == "^"
            and marks[-1][1].kind in ("NAME", "WORD", "FUNCTION")
        ):
            # In text, 2^f(x) and e^sqrt(x) raise the whole call.
            exponent, has_called = self._factor(marks[-1][1], following)
            if has_called:
                return branch("power", self._marked(node, marks[:-1]), exponent), True
        if is_letter(node, "e") and base.kind == "NAME":
            return self._marked(self._letter_e(node, marks), marks), False
        return self._marked(self._constant(node), marks), False

    def _letter_e(self, node: Node, marks: Marks) -> Node:
        """Euler's number, unless e is one of the model's names or may be a new one."""
        is_raised = bool(marks) and marks[0][0] == "^"
        if is_raised and written_as(self.scope, node) and self._unbraced(marks[0][1]).kind != "number":
            exponent = to_plain(self._unbraced(marks[0][1]))
            raise two_readings(self.source, node.span, f"exp({exponent})", f"the model's (e)^({exponent})")
        return node if self.scope.is_open and not is_raised else self._constant(node)

    def _constant(self, node: Node) -> Node:
        is_constant = (is_letter(node, "e") or is_letter(node, "pi")) and not written_as(self.scope, node)
        return Node("constant", (), node.text, node.span) if is_constant else node

    def _exponent(self, node: Node) -> Node:
        return node if self.scope.is_open and node.text == "e" else self._constant(node)

    def _with_scripts(self, name: Node, marks: Marks, has_arguments: bool) -> tuple[Node, Marks]:
        """``name`` with the scripts that are part of it, and the marks that are left."""
        below, stem = name.children[0], name.text
        rest: Marks = []
        end = max([name.span[1], *(script.span[1] for mark, script in marks if mark != "^")])
        for mark, script in marks:
            if mark == "_" and not any(sign.startswith("!") for sign, _ in rest):
                below = Node("list", (*below.children, *self._unbraced(script).items))
            elif mark.startswith("'") or (mark == "^" and (accents := _stem_marks(script))):
                base, accent, has_star, primes = stem_parts(stem)
                added = mark if mark != "^" else accents
                stem = base + accent + "star" * (has_star or "*" in added) + primes + added.replace("*", "")
            else:
                rest.append((mark, script))
        name = Node("name", (below, name.children[1]), stem, (name.span[0], end))
        if rest and rest[0][0] == "^" and any(e.name.children[1:] != (NOTHING,) for e in self._kin(name)):
            above = Node("list", self._unbraced(rest[0][1]).items)
            raised = Node("name", (below, above), stem, (name.span[0], max(end, rest[0][1].span[1])))
            if self._is_name(raised, name, has_arguments):
                return raised, rest[1:]
        return name, rest

    def _kin(self, name: Node) -> list[Entry]:
        base = stem_parts(name.text)[0]
        return [entry for stem in {name.text, base} for entry in self.scope.by_stem.get(stem, ())]

    def _is_name(self, raised: Node, plain: Node, has_arguments: bool) -> bool:
        """Whether a superscript is part of the name, as in d_k^1, and not a power."""
        as_name, as_power = self.entries(raised), self.entries(plain)
        if not as_name or not as_power:
            return bool(as_name)
        is_called = [any(entry.arity != 0 for entry in entries) for entries in (as_name, as_power)]
        if is_called[0] != is_called[1]:
            return is_called[0] == has_arguments
        above = raised.children[1].children[0]
        if above.kind == "group" or not (above.kind == "number" or all(map(self.entries, _names(above)))):
            return True
        shown = to_plain(raised)
        raise two_readings(
            self.source, raised.span, f"the name {shown}", f"the power ({to_plain(plain)})^{to_plain(above)}"
        )

    def _call(self, name: Node, marks: Marks, bracket: Node) -> Node | None:
        """The call that ``name`` and ``bracket`` make, or None if they are a product."""
        entries = self.entries(name)
        content = bracket.children[0]
        count = len(content.children) if content.kind == "items" else 1
        is_function = any(entry.arity != 0 for entry in entries)
        is_value = any(entry.arity == 0 for entry in entries)
        lettered = LETTERED.get((name.text, count)) if is_letter(name) and not (entries or marks) else None
        if not is_function and (
            bracket.text != "(" or not (lettered or count > 1 or self._repeats(entries, content))
        ):
            return None
        if is_function and is_value and bracket.text != "(":
            return None
        arguments = self.resolve(content).items
        span = (name.span[0], bracket.span[1])
        if is_function and is_value and count == 1 and not marks and self._is_sum(arguments[0], entries):
            shown, inside = to_plain(name), to_plain(arguments[0])
            raise two_readings(
                self.source, span, f"the call {shown}({inside})", f"the product {shown}*({inside})"
            )
        if is_value and marks:
            return None
        if lettered and not (self.scope.is_open and name.text != "Gamma" and count == 1):
            return Node("function", arguments, lettered, span)
        if lettered:
            return None
        self._check_power(name, marks)
        return Node("call", (name, *arguments), span=span)

    def _is_sum(self, argument: Node, entries: list[Entry]) -> bool:
        # A function shadows a symbol of its name, unless both come from the model itself.
        return argument.kind == "sum" and entries[0].arity == 0 and any(e.arity is None for e in entries)

    def _check_power(self, name: Node, marks: Marks) -> None:
        for mark, script in marks:
            exponent = self._unbraced(script) if mark == "^" else NOTHING
            if exponent.kind in ("group", "negative") or mark != "^":
                meaning = "an inverse" if exponent.kind == "negative" else "a derivative, a convolution"
                raise self._fault(
                    script,
                    f"On the function {to_plain(name)} this may mean {meaning} or a power. Define the name, "
                    "or write the power after the arguments.",
                )

    def _repeats(self, entries: list[Entry], content: Node) -> bool:
        """Whether a bracket only repeats the variable of a defined value, as in r(p)."""
        if not entries or not entries[0].variables or content.kind != "run" or len(content.children) != 1:
            return False
        return spelling(self.resolve(content)) in entries[0].variables

    def _marked(self, node: Node, marks: Marks) -> Node:
        """``node`` with powers and factorials. A tower of powers is taken from the top."""
        if not marks:
            return node
        (mark, script), rest, node = marks[0], marks[1:], self._whole(node)
        span = (node.span[0], script.span[1])
        if mark in ("!", "!!"):
            return self._marked(Node("function", (node,), "factorial" + "2" * (mark == "!!"), span), rest)
        if mark == "_" and node.kind == "group" and node.text == "[":
            return self._products.evaluated(
                node, self._unbraced(script), [self._unbraced(s) for _, s in rest]
            )
        if mark != "^":
            raise self._fault(script, f"Only a name can have a {'subscript' if mark == '_' else 'prime'}.")
        exponent = self._unbraced(script)
        if script.kind == "script" and exponent.kind == "negative":
            return branch(
                "power", node, exponent.holding([self._marked(self._exponent(exponent.children[0]), rest)])
            )
        if rest and script.kind != "braces" and rest[0][0] in "^_":
            inner = branch("scripted", script, *(part for pair in rest for part in _unpaired(*pair)))
            return branch("power", node, self.resolve(inner))
        return self._marked(Node("power", (node, self._exponent(exponent)), span=span), rest)

    def _operator(
        self, raw: Node, base: Node, marks: Marks, bracket: Node | None, later: Marks
    ) -> tuple[Node, bool]:
        scripts = {mark: self._unbraced(script) for mark, script in marks}
        if len(scripts) < len(marks) or set(scripts) - {"_", "^"}:
            raise self._fault(raw, "This operator can have one lower and one upper limit.")
        limits = (scripts.get("_", NOTHING), scripts.get("^", NOTHING))
        is_large = base.text in ("Min", "Max") and "_" in scripts
        operator = Node("LARGE" if is_large else base.kind, limits, base.text, raw.span)
        if operator.kind != "FUNCTION" or bracket is None:
            return operator, False
        call = self._products.applied(operator, self.resolve(bracket.children[0]).items)
        return self._marked(replace(call, span=(raw.span[0], bracket.span[1])), later), True


Marks = list[tuple[str, Node]]


def _marks(raw: Node) -> tuple[Node, Marks]:
    """The base of a scripted node, and each mark with its script."""
    if raw.kind != "scripted":
        return raw, []
    marks, parts = [], iter(raw.children[1:])
    for part in parts:
        marks.append(
            (part.text, part) if part.kind == "MARK" else ("_" if part.kind == "UNDER" else "^", next(parts))
        )
    return raw.children[0], marks


def _unpaired(mark: str, script: Node) -> tuple[Node, ...]:
    return (script,) if script.kind == "MARK" else (Node("UNDER" if mark == "_" else "CARET"), script)


def _arguments(raw: Node | None) -> tuple[Node | None, Marks]:
    """The bracket that ``raw`` is, if it may hold arguments, and the marks on it."""
    if raw is None:
        return None, []
    base, marks = _marks(raw)
    if base.kind == "braces" and base.children[0].kind == "run" and len(base.children[0].children) == 1:
        base = base.children[0].children[0]
    return (base, marks) if base.kind == "bracket" and base.text in "([{" else (None, [])


def _stem_marks(script: Node) -> str:
    """The stars and primes of a superscript that holds nothing else."""
    leaves = [part for part in script.parts() if not part.children]
    return "".join(leaf.text for leaf in leaves) if all(leaf.text in ("*", "'") for leaf in leaves) else ""


def _names(node: Node) -> list[Node]:
    return [part for part in node.parts() if part.kind == "name"]
