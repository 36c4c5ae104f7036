"""``Derivation``: a paper as a list of prose, models, formulas, claims, tables and plots."""

from __future__ import annotations

import inspect
import keyword
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sympy as sp

from symrel.algebra.exact import exact
from symrel.errors import InputError, listing
from symrel.formula.formula import Formula, as_formula
from symrel.formula.plotting import check_axis
from symrel.verify.entries import Claim, Entry, Equation, Function, Model, Plot, Prose, Remark, Section, Table
from symrel.verify.tabulation import cells_of
from symrel.verify.values import key_of, merged, settled
from symrel.verify.verdict import Verdict

if TYPE_CHECKING:
    from symrel.verify.outcomes import Outcome

_CHECK_OPTIONS = ("at", "domain", "small")


class Derivation:
    r"""A paper. A file that builds one Derivation feeds ``symrel verify``, ``report`` and ``emit``.

    Nothing is checked until it is asked for. In titles, prose, captions and headings, ``$...$`` is LaTeX.

    >>> import symrel as sr
    >>> lam, mu = sp.symbols("lambda mu", positive=True)
    >>> paper = sr.Derivation("One repairable unit", source="A textbook example")
    >>> paper.section("Availability")
    >>> paper.text(r"The unit fails at rate $\lambda$ and is repaired at rate $\mu$.")
    >>> A = paper.formula("A", mu / (lam + mu), label="(1)", emit="availability", args=[lam, mu])

    A claim is pasted as printed. Its names, on either side, are those given to ``formula`` and ``define``
    so far, and the symbols in them. A claim may also follow the result that it is about.

    >>> paper.claim("(1)", r"A = \frac{1}{1 + \lambda/\mu}")
    >>> paper.claim("(2)", 1 - A, r"\frac{\lambda}{\lambda + \mu}")

    A known error is declared with its correction. The printed form must be refuted and the correction hold.

    >>> paper.claim("(3)", r"1/A = 1 + \mu/\lambda", correction=r"1/A = 1 + \lambda/\mu")

    A table is checked cell by cell, to the digits printed.

    >>> rows = {hours: {mu: 1 / sp.S(hours)} for hours in (1, 10)}
    >>> paper.table("Table 1", rows=rows, columns={"$A$": A}, at={lam: 0.001}, printed=["0.9990", "0.990"])
    >>> paper.plot({"$A$": A}, mu, 0.01, 1, at={lam: 0.001}, label="Figure 1", log="x")
    """

    def __init__(self, title: str, *, source: str = "") -> None:
        """``source`` credits the work that is checked: its authors, where it appeared, and when."""
        self.title, self.source = _text(title, "title"), _text(source, "source")
        self._name = "derivation"
        self._file: Path | None = None
        self._entries: list[Entry] = []
        self._names: dict[str, Any] = {}
        self._outcomes: dict[Claim | Table, Outcome] = {}

    def section(self, title: str) -> None:
        """Start a section."""
        self._entries.append(Section(_text(title, "title")))

    def text(self, prose: str) -> None:
        """Add a paragraph. A blank line starts another."""
        self._entries.append(Prose(_text(prose, "prose")))

    def remark(self, prose: str, *, label: str = "") -> None:
        """Note something in the source that cannot be checked, such as a misprinted index in ``label``."""
        self._entries.append(Remark(_text(prose, "remark"), _text(label, "label")))

    def model(self, model: Any, *, label: str = "", caption: str = "") -> Any:
        """Show a structure, a chain or a renewal solution, and return it."""
        self._entries.append(Model(model, _text(caption, "caption"), _text(label, "label")))
        return model

    def formula(
        self, name: str, value: Any, *, label: str = "", emit: str = "", args: Iterable[Any] | None = None
    ) -> Formula:
        """Show ``name = value``, ``define`` the name, and return the value as a Formula."""
        formula = as_formula(value, f"the value of {name}")
        self.define(name, formula, emit=emit, args=args)
        self._entries.append(Equation(name, formula, _text(label, "label")))
        return formula

    def define(self, name: str, value: Any, *, emit: str = "", args: Iterable[Any] | None = None) -> Any:
        r"""Let later claims use ``name``, without showing it, and return ``value``.

        ``name`` is LaTeX or plain text, and a later definition replaces an earlier one:

        - ``"D"``, ``"B_0"``: a number, expression or Formula.
        - ``"q_{01}(s)"``: a function of the symbol s in ``value``, so a claim may write ``q_{01}(0)``.
        - ``"h_{k,n}(p)"`` with ``lambda k, n, p: ...``, whose parameters say which letters of the name vary:
          a family, so a claim may write ``h_{2,3}(1-p)``.

        ``emit`` names a function of ``args`` that ``symrel emit`` writes for this value.
        """
        if args is not None and not emit:
            raise InputError(f"{name} has args but no function to emit; add emit='a_name'.")
        if emit:
            if not isinstance(emit, str) or not emit.isidentifier() or keyword.iskeyword(emit):
                raise InputError(f"emit is {emit!r}; give a legal Python name, such as 'reliability'.")
            if any(isinstance(entry, Function) and entry.name == emit for entry in self._entries):
                raise InputError(f"Two functions are named {emit!r}; give each its own name.")
            formula = as_formula(value, f"the value of {name}")
            self._entries.append(Function(emit, formula, None if args is None else tuple(args)))
        self._names.pop(_text(name, "name"), None)
        # Claims ask for the same member of a family again and again, and each may be a whole derivation.
        self._names[name] = lru_cache(maxsize=512)(value) if inspect.isfunction(value) else value
        return value

    def claim(
        self,
        label: str,
        *sides: Any,
        correction: Any = None,
        at: Mapping[Any, Any] | None = None,
        domain: Any = None,
        small: Any = None,
        each: Any = None,
        instances: Any = None,
        note: str = "",
    ) -> None:
        """State what the source claims. ``sides``, ``at``, ``domain`` and ``small`` are as for ``check``.

        ``sides`` is one relation, or a derived result and then what is printed for it.

        ``each={"i": [0, 1, 2]}`` checks a claim that is made for just these values. ``instances`` is alike,
        but samples a general theorem, which is then reported as numeric and never as proved. Either may
        also be a list of mappings. A side may be a Python function, which is called at checking time with
        the case's values by keyword. It gives that side, or if it stands alone, a relation, a bool or a pair.

        ``correction`` declares the claim wrong. It is what should have been printed as the last side, a tuple
        of all sides, or the options under which the claim does hold, as in ``{"domain": {t: (0, 1)}}``.
        ``note`` says in words what is claimed or what is wrong.
        """
        if not 1 <= len(sides) <= 2:
            raise InputError(f"Claim {label} needs one relation, or a result and its printed form.")
        if each is not None and instances is not None:
            raise InputError(f"Claim {label} has both each and instances; list all cases under instances.")
        options = {"at": at, "domain": domain, "small": small}
        cases = _cases(label, instances if each is None else each)
        claim = Claim(self._new(label), sides, options, dict(self._names), cases, instances is not None, note)
        texts = [e.sides[-1] for e in self._entries if isinstance(e, Claim) and isinstance(e.sides[-1], str)]
        claim = replace(claim, place=_caller(), earlier=tuple(texts[:-4:-1]))
        self._entries.append(claim if correction is None else _corrected(claim, correction))

    def table(
        self,
        label: str,
        quantity: Any = None,
        *,
        rows: Mapping[Any, Any] | Sequence[Any],
        columns: Mapping[Any, Any] | Sequence[Any],
        at: Mapping[Any, Any] | None = None,
        printed: str | Sequence[Any] | None = None,
        correction: Mapping[Any, Any] | None = None,
        ignore_scale: bool = False,
        digits: int = 6,
        corner: str = "",
        caption: str = "",
    ) -> None:
        """Add a table. If ``printed`` is given, each figure is checked to the digits printed.

        ``rows`` and ``columns`` map each heading to a quantity or to values for parameters, such as
        ``{"$l_{03}$": mtsf}`` or ``{60: {mu: 1}}``. Where both give values, ``quantity`` is the formula of
        all cells. Where both are plain lists, it is a function of the row and the column, which gives None
        for a blank cell. ``at`` holds the values that all cells share. One may be defined by others, as in
        ``{lam: beta / 2, beta: 1 / 360}``; a diagnosis then tries a slip in that definition alone.

        ``printed`` is a list of rows of figures as text, or one string with a row on each line. ``-`` is a
        blank cell and ``?`` a lost one. A figure that is truncated, not rounded, holds, with a note.
        ``ignore_scale`` compares significant digits only. Other cells show ``digits`` digits.

        ``correction`` declares errors: ``{(row, column): "0.4226"}`` for single cells, or ``{"at": {...}}``
        for a table that misses as stated but matches with these values. ``corner`` heads the rows.
        """
        wrong = dict(correction or {})
        slip = wrong.pop("at", None)
        cells = cells_of(self._new(label), quantity, rows, columns, printed, wrong)
        table = Table(label, caption, corner, tuple(rows), tuple(columns), cells, dict(at or {}), digits)
        if slip is not None and not table.is_printed:
            raise InputError(f"{label} has a correction but no printed figures; give them as printed=.")
        self._entries.append(replace(table, ignore_scale=ignore_scale, correction=slip, place=_caller()))

    def plot(
        self,
        curves: Mapping[str, Any],
        variable: sp.Symbol,
        lower: Any,
        upper: Any,
        *,
        at: Mapping[Any, Any] | None = None,
        label: str = "",
        caption: str = "",
        x_label: str = "",
        y_label: str = "",
        log: str = "",
    ) -> None:
        """Plot formulas, given by legend, from ``lower`` to ``upper``. ``log`` is "x", "y" or "xy"."""
        if not isinstance(curves, Mapping) or not curves:
            raise InputError('Give the curves of a plot by legend, as {"$r(p)$": r}.')
        start, stop = exact(lower, "the lower end"), exact(upper, "the upper end")
        if not (start.is_comparable and stop.is_comparable):
            raise InputError(f"A plot runs from {lower} to {upper}; give two numbers.")
        check_axis(float(start), float(stop), log)
        formulas = {str(legend): settled(curve, at or {}) for legend, curve in curves.items()}
        for legend, formula in formulas.items():
            if free := sorted(str(s) for s in formula.free_symbols if key_of(s) != key_of(variable)):
                raise InputError(f"The curve {legend} has no value for {listing(free)}; give each in at=.")
        self._entries.append(Plot(formulas, variable, start, stop, label, caption, x_label, y_label, log))

    def verify(self) -> dict[str, Verdict]:
        """The verdict on each claim and printed table, by label. A declared error is ``refuted``."""
        return {entry.label: self._outcome(entry).verdict for entry in self._checked}

    @property
    def _checked(self) -> list[Claim | Table]:
        return [e for e in self._entries if isinstance(e, Claim) or (isinstance(e, Table) and e.is_printed)]

    def _outcome(self, entry: Claim | Table) -> Outcome:
        # Imported here so that a file that is only emitted does not load the checker.
        from symrel.verify.outcomes import outcome_of

        if entry not in self._outcomes:
            self._outcomes[entry] = outcome_of(entry, self._file)
        return self._outcomes[entry]

    def __repr__(self) -> str:
        return f"<Derivation {self.title!r} with {len(self._checked)} claims>"

    def _repr_html_(self) -> str:
        from symrel.verify.display import derivation_html

        return derivation_html(self.title, self.source, [self._outcome(entry) for entry in self._checked])

    def _new(self, label: str) -> str:
        if not isinstance(label, str) or not label.strip():
            raise InputError("A claim or table starts with its label, such as '(4)' or 'Table 1'.")
        if any(isinstance(entry, Claim | Table) and entry.label == label for entry in self._entries):
            raise InputError(f"The label {label!r} is used twice; tell the two apart, as in '{label} upper'.")
        return label


