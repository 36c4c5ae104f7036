"""Generated NumPy and Numba code."""

from symrel.export.code.accuracy import accuracy_report
from symrel.export.code.generation import to_function, to_source

__all__ = ["accuracy_report", "to_function", "to_source"]
