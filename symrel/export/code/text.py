"""Users' text and long lists as tidy Python source. Text stays text, whatever it holds."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence

WIDTH = 100


def _visible(text: str) -> str:
    """``text`` with each control or invisible character spelled out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _escaped(text: str) -> str:
    return _visible(text.replace("\\", "\\\\").replace('"', '\\"'))


def literal(text: str, indent: int = 0) -> str:
    """A string literal for ``text``, in pieces on several lines if it is long."""
    room = WIDTH - 10 - indent
    pieces = [text[start : start + room // 2] for start in range(0, len(text), room // 2)]
    if (len(_escaped(text)) <= room and text.isascii()) or len(pieces) <= 1:
        return f'"{_escaped(text)}"'
    return "(\n" + "".join(f'    "{_escaped(piece)}"\n' for piece in pieces) + ")"


def paragraph(text: str, first: str = "", rest: str = "") -> list[str]:
    """``text`` as lines of a docstring, before they are escaped."""
    words = _visible(" ".join(text.split()))
    is_wide = any(c >= "\u1100" and not "\u2000" <= c < "\u2e80" for c in words)
    width = (WIDTH - 12) // (2 if is_wide else 1)
    return textwrap.wrap(
        words, width, initial_indent=first, subsequent_indent=rest or first, break_on_hyphens=False
    )


def docstring(lines: Sequence[str], indent: int) -> str:
    """A docstring with ``lines``. It is raw where that keeps LaTeX readable."""
    text = "\n".join(lines)
    is_raw = "\\" in text and '"""' not in text
    if not is_raw:
        text = re.sub(r'"(?=")|(?<=")"', '\\\\"', text.replace("\\", "\\\\"))
    return textwrap.indent(f'{"r" * is_raw}"""{text}\n"""', " " * indent)


def call_lines(head: str, items: Sequence[str], brackets: str = "()", width: int = WIDTH - 8) -> list[str]:
    """``head(items)`` on one line if it fits, and else with the items filled into indented lines."""
    line = f"{head}{brackets[0]}{', '.join(items)}{brackets[1:]}"
    if len(line) <= width and "\n" not in line:
        return [line]
    lines = [""]
    for item in items:
        if lines[-1] and ("\n" in item + lines[-1] or len(lines[-1]) + len(item) > width - 8):
            lines.append("")
        lines[-1] += f"{' ' if lines[-1] else ''}{item},"
    return [head + brackets[0], *textwrap.indent("\n".join(lines), "    ").split("\n"), brackets[1:]]
