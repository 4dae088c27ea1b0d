"""Fitting families to a sample, choosing among them, and how well that is known."""
