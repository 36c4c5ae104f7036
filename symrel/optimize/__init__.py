"""Optimal counts and times, complexity and voting."""
