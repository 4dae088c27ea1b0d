"""The parametric families of laws."""
