"""A symbolic derivation engine for reliability theory.

The names below are the public interface. Each loads on first use, so the command line starts without sympy.
"""

from importlib import import_module

__version__ = "0.1.0"

_NAMES = {
    "errors": ["SymrelError"],
    "budget": ["limits"],
    "notation.latex": ["to_latex"],
    "formula.formula": ["Formula"],
    "structure.structure": ["Structure"],
    "structure.blocks": ["series", "parallel", "k_out_of_n"],
    "stochastic.distribution": ["Distribution"],
    "stochastic.families": [
        "Exponential", "Erlang", "Gamma", "Weibull", "Uniform", "Deterministic",
        "Hyperexponential", "Hypoexponential",
    ],
    "stochastic.general": ["General"],
    "stochastic.phase_type": ["PhaseType"],
    "stochastic.lifetime": ["system_lifetime"],
    "stochastic.transforms": ["lst", "inverse_lst", "laplace", "inverse_laplace"],
    "stochastic.convolution": ["convolve"],
    "stochastic.renewal": ["solve_renewal"],
    "stochastic.markov": ["MarkovChain"],
    "stochastic.semi_markov": ["SemiMarkov"],
    "optimize.integer": ["maximize_integer", "minimize_integer"],
    "optimize.real": ["maximize", "minimize"],
    "optimize.voting": ["VotingSystem"],
    "formats.loading": ["load"],
    "verify.checking": ["check"],
    "verify.verdict": ["Verdict"],
    "verify.derivation": ["Derivation"],
    "verify.testing": ["derivation_tests"],
    "export.code": ["to_source", "to_function", "accuracy_report"],
}  # fmt: skip
_MODULES = {"catalog": "catalog", "errors": "errors", "redundancy": "optimize.redundancy"}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}

__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> object:
    if name in _MODULES:
        return import_module(f"symrel.{_MODULES[name]}")
    if name in _HOMES:
        return getattr(import_module(f"symrel.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'symrel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
