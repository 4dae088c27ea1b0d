"""Handing stored results on to other tools."""
