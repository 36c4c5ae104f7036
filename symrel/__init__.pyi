from . import catalog, errors, redundancy
from .budget import limits
from .errors import SymrelError
from .export.code import accuracy_report, to_function, to_source
from .formats.loading import load
from .formula.formula import Formula
from .notation.latex import to_latex
from .optimize.integer import maximize_integer, minimize_integer
from .optimize.real import maximize, minimize
from .optimize.voting import VotingSystem
from .stochastic.convolution import convolve
from .stochastic.distribution import Distribution
from .stochastic.families import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Hypoexponential,
    Uniform,
    Weibull,
)
from .stochastic.general import General
from .stochastic.lifetime import system_lifetime
from .stochastic.markov import MarkovChain
from .stochastic.phase_type import PhaseType
from .stochastic.renewal import solve_renewal
from .stochastic.semi_markov import SemiMarkov
from .stochastic.transforms import inverse_laplace, inverse_lst, laplace, lst
from .structure.blocks import k_out_of_n, parallel, series
from .structure.structure import Structure
from .verify.checking import check
from .verify.derivation import Derivation
from .verify.testing import derivation_tests
from .verify.verdict import Verdict

__version__: str

__all__ = [
    "Derivation",
    "Deterministic",
    "Distribution",
    "Erlang",
    "Exponential",
    "Formula",
    "Gamma",
    "General",
    "Hyperexponential",
    "Hypoexponential",
    "MarkovChain",
    "PhaseType",
    "SemiMarkov",
    "Structure",
    "SymrelError",
    "Uniform",
    "Verdict",
    "VotingSystem",
    "Weibull",
    "accuracy_report",
    "catalog",
    "check",
    "convolve",
    "derivation_tests",
    "errors",
    "inverse_laplace",
    "inverse_lst",
    "k_out_of_n",
    "laplace",
    "limits",
    "load",
    "lst",
    "maximize",
    "maximize_integer",
    "minimize",
    "minimize_integer",
    "parallel",
    "redundancy",
    "series",
    "solve_renewal",
    "system_lifetime",
    "to_function",
    "to_latex",
    "to_source",
]
