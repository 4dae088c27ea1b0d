"""Limit states, solvers, design and case files."""
