"""Users' text, split into words and ``$mathematics$``. What is not plainly mathematics stays words."""

import re
from typing import NamedTuple

_COMMANDS = frozenset(
    """
    alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho
    varrho sigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi
    Omega ell infty partial nabla emptyset prime ast star circ cdot times div pm mp oplus otimes cup cap
    setminus vee wedge neg lor land le leq ge geq ne neq ll gg approx sim simeq equiv propto in notin subset
    subseteq supset supseteq mid to mapsto rightarrow leftarrow Rightarrow Leftrightarrow iff implies
    uparrow downarrow forall exists dots ldots cdots colon sum prod int bigcup bigcap bigvee bigwedge lim
    min max inf sup exp log ln sin cos tan sinh cosh tanh det Pr arg lceil rceil lfloor rfloor langle rangle
    lvert rvert vert quad qquad limits left right big Big bigl bigr Bigl Bigr
    """.split()  # noqa: SIM905
)
_WITH_ARGUMENTS = {
    **dict.fromkeys(["frac", "dfrac", "tfrac", "binom"], 2),
    **dict.fromkeys(["bar", "overline", "tilde", "widetilde", "hat", "dot", "vec", "sqrt", "substack"], 1),
    **dict.fromkeys(
        ["text", "mathrm", "mathit", "mathbf", "mathcal", "mathbb", "boldsymbol", "operatorname"], 1
    ),
}
# As in Pandoc, "$5 and $6" holds no mathematics.
_SPAN = re.compile(r"(?<!\\)\$(?!\s)([^$]*[^$\s\\])\$(?!\d)")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)
_PLAIN = re.compile(r"[A-Za-z0-9+\-*/=<>()\[\]|.,;:!?'~]|\\[,;:! {}|%#&_]")


class Span(NamedTuple):
    content: str
    is_math: bool = False


Text = tuple[Span, ...]


def spans(text: str) -> Text:
    r"""``text`` as words and mathematics; ``\$`` is a dollar sign.

    >>> [span.content for span in spans(r"so $p^2$, not $\input{x}$") if span.is_math]
    ['p^2']
    """
    found, position = [], 0
    for match in _SPAN.finditer(text):
        if is_mathematics(match[1]):
            found += [Span(text[position : match.start()].replace(r"\$", "$")), Span(match[1], is_math=True)]
            position = match.end()
    found.append(Span(text[position:].replace(r"\$", "$")))
    return tuple(span for span in found if span.content)


def is_mathematics(latex: str) -> bool:
    """Whether ``latex`` is well formed, and uses only commands that set mathematics."""
    tokens = _TOKEN.findall(latex)[::-1]
    try:
        return "^^" not in latex and latex.count("{") < 200 and _list(tokens) and not tokens
    except IndexError:
        return False


def _list(tokens: list[str]) -> bool:
    scripts: set[str] = set()
    fences = 0
    while tokens and tokens[-1] != "}":
        if tokens[-1] in ("^", "_"):
            if tokens[-1] in scripts:
                return False
            scripts.add(tokens.pop())
        else:
            scripts.clear()
            fences += {r"\left": 1, r"\right": -1}.get(tokens[-1], 0)
        if fences < 0 or not _item(tokens):
            return False
    return fences == 0


def _item(tokens: list[str]) -> bool:
    token = tokens.pop()
    if token == "{":
        return _list(tokens) and tokens.pop() == "}"
    if token.startswith("\\") and token[1:] in _WITH_ARGUMENTS:
        return all(_item(tokens) for _ in range(_WITH_ARGUMENTS[token[1:]]))
    return bool(_PLAIN.fullmatch(token)) or (token.startswith("\\") and token[1:] in _COMMANDS)
