"""A log as a load: its extremes and its cycles."""
