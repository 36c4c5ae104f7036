"""Why a text cannot be read, with the place marked."""

from symrel.errors import ParseError


class UnknownNameError(ParseError):
    """A formula uses a name that the model lacks."""


class AmbiguityError(ParseError):
    """A formula can be read in two ways. The message shows both."""


def marked(source: str, span: tuple[int, int], message: str) -> str:
    """``message``, then the text around ``span`` with a mark under it."""
    start, end = span
    if not end or end > len(source) + 1:
        return message
    first, last = max(0, start - 40), min(len(source), start + 50)
    shown = "".join(character if character.isprintable() else " " for character in source[first:last])
    before = "…" * (first > 0)
    mark = " " * (len(before) + start - first) + "^" * max(1, min(end, last) - start)
    return f"{message}\n    {before}{shown}{'…' * (last < len(source))}\n    {mark}"


def unreadable(source: str, span: tuple[int, int], message: str) -> ParseError:
    """The error for a fault at ``span``."""
    return ParseError(marked(source, span, message))


def two_readings(source: str, span: tuple[int, int], first: str, second: str) -> AmbiguityError:
    """The error for a place that may mean ``first`` or ``second``."""
    message = f"The formula has two readings here: {first}, or {second}. Write the one you mean."
    return AmbiguityError(marked(source, span, message))
