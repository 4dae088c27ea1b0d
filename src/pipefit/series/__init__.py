"""Regimes, seasons, extremes and cycles of a time series."""
