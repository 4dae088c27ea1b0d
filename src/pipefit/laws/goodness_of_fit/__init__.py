"""Tests of goodness of fit and of normality."""
