"""A whole line: its sections, the pressure along it, and Pf by kilometre."""
