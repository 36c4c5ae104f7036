"""Probabilities and means, such as Pr{X ≤ t} and E[N(t)]. To a formula each is only a name."""

import re

from symrel.notation.lexicon import SIGNS
from symrel.notation.names import GREEK, LETTERS, escape
from symrel.notation.prose import is_mathematics

_CONNECTIVES = {r"\cup": "∪", r"\cap": "∩", r"\mid": "|"}
_COMMANDS = {
    **{character: f"\\{word} " for word, character in GREEK.items()},
    **{character: f" {command} " for command, character in _CONNECTIVES.items()},
    **{"≤": r" \leq ", "≥": r" \geq ", "≠": r" \neq ", "∈": r" \in ", "·": r" \cdot "},
}


def event_name(head: str, inside: str) -> str:
    r"""One spelling for a probability or a mean, however it is spaced and bracketed.

    >>> event_name("P", r"X_{n} \le \tau \mid W_{n+1}")
    'Pr{X_n≤τ|W_{n+1}}'
    """
    inside = re.sub(r"\\(left|right|[bB]igg?[lr]?)\b|\\[,;! ]", " ", inside)
    inside = re.sub(r"\\?[A-Za-z]+|<=|>=|[^\x00-\x7f]", lambda match: _sign(match[0]), inside)
    inside = re.sub(r"(?<!\\)\{(\w)\}", r"\1", "".join(inside.split()))
    return f"Pr{{{inside}}}" if "P" in head else f"{'E' if 'E' in head else 'Var'}[{inside}]"


def _sign(word: str) -> str:
    if (letter := LETTERS.get(word.lstrip("\\"))) is not None:
        return GREEK[letter]
    return _CONNECTIVES.get(word) or (SIGNS[word][1] if word in SIGNS else word)


def event_latex(name: str) -> str:
    """The event called ``name`` as mathematics, or as text if it holds anything else."""
    head, inside = re.split(r"[\[{]", name[:-1], maxsplit=1)
    inside = "".join(_COMMANDS.get(character, character) for character in inside)
    if not is_mathematics(inside):
        return rf"\text{{{escape(name)}}}"
    return rf"\Pr\{{{inside}\}}" if head == "Pr" else rf"\mathrm{{{head}}}[{inside}]"
