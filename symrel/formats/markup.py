"""XML as a tree of elements that know their lines. Entities are refused and nothing is fetched."""

from __future__ import annotations

import re
from pathlib import Path
from xml.parsers import expat

from symrel.errors import InputError, LimitError

MOST_DEPTH = 50_000

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)([\w.:-]+);")


class Element:
    """An XML element. Its ``tag`` has no namespace prefix."""

    __slots__ = ("attributes", "children", "line", "path", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], path: Path, line: int) -> None:
        self.tag = tag
        self.attributes = attributes
        self.path = path
        self.line = line
        self.children: list[Element] = []
        self.text = ""

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.line}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def get(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, default).strip()

    def require(self, attribute: str) -> str:
        if value := self.attributes.get(attribute, "").strip():
            return value
        raise self.error(f'<{self.tag}> needs the attribute {attribute}="...".')

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]


def parse_xml(text: str, path: Path) -> Element:
    """The root element of ``text``. Raises InputError with the line of a fault."""
    parser = expat.ParserCreate()
    document = Element("", {}, path, 0)
    parents = [document]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, path, parser.CurrentLineNumber)
        parents[-1].children.append(element)
        parents.append(element)
        if len(parents) > MOST_DEPTH:
            raise LimitError(f"{element.place}: elements are nested past the limit of {MOST_DEPTH:,} levels.")

    def characters(data: str) -> None:
        if not data.isspace():
            parents[-1].text += data

    def refuse_entity(name: str, *_details: object) -> None:
        raise _entity_error(path, parser.CurrentLineNumber, name)

    def check_doctype(_name: str, system: str | None, *_details: object) -> None:
        # Given an external DTD, expat would silently drop an unknown entity from an attribute.
        if system and (entity := _ENTITY.search(text)):
            raise _entity_error(path, text.count("\n", 0, entity.start()) + 1, entity[1])

    parser.buffer_text = True
    parser.buffer_size = 2**20
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _tag: parents.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    parser.StartDoctypeDeclHandler = check_doctype
    # The text is decoded already, and editors leave blank lines above the declaration.
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        inside = f", inside the <{parents[-1].tag}> of line {parents[-1].line}" if len(parents) > 1 else ""
        raise InputError(
            f"{path}, line {error.lineno}: this is not well-formed XML: "
            f"{expat.ErrorString(error.code)}{inside}."
        ) from None
    return document.children[0]


def _entity_error(path: Path, line: int, name: str) -> InputError:
    return InputError(
        f"{path}, line {line}: the XML entity {name!r} is not allowed. Write its text in place."
    )