def _caller() -> str:
    """Where the public method that calls this was called."""
    frame = inspect.currentframe()
    caller = frame and frame.f_back and frame.f_back.f_back
    return f"{caller.f_code.co_filename}, line {caller.f_lineno}" if caller else ""


def _text(value: Any, what: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"The {what} is a {type(value).__name__}; give it as text.")
    return value


def _cases(label: str, given: Any) -> tuple[Mapping[str, Any], ...]:
    if given is None:
        return ()
    try:
        if isinstance(given, Mapping):
            given = [dict(zip(given, values, strict=True)) for values in product(*given.values())]
        cases = tuple({str(key): value for key, value in case.items()} for case in given)
    except (TypeError, AttributeError):
        cases = ()
    if not cases:
        raise InputError(f'Claim {label} has no cases; give them as {{"n": [1, 2]}} or [{{"n": 1}}, ...].')
    return cases


def _corrected(claim: Claim, correction: Any) -> Claim:
    if not isinstance(correction, Mapping):
        sides = correction if isinstance(correction, tuple) else (*claim.sides[:-1], correction)
        return replace(claim, correction=replace(claim, sides=sides))
    if not correction or not set(correction) <= set(_CHECK_OPTIONS):
        raise InputError(f"The correction of {claim.label} may change only {listing(_CHECK_OPTIONS)}.")
    at = merged(claim.options["at"] or {}, correction.get("at", {}))
    return replace(claim, correction=replace(claim, options={**claim.options, **correction, "at": at}))
