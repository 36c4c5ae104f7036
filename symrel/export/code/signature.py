"""The arguments of a generated function, and legal names for them."""

from __future__ import annotations

import keyword
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.errors import InputError, choices, listing
from symrel.formula.steps import parts
from symrel.formula.substitution import name_of

CallKey = tuple[str, tuple[int, ...]]

# What the statements of a generated function refer to.
_RESERVED = frozenset(
    ["xp", "np", "math", "numba", "special", "abs", "float", "isinstance", "ArithmeticError", "ValueError"]
)


@dataclass(frozen=True)
class Argument:
    """``kind`` is "number", "function" or "sequence". ``symbols`` are the twins that it stands for."""

    name: str
    key: object
    kind: str
    label: str
    symbols: tuple[sp.Basic, ...] = ()


def key_of(parameter: sp.Basic) -> object:
    """What identifies a parameter: its name, so that twins are one."""
    if isinstance(parameter, sp.Indexed | sp.IndexedBase):
        return str(parameter)
    return name_of(parameter) or parameter


def call_key(call: sp.Basic) -> tuple[CallKey, tuple[sp.Expr, ...]] | None:
    """The function's name with the order of the derivative by each argument, and those arguments."""
    if isinstance(call, AppliedUndef):
        return (call.name, ()), call.args
    if not isinstance(call, sp.Derivative) or not isinstance(call.expr, AppliedUndef):
        return None
    points, orders = call.expr.args, dict.fromkeys(call.expr.args, 0)
    for variable, order in call.variable_count:
        if not order.is_Integer or variable not in points or sum(x.has(variable) for x in points) > 1:
            return None
        orders[variable] += int(order)
    return (call.expr.name, tuple(orders[point] for point in points)), points


def legal_name(text: str, taken: Collection[str] = (), reserved: Collection[str] = _RESERVED) -> str:
    """``text`` as a Python name that is not ``taken``. A name that is already legal and free is kept.

    >>> [legal_name(text) for text in ("lambda", "μ", "a b", r"\\lambda_{P}", "2x", "p[1]")]
    ['lambda_', 'μ', 'a_b', 'lambda_P', 'x_2x', 'p_1']
    """
    name = unicodedata.normalize("NFKC", text)
    if not name.isidentifier() or name.startswith("_"):
        name = name.replace("'", "_prime").replace("*", "_star")
        name = re.sub("_+", "_", "".join(c if f"a{c}".isidentifier() else "_" for c in name)).strip("_")
    if not name.isidentifier():
        name = f"x_{name}".rstrip("_")
    if keyword.iskeyword(name) or name in reserved:
        name += "_"
    stem, count = name.rstrip("_"), 1
    while name in taken:
        count += 1
        name = f"{stem}_{count}"
    return name


