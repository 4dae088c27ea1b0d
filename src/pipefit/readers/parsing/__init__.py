"""From cells to numbers, units and positions."""
