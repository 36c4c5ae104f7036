"""Characters beyond ASCII, in a form that pdflatex can set."""

import re
import unicodedata

from symrel.notation.names import GREEK, SUBSCRIPTS, SUPERSCRIPTS

_SYMBOLS = {
    **{character: f"\\{word}" for word, character in GREEK.items()},
    **{character: f"{{}}^{{{plain}}}" for plain, character in SUPERSCRIPTS.items()},
    **{character: f"{{}}_{{{plain}}}" for plain, character in SUBSCRIPTS.items()},
    **{
        character: f"\\{command}"
        for character, command in (
            pair.split(":")
            for pair in """
            ≤:leq ≥:geq ≠:neq ≈:approx ≡:equiv ≪:ll ≫:gg ∞:infty →:to ←:leftarrow ⇒:Rightarrow
            ⇔:Leftrightarrow ×:times ·:cdot ∗:ast ±:pm √:surd ∑:sum ∏:prod ∫:int ∂:partial ∈:in ∉:notin
            ⊂:subset ⊆:subseteq ∪:cup ∩:cap ∅:emptyset ∧:wedge ∨:vee ⌈:lceil ⌉:rceil ⌊:lfloor ⌋:rfloor
            ✓:checkmark ϕ:phi ϵ:epsilon µ:mu
            """.split()  # noqa: SIM905
        )
    },
    "−": "-",
    "′": "'",
}
_ACCENTS = {"\u0304": "bar", "\u0303": "tilde", "\u0302": "hat", "\u0307": "dot"}
# What LaTeX's T1 encoding holds beyond ASCII.
_NATIVE = frozenset(map(chr, range(0xA0, 0x17F))) - frozenset("ĦħĸĿŀŉŦŧ") | frozenset("–—‘’‚“”„†‡•…‰‹›€™ȘșȚț")
_FOREIGN = re.compile(
    rf"((?<![\\A-Za-z])[A-Za-z]|[Α-ω])([{''.join(_ACCENTS)}])|[^\x00-\x7f]+?(?![^\x00-\x7f])"
)

JAPANESE = r"\symrelJapanese"


def for_pdflatex(source: str) -> str:
    r"""``source`` with symbols as commands and Japanese wrapped. Any other script shows its code points.

    >>> print(for_pdflatex("λ ≤ 2 ☃"))
    \ensuremath{\lambda} \ensuremath{\leq} 2 [U+2603]
    """
    return _FOREIGN.sub(_replace, unicodedata.normalize("NFC", source))


def _replace(match: re.Match[str]) -> str:
    if match[1]:
        return rf"\ensuremath{{\{_ACCENTS[match[2]]}{{{_SYMBOLS.get(match[1], match[1])}}}}}"
    return "".join(map(_character, match[0]))


def _character(character: str) -> str:
    if character in _SYMBOLS:
        return rf"\ensuremath{{{_SYMBOLS[character]}}}"
    if character in _NATIVE:
        return character
    if _is_japanese(character):
        return rf"{JAPANESE}{{{character}}}{{{ord(character):X}}}"
    # Half-width kana and other compatibility forms have a twin that can be set.
    twin = unicodedata.normalize("NFKC", character)
    if twin != character and all(each.isalnum() or not each.isascii() for each in twin):
        return for_pdflatex(twin)
    return f"[U+{ord(character):04X}]"


def _is_japanese(character: str) -> bool:
    """Whether the fonts of JIS X 0208 hold ``character``."""
    return character.encode("iso2022_jp", errors="ignore").startswith(b"\x1b$B")
