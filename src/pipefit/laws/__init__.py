"""Probability laws, their fits and the tests of those fits."""
