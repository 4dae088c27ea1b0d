"""How a line was run: the state of each stretch, and its operating modes."""