def natural_order(text: str) -> list[Any]:
    """A key by which p2 comes before p10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]{1,30})", text))]


def _label(key: object) -> str:
    if not isinstance(key, tuple):
        return key.name if isinstance(key, sp.Dummy) else str(key)
    name, orders = key
    if len(orders) > 1:
        return f"{name}_d{'_'.join(map(str, orders))}"
    return f"{name}_prime{orders[0] if orders[0] > 1 else ''}" if orders else name


def _calls(recipe: sp.Basic) -> set[CallKey]:
    found, seen, pending = set(), set(), [recipe]
    while pending:
        part = pending.pop()
        if part in seen:
            continue
        seen.add(part)
        if call := call_key(part):
            found.add(call[0])
            pending += call[1]
        elif isinstance(part, sp.Derivative) and (done := part.doit(deep=False)) != part:
            pending.append(done)
        else:
            pending += part.args
    return found


def parameters(recipe: sp.Basic, whole: Collection[object] = ()) -> dict[object, tuple[str, list[sp.Basic]]]:
    """The kind and the symbols of each parameter, by key.

    Entries such as p[1] are numbers of their own, unless an index varies or p is among the ``whole`` ones.
    """
    entries = [part for part in parts(recipe) if isinstance(part, sp.Indexed)]
    sequences = {
        key_of(entry.base)
        for entry in entries
        if key_of(entry.base) in whole or not all(index.is_Integer for index in entry.indices)
    }
    bases = {key_of(entry.base) for entry in entries}
    found: dict[object, tuple[str, list[sp.Basic]]] = {key: ("sequence", []) for key in sequences}
    symbols = [
        each for each in recipe.free_symbols if isinstance(each, sp.Symbol) and key_of(each) not in bases
    ]
    for symbol in [*symbols, *(entry for entry in entries if key_of(entry.base) not in sequences)]:
        found.setdefault(key_of(symbol), ("number", []))[1].append(symbol)
    return found | {key: ("function", []) for key in _calls(recipe)}


def arguments_of(name: str, recipe: sp.Basic, args: Iterable[Any] | None) -> list[Argument]:
    """The arguments of the function ``name``: ``args``, and then any callable that they leave out."""
    if isinstance(args, str | sp.Basic) and not isinstance(args, sp.Tuple):
        args = [args]
    if args is not None and (isinstance(args, set | frozenset) or not isinstance(args, Iterable)):
        raise InputError(f"args is a {type(args).__name__}; give the arguments in order, as a list.")
    given = [] if args is None else list(args)
    found = parameters(recipe, [key_of(each) for each in given if isinstance(each, sp.Basic)] + given)
    keys = [key for each in given for key in _keys(each, found)]
    if repeated := {_label(key) for key in keys if keys.count(key) > 1}:
        raise InputError(f"args names {listing(sorted(repeated))} twice; give each argument once.")
    rest = sorted(found.keys() - keys, key=lambda k: (found[k][0] == "function", natural_order(_label(k))))
    if args is not None and (missing := [_label(key) for key in rest if found[key][0] != "function"]):
        unused = [_label(key) for key in keys if key not in found]
        hint = f" It has no parameter {unused[0]!r}. {choices(unused[0], missing)}" if unused else ""
        raise InputError(
            f"{name} depends on {listing(missing)}, which args leaves out. Add each to args, or give it a "
            f"value with subs().{hint}"
        )
    unused_symbols = {key_of(each): [each] for each in given if isinstance(each, sp.Symbol)}
    names = _names([_label(key) for key in (*keys, *rest)])
    arguments = []
    for key, legal in zip((*keys, *rest), names, strict=True):
        spare = ("function" if isinstance(key, tuple) else "number", unused_symbols.get(key, []))
        kind, symbols = found.get(key, spare)
        arguments.append(Argument(legal, key, kind, _label(key), tuple(sorted(symbols, key=sp.srepr))))
    return arguments


def _keys(given: Any, found: Collection[object]) -> list[object]:
    """The parameters that one entry of ``args`` names. A general distribution names all of its functions."""
    calls = sorted(key for key in found if isinstance(key, tuple))
    if isinstance(given, str):
        return [given if given in found else next((key for key in calls if _label(key) == given), given)]
    if isinstance(given, sp.Symbol | sp.Indexed | sp.IndexedBase):
        return [key_of(given)]
    if isinstance(given, sp.Basic) and (call := call_key(given)):
        return [call[0]]
    function = given._sympy_() if hasattr(given, "_specialize") and hasattr(given, "_sympy_") else given
    if not isinstance(function, UndefinedFunction):
        raise InputError(f"{given!r} cannot be an argument; give a symbol, an undefined function or a name.")
    if (own := (function.__name__, ())) in calls and function is given:
        return [own]
    related = [key for key in calls if key[0].lower() == own[0].lower() and key[0] <= own[0].lower()]
    return [*related] if function is not given or (own not in calls and related) else [own]


def _names(labels: Sequence[str]) -> list[str]:
    # Labels that are legal as they stand choose first.
    names: dict[int, str] = {}
    taken: set[str] = set()
    for k in sorted(range(len(labels)), key=lambda k: legal_name(labels[k]) != labels[k]):
        names[k] = legal_name(labels[k], taken)
        taken.add(names[k])
    return [names[k] for k in range(len(labels))]
