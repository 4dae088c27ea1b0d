"""The steps of a refresh, one module each."""
