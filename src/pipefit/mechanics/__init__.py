"""The mechanics of a buried pipe and of the soil under it."""
