"""``to_source`` and ``to_function``."""

from __future__ import annotations

import hashlib
import linecache
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, update_wrapper
from importlib.util import find_spec
from typing import Any

import sympy as sp

from symrel.errors import InputError, MissingToolError, choices
from symrel.export.code.printing import module_source
from symrel.export.code.program import program
from symrel.export.code.signature import legal_name

_BACKENDS = ("numpy", "numba")


def to_source(
    functions: Mapping[str, Any],
    args: Iterable[Any] | Mapping[str, Iterable[Any] | None] | None = None,
    *,
    gradient: Iterable[Any] | None = None,
    backend: str = "numpy",
) -> str:
    """The text of a standalone module with a function for each name in ``functions``.

    Each value, and each option, is as for ``to_function``. ``args`` may also map a function's name to its
    own arguments. The module does not import symrel, and its docstring says what it needs.

    >>> p = sp.Symbol("p")
    >>> print(to_source({"either": 1 - (1 - p) ** 2}, args=[p]))  # doctest: +ELLIPSIS
    \"\"\"Formulas as functions...
    def either(p):...
    """
    return titled_source(functions, args, gradient, backend, ())


def titled_source(
    functions: Mapping[str, Any],
    args: Any,
    gradient: Iterable[Any] | None,
    backend: str,
    title: Sequence[str],
) -> str:
    """``to_source``, with paragraphs that open the module's docstring."""
    if backend not in _BACKENDS:
        raise InputError(f"There is no back end {backend!r}. {choices(backend, _BACKENDS)}")
    if not isinstance(functions, Mapping) or not functions:
        raise InputError("Give the functions as a mapping from name to formula, such as {'reliability': r}.")
    for name in functions:
        if not isinstance(name, str) or legal_name(name, reserved=()) != name:
            raise InputError(
                f"{name!r} cannot name a function; use a name such as {legal_name(str(name))!r}."
            )
    if not isinstance(args, Mapping):
        args = dict.fromkeys(functions, _listed(args))
    for name in args.keys() - functions.keys():
        raise InputError(f"args names the function {name!r}, but there is none. {choices(name, functions)}")
    variables = _listed(gradient)
    if gradient is not None and not (isinstance(variables, list) and variables):
        raise InputError(f"gradient is {gradient!r}; list the arguments to differentiate by.")
    programs = [program(name, value, _listed(args.get(name)), variables) for name, value in functions.items()]
    return module_source(programs, backend, title)


def _listed(given: Any) -> Any:
    """One symbol or name as a list of it, and an iterator as a list that can be read twice."""
    if isinstance(given, str | sp.Expr):
        return [given]
    return list(given) if isinstance(given, Iterable) and not isinstance(given, set | frozenset) else given


def to_function(
    formula: Any,
    args: Iterable[Any] | None = None,
    *,
    gradient: Iterable[Any] | None = None,
    backend: str = "numpy",
) -> Callable[..., Any]:
    """A function that evaluates ``formula`` in floating point, on numbers or on arrays that broadcast.

    ``formula`` is a Formula or a sympy expression. A list or a dict of them gives a function that returns a
    tuple or a dict, and shares their work. ``args`` orders the arguments, as symbols or names; by default
    they are the parameters in the order of their names. An undefined function becomes a callable argument.
    With ``gradient``, a list of arguments, the function returns the value and a tuple of its derivatives.
    ``backend="numba"`` compiles a fused, threaded loop.

    The function pickles, and raises ValueError outside the formula's domain. Raises InputError if ``args``
    leaves out a parameter, and UnsupportedError for a function that has no numerical form.

    >>> x = sp.Symbol("x")
    >>> to_function(1 - sp.exp(-x))([1e-20, 1])
    array([1.00000000e-20, 6.32120559e-01])
    >>> to_function(x**3, gradient=[x])(2)
    (8.0, (12.0,))
    """
    if isinstance(args, Mapping):
        raise InputError("args is a mapping; list the arguments in order, and give values with subs().")
    if backend == "numba" and find_spec("numba") is None:
        raise MissingToolError("backend='numba' needs Numba. Install it with: pip install 'symrel[numba]'.")
    return load(to_source({"formula": formula}, args, gradient=gradient, backend=backend), "formula")


@lru_cache(maxsize=16)
def load(source: str, name: str) -> Callable[..., Any]:
    """The function ``name`` of a generated module. A worker that is sent it twice compiles it once."""
    digest = hashlib.sha256(source.encode()).hexdigest()[:16]
    file = f"<symrel generated {digest}>"
    # Tracebacks and inspect.getsource look the text up here.
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    namespace: dict[str, Any] = {"__name__": __name__}
    exec(compile(source, file, "exec"), namespace)

    class Generated:
        """A function that pickles as its source, since no other process could import it."""

        __call__ = staticmethod(namespace[name])

        def __reduce__(self) -> tuple[Any, ...]:
            return load, (source, name)

        def __dask_tokenize__(self) -> tuple[str, str]:
            return digest, name

        def __repr__(self) -> str:
            code = type(self).__call__.__code__
            return f"<generated function of ({', '.join(code.co_varnames[: code.co_argcount])})>"

    namespace[name] = update_wrapper(Generated(), namespace[name])
    return namespace[name]
