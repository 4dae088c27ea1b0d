"""Logs of pressure and temperature."""
