"""From a field file to tidy readings."""
