"""Formulas, their recipes, and evaluation to any precision."""
