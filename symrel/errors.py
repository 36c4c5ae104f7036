"""Errors. Each message names the culprit and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class SymrelError(Exception):
    """The root of every error that symrel raises on purpose."""


class InputError(SymrelError, ValueError):
    """A model, argument or file is not valid."""


class DomainError(InputError):
    """A value lies outside the range in which a formula has a meaning."""


class UnknownComponentError(InputError):
    """A component, terminal or state is not part of the model."""


class NotCoherentError(InputError):
    """A measure that needs a coherent structure was asked of one that is not."""


class ParseError(InputError):
    """Text cannot be read as a formula, or can be read in two ways."""


class UnsupportedError(SymrelError):
    """The request is meaningful, but symrel has no method for it."""


class LimitError(SymrelError):
    """The work would pass a size limit. The message says what still works."""


class EvaluationError(SymrelError):
    """A number cannot be computed to the digits asked for."""


class MissingToolError(SymrelError):
    """An optional program or package is not installed."""


def _nearest(name: object, known: Iterable[object]) -> str | None:
    spellings = {str(other).lower(): other for other in known}
    matches = get_close_matches(str(name).lower(), spellings, n=1)
    return repr(spellings[matches[0]]) if matches else None


def choices(name: object, known: Iterable[object]) -> str:
    """The sentence that ends a message about an unknown ``name``.

    >>> choices("pmup", ["pump", "valve"])
    "Did you mean 'pump'?"
    >>> choices(9, [1, 2])
    'Choose from 1, 2.'
    """
    known = list(known)
    if nearest := _nearest(name, known):
        return f"Did you mean {nearest}?"
    return f"Choose from {listing(map(repr, known))}." if known else "There are none."


def listing(items: Iterable[object], most: int = 10) -> str:
    """``items`` joined by commas, cut short so that a message stays readable."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
