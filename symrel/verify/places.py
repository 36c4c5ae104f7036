"""Words for a place in a written formula."""

from symrel.notation.plain import to_plain
from symrel.notation.tree import Node, Path
from symrel.verify.probing import lineage

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
_LONGEST_QUOTE = 60
_ROLES = {
    ("quotient", 0): "the numerator",
    ("quotient", 1): "the denominator",
    ("range", 0): "the lower limit",
    ("range", 1): "the upper limit",
    ("integral", 2): "the lower limit",
    ("integral", 3): "the upper limit",
}
_INNER_ROLES = {
    ("power", 1): "the exponent",
    ("Sum", 0): "the summand",
    ("Product", 0): "the general factor",
    ("integral", 0): "the integrand",
}


def place(tree: Node, path: Path, *, is_rough: bool = False) -> tuple[str, Node]:
    """Words for the term, numerator or exponent in which ``path`` lies, and that part.

    A quotation is followed by a comma. A rough place passes over exponents, arguments and summands.
    """
    nodes = lineage(tree, path)
    for depth in reversed(range(len(path))):
        parent, index, part = nodes[depth], path[depth], nodes[depth + 1]
        if parent.kind == "sum":
            ordinal = "last" if index == len(parent.children) - 1 else _ORDINALS[index] if index < 9 else ""
            name = f"the {ordinal} term" if ordinal else f"term {index + 1}"
            part = part.children[0] if part.kind == "negative" else part
            if len(to_plain(part)) < 8 and depth and sum(each.kind == "sum" for each in tree.parts()) > 1:
                return f"{name} of {_quote(parent)}", part.bare
        elif name := _ROLES.get((parent.kind, index), "" if is_rough else _inner_role(parent, index)):
            part = part.bare
        else:
            continue
        text = to_plain(part)
        return f"{name}, {text}," if len(text) <= _LONGEST_QUOTE else name, part.bare
    return "the formula", tree.bare


def _inner_role(parent: Node, index: int) -> str:
    if parent.kind in ("function", "call"):
        return "the exponent" if parent.text == "exp" else "the argument"
    return _INNER_ROLES.get((parent.kind, index), "")


def _quote(node: Node) -> str:
    text = to_plain(node)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"
