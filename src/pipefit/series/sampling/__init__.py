"""How a log was sampled: its weights, rounding, dependence and outages."""
