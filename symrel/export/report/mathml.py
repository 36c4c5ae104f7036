"""LaTeX as MathML that browsers set without scripts, fonts or a network."""

import html
import re
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markupsafe import Markup, escape

from symrel.notation.names import ESCAPES

_UNESCAPES = {command: character for character, command in ESCAPES.items()}
_ESCAPE = re.compile("|".join(map(re.escape, _UNESCAPES)))
_TEXT = re.compile(r"\\text\{((?:\\.|[^\\{}]|\{\})*)\}")
_FENCES = frozenset("()[]{}|⌈⌉⌊⌋")
# The converter leaves these as they are after \big, and puts limits at the side after \left.
_SIZED_FENCES = {
    r"\{": "{",
    r"\}": "}",
    r"\lvert": "|",
    r"\rvert": "|",
    r"\lceil": "⌈",
    r"\rceil": "⌉",
    r"\lfloor": "⌊",
    r"\rfloor": "⌋",
}
_LIMITS = {"msub": "munder", "msubsup": "munderover"}
# Stand-ins carry text past the converter, which neither escapes it nor knows TeX's escapes.
_STAND_IN = re.compile(r"@(\d+)@")


def mathml(latex: str, *, is_display: bool = False) -> Markup:
    """A ``math`` element for math-mode ``latex``."""
    texts: list[str] = []

    def hold(match: re.Match[str]) -> str:
        texts.append(_ESCAPE.sub(lambda command: _UNESCAPES[command[0]], match[1]))
        return rf"\text{{@{len(texts) - 1}@}}"

    root = convert_to_element(_TEXT.sub(hold, latex), display="block" if is_display else "inline")
    root.attrib = {"displaystyle": "true"} if is_display else {}
    return _serialize(root, texts)


def _serialize(element: Element, texts: list[str]) -> Markup:
    text = html.unescape(element.text or "")
    if element.tag == "mtext":
        text = _STAND_IN.sub(lambda match: texts[int(match[1])].replace(" ", "\N{NO-BREAK SPACE}"), text)
    if element.tag == "mo":
        text = _SIZED_FENCES.get(text, text)
    if element.tag == "mo" and text in _FENCES and not {"fence", "minsize"} & element.attrib.keys():
        element.attrib.setdefault("stretchy", "false")
    if element.tag == "mi" and re.fullmatch("[Α-Ω]", text):
        element.attrib.setdefault("mathvariant", "normal")
    if element.tag in _LIMITS and html.unescape(element[0].text or "") in ("∑", "∏"):
        element.tag = _LIMITS[element.tag]
    if element.tag == "mo" and text == "/":
        element.attrib.update(lspace="0", rspace="0")
    attributes = Markup().join(Markup(' {}="{}"').format(*item) for item in element.attrib.items())
    content = escape(text) + Markup().join(_serialize(child, texts) for child in element)
    return Markup("<{0}{1}>{2}</{0}>").format(element.tag, attributes, content)
