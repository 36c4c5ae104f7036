"""Numbers, formulas and names as they are typed into the cells of a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping

import sympy as sp

from symrel.errors import InputError, SymrelError
from symrel.formats.settings import Settings, names_in, unknown_name
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, recipe_of

_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "µ": "μ"} | {c + 0xFEE0: c for c in range(0x21, 0x7F)}
)
_NUMERAL = re.compile(r"(?<![\w.,{])\d+(?:[.,]\d+)+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?!\1)([.,])\d+")
_SPACED = re.compile(r"[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d+)?")
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}|\d{1,2}-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d")
_WITH_WORDS = re.compile(
    r"(?!(?:exp|log|ln|sqrt) )[A-Za-z]{2,}\.? [\d.,eE+-]+"
    r"|[\d.,eE+-]+ ?(?:per \w+|FIT|(?:1?/ ?)?(?:hrs?|hours?|days?|yrs?|years?)|1?/ ?h)"
)
_MISSING = frozenset(
    {"", "-", "—", "?", "na", "n/a", "n.a.", "nan", "null", "none", "tbd", "inf", "true", "false"}
)


class Cells:
    """Reads the values of one file, whose ``texts`` together show which decimal mark it uses.

    ``delimiter`` is None for a format that fixes the decimal point.
    """

    def __init__(self, texts: Iterable[str], delimiter: str | None, settings: Settings) -> None:
        numerals = [
            numeral for text in set(texts) for numeral in _NUMERAL.findall(text.translate(_TYPOGRAPHY))
        ]
        shown = {_decimal_mark(numeral) for numeral in numerals if not _THOUSANDS.fullmatch(numeral)} - {None}
        usual = {",": {"."}, None: {"."}, ";": {","}}.get(delimiter, {"."})
        self._marks = shown or usual
        self._settings = settings
        self._names: set[str] = set()
        self._read: dict[str, Formula] = {}

    def read(self, text: str, place: str, what: str, demand: Callable[[sp.Expr, str], Range]) -> Formula:
        """The value of ``text``, which must meet ``demand``. Errors name the ``place`` and ``what`` it is."""
        if text not in self._read:
            try:
                value = self.with_values(self._parse(text.translate(_TYPOGRAPHY), what))
                if recipe_of(value).has(sp.zoo, sp.nan):
                    raise InputError(f"{what} is {text!r}, which divides by zero at the values given.")
                _meet(demand(recipe_of(value), what))
            except SymrelError as error:
                message = str(error)
                raise type(error)(f"{place}: {message[:1].lower()}{message[1:]}") from None
            self._read[text] = value
        return self._read[text]

    def with_values(self, formula: Formula) -> Formula:
        self._names |= names_in(formula)
        return self._settings.put(formula)

    def check_all_values_used(self) -> None:
        for name in self._settings.values:
            if name not in self._settings.used:
                raise unknown_name(name, sorted(self._names), "parameter")

    def _parse(self, text: str, what: str) -> Formula:
        if text.lower() in _MISSING or text.startswith("#"):
            raise InputError(f"{what} is {repr(text) if text else 'missing'}; give a number or a formula.")
        if _DATE.fullmatch(text) and not re.search(r"/\d{3}$", text):
            raise InputError(
                f"{what} is {text!r}, which looks like a date. Type it again as a number or a formula."
            )
        if re.fullmatch(r"\([\d.,]+\)", text):
            raise InputError(
                f"{what} is {text}, which in a spreadsheet is a negative number. Remove the brackets."
            )
        if _WITH_WORDS.fullmatch(text):
            raise InputError(f"{what} is {text!r}. Give the number alone, with no word or unit.")
        text = re.sub(r"(?<=\d) ?[xX] ?(?=10 ?[\^⁻])", "×", text.lstrip("='"))
        if _SPACED.fullmatch(text):
            text = re.sub("[ ']", "", text).replace(",", ".")
        else:
            text = _NUMERAL.sub(lambda numeral: self._with_point(numeral[0], what), text)
        if re.fullmatch(r"[\d.eE+-]+ ?%", text):
            return self._settings.read(text[:-1], what) / 100
        return self._settings.read(text, what)

    def _with_point(self, numeral: str, what: str) -> str:
        mark = _decimal_mark(numeral)
        plain = numeral.replace(".", "").replace(",", "")
        if _THOUSANDS.fullmatch(numeral) and mark is None:
            return plain
        if mark is None:
            raise InputError(f"{what} holds {numeral}, which is not a number.")
        decimal = numeral.replace("," if mark == "." else ".", "").replace(",", ".")
        if _THOUSANDS.fullmatch(numeral) and self._marks != {mark}:
            raise InputError(
                f"{what} holds {numeral}, which may mean {plain} or {decimal}. Write {plain} or {numeral}0."
            )
        return decimal


def _meet(demand: Range) -> None:
    # Most rates are a positive multiple of a parameter, for which asking sympy would double the time to read.
    multiple, rest = demand.value.as_coeff_Mul()
    if not (demand.upper == sp.oo and multiple.p >= 0 and (rest == 1 or rest.is_Symbol)):
        demand.is_settled()


def _decimal_mark(numeral: str) -> str | None:
    if grouped := _GROUPED.fullmatch(numeral):
        return grouped[2]
    marks = re.findall("[.,]", numeral)
    return marks[0] if len(marks) == 1 else None


def check_names(places: Mapping[str, str], what: str) -> None:
    """Refuse two names that are likely to be one, such as "Up" and "up.", or 1 and 1.0."""
    spellings: dict[str, list[str]] = {}
    for name in places:
        key = re.sub(r"^(\d+)[.,]0+$", r"\1", name.translate(_TYPOGRAPHY)).casefold()
        key = re.sub(r"(?<=[^\W\d]{2})\.$", "", key)
        spellings.setdefault(key, []).append(name)
    for key, names in spellings.items():
        # States such as AB, Ab and aB tell by their case which units work.
        is_pattern = key.isalpha() and (len(key) == 1 or len(names) > 2)
        if len(names) > 1 and not is_pattern:
            first, second = names[:2]
            raise InputError(
                f"{places[second]}: {second!r} and {first!r} ({places[first]}) may be one {what} or two. "
                "Spell them alike, or give them plainly different names."
            )
