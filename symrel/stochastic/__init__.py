"""Distributions, transforms, renewal equations, Markov and semi-Markov models."""
