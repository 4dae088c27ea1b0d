"""Correlation functions: the estimate, its models and their spectra."""
