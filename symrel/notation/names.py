"""The names of symbols: ``\\lambda_P``, ``lambda_P`` and ``λ_P`` are one name."""

import re
import unicodedata

from symrel.notation.tree import NOTHING, Node

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(zip(f"{_LOWER} {_UPPER} ell".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩℓ", strict=True))
# Every way to spell a Greek letter, and the word that stands for it.
LETTERS = {
    **{word: word for word in GREEK},
    **{character: word for word, character in GREEK.items()},
    **{f"var{word}": word for word in ("epsilon", "theta", "rho", "sigma", "phi", "kappa")},
    **{"lamda": "lambda", "Lamda": "Lambda", "µ": "mu", "ϵ": "epsilon", "ϕ": "phi", "ϑ": "theta"},
}
# An accent is the end of a stem, as in sympy: Fbar, Gtilde. Each has its combining character.
ACCENTS = {"bar": "\u0304", "tilde": "\u0303", "hat": "\u0302", "dot": "\u0307"}
SUPERSCRIPTS = dict(zip("0123456789+-()nik", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵏ", strict=True))
SUBSCRIPTS = dict(zip("0123456789+-()aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", strict=True))

ESCAPES = {
    **{character: "\\" + character for character in "_%&#${}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}

_LOWERED = str.maketrans({small: character for character, small in SUBSCRIPTS.items()})
_STEM = re.compile(rf"({'|'.join(LETTERS)}|[A-Za-z])({'|'.join(ACCENTS)})?(star)?('*)")
# The moments of a general distribution G are the symbols m1_G, m2_G, …, written m_G, m_G^{(2)}, ….
_MOMENT = re.compile(r"m([1-9][0-9]?)_([A-Z](?:_?[A-Za-z0-9]+)?)")
_SCRIPT = r"[A-Za-z0-9]+(?:[,_][A-Za-z0-9]+)*"
_NAME = re.compile(rf"([A-Za-z]+'*)([0-9]+)?(?:_({_SCRIPT}))?(?:(?:\^|__)({_SCRIPT}))?")


def escape(text: str) -> str:
    r"""``text`` for LaTeX's text mode, where it stays text whatever it holds.

    >>> print(escape(r"50% of a_b \input"))
    50\% of a\_b \textbackslash{}input
    """
    visible = (
        " " if unicodedata.category(character) in ("Cc", "Zl", "Zp") else character for character in text
    )
    return "".join(ESCAPES.get(character, character) for character in visible)


def stem_parts(stem: str) -> tuple[str, str, bool, str]:
    """The letter or word of ``stem``, its accent, whether it has a star, and its primes."""
    if match := _STEM.fullmatch(stem):
        return LETTERS.get(match[1], match[1]), match[2] or "", bool(match[3]), match[4]
    word = stem.rstrip("'")
    return word, "", False, stem[len(word) :]


def name_node(name: str) -> Node:
    """How the symbol called ``name`` is written. What is not a name of mathematics stays text."""
    if moment := _MOMENT.fullmatch(name):
        order = Node("group", (Node("number", text=moment[1]),), "(")
        return Node(
            "name", (Node("list", (name_node(moment[2]),)), Node("list", (order,) * (moment[1] != "1"))), "m"
        )
    match = _NAME.fullmatch(_in_ascii(name)) if len(name) < 200 else None
    if not match:
        return Node("text", text=name)
    stem, digits, below, above = match.groups(default="")
    base, accent, has_star, primes = stem_parts(stem)
    if len(base) > 1 and base not in GREEK and (re.search("[a-z]{2}|_", below) or (digits and below)):
        return Node("text", text=name)
    scripts = (_script(",".join(filter(None, (digits, below)))), _script(above))
    return Node("name", scripts, base + accent + "star" * has_star + primes)


def _in_ascii(name: str) -> str:
    if name.isascii() and name.isidentifier():
        return name
    name = unicodedata.normalize("NFD", name)
    name = re.sub(r"\\(bar|tilde|hat|dot)\{(\\?[A-Za-z]+)\}", r"\2\1", name.replace(r"\overline", r"\bar"))
    name = re.sub(r"\\([A-Za-z]+)", lambda match: LETTERS.get(match[1], match[0]), name)
    name = re.sub(r"([_^])\{([\w, ]+)\}", lambda match: match[1] + match[2].replace(" ", ""), name)
    name = re.sub(
        f"[{''.join(SUBSCRIPTS.values())}]+", lambda match: "_" + match[0].translate(_LOWERED), name
    )
    name = re.sub(r"^([^_^*]+)([^*^]*)(?:\^?\*|\^\{\*\})$", r"\1star\2", name)
    for accent, mark in ACCENTS.items():
        # An accented Latin letter inside a word is spelling, not notation.
        name = re.sub(f"^(.){mark}(?![A-Za-z])", rf"\1{accent}", name)
    name = re.sub(r"^([^\x00-\x7f])(?=[A-Z]\b)", r"\1_", name)
    return "".join(LETTERS.get(character, character) for character in name)


def _script(text: str) -> Node:
    items = [
        Node("number", text=item)
        if item.isdigit()
        else Node("name", (NOTHING, NOTHING), LETTERS.get(item, item))
        for item in re.split("[,_]", text)
        if item
    ]
    return Node("list", tuple(items))


def spelling(node: Node) -> str:
    """The one spelling that all ways to write a name share."""
    if node.kind == "name":
        below, above = map(spelling, node.children)
        return node.text + (f"_{below}" if below else "") + (f"^{above}" if above else "")
    if node.kind == "text":
        return node.text
    parts = [spelling(child) for child in node.children]
    if node.kind == "sum":
        return "+".join(parts).replace("+-", "-")
    if node.kind == "call":
        return f"{parts[0]}({','.join(parts[1:])})"
    if node.kind == "group":
        return f"({parts[0]})"
    if node.kind == "negative":
        return f"-{parts[0]}"
    return node.text + {"list": ",", "quotient": "/", "power": "^"}.get(node.kind, "").join(parts)


def canonical(name: str) -> str:
    r"""The spelling by which names are compared.

    >>> canonical("λ_P"), canonical(r"\lambda_{P}"), canonical("x1"), canonical(r"\bar{F}")
    ('lambda_P', 'lambda_P', 'x_1', 'Fbar')
    """
    return spelling(name_node(name))
