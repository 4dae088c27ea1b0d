"""A pipe over its joints and its years, with what a hydrotest has proved."""
